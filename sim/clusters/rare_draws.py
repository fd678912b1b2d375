"""Routes to loss that begin with a rare placement or timing, in a cluster of any shape. They are met only by chance.

The figures are first-order. They say how long a run must be to be trusted, and never change an estimate.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..notes import Note
from ..rules.records import Floats
from ..rules.shortcuts import peak_chance
from ..rules.unforced import Route
from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.hardware import NO_DEVICE, Hardware
from ..scenario.clusters.pools import Pool
from ..scenario.model import LEVELS, Disk, Level
from .figures import disk_loss_rate, loss_rate, share_down
from .shape import allowed_in, crowdable, shards_to_spare

_COMMON = 0.1  # a chance that runs meet often enough
_SLIGHT = 1e-3  # a share of the risk
_FRAILER = 4.0  # times, for disks to be told apart
_WAVE = 30.0  # a peak of failures, over their mean

_Chances = tuple[float, ...]  # of 0, 1, ... shards


def unforced_routes(cluster: BuiltCluster, watches: bool) -> Iterator[Route]:
    levels = crowdable(cluster, watches)
    for pool in cluster.pools:
        spare = shards_to_spare(pool, watches)
        for level in levels:
            if pool.map is None:
                chance = _chance_of_worst_crowd(cluster, pool, level, spare)
            else:
                chance = _chance_of_moved_crowd(cluster, pool, level, spare)
            if 0 < chance < _COMMON:
                yield Route(1.0, chance, Note("crowded group", level=level))
        yield from _wave_routes(cluster, pool, spare + 1)
        if pool.map is None:
            yield from _frail_routes(cluster, pool, spare + 1)
            if cluster.start.lost and (chance := _chance_on_lost_units(cluster, pool, spare)) < _COMMON:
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
    most, disks = cluster.most_shards_in(pool, level), hardware.added_up(level, pool.uses(hardware)).max()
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


def chances_among(hardware: Hardware, pool: Pool, is_among: NDArray[np.bool_]) -> Floats:
    """That a group has 0, 1, ... shards on some disks. A rule's surplus counts as shards too."""
    if pool.map is not None:
        return np.bincount(is_among[pool.map].sum(axis=1)) / pool.groups
    steps, weights = pool.rule.steps, pool.rule.weights(hardware)
    by_unit: list[_Chances] = [(0.0, 1.0) if each else (1.0, 0.0) for each in is_among.tolist()]
    for step, above in zip(steps[::-1], (*(step.level for step in steps[-2::-1]), None), strict=True):
        inside = [Counter[tuple[float, _Chances]]() for _ in range(hardware.count(above) if above else 1)]
        parents = hardware.parents(step.level, above).tolist()
        for parent, weight, chances in zip(parents, weights[step.level].tolist(), by_unit, strict=True):
            if weight:
                inside[parent][weight, chances] += 1
        count = min(step.count, math.ceil(pool.code.width / pool.rule.limits[step.level]))
        by_unit = [_chances_in(count, frozenset(units.items())) if units.total() >= count else () for units in inside]
    return np.bincount(np.minimum(range(len(by_unit[0])), pool.code.width), by_unit[0]).astype(float)


@lru_cache(maxsize=1024)
def _chances_in(count: int, kinds: frozenset[tuple[tuple[float, _Chances], int]]) -> _Chances:
    """In so many distinct units, of kinds with a weight and chances. A choice goes by the product of its weights."""
    whole, limit = sum(weight * units for (weight, _), units in kinds), len(min(kinds)[0][1]) - 1
    ways = np.zeros((count + 1, count * limit + 1))  # by the units taken, and the shards in those
    ways[0, 0] = 1.0
    for (weight, chances), units in sorted(kinds):
        more = ways
        for taken in range(min(units, count)):
            share = weight / whole * (units - taken) / (taken + 1)
            more = np.array([np.convolve(row, chances)[: len(row)] * share for row in more[:-1]])
            ways[taken + 1 :] += more
    return tuple((ways[-1] / ways[-1].sum()).tolist())


def _chance_on_lost_units(cluster: BuiltCluster, pool: Pool, spare: int) -> float:
    """That some group has a fatal number of shards on the start's lost units, or else as many as it can."""
    chances = chances_among(cluster.hardware, pool, cluster.hardware.disks_of(cluster.start.lost))
    return pool.groups * float(chances[min(spare + 1, np.flatnonzero(chances)[-1]) :].sum())


