"""Replacements, delays and rebuilds are drawn in stages, so that the sampler can force a long one.

Stage s covers the cumulative hazards from 2s to 2s + 2, and the last has no end. A duration is first drawn within stage
0. When it ends, it may *overrun* instead, with the chance exp(-2), and is then drawn within the next stage. That gives
it its true law. In `World.laws`, the number of a duration's last stage stands just before its law.
"""

import math

from ...rules.jit import inner
from ...rules.laws import FIXED, age_at
from ...rules.records import NONE
from ...rules.tails import STAGE, duration_beyond
from .state import KINDS, World, has_room

OVERRUN_CHANCE = math.exp(-STAGE)
INSTANT = 1e-12  # hours, in place of a rebuild that takes none


@inner
def may_overrun(world: World, law: int, stage: int) -> bool:
    return bool(stage < world.laws[law - 1])


@inner
def draw_stage(world: World, law: int, stage: int) -> float:
    if world.laws[law] == FIXED:
        return age_at(world.laws, law, 0.0)
    within = 1 - OVERRUN_CHANCE if may_overrun(world, law, stage) else 1.0
    return duration_beyond(world.laws, law, stage * STAGE, within * world.rng.random())


@inner
def offer(world: World, time: float, event: int, target: int, can_overrun: bool) -> None:
    """Make an event the next, unless one that was offered before is as soon."""
    system = world.system
    if time < system.next_at:
        system.next_at, system.next_event, system.next_target, system.can_overrun = time, event, target, can_overrun


@inner
def begin_loss(world: World, kind: int) -> None:
    """Give a new loss its number and its delay."""
    system, law = world.system, world.model.delay[kind]
    system.loss, system.lost_at = (system.loss // KINDS + 1) * KINDS + kind, system.now
    hours = draw_stage(world, law, 0)
    if (hours > 0 or may_overrun(world, law, 0)) and has_room(world, system.delays, len(world.delays)):
        delay = world.delays[system.delays]
        delay.loss, delay.since, delay.until, delay.stage = system.loss, system.now, system.now + hours, 0
        system.delays += 1


@inner
def delay_stage(world: World, loss: int) -> int:
    """The stage of a loss's delay, or NONE if that is over."""
    for i in range(world.system.delays):
        if world.delays[i].loss == loss:
            return world.delays[i].stage
    return NONE


@inner
def end_delay(world: World, i: int) -> None:
    world.system.delays -= 1
    world.system.delays_ended += 1
    world.delays[i] = world.delays[world.system.delays]


@inner
def overrun_delay(world: World, i: int) -> None:
    delay = world.delays[i]
    delay.stage += 1
    delay.until = delay.since + draw_stage(world, world.model.delay[delay.loss % KINDS], delay.stage)
