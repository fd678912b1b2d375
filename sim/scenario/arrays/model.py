"""A checked array, with every default filled in. Times are in hours, rates per hour and sizes in bytes."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

from ..distributions import ENDLESS, Distribution, Fixed
from ..model import Disk, Errors, Level, Scenario, Scrub, Start

Policy = Literal["parallel", "serial", "batch", "none"]


@dataclass(frozen=True)
class Layout:
    """Groups of `disks` disks, whose stripes have `data` + `parity` units.

    `raid10` is written out as its groups of `raid1`. `raid01` has 1 + 1 stripes and `mirrored_sets`.
    Only dRAID has `distributed_spares`, which may be 0: so many of a group's disks' worth of space stay empty.
    """

    code: str
    data: int
    parity: int
    disks: int
    groups: int = 1
    mirrored_sets: bool = False
    distributed_spares: int | None = None

    @property
    def width(self) -> int:
        return self.data + self.parity

    @property
    def filled_disks(self) -> int:
        """A group's disks, less those whose worth of space is spare."""
        return self.disks - (self.distributed_spares or 0)

    @property
    def declustered(self) -> bool:
        return self.disks > self.width and not self.mirrored_sets


@dataclass(frozen=True)
class Spares:
    hot: int
    delivery: Distribution
    per_group: bool = False


@dataclass(frozen=True)
class Unlike:
    """Disks that each group starts with in place of ordinary ones."""

    count: int
    lifetime: Distribution
    age: float


@dataclass(frozen=True)
class Rebuild:
    """`time` is None only under the policy "none". Speeds have been turned into a fixed time.

    Under dRAID, a batch takes the time `after_wait` instead if one of its slots has had to wait for a delivery.
    """

    time: Distribution | None
    policy: Policy = "parallel"
    after_wait: Distribution | None = None


@dataclass(frozen=True)
class Workload:
    rate: float
    write_fraction: float


@dataclass(frozen=True)
class Controller:
    crash_every: float
    restart: Distribution
    count: int = 1
    resync: Distribution = field(default=Fixed(0.0))
    journal: bool = False


@dataclass(frozen=True)
class Shock:
    every: float
    kill_probability: float


