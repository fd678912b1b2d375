"""The lanes that rebuild missing shards, and the targets that they write to."""

import math

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.records import NONE, Records
from ..durations import delay_stage, draw_stage, may_overrun, offer
from ..state import REBUILT, has_room
from .shards import close_gaps, end_of_age, move, swap, wait_again
from .stand_ins import draw_place, is_stuck
from .state import Lane, Listed, Waiting, aimed_at, group_of, home_of, pool_of, target_of


@inner
def start_rebuilds(world: Listed) -> None:
    model, counts = world.model, world.counts
    if counts.head == counts.tail:
        return
    for lane in range(counts.lanes):
        if world.lanes[lane].end <= world.system.now:
            return
    changes = counts.epoch + world.system.delays_ended + world.system.loss
    if model.per_disk and changes > counts.chosen_at:
        counts.chosen_at = changes
        _choose_targets(world)
    while not counts.by_lacks[counts.most_lacks]:
        counts.most_lacks -= 1
    for lane in range(counts.lanes):
        _count_busy(world, world.lanes[lane].shard, +1)
    end = _start_urgent(world) if model.by_damage and _open_lanes(world, 2) else counts.head
    close_gaps(world, max(end, _fill_lanes(world, world.in_turn, counts.head, counts.tail, 1)))
    for lane in range(counts.lanes):
        _count_busy(world, world.lanes[lane].shard, -1)


@inner
def _choose_targets(world: Listed) -> None:
    """In random order, for all that are ready and have none."""
    counts, ready = world.counts, 0
    counts.has_stuck = False
    for i in range(counts.head, counts.tail):
        entry = world.waiting[i]
        if entry.stuck_in == counts.epoch:
            counts.has_stuck = True
        elif delay_stage(world, entry.loss) == NONE and target_of(world, entry.shard) == NONE:
            place = pick(world, ready + 1)
            world.chosen[ready] = world.chosen[place]
            world.chosen[place], ready = i, ready + 1
    for i in world.chosen[:ready]:
        entry = world.waiting[i]
        disk = NONE if entry.stuck_in != NONE and is_stuck(world, entry) else draw_place(world, entry.shard)
        if disk == NONE:
            entry.stuck_in, counts.has_stuck = counts.epoch, True
        else:
            move(world, entry.shard, aimed_at(disk))


@inner
def _count_busy(world: Listed, shard: int, step: int) -> None:
    world.busy_in[pool_of(world, shard).queue] += step
    if world.model.per_disk:
        world.busy_on[target_of(world, shard)] += step


@inner
def _open_lanes(world: Listed, lacks: int) -> int:
    """At most, the rebuilds that can start for groups that lack so many. A queue is searched only until they have."""
    queues, lanes = 0, 0
    for number in range(len(world.pools)):
        pool = world.pools[number]
        may_wait = world.standings[number].worst >= (1 if pool.local_groups else lacks)
        if may_wait and not queues >> pool.queue & 1:
            most = min(pool.lanes, world.standings[pool.queue].writable) if world.model.per_disk else pool.lanes
            queues, lanes = queues | 1 << pool.queue, lanes + most - world.busy_in[pool.queue]
    return lanes


@inner
def _start_urgent(world: Listed) -> int:
    """Those of the groups that lack several shards, the most damaged first. Returns the end of the gaps left."""
    counts, found, unseen, end = world.counts, 0, 0, world.counts.head
    for lacks in range(2, counts.most_lacks + 1):
        unseen += counts.by_lacks[lacks] * lacks
    for lane in range(counts.lanes if unseen else 0):
        unseen -= group_of(world, world.lanes[lane].shard).lacks > 1
    for i in range(counts.head, counts.tail):
        if not unseen:
            break
        is_urgent = group_of(world, world.waiting[i].shard).lacks > 1
        world.chosen[found], found, unseen = i, found + is_urgent, unseen - is_urgent
    for lacks in range(counts.most_lacks, 1, -1):
        equals = 0
        for i in world.chosen[: found * (counts.by_lacks[lacks] > 0)]:
            shard = world.waiting[i].shard
            if shard != NONE and group_of(world, shard).lacks == lacks:
                world.equals[equals], equals = i, equals + 1
        end = max(end, _fill_lanes(world, world.equals, 0, equals, lacks))
    return end


