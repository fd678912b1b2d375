"""Routes, notes and warnings: a kind and values, which `report/notes` puts into words."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any, Self

from .errors import ScenarioWarning


class Note(str):
    """Users' programs take it for its words. Our own code reads `kind` and `values`, which are plain data."""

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


_listener: ContextVar[Callable[[Note], object] | None] = ContextVar("listener", default=None)


def warn(note: Note) -> None:
    """Give a warning to whoever listens in this thread, or else to Python as a `ScenarioWarning`."""
    if listener := _listener.get():
        listener(note)
    else:
        warnings.warn(note, ScenarioWarning, stacklevel=3)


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
