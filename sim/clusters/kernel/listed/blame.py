"""What a loss takes, and the pool and the kind of host that it is put down to: see ../../routes.py."""

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.sample import DISKS, Loss
from ...routes import route_of
from ..code import count_bits
from ..model import HOST
from ..units import unit_of
from .state import POSITION_BITS, POSITIONS, Listed, group_of


@inner
def note_lost(world: Listed, shard: int) -> None:
    """The loss of this shard destroys its group."""
    standing = world.standings[group_of(world, shard).pool]
    standing.lost += 1
    world.system.lost_groups += 1
    if standing.lost == 1 or (world.model.is_mixed and pick(world, standing.lost) == 0):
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
    kind = _host_kind(world, shard) if world.model.is_mixed else 0
    loss.route = route_of(system.cause, system.worst.kinds, group_of(world, shard).pool, kind)


@inner
def _host_kind(world: Listed, shard: int) -> int:
    """At the home of this shard, or of another of its group that is missing."""
    positions = group_of(world, shard).missing | 1 << (shard & POSITIONS)
    for _ in range(pick(world, count_bits(positions))):
        positions &= positions - 1
    home = world.homes[shard >> POSITION_BITS, count_bits((positions & -positions) - 1)]
    return world.parts[unit_of(world, home, HOST)].kind
