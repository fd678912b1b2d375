"""What every checked scenario has. Times are in hours, rates per hour and sizes in bytes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self, cast

from ..notes import Note
from .distributions import ENDLESS, Distribution, Exponential, Fixed
from .doubt import Uncertain

Kind = Literal["array", "cluster", "composite"]
Level = Literal["disk", "device", "host", "rack", "site"]
LEVELS: tuple[Level, ...] = ("disk", "device", "host", "rack", "site")  # each inside the next


# Without a capacity, a disk has so many units that a rebuild's position is as good as continuous.
UNITS_WITHOUT_CAPACITY = 2**40

# A mission that lasts until the system is healthy is cut off after a hundred million years.
_LONGEST_HEALING = 1e12
HEALINGS = 12  # mean times to heal, within which nearly every failure is over


@dataclass(frozen=True)
class Disk:
    lifetime: Distribution
    capacity: float | None = None
    unit: float = 4096.0
    age: float = 0.0
    degraded_stress: float = 1.0
    rebuild_stress: float = 1.0

    @property
    def units(self) -> int:
        return UNITS_WITHOUT_CAPACITY if self.capacity is None else int(self.capacity // self.unit)

    @property
    def never_fails(self) -> bool:
        return self.lifetime == ENDLESS


@dataclass(frozen=True)
class Errors:
    per_bit_read: float = 0.0
    rebuild_read_every: float = math.inf
    latent_every: float = math.inf
    per_unit_write: float = 0.0


@dataclass(frozen=True)
class Scrub:
    """Exactly one of `interval` and `delay` is set."""

    interval: Distribution | None = None
    duration: Distribution = field(default=Fixed(0.0))
    delay: Distribution | None = None
    restores_failed: bool = False


@dataclass(frozen=True)
class Start:
    """What is amiss at time zero."""

    failed: int = 0
    rebuilt: float | None = None  # None if the failed slots have no new disks yet
    since_scrub: float = 0.0
    others_heal: float = 0.0  # for so long, other parts keep up a mission that lasts until the system is healthy
    lost: tuple[tuple[Level, int], ...] = ()  # a cluster's units, by their numbers

    @property
    def is_degraded(self) -> bool:
        return self.failed > 0 or bool(self.lost)

    @property
    def is_amiss(self) -> bool:
        return self.is_degraded or self.since_scrub > 0


@dataclass(frozen=True, kw_only=True)
class _Written:
    """What a scenario keeps of how it was written. Only `uncertain` bears on a result."""

    uncertain: tuple[Uncertain, ...] = ()  # all other fields hold the keys' own values
    # The keys as the user gave them, from which the loader makes this scenario again.
    document: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    warnings: tuple[Note, ...] = field(default=(), compare=False, repr=False)  # what is legal but hardly meant
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)  # its author's remarks
    guesses: tuple[str, ...] = field(default=(), compare=False, repr=False)  # dotted keys with a guessed value
    shipped_as: str = field(default="", compare=False, repr=False)  # the shipped name that it was loaded by, if any


class Scenario(_Written, ABC):
    """A storage system and its mission. This is all that the layers above know of arrays and clusters alike.

    A composite has no `disk`, `errors`, `scrub` or `start` of its own: each of its `parts` has.
    """

    kind: ClassVar[Kind]
    name: str
    mission: float  # infinite if it lasts until the system is healthy
    start: Start
    disk: Disk
    errors: Errors
    scrub: Scrub | None
    fill: float = 1.0  # the share of the disks' capacity that is in use

    def __new__(cls, *_: Any, **__: Any) -> Self:
        """Called directly, the class makes an array."""
        from .arrays.model import ArrayScenario

        return cast(Self, object.__new__(ArrayScenario if cls is Scenario else cls))

    def renamed(self, name: str) -> Self:
        return self.changed(name=name)

    def changed(self, **fields: Any) -> Self:
        return replace(self, **fields)

    @property
    def parts(self) -> "tuple[Scenario, ...]":
        """The arrays and clusters that make up the system."""
        return (self,)

    @property
    def until_healthy(self) -> bool:
        return self.mission == math.inf

    @property
    def mission_hours(self) -> float | None:
        """The mission's length, if that is set beforehand."""
        return None if self.until_healthy else self.mission

    @property
    def expected_hours(self) -> float:
        """About how long a mission lasts."""
        return self.healing_hours if self.until_healthy else self.mission

    @property
    def ends_from(self) -> float:
        """The time from which the mission ends as soon as the system is healthy."""
        return self.start.others_heal if self.until_healthy else math.inf

    @property
    def horizon(self) -> float:
        """The time at which an engine ends the mission, if nothing has ended it before."""
        return _LONGEST_HEALING if self.until_healthy else self.mission

    @property
    def no_mttdl(self) -> Note | None:
        """Why there is no mean time to data loss to estimate, if there is none."""
        if self.until_healthy:
            return Note("ends when healthy")
        if self.may_start_lost:
            return Note("may be lost at once")
        if self.disks_never_fail and not (self.other_failure_rate or self.bad_unit_rate):
            return Note("safe once healed")
        return None

    @property
    def can_lose_data(self) -> bool:
        return bool(
            not self.disks_never_fail or self.other_failure_rate or self.may_start_lost or self.has_fatal_errors
        )

    @property
    def failed_at_start(self) -> int:
        """Disks, with those in lost units."""
        return self.start.failed

    @property
    def may_start_lost(self) -> bool:
        return self.start.failed > (self.tolerated("disk") or 0)

    @property
    def disk_kinds(self) -> dict[Disk, int]:
        """The kinds of disk that are each replaced by their like, and how many slots have them."""
        return {self.disk: self.disks}

    @property
    def disks_never_fail(self) -> bool:
        return all(disk.never_fails for disk in self.disk_kinds)

    @property
    def has_fatal_errors(self) -> bool:
        """Whether data can be lost even though no more disks fail after time zero."""
        return False

    @property
    def failure_rate(self) -> float:
        """How often one of all the disks fails by itself, about time zero."""
        return sum(
            count * disk.lifetime.rate_at(disk.age, self.healing_hours) for disk, count in self.disk_kinds.items()
        )

    @property
    def other_failure_rate(self) -> float:
        """How often a disk is lost for any cause but its own lifetime."""
        return 0.0

    @property
    def bad_unit_rate(self) -> float:
        """How often a unit of one disk goes bad, where bad units alone can lose data."""
        return 0.0

    @property
    @abstractmethod
    def healing_hours(self) -> float:
        """About how long a failed disk leaves the system degraded, if it finds no spare."""

    def last_counted(self, horizon: float) -> float:
        """Until when a failure counts towards the loss per failure. A later one may not be over by the horizon."""
        return horizon - min(HEALINGS * self.healing_hours, horizon / 2)

    def from_healthy(self) -> Self:
        return self.changed(start=Start(since_scrub=self.start.since_scrub))

    def renewed(self) -> Self:
        """The same system with nothing amiss, and with new and ordinary disks."""
        return self.changed(start=Start(), disk=replace(self.disk, age=0.0))

    @abstractmethod
    def after_one_failure(self) -> "Scenario":
        """The mission from the failure of one disk until the system is healthy again."""

    @property
    @abstractmethod
    def disks(self) -> int:
        """The disks in slots."""

    @property
    def disks_owned(self) -> int:
        """The disks in slots and the hot spares."""
        return self.disks

    @property
    @abstractmethod
    def overhead(self) -> float:
        """Capacity bought for parity and hot spares, over usable capacity. Equal shares give equal floats."""

    @property
    @abstractmethod
    def usable_bytes(self) -> float | None:
        """User data in the whole system."""

    @property
    @abstractmethod
    def stripe_bytes(self) -> float:
        """User data in one stripe, the unit in which engines count what is lost."""

    @property
    def lifetimes(self) -> dict[str, Distribution]:
        """By their keys, the lifetimes of which the shortest ends a disk's service."""
        return {"disk.lifetime": self.disk.lifetime}

    def lives_of(self, disk: Disk) -> list[Distribution]:
        """The same for any of the `disk_kinds`."""
        return list((self.lifetimes | {"disk.lifetime": disk.lifetime}).values())

    @property
    def has_ageing(self) -> bool:
        """Whether some failure rate changes with age, but for those of `unlike_lives`."""
        return not all(isinstance(life, Exponential) for disk in self.disk_kinds for life in self.lives_of(disk))

    @property
    def unlike_lives(self) -> list[Distribution]:
        """The lifetimes of the first disks that differ from the ordinary ones."""
        return []

    @property
    def is_timeless(self) -> bool:
        """Whether the failure of a random disk at time zero meets what one at any later time does."""
        is_alike = len({disk.lifetime for disk in self.disk_kinds}) == 1 and not self.unlike_lives
        return is_alike and not self.has_ageing

    @property
    def levels(self) -> tuple[Level, ...]:
        """The kinds of part whose loss is worth a word."""
        return ("disk",)

    @property
    def replaces_disks(self) -> bool:
        return True

    @property
    def rebuilds_read(self) -> bool:
        """Whether any rebuild can take place, which is all that meets read errors."""
        return self.replaces_disks and self.tolerated("disk") != 0

    @property
    def has_write_hole(self) -> bool:
        return False

    @property
    def has_spare_pool(self) -> bool:
        return False

    @property
    def degrading_parts(self) -> int:
        """The parts over which engines add up degraded hours: an array's groups, or a cluster as a whole."""
        return 1

    @property
    @abstractmethod
    def can_be_unavailable(self) -> bool:
        """Whether data that is not lost may be out of reach for a time."""

    @abstractmethod
    def tolerated(self, level: Level) -> int | None:
        """The most units of a level that may be lost at once, whichever they are. None if it has no such thing."""

    @abstractmethod
    def heal_hours(self, level: Level) -> float | None:
        """From the loss of one until its data is rebuilt, by mean durations and with nothing else amiss.

        None if that never happens.
        """