@inner
def _fill_lanes(world: Listed, places: Records[int], first: int, last: int, lacks: int) -> int:
    """Start the oldest shards that can be, of those at some places in the queue. Returns the end of the gaps left."""
    counts, end, free, next_age = world.counts, world.counts.head, _open_lanes(world, lacks), first
    for i in range(first, last):
        if not free:
            break
        entry = world.waiting[places[i]]
        if entry.stuck_in == counts.epoch or not _is_ready(world, entry):
            continue
        if world.model.per_disk:
            # Ties are drawn anew, or one that was passed over for a busy target would stay ahead of its equals.
            next_age = next_age if i < next_age else end_of_age(world, places, i, last)
            swap(entry, world.waiting[places[i + pick(world, next_age - i)]])
        if (not world.model.per_disk or _is_ready(world, entry)) and has_room(world, counts.lanes, len(world.lanes)):
            lane = world.lanes[counts.lanes]
            lane.shard, lane.loss, lane.start, lane.stage = entry.shard, entry.loss, world.system.now, 0
            _draw_end(world, lane)
            _count_busy(world, lane.shard, +1)
            entry.shard, end, counts.lanes, free = NONE, places[i] + 1, counts.lanes + 1, free - 1
    return end


@inner
def _is_ready(world: Listed, entry: Waiting) -> bool:
    if entry.shard == NONE:
        return False
    pool = pool_of(world, entry.shard)
    if world.busy_in[pool.queue] == pool.lanes:
        return False
    if world.model.per_disk:
        target = target_of(world, entry.shard)
        return target != NONE and world.busy_on[target] < world.model.per_disk
    return delay_stage(world, entry.loss) == NONE and not is_stuck(world, entry)


@inner
def _draw_end(world: Listed, lane: Lane) -> None:
    pool = pool_of(world, lane.shard)
    lane.end = lane.start + pool.share * draw_stage(world, pool.rebuild, lane.stage)
    lane.is_sure = not may_overrun(world, pool.rebuild, lane.stage)


@inner
def offer_rebuilds(world: Listed) -> None:
    """Where a rebuild's pace matters to its reading, it overruns as it starts, not as it would end."""
    model, soonest, target = world.model, math.inf, NONE
    for i in range(world.counts.lanes):
        lane = world.lanes[i]
        time = lane.start if model.unreadable and not lane.is_sure else lane.end
        if time < soonest:
            soonest, target = time, i
    if target != NONE:
        offer(world, soonest, REBUILT, target, not world.lanes[target].is_sure)


@inner
def end_rebuilds(world: Listed, overruns: bool) -> None:
    counts, due, kept = world.counts, world.lanes[world.system.next_target], 0
    if overruns:
        due.stage += 1
        _draw_end(world, due)
        return
    due.is_sure = True
    for i in range(counts.lanes):
        lane = world.lanes[i]
        if lane.is_sure and lane.end <= world.system.now:
            _put_back(world, lane)
        else:
            world.lanes[kept], kept = lane, kept + 1
    counts.lanes = kept


@inner
def _put_back(world: Listed, lane: Lane) -> None:
    counts, home, target = world.counts, home_of(world, lane.shard), target_of(world, lane.shard)
    disk = target if target != NONE and world.units[home].down else draw_place(world, lane.shard)
    if disk == NONE:
        wait_again(world, lane.shard, lane.loss)
        return
    move(world, lane.shard, disk)
    gives_up_place = target != NONE and target != disk
    if gives_up_place and counts.has_stuck and group_of(world, lane.shard).lacks:
        counts.epoch, counts.is_checked = counts.epoch + 1, False
    if disk != home and has_room(world, counts.standing_in, len(world.standing_in)):
        world.standing_in[counts.standing_in] = lane.shard
        counts.standing_in += 1
