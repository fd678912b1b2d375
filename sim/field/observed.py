"""What records say once they are read, whatever their kind. Ages are in hours."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..notes import Note
from ..scenario.distributions import Floats
from ..wording import HOURS_PER_YEAR, counted

DISTRIBUTIONS = ("exponential", "weibull", "lognormal", "gamma", "piecewise")
KINDS = {
    "drives": "a row for each drive",
    "daily": "a row for each drive and day",
    "table": "exposure by age",
    "smartctl": "smartctl's JSON",
}

YEAR = HOURS_PER_YEAR
NO_TIME = 1e-3  # less is rounding
OLDEST_PLAUSIBLE = 20 * YEAR
ABSURD_AGE = 1e8  # an overflowed counter

OTHER_MODEL = "another model"  # a reason to leave out a row


@dataclass(frozen=True)
class Spells:
    """Each spell is a drive observed from one age to another, where it failed or was seen for the last time."""

    entry: Floats
    exit: Floats
    failed: NDArray[np.bool_]

    def at_risk(self, ages: Floats) -> NDArray[np.intp]:
        """The drives under observation just before each age."""
        return np.searchsorted(np.sort(self.entry), ages) - np.searchsorted(np.sort(self.exit), ages)


@dataclass(frozen=True)
class AgeTable:
    """Drive-hours and failures between each edge and the next."""

    edges: Floats
    exposure: Floats
    failures: Floats
    failure_ages: Floats | None = None  # where in each band its failures fell, if that is known

    @property
    def at_risk(self) -> Floats:
        """The mean number of drives under observation in each band."""
        return self.exposure / np.diff(self.edges)


@dataclass(frozen=True)
class ModelTotals:
    model: str  # empty for the drives that have none
    capacity_bytes: float | None
    drives: int | None
    failures: int
    hours: float


@dataclass(frozen=True)
class Observed:
    drives: int | None  # a table of exposure does not say
    failures: int
    hours: float
    by_age: Spells | AgeTable | None  # less whatever has no known age
    models: tuple[ModelTotals, ...] = ()


NOTHING = Observed(0, 0, 0.0, None)


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None


@dataclass(frozen=True)
class LeftOut:
    reason: str
    rows: int
    failures: int  # among those rows, as far as they could be read
    example: str  # the place of the first, and its cell if that was at fault

    def __str__(self) -> str:
        first = f" ({'first at ' if self.rows > 1 else ''}{self.example})" if self.example else ""
        return f"{counted(self.rows, 'row')}: {self.reason}{first}"


@dataclass(frozen=True)
class Reading:
    """How the records were read."""

    source: str
    kind: str
    files: int
    rows: int
    columns: dict[str, Column]  # by role
    date_order: str | None
    failed_values: tuple[str, ...]
    models: tuple[str, ...]
    left_out: tuple[LeftOut, ...]

    @property
    def is_a_part(self) -> bool:
        """Whether only some of the models were taken."""
        return any(entry.reason == OTHER_MODEL for entry in self.left_out)


# What was observed, how it was read, and the notes on that. Those with a true `is_doubt` say that it is probably wrong.
Records = tuple[Observed, Reading, list[Note]]
