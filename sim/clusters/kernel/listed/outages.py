"""Unavailability. Outages are independent of all else, so they need not be played: a path is only *inspected*.

An inspection at a random moment estimates the chance that the units which are out then block some group. It
picks a group by its odds, forces enough of its shards out, and draws the other outages as they come. The likelihood
ratio is shared among all the groups that turn out blocked, as in Karp and Luby's estimator for the chance of a union.
"""

import math

import numpy as np

from ....rules.jit import inner
from ....rules.laws import TABLE, hazard_by
from ....rules.outages import chance_out
from ....rules.records import NONE, Floats, Records, zeros
from ....scenario.clusters.built import BuiltCluster
from ....scenario.model import LEVELS
from ..code import count_bits, damage_of
from ..model import DEVICE, DISK, SITE, Pool
from ..units import disks_of, level_of, unit_of
from .placement import positions_in
from .state import POSITION_BITS, POSITIONS, UNWEIGHED, Listed, Watch, disk_of

_MOST_IN_SEGMENT = 4.0  # inspections, on average
_AFTER_LOSS = 0.25  # the chance of one that asks whether the loss began an interruption
_ALL = -1  # positions


def pack_watch(scenario: BuiltCluster, horizon: float, watches: bool) -> tuple[Records[Watch], Floats]:
    """An array of one Watch, and the tables that it points into."""
    records, tables = zeros(Watch, 1), [np.array([TABLE, 2, 0, 1, 0, 0.0])]
    if not watches:
        return records, tables[0]
    watch = records[0]
    for name, part in scenario.enclosures.items():
        if part.outage_every < math.inf:
            level = LEVELS.index(name)
            times, chances = chance_out(part.outage_every, part.outage, horizon)
            watch.outage_rate[level], watch.last_chance[level] = 1 / part.outage_every, chances[-1]
            watch.table[level] = sum(map(len, tables))
            tables.append(np.concatenate(([TABLE, len(times)], times, chances)))
    failures = sum(count / disk.lifetime.mean for disk, count in scenario.disk_kinds.items())
    watch.gaps[0] = 1 / max(4 / horizon, failures)
    watch.gaps[1] = min(watch.gaps[0], scenario.repair_hours("disk"))
    watch.gaps[2] = min(watch.gaps[0], scenario.rebuild.delay.mean + max(pool.shard_hours for pool in scenario.pools))
    return records, np.concatenate(tables)


@inner
def inspect(world: Listed, hours: float) -> None:
    """Add the unavailable hours and the interruptions of the next so many hours to `system.found`."""
    system, rng = world.system, world.rng
    expected = min(hours / world.watch.gaps[min(system.worst.damage, 2)], _MOST_IN_SEGMENT)
    # Their number is Poisson, so that even a cluster in which nothing else varies shows its sampling error.
    left = expected - rng.standard_exponential()
    while left > 0:
        chance = _draw_blockage(world, system.now + hours * rng.random())
        if chance > 0:
            _note_blockage(world, chance * hours / expected)
        left -= rng.standard_exponential()
    if system.lost_at == system.now and rng.random() < _AFTER_LOSS:
        chance = _draw_blockage(world, system.now)
        if chance > 0 and not _blocked_before_loss(world):
            system.found.interruptions += chance / _AFTER_LOSS


@inner
def _note_blockage(world: Listed, hours: float) -> None:
    watch, found = world.watch, world.system.found
    found.unavailable_hours += hours
    if watch.short:
        found.shortage_hours += hours
        return
    found.outage_hours += hours * _any_blocked(world, _ALL)
    for i in range(watch.units_out):
        unit = world.units_out[i]
        _count_outage(world, unit, -1)
        if not _any_blocked(world, 0):  # so an interruption begins whenever this unit is the last to go out
            level = level_of(world, unit)
            found.interruptions += hours * watch.outage_rate[level] * (1 - watch.chance[level]) / watch.chance[level]
        _count_outage(world, unit, +1)


