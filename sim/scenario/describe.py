"""A scenario in words, and as a file."""

import json
import re
from collections.abc import Mapping
from typing import Any

from .arrays.describe import array_phrases
from .arrays.model import ArrayScenario
from .clusters.describe import cluster_phrases
from .clusters.model import ClusterScenario
from .composite import CompositeScenario
from .model import Scenario


def describe(scenario: Scenario) -> str:
    """The system in one line."""
    if isinstance(scenario, CompositeScenario):
        return "; ".join(f"{part.name}: {describe(part)}" for part in scenario.parts)
    if isinstance(scenario, ClusterScenario):
        return ", ".join(cluster_phrases(scenario))
    assert isinstance(scenario, ArrayScenario)
    return ", ".join(array_phrases(scenario))


def to_toml(scenario: Scenario) -> str:
    """The text of a file that loads as an equal scenario, and needs no other file."""
    tables = {key: value for key, value in scenario.document.items() if isinstance(value, Mapping)}
    top = {key: value for key, value in scenario.document.items() if key not in (*tables, "part")}
    sections = [*tables.items(), *(("[part]", table) for table in scenario.document.get("part", ()))]
    return "\n".join([_lines(top), *(f"[{name}]\n{_lines(table)}" for name, table in sections)])


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{_pair(key, value)}\n" for key, value in table.items())


def _pair(key: str, value: Any) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else toml_value(key)} = {toml_value(value)}"


def toml_value(value: Any) -> str:
    """Plain data as it stands after the = of a TOML line."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pair(key, entry) for key, entry in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    text = json.dumps(value, ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08X}" for char in text)


def value_text(value: Any, factor: float | None = None) -> str:
    """A key's value as a label. A distribution that was stretched is named by the factor."""
    if isinstance(value, Mapping | list):
        return toml_value(value) if factor is None else f"{factor:.3g} times as long"
    if isinstance(value, bool):
        return toml_value(value)
    return f"{value:.6g}" if isinstance(value, float) else str(value)
