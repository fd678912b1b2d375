"""Play missions, each as a main path with branches that make rare damage common. docs/method.md has the proof.

This is RESTART (Villén-Altamirano and Villén-Altamirano, 1991) with a continuum of thresholds, and with forced
transitions (Lewis and Böhm, 1984) in place of retrials that wait for a rare event. Every branch has an inverse weight,
and a height below that. It lives while its inverse weight stays above its height; the main path has height 0. Plain
sampling is the case in which all weights are 1.
"""

import math

from ..rules.jit import inner
from ..rules.records import NONE
from .classes import class_code, classify
from .model import LIVE, PAUSE, Dynamics, W
from .scouts import note_segment, note_step, scouts_forcing, scouts_inverse_weight
from .state import PLAIN, SCOUTING, Branch, Context, Stack

# How a branch comes to start another.
FORCED, CLONE = range(2)

_MOST_OFFSPRING = 1000.0  # of one branch, at one step or by one threat in one segment

# Steps around the unit circle that are far from any simple fraction, so that even a few points lie evenly.
_SHARE_STEP, _RISE_STEP, _LUCK_STEP = 2**0.5 - 1, 3**0.5 - 1, (5**0.5 - 1) / 2


@inner
def play(model: Dynamics[W], world: W, stack: Stack, context: Context) -> None:
    """Fill `context.paths`, depth first, unless room, time or the budget of events runs out."""
    control = context.control
    _start_main_path(model, world, stack, context)
    depth, is_new = 0, False
    while True:
        model.settle(world)
        control.events += 1
        is_futile = world.system.full != NONE or (control.is_cramped and control.stops_if_cramped)
        if is_futile or context.stop.asked or control.events > control.budget:
            return
        if _survives(model, world, context, stack.branches[depth], depth, is_new):
            if is_new:
                model.redraw_memoryless(world)
        elif control.losses == len(context.losses):
            return
        elif depth > 0:
            depth -= 1
            model.copy_world(world, depth, LIVE)
        else:
            control.offspring_sum += control.offspring
            control.offspring_squares += control.offspring**2
            control.paths, control.offspring = control.paths + 1, 0.0
            if control.paths == len(context.paths):
                return
            _start_main_path(model, world, stack, context)
            continue
        way = _next_branch(model, world, stack, context, depth)
        while way != NONE and depth + 1 == len(stack.branches) and control.mode == SCOUTING:  # scouts do without
            way = _next_branch(model, world, stack, context, depth)
        is_new = way != NONE
        if not is_new:
            _finish_segment(model, world, stack, context, depth)
        elif depth + 1 < len(stack.branches):
            model.copy_world(world, LIVE, depth)
            depth += 1
            _start_branch(model, world, stack, context, depth, way)
        else:
            control.too_deep = True
            return
        branch = stack.branches[depth]
        control.family += depth == 0 or (depth == 1 and is_new)
        model.advance(world, branch.end, branch.ending, branch.culprit)


@inner
def _start_main_path(model: Dynamics[W], world: W, stack: Stack, context: Context) -> None:
    main = stack.branches[0]
    model.begin(world)
    main.kind, main.inverse_weight, main.anchor, main.height, main.owed = NONE, 1.0, 1.0, 0.0, context.rng.random()
    main.culprit, main.struck, main.stands_for = NONE, NONE, 1.0
    _begin_depth(stack, context, 0)


@inner
def _begin_depth(stack: Stack, context: Context, depth: int) -> None:
    """A random start makes evenly spread strikes unbiased, and missions independent (Cranley and Patterson, 1976)."""
    context.control.deepest, first = depth, stack.strikes[depth, 0]
    first.share, first.rise, first.luck = context.rng.random(), context.rng.random(), context.rng.random()
    for threat in range(1, stack.hazards.shape[1]):
        stack.strikes[depth, threat] = first


@inner
def _step_around(share: float, step: float) -> float:
    return share + step - (share + step >= 1)


@inner
def _start_branch(model: Dynamics[W], world: W, stack: Stack, context: Context, depth: int, way: int) -> None:
    parent = stack.branches[depth - 1]
    stack.branches[depth] = parent
    branch = stack.branches[depth]
    branch.stands_for *= parent.thinning
    if depth > context.control.deepest:
        _begin_depth(stack, context, depth)
    if way == CLONE:
        branch.end, branch.ending, branch.culprit = world.system.now, PAUSE, NONE
        branch.height = parent.floor + context.rng.random() * (parent.inverse_weight - parent.floor)
        _tie_strikes_to_height(branch)
        return
    threat, strikes = parent.threat, stack.strikes[depth - 1, parent.threat]
    strikes.share, strikes.rise = _step_around(strikes.share, _SHARE_STEP), _step_around(strikes.rise, _RISE_STEP)
    strikes.luck = _step_around(strikes.luck, _LUCK_STEP)
    branch.culprit, branch.inverse_weight = threat, parent.inverse_weight * (1 + parent.forcing)
    branch.height = parent.inverse_weight * (1 + strikes.rise * parent.forcing)
    hazard, shares = stack.hazards[depth - 1, threat], (strikes.share, strikes.luck)
    branch.end, branch.ending = model.draw_forced(world, threat, parent.end, hazard, shares, depth - 1)


@inner
def _tie_strikes_to_height(branch: Branch) -> None:
    """The highest branches are the first to be ended. If they are also the first to force a strike, then births make
    up for deaths. Heights above the main path are uniform, so the mean number of strikes stays as it is."""
    branch.owed, branch.tied_at = (branch.height - 1) / (branch.inverse_weight - 1), branch.inverse_weight


