"""Whether missions bear out that a system has settled: the two halves of their last span must agree."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..rules.backlog import late_halves
from ..rules.sample import Sample
from ..scenario.distributions import Floats
from .intervals import jackknife, student_quantile

# Each of the first four is two columns, one for each half. The backlog has halves of its own.
_LOST, _LIVED, _BACKLOG, _WATCHED, _PRODUCT, _SQUARE = 0, 2, 4, 6, 8, 9
_STEADY = 0.01  # a relative change that is what remains of a start which is dying away
_FEWEST_LANES = 8  # that must have something to compare


class Halves(NamedTuple):
    onset: float
    horizon: float
    branch_from: float
    scale: float  # brings the weights near 1

    def columns(self, sample: Sample) -> Floats:
        paths, losses = sample
        edges, late = np.linspace(self.onset, self.horizon, 3), losses[losses["time"] > self.onset]
        places = 2 * late["path"] + (late["time"] > edges[1])
        lost = np.bincount(places, late["weight"] * self.scale, 2 * len(paths)).reshape(-1, 2)
        spans = edges, np.array(late_halves(self.branch_from, self.horizon))
        lived, watched = (np.diff(np.minimum(paths["hours"][:, None], ends)) for ends in spans)
        backlog = paths["backlog_before"], paths["backlog_after"]
        return np.column_stack((lost, lived, *backlog, watched, lost.prod(axis=1), lost.sum(axis=1) ** 2))

    def effective_samples(self, lanes: Floats) -> float:
        """Of the losses in both halves."""
        sums = lanes.sum(axis=0)
        return float((sums[_LOST] + sums[_LOST + 1]) ** 2 / sums[_SQUARE]) if sums[_SQUARE] else 0.0

    def differ(self, lanes: Floats, confidence: float) -> bool:
        """In their loss rate or in their backlog."""
        return any(_drifts(lanes[:, first : first + 4], confidence) for first in (_LOST, _BACKLOG))

    def lasting_variance(self, lanes: Floats, confidence: float) -> float:
        """At least, the relative variance of the loss rate between missions, from what their halves have in common."""
        half = (self.horizon - self.onset) / 2

        def ratio(sums: Floats) -> Floats:
            return sums[:, _LIVED] / half * sums[:, _PRODUCT] / sums[:, _LOST] / sums[:, _LOST + 1]

        if np.count_nonzero(lanes[:, _PRODUCT]) < _FEWEST_LANES:
            return 0.0
        value, reach = _with_reach(ratio, lanes, confidence)
        return max(value * (1 - reach) - 1, 0.0)


def _drifts(lanes: Floats, confidence: float) -> bool:
    """From the amounts in the two halves, and the hours that they came about in."""
    lanes = lanes[lanes[:, 2] > 0]
    if np.count_nonzero(lanes[:, :2].any(axis=1)) < _FEWEST_LANES or np.count_nonzero(lanes[:, 3]) < _FEWEST_LANES:
        return False

    def balance(sums: Floats) -> Floats:
        """1 if the rates are equal, and a quarter of a small change more. Unlike their ratio, it is never 0."""
        before, after = sums[:, 0] / sums[:, 2], sums[:, 1] / sums[:, 3]
        return np.asarray(0.5 + after / (before + after))

    value, reach = _with_reach(balance, lanes, confidence)
    return abs(value - 1) > value * reach + _STEADY / 4


def _with_reach(statistic: Callable[[Floats], Floats], lanes: Floats, confidence: float) -> tuple[float, float]:
    """Its value, and the relative half-width of its interval."""
    value, error, freedom = jackknife(statistic, lanes)
    return float(value), float(np.nan_to_num(error, nan=math.inf)) * student_quantile(confidence, max(freedom, 1))
