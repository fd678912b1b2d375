"""The share of time in which data is out of reach, and the interruptions that make it up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..notes import Note
from ..results.run import Estimate, Interruptions, Method, Metric
from ..rules.outages import chance_out, hours_within, table_error
from ..rules.sample import BLOCKAGES, Sample
from ..sampler.sums import FEWEST_LOSSES, Sums, deal, power_sums
from ..scenario.arrays.model import ArrayScenario, Controller
from ..scenario.clusters.model import ClusterScenario
from ..scenario.distributions import Floats
from ..wording import HOURS_PER_YEAR
from .estimator import Estimator
from .intervals import around, is_precise, jackknife, unseen_count
from .weighting import Weighting

_FIELDS = ("hours", "unavailable_hours", "interruptions", "outage_hours", "shortage_hours")
_FIELDS_OF_WEAR = ("degraded_hours", "failures")
_HOURS, _UNAVAILABLE, _INTERRUPTIONS, _BY_OUTAGES, _BY_SHORTAGE, _DEGRADED, _FAILURES = range(7)

_LEAST_TABLE_ERROR = 1e-4
_HARMLESS = 1e-3  # a relative error
_MOST_ALLOWED = 0.5  # beyond it, a first-order bound is none
_COUNTABLE = 0.01  # interruptions in a mission
_ENOUGH_LONG = 20.0  # in a run


@dataclass(frozen=True)
class Unavailability(Estimator):
    """The mean unavailable hours of a mission over its mean length."""

    method: Method
    how: str
    mission: float
    scale: float = 1.0  # brings the scores near 1
    weighting: Weighting = field(default=Weighting())
    is_possible: bool = True
    table_error: float = 0.0  # relative, from a tabulated chance of being out
    briefest: float = math.inf  # the mean of the shortest kind of outage, if interruptions are sampled by their hours

    @classmethod
    def inspected(cls, scenario: ClusterScenario, weighting: Weighting) -> Self:
        """A cluster's, from outages that are forced and not played."""
        parts = [part for part in scenario.enclosures.values() if part.outage_every < math.inf and part.outage.mean]
        together = max(pool.code.tolerates for pool in scenario.built.pools) + 1
        errors = [table_error(part.outage_every, part.outage, scenario.mission, together) for part in parts]
        return cls(
            "rare",
            "outages forced at random moments of the missions",
            scenario.mission,
            weighting.scale * BLOCKAGES / scenario.mission,
            weighting,
            table_error=max(errors, default=0.0),
            briefest=min((part.outage.mean for part in parts), default=math.inf),
        )

    def allowance(self, sums: Sums, of_interruptions: bool = False) -> float:
        """The logarithm of a factor by which the estimate may be off, beyond its sampling error."""
        return self.table_error

    def is_sound(self, sums: Sums) -> bool:
        return sums.is_sound

    def columns(self, sample: Sample) -> Floats:
        """An array has no tallies of outages."""
        paths, names = sample.paths, sample.paths.dtype.names or ()
        wanted = *_FIELDS, *_FIELDS_OF_WEAR
        return np.column_stack([paths[name] if name in names else np.zeros(len(paths)) for name in wanted])

    def summed(self, sample: Sample, first_path: int) -> Sums:
        """Its `losses` count the missions that add any unavailable time."""
        columns = self.columns(sample)
        scores = columns[:, _UNAVAILABLE] * self.scale
        return Sums(len(scores), int(np.count_nonzero(scores)), power_sums(scores), deal(columns, first_path))

    def doubts(self, sums: Sums) -> Iterator[Note]:
        if self.method == "rare" and not sums.losses:
            yield _note("none forced", needs_time=True)

    def has_lasting_doubt(self, sums: Sums) -> bool:
        return any(not doubt.values["needs_time"] for doubt in self.doubts(sums))

    def lasting_factor(self, sums: Sums) -> float:
        return math.exp(min(self.allowance(sums), 30.0))

    def wide_allowances(self, sums: Sums, metric: Metric, precision: float) -> Iterator[Note]:
        if self.allowance(sums) > precision:
            yield _note("allowance for interruptions")

    def metric(self, sums: Sums, precision: float, confidence: float) -> Metric:
        counts, is_clear = (sums.paths, sums.losses, sums.effective_samples), not any(self.doubts(sums))
        if not self.is_possible:
            return Metric(0.0, 0.0, 0.0, self.method, self.how, True, 0.0, *counts)
        hours = sums.lanes[:, _HOURS]
        if sums.losses == 0:
            # A mission that was not seen may be unavailable throughout, however soon the others lose data.
            unseen_hours = unseen_count(confidence) * self.mission
            bound = unseen_hours / max(float(hours.sum()), unseen_hours)
            return Metric(0.0, None, bound, self.method, self.how, False, None, *counts, is_clear)
        share, error = _ratio(sums, sums.lanes[:, _UNAVAILABLE], hours, confidence, self.allowance(sums))
        share = _at_most_one(share)
        trusted = is_clear and self.is_sound(sums) and self.weighting.passes_audit(sums)
        converged = trusted and sums.losses >= FEWEST_LOSSES and is_precise(share, precision)
        relative = error if math.isfinite(error) else None
        return Metric(
            share.estimate, share.low, share.high, self.method, self.how, converged, relative, *counts, trusted
        )

    def interruptions(self, sums: Sums, confidence: float) -> Interruptions | None:
        hours, unavailable, count, by_outages, by_shortage = sums.lanes.T[: len(_FIELDS)]
        if not (unavailable.any() and count.any()):
            return None
        mixed = np.maximum(unavailable * (1 - 1e-12) - by_outages - by_shortage, 0.0)
        causes = {"outages": by_outages, "outages_and_missing_shards": mixed, "missing_shards": by_shortage}
        allowance = self.allowance(sums, of_interruptions=True)
        per_year = _ratio(sums, count * HOURS_PER_YEAR, hours, confidence, allowance)[0]
        length = _ratio(sums, unavailable, count, confidence, allowance)[0]
        # Brief interruptions may fill too little of the time to have been met, and yet be most of all.
        unseen = unseen_count(confidence) / sums.effective_samples * (length.estimate or 0) / self.briefest
        return Interruptions(
            replace(per_year, high=(per_year.high or 0) * (1 + unseen)),
            replace(length, low=(length.low or 0) / (1 + unseen)),
            {
                cause: _at_most_one(_ratio(sums, part, unavailable, confidence)[0])
                for cause, part in causes.items()
                if part.sum() > 1e-9 * unavailable.sum()
            },
        )


