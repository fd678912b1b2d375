"""A loss's route as one number: what ended it, what took the group's shards, its pool, and a kind of host."""

from ..notes import Note
from ..rules.jit import inner
from ..rules.sample import CAUSES
from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.model import ClusterScenario
from ..scenario.model import LEVELS

# The kinds of loss that take shards: that of a unit at each level, and a shock.
KINDS_OF_LOSS = (*LEVELS, "shock")

_CAUSES, _KINDS, _POOLS = 16, 1 << len(KINDS_OF_LOSS), 1024  # room for each


@inner
def route_of(cause: int, kinds: int, pool: int, host_kind: int) -> int:
    """`kinds` has a bit for each of `KINDS_OF_LOSS`.

    `host_kind` is that of the home of one of the lost group's missing shards, taken at random, or of any if none is.
    If several pools lose data at once, `pool` is a random one of them.
    """
    return 1 + cause + _CAUSES * (kinds + _KINDS * (pool + _POOLS * host_kind))


def described_route(scenario: ClusterScenario, route: int) -> Note:
    """It names the pool if the file has [[pool]], and gives the place in `host_kinds` if there are several."""
    rest, cause = divmod(route - 1, _CAUSES)
    rest, kinds = divmod(rest, _KINDS)
    host_kind, pool = divmod(rest, _POOLS)
    where: dict[str, object] = {}
    if isinstance(scenario, BuiltCluster) and scenario.pools[pool].name:
        where["pool"] = scenario.pools[pool].name
    if isinstance(scenario, BuiltCluster) and len(scenario.hardware.host_kinds) > 1:
        where["host_kind"] = host_kind
    involves = [name for kind, name in enumerate(KINDS_OF_LOSS) if kinds >> kind & 1]
    return Note("route in a cluster", cause=CAUSES[cause], involves=involves, **where)
