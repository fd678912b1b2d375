"""Plain counts of what differs from time zero, with no thought of risk. The sampler tries the classes against them."""

import math

from ...rules.jit import inner
from ...rules.laws import EXPONENTIAL
from ...rules.new_disks import count_batches
from ...rules.records import NONE
from ...sampler.classes import fold
from .disks import orders_of
from .model import Parameters
from .state import DISK_FAILS, REBUILDING, World, down_in, slots_of

# Views. From BATCHES on there is one for each of `Parameters.batch_spans`.
DAMAGE, FLEET, REPAIRS, BATCHES = range(4)

_FEW = 4  # groups or stripes, beyond which more are not counted


def views_of(model: Parameters) -> tuple[int, ...]:
    batches = (BATCHES + index for index, span in enumerate(model.batch_spans) if span)
    return DAMAGE, *((FLEET,) if model.groups > 1 else ()), REPAIRS, *batches


@inner
def census(world: World, view: int) -> int:
    model, system, group = world.model, world.system, world.groups[world.system.focus]
    if view == DAMAGE:
        code = 0
        for count in (
            group.down,
            group.waiting,
            group.damage,
            group.most_unusable,
            system.crashed,
            int(system.dirty),
            system.next_event if system.next_at <= system.now and system.next_event != DISK_FAILS else NONE,
        ):
            code = fold(code, count)
        return fold(code, orders_of(world, system.focus) * (model.groups == 1))
    if view == FLEET:
        return fold(min(system.degraded, _FEW), orders_of(world, system.focus) // model.pool_step)
    if view == REPAIRS:
        return _repairs(world)
    span, size = model.batch_spans[view - BATCHES], 0
    for i in slots_of(world, system.last_supplied) if system.replacements else range(0):
        size += world.slots[i].is_replacement and world.slots[i].born >= system.now - span
    return count_batches(system.batches, view - BATCHES, min(size, model.fatal_down), system.now, span)


@inner
def _repairs(world: World) -> int:
    """How the down slots came to be so, and roughly how soon one is rebuilt, unless that is drawn anew."""
    model, history, left = world.model, 0, world.model.horizon
    for i in down_in(world, world.system.focus):
        slot = world.slots[i]
        history |= slot.history
        if slot.state == REBUILDING and not (model.redraws_rebuilds and world.laws[model.rebuild] == EXPONENTIAL):
            left = min(left, slot.start + slot.duration - min(world.system.now, world.system.paused_at))
    return fold(history, math.frexp(left)[1] // 2)
