"""Routes, notes and warnings: a kind and values, which `report/notes` puts into words."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from typing import Any, Self

from .errors import ScenarioWarning

STORED = "stored"  # the kind of a note whose file kept only its words


class Note(str):
    """Its words, with the `kind` and the `values` that our own code reads. Users' programs get the plain words."""

    kind: str
    values: dict[str, Any]

    def __new__(cls, kind: str, /, **values: Any) -> Self:
        # Reports lie in a higher layer, so the way up to them is bound late.
        return cls.worded(import_module(".report.notes", __package__).in_words(kind, values), kind, values)

    @classmethod
    def worded(cls, words: str, kind: str, values: dict[str, Any]) -> Self:
        """A note that has its words already, as a stored one does."""
        note = str.__new__(cls, words)
        note.kind, note.values = kind, values
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return self.worded, (str(self), self.kind, self.values)

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> Any:
        return {"type": "is-instance", "cls": cls}  # for the checker of stored files


def kinds_of(texts: Iterable[str]) -> dict[str, Any]:
    """What to store beside the words of some notes, so that `restored` can give them back whole."""
    return {str(text): _stored(text) for text in texts if isinstance(text, Note) and text.kind != STORED}


def restored(text: str, kinds: Mapping[str, Any]) -> Note:
    """The words stay as they were stored, whatever this release would say. Data that it cannot word is dropped."""
    with suppress(AttributeError, LookupError, TypeError, ValueError):
        kind, stored = kinds[text]["kind"], kinds[text]["values"].items()
        values = {name: _restored_value(value) for name, value in stored if value is not None}
        Note(kind, **values)
        return Note.worded(text, kind, values)
    return Note.worded(text, STORED, {})


def _restored_value(value: Any) -> Any:
    return restored(value["words"], {value["words"]: value}) if isinstance(value, dict) and "words" in value else value


def _stored(note: Note) -> dict[str, Any]:
    return {"kind": note.kind, "values": {name: _plain(value) for name, value in note.values.items()}}


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, Note):
        return {"words": str(value), **_stored(value)}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    value = value.item() if hasattr(value, "item") else value  # a number of NumPy's
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _to_python(note: Note) -> None:
    warnings.warn(note, ScenarioWarning, stacklevel=4)


_listener: ContextVar[Callable[[Note], object]] = ContextVar("listener", default=_to_python)


def warn(note: Note) -> None:
    """Give a warning to whoever listens in this thread, which by default makes it a `ScenarioWarning`."""
    _listener.get()(note)


@contextmanager
def warnings_to(listener: Callable[[Note], object]) -> Iterator[None]:
    """Divert this thread's warnings. Python's own `catch_warnings` would take those of every thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def unwarned() -> AbstractContextManager[None]:
    return warnings_to(lambda note: None)


def warnings_copied_to(copies: list[Note]) -> AbstractContextManager[None]:
    """Keep this thread's warnings, and pass them on as well."""
    passed_on = _listener.get()

    def listen(note: Note) -> None:
        copies.append(note)
        passed_on(note)

    return warnings_to(listen)
