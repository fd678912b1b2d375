"""Times, sizes, speeds, rates and probabilities, read into hours and bytes. None is negative or infinite."""

import math
import re
from decimal import Decimal
from itertools import pairwise

from ..errors import ScenarioError
from ..wording import HOURS_PER_YEAR
from . import limits
from .faults import shown
from .numerals import split_number, tidy

BARE_AFR_LIMIT = 0.2

Terms = list[tuple[Decimal, str]]  # the numbers of a time, each with its unit

_SECONDS = {
    name: Decimal(seconds)
    for names, seconds in {
        "ms msec millisecond milliseconds": "0.001",
        "s sec secs second seconds": "1",
        "min mins minute minutes": "60",
        "h hr hrs hour hours": "3600",
        "d day days": "86400",
        "w wk wks week weeks": "604800",
        "mo mos month months": "2628000",
        "y yr yrs year years": "31536000",
    }.items()
    for name in names.split()
}
TIME_UNITS = frozenset(_SECONDS)
_PERIODS = {
    "hourly": "1 h",
    "daily": "1 d",
    "weekly": "1 w",
    "monthly": "1 mo",
    "quarterly": "3 mo",
    "yearly": "1 y",
    "annually": "1 y",
}
_CLOCK = re.compile(r"(?:([0-9]{1,9})(?: ?(?:d|days?),? ?|-))?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_BOUND = re.compile(
    r"^\s*(?:[<>]=?|[≤≥＜＞]|(?:less|fewer|more) than|up to|at (?:most|least)|under|over)\s*(?=\S)", re.I
)
_PREFIXES = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4, "p": 5, "e": 6}
_SIZE_UNIT = re.compile(
    r"(?:(?P<prefix>kilo|mega|giga|tera|peta|[kmgtpe])(?P<binary>i)?)?(?P<base>bytes?|bits?|b|)", re.I | re.A
)
_PER = re.compile(r" ?/ ?|(?:^| )per ")
_HOURS_ALLOWED = "1 ms to 1e20 h"
_TIME_HINT = 'Write a number and a unit (s, min, h, days, weeks, months or y), such as "8 h".'
_SIZE_HINT = 'Write a number and a unit, such as "12 TB" or "4 KiB".'
_SPEED_HINT = 'Write a size per second, such as "50 MB/s".'
_RATE_HINT = 'Write a number per unit of time, such as "105/s".'
_PROBABILITY_HINT = 'Write it like 0.015, "1.5%" or "1 in 1e14".'


def hours(value: object, bare_unit: float | None = None) -> float:
    """A time such as "6.5 days", "41h7m" or "1 days 17:07:00". A bare number needs `bare_unit`, the hours in one."""
    text = _in_units(value) if isinstance(value, str) else value
    amount, rest = _amount(text, "a time", _TIME_HINT)
    if not rest and bare_unit:
        return _within(amount * Decimal(bare_unit), limits.HOURS, value, _HOURS_ALLOWED)
    if not rest:
        raise ScenarioError(f'{shown(value)} has no unit. Write "{_plain(amount)} h", or use s, min, days or y.')
    terms = _terms(amount, rest, value)
    if any(unit == "m" for _, unit in terms):
        terms = _with_m_resolved(terms, value)
    if not _descends(terms):
        raise _not_a("a time", value, _TIME_HINT)
    seconds = sum((amount * _SECONDS[unit] for amount, unit in terms), Decimal(0))
    return _within(seconds / 3600, limits.HOURS, value, _HOURS_ALLOWED)


def _in_units(time: str) -> str:
    """Periods such as "weekly" and the readings of a clock, as numbers with units."""
    text = tidy(time).lower()
    clock = _CLOCK.fullmatch(text)
    if clock is None:
        return _PERIODS.get(text, time)
    days, first, second, third = clock.groups()
    if not days and not third:
        raise ScenarioError(
            f'{shown(time)} is ambiguous: hours or minutes? Write "{first} h {second} min" or "{first} min {second} s".'
        )
    return f"{days or 0} d {first} h {second} min {third or 0} s"


def _terms(amount: Decimal, rest: str, value: object) -> Terms:
    terms = []
    while True:
        unit = re.split("[^A-Za-z]", rest)[0]
        terms.append((amount, unit.lower()))
        rest = rest.removeprefix(unit).removeprefix(".").lstrip()
        if not rest:
            return terms
        rest = re.sub(r"^(, )?(and )?", "", rest)
        if not rest[:1].isdigit() or (following := split_number(rest)) is None:
            raise _not_a("a time", value, _TIME_HINT)
        amount, rest = following


def _descends(terms: Terms) -> bool:
    lengths = [_SECONDS.get(unit, Decimal(0)) for _, unit in terms]
    return all(longer > shorter for longer, shorter in pairwise([*lengths, Decimal(0)]))


