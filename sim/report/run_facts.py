"""One run's figures as labelled lines, for the terminal, the page and Jupyter alike."""

from .. import wording
from ..estimate.risk import annual_risk
from ..results.run import Estimate, Metric, Result, is_doubted, resting_on
from ..wording import HOURS_PER_YEAR, number, percent
from . import doubts, numbers, verdicts
from .blocks import Rows, labelled
from .causes import LEAST_SHOWN, share_mark
from .numbers import with_interval

_INTERRUPTED_BY = {
    "outages": "outages alone",
    "outages_and_missing_shards": "outages while shards are missing",
    "missing_shards": "missing shards alone",
}
_METHODS = {"plain": "plain sampling", "rare": "rare-event sampling"}


def loss_probability(result: Result, *, briefly: bool = False, with_odds: bool = True) -> Rows:
    if risk := result.loss_probability:
        yield "Loss probability", f"{_stated(risk, result)} {wording.mission(result.scenario.mission)}"
        if nines := _nines(risk):
            annual = "" if result.scenario.mission == HOURS_PER_YEAR else _nines(annual_risk(result))
            odds = numbers.odds(risk.estimate) if risk.estimate and with_odds else ""
            if annual and briefly and odds:
                yield "", f"{odds} over the mission; {annual} a year"
            else:
                yield "", f"{odds}; " * bool(odds) + (f"{nines} over the mission, {annual} a year" if annual else nines)
        yield from doubts.spread_facts(result, "loss_probability")


def mttdl(result: Result, *, briefly: bool = False) -> Rows:
    if (time := result.mttdl_hours) is None:
        return
    years = with_interval(time, lambda hours: number(hours / HOURS_PER_YEAR, numbers.digits_for(time)), " years")
    has_years = (time.estimate or time.low or 0) >= HOURS_PER_YEAR
    if briefly and has_years:
        yield "MTTDL", f"{years} to a loss, on average"
    else:
        yield from labelled("MTTDL", [_stated(time, result, " h"), *[years] * (has_years and time.trusted)])


def per_failure(result: Result) -> Rows:
    if (chance := result.loss_per_failure) is None:
        return
    if numbers.is_bound(chance) and (chance.high is None or chance.high > 0.5):
        yield "Per failure", "not known: the run has too few failures of single disks to tell"
        return
    is_degraded = any(part.start.is_degraded for part in result.scenario.parts)
    when = ", if the system was healthy before it" * is_degraded
    yield "Per failure", f"{with_interval(chance)} that one disk's failure ends in a loss{when}"


def parts(result: Result, most: int | None = None) -> Rows:
    """With `most`, only so many of them, the riskiest first."""
    risks, lines = list(result.details.parts.items()) if result.details else [], []
    if most:
        risks.sort(key=lambda pair: -(pair[1].share.estimate or 0))
    for name, risk in risks[:most]:
        share = ""
        if amount := risk.share.estimate:
            share = f"{percent(amount) if amount >= 1e-4 else 'under 0.01%'}{share_mark(result)} of the risk, "
        chance = risk.loss_probability
        lines.append(f"{name}: {share}{numbers.cell(chance) if most and chance.trusted else with_interval(chance)}")
    return labelled("Parts", lines + [f"and {len(risks) - len(lines):,} more"] * (len(risks) > len(lines)))


def availability(result: Result) -> Rows:
    if (share := result.unavailability) is None:
        return
    if share.high == 0 and share.trusted:
        yield "Unavailability", "none: the scenario has no outage, quorum or crash that could cause any"
        return
    yield "Unavailability", _stated(share, result)
    if share.estimate and share.trusted:
        time = f"data is out of reach for {wording.period(share.estimate * HOURS_PER_YEAR)} a year"
        yield "", "; ".join(filter(None, (_nines(share), time)))
    yield from doubts.spread_facts(result, "unavailability")


