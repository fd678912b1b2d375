"""Rare draws that carry the risk, though no disk's failure is among them. Each check errs once in 15,000."""

import math

import numpy as np
import pytest
from estimate.partway import answer_after
from scipy import integrate, stats

import stripesim
from stripesim.runs.models import simulator_of

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")


def seldom(usual, chance, otherwise):
    return {"dist": "mixture", "of": [usual, otherwise], "weights": [1 - chance, chance]}


def run(keys, **settings):
    settings = {"seed": 1, "precision": 0.05, "workers": 1, "metric": "probability", "max_time": 600} | settings
    return stripesim.run(keys, **settings)


def doubts_after(chunks, scenario, metric):
    """The notes of a run that has done so many chunks, and has an estimate that it does not trust."""
    answer = answer_after(chunks, scenario, metric, confidence=0.95)
    assert answer.metric.estimate
    assert not answer.metric.trusted
    return answer.notes


def assert_finds(found, exact):
    assert found.trusted
    assert abs(math.log(found.estimate / exact)) < 4 * found.relative_error


@pytest.mark.parametrize("failed", [1, 2, 3])
def test_each_of_the_rebuilds_that_begin_together_may_be_the_slow_one(failed):
    """While one disk stays down, a shock must take three of the other six."""
    keys = {"mission": "until healthy", "layout.code": "4+3", "disk.mttf": "1e12 h", "start.failed": failed}
    keys |= {"rebuild.time": seldom("1 s", 1e-5, "1e4 h"), "shock": {"every": "1e9 h", "kill_probability": 0.5}}
    in_the_first_second = stats.binom.sf(3 - failed, 7 - failed, 0.5) / 3600
    exact = 1e-9 * (failed * 1e-5 * 1e4 * stats.binom.sf(2, 6, 0.5) + in_the_first_second)
    assert_finds(run(keys).loss_probability, exact)


LINGERING = {
    "mission": "1e4 h",
    "layout.code": "3+1",
    "disk": {"mttf": "1e9 h", "capacity": "1 TB"},
    "rebuild.time": "0.01 h",
    "errors.latent_every": "1e7 h",
    "scrub.delay": seldom("0.01 h", 1e-4, "2e4 h"),
}


def loss_rate(hours_gathered):
    """A failure meets the errors of those hours, any that come ahead of the rebuild, or another failure."""
    return 4e-9 * (3e-7 * (hours_gathered + 0.01 / 2) + 3e-9 * 0.01)


@pytest.mark.parametrize(
    "played",
    [
        {},
        {"workload": {"rate": "1e-9/s", "write_fraction": 0}},
        {"controller": {"crash_every": "1e9 y", "restart": "1 s", "journal": True}},
        {"start.since_scrub": "1 s"},
    ],
)
def test_a_latent_error_that_is_seldom_left_for_years(played):
    assert_finds(run(LINGERING | played).loss_probability, 1e4 * loss_rate(0.01 + 1e-4 * 1e4 / 2))


def test_the_mttdl_waits_for_such_errors_to_gather():
    keys = LINGERING | {"scrub.delay": seldom("0.01 h", 1e-6, "2e4 h")}
    assert_finds(run(keys, metric="mttdl").mttdl_hours, 1 / loss_rate(0.01 + 1e-6 * 2e4))


SHORT = {
    "mission": "1 day",
    "disk": {"mttf": "1e6 h", "capacity": "8 TB"},
    "errors.per_bit_read": 1e-14,
    "rebuild.time": "1 s",
}
ARRAY = SHORT | {"layout.code": "3+1"}
SETS = ARRAY | {"cluster": {"hosts": 4, "disks_per_host": 1}, "placement.groups": "sets"}


@pytest.mark.parametrize("keys", [ARRAY, SETS])
@pytest.mark.parametrize(
    ("wait", "chance"), [(seldom("1 week", 1e-5, "1 h"), 1e-5 * 23 / 24), ("23.999 h", 0.001 / 24)]
)
def test_a_run_that_has_hardly_met_a_rebuild_within_the_mission_is_not_trusted(keys, wait, chance):
    scenario = stripesim.load(keys, {"disk.replacement": wait})
    [route] = simulator_of(scenario).unforced_routes(scenario.horizon)
    assert route.chance == pytest.approx(chance, rel=0.1)
    assert any(note.values.get("needs_time") for note in doubts_after(2, scenario, "probability"))


def test_a_run_goes_on_until_it_has_met_the_early_rebuilds():
    wait = {"dist": "lognormal", "median": "1 week", "sigma": 0.75}
    begun = stats.lognorm(0.75, scale=168).cdf(24)
    found = run(stripesim.load(ARRAY, {"disk.replacement": wait, "start.failed": 1}), precision=0.2).loss_probability
    assert_finds(found, begun * -math.expm1(-3 * 8e12 * 8e-14) + 3e-6 * 24)


