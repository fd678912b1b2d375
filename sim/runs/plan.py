"""A plan fixes what each numbered chunk of a run is. It follows from the scenario and the seed alone, never a clock."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ..errors import ScenarioError
from ..estimate.estimator import Estimator
from ..estimate.intervals import normal_quantile
from ..estimate.per_failure import lone_columns
from ..estimate.probability import Probability, most_stripes
from ..estimate.unavailability import OfControllers, Unavailability
from ..estimate.weighting import allowed_for, widening
from ..notes import Note
from ..results.run import Metric
from ..rules.sample import StopFlag
from ..rules.shortcuts import Shortcut, error_of
from ..sampler.sums import FEWEST_LOSSES, Sums
from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.model import ClusterScenario
from ..scenario.loader import may_be_unavailable
from ..scenario.model import Scenario
from .engines import Engine, prepare
from .models import simulator_of
from .mttdl_pilot import MttdlPilot
from .options import Options
from .record import Goal

# Chunks start small, so that an easy run ends soon, and double a few times, so that a long one has little overhead.
_FIRST_WORK = 16_000
_CHUNKS_OF_A_SIZE = 8
_DOUBLINGS = 4

ONE_FAILURE = "one failure"  # a short run for the loss per failure, where the others cannot tell it
CHANCE_ALONE = "chance alone"  # the loss probability of a run whose sizes are not reported, and so get no work
_STREAMS = ("probability", "mttdl", "availability", ONE_FAILURE, CHANCE_ALONE)


class AnyPlan(ABC):
    """For one metric of an array, a cluster or a system of parts. It also reads the metric off its chunks' sums."""

    @abstractmethod
    def paths_before(self, chunk: int) -> int: ...

    @abstractmethod
    def run_chunk(self, chunk: int, stop: StopFlag) -> Sums | None:
        """None if it was stopped."""

    @property
    @abstractmethod
    def shortcuts(self) -> tuple[Shortcut, ...]: ...

    @abstractmethod
    def sampled(self, sums: Sums, goal: Goal) -> Metric:
        """The metric before any allowance for shortcuts."""

    @abstractmethod
    def metric(self, sums: Sums, goal: Goal) -> Metric: ...

    @abstractmethod
    def allowance(self, sums: Sums, goal: Goal) -> float:
        """The share by which the interval allows for errors that are alike in every run, and never average out."""

    @abstractmethod
    def has_lasting_doubt(self, sums: Sums) -> bool:
        """One that no longer run would lift."""

    def is_at_its_limit(self, sums: Sums, goal: Goal, metric: Metric) -> bool:
        """Whether the sampling alone meets the goal, but an allowance or a doubt lasts however long the run."""
        if metric.converged or metric.losses < FEWEST_LOSSES:
            return False
        sampled = metric if self._is_as_sampled else self.sampled(sums, goal)
        if sampled.relative_error is None or sampled.relative_error * normal_quantile(goal.confidence) > goal.precision:
            return False
        if not metric.trusted:
            return sampled.trusted or self.has_lasting_doubt(sums)
        return self._is_too_wide(sums, goal, metric)

    @property
    def _is_as_sampled(self) -> bool:
        return not error_of(self.shortcuts)

    def _is_too_wide(self, sums: Sums, goal: Goal, metric: Metric) -> bool:
        # An allowance may include one unseen mission, which more missions do make up for.
        return self.allowance(sums, goal) >= goal.precision + 1 / metric.paths


@dataclass(frozen=True)
class Plan(AnyPlan):
    """For an array or a cluster."""

    seed: int
    stream: int
    sampler: Engine
    estimator: Estimator

    def paths_before(self, chunk: int) -> int:
        first = max(round(_FIRST_WORK / self.sampler.work), 1)
        doublings = min(chunk // _CHUNKS_OF_A_SIZE, _DOUBLINGS)
        return int(
            first * (_CHUNKS_OF_A_SIZE * (2**doublings - 1) + (chunk - doublings * _CHUNKS_OF_A_SIZE) * 2**doublings)
        )

    def run_chunk(self, chunk: int, stop: StopFlag) -> Sums | None:
        first = self.paths_before(chunk)
        with _lent(_rng(self.seed, self.stream, chunk + 1)) as rng:
            sample = self.sampler.simulate(self.paths_before(chunk + 1) - first, rng, stop)
        if sample is None:
            return None
        scenario = self.estimator.scenario if isinstance(self.estimator, Probability) else None
        aside = lone_columns(sample, first, self.sampler.weighting.scale, scenario)
        return replace(self.estimator.summed(sample, first), aside=aside)

    @property
    def shortcuts(self) -> tuple[Shortcut, ...]:
        return self.sampler.weighting.shortcuts

    def sampled(self, sums: Sums, goal: Goal) -> Metric:
        return replace(self.estimator.metric(sums, *goal), keeping=self.sampler.weighting.keeping)

    def metric(self, sums: Sums, goal: Goal) -> Metric:
        return allowed_for(self.sampled(sums, goal), self.shortcuts, goal.precision, self.estimator.is_chance)

    def allowance(self, sums: Sums, goal: Goal) -> float:
        return self.estimator.lasting_factor(sums) * widening(self.shortcuts) - 1

    def has_lasting_doubt(self, sums: Sums) -> bool:
        weighting = self.sampler.weighting
        return (self.estimator.has_lasting_doubt(sums) and weighting.is_trusted(sums)) or not weighting.can_be_trusted


def _rng(seed: int, stream: int, index: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, index)))


