"""A segment is the time from one event to the next. This finds its end, and each threat's chances within it."""

import math

from ...rules.jit import inner
from ...rules.new_disks import next_closing
from ...rules.records import NONE, Floats, Records
from ...sampler.model import DUE, PAUSE, STRIKE
from .by_chance import bared_stripes, fatal_latent_rate
from .classes import class_holds_until
from .deferred import deferred_chance
from .events import gathered_chance
from .fleet import measure
from .hazards import draw_failure, failure_hazard, scope_of
from .losses import shared_chance
from .placement import any_candidate
from .reads import count_candidates, damaged_read_chance, draw_first_fault, extra_fault, limit_sweeps
from .shocks import shock_chance
from .state import DISK_FAILS, DRAW_DEFERRED, GATHER, JUDGE, REACHED, START, TAIL_DRAW, World
from .strata import next_open
from .threats import (
    BARED,
    CRASH,
    DAMAGED_READ,
    DEFERRED,
    FAILURE,
    FATAL_LATENT,
    GATHERED,
    NEAR,
    OUTSET,
    SHARED,
    SHOCK,
    STEADY_FAILURE,
    SWEEP_READ,
    TAIL,
    TIMED_READ,
    Threat,
)
from .units import stripes_in_scope


@inner
def draw_ending(world: World, until: float, rates: Floats) -> tuple[float, int, int]:
    """Leaves each threat's rate or chance in `rates`."""
    model, system, threats = world.model, world.system, world.threats
    end, ending, culprit = system.next_at, DUE, NONE
    if world.model.has_timed_classes:
        until = min(until, class_holds_until(world))
    if model.dates_failures:
        until = min(until, next_closing(system.batches, system.now))
    if system.now < model.ends_from:
        until = min(until, model.ends_from)
    if until < end:
        end, ending = until, PAUSE
    if model.dates_failures and model.groups > 1:
        system.offset = world.rng.random()
    total = 0.0
    for t in range(len(threats)):
        rates[t] = _poisson_rate(world, threats[t], end) if threats[t].source >= CRASH and end > system.now else 0.0
        total += rates[t]
    time = system.now + world.rng.standard_exponential() / total if total > 0 else math.inf
    if time < end:
        end, ending, left = time, STRIKE, world.rng.random() * total
        for t in range(len(threats)):
            if rates[t] > 0 and left >= 0:
                culprit, left = t, left - rates[t]
    system.fault_at, system.fault_slot = math.inf, NONE
    if model.reads_bits and system.degraded:
        limit = limit_sweeps(world, end)
        if limit < end:
            end, ending, culprit = limit, PAUSE, NONE
        draw_first_fault(world, end)
        if system.fault_at < math.inf:
            return system.fault_at, STRIKE, _threat_for(threats, SWEEP_READ, NEAR)
    if ending == DUE and system.next_event == DISK_FAILS:
        culprit = _threat_for(threats, FAILURE, scope_of(world, system.next_group, system.next_target))
    elif ending == DUE and system.next_event in (REACHED, JUDGE, DRAW_DEFERRED, TAIL_DRAW, START, GATHER):
        left = world.rng.random()
        for t in range(len(threats)):
            if DAMAGED_READ <= threats[t].source < CRASH:
                rates[t] = _chance(world, threats[t])
                if 0 <= left < rates[t]:
                    ending, culprit = STRIKE, t
                left -= rates[t]
    return end, ending, culprit


@inner
def _poisson_rate(world: World, threat: Threat, end: float) -> float:
    if threat.source == STEADY_FAILURE:
        return measure(world, 1, threat.scope)
    if threat.source == CRASH:
        return threat.rate * (world.model.controllers - world.system.crashed)
    if threat.source == SHOCK:
        return threat.rate * shock_chance(world, threat)
    if threat.source == FATAL_LATENT:
        return fatal_latent_rate(world, end)
    if threat.source == TIMED_READ:
        return threat.rate * world.system.timed_readers
    return threat.rate * stripes_in_scope(world, threat.scope)


@inner
def _chance(world: World, threat: Threat) -> float:
    """The chance that a threat strikes in place of the event that is due."""
    system = world.system
    if threat.source == DAMAGED_READ and system.next_event == REACHED:
        return damaged_read_chance(world)
    if threat.source == DEFERRED and system.next_event == DRAW_DEFERRED:
        return deferred_chance(world, system.next_group)
    if threat.source == SHARED and system.next_event == JUDGE:
        return shared_chance(world, system.next_group)
    if threat.source == BARED and system.next_event == JUDGE:
        return (1 - shared_chance(world, system.next_group)) * any_candidate(*bared_stripes(world, system.next_group))
    if threat.source == GATHERED and system.next_event == GATHER:
        return gathered_chance(world, threat)
    if threat.source == TAIL and system.next_event == TAIL_DRAW and threat.scope == next_open(world):
        return math.exp(-threat.low) - math.exp(-threat.high)
    return 1.0 if threat.source == OUTSET and system.next_event == START else 0.0


@inner
def _threat_for(threats: Records[Threat], source: int, scope: int) -> int:
    for t in range(len(threats)):
        if threats[t].source == source and threats[t].scope == scope:
            return t
    return NONE


@inner
def integrate(world: World, t: int, end: float, rate: float, depth: int) -> float:
    threat = world.threats[t]
    if threat.source == FAILURE:
        return failure_hazard(world, threat.scope, end, world.hazards[depth])
    if threat.source == SWEEP_READ:
        return count_candidates(world, end, math.inf)[0]
    return rate * (end - world.system.now) if threat.source >= CRASH else rate


@inner
def draw_forced(
    world: World, t: int, end: float, hazard: float, shares: tuple[float, float], depth: int
) -> tuple[float, int]:
    threat, now = world.threats[t], world.system.now
    share, world.system.luck = shares
    if threat.source == FAILURE:
        return draw_failure(world, threat.scope, end, hazard, share, world.hazards[depth]), DUE
    if threat.source == SWEEP_READ:
        time = extra_fault(world, end, share * hazard)
        return (time, STRIKE) if time < math.inf else (now, PAUSE)
    return (now + share * (end - now) if threat.source >= CRASH else end), STRIKE
