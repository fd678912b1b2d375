"""The hazard of disk failures over a segment, and failures drawn in proportion to it."""

from ...rules.jit import inner
from ...rules.kernels import pick
from ...rules.laws import wear_between, worn_at
from ...rules.records import NONE, Floats
from .disks import fail, is_young
from .fleet import choose_group, group_at, measure, next_group
from .model import ABSENT
from .state import DISK_FAILS, HEALTHY, WAITING, Slot, World, down_in, slots_of
from .threats import FAR, NEAR, NEW, WORST, YOUNG

_SAMPLED_DISKS = 64


@inner
def scope_of(world: World, g: int, i: int) -> int:
    slot, group = world.slots[i], world.groups[g]
    if slot.state != HEALTHY:
        return NEW if slot.state < WAITING else NONE
    if group.danger != world.system.danger:
        return FAR
    if slot.frailty or (group.young and is_young(world, slot)):
        return YOUNG
    return WORST if slot.marked == group.stamp else NEAR


@inner
def _next_sampled(world: World, scope: int, after: int, place: int) -> tuple[int, float]:
    """The group at a place in the segment's sample, or NONE past its end; and how many groups it stands for.

    Where many are in scope, a few stand for all. They are spaced evenly by their disks, from a random start.
    """
    model, system = world.model, world.system
    what, size = scope if scope in (FAR, NEW) else NEAR, 1 + _SAMPLED_DISKS // model.disks
    if (system.near if what == NEAR else model.groups - system.near if what == FAR else system.degraded) <= size:
        return next_group(world, after, what), 1.0
    if place == size or measure(world, 1, what) == 0:
        return NONE, 0.0
    g = group_at(world, what, (place + system.offset) / size)
    return g, measure(world, 1, what) / measure(world, model.first_leaf + g, what) / size


@inner
def failure_hazard(world: World, scope: int, end: float, hazards: Floats) -> float:
    """The expected failures in scope until `end`. `hazards` keeps each slot's part."""
    model, total = world.model, 0.0
    has_frail = world.groups[world.system.focus].young > 0 or model.has_unlike
    if end == world.system.now or (scope == YOUNG and not has_frail):
        return 0.0
    first_disk, first_channel = -1.0, 0.0  # the first disks are all of one age, which saves most of the powers
    place, (g, weight) = 0, _next_sampled(world, scope, NONE, 0)
    while g != NONE:
        for i in slots_of(world, g):
            slot = world.slots[i]
            if scope_of(world, g, i) != scope:
                continue
            is_first = slot.born == -model.age and slot.law == model.lifetime
            if is_first and first_disk >= 0:
                disk, channel = first_disk, first_channel
            else:
                disk, channel = _wear(world, slot.law, slot, end), _wear(world, model.channel, slot, end)
                if is_first:
                    first_disk, first_channel = disk, channel
            hazards[i] = disk * slot.stress + channel
            total += hazards[i] * weight
        place += 1
        g, weight = _next_sampled(world, scope, g, place)
    return total


@inner
def _wear(world: World, law: int, slot: Slot, end: float) -> float:
    return 0.0 if law == ABSENT else wear_between(world.laws, law, slot.born, world.system.now, end)


@inner
def draw_failure(world: World, scope: int, end: float, total: float, share: float, hazards: Floats) -> float:
    """Make one of the failures that add up to `total` the event that is due, and say when it comes."""
    model, system = world.model, world.system
    system.next_event = DISK_FAILS
    place, left, (g, weight) = 0, world.rng.random() * total, _next_sampled(world, scope, NONE, 0)
    while g != NONE and left >= 0:
        for i in slots_of(world, g):
            if scope_of(world, g, i) == scope and hazards[i] > 0:
                system.next_group, system.next_target, left = g, i, left - hazards[i] * weight
                if left < 0:
                    break
        place += 1
        g, weight = _next_sampled(world, scope, g, place)
    slot = world.slots[system.next_target]
    law, wear = model.channel, share * hazards[system.next_target]
    channel = _wear(world, law, slot, end)
    if wear >= channel:
        law, wear = slot.law, (wear - channel) / slot.stress
    return worn_at(world.laws, law, slot.born, system.now, end, wear)


@inner
def fail_at_random(world: World, scope: int) -> None:
    """Where all disks in a scope have one steady hazard."""
    g, i = choose_group(world, scope), NONE
    while i == NONE or scope_of(world, g, i) != scope:
        if scope == NEW:
            i = down_in(world, g)[pick(world, world.groups[g].down)]
        else:
            i = g * world.model.disks + pick(world, world.model.disks)
    fail(world, g, i)
