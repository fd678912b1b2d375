"""Outages, quorums and the unavailability. Longer runs are in verify/test_availability.py."""

import csv
import math

import numpy as np
import pytest
from clusters.outage_cases import HARSH, HARSH_CLUSTERS, disagreements, sound_sets, unavailability
from clusters.small import CASES, case, cluster, rule, shape
from engines.harness import assert_pins
from scipy.stats import binom

import stripesim
from stripesim.cli import main
from stripesim.rules.outages import chance_out
from stripesim.scenario.distributions import Exponential
from stripesim.wording import nines

ROWS = list(csv.DictReader((CASES / "expected-availability.csv").read_text().splitlines()))
POOL = str(CASES / "availability/three-hosts.toml")
ARRAY = {"mission": "5 y", "layout.code": "4+2", "disk.afr": "1%", "rebuild.time": "1 day"}
QUICK = {"seed": 1, "precision": 0.2, "workers": 1}

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")


@pytest.mark.parametrize(("every", "hours"), [(3000, 2), (100, 100), (10, 1000)])
def test_the_chance_of_being_out(every, hours):
    times, chances = chance_out(every, Exponential(hours), 1e4)
    assert chances == pytest.approx(-np.expm1(-times / every - times / hours) * hours / (hours + every), rel=1e-4)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["case"])
def test_the_reference_cases(row):
    middle = (float(row["low"]) + float(row["high"])) / 2
    assert_pins(unavailability(case(row["case"]), 0.1).unavailability, middle, 0.1)


@pytest.mark.parametrize(("share_out", "min_shards"), [(0.057, 6), (1e-3, 8), (1e-3, 7), (3e-4, 6)])
def test_sound_sets_follow_the_binomial(share_out, min_shards):
    scenario, exact = sound_sets(share_out, min_shards)
    result = unavailability(scenario, 0.05)
    assert_pins(result.unavailability, exact, 0.05)
    assert list(result.interruptions.causes) == ["outages"]
    if share_out < 0.01:  # it ends with the first of the outages that make it up
        assert result.interruptions.mean_hours.estimate == pytest.approx(1 / (10 - min_shards), rel=0.01)


def test_the_engines_agree():
    assert disagreements("quorum", 0.2) == {}


@pytest.mark.parametrize("engine", ["numba", "simpy"])
def test_outages_leave_the_loss_probability_as_it_was(engine):
    keys = HARSH | shape(3, 1) | rule("2x", groups=3) | {"disk.mttf": "500 h"}
    with_, without = (
        stripesim.run(cluster(keys, {"host.outage_every": every}), metric="probability", engine=engine, **QUICK)
        for every in ("300 h", "never")
    )
    assert with_.loss_probability == without.loss_probability
    assert (with_.unavailability, with_.details.unavailability.estimate) == (None, None)


def test_a_trace_shows_the_interruptions():
    events = stripesim.trace(cluster(HARSH, HARSH_CLUSTERS["long outages"], {"disk.mttf": "1e15 h"}), seed=2).event
    out = ((events == "host goes out").astype(int) - (events == "host is back")).cumsum()
    assert set(out[events == "data is unavailable"]) == {2}


@pytest.mark.parametrize(("count", "restart"), [(1, "1 h"), (2, {"dist": "uniform", "low": "0 h", "high": "2 h"})])
def test_an_array_whose_controllers_crash(count, restart):
    crashes = {"controller": {"count": count, "crash_every": "29999 h", "restart": restart, "journal": True}}
    result = unavailability(stripesim.load(ARRAY, crashes), 0.01)
    assert_pins(result.unavailability, (1 / 30000) ** count, 0.01)
    assert_pins(result.interruptions.mean_hours, 1 / count, 1e-3)


def test_integrating_an_arrays_crashes_agrees_with_counting_them():
    array = stripesim.load(ARRAY, {"disk.afr": "100%", "controller": {"crash_every": "2000 h", "restart": "30 min"}})
    integrated, counted = (unavailability(array, 0.008, method=method).unavailability for method in ("auto", "plain"))
    assert "integrated" in integrated.estimator
    assert integrated.estimate in counted
    assert 0.5 / 2000.5 not in counted  # the write hole turns some crashes into losses


