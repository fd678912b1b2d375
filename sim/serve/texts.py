"""A scenario's text: read, and made to hold other values with its comments and its order kept."""

import re
from collections.abc import MutableMapping
from contextlib import suppress
from copy import deepcopy
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable, Table

from ..errors import ScenarioError
from ..scenario.describe import are_tables, toml_text, toml_value
from ..scenario.document import Document, dotted_entries, key_steps, plain, without_unset
from ..scenario.loader import as_document
from ..scenario.text import as_text, parse
from . import limits
from .maps import Folded

_CLOSING_COMMENTS = re.compile(r"\n(?:#.*\n)+\Z")
_SOURCE = re.compile(r"# (guess|line \d)")  # where an import says that it took a value from


def document_in(text: str) -> Document:
    """It may be JSON. An empty text is a scenario that has yet to be filled in."""
    check_length(text)
    text = as_text(text.encode(), "the scenario")
    return as_document(parse(text, as_json=text.lstrip().startswith("{"))) if text.strip() else {}


def check_length(text: str) -> None:
    if len(text) > limits.CHARACTERS_WITH_MAPS or len(Folded(text).text) > limits.SCENARIO_CHARACTERS:
        raise ScenarioError(
            f"this scenario is over the page's limit of {limits.SCENARIO_CHARACTERS:,} characters, or "
            f"{limits.CHARACTERS_WITH_MAPS:,} with its maps. Give it to `stripesim run`."
        )


def rewritten(text: str, document: Document) -> str:
    """The text of a document, as near to `text` as it can be. Where that does not read back right, it is made anew."""
    wanted = without_unset(document)
    with suppress(TOMLKitError, ValueError, LookupError, TypeError):
        written = tomlkit.parse(as_text(text.encode(), "the scenario"))
        _update(written, deepcopy(wanted), is_top=True)
        if _same(without_unset(document_in(changed := written.as_string())), wanted):
            return changed
    return toml_text(wanted)


def _update(table: MutableMapping[str, Any], wanted: Document, is_top: bool = False) -> None:
    """Each value is taken out of `wanted` once the table has it."""
    for key in [key for key in table if key != "$schema"]:
        item, value = table[key], _taken(wanted, key_steps(key))
        if _is_section(item) and isinstance(value, dict | None):
            _update(item, value or {})
            # An empty [cluster] still says what kind of system this is.
            if not item and key != "cluster" and not (isinstance(item, Table) and "#" in item.as_string()):
                table.pop(key, None)
        elif value is None:
            del table[key]
        elif isinstance(item, AoT) and are_tables(value):
            _update_tables(item, value)
        elif not _same(_as_data(item), value):
            if _SOURCE.match(item.trivia.comment if hasattr(item, "trivia") else ""):
                item.trivia.comment = item.trivia.comment_ws = ""
            table[key] = tomlkit.value(toml_value(value))
    _add(table, without_unset(wanted), is_top)


def _add(table: MutableMapping[str, Any], entries: Document, is_top: bool) -> None:
    for key, value in entries.items():
        if is_top and isinstance(value, dict):
            table[key] = _section(value)
        elif is_top and are_tables(value):
            table[key] = AoT([_section(entry) for entry in value])
        else:
            for steps, inner in dotted_entries({key: value}, "dist", "values"):
                table[".".join(steps)] = tomlkit.value(toml_value(inner))


def _update_tables(tables: AoT, wanted: list[Document]) -> None:
    while len(tables) > len(wanted):
        unlike = (index for index, entry in enumerate(wanted) if not _same(_as_data(tables[index]), entry))
        last_lines = _CLOSING_COMMENTS.search(tables[index := next(unlike, len(wanted))].as_string())
        del tables[index]
        if last_lines and index < len(tables):  # they are about the next table
            tables[index].trivia.indent += last_lines[0].lstrip("\n")
    for table, entry in zip(tables, wanted, strict=False):
        _update(table, entry)
    for entry in wanted[len(tables) :]:
        tables.append(_section(entry))


def _section(entries: Document) -> Table:
    _add(table := tomlkit.table(), entries, is_top=False)
    return table


def _taken(wanted: Any, steps: list[str]) -> Any:
    for step in steps[:-1]:
        wanted = wanted.get(step) if isinstance(wanted, dict) else None
    return wanted.pop(steps[-1], None) if isinstance(wanted, dict) else None


def _is_section(item: object) -> bool:
    return isinstance(item, dict) and not isinstance(item, InlineTable)


def _as_data(item: Any) -> Any:
    return plain(item.unwrap() if hasattr(item, "unwrap") else item)


def _same(one: Any, other: Any) -> bool:
    """To Python, 1 equals true, and NaN does not equal itself."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return repr(one) == repr(other)
