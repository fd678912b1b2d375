"""Both engines on clusters as they are built. tests/verify/test_hardware.py has the longer runs."""

import csv
import math

import pytest
from clusters.random_clusters import load
from clusters.random_hardware import differences, differences_in_availability, in_tables, random_keys
from clusters.small import CASES, case, rule, shape
from engines.harness import assert_pins, counted_losses, disagreements, missions, run
from engines.test_cases import overlaps

EXPECTED = list(csv.DictReader((CASES / "expected-hardware.csv").read_text().splitlines()))
ROWS, RARE_ROWS = ([row for row in EXPECTED if row["case"].startswith(kind)] for kind in ("hardware", "rare"))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["case"])
def test_the_kernel_finds_the_reference_value(row):
    interval = counted_losses(case(row["case"]), 8000)
    assert [overlaps(interval, row, factor) for factor in (1 / 1.6, 1, 1.6)] == [False, True, False]


@pytest.mark.parametrize("seed", range(2))
def test_the_engines_agree_on_a_random_cluster(seed):
    assert not differences(random_keys(seed), 250)


def test_the_engines_agree_on_the_unavailability_of_a_random_cluster():
    assert not differences_in_availability(3, 300)


def test_the_quorum_of_a_tiny_pool_is_sought_out_beside_a_large_pool_of_the_same_code():
    large = {"name": "large", "layout": {"code": "4+2", "data": "1 GB"}, "placement": {"groups": 1000}}
    tiny = {"name": "tiny", "layout": large["layout"] | {"min_shards": 5}, "placement": {"groups": 1}}
    keys = {"mission": "1 y", "hosts": [{"count": 400, "disks": [{"capacity": "1 TB"}]}], "pool": [large, tiny]}
    keys |= {"disk.mttf": "1e6 h", "rebuild.write_speed": "1 TB/s", "rebuild.delay": "10 h"}
    assert_pins(run(load(keys), 0.2, "availability").unavailability, math.comb(6, 2) * (10 / 1e6) ** 2, 0.2)


@pytest.mark.parametrize("pools", [1, 2])
def test_a_uniform_cluster_is_the_same_in_tables_of_hosts_and_pools(pools):
    keys = shape(6, 2, 2) | rule("2+2", groups=6) | {"mission": "100 h", "disk.mttf": "200 h", "disk.capacity": "1 TB"}
    keys |= {"rebuild.write_speed": "40 GB/h", "disk.replacement": "30 h", "host.destroyed_every": "1000 h"}
    built = load(in_tables(keys, pools))
    assert built.uniform is None
    uniform, general = (missions(system, 10_000) for system in (load(keys), built))
    assert uniform["loss"].mean > 0.1
    assert not disagreements(uniform, general)
