"""What records show without a fitted distribution: the AFR, overall and by age, and the Kaplan-Meier curve."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtri

from ..results.run import Estimate
from ..scenario.distributions import Floats
from .observed import YEAR, AgeTable, ModelTotals, Spells

ENOUGH_FAILURES = 10  # for a rate, or a shape, to mean something

_RESOLUTION = 0.005  # the relative width of the bands that spells are gathered in
_ROUND_STEPS = (24.0, 168.0, 730.0, YEAR / 4, YEAR / 2, YEAR)

_POINTS = 200  # of a curve


@dataclass(frozen=True)
class Band:
    start_hours: float
    end_hours: float
    drive_years: float
    failures: int
    afr: Estimate


@dataclass(frozen=True)
class ModelRate:
    model: str  # empty for the drives that have none
    capacity_bytes: float | None
    drives: int | None
    drive_years: float
    failures: int
    afr: Estimate


def afr(failures: int, hours: float, confidence: float) -> Estimate:
    """Failures per drive-year, with Garwood's exact Poisson interval."""
    tail, years = (1 - confidence) / 2, hours / YEAR
    low = float(gammaincinv(failures, tail)) if failures else 0.0
    return Estimate(failures / years, low / years, float(gammaincinv(failures + 1, 1 - tail)) / years)


def model_rate(totals: ModelTotals, confidence: float) -> ModelRate:
    rate = afr(totals.failures, totals.hours, confidence)
    return ModelRate(totals.model, totals.capacity_bytes, totals.drives, totals.hours / YEAR, totals.failures, rate)


def tabulate(spells: Spells) -> AgeTable:
    """Gather spells in narrow bands, so that a fit costs the same for a million drives as for a thousand.

    The edges are ages from the records, so few records lose nothing. Otherwise the cumulative hazard is in effect
    interpolated over steps of 0.5%, which moves a parameter by some parts in a million.
    """
    ages = np.unique(np.concatenate((spells.entry, spells.exit)).round(6))
    cuts = _round_ages(ages[0], ages[-1])
    ages = np.union1d(ages, cuts)
    hours = np.diff(ages) * spells.at_risk((ages[:-1] + ages[1:]) / 2)
    changes = np.diff(np.floor(np.log(np.maximum(ages, 1e-9)) / _RESOLUTION)) != 0
    is_edge = np.append(True, changes) | np.append(changes, True) | np.isin(ages, cuts)
    edges = ages[is_edge]

    failed_at = spells.exit[spells.failed]
    band = np.searchsorted(edges, failed_at.round(6)) - 1
    failures = np.bincount(band, minlength=len(edges) - 1).astype(float)
    mean_log_age = np.bincount(band, np.log(failed_at), len(failures)) / np.maximum(failures, 1)
    return AgeTable(edges, np.add.reduceat(hours, np.flatnonzero(is_edge)[:-1]), failures, np.exp(mean_log_age))


def bands(table: AgeTable, confidence: float) -> tuple[Band, ...]:
    """The rate between round ages, with neighbours joined until each has enough failures."""
    edges = table.edges
    cuts = sorted({int(np.abs(edges - age).argmin()) for age in _round_ages(edges[0], edges[-1])})
    failures_by = np.append(0, np.cumsum(table.failures))
    chosen = [0]
    for cut in cuts:
        if min(failures_by[cut] - failures_by[chosen[-1]], failures_by[-1] - failures_by[cut]) >= ENOUGH_FAILURES:
            chosen.append(cut)
    failures, hours = np.add.reduceat(table.failures, chosen), np.add.reduceat(table.exposure, chosen)
    ends = [*edges[chosen[1:]], edges[-1]]
    return tuple(
        Band(float(start), float(end), float(time / YEAR), int(count), afr(int(count), float(time), confidence))
        for start, end, count, time in zip(edges[chosen], ends, failures, hours, strict=True)
    )


def _round_ages(youngest: float, oldest: float) -> Floats:
    """Evenly spaced round ages, and an early one for infant mortality."""
    span = oldest - youngest
    step = max((step for step in _ROUND_STEPS if span >= 4 * step), default=_ROUND_STEPS[0])
    step *= math.ceil(span / (30 * step))
    infancy = {YEAR: [YEAR / 4], YEAR / 2: [730.0], YEAR / 4: [730.0]}.get(step, [])
    ages = np.concatenate((infancy, step * np.arange(youngest // step, oldest / step)))
    return ages[(ages > youngest) & (ages < oldest)]


@dataclass(frozen=True)
class Curve:
    """The share of drives that have failed by each age, of those that worked at the first."""

    hours: tuple[float, ...]
    failed: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]


def covered_ages(table: AgeTable) -> tuple[float, float]:
    """From the first age to the last at which enough drives were observed: a stray one proves nothing."""
    peak = float(table.at_risk.max())
    enough = np.flatnonzero(table.at_risk >= max(min(10, peak / 4), peak / 100) * (1 - 1e-9))
    return float(table.edges[enough[0]]), float(table.edges[enough[-1] + 1])


def kaplan_meier(by_age: Spells | AgeTable, youngest: float, oldest: float, confidence: float) -> Curve:
    """The curve between two ages, with Greenwood's variance on the log-log scale. A table gives a life table."""
    if isinstance(by_age, Spells):
        ages, failures = np.unique(by_age.exit[by_age.failed], return_counts=True)
        at_risk = by_age.at_risk(ages)
        survivors = np.maximum(at_risk - failures, 1e-9)
        steps, variances = np.log(at_risk / survivors), failures / (at_risk * survivors)
    else:
        ages, steps = by_age.edges[1:], by_age.failures / by_age.at_risk
        variances = steps / by_age.at_risk

    inside = (ages.round(6) > youngest) & (ages.round(6) <= oldest)
    ages = ages[inside]
    shown = np.unique([youngest, *ages, oldest]) if len(ages) < _POINTS else np.linspace(youngest, oldest, _POINTS)
    passed = np.searchsorted(ages, shown, side="right")
    hazard, variance = (np.append(0.0, np.cumsum(terms[inside]))[passed] for terms in (steps, variances))
    spread = np.exp(np.minimum(ndtri((1 + confidence) / 2) * np.sqrt(variance) / np.maximum(hazard, 1e-300), 50))
    return Curve(tuple(shown.tolist()), _share(hazard), _share(hazard / spread), _share(hazard * spread))


def _share(cumulative_hazard: Floats) -> tuple[float, ...]:
    return tuple((-np.expm1(-cumulative_hazard)).tolist())