def _frail_routes(cluster: BuiltCluster, pool: Pool, fatal: int) -> Iterator[Route]:
    """If a few disks are far frailer than the rest, a rare group that lies on several can hold much of the risk."""
    frailty, uses = _frailties(cluster, fatal), pool.uses(cluster.hardware)
    ranks = np.floor(np.log(frailty / frailty[uses].min()) / math.log(_FRAILER))
    for rank in np.unique(ranks[uses])[1:]:
        chances, shares = _risk_among(cluster, pool, ranks >= rank, fatal)
        for share, chance in zip(shares.sum(axis=1), pool.groups * chances, strict=True):
            if share > max(chance, _SLIGHT) and chance < _COMMON:
                yield Route(float(share), float(chance), Note("group on frail disks"))


def _wave_routes(cluster: BuiltCluster, pool: Pool, fatal: int) -> Iterator[Route]:
    """Classes know nothing of the time, so another disk's failure is forced no harder just before a batch's wave."""
    hardware, uses = cluster.hardware, pool.uses(cluster.hardware)
    for life, age in dict.fromkeys((disk.lifetime, disk.age) for disk in cluster.disk_kinds):
        is_its = [(disk.lifetime, disk.age) == (life, age) for disk in cluster.disk_kinds]
        in_batch, disk = np.array(is_its)[hardware.kind_of], list(cluster.disk_kinds)[is_its.index(True)]
        mean, peak = _chances_missing(cluster, disk)
        at_first = peak_chance(life, age, 0.0, cluster.repair_hours("disk"))
        if peak > _WAVE * max(mean, at_first) and in_batch[uses].any() and not in_batch[uses].all():
            chances, shares = _risk_among(cluster, pool, in_batch, fatal)
            mixed = shares[:, 1:fatal].sum(axis=1)
            beside = pool.shards * chances[mixed.argmax()] / cluster.disks  # the disks whose failure would matter
            if mixed.sum() > _SLIGHT:
                yield Route(float(mixed.sum()), mean / peak * min(float(beside), 1.0), Note("loss before a wave"))


def _risk_among(cluster: BuiltCluster, pool: Pool, is_among: NDArray[np.bool_], fatal: int) -> tuple[Floats, Floats]:
    """`chances_among`, and the shares of the risk by a group's shards on those disks and by the lost ones there."""
    frailty, uses, width = _frailties(cluster, fatal), pool.uses(cluster.hardware), pool.code.width
    chances, both = (
        chances_among(cluster.hardware, pool, is_among),
        (frailty[uses & is_among], frailty[uses & ~is_among]),
    )
    inside, outside = (each.mean() / frailty[uses].max() for each in both)
    by_lost = [inside**lost * outside ** (fatal - lost) for lost in range(fatal + 1)]
    ways = [
        [math.comb(held, lost) * math.comb(width - held, fatal - lost) for lost in range(fatal + 1)]
        for held in range(len(chances))
    ]
    risks = chances[:, None] * np.array(ways, float) * by_lost
    return chances, risks / max(risks.sum(), 1e-300)


def _frailties(cluster: BuiltCluster, fatal: int) -> Floats:
    """By disk, the chance that its shards are missing, as it counts for so many at once: one age may fail in a wave."""
    hardware, chances = cluster.hardware, (_chances_missing(cluster, disk) for disk in cluster.disk_kinds)
    frailty = np.array([mean ** (1 / fatal) * peak ** (1 - 1 / fatal) for mean, peak in chances])[hardware.kind_of]
    for level in cluster.lost_levels[1:]:
        frailty += loss_rate(cluster, level) * cluster.repair_hours(level) * (hardware.holders[level] != NO_DEVICE)
    return np.asarray(np.maximum(frailty, max(frailty.max() * 1e-9, 1e-300)))


def _chances_missing(cluster: BuiltCluster, disk: Disk) -> tuple[float, float]:
    """That a disk's shards are missing through its own failure: on average, and at the worst time."""
    hours = cluster.repair_hours("disk")
    mean = disk_loss_rate(cluster, disk) * hours
    return mean, max(peak_chance(disk.lifetime, disk.age, cluster.expected_hours, hours), mean)
