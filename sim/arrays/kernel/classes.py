"""The class of a state, which must hold whatever changes the chance of a loss severalfold, and its census.

The census is plain counts of what differs from time zero, with no thought of risk. The sampler tries the classes
against it.
"""

import math
from typing import NamedTuple

from ...rules.jit import inner
from ...rules.kernels import batch_views
from ...rules.laws import EXPONENTIAL
from ...rules.new_disks import count_batches
from ...rules.records import NONE
from ...sampler.classes import fold
from .agenda import LEVEL_SHIFT
from .disks import orders_of
from .model import ABSENT, Parameters
from .outlook import pool_outlook, rebuild_outlook, watches_rebuilds
from .state import DISK_FAILS, DRAW_DEFERRED, JUDGE, REBUILDING, World, down_in, slots_of
from .strata import open_code, slowness

_MOST_RUNNING = 7  # controllers that are told apart: counting more multiplies the classes, and slows the pilot
_STEPS_BETWEEN_LOOKS = 3
_GRAIN = 0.6  # of an outlook, in e-foldings
_ROUGH_GRAIN, _MOST_ROUGH_GRAINS = 2.5, 2

# Views. From BATCHES on there is one for each of `Parameters.batch_spans`.
DAMAGE, FLEET, REPAIRS, BATCHES = range(4)

_FEW = 4  # groups or stripes, beyond which more are not counted


class Features(NamedTuple):
    """What is wrong with the group nearest to loss, the pool and the controllers, and what is pending."""

    level: int
    down: int
    waiting: int
    damage: int
    unusable: int
    spares: int
    controllers: int
    pending: int
    unstarted: int
    frailty: int
    head_starts: int
    slowness: int
    era: int
    outlooks: int


@inner
def features(world: World) -> Features:
    model, system, group = world.model, world.system, world.groups[world.system.focus]
    most, spares = model.fatal_down + 5, (model.hot - orders_of(world, system.focus)) // model.pool_step
    undrawn = 2 * (system.next_event == JUDGE) + (system.next_event == DRAW_DEFERRED)
    return Features(
        level=system.danger >> LEVEL_SHIFT,
        down=min(group.down, most),
        waiting=min(group.waiting, most),
        damage=group.damage,
        unusable=group.most_unusable,
        spares=0 if model.hot == ABSENT else int(spares > 0) if model.pool_steps else spares,
        controllers=min(model.controllers - system.crashed, _MOST_RUNNING),
        pending=8 * open_code(world) + 4 * system.dirty + undrawn,
        unstarted=2 * system.is_unstarted + (system.gathering > 0),
        frailty=(4 * (group.frailty // 2) + 2 * group.after_wait + group.since_start) * (group.down > 0),
        head_starts=_head_starts(world),
        slowness=slowness(world),
        era=int(world.laws[_era(world) + 1]),
        outlooks=_outlooks(world),
    )


@inner
def _head_starts(world: World) -> int:
    """Rebuilds that were under way at time zero. One that is nearly done is far safer than any that follows it."""
    count = 0
    if world.model.rebuilt > 0:
        for i in down_in(world, world.system.focus):
            count += world.slots[i].state == REBUILDING and world.slots[i].start < 0
    return count


@inner
def _outlooks(world: World) -> int:
    """Of two outlooks the lesser counts only roughly. Every pair of them would make too many classes to learn."""
    pool = pool_outlook(world) if world.model.pool_steps else 0.0
    if not watches_rebuilds(world):
        return _in_grains(pool)
    rebuild, rescaled = rebuild_outlook(world)
    lead = rebuild - pool if world.model.pool_steps else math.inf
    gap = int(min(abs(lead) / _ROUGH_GRAIN, _MOST_ROUGH_GRAINS))
    return (2 * _in_grains(rescaled if lead > 0 else pool) + (lead > 0)) * (_MOST_ROUGH_GRAINS + 1) + gap


@inner
def _in_grains(outlook: float) -> int:
    return math.floor(max(outlook, -1e4) / _GRAIN)


@inner
def class_holds_until(world: World) -> float:
    """When time alone may change the class."""
    model, laws, now = world.model, world.laws, world.system.now * (1 + 1e-15)
    until: float = laws[_era(world)]
    if watches_rebuilds(world):
        until = min(until, now + _STEPS_BETWEEN_LOOKS * laws[model.rebuild_outlook])
    if model.pool_steps and world.system.orders >= 2:
        until = min(until, now + _STEPS_BETWEEN_LOOKS * laws[model.pool_outlook])
    return until


@inner
def _era(world: World) -> int:
    era = world.model.eras
    while world.laws[era] <= world.system.now < math.inf:
        era += 2
    return era


def views_of(model: Parameters) -> tuple[int, ...]:
    return DAMAGE, *((FLEET,) if model.groups > 1 else ()), REPAIRS, *batch_views(model, BATCHES)


@inner
def census(world: World, view: int) -> int:
    model, system, group = world.model, world.system, world.groups[world.system.focus]
    if view == DAMAGE:
        code = 0
        for count in (
            group.down,
            group.waiting,
            group.damage,
            group.most_unusable,
            system.crashed,
            int(system.dirty),
            system.next_event if system.next_at <= system.now and system.next_event != DISK_FAILS else NONE,
        ):
            code = fold(code, count)
        return fold(code, orders_of(world, system.focus) * (model.groups == 1))
    if view == FLEET:
        return fold(min(system.degraded, _FEW), orders_of(world, system.focus) // model.pool_step)
    if view == REPAIRS:
        return _repairs(world)
    span, size = model.batch_spans[view - BATCHES], 0
    for i in slots_of(world, system.last_supplied) if world.tally.replacements else range(0):
        size += world.slots[i].is_replacement and world.slots[i].born >= system.now - span
    return count_batches(system.batches, view - BATCHES, min(size, model.fatal_down), system.now, span)


@inner
def _repairs(world: World) -> int:
    """How the down slots came to be so, and roughly how soon one is rebuilt, unless that is drawn anew."""
    model, history, left = world.model, 0, world.model.horizon
    for i in down_in(world, world.system.focus):
        slot = world.slots[i]
        history |= slot.history
        if slot.state == REBUILDING and not (model.redraws_rebuilds and world.laws[model.rebuild] == EXPONENTIAL):
            left = min(left, slot.start + slot.duration - min(world.system.now, world.system.paused_at))
    return fold(history, math.frexp(left)[1] // 2)
