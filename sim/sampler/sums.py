"""What is kept of simulated paths: sums that add up across chunks, in constant memory."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..rules.records import Floats

Indices = NDArray[np.intp]

# Paths are dealt in turn to this many lanes. The lanes' spread gives an interval for any function of the sums.
LANES = 64

FEWEST_LOSSES = 100
_RESOLUTION = 1e-7  # of the tables and of the clock, which even an outcome without any spread is subject to
_MOST_VARIANCE_OF_VARIANCE = 0.1


@dataclass(frozen=True)
class Sums:
    paths: int
    losses: int
    powers: Floats  # the sums of each path's score to the powers 1 to 4
    lanes: Floats  # a row of sums for each lane; the metric gives the columns their meaning
    routes: dict[int, Floats] = field(default_factory=dict)  # and these, for each route to loss that was seen
    aside: Floats = field(default_factory=lambda: np.zeros((LANES, 0)))  # sums for a figure beside the metric
    parts: "tuple[Sums, ...]" = ()  # of a composite system, which has no sums of its own
    size_powers: Floats = field(default_factory=lambda: np.zeros(4))  # as `powers`, with each loss times its stripes

    def __add__(self, other: "Sums") -> "Sums":
        routes = self.routes | {route: self.routes.get(route, 0.0) + sums for route, sums in other.routes.items()}
        counts, aside = (self.paths + other.paths, self.losses + other.losses), self.aside + other.aside
        parts = tuple(mine + theirs for mine, theirs in zip(self.parts, other.parts, strict=True))
        sums = self.powers + other.powers, self.lanes + other.lanes
        return Sums(*counts, *sums, routes, aside, parts, self.size_powers + other.size_powers)

    @property
    def mean(self) -> float:
        return float(self.powers[0] / self.paths)

    @property
    def relative_error(self) -> float:
        """The standard error of the mean score over that mean."""
        if self.paths < 2:
            return math.inf
        return max(math.sqrt(max(self.paths / self.effective_samples - 1, 0.0) / (self.paths - 1)), _RESOLUTION)

    @property
    def effective_samples(self) -> float:
        """Kish's effective sample size: under plain sampling, the number of losses."""
        return float(self.powers[0] ** 2 / self.powers[1]) if self.powers[1] else 0.0

    @property
    def is_sound(self) -> bool:
        """False if a few paths carry most of the sum, or most of its variance."""
        if self.effective_samples < FEWEST_LOSSES:
            return False
        mean, (first, second, third, fourth) = self.mean, self.powers
        squares = second - first * mean
        fourths = fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**3 * first
        return bool(squares <= 1e-5 * second or fourths < _MOST_VARIANCE_OF_VARIANCE * squares**2)


def power_sums(scores: Floats) -> Floats:
    squares = scores * scores
    return np.array([scores.sum(), squares.sum(), (squares * scores).sum(), (squares * squares).sum()])


def by_lane(paths: Indices, columns: Indices, values: Floats | None, width: int) -> Floats:
    """Add values (or ones) into a table of LANES rows, by the numbers of their paths and by column."""
    return np.bincount(paths % LANES * width + columns, values, LANES * width).reshape(LANES, width).astype(float)


def deal(rows: Floats, first_path: int) -> Floats:
    """Add the rows of consecutive paths into their lanes."""
    whole = len(rows) // LANES * LANES
    sums = rows[:whole].reshape(-1, LANES, rows.shape[1]).sum(axis=0)
    sums[: len(rows) - whole] += rows[whole:]
    return np.asarray(np.roll(sums, first_path % LANES, axis=0))
