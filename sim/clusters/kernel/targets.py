"""Which unit a threat strikes: one that is *near*, or one of the rest.

The near units are those that hold good shards of the worst groups, and the most crowded ones, where these are few.
"""

from ...rules.jit import inner
from ...rules.kernels import pick
from ...rules.laws import wear_between, worn_at
from ...rules.records import NONE
from .hardware import is_new
from .model import CLUSTER, DISK
from .state import World
from .threats import Threat
from .units import draw_by_weight, kind_of, units_in

_TRIES = 16  # at a far disk by its frailty, before all are gone through
_SAMPLE = 8  # ageing disks that stand for all in one segment
_YOUNG_SAMPLE = 256  # among which the few young ones are looked for


@inner
def is_near(world: World, unit: int, level: int) -> bool:
    first = world.model.first_unit[level]
    for i in range(first, first + world.system.near[level]):  # noqa: SIM110, as numba has no generator expressions
        if world.near[i] == unit:
            return True
    return False


@inner
def is_young(world: World, disk: int) -> bool:
    return world.model.infancy > 0 and is_new(world, disk, world.system.now - world.model.infancy)


@inner
def count_targets(world: World, level: int, near: bool) -> int:
    """Units in service, in the whole cluster or else in the unit that a shock goes on in."""
    model, system = world.model, world.system
    if system.shocked == NONE:
        return system.near[level] if near else system.in_service[level] - system.near[level]
    first, end = units_in(world, system.shocked, level)
    count = 0
    for i in range(model.first_unit[level], model.first_unit[level] + system.near[level]):
        count += first <= world.near[i] < end
    return count if near else system.survivors - count


@inner
def choose_target(world: World, level: int, near: bool) -> int:
    """One of the units that `count_targets` counts."""
    model, system = world.model, world.system
    first, end = units_in(world, model.first_unit[CLUSTER] if system.shocked == NONE else system.shocked, level)
    while True:
        if near:
            unit = world.near[model.first_unit[level] + pick(world, system.near[level])]
            if first <= unit < end:
                return unit
        else:
            unit = first + pick(world, end - first)
            if not (world.units[unit].down or is_near(world, unit, level)):
                return unit


@inner
def frailty_of(world: World, near: bool) -> int:
    """That of the near disks, or of the rest."""
    if not world.model.has_unlike_rates:
        return count_targets(world, DISK, near)
    of_near = 0
    for disk in world.near[: world.system.near[DISK]]:
        of_near += kind_of(world, disk).frailty
    return of_near if near else world.system.frailty - of_near


@inner
def choose_frail(world: World, near: bool) -> int:
    """One of those disks, by its frailty."""
    if not world.model.has_unlike_rates:
        return choose_target(world, DISK, near)
    for _ in range(0 if near else _TRIES):
        disk = draw_by_weight(world, len(world.scales) - 1, 0, world.model.count[DISK])
        if not (world.units[disk].down or is_near(world, disk, DISK)):
            return disk
    left, i = pick(world, frailty_of(world, near)), 0
    while True:
        disk, i = world.near[i] if near else i, i + 1
        if near or not (world.units[disk].down or is_near(world, disk, DISK)):
            left -= kind_of(world, disk).frailty
            if left < 0:
                return disk


@inner
def wear(world: World, threat: Threat, end: float, enough: float) -> tuple[float, int, float]:
    """Add up the hazards of ageing disks until the time `end`, but stop at the sum `enough`.

    Returns the sum, and the disk and the time at which it stopped. Of many disks of a kind, every so many from a random
    first one stand for all. That is right on average, which is all that forcing needs.
    """
    system, laws, near, total = world.system, world.laws, threat.is_near, 0.0
    disks = world.near if near else world.ageing
    for number in range(len(world.disk_kinds)):
        kind, born, hazard = world.disk_kinds[number], system.now + 1, 0.0
        first, count = (0, system.near[DISK] * (kind.lifetime != NONE)) if near else (kind.first, kind.end - kind.first)
        stride = max(min(count, kind.disks) // (_YOUNG_SAMPLE if threat.is_young else _SAMPLE), 1)
        for i in range(first + int(system.offset * stride), first + count, stride):
            disk = disks[i]
            unit = world.units[disk]
            if unit.down or world.parts[disk].kind != number or is_young(world, disk) != threat.is_young:
                continue
            if not (near or threat.is_young) and is_near(world, disk, DISK):
                continue
            if unit.since != born:  # disks of one age share the powers
                born, hazard = unit.since, wear_between(laws, kind.lifetime, unit.since, system.now, end)
            if total + hazard * stride > enough:
                return enough, disk, worn_at(laws, kind.lifetime, born, system.now, end, (enough - total) / stride)
            total += hazard * stride
    return total, NONE, end
