"""Controllers: crashes, restarts and the resync that closes the write hole."""

import math

from ...rules.jit import inner
from ...rules.records import NONE
from .fleet import DEGRADED, next_group, touch
from .state import ALL_CHANGED, STALLED, World, down_in
from .strata import draw_repair
from .threats import RESTART_TIME, RESYNC_TIME


@inner
def crash(world: World) -> None:
    model, system = world.model, world.system
    world.clocks[system.crashed] = system.now + draw_repair(world, model.restart, RESTART_TIME, system.crashed)
    system.crashed += 1
    if system.crashed == model.controllers:
        system.paused_at, system.dirty, system.resync_ends = system.now, model.write_hole, math.inf
        _delay_rebuilds(world, 0.0)


@inner
def restart(world: World, clock: int) -> None:
    system = world.system
    system.crashed -= 1
    world.clocks[clock] = world.clocks[system.crashed]
    if system.paused_at < math.inf:
        _delay_rebuilds(world, system.now - system.paused_at)
        system.paused_at = math.inf
        if system.dirty:
            system.resync_ends = system.now + draw_repair(world, world.model.resync, RESYNC_TIME, 0)


@inner
def _delay_rebuilds(world: World, hours: float) -> None:
    g = NONE
    for _ in range(world.system.degraded):
        g = next_group(world, g, DEGRADED)
        for i in down_in(world, g):
            world.slots[i].start += hours
            world.slots[i].history |= STALLED * (hours > world.slots[i].duration)
        touch(world, g, ALL_CHANGED)