def interruptions(result: Result) -> Rows:
    if (spells := result.interruptions) and spells.per_year.estimate and spells.mean_hours.estimate:
        gap, length = HOURS_PER_YEAR / spells.per_year.estimate, spells.mean_hours.estimate
        doubt = numbers.doubt(result.at_own_values.unavailability)
        yield "Interruptions", f"one every {wording.period(gap)}, of {wording.period(length)} on average{doubt}"
        for cause, part in numbers.largest_first(spells.causes):
            if result.scenario.kind == "cluster" and (part.estimate or 0) >= LEAST_SHOWN:
                yield "", f"{_INTERRUPTED_BY[cause]}: {percent(part.estimate or 0, 2)} of that time{doubt}"


def mission_length(result: Result) -> Rows:
    if result.details and result.details.mission_hours and (hours := result.details.mission_hours.estimate):
        yield "Mission lasts", f"{wording.period(hours)} on average, until healthy or lost"


def details(result: Result) -> Rows:
    if (found := result.details) is None:
        return
    scenario = result.scenario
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
    if not scenario.until_healthy and found.degraded_fraction.high is not None:
        whose = "the" if scenario.kind == "cluster" else "a group's"
        yield "Degraded", f"{with_interval(found.degraded_fraction, percent)} of {whose} time"
    counts = {"Disks replaced": found.disks_replaced} if scenario.replaces_disks else {}
    counts |= {"Waits for a spare": found.spare_waits} if scenario.has_spare_pool else {}
    for label, count in counts.items():
        if count.high is not None:
            yield label, f"{with_interval(count)} in a mission"
    for name, tally in found.tallies.items():
        is_share, label = name.endswith("_hours"), name.removesuffix("_hours").replace("_", " ").capitalize()
        yield (
            label,
            f"{with_interval(tally, percent)} of the time" if is_share else f"{with_interval(tally)} in a mission",
        )


def reference(result: Result) -> Rows:
    """The chain's answer and the verdict on it, or why there is none."""
    if not (result.loss_probability or result.mttdl_hours):
        return
    if chain := result.markov:
        inexact = "not exact: every duration is taken as an exponential of its mean"
        kind = "exact for this scenario" if chain.exact else inexact
        yield "Markov chain", f"{wording.counted(chain.states, 'state')}; {kind}"
    elif result.markov_omitted:
        yield "Markov chain", f"none: {result.markov_omitted}"
    if result.approximation and not chain:
        yield "Approximation", "the usual first-order formula, which is not exact"
    for name, value, metric in verdicts.references(result):
        exact = chain and chain.exact
        verdict = verdicts.agreement(value, metric, result.confidence) if exact else verdicts.error_of(value, metric)
        shown = number(value, max(numbers.digits_for(metric), 3)) + " h" * (metric is result.mttdl_hours)
        yield "", f"{name} {'infinite' if value == float('inf') else shown}: {verdict}"


def methods(result: Result) -> Rows:
    yield from labelled("Method", (f"{name}: {_method(metric)}" for name, metric in result.metrics.items()))
    yield "Seed", f"{result.seed} ({result.engine} engine, {number(result.seconds, 2)} s)"


def _method(metric: Metric) -> str:
    if not metric.paths:
        return "no path was finished"
    work = f"{wording.counted(metric.paths, 'path')}, effective sample size {metric.effective_samples:,.0f}"
    by_part = metric.keeping if isinstance(metric.keeping, dict) else {}
    keeping = ", ".join(f"{how} in {part}" for part, how in by_part.items()) or metric.keeping
    return f"{_METHODS[metric.method]}, {metric.estimator}; {f'groups {keeping}; ' if keeping else ''}{work}"


def _stated(metric: Metric, result: Result, unit: str = "") -> str:
    """With the interval's level, which the other figures share."""
    level = percent(result.confidence)
    if numbers.has_no_ends(metric):
        return "unknown"
    if metric.trusted and numbers.is_bound(metric):
        return f"{numbers.value(metric)}{unit} (with {level} confidence)"
    return with_interval(metric, unit=unit, title=f"{level} interval: ")


def _nines(risk: Estimate) -> str:
    """Empty where the risk is in doubt, or so high that they do not help."""
    chance = risk.high if numbers.is_bound(risk) else risk.estimate
    if not chance or chance > 0.5 or is_doubted(risk):
        return ""
    return f"{'at least ' if numbers.is_bound(risk) else ''}{wording.nines(chance)} nines"