@dataclass(frozen=True, kw_only=True)
class OfControllers(Unavailability):
    """An array's, whose controllers crash independently of its disks and of each other.

    Where interruptions are too rare to count, the chance that all are down is integrated over each simulated mission.
    That leaves out how a loss depends on the interruption under way, for which the interval has an allowance. The part
    of it that matters is taken off: with a write hole, a crash while a group is degraded is a loss.
    """

    scenario: ArrayScenario
    controller: Controller
    integrates: bool = True  # or else the unavailable hours are counted

    @classmethod
    def fitting(cls, scenario: ArrayScenario, controller: Controller, pilot: Sample, may_integrate: bool) -> Self:
        mission, restart = scenario.mission, controller.restart.mean
        share = (1 + controller.crash_every / restart) ** -controller.count
        error = table_error(controller.crash_every, controller.restart, mission, controller.count)
        integrated = cls(
            "plain",
            "chance that all controllers are down, integrated",
            mission,
            1 / max(share * mission, 1e-300),
            table_error=max(error, _LEAST_TABLE_ERROR),
            scenario=scenario,
            controller=controller,
        )
        is_countable = restart == math.inf or integrated._telling_interruptions >= _COUNTABLE
        if may_integrate and (integrated._dependence(integrated.summed(pilot, 0)) < _HARMLESS or not is_countable):
            return integrated
        return replace(integrated, how="share of simulated time", integrates=False)

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats]:
        """Times, and by each the mean hours in which all controllers were down and how often the last one crashed."""
        count, every = self.controller.count, self.controller.crash_every
        times, out = chance_out(every, self.controller.restart, self.mission)
        crashes = count * out ** (count - 1) * (1 - out) / every
        return times, hours_within(times, out**count), hours_within(times, crashes)

    @cached_property
    def _elapsed(self) -> float:
        """How long an interruption has lasted at a random moment of it. A heavy tail makes that far above its mean."""
        edges, hours = self.controller.restart.hours_by_span()
        hours = hours * (edges[:-1] < self.mission)
        return float(np.diff(edges) @ (hours[::-1].cumsum()[::-1] / hours.sum()) ** self.controller.count)

    @property
    def _telling_interruptions(self) -> float:
        """How many a mission has of those that make up the unavailable time. Under a heavy tail, very few do."""
        return float(self._tables[1][-1]) / max(self._elapsed, 1e-300)

    def _dependence(self, sums: Sums) -> float:
        """At most, the hazard of a loss that an interruption brings on before it is over, and that is not taken off."""
        scenario, totals = self.scenario, sums.lanes.sum(axis=0)
        degraded, failing = totals[[_DEGRADED, _FAILURES]] / max(totals[_HOURS], 1e-300)
        going_bad = min(scenario.bad_unit_rate * scenario.layout.disks * self._elapsed, 1.0)
        at_the_crash = degraded * (1 if scenario.shock else degraded) * scenario.has_write_hole
        return float(at_the_crash + degraded * going_bad + failing * self._elapsed)

    def allowance(self, sums: Sums, of_interruptions: bool = False) -> float:
        if not (self.integrates or of_interruptions):
            return 0.0
        # Losses that the tables miss matter as far as the chance of being down changes with time.
        times, down, _ = self._tables
        unsteady = abs(2 * np.interp(self.mission / 2, times, down) / down[-1] - 1) if down[-1] else 0.0
        lost = 0.0 if self.integrates else 1 - sums.lanes[:, _HOURS].sum() / sums.paths / self.mission
        return self.table_error + self._dependence(sums) + float(unsteady * (lost + 1 / sums.paths))

    def is_sound(self, sums: Sums) -> bool:
        """Integrated scores have a ceiling, near which most of them lie."""
        return self.integrates or sums.is_sound

    def doubts(self, sums: Sums) -> Iterator[Note]:
        if self.integrates and self.scenario.has_write_hole and self._dependence(sums) > _MOST_ALLOWED:
            yield _note("losses while down")
        if not self.integrates and sums.losses and self._telling_interruptions * sums.paths < _ENOUGH_LONG:
            yield _note("long restarts", needs_time=True)

    def columns(self, sample: Sample) -> Floats:
        columns, (times, down, crashes) = super().columns(sample), self._tables
        hours = columns[:, _HOURS]
        if self.integrates:
            spared = np.exp(-columns[:, _DEGRADED] / np.maximum(hours, 1e-300) * self.scenario.has_write_hole)
            columns[:, _UNAVAILABLE] = np.interp(hours, times, down) * spared
            columns[:, _INTERRUPTIONS] = np.interp(hours, times, crashes) * spared
        else:  # each counted hour stands for as many interruptions as an integrated one
            columns[:, _INTERRUPTIONS] = columns[:, _UNAVAILABLE] * crashes[-1] / max(down[-1], 1e-300)
        columns[:, _BY_OUTAGES], columns[:, _BY_SHORTAGE] = columns[:, _UNAVAILABLE], 0.0
        return columns


def _note(kind: str, needs_time: bool = False) -> Note:
    return Note(kind, figure="unavailability", needs_time=needs_time)


def _ratio(
    sums: Sums, top: Floats, bottom: Floats, confidence: float, allowance: float = 0.0
) -> tuple[Estimate, float]:
    """Of two sums over the lanes, and its relative standard error."""
    lanes = np.column_stack((top, bottom, sums.lanes[:, _HOURS]))
    value, error, freedom = jackknife(lambda totals: totals[:, 0] / totals[:, 1], lanes)
    low, high = around(float(value), float(error), sums.effective_samples, freedom, confidence)
    factor = math.exp(min(allowance, 30.0))
    return Estimate(float(value), low / factor, high * factor), float(error)


def _at_most_one(share: Estimate) -> Estimate:
    return Estimate(*(end and min(end, 1.0) for end in (share.estimate, share.low, share.high)))
