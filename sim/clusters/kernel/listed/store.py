"""The listed shards as a `Store`."""

from ....rules.jit import inner
from ....sampler.model import LIVE
from ..code import count_essential
from ..state import copy_row
from .homes import crowd_chance, place_groups
from .outages import inspect
from .reads import is_read_fatal, unread
from .rebuilds import end_rebuilds, offer_rebuilds, start_rebuilds
from .shards import come_home, finish_shock, hit, undo_moves
from .state import Listed, allocate
from .state import ListedTuple as Tuple
from .survey import most_new, survey

__all__ = [
    "Tuple",
    "allocate",
    "come_home",
    "crowd_chance",
    "end_rebuilds",
    "finish_shock",
    "hit",
    "inspect",
    "is_read_fatal",
    "most_new",
    "offer_rebuilds",
    "place_groups",
    "start_rebuilds",
    "survey",
    "unread",
]


@inner
def begin(world: Listed) -> None:
    model, counts = world.model, world.counts
    for group in world.groups:
        group.missing = group.lacks = group.damage = 0
    counts.head = counts.tail = counts.lanes = counts.guests = 0
    counts.moves = counts.epoch = counts.most_lacks = counts.crowded = 0
    counts.is_checked = counts.has_stuck = False
    counts.by_lacks[:] = 0
    counts.by_damage[:] = 0
    counts.by_lacks[0] = counts.by_damage[0] = model.groups
    world.system.essential = model.groups * count_essential(model, 0, 0)


@inner
def weigh(world: Listed, unit: int) -> int:
    """Nothing is left to chance, and `hit` finds the rise for itself."""
    return 0


@inner
def rise_chance(world: Listed, rise: int) -> float:
    return 0.0


@inner
def catch_up(world: Listed, time: float) -> None:
    """Every rebuild ends in an event."""


@inner
def copy(world: Listed, source: int, target: int) -> None:
    counts = world.saved_counts[source]
    if target == LIVE:
        undo_moves(world, counts.moves)
    copy_row(world.saved_waiting, source, target, counts.head, counts.tail)
    copy_row(world.saved_lanes, source, target, 0, counts.lanes)
    copy_row(world.saved_guests, source, target, 0, counts.guests)
    world.saved_counts[target] = counts
