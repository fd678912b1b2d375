"""What every checked cluster has, be it uniform or not. Times are in hours and sizes in bytes."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self

from ..distributions import Distribution, Fixed
from ..model import Level, Scenario, Start

if TYPE_CHECKING:
    from .built import BuiltCluster

Order = Literal["most damaged first", "oldest first"]
Reach = Literal["cluster", "site", "rack", "host"]
Victims = Literal["disks", "hosts"]


@dataclass(frozen=True)
class Enclosure:
    """What befalls each device, host, rack or site."""

    destroyed_every: float = math.inf
    replacement: Distribution = field(default=Fixed(0.0))
    outage_every: float = math.inf
    outage: Distribution = field(default=Fixed(0.0))
    delay: Distribution | None = None  # for the shards that are lost with it, in place of the usual one


@dataclass(frozen=True)
class ClusterShock:
    """The cluster, or each unit of a level, has shocks of its own, which destroy each of its victims by chance."""

    every: float
    kill_probability: float
    within: Reach = "cluster"
    kills: Victims = "disks"

    @property
    def victim(self) -> Level:
        return "disk" if self.kills == "disks" else "host"


class ClusterScenario(Scenario):
    """Placement groups on disks that stand in larger units: a `UniformCluster`, or a `BuiltCluster` of any shape."""

    kind = "cluster"

    disk_replacement: Distribution
    shock: ClusterShock | None

    @property
    @abstractmethod
    def built(self) -> "BuiltCluster":
        """The same cluster as tables of its hardware and its pools."""

    @property
    @abstractmethod
    def enclosures(self) -> dict[Level, Enclosure]:
        """For the levels above the disks that it has."""

    @property
    @abstractmethod
    def shards(self) -> int: ...

    @property
    @abstractmethod
    def can_be_blocked(self) -> bool:
        """`min_shards` alone blocks no group that decodes, unless it is more than the data shards."""

    @abstractmethod
    def heals_without(self, level: Level) -> bool:
        """Whether the placement rule leaves a stand-in for every shard of any one lost unit."""

    @abstractmethod
    def repair_hours(self, level: Level) -> float:
        """The wait for a place and for the delay, and then as many turns of the lanes as a unit's shards need."""

    def after_one_failure(self) -> Self:
        return self.changed(mission=math.inf, start=Start(1))

    @property
    def healing_hours(self) -> float:
        return self.repair_hours("disk")

    def heal_hours(self, level: Level) -> float | None:
        return self.repair_hours(level) if self.tolerated(level) else None

    @property
    def other_failure_rate(self) -> float:
        by_shocks = self.shock.kill_probability / self.shock.every if self.shock else 0.0
        return by_shocks + sum(1 / enclosure.destroyed_every for enclosure in self.enclosures.values())

    @property
    def has_outages(self) -> bool:
        return any(enclosure.outage_every < math.inf for enclosure in self.enclosures.values())

    @cached_property
    def scrub_age(self) -> float:
        """For how long latent errors have gathered at a random moment."""
        if self.scrub is None:
            return 0.0
        if self.scrub.interval is not None:
            return _mean_age(self.scrub.interval)
        return self.scrub.delay.mean if self.scrub.delay else 0.0

    def replacement(self, level: Level) -> Distribution:
        return self.disk_replacement if level == "disk" else self.enclosures[level].replacement

    def can_be_destroyed(self, level: Level) -> bool:
        """Whether a unit is ever lost as a whole after time zero."""
        if level == "disk" or (self.shock and self.shock.victim == level):
            return True
        return level in self.enclosures and self.enclosures[level].destroyed_every < math.inf

    def hazard_of_reading(self, shard_bytes: float | None) -> float:
        """Reading a whole shard meets no error with the chance exp(-hazard)."""
        per_bit = self.errors.per_bit_read
        return math.inf if per_bit == 1 else -8 * (shard_bytes or 0.0) * math.log1p(-per_bit)


def _mean_age(interval: Distribution) -> float:
    """E[interval²] / 2E[interval], the mean time since the last of some events with such gaps."""
    if isinstance(interval, Fixed):
        return interval.hours / 2
    edges, hours = interval.hours_by_span()
    return float(hours @ (edges[:-1] + edges[1:]) / 2 / hours.sum())