@pytest.mark.parametrize(
    "keys",
    [
        ARRAY | {"spares": {"hot": 1, "delivery": seldom("1 week", 1e-5, "1 h")}},
        ARRAY | {"disk.replacement": "1 week"},
        ARRAY | {"disk.replacement": seldom("1 week", 1e-5, "1 h"), "layout.code": "4+0"},
        ARRAY | {"disk.replacement": seldom("1 week", 1e-5, "1 h"), "errors.latent_every": "1 month"},
        ARRAY | {"disk.replacement": seldom("1 week", 1e-5, "1 h"), "mission": "1 y"},
        ARRAY | {"disk.replacement": seldom("1 week", 1e-5, "1 h"), "errors.per_bit_read": 0},
        SETS | {"disk.replacement": seldom("1 week", 1e-5, "1 h"), "cluster.hosts": 8, "placement.groups": 64},
    ],
)
def test_nothing_waits_for_early_rebuilds_that_do_not_matter(keys):
    scenario = stripesim.load({}, keys)
    assert simulator_of(scenario).unforced_routes(scenario.horizon) == ()


@pytest.mark.parametrize("chance", [1e-4, 1e-6])
def test_a_slow_rebuild_in_one_part_keeps_the_others_at_risk(chance):
    slow = {"name": "a", "layout.code": "4+3", "disk.mttf": "1e12 h", "start.failed": 1}
    slow["rebuild.time"] = seldom("1 h", chance, f"{1 / chance} h")
    bare = {"name": "b", "layout": {"code": "raid0", "disks": 2}, "disk.mttf": "1e9 h", "rebuild.time": "1 h"}
    result = run({"mission": "until healthy", "part": [slow, bare]}, confidence=0.9999)
    assert 4e-9 in result.loss_probability
    assert result.stopped == "precision"


def test_intervals_allow_for_the_main_paths_that_might_have_lost_data():
    """Each mission scores its cumulative hazard, which is above its chance of a loss, until one is cut short."""
    keys = {"mission": "1e4 h", "layout": {"code": "raid0", "disks": 2}, "rebuild.time": "1 h"}
    keys |= {"disk": {"mttf": "2e6 h", "capacity": "1 TB"}}
    results, exact = [run(keys, seed=seed, precision=0.01) for seed in range(40)], -math.expm1(-0.01)
    assert sum(exact not in result.loss_probability for result in results) <= 8
    assert sum(exact not in result.details.loss_curve[1e4] for result in results) <= 8
    assert (
        max(
            abs(math.log(each.loss_probability.estimate / exact)) / each.loss_probability.relative_error
            for each in results
        )
        < 5
    )


LASTING = seldom({"dist": "exponential", "mean": "1000 h"}, 1e-8, "1e12 h")


@pytest.mark.parametrize(
    "keys",
    [
        {"disk.lifetime": LASTING},
        {"disk.lifetime": LASTING, "rebuild.time": "500 h", "rebuild.policy": "parallel"},
        {"disk.lifetime": seldom(LASTING["of"][0], 1e-5, "1e14 h"), "layout.groups": 2},
        {"disk.mttf": "1000 h", "disk.unlike": [{"lifetime": LASTING}]},
        {"disk.afr": 0, "channel.lifetime": LASTING},
    ],
)
def test_a_rare_disk_that_outlasts_all_the_missions(keys):
    mirror = {"mission": "1 y", "layout.code": "1+1", "rebuild.policy": "none"}
    assert "survivors" in [note.kind for note in doubts_after(2, stripesim.load(mirror | keys), "mttdl")]


def test_long_lives_add_nothing_where_bad_units_lose_the_data():
    keys = {"mission": "1 y", "layout.code": "4+0", "disk.mttf": "1e9 h", "rebuild.time": "1 h"}
    found = run(keys | {"errors.latent_every": "1000 h", "disk.capacity": "1 TB"}, metric="mttdl").mttdl_hours
    assert found.converged
    assert_finds(found, 250)


def test_a_repair_of_infinite_variance_still_gives_the_other_parts_a_useful_interval():
    slow = {"name": "a", "layout.code": "4+3", "disk.mttf": "1e12 h", "start.failed": 1}
    slow["rebuild.time"] = stats.lomax(1.5, scale=5)
    bare = {"name": "b", "layout.code": "2+0", "disk.mttf": "1e9 h", "rebuild.time": "1 h"}
    found = run({"mission": "until healthy", "part": [slow, bare]}, confidence=0.9999).loss_probability
    assert 1e-8 < found.low < 2e-8 < found.high < 4e-8


def test_an_ordinary_long_tail_of_lives_is_no_cause_for_doubt():
    law = stats.lognorm(1.5, scale=1000)
    keys = {"mission": "1 y", "layout.code": "1+1", "rebuild.policy": "none"}
    keys["disk.lifetime"] = {"dist": "lognormal", "median": "1000 h", "sigma": 1.5}
    exact, _ = integrate.quad(lambda log: (1 - law.cdf(np.exp(log)) ** 2) * np.exp(log), -10, 25)
    assert_finds(run(keys, metric="mttdl").mttdl_hours, exact)


@pytest.mark.parametrize("mission", ["1 y", "until healthy"])
def test_a_repair_with_no_mean_beside_disks_that_never_fail(mission):
    keys = {"mission": mission, "layout.code": "4+3", "disk.afr": 0, "start.failed": 1}
    keys |= {"shock": {"every": "1e6 h", "kill_probability": 0.1}, "rebuild.time": stats.halfcauchy(scale=5)}
    risk = run(keys, precision=0.3, max_time=60).loss_probability
    assert risk.converged
    assert 0 < risk.estimate < 1e-4
