"""The mean of a risk over the uncertain inputs, from runs at values drawn where a fitted surface expects risk.

Each draw scores the surface's own mean, plus what its run adds to the surface over the chance of that draw. The
surface comes from earlier runs only, so every score is unbiased, and their spread gives the interval. That spread
misleads if much of the risk lies where hardly a draw goes, which `Mean.faults` looks for.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..results.run import Estimate, Metric
from ..sampler.sums import Indices
from ..scenario.distributions import Floats
from .intervals import is_precise, normal_quantile, student_quantile
from .space import Places, Point, Space
from .surface import Surface

PERCENTILES = (5, 50, 95)

# Shares of the draws that follow the surface, its blurred form, its square root, and nothing but the candidates' own
# crowding. The last three find risk where the surface expects little.
_MIX, _CHARTED_MIX = (0.35, 0.3, 0.25, 0.1), (0.35, 0.25, 0.1, 0.3)
_FEWEST_DRAWS, _FEWEST_OF_LISTS = 32, 10  # before their spread is believed; lists alone leave only the runs' noise
_LEAST_ROUND = 8
_MOST_ROUGHNESS = 0.3  # beyond this, the surface is scaled to meet its runs
_MOST_FITTED, _MOST_HEEDED = 150, 600  # runs
_FAR_OFF = 100.0  # the factor by which a run that cannot be trusted is feared to be low
_OUTGROWN = 2.0  # a first surface whose mean was so many times the latest one's served only to learn from
_MOST_SAY = 0.15  # the share of the mean by which one draw may move it
_WITNESSES, _MOST_MISS = 4, math.log(1.5)  # the runs that test a percentile, and how far the surface may miss them


class Draw(NamedTuple):
    point: Point
    expected: float  # the surface there
    expected_mean: float
    roughness: float  # by about what share the surface is off
    weight: float  # the point's own chance over its chance of being drawn
    credit: float  # its say in the mean: later surfaces fit better
    level: float  # as in its guide
    sliver: float


class Probe(NamedTuple):
    """A short run at one point."""

    point: Point
    metric: Metric


class Percentile(NamedTuple):
    risk: float
    trusted: bool


class _Table(NamedTuple):
    """A row for each candidate for a draw."""

    cells: Indices
    quantiles: Floats
    chances: Floats
    risks: Floats  # the surface
    blurred: Floats


@dataclass(frozen=True)
class Guide:
    """What the runs so far say of the whole space."""

    space: Space
    surface: Surface | None
    risky: frozenset[int]  # the cells in which some run saw any risk
    risks: Floats  # of the runs
    errors: Floats
    sliver: float = 0.0  # the most that one candidate would add to the mean beside a run far above the smooth surface
    level: float = 0.0  # the surface's mean

    @classmethod
    def of(cls, space: Space, runs: Sequence[Probe]) -> Self:
        surveyed = 3 * len(space.cells)
        runs = runs[: _MOST_HEEDED + surveyed]
        risks = np.array([run.metric.estimate or 0.0 for run in runs])
        errors = np.array([_relative_error(run.metric) for run in runs])
        if not risks.any():
            return cls(space, None, frozenset(), risks, errors)
        each = [space.places(point.cell, np.array([point.quantiles])) for point, _ in runs]
        places = Places(*map(np.concatenate, zip(*each, strict=True)))
        surface = Surface.fitted(places, risks, errors, _MOST_FITTED + surveyed)
        risky = frozenset(run.point.cell for run in runs if run.metric.estimate)
        sliver = float((risks * places.chances * (surface.factors > _OUTGROWN)).max()) if space.ranges else 0.0
        guide = cls(space, surface, risky, risks, errors, sliver)
        table = guide._tabulated(np.random.default_rng(0))
        return replace(guide, level=float((table.chances * table.risks).sum()))

    def draw(self, rng: np.random.Generator) -> Draw:
        cells, quantiles, chances, risks, blurred = self._tabulated(rng)
        crowding = (self.space.chances / np.bincount(cells))[cells]
        leanings = [chances * each if risks.any() else crowding for each in (risks, blurred, np.sqrt(risks))] + [
            crowding
        ]
        mix = _CHARTED_MIX if any(self.space.charts) else _MIX
        odds = np.sum([share * leaning / leaning.sum() for share, leaning in zip(mix, leanings, strict=True)], axis=0)
        at = int(rng.choice(len(odds), p=odds))
        point = Point(int(cells[at]), tuple(quantiles[at].tolist()))
        mean, weight = float((chances * risks).sum()), float(chances[at] / odds[at])
        blur = float((chances * abs(blurred - risks)).sum()) / mean if mean else 0.0
        roughness = min(self.surface.seen_roughness + 2 * blur, _MOST_ROUGHNESS) if self.surface else 0.0
        credit = max(int(np.count_nonzero(self.risks[:_MOST_FITTED])), 1) if self.space.ranges else 1
        return Draw(point, float(risks[at]), mean, roughness, weight, credit, self.level, self.sliver)

    def percentiles(self) -> dict[str, Percentile]:
        """Of the surface, so they are approximate."""
        _, _, chances, risks, _ = self._tabulated(np.random.default_rng(0))
        order = np.argsort(risks)
        places = np.searchsorted(chances[order].cumsum() / chances.sum(), np.array(PERCENTILES) / 100 - 1e-9)
        found = zip(PERCENTILES, risks[order[places]].tolist(), strict=True)
        return {str(level): Percentile(risk, self._is_borne_out(risk)) for level, risk in found}

    def _is_borne_out(self, risk: float) -> bool:
        """Whether the surface foretells the runs of about this risk without their help, and misplaces no others."""
        if not (self.surface and risk):
            return False
        with np.errstate(divide="ignore", invalid="ignore"):
            above = np.log(self.risks / risk)
            foretold = np.nan_to_num(above - self.surface.misses, nan=np.inf)
        if not self.space.ranges:  # each cell has runs of its own
            return bool(abs(above).min() < _MOST_MISS)
        is_missed = abs(self.surface.misses) > _MOST_MISS + 2 * self.errors
        nearest = np.argsort(np.minimum(abs(above), abs(foretold)))[:_WITNESSES]
        is_misplaced = (above * foretold < 0) & (np.minimum(abs(above), abs(foretold)) > _MOST_MISS)
        is_spanned = above.min() < _MOST_MISS and above.max() > -_MOST_MISS
        return bool(is_spanned and is_missed[nearest].sum() <= 1 and not is_misplaced.any())

    def _tabulated(self, rng: np.random.Generator) -> _Table:
        """From a fresh lattice."""
        lattice, tables = self.space.lattice(rng), []
        for cell in range(len(self.space.cells)):
            quantiles = self.space.candidates(cell, lattice)
            places = self.space.places(cell, quantiles)
            risks = self.surface(places) if self.surface and cell in self.risky else np.zeros((2, len(quantiles)))
            tables.append((np.full(len(quantiles), cell), quantiles, places.chances, *risks))
        return _Table(*map(np.concatenate, zip(*tables, strict=True)))


class Mean:
    """The runs so far. If they are `plain` by choice, one that saw no loss may hide some risk."""

    def __init__(self, space: Space, survey: Sequence[Probe], plain: bool) -> None:
        self.space, self.probes, self.plain = space, list(survey), plain
        self.faults: list[str] = []  # why the latest metric is not trusted, as kinds of note
        self.allowance = 0.0  # the share by which its interval is wider, for what is off alike in all the runs
        self.is_at_its_limit = False  # whether that alone keeps it from its goal, however many the draws
        self._rows: list[tuple[float, ...]] = []
        self._draws: list[Draw] = []
        self._outgrown = 0  # so many of the first draws do not count
        # A survey's run that is too low keeps draws away from its cell.
        doubted = (run for run in survey if not run.metric.trusted)
        self._doubted = max((space.chances[run.point.cell] * (run.metric.high or 1.0) for run in doubted), default=0.0)

    @property
    def draws(self) -> int:
        return len(self._rows)

    @property
    def next_round(self) -> int:
        """How many draws to make before the surface is fitted again."""
        return max(_LEAST_ROUND, self.draws // 2)

    @property
    def counted_draws(self) -> int:
        return self.draws - self._outgrown

    @property
    def has_enough_draws(self) -> bool:
        return self.counted_draws >= (_FEWEST_DRAWS if self.space.ranges else _FEWEST_OF_LISTS)

    def add(self, draw: Draw, metric: Metric, allowance: float = 0.0) -> None:
        self.probes.append(Probe(draw.point, metric))
        self._draws.append(draw)
        while self._draws[self._outgrown].level > _OUTGROWN * draw.level:
            self._outgrown += 1
        risk, high = metric.estimate or 0.0, 1.0 if metric.high is None else metric.high
        score = draw.expected_mean + draw.weight * (risk - draw.expected)
        noise = draw.weight * risk * math.hypot(_relative_error(metric), draw.roughness)
        doubted = 0.0 if metric.trusted else draw.weight * max(high, draw.expected)
        unseen = 0.0 if risk else draw.weight * high
        self._rows.append((draw.credit, score, noise, doubted, unseen, draw.weight * risk, allowance))

    def metric(self, precision: float, confidence: float) -> Metric | None:
        if self.counted_draws < 2:
            return None
        credits, scores, noises, doubted, unseen, risks, allowances = np.array(self._rows[self._outgrown :]).T
        shares, metrics = credits / credits.sum(), [run.metric for run in self.probes]
        value = min(float((shares * scores).sum()), 1.0)
        bound = float((shares * unseen).sum())
        found = Metric(
            estimate=0.0,
            low=None,
            high=None if scores.any() else min(bound, 1.0),
            method="rare" if any(metric.method == "rare" for metric in metrics) else "plain",
            estimator=f"mean of runs at {self.draws:,} draws of the uncertain inputs",
            converged=False,
            relative_error=None,
            paths=sum(metric.paths for metric in metrics),
            losses=sum(metric.losses for metric in metrics),
            effective_samples=float(1 / (shares**2).sum()),
            keeping=metrics[0].keeping if len({str(each.keeping) for each in metrics}) == 1 else "listed or counted",
        )
        if value <= 0:  # by chance, if any run has seen a risk
            self.faults = list(self._faults(0.0, math.inf if any(each.estimate for each in metrics) else 0.0, 0.0))
            is_zero, trusted = found.high == 0, not self.faults
            return replace(found, converged=is_zero and trusted, low=0.0 if is_zero else None, trusted=trusted)
        deviations = shares * (scores / value - 1)
        spread, freedom = _error(deviations)
        noise = math.hypot(*(shares * noises / value))  # the least that the error can be, however alike the scores are
        if self.space.has_slivers:  # the edge of a spike may hold a draw's worth of the mean, and be still unmet
            noise = max(noise, 1 / len(scores))
        error = max(spread, noise)
        # The noise is known. Only what the spread has beyond it is estimated from the draws.
        beyond = student_quantile(confidence, freedom) * math.sqrt(error**2 - noise**2)
        reach = math.hypot(normal_quantile(confidence) * noise, beyond)
        low, high = value * math.exp(-reach), value * math.exp(min(reach, -math.log(value)))  # even on a log scale
        high = min(high + self.plain * bound / max(int(np.count_nonzero(unseen)), 1), 1.0)  # their missions are pooled
        feared = _FAR_OFF * max(float((shares * doubted).sum()), self._doubted)
        sliver = self._draws[-1].sliver * float(shares[-1])
        self.faults = list(self._faults(feared / (error * value), abs(deviations).max(), sliver / (error * value)))
        trusted = not self.faults
        self.allowance = float(np.average(allowances, weights=shares * risks)) if (shares * risks).any() else 0.0
        is_sampled = trusted and is_precise(Estimate(value, low, high), precision)
        self.is_at_its_limit = is_sampled and self.allowance >= precision
        low, high = low / (1 + self.allowance), min(high * (1 + self.allowance), 1.0)
        converged = trusted and is_precise(Estimate(value, low, high), precision)
        return replace(
            found, estimate=value, low=low, high=high, converged=converged, relative_error=error, trusted=trusted
        )

    def _faults(self, feared: float, largest_say: float, sliver: float) -> Iterator[str]:
        """`feared` and `sliver` are in standard errors."""
        if not self.space.is_fully_charted:
            yield "uncharted"
        if not self.has_enough_draws:
            yield "few draws"
        elif feared > 1:
            yield "draw doubted"
        elif largest_say > _MOST_SAY:
            yield "heavy draws"
        elif sliver > 1:
            yield "sliver"


def _error(deviations: Floats) -> tuple[float, int]:
    """The standard error, and its degrees of freedom, which an outlier makes few."""
    squares, count = deviations**2, len(deviations)
    freedom = 3 * squares.sum() ** 2 / max((squares**2).sum(), 1e-300) - 2  # after Satterthwaite
    return math.sqrt(squares.sum() * count / (count - 1)), int(np.clip(freedom, 1, count - 1))


def _relative_error(metric: Metric) -> float:
    return 1.0 if metric.relative_error is None else metric.relative_error
