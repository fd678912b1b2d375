"""Changing a document by dotted keys, as `--set` does."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..errors import ScenarioError
from .document import Document, key_steps, plain
from .faults import Fault, Place, at, dotted, shown
from .fields import is_word
from .keys import TABLES, schema_of, table_kind
from .schema import ScenarioKeys
from .text import parse

_SIZES = (("layout", "usable"), ("cluster", "hosts"))  # alternatives, though they stand in two tables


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
    """Change the document, and return the places that were set."""
    changes: dict[Place, Any] = {}
    for key, value in overrides.items():
        if not isinstance(key, str):
            raise Fault((), f'the key {shown(key)} is not text. Write it like "disk.afr".')
        place = _place_of(key, document)
        value = plain(value, place)
        if len(place) == 1 and place[0] in TABLES and isinstance(value, dict):
            changes |= {(*place, inner): entry for inner, entry in value.items()}
        else:
            changes[place] = value
    _apply(document, changes)
    return set(changes)


def _apply(document: Document, changes: Mapping[Place, Any]) -> None:
    for size, rival in (_SIZES, _SIZES[::-1]):
        if changes.get(size) is not None and rival not in changes and isinstance(document.get(rival[0]), dict):
            document[rival[0]].pop(rival[1], None)
    adds_cluster = any(place[0] == "cluster" and value is not None for place, value in changes.items())
    schema = schema_of({"cluster": {}} if adds_cluster else document)
    # Outer keys come first, so that the order of a table and a key inside it does not matter.
    for place in sorted(changes, key=lambda place: (len(place), place[-1] != "dist")):
        _set(document, place, changes[place], set(changes), schema)


def set_at(document: Document, place: Place, value: Any) -> None:
    """One override, at a place whose lists are entered by number."""
    _apply(document, {place: plain(value, place)})


def numbered_place(document: Document, key: str) -> Place:
    """The place of a dotted key, with a part's number in place of its name."""
    place = _place_of(key, document)
    return ("part", _index(document["part"], place[:2]), *place[2:]) if place[0] == "part" else place


def find(document: Document, key: str) -> tuple[Place, Any]:
    """The place of a dotted key, with a part's name as the part spells it, and its value if it has one."""
    place: list[str | int] = []
    holder: Any = document
    for step in _place_of(key, document):
        try:
            holder = holder[_index(holder, (step,)) if isinstance(holder, list) else step]
        except (Fault, KeyError, TypeError):  # no such entry, no such key, or no table at all
            return (), None
        place.append(holder["name"] if place == ["part"] else step)
    return tuple(place), holder


def _place_of(key: str, document: Document) -> Place:
    """A part's name is one step, though it may have dots in it."""
    steps, parts = key_steps(key), document.get("part")
    if steps[0] == "part" and isinstance(parts, list):
        names = set(map(_name_of, parts))
        for end in range(len(steps), 2, -1):
            if (name := ".".join(steps[1:end])) in names:
                return "part", name, *steps[end:]
    return tuple(steps)


def _name_of(entry: object) -> str | None:
    name = entry.get("name") if isinstance(entry, dict) else None
    return ".".join(key_steps(name)) if isinstance(name, str) else None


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
        raise Fault(place, f"the list has no such entry. Its {len(entries)} entries are numbered from 0.")
    return int(place[-1])


def _rivals(place: Place, table: Document, key: str, value: Any, schema: type[ScenarioKeys]) -> list[str]:
    """The keys that setting one displaces: its alternatives, or the parameters that a new distribution lacks."""
    if place[:1] == ("part",) and len(place) > 1:
        place = place[2:]
    kind = table_kind(place, {"dist": value} if key == "dist" else table, schema)
    if kind is None:
        return []
    if key == "dist" and len(place) > 1:
        return [other for other in table if other not in kind.model_fields]
    return kind.rivals_of(key)
