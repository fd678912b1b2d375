"""Which event comes next, how likely each threat is until then, and what the event does.

A *segment* is the time from one event to the next.
"""

import math

from ...rules.jit import inner
from ...rules.kernels import is_counted
from ...rules.new_disks import next_closing
from ...rules.records import NONE, Floats
from ...rules.sample import BAD_UNIT, BLOCKAGES, READ_ERROR
from ...rules.tallies import clear
from ...sampler.model import DUE, PAUSE, STRIKE
from .durations import OVERRUN_CHANCE, begin_loss, end_delay, overrun_delay
from .hardware import begin_shock, destroy, overrun_replacement, reach_victim, replace, victim_chance
from .model import DISK
from .state import BLOCKED, CLOCK_RINGS, DELAY_ENDS, SHOCK, World
from .store import store_of
from .targets import choose_frail, choose_target, count_targets, frailty_of, is_near, is_young, wear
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
    WEAR,
    YOUNG_WEAR,
    Threat,
    crowd_chance,
)
from .units import level_of


@inner
def is_mid_instant(world: World) -> bool:
    """Whether steps that take no time remain."""
    system = world.system
    is_starting = system.is_unplaced or system.to_lose + system.to_fail > 0
    return is_starting or system.losing != NONE or system.shocked != NONE or system.exposed > 0


@inner
def draw_ending(world: World, until: float, rates: Floats) -> tuple[float, int, int]:
    system = world.system
    end, ending, culprit = _draw_next(world, until, rates)
    if world.model.watches:
        clear(system.found)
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
            return end, DUE, YOUNG_WEAR if is_young(world, disk) else int(is_near(world, disk, DISK))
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
    if threat.source == LOSS and threat.level == DISK:
        return model.loss_rate[DISK] * frailty_of(world, threat.is_near)
    if threat.source == LOSS:
        return model.loss_rate[threat.level] * count_targets(world, threat.level, threat.is_near)
    if threat.source == SHOCK_BEGINS:
        return model.shock_rate * count_targets(world, threat.level, threat.is_near)
    if threat.source == READ:
        return worst.read_rate
    return worst.latent_rate if threat.source == LATENT else 0.0


@inner
def _chance(world: World, threat: Threat) -> float:
    """The chance that a threat strikes in place of the step that is due."""
    model, system = world.model, world.system
    if system.is_unplaced:
        return crowd_chance(model, threat.size) if threat.source == CROWD else 0.0
    if system.losing != NONE:
        return store_of(world).rise_chance(world, threat.size) if threat.source == RISE else 0.0
    if system.shocked != NONE:
        if threat.source != VICTIM or not system.survivors:
            return 0.0
        return victim_chance(world) * count_targets(world, threat.level, threat.is_near) / system.survivors
    if system.to_lose:
        return 0.0
    if system.to_fail:
        return count_targets(world, DISK, threat.is_near) / system.in_service[DISK] * (threat.source == AT_START)
    if system.exposed > 0:
        return -math.expm1(-model.scrub_age * system.exposed) * (threat.source == GATHERED)
    return OVERRUN_CHANCE * (threat.source == OVERRUN)


@inner
def integrate(world: World, t: int, end: float, rate: float, depth: int) -> float:
    threat, now = world.threats[t], world.system.now
    if threat.source == WEAR and end > now:
        return wear(world, threat, end, math.inf)[0]
    if threat.source == BLOCKAGE:
        return BLOCKAGES * world.system.found.unavailable_hours / world.model.horizon
    return rate if threat.source >= VICTIM else rate * (end - now)


@inner
def draw_forced(
    world: World, t: int, end: float, hazard: float, shares: tuple[float, float], depth: int
) -> tuple[float, int]:
    threat, system, share = world.threats[t], world.system, shares[0]
    if threat.source == WEAR:
        _, system.next_target, time = wear(world, threat, end, share * hazard * (1 - 1e-12))
        return time, STRIKE
    return end if threat.source >= VICTIM else system.now + share * (end - system.now), STRIKE


