"""The kernel, plainly and with rare-event sampling, against the SimPy engine and against theory."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from engines.harness import (
    assert_pins,
    differences,
    disagreements,
    estimate,
    exponential,
    missions,
    run,
    scenario,
    units,
)
from pools.harsh import ARRAYS, CLUSTERS, LATENT, LOGNORMAL, draid, healing, start

from stripesim.analytic.reference import markov_answer

HARSH = ARRAYS | {f"cluster, {name}": parts for name, parts in CLUSTERS.items()}
CASES = Path(__file__).parents[1] / "cases"
ROWS = list(csv.DictReader((CASES / "expected-pools.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["case"])
def test_the_kernel_finds_the_reference_value(row):
    assert_pins(estimate(CASES / f"{row['case']}.toml", 0.08), (float(row["low"]) + float(row["high"])) / 2, 0.08)


@pytest.mark.parametrize("name", HARSH)
def test_the_engines_agree(name):
    system = scenario(*HARSH[name])
    plain = missions(system, 6000)
    assert not differences(system, plain, missions(system, 300, "simpy"))
    assert not disagreements(plain, missions(system, 400, method="rare"))


def test_a_rebuild_that_is_further_on_is_told_apart():
    behind, ahead = (scenario(healing(2, rebuilt=share), {"rebuild.time": exponential(40)}) for share in (0.3, 0.7))
    assert "loss" in differences(behind, missions(behind, 6000), missions(ahead, 800, "simpy"))


@pytest.mark.parametrize("engine", ["numba", "simpy", "literal"])
def test_only_what_is_not_yet_rebuilt_is_read_or_holds_gathered_errors(engine):
    system = scenario(
        healing(2, rebuilt=0.75, since_scrub="60 h"),
        units(40),
        LATENT,
        {"disk.afr": 0, "errors.per_bit_read": 3e-7, "rebuild.time": "1 s"},
    )
    chance = -math.expm1(-2 * (0.25 + 10 * 8 * 4096 * 3e-7))
    assert_pins(estimate(system, 0.15, engine=engine), chance, 0.15)


def rotting_mirror(intervals, since, latent_every, mission):
    """The chance that both units go bad between two scrubs, on average over schedules with these rows of intervals."""
    first = np.where(intervals[:, 0] > since, intervals[:, 0] - since, intervals[:, 1])
    scrubs = np.minimum(np.column_stack((first, intervals[:, 2:])).cumsum(axis=1), mission)
    spans = np.diff(scrubs, prepend=-since, append=mission)
    return float(np.mean(-np.expm1(np.log1p(-(np.expm1(-spans / latent_every) ** 2)).sum(axis=1))))


@pytest.mark.parametrize(("engine", "latent_every"), [("numba", 1e6), ("simpy", 300)])
@pytest.mark.parametrize(
    ("interval", "since"),
    [("100 h", 80), ("100 h", 100), ("100 h", 130), (LOGNORMAL, 12), (LOGNORMAL, 60), (exponential(60), 60)],
    ids=str,
)
def test_an_overdue_scrub_comes_a_whole_interval_after_time_zero(interval, since, engine, latent_every):
    mirror = {"layout.code": "1+1", "disk.afr": 0, "errors.latent_every": f"{latent_every} h", "mission": "250 h"}
    system = scenario(mirror | units(1) | start(since_scrub=f"{since} h") | {"scrub.interval": interval})
    rng, shape = np.random.default_rng(1), (50_000, 50)
    intervals = np.full(shape, 100.0) if interval == "100 h" else rng.exponential(60, shape)
    if interval == LOGNORMAL:
        intervals = rng.lognormal(math.log(10), 1.5, shape)
    precision = 0.04 if engine == "numba" else 0.25
    expected = rotting_mirror(intervals, since, latent_every, 250)
    assert_pins(estimate(system, precision, engine=engine), expected, precision)


def test_a_draid_that_loses_everything_loses_what_it_holds():
    keys = {"disk.capacity": "16 TB", "disk.afr": 0, "shock.every": "100 h", "shock.kill_probability": 1}
    result = run(scenario({"layout.code": "draid2:8d:12c:2s"}, keys), 0.2)
    assert result.details.bytes_lost.estimate == pytest.approx(128e12)


def test_a_draid_is_its_code_declustered_in_batches_with_a_pool_for_each_group():
    common = {"layout.groups": 2, "rebuild.time": "8 h", "spares.delivery": "50 h"}
    spelt_out = {"layout.code": "2+1", "layout.disks": 7, "rebuild.policy": "batch", "spares.hot": 2}
    plain = scenario(common | spelt_out | {"spares.per_group": True, "disk.capacity": "1 TB"})
    assert estimate(scenario(draid("draid:2d:7c:2s"), common), 0.2) == estimate(plain, 0.2)


MARKOV = {"rebuild.time": exponential(20), "disk.mttf": "3000 h", "mission": "2000 h"}
SPARE = {"spares.hot": 1, "spares.delivery": exponential(200)}
UNLIKE = {"disk.unlike": [{"count": 2, "mttf": "300 h"}, {"mttf": "9000 h"}], "disk.degraded_stress": 3}


@pytest.mark.parametrize(
    "keys",
    [
        healing(2) | SPARE | {"layout.groups": 2},
        healing(2, rebuilt=0) | SPARE | UNLIKE,
        start(2) | SPARE | {"spares.delivery": "0 h"},
        SPARE | UNLIKE | {"spares.per_group": True, "layout.groups": 3},
        {"disk.mttf": None, "disk.afr": 0, "shock.every": "500 h", "shock.kill_probability": 0.01},
    ],
    ids=["until healthy", "unlike, with new disks", "for a time", "own pools", "shocks alone"],
)
def test_the_chain_follows(keys):
    system = scenario(MARKOV | keys)
    result = run(system, 0.1, "both")
    assert result.markov.exact
    assert_pins(result.loss_probability, result.markov.loss_probability, 0.1)
    if not system.until_healthy:
        assert_pins(result.mttdl_hours, result.markov.mttdl_hours, 0.1)


@pytest.mark.parametrize("method", ["plain", "rare"])
def test_the_mttdl_allows_for_a_loss_at_time_zero(method):
    mirror = (
        MARKOV | {"layout.code": "1+1", "errors.latent_every": "500 h", "scrub.interval": exponential(10)} | units(1)
    )
    clean = markov_answer(scenario(mirror | start(1))).mttdl_hours
    gathered = scenario(mirror | start(1, since_scrub="400 h"))
    assert_pins(estimate(gathered, 0.15, "mttdl", method=method), clean * math.exp(-400 / 500), 0.15)


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ({"layout.groups": 5}, {}),
        ({}, {"metric": "mttdl"}),
        ({"shock.every": "20000 h", "shock.kill_probability": 1e-9}, {}),
        ({"mission": "30 h"}, {}),
        (start(2), {}),
        (healing(2, rebuilt=0.5), {}),
        ({"layout.code": "2+1", "disk.mttf": "300 h", "mission": "300 h"}, {"engine": "simpy"}),
    ],
    ids=["groups", "with the MTTDL", "shocks", "short mission", "degraded", "until healthy", "SimPy"],
)
def test_the_loss_per_failure_is_the_risk_from_one_failure_until_healthy(keys, options):
    system = scenario(MARKOV | keys)
    one_failure = scenario(MARKOV | keys | healing(1, rebuilt=None) | {"layout.groups": 1})
    found, exact = run(system, 0.2, **options).loss_per_failure, markov_answer(one_failure).loss_probability
    assert exact in found
    assert exact * 2 not in found
    assert exact / 2 not in found


def test_shocks_and_destroyed_hosts_are_no_lone_failures():
    calm = CLUSTERS["one down"][0] | {"disk.mttf": "400 h", "mission": "1000 h", "rebuild.at_once": 1}
    rough = calm | {"shock.every": "3000 h", "shock.kill_probability": 1}
    shocked, result = run(scenario(rough | healing(1)), 0.1).loss_probability, run(scenario(rough), 0.1)
    assert result.loss_per_failure.low < shocked.high
    assert shocked.low < result.loss_per_failure.high
    assert result.loss_probability.low > 2 * result.loss_per_failure.high


def test_a_system_that_is_never_repaired_has_no_loss_per_failure():
    assert run(scenario({"rebuild.policy": "none"}), 0.3).loss_per_failure is None
