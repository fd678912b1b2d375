"""The functions that the sampler calls: see sampler/model.py."""

import math

from ...rules.jit import inner
from ...rules.kernels import copy_row, tally_backlog
from ...rules.new_disks import clear_batches
from ...rules.records import NONE
from ...rules.sample import DISKS, NO_UNBE, Loss
from ...rules.tallies import ClusterPath, add_weighted, clear
from ...sampler.model import DUE, LIVE, STRIKE
from .classes import census as census
from .classes import features as features
from .durations import may_overrun, offer
from .events import draw_ending as draw_ending
from .events import draw_forced as draw_forced
from .events import integrate as integrate
from .events import is_mid_instant, play_due, strike
from .hardware import begin_hardware, undo_changes
from .model import CLUSTER
from .state import BLOCKED, CLOCK_RINGS, DELAY_ENDS, KINDS, REBUILT, World
from .store import store_of
from .units import level_of


@inner
def begin(world: World) -> None:
    system = world.system
    system.now, system.full, system.losing, system.shocked, system.in_branch = 0.0, NONE, NONE, NONE, False
    system.loss = system.delays = system.crowd = 0
    system.to_lose, system.to_fail, system.after_lone_failure = len(world.lost_at_start), world.model.failed, False
    system.missing, system.exposed, system.lost_at = 0.0, 0.0, -math.inf
    clear_batches(system.batches)
    _clear_account(world)
    begin_hardware(world)
    store_of(world).begin(world)
    system.is_unplaced = world.model.crowd_level != NONE
    if not system.is_unplaced:
        store_of(world).place_groups(world, NONE)


@inner
def _clear_account(world: World) -> None:
    system = world.system
    system.lost, system.cause, system.lost_groups = False, DISKS, 0.0
    clear(world.tally)


@inner
def settle(world: World) -> None:
    """Of simultaneous events, replacements come first, then the ends of delays and of rebuilds, then new rebuilds."""
    system, store = world.system, store_of(world)
    if system.lost or system.full != NONE:
        return
    if not is_mid_instant(world):
        _offer_clocks(world)
        while _is_replacement_due(world):  # which spares one that takes no time an event of its own
            play_due(world)
            _offer_clocks(world)
        if system.next_at > system.now:
            store.start_rebuilds(world)
        store.offer_rebuilds(world)
    if system.losing == NONE:
        store.survey(world)


@inner
def _offer_clocks(world: World) -> None:
    model, system, number = world.model, world.system, world.soonest[1]
    system.next_at, system.next_event, system.can_overrun, unit = math.inf, REBUILT, False, world.units[number]
    can_overrun = unit.down and may_overrun(world, model.replacement[level_of(world, number)], unit.stage)
    offer(world, unit.clock, CLOCK_RINGS, number, can_overrun)
    for i in range(system.delays):
        delay = world.delays[i]
        offer(world, delay.until, DELAY_ENDS, i, may_overrun(world, model.delay[delay.loss % KINDS], delay.stage))


@inner
def _is_replacement_due(world: World) -> bool:
    system = world.system
    is_due = system.next_at <= system.now and system.next_event == CLOCK_RINGS and not system.can_overrun
    return is_due and world.units[system.next_target].down


@inner
def advance(world: World, time: float, ending: int, threat: int) -> None:
    _clear_account(world)
    if time > world.system.now:
        store_of(world).catch_up(world, time)
        world.system.now = time
    if ending == DUE:
        play_due(world)
    elif ending == STRIKE:
        strike(world, world.threats[threat])


@inner
def redraw_memoryless(world: World) -> None:
    """Nothing to do: branches differ enough, since each draws its own later stages of every duration."""


@inner
def copy_world(world: World, source: int, target: int) -> None:
    """What is small is copied. In what is large, a branch records its changes, and they are undone.

    A placement needs neither: if a branch draws one, its parent has yet to draw its own.
    """
    model, system = world.model, world.saved_systems[source]
    if target == LIVE:
        undo_changes(world, system.changes)
    store_of(world).copy(world, source, target)
    copy_row(world.saved_delays, source, target, 0, system.delays)
    for level in range(CLUSTER):
        first = model.first_unit[level]
        copy_row(world.saved_near, source, target, first, first + system.near[level])
    world.saved_systems[target] = system
    if source == LIVE:
        system.in_branch = True


@inner
def tally_segment(world: World, path: ClusterPath, hours: float, weight: float) -> None:
    model, system = world.model, world.system
    if system.missing > 0:
        path.degraded_hours += hours * weight
        tally_backlog(path, model, system.missing * weight, system.now, hours)
    if model.watches:
        add_weighted(path, system.found, weight)


@inner
def tally_event(world: World, path: ClusterPath, loss: Loss, weight: float) -> float:
    model, system = world.model, world.system
    if system.now >= model.horizon:
        return model.horizon
    add_weighted(path, world.tally, weight)
    if not system.lost:
        is_over = system.now >= model.ends_from and system.missing == 0 and not is_mid_instant(world)
        return system.now if is_over else math.inf
    loss.after_lone_failure = system.after_lone_failure and (system.missing > 0 or system.cause == DISKS)
    if model.watches:  # a true loss then only ends the mission
        system.lost = system.cause == BLOCKED
    loss.cause, loss.unbe = system.cause, NO_UNBE
    store_of(world).describe_loss(world, loss)
    return system.now
