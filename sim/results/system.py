"""What is known of a system without simulating it: its size, what it survives, and how soon it heals."""

from dataclasses import dataclass, field
from typing import Self

from ..scenario.model import LEVELS, Scenario


@dataclass(frozen=True)
class System:
    disks: int  # without hot spares
    usable_tb: float | None
    tolerates: dict[str, int | None]  # the most "disks", "hosts" and so on that may be lost at once
    heal_hours: dict[str, float | None]  # from the loss of a "disk", a "host" and so on until its data is rebuilt
    failed_at_start: int = 0  # disks. What the system tolerates is that of a healthy one
    parts: "dict[str, System]" = field(default_factory=dict)  # of a composite system

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        usable = scenario.usable_bytes
        return cls(
            scenario.disks,
            None if usable is None else usable / 1e12,
            {f"{level}s": scenario.tolerated(level) for level in LEVELS},
            {level: scenario.heal_hours(level) for level in LEVELS},
            sum(part.failed_at_start for part in scenario.parts),
            {part.name: cls.of(part) for part in scenario.parts if part is not scenario},
        )
