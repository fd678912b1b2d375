"""What a pool survives, against trying every placement and every set of units."""

import math
import random
from itertools import chain, combinations, islice, permutations, product
from unittest.mock import patch

import numpy as np
import pytest
from scenario.built import BARE, MIXED, built, random_hosts, random_spread

import stripesim
from stripesim.scenario.clusters.tolerance import most_shards_in
from stripesim.scenario.faults import Fault
from stripesim.scenario.model import LEVELS

CODES = ["2x", "3x", "2+1", "2+2", "1+3", "1+4", "lrc(2,1,1)", "lrc(2,2,1)", "lrc(2,2,0)", "lrc(4,2,1)", "lrc(3,3,2)"]
MOST_PLACEMENTS = 2_000


def draws(steps, disks, holders, width):
    """Every list of so many disks that some steps can draw from those given, as the rule is worded."""
    if not steps:
        return {tuple(disks)}
    units = {holders[steps[0].level][disk] for disk in disks}
    inside = [[disk for disk in disks if holders[steps[0].level][disk] == unit] for unit in units]
    ways = list(filter(None, (draws(steps[1:], each, holders, width) for each in inside)))
    chosen = (parts for each in permutations(ways, steps[0].count) for parts in product(*each))
    if len(found := list(islice(chosen, MOST_PLACEMENTS))) == MOST_PLACEMENTS:
        raise OverflowError
    return {tuple(chain(*parts))[:width] for parts in found}


def every_placement(cluster):
    pool, hardware = cluster.pools[0], cluster.hardware
    if pool.homes:
        return pool.homes
    drawn = draws(pool.rule.steps, np.flatnonzero(pool.uses(hardware)).tolist(), hardware.holders, pool.code.width)
    if not (pool.rule.is_shuffled and pool.code.local_groups):  # only an LRC tells its shards apart
        return drawn
    if len(drawn := set(map(frozenset, drawn))) * math.factorial(pool.code.width) > MOST_PLACEMENTS:
        raise OverflowError
    return list(chain.from_iterable(map(permutations, drawn)))


def tried(cluster, placements, level):
    """The most units that no placement's loses data to, and the most shards in one."""
    code, holders = cluster.pools[0].code, cluster.hardware.holders[level].tolist()
    fewest, most = cluster.hardware.count(level) + 1, 0
    places = ([holders[disk] for disk in disks] for disks in placements)
    for pattern in {tuple(-1 if unit < 0 else each.index(unit) for unit in each) for each in places}:
        units = set(pattern) - {-1}
        most = max([most, *map(pattern.count, units)])
        for lost in chain.from_iterable(combinations(units, count) for count in range(1, fewest)):
            if not code.decodes(position for position, unit in enumerate(pattern) if unit in lost):
                fewest = min(fewest, len(lost))
    return fewest - 1, most


def random_clusters(seed, count, placement):
    """With all their placements, where those are not too many."""
    rng = random.Random(seed)
    while count:
        keys = {"hosts": random_hosts(rng), "layout.code": rng.choice(CODES)}
        try:
            with patch("stripesim.scenario.clusters.pool_assembly.refusal", return_value=Fault((), "")):  # it is slow
                cluster = built(BARE, keys, placement(rng, keys))
            placements = every_placement(cluster)
        except (stripesim.ScenarioError, OverflowError):
            continue
        count -= 1
        yield cluster, placements, rng


def by_a_rule(rng, keys):
    return random_spread(rng) | {"placement.class": rng.choice([None, "hdd"])}


def by_a_map(rng, keys):
    disks = sum(run["count"] for table in keys["hosts"] for run in table["disks"])
    width = built(BARE, keys, {"hosts": [{"count": 9, "disks": [{}]}]}).pools[0].code.width
    return {"placement.map": [rng.sample(range(disks), min(width, disks)) for _ in range(rng.randint(1, 4))]}


@pytest.mark.parametrize("placement", [by_a_map, by_a_rule])
def test_the_units_that_a_pool_survives(placement, seed=1, count=80):
    for cluster, placements, _ in random_clusters(seed, count, placement):
        for level in filter(cluster.hardware.count, LEVELS):
            found = cluster.tolerated(level), most_shards_in(cluster.pools[0], cluster.hardware, level)
            assert found == tried(cluster, placements, level), (level, cluster.document)


@pytest.mark.parametrize("placement", [by_a_map, by_a_rule])
def test_whether_the_start_may_lose_data(placement, seed=2, count=40):
    """It is exact under a map, and under a rule it never denies a loss that can happen."""
    answers = set()
    for healthy, placements, rng in random_clusters(seed, count, placement):
        hardware, code = healthy.hardware, healthy.pools[0].code
        level = rng.choice([level for level in LEVELS[:3] if hardware.count(level)])
        units = rng.sample(range(hardware.count(level)), min(rng.randint(1, 2), hardware.count(level)))
        is_down = np.isin(hardware.holders[level], units)
        failed = min(rng.randint(0, 2), int((~is_down).sum()))
        cluster = built(healthy, {"start": {"lost": [f"{level} {unit}" for unit in units], "failed": failed}})
        patterns = {tuple(is_down[list(disks)]) for disks in placements}
        can_lose = any(
            not code.decodes({*np.flatnonzero(pattern), *more})
            for pattern in patterns
            for more in combinations(range(code.width), failed)
        )
        assert cluster.may_start_lost == can_lose or (placement is by_a_rule and not can_lose)
        answers.add((can_lose, cluster.may_start_lost))
    assert {(True, True), (False, False)} <= answers


def test_two_disks_of_one_host_are_one_shard():
    assert not built(BARE, {"layout.code": "2x", "start.lost": ["disk 0", "disk 1"]}).may_start_lost
    assert built(BARE, {"layout.code": "2x", "start.lost": ["disk 0", "disk 3"]}).may_start_lost


def test_the_weakest_pool_decides_and_an_absent_level_has_no_figure():
    assert [built(MIXED).tolerated(level) for level in LEVELS] == [1, 2, 1, 1, 0]
    assert [built(BARE).tolerated(level) for level in LEVELS] == [2, None, 2, 0, None]
