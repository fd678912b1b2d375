"""Rebuilds: what is rebuilt next, and how far each has come."""

import math

from ...rules.jit import inner
from ...rules.records import NONE
from .fleet import touch
from .model import ABSENT, BATCH, SERIAL
from .state import ALL_CHANGED, HEALTHY, QUEUED, REBUILDING, Slot, World, down_in, rows_of, ticket, units_of
from .strata import draw_repair
from .threats import REBUILD_TIME


@inner
def done_at(world: World, slot: Slot, address: float) -> float:
    """When a running rebuild finishes an address."""
    return slot.start + slot.duration * (address / world.model.units)


@inner
def position(world: World, slot: Slot, time: float) -> float:
    """The last address that is rebuilt by then, in a slot that is not healthy."""
    time = min(time, world.system.paused_at)
    if slot.state != REBUILDING or time <= slot.start:
        return 0.0
    if time >= slot.start + slot.duration:
        return world.model.units
    address = float(math.floor(world.model.units * ((time - slot.start) / slot.duration)))
    # Rounding must not set this at odds with the times of events.
    if done_at(world, slot, address + 1) <= time:
        return min(address + 1, float(world.model.units))
    return address - 1 if done_at(world, slot, address) > time else address


@inner
def has_passed(world: World, i: int, address: float, time: float, reader: int) -> bool:
    """Whether a slot that is not healthy has an address by then. With a `reader`, that is just before the reader's own
    rebuild comes by: rebuilds that come together go in the order of slots."""
    slot = world.slots[i]
    if reader != NONE and slot.state == REBUILDING:
        return (done_at(world, slot, address), i) < (time, reader)
    return address <= position(world, slot, time)


@inner
def stripes_up_to(world: World, address: float) -> int:
    return min(math.ceil(address * world.model.stripes_per_address), int(world.model.stripes))


@inner
def in_first_set(world: World, i: int) -> bool:
    return 2 * (i % world.model.disks) < world.model.disks


@inner
def blank(world: World, g: int, i: int) -> None:
    """Make all of a slot's units missing; in mirrored sets, all of its set's."""
    slot, group = world.slots[i], world.groups[g]
    held_by_writes = world.model.has_writes and slot.state in (REBUILDING, QUEUED)
    held = world.model.units if slot.state == HEALTHY or held_by_writes else position(world, slot, world.system.now)
    if slot.state == REBUILDING:
        slot.swept_from, slot.swept_for, slot.swept_to = slot.start, slot.duration, held
    slot.exposed = max(slot.exposed, held)
    slot.blank_since = world.system.now
    group.exposed = max(group.exposed, held)
    for row in rows_of(world, g):
        for unit in units_of(world, row):
            if unit.slot == i or (world.model.mirrored and in_first_set(world, unit.slot) == in_first_set(world, i)):
                unit.bad, unit.rewritten_at = False, math.inf
    touch(world, g, ALL_CHANGED)


@inner
def start_rebuilds(world: World, g: int) -> None:
    """Set to work on the group's queue of new disks, as the policy has it."""
    first, running, after_wait = NONE, False, False
    for i in down_in(world, g):
        slot = world.slots[i]
        running |= slot.state == REBUILDING
        after_wait |= slot.has_waited and slot.state <= QUEUED and world.model.slow_rebuild != ABSENT
        if slot.state == QUEUED and (first == NONE or slot.ticket < world.slots[first].ticket):
            first = i
    policy = world.model.policy
    if first == NONE or (policy == SERIAL and running):
        return
    duration, law = -1.0, world.model.slow_rebuild if after_wait else world.model.rebuild
    world.groups[g].after_wait = after_wait
    for i in down_in(world, g):
        slot = world.slots[i]
        if policy == BATCH and slot.state == REBUILDING:
            blank(world, g, i)
        elif slot.state != QUEUED or (policy == SERIAL and i != first):
            continue
        if duration < 0 or policy != BATCH:
            duration = draw_repair(world, law, REBUILD_TIME, i)
        slot.state, slot.start, slot.duration = REBUILDING, min(world.system.now, world.system.paused_at), duration
        if world.model.sweep_matters:  # even an instant rebuild must pass the addresses one by one
            slot.duration = max(duration, 1e-12 * world.system.now)
    touch(world, g, ALL_CHANGED)


@inner
def finish_rebuilds(world: World, g: int, only: int) -> None:
    """Make one slot healthy, or with NONE all of the group's slots that hold a new disk."""
    group, kept = world.groups[g], g * world.model.disks
    for i in down_in(world, g):
        slot = world.slots[i]
        if slot.state not in (REBUILDING, QUEUED) or only not in (i, NONE):
            world.downs[kept], kept = i, kept + 1
            continue
        slot.state, slot.swept_from, slot.swept_for, slot.swept_to = HEALTHY, slot.start, slot.duration, math.inf
        slot.exposed, world.versions[i] = 0.0, ticket(world)
        group.down -= 1
        if world.model.mirrored:
            group.down_in_first_set -= in_first_set(world, i)
        if group.first_to_fail != NONE and slot.fails_at < world.slots[group.first_to_fail].fails_at:
            group.first_to_fail = NONE
    touch(world, g, ALL_CHANGED)
