"""Numbers, times, statuses and dates as people write them.

Every reader gives a float: BLANK for an empty cell and UNREADABLE for nonsense. A date is read as days since 1970.
Where a cell could be read in two ways, the reader looks through the rest of its column for one that settles it.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import cached_property, lru_cache

from ...errors import ScenarioError
from ...scenario import numerals
from .names import HOURS_IN, plain, unit_named
from .options import DATE_ORDERS, DECIMAL_MARKS

BLANK = math.nan
UNREADABLE = -math.inf

Scan = Callable[[], Iterator[object]]

_BLANKS = {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n", "<na>"}
_YES = {"1", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai"}
_NO = {"0", "false", "f", "no", "n", "nein", "falsch", "non", "faux"}
_FAILED = _YES | {"failed", "failed!", "fail", "failure", "dead", "died", "faulted", "broken"}
_SURVIVED = _NO | {"ok", "alive", "active", "running", "working", "healthy", "online", "good", "passed", "pass"}
_SURVIVED |= {"in service", "censored", "retired"}

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SPREADSHEET_EPOCH = 25569  # the serial number of that day
_YEARS = range(1980, 2200)  # others are placeholders, such as 1970-01-01 and 9999-12-31
_MONTH_NAMES = "january february march april may june july august september october november december"

_CLOCK = re.compile(r"[t ](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|([+-])(\d\d):?(\d\d)?)?$", re.A)
_DIGITS = re.compile(r"(\d{1,4})([-./]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.A)
_NAMED = re.compile(
    r"(?:(\d\d?)(?:st|nd|rd|th)?[-./ ]*([a-z]{3,9})|([a-z]{3,9})[-./ ]*(\d\d?)(?:st|nd|rd|th)?(?=\D))", re.A
)


def is_blank(cell: object) -> bool:
    return plain(cell) in _BLANKS


def capacity(cell: object) -> float:
    """A drive's bytes are so many that a mark in them can only separate thousands."""
    size = max(_readings(plain(cell)).values(), default=BLANK)
    return size if 1e6 < size < 1e18 else BLANK  # Backblaze has -1 for a drive that does not answer


def yes_or_no(cell: object) -> float:
    """1 or 0 for a status whose meaning depends on the name of its column, and BLANK for any other."""
    word = _word(cell)
    return 1.0 if word in _YES else 0.0 if word in _NO else BLANK


class Numbers:
    def __init__(self, source: str, decimal: str | None, columns: Scan) -> None:
        self._source, self._columns = source, columns
        self._mark = DECIMAL_MARKS[decimal] if decimal else None

    def read(self, cell: object) -> float:
        if isinstance(cell, bool):
            return UNREADABLE
        if not isinstance(cell, str):
            return BLANK if is_blank(cell) else _readings(plain(cell)).get(".", UNREADABLE)
        if cell.isascii() and cell.isdigit():
            return _finite(float(cell))
        if is_blank(cell):
            return BLANK
        readings = _readings(plain(cell))
        if len(set(readings.values())) > 1:
            self._mark = self._mark or self._find_mark(cell, readings)
        if self._mark and readings and self._mark not in readings:
            raise self._contradiction(cell, self._mark)
        return readings.get(self._mark or next(iter(readings), ""), UNREADABLE)

    def hours(self, cell: object, unit: str) -> float:
        """A time in the column's unit, unless the cell states its own."""
        if isinstance(cell, timedelta):
            return cell.total_seconds() / 3600
        if isinstance(cell, str) and not cell.isdigit():
            cell, own = _split_unit(cell)
            unit = own or unit
        return self.read(cell) * HOURS_IN[unit]

    def _find_mark(self, doubtful: str, both: dict[str, float]) -> str:
        mark = None
        for cell in self._columns():
            if isinstance(cell, str) and len(readings := _readings(plain(_split_unit(cell)[0]))) == 1:
                mark = mark or next(iter(readings))
                if mark not in readings:
                    raise self._contradiction(cell, mark)
        if mark:
            return mark
        raise ScenarioError(
            f"{self._source}: {doubtful.strip()!r} could be {both['.']:g} or {both[',']:g}. "
            "Give --decimal point for the first, or --decimal comma for the second."
        )

    def _contradiction(self, cell: str, mark: str) -> ScenarioError:
        return ScenarioError(
            f"{self._source}: {cell!r} does not have the decimal {'point' if mark == '.' else 'comma'}, which other "
            "numbers have or --decimal gave. Write all numbers one way."
        )


class Statuses:
    """Reads 1 for a drive that failed and 0 for one that did not."""

    def __init__(self, failed_values: Sequence[str], column: Scan) -> None:
        self._failed, self._column = {_word(value) for value in failed_values}, column

    def read(self, cell: object) -> float:
        if _word(cell) in self._failed:
            return 1.0
        if is_blank(cell):
            return BLANK if self._marks_survivors else 0.0
        if self._failed or _word(cell) in _SURVIVED:
            return 0.0
        return 1.0 if _word(cell) in _FAILED else UNREADABLE

    def is_cut(self, cell: object) -> bool:
        """Whether the cell is only the start of a status."""
        words = self._failed or _FAILED | _SURVIVED
        return not is_blank(cell) and _word(cell) not in words and any(word.startswith(_word(cell)) for word in words)

    @cached_property
    def _marks_survivors(self) -> bool:
        """If only failures are marked, an empty cell is a drive that works. Otherwise it is a gap."""
        return any(not is_blank(cell) and self.read(cell) == 0 for cell in self._column())


