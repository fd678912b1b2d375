"""One run's figures as labelled lines, for the terminal, the page and Jupyter alike."""

import math
from collections.abc import Iterator

from .. import wording
from ..estimate.risk import annual_risk
from ..results.run import Estimate, Metric, Result, is_doubted, resting_on
from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.model import ClusterScenario
from ..scenario.model import Scenario
from ..wording import HOURS_PER_YEAR, number, percent
from . import doubts, numbers, verdicts
from .numbers import with_interval

Rows = Iterator[tuple[str, str]]

CAUSES = {
    "disks": "too many failed disks",
    "bad_unit": "unreadable units found too late",
    "read_error": "a read error in a rebuild",
    "write_hole": "the write hole",
}
# Events that take many disks at once, and so lose data by way of the other causes: the words for each in a route.
_COMMON_CAUSES = {
    "shocks": "shock",
    "destroyed racks or rooms": "destroyed racks",
    "destroyed hosts": "destroyed hosts",
}
_MOST_ROUTES, _LEAST_SHOWN = 5, 0.01
_INTERRUPTED_BY = {
    "outages": "outages alone",
    "outages_and_missing_shards": "outages while shards are missing",
    "missing_shards": "missing shards alone",
}
_METHODS = {"plain": "plain sampling", "rare": "rare-event sampling"}


def estimates(result: Result) -> Rows:
    level = percent(result.confidence)
    if risk := result.loss_probability:
        yield "Loss probability", f"{_stated(risk, level)} {wording.mission(result.scenario.mission)}"
        if words := durability(risk):
            annual = "" if result.scenario.mission == HOURS_PER_YEAR else nines(annual_risk(result))
            yield "", words + (f" over the mission, {annual} a year" if annual else "")
        yield from doubts.spread_facts(result, "loss_probability")


def at_own_values(result: Result) -> Rows:
    """The MTTDL and the causes, neither of which is ever a mean over uncertain inputs."""
    level = percent(result.confidence)
    if mttdl := result.mttdl_hours:
        yield "MTTDL", _stated(mttdl, level, " h")
        if mttdl.trusted and (mttdl.low or mttdl.estimate):
            yield (
                "",
                with_interval(mttdl, lambda hours: number(hours / HOURS_PER_YEAR, numbers.digits_for(mttdl)), " years"),
            )
    if chance := result.loss_per_failure:
        yield "Per failure", f"{with_interval(chance)} that one disk's failure ends in a loss"
    parts, mark = result.details.parts if result.details else {}, share_mark(result)
    for place, (name, risk_of_part) in enumerate(parts.items()):
        amount = risk_of_part.share.estimate
        share_of_risk = f"{percent(amount)}{mark} of the risk, " if amount else ""
        yield "" if place else "Parts", f"{name}: {share_of_risk}{with_interval(risk_of_part.loss_probability)}"
    shares = ranked_causes(result)
    for place, (cause, share) in enumerate(shares):
        is_known = len(shares) > 1 and not mark
        shown = with_interval(share, percent) if is_known else percent(share.estimate or 0, 2) + mark
        yield "" if place else "Causes", f"{cause}: {shown if len(shares) > 1 else '100%' + mark}"
    for cause, amount in common_causes(result):
        yield "", f"{cause}: {percent(amount, 2)}{mark}, counted among the above"
    routes = result.details.routes if result.details else {}
    main = [(route, share.estimate or 0) for route, share in routes.items() if (share.estimate or 0) >= _LEAST_SHOWN]
    for place, (route, part) in enumerate(main[:_MOST_ROUTES]):
        yield "" if place else "Routes", f"{route}, {percent(part, 2) if len(routes) > 1 else '100%'}{mark}"
    if mark and shares:
        yield "", f"shares marked {mark} rest on a loss probability that {numbers.DOUBT}"


def share_mark(result: Result) -> str:
    """Causes, routes and the curve are made of the same losses as the loss probability, and share its doubt."""
    return numbers.mark(result.at_own_values.loss_probability)


