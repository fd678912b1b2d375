"""The estimates for a system of independent parts, from those for each part.

The distances to the ends of the parts' intervals add in quadrature (Zou and Donner's MOVER). A part that has seen no
loss adds nothing to an estimate, but its bound still widens the interval.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import iadd

import numpy as np

from ..notes import Note
from ..results.run import PLACES, Checked, Details, Estimate, Metric, PartRisk
from ..sampler.sums import FEWEST_LOSSES, Sums
from ..scenario.distributions import Floats
from ..scenario.model import Scenario
from .details import largest_first
from .intervals import around, is_precise, jackknife, normal_quantile
from .mttdl import SurvivalCurve, areas, blur

_NONE = Checked(0.0, 0.0, 0.0)
_ALMOST_CERTAIN = 1 - 1e-15
_SLIGHT = 0.1  # of a sum, up to which the ceilings of its untrusted terms only widen its interval


def weighted_sum(terms: Iterable[tuple[float, Estimate]], most: float = math.inf) -> Estimate:
    rows = [
        (weight * (term.estimate or 0), weight * (term.low or 0), weight * (most if term.high is None else term.high))
        for weight, term in terms
        if weight
    ]
    value = min(sum(row[0] for row in rows), most)
    low = value - math.hypot(*(middle - low for middle, low, _ in rows))
    high = min(value + math.hypot(*(high - middle for middle, _, high in rows)), most)
    return Estimate(float(value), low if low > 0 or high == 0 else None, high if high < math.inf else None)


def any_of(chances: Sequence[Estimate]) -> Estimate:
    """The chance that at least one of some independent events happens."""
    middles = [chance.estimate or 0.0 for chance in chances]
    alone = [math.prod(1 - other for other in (*middles[:i], *middles[i + 1 :])) for i in range(len(middles))]
    linear = weighted_sum(zip(alone, chances, strict=True), most=len(chances))
    value = 1.0 if 1 in middles else -math.expm1(-sum(map(_hazard, middles))) + 0.0
    shift = value - (linear.estimate or 0)
    low, high = (linear.low or 0) + shift, min((linear.high or 0) + shift, 1.0)
    return Estimate(value, min(low, value) if low > 0 or high == 0 else None, max(high, value))


def _hazard(chance: float | None) -> float:
    return -math.log1p(-min(chance or 0.0, _ALMOST_CERTAIN))


def any_metric(metrics: Sequence[Metric], precision: float, confidence: float) -> Metric:
    """The chance of a loss in any part, or of any part's being unavailable."""
    found = any_of(metrics)
    width = (found.high or 0) - (found.low or 0)
    error = width / 2 / normal_quantile(confidence) / found.estimate if found.estimate else None
    return _as_metric(found, error, metrics, precision)


def first_loss(curves: Sequence[SurvivalCurve], sums: Sequence[Sums], precision: float, confidence: float) -> Metric:
    """The area under the product of the parts' survival curves."""
    metrics = [curve.metric(sums, precision, confidence) for curve, sums in zip(curves, sums, strict=True)]
    unseen_rate = sum(1 / metric.low for metric in metrics if metric.estimate is None and metric.low)
    if all(metric.estimate is None for metric in metrics):
        return _as_metric(Estimate(None, 1 / unseen_rate if unseen_rate else 0.0, None), None, metrics, precision)
    edges = np.unique(np.concatenate([curve.edges for curve in curves]))
    cuts = np.cumsum([2 * curve.spans for curve in curves])[:-1]

    def area(totals: Floats) -> Floats:
        parts = zip(curves, np.split(totals, cuts, axis=1), strict=True)
        rates = reduce(iadd, (curve.rates(own)[:, curve.span_of(edges[1:])] for curve, own in parts))
        return areas(rates, np.diff(edges))

    lanes = [curve.by_span(sums) for curve, sums in zip(curves, sums, strict=True)]
    (value, _), (error, _), freedom = jackknife(area, np.hstack(lanes))
    samples = max(metric.effective_samples for metric in metrics)
    low, high = around(float(value), float(error), samples, freedom, confidence)
    # Each part's allowances count by its share of the risk. The product may fall where no part's spans are narrow.
    shares = [min(value / (metric.estimate or math.inf), 1.0) for metric in metrics]
    longer = sum(share * c.reading(t).lengthening for share, c, t in zip(shares, curves, sums, strict=True) if share)
    either = blur(area, lanes) + sum(c.early_unseen(t) for c, t in zip(curves, sums, strict=True))
    low, high = low / (1 + either), high * (1 + either + longer)
    found = Estimate(float(value), float(low / (1 + low * unseen_rate)), float(high))
    metric = _as_metric(found, float(error) if math.isfinite(error) else None, metrics, precision)
    return replace(metric, estimator="area under the product of the parts' survival curves")


