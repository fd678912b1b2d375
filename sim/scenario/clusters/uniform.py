"""A cluster of one pool on like hosts in like racks, whose figures follow from a few numbers at any size."""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ..distributions import Distribution, Fixed
from ..model import Disk, Errors, Level, Scrub, Start
from .code import Code, most_held
from .model import ClusterScenario, ClusterShock, Enclosure, Order
from .topology import UNIFORM_LEVELS, Indices, Placement, Topology, set_patterns

if TYPE_CHECKING:
    from .built import BuiltCluster


@dataclass(frozen=True)
class Repair:
    """One shard's rebuild takes a draw of `time`, times `share`. A write speed has been turned into a fixed time."""

    time: Distribution
    lanes: int
    share: float = 1.0
    delay: Distribution = field(default=Fixed(0.0))
    order: Order = "most damaged first"

    @property
    def shard_hours(self) -> float:
        """The mean time of one shard's rebuild."""
        return self.time.mean * self.share


@dataclass(frozen=True)
class UniformCluster(ClusterScenario):
    stored_as = "ClusterScenario"  # in checkpoints

    mission: float
    topology: Topology
    code: Code
    placement: Placement
    disk: Disk
    rebuild: Repair
    name: str = ""
    fill: float = 1.0
    disk_replacement: Distribution = field(default=Fixed(0.0))
    host: Enclosure = field(default=Enclosure())
    rack: Enclosure = field(default=Enclosure())
    errors: Errors = field(default=Errors())
    scrub: Scrub | None = None
    shock: ClusterShock | None = None
    min_shards: int | None = None
    start: Start = field(default=Start())

    @cached_property
    def built(self) -> "BuiltCluster":
        from .built import BuiltCluster

        return BuiltCluster.of(self)

    @property
    def disks(self) -> int:
        return self.topology.disks

    @property
    def overhead(self) -> float:
        return (self.code.width - self.code.data) / self.code.data

    @property
    def levels(self) -> tuple[Level, ...]:
        return UNIFORM_LEVELS[: 3 if self.topology.racks > 1 or self.can_be_destroyed("rack") else 2]

    @property
    def bad_unit_rate(self) -> float:
        return 0.0 if self.code.tolerates else 1 / self.errors.latent_every

    @property
    def has_fatal_errors(self) -> bool:
        misreads = self.errors.per_bit_read and self.start.failed
        return self.start.failed >= self.code.tolerates and bool(misreads or self.latent_rate)

    @property
    def enclosures(self) -> dict[Level, Enclosure]:
        return {"host": self.host, "rack": self.rack}

    @property
    def can_be_unavailable(self) -> bool:
        return self.has_outages or self.min_shards is not None

    @property
    def can_be_blocked(self) -> bool:
        return self.has_outages or (self.min_shards or 0) > self.code.data

    @property
    def shards(self) -> int:
        return self.placement.groups * self.code.width

    @property
    def shards_per_disk(self) -> float:
        """A mean, unless the groups are sets."""
        return self.shards / self.disks

    @property
    def shard_bytes(self) -> float | None:
        return None if self.disk.capacity is None else self.disk.capacity * self.fill / self.shards_per_disk

    @property
    def usable_bytes(self) -> float | None:
        return None if self.shard_bytes is None else self.placement.groups * self.code.data * self.shard_bytes

    @property
    def stripes(self) -> float:
        """Stripes in one group. All are lost with the group, and one with an unreadable unit."""
        return 1.0 if self.shard_bytes is None else max(self.shard_bytes / self.disk.unit, 1.0)

    @property
    def stripe_bytes(self) -> float:
        return self.code.data * min(self.shard_bytes or math.inf, self.disk.unit)

    @cached_property
    def sets(self) -> Indices:
        """For groups in sets: the home disk of each group (row) and position (column)."""
        return self.topology.sets(self.placement.domain, self.code.width)

    @property
    def read_hazard(self) -> float:
        return self.hazard_of_reading(self.shard_bytes)

    @property
    def latent_rate(self) -> float:
        """Latent errors in one shard in an hour."""
        return 1 / (self.errors.latent_every * self.shards_per_disk)

    def most_shards_in(self, level: Level) -> int:
        """The most shards of one group that the rule lets a disk, a host or a rack hold."""
        topology, placement = self.topology, self.placement
        if placement.in_sets:
            return max(int(np.bincount(places).max()) for places in self._set_patterns(level))
        if topology.disks_in(level) < topology.disks_in(placement.domain):
            return 1
        return min(topology.count(placement.domain) // topology.count(level) * placement.per_domain, self.code.width)

    def tolerated(self, level: Level) -> int | None:
        if level not in UNIFORM_LEVELS:
            return None
        if self.placement.in_sets:
            return int(self.code.fewest_fatal(partial(most_held, np.array(self._set_patterns(level))))) - 1
        return self.code.tolerates // self.most_shards_in(level)

    def _set_patterns(self, level: Level) -> list[list[int]]:
        return set_patterns(self.topology, self.placement.domain, self.code.width, level)

    def heals_without(self, level: Level) -> bool:
        if self.placement.in_sets:
            return False
        topology, domain, most = self.topology, self.placement.domain, self.placement.per_domain
        lost, in_domain, room = topology.disks_in(level), topology.disks_in(domain), topology.room_in(domain)
        if lost >= in_domain:
            return (topology.disks - lost) // in_domain * most >= self.code.width
        room_left = room - lost // (in_domain // room)
        return (topology.count(domain) - 1) * most + min(most, room_left) >= self.code.width

    def repair_hours(self, level: Level) -> float:
        wait = max(self.rebuild.delay.mean, 0.0 if self.heals_without(level) else self.replacement(level).mean)
        shards = self.shards * self.topology.disks_in(level) / self.disks
        return wait + math.ceil(shards / self.rebuild.lanes) * self.rebuild.shard_hours