def availability(result: Result) -> Rows:
    if (share := result.unavailability) is None:
        return
    if share.high == 0 and share.trusted:
        yield "Unavailability", "none: the scenario has no outage, quorum or crash that could cause any"
        return
    yield "Unavailability", _stated(share, percent(result.confidence))
    if share.estimate and share.trusted:
        yield "", "; ".join(filter(None, (nines(share), f"{wording.period(share.estimate * HOURS_PER_YEAR)} a year")))
    yield from doubts.spread_facts(result, "unavailability")


def interruptions(result: Result) -> Rows:
    if (spells := result.interruptions) and spells.per_year.estimate and spells.mean_hours.estimate:
        gap, length = HOURS_PER_YEAR / spells.per_year.estimate, spells.mean_hours.estimate
        doubt = numbers.doubt(result.at_own_values.unavailability)
        yield "Interruptions", f"one every {wording.period(gap)}, of {wording.period(length)} on average{doubt}"
        for cause, part in sorted(spells.causes.items(), key=lambda pair: -(pair[1].estimate or 0)):
            if result.scenario.kind == "cluster" and (part.estimate or 0) >= _LEAST_SHOWN:
                yield "", f"{_INTERRUPTED_BY[cause]}: {percent(part.estimate or 0, 2)} of that time{doubt}"


def ranked_causes(result: Result) -> list[tuple[str, Estimate]]:
    shares = result.details.causes if result.details else {}
    seen = [
        (_cause_words(result.scenario).get(cause, cause), share) for cause, share in shares.items() if share.estimate
    ]
    return sorted(seen, key=lambda pair: -(pair[1].estimate or 0))


def common_causes(result: Result) -> list[tuple[str, float]]:
    """The share of the risk in which each had a part, the largest first."""
    routes = result.details.routes if result.details else {}
    # In a system of parts, a route begins with its part's name, which may be any words.
    unnamed = [(route.rpartition(": ")[2], share.estimate or 0.0) for route, share in routes.items()]
    shares = {
        cause: min(sum(share for route, share in unnamed if words in route), 1.0)
        for cause, words in _COMMON_CAUSES.items()
    }
    return sorted(((cause, share) for cause, share in shares.items() if share), key=lambda pair: -pair[1])


def named_causes(result: Result) -> list[tuple[str, float]]:
    return [*((cause, share.estimate or 0.0) for cause, share in ranked_causes(result)), *common_causes(result)]


def main_cause(result: Result) -> tuple[str, float] | None:
    behind_most = [(cause, share) for cause, share in common_causes(result) if share > 0.5]
    return next(iter(behind_most or named_causes(result)), None)


def _cause_words(scenario: Scenario) -> dict[str, str]:
    """Disks that go with their host or rack have not failed."""
    clusters = [part for part in scenario.parts if isinstance(part, ClusterScenario)]
    loses_more = any(cluster.can_be_destroyed(level) for cluster in clusters for level in cluster.enclosures)
    return CAUSES | {"disks": "too many disks lost at once"} if loses_more else CAUSES


def modelled_causes(scenario: Scenario) -> list[str]:
    parts = scenario.parts
    errors = [part.errors for part in parts]
    possible = {
        "disks": True,
        "bad_unit": any(each.latent_every < math.inf or each.per_unit_write for each in errors),
        "read_error": any(each.per_bit_read or each.rebuild_read_every < math.inf for each in errors),
        "write_hole": any(isinstance(part, ArrayScenario) and part.has_write_hole for part in parts),
    }
    return [words for cause, words in _cause_words(scenario).items() if possible[cause]]


def durability(risk: Estimate) -> str:
    """As in "1 in 2,500; 3.4 nines". Empty where the risk is in doubt, or so high that neither helps."""
    if not nines(risk):
        return ""
    return f"1 in {wording.brief(1 / risk.estimate)}; {nines(risk)}" if risk.estimate else nines(risk)


def nines(risk: Estimate) -> str:
    chance = risk.high if numbers.is_bound(risk) else risk.estimate
    if not chance or chance > 0.5 or is_doubted(risk):
        return ""
    return f"{'at least ' if numbers.is_bound(risk) else ''}{wording.nines(chance)} nines"