def lasting_share(curves: Sequence[SurvivalCurve], sums: Sequence[Sums]) -> float:
    """By which the upper end of that area is higher however long the run, if the parts' rates are about steady."""
    parts = zip(curves, sums, strict=True)
    readings = [curve.reading(sums) for curve, sums in parts if not curve.is_unseen(sums)]
    return float(np.average([each.lasting for each in readings], weights=[1 / each.value for each in readings]))


def _as_metric(found: Estimate, error: float | None, metrics: Sequence[Metric], precision: float) -> Metric:
    trusted, losses = all(metric.trusted for metric in metrics), sum(metric.losses for metric in metrics)
    is_seen = all(metric.converged for metric in metrics) or (losses >= FEWEST_LOSSES and error is not None)
    return Metric(
        found.estimate,
        found.low,
        found.high,
        "rare" if any(metric.method == "rare" for metric in metrics) else "plain",
        "each part simulated on its own",
        trusted and is_seen and is_precise(found, precision),
        error,
        sum(metric.paths for metric in metrics),
        losses,
        sum(metric.effective_samples for metric in metrics),
        trusted,
    )


def per_failure(scenario: Scenario, repaired: Sequence[tuple[Estimate, Checked | None]]) -> Checked | None:
    """From how often the disks of each repaired part fail, and its loss per failure if any was seen to.

    A part that is not repaired counts only if it has no redundancy, as no other failure there ever comes to an end.
    """
    if not any(chance for _, chance in repaired):
        return None
    fatal = sum(part.failure_rate for part in scenario.parts if not part.replaces_disks and not part.tolerated("disk"))
    terms = [(rate, chance or Checked(0.0, 0.0, 1.0)) for rate, chance in repaired]
    terms.append((Estimate(fatal, fatal, fatal), Checked(1.0, 1.0, 1.0)))
    if not any(rate.estimate for rate, _ in terms):  # disks that never fail count by their number
        counts = [part.disks for part in scenario.parts if part.replaces_disks]
        terms = [(Estimate(count, count, count), chance) for count, (_, chance) in zip(counts, terms, strict=False)]
    total = sum(rate.estimate or 0 for rate, _ in terms)
    mean = weighted_sum((((rate.estimate or 0) / total, chance) for rate, chance in terms), most=1.0)
    # The rates are estimates too. An error in one moves the mean towards that part's figure, or away from it.
    value = mean.estimate or 0.0
    moves = [((r.high or 0) - (r.estimate or 0)) / total * ((chance.estimate or 0) - value) for r, chance in terms]
    low = value - math.hypot(value - (mean.low or 0), *moves)
    high = value + math.hypot((mean.high or 0) - value, *moves)
    trusted = all(chance.trusted for rate, chance in terms if rate.estimate)
    return Checked(value, low if low > 0 else None, min(high, 1.0), trusted)


def joined(scenario: Scenario, found: Mapping[str, tuple[Metric, Details]]) -> Details:
    """From the loss probability and the details of each part that was simulated."""
    risks: dict[str, Metric | Checked] = {
        p.name: found[p.name][0] if p.name in found else _NONE for p in scenario.parts
    }
    shares = {name: _share(name, risks) for name in risks}
    parts = [(part, found[part.name][1]) for part in scenario.parts if part.name in found]
    each = [details for _, details in parts]

    def of_the_risk(name: str, share: Estimate) -> Estimate:
        return _product(shares[name], share)

    causes = {
        cause: weighted_sum(((1, of_the_risk(p.name, d.causes[cause])) for p, d in parts if cause in d.causes), most=1)
        for cause in dict.fromkeys(cause for details in each for cause in details.causes)
    }
    routes: dict[str, Estimate] = {
        Note("route in a part", part=part.name, route=route): of_the_risk(part.name, share)
        for part, details in parts
        for route, share in details.routes.items()
    }
    places = {
        field: {f"{p.name}: {name}": of_the_risk(p.name, s) for p, d in parts for name, s in getattr(d, field).items()}
        for field in PLACES
    }
    bytes_lost, nomdl = _sizes(scenario, found, shares)
    blocked = [details.unavailability for details in each]
    return Details(
        causes=causes,
        loss_curve={hours: any_of([details.loss_curve[hours] for details in each]) for hours in each[0].loss_curve},
        bytes_lost=bytes_lost,
        nomdl=nomdl,
        degraded_fraction=weighted_sum(
            ((p.degrading_parts / scenario.degrading_parts, d.degraded_fraction) for p, d in parts), most=1
        ),
        unavailability=next(
            (share for share in blocked if share.estimate is None),
            Checked.of(any_of(blocked), all(share.trusted for share in blocked)),
        ),
        disks_replaced=weighted_sum((1, details.disks_replaced) for details in each),
        spare_waits=weighted_sum((1, details.spare_waits) for details in each),
        rebuild_unbe=None,
        routes=largest_first(routes),
        mission_hours=max(filter(None, (d.mission_hours for d in each)), key=lambda e: e.estimate or 0, default=None),
        tallies=_tallies(scenario, parts),
        parts={name: PartRisk(shares[name], Checked.of(risk, risk.trusted)) for name, risk in risks.items()},
        **{field: largest_first(named) for field, named in places.items()},
    )


