"""The functions that the sampler calls: see sampler/model.py. Here are those that tally a mission and its loss."""

import math

from ...notes import Note
from ...rules.jit import inner
from ...rules.kernels import tally_backlog
from ...rules.records import NONE
from ...rules.sample import CAUSES, WRITE_HOLE, Loss
from ...rules.tallies import ArrayPath, add_weighted
from .agenda import settle as settle
from .branches import copy_world as copy_world
from .branches import redraw_memoryless as redraw_memoryless
from .classes import census as census
from .classes import features as features
from .events import advance as advance
from .events import begin as begin
from .losses import date_loss, oldest_in_limbo
from .segments import draw_ending as draw_ending
from .segments import draw_forced as draw_forced
from .segments import integrate as integrate
from .state import AT_START, DIED_YOUNG, SHOCKED, SLOW, STALLED, UNLIKE, WAITED, World, down_in

_HISTORY = {
    UNLIKE: "unlike_disk",
    AT_START: "at_start",
    SHOCKED: "shock",
    DIED_YOUNG: "died_young",
    SLOW: "slow_rebuild",
    WAITED: "no_spare",
    STALLED: "no_controller",
}


@inner
def tally_segment(world: World, path: ArrayPath, hours: float, weight: float) -> None:
    model, system = world.model, world.system
    if system.degraded:
        path.degraded_hours += hours * system.degraded * weight
        tally_backlog(path, model, system.degraded * weight, system.now, hours)
    if system.paused_at < math.inf:
        path.unavailable_hours += hours * weight


@inner
def tally_event(world: World, path: ArrayPath, loss: Loss, weight: float) -> float:
    system, horizon = world.system, world.model.horizon
    if system.now < horizon:
        add_weighted(path, world.tally, weight)
    if system.lost:
        ended = min(date_loss(world), horizon)
        path.degraded_hours -= (min(system.now, horizon) - ended) * system.degraded * weight  # spent in limbo
        loss.stripes, loss.cause, loss.unbe, loss.route = system.harmed, system.cause, system.unbe, _route_of(world)
        group = world.groups[system.lost_group]
        loss.after_lone_failure = group.after_lone_failure and group.down > 0
        return ended
    if system.now >= world.model.ends_from and not (system.degraded or system.is_unstarted or system.gathering > 0):
        return system.now
    if system.now < horizon:
        return math.inf
    # A stripe in limbo keeps the mission going until it is saved or lost.
    row = oldest_in_limbo(world) if system.now < math.inf else NONE
    return math.inf if row != NONE and world.stripes[row].limbo_since < horizon else horizon


@inner
def _route_of(world: World) -> int:
    """How many disks were down in the group that lost data, and what else had a part in it."""
    system, history = world.system, 0
    for i in down_in(world, system.lost_group):
        history |= world.slots[i].history
    if system.paused_at < math.inf and system.cause != WRITE_HOLE:
        history |= STALLED
    down = min(world.groups[system.lost_group].down, world.model.parity + 2)
    return 1 + (down << 10 | system.cause << 8 | history)


def described_route(route: int, parity: int) -> Note:
    down, cause, history = (route - 1) >> 10, (route - 1) >> 8 & 3, (route - 1) & 255
    involves = [name for bit, name in _HISTORY.items() if history & bit]
    return Note("route in an array", down=down, or_more=bool(down > parity + 1), cause=CAUSES[cause], involves=involves)
