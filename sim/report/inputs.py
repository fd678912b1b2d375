"""Every input of a scenario: what its file gives, and the defaults that hold for the rest."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ..scenario.checking import schema_of
from ..scenario.describe import value_text
from ..scenario.distributions import Fixed
from ..scenario.doubt import Listed, Uncertain
from ..scenario.model import Scenario
from ..wording import listed, percent
from .blocks import Facts

_UNITS = {"unit": " B"}


def inputs(scenario: Scenario) -> Facts:
    rows = [("mission", str(scenario.document.get("mission", "")))]
    for part in scenario.parts:
        rows += _tables(dict(part.document), "" if part is scenario else f"{part.name}: ")
    for place, each in enumerate(scenario.uncertain):
        rows.append(("" if place else "uncertain", f"{each.key}: {doubt_in_words(each)}"))
    return Facts(rows)


def doubt_in_words(doubt: Uncertain) -> str:
    if isinstance(doubt, Listed):
        pairs = zip(doubt.values, doubt.chances, strict=True)
        return listed(f"{value_text(value)} (chance {percent(chance)})" for value, chance in pairs)
    ends = " to ".join(value_text(doubt.at(quantile)) for quantile in (0, 1))
    return f"{ends}, even on a {'log' if doubt.low else 'linear'} scale"


def _tables(document: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for name, table in schema_of(document).tables().items():
        given: Mapping[str, Any] = document.get(name, {})
        defaults = [
            f"{key} = {_default(key, field.default)}"
            for key, field in table.model_fields.items()
            if key not in given and not field.is_required() and field.default not in (None, [], ())
        ]
        texts = ["; ".join(f"{key} = {value_text(value)}" for key, value in given.items())] if given else []
        texts += [f"by default, {'; '.join(defaults)}"] if defaults else []
        yield from (("" if place else prefix + name, text) for place, text in enumerate(texts))


def _default(key: str, value: object) -> str:
    if value == math.inf:
        return "unlimited" if key == "bandwidth" else "never"
    return value_text(value.hours if isinstance(value, Fixed) else value) + _UNITS.get(key, "")
