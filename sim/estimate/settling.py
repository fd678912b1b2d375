"""How long a system takes to forget that it started new, after which it loses data at a steady rate.

Its laws say how long that is, and missions must bear it out: the two halves of their last span must agree.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..rules.kernels import late_halves
from ..rules.laws import FORGOTTEN
from ..rules.sample import Sample
from ..scenario.distributions import ENDLESS, Distribution, Exponential, Fixed, Floats
from ..scenario.model import Scenario
from .intervals import jackknife, student_quantile

_LONG_LIVES = 5e-4  # the share of disk-hours that the first disks may still owe
_MOST_LIVES = 1000.0
_ENOUGH_FAILURES = 500

# Each of the first four is two columns, one for each half. The backlog has halves of its own.
_LOST, _LIVED, _BACKLOG, _WATCHED, _PRODUCT, _SQUARE = 0, 2, 4, 6, 8, 9
_STEADY = 0.01  # a relative change that is what remains of a start which is dying away
_FEWEST_LANES = 8  # that must have something to compare


class Settling(NamedTuple):
    """A span of time over which to measure the long-run loss rate."""

    ages_mixed: float  # 0 if disks do not age, and start healthy
    onset: float  # by which damage and repairs have settled too
    horizon: float
    near_horizon: float  # which is enough if only the last span is sampled by branching
    reached: bool  # False if settling takes longer than is affordable, or never happens

    def stretched(self, factor: float) -> "Settling":
        """With a whole factor, the spans stay whole numbers of regular scrubs."""
        onset, (far, near) = factor * self.horizon / 2, (end - self.onset for end in (self.horizon, self.near_horizon))
        onset = max(onset, factor * self.onset)
        return Settling(factor * self.ages_mixed, onset, onset + factor * far, onset + factor * near, self.reached)


def settling(scenario: Scenario, repair_memory: Callable[[float], float]) -> Settling:
    ages = np.concatenate(([0.0], np.geomspace(1e-9, 1e18, 8000)))
    by_others = ages * scenario.other_failure_rate * scenario.disks_never_fail
    renewals, medians = 0.0, []
    for disk in scenario.disk_kinds:
        lives = scenario.lives_of(disk)
        surviving = _surviving(by_others + np.sum([law.cumulative_hazard(ages) for law in lives], axis=0))
        medians.append(_age_where(ages, surviving <= 0.5))
        if scenario.replaces_disks and not all(isinstance(law, Exponential) for law in lives):
            renewals = max(renewals, _renewal_memory(ages, surviving) + disk.age)
    # Unlike kinds count by how often they fail.
    median = min(medians) / float(np.average(min(medians) / np.array(medians), weights=[*scenario.disk_kinds.values()]))
    if not scenario.replaces_disks:
        last = _age_where(ages, surviving <= 1e-18)
        return Settling(0.0, 2 * last, 4 * last, 4 * last, False)
    renewals += max((_all_gone(scenario, law, ages) for law in scenario.unlike_lives), default=0.0)
    # Where no disk is ever lost, bad units set the pace.
    pace = 1 / scenario.bad_unit_rate if median == ages[-1] and scenario.bad_unit_rate else median
    ages_mixed = min(renewals, _MOST_LIVES * pace) + (repair_memory(median) if scenario.start.is_amiss else 0.0)
    onset = ages_mixed + repair_memory(median) + pace / 1000
    # Long enough to be worth setting up the disks for, and each half of it a whole number of regular scrubs.
    least = max(onset - ages_mixed, pace * min(max(40 / scenario.disks, 0.05), 1.0))
    spans = max(onset, least), max(min(onset, pace * _ENOUGH_FAILURES / scenario.disks), least)
    if scenario.scrub and isinstance(period := scenario.scrub.interval, Fixed):
        pair = 2 * period.hours
        spans = math.ceil(spans[0] / pair) * pair, math.ceil(spans[1] / pair) * pair
    return Settling(ages_mixed, onset, onset + spans[0], onset + spans[1], renewals <= _MOST_LIVES * pace)


def _all_gone(scenario: Scenario, life: Distribution, ages: Floats) -> float:
    """When unlike disks have left the system. Those that nothing can destroy are part of its long run."""
    if life == ENDLESS and not scenario.other_failure_rate:
        return 0.0
    return _age_where(
        ages, _surviving(life.cumulative_hazard(ages) + ages * scenario.other_failure_rate) <= _LONG_LIVES
    )


def _surviving(hazards: Floats) -> Floats:
    return np.asarray(np.exp(-np.nan_to_num(hazards, nan=np.inf)))


def _age_where(ages: Floats, reached: NDArray[np.bool_]) -> float:
    return float(ages[reached.argmax() if reached.any() else -1])


def _renewal_memory(ages: Floats, surviving: Floats) -> float:
    """Ages mix slowly if a few disks live very long, or if all live alike and so are replaced in waves."""
    hours = np.diff(ages) * (surviving[:-1] + surviving[1:]) / 2
    mean, middles = float(hours.sum()), (ages[:-1] + ages[1:]) / 2
    variation = max(2 * float(hours @ middles) / mean**2 - 1, 1e-9)  # the squared coefficient of variation
    longest = _age_where(ages[1:], hours.cumsum() >= (1 - _LONG_LIVES) * mean)
    return max(longest, 4 * mean, FORGOTTEN * mean / (2 * math.pi**2 * variation) / 1.5)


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
        totals = lanes.sum(axis=0)
        return float((totals[_LOST] + totals[_LOST + 1]) ** 2 / totals[_SQUARE]) if totals[_SQUARE] else 0.0

    def differ(self, lanes: Floats, confidence: float) -> bool:
        """In their loss rate or in their backlog."""
        return any(_drifts(lanes[:, first : first + 4], confidence) for first in (_LOST, _BACKLOG))

    def lasting_variance(self, lanes: Floats, confidence: float) -> float:
        """At least, the relative variance of the loss rate between missions, from what their halves have in common."""
        half = (self.horizon - self.onset) / 2

        def ratio(totals: Floats) -> Floats:
            return totals[:, _LIVED] / half * totals[:, _PRODUCT] / totals[:, _LOST] / totals[:, _LOST + 1]

        if np.count_nonzero(lanes[:, _PRODUCT]) < _FEWEST_LANES:
            return 0.0
        value, reach = _with_reach(ratio, lanes, confidence)
        return max(value * (1 - reach) - 1, 0.0)


def _drifts(lanes: Floats, confidence: float) -> bool:
    """From the amounts in the two halves, and the hours that they came about in."""
    lanes = lanes[lanes[:, 2] > 0]
    if np.count_nonzero(lanes[:, :2].any(axis=1)) < _FEWEST_LANES or np.count_nonzero(lanes[:, 3]) < _FEWEST_LANES:
        return False

    def balance(totals: Floats) -> Floats:
        """1 if the rates are equal, and a quarter of a small change more. Unlike their ratio, it is never 0."""
        before, after = totals[:, 0] / totals[:, 2], totals[:, 1] / totals[:, 3]
        return np.asarray(0.5 + after / (before + after))

    value, reach = _with_reach(balance, lanes, confidence)
    return abs(value - 1) > value * reach + _STEADY / 4


def _with_reach(statistic: Callable[[Floats], Floats], lanes: Floats, confidence: float) -> tuple[float, float]:
    """Its value, and the relative half-width of its interval."""
    value, error, freedom = jackknife(statistic, lanes)
    return float(value), float(np.nan_to_num(error, nan=math.inf)) * student_quantile(confidence, max(freedom, 1))
