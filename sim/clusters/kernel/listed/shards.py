"""Shards go missing, wait in the queue, and come back.

The queue has the oldest first, and those of one loss in random order.
"""

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.records import NONE
from ..code import count_essential, damage_of, harmful
from ..hardware import destroy, disks_of, level_of, reach_victim, victim_chance
from ..state import KINDS, has_room
from ..targets import choose_target
from .state import MISSING, POSITION_BITS, POSITIONS, UNWEIGHED, Listed, disk_of, group_of, home_of
from .survey import leading_lane, progress, survey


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
    if level_of(model, unit) <= model.single_level and system.shocked == NONE and _is_fatal(world, unit):
        system.worst.kinds |= 1 << system.loss % KINDS
        return
    _take_shards(world, unit)
    system.lost_groups = counts.by_damage[model.fatal]
    if system.lost_groups:
        survey(world)


@inner
def _take_shards(world: Listed, unit: int) -> None:
    counts, loss = world.counts, world.system.loss
    _rewind(world)
    (first, end), start, kept = disks_of(world.model, unit), _first_of(world, loss), 0
    for i in range(world.housed_from[first], world.housed_from[end]):
        shard = world.housed[i]
        if disk_of(world, shard) == home_of(world, shard):
            move(world, shard, MISSING)
            _insert(world, shard, loss, start, counts.tail)
    for i in range(counts.standing_in):
        shard = world.standing_in[i]
        if first <= disk_of(world, shard) < end:
            move(world, shard, MISSING)
            _insert(world, shard, loss, start, counts.tail)
        else:
            world.standing_in[kept], kept = shard, kept + 1
    counts.epoch += kept < counts.standing_in
    counts.standing_in, counts.is_checked = kept, False


@inner
def _is_fatal(world: Listed, unit: int) -> bool:
    """Count the groups that the loss destroys, without the work of moving the unit's shards."""
    model, counts, (first, end), lost = world.model, world.counts, disks_of(world.model, unit), 0
    if not counts.by_damage[model.fatal - 1]:
        return False
    for i in range(world.housed_from[first], world.housed_from[end]):
        shard = world.housed[i]
        if _is_essential(world, shard):
            lost += disk_of(world, shard) == home_of(world, shard)
    for i in range(counts.standing_in):
        lost += _is_essential(world, world.standing_in[i]) and first <= disk_of(world, world.standing_in[i]) < end
    world.system.lost_groups = lost
    return lost > 0


@inner
def _is_essential(world: Listed, shard: int) -> bool:
    model, group = world.model, group_of(world, shard)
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
    for i in range(counts.standing_in):
        shard = world.standing_in[i]
        home = home_of(world, shard)
        if first <= home < end:
            move(world, shard, home)
        else:
            world.standing_in[kept], kept = shard, kept + 1
    counts.standing_in, counts.epoch, counts.is_checked = kept, counts.epoch + 1, False


@inner
def _rewind(world: Listed) -> None:
    """Move the queue to the start of its array."""
    counts = world.counts
    for i in range(counts.tail - counts.head if counts.head else 0):
        world.waiting[i] = world.waiting[counts.head + i]
    counts.head, counts.tail = 0, counts.tail - counts.head


@inner
def _first_of(world: Listed, loss: int) -> int:
    """Where the shards of a loss begin, or would."""
    place = world.counts.tail
    while place > world.counts.head and world.waiting[place - 1].loss >= loss:
        place -= 1
    return place


@inner
def _insert(world: Listed, shard: int, loss: int, first: int, end: int) -> None:
    """Add a shard at a random place among those of its loss, which lie from `first` to before `end`."""
    waiting, counts = world.waiting, world.counts
    if not has_room(world, counts.tail, len(waiting)):
        return
    for i in range(counts.tail, end, -1):
        waiting[i] = waiting[i - 1]
    place = first + pick(world, end - first + 1)
    waiting[end] = waiting[place]
    waiting[place].shard, waiting[place].loss, waiting[place].stuck_in = shard, loss, NONE
    counts.tail += 1


@inner
def wait_again(world: Listed, shard: int, loss: int) -> None:
    _rewind(world)
    _insert(world, shard, loss, _first_of(world, loss), _first_of(world, loss + 1))


@inner
def close_gaps(world: Listed, end: int) -> None:
    """Drop the entries before `end` whose shard is NONE."""
    waiting, head = world.waiting, end
    for i in range(end - 1, world.counts.head - 1, -1):
        if waiting[i].shard != NONE:
            head -= 1
            waiting[head] = waiting[i]
    world.counts.head = head
