"""Scrub passes. A regular or memoryless schedule is not played while the group has nothing to find."""

import math

from ...rules.jit import inner
from ...rules.laws import EXPONENTIAL, FIXED
from ...rules.records import NONE
from .fleet import touch
from .model import ABSENT
from .rebuilds import finish_rebuilds
from .state import ALL_CHANGED, PASSES, World, draw, rows_of, units_of
from .strata import draw_repair
from .threats import SCRUB_INTERVAL

ALL_UNITS = NONE


@inner
def plan_first_pass(world: World, g: int) -> None:
    """An interval that began before time zero goes on, unless it is overdue: then a whole one begins at time zero."""
    model, group = world.model, world.groups[g]
    group.last_pass, group.next_pass = 0.0, math.inf
    if model.interval == ABSENT:
        return
    remembers = model.since_scrub > 0 and world.laws[model.interval] != EXPONENTIAL
    if remembers and draw(world, model.interval) > model.since_scrub:
        group.last_pass = -model.since_scrub
    group.next_pass = max(group.last_pass + draw_repair(world, model.interval, SCRUB_INTERVAL, g), 0.0)


@inner
def start_pass(world: World, g: int) -> None:
    if _begin_pass(world, g) == 0:
        for row in rows_of(world, g):
            if world.stripes[row].damage:
                scrub(world, g, row, ALL_UNITS)
    touch(world, g, ALL_CHANGED)


@inner
def _begin_pass(world: World, g: int) -> float:
    """Begin the pass that is due, drop those that are over, and return its duration."""
    model, group, passes = world.model, world.groups[g], world.passes[g * 2 * world.model.pass_room :]
    start, duration = group.next_pass, draw(world, model.sweep)
    group.last_pass = start
    group.next_pass += draw_repair(world, model.interval, SCRUB_INTERVAL, g)
    kept = 0
    for p in range(group.passes):
        if passes[2 * p] + passes[2 * p + 1] >= world.system.now:
            passes[2 * kept], passes[2 * kept + 1] = passes[2 * p], passes[2 * p + 1]
            kept += 1
    if kept == model.pass_room:
        world.system.full = PASSES
    elif duration > 0:
        passes[2 * kept], passes[2 * kept + 1] = start, duration
        kept += 1
    group.passes = kept
    return duration


@inner
def next_swept(world: World, g: int, address: float) -> float:
    """When a pass that has begun next comes by an address."""
    model, group, now = world.model, world.groups[g], world.system.now
    if model.interval == ABSENT:
        return math.inf
    if group.next_pass < now:
        _catch_up(world, g)
    earliest = math.inf
    for p in range(g * model.pass_room, g * model.pass_room + group.passes):
        arrival = world.passes[2 * p] + world.passes[2 * p + 1] * (address / model.units)
        if arrival >= now:
            earliest = min(earliest, arrival)
    return earliest


@inner
def last_pass(world: World, g: int) -> float:
    if world.groups[g].next_pass < world.system.now:
        _catch_up(world, g)
    return world.groups[g].last_pass


@inner
def _catch_up(world: World, g: int) -> None:
    """Leap over the passes that were skipped and are over, and begin those that still run."""
    model, group, now = world.model, world.groups[g], world.system.now
    over = now - draw(world, model.sweep)
    if group.next_pass < over:
        gap = draw(world, model.interval)
        if world.laws[model.interval] == FIXED:
            sooner = model.since_scrub if model.since_scrub < gap else 0.0
            group.next_pass = math.ceil((over + sooner) / gap) * gap - sooner
            group.last_pass = group.next_pass - gap
        else:  # a Poisson process looks the same backwards
            group.last_pass = max(group.next_pass, over - draw(world, model.interval))
            group.next_pass = over + gap
    while group.next_pass < now and world.system.full == NONE:
        _begin_pass(world, g)


@inner
def scrub(world: World, g: int, row: int, place: int) -> None:
    """Find one bad unit of a stripe, or ALL_UNITS."""
    units = units_of(world, row)
    in_limbo = world.stripes[row].limbo_since < math.inf
    for unit in units if place == ALL_UNITS else units[place : place + 1]:
        if not in_limbo:
            unit.bad = False
        elif place != ALL_UNITS:
            unit.found_at = math.inf
    if world.model.restores_failed and not in_limbo and world.system.paused_at == math.inf:
        finish_rebuilds(world, g, NONE)
