"""The listed shards as a `Store`."""

from ....rules.jit import inner
from ....rules.kernels import copy_row
from ....rules.records import NONE
from ....sampler.model import LIVE
from ..code import count_essential
from .blame import describe_loss  # noqa: F401, as it is called through this module
from .outages import inspect  # noqa: F401
from .placement import place_groups  # noqa: F401
from .reading import is_latent_fatal, is_read_fatal  # noqa: F401
from .rebuilds import end_rebuilds, offer_rebuilds, start_rebuilds  # noqa: F401
from .shards import come_home, finish_instant, hit, undo_moves  # noqa: F401
from .state import Listed
from .survey import most_new, survey  # noqa: F401


@inner
def begin(world: Listed) -> None:
    model, counts = world.model, world.counts
    for number in range(len(world.pools)):
        pool, standing = world.pools[number], world.standings[number]
        for group in world.groups[pool.first_group : pool.first_group + pool.groups]:
            group.pool, group.missing, group.lacks, group.damage = number, 0, 0, 0
        standing.worst, standing.lost, standing.essential = 0, 0, pool.groups * count_essential(pool, 0, 0)
        standing.writable = 0
        standing.by_damage[:] = 0
        standing.by_damage[0] = pool.groups
    counts.head = counts.tail = counts.lanes = counts.standing_in = 0
    world.aimed[:] = 0
    counts.moves = counts.epoch = counts.chosen_at = counts.most_lacks = 0
    counts.crowded *= world.model.crowd_level == NONE  # where it is, the placement is still to be drawn
    counts.is_checked = counts.has_stuck = False
    counts.by_lacks[:] = 0
    counts.by_lacks[0] = model.groups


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
    copy_row(world.saved_standings, source, target, 0, len(world.pools))
    copy_row(world.saved_waiting, source, target, counts.head, counts.tail)
    copy_row(world.saved_lanes, source, target, 0, counts.lanes)
    copy_row(world.saved_standing_in, source, target, 0, counts.standing_in)
    world.saved_counts[target] = counts
