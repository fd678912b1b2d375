"""What a loss takes, and the pool, the levels and the kind of host that it is put down to: see ../../routes.py."""

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.sample import DISKS, Loss
from ...routes import route_of
from ..code import count_bits
from ..model import HOST
from ..state import KINDS
from ..units import unit_of
from .state import POSITION_BITS, POSITIONS, Listed, disk_of, group_of


@inner
def note_lost(world: Listed, shard: int) -> None:
    """The loss of this shard destroys its group."""
    standing = world.standings[group_of(world, shard).pool]
    standing.lost += 1
    world.system.lost_groups += 1
    if standing.lost == 1 or pick(world, standing.lost) == 0:
        standing.blamed = shard


@inner
def describe_loss(world: Listed, loss: Loss) -> None:
    system, shard, pools = world.system, world.counts.blamed, 0
    loss.stripes = 0.0 if system.cause == DISKS else world.pools[group_of(world, shard).pool].unit_stripes
    for number in range(len(world.pools) if system.cause == DISKS else 0):
        if world.standings[number].lost:
            loss.stripes += world.standings[number].lost * world.pools[number].stripes
            pools += 1
            if pools == 1 or pick(world, pools) == 0:
                shard = world.standings[number].blamed
    loss.route = route_of(
        system.cause, _kinds_of_loss(world, shard), group_of(world, shard).pool, _host_kind(world, shard)
    )


@inner
def _kinds_of_loss(world: Listed, shard: int) -> int:
    """As bits: those that took the shards of its group. The last may have been fatal without moving any."""
    counts, system, group = world.counts, world.system, shard >> POSITION_BITS
    kinds = int(system.cause == DISKS and disk_of(world, shard) >= 0) << system.loss % KINDS
    for entry in world.waiting[counts.head : counts.tail]:
        kinds |= (entry.shard >> POSITION_BITS == group) << entry.loss % KINDS
    for lane in world.lanes[: counts.lanes]:
        kinds |= (lane.shard >> POSITION_BITS == group) << lane.loss % KINDS
    return kinds


@inner
def _host_kind(world: Listed, shard: int) -> int:
    """At the home of this shard, or of another of its group that is missing."""
    positions = group_of(world, shard).missing | 1 << (shard & POSITIONS)
    for _ in range(pick(world, count_bits(positions))):
        positions &= positions - 1
    home = world.homes[shard >> POSITION_BITS, count_bits((positions & -positions) - 1)]
    return world.parts[unit_of(world, home, HOST)].kind