def _word(cell: object) -> str:
    """A status, with 1.0 and 1,00 spelled as 1."""
    text = plain(cell)
    readings = set(_readings(text).values())
    return f"{min(readings):g}" if len(readings) == 1 else text


def _split_unit(cell: str) -> tuple[str, str | None]:
    match = re.fullmatch(r"(.*\d)\s*([a-z]+)", plain(cell))
    return (match[1], unit) if match and (unit := unit_named(match[2])) else (cell, None)


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that the text allows."""
    text = text.replace("−", "-").removeprefix("'")
    return {mark: _finite(float(numeral)) for mark, numeral in numerals.readings(text).items()}


def _finite(value: float) -> float:
    return value if abs(value) < 1e100 else UNREADABLE


class Dates:
    """Whether the day or the month comes first is settled once, by the user or by a date that allows only one order."""

    def __init__(self, source: str, order: str | None, columns: Scan) -> None:
        self._source, self._columns = source, columns
        self.order = order

    def read(self, cell: object) -> float:
        if is_blank(cell):
            return BLANK
        readings = _day_readings(plain(cell))
        if not readings or None in readings:
            return readings.get(None, UNREADABLE)
        self.order = self.order or self._find_order(cell)
        if self.order not in readings:
            raise ScenarioError(
                f"{self._source}: the date {cell!r} is not in the order {self.order}, which the other dates have or "
                "--date-order gave. Write all dates in one order."
            )
        return readings[self.order]

    def _find_order(self, doubtful: object) -> str:
        meanings = {order: _EPOCH + timedelta(day) for order, day in _day_readings(plain(doubtful)).items() if order}
        orders = set(meanings)
        others = self._columns()
        while len(orders) > 1:
            if (cell := next(others, self)) is self:
                choices = (f"--date-order {order} for {meanings[order].date()}" for order in sorted(orders))
                raise ScenarioError(
                    f"{self._source}: the date {doubtful!r} is ambiguous. Give {', or '.join(choices)}."
                )
            orders = orders.intersection(_day_readings(plain(cell))) or orders
        return orders.pop()


def is_written_date(cell: object) -> bool:
    """Whether a cell is a date and cannot be a number."""
    return not re.fullmatch(r"[\d]*\.?\d*", plain(cell)) and bool(_day_readings(plain(cell)))


def read_until(cell: str | date) -> float:
    if not is_written_date(cell) or (day := _day_readings(plain(cell)).get(None)) is None:
        raise ScenarioError(f"--until cannot be {cell!r}. Write the date like 2024-12-31.")
    return day


@lru_cache(maxsize=2**14)
def _day_readings(text: str) -> dict[str | None, float]:
    """The day under each order that the text allows; under None if the order does not matter."""
    if re.fullmatch(r"\d{1,13}(\.\d+)?", text, re.A):
        return _from_number(float(text))
    time = 0.0
    if clock := _CLOCK.search(text):
        text, time = text[: clock.start()].rstrip(","), _time_of_day(clock)
    days = {order: _day_number(*parts) for order, parts in _arrangements(text).items()}
    return {order: day + time for order, day in days.items() if day is not None}


def _arrangements(text: str) -> dict[str | None, tuple[str, str, str]]:
    """The year, month and day that the text could hold."""
    if match := _DIGITS.fullmatch(text):
        parts = match[1], match[3], match[4]
        if len(parts[0]) == 4:
            return {None: parts}
        return {
            order: (parts[order.index("y")], parts[order.index("m")], parts[order.index("d")]) for order in DATE_ORDERS
        }
    if (match := _NAMED.match(text)) and (year := re.fullmatch(r"[-./, ]*(\d\d|\d{4})", text[match.end() :], re.A)):
        for month, name in enumerate(_MONTH_NAMES.split(), 1):
            if name.startswith(match[2] or match[3]):
                return {None: (year[1], str(month), match[1] or match[4])}
    return {}


def _day_number(year: str, month: str, day: str) -> int | None:
    number = int(year)
    if len(year) == 2:
        number += 2000 if 2000 + number <= date.today().year + 1 else 1900
    try:
        return (date(number, int(month), int(day)) - _EPOCH.date()).days if number in _YEARS else None
    except ValueError:
        return None


def _from_number(number: float) -> dict[str | None, float]:
    """20240131, a spreadsheet's serial number, or seconds or milliseconds since 1970."""
    if 1e7 <= number < 1e8:
        digits = str(int(number))
        return _day_readings(f"{digits[:4]}-{digits[4:6]}-{digits[6:]}")
    days = (number - _SPREADSHEET_EPOCH, number / 86400, number / 86400e3)
    return next(({None: day} for day in days if 1970 + day // 365.25 in _YEARS), {})


def _time_of_day(clock: re.Match[str]) -> float:
    hour, minute, second, half, sign, zone_hour, zone_minute = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    zone = int(zone_hour or 0) + int(zone_minute or 0) / 60
    return (hours + int(minute) / 60 + float(second or 0) / 3600 + (zone if sign == "-" else -zone)) / 24
