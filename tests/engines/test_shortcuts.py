"""The shortcuts of the engine for arrays are checked for the scenario at hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from engines.harness import assert_pins, estimate, first_answer, requests, scenario, units

from stripesim.arrays.kernel.model import pack_scenario
from stripesim.rules.clock import Wear
from stripesim.rules.laws import hazard_by, pack_life
from stripesim.runs.models import simulator_of
from stripesim.scenario.distributions import Gamma, Lognormal

# 300 stripes of two units on 100 disks, of which two given ones seldom share a stripe.
SPARSE = {"layout.code": "1+1", "layout.disks": 100, "rebuild.time": "2 h"} | units(6)


def shortcuts(system, engine="numba"):
    return simulator_of(system).shortcuts(engine, system.horizon)


def test_two_frail_disks_that_are_down_together_again_and_again_are_not_trusted_to_the_kernel():
    system = scenario(SPARSE, {"mission": "1e5 h", "disk.unlike": [{"count": 98, "mttf": "1e12 h"}]})
    share_a_stripe = 1 - (1 - 1 / math.comb(100, 2)) ** 300
    answer = first_answer(system, "plain", chunks=24)
    assert answer.metric.low > share_a_stripe  # which the truth cannot exceed
    assert not answer.metric.trusted
    assert any("the same disks are down again" in note for note in answer.notes)
    assert answer.metric.keeping is None
    assert not shortcuts(system, "simpy")


@pytest.mark.parametrize(
    "keys",
    [
        {"disk.mttf": "1e4 h", "mission": "1e6 h"},
        {"disk.mttf": "1e6 h", "shock": {"every": "1 h", "kill_probability": 1e-4}},
        {"disk.mttf": "1e6 h", "disk.unlike": [{"count": 2, "mttf": "10 h"}]},
        {"disk.unlike": [{"count": 98, "mttf": "1e12 h"}]} | units(100_000),
    ],
    ids=["all alike", "shocks strike anywhere", "a frail disk fails once", "all share stripes"],
)
def test_forgetting_is_harmless_if(keys):
    assert not shortcuts(scenario(SPARSE, keys))


def test_replacements_that_die_young_bring_the_same_disks_down_again():
    young = {"dist": "uniform", "low": "24 h", "high": "30 h"}
    life = {"dist": "mixture", "weights": [0.5, 0.5], "of": [{"dist": "exponential", "afr": "1%"}, young]}
    [doubt] = shortcuts(scenario(SPARSE, {"disk.mttf": None, "disk.lifetime": life, "disk.age": "1 y"}))
    assert doubt.error > 0.5 * 0.5 * (4 / 6) / 3  # both are young, and their rebuilds often overlap


def test_a_mirror_that_is_only_written_may_save_more_stripes_than_are_played():
    mirror = {"layout.code": "mirror"} | units(300)
    assert shortcuts(scenario(mirror, requests(1e4, 1.0)), "simpy")
    assert not shortcuts(scenario(mirror, requests(1e4, 0.9)))
    assert not shortcuts(scenario(mirror, requests(100, 1.0)))


@pytest.mark.parametrize("life", [Lognormal(87600.0, 1.0), Gamma(3.0, 30000.0)])
def test_a_table_has_the_right_hazard_for_a_short_mission_at_any_age(life):
    for age in np.linspace(4000, 50_000, 12):
        ends = np.array([age, age + 24])
        played = [hazard_by(pack_life(life, age), 0, end) for end in ends]
        assert np.diff(played) == pytest.approx(np.diff(life.cumulative_hazard(ends)), rel=2e-4)


def test_simpy_plays_an_old_disk_from_the_table_that_is_checked():
    life, age = Lognormal(87600.0, 1.0), 26280.0
    hazard = np.diff(life.cumulative_hazard(np.array([age, age + 24])))[0]
    env = SimpleNamespace(rng=SimpleNamespace(standard_exponential=lambda: hazard))
    assert Wear(life, age, env).lasts_until(stress=1.0) - age == pytest.approx(24, rel=2e-4)


def test_a_short_mission_on_old_disks_with_a_tabulated_lifetime():
    life = {"dist": "lognormal", "median": "87600 h", "sigma": 1}
    system = scenario({"disk.mttf": None, "disk.lifetime": life, "disk.age": "3 y", "rebuild.policy": "none"})
    fails = -math.expm1(-np.diff(system.disk.lifetime.cumulative_hazard(np.array([26280.0, 26380.0])))[0])
    assert not shortcuts(system)
    assert_pins(estimate(system, 0.03), 4 * fails**3 * (1 - fails) + fails**4, 0.03)


def test_a_chance_too_small_for_the_table_is_doubted():
    life = {"dist": "lognormal", "median": "87600 h", "sigma": 0.3}
    [doubt] = shortcuts(scenario({"disk.mttf": None, "disk.lifetime": life}))
    assert doubt.cause.kind == "coarse table"
    assert shortcuts(scenario({"disk.mttf": None, "disk.lifetime": life}), "simpy") == (doubt,)
    assert not shortcuts(scenario({"disk.mttf": None, "disk.lifetime": life, "mission": "2 y"}))


def test_deferred_latent_errors_agree_with_units_that_are_bad_by_chance():
    """Losses are rare and no duration is exponential. Read errors by the hour, however few, make the kernel defer."""
    keys = {"mission": "5 y", "layout.code": "8+2", "disk.capacity": "8 TB", "errors.latent_every": "1 y"}
    keys |= {"disk.mttf": None, "disk.lifetime": {"dist": "weibull", "shape": 1.12, "scale": "50 y"}}
    keys |= {"scrub.delay": {"dist": "weibull", "shape": 3, "scale": "168 h"}}
    systems = scenario(keys), scenario(keys, {"errors.rebuild_read_every": "1e15 h"})
    models = [pack_scenario(system, system.mission, 0.0).model[0] for system in systems]
    assert [(model.bad_by_chance, model.defers_latent) for model in models] == [(True, False), (False, True)]
    by_chance, deferred = (estimate(system, 0.06) for system in systems)
    assert deferred.low < by_chance.high < 1e-4 and by_chance.low < deferred.high
