"""The homes of all shards, and the units that they make most dangerous to lose."""

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.records import NONE
from ....sampler.classes import fold
from ..model import CLUSTER, DISK, Pool
from ..units import disks_of, draw_by_weight, unit_of, units_in
from .dealing import deal_groups
from .state import FEW, POSITION_BITS, UNWEIGHED, Listed

_TRIES = 6  # at a unit that is not yet taken, before all are gone through


@inner
def place_groups(world: Listed, crowd: int) -> None:
    """With NONE the placement has no rare crowd: see ../crowding.py."""
    is_new = not world.housed_from[-1]
    for pool in world.pools:
        is_new |= not pool.is_mapped
    if is_new:
        world.counts.crowded = world.counts.crowd = 0
        if world.model.domain == NONE:
            for pool in world.pools:
                for group in range(pool.first_group, pool.first_group + pool.groups * (not pool.is_mapped)):
                    _follow_rule(world, pool, group)
            _list_crowded(world)
        elif not world.pools[0].is_mapped:
            deal_groups(world, crowd)
        _index_homes(world)
    world.system.crowd = world.counts.crowd
    for group in range(world.model.groups):
        world.groups[group].odds = UNWEIGHED
        for position in range(world.model.width):
            world.lies_on[group, position] = world.homes[group, position]


@inner
def positions_in(world: Listed, group: int, unit: int) -> int:
    """As bits: the group's good shards that lie in a unit."""
    (first, end), positions = disks_of(world, unit), 0
    for position in range(world.pools[world.groups[group].pool].width):
        positions |= (first <= world.lies_on[group, position] < end) << position
    return positions


@inner
def _index_homes(world: Listed) -> None:
    starts = world.housed_from
    starts[:] = 0
    for pool in world.pools:
        for group in range(pool.first_group, pool.first_group + pool.groups):
            for position in range(pool.width):
                starts[world.homes[group, position] + 2] += 1
    for disk in range(world.model.count[DISK]):
        starts[disk + 2] += starts[disk + 1]
    for pool in world.pools:
        for group in range(pool.first_group, pool.first_group + pool.groups):
            for position in range(pool.width):
                home = world.homes[group, position]
                world.housed[starts[home + 1]] = group << POSITION_BITS | position
                starts[home + 1] += 1


@inner
def _follow_rule(world: Listed, pool: Pool, group: int) -> None:
    """Each step turns the group's row of units into a row of smaller ones, and the last into disks."""
    homes, drawn = world.homes[group], 1
    homes[0] = world.model.first_unit[CLUSTER]
    for index in range(pool.steps):
        step, parents = pool.rule[index], drawn
        for i in range(parents):
            world.parents[i] = homes[i]
        drawn, needed = 0, (pool.width + step.limit - 1) // step.limit
        for parent in world.parents[:parents]:
            first, end = units_in(world, parent, step.level)
            for _ in range(min(step.count, needed - drawn)):
                unit = _draw_unmarked(world, pool, first, end)
                world.marked[unit], homes[drawn], drawn = True, unit, drawn + 1
        for i in range(drawn):
            world.marked[homes[i]] = False
    for position in range(1, pool.width * pool.is_shuffled):
        other = pick(world, position + 1)
        homes[position], homes[other] = homes[other], homes[position]


@inner
def _draw_unmarked(world: Listed, pool: Pool, first: int, end: int) -> int:
    for _ in range(_TRIES):
        chosen = draw_by_weight(world, pool.scale, first, end)
        if not world.marked[chosen]:
            return chosen
    scale, total = world.scales[pool.scale], 0.0
    for unit in range(first, end):
        total += (scale[unit + 1] - scale[unit]) * (not world.marked[unit])
    left = world.rng.random() * total
    for unit in range(first, end):
        if left >= 0 and scale[unit + 1] > scale[unit] and not world.marked[unit]:
            chosen, left = unit, left - (scale[unit + 1] - scale[unit])
    return chosen


@inner
def _list_crowded(world: Listed) -> None:
    """At each uneven level, find the units whose loss would bring some group nearest to its own. List them if few."""
    model, counts, worst = world.model, world.counts, world.worst_in
    for level in range(CLUSTER):
        if not model.uneven >> level & 1:
            continue
        first, end, most, listed = model.first_unit[level], model.first_unit[level + 1], 0, counts.crowded
        worst[first:end] = 0
        for pool in world.pools:
            for group in range(pool.first_group, pool.first_group + pool.groups):
                most = max(most, _note_crowds(world, pool, group, level))
        for unit in range(first, end):
            if worst[unit] == most:
                world.crowds[listed], listed = unit, listed + 1
        if FEW * (listed - counts.crowded) <= end - first:
            counts.crowded = listed
        counts.crowd, counts.most_crowded[level] = fold(counts.crowd, most), most


@inner
def _note_crowds(world: Listed, pool: Pool, group: int, level: int) -> int:
    homes, fatal, most = world.homes[group], world.model.fatal, 0
    for position in range(pool.width):
        unit, held = unit_of(world, homes[position], level), 1
        if unit != NONE:
            first, end = disks_of(world, unit)
            for other in range(position if level > world.model.single_level else 0):
                held += first <= homes[other] < end
            world.worst_in[unit] = max(world.worst_in[unit], min(pool.handicap + held, fatal))
            most = max(most, world.worst_in[unit])
    return most
