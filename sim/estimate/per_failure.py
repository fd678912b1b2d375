"""The chance that one disk's failure ends in a loss.

A *lone failure* is that of one disk by itself, in a group or a cluster that was healthy. Missions count them, and mark
each loss that comes before such a group is healthy again. The sampler aims at all losses alike, so these may get little
of its work, and have checks of their own.
"""

import math

import numpy as np

from ..results.run import Checked, Estimate
from ..rules.sample import Sample
from ..sampler.sums import Sums, deal
from ..scenario.distributions import Floats
from ..scenario.model import Scenario
from .intervals import around, jackknife, unseen_count, wilson
from .weighting import Weighting

# Columns: lone failures; the hours in which they count, all hours, and degraded ones; the weight of all losses, and of
# those that may have come too late; and the powers 1 to 4 of each path's score from losses after one.
_FAILURES, _COUNTED_HOURS, _HOURS, _DEGRADED, _ALL_LOST, _LATE, _LOST = range(7)

_FINEST = 1e-3  # of the whole risk: the audit does not hear of a route that holds less
_ROUGHEST = 0.15  # a relative error, beyond which a wider interval is no longer an answer
_MOST_OVERRUN = 50.0  # or one stray late loss would widen the interval of a long mission
_MOST_CUT_OFF = 0.05  # of the figure, up to which losses that may have gone unseen only raise its upper end


def lone_columns(sample: Sample, first_path: int, scale: float, scenario: Scenario | None) -> Floats:
    """By lane. The scenario is None for the missions of an MTTDL, which are too long to cut off any repair."""
    paths, losses = sample
    last_counted = scenario.last_counted(scenario.horizon) if scenario else math.inf
    is_lone, hours = losses["after_lone_failure"], paths["hours"]
    overrun = is_lone * _overrun(losses["time"], scenario) if scenario else 0.0
    weights = losses["weight"] * scale
    lost, late, lone = (np.bincount(losses["path"], weights * times, len(paths)) for times in (1.0, overrun, is_lone))
    squares = lone * lone
    times = np.minimum(hours, last_counted), hours, paths["degraded_hours"]
    columns = paths["lone_failures"], *times, lost, late, lone, squares, squares * lone, squares * squares
    return deal(np.column_stack(columns), first_path)


def _overrun(times: Floats, scenario: Scenario) -> Floats:
    """How many losses the mission's end may have cut off, for a loss at each time.

    Losses grow rarer with the time since their failure. So those in the second half of the margin in which failures no
    longer count set a limit on the later ones, which is felt only where repairs have a long tail.
    """
    counted = scenario.last_counted(scenario.horizon)
    half_margin = max(scenario.horizon - counted, 1e-9) / 2
    return np.where(times > counted + half_margin, min(counted / half_margin, _MOST_OVERRUN), 0.0)


def loss_per_failure(sums: Sums, weighting: Weighting, confidence: float, hidden: float) -> Checked | None:
    """None if no disk failed. So much of it may be `hidden`, as a loss in another group ends the mission first."""
    totals = sums.aside.sum(axis=0)
    failures, lost = float(totals[_FAILURES]), float(totals[_LOST]) / weighting.scale
    if not failures:
        return None
    bound = min(unseen_count(confidence) / failures, 1.0)
    if not lost:
        return Checked(0.0, None, min(bound + hidden, 1.0))
    value, trusted = min(lost / failures, 1.0), True
    if weighting.audit is None:
        low, high = wilson(value, failures, confidence)
    else:
        _, error, freedom = jackknife(lambda lanes: lanes[:, _LOST] / lanes[:, _FAILURES], sums.aside)
        own = Sums(sums.paths, 0, totals[_LOST:], sums.aside)
        vouched = _vouched_error(float(error), own, float(totals[_LOST] / totals[_ALL_LOST]), sums, weighting)
        low, high = around(value, vouched or float(error), own.effective_samples, freedom, confidence)
        trusted = vouched is not None
    cut_off = hidden + value * float(totals[_LATE] / totals[_LOST])
    is_whole = cut_off <= max(_MOST_CUT_OFF * value, high - value)
    return Checked(value, low, min(high + cut_off, 1.0), trusted and is_whole)


def _vouched_error(error: float, own: Sums, share: float, whole: Sums, weighting: Weighting) -> float | None:
    """The least relative error that the run's checks vouch for, in a figure that holds some share of the risk."""
    assert weighting.audit
    if not own.is_sound:
        if not whole.is_sound:
            return None
        error = max(error, whole.relative_error / share)  # as if all of the whole's error lay in this share
    error = max(error, _FINEST / share)
    while error <= _ROUGHEST:
        if weighting.audit.passes(whole.paths, whole.mean / weighting.scale, error * share):
            return error
        error *= 1.5
    return None


def lone_failure_rate(sums: Sums, scenario: Scenario, copies: int, confidence: float) -> Estimate:
    """How often a disk of the healthy system fails, in missions of a set time of one of its independent copies."""

    def rate(totals: Floats) -> Floats:
        degraded = totals[:, _DEGRADED] / totals[:, _HOURS] * copies / scenario.degrading_parts
        return copies * totals[:, _FAILURES] / totals[:, _COUNTED_HOURS] / (1 - degraded)

    value, error, freedom = jackknife(rate, sums.aside)
    if not 0 < value < math.inf:  # none was seen, so there is only the rate at time zero to go by
        return Estimate(scenario.failure_rate, scenario.failure_rate, scenario.failure_rate)
    return Estimate(float(value), *around(float(value), float(error), sums.paths, freedom, confidence))