def _with_m_resolved(terms: Terms, value: object) -> Terms:
    """An m is minutes beside hours or seconds, as ZFS prints it, and months before days. Alone it may be either."""
    minutes, months = ([(n, word if unit == "m" else unit) for n, unit in terms] for word in ("min", "months"))
    if any(
        unit == "m" and _SECONDS.get(following, 0) >= _SECONDS["d"] for (_, unit), (_, following) in pairwise(terms)
    ):
        return months
    if terms[-1][1] != "m" or not _descends(months):
        return minutes
    one, other = (" ".join(f"{_plain(n)} {unit}" for n, unit in reading) for reading in (minutes, months))
    raise ScenarioError(f'{shown(value)} is ambiguous: minutes or months? Write "{one}" or "{other}".')


def without_bound(value: object) -> object:
    """The figure in a data sheet's "<1 in 10^14" or "up to 2.5M hours"."""
    return _BOUND.sub("", value) if isinstance(value, str) else value


def unit_hours(unit: object) -> float:
    """The length of a unit of time such as "days"."""
    name = tidy(unit).lower() if isinstance(unit, str) else ""
    if name == "m":
        raise ScenarioError('"m" is ambiguous: minutes or months? Write "min" or "months".')
    if name not in _SECONDS:
        raise _not_a("a unit of time", unit, "Use s, min, h, days, weeks, months or y.")
    return float(_SECONDS[name] / 3600)


def size(value: object) -> float:
    """Bytes, from a size such as "12 TB"."""
    amount, unit = _amount(value, "a size", _SIZE_HINT)
    if not unit:
        raise ScenarioError(f'{shown(value)} has no unit. Write "{_plain(amount)} TB", or use B, KiB, MB, GB or TiB.')
    # Nobody sells disks by the terabit, so "16 tb" is only a careless "16 TB".
    in_bytes = _bytes(amount, unit.upper() if unit.islower() else unit, "", value)
    if in_bytes is None:
        raise _not_a("a size", value, _SIZE_HINT)
    return _within(in_bytes, limits.BYTES, value, "1 B to 1000 EB")


def speed(value: object) -> float:
    """Bytes per hour, from a speed such as "50 MB/s"."""
    amount, rest = _amount(value, "a speed", _SPEED_HINT)
    if not rest:
        raise ScenarioError(f'{shown(value)} has no unit. Write "{_plain(amount)} MB/s", or use GB/s or MiB/s.')
    unit, period = _split_period(re.sub("(?i)ps$", "/s", rest))
    in_bytes = _bytes(amount, unit, f"/{period}", value) if period in _SECONDS else None
    if in_bytes is None:
        raise _not_a("a speed", value, _SPEED_HINT)
    _within(in_bytes / _SECONDS[period], limits.BYTES, value, "1 B/s to 1000 EB/s")
    return float(in_bytes * 3600 / _SECONDS[period])


def rate(value: object) -> float:
    """Events per hour, from a rate such as "105/s"."""
    amount, rest = _amount(value, "a rate", _RATE_HINT)
    if not rest:
        raise ScenarioError(f'{shown(value)} has no unit. Write "{_plain(amount)}/s", or use /min, /h or /day.')
    what, period = _split_period("/s" if rest.lower() in ("iops", "hz") else rest.lower())
    if what not in ("", "requests", "req", "ops", "io") or period not in _SECONDS:
        raise _not_a("a rate", value, _RATE_HINT)
    _within(amount / _SECONDS[period], limits.REQUESTS_PER_SECOND, value, "1e-20/s to 1e12/s")
    return float(amount * 3600 / _SECONDS[period])


def probability(value: object) -> float:
    """A chance such as 0.015, "1.5%" or "1 in 1e14"."""
    chance, bare = _fraction(value, "a probability", _PROBABILITY_HINT)
    if chance > 1:
        meant = f'"{_plain(chance)}%"' if chance <= 100 else f'"1 in {_plain(chance)}"'
        remedy = f"Did you mean {meant}?" if bare else _PROBABILITY_HINT
        raise ScenarioError(f"{shown(value)} is more than 1, which a probability cannot be. {remedy}")
    return _within(chance, limits.PROBABILITY, value, "1e-100 to 1")


def afr(value: object) -> float:
    """Failures per drive-year, such as "1.5%"."""
    text = re.sub(r"(?i)% ?(/ ?|per |a )(y|yr|year)$", "%", tidy(value)) if isinstance(value, str) else value
    failures, bare = _fraction(text, "a failure rate", 'Write the failures per drive-year, such as "1.5%".')
    if bare and float(failures) > BARE_AFR_LIMIT:
        percent, fraction = f"{_plain(failures)}%", f"{_plain(failures * 100)}%"
        raise ScenarioError(
            f'{shown(value)} is ambiguous: {percent} or {fraction} a year? Write "{percent}" or "{fraction}".'
        )
    shortest, longest = limits.HOURS
    allowed = (HOURS_PER_YEAR / longest, HOURS_PER_YEAR / shortest)
    return _within(failures, allowed, value, f"a mean life of {_HOURS_ALLOWED}")


