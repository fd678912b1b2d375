"""The mean time to data loss, by one of two estimators."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..notes import Note
from ..results.run import Estimate, Metric
from ..rules.sample import Sample
from ..rules.unevenness import Unevenness
from ..sampler.sums import FEWEST_LOSSES, Sums, by_lane, deal, power_sums
from ..scenario.distributions import Floats
from .estimator import Estimator
from .intervals import around, is_precise, jackknife, unseen_count
from .settling import Halves
from .survivors import Survivors
from .weighting import Weighting

_NEGLIGIBLE_TAIL = 1e-3
_MOST_ALLOWED = 0.25  # a bound on an error beyond this is too rough to make an interval of
_OFTEN = 30  # missions that had something, from which on their sampling error speaks for it
_DECIDED = 2.0  # a cumulative hazard of loss, by which most of the area is covered
_SURE = 0.999  # the confidence that a check needs. One that fails by chance only makes the run a little longer
_BEYOND_CHANCE = 1 - 1e-8  # and the confidence on which a run gives up


class Reading(NamedTuple):
    """What some missions show, and by what shares of it the MTTDL may be longer for reasons that they cannot show."""

    value: float
    error: float  # relative
    freedom: int
    samples: float
    allowances: dict[str, float]  # for "placements" and for "survivors"
    tail: float = 0.0  # the share of the value that rests on the long-run rate
    lasting: float = 0.0  # of the allowances, what no number of missions would take away

    @property
    def lengthening(self) -> float:
        return sum(min(allowance, _MOST_ALLOWED) for allowance in self.allowances.values())

    def doubts(self) -> Iterator[Note]:
        return (_note(cause) for cause, allowance in self.allowances.items() if not allowance <= _MOST_ALLOWED)

    def interval(self, confidence: float, either_way: float = 0.0) -> Estimate:
        low, high = around(self.value, self.error, self.samples, self.freedom, confidence)
        return Estimate(self.value, low / (1 + either_way), high * (1 + either_way + self.lengthening))


def _with_allowances(reading: Reading, uneven: Unevenness, survivors: Survivors, paths: int, rate: float) -> Reading:
    """Missions that keep their placement show its effect for as long as they are played, unless it is a rare one."""
    if not (reading.value > 0 and rate > 0):
        return reading
    unplayed = reading.tail if uneven.is_kept else 1.0
    lasting, unseen = unplayed * uneven.lengthening(rate), uneven.unseen_lengthening(rate, _OFTEN / paths)
    placements, outliers = lasting + (1 - unplayed) * unseen, survivors.share(paths, reading.value)
    return reading._replace(allowances={"placements": placements, "survivors": outliers}, lasting=lasting)


def _note(kind: str, **values: float) -> Note:
    needs_time = kind in ("few early losses", "few late losses", "survivors", "allowance for survivors")
    return Note(kind, figure="MTTDL", needs_time=needs_time, **values)


class _OfMttdl(Estimator):
    is_chance = False

    @abstractmethod
    def reading(self, sums: Sums) -> Reading: ...

    def wide_allowances(self, sums: Sums, metric: Metric, precision: float) -> Iterator[Note]:
        if metric.estimate and not metric.converged:
            shares = self.reading(sums).allowances.items()
            yield from (_note(f"allowance for {cause}", share=share) for cause, share in shares if share > precision)


@dataclass(frozen=True)
class TimeToLoss(_OfMttdl):
    """Plain paths, each played until it loses data."""

    scale: float  # a typical time, in hours
    unevenness: Unevenness = field(default=Unevenness())
    survivors: Survivors = field(default=Survivors())

    def summed(self, sample: Sample, first_path: int) -> Sums:
        hours = sample.paths["hours"]
        return Sums(len(hours), len(sample.losses), power_sums(hours / self.scale), np.zeros((0, 0)))

    def reading(self, sums: Sums) -> Reading:
        value = sums.mean * self.scale
        sampled = Reading(value, sums.relative_error, sums.paths - 1, sums.paths, {})
        return _with_allowances(sampled, self.unevenness, self.survivors, sums.paths, value and 1 / value)

    def doubts(self, sums: Sums) -> Iterator[Note]:
        if sums.losses < sums.paths:
            yield _note("cut off")
        yield from self.reading(sums).doubts()

    def metric(self, sums: Sums, precision: float, confidence: float) -> Metric:
        found = self.reading(sums).interval(confidence)
        trusted = sums.is_sound and not any(self.doubts(sums))
        converged = trusted and is_precise(found, precision)
        counts = _finite(sums.relative_error), sums.paths, sums.losses, sums.effective_samples
        how = "mean of simulated times to the first loss"
        return Metric(found.estimate, found.low, found.high, "plain", how, converged, *counts, trusted)


@dataclass(frozen=True)
class SurvivalCurve(_OfMttdl):
    """The area under the survival curve of `copies` independent parts, from the loss rate of one in each span of time.

    The last span, from `onset` to `horizon`, gives the rate that holds for ever after. That is right if the system has
    settled by then into its long-run behaviour, and harmless if it hardly ever lives so long. Its laws say whether it
    can have `settled`, and the missions must bear that out.
    """

    copies: int
    weighting: Weighting
    onset: float
    horizon: float
    settled: bool
    starts_amiss: bool = False  # so that losses may come at time zero, or very soon
    has_memory: bool = False  # of its disks' ages or of its start
    unevenness: Unevenness = field(default=Unevenness())  # of one part
    branch_from: float = 0.0  # before it, losses are sampled plainly
    early_chance: float = 0.0  # of those, to judge from the pilot
    survivors: Survivors = field(default=Survivors())

    @cached_property
    def edges(self) -> Floats:
        even = np.linspace(self.onset / 8, self.onset, 113)
        # A span's rate counts as constant, so they must be narrow wherever the curve may fall.
        fine = np.geomspace(even[0] / 8, even[0], 30, endpoint=False)
        octaves, spans = (27, 72) if self.starts_amiss else (12, 32)
        early = np.geomspace(fine[0] / 2**octaves, fine[0], spans, endpoint=False)
        return np.concatenate(([0.0], early, fine, even, [self.horizon]))

    @property
    def spans(self) -> int:
        return len(self.edges) - 1

    @property
    def _halves(self) -> Halves:
        return Halves(self.onset, self.horizon, self.branch_from, self.weighting.scale)

    def summed(self, sample: Sample, first_path: int) -> Sums:
        """Columns: for each span, the weight of its losses; the hours that main paths lived in each; the `Halves`."""
        paths, losses = sample
        numbers, hours, spans = np.arange(len(paths)) + first_path, paths["hours"], self.spans
        weights = by_lane(losses["path"] + first_path, self.span_of(losses["time"]), losses["weight"], spans)
        last = self.span_of(hours)
        outlived = deal(np.ones((len(paths), 1)), first_path) - by_lane(numbers, last, None, spans).cumsum(axis=1)
        lived = outlived * np.diff(self.edges) + by_lane(numbers, last, hours - self.edges[last], spans)
        branched = losses[losses["time"] >= self.branch_from]
        scores = np.bincount(branched["path"], branched["weight"] * self.weighting.scale).astype(float)
        lanes = np.hstack((weights, lived, deal(self._halves.columns(sample), first_path)))
        return Sums(len(paths), len(losses), power_sums(scores), lanes)

    def by_span(self, sums: Sums) -> Floats:
        return sums.lanes[:, : 2 * self.spans]

    def _by_half(self, sums: Sums) -> Floats:
        return sums.lanes[:, 2 * self.spans :]

    def span_of(self, hours: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.intp]]:
        return np.searchsorted(self.edges[1:-1], hours)

    def rates(self, totals: Floats) -> Floats:
        """The system's loss rate in each span. A span with no loss after it takes the rate of the last that had one."""
        weights, lived = np.split(totals, 2, axis=1)
        spans = np.arange(weights.shape[1])
        last_loss = (spans * (weights > 0)).max(axis=1, keepdims=True)
        first = self.span_of(np.array(self.branch_from))  # earlier losses say nothing of a long run that paths reach
        last_loss = np.maximum(last_loss, first * (lived[:, [first]] > 0))
        # Beyond the last loss, the hours that passed without one dilute its rate.
        later = spans >= last_loss
        with np.errstate(all="ignore"):
            final = (weights * later).sum(axis=1, keepdims=True) / (lived * later).sum(axis=1, keepdims=True)
            rates = np.where(later | (lived <= 0), final, weights / lived)
        if self.starts_amiss:  # the paths that lose data at time zero have lived none of the first span
            rates[:, 0] = np.log1p(weights[:, 0] / np.maximum(lived[:, 0] / self.edges[1], 1e-9)) / self.edges[1]
        return self.copies * rates

    def _areas(self, totals: Floats) -> Floats:
        return areas(self.rates(totals), np.diff(self.edges))

    def is_unseen(self, sums: Sums) -> bool:
        """Whether no loss says anything of the long run."""
        weights, lived = np.split(self.by_span(sums).sum(axis=0), 2)
        return sums.losses == 0 or (lived[-1] > 0 and not weights[self.span_of(np.array(self.branch_from)) :].any())

    def reading(self, sums: Sums) -> Reading:
        lanes = self.by_span(sums)
        (value, beyond), (error, _), freedom = jackknife(self._areas, lanes)
        value, rate = float(value), float(self.rates(lanes.sum(axis=0, keepdims=True))[0, -1])
        tail, variance = float(beyond) / value, self.unevenness.variance
        if variance and not self.has_memory:  # else the halves of a mission have more in common than their placement
            variance = max(variance, self._halves.lasting_variance(self._by_half(sums), _SURE))
        uneven = self.unevenness._replace(variance=variance / self.copies)
        samples = min(sums.effective_samples, self._deciding_samples(sums))
        if tail > _NEGLIGIBLE_TAIL:
            samples = min(samples, self._halves.effective_samples(self._by_half(sums)) / tail**2)
        sampled = Reading(value, float(error), freedom, samples, {}, tail)
        return _with_allowances(sampled, uneven, self.survivors, sums.paths, rate)

    def hazards(self, sums: Sums) -> Floats:
        """The system's cumulative hazard of loss at each edge."""
        rates = self.rates(self.by_span(sums).sum(axis=0, keepdims=True))[0]
        steps = np.nan_to_num(rates * np.diff(self.edges), posinf=1e100)  # of spans that no mission lived to see
        return np.concatenate(([0.0], np.cumsum(steps)))

    def _deciding_samples(self, sums: Sums) -> float:
        """The effective number of losses that come before the system has most likely had one.

        Among very many copies, those are rare in the one that is played, and may get little of the work.
        """
        hazards = self.hazards(sums)
        if not hazards[-1] > _DECIDED:
            return math.inf
        # The span in which the hazard passes the mark counts for the share of it that was still lacking.
        counted = np.diff(np.minimum(hazards, _DECIDED)) / np.maximum(np.diff(hazards), 1e-300)
        weights = sums.lanes[:, : self.spans] @ counted
        shares = weights / max(float(weights.sum()), 1e-300)
        return 1 / max(float(shares @ shares) - 1 / len(shares), 1e-9)

    def early_unseen(self, sums: Sums) -> float:
        """The chance of a loss before branching begins that plain paths may all have missed."""
        if not self.branch_from:
            return 0.0
        weights, lived = np.split(self.by_span(sums).sum(axis=0), 2)
        at_late_rate = self.copies * weights[-1] / lived[-1] * self.branch_from if lived[-1] > 0 else 0.0
        return min(self.copies / sums.paths, max(self.early_chance, float(at_late_rate)))

    def drifts(self, sums: Sums, confidence: float = _SURE) -> bool:
        """Whether the long-run rate matters, and the missions show that the system is still changing."""
        matters = self.is_unseen(sums) or self.reading(sums).tail > _NEGLIGIBLE_TAIL
        return matters and self._halves.differ(self._by_half(sums), confidence)

    def doubts(self, sums: Sums) -> Iterator[Note]:
        return self._doubts(sums, None if self.is_unseen(sums) else self.reading(sums))

    def _doubts(self, sums: Sums, reading: Reading | None) -> Iterator[Note]:
        if reading is None or reading.tail > _NEGLIGIBLE_TAIL:
            if not self.settled:
                yield _note("unsettled")
            elif self._halves.differ(self._by_half(sums), _SURE):
                yield _note("drifting")
        if reading:
            # The checks of the weights cover all losses, of which the late ones may be a small part.
            is_starved = self.weighting.method == "rare" and sums.is_sound and reading.samples < FEWEST_LOSSES / 2
            if is_starved or not reading.samples:
                are_early = reading.samples == self._deciding_samples(sums)
                yield _note("few early losses" if are_early else "few late losses")
            yield from reading.doubts()

    def has_lasting_doubt(self, sums: Sums) -> bool:
        if self.is_unseen(sums):
            return False
        reading = self.reading(sums)
        is_changing = not self.settled or self._halves.differ(self._by_half(sums), _BEYOND_CHANCE)
        return (is_changing and reading.tail > _NEGLIGIBLE_TAIL) or reading.lasting > _MOST_ALLOWED

    def lasting_factor(self, sums: Sums) -> float:
        return 1 + self.reading(sums).lasting / 2  # it moves one end only

    def metric(self, sums: Sums, precision: float, confidence: float) -> Metric:
        counts, method = (sums.paths, sums.losses, sums.effective_samples), self.weighting.method
        if self.is_unseen(sums):
            weights, lived = np.split(self.by_span(sums).sum(axis=0), 2)
            survivors = max(1 - float(weights.sum()) / sums.paths, 0.0) ** self.copies
            bound = survivors * float(lived.sum()) / self.copies / unseen_count(confidence)
            trusted = not any(self._doubts(sums, None))
            return Metric(None, bound, None, method, "time lived without a loss", False, None, *counts, trusted)
        reading = self.reading(sums)
        found = reading.interval(confidence, blur(self._areas, [self.by_span(sums)]) + self.early_unseen(sums))
        trusted = self.weighting.is_trusted(sums) and not any(self._doubts(sums, reading))
        enough = sums.losses >= FEWEST_LOSSES and math.isfinite(reading.error)
        converged = trusted and enough and is_precise(found, precision)
        extrapolates = reading.tail > _NEGLIGIBLE_TAIL
        how = "area under the survival curve" + (", continued at the long-run loss rate" if extrapolates else "")
        error = _finite(reading.error)
        return Metric(found.estimate, found.low, found.high, method, how, converged, error, *counts, trusted)


