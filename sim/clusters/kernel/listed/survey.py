"""Find the worst groups, what they wait for and the units that could harm them, and follow their reading.

The reading of a group's essential shards goes with its most advanced rebuild.
"""

import math

from ....rules.jit import inner
from ....rules.records import NONE
from ....rules.tails import MOST_STAGES
from ..code import count_bits, count_essential, harmful
from ..durations import INSTANT, delay_stage
from ..hardware import awaited, disks_of, is_new, unit_of
from ..model import CLUSTER
from ..state import DELAYED, QUEUED, RUNNING, STUCK, begin_survey, survey_shards
from .placement import is_stuck, positions_in
from .state import POSITION_BITS, POSITIONS, Listed, Waiting, group_of, home_of

_SAMPLE = 8  # of the worst groups, that stand for all in the class unless their units are listed


@inner
def survey(world: Listed) -> None:
    model, system, counts, damage = world.model, world.system, world.counts, world.model.fatal
    while not counts.by_damage[damage]:
        damage -= 1
    groups, first_free, seen = counts.by_damage[damage], MOST_STAGES if counts.lanes else 0, 0
    begin_survey(world, damage, groups)
    system.near[:] = 0
    levels = _levels_to_list(world, groups * (model.width - damage)) if damage < model.fatal else 0
    for i in range(counts.lanes):
        lane = world.lanes[i]
        first_free = min(first_free, lane.stage)
        if group_of(world, lane.shard).damage == damage:
            survey_shards(world, 1.0, RUNNING, lane.stage, lane.loss)
            _look_at(world, lane.shard, levels)
            seen += 1
            if model.read_hazard > 0:
                system.worst.read_rate += _read_rate(world, i)
    if not counts.is_checked and system.shocked == NONE and damage < model.fatal:
        _find_stuck(world)
    stride = 1 if levels else max(groups // _SAMPLE, 1)
    for i in range(counts.head, counts.tail if damage else 0, stride):
        entry = world.waiting[i]
        if group_of(world, entry.shard).damage == damage:
            state, stage = _state_of(world, entry, first_free)
            survey_shards(world, float(stride), state, stage, entry.loss)
            _look_at(world, entry.shard, levels)
            seen += stride
            if seen <= groups and not model.by_damage:
                system.worst.rounds = (i - counts.head) / model.lanes
    if damage == 1 and counts.has_stuck:  # which the sample may have passed over
        system.worst.stuck = max(system.worst.stuck, 1.0)
    for unit in world.crowds[: counts.crowded]:
        if not world.units[unit].down:
            _mark(world, unit, model.crowd_level)
    for level in range(CLUSTER):
        for i in range(model.first_unit[level], model.first_unit[level] + system.near[level]):
            world.marked[world.near[i]] = False


@inner
def _find_stuck(world: Listed) -> None:
    """At once, and not when their turn comes. Otherwise every loss would be played out to see whether it heals."""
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
    """As bits. Where the worst groups have shards in a good share of all units, a random one is near often enough."""
    model, levels = world.model, 0
    if world.system.shocked != NONE:  # and each victim of a shock is another try
        exposed = model.disks_in[model.shock_level] // model.disks_in[model.victim_level]
        victims = -math.expm1(-model.shock_hazard) * exposed
        return (2 * good_shards * max(victims, 1.0) <= model.count[model.victim_level]) << model.victim_level
    for level in range(CLUSTER):
        if model.struck >> level & 1 and 2 * good_shards <= model.count[level]:
            levels |= 1 << level
    return levels


@inner
def _look_at(world: Listed, shard: int, levels: int) -> None:
    """List a group's units at some levels as near, and find its reach. That is done for its first missing shard."""
    model, worst, number = world.model, world.system.worst, shard >> POSITION_BITS
    if not levels | model.crowdable or world.groups[number].missing & (1 << (shard & POSITIONS)) - 1:
        return
    positions = harmful(model, world.groups[number].missing)
    for level in range(CLUSTER):
        for position in range(model.width * ((levels | model.crowdable) >> level & 1)):
            if positions >> position & 1:
                unit = unit_of(model, world.lies_on[number, position], level)
                if levels >> level & 1:
                    _mark(world, unit, level)
                if model.crowdable >> level & 1:
                    worst.reach = max(worst.reach, count_bits(positions_in(world, number, unit, level)))


@inner
def _mark(world: Listed, unit: int, level: int) -> None:
    if not world.marked[unit]:
        world.marked[unit], world.near[world.model.first_unit[level] + world.system.near[level]] = True, unit
        world.system.near[level] += 1


@inner
def most_new(world: Listed, unit: int, since: float) -> int:
    (first, end), most = disks_of(world.model, unit), 0
    for i in range(world.housed_from[first], world.housed_from[end]):
        new = 0
        for home in world.homes[world.housed[i] >> POSITION_BITS]:
            new += is_new(world, home, since)
        most = max(most, new)
    return most


@inner
def _hours(world: Listed, lane: int) -> float:
    return max(world.lanes[lane].end - world.lanes[lane].start, INSTANT)


@inner
def progress(world: Listed, lane: int) -> float:
    return (world.system.now - world.lanes[lane].start) / _hours(world, lane)


@inner
def leading_lane(world: Listed, group: int) -> int:
    leader = NONE
    for lane in range(world.counts.lanes):
        is_its = world.lanes[lane].shard >> POSITION_BITS == group
        if is_its and (leader == NONE or progress(world, lane) > progress(world, leader)):
            leader = lane
    return leader


@inner
def _essential(world: Listed, lane: int) -> int:
    group = group_of(world, world.lanes[lane].shard)
    return count_essential(world.model, group.missing, group.damage)


@inner
def _leads(world: Listed, lane: int) -> bool:
    number = world.lanes[lane].shard >> POSITION_BITS
    return world.groups[number].lacks == 1 or leading_lane(world, number) == lane


@inner
def _read_rate(world: Listed, lane: int) -> float:
    """Of fatal errors, if this lane leads its group."""
    return _essential(world, lane) * world.model.read_hazard / _hours(world, lane)


@inner
def is_read_fatal(world: Listed) -> bool:
    left = world.rng.random() * world.system.worst.read_rate
    for lane in range(world.counts.lanes):
        left -= _read_rate(world, lane)
        if left < 0:
            return _leads(world, lane)
    return False


@inner
def unread(world: Listed) -> float:
    total = world.system.essential
    for lane in range(world.counts.lanes):
        if _essential(world, lane) and _leads(world, lane):
            total -= _essential(world, lane) * progress(world, lane)
    return total
