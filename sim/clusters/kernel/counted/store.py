"""The counted groups as a `Store`."""

from ....rules.jit import inner
from ..state import copy_row
from .blows import finish_shock, hit, rise_chance, weigh
from .rebuilds import catch_up, end_rebuilds, offer_rebuilds, start_rebuilds
from .stand_ins import come_home
from .state import Counted, allocate, most_shards
from .state import CountedTuple as Tuple
from .survey import is_read_fatal, most_new, survey, unread

__all__ = [
    "Tuple",
    "allocate",
    "catch_up",
    "come_home",
    "end_rebuilds",
    "finish_shock",
    "hit",
    "is_read_fatal",
    "most_new",
    "offer_rebuilds",
    "rise_chance",
    "start_rebuilds",
    "survey",
    "unread",
    "weigh",
]


@inner
def begin(world: Counted) -> None:
    counts, healthy = world.counts, world.cohorts[0]
    counts.wounds, counts.batches, counts.cohorts, counts.busy, counts.steady_rounds = 0, 1, 1, 0.0, 0.0
    healthy.groups = world.model.groups
    healthy.shards = healthy.lacks = healthy.missing = healthy.damage = 0


@inner
def crowd_chance(world: Counted, crowd: int) -> float:
    return 0.0


@inner
def place_groups(world: Counted, crowd: int) -> None:
    """Nothing is placed in advance."""


@inner
def inspect(world: Counted, hours: float) -> None:
    """Unavailability needs the shards listed."""


@inner
def copy(world: Counted, source: int, target: int) -> None:
    counts = world.saved_counts[source]
    copy_row(world.saved_wounds, source, target, 0, counts.wounds)
    copy_row(world.saved_batches, source, target, 0, counts.batches)
    copy_row(world.saved_cohorts, source, target, 0, counts.cohorts)
    copy_row(world.saved_shards, source, target, 0, counts.cohorts * most_shards(world.model))
    world.saved_counts[target] = counts
