"""The placement rule: the homes of all shards, and a stand-in for one whose home has no disk."""

import math

import numpy as np

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.records import NONE
from ..hardware import unit_of
from ..model import DISK
from ..threats import crowd_chance
from .state import POSITION_BITS, POSITIONS, UNWEIGHED, Listed, Waiting, home_of

_FEW = 8  # crowded units are listed if at most one in so many is
_TRIES = 64  # random disks that are tried as a stand-in before it is asked whether there is any


@inner
def place_groups(world: Listed, crowd: int) -> None:
    """With NONE the placement has no rare crowd: see ../crowding.py."""
    model, counts = world.model, world.counts
    counts.crowded = world.system.crowd = 0
    if model.crowd_level != NONE:
        _place_crowds(world, crowd)
    elif not model.in_sets:  # which have their homes already
        for group in range(model.groups):
            _deal_domains(world)
            _fill_domains(world, group)
    _index_homes(world)


@inner
def positions_in(world: Listed, group: int, unit: int, level: int) -> int:
    """As bits: the group's good shards that lie in a unit."""
    model, positions = world.model, 0
    first = (unit - model.first_unit[level]) * model.disks_in[level]
    for position in range(model.width):
        positions |= (first <= world.lies_on[group, position] < first + model.disks_in[level]) << position
    return positions


@inner
def _index_homes(world: Listed) -> None:
    model, starts = world.model, world.housed_from
    starts[:] = 0
    for group in range(model.groups):
        world.groups[group].odds = UNWEIGHED
        for position in range(model.width):
            home = world.lies_on[group, position] = world.homes[group, position]
            starts[home + 2] += 1
    for disk in range(model.count[DISK]):
        starts[disk + 2] += starts[disk + 1]
    for group in range(model.groups):
        for position in range(model.width):
            home = world.homes[group, position]
            world.housed[starts[home + 1]] = group << POSITION_BITS | position
            starts[home + 1] += 1


@inner
def _deal(world: Listed, top: int, end: int) -> float:
    """Bring a random card of the deck to the top. Returns it plus a random fraction, which spares another draw."""
    deck, place = world.deck, world.rng.random() * (end - top)
    other = top + int(place)
    deck[top], deck[other] = deck[other], deck[top]
    return deck[top] + (place - int(place)) * (1 - 1e-9)


@inner
def _deal_domains(world: Listed) -> None:
    for i in range(len(world.taken)):
        world.taken[i] = _deal(world, i, world.model.count[world.model.domain])


@inner
def _fill_domains(world: Listed, group: int) -> None:
    model, homes, position = world.model, world.homes[group], 0
    size = model.disks_in[model.domain]
    for domain in world.taken:
        if model.per_domain == 1:
            homes[position], position = int(domain * size), position + 1
            continue
        for rank in range(min(model.per_domain, model.width - position)):
            part = _deal(world, model.count[model.domain] + rank, len(world.deck))
            other = pick(world, position + 1)  # shuffles the positions
            homes[position], position = homes[other], position + 1
            homes[other] = int(domain) * size + int(part * model.part_disks)


@inner
def _place_crowds(world: Listed, crowd: int) -> None:
    """The first group to have the crowd is drawn to have it. Those before it have less, and those after it no more."""
    model, first, most = world.model, world.model.groups, world.model.least_rare_crowd
    if crowd != NONE:
        most, left = crowd, world.rng.random() * crowd_chance(model, crowd) * (1 - 1e-9)
        while left >= model.crowd_chances[most]:
            most, left = most + 1, left - model.crowd_chances[most]
        spared = math.log1p(-model.crowd_shares[most])
        first = int(math.log1p(world.rng.random() * math.expm1(model.groups * spared)) / spared)
    world.crowds[:] = 0
    for group in range(model.groups):
        if group == first:
            _force_domains(world, most)
        else:
            _deal_domains(world)
            while _largest_crowd(world)[0] > most - (group < first):
                _deal_domains(world)
        _fill_domains(world, group)
        for domain in world.taken:
            unit = _unit_of(world, domain)
            world.crowds[unit] = max(world.crowds[unit], min(_taken_in(world, unit), model.fatal))
    _list_crowded(world)


@inner
def _unit_of(world: Listed, domain: float) -> int:
    """Counted from the first of its level."""
    return int(domain * world.model.disks_in[world.model.domain] / world.model.disks_in[world.model.crowd_level])


@inner
def _taken_in(world: Listed, unit: int) -> int:
    model, count = world.model, 0
    domains = model.disks_in[model.crowd_level] // model.disks_in[model.domain]
    for domain in world.taken:
        count += (domain >= unit * domains) & (domain < (unit + 1) * domains)
    return count


