"""Both engines on clusters as they are built. The false-alarm rate is in tests/engines/harness.py."""

import pytest
from clusters.random_hardware import differences, differences_in_availability, random_keys
from clusters.small import case
from clusters.test_hardware_engines import RARE_ROWS, ROWS
from engines.harness import disagreements, estimate, missions
from engines.test_cases import overlaps
from engines.test_keys import BUILT_CHANGES, check_built_key

import stripesim


@pytest.mark.parametrize(("engine", "precision"), [("numba", 0.04), ("simpy", 0.2)])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["case"])
def test_an_engine_finds_the_reference_value(row, engine, precision):
    interval, factor = estimate(case(row["case"]), precision, engine=engine), 1 + 3 * precision
    assert [overlaps(interval, row, each) for each in (1 / factor, 1, factor)] == [False, True, False]


@pytest.mark.parametrize("row", RARE_ROWS, ids=lambda row: row["case"])
def test_the_kernel_finds_a_rare_reference_value(row):
    interval = estimate(case(row["case"]), 0.1)
    assert [overlaps(interval, row, each) for each in (1 / 1.5, 1, 1.5)] == [False, True, False]


@pytest.mark.parametrize("key", BUILT_CHANGES)
def test_a_key_moves_the_answer_in_simpy_as_theory_says(key):
    check_built_key(key, "simpy")


@pytest.mark.parametrize("seed", range(150))
def test_the_engines_agree_on_a_random_cluster_and_so_does_forced_sampling(seed):
    assert not differences(random_keys(seed), 1000)
    assert not differences(random_keys(seed), 1000, "numba", "rare")


@pytest.mark.parametrize("seed", range(30))
def test_the_engines_agree_on_the_unavailability_of_a_random_cluster(seed):
    assert not differences_in_availability(seed, 2000)


@pytest.mark.parametrize("change", [{"rebuild.per_disk": 2}, {"placement.stand_ins": "anywhere"}])
def test_another_way_to_heal_is_a_disagreement(change):
    usual = case("hardware/nearest")
    assert disagreements(missions(stripesim.load(usual, change), 20_000), missions(usual, 1000, "simpy"))
