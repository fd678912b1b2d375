"""What is said beside the figures: the stages of a run, and which notes and warnings a short summary shows."""

from collections import Counter
from collections.abc import Iterable

from ..notes import Note

STAGES = {
    "compiling": "Getting ready",
    "pilot": "Choosing a method",
    "probability": "Estimating the loss probability",
    "mttdl": "Estimating the MTTDL",
    "availability": "Estimating the unavailability",
    "inputs": "Trying other inputs",
}
MOST_PARTS = 3  # that a short summary names

# Whatever is not listed here is shown, so that a new doubt is never hidden by oversight.
_SIDE_FIGURES = ("risk per failure", "size of a loss", "Markov chain")
_MORE_PARTS = "Warning: more parts have a warning like one above. The JSON result and the report have them all."


def on_side_figure(note: Note) -> bool:
    """Whether it is about a figure that only a run's whole summary shows."""
    return note.values.get("figure") in _SIDE_FIGURES


def main_notes(notes: Iterable[Note]) -> list[Note]:
    repeats = Repeats()
    return [note for note in notes if not on_side_figure(note) and repeats.count(note) <= MOST_PARTS]


def main_warnings(warnings: Iterable[Note]) -> list[str]:
    return list(filter(None, map(Repeats().warning, warnings)))


class Repeats:
    """Counts the parts of a system of which the same thing is said."""

    def __init__(self) -> None:
        self._counts: Counter[object] = Counter()

    def count(self, note: Note) -> int:
        """Of how many parts this has been said so far. It is 0 for a note on no part."""
        note = note.values["doubt"] if note.kind == "about a file" else note
        steps = note.values.get("key", "").split(".")
        if note.kind == "in a part":
            topic = note.values["note"].kind, note.values.get("figure")
        elif steps[0] == "part":
            topic = note.kind, tuple(steps[-2:])
        else:
            return 0
        self._counts[topic] += 1
        return self._counts[topic]

    def warning(self, warning: object) -> str | None:
        """What to show for it, if anything."""
        count = self.count(warning) if isinstance(warning, Note) else 0
        if count > MOST_PARTS:
            return _MORE_PARTS if count == MOST_PARTS + 1 else None
        return f"Warning: {' '.join(str(warning).split())}"
