"""Changing a document by dotted keys, as `--set` does."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from ..errors import ScenarioError
from . import limits
from .clusters.schema import ClusterKeys
from .document import Document, key_steps, plain
from .faults import Fault, Place, at, dotted, nearest, printable, shown
from .fields import is_word
from .keys import TABLES, schema_of, table_kind
from .schema import ScenarioKeys
from .text import parse

# Alternatives that stand in two tables: setting a key displaces these others.
_DISPLACED: dict[Place, list[Place]] = {
    ("layout", "usable"): [("cluster", "hosts")],
    ("cluster", "hosts"): [("layout", "usable")],
    ("layout", "data"): [("cluster", "fill")],
    ("cluster", "fill"): [("layout", "data")],
    ("hosts",): [("cluster", "hosts"), ("cluster", "disks_per_host"), ("cluster", "racks"), ("layout", "usable")],
}


def parse_assignment(text: str) -> tuple[str, Any]:
    """The key and the value of "disk.afr=2%"."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise ScenarioError(f"{shown(text)} is not an assignment. Write KEY=VALUE, such as disk.afr=2%.")
    if key_steps(key)[-1] in ("name", "file") and not re.match(r"[\"']|unset$", value):
        return key, value
    with at(tuple(key_steps(key))):
        return key, parse_value(value)


def parse_value(text: str) -> Any:
    """A value from a command line: as in a scenario file, but text needs no quotes, and "unset" is None."""
    text = text.strip()
    if not text:
        raise ScenarioError("the value is empty. Give one, or remove the key with the value unset.")
    if is_word(text, "unset", "null"):
        return None
    if text[0] in "{[\"'":
        with suppress(ScenarioError):
            return parse(f"value = {text}", as_json=False)["value"]
        with suppress(ScenarioError):
            return plain(parse(text, as_json=True))
    if text[0] in "{[":
        raise ScenarioError(
            f"{shown(text)} is not a TOML table or list. Quote the text inside it, and all of it for the shell: "
            """'{ dist = "exponential", mean = "8 h" }'."""
        )
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text, text)


def apply_overrides(document: Document, overrides: Mapping[str, object]) -> set[Place]:
    """Change the document, and return the places that were set, with their lists entered by number."""
    changes: dict[Place, Any] = {}
    for key, value in overrides.items():
        if not isinstance(key, str):
            raise Fault((), f'the key {shown(key)} is not text. Write it like "disk.afr".')
        place = _place_of(key, document)
        value = plain(value, place)
        if place[-1] in TABLES and len(place) == (3 if place[0] == "pool" else 1) and isinstance(value, dict):
            changes |= {(*place, inner): entry for inner, entry in value.items()}
        else:
            changes[place] = value
    _apply(document, changes)
    return {_numbered(document, place) for place in changes}


def _apply(document: Document, changes: Mapping[Place, Any]) -> None:
    given = {place for place, value in changes.items() if value is not None}
    for table, key in {rival for place in given for rival in _DISPLACED.get(place, ())} - changes.keys():
        if isinstance(holder := document.get(str(table)), dict):
            holder.pop(key, None)
    adds_cluster = any(place[0] in ("cluster", "hosts") for place in given)
    schema, changed = schema_of({"cluster": {}} if adds_cluster else document), set(changes)
    # Outer keys come first, so that the order of a table and a key inside it does not matter.
    for place in sorted(changes, key=lambda place: (len(place), place[-1] != "dist")):
        _set(document, place, changes[place], changed, schema)


def set_at(document: Document, place: Place, value: Any) -> None:
    """One override, at a place whose lists are entered by number."""
    _apply(document, {place: plain(value, place)})


def numbered_place(document: Document, key: str) -> Place:
    """The place of a dotted key, with the number of each part, pool or other entry in place of its name."""
    return _numbered(document, _place_of(key, document))


