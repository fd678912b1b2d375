"""Shards go missing, wait in the queue, and come back.

The queue has the oldest first, and those of one age in random order.
"""

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.records import NONE, Records
from ..code import count_essential, damage_of, harmful
from ..durations import begin_loss
from ..hardware import destroy, reach_victim, victim_chance
from ..model import DISK
from ..state import KINDS, has_room
from ..targets import choose_target
from ..units import disks_of, level_of
from .blame import note_lost
from .reading import leading_lane, progress
from .state import (
    MISSING,
    POSITION_BITS,
    POSITIONS,
    UNWEIGHED,
    Listed,
    Waiting,
    aimed_at,
    disk_of,
    group_of,
    home_of,
    pool_of,
    target_of,
)


@inner
def move(world: Listed, shard: int, disk: int) -> None:
    """Lay a shard on a disk, or make it missing, or change the target of one that is."""
    system, counts = world.system, world.counts
    number, position = shard >> POSITION_BITS, shard & POSITIONS
    group, before = world.groups[number], world.lies_on[number, position]
    if system.in_branch and has_room(world, counts.moves, len(world.moves)):
        undo = world.moves[counts.moves]
        undo.shard, undo.disk, undo.group = shard, before, group
        counts.moves += 1
    world.lies_on[number, position], group.odds = disk, UNWEIGHED
    if min(before, disk) < MISSING:
        queue = world.pools[group.pool].queue
        world.standings[queue].writable += _count_aimed(world, queue, before, -1) + _count_aimed(world, queue, disk, +1)
    if (before < 0) == (disk < 0):
        return
    pool, standing, step, damage = (
        world.pools[group.pool],
        world.standings[group.pool],
        1 if disk < 0 else -1,
        group.damage,
    )
    essential = count_essential(pool, group.missing, damage)
    counts.by_lacks[group.lacks] -= 1
    group.missing ^= 1 << position
    group.lacks += step
    group.damage = damage_of(pool, group.missing)
    counts.by_lacks[group.lacks] += 1
    standing.by_damage[damage] -= 1
    standing.by_damage[group.damage] += 1
    counts.most_lacks, standing.worst = max(counts.most_lacks, group.lacks), max(standing.worst, group.damage)
    system.missing += step
    if damage < group.damage == pool.fatal:
        note_lost(world, shard)
    if world.model.unreadable:
        gain = count_essential(pool, group.missing, group.damage) - essential
        standing.essential += gain
        if gain > 0 and pool.latent_rate > 0:
            _expose(world, shard, gain * pool.latent_rate)


@inner
def _count_aimed(world: Listed, queue: int, disk: int, step: int) -> int:
    """Count a shard for its target, if it has one. Returns the change in the rebuilds that the target can take."""
    if disk >= MISSING:
        return 0
    world.aimed[aimed_at(disk), queue] += step
    return step * int(world.aimed[aimed_at(disk), queue] + (step < 0) <= world.model.per_disk)


@inner
def _expose(world: Listed, shard: int, rate: float) -> None:
    lane = leading_lane(world, shard >> POSITION_BITS) if group_of(world, shard).lacks > 1 else NONE
    rate *= 1.0 if lane == NONE else 1 - progress(world, lane)
    world.system.exposed += rate
    if world.rng.random() * world.system.exposed < rate:
        world.counts.blamed = shard


@inner
def undo_moves(world: Listed, kept: int) -> None:
    for i in range(world.counts.moves - 1, kept - 1, -1):
        undo = world.moves[i]
        queue = world.pools[undo.group.pool].queue
        _count_aimed(world, queue, disk_of(world, undo.shard), -1)
        _count_aimed(world, queue, undo.disk, +1)
        world.lies_on[undo.shard >> POSITION_BITS, undo.shard & POSITIONS] = undo.disk
        world.groups[undo.shard >> POSITION_BITS] = undo.group


@inner
def hit(world: Listed, unit: int, rise: int) -> None:
    system = world.system
    is_last = system.shocked == NONE and system.to_lose + system.to_fail == 0
    if not (level_of(world, unit) <= world.model.single_level and is_last and _is_fatal(world, unit)):
        _take_shards(world, unit)


