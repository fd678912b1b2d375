"""Where units stand, and how one is drawn by its weight."""

from ...rules.jit import inner
from ...rules.records import Floats
from .model import DEVICE, DISK, DiskKind
from .state import World

_STEPS = 8  # from where a unit would be if all weighed the same, before it is searched for


@inner
def level_of(world: World, unit: int) -> int:
    return world.parts[unit].level


@inner
def unit_of(world: World, disk: int, level: int) -> int:
    """NONE for the device of a disk that has none."""
    return disk if level == DISK else int(world.holders[disk, level])


@inner
def disks_of(world: World, unit: int) -> tuple[int, int]:
    """Its first disk, and the one beyond its last."""
    return world.parts[unit].first, world.parts[unit].end


@inner
def units_in(world: World, unit: int, level: int) -> tuple[int, int]:
    part = world.parts[unit]
    if level == DEVICE:
        return part.first_device, part.end_device
    return unit_of(world, part.first, level), unit_of(world, part.end - 1, level) + 1


@inner
def kind_of(world: World, disk: int) -> DiskKind:
    return world.disk_kinds[world.parts[disk].kind]


@inner
def locate(scale: Floats, first: int, end: int, point: float) -> int:
    """The unit whose stretch of a scale has the point: see tables.py."""
    while end - first > 1:
        middle = (first + end) // 2
        first, end = (middle, end) if scale[middle] <= point else (first, middle)
    return first


@inner
def draw_by_weight(world: World, scale: Floats, first: int, end: int) -> int:
    """Some of these units must have a weight."""
    while True:
        share = world.rng.random()
        point, guess = scale[first] + share * (scale[end] - scale[first]), first + int(share * (end - first))
        if point < scale[end]:
            for _ in range(_STEPS):
                if scale[guess] <= point < scale[guess + 1]:
                    return guess
                guess += 1 if scale[guess] <= point else -1
            return locate(scale, first, end, point)
