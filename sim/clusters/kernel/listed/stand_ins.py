"""Where a rebuilt shard goes: home, or to a stand-in that keeps the placement rule."""

import numpy as np

from ....rules.jit import inner
from ....rules.records import NONE
from ..hardware import unit_of
from ..model import DISK
from .state import POSITION_BITS, POSITIONS, Listed, Waiting

_TRIES = 64  # random disks that are tried as a stand-in before it is asked whether there is any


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
    model, home = world.model, world.homes[shard >> POSITION_BITS, shard & POSITIONS]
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
    model, home = world.model, world.homes[shard >> POSITION_BITS, shard & POSITIONS]
    if not world.units[home].down:
        return int(home)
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
