import copy
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import stripesim
from stripesim.notes import warnings_to
from stripesim.scenario.distributions import Exponential, Fixed, Gamma, Weibull
from stripesim.scenario.loader import override
from stripesim.scenario.overrides import parse_assignment

WEIBULL = {"dist": "weibull", "shape": 2, "scale": "1e5 h"}


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("disk.afr=2%", "disk.afr", "2%"),
        (" layout.disks = 12 ", "layout.disks", 12),
        ("layout.code=8+3", "layout.code", "8+3"),
        ('mission="5 y"', "mission", "5 y"),
        ("errors.per_bit_read=1e-15", "errors.per_bit_read", 1e-15),
        ("controller.journal=true", "controller.journal", True),
        ("rebuild.policy=none", "rebuild.policy", "none"),
        ("scrub=unset", "scrub", None),
        ("name=2024", "name", "2024"),
        ("name=[draft] k=8", "name", "[draft] k=8"),
        ('disk.lifetime={ dist = "weibull", shape = 2, scale = "1e5 h" }', "disk.lifetime", WEIBULL),
        ('disk.lifetime={"dist": "weibull", "shape": 2, "scale": "1e5 h"}', "disk.lifetime", WEIBULL),
    ],
)
def test_assignments(text, key, value):
    assert parse_assignment(text) == (key, value)


@pytest.mark.parametrize(
    ("text", "words"),
    [("disk.afr", "KEY=VALUE"), ("=1", "KEY=VALUE"), ("disk.afr=", "unset"), ("rebuild.time={dist=gamma}", "Quote")],
)
def test_a_broken_assignment_is_refused(text, words, refusal):
    assert words in refusal(parse_assignment, text)


def test_one_alternative_replaces_the_others(plain):
    assert plain("disk.MTBF=1e5 h").disk.lifetime == Exponential(1e5)
    assert override(plain({"disk.lifetime": WEIBULL}), {"disk.afr": "2%"}) == plain()
    by_speed = plain("rebuild.write_speed=2 TB/h", "rebuild.compute_speed=16 TB/h")
    assert by_speed.rebuild.time == Fixed(9)
    assert override(by_speed, {"rebuild.write_speed": "4 TB/h"}).rebuild.time == Fixed(5)
    assert override(by_speed, {"rebuild.time": "1 day"}) == plain()
    scrub = stripesim.load("home-nas", {"scrub.delay": "1 week"}).scrub
    assert (scrub.interval, scrub.delay) == (None, Fixed(168))
    assert stripesim.load("long-raid5", {"disk.lifetime.mean": "1e5 h"}).disk.lifetime == Exponential(1e5)


def test_a_dotted_key_reaches_into_tables_and_lists(plain, refusal):
    assert plain("disk.lifetime.shape=0.7", {"disk.lifetime": WEIBULL}).disk.lifetime == Weibull(0.7, 1e5)
    mixed = plain({"disk.lifetime": {"dist": "mixture", "of": [WEIBULL, WEIBULL], "weights": [1, 1]}})
    for key in ("disk.lifetime.of.1.shape", "disk.lifetime.of[1].shape"):
        assert override(mixed, {key: 3}).disk.lifetime.parts == (Weibull(2, 1e5), Weibull(3, 1e5))
    assert "disk.lifetime.of.2: the list has no such entry" in refusal(override, mixed, {"disk.lifetime.of.2.shape": 3})


def test_another_distribution_keeps_only_the_parameters_that_it_has(plain):
    changed = override(plain({"disk.lifetime": WEIBULL}), {"disk.lifetime.mean": "9 y", "disk.lifetime.dist": "gamma"})
    assert changed.disk.lifetime == Gamma(2, 78840)


def test_a_table_is_merged_and_none_removes(plain):
    assert plain({"disk": {"mttf": "1e5 h"}}) == plain("disk.mttf=1e5 h")
    assert plain("layout.code=8+3", "layout.disks=unset").layout.disks == 11
    assert stripesim.load("home-nas", {"scrub": None}).scrub is None
    assert plain("shock.every=unset").document == plain().document


def test_the_inputs_are_left_as_they_were(plain):
    scenario = plain()
    keys, changes = copy.deepcopy(scenario.document), {"disk.lifetime": dict(WEIBULL), "disk.lifetime.shape": 3}
    stripesim.load(keys, changes)
    override(scenario, changes)
    assert keys == scenario.document == plain().document
    assert changes["disk.lifetime"] == WEIBULL


def test_an_override_warns_only_of_what_it_brings(plain):
    with pytest.warns(stripesim.ScenarioWarning):
        doubtful = plain("disk.lifetime=5 y")
    given = []
    with warnings_to(given.append):
        override(doubtful, {"layout.code": "4+2"})
    assert [doubt.kind for doubt in given] == ["disks kept for a new code"]


def test_a_change_made_behind_the_document_is_not_silently_undone(plain, refusal):
    altered = replace(plain(), mission=1.0)
    assert stripesim.load(altered) is altered
    assert "altered directly" in refusal(override, altered, {"disk.afr": "1%"})


def test_values_of_numpy_and_datetime_are_accepted(plain):
    native = plain("layout.disks=9", "disk.afr=0.03", "rebuild.time=36 h", "mission=10 days")
    changes = {"layout.disks": np.int64(9), "disk.afr": np.float64(0.03), "rebuild.time": timedelta(days=1.5)}
    assert plain(changes, {"mission": np.timedelta64(10, "D")}) == native
