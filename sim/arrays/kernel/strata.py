"""Draw a long-tailed duration in two steps: first from its body, then perhaps moved into a stratum of its tail.

The second step is an event of its own, so that each stratum is a threat that can be forced like any other.
"""

import math

from ...rules.jit import inner
from ...rules.laws import EXPONENTIAL, FIXED, hazard_by
from ...rules.records import NONE
from ...rules.tails import BODY, duration_beyond
from .fleet import mark_stale, touch
from .model import BATCH
from .state import ALL_CHANGED, MOST_OPEN, REBUILDING, SLOW, World, down_in, draw, rows_of, spend_luck
from .threats import DELIVERY_TIME, REBUILD_TIME, RESTART_TIME, RESYNC_TIME, SCRUB_DELAY, SCRUB_INTERVAL, Threat


@inner
def draw_repair(world: World, law: int, kind: int, owner: int) -> float:
    """A duration for the slot, clock or group `owner`."""
    spent = _spent(world, kind, owner)
    if leave_open(world, kind, owner):
        return draw_within(world, law, spent, spent + BODY)
    # Luck would be wasted on a time that is fixed, or about to be drawn anew.
    is_redrawn = world.laws[law] == EXPONENTIAL and (kind != REBUILD_TIME or world.model.redraws_rebuilds)
    return draw(world, law) if is_redrawn or world.laws[law] == FIXED else draw_within(world, law, spent, math.inf)


@inner
def leave_open(world: World, kind: int, owner: int) -> bool:
    """Whether a duration gets a second step, and so is to be drawn from the body of its law."""
    system = world.system
    if not world.model.stratified >> kind & 1 or system.open_draws == MOST_OPEN:
        return False
    system.open_kind[system.open_draws], system.open_owner[system.open_draws] = kind, owner
    system.open_draws += 1
    return True


@inner
def _law_of(world: World, kind: int) -> int:
    model = world.model
    return (model.rebuild, model.delivery, model.restart, model.resync, model.interval, model.delay)[kind]


@inner
def _spent(world: World, kind: int, owner: int) -> float:
    """The cumulative hazard that a duration is known to exceed, if it began before now."""
    age = 0.0
    if kind == SCRUB_INTERVAL:
        age = -world.groups[owner].last_pass
    elif kind == SCRUB_DELAY:
        age = world.system.now - world.units[owner].bad_since
    return hazard_by(world.laws, _law_of(world, kind), age) if age > 0 else 0.0


@inner
def draw_within(world: World, law: int, low: float, high: float) -> float:
    """A duration whose cumulative hazard lies in this range."""
    return duration_beyond(world.laws, law, low, -spend_luck(world) * math.expm1(low - high))


@inner
def next_open(world: World) -> int:
    """The kind of the duration that is to be settled next."""
    return world.system.open_kind[world.system.open_draws - 1]


@inner
def open_code(world: World) -> int:
    """For a class. Telling apart all their numbers would make too many classes to learn."""
    return 8 * min(world.system.open_draws, 2) + next_open(world) if world.system.open_draws else 0


@inner
def close_open(world: World) -> int:
    """Returns the duration's owner. For a delay that is a unit, or NONE if the unit has been mended meanwhile."""
    system = world.system
    system.open_draws -= 1
    owner = system.open_owner[system.open_draws]
    if system.open_kind[system.open_draws] != SCRUB_DELAY:
        return owner
    rows = rows_of(world, owner)  # stripes change rows, so only the group was noted
    for i in range(rows.start * world.model.width, rows.stop * world.model.width):
        if world.units[i].bad and world.units[i].is_open:
            world.units[i].is_open = False
            return i
    return NONE


@inner
def move_to_tail(world: World, stratum: Threat) -> None:
    model, system, kind, owner = world.model, world.system, stratum.scope, close_open(world)
    if owner == NONE:
        return
    spent = _spent(world, kind, owner)
    hours = draw_within(world, _law_of(world, kind), spent + stratum.low, spent + stratum.high)
    if kind == REBUILD_TIME:
        g = owner // model.disks
        for i in down_in(world, g):
            if i == owner or (model.policy == BATCH and world.slots[i].state == REBUILDING):
                world.slots[i].duration = max(hours, world.slots[i].duration)
                world.slots[i].history |= SLOW
                if world.slots[i].start < 0:  # it was under way at time zero
                    world.slots[i].start = -model.rebuilt * world.slots[i].duration
        hours += min(world.slots[owner].start, 0.0)
        touch(world, g, ALL_CHANGED)
    elif kind in (DELIVERY_TIME, RESTART_TIME):
        world.clocks[owner] = system.now + hours
    elif kind == RESYNC_TIME:
        system.resync_ends = system.now + hours
    elif kind == SCRUB_DELAY:
        hours = max(world.units[owner].bad_since + hours - system.now, 0.0)
        world.units[owner].found_at, row = system.now + hours, owner // model.width
        mark_stale(world, row // model.stripe_room, row)
    else:
        world.groups[owner].next_pass = max(world.groups[owner].last_pass + hours, system.now)
        hours += min(world.groups[owner].last_pass, 0.0)
        touch(world, owner, ALL_CHANGED)
    soonest = 0
    for place in range(len(system.slow_until)):
        if system.slow_until[place] < system.slow_until[soonest]:
            soonest = place
    system.slow_until[soonest], system.slow_stratum[soonest] = system.now + hours, stratum.least


@inner
def slowness(world: World) -> int:
    """A summary of the durations from a tail that still run: the highest stratum, and the sum of the others."""
    system, highest, total = world.system, 0, 0
    for place in range(len(system.slow_until) if world.model.stratified else 0):
        if system.slow_until[place] > system.now:
            highest, total = max(highest, system.slow_stratum[place]), total + system.slow_stratum[place]
    return highest << 8 | (total - highest + 1) // 2
