"""Time zero: the slots that have failed, their rebuild so far, and the latent errors that have gathered.

Those errors come one at a time while the clock stands still, the oldest first, so that each can be forced.
"""

import math

from ...rules.jit import inner
from .disks import fail, install
from .rebuilds import start_rebuilds
from .state import AT_START, REBUILDING, World
from .threats import GATHERED, Threat
from .units import stripes_in_scope


@inner
def fail_at_start(world: World) -> None:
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
def reach_gathered(world: World) -> None:
    """Go on to the next error, given that there is one."""
    total = _gathering_rate(world)
    world.system.gathering += math.log1p(world.rng.random() * math.expm1(-total * world.system.gathering)) / total
