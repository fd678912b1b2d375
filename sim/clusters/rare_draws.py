"""Routes to loss that begin with a rare placement, in a cluster of any shape. The sampler meets them only by chance.

The figures are first-order. They say how long a run must be to be trusted, and never change an estimate.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..notes import Note
from ..rules.records import Floats
from ..rules.unforced import Route
from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.pools import Pool
from ..scenario.clusters.tolerance import most_shards_in
from ..scenario.model import LEVELS, Level
from .figures import loss_rate, share_down
from .shape import allowed_in, crowdable

_COMMON = 0.1  # a chance that runs meet often enough


def unforced_routes(cluster: BuiltCluster, watches: bool) -> Iterator[Route]:
    levels = crowdable(cluster, watches)
    for pool, on_disks in zip(cluster.pools, cluster.shards_on, strict=True):
        spare = min(pool.code.tolerates, pool.code.width - (pool.min_shards or 0) if watches else pool.code.width)
        for level in levels:
            if pool.map is None:
                chance = _chance_of_worst_crowd(cluster, pool, level, spare)
            else:
                chance = _chance_of_moved_crowd(cluster, pool, level, spare)
            if 0 < chance < _COMMON:
                yield Route(1.0, chance, Note("crowded group", level=level))
        if pool.map is None and cluster.start.lost:
            shares = [cluster.hardware.added_up(level, on_disks)[unit] for level, unit in cluster.start.lost]
            if 0 < (chance := _chance_on_lost_units(cluster, pool, np.array(shares) / pool.shards)) < _COMMON:
                yield Route(1.0, chance, Note("group on lost units"))


def expected_crowds(cluster: BuiltCluster, pool: Pool, level: Level) -> dict[int, float]:
    """By a number of shards, the groups of a random placement that have at least so many in some unit of a level."""
    hardware, steps = cluster.hardware, pool.rule.steps
    index = next(index for index, step in enumerate(steps) if LEVELS.index(step.level) <= LEVELS.index(level))
    step, above = steps[index], steps[index - 1].level if index else None
    weights, limit = pool.rule.weights(hardware)[step.level], pool.rule.limits[step.level]
    units = hardware.parents(step.level, level) + 1  # the first is for disks without a device
    own, parts = (np.bincount(units, amount, hardware.count(level) + 1)[1:] for amount in (weights, weights > 0))
    whole = np.bincount(hardware.parents(step.level, above), weights)[hardware.parents(level, above)]
    visits = np.bincount(hardware.parents("disk", above), pool.shards_on(hardware))[hardware.parents(level, above)]
    picks = min(step.count, math.ceil(pool.code.width / limit))
    groups, expected, mean = visits / min(picks * limit, pool.code.width), {}, own / np.maximum(parts, 1)
    for taken in range(min(picks, int(parts.max()))):
        share = np.maximum(parts - taken, 0) * mean / np.maximum(whole - taken * mean, mean + 1e-300)
        groups = groups * np.minimum(share, 1.0) * (picks - taken) / (taken + 1)
        if taken:
            expected[min((taken + 1) * limit, pool.code.width)] = float(groups.sum())
    return expected


def _chance_of_worst_crowd(cluster: BuiltCluster, pool: Pool, level: Level, spare: int) -> float:
    """Of the least one that is fatal, or else of the largest. It is 0 if all units hold alike."""
    crowds = expected_crowds(cluster, pool, level)
    return crowds[min((held for held in crowds if held > spare), default=max(crowds))] if crowds else 0.0


def _chance_of_moved_crowd(cluster: BuiltCluster, pool: Pool, level: Level, spare: int) -> float:
    """That in a mission stand-ins crowd a group as far as the rule allows, where its map does not."""
    assert pool.map is not None
    hardware, width = cluster.hardware, pool.code.width
    most, disks = most_shards_in(pool, hardware, level), hardware.added_up(level, pool.uses(hardware)).max()
    moves = int(min(allowed_in(pool, level), disks, spare + 1)) - most
    if moves < 1 or pool.stand_ins == "none":
        return 0.0
    holders = np.sort(hardware.holders[level][pool.map], axis=1)
    groups = int((holders[:, most - 1 :] == holders[:, : width - most + 1]).any(axis=1).sum())
    stays = pool.stand_ins == "nearest" and pool.rule.steps[1:] and allowed_in(pool, "host") < width
    levels = [each for each in cluster.lost_levels if not stays or LEVELS.index(each) >= LEVELS.index("host")]
    rate, down = (width * sum(figure(cluster, each) for each in levels) for figure in (loss_rate, share_down))
    moved = groups * rate * cluster.expected_hours * min(down, 1.0) ** (moves - 1)
    return moved * math.pow(hardware.count(level), -moves)


def _chance_on_lost_units(cluster: BuiltCluster, pool: Pool, shares: Floats) -> float:
    """That some group lies on as many of the start's lost units as matter, given their shares of all shards."""
    hardware, taken, expected, held = cluster.hardware, Counter[tuple[Level, int]](), float(pool.groups), 0
    for place in np.argsort(-shares, kind="stable"):
        level, unit = cluster.start.lost[place]
        around = [
            (named, int(hardware.parents(level, named)[unit]))
            for named in pool.rule.limits
            if LEVELS.index(named) >= LEVELS.index(level)
        ]
        if shares[place] and held <= pool.code.tolerates and all(taken[at] < pool.rule.limits[at[0]] for at in around):
            each = pool.rule.limits.get(level, 1)
            expected *= min(shares[place] * (pool.code.width - held) / each, 1.0)
            taken.update(dict.fromkeys(around, each))
            held += each
    return expected
