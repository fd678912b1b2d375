"""From a plan's sums to a metric, and to all else that they show."""

from dataclasses import replace

from ..estimate import composite
from ..estimate.mttdl import SurvivalCurve
from ..estimate.per_failure import lone_failure_rate, loss_per_failure
from ..estimate.probability import Probability
from ..estimate.shortcuts import allowed_for, chance_allowed_for, notes_on, with_sizes_allowed_for
from ..estimate.size import SIZE_DOUBT
from ..estimate.unavailability import Unavailability
from ..results.run import Checked, Estimate, Metric
from ..sampler.sums import Tally
from ..scenario.model import Scenario
from .caveats import caveats
from .composite import AnyPlan, CompositePlan
from .healing import slack_notes, widened
from .one_failure import hidden_by_shocks
from .options import Options
from .plan import Plan
from .record import Answer, Goal


def metric_of(plan: AnyPlan, sums: Tally, goal: Goal) -> Metric:
    if not isinstance(plan, CompositePlan):
        weighting, is_chance = plan.sampler.weighting, isinstance(plan.estimator, Probability | Unavailability)
        metric = allowed_for(plan.estimator.metric(sums, *goal), weighting.shortcuts, goal.precision, is_chance)
        return replace(metric, keeping=weighting.keeping)
    weightings = {part.name: its.sampler.weighting for part, its in zip(plan.parts, plan.plans, strict=True)}
    if curves := [part.estimator for part in plan.plans if isinstance(part.estimator, SurvivalCurve)]:
        shortcuts = [shortcut for weighting in weightings.values() for shortcut in weighting.shortcuts]
        metric = allowed_for(composite.first_loss(curves, sums.parts, *goal), shortcuts, goal.precision, False)
    else:
        metrics = [metric_of(*pair, goal) for pair in zip(plan.plans, sums.parts, strict=True)]
        metric = widened(composite.any_metric(metrics, *goal), plan.with_slacks(metrics), goal)
    return replace(metric, keeping={name: each.keeping for name, each in weightings.items() if each.keeping} or None)


def answer_of(scenario: Scenario, options: Options, title: str, plan: AnyPlan, sums: Tally) -> Answer:
    if isinstance(plan, CompositePlan):
        return _joined(scenario, options, title, plan, sums)
    goal = Goal(options.precision, options.confidence)
    metric = metric_of(plan, sums, goal)
    estimator, details, shortcuts = plan.estimator, None, plan.sampler.weighting.shortcuts
    notes = tuple(caveats(scenario, options, title, estimator.metric(sums, *goal), estimator, sums))
    notes += tuple(notes_on(title, shortcuts, isinstance(estimator, Probability) and bool(scenario.usable_bytes)))
    if isinstance(estimator, Unavailability):
        return Answer(metric, None, notes, estimator.interruptions(sums, goal.confidence))
    if isinstance(estimator, Probability):
        details = estimator.details(sums, goal.confidence)
        if metric.trusted and details.nomdl and not details.nomdl.trusted:
            notes += (SIZE_DOUBT,)
        details = with_sizes_allowed_for(details, shortcuts)
    return Answer(metric, details, notes, loss_per_failure=_per_failure(scenario, plan, sums, goal))


def _per_failure(scenario: Scenario, plan: Plan, sums: Tally, goal: Goal) -> Checked | None:
    if not scenario.replaces_disks:
        return None
    simulated = plan.estimator.scenario if isinstance(plan.estimator, Probability) else scenario
    chance = loss_per_failure(sums, plan.sampler.weighting, goal.confidence, hidden_by_shocks(simulated))
    return chance and chance_allowed_for(chance, plan.sampler.weighting.shortcuts)


def _joined(scenario: Scenario, options: Options, title: str, plan: CompositePlan, sums: Tally) -> Answer:
    goal = Goal(options.precision, options.confidence)
    runs = {part.name: (its, own) for part, its, own in zip(plan.parts, plan.plans, sums.parts, strict=True)}
    named = {part.name: answer_of(part, options, title, *runs[part.name]) for part in plan.parts}
    found = {name: (answer.metric, answer.details) for name, answer in named.items() if answer.details}
    metric, slacks = metric_of(plan, sums, goal), plan.with_slacks(answer.metric for answer in named.values())
    for (name, (own, details)), pair in zip(found.items(), slacks, strict=False):
        found[name] = widened(own, [pair], goal), details
    notes = [f"In the part {name}: {note}" for name, answer in named.items() for note in answer.notes]
    chances = [
        (_failure_rate(part, *runs[part.name], goal), named[part.name].loss_per_failure)
        for part in scenario.parts
        if part.name in named and part.replaces_disks
    ]
    return Answer(
        metric,
        composite.joined(scenario, found) if found else None,
        (*notes, *slack_notes(metric, slacks, goal)),
        named[plan.parts[0].name].interruptions if len(named) == 1 else None,
        composite.per_failure(scenario, chances),
    )


def _failure_rate(part: Scenario, plan: Plan, sums: Tally, goal: Goal) -> Estimate:
    estimator = plan.estimator
    if not isinstance(estimator, Probability):  # the missions of the MTTDL show the long run
        rate = sum(part.disks / life.mean for life in part.lifetimes.values())
    elif estimator.scenario.until_healthy:
        rate = part.failure_rate
    else:
        return lone_failure_rate(sums, part, estimator.copies, goal.confidence)
    return Estimate(rate, rate, rate)
