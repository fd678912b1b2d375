"""A scenario's text as the page shows it: loaded, and as a form with each fault, warning and guess at its field."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from ..errors import ScenarioError
from ..scenario.document import Document, key_steps, plain
from ..scenario.faults import Fault, Place
from ..scenario.loader import make, standing_guesses
from ..scenario.model import Scenario
from ..scenario.overrides import parse_value
from ..wording import listed
from .editing import NAMED_LISTS, entries_at, parts_of, value_at
from .fields import Field, flattened, nearest
from .form import Form, key_of
from .messages import Edit
from .texts import document_in


@dataclass(frozen=True)
class Reading:
    document: Document | None = None  # None if the text cannot be parsed
    scenario: Scenario | None = None
    faults: list[Fault] = field(default_factory=list)

    @classmethod
    def of(cls, text: str) -> "Reading":
        document = None
        try:
            document = document_in(text)
            return cls(document, make(plain(document)))
        except Fault as fault:
            return cls(document, None, [_at_its_source(each, document or {}) for each in (fault, *fault.others)])
        except ScenarioError as error:
            return cls(document, None, [Fault((), str(error))])

    def form(self, focus: Place = (), displaced: Mapping[Place, list[str]] = {}) -> list[Field]:
        if self.document is None:
            return []
        in_parts = (_numbered(fault.place, self.document) for fault in self.faults)
        form = Form(self.document, frozenset((focus, *in_parts)))
        fields = form.fields()
        for fault in self.faults:
            if found := nearest(fields, key := form.key_at(_numbered(fault.place, self.document))):
                found.faults.append(sentence(_problem(fault, found)) if key == found.key else str(fault))
        for warning in self.scenario.warnings if self.scenario else ():
            if found := nearest(fields, key := warning.values.get("key", "")):
                found.remarks.append(sentence(warning.removeprefix(f"{found.key}: ")))
        for key in self._guesses():
            if found := nearest(fields, key):
                found.guess = Edit(place=("guessed", *key_steps(key)), text="")
        for each in flattened(fields):
            if lines := displaced.get(each.place) or displaced.get((*each.place, "dist")):
                each.remarks.append(f"This takes the place of {listed(lines, 'and')}.")
            if _is_overridden(each, self.document):
                each.remarks.append("This has no effect, as every part has its own.")
        for each in fields:
            _bring_into_view(each)
        return fields

    def _guesses(self) -> Iterator[str]:
        with suppress(ScenarioError):  # that fault is reported in its turn
            yield from standing_guesses(self.document or {})


def sentence(text: str) -> str:
    """With a capital, unless it starts with a key or a value."""
    return text[0].upper() + text[1:] if text.split(" ")[0].rstrip(".,:").isalpha() else text


def _problem(fault: Fault, field: Field) -> str:
    """A table or a list that cannot be parsed was kept as text, which is all that the loader can say of it."""
    try:
        if field.text.startswith(("{", "[")):
            parse_value(field.text)
    except ScenarioError:
        return 'this is not a whole table or list. Write it like { dist = "exponential", mean = "8 h" } or ["1 h"].'
    return fault.problem


def _at_its_source(fault: Fault, document: Document) -> Fault:
    """A fault in a part or a pool belongs to the file's own key, if it only inherits that."""
    place = _numbered(fault.place, document)
    if len(place) < 4 or place[0] not in NAMED_LISTS or value_at(document, place[:4]) is not None:
        return fault
    if value_at(document, place[2:4]) is None:
        return fault
    return Fault(place[2:], f"for the {place[0]} {key_of(fault.place[1:2])}, {fault.problem}")


def _is_overridden(field: Field, document: Document) -> bool:
    parts = parts_of(document)
    return bool(field.text and len(field.place) == 2 and parts) and all(
        value_at(part, field.place) is not None for part in parts
    )


def _numbered(place: Place, document: Document) -> Place:
    """With the number of a part or a pool in place of its name."""
    for index, entry in enumerate(entries_at(document, place[:1]) if place[1:] and place[0] in NAMED_LISTS else ()):
        if place[1] == value_at(entry, ("name",)):
            return place[0], index, *place[2:]
    return place


def _bring_into_view(field: Field) -> bool:
    """Whatever has something to say is in the short form, with all that holds it."""
    inner = [_bring_into_view(each) for each in field.within]
    has_news = bool(field.faults or field.remarks or field.guess or any(inner))
    field.is_in_short_form |= has_news
    return has_news
