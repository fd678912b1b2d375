"""Codes and placements, against a search of all that can happen."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from clusters.small import cluster, rule, shape
from scipy.stats import chisquare

from stripesim.clusters.processes.parts import Group, build
from stripesim.clusters.processes.placement import Placer, homes
from stripesim.scenario.clusters.code import Code

LEVELS = ("disk", "host", "rack")
LAYOUTS = [
    shape(3, 4) | rule("3x"),
    shape(3, 1) | rule("3x"),
    shape(4, 2, 2) | rule("4+2", "host", 2),
    shape(3, 2) | rule("4+2", "host", 2),
    shape(3, 3) | rule("3+2", "host", 2),
    shape(6, 2, 3) | rule("4+2", "rack", 2),
    shape(6, 1, 3) | rule("4+2", "rack", 2),
    shape(9, 1, 3) | rule("2+3", "rack", 2),
    shape(4, 2, 2) | rule("2+4", "disk"),
    shape(8, 1, 4) | rule("lrc(4,2,1)"),
    shape(4, 4, 2) | rule("4+4", groups="sets"),
    shape(6, 2, 3) | rule("2+2", "rack", groups="sets"),
    shape(5, 4) | rule("lrc(6,2,2)", groups="sets"),
    shape(4, 2, 2) | rule("lrc(4,2,2)", groups="sets"),
    shape(4, 2, 2) | rule("lrc(4,2,2)", "disk", groups="sets"),
]


def placed(layout):
    scenario = cluster({"placement.groups": 1500}, layout)
    return scenario, homes(scenario.built.pools[0], scenario.built.hardware, np.random.default_rng(1))


def test_azures_code_survives_all_triples_and_1568_quadruples():
    code = Code("", 12, 2, local_groups=2)
    assert [sum(map(code.decodes, combinations(range(16), lost))) for lost in (3, 4, 5)] == [560, 1568, 0]


def test_essential_shards():
    assert [Code("", 4, 2).essential(set(range(lost))) for lost in range(3)] == [0, 0, 4]
    assert Code("", 12, 2, local_groups=2).essential({0, 1, 2}) == 6  # the rest of that local group, and both globals


@pytest.mark.parametrize("layout", LAYOUTS)
def test_what_is_tolerated_is_what_the_worst_placement_survives(layout):
    scenario, disks = placed(layout)
    for level in LEVELS:
        rows = np.unique(disks // scenario.topology.disks_in(level), axis=0)[::-1][:400].tolist()
        tolerated = scenario.tolerated(level)

        def survives(count, rows=rows):
            return all(
                scenario.code.decodes(position for position, place in enumerate(row) if place in lost)
                for row in rows
                for lost in combinations(set(row), min(count, len(set(row))))
            )

        assert survives(tolerated)
        assert not survives(tolerated + 1)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_cluster_heals_without_a_part_if_all_its_shards_find_stand_ins(layout):
    scenario, disks = placed(layout)
    for level in LEVELS:
        (pool,), hardware = scenario.built.pools, scenario.built.hardware
        slots = build(hardware)[0]
        for slot in slots:
            slot.in_service = slot.index >= scenario.topology.disks_in(level)
        placer, healed = Placer(pool, hardware, slots, np.random.default_rng(1).random), True
        for row in disks[:100].tolist():
            for shard in Group(pool, 0, 0, [slots[disk] for disk in row]).shards:
                place = placer.destination(shard)
                shard.place, healed = place or shard.home, healed and place is not None
        assert healed == scenario.heals_without(level)


def test_sets_take_a_disk_from_each_domain_in_turn():
    assert cluster(shape(4, 2, 2), rule("3+1", groups="sets")).sets.tolist() == [[0, 2, 4, 6], [1, 3, 5, 7]]
    assert cluster(shape(4, 2, 2), rule("3+1", "rack", groups="sets")).sets.tolist() == [[0, 4, 2, 6], [1, 5, 3, 7]]


def test_every_placement_that_the_rule_allows_is_as_likely():
    scenario = cluster(shape(6, 2, 3), rule("2+1", "rack", 2, groups=20_000))
    counts = Counter(
        map(tuple, homes(scenario.built.pools[0], scenario.built.hardware, np.random.default_rng(1)).tolist())
    )
    for disks in counts:
        assert len({disk // 2 for disk in disks}) == 3
        assert len({disk // 4 for disk in disks}) == 2
    assert len(counts) == 3 * 4 * 8 * 6  # the full rack, its two disks, the third disk, and their order
    assert chisquare(list(counts.values())).pvalue > 1e-4