def details(result: Result) -> Rows:
    if (found := result.details) is None:
        return
    scenario = result.scenario
    if found.mission_hours and found.mission_hours.estimate:
        yield "Mission lasts", f"{wording.period(found.mission_hours.estimate)} on average, until healthy or lost"
    if found.bytes_lost and found.bytes_lost.estimate:
        yield "Size of a loss", with_interval(found.bytes_lost, wording.size_text) + " on average"
    if found.nomdl and found.nomdl.estimate:
        yield "NOMDL", with_interval(found.nomdl, wording.size_text) + " lost per usable TB in a mission"
    if (unbe := found.rebuild_unbe) and "total" in unbe:
        unbe = {part: resting_on(chance, result.at_own_values.loss_probability) for part, chance in unbe.items()}
        yield "Fatal UNBE", with_interval(unbe["total"]) + " a rebuild (PR_db)"
        for part, words in (("old", "older"), ("new", "newer")):
            if part in unbe:
                yield "", f"{with_interval(unbe[part])} from UNBEs {words} than the failure"
    for label, estimate, show, unit, applies in (
        (
            "Degraded",
            found.degraded_fraction,
            percent,
            "of the time" if scenario.kind == "cluster" else "of a group's time",
            not scenario.until_healthy,
        ),
        ("Disks replaced", found.disks_replaced, None, "in a mission", scenario.replaces_disks),
        ("Waits for a spare", found.spare_waits, None, "in a mission", scenario.has_spare_pool),
    ):
        if applies and estimate.high is not None:
            yield label, f"{with_interval(estimate, show)} {unit}"


def reference(result: Result) -> Rows:
    """The chain's answer and the verdict on it, or why there is none."""
    if not (result.loss_probability or result.mttdl_hours):
        return
    answer = result.markov or result.approximation
    if chain := result.markov:
        kind = (
            "exact for this scenario"
            if chain.exact
            else "not exact: every duration is taken as an exponential of its mean"
        )
        yield "Markov chain", f"{wording.counted(chain.states, 'state')}; {kind}"
    elif result.markov_omitted:
        yield "Markov chain", f"none: {result.markov_omitted}"
    if answer is None:
        return
    if not chain:
        yield "Approximation", "the usual first-order formula, which is not exact"
    for name, unit, assumed, metric in (
        ("loss probability", "", answer.loss_probability, result.loss_probability),
        ("MTTDL", " h", answer.mttdl_hours, result.mttdl_hours),
    ):
        if metric is None:
            continue
        value = float("inf") if assumed is None else assumed
        exact = chain is not None and chain.exact
        verdict = verdicts.agreement(value, metric, result.confidence) if exact else verdicts.error_of(value, metric)
        shown = "infinite" if assumed is None else number(assumed, max(numbers.digits_for(metric), 3)) + unit
        yield "", f"{name} {shown}: {verdict}"


def methods(result: Result) -> Rows:
    label = "Method"
    for name, metric in result.metrics.items():
        yield label, f"{name}: {_method(metric)}"
        label = ""
    yield "Seed", f"{result.seed} ({result.engine} engine, {number(result.seconds, 2)} s)"


def _method(metric: Metric) -> str:
    if not metric.paths:
        return "no path was finished"
    work = f"{wording.counted(metric.paths, 'path')}, effective sample size {metric.effective_samples:,.0f}"
    parts = metric.keeping if isinstance(metric.keeping, dict) else {}
    keeping = ", ".join(f"{how} in {part}" for part, how in parts.items()) or metric.keeping
    return f"{_METHODS[metric.method]}, {metric.estimator}; {f'groups {keeping}; ' if keeping else ''}{work}"


def _stated(metric: Metric, level: str, unit: str = "") -> str:
    if metric.low is None and metric.high is None:
        return "unknown"
    if not metric.trusted:
        return with_interval(metric, unit=unit)
    if numbers.is_bound(metric):
        return f"{numbers.value(metric)}{unit} (with {level} confidence)"
    if metric.low == metric.high:
        return numbers.value(metric) + unit
    return f"{numbers.value(metric)}{unit} ({level} interval: {numbers.interval(metric)})"
