"""A grid of cells and its header, from delimited text, a DataFrame, an .xlsx workbook or a Parquet file."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import IO, Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import infer_dtype, is_scalar

from ...errors import ScenarioError
from ...scenario.text import STRAY_BYTES, encoding_of
from . import limits
from .names import count_known, plain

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

_BUFFER_BYTES = 2**16  # without a buffer, a column is loaded for its whole row group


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


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Rows are numbered by position, from 0. A named index counts as columns."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    table = frame.reset_index(named) if named else frame
    columns = [_hashable(column) for _, column in table.items()]

    def rows() -> Rows:
        yield -1, [str(name) for name in table.columns]
        yield from enumerate(zip(*columns, strict=True))

    return Sheet("the DataFrame", 0, rows)


def _hashable(column: pd.Series) -> pd.Series:
    """A cell may hold a list, which is of no use here but must not get in the way."""
    is_mixed = infer_dtype(column).startswith(("mixed", "unknown"))
    return column.map(lambda cell: cell if is_scalar(cell) else str(cell)) if is_mixed else column


def workbook_sheet(name: str, opener: Opener, size: int, wanted: str | None, given: Sequence[str]) -> Sheet:
    """The sheet called `wanted`, or else the only visible one that looks like records."""
    limits.check_size(name, size, limits.WORKBOOK_BYTES, "Save it as CSV.")
    with _workbook(name, opener) as book:
        titles = [sheet.title for sheet in book.worksheets]
        if wanted is None:
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            likely = [sheet for sheet in visible if find_header(_padded_rows(sheet), given)[0][0] > 1]
            chosen = [sheet.title for sheet in likely or visible]
        else:
            chosen = [title for title in titles if plain(title) == plain(wanted)]
    if len(chosen) != 1:
        raise ScenarioError(f"{name} has the sheets {', '.join(map(repr, titles))}. Choose one with --sheet NAME.")
    return Sheet(f"{name}, sheet {chosen[0]!r}", size, partial(_workbook_rows, name, opener, chosen[0]))


def _workbook_rows(name: str, opener: Opener, title: str) -> Rows:
    with _workbook(name, opener) as book:
        for number, cells in _padded_rows(book[title]):
            limits.check_count(name, number, limits.WORKBOOK_ROWS, "rows")
            yield number, cells


def _padded_rows(sheet: Any) -> Rows:
    """Rows as wide as the widest so far: a workbook leaves out empty cells, which does not cut a row short."""
    sheet.reset_dimensions()  # some programs state them wrongly
    width = 0
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        width = max(width, len(cells))
        yield number, (*cells, *[None] * (width - len(cells))) if cells else ()


@contextmanager
def _workbook(name: str, opener: Opener) -> Iterator[Any]:
    import openpyxl

    try:
        with opener() as file:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            with closing(book):
                yield book
    except ScenarioError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part happens to raise
        raise ScenarioError(f"cannot read the workbook {name}: {error}. Save it again, or as CSV.") from None


def parquet_sheet(name: str, opener: Opener) -> Sheet:
    """Only the columns in use are read, a batch at a time."""
    with _parquet_file(name, opener) as file:
        groups = (file.metadata.row_group(group) for group in range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        stored = [column.path for column in file.schema if not column.max_repetition_level]  # lists are of no use
    # A partitioned data set keeps some columns in the names of its folders, as in date=2024-01-31.
    constants = {key: unquote(value) for key, value in re.findall(r"(\w+)=([^/\\]*)[/\\]", name) if key not in stored}
    header = [*stored, *constants]

    def columns(indices: Sequence[int], rows: int) -> Iterator[list[NDArray[np.object_]]]:
        names = [header[index] for index in indices]
        with _parquet_file(name, opener) as file:
            for batch in file.iter_batches(rows, columns=sorted(set(names) - set(constants)), use_threads=False):
                cells = _by_name(batch, constants)
                yield [cells[column] for column in names]

    def top() -> Rows:
        yield 0, header
        yield from enumerate(zip(*next(columns(range(len(header)), HEADER_ROWS), ()), strict=True), 1)

    return Sheet(name, size, top, columns)


def _by_name(batch: Any, constants: Mapping[str, str]) -> dict[str, NDArray[np.object_]]:
    import pyarrow as pa

    table = pa.Table.from_batches([batch])
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    cells = {
        name: _python_values(column.chunk(0)) for name, column in zip(table.column_names, table.columns, strict=True)
    }
    return cells | {name: np.full(len(batch), value, dtype=object) for name, value in constants.items()}


def _python_values(array: Any) -> NDArray[np.object_]:
    """Python's values, each made only once."""
    coded = array if hasattr(array, "dictionary") else array.dictionary_encode()
    values = (
        cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in coded.dictionary.to_pylist()
    )
    distinct = np.fromiter((*values, None), object)
    return np.asarray(distinct[coded.indices.cast("int64").fill_null(-1).to_numpy()])


@contextmanager
def _parquet_file(name: str, opener: Opener) -> Iterator[Any]:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise ScenarioError(
            f"{name} is a Parquet file, which takes pyarrow to read. "
            'In the folder of stripesim\'s source, run: pip install ".[parquet]"'
        ) from None
    try:
        with opener() as stream:
            yield pq.ParquetFile(stream, buffer_size=_BUFFER_BYTES, pre_buffer=False)
    except (pa.ArrowException, OSError, OverflowError, UnicodeError, KeyError) as error:
        raise ScenarioError(f"cannot read {name}, which is damaged or cut short: {error}. Copy it again.") from None