@inner
def _forcing(context: Context, branch: Branch, threat: int) -> float:
    """Forced strikes for each natural one. The last row serves the classes that are not known."""
    forcing: float = context.importance.forcing[branch.kind, threat]
    if branch.kind != NONE:
        return forcing
    return min(forcing, max(float(context.importance.inverse_weight[NONE] / branch.inverse_weight) - 1, 0.0))


@inner
def _thinned(context: Context, branch: Branch, offspring: float) -> float:
    """A state that is far riskier than its class calls for endless branches. A sample of them then stands for all."""
    branch.thinning = 1.0 if context.control.mode == SCOUTING else max(offspring / _MOST_OFFSPRING, 1.0)
    return offspring / branch.thinning


@inner
def _next_branch(model: Dynamics[W], world: W, stack: Stack, context: Context, depth: int) -> int:
    """How the next branch off this one starts, or NONE if it is time to go on."""
    control, branch, hazards, now = context.control, stack.branches[depth], stack.hazards[depth], world.system.now
    if branch.clones:
        branch.clones -= 1
        return CLONE
    if not branch.planned:
        until = (
            control.branch_from if now < control.branch_from else control.horizon if now < control.horizon else math.inf
        )
        branch.end, branch.ending, branch.culprit = model.draw_ending(world, until, hazards)
        branch.planned, branch.threat = True, NONE
    if not _is_branching(context, now) or branch.end == math.inf:
        return NONE
    while branch.owed < 1:
        t = branch.threat + 1
        if t == len(hazards):
            return NONE
        branch.threat, branch.forcing = t, _forcing(context, branch, t)
        if branch.forcing > 0 or control.mode == SCOUTING:
            hazards[t] = model.integrate(world, t, branch.end, hazards[t], depth)
            if control.mode == SCOUTING and branch.kind != NONE:
                branch.forcing = scouts_forcing(context, branch, hazards[t])
            branch.owed += _thinned(context, branch, branch.forcing * hazards[t])
            control.offspring += branch.forcing * hazards[t] * (branch.inverse_weight == 1)
        if t == branch.culprit:
            branch.culprit_forcing = branch.forcing
    branch.owed -= 1
    return FORCED


@inner
def _finish_segment(model: Dynamics[W], world: W, stack: Stack, context: Context, depth: int) -> None:
    """Go on to the branch's own next event. If that is a threat's, it weighs as little as the forced ones."""
    control, branch = context.control, stack.branches[depth]
    hours = max(min(branch.end, control.horizon) - world.system.now, 0.0)
    model.tally_segment(world, context.paths[control.paths], hours, branch.stands_for / branch.inverse_weight)
    if branch.end == math.inf:
        branch.ending, branch.culprit = PAUSE, NONE
    elif _is_branching(context, world.system.now):
        if control.mode == SCOUTING and branch.kind != NONE:
            note_segment(context, branch, hours * (depth == 0))
        if branch.culprit != NONE:
            branch.inverse_weight *= 1 + branch.culprit_forcing


@inner
def _is_branching(context: Context, now: float) -> bool:
    return context.control.mode != PLAIN and now >= context.control.branch_from


@inner
def _score(model: Dynamics[W], world: W, context: Context, weight: float, is_main: bool) -> bool:
    """Tally the event just played, and its loss if any. True if the mission is over."""
    control = context.control
    path, loss = context.paths[control.paths], context.losses[control.losses]
    ended = model.tally_event(world, path, loss, weight)
    if world.system.lost and ended < control.horizon and control.mode != SCOUTING:
        loss.path, loss.time, loss.weight = control.paths, ended, weight
        control.losses += 1
    if is_main:
        path.hours = ended
    return ended < math.inf


@inner
def _survives(model: Dynamics[W], world: W, context: Context, branch: Branch, depth: int, is_new: bool) -> bool:
    """Score the event just played, and give the branch the weight of its new class."""
    control, system, importance = context.control, world.system, context.importance
    over = _score(model, world, context, branch.stands_for / branch.inverse_weight, depth == 0)
    branch.planned, branch.clones = False, 0
    if branch.culprit != NONE:
        branch.struck = branch.culprit
    if not _is_branching(context, system.now):
        return not over
    is_scouting, before = control.mode == SCOUTING, branch.kind
    branch.kind = NONE
    if not over:
        code = class_code(model, world, context.lens, branch.struck)
        branch.kind = classify(code, importance.classes, control.classes, is_scouting)
    control.classes += branch.kind == control.classes
    control.is_cramped |= is_scouting and not over and branch.kind == NONE
    if not is_scouting and importance.inverse_weight[branch.kind] == 0:
        branch.kind = NONE
    if is_new and branch.culprit == NONE:  # a clone has taken no step, and has its parent's weight
        return not over
    if is_scouting:
        note_step(context, branch, before, system.lost)
    if over or (is_new and branch.ending == PAUSE):
        return False
    if branch.kind == NONE:  # in unknown classes forcing alone lowers the weight, and any repair takes that back
        wanted = branch.anchor if system.danger < branch.danger else branch.inverse_weight
    else:
        wanted = importance.inverse_weight[branch.kind]
        wanted = branch.anchor = scouts_inverse_weight(context, branch.kind, wanted) if is_scouting else wanted
    if wanted > branch.inverse_weight * (1 + 1e-9):
        branch.floor = branch.inverse_weight
        branch.clones = int(_thinned(context, branch, wanted / branch.inverse_weight - 1) + context.rng.random())
    branch.inverse_weight, branch.danger = wanted, system.danger
    # Only for a new weight: tied again at each victim of a shock, the same few branches would force all the strikes.
    if 1 <= branch.height < wanted and wanted != branch.tied_at:
        _tie_strikes_to_height(branch)
    return branch.height < wanted
