"""The rates and durations of a scenario, each made larger or smaller by a factor."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from ..errors import ScenarioError
from ..wording import HOURS_PER_YEAR
from . import quantities
from .document import key_steps
from .fields import is_word
from .keys import key_named
from .model import Scenario


def scaled_keys(scenario: Scenario, factor: float) -> dict[str, Any]:
    """For each rate and duration that the scenario gives, its value times the factor. Zero and "never" are left out."""
    return dict(_scaled(scenario.document, "", factor))


def _scaled(table: Mapping[str, Any], prefix: str, factor: float) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        path, key = prefix + name, key_named(prefix + name)
        if path == "part" or (key and key.unit == "list of tables" and isinstance(value, list)):
            for step, entry in zip(_steps(value), value, strict=True):
                yield from _scaled(entry, f"{path}.{step}.", factor)
        elif (key is None or key.table) and isinstance(value, Mapping):
            yield from _scaled(value, f"{path}.", factor)
        elif key is None or not key.scaled or is_word(value, "unset", "never", "unlimited"):
            continue
        elif key.unit == "duration" and isinstance(value, Mapping) and "dist" not in value:  # a part's parameters
            stretched = _stretched(value, factor)
            yield from ((f"{path}.{each}", stretched[each]) for each in value if stretched[each] != value[each])
        elif (scaled := _value(key.unit, value, factor)) != value:
            yield path, scaled


def _steps(entries: list[Mapping[str, Any]]) -> Iterator[str | int]:
    """Each entry's name if that is a plain word, or else its number. In a key, the first entry of such a name wins."""
    names = [entry.get("name", "") for entry in entries]
    first = {".".join(key_steps(name)): index for index, name in reversed(list(enumerate(names)))}
    for index, name in enumerate(names):
        is_plain = name.isidentifier() and first[key_steps(name)[0]] == index
        yield name if is_plain or str(index) in first else index


def _value(unit: str, value: Any, factor: float) -> Any:
    match unit:
        case "time" | "duration":
            return _stretched(value, factor) if isinstance(value, Mapping) else _time(value, factor)
        case "failure rate":
            return _times(quantities.without_bound(value), quantities.afr, 100 * factor, "%")
        case "speed":
            return _times(value, quantities.speed, factor / 3600e6, " MB/s")
        case "rate":
            return _times(value, quantities.rate, factor / 3600, "/s")
        case "probability" if chance := quantities.probability(quantities.without_bound(value)):
            return float(f"{min(chance * factor, 1.0):.6g}")
    return value


def _time(value: Any, factor: float) -> Any:
    """A value that is no time, such as a distribution's shape, stays as it is."""
    with suppress(ScenarioError):
        time = quantities.without_bound(value)
        if quantities.hours(time) >= HOURS_PER_YEAR:
            return _times(time, quantities.hours, factor / HOURS_PER_YEAR, " y")
        return _times(time, quantities.hours, factor, " h")
    return value


def _times(value: Any, read: Callable[[object], float], factor: float, unit: str) -> Any:
    return f"{amount * factor:.6g}{unit}" if (amount := read(value)) else value


def _stretched(law: Mapping[str, Any], factor: float) -> dict[str, Any]:
    """The distribution of a duration that is `factor` times as long."""

    def parameter(key: str, value: Any) -> Any:
        if is_word(value, "unset"):
            return value
        if key == "values":
            unit = quantities.unit_hours(law["unit"]) if "unit" in law else None
            return [f"{quantities.hours(each, unit) * factor:.9g} h" for each in value]
        if isinstance(value, list):
            return [parameter(key, each) for each in value]
        if key == "parameters":  # SciPy's
            given = {"loc": 0.0, "scale": 1.0} | value
            return given | {name: float(given[name]) * factor for name in ("loc", "scale")}
        return _value("failure rate", value, 1 / factor) if key == "afr" else _value("duration", value, factor)

    defaults: dict[str, Any] = {"parameters": {}} if "name" in law else {}
    return {key: parameter(key, value) for key, value in {**defaults, **law}.items()}