@dataclass(frozen=True)
class ArrayScenario(Scenario):
    """Groups of disks. A part that is None is absent: unlimited spares, no crashes, and so on."""

    kind = "array"
    stored_as = "Scenario"  # its name in the digests that checkpoints hold

    mission: float
    layout: Layout
    disk: Disk
    rebuild: Rebuild
    name: str = ""
    channel: Distribution | None = None
    spares: Spares | None = None
    errors: Errors = field(default=Errors())
    workload: Workload | None = None
    scrub: Scrub | None = None
    controller: Controller | None = None
    shock: Shock | None = None
    start: Start = field(default=Start())
    unlike: tuple[Unlike, ...] = ()

    def renewed(self) -> Self:
        return super().renewed().changed(unlike=())

    def after_one_failure(self) -> "ArrayScenario":
        start = Start(1, since_scrub=self.start.since_scrub)
        return replace(self, mission=math.inf, start=start, layout=replace(self.layout, groups=1))

    @property
    def disks(self) -> int:
        return self.layout.groups * self.layout.disks

    @property
    def disks_owned(self) -> int:
        if self.spares is None or self.layout.distributed_spares is not None:
            return self.disks
        return self.disks + self.spares.hot * (self.layout.groups if self.spares.per_group else 1)

    @property
    def healing_hours(self) -> float:
        rebuild = self.rebuild.after_wait or self.rebuild.time
        return (rebuild.mean if rebuild else math.inf) + (self.spares.delivery.mean if self.spares else 0.0)

    @property
    def starts_after_wait(self) -> bool:
        """Whether the rebuild that is under way at time zero has more slots than there are spares."""
        return self.spares is not None and self.start.failed > self.spares.hot

    @property
    def first_kinds(self) -> tuple[Unlike, ...]:
        """The disks that each group starts with, in the order of their slots: the ordinary ones come first."""
        ordinary = self.layout.disks - sum(kind.count for kind in self.unlike)
        return Unlike(ordinary, self.disk.lifetime, self.disk.age), *self.unlike

    @cached_property
    def first_disks(self) -> list[tuple[Distribution, float]]:
        """The lifetime and the age of the disk in each of a group's slots at time zero."""
        return [(kind.lifetime, kind.age) for kind in self.first_kinds for _ in range(kind.count)]

    @property
    def overhead(self) -> float:
        usable = self.layout.groups * self.layout.filled_disks * self.layout.data
        return (self.disks_owned * self.layout.width - usable) / usable

    @property
    def stripe_bytes(self) -> float:
        """On average, since the stripes that are simulated also cover a dRAID's spare space, which holds no data."""
        return self.layout.data * self.disk.unit * (self._filled_stripes / self.stripes)

    @property
    def lifetimes(self) -> dict[str, Distribution]:
        return super().lifetimes | ({"channel.lifetime": self.channel} if self.channel else {})

    @property
    def unlike_lives(self) -> list[Distribution]:
        return [kind.lifetime for kind in self.unlike]

    @property
    def is_timeless(self) -> bool:
        """Unlike a cluster's, its latent errors are not those of a random moment."""
        builds_up = self.bad_unit_rate or self.spares or self.controller or (self.scrub and self.scrub.restores_failed)
        return super().is_timeless and not builds_up

    @property
    def failure_rate(self) -> float:
        hours, total = self.healing_hours, 0.0
        for kind in self.first_kinds:
            total += kind.count * sum(life.rate_at(kind.age, hours) for life in (kind.lifetime, self.channel) if life)
        return self.layout.groups * total

    @property
    def other_failure_rate(self) -> float:
        by_shocks = self.shock.kill_probability / self.shock.every if self.shock else 0.0
        return by_shocks + (max(1 / self.channel.mean, 1e-20) if self.channel else 0.0)

    @property
    def bad_unit_rate(self) -> float:
        writes = self.workload.rate * self.workload.write_fraction if self.workload else 0.0
        written = writes * (1 + self.layout.parity) / self.layout.disks
        return 1 / self.errors.latent_every + written * self.errors.per_unit_write

    @property
    def has_fatal_errors(self) -> bool:
        down = self.start.failed + sum(kind.count for kind in self.unlike if kind.lifetime != ENDLESS)
        if self.bad_unit_rate or down > self.layout.parity or (down and self.has_write_hole):
            return True
        misreads = self.errors.per_bit_read or (
            down == self.layout.parity and self.errors.rebuild_read_every < math.inf
        )
        return bool(down and misreads and self.replaces_disks)

    @property
    def replaces_disks(self) -> bool:
        return self.rebuild.policy != "none"

    @property
    def has_spare_pool(self) -> bool:
        return self.spares is not None

    @property
    def degrading_parts(self) -> int:
        return self.layout.groups

    @property
    def can_be_unavailable(self) -> bool:
        return self.controller is not None

    def tolerated(self, level: Level) -> int | None:
        return self.layout.parity if level == "disk" else None

    def heal_hours(self, level: Level) -> float | None:
        if not self.tolerated(level) or self.rebuild.time is None:
            return None
        return self.rebuild.time.mean + (self.spares.delivery.mean if self.spares and not self.spares.hot else 0.0)

    @property
    def stripes(self) -> int:
        """Stripes in one group."""
        return self.layout.disks * self.disk.units // self.layout.width

    @property
    def _filled_stripes(self) -> int:
        return self.layout.filled_disks * self.disk.units // self.layout.width

    @property
    def usable_bytes(self) -> float | None:
        if self.disk.capacity is None:
            return None
        return self.layout.groups * self._filled_stripes * self.layout.data * self.disk.unit

    @property
    def per_unit_read(self) -> float:
        """The chance that a rebuild fails to read one unit."""
        per_bit = self.errors.per_bit_read
        return 1.0 if per_bit == 1 else -math.expm1(8 * self.disk.unit * math.log1p(-per_bit))

    @property
    def has_write_hole(self) -> bool:
        return self.controller is not None and not self.controller.journal and self.layout.data > 1

    @property
    def groups_are_independent(self) -> bool:
        """Whether they are also alike, so that one can stand for all."""
        shares_spares = self.spares is not None and not self.spares.per_group
        return not (shares_spares or self.controller or self.shock or self.start.failed or self.until_healthy)
