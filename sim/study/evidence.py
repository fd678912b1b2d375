"""What a simulation has to say about one prediction."""

import math
from typing import NamedTuple

from ..analytic.prediction import Prediction
from ..analytic.reference import chain_of, rates_for
from ..analytic.solve import loss_curve
from ..estimate.risk import UNKNOWN
from ..notes import Note
from ..results.run import Estimate, Metric, Result, is_doubted, resting_on
from ..runs.missions import times_to_loss
from ..runs.run import Run
from ..scenario.model import Scenario
from . import statistics
from .statistics import PValues

# Short of its precision, an estimate is taken to be normal only if it rests on this many losses.
_FEWEST_LOSSES = 100
# Plain sampling plays at least this many failures a second, which bounds the time of the distribution's test.
_FAILURES_A_SECOND = 500_000


class Evidence(NamedTuple):
    measured: Estimate = UNKNOWN
    test: PValues = PValues()
    remark: Note | None = None


def weigh(prediction: Prediction, result: Result, tolerance: float) -> Evidence:
    """Test a prediction against the estimate of the same quantity."""
    source = result.mttdl_hours if prediction.metric.startswith("mttdl") else result.loss_probability
    if source is None:
        return Evidence(remark=Note("not simulated"))
    allowed = statistics.allowed_range(*prediction.bounds, tolerance)
    measured = _measured(prediction.metric, source, result)
    measured = resting_on(measured, source, *([result.loss_probability] if measured is not source else []))
    if is_doubted(measured):
        return Evidence(measured, remark=Note("estimate doubted"))
    if not source.losses and source.method == "plain" and measured is source:
        if prediction.metric == "mttdl":
            excess = (source.low or 0.0) / allowed[1]
        else:
            excess = allowed[0] / (source.high or math.inf)
        return Evidence(measured, statistics.no_loss_test(excess, result.confidence), Note("no loss seen"))
    error = _relative_error(measured, result.confidence)
    if not measured.estimate or error is None or not (source.converged or source.effective_samples >= _FEWEST_LOSSES):
        return Evidence(measured, remark=Note("few losses seen"))
    return Evidence(measured, statistics.normal_test(measured.estimate, error, allowed))


def distribution_is_affordable(scenario: Scenario, mttdl: float, draws: int, seconds: float) -> bool:
    """Whether so many times to loss can be had by plain sampling. This looks at no clock, so a seed repeats it."""
    rates = rates_for(scenario)
    disks = rates.disks * rates.groups * rates.copies
    events = disks * (rates.failure + rates.latent) + rates.controllers * rates.crash + rates.shock
    return draws * (disks / 10 + events * mttdl) <= _FAILURES_A_SECOND * seconds


def weigh_distribution(run: Run, result: Result, draws: int, tolerance: float) -> Evidence:
    """Test simulated times to loss against the chain's distribution. Raises ScenarioError if they are too dear."""
    scenario = result.scenario
    times = times_to_loss(run, scenario, draws, result.seed)
    curve = loss_curve(chain_of(scenario), scenario.mission)
    gap, margin = statistics.largest_gap(curve.probability(times)), statistics.gap_margin(draws, result.confidence)
    measured = Estimate(gap, max(gap - margin, 0.0), min(gap + margin, 1.0))
    return Evidence(measured, statistics.gap_test(gap, draws, tolerance))


def _measured(metric: str, source: Metric, result: Result) -> Estimate:
    details = result.details
    if metric == "rebuild_unbe":
        return details.rebuild_unbe["total"] if details and details.rebuild_unbe else UNKNOWN
    if not metric.startswith("mttdl_"):
        return source
    # A cause that has a share of the losses would, by itself, give the MTTDL over that share.
    share = details.causes.get(metric.removeprefix("mttdl_"), UNKNOWN) if details else UNKNOWN
    spreads = _log_spread(source), _log_spread(share)
    if spreads[0] is None or spreads[1] is None or not source.estimate or not share.estimate:
        return UNKNOWN
    hours, factor = source.estimate / share.estimate, math.exp(math.hypot(spreads[0], spreads[1]))
    return Estimate(hours, hours / factor, hours * factor)


def _log_spread(estimate: Estimate) -> float | None:
    """The longer arm of the interval, on a logarithmic scale."""
    if not (estimate.estimate and estimate.low and estimate.high):
        return None
    return math.log(max(estimate.high / estimate.estimate, estimate.estimate / estimate.low))


def _relative_error(measured: Estimate, confidence: float) -> float | None:
    """Read off the interval, which stays honest where the sample's own variance is zero."""
    spread = _log_spread(measured)
    return None if spread is None else spread / statistics.z_score((1 - confidence) / 2)
