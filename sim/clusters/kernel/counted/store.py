"""The counted groups as a `Store`."""

from ....rules.jit import inner
from ....rules.kernels import copy_row
from ....rules.sample import DISKS, Loss
from ...routes import route_of
from .losses import finish_instant, hit, rise_chance, weigh  # noqa: F401, as they are called through this module
from .queue import come_home  # noqa: F401
from .rebuilds import catch_up, end_rebuilds, offer_rebuilds, start_rebuilds  # noqa: F401
from .state import Counted, most_shards
from .survey import is_latent_fatal, is_read_fatal, most_new, survey  # noqa: F401


@inner
def begin(world: Counted) -> None:
    counts, healthy = world.counts, world.cohorts[0]
    counts.lost_units, counts.batches, counts.cohorts, counts.busy, counts.steady_rounds = 0, 1, 1, 0.0, 0.0
    healthy.groups = world.model.groups
    healthy.shards = healthy.lacks = healthy.missing = healthy.damage = 0


@inner
def place_groups(world: Counted, crowd: int) -> None:
    """Nothing is placed in advance."""


@inner
def inspect(world: Counted, hours: float) -> None:
    """Unavailability needs the shards listed."""


@inner
def describe_loss(world: Counted, loss: Loss) -> None:
    system = world.system
    loss.stripes = system.lost_groups * world.pool.stripes if system.cause == DISKS else 1.0
    loss.route = route_of(system.cause, system.worst.kinds, 0, 0)


@inner
def copy(world: Counted, source: int, target: int) -> None:
    counts = world.saved_counts[source]
    copy_row(world.saved_lost_units, source, target, 0, counts.lost_units)
    copy_row(world.saved_batches, source, target, 0, counts.batches)
    copy_row(world.saved_cohorts, source, target, 0, counts.cohorts)
    copy_row(world.saved_shards, source, target, 0, counts.cohorts * most_shards(world.model))
    world.saved_counts[target] = counts
