"""Routes to loss: how many disks were down in the group that lost data, and what else had a part in it."""

import math

from ...notes import Note
from ...rules.jit import inner
from ...rules.sample import CAUSES, WRITE_HOLE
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
def route_of(world: World) -> int:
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
