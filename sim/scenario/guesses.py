"""The [guessed] table: which keys still have the values that an import guessed for them."""

from collections.abc import Iterator
from typing import Any

from .document import Document, dotted_entries
from .faults import Fault, dotted, shown
from .keys import key_named
from .overrides import find


def standing_guesses(document: Document) -> Iterator[str]:
    """A key that has been removed, or given another value, is a guess no more."""
    table: Any = document.get("guessed")
    if not isinstance(table, dict | None):
        raise Fault("guessed", f'{shown(table)} is not a table. Give it keys such as "disk.afr" = "1.5%".')
    for place, guess in dotted_entries(table or {}, "dist"):
        key = ".".join(place)
        if key_named(key) is None:
            raise Fault(("guessed", *place), 'unknown key. Name one of the scenario, such as "disk.afr", or remove it.')
        spelt, value = find(document, key)
        if value == guess:
            yield dotted(spelt)
