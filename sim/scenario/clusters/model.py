"""A checked cluster scenario, and the figures that follow from it. Times are in hours and sizes in bytes."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..distributions import Distribution, Fixed
from ..model import LEVELS, Disk, Errors, Level, Scenario, Scrub, Start
from .code import Code
from .topology import Indices, Placement, Topology, set_patterns

Order = Literal["most damaged first", "oldest first"]
Reach = Literal["cluster", "rack", "host"]
Victims = Literal["disks", "hosts"]


@dataclass(frozen=True)
class Enclosure:
    """What befalls each host, or each rack."""

    destroyed_every: float = math.inf
    replacement: Distribution = field(default=Fixed(0.0))
    outage_every: float = math.inf
    outage: Distribution = field(default=Fixed(0.0))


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
class ClusterShock:
    """The cluster, or each rack or host, has shocks of its own, which destroy each of its victims by chance."""

    every: float
    kill_probability: float
    within: Reach = "cluster"
    kills: Victims = "disks"


@dataclass(frozen=True)
class ClusterScenario(Scenario):
    """Placement groups on disks that stand in hosts and racks."""

    kind = "cluster"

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

    def after_one_failure(self) -> "ClusterScenario":
        return replace(self, mission=math.inf, start=Start(1))

    @property
    def disks(self) -> int:
        return self.topology.disks

    @property
    def overhead(self) -> float:
        return (self.code.width - self.code.data) / self.code.data

    @property
    def levels(self) -> tuple[Level, ...]:
        return LEVELS if self.topology.racks > 1 or self.can_be_destroyed("rack") else LEVELS[:2]

    @property
    def healing_hours(self) -> float:
        return self.repair_hours("disk")

    @property
    def other_failure_rate(self) -> float:
        by_shocks = self.shock.kill_probability / self.shock.every if self.shock else 0.0
        return by_shocks + 1 / self.host.destroyed_every + 1 / self.rack.destroyed_every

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
        """`min_shards` alone blocks no group that decodes, unless it is more than the data shards."""
        return self.has_outages or (self.min_shards or 0) > self.code.data

    @property
    def has_outages(self) -> bool:
        return min(self.host.outage_every, self.rack.outage_every) < math.inf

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
        """Reading a whole shard meets no error with the chance exp(-read_hazard)."""
        per_bit = self.errors.per_bit_read
        return math.inf if per_bit == 1 else -8 * (self.shard_bytes or 0.0) * math.log1p(-per_bit)

    @property
    def latent_rate(self) -> float:
        """Latent errors in one shard in an hour."""
        return 1 / (self.errors.latent_every * self.shards_per_disk)

    @cached_property
    def scrub_age(self) -> float:
        """For how long latent errors have gathered at a random moment."""
        if self.scrub is None:
            return 0.0
        if self.scrub.interval is not None:
            return _mean_age(self.scrub.interval)
        return self.scrub.delay.mean if self.scrub.delay else 0.0

    def most_shards_in(self, level: Level) -> int:
        """The most shards of one group that the rule lets a disk, a host or a rack hold."""
        topology, placement = self.topology, self.placement
        if placement.in_sets:
            return max(int(np.bincount(places).max()) for places in self._set_patterns(level))
        if topology.disks_in(level) < topology.disks_in(placement.domain):
            return 1
        return min(topology.count(placement.domain) // topology.count(level) * placement.per_domain, self.code.width)

    def tolerated(self, level: Level) -> int:
        if self.placement.in_sets:
            return min(self.code.places_tolerated(places) for places in self._set_patterns(level))
        return self.code.tolerates // self.most_shards_in(level)

    def _set_patterns(self, level: Level) -> list[list[int]]:
        return set_patterns(self.topology, self.placement.domain, self.code.width, level)

    def replacement(self, level: Level) -> Distribution:
        return self.disk_replacement if level == "disk" else self.enclosures[level].replacement

    def can_be_destroyed(self, level: Level) -> bool:
        """Whether a disk, a host or a rack is ever lost as a whole."""
        if level == "host" and self.shock and self.shock.kills == "hosts":
            return True
        return level == "disk" or self.enclosures[level].destroyed_every < math.inf

    def heals_without(self, level: Level) -> bool:
        """Whether the placement rule leaves a stand-in for every shard of a lost disk, host or rack."""
        if self.placement.in_sets:
            return False
        topology, domain, most = self.topology, self.placement.domain, self.placement.per_domain
        lost, in_domain, room = topology.disks_in(level), topology.disks_in(domain), topology.room_in(domain)
        if lost >= in_domain:
            return (topology.disks - lost) // in_domain * most >= self.code.width
        room_left = room - lost // (in_domain // room)
        return (topology.count(domain) - 1) * most + min(most, room_left) >= self.code.width

    def heal_hours(self, level: Level) -> float | None:
        return self.repair_hours(level) if self.tolerated(level) else None

    def repair_hours(self, level: Level) -> float:
        """The wait for a place and for the delay, and then as many turns of the lanes as its shards need."""
        wait = max(self.rebuild.delay.mean, 0.0 if self.heals_without(level) else self.replacement(level).mean)
        shards = self.shards * self.topology.disks_in(level) / self.disks
        return wait + math.ceil(shards / self.rebuild.lanes) * self.rebuild.shard_hours


def _mean_age(interval: Distribution) -> float:
    """E[interval²] / 2E[interval], the mean time since the last of some events with such gaps."""
    if isinstance(interval, Fixed):
        return interval.hours / 2
    edges, hours = interval.hours_by_span()
    return float(hours @ (edges[:-1] + edges[1:]) / 2 / hours.sum())
