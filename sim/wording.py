"""Numbers, times, sizes and lists as they stand in a sentence."""

import math
from collections.abc import Iterable

HOURS_PER_YEAR = 8760.0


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


def size_text(count: float) -> str:
    """Bytes, in decimal units."""
    units = ("B", "kB", "MB", "GB", "TB", "PB", "EB")
    step = min(int(math.log10(count * 1.0005) // 3), len(units) - 1) if count >= 1 else 0
    return f"{brief(count / 1000**step)} {units[step]}"


def period(hours: float) -> str:
    """A time, in the largest unit that suits it."""
    if hours == math.inf:
        return "infinite"
    if hours >= HOURS_PER_YEAR:
        return counted(hours / HOURS_PER_YEAR, "year")
    months, rest = divmod(hours, HOURS_PER_YEAR / 12)
    if months and not rest:
        return counted(months, "month")
    if hours > 120 or (hours >= 72 and (hours % 1 or hours % 24 == 0)):  # "100 h" was given so, and stays
        return counted(hours / 24, "day")
    length, unit = next((unit for unit in ((1, "h"), (1 / 60, "min")) if hours >= unit[0]), (1 / 3600, "s"))
    return f"{brief(hours / length)} {unit}"


def mission(hours: float) -> str:
    """As in "in 5 years"."""
    return "until healthy" if hours == math.inf else f"in {period(hours)}"


def counted(count: float, noun: str) -> str:
    text = (f"{count:,}" if count else "no") if isinstance(count, int) else brief(count)
    return f"{text} {noun}{'' if text == '1' else 's'}"


def nines(chance: float) -> str:
    """The nines of durability, rounded down: 10.96 must not read as eleven."""
    return f"{math.floor(-10 * math.log10(chance) + 1e-9) / 10:.1f}"


def listed(words: Iterable[str], last: str = "or") -> str:
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final
