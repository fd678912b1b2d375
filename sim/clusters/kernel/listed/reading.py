"""Unreadable units. The reading of a group's essential shards goes with its most advanced rebuild."""

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.records import NONE
from ..code import count_essential
from ..durations import INSTANT
from .state import POSITION_BITS, Listed, group_of, pool_of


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
def _essential(world: Listed, shard: int) -> int:
    group = group_of(world, shard)
    return count_essential(world.pools[group.pool], group.missing, group.damage)


@inner
def _leads(world: Listed, lane: int) -> bool:
    number = world.lanes[lane].shard >> POSITION_BITS
    return world.groups[number].lacks == 1 or leading_lane(world, number) == lane


@inner
def read_rate(world: Listed, lane: int) -> float:
    """Of fatal errors, if this lane leads its group."""
    shard = world.lanes[lane].shard
    return _essential(world, shard) * pool_of(world, shard).read_hazard / _hours(world, lane)


@inner
def is_read_fatal(world: Listed) -> bool:
    left = world.rng.random() * world.system.worst.read_rate
    for lane in range(world.counts.lanes):
        left -= read_rate(world, lane)
        if left < 0:
            world.counts.blamed = world.lanes[lane].shard
            return _leads(world, lane)
    return False


@inner
def is_latent_fatal(world: Listed) -> bool:
    number, left = 0, world.rng.random() * world.system.worst.latent_rate
    while number + 1 < len(world.pools) and left >= world.standings[number].essential * world.pools[number].latent_rate:
        number, left = number + 1, left - world.standings[number].essential * world.pools[number].latent_rate
    unread = float(world.standings[number].essential)
    for lane in range(world.counts.lanes):
        shard = world.lanes[lane].shard
        if group_of(world, shard).pool == number and _essential(world, shard) and _leads(world, lane):
            unread -= _essential(world, shard) * progress(world, lane)
    world.counts.blamed = _draw_exposed(world, number)
    return left < unread * world.pools[number].latent_rate


@inner
def _draw_exposed(world: Listed, number: int) -> int:
    """A missing shard of a group with essential ones, or any shard of a pool that has no redundancy."""
    counts, pool, seen = world.counts, world.pools[number], 0
    chosen = pool.first_group + pick(world, pool.groups) << POSITION_BITS | pick(world, pool.width)
    for i in range(counts.head - counts.lanes, counts.tail):
        shard = world.lanes[counts.head - 1 - i].shard if i < counts.head else world.waiting[i].shard
        if group_of(world, shard).pool == number and _essential(world, shard):
            seen += 1
            chosen = chosen if pick(world, seen) else shard
    return chosen
