"""A plan fixes what each numbered chunk of a run is. It follows from the scenario and the seed alone, never a clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ..errors import ScenarioError
from ..estimate.mttdl import SurvivalCurve, TimeToLoss
from ..estimate.per_failure import lone_columns
from ..estimate.probability import Probability
from ..estimate.settling import settling
from ..estimate.unavailability import OfControllers, Unavailability
from ..rules.sample import BLOCKAGES, Sample, StopFlag
from ..sampler.sums import Tally
from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.model import ClusterScenario
from ..scenario.loader import variant
from ..scenario.model import Scenario
from ..scenario.uncertain import trial_values
from .engines import Engine, prepare
from .models import simulator_of
from .options import Options

# Chunks start small, so that an easy run ends soon, and double a few times, so that a long one has little overhead.
_FIRST_WORK = 16_000
_CHUNKS_OF_A_SIZE = 8
_DOUBLINGS = 4

ONE_FAILURE = "one failure"  # a short run for the loss per failure, where the others cannot tell it
_STREAMS = ("probability", "mttdl", "availability", ONE_FAILURE)
_CHEAP_LOSS = 100.0  # events, up to which a path is simply played until it loses data
_EXTINCT = 20.0  # a cumulative hazard of loss beyond which nothing is left to simulate
_NEGLIGIBLE = 1e-4  # a chance of loss


@dataclass(frozen=True)
class Plan:
    seed: int
    stream: int
    sampler: Engine
    estimator: Probability | TimeToLoss | SurvivalCurve | Unavailability

    def paths_before(self, chunk: int) -> int:
        first = max(round(_FIRST_WORK / self.sampler.work), 1)
        doublings = min(chunk // _CHUNKS_OF_A_SIZE, _DOUBLINGS)
        return int(
            first * (_CHUNKS_OF_A_SIZE * (2**doublings - 1) + (chunk - doublings * _CHUNKS_OF_A_SIZE) * 2**doublings)
        )

    def run_chunk(self, chunk: int, stop: StopFlag) -> Tally | None:
        """None if it was stopped."""
        first = self.paths_before(chunk)
        with _lent(_rng(self.seed, self.stream, chunk + 1)) as rng:
            sample = self.sampler.simulate(self.paths_before(chunk + 1) - first, rng, stop)
        if sample is None:
            return None
        return replace(self.estimator.tally(sample, first), aside=lone_columns(sample, first))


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


def metrics_for(scenario: Scenario, options: Options) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The metrics to estimate, and notes on any that would come by default but cannot."""
    if options.metric == "mttdl" and scenario.no_mttdl:
        raise ScenarioError(f"metric: there is no MTTDL, as {scenario.no_mttdl}. Use the metric probability.")
    if options.metric == "availability" and scenario.until_healthy:
        raise ScenarioError('metric: the unavailability is a share of a set time. Give a mission such as "1 y".')
    if options.metric != "both":
        return (options.metric,), ()
    if scenario.until_healthy:
        return ("probability",), ()
    names = ("probability",) if scenario.no_mttdl else ("probability", "mttdl")
    notes = (f"There is no MTTDL, as {scenario.no_mttdl}.",) if scenario.no_mttdl else ()
    try:
        for part in scenario.parts:
            if part.can_be_unavailable:
                simulator_of(part, watches=True).program(options.engine)
    except ScenarioError as error:
        return names, (*notes, f"The unavailability is left out. {error}")
    others = (variant(scenario, values) for values in trial_values(scenario.uncertain, len(scenario.parts)))
    can_be_unavailable = scenario.can_be_unavailable or any(other.can_be_unavailable for other in others)
    return (*names, "availability") if can_be_unavailable else names, notes


def make_plan(
    scenario: Scenario, metric: str, engine: str, method: str, seed: int, stop: StopFlag, place: int | None = None
) -> Plan:
    """Run the pilots of an array or a cluster, which may have a `place` among the parts of a system.

    Raises StoppedError if `stop` is set meanwhile.
    """
    stream = _STREAMS.index(metric) + (0 if place is None else len(_STREAMS) * (place + 1))
    rng, (part, copies) = _rng(seed, stream, 0), simulator_of(scenario).independent_part()
    if metric == "mttdl":
        return Plan(seed, stream, *_plan_mttdl(part, copies, place is None, engine, method, rng, stop))
    if metric == "availability":
        return Plan(seed, stream, *_plan_availability(part, engine, method, rng, stop))
    sampler, _ = prepare(engine, part, scenario.horizon, method, rng, stop)
    return Plan(seed, stream, sampler, Probability(scenario, copies, sampler.weighting))