def number(value: object) -> float:
    """A number without a unit."""
    hint = "Write it without a unit, such as 2."
    amount, rest = _amount(value, "a number", hint)
    if rest:
        raise _not_a("a number", value, hint)
    return _within(amount, (1e-300, 1e300), value, "1e-300 to 1e300")


def weight(value: object) -> float:
    """A share such as "10%", or a term of a ratio."""
    try:
        return number(value)
    except ScenarioError:
        return probability(value)


def total_weight(weights: list[float]) -> float:
    total = sum(weights)
    is_ratio = 0 < total < 1e15 and all(each.is_integer() for each in weights)
    if not is_ratio and abs(total - 1) > 0.0011:
        raise ScenarioError(f"they add up to {total:g}. Give shares that add up to 1, or a ratio like [9, 1].")
    return total


def _amount(value: object, kind: str, hint: str) -> tuple[Decimal, str]:
    """The number in a value, and the text after it."""
    if isinstance(value, float) and not math.isfinite(value):
        raise ScenarioError(f"{value} is not a finite number. {hint}")
    found = None
    if isinstance(value, int | float) and not isinstance(value, bool):
        found = Decimal(str(value) if isinstance(value, float) else value), ""
    elif isinstance(value, str) and len(value) <= limits.TEXT_LENGTH:
        found = split_number(tidy(value))
    if found is None:
        raise _not_a(kind, value, hint)
    if found[0] < 0:
        raise ScenarioError(f"{shown(value)} is negative, which {kind} here cannot be. {hint}")
    return abs(found[0]), found[1]


def _fraction(value: object, kind: str, hint: str) -> tuple[Decimal, bool]:
    """A fraction, and whether it was written as a bare number."""
    amount, rest = _amount(value, kind, hint)
    if not rest:
        return amount, True
    if rest.lower() in ("%", "percent"):
        return amount / 100, False
    odds = re.fullmatch(r"(?i)(?:(?:errors?|sectors?) )?(?:in|per|/) ?(.+?)(?: bits?(?: read| transferred)?)?", rest)
    if odds and (power := re.fullmatch(r"10([eE])([0-9]{1,3})", odds[1])):  # data sheets print 10^15 as 10E15
        meant, literal = (str(value).replace(odds[1], f"1{power[1]}{int(power[2]) + more}") for more in (0, 1))
        raise ScenarioError(
            f"{shown(value)} is ambiguous: a power of ten, or ten times that? Write {shown(meant)} or {shown(literal)}."
        )
    among = split_number(odds[1]) if odds else None
    if among is None or among[1] or among[0] <= 0:
        raise _not_a(kind, value, hint)
    return amount / among[0], False


def _bytes(amount: Decimal, unit: str, per: str, value: object) -> Decimal | None:
    match = _SIZE_UNIT.fullmatch(unit)
    if match is None or not unit:
        return None
    prefix, binary, base = (match["prefix"] or "")[:1].upper(), "i" if match["binary"] else "", match["base"]
    start = f"{_plain(amount)} {prefix}"
    if base == "b":
        as_bytes, as_bits = f"{start}{binary}B{per}", f"{start}{binary}bit{per}"
        raise ScenarioError(f'{shown(value)} is ambiguous: bytes or bits? Write "{as_bytes}" or "{as_bits}".')
    if not base and not binary:
        raise ScenarioError(
            f'{shown(value)} is ambiguous: powers of 1000 or of 1024? Write "{start}B{per}" or "{start}iB{per}".'
        )
    scaled = amount * Decimal(1024 if binary else 1000) ** _PREFIXES[prefix.lower()]
    return scaled / 8 if base.lower().startswith("bit") else scaled


def _split_period(text: str) -> tuple[str, str]:
    """What stands before and after the "per"."""
    what, *period = _PER.split(text, maxsplit=1)
    return what, "".join(period).lower()


def _within(amount: Decimal, allowed: tuple[float, float], value: object, in_words: str) -> float:
    least, most = allowed
    if amount and not least * (1 - 1e-12) <= float(amount) <= most:
        raise ScenarioError(f"{shown(value)} is beyond the limits. Keep it within {in_words}.")
    return float(amount)


def _plain(amount: Decimal) -> str:
    return f"{float(amount):.12g}"


def _not_a(kind: str, value: object, hint: str) -> ScenarioError:
    return ScenarioError(f"{shown(value)} is not {kind}. {hint}")
