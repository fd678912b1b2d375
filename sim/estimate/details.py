"""What missions show besides the chance of a loss: its causes, size and timing, and the wear on the way."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..results.run import Checked, Details, Estimate
from ..rules.sample import CAUSES, NEW_UNBE, NO_ROUTE, OLD_UNBE, PATH, Sample
from ..sampler.sums import LANES, Indices, Sums, by_lane, deal
from ..scenario.distributions import Floats
from ..scenario.model import Scenario
from .intervals import around, jackknife, least_error, unseen_count, wilson

_STEPS = 20  # of the loss curve

# Columns: the fields of a path, the count of paths, losses by kind of UNBE, by step and cause, and their size by step.
_HOURS, _DEGRADED, _UNAVAILABLE, _FAILURES, _REPLACEMENTS, _WAITS = range(6)
_PATHS = len(PATH.names or ())
_UNBES = _PATHS + 1
_LOSSES = _UNBES + 3
_SIZES = _LOSSES + _STEPS * len(CAUSES)


def mission_columns(sample: Sample, first_path: int, mission: float) -> Floats:
    paths, losses = sample
    numbers, weights = losses["path"] + first_path, losses["weight"]
    steps = _steps(losses["time"], mission)
    columns = (
        deal(paths.view(float).reshape(len(paths), -1), first_path),
        deal(np.ones((len(paths), 1)), first_path),
        by_lane(numbers, losses["unbe"], weights, _LOSSES - _UNBES),
        by_lane(numbers, steps * len(CAUSES) + losses["cause"], weights, _SIZES - _LOSSES),
        by_lane(numbers, steps, weights * losses["stripes"], _STEPS),
    )
    return np.hstack(columns)


def route_sums(sample: Sample, first_path: int, mission: float) -> dict[int, Floats]:
    """For each route, the weight of its losses by lane, and then by step."""
    losses, width = sample.losses, LANES + _STEPS
    routes, rows = np.unique(losses["route"], return_inverse=True)
    places = (losses["path"] + first_path) % LANES, LANES + _steps(losses["time"], mission)
    sums = sum(np.bincount(rows * width + place, losses["weight"], len(routes) * width) for place in places)
    return {
        int(route): row for route, row in zip(routes, np.reshape(sums, (-1, width)), strict=True) if route != NO_ROUTE
    }


def _steps(times: Floats, mission: float) -> Indices:
    return np.asarray((np.ceil(times * (_STEPS / mission)).astype(np.intp) - 1).clip(0, _STEPS - 1))


def any_copy(chances: Floats, copies: int) -> Floats:
    """The chance of a loss in any of some independent parts, from the chance in one."""
    chances = np.minimum(chances, 1.0)
    with np.errstate(divide="ignore"):
        return chances if copies == 1 else -np.expm1(copies * np.log1p(-chances))


def _by_step(sums: Floats) -> Floats:
    """The chance of a loss in one part, by step and cause."""
    return (sums[:, _LOSSES:_SIZES] / sums[:, _PATHS, None]).reshape(len(sums), _STEPS, len(CAUSES))


def _curve(copies: int, sums: Floats) -> Floats:
    return any_copy(_by_step(sums).sum(axis=2).cumsum(axis=1), copies)


def _first_loss(copies: int, sums: Floats) -> Floats:
    """The chance of a first loss by each cause, and its expected stripes. Early losses hide later ones."""
    by_cause = _by_step(sums)
    is_first = np.nan_to_num(np.diff(_curve(copies, sums), axis=1, prepend=0.0) / by_cause.sum(axis=2))
    amounts = np.dstack((by_cause, sums[:, _SIZES:] / sums[:, _PATHS, None]))
    return np.asarray((amounts * is_first[:, :, None]).sum(axis=1))


def _given_loss(copies: int, sums: Floats) -> Floats:
    first = _first_loss(copies, sums)
    return np.asarray(first / first[:, :-1].sum(axis=1, keepdims=True))


def _unbes(sums: Floats) -> Floats:
    old, new = sums[:, _UNBES + OLD_UNBE], sums[:, _UNBES + NEW_UNBE]
    return np.column_stack((old + new, old, new)) / sums[:, _FAILURES, None]


def summarise(
    scenario: Scenario, copies: int, tally: Sums, confidence: float, described_route: Callable[[int], str]
) -> Details:
    unseen = unseen_count(confidence)

    def estimates(
        statistic: "partial[Floats]", samples: float, most: float, if_unseen: float | None, least: float | Floats = 0.0
    ) -> list[Estimate]:
        values, errors, freedom = jackknife(statistic, tally.lanes)
        found = []
        for value, error in zip(np.minimum(values, most).tolist(), np.maximum(errors, least).tolist(), strict=True):
            if value > 0:
                low, high = around(value, error, samples, freedom, confidence)
                found.append(Estimate(value, low, min(high, most)))
            else:
                found.append(Estimate(0.0, None, None if if_unseen is None else min(if_unseen, most)))
        return found

    def per_hour(column: int, factor: float, most: float, possible: bool) -> Estimate:
        if not possible:
            return Estimate(0.0, 0.0, 0.0)
        rate = partial(lambda sums: np.nan_to_num(sums[:, column, None] / sums[:, _HOURS, None], posinf=0.0) * factor)
        return estimates(rate, tally.paths, most, unseen / tally.paths * (1 if most == 1 else copies))[0]

    [length] = estimates(
        partial(lambda sums: sums[:, _HOURS, None] / sums[:, _PATHS, None]), tally.paths, math.inf, 0.0
    )
    losses = tally.effective_samples
    hours = ((length.estimate or 0.0) if scenario.until_healthy else scenario.mission) * copies
    *shares, stripes = estimates(partial(_given_loss, copies), losses, math.inf, None)
    floors = least_error(_curve(1, tally.lanes.sum(axis=0, keepdims=True))[0], tally.paths)
    expected_stripes = estimates(partial(_first_loss, copies), losses, math.inf, None, floors[-1])[-1]
    # Where nothing was seen, no more can have been missed than a few losses of the mean weight.
    weight = float(tally.lanes[:, _LOSSES:_SIZES].sum() / tally.losses) if tally.losses else 1.0
    curve = estimates(partial(_curve, copies), losses, 1.0, unseen * weight * copies / tally.paths, floors)
    unbes = estimates(
        partial(_unbes), losses, 1.0, unseen * weight / max(float(tally.lanes[:, _FAILURES].sum()), 1e-300)
    )
    curve = [] if scenario.until_healthy else curve
    stripe_bytes, usable = scenario.stripe_bytes, scenario.usable_bytes
    unavailability = per_hour(_UNAVAILABLE, 1.0, 1.0, scenario.can_be_unavailable)
    if scenario.can_be_unavailable and scenario.kind == "cluster":  # whose outages are left to their own metric
        unavailability = Estimate(None, None, None)
    return Details(
        causes={
            cause: _with_counting_error(share.estimate, share, tally.losses, confidence)
            for cause, share in zip(CAUSES, shares, strict=True)
            if share.estimate
        },
        loss_curve={scenario.mission * (step + 1) / _STEPS: point for step, point in enumerate(curve)},
        bytes_lost=_times(stripes, stripe_bytes) if usable and tally.losses else None,
        nomdl=_times(expected_stripes, stripe_bytes / usable * 1e12) if usable and tally.losses else None,
        degraded_fraction=per_hour(_DEGRADED, copies / scenario.degrading_parts, 1.0, True),
        unavailability=Checked.of(unavailability, not scenario.can_be_unavailable),
        disks_replaced=per_hour(_REPLACEMENTS, hours, math.inf, scenario.replaces_disks),
        spare_waits=per_hour(_WAITS, hours, math.inf, scenario.has_spare_pool),
        rebuild_unbe=dict(zip(("total", "old", "new"), unbes, strict=True)) if scenario.errors.per_unit_write else None,
        routes={described_route(route): share for route, share in _route_shares(copies, tally, confidence)},
        mission_hours=length if scenario.until_healthy else None,
    )


def _route_shares(copies: int, tally: Sums, confidence: float) -> list[tuple[int, Estimate]]:
    """The largest first."""
    if not tally.routes:
        return []
    by_lane, by_step = np.split(np.array(list(tally.routes.values())), [LANES], axis=1)
    chances = by_step.sum(axis=0) / tally.paths
    firsts = by_step @ (np.diff(any_copy(chances.cumsum(), copies), prepend=0.0) / np.maximum(chances, 1e-300))
    _, errors, freedom = jackknife(lambda sums: sums / sums.sum(axis=1, keepdims=True), by_lane.T)
    shares = []
    for route, value, error in zip(tally.routes, (firsts / firsts.sum()).tolist(), errors.tolist(), strict=True):
        rough = Estimate(value, *around(value, error, tally.effective_samples, freedom, confidence))
        shares.append((route, _with_counting_error(value, rough, tally.losses, confidence)))
    return sorted(shares, key=lambda pair: -(pair[1].estimate or 0))


def _with_counting_error(value: float, share: Estimate, losses: int, confidence: float) -> Estimate:
    """A share near 1 hardly varies between lanes, yet a cause not seen so far may exist."""
    value = min(value, 1.0)
    low, high = wilson(value, losses, confidence)
    return Estimate(value, min(low, share.low or low), min(max(high, share.high or high), 1.0))


def _times(estimate: Estimate, factor: float) -> Checked:
    value, low, high = (end and end * factor for end in (estimate.estimate, estimate.low, estimate.high))
    return Checked(value, low, high)
