"""What an array adds to a mission's sums, and says of a loss."""

import math

from ...rules.backlog import tally_backlog
from ...rules.jit import inner
from ...rules.records import NONE
from ...rules.sample import Loss, Path
from .losses import date_loss, oldest_in_limbo
from .routes import route_of
from .state import World


@inner
def tally_segment(world: World, path: Path, hours: float, weight: float) -> None:
    model, system = world.model, world.system
    if system.degraded:
        path.degraded_hours += hours * system.degraded * weight
        tally_backlog(path, system.degraded * weight, system.now, hours, model.counted_from, model.horizon)
    if system.paused_at < math.inf:
        path.unavailable_hours += hours * weight


@inner
def tally_event(world: World, path: Path, loss: Loss, weight: float) -> float:
    system, horizon = world.system, world.model.horizon
    if system.failures + system.replacements + system.waits and system.now < horizon:
        path.failures += system.failures * weight
        path.replacements += system.replacements * weight
        path.waits += system.waits * weight
        path.lone_failures += system.lone_failures * weight
    if system.lost:
        ended = min(date_loss(world), horizon)
        path.degraded_hours -= (min(system.now, horizon) - ended) * system.degraded * weight  # spent in limbo
        loss.stripes, loss.cause, loss.unbe, loss.route = system.casualties, system.cause, system.unbe, route_of(world)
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
