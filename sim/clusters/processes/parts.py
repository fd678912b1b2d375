"""What a cluster is made of: sites, racks, hosts, devices and slots, and the groups of shards that lie on them."""

from ...scenario.clusters.hardware import NO_DEVICE, Hardware
from ...scenario.clusters.pools import Pool
from ...scenario.model import LEVELS, Disk, Level


class Part:
    """A site, a rack, a host, a device, or a slot with its disk."""

    __slots__ = ("in_service", "index", "inside", "level", "losses", "slots")

    def __init__(self, level: Level, index: int) -> None:
        self.level, self.index = level, index
        self.inside: dict[Part, None] = {}  # at any depth
        self.slots: list[Slot] = []
        self.in_service = False
        self.losses = 0  # so that a failure or a replacement that one has overtaken does nothing

    def whole(self) -> "list[Part]":
        """Itself and all that is in it."""
        return [self, *self.inside]

    def __str__(self) -> str:
        return f"{self.level} {self.index}"


class Slot(Part):
    __slots__ = ("disk", "residents", "standing_in", "within")

    def __init__(self, index: int, disk: Disk) -> None:
        super().__init__("disk", index)
        self.slots.append(self)
        self.disk = disk
        self.within: dict[Level, Part] = {"disk": self}
        self.residents: list[Shard] = []  # whose home it is
        self.standing_in: dict[Shard, None] = {}  # the shards for which it is a stand-in


class Shard:
    __slots__ = ("group", "home", "lost_by", "missing_since", "place", "position", "target")

    def __init__(self, group: "Group", position: int, home: Slot) -> None:
        self.group, self.position, self.home = group, position, home
        self.place = home  # its stand-in, if it has one
        self.target: Slot | None = None  # under `per_disk`, where it is to be rebuilt
        self.missing_since: float | None = None
        self.lost_by = ""  # while it is missing, one of KINDS_OF_LOSS
        home.residents.append(self)


class Group:
    __slots__ = ("index", "missing", "pool", "pool_index", "shards")

    def __init__(self, pool: Pool, pool_index: int, index: int, homes: list[Slot]) -> None:
        self.pool, self.pool_index, self.index = pool, pool_index, index
        self.shards = [Shard(self, position, home) for position, home in enumerate(homes)]
        self.missing: list[Shard] = []

    def missing_positions(self) -> set[int]:
        return {shard.position for shard in self.missing}

    def noted(self, note: str = "") -> str:
        """For the trace, in which each pool's groups are numbered from 0."""
        name = self.pool.name
        return f"pool {name}; {note}".removesuffix("; ") if name else note


def build(hardware: Hardware) -> tuple[list[Slot], dict[Level, list[Part]]]:
    """The slots, and the units of every level."""
    disks = list(hardware.disk_kinds)
    slots = [Slot(index, disks[kind]) for index, kind in enumerate(hardware.kind_of.tolist())]
    units: dict[Level, list[Part]] = {"disk": [*slots]}
    for level in LEVELS[1:]:
        units[level] = [Part(level, index) for index in range(hardware.count(level))]
        for slot, holder in zip(slots, hardware.holders[level].tolist(), strict=True):
            if holder != NO_DEVICE:
                unit = units[level][holder]
                unit.slots.append(slot)
                for inner in slot.within.values():
                    unit.inside[inner] = None
                slot.within[level] = unit
    return slots, units
