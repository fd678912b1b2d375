"""The lanes that rebuild missing shards, and the targets that they write to."""

import math

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.records import NONE
from ..durations import delay_stage, draw_stage, may_overrun, offer
from ..state import REBUILT, has_room
from .shards import close_gaps, move, shuffle_equals, wait_again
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
    if model.per_disk:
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
    counts, ready, has_few_lanes = world.counts, 0, False
    for i in range(counts.head, counts.tail):
        entry = world.waiting[i]
        is_open = target_of(world, entry.shard) == NONE and entry.stuck_in != counts.epoch
        if is_open and delay_stage(world, entry.loss) == NONE:
            place = pick(world, ready + 1)
            world.choosers[ready] = world.choosers[place]
            world.choosers[place], ready = i, ready + 1
    for i in world.choosers[:ready]:
        entry = world.waiting[i]
        disk = draw_place(world, entry.shard)
        if disk == NONE:
            entry.stuck_in, counts.has_stuck = counts.epoch, True
        else:
            move(world, entry.shard, aimed_at(disk))
    for pool in world.pools:
        has_few_lanes |= counts.lanes + counts.tail - counts.head > pool.lanes
    if has_few_lanes:  # or those that were passed over for a busy target would stay ahead of their equals
        shuffle_equals(world)


@inner
def _count_busy(world: Listed, shard: int, step: int) -> None:
    world.busy_in[pool_of(world, shard).queue] += step
    if world.model.per_disk:
        world.busy_on[target_of(world, shard)] += step


@inner
def _fill_lanes(world: Listed, lacks: int) -> None:
    """Start the oldest shards that can be, of the groups that lack so many, or with NONE of any."""
    counts, end = world.counts, world.counts.head
    for i in range(counts.head, counts.tail):
        entry = world.waiting[i]
        if counts.lanes == world.model.lanes:
            break
        is_wanted = lacks == NONE or group_of(world, entry.shard).lacks == lacks
        if is_wanted and _is_ready(world, entry) and has_room(world, counts.lanes, len(world.lanes)):
            lane = world.lanes[counts.lanes]
            lane.shard, lane.loss, lane.start, lane.stage = entry.shard, entry.loss, world.system.now, 0
            _draw_end(world, lane)
            _count_busy(world, lane.shard, +1)
            entry.shard, end, counts.lanes = NONE, i + 1, counts.lanes + 1
    close_gaps(world, end)


@inner
def _is_ready(world: Listed, entry: Waiting) -> bool:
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
    if target != NONE and target != disk and counts.has_stuck:  # the place that it gives up may serve another
        counts.epoch, counts.is_checked = counts.epoch + 1, False
    if disk != home and has_room(world, counts.standing_in, len(world.standing_in)):
        world.standing_in[counts.standing_in] = lane.shard
        counts.standing_in += 1
