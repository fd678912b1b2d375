"""Setting risks side by side: the risk in a year, ratios, and targets."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from ..errors import ScenarioError
from ..results.run import Estimate, Metric, Result, Verdict, resting_on
from ..scenario.model import Scenario
from ..wording import HOURS_PER_YEAR

UNKNOWN = Estimate(None, None, None)


def annual_risk(result: Result) -> Estimate:
    """The chance of a loss in a year that, met year after year, would give the mission's chance."""

    def per_year(chance: float | None) -> float | None:
        if chance is None or chance >= 1:
            return chance
        return -math.expm1(math.log1p(-chance) * HOURS_PER_YEAR / result.scenario.mission) + 0.0  # never -0.0

    risk = UNKNOWN if result.scenario.until_healthy else result.loss_probability or UNKNOWN
    if risk.estimate == 1 and risk.low != 1 and result.scenario.mission != HOURS_PER_YEAR:
        # Every mission lost data, which says only that the yearly risk is not small.
        return resting_on(Estimate(None, per_year(risk.low), None), risk)
    return resting_on(Estimate(per_year(risk.estimate), per_year(risk.low), per_year(risk.high)), risk)


def unavailability(result: Result) -> Estimate:
    """A run leaves it out if it is zero, and also if its engine cannot tell it."""
    return result.unavailability or (UNKNOWN if result.scenario.can_be_unavailable else Estimate(0.0, 0.0, 0.0))


def ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """The ratio of two independent estimates.

    The distances to the ends of their intervals add in quadrature on a log scale (Zou and Donner's MOVER), which keeps
    the asymmetry of an interval from few losses. Where either is only a bound, the bounds are divided.
    """
    estimate = _quotient(top.estimate, bottom.estimate)

    def end(top_end: float | None, bottom_end: float | None, side: int) -> float | None:
        if not (estimate and top.estimate and bottom.estimate and top_end and bottom_end):
            return _quotient(top_end, bottom_end)
        spread = math.hypot(math.log(top_end / top.estimate), math.log(bottom_end / bottom.estimate))
        return estimate * math.exp(side * spread)

    return resting_on(Estimate(estimate, end(top.low, bottom.high, -1), end(top.high, bottom.low, +1)), top, bottom)


def _quotient(top: float | None, bottom: float | None) -> float | None:
    return top / bottom if top and bottom and 0 < top / bottom < math.inf else None


class Targets(NamedTuple):
    risk: float | None = None  # a chance of loss in a year
    unavailability: float | None = None

    def verdict(self, result: Result) -> Verdict | None:
        """On all the targets that there are."""
        verdicts = [meets(result, self.risk)] if self.risk else []
        return worst(verdicts + ([is_available(result, self.unavailability)] if self.unavailability else []))

    def judged(self, result: Result) -> Result:
        return replace(
            result, target=self.risk, availability_target=self.unavailability, meets_target=self.verdict(result)
        )


def read_targets(
    target: str | float | None, availability_target: str | float | None, metric: object, scenarios: Iterable[Scenario]
) -> Targets:
    """Raises ScenarioError if runs of that metric and those scenarios could not be judged by them."""
    chance = None if target is None else parse_target(target)
    if chance and metric in ("mttdl", "availability"):
        raise ScenarioError("target: it is judged by the loss probability, so metric must be probability or both.")
    share = None if availability_target is None else parse_target(availability_target, "availability_target")
    if share and metric in ("mttdl", "probability"):
        raise ScenarioError("availability_target: it needs the unavailability, so metric must be availability or both.")
    if (chance or share) and any(scenario.until_healthy for scenario in scenarios):
        raise ScenarioError('target: it is set for a year, which a mission "until healthy" cannot tell. Give a time.')
    return Targets(chance, share)


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    found = set(verdicts)
    return "no" if "no" in found else "unsure" if "unsure" in found else "yes" if "yes" in found else None


def meets(result: Result, target: float) -> Verdict:
    """Whether the whole interval of the annual risk lies on one side of the target."""
    return _judged(result.loss_probability, annual_risk(result), target)


def is_available(result: Result, target: float) -> Verdict:
    """The same for the unavailability."""
    return _judged(result.unavailability, unavailability(result), target)


def _judged(metric: Metric | None, figure: Estimate, target: float) -> Verdict:
    if metric and not metric.trusted:
        return "unsure"
    if figure.high is not None and figure.high <= target:
        return "yes"
    return "no" if figure.low is not None and figure.low > target else "unsure"


def parse_target(target: str | float, key: str = "target") -> float:
    """The highest chance of a loss in a year or share of time unavailable, from "11 nines", "99.999%" or 1e-5."""
    text = re.sub(r"\s*(a year|per year|/\s*y(ear)?)$", "", str(target).strip().lower())
    try:
        if nines := re.fullmatch(r"(\d{1,2}(?:\.\d+)?)[\s-]*nines?", text):
            chance = Decimal(10) ** -Decimal(nines[1])
        elif odds := re.fullmatch(r"1 in (\d{1,3}(?:,\d{3})+|\d+(?:e\d+)?)", text):
            chance = 1 / Decimal(odds[1].replace(",", ""))
        else:
            # In decimal, since a float has no room for 99.9999999999999999%.
            share = Decimal(text[:-1]) / 100 if text.endswith("%") else Decimal(text)
            chance = min(share, 1 - share)
        if 0 < float(chance) < 1:
            return float(chance)
    except ArithmeticError:
        pass
    if key != "target":
        raise ScenarioError(f'{key}: cannot read {target!r}. Write "5 nines", or an availability such as 99.999%.')
    raise ScenarioError(
        f'target: cannot read {target!r}. Write "11 nines", a durability such as 99.999%, '
        "or a chance of loss in a year such as 1e-5."
    )
