"""Split cohorts at random, change their shards, and merge those that have become alike.

Counts go up to 1e12, and are floats.
"""

import math

from ....rules.jit import inner
from ....rules.records import NONE
from ....sampler.classes import fold
from ..code import damage_of
from ..state import World, has_room
from .state import Counted, local_group_of, lost_unit_of, lost_with, most_shards, shards_of

_NORMAL_FROM = 30.0  # the mean from which a count is drawn from a normal law with the right mean and variance
_ONE_BY_ONE = 32


@inner
def split(world: Counted, cohort: int, groups: float) -> int:
    """Move some groups to a new cohort, and return that, or NONE if there are none."""
    new, stride = world.counts.cohorts, most_shards(world.model)
    if groups == 0 or not has_room(world, new, len(world.cohorts)):
        return NONE
    _copy(world, cohort, new, stride)
    world.cohorts[new].groups = groups
    world.cohorts[cohort].groups -= groups
    world.counts.cohorts += 1
    return new


@inner
def _copy(world: Counted, source: int, target: int, stride: int) -> None:
    world.cohorts[target] = world.cohorts[source]
    for i in shards_of(world, source):
        world.shards[i + (target - source) * stride] = world.shards[i]


@inner
def add_shard(world: Counted, number: int, shard: int) -> None:
    cohort, lost = world.cohorts[number], world.lost_units[lost_unit_of(shard)]
    world.shards[shards_of(world, number).stop] = shard
    good = world.pool.positions[local_group_of(shard)] & ~cohort.missing
    cohort.shards, cohort.lacks, cohort.missing = cohort.shards + 1, cohort.lacks + 1, cohort.missing | good & -good
    cohort.damage = damage_of(world.pool, cohort.missing)
    lost.taken += cohort.groups
    lost.missing += cohort.groups
    world.system.missing += cohort.groups


@inner
def drop_shard(world: Counted, number: int, place: int) -> None:
    for i in range(place, shards_of(world, number).stop - 1):
        world.shards[i] = world.shards[i + 1]
    world.cohorts[number].shards -= 1


@inner
def restore_shard(world: Counted, number: int, place: int) -> None:
    """Count it as good."""
    cohort, shard = world.cohorts[number], world.shards[place]
    missing = world.pool.positions[local_group_of(shard)] & cohort.missing
    cohort.lacks, cohort.missing = cohort.lacks - 1, cohort.missing ^ missing & -missing
    cohort.damage = damage_of(world.pool, cohort.missing)
    lost_with(world, place).missing -= cohort.groups
    world.system.missing -= cohort.groups


@inner
def merge(world: Counted) -> None:
    """Also drops the cohorts that are empty."""
    counts, table, size, kept = world.counts, world.table, 4, 0
    while size < 2 * counts.cohorts:
        size *= 2
    table[:size] = NONE
    for number in range(counts.cohorts):
        if world.cohorts[number].groups == 0:
            continue
        slot = _sort_and_hash(world, number) & size - 1
        while table[slot] != NONE and not _are_alike(world, table[slot], number):
            slot = slot + 1 & size - 1
        if table[slot] == NONE:
            _copy(world, number, kept, most_shards(world.model))
            table[slot], kept = kept, kept + 1
        else:
            world.cohorts[table[slot]].groups += world.cohorts[number].groups
    counts.cohorts = kept


@inner
def _sort_and_hash(world: Counted, cohort: int) -> int:
    shards, places, code = world.shards, shards_of(world, cohort), 0
    for i in places:
        while i > places.start and shards[i - 1] > shards[i]:
            shards[i - 1], shards[i], i = shards[i], shards[i - 1], i - 1
    for i in places:
        code = fold(code, shards[i] % 1_000_003)
    return code ^ code >> 20


@inner
def _are_alike(world: Counted, one: int, other: int) -> bool:
    if world.cohorts[one].shards != world.cohorts[other].shards:
        return False
    shift = (other - one) * most_shards(world.model)
    for i in shards_of(world, one):  # noqa: SIM110, as numba has no generator expressions
        if world.shards[i] != world.shards[i + shift]:
            return False
    return True


@inner
def _normal(world: World, mean: float, variance: float, most: float) -> float:
    return min(max(math.floor(mean + math.sqrt(variance) * world.rng.standard_normal() + 0.5), 0.0), most)


@inner
def binomial(world: World, trials: float, chance: float) -> float:
    rarer = max(min(chance, 1 - chance), 0.0)
    count = 0.0
    if trials * rarer >= _NORMAL_FROM:
        count = _normal(world, trials * rarer, trials * rarer * (1 - rarer), trials)
    elif trials * rarer > 0:
        term, left, odds = math.exp(trials * math.log1p(-rarer)), world.rng.random(), rarer / (1 - rarer)
        while left >= term > 0 and count < trials:
            left, term, count = left - term, term * odds * (trials - count) / (count + 1), count + 1
    return count if chance <= 0.5 else trials - count


@inner
def hypergeometric(world: World, marked: float, total: float, drawn: float) -> float:
    """The marked things among those drawn without replacement."""
    these, those = min(marked, total - marked), min(drawn, total - drawn)
    few, many, count = min(these, those), max(these, those), 0.0
    if few <= _ONE_BY_ONE:
        for i in range(int(few)):
            count += world.rng.random() * (total - i) < many - count
    elif few * many >= _NORMAL_FROM / 3 * total:
        mean = few * many / total
        count = _normal(world, mean, mean * (1 - many / total) * (total - few) / (total - 1), few)
    else:
        count = binomial(world, few, many / total)
    count = count if these == marked else those - count
    return count if those == drawn else marked - count
