"""The picture of a system shows what its scenario says."""

from collections import Counter

import pytest

import stripesim
from stripesim.report.hardware import hardware
from stripesim.scenario.shipped import shipped_names

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")


def every(boxes):
    for box in boxes:
        yield box
        yield from every(box.boxes)


def drawn(name, overrides=None):
    return list(every(hardware(stripesim.load(name, overrides)).boxes))


def states(boxes):
    return Counter(disk for box in boxes for disk in box.disks)


def test_an_array_shows_its_failed_disks_and_what_each_group_still_survives():
    first, second, _, spares = boxes = drawn("zfs-pool", {"start.failed": 1})
    assert states(boxes) == {"failed": 1, "data": 17, "parity": 6, "spare": 1}
    assert [first.label, second.label, spares.label] == [
        "Group 1: 1 more may fail",
        "Group 2: any 2 may fail",
        "1 hot spare",
    ]
    assert "no failure to spare" in drawn("zfs-pool", {"start.failed": 2, "start.rebuilt": 0.5})[0].label
    assert "may be lost" in drawn("zfs-pool", {"start.failed": 3})[0].label


@pytest.mark.parametrize(
    ("overrides", "most_in_a_host"),
    [
        ({}, 1),
        ({"placement.per_domain": 2}, 2),
        ({"placement.domain": "disk", "cluster.hosts": 2}, 3),
        ({"cluster.hosts": 600, "cluster.racks": 3, "placement.domain": "rack", "placement.per_domain": 2}, 1),
    ],
)
def test_a_cluster_shows_one_whole_group_that_keeps_its_rule(overrides, most_in_a_host):
    boxes = drawn("ceph-4-2", overrides | {"start.failed": 2})
    assert states(boxes).keys() == {"data", "parity", "other", "failed"}
    assert [states(boxes)[state] for state in ("data", "parity", "failed")] == [4, 2, 2]
    assert max(states([box])["data"] + states([box])["parity"] for box in boxes) == most_in_a_host


@pytest.mark.parametrize("name", shipped_names())
def test_every_shipped_scenario_makes_a_picture_of_modest_size(name):
    assert 0 < states(drawn(name)).total() <= 400


def test_a_picture_that_is_cut_short_keeps_its_parity_and_its_share_of_failures():
    wide = drawn("home-nas", {"layout.code": "80+4", "layout.disks": 84})
    assert states(wide)["parity"] == 4
    assert wide[1].label == f"and {80 - states(wide)['data']} more disks"
    large = states(drawn("ceph-4-2", {"cluster.hosts": 1000, "start.failed": 800}))
    assert large["failed"] == large.total() / 10
    assert states(drawn("ceph-4-2", {"cluster.hosts": 7, "cluster.disks_per_host": 1, "start.failed": 1}))["data"] == 4


def test_what_is_not_drawn_is_counted():
    assert drawn("home-nas", {"layout.groups": 10**4})[-1].label == "and 9,994 more groups"
