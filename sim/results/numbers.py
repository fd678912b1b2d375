"""Numbers in words that a newcomer can read."""

import math
from collections.abc import Callable

from ..scenario.quantities import HOURS_PER_YEAR
from .run import Estimate, is_doubted

Format = Callable[[float], str]

# A figure that has failed its checks is shown without its interval, and with these words or, in a table, this mark.
DOUBT, DOUBT_MARK = "cannot be trusted", "?"


def number(value: float, digits: int = 3) -> str:
    """So many significant digits: 0.0123, 45,600, 7.89e14."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    exponent = int(power)
    if -3 <= exponent < 7:
        return f"{float(f'{mantissa}e{power}'):,.{max(digits - 1 - exponent, 0)}f}"
    return f"{mantissa}e{exponent}"


def brief(value: float, digits: int = 3) -> str:
    """As `number`, without trailing zeros: for a value that was given, not estimated."""
    mantissa, e, exponent = number(value, digits).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + e + exponent


def percent(share: float, digits: int = 3) -> str:
    """A share that is not all is never rounded up to 100%."""
    while share < 1 and digits < 8 and float(f"{share:.{digits}g}") == 1:
        digits += 1
    return f"{brief(100 * share, digits)}%"


def size(count: float) -> str:
    """Bytes, in decimal units."""
    units = ("B", "kB", "MB", "GB", "TB", "PB", "EB")
    step = min(int(math.log10(count * 1.0005) // 3), len(units) - 1) if count >= 1 else 0
    return f"{brief(count / 1000**step)} {units[step]}"


def period(hours: float) -> str:
    """A time, in the largest unit that suits it."""
    for unit, length, least in (("year", HOURS_PER_YEAR, 1), ("day", 24, 3), ("hour", 1, 1), ("minute", 1 / 60, 1)):
        if hours >= least * length:
            return counted(hours / length, unit)
    return counted(hours * 3600, "second")


def mission(hours: float) -> str:
    """As in "in 5 years"."""
    return "until healthy" if hours == math.inf else f"in {period(hours)}"


def counted(count: float, noun: str) -> str:
    text = f"{count:,}" if isinstance(count, int) else brief(count)
    return f"{text} {noun}{'' if text == '1' else 's'}"


def nines(chance: float) -> str:
    """The nines of durability, rounded down: 10.96 must not read as eleven."""
    return f"{math.floor(-10 * math.log10(chance) + 1e-9) / 10:.1f}"


def digits_for(estimate: Estimate) -> int:
    """Enough digits to tell the ends of the interval apart."""
    if is_doubted(estimate):
        return 2
    if not estimate.estimate or estimate.low is None or estimate.high is None or estimate.high <= estimate.low:
        return 3
    return min(max(math.ceil(math.log10(abs(estimate.estimate) / (estimate.high - estimate.low)) + 1.2), 3), 8)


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


def with_interval(estimate: Estimate, show: Format | None = None, unit: str = "") -> str:
    """As in "0.120 (0.115 to 0.125)"; a bound or an exact value stands alone."""
    if is_doubted(estimate) or is_bound(estimate) or estimate.low == estimate.high:
        return value(estimate, show) + unit + doubt(estimate)
    return f"{value(estimate, show)}{unit} ({interval(estimate, show)})"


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
    if middle and low and high and 0 < (reach := max(high - middle, middle - low) / middle) < 0.3:
        return f"{number(middle / unit, digits_for(estimate))} ±{number(100 * reach, 2)}%"
    return with_interval(estimate, lambda value: brief(value / unit, 3 if low == high else 2))


def is_bound(estimate: Estimate) -> bool:
    """Whether the run gave no value worth quoting, as when it saw no loss."""
    return estimate.estimate is None or (estimate.estimate == 0 and estimate.high != 0)


def _fitting(estimate: Estimate) -> Format:
    return lambda amount: number(amount, digits_for(estimate))