def _numbered(holder: Any, place: Place) -> Place:
    if not place:
        return ()
    step, inner = _entered(holder, place[0])
    return step, *(place[1:] if inner is None else _numbered(inner, place[1:]))


def _entered(holder: Any, step: str | int) -> tuple[str | int, Any]:
    """The key or the number that a step stands for, and what is there."""
    if isinstance(holder, list):
        with suppress(Fault):
            return (index := _index(holder, (step,))), holder[index]
    return step, holder.get(step) if isinstance(holder, dict) else None


def find(document: Document, key: str) -> tuple[Place, Any]:
    """The place of a dotted key, with parts and pools by their own spelling, and its value if it has one."""
    place: list[str | int] = []
    holder: Any = document
    for step in _place_of(key, document):
        step, holder = _entered(holder, step)
        if holder is None:
            return (), None
        place.append(holder["name"] if isinstance(step, int) and place[-1] in ("part", "pool") else step)
    return tuple(place), holder


def _place_of(key: str, document: Document) -> Place:
    """An entry's name is one step, though it may have dots in it."""
    steps, place = key_steps(key), list[str]()
    holder: Any = document
    while steps and holder is not None:
        names = filter(None, map(_name_of, holder)) if isinstance(holder, list) else ()
        spelt = (name.split(".") for name in names)
        length = max((len(name) for name in spelt if name == steps[: len(name)]), default=1)
        place, steps = [*place, ".".join(steps[:length])], steps[length:]
        holder = _entered(holder, place[-1])[1]
    return *place, *steps


def _name_of(entry: object) -> str | None:
    name = entry.get("name") if isinstance(entry, dict) else None
    return _as_step(name) if isinstance(name, str) else None


@lru_cache(maxsize=2 * limits.HOST_TABLES)  # each key of each host is looked up among the names of all
def _as_step(name: str) -> str:
    return ".".join(key_steps(name))


def _set(document: Document, place: Place, value: Any, changed: set[Place], schema: type[ScenarioKeys]) -> None:
    holder: Any = document
    for depth, step in enumerate(place):
        here, is_last = place[:depth], depth == len(place) - 1
        slot: Any = _index(holder, place[: depth + 1]) if isinstance(holder, list) else step
        if isinstance(holder, dict) and value is not None:
            for rival in _rivals(here, holder, str(step), value, schema):
                if not any(other[: depth + 1] == (*here, rival) for other in changed):
                    holder.pop(rival, None)
        inner = holder[slot] if isinstance(holder, list) else holder.get(slot)
        if is_last:
            holder[slot] = value
        elif not isinstance(inner, dict | list):
            if value is None and depth > 0:
                raise Fault(place, f"there is no such key to remove. Check what {dotted(place[: depth + 1])} holds.")
            holder[slot] = {}
        holder = holder[slot]


def _index(entries: list[Any], place: Place) -> int:
    for index, entry in enumerate(entries):
        if _name_of(entry) == place[-1]:
            return index
    if str(place[-1]) not in map(str, range(len(entries))):
        guess = nearest(str(place[-1]), filter(None, map(_name_of, entries)))
        question = f" Did you mean {printable(guess)}?" if guess else ""
        raise Fault(place, f"the list has no such entry. Its {len(entries)} entries are numbered from 0.{question}")
    return int(place[-1])


def _rivals(place: Place, table: Document, key: str, value: Any, schema: type[ScenarioKeys]) -> list[str]:
    """The keys that setting one displaces: its alternatives, or the parameters that a new distribution lacks."""
    if place[:1] == ("part",) and len(place) > 1:
        place = place[2:]
    if place[:1] in (("hosts",), ("pool",)):  # which a part of an array's file may have too
        schema = ClusterKeys
    kind = table_kind(place, {"dist": value} if key == "dist" else table, schema)
    if kind is None:
        return []
    if key == "dist" and len(place) > 1:
        return [other for other in table if other not in kind.model_fields]
    return kind.rivals_of(key)
