"""What is typed into the form, as changes to the scenario's text. They follow the rules of `--set`."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from ..errors import ScenarioError
from ..scenario.describe import toml_value
from ..scenario.document import Document, dotted_entries, key_steps, plain, without_unset
from ..scenario.durations import FORMS, duration
from ..scenario.faults import Place
from ..scenario.fields import is_word
from ..scenario.keys import without_labels
from ..scenario.maps import DiskMap
from ..scenario.overrides import parse_value, set_at
from ..scenario.schema import LifeKeys
from ..scenario.shipped import shipped_names, shipped_text
from .maps import Folded
from .messages import Edit
from .texts import check_length, document_in, rewritten

NAMED_LISTS = ("part", "pool")  # whose entries go by their names in dotted keys

_CHANGED = " (changed)"
_MIDDLES = ("mean", "median")  # the parameters that stand for a fixed time
_ABOUT_KEYS = ("uncertain", "guessed")  # tables that name other keys


class Edited(NamedTuple):
    text: str
    displaced: dict[Place, list[str]]  # for the place of an edit, the lines that had to make way for it


def edited(text: str, edits: Sequence[Edit]) -> Edited:
    if not edits:
        return Edited(text, {})
    check_length(text)
    folded = Folded(text)
    document, displaced = document_in(folded.text), {}
    for place, typed in ((edit.place, edit.text) for edit in edits):
        before, value = plain(document), value_of(typed, place)
        _make(document, place, value)
        if place[0] in NAMED_LISTS and place[2:] in ((), ("name",)):
            _follow_entry(before, document, place)
        if lines := list(_make_way(before, document, place)):
            displaced[place] = lines
    if edits[-1].place != ("name",):
        _rename(document)
    return Edited(folded.unfolded(rewritten(folded.text, document)), displaced)


def value_of(text: str, place: Place) -> Any:
    """What cannot be read is kept as text, so that it is refused at its field and nothing typed is lost."""
    if not (text := text.strip()):
        return None
    if place[-1] == "name" or (place[0] in NAMED_LISTS and is_word(text, "unset")):
        return text
    try:
        value = parse_value(text)
    except ScenarioError:
        return text
    return text if isinstance(value, float) and not math.isfinite(value) else value


def text_of(value: Any, place: Place) -> str:
    """What `value_of` reads as this value. Text has quotes only where it would be taken for more than that."""
    if value is None:
        return ""
    if isinstance(value, DiskMap):  # on one line
        return str(list(map(list, value)))
    is_plain = isinstance(value, str) and (place[-1] == "name" or not is_word(value, "null"))
    is_plain = is_plain and (value_of(value, place) == value or not value.lstrip().startswith(tuple("{[\"'")))
    return str(value) if is_plain else toml_value(value)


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


def _remove(document: Document, place: Place) -> None:
    if value_at(document, place) is not None:
        holder = value_at(document, place[:-1])
        del holder[place[-1]]
        if holder == []:
            _remove(document, place[:-1])


def _change_law(document: Document, place: Place, name: Any) -> None:
    """The duration keeps its size, where the new distribution has a parameter for that."""
    old = value_at(document, place)
    if name == (old.get("dist") if isinstance(old, dict) else None):
        return
    size = _size_of(document, place)
    if name is None:
        _make(document, place, size)
        return
    set_at(document, (*place, "dist"), name)
    form = FORMS.get(str(name))
    if size is not None and (key := next((key for key in _MIDDLES if form and key in form.model_fields), None)):
        set_at(document, (*place, key), size)


def _size_of(document: Document, place: Place) -> Any:
    """A duration's time, mean or median. A lifetime that is not given has that of the failure rate beside it."""
    old = value_at(document, place)
    if written := next((old[key] for key in _MIDDLES if key in old), None) if isinstance(old, dict) else old:
        return written
    rate = {key: value_at(document, (*place[:-1], key)) for key in ("afr", "mttf") if place[-1:] == ("lifetime",)}
    try:
        mean = (duration(old) if old else LifeKeys.model_validate(rate).life()).mean
    except ValueError:
        return None
    return f"{mean:.6g} h" if math.isfinite(mean) else None


def _follow_entry(before: Document, after: Document, place: Place) -> None:
    """What is uncertain or guessed of a part or a pool is removed or renamed with it, if its new name can be used."""
    old, new = ([value_at(entry, ("name",)) for entry in entries_at(each, place[:1])] for each in (before, after))
    name, renamed = (value_at(each, (*place[:2], "name")) for each in (before, after))
    is_removed = len(new) < len(old)
    if (
        not isinstance(name, str)
        or name in new
        or not (is_removed or (isinstance(renamed, str) and renamed not in old))
    ):
        return
    for table in _ABOUT_KEYS:
        if (entries := value_at(after, at := (table, place[0], *key_steps(name)))) is not None:
            _remove(after, at)
            if not is_removed:
                set_at(after, (table, place[0], *key_steps(renamed)), entries)


def entries_at(document: Document, place: Place) -> list[Any]:
    return entries if isinstance(entries := value_at(document, place), list) else []


def parts_of(document: Document) -> list[Any]:
    return entries_at(document, ("part",))


def _make_way(before: Document, after: Document, place: Place) -> Iterator[str]:
    """The other lines that an edit has cost. A doubt about such a key would bring it back, so that goes too."""
    part = place[:2] if place[0] in NAMED_LISTS else ()
    old, new, own = value_at(before, part), value_at(after, part), place[len(part) :]
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return
    doubts = ("uncertain", part[0], *key_steps(str(old.get("name")))) if part else ("uncertain",)
    for steps, value in dotted_entries(old, "dist"):
        now, is_own = value_at(new, steps), steps[: len(own)] == own[: len(steps)]
        is_lost_law = own == (*steps, "dist") and not _holds(now, value)
        if is_lost_law or (now is None and not is_own and steps[0] not in _ABOUT_KEYS):
            yield f"{'.'.join(steps)} = {toml_value(value)}"
        if now is None and not is_own and (doubt := value_at(after, (*doubts, *steps))) is not None:
            _remove(after, (*doubts, *steps))
            yield f"its uncertain value {toml_value(doubt)}"


def _holds(law: Any, old: Any) -> bool:
    """Whether all the figures of the old distribution are still there."""
    figures = [
        [value for key, value in each.items() if key != "dist"] if isinstance(each, dict) else [each]
        for each in (law, old)
    ]
    return all(figure in figures[0] for figure in figures[1])


def _rename(document: Document) -> None:
    """A shipped scenario's name describes it, and must not pass for that of another system."""
    with suppress(AttributeError, KeyError):
        title = document["name"].removesuffix(_CHANGED)
        document["name"] = title + _CHANGED * (without_labels(without_unset(document)) != _shipped()[title])


@cache
def _shipped() -> dict[str, Document]:
    documents = (document_in(shipped_text(name)) for name in shipped_names())
    return {document["name"]: without_labels(document) for document in documents}
