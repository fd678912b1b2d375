"""Each piece of compiled code gives a right answer. `make lowest-kernels` runs this on the oldest numba, uncached.

The false-alarm rate is in engines/harness.py.
"""

import csv
from pathlib import Path

import pytest
from engines.harness import differences, estimate, missions, requests, scenario, units

import stripesim
from stripesim.cli import main
from stripesim.runs.models import simulator_of

CASES = Path(__file__).parent / "cases"
REFERENCES = {
    row["case"]: (float(row["low"]), float(row["high"]))
    for table in ("expected.csv", "expected-clusters.csv")
    for row in csv.DictReader((CASES / table).read_text().splitlines())
    if row["metric"] == "loss_probability"
}
# Tests that need one kernel go to one worker, or each would compile it.
of_arrays, of_clusters = pytest.mark.xdist_group("arrays"), pytest.mark.xdist_group("clusters")


def check(case, program):
    system, (low, high) = stripesim.load(CASES / f"{case}.toml"), REFERENCES[case]
    assert simulator_of(system).program("numba") == program
    found = estimate(system, 0.15)
    assert found.low <= high and low <= found.high


@of_arrays
def test_the_array_kernel():
    check("units/ivanichkina-6-5", "numba")


@of_arrays
@pytest.mark.parametrize("engine", ["simpy", "literal"])
def test_the_rules_for_stripes_in_the_slow_engines(engine):
    system = scenario(units(4), requests(0.5, 0.5), {"errors.latent_every": "60 h", "errors.per_unit_write": 0.02})
    assert not differences(system, missions(system, 6000), missions(system, 200, engine))


@of_arrays
@pytest.mark.parametrize("name", ["home-nas", "zfs-pool"])
def test_a_shipped_array_runs_end_to_end(name, tmp_path):
    run_end_to_end(name, tmp_path)


@of_clusters
def test_the_kernel_that_counts_groups():
    check("rare-clusters/small-shards", "cluster counted")


@of_clusters
def test_the_kernel_that_lists_shards():
    check("rare-clusters/minio", "cluster listed")


@of_clusters
def test_a_shipped_cluster_runs_end_to_end(tmp_path):
    run_end_to_end("ceph-4-2", tmp_path)


def run_end_to_end(name, folder):
    page, flags = folder / "page.html", ["--precision", "0.3", "--seed", "1", "--workers", "1"]
    assert main(["run", name, *flags, "--report", str(page)]) == 0
    assert "The chance of losing data within" in page.read_text(encoding="utf-8")
