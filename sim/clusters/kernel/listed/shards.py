"""Shards go missing, and come back."""

from ....rules.jit import inner
from ....rules.records import NONE
from ..code import count_essential, damage_of, harmful
from ..hardware import destroy, disks_of, level_of
from ..shocks import reach_victim, victim_chance
from ..state import KINDS, has_room
from ..targets import choose_target
from .queue import first_of, insert, rewind
from .reads import leading_lane, progress
from .state import MISSING, POSITION_BITS, POSITIONS, UNWEIGHED, Listed
from .survey import survey


@inner
def move(world: Listed, shard: int, disk: int) -> None:
    """Lay a shard on a disk, or make it MISSING."""
    model, system, counts = world.model, world.system, world.counts
    number, position = shard >> POSITION_BITS, shard & POSITIONS
    group, before = world.groups[number], world.lies_on[number, position]
    if system.in_branch and has_room(world, counts.moves, len(world.moves)):
        undo = world.moves[counts.moves]
        undo.shard, undo.disk, undo.group = shard, before, group
        counts.moves += 1
    world.lies_on[number, position], group.odds = disk, UNWEIGHED
    if min(before, disk) > MISSING:  # it only comes home
        return
    step, essential = 1 if disk == MISSING else -1, count_essential(model, group.missing, group.damage)
    counts.by_lacks[group.lacks] -= 1
    counts.by_damage[group.damage] -= 1
    group.missing ^= 1 << position
    group.lacks += step
    group.damage = damage_of(model, group.missing)
    counts.by_lacks[group.lacks] += 1
    counts.by_damage[group.damage] += 1
    counts.most_lacks = max(counts.most_lacks, group.lacks)
    system.missing += step
    if model.unreadable:
        gain = count_essential(model, group.missing, group.damage) - essential
        system.essential += gain
        if gain > 0 and model.latent_rate > 0:
            lane = leading_lane(world, number) if group.lacks > 1 else NONE
            system.exposed += gain * (1.0 if lane == NONE else 1 - progress(world, lane))


@inner
def undo_moves(world: Listed, kept: int) -> None:
    for i in range(world.counts.moves - 1, kept - 1, -1):
        undo = world.moves[i]
        world.lies_on[undo.shard >> POSITION_BITS, undo.shard & POSITIONS] = undo.disk
        world.groups[undo.shard >> POSITION_BITS] = undo.group


@inner
def hit(world: Listed, unit: int, rise: int) -> None:
    model, system, counts = world.model, world.system, world.counts
    if level_of(model, unit) <= model.single_level and system.shaken == NONE and _is_fatal(world, unit):
        system.worst.kinds |= 1 << system.loss % KINDS
        return
    _take_shards(world, unit)
    system.lost_groups = counts.by_damage[model.fatal]
    if system.lost_groups:
        survey(world)


@inner
def _take_shards(world: Listed, unit: int) -> None:
    counts, loss = world.counts, world.system.loss
    rewind(world)
    (first, end), start, kept = disks_of(world.model, unit), first_of(world, loss), 0
    for i in range(world.housed_from[first], world.housed_from[end]):
        shard = world.housed[i]
        if _lies_on(world, shard) == world.homes[shard >> POSITION_BITS, shard & POSITIONS]:
            move(world, shard, MISSING)
            insert(world, shard, loss, start, counts.tail)
    for i in range(counts.guests):
        shard = world.guests[i]
        if first <= _lies_on(world, shard) < end:
            move(world, shard, MISSING)
            insert(world, shard, loss, start, counts.tail)
        else:
            world.guests[kept], kept = shard, kept + 1
    counts.epoch += kept < counts.guests
    counts.guests, counts.is_checked = kept, False


@inner
def _lies_on(world: Listed, shard: int) -> int:
    return int(world.lies_on[shard >> POSITION_BITS, shard & POSITIONS])


@inner
def _is_fatal(world: Listed, unit: int) -> bool:
    """Count the groups that the loss destroys, without the work of moving the unit's shards."""
    model, counts, (first, end), lost = world.model, world.counts, disks_of(world.model, unit), 0
    if not counts.by_damage[model.fatal - 1]:
        return False
    for i in range(world.housed_from[first], world.housed_from[end]):
        shard = world.housed[i]
        if _is_essential(world, shard):
            lost += _lies_on(world, shard) == world.homes[shard >> POSITION_BITS, shard & POSITIONS]
    for i in range(counts.guests):
        lost += _is_essential(world, world.guests[i]) and first <= _lies_on(world, world.guests[i]) < end
    world.system.lost_groups = lost
    return lost > 0


@inner
def _is_essential(world: Listed, shard: int) -> bool:
    model, group = world.model, world.groups[shard >> POSITION_BITS]
    return group.damage == model.fatal - 1 and harmful(model, group.missing) >> (shard & POSITIONS) & 1 == 1


@inner
def finish_shock(world: Listed) -> None:
    model, system = world.model, world.system
    system.near[:] = 0
    while world.rng.random() < victim_chance(world):
        victim = choose_target(world, model.victim_level, False)
        reach_victim(world)
        _take_shards(world, victim)
        destroy(world, victim)
    system.lost_groups = world.counts.by_damage[model.fatal]


@inner
def come_home(world: Listed, unit: int) -> None:
    counts, (first, end), kept = world.counts, disks_of(world.model, unit), 0
    for i in range(counts.guests):
        shard = world.guests[i]
        home = world.homes[shard >> POSITION_BITS, shard & POSITIONS]
        if first <= home < end:
            move(world, shard, home)
        else:
            world.guests[kept], kept = shard, kept + 1
    counts.guests, counts.epoch, counts.is_checked = kept, counts.epoch + 1, False
