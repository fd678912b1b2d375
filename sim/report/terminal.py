"""Blocks as terminal text, which fits the screen without breaking a word or a figure."""

import io
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table as Grid
from rich.text import Text

from .blocks import Block, Caution, Code, Facts, Hardware, Heading, Plot, Table, Words
from .streams import WIDTH, emit, screen_width
from .text import printable, wrapped

PROSE_WIDTH = 110
_UNLIMITED = 100_000
_GAP = 2  # between columns
_NARROWEST_TEXT = 14
_STYLES = {Heading: "bold", Caution: "yellow"}


def show(blocks: Iterable[Block]) -> None:
    """Print to standard output, in colour if that is a terminal."""
    screen = Console(file=sys.stdout)
    styled = screen.is_terminal and screen.color_system is not None and not screen.no_color
    emit(as_text(blocks, width=screen_width(sys.stdout) or WIDTH, styled=styled))


def as_text(blocks: Iterable[Block], *, width: int = WIDTH, styled: bool = False) -> str:
    buffer, gap = io.StringIO(), ""
    console = Console(file=buffer, width=_UNLIMITED, color_system="standard" if styled else None, force_jupyter=False)
    for block in blocks:
        for part in _fitted(block, width) if isinstance(block, Table) else [block]:
            if not isinstance(part, Plot | Hardware):
                buffer.write(gap)
                console.print(_renderable(part, width))
                gap = "" if isinstance(part, Heading) else "\n"
    return "".join(line.rstrip() + "\n" for line in buffer.getvalue().splitlines())


def _renderable(block: Words | Facts | Table, width: int) -> Text | Grid:
    prose = min(width, PROSE_WIDTH)
    match block:
        case Code(text):
            return Text("\n".join(map(printable, text.splitlines())))
        case Facts(rows):
            return _facts(rows, prose)
        case Table(header, cells, numeric, marked):
            grid = Grid(box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False, collapse_padding=True)
            rooms = _column_widths(block, width)
            for title, room in zip(header, rooms, strict=True):
                justify: JustifyMethod = "right" if title in numeric else "left"
                grid.add_column(_text(title, room), justify=justify)
            for index, row in enumerate(cells):
                grid.add_row(*map(_text, row, rooms), style="bold green" if index in marked else None)
            return grid
        case _:
            return _text(block.text, prose, _STYLES.get(type(block), ""))


def _facts(rows: Sequence[tuple[str, str]], width: int) -> Text:
    """A value with a word that is too long to stand beside its label goes under it."""
    indent = min(max((cell_len(printable(label)) for label, _ in rows), default=0) + _GAP, width // 3)
    lines = []
    for label, value in ((printable(label), printable(value)) for label, value in rows):
        inset = indent if max(map(cell_len, value.split()), default=0) <= width - indent else 0
        hang = 2 if value.startswith("- ") else 0  # an item under the fact above
        first, *rest = wrapped(value, width - inset - hang)
        if cell_len(label) + _GAP > inset and label:
            lines += [_text(label, width, "bold"), Text(" " * inset + first)]
        else:
            lines.append(Text.assemble((label, "bold"), " " * (inset - cell_len(label)) + first))
        lines += [Text(" " * (inset + hang) + line) for line in rest]
    return Text("\n").join(lines)


def _fitted(table: Table, width: int) -> Iterator[Table | Facts]:
    """A table that is too wide becomes several, which repeat its key columns, or failing that a list of its rows."""
    least, keys = _least_widths(table), range(table.keys)

    def fits(columns: Iterable[int]) -> bool:
        return sum(least[at] + _GAP for at in columns) - _GAP <= width

    others = range(table.keys, len(least))
    if not all(fits([*keys, at]) for at in others):
        yield from (Facts([pair for pair in zip(table.header, row, strict=True) if pair[1]]) for row in table.rows)
        return
    groups = [[*keys]]
    for at in others:
        if not fits([*groups[-1], at]):
            groups.append([*keys])
        groups[-1].append(at)
    for columns in groups:
        header, *rows = ([line[at] for at in columns] for line in (table.header, *table.rows))
        yield replace(table, header=header, rows=rows)


def _least_widths(table: Table) -> list[int]:
    """Text may be wrapped between its words, but a figure and its interval stay on one line."""
    least = []
    for column in zip(table.header, *table.rows, strict=True):
        title, *cells = map(printable, column)
        is_numeric = column[0] in table.numeric
        unbroken = title.split() + (cells if is_numeric else " ".join(cells).split())
        readable = 1 if is_numeric else min(max(map(cell_len, cells), default=1), _NARROWEST_TEXT)
        least.append(max([1, readable, *map(cell_len, unbroken)]))
    return least


def _column_widths(table: Table, width: int) -> list[int]:
    least = _least_widths(table)
    widths = [max(1, *map(cell_len, map(printable, column))) for column in zip(table.header, *table.rows, strict=True)]
    for _ in range(sum(widths) + _GAP * (len(widths) - 1) - width):
        slackest = max(range(len(widths)), key=lambda at: widths[at] - least[at])
        widths[slackest] = max(widths[slackest] - 1, least[slackest])
    return widths


def _text(text: str, width: int, style: str = "") -> Text:
    """Rich reads markup in a `str`, but not in a `Text`."""
    return Text("\n".join(wrapped(printable(text), width)), style=style)


_RULE_UNDER_HEADER = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
