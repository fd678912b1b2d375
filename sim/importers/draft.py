"""A scenario whose every value knows where it came from, and its text as a file."""

import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain

from ..errors import ScenarioError
from ..notes import Note, unwarned
from ..scenario import typical
from ..scenario.describe import toml_value
from ..scenario.faults import printable
from ..scenario.limits import TEXT_LENGTH
from ..scenario.loader import load
from ..scenario.model import Scenario
from ..scenario.text import parse
from .paste import Line

_COLUMNS = 80
_PREAMBLE = (
    "Made by `stripesim import`. Each value names the line of the input that it was read from, "
    "or is a guess that you should check."
)
_GUESSED = "This table sets nothing. Results call each key a guess until you change its value below."

# Notes that concern only this file, and stay comments. Any other bears on the risk, and is shown with each result.
_ASIDES = {
    "log left out",
    "cache left out",
    "spare in use",
    "disks differ in size",
    "listing differs",
    "no profile shown",
    "OSDs being emptied",
    "healed OSDs left out",
    "unused OSDs down",
    "empty pools left out",
    "own pool left out",
    "levels left out",
    "hosts joined",
    "sizes from weights",
}


@dataclass(frozen=True)
class Value:
    value: object
    source: str
    reason: str = ""

    @property
    def is_guess(self) -> bool:
        return self.source.startswith("guess")


def read(value: object, line: Line, reason: str = "") -> Value:
    return Value(value, line.place, reason)


def guess(value: object, reason: str, line: Line | None = None) -> Value:
    return Value(value, f"guess from {line.place}" if line else "guess", reason)


Keys = dict[str, Value]  # by dotted key

AFR = guess(typical.AFR, "failures per drive-year")
REPLACEMENT = guess(typical.REPLACEMENT, "to notice, order and fit a disk")
LATENT_EVERY = guess(typical.LATENT_EVERY, "a sector goes bad, on each disk")


def mission(failure: Line | None) -> Value:
    if failure is None:
        return guess(typical.MISSION, "the period that you care about")
    reason = f'A disk is down, so this is the risk until all is rebuilt. For the long run write "{typical.MISSION}".'
    return read(typical.UNTIL_HEALTHY, failure, reason)


@dataclass
class Draft:
    keys: Keys
    lists: dict[str, list[Keys]] = field(default_factory=dict)  # of tables, such as [[part]] and [[pool]]
    notes: list[Note] = field(default_factory=list)  # what could not be represented, and what was done instead

    @property
    def guesses(self) -> list[str]:
        tables = [self.keys, *chain.from_iterable(self.lists.values())]
        return list(dict.fromkeys(key for keys in tables for key, value in keys.items() if value.is_guess))

    @property
    def asides(self) -> list[Note]:
        return [note for note in dict.fromkeys(self.notes) if note.kind in _ASIDES]

    def text(self) -> str:
        tables: dict[str, Keys] = {}
        for dotted, value in self.keys.items():
            table, _, key = dotted.rpartition(".")
            tables.setdefault(table, {})[key] = value
        listed = [(name, keys) for name, each in self.lists.items() for keys in each]
        maps = {name: tables.pop(name) for name, keys in list(tables.items()) if "map" in keys}  # too long to go first
        blocks = [
            _comment(_PREAMBLE),
            *(_comment(f"Note: {note}") for note in self.asides),
            _entries(tables.pop("")),
            _notes([note for note in dict.fromkeys(self.notes) if note.kind not in _ASIDES]),
            # Not last, where it would swallow a key that is added at the end.
            f"{_comment(_GUESSED)}[guessed]\n{_guessed(self.keys)}"
            + "".join(_guessed(keys, f"{name}.{keys['name'].value}.") for name, keys in listed if "name" in keys),
            *(f"[{name}]\n{_entries(keys)}" for name, keys in tables.items()),
            *(f"[[{name}]]\n{_entries(keys)}" for name, keys in listed),
            *(f"[{name}]\n{_entries(keys)}" for name, keys in maps.items()),
        ]
        # In ASCII, the file means the same whatever encoding the shell saves it in.
        return re.sub(r"[^\n -~]", lambda letter: f"\\U{ord(letter[0]):08X}", "\n".join(filter(None, blocks)))

    def scenario(self) -> Scenario:
        return load(parse(self.text(), as_json=False))

    def checked(self) -> Scenario:
        """Without its warnings, which will come when it is run."""
        try:
            with unwarned():
                return self.scenario()
        except ScenarioError as error:
            raise ScenarioError(f"what the input shows cannot be simulated. {error}") from None


# The pools that a paste shows, by name. Each is read only if it is chosen, so that one's faults do not bar another.
Drafts = dict[str, Callable[[], Draft]]


def _entries(keys: Keys) -> str:
    return "".join(_entry(key, value) for key, value in keys.items())


def _entry(key: str, value: Value) -> str:
    items = value.value if isinstance(value.value, list) else []
    line, rest = f"{key} = {toml_value(items[:_COLUMNS] or value.value)}  # {value.source}", ""
    if len(items) > 1 and (len(line) > _COLUMNS or isinstance(items[0], list)):
        texts = map(str if isinstance(items[0], list) else toml_value, items)  # a map's rows are many, and plain
        line, rest = f"{key} = [  # {value.source}", "".join(f"  {text},\n" for text in texts) + "]\n"
    if not value.reason:
        return f"{line}\n{rest}"
    reason = printable(value.reason, TEXT_LENGTH)
    if len(whole := f"{line}: {reason}") <= _COLUMNS:
        return f"{whole}\n{rest}"
    return f"{_comment(reason[0].upper() + reason[1:].removesuffix('.') + '.')}{line}\n{rest}"


def _guessed(keys: Keys, prefix: str = "") -> str:
    guesses = {prefix + key: value.value for key, value in keys.items() if value.is_guess}
    return "".join(f"{toml_value(key)} = {toml_value(value)}\n" for key, value in guesses.items())


def _notes(notes: list[Note]) -> str:
    """In triple quotes, a backslash at the end of a line joins the next to it."""
    texts = (f'""{toml_value(printable(note, TEXT_LENGTH))}"",' for note in notes)
    wrapped = (textwrap.wrap(text, _COLUMNS - 4, break_long_words=False, break_on_hyphens=False) for text in texts)
    entries = "".join("  " + " \\\n  ".join(lines) + "\n" for lines in wrapped)
    return entries and f"notes = [\n{entries}]\n"


def _comment(text: str) -> str:
    lines = textwrap.wrap(printable(text, TEXT_LENGTH), _COLUMNS - 2, break_on_hyphens=False)
    return "".join(f"# {line}\n" for line in lines)
