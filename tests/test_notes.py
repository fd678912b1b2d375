"""Routes, notes and warnings are strings to users' programs, and data to our own."""

import ast
import inspect
import json
import math
import pickle
from importlib import import_module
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
        elif None not in given:
            inspect.signature(words).bind(**dict.fromkeys(given))


def test_no_kind_is_worded_twice():
    files = [file.stem for file in (SOURCE / "report" / "notes").glob("[a-z]*.py")]
    assert sum(len(import_module(f"stripesim.report.notes.{name}").WORDS) for name in files) == len(WORDS)


def test_a_note_is_its_words_and_keeps_its_data_through_pickle_and_json():
    inner = Note("few paths", figure="MTTDL", samples=np.float64(12), needs_time=np.True_, bound=math.inf)
    note = Note("in a part", part="tank", note=inner)
    assert note.startswith("In the part tank: A few paths")
    assert pickle.loads(pickle.dumps(note)).values["note"].values == inner.values
    back = restored(str(note), json.loads(json.dumps(kinds_of([note]), allow_nan=False)))
    assert (back, back.kind, back.values["note"].kind) == (note, "in a part", "few paths")
    assert back.values["note"].values | {"bound": math.inf} == inner.values
    assert restored("Words of another release.", {}).kind == STORED


@pytest.fixture(scope="module")
def result():
    return stripesim.run(SHOCKED, seed=1, precision=0.2)


def test_a_saved_result_gives_its_routes_back_as_data(result, tmp_path):
    result.save(tmp_path / "saved.json")
    for each in (result, stripesim.read_result(tmp_path / "saved.json")):
        routes = map(each.as_note, each.details.routes)
        shocked = {route.values["part"] for route in routes if "shock" in route.values["route"].values["involves"]}
        assert shocked == {"b"}


def test_users_get_plain_strings():
    """PyYAML, for one, refuses a subclass."""
    with pytest.warns(stripesim.ScenarioWarning):
        result = stripesim.run(SHOCKED | {"notes": ["Mine."], "scrub.interval": "1 y"}, seed=1, precision=0.2)
    data = result.to_dict()
    assert "Mine." in data["notes"]
    for texts in (result.notes, result.warnings, result.details.routes, data["warnings"], data["details"]["routes"]):
        assert {type(text) for text in texts} == {str}


@pytest.mark.parametrize("damage", [None, 3, [None], {"words": "x"}])
def test_damaged_kinds_are_dropped_and_the_words_are_kept(result, tmp_path, damage):
    data = result.to_dict()
    for stored in data["note_kinds"].values():
        stored["values"]["route"]["values"]["involves"] = damage
    (tmp_path / "damaged.json").write_text(json.dumps(data))
    back = stripesim.read_result(tmp_path / "damaged.json")
    assert back == result
    assert "Loss probability" in str(back)


def test_a_file_without_kinds_still_tells_what_its_routes_involve(result, tmp_path):
    (tmp_path / "old.json").write_text(json.dumps({k: v for k, v in result.to_dict().items() if k != "note_kinds"}))
    old = stripesim.read_result(tmp_path / "old.json")
    routes = map(old.as_note, old.details.routes)
    assert {route.partition(":")[0] for route in routes if "shock" in route.values["involves"]} == {"b"}


@pytest.mark.parametrize(("metric", "is_told"), [("probability", True), ("availability", False)])
def test_a_result_says_that_outages_leave_durability_as_it_is(metric, is_told):
    hosts = {"host.outage_every": "1 y", "host.outage": "1 h"}
    result = stripesim.run(stripesim.load("minio", hosts), metric=metric, max_time=1e-6)
    assert ("harmless outages" in [note.kind for note in result.remarks]) == is_told


def test_play_and_trace_take_a_shipped_name():
    loaded = stripesim.load("home-nas")
    assert stripesim.play("home-nas", 3, seed=1).equals(stripesim.play(loaded, 3, seed=1))
    assert stripesim.trace("home-nas", seed=1, limit=5).equals(stripesim.trace(loaded, seed=1, limit=5))


def test_an_array_is_played_into_the_columns_of_a_cluster_in_their_places():
    names = "lost cause stripes_lost hours degraded_hours unavailable_hours failures replacements waits interruptions"
    assert " ".join(stripesim.play("home-nas", 1)) == f"{names} outage_hours shortage_hours lone_failures"


def test_validate_takes_the_mapping_that_compare_does():
    named = {"three": "rahman-advanced-3", "five": stripesim.load("long-raid5")}
    rows = stripesim.validate(named, tolerance=0.2, seed=1)
    assert list(dict.fromkeys(rows.scenario)) == ["three", "five"]
