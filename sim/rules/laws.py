"""Distributions as data, so that one compiled function samples them all.

A law is a run of floats that starts at index `at` of an array: its kind, then its parameters. Distributions whose
cumulative hazard H has no handy inverse become a table of H, joined by straight lines.
"""

import math
from functools import lru_cache

import numpy as np

from ..scenario.distributions import Distribution, Exponential, Fixed, Floats, Weibull
from .jit import entry, inner

FIXED, EXPONENTIAL, WEIBULL, TABLE = range(4)

FORGOTTEN = 12.0  # a cumulative hazard, or a number of e-foldings, that leaves only a trace
CERTAIN = 700.0  # an H at which survival is as good as zero
_UNREACHED = 60.0  # an H that no draw reaches, so that the table may be coarse beyond it
_NEGLIGIBLE = 1e-30
_MOST_KNOTS = 200_000
_JUMP = 1e-8  # the relative width given to a jump in a lifetime's H


@entry
def hazard_by(laws: Floats, at: int, age: float) -> float:
    """The cumulative hazard at an age."""
    kind = laws[at]
    if kind == EXPONENTIAL:
        return float(age / laws[at + 1])
    if kind == WEIBULL:
        return float((max(age - laws[at + 3], 0.0) / laws[at + 1]) ** laws[at + 2])
    if kind == FIXED:
        return 0.0 if age <= laws[at + 1] else math.inf
    knots = int(laws[at + 1])
    return _interpolate(laws, at + 2, at + 2 + knots, knots, age)


@entry
def age_at(laws: Floats, at: int, hazard: float) -> float:
    """The age at which the cumulative hazard is reached. Given a standard exponential draw, this samples the law."""
    kind = laws[at]
    if kind == EXPONENTIAL:
        return float(hazard * laws[at + 1])
    if kind == WEIBULL:
        return float(laws[at + 3] + laws[at + 1] * hazard ** (1 / laws[at + 2]))
    if kind == FIXED:
        return float(laws[at + 1])
    knots = int(laws[at + 1])
    return _interpolate(laws, at + 2 + knots, at + 2, knots, hazard)


@entry
def _interpolate(laws: Floats, xs: int, ys: int, knots: int, x: float) -> float:
    """Read a table, whose last line goes on for ever."""
    low, high = 0, knots - 1
    while high - low > 1:
        middle = (low + high) // 2
        if laws[xs + middle] <= x:
            low = middle
        else:
            high = middle
    run = laws[xs + high] - laws[xs + low]
    if run == 0:
        return math.inf
    return float(laws[ys + low] + (laws[ys + high] - laws[ys + low]) * ((x - laws[xs + low]) / run))


@inner
def wear_between(laws: Floats, at: int, born: float, start: float, end: float) -> float:
    """The hazard that a part meets between two times."""
    return hazard_by(laws, at, end - born) - hazard_by(laws, at, start - born)


@inner
def worn_at(laws: Floats, at: int, born: float, start: float, end: float, wear: float) -> float:
    """When the part has met so much of that hazard."""
    return min(max(born + age_at(laws, at, hazard_by(laws, at, start - born) + wear), start), end)


def capped_hazard(distribution: Distribution, ages: Floats) -> Floats:
    return np.nan_to_num(distribution.cumulative_hazard(ages), nan=CERTAIN).clip(0.0, CERTAIN)


@lru_cache(maxsize=64)
def pack(distribution: Distribution) -> Floats:
    """The law of a distribution, at index 0."""
    match distribution:
        case Fixed(hours):
            return np.array([FIXED, hours], dtype=float)
        case Exponential(mean):
            return np.array([EXPONENTIAL, mean], dtype=float)
        case Weibull(shape, scale, location):
            return np.array([WEIBULL, scale, shape, location], dtype=float)
    return _tabulate(distribution, 0.0)


@lru_cache(maxsize=64)
def pack_life(lifetime: Distribution, age: float = 0.0) -> Floats:
    """Like `pack`, but with a hazard rate everywhere, for stress and rare-event sampling to act on.

    A table is finer just after the age at which disks start, as a short mission would else lie within one cell.
    """
    if isinstance(lifetime, Exponential | Weibull):
        return pack(lifetime)
    return _tabulate(lifetime, _JUMP * lifetime.has_atoms, age)


def _tabulate(distribution: Distribution, jump_width: float, age: float = 0.0) -> Floats:
    """Halve the cells until the hazard varies by under 2% in each, and H is right to 5e-5."""
    corners = np.array(distribution.corners, dtype=float)
    before_jumps = np.nextafter(corners * (1 - jump_width), 0) if distribution.has_atoms else corners
    after_start = age * (1 + np.r_[0.0, np.geomspace(1e-6, 1.0, 100)])
    ages = np.unique(np.concatenate(([0.0], np.geomspace(1e-12, 1e24, 241), corners, before_jumps, after_start)))
    at_knots, cells = capped_hazard(distribution, ages), np.arange(len(ages) - 1)
    while len(cells) and len(ages) < _MOST_KNOTS + 8 * len(corners):
        start, end, low, high = ages[cells], ages[cells + 1], at_knots[cells], at_knots[cells + 1]
        at_middles = capped_hazard(distribution, (start + end) / 2)
        allowed = np.minimum(2e-3 * (high - low), 5e-5 * high) + 1e-9 * high + _NEGLIGIBLE
        coarse = (
            (abs(at_middles - (low + high) / 2) > allowed)
            & (low < _UNREACHED)
            & (end - start > (2 * jump_width + 1e-10) * end + 1e-30)
        )
        cells = cells[coarse]
        ages = np.insert(ages, cells + 1, (start + end)[coarse] / 2)
        at_knots = np.insert(at_knots, cells + 1, at_middles[coarse])
        cells = np.add.outer(cells + np.arange(len(cells)), [0, 1]).ravel()  # both halves, where they now stand
    at_knots = np.maximum.accumulate(at_knots)
    used = min(int(np.searchsorted(at_knots, CERTAIN)) + 1, len(ages))
    # The leading zeros keep a chance of exactly no time, which H(0) > 0 stands for.
    return np.concatenate(([TABLE, used + 1, 0.0], ages[:used], [0.0], at_knots[:used]))


def longest(duration: Distribution | None) -> float:
    """A time that the duration hardly ever exceeds."""
    return age_at(pack(duration), 0, FORGOTTEN) if duration else 0.0
