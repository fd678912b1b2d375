"""Events: the start of a mission, those that fall due, and those that threats bring."""

import math

from ...rules.jit import inner
from ...rules.kernels import is_counted
from ...rules.new_disks import clear_batches
from ...rules.records import NONE
from ...rules.sample import READ_ERROR
from ...rules.tallies import clear
from ...sampler.model import DUE, STRIKE
from .by_chance import fatal_latent_error
from .controllers import crash, restart
from .deferred import draw_deferred
from .disks import deliver, fail, install, start_life
from .fleet import mark_stale, touch
from .hazards import fail_at_random
from .losses import clear_exposure, judge
from .model import BATCH
from .placement import draft, keep_draft
from .reads import timed_read_error
from .rebuilds import finish_rebuilds, start_rebuilds
from .scrubs import ALL_UNITS, plan_first_pass, scrub, start_pass
from .shocks import shock
from .state import (
    ALL_CHANGED,
    AT_START,
    DELIVERY,
    DISK_FAILS,
    DRAW_DEFERRED,
    GATHER,
    HEALTHY,
    JUDGE,
    MATURES,
    PASS,
    REACHED,
    REBUILDING,
    REBUILT,
    REQUEST,
    RESTART,
    RESYNCED,
    TAIL_DRAW,
    TIMER,
    World,
    slots_of,
    ticket,
)
from .strata import close_open, move_to_tail
from .stripes import lose
from .threats import (
    BARED,
    CRASH,
    DEFERRED,
    FATAL_LATENT,
    GATHERED,
    LATENT,
    OUTSET,
    SHARED,
    SHOCK,
    STEADY_FAILURE,
    SWEEP_READ,
    TAIL,
    TIMED_READ,
    Threat,
)
from .units import rebuild_stripe, request, spoil, stripes_in_scope


@inner
def begin(world: World) -> None:
    """Set the world to time zero."""
    model, system = world.model, world.system
    system.now, system.paused_at, system.resync_ends, system.full = 0.0, math.inf, math.inf, NONE
    system.open_draws, system.slow_until[:] = 0, 0.0
    clear_batches(system.batches)
    system.is_unstarted, system.gathering = model.failed + model.since_scrub > 0, 0.0
    system.orders, system.crashed, system.dirty, system.luck = 0, 0, False, NONE
    for g in range(model.groups):
        group = world.groups[g]
        group.down = group.down_in_first_set = group.recorded = group.passes = group.orders = 0
        group.exposed, group.deferred_since = 0.0, math.inf
        group.first_to_fail, version = NONE, ticket(world)
        touch(world, g, ALL_CHANGED)
        plan_first_pass(world, g)
        for i in slots_of(world, g):
            world.slots[i].state, world.slots[i].exposed, world.slots[i].swept_to = HEALTHY, 0.0, 0.0
            world.versions[i] = version
            start_life(world, world.slots[i], world.first_disks[i - g * model.disks])
        for index in range(model.stripes if model.keeps_all else 0):
            draft(world, g, index, 0, NONE)
            keep_draft(world, g)
    _clear_account(world)


@inner
def advance(world: World, time: float, ending: int, threat: int) -> None:
    world.system.now = time
    _clear_account(world)
    if ending == DUE:
        _play_due(world)
    elif ending == STRIKE:
        _strike(world, world.threats[threat])


@inner
def _clear_account(world: World) -> None:
    system = world.system
    system.lost, system.harmed = False, 0.0
    clear(world.tally)
    system.is_lone = is_counted(world.model, system.now)


