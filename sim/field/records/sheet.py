"""A grid of cells, the search for its header, and its rows in delimited text of any encoding and separator."""

import csv
import io
import re
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ...errors import ScenarioError
from ...scenario.encoding import STRAY_BYTES, encoding_of
from . import limits
from .names import count_known

Row = tuple[int, Sequence[object]]  # its number, as an editor shows it, and its cells
Rows = Generator[Row, None, None]

HEADER_ROWS = 50  # the header is among so many

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_SEPARATORS = ",;\t|"
_LINE_ENDS = ("\n", "\r")
_SAMPLE_BYTES = 2**16
_UNPACK = "an archive other than ZIP or gzip. Unpack it first."
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "a workbook in Excel's old format, or a locked one. Save it as .xlsx or CSV.",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[ \0]": _UNPACK,
    rb"SQLite format 3": "an SQLite database. Export its table as CSV.",
    rb"ARROW1|FEA1": "an Arrow or Feather file. Save it as Parquet or CSV.",
    rb"%PDF-": "a PDF. Copy its table into a CSV file.",
    rb"smartctl \d+\.\d": "smartctl's plain text. Make it again with: smartctl --json --xall DEVICE",
}
_CONTROLS = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")


class Unended(list[str]):
    """The cells of a last line that has no line end."""


@dataclass(frozen=True)
class Sheet:
    """`rows` starts from the top each time that it is called."""

    name: str
    size: int  # in bytes, unpacked, as far as that is known beforehand
    rows: Callable[[], Rows]
    # For a format that is stored by column: the cells of these columns, so many rows at a time. `rows` may stop early.
    columns: Callable[[Sequence[int], int], Iterator[list[NDArray[np.object_]]]] | None = None
    places: Sequence[str] = ()  # what to call the rows, from row 1, if not by their numbers


def find_header(rows: Iterable[Row], given: Iterable[str]) -> tuple[tuple[int, int], Row]:
    """The row near the top with the most known column names, or else the fullest, and those two counts."""
    given = list(given)
    scored = (
        ((count_known(cells, given), sum(map(is_filled, cells))), (line, cells))
        for line, cells in islice(rows, HEADER_ROWS)
    )
    return max(scored, key=lambda item: item[0], default=((0, 0), (0, [])))


def is_filled(cell: object) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def text_rows(name: str, opener: Opener, given: Sequence[str]) -> Rows:
    """The rows of a file. `given` are column names that help to find the header, and so the separator."""
    with opener() as file:
        sample = file.read(_SAMPLE_BYTES)
    encoding = encoding_of(sample)
    _check_is_a_table(name, sample, encoding)
    separator = _separator(sample.decode(encoding, "replace"), given)
    with opener() as file, io.TextIOWrapper(file, encoding, STRAY_BYTES, newline="") as text:
        lines = _lines(name, text)
        for number, line in lines:
            if '"' in line:
                cells, line = _quoted_row(f"{name}, line {number}", line, lines, separator)
            else:
                cells = line.rstrip("\r\n").split(separator)
            yield number, cells if line.endswith(_LINE_ENDS) else Unended(cells)


def _check_is_a_table(name: str, sample: bytes, encoding: str) -> None:
    for start, what in _OTHER_FORMATS.items():
        if re.match(start, sample):
            raise ScenarioError(f"{name} is {what}")
    if len(_CONTROLS.findall(sample[:1000].decode(encoding, "replace"))) > 10:
        raise ScenarioError(f"{name} is not text, nor any format that is read. Save it as CSV, .xlsx or Parquet.")


def _lines(name: str, text: IO[str]) -> Iterator[tuple[int, str]]:
    for numbered in enumerate(iter(partial(text.readline, limits.LINE_CHARACTERS + 1), ""), 1):
        if len(numbered[1]) > limits.LINE_CHARACTERS:
            raise ScenarioError(
                f"{name} has a line of more than {limits.LINE_CHARACTERS:,} characters, which is the limit. "
                "Give a table with a line for each row."
            )
        yield numbered


def _quoted_row(place: str, first: str, rest: Iterator[tuple[int, str]], separator: str) -> tuple[list[str], str]:
    """The cells of a row that may go on over several lines, and its last line."""
    taken = [first]

    def feed() -> Iterator[str]:
        yield first
        for _, line in rest:
            taken.append(line)
            yield line

    try:
        return next(csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=True)), taken[-1]
    except csv.Error as error:
        if len(taken) > 1:  # a quote that is never closed would swallow rows
            raise ScenarioError(f"{place}: quotes do not pair up ({error}). Mend them.") from None
    cut_inside_quotes = not first.endswith(_LINE_ENDS) and first.count('"') % 2
    return _split(first, separator)[: 1 if cut_inside_quotes else None], first


def _split(line: str, separator: str) -> list[str]:
    """The cells of one line, with any stray quotes taken as text."""
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _separator(sample: str, given: Sequence[str]) -> str:
    """The one that gives the most convincing header."""
    lines = sample.splitlines()[:HEADER_ROWS]

    def merit(separator: str) -> tuple[int, int]:
        return find_header(enumerate(_split(line, separator) for line in lines), given)[0]

    return max((separator for separator in _SEPARATORS if separator in sample), key=merit, default=",")
