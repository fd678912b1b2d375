"""What a run's figures mean: how they stand to the targets and the chain, and when they are not to be trusted."""

import math
from collections.abc import Iterator
from statistics import NormalDist

from .. import wording
from ..estimate.risk import annual_risk, is_available, meets, ratio, unavailability
from ..results.run import Estimate, Metric, Result, Verdict, is_doubted
from ..study.designs import is_trusted
from ..wording import HOURS_PER_YEAR, listed
from . import doubts, numbers

_VERDICTS: dict[Verdict, str] = {"yes": "is met", "no": "is missed", "unsure": "is too close to tell"}

# A miss that chance gives less often than this is a disagreement; a likelier one is reported as a near miss.
FALSE_ALARM = 0.001
TIME_RAN_OUT = "The time ran out: raise --max-time, or ask for less with --precision."

_ROUNDING = 1e-9  # the chain's own accuracy
_WIDE = 1.5  # an interval whose ends differ by this factor holds many a wrong value too
_TOO_WIDE = "inside the interval, which is too wide to make a real check"


def answer(result: Result) -> list[str]:
    """A few sentences, for someone who will read nothing else. The verdict comes first."""
    age = [] if result.self_checked else ["These figures predate the checks that a run now makes of itself."]
    sentences = [*on_targets(result), *_risk(result), *_others(result)]
    return [*(sentences or ["The run gave no estimate."]), *caveats(result), *doubts.advice(result), *age]


def caveats(result: Result) -> Iterator[str]:
    """What must not be overlooked beside the risk, though it is spelt out further down."""
    if disagrees(result.at_own_values):
        yield "An exact Markov chain disagrees with this run, as is shown below. Try another --seed."
    if result.warnings:
        yield "Mind the warning below: the scenario may not be what was meant."
    if result.scenario.notes:
        yield "Mind the notes below: they may say how the real system differs from this scenario."


def goal_in_words(risk: float | None, unavailability: float | None) -> str:
    goals = [f"{-math.log10(risk):.3g} nines a year (a chance of {wording.brief(risk)})"] if risk else []
    goals += [f"{-math.log10(unavailability):.3g} nines of availability"] if unavailability else []
    return " and ".join(goals)


def on_targets(result: Result) -> list[str]:
    """A sentence on each target, the worst first."""
    judged: list[tuple[Verdict, str, str, Estimate | None, float]] = []
    if target := result.target:
        risk = annual_risk(result) if is_trusted(result, "loss_probability") else None
        judged.append((meets(result, target), goal_in_words(target, None), "the risk in a year", risk, target))
    if target := result.availability_target:
        share = unavailability(result) if is_trusted(result, "unavailability") else None
        judged.append((is_available(result, target), goal_in_words(None, target), "the unavailability", share, target))
    return [_verdict(*each) for each in sorted(judged, key=lambda each: ("no", "unsure", "yes").index(each[0]))]


def _verdict(verdict: Verdict, words: str, name: str, figure: Estimate | None, target: float) -> str:
    if figure is None or figure.high is None:
        if verdict != "no":
            return f"The target of {words} cannot be judged, as the run gave no figure to trust."
        return f"The target of {words} is missed."
    if figure.high == 0:
        return f"The target of {words} is met, but only because nothing in the scenario can raise {name} above zero."
    sentence = f"The target of {words} {_VERDICTS[verdict]}: {name} is {numbers.with_interval(figure)}"
    if verdict == "unsure":
        return f"{sentence}. A finer --precision or a longer --max-time may settle it."
    times = figure.estimate / target if figure.estimate else 1.0
    return sentence + (f", {wording.brief(times, 2)} times the target." if times >= 2 else ".")


def _risk(result: Result) -> Iterator[str]:
    if (risk := result.loss_probability) is None:
        return
    hours = result.scenario.mission
    mission = "before the system is healthy" if hours == math.inf else f"within {wording.period(hours)}"
    if doubt := numbers.doubt(risk):
        yield f"The chance of losing data {mission} is not known. The run's figure is {numbers.value(risk)}{doubt}."
        return
    if risk.estimate:
        odds = f", or about {numbers.odds(risk.estimate)}" if risk.estimate <= 0.5 else ""
        yield f"The chance of losing data {mission} is {_chance(risk.estimate)}{odds}."
    elif risk.high == 0:
        yield f"In this model the system cannot lose data {mission}."
    elif risk.high is not None:
        level = wording.percent(result.confidence)
        yield f"No loss was seen. With {level} confidence, its chance {mission} is below {wording.number(risk.high)}."
    if (spread := result.uncertain.get("loss_probability")) and spread.percentiles:
        low, _, high = (wording.brief(value, 2) for value in spread.percentiles.values())
        is_known = all(spread.percentiles_trusted.get(level, True) for level in ("5", "95"))
        keys = listed([each.key for each in result.scenario.uncertain], "and")
        yield (
            f"That is the mean over the doubt about {keys}."
            + f" Its 5th to 95th percentiles are about {low} to {high}." * is_known
        )


def _others(result: Result) -> Iterator[str]:
    if result.unavailability and (share := result.unavailability.estimate):
        time, doubt = wording.period(share * HOURS_PER_YEAR), numbers.doubt(result.unavailability)
        yield f"On average, data is safe but out of reach for {time} a year{doubt}."
    the = "At the keys' own values, the" if result.uncertain else "The"
    if (mttdl := result.mttdl_hours) and (hours := mttdl.estimate or mttdl.low):
        time = ("" if mttdl.estimate else "more than ") + wording.period(hours) + numbers.doubt(mttdl)
        yield f"{the} mean time to the first loss (MTTDL) is {time}. It is an average, not a promised lifetime."


