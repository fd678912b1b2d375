"""From a plan's sums to a metric, and to all else that they show."""

import math
from dataclasses import replace

from ..estimate import composite
from ..estimate.intervals import normal_quantile
from ..estimate.mttdl import SurvivalCurve
from ..estimate.per_failure import lone_failure_rate, loss_per_failure
from ..estimate.probability import Probability
from ..estimate.shortcuts import allowed_for, chance_allowed_for, notes_on, with_sizes_allowed_for
from ..estimate.size import SIZE_DOUBT
from ..estimate.unavailability import Unavailability
from ..results.run import Checked, Estimate, Metric
from ..rules.shortcuts import Shortcut, are_small, error_of
from ..sampler.sums import FEWEST_LOSSES, Sums
from ..scenario.model import Scenario
from .caveats import caveats
from .composite import AnyPlan, CompositePlan
from .healing import bias_of, is_out_of_reach, nomdl_widened, slack_notes, widened
from .one_failure import hidden_by_shocks
from .options import Options
from .plan import Plan
from .record import Answer, Goal


def metric_of(plan: AnyPlan, sums: Sums, goal: Goal) -> Metric:
    if not isinstance(plan, CompositePlan):
        return _with_shortcuts(plan, _as_sampled(plan, sums, goal), goal)
    weightings = {part.name: its.sampler.weighting for part, its in zip(plan.parts, plan.plans, strict=True)}
    if curves := _curves(plan):
        metric = allowed_for(composite.first_loss(curves, sums.parts, *goal), _worst(plan), goal.precision, False)
    else:
        metrics = [metric_of(*pair, goal) for pair in zip(plan.plans, sums.parts, strict=True)]
        metric = widened(composite.any_metric(metrics, *goal), plan.with_slacks(metrics), goal)
    return replace(metric, keeping={name: each.keeping for name, each in weightings.items() if each.keeping} or None)


def _with_shortcuts(plan: Plan, sampled: Metric, goal: Goal) -> Metric:
    weighting, is_chance = plan.sampler.weighting, isinstance(plan.estimator, Probability | Unavailability)
    return replace(allowed_for(sampled, weighting.shortcuts, goal.precision, is_chance), keeping=weighting.keeping)


def allowance_of(plan: AnyPlan, sums: Sums, goal: Goal) -> float:
    """The share by which the metric's interval allows for errors that are alike in every run, and never average out."""
    if not isinstance(plan, CompositePlan) or _curves(plan):
        own, factor = plan.estimator if isinstance(plan, Plan) else None, 1.0
        if isinstance(own, Unavailability):
            factor = math.exp(min(own.allowance(sums), 30.0))
        elif isinstance(own, SurvivalCurve):
            factor = 1 + own.reading(sums).lasting / 2  # it moves one end only
        elif isinstance(plan, CompositePlan):
            factor = 1 + composite.lasting_share(_curves(plan), sums.parts) / 2
        return factor * (1 + (error_of(_worst(plan)) if are_small(_worst(plan)) else 0.0)) - 1
    parts = list(zip(plan.plans, sums.parts, strict=True))
    metrics = [metric_of(*part, goal) for part in parts]
    risks = [metric.estimate or 0.0 for metric in metrics]
    allowed = sum(risk * allowance_of(*part, goal) for risk, part in zip(risks, parts, strict=True))
    return (allowed + (bias_of(plan.with_slacks(metrics)) if plan.slacks else 0.0)) / sum(risks) if any(risks) else 0.0


def is_at_its_limit(plan: AnyPlan, sums: Sums, goal: Goal, metric: Metric) -> bool:
    """Whether the sampling alone meets the goal, but shortcuts keep the metric from it however long the run."""
    if metric.converged or metric.losses < FEWEST_LOSSES:
        return False
    is_altered = error_of(_worst(plan)) or (isinstance(plan, CompositePlan) and plan.slacks)
    sampled = _as_sampled(plan, sums, goal) if is_altered else metric
    if sampled.relative_error is None or sampled.relative_error * normal_quantile(goal.confidence) > goal.precision:
        return False
    if not metric.trusted:
        return sampled.trusted or has_lasting_doubt(plan, sums)
    if isinstance(plan, CompositePlan) and plan.slacks:
        metrics = (metric_of(*part, goal) for part in zip(plan.plans, sums.parts, strict=True))
        if is_out_of_reach(metric, plan.with_slacks(metrics), goal):
            return True
    # An allowance may include one unseen mission, which more missions do make up for.
    return allowance_of(plan, sums, goal) >= goal.precision + 1 / metric.paths


def has_lasting_doubt(plan: AnyPlan, sums: Sums) -> bool:
    """One that no longer run would lift."""
    if isinstance(plan, CompositePlan):
        return any(map(has_lasting_doubt, plan.plans, sums.parts))
    estimator, weighting = plan.estimator, plan.sampler.weighting
    is_doubted = isinstance(estimator, SurvivalCurve | Unavailability) and estimator.has_lasting_doubt(sums)
    return (is_doubted and weighting.is_trusted(sums)) or not weighting.can_be_trusted


