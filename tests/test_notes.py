"""Routes, notes and warnings are strings to users' programs, and data to our own."""

import ast
import json
import math
import pickle
from pathlib import Path
from string import Formatter

import numpy as np
import pytest

import stripesim
from stripesim.notes import STORED, Note, kinds_of, restored
from stripesim.report.notes import WORDS

SOURCE = Path(stripesim.__file__).parent
MAKERS = [file for file in SOURCE.rglob("*.py") if file.parent != SOURCE / "report" / "notes"]
SHOCKED = {
    "mission": "1 y",
    "layout.code": "2+1",
    "disk": {"afr": "5%", "capacity": "1 TB"},
    "rebuild.time": "1 day",
    "part": [{"name": "shock"}, {"name": "b", "shock": {"every": "10 y", "kill_probability": 0.5}}],
}


def nodes(kind):
    return [node for file in MAKERS for node in ast.walk(ast.parse(file.read_text("utf-8"))) if isinstance(node, kind)]


def test_every_note_that_the_source_names_has_words_for_its_values():
    """Many are rare, and a slip would end a run just where it has something to say."""
    calls = [call for call in nodes(ast.Call) if getattr(call.func, "id", "") == "Note" and call.args]
    named = [call for call in calls if isinstance(call.args[0], ast.Constant)]
    assert len(named) > 50
    for call in named:
        words, given = WORDS[call.args[0].value], {keyword.arg for keyword in call.keywords}
        if isinstance(words, str) and None not in given:
            needed = {name.split("[")[0] for _, name, _, _ in Formatter().parse(words) if name}
            assert needed <= given, call.args[0].value


def test_a_note_is_its_words_and_keeps_its_data_through_pickle_and_json():
    inner = Note("few paths", figure="MTTDL", samples=np.float64(12), needs_time=np.True_, bound=math.inf)
    note = Note("in a part", part="tank", note=inner)
    assert note.startswith("In the part tank: A few paths")
    assert pickle.loads(pickle.dumps(note)).values["note"].values == inner.values
    back = restored(str(note), json.loads(json.dumps(kinds_of([note]), allow_nan=False)))
    assert (back, back.kind, back.values["note"].kind) == (note, "in a part", "few paths")
    assert back.values["note"].values == inner.values | {"bound": None}
    assert restored("Words of another release.", {}).kind == STORED


@pytest.fixture(scope="module")
def result():
    return stripesim.run(SHOCKED, seed=1, precision=0.2)


def test_a_saved_result_gives_its_routes_back_as_data(result, tmp_path):
    result.save(tmp_path / "saved.json")
    for routes in (result.details.routes, stripesim.read_result(tmp_path / "saved.json").details.routes):
        shocked = {route.values["part"] for route in routes if "shock" in route.values["route"].values["involves"]}
        assert shocked == {"b"}


def test_plain_data_holds_plain_strings(result):
    data = result.to_dict()
    assert {type(text) for text in (*data["notes"], *data["warnings"], *data["details"]["routes"])} == {str}


def test_a_file_without_kinds_still_tells_what_its_routes_involve(result, tmp_path):
    (tmp_path / "old.json").write_text(json.dumps({k: v for k, v in result.to_dict().items() if k != "note_kinds"}))
    routes = stripesim.read_result(tmp_path / "old.json").details.routes
    assert {route.partition(":")[0] for route in routes if "shock" in route.values["involves"]} == {"b"}


@pytest.mark.parametrize(("metric", "is_told"), [("probability", True), ("availability", False)])
def test_a_result_says_that_outages_leave_durability_as_it_is(metric, is_told):
    hosts = {"host.outage_every": "1 y", "host.outage": "1 h"}
    result = stripesim.run(stripesim.load("ceph-3x", hosts), metric=metric, max_time=1e-6)
    assert ("harmless outages" in [note.kind for note in result.notes]) == is_told


def test_play_and_trace_take_a_shipped_name():
    loaded = stripesim.load("home-nas")
    assert stripesim.play("home-nas", 3, seed=1).equals(stripesim.play(loaded, 3, seed=1))
    assert stripesim.trace("home-nas", seed=1, limit=5).equals(stripesim.trace(loaded, seed=1, limit=5))


def test_validate_takes_the_mapping_that_compare_does():
    named = {"three": "rahman-advanced-3", "five": stripesim.load("long-raid5")}
    rows = stripesim.validate(named, tolerance=0.2, seed=1)
    assert list(dict.fromkeys(rows.scenario)) == ["three", "five"]