@inner
def _draw_blockage(world: Listed, time: float) -> float:
    """An unbiased estimate of the chance that some group is blocked. If it is not 0, `blocked` lists those groups."""
    total = _total_odds(world)
    if total == 0:
        return 0.0
    for level in range(DEVICE, SITE + 1):
        world.watch.chance[level] = hazard_by(world.chances_out, world.watch.table[level], time)
    ratio = _force_outages(world, _pick_group(world, total))
    return ratio * total / _list_blocked(world) if ratio > 0 else 0.0


@inner
def _total_odds(world: Listed) -> float:
    """Also lists the groups that are blocked with nothing out."""
    watch, total = world.watch, 0.0
    watch.short = 0
    for number in range(world.model.groups):
        group = world.groups[number]
        if group.odds == UNWEIGHED:
            group.odds = _weigh_group(world, number, watch.last_chance)
        total += group.odds
        if group.lacks and _margin_of(world, number, group.missing) == 0:
            world.blocked[watch.short], watch.short = number, watch.short + 1
    return total


@inner
def _pick_group(world: Listed, total: float) -> int:
    left, picked = world.rng.random() * total, 0
    for number in range(world.model.groups):
        if world.groups[number].odds > 0:
            picked, left = number, left - world.groups[number].odds
            if left < 0:
                break
    return picked


@inner
def _list_blocked(world: Listed) -> float:
    """Returns the sum of their odds. Only a group with enough shards that are out needs a closer look."""
    watch, hits = world.watch, world.scratch
    watch.blocked, odds = watch.short, float(watch.short)
    hits[:] = 0
    for disk in range(len(world.outages)):
        for i in range(world.housed_from[disk], world.housed_from[disk + 1] if world.outages[disk] else 0):
            if disk_of(world, world.housed[i]) == disk:
                odds += _count_hit(world, world.housed[i] >> POSITION_BITS)
    for i in range(world.counts.standing_in):
        if world.outages[disk_of(world, world.standing_in[i])]:
            odds += _count_hit(world, world.standing_in[i] >> POSITION_BITS)
    return odds


@inner
def _count_hit(world: Listed, group: int) -> float:
    """Lists the group with the hit that uses up its margin. An LRC may decode even so."""
    watch, margin = world.watch, _margin_of(world, group, world.groups[group].missing)
    world.scratch[group] += 1
    if world.scratch[group] != margin or (_pool_of(world, group).local_groups > 0 and not _is_blocked(world, group, 0)):
        return 0.0
    world.blocked[watch.blocked], watch.blocked = group, watch.blocked + 1
    return world.groups[group].odds


@inner
def _is_blocked(world: Listed, group: int, restored: int) -> bool:
    """As if those missing shards whose positions are in `restored` lay at home."""
    silent = 0
    for position in range(_pool_of(world, group).width):
        disk = world.lies_on[group, position]
        if disk < 0 and restored >> position & 1:
            disk = world.homes[group, position]
        silent |= (disk < 0 or world.outages[disk] > 0) << position
    return _margin_of(world, group, silent) == 0


@inner
def _any_blocked(world: Listed, restored: int) -> bool:
    found, i = False, 0
    while i < world.watch.blocked and not found:
        found, i = _is_blocked(world, world.blocked[i], restored), i + 1
    return found


@inner
def _blocked_before_loss(world: Listed) -> bool:
    counts, loss, taken = world.counts, world.system.loss, world.scratch
    taken[:] = 0
    for waiting in world.waiting[counts.head : counts.tail]:
        taken[waiting.shard >> POSITION_BITS] |= (waiting.loss == loss) << (waiting.shard & POSITIONS)
    for lane in world.lanes[: counts.lanes]:
        taken[lane.shard >> POSITION_BITS] |= (lane.loss == loss) << (lane.shard & POSITIONS)
    found = False
    for i in range(world.watch.blocked):
        found = found or _is_blocked(world, world.blocked[i], taken[world.blocked[i]])
    return found


