"""The lanes that rebuild missing shards, and the targets that they write to."""

import math

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.records import NONE
from ..durations import delay_stage, draw_stage, may_overrun, offer
from ..state import REBUILT, has_room
from .shards import close_gaps, move, shuffle_front, wait_again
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
    if not model.by_damage:
        _fill_lanes(world, NONE)
    for lacks in range(counts.most_lacks * model.by_damage, 0, -1):
        if counts.by_lacks[lacks]:
            _fill_lanes(world, lacks)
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
            world.choosers[ready] = world.choosers[place]
            world.choosers[place], ready = i, ready + 1
    for i in world.choosers[:ready]:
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
def _open_lanes(world: Listed) -> int:
    """At most, the rebuilds that can start. A long queue is searched only until they have."""
    queues, lanes = 0, 0
    for number in range(len(world.pools)):
        pool = world.pools[number]
        if world.standings[number].by_damage[0] < pool.groups and not queues >> pool.queue & 1:
            queues, lanes = queues | 1 << pool.queue, lanes + pool.lanes - world.busy_in[pool.queue]
    return min(lanes, world.counts.writable - world.counts.lanes) if world.model.per_disk else lanes


@inner
def _fill_lanes(world: Listed, lacks: int) -> None:
    """Start the oldest shards that can be, of the groups that lack so many, or with NONE of any."""
    counts, end, free = world.counts, world.counts.head, _open_lanes(world)
    unseen = counts.tail - counts.head if lacks == NONE else counts.by_lacks[lacks] * lacks
    for lane in range(counts.lanes if free and lacks > 1 else 0):
        unseen -= group_of(world, world.lanes[lane].shard).lacks == lacks
    for i in range(counts.head, counts.tail):
        entry = world.waiting[i]
        if not (free and unseen):
            break
        is_wanted = lacks == NONE or group_of(world, entry.shard).lacks == lacks
        unseen -= is_wanted
        if is_wanted and _is_ready(world, entry) and has_room(world, counts.lanes, len(world.lanes)):
            lane = world.lanes[counts.lanes]
            lane.shard, lane.loss, lane.start, lane.stage = entry.shard, entry.loss, world.system.now, 0
            _draw_end(world, lane)
            _count_busy(world, lane.shard, +1)
            entry.shard, end, counts.lanes, free = NONE, i + 1, counts.lanes + 1, free - 1
    close_gaps(world, end)
    # Those that were passed over for a busy target would otherwise be the first of their equals to get a scarce lane.
    if world.model.per_disk:
        shuffle_front(world, end)


@inner
def _is_ready(world: Listed, entry: Waiting) -> bool:
    pool = pool_of(world, entry.shard)
    if entry.stuck_in == world.counts.epoch or world.busy_in[pool.queue] == pool.lanes:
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