@inner
def _take_shards(world: Listed, unit: int) -> None:
    counts, loss, (first, end) = world.counts, world.system.loss, disks_of(world, unit)
    if world.model.per_disk:
        _drop_targets(world, first, end)
    _rewind(world)
    start, kept = _first_of(world, _rank(world, loss)), 0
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
def _drop_targets(world: Listed, first: int, end: int) -> None:
    """Those among some disks. The rebuilds that write to them are stopped."""
    counts, kept, aimed = world.counts, 0, 0
    for disk in range(first, end):
        for shards in world.aimed[disk]:
            aimed += shards
    if not aimed:
        return
    for i in range(counts.lanes):
        lane = world.lanes[i]
        if first <= target_of(world, lane.shard) < end:
            wait_again(world, lane.shard, lane.loss)
        else:
            world.lanes[kept], kept = lane, kept + 1
    for entry in world.waiting[counts.head : counts.tail]:
        if first <= target_of(world, entry.shard) < end:
            move(world, entry.shard, MISSING)
    counts.lanes, counts.epoch = kept, counts.epoch + 1


@inner
def _is_fatal(world: Listed, unit: int) -> bool:
    """Count the groups that the loss destroys, without the work of moving the unit's shards."""
    first, end = disks_of(world, unit)
    if world.system.worst.damage < world.model.fatal - 1:
        return False
    for shard in world.housed[world.housed_from[first] : world.housed_from[end]]:
        if _is_essential(world, shard) and disk_of(world, shard) == home_of(world, shard):
            note_lost(world, shard)
    for shard in world.standing_in[: world.counts.standing_in]:
        if first <= disk_of(world, shard) < end and _is_essential(world, shard):
            note_lost(world, shard)
    return world.system.lost_groups > 0


@inner
def _is_essential(world: Listed, shard: int) -> bool:
    pool, group = pool_of(world, shard), group_of(world, shard)
    return group.damage == pool.fatal - 1 and harmful(pool, group.missing) >> (shard & POSITIONS) & 1 == 1


@inner
def finish_instant(world: Listed) -> None:
    model, system = world.model, world.system
    system.near[:] = 0
    while True:
        if system.to_lose:
            victim, system.to_lose = world.lost_at_start[-system.to_lose], system.to_lose - 1
            begin_loss(world, level_of(world, victim))
        elif system.to_fail:
            if system.to_fail == model.failed:
                begin_loss(world, DISK)
            victim, system.to_fail = choose_target(world, DISK, False), system.to_fail - 1
        elif system.shocked != NONE and world.rng.random() < victim_chance(world):
            victim = choose_target(world, model.victim_level, False)
            reach_victim(world)
        else:
            return
        _take_shards(world, victim)
        destroy(world, victim)


@inner
def come_home(world: Listed, unit: int) -> None:
    counts, (first, end), kept = world.counts, disks_of(world, unit), 0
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
def _rank(world: Listed, loss: int) -> int:
    """It is the same for losses of one age, and else higher for the later."""
    return max(loss // KINDS, world.model.first_losses)


@inner
def _first_of(world: Listed, rank: int) -> int:
    """Where the shards of a rank begin, or would."""
    return _first_among(world, world.in_turn, world.counts.head, world.counts.tail, rank)


@inner
def _first_among(world: Listed, places: Records[int], low: int, high: int, rank: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if _rank(world, world.waiting[places[middle]].loss) >= rank else (middle + 1, high)
    return low


@inner
def _insert(world: Listed, shard: int, loss: int, first: int, end: int) -> None:
    """Add a shard at a random place among those of its age, which lie from `first` to before `end`."""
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
    rank = _rank(world, loss)
    _insert(world, shard, loss, _first_of(world, rank), _first_of(world, rank + 1))


@inner
def end_of_age(world: Listed, places: Records[int], low: int, high: int) -> int:
    """Of some places in the queue, the first after `low` that has a younger shard."""
    return _first_among(world, places, low, high, _rank(world, world.waiting[places[low]].loss) + 1)


@inner
def swap(one: Waiting, other: Waiting) -> None:
    one.shard, other.shard = other.shard, one.shard
    one.loss, other.loss = other.loss, one.loss
    one.stuck_in, other.stuck_in = other.stuck_in, one.stuck_in


@inner
def close_gaps(world: Listed, end: int) -> None:
    """Drop the entries before `end` whose shard is NONE."""
    waiting, head = world.waiting, end
    for i in range(end - 1, world.counts.head - 1, -1):
        if waiting[i].shard != NONE:
            head -= 1
            waiting[head] = waiting[i]
    world.counts.head = head
