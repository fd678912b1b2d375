"""The points of a sweep, from lists and ranges of values, and which of its keys are choices and which assumptions."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from itertools import islice, product
from typing import Any

import numpy as np

from ..errors import ScenarioError
from ..scenario.document import key_steps
from ..scenario.keys import key_named, role_of
from ..scenario.overrides import parse_assignment
from ..scenario.ranges import NUMBER, BadRange, in_unit, read_ends, readings
from ..wording import listed

MOST_POINTS = 10_000

_RANGE = re.compile(
    r"(?P<low>[^{\[\"']+?)\s*\.\.\s*(?P<high>.+?)(?:[\s:]+(?P<spacing>step|lin|log)\s*(?P<amount>\S.*))?", re.IGNORECASE
)
_RANGE_FORMS = 'Write a range as "4..12", "4..12 step 2", "1%..5% lin 9" or "1e-16..1e-14 log 5".'


def grid(vary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every combination of the keys' values, the last key changing fastest."""
    if not isinstance(vary, Mapping) or not vary or not all(isinstance(key, str) for key in vary):
        raise ScenarioError('vary: give keys and their values, as in {"layout.code": ["8+2", "8+3"]}.')
    if len({tuple(key_steps(key)) for key in vary}) < len(vary):
        raise ScenarioError("vary: one key is given in two spellings. Give all its values at once.")
    axes = {key: _values(key, values) for key, values in vary.items()}
    _check_count(math.prod(map(len, axes.values())))
    return [dict(zip(axes, point, strict=True)) for point in product(*axes.values())]


def magnitude(value: object) -> float | None:
    """A value's place on an axis, if it has one."""
    if isinstance(value, int | float):
        return None if isinstance(value, bool) else value
    return next(iter(readings(value).values()), None)


def _values(key: str, values: object) -> list[Any]:
    if isinstance(values, str):
        found = []
        for item in _split(values):
            if not item:
                raise ScenarioError(f"vary {key}: {values!r} has an empty value. Write it like {key}=A,B,C.")
            span = None if key.endswith(("file", "name")) else _RANGE.fullmatch(item)
            found += _expand(key, span) if span else [item]
            _check_count(len(found))
        return [parse_assignment(f"{key}={text}")[1] for text in found]
    if not isinstance(values, Iterable) or isinstance(values, Mapping):
        raise ScenarioError(f"vary {key}: give a list of values, not {values!r}.")
    listed = [value.item() if isinstance(value, np.generic) else value for value in islice(values, MOST_POINTS + 1)]
    if not listed:
        raise ScenarioError(f"vary {key}: there are no values. Give at least one.")
    return listed


def _split(text: str) -> list[str]:
    """Split at the commas outside quotes and brackets."""
    items, depth = [""], 0
    for token in re.findall(r""""[^"]*"|'[^']*'|.""", text, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and depth == 0:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items]


def _expand(key: str, span: re.Match[str]) -> list[str]:
    try:
        before, low, high, after, last = read_ends(span["low"], span["high"])
        numbers = _spaced(low, high, (span["spacing"] or "").lower(), span["amount"], after)
    except BadRange as fault:
        raise ScenarioError(f"vary {key}: in the range {span[0]!r}, {fault}. {_RANGE_FORMS}") from None
    if (about := key_named(key)) and about.unit in ("count", "code"):
        texts = [str(round(number)) for number in numbers]
    else:
        digits = 6 if (span["spacing"] or "step").lower() != "step" else 12
        texts = [f"{float(f'{number:.{digits}g}'):.12g}" for number in numbers]
    values = [before + text + after for text in dict.fromkeys(texts)]
    return [*values[:-1], last[1]] if last and math.isclose(numbers[-1], last[0]) else values


def _spaced(low: float, high: float, spacing: str, amount: str | None, unit: str) -> list[float]:
    if spacing in ("lin", "log"):
        if not re.fullmatch(r"\d{1,18}", amount or "") or (count := int(amount or "")) < 2:
            raise BadRange(f"{spacing} needs a number of points, 2 or more")
        if spacing == "log" and min(low, high) == 0:
            raise BadRange("a log range cannot reach zero")
        _check_count(count)
        return [float(number) for number in (np.linspace if spacing == "lin" else np.geomspace)(low, high, count)]
    if amount is None and not (low.is_integer() and high.is_integer()):
        raise BadRange("ends that are not whole numbers need step, lin or log")
    step = 1.0 if amount is None else _step(amount, unit)
    steps = abs(high - low) / step + 1e-9  # rounding must not drop the last value
    _check_count(steps)
    return [low + math.copysign(step, high - low) * index for index in range(int(steps) + 1)]


def _step(amount: str, unit: str) -> float:
    """The step in the range's unit, whether it was written bare or with a unit of its own."""
    step = float(amount) if re.fullmatch(NUMBER, amount) else in_unit(amount, unit)
    if step is None or not 0 < step < math.inf:
        raise BadRange("the step must be above zero, and of the same kind as the ends")
    return step


def _check_count(points: float) -> None:
    if points > MOST_POINTS:
        raise ScenarioError(
            f"vary: this makes more than {MOST_POINTS:,} points, the most that a sweep may have. "
            "Use fewer values, or split the sweep."
        )


def assumptions_among(keys: Collection[str], choose: Iterable[str] | str, assume: Iterable[str] | str) -> list[str]:
    """`choose` and `assume` overrule what the keys themselves suggest."""
    chosen, assumed = _named("choose", choose, keys), _named("assume", assume, keys)
    if both := chosen & assumed:
        raise ScenarioError(f"choose: {min(both)} is given to assume too. It is one or the other.")
    return [key for key in keys if key in assumed or (key not in chosen and role_of(key) == "assumption")]


def _named(option: str, names: Iterable[str] | str, keys: Collection[str]) -> set[str]:
    found = set()
    for name in [names] if isinstance(names, str) else names:
        if not (matches := {key for key in keys if key_steps(key) == key_steps(str(name))}):
            raise ScenarioError(f"{option}: {name} is not varied. Name {listed(keys)}.")
        found |= matches
    return found