def _plan_availability(
    part: Scenario, engine: str, method: str, rng: np.random.Generator, stop: StopFlag
) -> tuple[Engine, Unavailability]:
    if isinstance(part, ClusterScenario) and part.can_be_blocked:
        sampler, _ = prepare(engine, part, part.mission, "rare", rng, stop, watches=True)
        if engine != "numba":
            return sampler, Unavailability("plain", "share of simulated time")
        weighting = sampler.weighting
        scale = weighting.scale * BLOCKAGES / part.mission
        return sampler, Unavailability("rare", "outages forced at random moments of the missions", scale, weighting)
    sampler, sample = prepare(engine, part, part.mission, "plain", rng, stop)
    if isinstance(part, ArrayScenario) and part.controller and part.controller.restart.mean:
        return sampler, OfControllers.fitting(part, part.controller, sample, engine == "numba" and method != "plain")
    return sampler, Unavailability("plain", "nothing can make the data unavailable", is_possible=False)


def _plan_mttdl(
    part: Scenario, copies: int, is_whole: bool, engine: str, method: str, rng: np.random.Generator, stop: StopFlag
) -> tuple[Engine, TimeToLoss | SurvivalCurve]:
    ages_mixed, onset, horizon, near_horizon, settled = settling(part, simulator_of(part).repair_memory)
    is_amiss, branching = part.start.is_amiss, "rare" if method == "auto" else method
    # Where no failure ever clears them away, bad units cannot be followed to a horizon that is as good as infinite.
    if copies == 1 and is_whole and not (part.disk.never_fails and part.bad_unit_rate) and method != "rare":
        sampler, sample = prepare(engine, part, horizon, "plain", rng, stop)
        affordable = sampler.work <= _CHEAP_LOSS or method == "plain" or engine != "numba"
        if affordable and len(sample.losses) >= 0.9 * len(sample.paths):
            sampler, sample = prepare(engine, part, 1e6 * horizon, "plain", rng, stop)
            return sampler, TimeToLoss(float(sample.paths["hours"].mean()) or 1.0)
    # Early losses that cannot move the MTTDL may still far outnumber the late ones, and would take all the work.
    # Branching must still begin well before the last span, whose losses come from damage that was done earlier.
    if 0 < ages_mixed < onset and not part.start.failed:
        sampler, sample = prepare(engine, part, near_horizon, branching, rng, stop)
        if sampler.weighting.audit and 0 < copies * sample.losses["weight"].sum() < _NEGLIGIBLE * len(sample.paths):
            sampler, _ = prepare(engine, part, near_horizon, branching, rng, stop, ages_mixed)
            return sampler, SurvivalCurve(copies, sampler.weighting, onset, near_horizon, settled, ages_mixed, is_amiss)
    while True:
        sampler, sample = prepare(engine, part, horizon, branching, rng, stop)
        curve = SurvivalCurve(copies, sampler.weighting, onset, horizon, settled, starts_amiss=is_amiss)
        extinct = _extinction(curve, sample)
        if not extinct < horizon / 2:
            break
        onset, horizon, settled = min(onset, extinct), 1.1 * extinct, settled and onset <= extinct
    # The losses of a degraded start only scale the MTTDL by the chance of surviving it, which plain paths tell well.
    if 0 < ages_mixed < onset and part.start.failed:
        sampler, _ = prepare(engine, part, horizon, branching, rng, stop, ages_mixed)
        curve = SurvivalCurve(copies, sampler.weighting, onset, horizon, settled, ages_mixed, is_amiss)
    return sampler, curve


def _extinction(curve: SurvivalCurve, sample: Sample) -> float:
    """A time by which, to judge from a pilot with a fair number of losses, the system has all but surely lost data."""
    times = np.sort(sample.losses["time"])
    if not len(times):
        return curve.horizon
    sums = curve.tally(sample, 0).lanes.sum(axis=0, keepdims=True)
    (weights, lived), rates = np.split(sums[0], 2), curve.rates(sums)[0]
    # The last few paths give wild rates, so none may exceed that of the later half of the hours lived.
    if (late := lived.cumsum() > lived.sum() / 2).any():
        rates[late] = np.fmin(rates[late], curve.copies * weights[late].sum() / lived[late].sum())
    hazards = np.concatenate(([0.0], np.cumsum(rates * np.diff(curve.edges))))
    return max(float(np.interp(_EXTINCT, hazards, curve.edges)), float(times[:20][-1]), curve.horizon * 1e-9)
