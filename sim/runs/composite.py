"""The plan for a system of parts. Each part has a plan of its own, and a chunk holds one chunk of each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..estimate import composite
from ..estimate.mttdl import SurvivalCurve
from ..estimate.weighting import allowed_for, widening
from ..results.run import Metric
from ..rules.sample import StopFlag
from ..rules.shortcuts import Shortcut, error_of
from ..sampler.sums import Sums
from ..scenario.model import Scenario
from .healing import Slack, bias_of, kept_going, out_of_reach, widened
from .one_failure import stand_in
from .plan import ONE_FAILURE, AnyPlan, Plan, make_plan
from .record import Goal


@dataclass(frozen=True)
class CompositePlan(AnyPlan):
    """For the chance of a loss in any part, or of any part's being unavailable."""

    parts: tuple[Scenario, ...]  # those that have something to add to the metric
    plans: tuple[Plan, ...]
    slacks: dict[str, Slack] = field(default_factory=dict)  # by the parts' names, if the mission lasts until healthy

    def paths_before(self, chunk: int) -> int:
        return sum(plan.paths_before(chunk) for plan in self.plans)

    def run_chunk(self, chunk: int, stop: StopFlag) -> Sums | None:
        parts = []
        for plan in self.plans:
            if (sums := plan.run_chunk(chunk, stop)) is None:
                return None
            parts.append(sums)
        return Sums(0, 0, np.zeros(0), np.zeros((0, 0)), parts=tuple(parts))

    @property
    def shortcuts(self) -> tuple[Shortcut, ...]:
        """Of the part that they move most. A sum of rates is off by no greater share than its worst term."""
        return max((plan.shortcuts for plan in self.plans), key=error_of)

    def sampled(self, sums: Sums, goal: Goal) -> Metric:
        return composite.any_metric([plan.sampled(own, goal) for plan, own in self._each(sums)], *goal)

    def metric(self, sums: Sums, goal: Goal) -> Metric:
        metrics = self._metrics(sums, goal)
        return self._with_keeping(widened(composite.any_metric(metrics, *goal), self.with_slacks(metrics), goal))

    def allowance(self, sums: Sums, goal: Goal) -> float:
        metrics = self._metrics(sums, goal)
        risks = [metric.estimate or 0.0 for metric in metrics]
        allowed = sum(
            risk * plan.allowance(own, goal) for risk, (plan, own) in zip(risks, self._each(sums), strict=True)
        )
        return (
            (allowed + (bias_of(self.with_slacks(metrics)) if self.slacks else 0.0)) / sum(risks) if any(risks) else 0.0
        )

    def has_lasting_doubt(self, sums: Sums) -> bool:
        return any(plan.has_lasting_doubt(own) for plan, own in self._each(sums))

    def with_slacks(self, metrics: Iterable[Metric]) -> list[tuple[Metric, Slack]]:
        """Each part's metric and its slack, if the parts have any."""
        each = zip(self.parts, metrics, strict=True)
        return [(metric, self.slacks[part.name]) for part, metric in each if self.slacks]

    @property
    def _is_as_sampled(self) -> bool:
        return super()._is_as_sampled and not self.slacks

    def _is_too_wide(self, sums: Sums, goal: Goal, metric: Metric) -> bool:
        by_slack = self.slacks and out_of_reach(metric, self.with_slacks(self._metrics(sums, goal)), goal)
        return bool(by_slack) or super()._is_too_wide(sums, goal, metric)

    def _each(self, sums: Sums) -> Iterator[tuple[Plan, Sums]]:
        return zip(self.plans, sums.parts, strict=True)

    def _metrics(self, sums: Sums, goal: Goal) -> list[Metric]:
        return [plan.metric(own, goal) for plan, own in self._each(sums)]

    def _with_keeping(self, metric: Metric) -> Metric:
        each = zip(self.parts, (plan.sampler.weighting.keeping for plan in self.plans), strict=True)
        return replace(metric, keeping={part.name: keeping for part, keeping in each if keeping} or None)


class _FirstLoss(CompositePlan):
    """For the MTTDL, which needs the parts' whole survival curves."""

    @property
    def _curves(self) -> list[SurvivalCurve]:
        return [plan.estimator for plan in self.plans if isinstance(plan.estimator, SurvivalCurve)]

    def sampled(self, sums: Sums, goal: Goal) -> Metric:
        return composite.first_loss(self._curves, sums.parts, *goal)

    def metric(self, sums: Sums, goal: Goal) -> Metric:
        return self._with_keeping(allowed_for(self.sampled(sums, goal), self.shortcuts, goal.precision, False))

    def allowance(self, sums: Sums, goal: Goal) -> float:
        return (1 + composite.lasting_share(self._curves, sums.parts) / 2) * widening(self.shortcuts) - 1


def plan_for(scenario: Scenario, metric: str, engine: str, method: str, seed: int, stop: StopFlag) -> AnyPlan:
    """Run the pilots. Raises StoppedError if `stop` is set meanwhile."""
    if metric == ONE_FAILURE:
        scenario = stand_in(scenario) or scenario
    if scenario.kind != "composite":
        return make_plan(scenario, metric, engine, method, seed, stop)
    parts, slacks = scenario.parts, {}
    if scenario.until_healthy and metric != ONE_FAILURE:
        kept = list(kept_going(parts, engine, seed, stop))
        parts, slacks = tuple(part for part, _ in kept), {part.name: slack for part, slack in kept}
    parts = tuple(part for part in parts if adds_to(metric, part)) or parts
    plans = (make_plan(part, metric, engine, method, seed, stop, place) for place, part in enumerate(parts))
    return (_FirstLoss if metric == "mttdl" else CompositePlan)(parts, tuple(plans), slacks)


def adds_to(metric: str, part: Scenario) -> bool:
    return part.can_be_unavailable if metric == "availability" else part.can_lose_data
