"""Where units stand, and how one is drawn by its weight."""

from ...rules.jit import inner
from ...rules.records import Floats
from .model import DEVICE, DISK, DiskKind
from .state import World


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
def draw_by_weight(world: World, row: int, first: int, end: int) -> int:
    """On one of the world's scales. Some of these units must have a weight."""
    low, high, guide = world.scales[row, first], world.scales[row, end], world.guides[row]
    point = high
    while point >= high:  # by rounding
        point = low + world.rng.random() * (high - low)
    unit = max(int(guide[int(point * len(guide))]), first)
    while world.scales[row, unit + 1] <= point:
        unit += 1
    return unit
