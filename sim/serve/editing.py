"""What is typed into the form, as changes to the scenario's text. They follow the rules of `--set`."""

import math
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from functools import cache
from typing import Any, NamedTuple

from ..errors import ScenarioError
from ..scenario.describe import toml_value
from ..scenario.document import Document, dotted_entries, without_unset
from ..scenario.durations import FORMS
from ..scenario.faults import Place
from ..scenario.fields import is_word
from ..scenario.keys import without_labels
from ..scenario.overrides import parse_value, set_at
from ..scenario.shipped import shipped_names, shipped_text
from .messages import Edit
from .texts import document_in, rewritten

_CHANGED = " (changed)"
_MIDDLES = ("mean", "median")  # the parameters that stand for a fixed time


class Edited(NamedTuple):
    text: str
    displaced: dict[str, Any]  # the keys that the last edit excludes, with the values that they had


def edited(text: str, edits: Sequence[Edit]) -> Edited:
    if not edits:
        return Edited(text, {})
    document, displaced = document_in(text), {}
    for edit in edits:
        before = deepcopy(document)
        _make(document, edit.place, value_of(edit.text, edit.place))
        displaced = _displaced(before, document, edit.place) if edit.text.strip() else {}
        for key in displaced:  # a doubt about a key would bring the key back
            _remove(document, ("uncertain", *key.split(".")))
    if edits[-1].place != ("name",):
        _rename(document)
    return Edited(rewritten(text, document), displaced)


def value_of(text: str, place: Place) -> Any:
    """What cannot be read is kept as text, so that it is refused at its field and nothing typed is lost."""
    if not (text := text.strip()):
        return None
    if place[-1] == "name" or (place[0] == "part" and is_word(text, "unset")):
        return text
    try:
        value = parse_value(text)
    except ScenarioError:
        return text
    return text if isinstance(value, float) and not math.isfinite(value) else value


def text_of(value: Any, place: Place) -> str:
    """What `value_of` reads as this value."""
    if value is None:
        return ""
    return value if isinstance(value, str) and value_of(value, place) == value else toml_value(value)


def value_at(holder: Any, place: Place) -> Any:
    for step in place:
        if isinstance(holder, list) and isinstance(step, int) and 0 <= step < len(holder):
            holder = holder[step]
        else:
            holder = holder.get(step) if isinstance(holder, dict) else None
    return holder


def _make(document: Document, place: Place, value: Any) -> None:
    holder = value_at(document, place[:-1])
    if place[-1] == "dist":
        _change_law(document, place[:-1], value)
    elif value is None:
        _remove(document, place)
    elif isinstance(place[-1], int) and len(entries := holder if isinstance(holder, list) else []) == place[-1]:
        set_at(document, place[:-1], [*entries, value])
    else:
        set_at(document, place, value)


def _change_law(document: Document, place: Place, name: Any) -> None:
    """A fixed time becomes a distribution's mean, and back."""
    old = value_at(document, place)
    middle = next((old[key] for key in _MIDDLES if key in old), None) if isinstance(old, dict) else old
    if name is None:
        _make(document, place, middle)
        return
    set_at(document, (*place, "dist"), name)
    form = FORMS.get(str(name))
    key = next((key for key in _MIDDLES if form and key in form.model_fields), None)
    if key and middle is not None and value_at(document, (*place, key)) is None:
        set_at(document, (*place, key), middle)


def _remove(document: Document, place: Place) -> None:
    if value_at(document, place) is not None:
        holder = value_at(document, place[:-1])
        del holder[place[-1]]
        if holder == []:
            _remove(document, place[:-1])


def _displaced(before: Document, after: Document, place: Place) -> dict[str, Any]:
    part = place[:2] if place[0] == "part" else ()
    old, new = (value_at(each, part) for each in (before, after))
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return {}
    gone = ((steps, value) for steps, value in dotted_entries(old, "dist") if value_at(new, steps) is None)
    own = place[len(part) :]
    return {".".join(steps): value for steps, value in gone if steps[: len(own)] != own[: len(steps)]}


def _rename(document: Document) -> None:
    """A shipped scenario's name describes it, and must not pass for that of another system."""
    with suppress(AttributeError, KeyError):
        title = document["name"].removesuffix(_CHANGED)
        document["name"] = title + _CHANGED * (without_labels(without_unset(document)) != _shipped()[title])


@cache
def _shipped() -> dict[str, Document]:
    documents = (document_in(shipped_text(name)) for name in shipped_names())
    return {document["name"]: without_labels(document) for document in documents}
