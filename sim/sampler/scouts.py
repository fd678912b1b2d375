"""Scouting: splitting whose weights follow from how seldom a class is reached, not from how risky it is thought to be.

Every class gets about the same number of visits and every threat in it the same number of trials, as in flat-histogram
sampling (Wang and Landau, 2001). So no belief about a route can keep scouts from it. They neglect only what is so
unlikely that it could not matter even if it were sure to lose data, and all the data where the size matters.
"""

from ..rules.jit import inner
from ..rules.records import NONE
from .state import LOSS_OUTCOME, Branch, Context, Visits

_NEGLIGIBLE = 1e-3  # of the stake
_MOST_FAVOURED = 6.0  # quotas, for a class that the importance function takes to be risky
LEAST_CHANCE = 1e-250


@inner
def _inverse_weight(context: Context, flow: float, wanted: float) -> float:
    """For something that real missions would have met `flow` times so far: what the importance function wants, within
    bounds. The quota grows path by path, so that the visits come from many different states."""
    control = context.control
    quota = 1 + control.quota * (control.paths + 1) / len(context.paths)
    least = quota / max(flow, _NEGLIGIBLE * max(control.stake, control.known_stake * (control.paths + 1)), LEAST_CHANCE)
    return max(min(wanted, _MOST_FAVOURED * quota / max(flow, LEAST_CHANCE)), least, 1.0)


@inner
def scouts_inverse_weight(context: Context, kind: int, wanted: float) -> float:
    return _inverse_weight(context, context.log.visits[kind].arrivals, wanted)


@inner
def scouts_forcing(context: Context, branch: Branch, hazard: float) -> float:
    """Note the hazard of the branch's present threat in its segment, and say how hard to force it."""
    exposure, own = context.log.exposures[branch.kind, branch.threat], branch.inverse_weight
    exposure.hazard, exposure.peak = exposure.hazard + hazard / own, max(exposure.peak, hazard)
    return (
        max(_inverse_weight(context, exposure.hazard, own * (1 + branch.forcing)) / own - 1, 0.0) if hazard > 0 else 0.0
    )


@inner
def _note_arrival(visits: Visits, family: int, weight: float) -> None:
    """Shares, not sums of squares, which would underflow."""
    earlier = visits.family_arrivals * (visits.family == family)
    total = visits.arrivals + weight
    visits.dominance = (
        visits.dominance * (visits.arrivals / total) ** 2 + weight / total * (2 * earlier + weight) / total
    )
    visits.arrivals, visits.family, visits.family_arrivals = total, family, earlier + weight


@inner
def note_segment(context: Context, branch: Branch, main_hours: float) -> None:
    visits = context.log.visits[branch.kind]
    visits.segments += 1 / branch.inverse_weight
    visits.main_hours += main_hours


@inner
def note_step(context: Context, branch: Branch, source: int, lost: bool) -> None:
    """Note the branch's step from a class to its present one. The culprit NONE indexes the last column."""
    control, steps, weight = context.control, context.log.steps, 1 / branch.inverse_weight
    if branch.kind != NONE and branch.kind != source:
        _note_arrival(context.log.visits[branch.kind], control.family, weight)
    if source == NONE:
        return
    stripes = context.losses[control.losses].stripes if lost else 0.0
    control.lost += weight * lost
    control.stake += weight * (stripes / control.most_stripes if control.most_stripes else lost)
    exposure, target = context.log.exposures[source, branch.culprit], LOSS_OUTCOME if lost else branch.kind
    place = exposure.last_step
    while place and steps[place].target != target:
        place = steps[place].earlier
    if not place and control.steps + 1 < len(steps):
        control.steps = place = control.steps + 1
        step = steps[place]
        step.source, step.threat, step.target, step.earlier = source, branch.culprit, target, exposure.last_step
        exposure.last_step = place
    steps[place].weight += weight
    steps[place].stripes += weight * stripes
    control.is_cramped |= not place