@pytest.mark.parametrize("scenario", [stripesim.load(ARRAY), cluster(), cluster({"layout.min_shards": 1})])
def test_with_nothing_to_interrupt_it_is_exactly_zero(scenario):
    share = unavailability(scenario, 0.01).unavailability
    assert (share.estimate, share.low, share.high) == (0, 0, 0)


def test_it_comes_by_default_and_is_shown_saved_and_resumed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    flags = ["--seed", "1", "--precision", "0.2", "--checkpoint", "sums.json"]
    assert main(["run", POOL, *flags, "--save", "run.json"]) == 0
    saved = stripesim.read_result("run.json")
    assert 10**-5.8 < saved.unavailability.estimate < 10**-5.6
    assert nines(saved.unavailability.estimate) in capsys.readouterr().out
    assert "outages_and_missing_shards" in saved.interruptions.causes
    assert saved == stripesim.run(POOL, checkpoint="sums.json", **QUICK)
    assert main(["run", POOL, *flags, "--metric", "availability", "--report", "run.html"]) == 0
    assert "--metric availability" in (tmp_path / "run.html").read_text()


def test_a_sweep_shows_what_a_quorum_costs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    targets = ["--target", "5 nines", "--availability-target", "99.999%"]
    arguments = ["sweep", POOL, "--vary", "layout.min_shards=2,3", *targets, "--seed", "1", "--precision", "0.3"]
    assert main([*arguments, "--save", "sweep.json", "--report", "sweep.html"]) == 0
    assert "and 5 nines of availability" in " ".join(capsys.readouterr().out.split())
    assert stripesim.read_result("sweep.json").meets_target.tolist() == ["yes", "no"]
    assert "Durability against availability" in (tmp_path / "sweep.html").read_text()
    with pytest.raises(stripesim.ScenarioError, match="availability_target: it needs"):
        stripesim.sweep(POOL, {"layout.min_shards": [2]}, availability_target="5 nines", metric="probability")


def test_a_cluster_with_too_many_shards_to_list_is_refused():
    with pytest.raises(stripesim.ScenarioError, match=r"unavailability to be estimated.* have at most"):
        stripesim.run("hdfs", metric="availability")


def test_a_rare_placement_that_carries_the_unavailability_is_found():
    outages = {"rack.outage_every": "1e5 h", "rack.outage": "1 h", "disk.mttf": "1e19 h"}
    scenario = cluster(shape(300, 1, 100), rule("3x", groups=10), outages)
    assert_pins(unavailability(scenario, 0.1).unavailability, 10 * 100 / math.comb(300, 3) * 1e-5, 0.1)


@pytest.mark.parametrize("seed", [1, 2])
def test_rare_damage_that_blocks_a_group_is_found_although_losses_come_another_way(seed):
    keys = {"layout.min_shards": 5, "disk.mttf": "4e5 h", "rebuild.time": "24 h", "rack.destroyed_every": "1000 y"}
    outages = {"host.outage_every": "1e5 h", "host.outage": "30 min", "mission": "5 y"}
    scenario = cluster(shape(7, 1), rule("4+3", groups="sets"), keys, outages)
    assert_pins(unavailability(scenario, 0.1, seed).unavailability, binom.sf(2, 7, 24 / 4e5 + 0.5 / 1e5), 0.1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"layout.min_shards": 4}, "only 3 shards"), ({"rack.outage_every": "1 y"}, "rack.outage: missing")],
)
def test_a_wrong_key_is_refused(changes, words):
    with pytest.raises(stripesim.ScenarioError, match=words):
        cluster(changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"host.destroyed_every": "4 months"}, r"write host\.outage_every"), ({"rack.outage": "1 h"}, "has no effect")],
)
def test_what_is_hardly_meant_is_warned_of(changes, words):
    with pytest.warns(stripesim.ScenarioWarning, match=words):
        stripesim.load("ceph-3x", changes)
