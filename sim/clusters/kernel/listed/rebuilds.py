"""The lanes that rebuild missing shards."""

import math

from ....rules.jit import inner
from ....rules.records import NONE
from ..durations import delay_stage, draw_stage, may_overrun, offer
from ..state import REBUILT, has_room
from .placement import draw_place, is_stuck
from .shards import close_gaps, move, wait_again
from .state import Lane, Listed, Waiting, group_of, home_of


@inner
def start_rebuilds(world: Listed) -> None:
    model, counts = world.model, world.counts
    if counts.head == counts.tail:
        return
    for lane in range(counts.lanes):
        if world.lanes[lane].end <= world.system.now:
            return
    while not counts.by_lacks[counts.most_lacks]:
        counts.most_lacks -= 1
    if not model.by_damage:
        _fill_lanes(world, NONE)
    for lacks in range(counts.most_lacks * model.by_damage, 0, -1):
        if counts.by_lacks[lacks]:
            _fill_lanes(world, lacks)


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
            entry.shard, end, counts.lanes = NONE, i + 1, counts.lanes + 1
    close_gaps(world, end)


@inner
def _is_ready(world: Listed, entry: Waiting) -> bool:
    return delay_stage(world, entry.loss) == NONE and not is_stuck(world, entry)


@inner
def _draw_end(world: Listed, lane: Lane) -> None:
    model = world.model
    lane.end = lane.start + model.share * draw_stage(world, model.rebuild, lane.stage)
    lane.is_sure = not may_overrun(world, model.rebuild, lane.stage)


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
    counts, disk = world.counts, draw_place(world, lane.shard)
    if disk == NONE:
        wait_again(world, lane.shard, lane.loss)
        return
    move(world, lane.shard, disk)
    is_home = disk == home_of(world, lane.shard)
    if not is_home and has_room(world, counts.standing_in, len(world.standing_in)):
        world.standing_in[counts.standing_in] = lane.shard
        counts.standing_in += 1
