"""Split cohorts, change their shards, and merge those that have become alike."""

from ....rules.jit import inner
from ....rules.records import NONE
from ....sampler.classes import fold
from ..code import damage_of
from ..state import has_room
from .state import Counted, local_group_of, most_shards, shards_of, wound_of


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
    model, cohort, wound = world.model, world.cohorts[number], world.wounds[wound_of(shard)]
    world.shards[shards_of(world, number).stop] = shard
    good = model.positions[local_group_of(shard)] & ~cohort.missing
    cohort.shards, cohort.lacks, cohort.missing = cohort.shards + 1, cohort.lacks + 1, cohort.missing | good & -good
    cohort.damage = damage_of(model, cohort.missing)
    wound.taken += cohort.groups
    wound.missing += cohort.groups
    world.system.missing += cohort.groups


@inner
def drop_shard(world: Counted, number: int, place: int) -> None:
    for i in range(place, shards_of(world, number).stop - 1):
        world.shards[i] = world.shards[i + 1]
    world.cohorts[number].shards -= 1


@inner
def restore_shard(world: Counted, number: int, place: int) -> None:
    """Count it as good."""
    model, cohort, shard = world.model, world.cohorts[number], world.shards[place]
    missing = model.positions[local_group_of(shard)] & cohort.missing
    cohort.lacks, cohort.missing = cohort.lacks - 1, cohort.missing ^ missing & -missing
    cohort.damage = damage_of(model, cohort.missing)
    world.wounds[wound_of(shard)].missing -= cohort.groups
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