@inner
def play_due(world: World) -> None:
    system = world.system
    if system.is_unplaced:
        _place(world, NONE)
    elif system.losing != NONE:
        _finish_loss(world, system.losing, 0)
    elif system.shocked != NONE:
        system.shocked = NONE
    elif system.to_lose:
        _lose_at_start(world)
    elif system.to_fail:  # only rounding keeps one of its threats from striking
        return
    elif system.exposed > 0:
        system.exposed = 0.0
    elif system.next_event == DELAY_ENDS:
        end_delay(world, system.next_target)
    elif system.next_event != CLOCK_RINGS:
        store_of(world).end_rebuilds(world, False)
    elif world.units[system.next_target].down:
        replace(world, system.next_target)
        store_of(world).come_home(world, system.next_target)
    else:
        _weigh_loss(world, system.next_target)


@inner
def strike(world: World, threat: Threat) -> None:
    model, system, source = world.model, world.system, threat.source
    if source == WEAR:
        _weigh_loss(world, system.next_target)
    elif source == LOSS and threat.level == DISK:
        _weigh_loss(world, choose_frail(world, threat.is_near))
    elif source == LOSS:
        _weigh_loss(world, choose_target(world, threat.level, threat.is_near))
    elif source == SHOCK_BEGINS:
        begin_shock(world, choose_target(world, threat.level, threat.is_near))
        begin_loss(world, SHOCK)
    elif source == VICTIM:
        victim = choose_target(world, threat.level, threat.is_near)
        reach_victim(world)
        _weigh_loss(world, victim)
    elif source == AT_START:
        if system.to_fail == model.failed:
            begin_loss(world, DISK)
        system.to_fail -= 1
        _weigh_loss(world, choose_target(world, DISK, threat.is_near))
    elif source == RISE:
        _finish_loss(world, system.losing, threat.size)
    elif source == CROWD:
        _place(world, threat.size)
    elif source == OVERRUN:
        _overrun(world)
    elif source == READ:
        system.lost, system.cause = store_of(world).is_read_fatal(world), READ_ERROR
    elif source == BLOCKAGE:
        system.lost, system.cause = True, BLOCKED
    elif source == GATHERED:
        system.lost, system.cause = True, BAD_UNIT
    elif source == LATENT:
        system.lost, system.cause = store_of(world).is_latent_fatal(world), BAD_UNIT


@inner
def _place(world: World, crowd: int) -> None:
    world.system.is_unplaced = False
    store_of(world).place_groups(world, crowd)


@inner
def _lose_at_start(world: World) -> None:
    unit = world.lost_at_start[-world.system.to_lose]
    world.system.to_lose -= 1
    if not world.units[unit].down:
        begin_loss(world, level_of(world, unit))
        _weigh_loss(world, unit)


@inner
def _weigh_loss(world: World, unit: int) -> None:
    rise = store_of(world).weigh(world, unit)
    if rise == NONE:
        world.system.losing = unit
    else:
        _finish_loss(world, unit, rise)


@inner
def _finish_loss(world: World, unit: int, rise: int) -> None:
    model, system = world.model, world.system
    system.losing, level, is_at_start = NONE, level_of(world, unit), system.now == 0 and model.first_losses > 0
    if system.shocked == NONE and not is_at_start:
        begin_loss(world, level)
    if system.missing == 0:
        is_alone = model.failed + len(world.lost_at_start) == 1 if is_at_start else system.shocked == NONE
        system.after_lone_failure = is_alone and level == DISK and is_counted(model, system.now)
        world.tally.lone_failures += system.after_lone_failure
    store_of(world).hit(world, unit, rise)
    destroy(world, unit)
    if system.lost_groups > 0:
        system.lost = True
        store_of(world).finish_instant(world)


@inner
def _overrun(world: World) -> None:
    system = world.system
    if system.next_event == CLOCK_RINGS:
        overrun_replacement(world, system.next_target)
    elif system.next_event == DELAY_ENDS:
        overrun_delay(world, system.next_target)
    else:
        store_of(world).end_rebuilds(world, True)
