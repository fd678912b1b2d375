"""What missions show besides the chance of a loss: its causes, size and timing, and the wear on the way."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..notes import Note
from ..results.run import Checked, Details, Estimate
from ..rules.records import fields_of
from ..rules.sample import CAUSES, NEW_UNBE, NO_ROUTE, OLD_UNBE, Sample
from ..rules.tallies import path_of, tallies_of
from ..sampler.sums import LANES, Indices, Sums, by_lane, deal
from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.model import ClusterScenario
from ..scenario.describe import host_kinds
from ..scenario.distributions import Floats
from ..scenario.model import Scenario
from .intervals import around, jackknife, least_error, unseen_count, wilson

_STEPS = 20  # of the loss curve

# Columns: the count of paths, losses by kind of UNBE, by step and cause, their size by step, and the fields of a path.
_PATHS, _UNBES, _LOSSES = 0, 1, 4
_SIZES = _LOSSES + _STEPS * len(CAUSES)
_FIELDS = _SIZES + _STEPS


def mission_columns(sample: Sample, first_path: int, mission: float) -> Floats:
    paths, losses = sample
    numbers, weights = losses["path"] + first_path, losses["weight"]
    steps = _steps(losses["time"], mission)
    columns = (
        deal(np.ones((len(paths), 1)), first_path),
        by_lane(numbers, losses["unbe"], weights, _LOSSES - _UNBES),
        by_lane(numbers, steps * len(CAUSES) + losses["cause"], weights, _SIZES - _LOSSES),
        by_lane(numbers, steps, weights * losses["stripes"], _STEPS),
        deal(paths.view(float).reshape(len(paths), -1), first_path),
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
    amounts = np.dstack((by_cause, sums[:, _SIZES:_FIELDS] / sums[:, _PATHS, None]))
    return np.asarray((amounts * is_first[:, :, None]).sum(axis=1))


def _given_loss(copies: int, sums: Floats) -> Floats:
    first = _first_loss(copies, sums)
    return np.asarray(first / first[:, :-1].sum(axis=1, keepdims=True))


def _ratio(above: int, below: int, sums: Floats) -> Floats:
    return sums[:, above, None] / sums[:, below, None]


def _unbes(failures: int, sums: Floats) -> Floats:
    old, new = sums[:, _UNBES + OLD_UNBE], sums[:, _UNBES + NEW_UNBE]
    return np.column_stack((old + new, old, new)) / sums[:, failures, None]


def summarise(
    scenario: Scenario, copies: int, summed: Sums, confidence: float, described_route: Callable[[int], Note]
) -> Details:
    unseen = unseen_count(confidence)
    column = {name: _FIELDS + place for place, name in enumerate(fields_of(path_of(scenario.kind)))}

    def estimates(
        statistic: "partial[Floats]", samples: float, most: float, if_unseen: float | None, least: float | Floats = 0.0
    ) -> list[Estimate]:
        values, errors, freedom = jackknife(statistic, summed.lanes)
        found = []
        for value, error in zip(np.minimum(values, most).tolist(), np.maximum(errors, least).tolist(), strict=True):
            if value > 0:
                low, high = around(value, error, samples, freedom, confidence)
                found.append(Estimate(value, low, min(high, most)))
            else:
                found.append(Estimate(0.0, None, None if if_unseen is None else min(if_unseen, most)))
        return found

    def per_hour(name: str, factor: float, most: float, possible: bool = True) -> Estimate:
        if not possible:
            return Estimate(0.0, 0.0, 0.0)
        rate = partial(lambda sums: np.nan_to_num(_ratio(column[name], column["hours"], sums), posinf=0.0) * factor)
        return estimates(rate, summed.paths, most, unseen / summed.paths * (1 if most == 1 else copies))[0]

    [length] = estimates(partial(_ratio, column["hours"], _PATHS), summed.paths, math.inf, 0.0)
    losses = summed.effective_samples
    hours = ((length.estimate or 0.0) if scenario.until_healthy else scenario.mission) * copies
    *shares, stripes = estimates(partial(_given_loss, copies), losses, math.inf, None)
    floors = least_error(_curve(1, summed.lanes.sum(axis=0, keepdims=True))[0], summed.paths)
    expected_stripes = estimates(partial(_first_loss, copies), losses, math.inf, None, floors[-1])[-1]
    # Where nothing was seen, no more can have been missed than a few losses of the mean weight.
    weight = float(summed.lanes[:, _LOSSES:_SIZES].sum() / summed.losses) if summed.losses else 1.0
    curve = estimates(partial(_curve, copies), losses, 1.0, unseen * weight * copies / summed.paths, floors)
    failures = max(float(summed.lanes[:, column["failures"]].sum()), 1e-300)
    unbes = estimates(partial(_unbes, column["failures"]), losses, 1.0, unseen * weight / failures)
    curve = [] if scenario.until_healthy else curve
    stripe_bytes, usable = scenario.stripe_bytes, scenario.usable_bytes
    unavailability = per_hour("unavailable_hours", 1.0, 1.0, scenario.can_be_unavailable)
    if scenario.can_be_unavailable and scenario.kind == "cluster":  # whose outages are left to their own metric
        unavailability = Estimate(None, None, None)
    is_possible = {"replacements": scenario.replaces_disks, "waits": scenario.has_spare_pool}
    tallies = {
        name: per_hour(name, copies / scenario.degrading_parts, 1.0)
        if declared.is_time
        else per_hour(name, hours, math.inf, is_possible.get(name, True))
        for name, declared in tallies_of(path_of(scenario.kind)).items()
        if declared.is_estimated
    }
    routes = {route: described_route(route) for route in summed.routes}
    return Details(
        causes={
            cause: _with_counting_error(share.estimate, share, summed.losses, confidence)
            for cause, share in zip(CAUSES, shares, strict=True)
            if share.estimate
        },
        loss_curve={scenario.mission * (step + 1) / _STEPS: point for step, point in enumerate(curve)},
        bytes_lost=_times(stripes, stripe_bytes) if usable and summed.losses else None,
        nomdl=_times(expected_stripes, stripe_bytes / usable * 1e12) if usable and summed.losses else None,
        degraded_fraction=tallies.pop("degraded_hours"),
        unavailability=Checked.of(unavailability, not scenario.can_be_unavailable),
        disks_replaced=tallies.pop("replacements"),
        spare_waits=tallies.pop("waits"),
        rebuild_unbe=dict(zip(("total", "old", "new"), unbes, strict=True)) if scenario.errors.per_unit_write else None,
        routes=_shares(copies, summed, confidence, {route: _anywhere(note) for route, note in routes.items()}),
        mission_hours=length if scenario.until_healthy else None,
        tallies=tallies,
        **_places(scenario, routes, partial(_shares, copies, summed, confidence)),
    )


def _anywhere(route: Note) -> Note:
    """Without its kind of host."""
    return Note.worded(route, route.kind, {name: value for name, value in route.values.items() if name != "host_kind"})


def _places(
    scenario: Scenario, routes: Mapping[int, Note], shares: Callable[..., dict[str, Estimate]]
) -> dict[str, Any]:
    """The fields of `Details` that say where a cluster's risk sits."""
    if not isinstance(scenario, ClusterScenario):
        return {}

    def by(name_of: Callable[[dict[str, Any]], str], every: Iterable[str] = ()) -> dict[str, Estimate]:
        return shares({route: name_of(note.values) for route, note in routes.items()}, every)

    found = {"levels": by(lambda route: (route["involves"] or ["disk"])[-1])}
    if isinstance(scenario, BuiltCluster) and scenario.pools[0].name:
        found["pools"] = by(lambda route: route["pool"], [pool.name for pool in scenario.pools])
    if isinstance(scenario, BuiltCluster) and len(kinds := host_kinds(scenario.hardware)) > 1:
        found["host_kinds"] = by(lambda route: kinds[route["host_kind"]], kinds)
    return found


