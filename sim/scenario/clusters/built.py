"""A cluster as it is built: unlike hosts in racks and sites, and several pools that share them."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from ..distributions import Distribution, Fixed, Floats
from ..maps import DiskMap
from ..model import LEVELS, Disk, Errors, Level, Scrub, Start
from . import tolerance
from .hardware import Hardware
from .model import ClusterScenario, ClusterShock, Enclosure, Order
from .pools import Pool, Rule
from .topology import UNIFORM_LEVELS, Placement
from .uniform import Repair, UniformCluster


@dataclass(frozen=True)
class Healing:
    """What the rebuilds of all pools have in common."""

    delay: Distribution = field(default=Fixed(0.0))
    order: Order = "most damaged first"
    per_disk: int | None = None


@dataclass(frozen=True)
class BuiltCluster(ClusterScenario):
    mission: float
    hardware: Hardware
    pools: tuple[Pool, ...]
    rebuild: Healing = field(default=Healing())
    name: str = ""
    disk_replacement: Distribution = field(default=Fixed(0.0))
    device: Enclosure = field(default=Enclosure())
    host: Enclosure = field(default=Enclosure())
    rack: Enclosure = field(default=Enclosure())
    site: Enclosure = field(default=Enclosure())
    errors: Errors = field(default=Errors())
    scrub: Scrub | None = None
    shock: ClusterShock | None = None
    start: Start = field(default=Start())

    @classmethod
    def of(cls, uniform: UniformCluster) -> Self:
        placement, rebuild = uniform.placement, uniform.rebuild
        pool = Pool(
            name="",
            code=uniform.code,
            groups=placement.groups,
            rule=Rule.by_domain(placement.domain, placement.per_domain, uniform.code.width),
            shard_bytes=uniform.shard_bytes,
            rebuild_time=rebuild.time,
            lanes=rebuild.lanes,
            share=rebuild.share,
            homes=DiskMap(map(tuple, uniform.sets.tolist())) if placement.in_sets else None,
            in_sets=placement.in_sets,
            stand_ins="none" if placement.in_sets else "anywhere",
            min_shards=uniform.min_shards,
        )
        hardware, healing = Hardware.uniform(uniform.topology, uniform.disk), Healing(rebuild.delay, rebuild.order)
        return cls(hardware=hardware, pools=(pool,), rebuild=healing, **{key: getattr(uniform, key) for key in _SHARED})

    @property
    def built(self) -> Self:
        return self

    @cached_property
    def likeness(self) -> UniformCluster | None:
        """The uniform cluster whose groups are placed at random by the same law, if there is one."""
        pool, hardware, shock = self.pools[0], self.hardware, self.shock
        topology, (first, *inner), width = hardware.topology_of(None), pool.rule.steps, pool.code.width
        if topology is None or len(self.pools) > 1 or pool.homes or not pool.uses(hardware).all():
            return None
        if self.start.lost or not set(self.levels) <= set(UNIFORM_LEVELS) or (shock and shock.within == "site"):
            return None
        per_domain = inner[0].count if inner else 1
        if first.level == "site" or pool.rule != Rule.by_domain(first.level, per_domain, width, pool.device_class):
            return None
        return UniformCluster(
            topology=topology,
            code=pool.code,
            placement=Placement(pool.groups, first.level, per_domain),
            disk=self.disk,
            rebuild=Repair(pool.rebuild_time, pool.lanes, pool.share, self.rebuild.delay, self.rebuild.order),
            fill=self.fill,
            min_shards=pool.min_shards,
            **{key: getattr(self, key) for key in _SHARED},
        )

    @property
    def uniform(self) -> UniformCluster | None:
        """Its likeness, if that also heals as it does, and so is the same cluster in other words."""
        has_delays = any(enclosure.delay for enclosure in self.enclosures.values())
        return None if has_delays or self.rebuild.per_disk or self.pools[0].stand_ins != "anywhere" else self.likeness

    def renewed(self) -> Self:
        return self.changed(start=Start(), hardware=self.hardware.renewed())

    @property
    def disks(self) -> int:
        return self.hardware.count("disk")

    @property
    def disk_kinds(self) -> dict[Disk, int]:
        return self.hardware.disk_kinds

    @cached_property
    def disk(self) -> Disk:  # type: ignore[override]
        """The commonest kind."""
        return max(self.disk_kinds, key=self.disk_kinds.__getitem__)

    @cached_property
    def failed_at_start(self) -> int:
        return self.start.failed + int(self.hardware.disks_of(self.start.lost).sum())

    @cached_property
    def may_start_lost(self) -> bool:
        return any(tolerance.may_be_lost(pool, self.hardware, self.start) for pool in self.pools)

    @property
    def shards(self) -> int:
        return sum(pool.shards for pool in self.pools)

    @cached_property
    def shards_on(self) -> list[Floats]:
        """By pool and disk."""
        return [pool.shards_on(self.hardware) for pool in self.pools]

    @property
    def overhead(self) -> float:
        data = sum(pool.raw_bytes * pool.code.data / pool.code.width for pool in self.pools)
        return round(sum(pool.raw_bytes for pool in self.pools) / data - 1, 12)

    @cached_property
    def fill(self) -> float:  # type: ignore[override]
        raw = sum(pool.raw_bytes for pool in self.pools)
        return raw / float(self.hardware.capacities().sum()) if self.disk.capacity else 1.0

    @property
    def usable_bytes(self) -> float | None:
        return sum(pool.groups * pool.code.data * (pool.shard_bytes or 0.0) for pool in self.pools) or None

    @property
    def stripe_bytes(self) -> float:
        return min(map(self._stripe_bytes, self.pools))

    def _stripe_bytes(self, pool: Pool) -> float:
        return pool.code.data * min(pool.shard_bytes or math.inf, self.disk.unit)

    def stripes_lost(self, pool: Pool) -> tuple[float, float]:
        """With one group and with one unreadable unit, in units of `stripe_bytes`."""
        one = self._stripe_bytes(pool) / self.stripe_bytes
        return one * max((pool.shard_bytes or 0.0) / self.disk.unit, 1.0), one

    @cached_property
    def latent_rates(self) -> list[float]:
        """By pool, the errors in one shard in an hour: a disk's, by the shard's share of the mean bytes on one."""
        on_disks = sum(held * (pool.shard_bytes or 1.0) for pool, held in zip(self.pools, self.shards_on, strict=True))
        means = (float(np.asarray(on_disks)[pool.uses(self.hardware)].mean()) for pool in self.pools)
        return [
            (pool.shard_bytes or 1.0) / mean / self.errors.latent_every
            for pool, mean in zip(self.pools, means, strict=True)
        ]

    @property
    def bad_unit_rate(self) -> float:
        return 0.0 if self.tolerated("disk") else 1 / self.errors.latent_every

    @property
    def rebuilds_read(self) -> bool:
        return any(pool.code.tolerates for pool in self.pools)

    @property
    def has_fatal_errors(self) -> bool:
        failed, errors = self.failed_at_start, self.errors
        is_unreadable = (errors.per_bit_read and failed) or errors.latent_every < math.inf
        return bool(is_unreadable) and failed >= (self.tolerated("disk") or 0)

    @cached_property
    def enclosures(self) -> dict[Level, Enclosure]:
        return {level: getattr(self, level) for level in LEVELS[1:] if self.hardware.count(level)}

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        def is_worth_a_word(level: Level) -> bool:
            is_struck = level in self.enclosures and (
                self.can_be_destroyed(level) or self.enclosures[level].outage_every < math.inf
            )
            if level == "rack":  # a site's only rack is the site over again
                return is_struck or self.hardware.count("rack") > self.hardware.count("site")
            return is_struck or self.hardware.count(level) > (level == "site")

        return tuple(filter(is_worth_a_word, LEVELS))

    @property
    def lost_levels(self) -> list[Level]:
        """Those at which a unit is ever lost as a whole, be it at the start."""
        at_start = {level for level, _ in self.start.lost}
        return [level for level in LEVELS if self.can_be_destroyed(level) or level in at_start]

    def delay(self, level: Level) -> Distribution:
        """For the shards that are lost with a unit."""
        return (level in self.enclosures and self.enclosures[level].delay) or self.rebuild.delay

    @property
    def can_be_unavailable(self) -> bool:
        return self.has_outages or any(pool.min_shards for pool in self.pools)

    @property
    def can_be_blocked(self) -> bool:
        return self.has_outages or any((pool.min_shards or 0) > pool.code.data for pool in self.pools)

    @cached_property
    def _tolerated(self) -> dict[Level, int]:
        return {}

    def tolerated(self, level: Level) -> int | None:
        has_none = not self.hardware.count(level) or (level == "site" and not self.hardware.has_sites)
        if has_none and not self.can_be_destroyed(level):
            return None
        if level not in self._tolerated:
            self._tolerated[level] = min(tolerance.tolerated(pool, self.hardware, level) for pool in self.pools)
        return self._tolerated[level]

    def most_shards_in(self, pool: Pool, level: Level) -> int:
        if (pool.name, level) not in self._most_shards:
            self._most_shards[pool.name, level] = tolerance.most_shards_in(pool, self.hardware, level)
        return self._most_shards[pool.name, level]

    @cached_property
    def _most_shards(self) -> dict[tuple[str, Level], int]:
        return {}

    def heals_without(self, level: Level) -> bool:
        return all(self.can_heal(pool, level).all() for pool in self.pools)

    def can_heal(self, pool: Pool, level: Level) -> Floats:
        """For each unit, 1 if the pool has no need of its replacement, and else 0."""
        has_room = pool.rule.room_without(self.hardware, level) >= pool.code.width
        is_used = self.hardware.added_up(level, pool.uses(self.hardware)) > 0
        return (~is_used | (has_room & (pool.stand_ins != "none"))).astype(float)

    def repair_hours(self, level: Level) -> float:
        """That of the slowest unit."""
        if level not in self._repair_hours:
            wait = max(self.delay(level).mean, 0.0 if self.heals_without(level) else self.replacement(level).mean)
            classes = {pool.device_class for pool in self.pools}
            self._repair_hours[level] = wait + max(float(self._rebuild_hours(each, level).max()) for each in classes)
        return self._repair_hours[level]

    @cached_property
    def _repair_hours(self) -> dict[Level, float]:
        return {}

    def _rebuild_hours(self, device_class: str | None, level: Level) -> Floats:
        """For each unit, how long the lanes of a class are busy with its shards."""
        hours = np.zeros(self.hardware.count(level))
        for pool, on_disks in zip(self.pools, self.shards_on, strict=True):
            if pool.device_class == device_class:
                at_once = np.minimum(pool.lanes, self._targets(pool, level) * (self.rebuild.per_disk or math.inf))
                hours += np.ceil(self.hardware.added_up(level, on_disks) / at_once - 1e-9) * pool.shard_hours
        return hours

    def _targets(self, pool: Pool, level: Level) -> Floats:
        """For each unit, about how many disks take its shards."""
        hardware, uses = self.hardware, pool.uses(self.hardware)
        own = hardware.added_up(level, uses)
        others = uses.sum() - own
        for named in pool.rule.limits if pool.stand_ins == "nearest" else ():
            if LEVELS.index(named) > LEVELS.index(level):
                beside = hardware.added_up(named, uses)[hardware.parents(level, named)] - own
                others = np.where(beside > 0, beside, others)
        return np.asarray(np.maximum(np.where(self.can_heal(pool, level), others, own), 1.0))


_SHARED = ("mission", "name", "disk_replacement", "host", "rack", "errors", "scrub", "shock", "start")
