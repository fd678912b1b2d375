"""Draw a long-tailed duration in two steps: first from its body, then perhaps moved into a stratum of its tail.

The second step is an event of its own, so that each stratum is a threat that can be forced like any other.
"""

import math

from ...rules.jit import inner
from ...rules.laws import EXPONENTIAL, FIXED, age_at, hazard_by
from .fleet import touch
from .model import BATCH
from .state import ALL_CHANGED, REBUILDING, SLOW, World, down_in, draw, spend_luck
from .tails import BODY, DELIVERY_TIME, REBUILD_TIME, RESTART_TIME, RESYNC_TIME, SCRUB_INTERVAL
from .threats import Threat


@inner
def draw_repair(world: World, law: int, kind: int, owner: int) -> float:
    """A duration for the slot, clock or group `owner`. An event leaves one draw of each kind open to such a move."""
    system, spent = world.system, _spent(world, law, kind, owner)
    if not (world.model.stratified & ~system.open_kinds) >> kind & 1:
        # Luck would be wasted on a time that is fixed, or about to be drawn anew.
        is_redrawn = world.laws[law] == EXPONENTIAL and (kind != REBUILD_TIME or world.model.redraws_rebuilds)
        return draw(world, law) if is_redrawn or world.laws[law] == FIXED else draw_within(world, law, spent, math.inf)
    system.open_kinds |= 1 << kind
    system.open_law[kind], system.open_owner[kind] = law, owner
    return draw_within(world, law, spent, spent + BODY)


@inner
def _spent(world: World, law: int, kind: int, owner: int) -> float:
    """The cumulative hazard that a duration is known to exceed: a scrub's interval may have begun before time zero."""
    is_under_way = kind == SCRUB_INTERVAL and world.groups[owner].last_pass < 0
    return hazard_by(world.laws, law, -world.groups[owner].last_pass) if is_under_way else 0.0


@inner
def draw_within(world: World, law: int, low: float, high: float) -> float:
    """A duration whose cumulative hazard lies in this range."""
    return age_at(world.laws, law, low - math.log1p(spend_luck(world) * math.expm1(low - high)))


@inner
def next_open(world: World) -> int:
    """The kind of the duration that is to be settled next."""
    kind = 0
    while not world.system.open_kinds >> kind & 1:
        kind += 1
    return kind


@inner
def close_open(world: World) -> None:
    world.system.open_kinds &= world.system.open_kinds - 1


@inner
def move_to_tail(world: World, stratum: Threat) -> None:
    model, system = world.model, world.system
    kind = stratum.scope
    law, owner = system.open_law[kind], system.open_owner[kind]
    spent = _spent(world, law, kind, owner)
    hours = draw_within(world, law, spent + stratum.low, spent + stratum.high)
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
    else:
        world.groups[owner].next_pass = max(world.groups[owner].last_pass + hours, system.now)
        hours += min(world.groups[owner].last_pass, 0.0)
        touch(world, owner, ALL_CHANGED)
    close_open(world)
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