def _shares(
    copies: int, summed: Sums, confidence: float, names: Mapping[int, str], every: Iterable[str] = ()
) -> dict[str, Estimate]:
    """For each name, that of all the routes which have it, the largest first. Others of `every` name get a bound."""
    if not names:
        return {}
    merged: dict[str, Floats] = {}
    for route, name in names.items():
        merged[name] = merged.get(name, 0.0) + summed.routes[route]
    by_lane, by_step = np.split(np.array(list(merged.values())), [LANES], axis=1)
    chances = by_step.sum(axis=0) / summed.paths
    firsts = by_step @ (np.diff(any_copy(chances.cumsum(), copies), prepend=0.0) / np.maximum(chances, 1e-300))
    _, errors, freedom = jackknife(lambda sums: sums / sums.sum(axis=1, keepdims=True), by_lane.T)
    samples, unseen = summed.effective_samples, unseen_count(confidence)
    shares = dict.fromkeys(every, Estimate(0.0, None, unseen / max(samples, unseen)))
    for name, value, error in zip(merged, (firsts / firsts.sum()).tolist(), errors.tolist(), strict=True):
        rough = Estimate(value, *around(value, error, samples, freedom, confidence))
        shares[name] = _with_counting_error(value, rough, summed.losses, confidence)
    return largest_first(shares)


def largest_first(shares: Mapping[str, Estimate]) -> dict[str, Estimate]:
    return dict(sorted(shares.items(), key=lambda pair: -(pair[1].estimate or 0)))


def _with_counting_error(value: float, share: Estimate, losses: int, confidence: float) -> Estimate:
    """A share near 1 hardly varies between lanes, yet a cause not seen so far may exist."""
    value = min(value, 1.0)
    low, high = wilson(value, losses, confidence)
    return Estimate(value, min(low, share.low or low), min(max(high, share.high or high), 1.0))


def _times(estimate: Estimate, factor: float) -> Checked:
    value, low, high = (end and end * factor for end in (estimate.estimate, estimate.low, estimate.high))
    return Checked(value, low, high)
