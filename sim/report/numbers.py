"""Estimates and their intervals, in words that a newcomer can read."""

import math
from collections.abc import Callable, Mapping

from ..results.run import Estimate, is_doubted
from ..wording import brief, number

Format = Callable[[float], str]

# A figure that has failed its checks is shown without its interval, and with these words or, in a table, this mark.
DOUBT, DOUBT_MARK = "cannot be trusted", "?"
MARK_EXPLAINED = f"Figures marked {DOUBT_MARK} {DOUBT}."

NAMES = {"loss_probability": "loss probability", "mttdl_hours": "MTTDL", "unavailability": "unavailability"}

_NO_WIDTH = 2e-5  # of an interval, over its figure: it would take seven digits to show


def digits_for(estimate: Estimate) -> int:
    """Enough digits to tell the ends of the interval apart, unless it has next to no width."""
    if is_doubted(estimate):
        return 2
    if not estimate.estimate or estimate.low is None or estimate.high is None or _is_sharp(estimate):
        return 3
    return max(math.ceil(math.log10(abs(estimate.estimate) / (estimate.high - estimate.low)) + 1.2), 3)


def interval(estimate: Estimate, show: Format | None = None) -> str:
    """The ends of an interval, which may be open."""
    show = show or _fitting(estimate)
    if estimate.low is not None and estimate.high is not None and (estimate.low or not is_bound(estimate)):
        return f"{show(estimate.low)} to {show(estimate.high)}"
    if estimate.high is not None:
        return f"below {show(estimate.high)}"
    return "unknown" if estimate.low is None else f"above {show(estimate.low)}"


def value(estimate: Estimate, show: Format | None = None) -> str:
    """The estimate, or the bound where that is all there is."""
    show = show or _fitting(estimate)
    return interval(estimate, show) if estimate.estimate is None or is_bound(estimate) else show(estimate.estimate)


def with_interval(estimate: Estimate, show: Format | None = None, unit: str = "", title: str = "") -> str:
    """As in "0.120 (0.115 to 0.125)". A bound stands alone, as does a value whose ends would read alike."""
    show, low, high = show or _fitting(estimate), estimate.low, estimate.high
    is_exact = _is_sharp(estimate) or (low is not None and high is not None and show(low) == show(high))
    if is_doubted(estimate) or is_bound(estimate) or is_exact or low == high:
        return value(estimate, show) + unit + doubt(estimate)
    return f"{value(estimate, show)}{unit} ({title}{interval(estimate, show)})"


def doubt(estimate: Estimate | None) -> str:
    """What follows a figure in a sentence, if there is one and it has failed its checks."""
    has_figure = estimate and (estimate.estimate, estimate.low, estimate.high) != (None, None, None)
    return f" ({DOUBT})" if has_figure and is_doubted(estimate) else ""


def mark(estimate: Estimate | None) -> str:
    """The same, in a table or a plot."""
    return DOUBT_MARK if doubt(estimate) else ""


def cell(estimate: Estimate, unit: float = 1.0) -> str:
    """As in "1.23e-6 ±1.0%"; the two ends where the interval is too lopsided for that."""
    middle, low, high = estimate.estimate, estimate.low, estimate.high
    if middle is None and low is None and high is None:
        return "-"
    if is_doubted(estimate):
        return value(estimate, lambda value: number(value / unit, 2)) + DOUBT_MARK
    if _is_sharp(estimate):
        return value(estimate, lambda value: brief(value / unit))
    if middle and low and high and 0 < (reach := max(high - middle, middle - low) / middle) < 0.3:
        return f"{number(middle / unit, digits_for(estimate))} ±{number(100 * reach, 2)}%"
    return with_interval(estimate, lambda value: brief(value / unit, 2))


def odds(chance: float) -> str:
    """As in "1 in 203" or "1 in 11.8 million"."""
    cases = float(f"{1 / chance:.3g}")
    for size, name in ((1e6, "million"), (1e9, "billion"), (1e12, "trillion")):
        if size <= cases < 1000 * size:
            return f"1 in {brief(cases / size)} {name}"
    return f"1 in {brief(cases)}"


def is_bound(estimate: Estimate) -> bool:
    """Whether the run gave no value worth quoting, as when it saw no loss."""
    return estimate.estimate is None or (estimate.estimate == 0 and estimate.high != 0)


def has_no_ends(estimate: Estimate) -> bool:
    return estimate.low is None and estimate.high is None


def largest_first(shares: Mapping[str, Estimate]) -> list[tuple[str, Estimate]]:
    """Without those that are zero or unknown."""
    return sorted((pair for pair in shares.items() if pair[1].estimate), key=lambda pair: -(pair[1].estimate or 0))


def _is_sharp(estimate: Estimate) -> bool:
    low, high = estimate.low, estimate.high
    return low is not None and high is not None and high - low <= _NO_WIDTH * abs(high)


def _fitting(estimate: Estimate) -> Format:
    return lambda amount: number(amount, digits_for(estimate))
