"""Ranges of values, such as "0.5%..4%" or "12 h..1 week", for sweeps and for uncertain inputs."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

from ..errors import ScenarioError
from . import quantities

NUMBER = r"\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"


class BadRange(Exception):
    """Its text is a clause, such as "an end is too large"."""


class Ends(NamedTuple):
    """The text before the number that changes, its first and last value, and the text after it."""

    before: str
    low: float
    high: float
    after: str
    last: tuple[float, str] | None = None  # the last value and its text, if no round number of the first's unit


def read_ends(low: str, high: str) -> Ends:
    ends = _ends(low, high)
    if not math.isfinite(ends.high - ends.low):
        raise BadRange("an end is too large")
    return ends


def _ends(low: str, high: str) -> Ends:
    starts, stops = re.split(f"({NUMBER})", low), re.split(f"({NUMBER})", high)
    if len(starts) == len(stops) == 3:
        if not starts[2]:  # "1..4 weeks"
            starts[2] = stops[2]
        elif starts[2] != stops[2] and (last := in_unit(high, starts[2])):
            is_round = math.isclose(float(f"{last:.6g}"), last)  # as in "12 h..1 week", but not "1 week..6 months"
            return Ends(starts[0], float(starts[1]), last, starts[2], None if is_round else (last, high))
    changing = [at for at, (start, stop) in enumerate(zip(starts, stops, strict=False)) if start != stop]
    if len(starts) != len(stops) or len(changing) != 1 or changing[0] % 2 == 0:
        raise BadRange("the ends must differ in one number")
    at = changing[0]
    return Ends("".join(starts[:at]), float(starts[at]), float(stops[at]), "".join(starts[at + 1 :]))


def readings(text: object) -> dict[object, float]:
    """The text as each kind of quantity that it can be."""
    found: dict[object, float] = {}
    for read in (quantities.hours, quantities.size, quantities.speed, quantities.rate, quantities.afr):
        with suppress(ScenarioError):
            found[read] = read(text)
    return found


def in_unit(text: str, unit: str) -> float | None:
    """How many of a unit a quantity is, if both are of one kind."""
    amounts = readings(text)
    return next((amounts[kind] / one for kind, one in readings("1" + unit).items() if kind in amounts), None)
