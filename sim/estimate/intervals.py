"""Confidence intervals. SciPy has the quantiles, but takes longer to import than most runs take."""

import math
from collections.abc import Callable
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from ..results.run import Estimate
from ..scenario.distributions import Floats

_FEW = 30  # effective samples, below which their spread says less than their number
_MANY_DEGREES = 30  # of freedom, from which on Student's quantile has a good expansion


def normal_quantile(confidence: float) -> float:
    return NormalDist().inv_cdf((1 + confidence) / 2)


@lru_cache
def student_quantile(confidence: float, freedom: int) -> float:
    """Solved for where freedom is small, and otherwise by the Cornish-Fisher expansion."""
    if freedom < _MANY_DEGREES:
        # With t = √freedom tan(angle), the angle's density is proportional to a power of its cosine.
        low, high = 0.0, math.pi / 2
        wanted = confidence * _cosine_integral(freedom - 1, high)
        while low < (angle := (low + high) / 2) < high:
            low, high = (angle, high) if _cosine_integral(freedom - 1, angle) < wanted else (low, angle)
        return math.sqrt(freedom) * math.tan(angle)
    z = normal_quantile(confidence)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / freedom**order for order, term in enumerate(terms, start=1))


def _cosine_integral(power: int, angle: float) -> float:
    """The integral of cos^power from 0 to the angle."""
    if power < 2:
        return math.sin(angle) if power else angle
    return (math.cos(angle) ** (power - 1) * math.sin(angle) + (power - 1) * _cosine_integral(power - 2, angle)) / power


def wilson(share: float, trials: float, confidence: float) -> tuple[float, float]:
    z = normal_quantile(confidence)
    spread = z * math.sqrt(share * (1 - share) / trials + (z / trials / 2) ** 2)
    high = (share + z * z / trials / 2 + spread) / (1 + z * z / trials)
    # The product of the two bounds gives the lower one without a subtraction.
    return min(share**2 / (1 + z * z / trials) / high, share), max(min(high, 1.0), share)


def unseen_count(confidence: float) -> float:
    """The largest expected count that may well show as none."""
    return -math.log1p(-confidence)


def least_error(chance: Floats | float, paths: int) -> Floats:
    """The least relative error of a weighted chance of loss, or of a figure in proportion to it.

    A main path that loses data has fewer branches. Until some have, the scores can be nearly alike, and all too high.
    """
    return np.asarray(np.sqrt(chance / 3 / paths) * (1 - chance))


def around(value: float, relative_error: float, samples: float, freedom: int, confidence: float) -> tuple[float, float]:
    """An interval that is even on a log scale, as suits a positive, skewed estimate from so many effective samples."""
    if samples < _FEW or not math.isfinite(relative_error):
        least = 1 / math.sqrt(max(samples, 0.25))
        relative_error = max(relative_error, least) if math.isfinite(relative_error) else least
    factor = math.exp(min(student_quantile(confidence, max(freedom, 1)) * relative_error, 30.0))
    return value / factor, value * factor


def jackknife(statistic: Callable[[Floats], Floats], lanes: Floats) -> tuple[Floats, Floats, int]:
    """A statistic of the column sums (along the last axis), its relative standard error, and the degrees of freedom."""
    lanes = lanes[lanes.any(axis=1)]
    total, count = lanes.sum(axis=0), len(lanes)
    with np.errstate(all="ignore"):
        values = statistic(np.vstack((total, np.maximum(total - lanes, 0.0))))
        error = np.sqrt((count - 1) * np.var(values[1:] / values[0], axis=0))
    return values[0], error if count > 1 else np.full_like(error, np.inf), count - 1


def is_precise(estimate: Estimate, precision: float) -> bool:
    value, low, high = estimate.estimate, estimate.low, estimate.high
    return value is not None and low is not None and high is not None and bool(high - low <= 2 * precision * value)
