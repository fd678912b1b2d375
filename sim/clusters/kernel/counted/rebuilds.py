"""The lanes. Every rebuild takes the same time, so lanes that start together end together, round after round.

The queue is *steady* while all lanes work on a front that has many rounds to go. Whole rounds are then played in one
step: the rebuilds that are running end so much later, and as many shards as those rounds take are rebuilt at random.
"""

import math

from ....rules.jit import inner
from ....rules.records import NONE
from ..durations import offer
from ..state import REBUILT, has_room
from .cohorts import hypergeometric, merge, split
from .queue import find_front, has_place, put_back, review_lost_units, waiting_rank
from .state import NO_BATCH, Counted, batch_of, in_batch, is_running, shards_of
from .survey import STEADY_SHARE, shard_hours

_PUT_BACK = NONE  # in place of a batch
_LAST_ROUNDS = 32


@inner
def start_rebuilds(world: Counted) -> None:
    counts, lanes = world.counts, world.model.lanes
    review_lost_units(world)
    counts.steady_rounds = 0.0
    if world.system.missing == 0 or _first_end(world) <= world.system.now:
        return
    counts.front, shards, groups = find_front(world)
    while counts.front != NONE and counts.busy < lanes and world.system.full == NONE:
        taken = min(shards, lanes - counts.busy)
        _draw(world, shards, taken, _join_batch(world, taken))
        counts.front, shards, groups = find_front(world)
    for batch in range(1, counts.batches):
        if world.batches[batch].lanes and world.batches[batch].rank != counts.front:
            return
    # A step rebuilds no two shards of a group in one round. The lanes may, which tells only in a front's last rounds.
    last_rounds = _LAST_ROUNDS if shards > groups and lanes > 1 else 0
    counts.steady_rounds = max(math.floor(min(STEADY_SHARE * groups / lanes - 1, groups / lanes - last_rounds)), 0)


@inner
def _join_batch(world: Counted, lanes: float) -> int:
    """The batch that starts now."""
    counts, end, number = world.counts, world.system.now + shard_hours(world), world.counts.batches
    for i in range(1, counts.batches):
        if world.batches[i].lanes and world.batches[i].end == end:
            number = i
            break
        number = number if world.batches[i].lanes else i
    if not has_room(world, number, len(world.batches)):
        return NO_BATCH
    batch = world.batches[number]
    if number == counts.batches:
        batch.lanes, counts.batches = 0.0, number + 1
    batch.rank = NONE if batch.lanes else counts.front
    batch.end, batch.lanes, counts.busy = end, batch.lanes + lanes, counts.busy + lanes
    return number


@inner
def _draw(world: Counted, shards: float, wanted: float, batch: int) -> float:
    """Draw some of the front's shards at random, and put them in a batch or back on disks.

    Returns how many are still wanted: rebuilding one of a group's shards may take its others out of the front.
    """
    counts, number = world.counts, 0
    for cohort in world.cohorts[: counts.cohorts]:
        cohort.cursor = 0
    while number < counts.cohorts and wanted > 0:
        cohort, places = world.cohorts[number], shards_of(world, number)
        for place in range(places.start + cohort.cursor, places.stop):
            if cohort.groups == 0 or waiting_rank(world, number, place) != counts.front:
                continue
            drawn = hypergeometric(world, cohort.groups, shards, wanted)
            shards, wanted = shards - cohort.groups, wanted - drawn
            new = split(world, number, drawn)
            if new != NONE:
                shard, index = world.shards[place], place - places.start
                world.cohorts[new].cursor = index
                if batch == _PUT_BACK:
                    put_back(world, new, shards_of(world, new).start + index)
                else:
                    world.shards[shards_of(world, new).start + index] = in_batch(shard, batch)
        number += 1
    merge(world)
    return wanted


@inner
def _first_end(world: Counted) -> float:
    end = math.inf
    for batch in range(1, world.counts.batches):
        if world.batches[batch].lanes:
            end = min(end, world.batches[batch].end)
    return end


@inner
def offer_rebuilds(world: Counted) -> None:
    time = _first_end(world) + world.counts.steady_rounds * shard_hours(world)
    offer(world, time, REBUILT, NONE, False)


@inner
def end_rebuilds(world: Counted, overruns: bool) -> None:
    counts, now, cohort = world.counts, world.system.now, 0
    while cohort < counts.cohorts:  # which grows
        places = shards_of(world, cohort)
        for place in range(places.stop - 1, places.start - 1, -1):
            if is_running(world, place) and world.batches[batch_of(world.shards[place])].end <= now:
                world.shards[place] = in_batch(world.shards[place], NO_BATCH)
                if has_place(world, cohort, place):
                    put_back(world, cohort, place)
        cohort += 1
    for number in range(counts.batches - 1, 0, -1):
        done = world.batches[number]
        if done.end <= now:
            counts.busy, done.lanes = counts.busy - done.lanes, 0.0
        counts.batches -= done.lanes == 0 and number == counts.batches - 1
    merge(world)


@inner
def catch_up(world: Counted, time: float) -> None:
    system, counts, steady_rounds = world.system, world.counts, world.counts.steady_rounds
    if not steady_rounds:
        return
    rounds = min(math.floor((time - system.now) / shard_hours(world)), steady_rounds)
    wanted = rounds * world.model.lanes
    while wanted > 0 and system.full == NONE:
        wanted = _draw(world, find_front(world)[1], wanted, _PUT_BACK)
    for batch in range(1, counts.batches):
        world.batches[batch].end += rounds * shard_hours(world)
    while _first_end(world) < time and system.full == NONE:
        system.now = _first_end(world)
        end_rebuilds(world, False)
        start_rebuilds(world)
    counts.steady_rounds = steady_rounds  # so that read errors are thinned at the rate at which they were drawn
