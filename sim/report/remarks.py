"""Which of a result's notes a short summary shows."""

from collections import Counter
from collections.abc import Iterable

from ..notes import Note

MOST_PARTS = 3  # that a short summary names

# Whatever is not listed here is shown, so that a new doubt is never hidden by oversight.
_SIDE_FIGURES = ("risk per failure", "size of a loss", "Markov chain")


def on_side_figure(note: Note) -> bool:
    """Whether it is about a figure that only a run's whole summary shows."""
    return note.values.get("figure") in _SIDE_FIGURES


def main_notes(notes: Iterable[Note]) -> list[Note]:
    """Without those on side figures, and with only a few parts' notes of any one kind."""
    found: list[Note] = []
    of_parts: Counter[object] = Counter()
    for note in notes:
        if on_side_figure(note):
            continue
        if note.kind == "in a part":
            kind = note.values["note"].kind, note.values.get("figure")
            of_parts[kind] += 1
            if of_parts[kind] > MOST_PARTS:
                continue
        found.append(note)
    return found
