"""What a form is made of, and which of its fields a message belongs to."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ..scenario.faults import Place
from .messages import Edit


@dataclass(kw_only=True)
class Field:
    """One key or setting. A distribution's parameters are `within` it."""

    key: str  # as messages name it
    label: str
    place: Place = ()  # in the scenario. A setting has none
    text: str = ""
    help: str = ""  # in Markdown
    unit: str = ""
    default: str = ""
    need: str = ""  # in place of a default, when it must be given
    examples: Sequence[str] = ()  # if they are many, they can be picked from a list
    hint: str = ""  # what it shows while it is empty, if it has no default
    flag: str = ""  # by which messages call it
    choices: Sequence[tuple[str, str]] = ()  # values and their labels, if no others are allowed
    law: str | None = None  # for a duration, its distribution, which is empty for a fixed time
    within: "list[Field]" = field(default_factory=list)
    is_in_short_form: bool = True
    is_uncertain: bool = False
    guess: Edit | None = None  # if it is one, the edit that says that it is right
    faults: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def id(self) -> str:
        return ".".join(map(str, ("key", *self.place))) if self.place else f"setting.{self.key}"


@dataclass(kw_only=True)
class Group(Field):
    """A table, a list of tables or one of its entries."""

    buttons: Sequence[tuple[str, Edit]] = ()
    addable: Sequence[tuple[str, Place]] = ()  # for a table that shows only the keys that it has, the others
    adding: str = "Add"  # on the button that gives one of those a field


def flattened(fields: Iterable[Field]) -> Iterator[Field]:
    for each in fields:
        yield each
        yield from flattened(each.within)


def nearest(fields: Iterable[Field], key: str) -> Field | None:
    """The field of that key, or else the innermost one that holds it."""
    holders = (each for each in flattened(fields) if f"{key}.".startswith(f"{each.key}."))
    return max(holders, key=lambda each: len(each.key), default=None)
