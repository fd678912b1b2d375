"""The document of a scenario: its keys and values as plain JSON data, complete in itself."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ScenarioError
from . import limits, quantities
from .faults import Fault, Place, at, printable, shown
from .fields import is_word
from .from_scipy import is_from_scipy, write_down
from .maps import DiskMap, MapText, as_map, check_shards
from .observations import read_observations
from .text import TOO_DEEP, TOO_MANY, Pairs, read_text

Document = dict[str, Any]

_KEY_SYNONYMS = {"mtbf": "mttf"}
_LISTS_OF_TABLES = ("of", "unlike", "part", "pool", "hosts", "disks")


def key_steps(key: str) -> list[str]:
    """The steps of a dotted key, each in its standard spelling, and without the quotes that TOML may need."""
    return [_standard(step) for step in re.sub(r"\[(\d+)\]", r".\1", key).replace('"', "").split(".")]


def _standard(key: str) -> str:
    key = "_".join(key.lower().replace("-", " ").split())
    return _KEY_SYNONYMS.get(key, key)


def plain(value: object, place: Place = ()) -> Any:
    """A copy made only of dicts, lists, maps, text, numbers, booleans and None, with keys in standard spelling."""
    return _Copier().copy(value, place)


class _Copier:
    """Counts as it goes, since a small structure that repeats itself can stand for a huge one."""

    def __init__(self) -> None:
        self.items = self.shards = 0

    def copy(self, value: Any, place: Place) -> Any:
        self.items += 1
        if self.items > limits.VALUES:
            raise Fault(place[:3], TOO_MANY)
        if len(place) > limits.DEPTH:
            raise Fault(place[:3], TOO_DEEP)
        if type(value) is float:  # most of a long list
            return value
        if isinstance(value, Pairs | Mapping):
            return self._table(value.items() if isinstance(value, Mapping) else value, place)
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
            if isinstance(value, DiskMap | MapText) or _is_a_maps(place):
                return self._map(value, place)
            if len(value) > limits.OBSERVATIONS:
                raise Fault(place, f"the list is over the limit of {limits.OBSERVATIONS:,} entries. Shorten it.")
            return [self.copy(entry, (*place, index)) for index, entry in enumerate(value)]
        with at(place):
            if not is_from_scipy(value):
                return _scalar(value)
            table = write_down(value)
        return self.copy(table, place)

    def _map(self, rows: Any, place: Place) -> DiskMap:
        with at(place):
            found = as_map(rows)
            self.shards += found.shards
            check_shards(self.shards)
        return found

    def _table(self, pairs: Iterable[tuple[object, object]], place: Place) -> Document:
        table: Document = {}
        for key, value in pairs:
            if not isinstance(key, str):
                raise Fault(place, f"the key {shown(key)} is not text. Write it in quotes.")
            if key == "$schema" and not place:  # where an editor finds the JSON Schema
                continue
            first, dot, inner = key.partition(".")
            first = _standard(first)
            entry = self.copy({inner: value} if dot else value, (*place, first))
            _add(table, first, entry, place)
        return table


def _is_a_maps(place: Place) -> bool:
    return place[-2:] == ("placement", "map") and place[0] != "uncertain"


def _add(table: Document, key: str, entry: Any, place: Place) -> None:
    if key not in table:
        table[key] = entry
    elif isinstance(table[key], dict) and isinstance(entry, dict):
        for inner_key, inner_entry in entry.items():
            _add(table[key], inner_key, inner_entry, (*place, key))
    else:
        raise Fault((*place, key), "given twice, perhaps in two spellings. Keep one.")


def _scalar(value: object) -> object:
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] not in ("Y", "M", "generic"):
        return f"{value / np.timedelta64(1, 's')} s"
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, np.number | np.bool_ | np.ndarray) and not isinstance(value, np.timedelta64):
        value = value.item()
    if isinstance(value, PathLike):
        value = fspath(value)
    if isinstance(value, str):
        if len(value) > limits.TEXT_LENGTH:
            raise ScenarioError(f"the text is over the limit of {limits.TEXT_LENGTH:,} characters. Shorten it.")
        return value.encode(errors="replace").decode()  # a lone surrogate could not be printed or saved
    if isinstance(value, int) and abs(value) > 10**300:
        raise ScenarioError("the number has hundreds of digits. Shorten it.")
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float | Fraction | Decimal):
        return float(value)
    if isinstance(value, date | time):
        return value.isoformat()
    raise ScenarioError(f"a {type(value).__name__} cannot be used here. Give text, a number, a list or a mapping.")


def without_unset(value: Any) -> Any:
    """A copy without the keys that are None, and the tables that this leaves empty."""
    if isinstance(value, list):
        return [without_unset(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    entries = ((key, without_unset(entry)) for key, entry in value.items())
    return {key: entry for key, entry in entries if entry not in (None, {})}


def dotted_entries(table: Document, *marks: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The values of nested tables, by their steps. A table that has one of the keys `marks` is itself a value."""
    for key, entry in table.items():
        if isinstance(entry, dict) and entry.keys().isdisjoint(marks):
            yield from (((key, *steps), value) for steps, value in dotted_entries(entry, *marks))
        elif entry is not None:
            yield (key,), entry


def anchor_files(document: Document, folder: Path) -> None:
    """Make the files that a scenario names relative to its own folder."""
    for _, table, _ in _tables_with_files(document):
        table["file"] = str(folder / _expanded(table["file"].replace("\\", "/")))


def named_files(document: Document) -> list[Path]:
    return [_expanded(table["file"]) for _, table, _ in _tables_with_files(document)]


def inline_files(document: Document) -> None:
    """Put each map, and the observations of each empirical distribution, in the place of its file."""
    total = shards = 0
    for place, table, holder in list(_tables_with_files(document)):
        if _is_a_maps(place):
            holder["map"] = _read_map(place, table)
            with at(place):
                check_shards(shards := shards + holder["map"].shards)
            continue
        unit = table.get("unit")
        if unit is not None:
            with at((*place, "unit")):
                quantities.unit_hours(unit)
        try:
            values, unit = read_observations(_expanded(table["file"]), unit)
        except ScenarioError as error:
            raise Fault((*place, "file"), f"{printable(table['file'], 300)}: {error}") from None
        if (total := total + len(values)) > limits.OBSERVATIONS:
            raise Fault((*place, "file"), f"the files pass the limit of {limits.OBSERVATIONS:,} durations. Thin them.")
        table.update(file=None, unit=unit, values=values)


def _read_map(place: Place, table: Document) -> DiskMap:
    for key in table.keys() - {"file"}:
        raise Fault((*place, key), "unknown key. Here the only key is file.")
    try:
        return as_map(MapText(read_text(_expanded(table["file"]), may_be_a_pipe=False)))
    except ScenarioError as error:
        raise Fault((*place, "file"), f"{printable(table['file'], 300)}: {error}") from None


def _expanded(name: str) -> Path:
    return Path.home() / name[2:] if name.startswith("~/") else Path(name)


def _tables_with_files(value: object, place: Place = (), holder: Any = None) -> Iterator[tuple[Place, Document, Any]]:
    """Each with its place, and the table or list that holds it."""
    if isinstance(value, dict):
        reads = _is_a_maps(place) or (is_word(value.get("dist"), "empirical") and not value.get("values"))
        if reads and isinstance(value.get("file"), str):
            yield place, value, holder
        for key, entry in value.items():
            yield from _tables_with_files(entry, (*place, key), value)
    elif isinstance(value, list) and place and place[-1] in _LISTS_OF_TABLES:
        for index, entry in enumerate(value):
            yield from _tables_with_files(entry, (*place, index), value)
