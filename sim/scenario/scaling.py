"""The rates and durations of a scenario, each made larger or smaller by a factor."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from ..errors import ScenarioError
from ..wording import HOURS_PER_YEAR
from . import quantities
from .document import key_steps
from .model import Scenario
from .ranges import readings

# Keys whose values may read as a rate or a time, but which say what the system is or where it starts from.
_NOT_SCALED = {"mission", "name", "uncertain", "layout", "cluster", "placement", "start", "age", "write_fraction"}
_CHANCES = ("per_bit_read", "per_unit_write", "kill_probability")


def scaled_keys(scenario: Scenario, factor: float) -> dict[str, Any]:
    """For each rate and duration that the scenario gives, its value times the factor. Zero and "never" are left out."""
    return dict(_scaled(scenario.document, "", factor))


def _scaled(table: Mapping[str, Any], prefix: str, factor: float) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if key in _NOT_SCALED:
            continue
        if isinstance(value, list):
            for index, entry in enumerate(value):  # of parts, or of unlike disks
                yield from _scaled(entry, f"{prefix}{key}.{_step(value, index)}.", factor)
        elif isinstance(value, Mapping) and "dist" not in value:
            yield from _scaled(value, f"{prefix}{key}.", factor)
        elif (scaled := _value(key, value, factor)) != value:
            yield prefix + key, scaled


def _step(entries: list[Mapping[str, Any]], index: int) -> str | int:
    """An entry's name if that is a plain word, or else its number. In a key, the first entry of such a name wins."""
    name, names = entries[index].get("name", ""), [key_steps(entry.get("name", "")) for entry in entries]
    is_plain = name.isidentifier() and names.index(names[index]) == index
    return name if is_plain or [str(index)] in names else index


def _value(key: str, value: Any, factor: float) -> Any:
    if isinstance(value, Mapping):
        return _stretched(value, factor)
    if value == "unset":
        return value
    if key == "afr":
        return _times(value, quantities.afr, 100 * factor, "%")
    if key in _CHANCES:
        return float(f"{min(chance * factor, 1.0):.6g}") if (chance := quantities.probability(value)) else value
    kinds = readings(value)
    if quantities.speed in kinds:
        return _times(value, quantities.speed, factor / 3600e6, " MB/s")
    if quantities.rate in kinds:
        return _times(value, quantities.rate, factor / 3600, "/s")
    return _time(value, factor)


def _time(value: Any, factor: float) -> Any:
    with suppress(ScenarioError):
        if quantities.hours(value) >= HOURS_PER_YEAR:
            return _times(value, quantities.hours, factor / HOURS_PER_YEAR, " y")
        return _times(value, quantities.hours, factor, " h")
    return value


def _times(value: Any, read: Callable[[object], float], factor: float, unit: str) -> Any:
    return f"{amount * factor:.6g}{unit}" if (amount := read(value)) else value


def _stretched(law: Mapping[str, Any], factor: float) -> dict[str, Any]:
    """The distribution of a duration that is `factor` times as long."""

    def parameter(key: str, value: Any) -> Any:
        if key == "values":
            unit = quantities.unit_hours(law["unit"]) if "unit" in law else None
            return [f"{quantities.hours(each, unit) * factor:.9g} h" for each in value]
        if isinstance(value, list):
            return [parameter(key, each) for each in value]
        if key == "parameters":  # SciPy's
            given = {"loc": 0.0, "scale": 1.0} | value
            return given | {name: float(given[name]) * factor for name in ("loc", "scale")}
        return _value(key, value, 1 / factor if key == "afr" else factor)

    defaults: dict[str, Any] = {"parameters": {}} if "name" in law else {}
    return {key: parameter(key, value) for key, value in {**defaults, **law}.items()}
