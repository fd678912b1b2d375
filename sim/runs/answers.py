"""From a plan's sums to all that they show, and to what a reader must know before trusting it."""

from collections.abc import Iterator
from dataclasses import replace

from ..estimate import composite
from ..estimate.per_failure import lone_failure_rate, loss_per_failure
from ..estimate.probability import Probability
from ..estimate.unavailability import Unavailability
from ..estimate.weighting import allowed_for, chance_allowed_for, notes_on, with_sizes_allowed_for
from ..notes import Note
from ..results.run import Checked, Estimate, Metric
from ..rules.shortcuts import are_small
from ..sampler.sums import Sums
from ..scenario.model import Scenario
from .composite import CompositePlan
from .healing import nomdl_widened, out_of_reach, widened
from .models import simulator_of
from .one_failure import hidden_by_shocks
from .options import Options
from .plan import AnyPlan, Plan
from .record import Answer, Goal


def answer_of(scenario: Scenario, options: Options, figure: str, plan: AnyPlan, sums: Sums) -> Answer:
    if isinstance(plan, CompositePlan):
        return _joined(scenario, options, figure, plan, sums)
    assert isinstance(plan, Plan)
    goal, estimator, shortcuts, details = (
        Goal(options.precision, options.confidence),
        plan.estimator,
        plan.shortcuts,
        None,
    )
    sampled = plan.sampled(sums, goal)
    metric = allowed_for(sampled, shortcuts, goal.precision, estimator.is_chance)
    notes = tuple(_caveats(scenario, options, figure, sampled, plan, sums))
    notes += tuple(notes_on(figure, shortcuts, isinstance(estimator, Probability) and bool(scenario.usable_bytes)))
    if isinstance(estimator, Unavailability):
        return Answer(metric, None, notes, estimator.interruptions(sums, goal.confidence))
    if isinstance(estimator, Probability):
        details = estimator.details(sums, goal.confidence)
        if metric.trusted and details.nomdl and not details.nomdl.trusted:
            notes += (Note("few large losses", figure="size of a loss"),)
        details = with_sizes_allowed_for(details, shortcuts)
    doubts = () if are_small(shortcuts) else tuple(notes_on("risk per failure", shortcuts, has_sizes=False))
    return Answer(metric, details, notes, None, _per_failure(scenario, plan, sums, goal), doubts)


def _caveats(
    scenario: Scenario, options: Options, figure: str, metric: Metric, plan: Plan, sums: Sums
) -> Iterator[Note]:
    doubts, watches = list(plan.estimator.doubts(sums)), isinstance(plan.estimator, Unavailability)
    yield from doubts
    if not plan.sampler.weighting.can_be_trusted:
        yield Note("unsurveyed", figure=figure)
    elif not (metric.trusted or doubts):
        if not sums.is_sound:
            yield Note("few paths", figure=figure, samples=metric.effective_samples, needs_time=True)
        elif routes := simulator_of(scenario, watches).unforced_routes(scenario.horizon):
            yield Note("unmet route", figure=figure, route=routes[-1].cause, needs_time=True)
        else:
            yield Note("starved route", figure=figure, needs_time=True)
    if metric.method == "plain" and options.method == "rare" and not watches:
        yield Note("sampled plainly", figure=figure)
    if not doubts:
        yield from plan.estimator.wide_allowances(sums, metric, options.precision)


def _per_failure(scenario: Scenario, plan: Plan, sums: Sums, goal: Goal) -> Checked | None:
    if not scenario.replaces_disks:
        return None
    simulated = plan.estimator.scenario if isinstance(plan.estimator, Probability) else scenario
    chance = loss_per_failure(sums, plan.sampler.weighting, goal.confidence, hidden_by_shocks(simulated))
    return chance and chance_allowed_for(chance, plan.sampler.weighting.shortcuts)


def _joined(scenario: Scenario, options: Options, figure: str, plan: CompositePlan, sums: Sums) -> Answer:
    goal = Goal(options.precision, options.confidence)
    runs = {part.name: (its, own) for part, its, own in zip(plan.parts, plan.plans, sums.parts, strict=True)}
    named = {part.name: answer_of(part, options, figure, *runs[part.name]) for part in plan.parts}
    found = {name: (answer.metric, answer.details) for name, answer in named.items() if answer.details}
    metric, slacks = plan.metric(sums, goal), plan.with_slacks(answer.metric for answer in named.values())
    for (name, (own, details)), pair in zip(found.items(), slacks, strict=False):
        found[name] = widened(own, [pair], goal), details
    notes = [_in_part(name, note) for name, answer in named.items() for note in answer.notes]
    if lasting := [name for name in named if runs[name][0].has_lasting_doubt(runs[name][1])]:
        # Advice to give the other parts more time would then mislead.
        notes = [note for note in notes if note.values["part"] in lasting or not note.values["needs_time"]]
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
        (*notes, *filter(None, [out_of_reach(metric, slacks, goal)])),
        named[plan.parts[0].name].interruptions if len(named) == 1 else None,
        composite.per_failure(scenario, chances),
        tuple(_in_part(name, note) for name, answer in named.items() for note in answer.per_failure_doubts),
    )


def _in_part(name: str, note: Note) -> Note:
    figure, needs_time = note.values.get("figure"), note.values.get("needs_time", False)
    return Note("in a part", part=name, note=note, figure=figure, needs_time=needs_time)


def _failure_rate(part: Scenario, plan: Plan, sums: Sums, goal: Goal) -> Estimate:
    estimator = plan.estimator
    if not isinstance(estimator, Probability):  # the missions of the MTTDL show the long run
        rate = sum(count / life.mean for disk, count in part.disk_kinds.items() for life in part.lives_of(disk))
    elif estimator.scenario.until_healthy:
        rate = part.failure_rate
    else:
        return lone_failure_rate(sums, part, estimator.copies, goal.confidence)
    return Estimate(rate, rate, rate)
