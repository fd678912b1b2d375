from itertools import count

import numpy as np
import pytest

from stripesim import ScenarioError
from stripesim.study.grid import MOST_POINTS, grid


def values(key, given):
    return [point[key] for point in grid({key: given})]


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ("layout.code", "8+2, 8+3", ["8+2", "8+3"]),
        ("layout.code", "8+1..8+3", ["8+1", "8+2", "8+3"]),
        ("layout.code", "4+2..12+2 step 4", ["4+2", "8+2", "12+2"]),
        ("layout.code", "raidz1..raidz3", ["raidz1", "raidz2", "raidz3"]),
        ("layout.disks", "4..6,10", [4, 5, 6, 10]),
        ("layout.disks", "6..4", [6, 5, 4]),
        ("layout.groups", "1..1000 log 7", [1, 3, 10, 32, 100, 316, 1000]),
        ("placement.groups", "64..4096 log 5", [64, 181, 512, 1448, 4096]),
        ("part.3.5in.cluster.hosts", "4..20 log 3", [4, 9, 20]),
        ("disk.unlike.0.count", "1..2 lin 4", [1, 2]),
        ("spares.hot", "0..2 lin 9", [0, 1, 2]),
        ("disk.afr", "1%..2% lin 3", ["1%", "1.5%", "2%"]),
        ("disk.afr", "1%..2%:lin3", ["1%", "1.5%", "2%"]),
        ("disk.afr", "0.1%..0.3% step 0.1%", ["0.1%", "0.2%", "0.3%"]),
        ("disk.afr", '"1,5 %",2%', ["1,5 %", "2%"]),
        ("errors.per_bit_read", "1e-16..1e-14 log 3", [1e-16, 1e-15, 1e-14]),
        ("errors.per_bit_read", "1 in 1e14..1 in 1e15 log 2", ["1 in 1e+14", "1 in 1e+15"]),
        ("scrub.interval", "1 week,1 month", ["1 week", "1 month"]),
        ("scrub.interval", "1..3 weeks", ["1 weeks", "2 weeks", "3 weeks"]),
        ("rebuild.time", "12 h..2 days step 12 h", ["12 h", "24 h", "36 h", "48 h"]),
        ("rebuild.time", "1 day..2 days step 12 h", ["1 day", "1.5 day", "2 day"]),
        ("disk.capacity", "500 GB..2 TB log 3", ["500 GB", "1000 GB", "2000 GB"]),
        ("controller.journal", "true,false", [True, False]),
        ("spares.hot", "0,unset", [0, None]),
        ("rebuild.time.file", "../a.csv,old/../b.csv", ["../a.csv", "old/../b.csv"]),
        ("rebuild.time", '8 h,{ dist = "exponential", mean = "8 h" }', ["8 h", {"dist": "exponential", "mean": "8 h"}]),
    ],
)
def test_lists_and_ranges(key, text, expected):
    assert values(key, text) == expected


def test_every_combination_with_the_last_key_fastest():
    points = grid({"a": range(2), "b": np.array([0.5, 1.5])})
    assert [(point["a"], point["b"]) for point in points] == [(0, 0.5), (0, 1.5), (1, 0.5), (1, 1.5)]


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ("1%,,2%", "empty value"),
        ("0.5%..2%", "need step, lin or log"),
        ("0..1 log 3", "cannot reach zero"),
        ("1..2 lin 1", "2 or more"),
        ("1..2 step 0", "above zero"),
        ("4+1..8+2", "differ in one number"),
        ("1 h..2 TB", "differ in one number"),
        ("1 h..9 h step 1 TB", "above zero"),
        ("1..1e999", "too large"),
        ([], "no values"),
        (5, "list of values"),
    ],
)
def test_bad_values_are_refused_by_key(given, fault):
    with pytest.raises(ScenarioError, match=rf"vary disk\.afr: .*{fault}"):
        values("disk.afr", given)


@pytest.mark.parametrize(
    "vary",
    [
        {"a": "1..1e15"},
        {"a": "1..2 step 1e-300"},
        {"a": "1..2 log 999999999999"},
        {"a": count()},
        {"a": range(MOST_POINTS + 1)},
        dict.fromkeys("abcdefgh", range(100)),
    ],
)
def test_too_many_points_are_refused_without_being_made(vary):
    with pytest.raises(ScenarioError, match="more than 10,000 points"):
        grid(vary)


def test_the_limit_itself_is_allowed():
    assert len(grid({"a": "1..100", "b": "1..100"})) == MOST_POINTS
