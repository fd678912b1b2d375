"""A system of parts that share nothing, and whose data is lost when that of any part is."""

import math
from dataclasses import dataclass, replace

from ..notes import Note
from .model import LEVELS, Level, Scenario


@dataclass(frozen=True)
class CompositeScenario(Scenario):
    kind = "composite"

    mission: float
    members: tuple[Scenario, ...]
    name: str = ""

    @property
    def parts(self) -> tuple[Scenario, ...]:
        return self.members

    @property
    def no_mttdl(self) -> Note | None:
        reasons = [part.no_mttdl for part in self.parts if part.can_lose_data]
        return next(filter(None, reasons), None)

    @property
    def healing_hours(self) -> float:
        return max((part.healing_hours for part in self.parts if part.replaces_disks), default=math.inf)

    def from_healthy(self) -> "CompositeScenario":
        return replace(self, members=tuple(part.from_healthy() for part in self.parts))

    def after_one_failure(self) -> "CompositeScenario":
        members = tuple(part.after_one_failure() for part in self.parts if part.replaces_disks)
        return replace(self, mission=math.inf, members=members)

    @property
    def disks(self) -> int:
        return sum(part.disks for part in self.parts)

    @property
    def disks_owned(self) -> int:
        return sum(part.disks_owned for part in self.parts)

    @property
    def overhead(self) -> float:
        """Unless every part has a capacity, all disks count as equal."""
        by_size = self.usable_bytes is not None
        bought = [part.disks_owned * ((by_size and part.disk.capacity) or 1) for part in self.parts]
        usable = sum(amount / (1 + part.overhead) for amount, part in zip(bought, self.parts, strict=True))
        return round(sum(bought) / usable - 1, 12)

    @property
    def usable_bytes(self) -> float | None:
        sizes = [part.usable_bytes for part in self.parts]
        return None if None in sizes else sum(filter(None, sizes))

    @property
    def stripe_bytes(self) -> float:
        return min(part.stripe_bytes for part in self.parts)

    @property
    def levels(self) -> tuple[Level, ...]:
        return tuple(level for level in LEVELS if any(level in part.levels for part in self.parts))

    @property
    def replaces_disks(self) -> bool:
        return any(part.replaces_disks for part in self.parts)

    @property
    def has_spare_pool(self) -> bool:
        return any(part.has_spare_pool for part in self.parts)

    @property
    def degrading_parts(self) -> int:
        return sum(part.degrading_parts for part in self.parts)

    @property
    def can_be_unavailable(self) -> bool:
        return any(part.can_be_unavailable for part in self.parts)

    def tolerated(self, level: Level) -> int | None:
        return min((count for part in self.parts if (count := part.tolerated(level)) is not None), default=None)

    def heal_hours(self, level: Level) -> float | None:
        """That of the slowest part."""
        hours = [part.heal_hours(level) for part in self.parts if part.tolerated(level) is not None]
        return None if None in hours else max(filter(None, hours), default=None)
