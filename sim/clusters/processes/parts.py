"""What a cluster is made of: racks, hosts and slots, and the groups of shards that lie on them."""

from ...scenario.clusters.uniform import UniformCluster
from ...scenario.model import Level


class Part:
    """A rack, a host, or a slot with its disk."""

    __slots__ = ("in_service", "index", "inside", "level", "losses")

    def __init__(self, level: Level, index: int, inside: "list[Part]") -> None:
        self.level, self.index, self.inside = level, index, inside
        self.in_service = False
        self.losses = 0  # so that a failure or a replacement that one has overtaken does nothing

    def whole(self) -> "list[Part]":
        """Itself and all that is in it."""
        parts = [self]
        for inner in self.inside:
            parts += inner.whole()
        return parts

    def slots(self) -> "list[Slot]":
        return [part for part in self.whole() if isinstance(part, Slot)]

    def __str__(self) -> str:
        return f"{self.level} {self.index}"


class Slot(Part):
    __slots__ = ("domain", "residents", "spot", "standing_in")

    def __init__(self, index: int, domain: int, spot: int) -> None:
        super().__init__("disk", index, [])
        self.domain = domain
        self.spot = spot  # where a group may have only one shard: this disk or, if the domain is a rack, its host
        self.residents: list[Shard] = []  # whose home it is
        self.standing_in: dict[Shard, None] = {}  # the shards for which it is a stand-in


class Shard:
    __slots__ = ("group", "home", "missing_since", "place", "position")

    def __init__(self, group: "Group", position: int, home: Slot) -> None:
        self.group, self.position, self.home = group, position, home
        self.place = home  # its stand-in, if it has one
        self.missing_since: float | None = None
        home.residents.append(self)


class Group:
    __slots__ = ("index", "missing", "shards")

    def __init__(self, index: int, homes: list[Slot]) -> None:
        self.index = index
        self.shards = [Shard(self, position, home) for position, home in enumerate(homes)]
        self.missing: list[Shard] = []

    def missing_positions(self) -> set[int]:
        return {shard.position for shard in self.missing}


def build(scenario: UniformCluster) -> tuple[list[Part], list[Part], list[Slot]]:
    """The racks, the hosts and the slots."""
    topology, domain = scenario.topology, scenario.placement.domain
    in_domain, in_spot = topology.disks_in(domain), topology.disks_per_host if domain == "rack" else 1
    slots = [Slot(disk, disk // in_domain, disk // in_spot) for disk in range(topology.disks)]
    hosts = _enclose("host", [*slots], topology.disks_per_host)
    return _enclose("rack", hosts, topology.hosts_per_rack), hosts, slots


def _enclose(level: Level, parts: list[Part], each: int) -> list[Part]:
    return [Part(level, first // each, parts[first : first + each]) for first in range(0, len(parts), each)]
