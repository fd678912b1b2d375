"""Which of a result's notes a short summary shows."""

from collections import Counter
from collections.abc import Iterable

from ..notes import Note

MOST_PARTS = 3  # that a short summary names

# Whatever is not listed here is shown, so that a new doubt is never hidden by oversight.
_SIDE_FIGURES = {"risk per failure", "size of a loss"}
_ON_SIDE_FIGURES = {"few large losses", "shortcut in sizes", "per failure untold", "per failure unfinished"}
_ON_METHOD = {"chain simplifies", "sampled plainly"}


def as_note(text: str) -> Note:
    return text if isinstance(text, Note) else Note.worded(text, "stored", {})


def is_aside(note: Note) -> bool:
    """Whether it is about something that only `--verbose` shows."""
    inner = _within_part(note)
    return inner.kind in _ON_SIDE_FIGURES | _ON_METHOD or inner.values.get("figure") in _SIDE_FIGURES


def main_notes(notes: Iterable[Note]) -> list[Note]:
    """Without the asides, and with only a few parts' notes of any one kind."""
    found: list[Note] = []
    seen: Counter[str] = Counter()
    for note in (note for note in notes if not is_aside(note)):
        kind = _within_part(note).kind
        seen[kind] += "part" in note.values
        if "part" not in note.values or seen[kind] <= MOST_PARTS:
            found.append(note)
    return found


def _within_part(note: Note) -> Note:
    inner: Note = note.values.get("note", note)
    return inner
