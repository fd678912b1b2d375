"""A run's result in a few sentences, for someone who will read nothing else. The verdict comes first."""

import math
from collections.abc import Iterator

from .. import wording
from ..estimate.risk import annual_risk, is_available, meets, unavailability
from ..results.run import Estimate, Result, Verdict
from ..study.designs import is_trusted
from ..wording import HOURS_PER_YEAR, listed
from . import doubts, numbers

_VERDICTS: dict[Verdict, str] = {"yes": "is met", "no": "is missed", "unsure": "is too close to tell"}


def answer(result: Result) -> list[str]:
    warned = ["Mind the warning below: the scenario may not be what was meant."] if result.warnings else []
    age = [] if result.self_checked else ["These figures predate the checks that a run now makes of itself."]
    sentences = [*verdicts(result), *_risk(result), *_others(result)]
    return [*(sentences or ["The run gave no estimate."]), *warned, *doubts.advice(result), *age]


def goal(risk: float | None, unavailability: float | None) -> str:
    goals = [f"{-math.log10(risk):.3g} nines a year (a chance of {wording.brief(risk)})"] if risk else []
    goals += [f"{-math.log10(unavailability):.3g} nines of availability"] if unavailability else []
    return " and ".join(goals)


def verdicts(result: Result) -> list[str]:
    """A sentence on each target, the worst first."""
    judged: list[tuple[Verdict, str, str, Estimate | None, float]] = []
    if target := result.target:
        risk = annual_risk(result) if is_trusted(result, "loss_probability") else None
        judged.append((meets(result, target), goal(target, None), "the risk in a year", risk, target))
    if target := result.availability_target:
        share = unavailability(result) if is_trusted(result, "unavailability") else None
        judged.append((is_available(result, target), goal(None, target), "the unavailability", share, target))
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