def _as_sampled(plan: AnyPlan, sums: Sums, goal: Goal) -> Metric:
    if not isinstance(plan, CompositePlan):
        return plan.estimator.metric(sums, *goal)
    if curves := _curves(plan):
        return composite.first_loss(curves, sums.parts, *goal)
    return composite.any_metric([_as_sampled(*part, goal) for part in zip(plan.plans, sums.parts, strict=True)], *goal)


def _curves(plan: CompositePlan) -> list[SurvivalCurve]:
    return [part.estimator for part in plan.plans if isinstance(part.estimator, SurvivalCurve)]


def _worst(plan: AnyPlan) -> tuple[Shortcut, ...]:
    """The shortcuts of the part that they move most. A sum of rates is off by no greater share than its worst term."""
    plans = plan.plans if isinstance(plan, CompositePlan) else (plan,)
    return max((each.sampler.weighting.shortcuts for each in plans), key=error_of)


def answer_of(scenario: Scenario, options: Options, title: str, plan: AnyPlan, sums: Sums) -> Answer:
    if isinstance(plan, CompositePlan):
        return _joined(scenario, options, title, plan, sums)
    goal = Goal(options.precision, options.confidence)
    sampled = _as_sampled(plan, sums, goal)
    metric = _with_shortcuts(plan, sampled, goal)
    estimator, details, shortcuts = plan.estimator, None, plan.sampler.weighting.shortcuts
    notes = tuple(caveats(scenario, options, title, sampled, plan, sums))
    notes += tuple(notes_on(title, shortcuts, isinstance(estimator, Probability) and bool(scenario.usable_bytes)))
    if isinstance(estimator, Unavailability):
        return Answer(metric, None, notes, estimator.interruptions(sums, goal.confidence))
    if isinstance(estimator, Probability):
        details = estimator.details(sums, goal.confidence)
        if metric.trusted and details.nomdl and not details.nomdl.trusted:
            notes += (SIZE_DOUBT,)
        details = with_sizes_allowed_for(details, shortcuts)
    doubts = () if are_small(shortcuts) else tuple(notes_on("risk per failure", shortcuts, has_sizes=False))
    return Answer(metric, details, notes, None, _per_failure(scenario, plan, sums, goal), doubts)


def _per_failure(scenario: Scenario, plan: Plan, sums: Sums, goal: Goal) -> Checked | None:
    if not scenario.replaces_disks:
        return None
    simulated = plan.estimator.scenario if isinstance(plan.estimator, Probability) else scenario
    chance = loss_per_failure(sums, plan.sampler.weighting, goal.confidence, hidden_by_shocks(simulated))
    return chance and chance_allowed_for(chance, plan.sampler.weighting.shortcuts)


def _joined(scenario: Scenario, options: Options, title: str, plan: CompositePlan, sums: Sums) -> Answer:
    goal = Goal(options.precision, options.confidence)
    runs = {part.name: (its, own) for part, its, own in zip(plan.parts, plan.plans, sums.parts, strict=True)}
    named = {part.name: answer_of(part, options, title, *runs[part.name]) for part in plan.parts}
    found = {name: (answer.metric, answer.details) for name, answer in named.items() if answer.details}
    metric, slacks = metric_of(plan, sums, goal), plan.with_slacks(answer.metric for answer in named.values())
    for (name, (own, details)), pair in zip(found.items(), slacks, strict=False):
        found[name] = widened(own, [pair], goal), details
    # Beside a part whose doubt lasts, advice on how to improve the others would mislead.
    telling = [name for name in named if has_lasting_doubt(*runs[name])] or named
    notes = [f"In the part {name}: {note}" for name in telling for note in named[name].notes]
    chances = [
        (_failure_rate(part, *runs[part.name], goal), named[part.name].loss_per_failure)
        for part in scenario.parts
        if part.name in named and part.replaces_disks
    ]
    whole = composite.joined(scenario, found) if found else None
    if whole and whole.nomdl:
        sizes = ((part.usable_bytes, found[part.name][1].nomdl) for part in plan.parts)
        amounts = [(usable or 0.0) * (nomdl.estimate or 0.0) if nomdl else 0.0 for usable, nomdl in sizes]
        whole = replace(whole, nomdl=nomdl_widened(whole.nomdl, slacks, amounts, goal))
    return Answer(
        metric,
        whole,
        (*notes, *slack_notes(metric, slacks, goal)),
        named[plan.parts[0].name].interruptions if len(named) == 1 else None,
        composite.per_failure(scenario, chances),
        tuple(f"In the part {name}: {note}" for name, answer in named.items() for note in answer.per_failure_doubts),
    )


def _failure_rate(part: Scenario, plan: Plan, sums: Sums, goal: Goal) -> Estimate:
    estimator = plan.estimator
    if not isinstance(estimator, Probability):  # the missions of the MTTDL show the long run
        rate = sum(part.disks / life.mean for life in part.lifetimes.values())
    elif estimator.scenario.until_healthy:
        rate = part.failure_rate
    else:
        return lone_failure_rate(sums, part, estimator.copies, goal.confidence)
    return Estimate(rate, rate, rate)