@inner
def _pool_of(world: Listed, group: int) -> Pool:
    return world.pools[world.groups[group].pool]


@inner
def _margin_of(world: Listed, group: int, silent: int) -> int:
    """The fewest further shards that would block a group by going silent."""
    pool = _pool_of(world, group)
    return max(min(pool.spare + 1 - count_bits(silent), pool.fatal - damage_of(pool, silent)), 0)


@inner
def _weigh_group(world: Listed, group: int, chances: Records[float]) -> float:
    """Roughly, the chance that it is blocked if each level's units are out by some chance. It is 0 only if it can't be.

    This lists the group's holders, and sets `tails[i, n]` to the chance that those from i on silence n shards or more.
    A shard counts again there for each unit around it that is out.
    """
    tails, margin = world.tails, _margin_of(world, group, world.groups[group].missing)
    _list_holders(world, group)
    for needed in range(margin + 1):
        tails[world.watch.holders, needed] = needed == 0
    for i in range(world.watch.holders - 1, -1, -1):
        chance, shards = chances[world.group_holders[i].level], count_bits(world.group_holders[i].positions)
        for needed in range(margin + 1):
            tails[i, needed] = chance * tails[i + 1, max(needed - shards, 0)] + (1 - chance) * tails[i + 1, needed]
    return float(tails[0, margin])


@inner
def _list_holders(world: Listed, group: int) -> None:
    watch = world.watch
    watch.holders = 0
    for level in range(SITE, DISK, -1):
        listed = world.groups[group].missing
        for position in range(_pool_of(world, group).width if watch.outage_rate[level] else 0):
            unit = NONE if listed >> position & 1 else unit_of(world, world.lies_on[group, position], level)
            if unit != NONE:
                holder = world.group_holders[watch.holders]
                holder.unit, holder.level, holder.positions = unit, level, positions_in(world, group, unit)
                listed, watch.holders = listed | holder.positions, watch.holders + 1


@inner
def _force_outages(world: Listed, group: int) -> float:
    """Draw the units that are out, given that they block the group. Returns the likelihood ratio."""
    model, watch, rng = world.model, world.watch, world.rng
    for i in range(watch.units_out):
        _count_outage(world, world.units_out[i], -1)
    watch.units_out, silent, ratio = 0, world.groups[group].missing, 1.0
    _weigh_group(world, group, watch.chance)
    for i in range(watch.holders):
        holder = world.group_holders[i]
        chance, world.marked[holder.unit] = watch.chance[holder.level], True
        if_out = chance * world.tails[i + 1, _margin_of(world, group, silent | holder.positions)]
        if_not = (1 - chance) * world.tails[i + 1, _margin_of(world, group, silent)]
        if if_out + if_not == 0:
            ratio = 0.0
        elif rng.random() * (if_out + if_not) < if_out:
            silent, ratio = silent | holder.positions, ratio * chance * ((if_out + if_not) / if_out)
            _put_out(world, holder.unit)
        else:
            ratio *= (1 - chance) * ((if_out + if_not) / if_not)
    for level in range(SITE, DISK, -1):
        first = model.first_unit[level]
        for unit in range(first, first + model.count[level] if watch.outage_rate[level] else 0):
            if not world.marked[unit] and rng.random() < watch.chance[level]:
                _put_out(world, unit)
            world.marked[unit] = False
    return ratio if _margin_of(world, group, silent) == 0 else 0.0


@inner
def _put_out(world: Listed, unit: int) -> None:
    world.units_out[world.watch.units_out] = unit
    world.watch.units_out += 1
    _count_outage(world, unit, +1)


@inner
def _count_outage(world: Listed, unit: int, change: int) -> None:
    first, end = disks_of(world, unit)
    for disk in range(first, end):
        world.outages[disk] += change
