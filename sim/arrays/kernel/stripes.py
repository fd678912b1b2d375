"""Recorded stripes: the state of their units, their verdict, and the next event that mends or ends each."""

import math

from ...rules.jit import inner
from ...rules.records import NONE
from ...rules.sample import BAD_UNIT, DISKS, NEW_UNBE, NO_UNBE, OLD_UNBE
from ...rules.stripe import BAD, GOOD, LOST, MISSING, SAFE, count, verdict
from .placement import takes_writes, wait_for_write
from .rebuilds import done_at, has_passed, in_first_set, position
from .scrubs import next_swept
from .state import (
    HEALTHY,
    REACHED,
    REBUILDING,
    REQUEST,
    SWEPT,
    TIMER,
    Group,
    RecordedStripe,
    System,
    World,
    slots_of,
    units_of,
)

DAMAGE_BITS = 10


@inner
def load(world: World, g: int, row: int, time: float, reader: int) -> int:
    """Put a stripe's states into `world.states`, and count the unusable ones: as a `reader` finds them, unless NONE."""
    model, group, address = world.model, world.groups[g], world.stripes[row].address
    unusable = 0
    for place, unit in enumerate(units_of(world, row)):
        slot = world.slots[unit.slot]
        if model.mirrored:
            in_first = in_first_set(world, unit.slot)
            missing = (group.down_in_first_set if in_first else group.down - group.down_in_first_set) > 0
        elif slot.state == HEALTHY or unit.rewritten_at <= time:
            missing = False
        else:
            missing = not has_passed(world, unit.slot, address, time, reader)
        world.states[place] = MISSING if missing else BAD if unit.bad else GOOD
        unusable += world.states[place] != GOOD
    return unusable


@inner
def note_harm(world: World, cause: int, stripes: float, unbe: int) -> None:
    """Add stripes that are lost or in limbo to the account of the present event."""
    system = world.system
    if system.harmed == 0 or cause < system.cause:
        system.cause, system.unbe = cause, unbe
    system.harmed += stripes


@inner
def lose(world: World, g: int, cause: int, stripes: float) -> None:
    note_harm(world, cause, stripes, NO_UNBE)
    world.system.lost, world.system.lost_group = True, g


@inner
def refresh(world: World, g: int, row: int) -> None:
    """Judge a stripe after a change, and schedule it."""
    model, system, stripe = world.model, world.system, world.stripes[row]
    unusable = load(world, g, row, system.now, NONE)
    bad = count(world.states, BAD)
    fate = SAFE if unusable <= model.parity else verdict(world.states, model.data, model.has_writes)
    if fate != SAFE and stripe.limbo_since == math.inf:
        cause = DISKS if unusable - bad > model.parity else BAD_UNIT
        unbe = _blame_unbe(world, g, row) if cause == BAD_UNIT and bad < unusable else NO_UNBE
        note_harm(world, cause, 1.0, unbe)
        stripe.limbo_since, stripe.limbo_cause, stripe.limbo_unbe = system.now, cause, unbe
    elif fate == SAFE and not system.lost:  # the rebuild that loses a stripe in limbo also passes its missing unit
        stripe.limbo_since = math.inf
    if fate == LOST:
        system.lost, system.lost_group = True, g
    stripe.unusable = unusable
    stripe.damage = unusable << DAMAGE_BITS | bad if bad or fate != SAFE else 0
    stripe.next_event, stripe.next_at = NONE, math.inf
    if model.has_writes:
        _foresee_rewrites(world, row)
    if stripe.damage and not system.lost:
        _schedule(world, g, row)


@inner
def _blame_unbe(world: World, g: int, row: int) -> int:
    newest, is_unbe = -1.0, False
    for place, unit in enumerate(units_of(world, row)):
        if world.states[place] == BAD and unit.bad_since > newest:
            newest, is_unbe = unit.bad_since, unit.is_unbe
    if not is_unbe:
        return NO_UNBE
    return NEW_UNBE if newest > world.groups[g].last_failure else OLD_UNBE


@inner
def _foresee_rewrites(world: World, row: int) -> None:
    """A damaged stripe has its requests played. In any other, all that they can do is restore missing data."""
    for place, unit in enumerate(units_of(world, row)[: world.model.data]):
        if world.states[place] == MISSING:
            foreseen = world.stripes[row].damage == 0 and takes_writes(world, unit.slot)
            unit.rewritten_at = world.system.now + wait_for_write(world) if foreseen else math.inf


@inner
def _schedule(world: World, g: int, row: int) -> None:
    model, system, stripe = world.model, world.system, world.stripes[row]
    if model.has_requests:
        gap = world.rng.standard_exponential() / (model.read_rate + model.write_rate)
        offer(stripe, system.now + gap, REQUEST, NONE)
    swept_at = next_swept(world, g, stripe.address)  # even in limbo, for it takes up a schedule that was left idle
    if stripe.limbo_since == math.inf:
        offer(stripe, swept_at, SWEPT, NONE)
    for place, unit in enumerate(units_of(world, row)):
        if unit.bad:
            offer(stripe, unit.found_at, TIMER, place)
    if world.groups[g].down == 0 or system.paused_at < math.inf:
        return
    for i in slots_of(world, g):
        slot = world.slots[i]
        if slot.state == REBUILDING and reads(world, row, i) and stripe.address > position(world, slot, system.now):
            offer(stripe, max(done_at(world, slot, stripe.address), system.now), REACHED, i)


@inner
def reads(world: World, row: int, i: int) -> bool:
    """Whether a rebuild of the slot would read the stripe."""
    held = not world.model.declustered
    for unit in units_of(world, row):
        held |= unit.slot == i
    return held


@inner
def offer(agenda: RecordedStripe | Group | System, time: float, event: int, target: int) -> None:
    """Make an event the next of a stripe, a group or the system, if it is the earliest. Ties go to the first offer."""
    if time < agenda.next_at:
        agenda.next_at, agenda.next_event, agenda.next_target = time, event, target
