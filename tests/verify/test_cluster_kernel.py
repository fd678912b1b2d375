"""The compiled engine for clusters against the reference cases, the SimPy engine and itself.

The false-alarm rate of each comparison is in tests/engines/harness.py.
"""

import csv

import numpy as np
import pytest
from clusters.random_clusters import kernel_figures, load, random_keys, simpy_figures
from clusters.small import CASES, case
from engines.harness import disagreements, estimate
from engines.test_cases import overlaps

from stripesim.clusters.kernel.approximations import counting_errors
from stripesim.rules.shortcuts import are_small

ROWS = list(csv.DictReader((CASES / "expected-clusters.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", [row for row in ROWS if "clusters/" in row["case"]], ids=lambda row: row["case"])
def test_the_kernel_finds_the_reference_value(row):
    interval = estimate(case(row["case"]), 0.05)
    assert overlaps(interval, row)
    assert not overlaps(interval, row, 1.2)
    assert not overlaps(interval, row, 1 / 1.2)


@pytest.mark.parametrize("seed", range(100))
def test_the_engines_agree_on_a_random_cluster_and_so_does_forced_sampling(seed):
    system = load(random_keys(seed))
    plain = kernel_figures(system, 20_000)
    assert not disagreements(plain, simpy_figures(system, 1000))
    assert not disagreements(plain, kernel_figures(system, 1000, method="rare"))


def test_a_fifth_more_time_to_rebuild_is_a_disagreement():
    keys = {"mission": "100 h", "cluster": {"hosts": 6, "disks_per_host": 2}, "layout.code": "3x"}
    keys |= {"placement.groups": 8, "disk.mttf": "300 h"}
    slower, usual = (load(keys | {"rebuild.time": hours}) for hours in ("9.6 h", "8 h"))
    assert "degraded_hours" in disagreements(kernel_figures(slower, 20_000), simpy_figures(usual, 3000))


@pytest.mark.parametrize("seed", range(40))
def test_counted_groups_agree_with_listed_shards_where_losses_are_rarer(seed):
    system = load(random_keys(seed, calm=100, shards_per_disk=30))
    listed, counted = (kernel_figures(system, 1000, keeping, "auto") for keeping in ("listed", "counted"))
    if "shock" in system.document:  # counted groups do not play the rest of a fatal shock
        del listed["failures"]
    if not are_small(counting_errors(system, system.mission), sizes_too=True):  # no run would trust the counted size
        del listed["groups lost"]
    assert np.isfinite(counted["groups lost"].mean)
    assert not disagreements(listed, counted)