_spare_generators: list[np.random.Generator] = []


@contextmanager
def _lent(like: np.random.Generator) -> Iterator[np.random.Generator]:
    """A used generator in another's state. Code without reference counts never frees one that it was given."""
    try:
        rng = _spare_generators.pop()
    except IndexError:
        rng = np.random.default_rng(0)
    rng.bit_generator.state = like.bit_generator.state
    try:
        yield rng
    finally:
        _spare_generators.append(rng)


def metrics_for(
    scenario: Scenario, options: Options, asks_engine: bool = True
) -> tuple[tuple[str, ...], tuple[Note, ...]]:
    """The metrics to estimate, and notes on any that would come by default but cannot. To ask may be slow."""
    if options.metric == "mttdl" and scenario.no_mttdl:
        raise ScenarioError(f"metric: there is no MTTDL, as {scenario.no_mttdl}. Use the metric probability.")
    if options.metric == "availability" and scenario.until_healthy:
        raise ScenarioError('metric: the unavailability is a share of a set time. Give a mission such as "1 y".')
    if options.metric != "both":
        return (options.metric,), ()
    if scenario.until_healthy:
        return ("probability",), ()
    names = ("probability",) if scenario.no_mttdl else ("probability", "mttdl")
    notes = (Note("no MTTDL", figure="MTTDL", reason=scenario.no_mttdl),) if scenario.no_mttdl else ()
    try:
        for part in scenario.parts:
            if part.can_be_unavailable and asks_engine:
                simulator_of(part, watches=True).program(options.engine)
    except ScenarioError as error:
        return names, (*notes, Note("no unavailability", figure="unavailability", reason=str(error)))
    return (*names, "availability") if may_be_unavailable(scenario) else names, notes


def make_plan(
    scenario: Scenario, metric: str, engine: str, method: str, seed: int, stop: StopFlag, place: int | None = None
) -> Plan:
    """Run the pilots of an array or a cluster, which may have a `place` among the parts of a system.

    Raises StoppedError if `stop` is set meanwhile.
    """
    stream = _STREAMS.index(metric) + (0 if place is None else len(_STREAMS) * (place + 1))
    rng, (part, copies) = _rng(seed, stream, 0), simulator_of(scenario).independent_part()
    if metric == "mttdl":
        return Plan(seed, stream, *MttdlPilot(part, copies, engine, method, rng, stop).plan(is_whole=place is None))
    if metric == "availability":
        return Plan(seed, stream, *_plan_availability(part, engine, method, rng, stop))
    most = most_stripes(part) if metric == "probability" else 0.0
    sampler, _ = prepare(engine, part, scenario.horizon, method, rng, stop, most_stripes=most)
    return Plan(seed, stream, sampler, Probability(scenario, copies, sampler.weighting))


def _plan_availability(
    part: Scenario, engine: str, method: str, rng: np.random.Generator, stop: StopFlag
) -> tuple[Engine, Unavailability]:
    if isinstance(part, ClusterScenario) and part.can_be_blocked:
        sampler, _ = prepare(engine, part, part.mission, "rare", rng, stop, watches=True)
        if engine != "numba":
            return sampler, Unavailability("plain", "share of simulated time", part.mission)
        return sampler, Unavailability.inspected(part, sampler.weighting)
    sampler, sample = prepare(engine, part, part.mission, "plain", rng, stop)
    if isinstance(part, ArrayScenario) and part.controller and part.controller.restart.mean:
        return sampler, OfControllers.fitting(part, part.controller, sample, engine == "numba" and method != "plain")
    return sampler, Unavailability("plain", "nothing can make the data unavailable", part.mission, is_possible=False)