@inner
def _play_due(world: World) -> None:
    system = world.system
    event, g, target = system.next_event, system.next_group, system.next_target
    if event == DISK_FAILS:
        fail(world, g, target)
    elif event == REBUILT:
        finish_rebuilds(world, g, NONE if world.model.policy == BATCH else target)
    elif event == JUDGE:
        clear_exposure(world, g)
        touch(world, g, ALL_CHANGED)
    elif event == MATURES:
        touch(world, g, ALL_CHANGED)
    elif event == DRAW_DEFERRED:
        _end_deferral(world, g)
    elif event == TAIL_DRAW:
        close_open(world)
    elif event == GATHER:
        system.gathering = 0.0
    elif event == PASS:
        start_pass(world, g)
    elif event == DELIVERY:
        deliver(world, target)
    elif event == RESTART:
        restart(world, target)
    elif event == RESYNCED:
        system.dirty, system.resync_ends = False, math.inf
    else:
        mark_stale(world, g, target)
        if event == REQUEST:
            request(world, g, target)
        elif event == REACHED:
            rebuild_stripe(world, target)
        else:
            scrub(world, g, target, world.stripes[target].next_target if event == TIMER else ALL_UNITS)


@inner
def _strike(world: World, threat: Threat) -> None:
    """Play any threat but a failure that has a date, which is played as an event that falls due."""
    if threat.source == STEADY_FAILURE:
        fail_at_random(world, threat.scope)
    elif threat.source >= LATENT or threat.source == GATHERED:
        if threat.source == GATHERED:
            _reach_gathered(world)
        spoil(world, threat)
    elif threat.source == DEFERRED:
        draw_deferred(world, world.system.next_group)
        _end_deferral(world, world.system.next_group)
    elif threat.source in (SHARED, BARED):
        judge(world, world.system.next_group, threat.source)
        touch(world, world.system.next_group, ALL_CHANGED)
    elif threat.source == OUTSET:
        _fail_at_start(world)
    elif threat.source == FATAL_LATENT:
        fatal_latent_error(world)
    elif threat.source == TAIL:
        move_to_tail(world, threat)
    elif threat.source == CRASH:
        crash(world)
    elif threat.source == SHOCK:
        shock(world, threat)
    elif threat.source == TIMED_READ:
        timed_read_error(world)
    elif threat.source == SWEEP_READ:
        lose(world, world.system.fault_slot // world.model.disks, READ_ERROR, 1.0)
    else:
        lose(world, world.system.next_group, READ_ERROR, 1.0)


@inner
def _end_deferral(world: World, g: int) -> None:
    world.groups[g].deferred_since = math.inf
    touch(world, g, ALL_CHANGED)


@inner
def _fail_at_start(world: World) -> None:
    """The slots that have failed by time zero, and their rebuild so far."""
    model, system = world.model, world.system
    system.is_unstarted, system.gathering = False, model.gathered_hours
    system.is_lone = system.is_lone and model.failed == 1 and model.rebuilt < 0
    for i in range(model.failed):
        fail(world, 0, i)
        world.groups[0].since_start = True
        world.slots[i].history |= AT_START * (model.ends_from == math.inf)
        if model.rebuilt >= 0:
            install(world, i)
            world.slots[i].has_waited = model.starts_after_wait
    if model.rebuilt >= 0:
        start_rebuilds(world, 0)
        for slot in world.slots[: model.failed]:
            if slot.state == REBUILDING:
                slot.start = -model.rebuilt * slot.duration


@inner
def _gathering_rate(world: World) -> float:
    """Errors of the past come one at a time while the clock stands still, the oldest first, so each can be forced."""
    total = 0.0
    for threat in world.threats:
        if threat.source == GATHERED:
            total += threat.rate * stripes_in_scope(world, threat.scope)
    return total


@inner
def gathered_chance(world: World, threat: Threat) -> float:
    """The chance that another error has gathered, and that the oldest such is in the threat's scope."""
    total = _gathering_rate(world)
    return -math.expm1(-total * world.system.gathering) * threat.rate * stripes_in_scope(world, threat.scope) / total


@inner
def _reach_gathered(world: World) -> None:
    """Go on to the next error, given that there is one."""
    total = _gathering_rate(world)
    world.system.gathering += math.log1p(world.rng.random() * math.expm1(-total * world.system.gathering)) / total