def _tallies(scenario: Scenario, parts: Sequence[tuple[Scenario, Details]]) -> dict[str, Estimate]:
    """Counts add up, and shares of time are averaged."""
    terms: dict[str, list[tuple[float, Estimate]]] = {}
    for part, details in parts:
        for name, tally in details.tallies.items():
            weight = part.degrading_parts / scenario.degrading_parts if name.endswith("_hours") else 1.0
            terms.setdefault(name, []).append((weight, tally))
    return {name: weighted_sum(each) for name, each in terms.items()}


def _product(first: Estimate, second: Estimate) -> Estimate:
    ends = (first.estimate, second.estimate), (first.low, second.low), (first.high, second.high)
    return Estimate(*(None if one is None or other is None else one * other for one, other in ends))


def _sizes(
    scenario: Scenario, found: Mapping[str, tuple[Metric, Details]], shares: Mapping[str, Estimate]
) -> tuple[Checked | None, Checked | None]:
    """The mean size of the system's first loss, and its NOMDL."""
    usable = scenario.usable_bytes
    if not usable or not any(details.bytes_lost for _, details in found.values()):
        return None, None
    firsts = dict(zip(found, _comes_first(list(found.values())), strict=True))
    hazard = sum(_hazard(risk.estimate) for risk, _ in found.values())
    sizes, amounts = [], []
    for part in (part for part in scenario.parts if part.name in found):
        (risk, details), first, most = found[part.name], firsts[part.name], part.usable_bytes or 0.0
        # Its share of the first losses has the relative error of its share of the hazard.
        share, of_firsts = shares[part.name], first * (risk.estimate or 0) / -math.expm1(-hazard)
        scale = of_firsts / share.estimate if share.estimate else 1.0
        sizes.append((_product(share, Estimate(scale, scale, scale)), details.bytes_lost, most))
        weight = first * most / usable
        amounts.append((Estimate(weight, weight, weight), details.nomdl, (risk.high or 0) * 1e12))
    trusted = all(risk.trusted for risk, _ in found.values())
    return _checked_sum(sizes, trusted, usable), _checked_sum(amounts, trusted, 1e12)


def _comes_first(parts: Sequence[tuple[Metric, Details]]) -> list[float]:
    """For each part, the chance that its loss is the system's first. Within a step of the curves, rates are even."""
    curves = [[_hazard(point.estimate) for point in d.loss_curve.values() or [risk]] for risk, d in parts]
    steps = np.maximum(np.diff(curves, prepend=0.0), 1e-300)
    together = steps.sum(axis=0)
    firsts = steps @ (np.exp(together - together.cumsum()) * -np.expm1(-together) / together)
    return list(map(float, firsts / -np.expm1(-steps.sum(axis=1))))


def _checked_sum(terms: Sequence[tuple[Estimate, Checked | None, float]], trusted: bool, most: float) -> Checked:
    """Of weights times figures, each with a ceiling, which is all that is known of a missing or untrusted one."""
    known, doubted = [], 0.0
    for weight, figure, ceiling in terms:
        if figure is None or not figure.trusted:
            doubted += (weight.high or 0) * ceiling if figure else 0.0
            figure = Checked(min(figure.estimate or 0.0, ceiling) if figure else 0.0, 0.0, ceiling)
        known.append((1, _product(weight, figure)))
    total = weighted_sum(known, most)
    return Checked.of(total, trusted and doubted <= _SLIGHT * (total.estimate or 0))


def _share(name: str, risks: Mapping[str, Estimate]) -> Estimate:
    """Of the system's cumulative hazard. Each end sets the part's own end against the others' opposite one."""
    hazards = {
        key: Estimate(_hazard(risk.estimate), _hazard(risk.low), _hazard(1.0 if risk.high is None else risk.high))
        for key, risk in risks.items()
    }
    own, rest = hazards[name], weighted_sum((1, hazard) for key, hazard in hazards.items() if key != name)
    pairs = (own.estimate, rest.estimate), (own.low, rest.high), (own.high, rest.low)
    value, low, high = (mine / (mine + (others or 0)) if mine else 0.0 for mine, others in pairs)
    return Estimate(value, min(low, value), max(high, value))