@inner
def _largest_crowd(world: Listed) -> tuple[int, int]:
    """Its size, and how many of the group's domains are in one of that size."""
    largest, in_crowds = 0, 0
    for domain in world.taken:
        crowd = _taken_in(world, _unit_of(world, domain))
        if crowd >= largest:
            largest, in_crowds = crowd, 1 + in_crowds * (crowd == largest)
    return largest, in_crowds


@inner
def _force_domains(world: Listed, crowd: int) -> None:
    """Put so many in one unit. A choice with several such units comes about in as many ways, and is kept less often."""
    model, taken = world.model, world.taken
    domains = model.disks_in[model.crowd_level] // model.disks_in[model.domain]
    while True:
        unit, count = pick(world, model.count[model.crowd_level]), 0
        while count < len(taken):
            domain = unit * domains + pick(world, domains) if count < crowd else pick(world, model.count[model.domain])
            is_free = count < crowd or domain // domains != unit
            for earlier in taken[:count]:
                is_free &= int(earlier) != domain
            if is_free:
                other = pick(world, count + 1)
                taken[count], count = taken[other], count + 1
                taken[other] = domain + world.rng.random() * (1 - 1e-9)
        largest, in_crowds = _largest_crowd(world)
        if largest == crowd and world.rng.random() * in_crowds < crowd:
            return


@inner
def _list_crowded(world: Listed) -> None:
    """Turn the start of `crowds` into a list of the units with the largest, if they are few."""
    system, counts, crowds = world.system, world.counts, world.crowds
    for crowd in crowds:
        system.crowd = max(system.crowd, crowd)
    for unit in range(len(crowds)):
        if crowds[unit] == system.crowd:
            crowds[counts.crowded] = world.model.first_unit[world.model.crowd_level] + unit
            counts.crowded += 1
    counts.crowded *= _FEW * counts.crowded <= len(crowds)


@inner
def _others_in(world: Listed, shard: int, first: int, size: int) -> int:
    """The group's other shards that have their home or their stand-in on some disks."""
    homes, disks, count = world.homes[shard >> POSITION_BITS], world.lies_on[shard >> POSITION_BITS], 0
    for position in range(len(homes)):
        count += _is_among(homes[position], first, size) | _is_among(disks[position], first, size)
    return count - _is_among(homes[shard & POSITIONS], first, size)  # which is missing, and so has no stand-in


@inner
def _is_among(disk: int, first: int, size: int) -> bool:
    return bool(np.uint32(disk - first) < np.uint32(size))  # one comparison, as a disk before the first wraps round


@inner
def _keeps_rule(world: Listed, shard: int, disk: int, domain: int) -> bool:
    model, size = world.model, world.model.disks_in[world.model.domain]
    others = _others_in(world, shard, domain * size, size)
    if others >= model.per_domain or world.units[disk].down:
        return False
    return others == 0 or _others_in(world, shard, disk - disk % model.part_disks, model.part_disks) == 0


@inner
def has_place(world: Listed, shard: int) -> bool:
    model, home = world.model, home_of(world, shard)
    if not world.units[home].down or model.in_sets:
        return not world.units[home].down
    # The other shards take up less than a domain's share in its own domain, and two parts each at most.
    if world.units[unit_of(model, home, model.domain)].live_parts > 2 * (model.per_domain - 1):
        return True
    size = model.disks_in[model.domain]
    for domain in range(model.count[model.domain]):
        is_live = world.units[model.first_unit[model.domain] + domain].live_parts > 0
        if is_live and _others_in(world, shard, domain * size, size) < model.per_domain:
            for first in range(domain * size, (domain + 1) * size, model.part_disks):
                part = world.units[unit_of(model, first, max(model.domain - 1, DISK))]
                if part.live_parts > 0 and _others_in(world, shard, first, model.part_disks) == 0:
                    return True
    return False


@inner
def is_stuck(world: Listed, entry: Waiting) -> bool:
    """A shard with no place stays so until the epoch ends."""
    if entry.stuck_in != world.counts.epoch and not has_place(world, entry.shard):
        entry.stuck_in = world.counts.epoch
    return entry.stuck_in == world.counts.epoch


@inner
def draw_place(world: Listed, shard: int) -> int:
    """Its home if that has a disk, or else a stand-in, or else NONE."""
    model, home = world.model, home_of(world, shard)
    if not world.units[home].down:
        return home
    size = model.disks_in[model.domain]
    while not model.in_sets:
        for _ in range(_TRIES):
            place = world.rng.random() * model.count[model.domain]
            disk = int(place) * size + int((place - int(place)) * size)
            if _keeps_rule(world, shard, disk, int(place)):
                return disk
        if not has_place(world, shard):
            break
    return NONE
