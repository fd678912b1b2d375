"""Each assumption behind an MTTDL, on a system that breaks it. The false-alarm rate is in engines/harness.py."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from engines.harness import assert_pins, estimate, exponential, scenario, units
from estimate.partway import answer_after, kinds
from scipy import integrate, stats

import stripesim
from stripesim.analytic.reference import markov_answer
from stripesim.cli import main
from stripesim.estimate.mttdl import SurvivalCurve
from stripesim.estimate.weighting import Weighting
from stripesim.rules.memory import risky_tail
from stripesim.rules.records import dtype_of
from stripesim.rules.sample import LOSS, Sample
from stripesim.rules.tallies import ArrayPath
from stripesim.rules.unevenness import Crowd, Unevenness, cover_variance
from stripesim.scenario.describe import to_toml
from stripesim.scenario.distributions import Exponential

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")

OVERLOADED = {  # a load of 1.2
    "mission": "5 y",
    "cluster": {"hosts": 40, "disks_per_host": 12},
    "layout": {"code": "3x"},
    "placement": {"groups": 256},
    "disk": {"capacity": "20 TB", "afr": "2%"},
    "rebuild": {"write_speed": "5 MB/s", "at_once": 1, "order": "oldest first"},
}
OVERLOADED_MTTDL = 2.2975e5  # ±3%, by plain missions of another program

CROWDED = {  # 61% of the placements have no group in one rack, and the MTTDL is 3.3e9 h
    "mission": "5 y",
    "cluster": {"racks": 20, "hosts": 80, "disks_per_host": 4},
    "layout": {"code": "3x"},
    "placement": {"groups": 512},
    "disk": {"afr": "2%"},
    "rack": {"destroyed_every": "1000 y"},
    "rebuild": {"time": "1 s", "delay": "6 h"},
}


def after(chunks, system, method="auto"):
    answer = answer_after(chunks, system, "mttdl", method=method)
    return answer.metric, kinds(answer)


def test_a_queue_that_grows_for_decades():
    assert_pins(estimate(stripesim.load(OVERLOADED), 0.2, "mttdl"), OVERLOADED_MTTDL, 0.2)


def test_the_pilot_finds_a_growing_queue_that_nothing_foretold(monkeypatch):
    monkeypatch.setattr("stripesim.clusters.simulator.queue_memory", lambda *_: 0.0)
    assert_pins(estimate(stripesim.load(OVERLOADED), 0.2, "mttdl"), OVERLOADED_MTTDL, 0.2)


@pytest.mark.parametrize("as_a_part", [False, True])
def test_the_run_finds_a_growing_queue_that_the_pilot_missed(monkeypatch, as_a_part):
    monkeypatch.setattr("stripesim.clusters.simulator.queue_memory", lambda *_: 0.0)
    monkeypatch.setattr("stripesim.runs.mttdl_pilot._MOST_STRETCHES", 0)
    metric, notes = after(
        8, stripesim.load(OVERLOADED | {"part": [{"name": "a"}, {"name": "b"}]} if as_a_part else OVERLOADED)
    )
    assert not metric.trusted
    assert "drifting" in notes


def test_bad_units_that_gather_show_in_the_loss_rate_alone(monkeypatch):
    """No scrub clears them, and the backlog of rebuilds is steady from the start."""
    system = scenario(units(10**6), {"layout.code": "3+1", "disk.mttf": "1e6 h", "errors.latent_every": "1e9 h"})
    monkeypatch.setattr("stripesim.arrays.simulator.ArraySimulator.repair_memory", lambda *_: 100.0)
    monkeypatch.setattr("stripesim.runs.mttdl_pilot._MOST_STRETCHES", 0)
    metric, notes = after(8, system)
    assert not metric.trusted
    assert "drifting" in notes


def test_the_risk_of_a_duration_lies_in_a_longer_tail_than_the_duration():
    for losses in (1, 4):
        assert risky_tail(Exponential(1.0), losses, 1e9) == pytest.approx(stats.gamma.isf(1e-3, losses), rel=0.01)


def test_a_crowd_that_only_some_placements_have():
    metric, notes = after(4, stripesim.load(CROWDED))
    assert not metric.trusted
    assert "placements" in notes


@pytest.mark.parametrize("parts", [{}, {"part": [{"name": "a"}, {"name": "b", "rack.destroyed_every": "1e12 y"}]}])
def test_a_doubt_that_no_longer_run_could_lift_ends_the_run(parts):
    result = stripesim.run(CROWDED | parts, metric="mttdl", precision=0.2, seed=1, workers=1, max_time="1 day")
    assert (result.stopped, result.mttdl_hours.trusted) == ("precision", False)
    assert 1.96 * result.mttdl_hours.relative_error <= 0.2


def test_an_allowance_that_no_longer_run_could_narrow_ends_the_run():
    system, mttdl = few_stripes()
    result = stripesim.run(system, metric="mttdl", precision=0.02, seed=1, workers=1, max_time="1 day")
    assert (result.stopped, result.converged, result.mttdl_hours.trusted) == ("precision", False, True)
    assert mttdl in result.mttdl_hours


def test_a_crowd_that_every_rack_has():
    system = stripesim.load(CROWDED, {"placement.groups": 400_000})
    assert_pins(estimate(system, 0.1, "mttdl"), 1000 * 8760 / 20, 0.1)


@pytest.mark.parametrize(("expected", "rate"), [(0.5, 1.9), (8.0, 0.1), (40.0, 0.01)])
def test_the_mean_of_one_over_a_rate_that_follows_a_count(expected, rate):
    counts = np.arange(300)
    exact = stats.poisson.pmf(counts, expected) @ (1 / (1 - expected * rate + counts * rate))
    found = Unevenness(0.0, (Crowd(expected, rate),), 1e-9).lengthening(1.0)
    assert found == pytest.approx(exact - 1, rel=1e-4)


def fatal_sets(disks, width, fatal, stripes):
    """Their number in each possible placement."""
    placements = product(combinations(range(disks), width), repeat=stripes)
    return np.array([len({part for each in all_ for part in combinations(each, fatal)}) for all_ in placements])


@pytest.mark.parametrize("layout", [(4, 2, 2, 4), (6, 3, 2, 3), (6, 4, 3, 3), (5, 2, 1, 3)])
def test_the_variance_of_the_number_of_fatal_sets(layout):
    counts = fatal_sets(*layout)
    assert cover_variance(*layout) == pytest.approx(counts.var() / counts.mean() ** 2)


def few_stripes():
    """Four mirrored stripes on four disks. A stripe is exposed until a rebuild reaches it, or else for the delivery."""
    keys = {"layout.code": "1+1", "layout.disks": 4, "disk.mttf": "1e7 h", "rebuild.time": "1 s"}
    system = scenario(keys, units(2), {"spares.hot": 0, "spares.delivery": "10 h"})
    return system, np.mean(1e14 / (2 * 10 * fatal_sets(4, 2, 2, 4)))


def test_the_interval_allows_for_few_stripes():
    system, mttdl = few_stripes()
    metric, notes = after(24, system)
    assert metric.trusted
    assert mttdl in metric
    assert metric.estimate**2 / metric.low < mttdl  # which sampling error alone would not have reached
    assert "allowance for placements" in notes


def test_the_interval_of_parts_allows_for_their_few_stripes():
    system, rates = few_stripes()[0], 2 * 10 * fatal_sets(4, 2, 2, 4) / 1e14
    mttdl = np.mean(1 / np.add.outer(rates, rates))
    metric, _ = after(24, stripesim.load({**system.document, "part": [{"name": "a"}, {"name": "b"}]}))
    assert metric.trusted
    assert metric.estimate**2 / metric.low < mttdl < metric.high


def test_the_missions_show_a_spread_that_was_not_foreseen(monkeypatch):
    monkeypatch.setattr("stripesim.arrays.simulator.cover_variance", lambda *_: 1e-9)
    system, mttdl = few_stripes()
    assert mttdl in after(24, system)[0]


def test_a_rare_mission_that_survives_its_first_disks():
    """All but one in 3,300 lose data within days. That one lasts for 5e8 h, which is nearly all of the MTTDL."""
    worn = {"count": 2, "mttf": "0.0003 h"}
    system = scenario(
        {"layout.code": "1+1", "disk.mttf": "1e5 h", "rebuild.time": exponential(1), "disk.unlike": [worn]}
    )
    metric, notes = after(1, system)
    assert not metric.trusted
    assert "survivors" in notes


def test_early_losses_that_far_outnumber_the_late_ones():
    keys = {"layout.code": "2+1", "disk.mttf": "1e7 h", "rebuild.time": exponential(10)}
    steady = markov_answer(scenario(keys)).mttdl_hours
    system = scenario(keys, {"disk.unlike": [{"count": 2, "mttf": "1000 h"}]})
    assert_pins(estimate(system, 0.1, "mttdl"), steady * (1 - 10 / 1010), 0.1)


@pytest.mark.parametrize("shape", [8, 60])
def test_the_interval_allows_for_the_width_of_the_spans(shape):
    life = {"dist": "weibull", "shape": shape, "scale": "1000 h"}
    system = scenario({"rebuild.policy": "none", "disk.lifetime": life, "layout.groups": 30})

    def surviving(hours):
        return stats.binom.cdf(2, 4, -math.expm1(-((hours / 1000) ** shape))) ** 30

    assert integrate.quad(surviving, 0, 1500, points=[700, 900, 1000])[0] in after(24, system)[0]


def test_a_system_that_never_outlives_its_first_disks_has_no_long_run():
    """Branching that was to begin once the ages had mixed never does, and the plain losses are all there is."""
    sample = Sample(np.zeros(200, dtype_of(ArrayPath)), np.zeros(200, LOSS))
    sample.paths["hours"] = sample.losses["time"] = np.linspace(1, 99, 200)
    sample.losses["path"], sample.losses["weight"] = np.arange(200), 1.0
    curve = SurvivalCurve(1, Weighting(), 1000.0, 2000.0, True, branch_from=900.0)
    assert curve.metric(curve.summed(sample, 0), 0.1, 0.95).estimate == pytest.approx(50, rel=0.01)


def test_the_parts_of_a_system_pass_on_what_no_longer_run_could_narrow():
    keys = {**few_stripes()[0].document, "part": [{"name": "a"}, {"name": "b", "disk.mttf": "1e9 h"}]}
    result = stripesim.run(keys, metric="mttdl", precision=0.02, seed=1, workers=1, max_time="1 day")
    assert (result.stopped, result.converged, result.mttdl_hours.trusted) == ("precision", False, True)


def test_a_validation_does_not_ask_for_time_that_would_not_help(tmp_path, capsys):
    (file := tmp_path / "few.toml").write_text(to_toml(few_stripes()[0]))
    main(["validate", str(file), "--expect", "mttdl=1e12 h", "--precision", "0.02", "--seed", "1"])
    said = " ".join(capsys.readouterr().out.split())
    assert "more time would not help" in said
    assert "raise --max-time" not in said
