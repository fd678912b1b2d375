"""What a result has to say, apart from where it is shown: the terminal, a page and Jupyter render the same blocks.

All text in them is plain. Each renderer does its own escaping.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:
    Axes = Figure = Any  # for annotations, which must not wait for Matplotlib


@dataclass(frozen=True)
class Words:
    text: str


class Paragraph(Words):
    """Running text."""


class Heading(Words):
    """The title of what follows it."""


class Caution(Words):
    """Something to know before trusting the figures."""


class Code(Words):
    """Lines to copy, which are never wrapped."""


@dataclass(frozen=True)
class Facts:
    """Values with a label each. An empty label continues the fact above."""

    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Collection[str] = ()  # the headers of columns that are set flush right
    marked: Collection[int] = ()  # the indices of rows that stand out
    keys: int = 1  # how many of the first columns tell the rows apart


@dataclass(frozen=True)
class Plot:
    """`draw` fills empty axes: one set, or several side by side. The terminal leaves plots out."""

    draw: Callable[..., None]
    caption: str
    inches: tuple[float, float] = (5.0, 3.4)  # legible on a phone
    panels: int = 1


@dataclass(frozen=True)
class Box:
    """A group, a host or the like. Each disk has one or more states, such as "parity unlike"."""

    label: str
    disks: Sequence[str] = ()
    boxes: "Sequence[Box]" = ()
    is_lost: bool = False


@dataclass(frozen=True)
class Hardware:
    """A picture of disks in boxes, with the words for their states. The terminal leaves it out."""

    boxes: Sequence[Box]
    legend: Mapping[str, str]
    caption: str


Block = Words | Facts | Table | Plot | Hardware
Rows = Iterator[tuple[str, str]]  # of facts


def section(title: str, blocks: Iterable[Block]) -> list[Block]:
    """Nothing, where there is nothing to stand under the heading."""
    blocks = list(blocks)
    return [Heading(title), *blocks] if blocks else []


def more(count: int, noun: str) -> list[Box]:
    """What stands for those that a picture leaves out."""
    return [Box(f"and {counted(count, f'more {noun}')}")] if count > 0 else []


def labelled(label: str, lines: Iterable[str]) -> Rows:
    return (("" if place else label, line) for place, line in enumerate(lines))