def areas(rates: Floats, widths: Floats) -> Floats:
    """For each row of loss rates in spans of time: the MTTDL, and the part of it from where the last span begins."""
    hazards = rates * widths
    surviving = np.exp(-np.column_stack((np.zeros(len(rates)), hazards[:, :-1].cumsum(axis=1))))
    within = np.where(rates > 0, -np.expm1(-hazards) / rates, widths)
    tail = surviving[:, -1] / rates[:, -1]
    return np.column_stack(((surviving * within)[:, :-1].sum(axis=1) + tail, tail))


def blur(area: Callable[[Floats], Floats], parts: Sequence[Floats]) -> float:
    """The relative error of taking each span's rate as constant, to judge from spans twice as wide.

    That would have four times the error. Each part gives its sums by lane and span.
    """
    rows = []
    for lanes in parts:
        fine = lanes.sum(axis=0).reshape(2, -1)
        coarse = fine.copy()
        coarse[:, 1:-1] = np.repeat(fine[:, 1:-1].reshape(2, -1, 2).mean(axis=2), 2, axis=1)
        rows.append(np.array([fine.ravel(), coarse.ravel()]))
    with np.errstate(all="ignore"):
        fine, coarse = area(np.hstack(rows))[:, 0]
    return float(np.nan_to_num(abs(coarse / fine - 1) / 2, posinf=0.0))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
