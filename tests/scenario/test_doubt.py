"""The [uncertain] table, layout.usable, a Weibull's mean, and the scaling of inputs."""

import tomllib

import pytest

from stripesim import ScenarioError, ScenarioWarning, load
from stripesim.notes import unwarned
from stripesim.scenario.describe import to_toml
from stripesim.scenario.loader import variant
from stripesim.scenario.scaling import scaled_keys
from stripesim.study.grid import grid

ARRAY = {"mission": "1 y", "layout.code": "8+2", "disk": {"afr": "1%", "capacity": "7 TB"}, "rebuild.time": "1 day"}


@pytest.mark.parametrize(
    ("key", "text", "middle"),
    [
        ("disk.afr", "4%..1%", "2%"),
        ("rebuild.time", "12 h..2 days", "24 h"),
        ("rebuild.time", "0..4 days", "2 days"),
        ("errors.per_bit_read", "1e-16..1e-14", 1e-15),
    ],
)
def test_a_range_is_even_on_a_log_scale_unless_it_starts_at_zero(key, text, middle):
    scenario = load(ARRAY, {f"uncertain.{key}": text})
    assert scenario.uncertain[0].at(0.5) == middle
    assert load(tomllib.loads(to_toml(scenario))) == scenario != load(ARRAY)


@pytest.mark.parametrize("ends", [("1 week", "6 months"), ("6 months", "1 week")])
def test_the_ends_of_a_range_come_back_as_they_were_written(ends):
    (doubt,) = load(ARRAY, {"uncertain.rebuild.time": "..".join(ends)}).uncertain
    assert doubt.probes == ("1 week", "6 months")
    first, _, last = (point["rebuild.time"] for point in grid({"rebuild.time": "..".join(ends) + " log 3"}))
    assert (first, last) == ends


def test_steps_that_fall_short_of_an_end_do_not_name_it():
    assert grid({"rebuild.time": "1 week..1 month step 1"})[-1] == {"rebuild.time": "4 week"}


@pytest.mark.parametrize(
    ("doubts", "fault"),
    [
        ({"disk.afr": "1%"}, "only one value"),
        ({"disk.afr": "1%..2 h"}, "in the range"),
        ({"disk.afr": []}, "lists no values"),
        ({"disk.afr": {"values": ["1%", "2%"], "weights": [1]}}, "one weight for each"),
        ({"disk.afr": {"values": ["1%", "2%"], "weights": [0.5, 0.1]}}, "add up to 0.6"),
        ({"disk.afr": ["1%", "soon"]}, 'with disk.afr = "soon"'),
        ({"disk.afrr": "1%..2%"}, "Did you mean disk.afr"),
        ({"layout.groups": "1..4"}, "not whole"),
        ({"mission": ["1 y", "2 y"]}, "cannot be uncertain"),
        ({"disk.afr": "1%..2%", "disk.mttf": "1..2 y"}, "exclude each other"),
        ({"layout.groups": list(range(1, 202))}, "201 combinations"),
    ],
)
def test_a_bad_table_is_refused(doubts, fault):
    with pytest.raises(ScenarioError, match=f"uncertain.*{fault}"):
        load(ARRAY | {"uncertain": doubts})


def test_setting_an_uncertain_key_warns_and_its_remedy_works():
    keys = ARRAY | {"uncertain": {"disk.afr": "1%..2%"}}
    with pytest.warns(ScenarioWarning, match="uncertain.disk.afr=unset"):  # the remedy that is tried below
        load(keys, {"disk.afr": "3%"})
    assert load(keys, {"disk.afr": "3%", "uncertain.disk.afr": None}) == load(ARRAY, {"disk.afr": "3%"})


@pytest.mark.parametrize(
    ("layout", "disks"),
    [
        ({"usable": "112 TB"}, 20),
        ({"usable": "113 TB"}, 30),
        ({"usable": "1 TB"}, 10),
        ({"usable": "29 TB", "code": "raid10", "disks": 4}, 12),
        ({"usable": "1 TB", "code": "raid60", "disks": 6}, 12),
    ],
)
def test_usable_takes_the_fewest_groups(layout, disks):
    assert load(ARRAY | {"layout.groups": 7}, {"layout": layout}).disks == disks


@pytest.mark.parametrize(
    ("overrides", "hosts"),
    [
        ({"layout.usable": "1 TB"}, 6),  # which a group of 4+2 needs
        ({"layout.usable": "1 TB", "cluster.disks_per_host": 1}, 6),  # and nothing but more hosts would do
        ({"layout.usable": "400 TB"}, 12),
        ({"layout.usable": "401 TB"}, 13),
        ({"layout.usable": "401 TB", "cluster.racks": 4}, 16),
        ({"layout.usable": "401 TB", "placement.groups": "sets"}, 15),
    ],
)
def test_usable_takes_the_fewest_hosts_that_can_be_placed(overrides, hosts):
    cluster = {"cluster": {"hosts": 9, "disks_per_host": 10, "fill": "50%"}}
    keys = ARRAY | cluster | {"layout.code": "4+2", "disk": {"afr": "1%", "capacity": "10 TB"}}
    with unwarned():  # six hosts leave none to heal onto
        assert load(keys, overrides).topology.hosts == hosts


def test_an_uncertain_key_that_has_no_effect_is_warned_of():
    with unwarned():
        (doubt,) = load(ARRAY | {"uncertain": {"spares.delivery": "1..4 days"}}).warnings
    assert (doubt.kind, doubt.values["key"]) == ("no effect", "spares.delivery")


def test_a_weibull_may_be_given_by_its_mean():
    law = {"dist": "weibull", "shape": 2, "mean": "1000 h", "location": "100 h"}
    assert load(ARRAY, {"rebuild.time": law}).rebuild.time.mean == pytest.approx(1000)


@pytest.mark.parametrize(
    "law",
    [
        "3 days",
        {"dist": "weibull", "shape": 2, "scale": "10 h", "location": "6 h"},
        {"dist": "exponential", "afr": "9000%"},
        {"dist": "piecewise", "ages": ["0 h", "9 h"], "afr": ["0%", "9000%"]},
        {"dist": "mixture", "weights": ["10%", "90%"], "of": ["1 h", {"dist": "gamma", "shape": 2, "mean": "9 h"}]},
        {"dist": "empirical", "values": [1, "30 h"], "unit": "days"},
        {"dist": "scipy", "name": "rayleigh"},
    ],
)
def test_scaling_stretches_any_duration(law):
    scenario = load(ARRAY, {"rebuild.time": law})
    scaled = scaled_keys(scenario, 3)
    assert (list(scaled), scaled["disk.afr"]) == (["disk.afr", "rebuild.time"], "3%")
    assert variant(scenario, scaled).rebuild.time.mean == pytest.approx(3 * scenario.rebuild.time.mean, rel=1e-4)