def _chance(chance: float) -> str:
    return wording.percent(chance) if chance >= 1e-4 else wording.number(chance)


def references(result: Result) -> Iterator[tuple[str, float, Metric]]:
    """For each metric its name, what the chain or else the formula gives, and what the run gave."""
    if answer := result.markov or result.approximation:
        if result.loss_probability:
            yield "loss probability", answer.loss_probability, result.loss_probability
        if result.mttdl_hours:
            yield "MTTDL", math.inf if answer.mttdl_hours is None else answer.mttdl_hours, result.mttdl_hours


def disagrees(result: Result) -> bool:
    """Whether an exact chain lies further from a figure than chance explains."""
    return bool(result.markov and result.markov.exact) and any(
        not _holds(metric, exact) and _chance_of_miss(exact, metric, result.confidence) < FALSE_ALARM
        for _, exact, metric in references(result)
    )


def agreement(exact: float, metric: Metric, confidence: float) -> str:
    """The verdict on a value that should be the true one."""
    if not metric.trusted or numbers.has_no_ends(metric):
        return "no verdict, as the run gave no interval to trust"
    if _holds(metric, exact):
        return _TOO_WIDE if _is_wide(metric) else "agrees (inside the interval)"
    chance = _chance_of_miss(exact, metric, confidence)
    if chance < FALSE_ALARM:
        return "DISAGREES: further outside the interval than chance explains. Trust neither figure"
    return (
        f"just outside the interval. Chance alone gives such a miss in 1 run of {round(1 / chance):,}; "
        "another seed will tell"
    )


def error_of(assumed: float, metric: Metric) -> str:
    """How far off a value is that rests on an assumption."""
    if not metric.trusted or numbers.has_no_ends(metric):
        return "the run gave no interval to trust, so it cannot tell how far off that is"
    if _holds(metric, assumed):
        return _TOO_WIDE if _is_wide(metric) else "inside the interval"
    if assumed == 0:
        return "too low"
    return factor_in_words(ratio(Estimate(assumed, assumed, assumed), metric))


def factor_in_words(factor: Estimate) -> str:
    """A wrong value over the right one, as in "3.2 times too low" or "4% too high"."""
    if is_doubted(factor) or numbers.has_no_ends(factor):
        return "off by a factor that this run cannot tell"
    if 1 in factor:
        return "no different, as far as this run can tell"
    too_high = factor.low is not None and factor.low > 1
    value = factor.estimate or (factor.low if too_high else factor.high) or 1.0
    times = value if too_high else 1 / value
    amount = wording.percent(abs(value - 1), 2) if times < 2 else f"{wording.brief(times, 2)} times"
    return f"{'' if factor.estimate else 'at least '}{amount} too {'high' if too_high else 'low'}"


def shortfalls(result: Result) -> list[str]:
    """Why the result is less than was asked for."""
    found = []
    if result.stopped == "interrupted":
        found.append("Unfinished: the run was interrupted, and these are the estimates so far.")
    for name, metric in result.metrics.items():
        if not metric.converged:
            event = "interruption" if metric is result.unavailability else "loss"
            found.append(f"The {name} {_shortfall(metric, result.precision, event)}.")
    if result.stopped == "max_time" and not result.converged:
        found.append(TIME_RAN_OUT)
    return found


def _shortfall(metric: Metric, precision: float, event: str) -> str:
    if numbers.has_no_ends(metric):
        return "could not be estimated"
    if not metric.trusted:
        return numbers.DOUBT
    if numbers.is_bound(metric):
        return "is only a bound" + (f", as no {event} was seen" if metric.losses == 0 else "")
    if not metric.estimate or metric.low is None or metric.high is None:
        return "has an interval that is open at one end"
    reached = (metric.high - metric.low) / 2 / metric.estimate
    if reached <= precision:
        return "has not converged"
    return (
        f"falls short: it is known to ±{wording.percent(reached, 2)}, not the ±{wording.percent(precision)} asked for"
    )


def _is_wide(metric: Metric) -> bool:
    return metric.high is None or metric.high > _WIDE * (metric.low or 0)


def _holds(metric: Metric, value: float) -> bool:
    ends = (end for end in (metric.low, metric.high) if end is not None)
    return value in metric or any(math.isclose(value, end, rel_tol=_ROUNDING) for end in ends)


def _chance_of_miss(value: float, metric: Metric, confidence: float) -> float:
    """The chance of an estimate this far from the true value, which lies outside its interval."""
    end = metric.low if metric.low is not None and value < metric.low else metric.high
    if not end or not value or math.isinf(value):
        return 0.0
    if metric.estimate is None or numbers.is_bound(metric):
        # At the bound, seeing no loss has the chance 1 − confidence, and it falls exponentially with the loss rate.
        return float((1 - confidence) ** max(value / end, end / value))
    if end == metric.estimate:
        return 0.0
    normal = NormalDist()
    # Few losses give a lopsided interval, which is nearer to even on a log scale.
    widths = math.log(value / metric.estimate) / math.log(end / metric.estimate)
    return 2 * normal.cdf(-abs(widths) * normal.inv_cdf((1 + confidence) / 2))
