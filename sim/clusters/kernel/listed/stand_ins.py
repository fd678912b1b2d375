"""A place for a missing shard: its home if that has a disk, or else a stand-in within the limits of the rule."""

from ....rules.jit import inner
from ....rules.records import NONE
from ..hardware import awaited
from ..model import DISK, HOST, NEAREST, NOWHERE, Pool
from ..units import disks_of, draw_by_weight, locate, unit_of
from .state import MISSING, POSITION_BITS, POSITIONS, Listed, Waiting, claimed, home_of, pool_of, target_of

_TRIES = 6  # random disks that are tried as a stand-in before it is asked whether there is any


@inner
def _count_others(world: Listed, pool: Pool, shard: int) -> int:
    """Add the group's other shards to `held` in each unit that has their home, their stand-in or their target.

    Returns how many entries of `holding` list those units.
    """
    homes, places, entries = world.homes[shard >> POSITION_BITS], world.lies_on[shard >> POSITION_BITS], 0
    held, holding, holders = world.held, world.holding, world.holders
    for index in range(pool.limited_steps):
        level = pool.rule[index].level
        for position in range(pool.width):
            home, place = homes[position], places[position]
            unit = holders[home, level]
            held[unit] += position != shard & POSITIONS
            holding[entries], entries = unit, entries + 1
            if place != home and place != MISSING and holders[claimed(place), level] != unit:
                unit = holders[claimed(place), level]
                held[unit] += 1
                holding[entries], entries = unit, entries + 1
    return entries


@inner
def _forget_others(world: Listed, entries: int) -> None:
    for unit in world.holding[:entries]:
        world.held[unit] = 0


@inner
def _barred_until(world: Listed, pool: Pool, disk: int) -> int:
    """The disk itself if it can stand in, or else the end of a unit around it in which none can."""
    for index in range(pool.limited_steps):
        unit = unit_of(world, disk, pool.rule[index].level)
        if world.held[unit] >= pool.rule[index].limit or world.units[unit].down:
            return disks_of(world, unit)[1]
    return disk + world.units[disk].down


@inner
def _next_place(world: Listed, pool: Pool, disk: int, end: int) -> int:
    """The first disk from this one on that can stand in, or NONE."""
    scale = world.scales[pool.scale]
    while disk < end and scale[disk] < scale[end]:
        if scale[disk] == scale[disk + 1]:  # of another class
            disk = locate(scale, disk, end, scale[disk])
        beyond = _barred_until(world, pool, disk)
        if beyond == disk:
            return disk
        disk = beyond
    return NONE


@inner
def _has_place(world: Listed, shard: int) -> bool:
    pool, home = pool_of(world, shard), home_of(world, shard)
    if not world.units[home].down or pool.stand_ins == NOWHERE:
        return not world.units[home].down
    if world.units[unit_of(world, home, HOST)].live_parts >= pool.enough_in_host:
        return True
    start, end = disks_of(world, awaited(world, home))  # its neighbours are the likeliest
    entries = _count_others(world, pool, shard)
    found = _next_place(world, pool, end, world.model.count[DISK]) != NONE or _next_place(world, pool, 0, start) != NONE
    _forget_others(world, entries)
    return found


@inner
def is_stuck(world: Listed, entry: Waiting) -> bool:
    """A shard with no place stays so until the epoch ends."""
    is_known = entry.stuck_in == world.counts.epoch or target_of(world, entry.shard) != NONE
    if not (is_known or _has_place(world, entry.shard)):
        entry.stuck_in, world.counts.has_stuck = world.counts.epoch, True
    return entry.stuck_in == world.counts.epoch


@inner
def draw_place(world: Listed, shard: int) -> int:
    """Its home if that has a disk, or else a stand-in, or else NONE."""
    pool, home = pool_of(world, shard), home_of(world, shard)
    if not world.units[home].down:
        return home
    if pool.stand_ins == NOWHERE:
        return NONE
    entries = _count_others(world, pool, shard)
    disk = _draw_stand_in(world, pool, home)
    _forget_others(world, entries)
    return disk


@inner
def _draw_stand_in(world: Listed, pool: Pool, home: int) -> int:
    for index in range(pool.steps - 2 if pool.stand_ins == NEAREST else NONE, NONE, -1):
        unit = unit_of(world, home, pool.rule[index].level)
        first, end = disks_of(world, unit)
        disk = NONE if world.units[unit].down else _draw_among(world, pool, first, end)
        if disk != NONE:
            return disk
    return _draw_among(world, pool, 0, world.model.count[DISK])


@inner
def _draw_among(world: Listed, pool: Pool, first: int, end: int) -> int:
    """By capacity. Where random disks keep failing, all are gone through."""
    scale = world.scales[pool.scale]
    for tries in range(_TRIES + end - first):
        if tries == _TRIES and _next_place(world, pool, first, end) == NONE:
            return NONE
        disk = draw_by_weight(world, pool.scale, first, end)
        if _barred_until(world, pool, disk) == disk:
            return disk
    chosen, total, disk = NONE, 0.0, _next_place(world, pool, first, end)
    while disk != NONE:
        total += scale[disk + 1] - scale[disk]
        if world.rng.random() * total <= scale[disk + 1] - scale[disk]:
            chosen = disk
        disk = _next_place(world, pool, disk + 1, end)
    return chosen
