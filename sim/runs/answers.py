"""From a plan's sums to a metric, and to all else that they show."""

from dataclasses import replace

from ..estimate import composite
from ..estimate.mttdl import SurvivalCurve
from ..estimate.per_failure import loss_per_failure
from ..estimate.probability import Probability
from ..estimate.shortcuts import allowed_for, notes_on, with_sizes_allowed_for
from ..estimate.size import SIZE_DOUBT
from ..estimate.unavailability import Unavailability
from ..results.run import Metric
from ..sampler.sums import Tally
from ..scenario.model import Scenario
from .caveats import caveats
from .composite import AnyPlan, CompositePlan
from .options import Options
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
        metric = composite.any_metric(metrics, *goal)
    return replace(metric, keeping={name: each.keeping for name, each in weightings.items() if each.keeping} or None)


def answer_of(scenario: Scenario, options: Options, title: str, plan: AnyPlan, sums: Tally) -> Answer:
    goal = Goal(options.precision, options.confidence)
    metric = metric_of(plan, sums, goal)
    if isinstance(plan, CompositePlan):
        each = zip(plan.parts, plan.plans, sums.parts, strict=True)
        return _joined(scenario, metric, plan, [answer_of(part, options, title, its, own) for part, its, own in each])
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
    is_plain = metric.method == "plain"
    chance = loss_per_failure(sums.aside, goal.confidence, is_plain) if scenario.replaces_disks else None
    return Answer(metric, details, notes, loss_per_failure=chance)


def _joined(scenario: Scenario, metric: Metric, plan: CompositePlan, answers: list[Answer]) -> Answer:
    named = {part.name: answer for part, answer in zip(plan.parts, answers, strict=True)}
    found = {name: (answer.metric, answer.details) for name, answer in named.items() if answer.details}
    each = ((part, named[part.name]) for part in scenario.parts if part.name in named)
    chances = [(part, answer.details, answer.loss_per_failure) for part, answer in each if answer.loss_per_failure]
    return Answer(
        metric,
        composite.joined(scenario, found) if found else None,
        tuple(f"In the part {name}: {note}" for name, answer in named.items() for note in answer.notes),
        answers[0].interruptions if len(answers) == 1 else None,
        composite.per_failure(chances),
    )
