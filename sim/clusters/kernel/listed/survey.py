"""Find the worst groups, what they wait for, and the units that could harm them.

Across pools, the worst of the damaged groups are those that can lose the fewest further shards. In a survey, their
damage has their pool's *handicap* added, as if all codes had the most redundant one's. Where the unavailability is
watched, that goes by the shards that a group can serve without.
"""

import math

from ....rules.jit import inner
from ....rules.records import NONE
from ....rules.tails import MOST_STAGES
from ....sampler.classes import fold
from ..code import count_bits, harmful
from ..durations import delay_stage
from ..hardware import awaited, is_new
from ..model import CLUSTER, DISK
from ..state import DELAYED, QUEUED, RUNNING, STUCK, begin_survey, survey_shards
from ..units import disks_of, level_of, unit_of
from .placement import positions_in
from .reading import read_rate
from .stand_ins import is_stuck
from .state import POSITION_BITS, POSITIONS, Listed, Waiting, disk_of, group_of, home_of, pool_of

_SAMPLE = 8  # of the worst groups, that stand for all in the class unless their units are listed


@inner
def survey(world: Listed) -> None:
    model, system, counts = world.model, world.system, world.counts
    damage, groups = _find_worst(world)
    first_free, seen = MOST_STAGES if counts.lanes else 0, 0
    system.near[:] = 0
    levels = _levels_to_list(world, groups * (model.width - damage)) if damage else 0
    for i in range(counts.lanes):
        lane = world.lanes[i]
        first_free = min(first_free, lane.stage)
        if _is_worst(world, lane.shard):
            survey_shards(world, 1.0, RUNNING, lane.stage, lane.loss)
            levels, seen = _look_at(world, lane.shard, levels), seen + 1
            if model.misreads:
                system.worst.read_rate += read_rate(world, i)
    if not (counts.is_checked or model.per_disk) and system.shocked == NONE:
        _find_stuck(world)
    i, sampled = counts.head, max(groups // _SAMPLE, 1)
    while i < counts.tail:
        entry, stride = world.waiting[i], 1 if levels else sampled
        if _is_worst(world, entry.shard):
            state, stage = _state_of(world, entry, first_free)
            survey_shards(world, float(stride), state, stage, entry.loss)
            levels, seen = _look_at(world, entry.shard, levels), seen + stride
            if seen <= groups and not model.by_damage:
                lanes = max(counts.lanes, 1) if model.per_disk else pool_of(world, entry.shard).lanes
                system.worst.rounds = (i - counts.head) / lanes
        i += stride
    if counts.has_stuck and (damage == 1 or groups == system.missing):  # which the sample may have passed over
        system.worst.stuck = max(system.worst.stuck, 1.0)
    for unit in world.crowds[: counts.crowded]:
        if not (world.units[unit].down or (damage and unit < model.count[DISK])):
            _mark(world, unit, level_of(world, unit))
    for level in range(CLUSTER):
        if counts.most_crowded[level] < model.most_crowded[level]:
            _find_moved_crowds(world, level)
        _unmark(world, level)


@inner
def _find_moved_crowds(world: Listed, level: int) -> None:
    """List them as near."""
    fatal, worst = world.model.fatal, world.system.worst
    for shard in world.standing_in[: world.counts.standing_in]:
        unit = unit_of(world, disk_of(world, shard), level)
        if unit != NONE and not world.units[unit].down:
            held = count_bits(positions_in(world, shard >> POSITION_BITS, unit))
            excess = min(pool_of(world, shard).handicap + held, fatal) - world.counts.most_crowded[level]
            if excess > 0:
                worst.moved_crowd = max(worst.moved_crowd, excess)
                _mark(world, unit, level)


@inner
def _find_worst(world: Listed) -> tuple[int, int]:
    """Begin a survey. Returns the worst damage, and how many groups have it."""
    worst, groups, latent_rate, families = 0, world.model.groups, 0.0, 0
    world.worst_of[:] = 0
    for number in range(len(world.pools)):
        pool, standing = world.pools[number], world.standings[number]
        while not standing.by_damage[standing.worst]:
            standing.worst -= 1
        latent_rate += standing.essential * pool.latent_rate
        world.worst_of[pool.family] = max(world.worst_of[pool.family], standing.worst)
        damage = pool.handicap + standing.worst
        if standing.worst and damage >= worst:
            worst, groups = damage, standing.by_damage[standing.worst] + groups * (damage == worst)
    for damage in world.worst_of:
        families = fold(families, damage)
    begin_survey(world, worst, groups)
    world.system.worst.latent_rate, world.system.worst.families = latent_rate, families * (len(world.pools) > 1)
    return worst, groups


@inner
def _is_worst(world: Listed, shard: int) -> bool:
    group = group_of(world, shard)
    return world.pools[group.pool].handicap + group.damage == world.system.worst.damage


@inner
def _find_stuck(world: Listed) -> None:
    """At once, and not when their turn comes. Otherwise every loss would be played out to see whether it heals.

    Shards that choose targets find out for themselves, as soon as their delay is over.
    """
    counts = world.counts
    counts.is_checked, counts.has_stuck = True, False
    for entry in world.waiting[counts.head : counts.tail]:
        counts.has_stuck |= is_stuck(world, entry)


@inner
def _state_of(world: Listed, entry: Waiting, first_free: int) -> tuple[int, int]:
    delay = delay_stage(world, entry.loss)
    if entry.stuck_in != world.counts.epoch:
        return (QUEUED, first_free) if delay == NONE else (DELAYED, delay)
    home = home_of(world, entry.shard)
    return STUCK, max(world.units[awaited(world, home)].stage, delay)


@inner
def _levels_to_list(world: Listed, good_shards: int) -> int:
    """As bits. Where the worst groups have shards in a good share of all units, a random one is near often enough.

    Only of groups that lie evenly can that be told beforehand.
    """
    model, levels = world.model, 0
    good_shards *= model.domain != NONE
    if world.system.shocked != NONE:  # and each victim of a shock is another try
        victims = -math.expm1(-model.shock_hazard) * model.count[model.victim_level] / model.count[model.shock_level]
        return (2 * good_shards * max(victims, 1.0) <= model.count[model.victim_level]) << model.victim_level
    for level in range(CLUSTER):
        if model.struck >> level & 1 and 2 * good_shards <= model.count[level]:
            levels |= 1 << level
    return levels


@inner
def _look_at(world: Listed, shard: int, levels: int) -> int:
    """List a group's units at some levels as near, and find its reach. That is done for its first missing shard.

    Returns the levels at which the near units are still few.
    """
    model, system, number = world.model, world.system, shard >> POSITION_BITS
    if not levels | model.crowdable or world.groups[number].missing & (1 << (shard & POSITIONS)) - 1:
        return levels
    pool = pool_of(world, shard)
    positions = harmful(pool, world.groups[number].missing)
    for level in range(CLUSTER):
        for position in range(pool.width * ((levels | model.crowdable) >> level & 1)):
            unit = unit_of(world, world.lies_on[number, position], level) if positions >> position & 1 else NONE
            if unit != NONE and levels >> level & 1:
                _mark(world, unit, level)
            if unit != NONE and model.crowdable >> level & 1:
                system.worst.reach = max(system.worst.reach, count_bits(positions_in(world, number, unit)))
        if 2 * system.near[level] > model.count[level]:
            _unmark(world, level)
            system.near[level], levels = 0, levels & ~(1 << level)
    return levels


@inner
def _mark(world: Listed, unit: int, level: int) -> None:
    if not world.marked[unit]:
        world.marked[unit], world.near[world.model.first_unit[level] + world.system.near[level]] = True, unit
        world.system.near[level] += 1


@inner
def _unmark(world: Listed, level: int) -> None:
    first = world.model.first_unit[level]
    for i in range(first, first + world.system.near[level]):
        world.marked[world.near[i]] = False


@inner
def most_new(world: Listed, unit: int, since: float) -> int:
    (first, end), most = disks_of(world, unit), 0
    for shard in world.housed[world.housed_from[first] : world.housed_from[end]]:
        new = 0
        for position in range(pool_of(world, shard).width):
            new += is_new(world, world.homes[shard >> POSITION_BITS, position], since)
        most = max(most, new)
    return most
