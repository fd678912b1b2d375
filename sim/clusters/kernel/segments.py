"""A segment is the time from one event to the next. This finds its end, and each threat's chances within it."""

import math

from ...rules.jit import inner
from ...rules.new_disks import next_closing
from ...rules.records import NONE, Floats
from ...rules.sample import BLOCKAGES
from ...sampler.model import DUE, PAUSE, STRIKE
from .durations import OVERRUN_CHANCE
from .model import DISK
from .shocks import victim_chance
from .state import CLOCK_RINGS, World
from .store import store_of
from .targets import count_targets, is_near, is_young, wear
from .threats import (
    AT_START,
    BLOCKAGE,
    CROWD,
    GATHERED,
    LATENT,
    LOSS,
    OVERRUN,
    READ,
    RISE,
    SHOCK_BEGINS,
    VICTIM,
    YOUNG_LOSS,
    Threat,
)


@inner
def is_mid_instant(world: World) -> bool:
    """Whether steps that take no time remain."""
    system = world.system
    return system.is_unplaced or system.blow != NONE or system.shaken != NONE or system.exposed + system.to_fail > 0


@inner
def draw_ending(world: World, until: float, rates: Floats) -> tuple[float, int, int]:
    system, found = world.system, world.system.found
    end, ending, culprit = _draw_next(world, until, rates)
    if world.model.watches:
        found.hours = found.outage_hours = found.shortage_hours = found.interruptions = 0.0
        if end > system.now:
            store_of(world).inspect(world, end - system.now)
    return end, ending, culprit


@inner
def _draw_next(world: World, until: float, rates: Floats) -> tuple[float, int, int]:
    model, system, threats = world.model, world.system, world.threats
    if system.now < model.ends_from:
        until = min(until, model.ends_from)
    if model.ageing:
        system.offset, until = world.rng.random(), min(until, next_closing(system.batches, system.now))
    end = system.now if is_mid_instant(world) else max(system.next_at, system.now)
    total = 0.0
    for t in range(len(threats)):
        rates[t] = _rate(world, threats[t]) if end > system.now else 0.0
        total += rates[t]
    time = system.now + world.rng.standard_exponential() / total if total > 0 else math.inf
    if time < min(end, until):
        return time, STRIKE, _choose(rates, world.rng.random() * total * (1 - 1e-12))
    if until < end:
        return until, PAUSE, NONE
    if not is_mid_instant(world):
        if system.next_event == CLOCK_RINGS and not world.units[system.next_target].down:
            disk = system.next_target
            return end, DUE, YOUNG_LOSS if is_young(world, disk) else int(is_near(world, disk, DISK))
        if not system.can_overrun:
            return end, DUE, NONE
    culprit, left = NONE, world.rng.random()
    for t in range(len(threats)):
        if threats[t].source >= VICTIM:
            rates[t] = _chance(world, threats[t])
            if 0 <= left < rates[t]:
                culprit = t
            left -= rates[t]
    return end, DUE if culprit == NONE else STRIKE, culprit


@inner
def _choose(rates: Floats, left: float) -> int:
    t = 0
    while left >= rates[t]:
        left, t = left - rates[t], t + 1
    return t


@inner
def _rate(world: World, threat: Threat) -> float:
    model, worst = world.model, world.system.worst
    if threat.source == LOSS:
        return model.loss_rate[threat.level] * count_targets(world, threat.level, threat.is_near)
    if threat.source == SHOCK_BEGINS:
        return model.shock_rate * count_targets(world, threat.level, threat.is_near)
    if threat.source == READ:
        return worst.read_rate
    return model.latent_rate * world.system.essential if threat.source == LATENT else 0.0


@inner
def _chance(world: World, threat: Threat) -> float:
    """The chance that a threat strikes in place of the step that is due."""
    model, system = world.model, world.system
    if system.is_unplaced:
        return store_of(world).crowd_chance(world, threat.size) if threat.source == CROWD else 0.0
    if system.blow != NONE:
        return store_of(world).rise_chance(world, threat.size) if threat.source == RISE else 0.0
    if system.shaken != NONE:
        if threat.source != VICTIM or not system.survivors:
            return 0.0
        return victim_chance(world) * count_targets(world, threat.level, threat.is_near) / system.survivors
    if system.to_fail:
        return count_targets(world, DISK, threat.is_near) / system.in_service[DISK] * (threat.source == AT_START)
    if system.exposed > 0:
        return -math.expm1(-model.latent_rate * model.scrub_age * system.exposed) * (threat.source == GATHERED)
    return OVERRUN_CHANCE * (threat.source == OVERRUN)


@inner
def _wears(world: World, threat: Threat) -> bool:
    return world.model.ageing and threat.source == LOSS and threat.level == DISK


@inner
def integrate(world: World, t: int, end: float, rate: float, depth: int) -> float:
    threat, now = world.threats[t], world.system.now
    if _wears(world, threat) and end > now:
        return wear(world, threat, end, math.inf)[0]
    if threat.source == BLOCKAGE:
        return BLOCKAGES * world.system.found.hours / world.model.horizon
    return rate if threat.source >= VICTIM else rate * (end - now)


@inner
def draw_forced(
    world: World, t: int, end: float, hazard: float, shares: tuple[float, float], depth: int
) -> tuple[float, int]:
    threat, system, share = world.threats[t], world.system, shares[0]
    if _wears(world, threat):
        _, system.next_target, time = wear(world, threat, end, share * hazard * (1 - 1e-12))
        return time, STRIKE
    return end if threat.source >= VICTIM else system.now + share * (end - system.now), STRIKE
