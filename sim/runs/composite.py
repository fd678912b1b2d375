"""The plan for a system of parts. Each part has a plan of its own, and a chunk holds one chunk of each."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..results.run import Metric
from ..rules.sample import StopFlag
from ..sampler.sums import Sums
from ..scenario.model import Scenario
from .healing import Slack, kept_going
from .one_failure import stand_in
from .plan import ONE_FAILURE, Plan, make_plan


@dataclass(frozen=True)
class CompositePlan:
    parts: tuple[Scenario, ...]  # those that have something to add to the metric
    plans: tuple[Plan, ...]
    slacks: dict[str, Slack] = field(default_factory=dict)  # by the parts' names, if the mission lasts until healthy

    def paths_before(self, chunk: int) -> int:
        return sum(plan.paths_before(chunk) for plan in self.plans)

    def with_slacks(self, metrics: Iterable[Metric]) -> list[tuple[Metric, Slack]]:
        """Each part's metric and its slack, if the parts have any."""
        each = zip(self.parts, metrics, strict=True)
        return [(metric, self.slacks[part.name]) for part, metric in each if self.slacks]

    def run_chunk(self, chunk: int, stop: StopFlag) -> Sums | None:
        tallies = []
        for plan in self.plans:
            if (tally := plan.run_chunk(chunk, stop)) is None:
                return None
            tallies.append(tally)
        return Sums(0, 0, np.zeros(0), np.zeros((0, 0)), parts=tuple(tallies))


AnyPlan = Plan | CompositePlan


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
    return CompositePlan(parts, tuple(plans), slacks)


def adds_to(metric: str, part: Scenario) -> bool:
    return part.can_be_unavailable if metric == "availability" else part.can_lose_data
