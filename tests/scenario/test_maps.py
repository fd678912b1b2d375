"""A pool's map: the ways to write it, its size, and what is checked."""

import json
import tomllib

import numpy as np
import pytest
from scenario.built import BARE, built, kinds

import stripesim
from stripesim.scenario import limits
from stripesim.scenario.describe import to_toml, toml_text
from stripesim.scenario.loader import variant

GROUPS = [[0, 3, 6], [11, 4, 1]]
MAPPED = BARE | {"placement": {"map": GROUPS}}


@pytest.mark.parametrize(
    "text",
    [
        "0 3 6\n11 4 1",
        "# two groups\r\n\r\n0,3,6,\r\n11,\t4, 1 # the last [2]\r\n",
        '"0";"3";"6"\r"11";"4";"1"\r;;\r',
        "sep=,\n0.0,3.0,6.0\n1.1e+01,4.000e+00,1.0E+00",
        "[0,3,6]\n[11,4,1]\n",
        "[[0, 3, 6], [11, 4, 1]]",
        json.dumps(GROUPS, indent=2),
    ],
)
def test_a_file_beside_the_scenario(write, text):
    write(text.encode("utf-16"), "sub/pool.map")
    path = write(toml_text(BARE | {"placement": {"map": {"file": "pool.map"}}}), "sub/scenario.toml")
    assert stripesim.load(path) == built(MAPPED)


def test_a_map_from_python():
    for groups in (np.array(GROUPS), list(np.array(GROUPS)), [tuple(map(np.int32, group)) for group in GROUPS]):
        assert json.loads(json.dumps(built(BARE, {"placement.map": groups}).document))["placement"] == {"map": GROUPS}


def test_a_map_of_more_values_than_the_rest_may_have_is_written_and_read_again(write):
    groups = np.arange(3 * (limits.KEYS + 1)).reshape(-1, 3) % 4 * 3
    scenario = built(BARE, {"placement.map": groups})
    text = to_toml(scenario)
    assert "map = [\n    [0, 3, 6],\n    [9, 0, 3],\n" in text
    assert stripesim.load(write(text)) == stripesim.load(write(json.dumps(scenario.document), "a.json")) == scenario
    assert variant(scenario, {"disk.afr": "1%"}).pools[0].homes is scenario.pools[0].homes


def test_what_only_looks_like_a_map_is_left_as_it_is(write):
    note = "map = [[1, 2]]"
    text = f'# {note}\nnotes = [\'{note}\', """\n{note}"""]\n{toml_text(MAPPED)}'
    assert stripesim.load(write(text)).notes == (note, note) == tuple(tomllib.loads(text)["notes"])


def test_lines_keep_their_numbers(write, refusal):
    text = "placement.map = [\n[0, 3, 6], # one\n[1, 4, 7],\n]\n"
    assert "line 5 is not valid TOML" in refusal(stripesim.load, write(text + "oops"))
    assert 'placement.map: line 4: "4.5"' in refusal(stripesim.load, write("\n" + text.replace("4", "4.5")))


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "1.000", "1.5e0", "osd.1"])
def test_a_cell_that_is_no_disk_is_refused_by_its_line(write, refusal, cell):
    path = write(f"0,3,6\n{cell},4,7\n", "pool.csv")
    assert f'pool.csv: line 2: "{cell}" is not' in refusal(built, BARE, {"placement.map.file": path})


def test_too_many_shards_are_refused(write, refusal):
    path = write("0 3 6\n" * (limits.MAPPED_SHARDS // 3 + 1), "pool.map")
    assert "over the limit" in refusal(built, BARE, {"placement.map.file": path})
    assert "over the limit" in refusal(built, BARE, {"placement.map": [[0] * 10_000] * 10_000})


@pytest.mark.parametrize(
    ("changes", "start", "words"),
    [
        ({"placement.map": [0, 3, 6]}, "placement.map", "not a map"),
        ({"placement.map": "pool.map"}, "placement.map", "file ="),
        ({"placement.map": {"file": "absent.map"}}, "placement.map.file", "cannot be read"),
        ({"placement.map": {"file": "a", "unit": "h"}}, "placement.map.unit", "unknown key"),
        ({"placement.map": []}, "placement.map", "empty"),
        ({"placement.map": [[0, 3, 6], [1, 4]]}, "placement.map", 'group 1 ("1 4") has 2 disks'),
        ({"placement.map": [[0, 3, -1]]}, "placement.map", "-1 is not a disk's number"),
        ({"placement.map": [[0, 3, 6.5]]}, "placement.map", "6.5 is not a disk's number"),
        ({"placement.map": [[0, 3, True]]}, "placement.map", "true is not a disk's number"),
        ({"placement.map": [[0, 3, 0]]}, "placement.map", "disk 0 twice"),
        ({"placement.map": [[0, 3, 2147483647]]}, "placement.map", "the last is 11"),
        ({"layout.code": "2x"}, "placement.map", "2x has 2 shards"),
        ({"hosts.0.disks": [{}, {"count": 2, "class": "ssd"}], "placement.class": "hdd"}, "placement.map", "disk 11"),
        ({"placement": {"map": GROUPS, "groups": 3}}, "placement.groups", "the map has 2 groups"),
        ({"placement": {"map": GROUPS, "shard": "1 GB"}}, "placement.map", "exclude each other"),
    ],
)
def test_a_wrong_map_is_refused(refusal, changes, start, words):
    message = refusal(built, MAPPED, changes)
    assert message.startswith(f"{start}: ")
    assert words in message


def test_a_map_gives_the_groups_and_needs_no_rule_that_fits():
    assert built(MAPPED, {"placement": {"map": GROUPS, "groups": 2}}).pools[0].shard_bytes == 5e11
    assert built(MAPPED, {"placement.groups": 5}).pools[0].map is None
    assert kinds(built(MAPPED, {"placement.rule": "3 racks"}))["placement.map"] == "map breaks its rule"
    assert kinds(built(MAPPED, {"placement.map": [[0, 1, 6]]})) == {"placement.map": "map breaks its rule"}
    assert kinds(built(MAPPED, {"hosts.0.disks.0.count": 3})) == {"placement.map": "map kept for new hardware"}
    assert kinds(built(MAPPED, {"hosts.0.disks.0.afr": "1%"})) == {}
