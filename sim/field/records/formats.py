"""The sheets of formats whose cells have types: a DataFrame, an .xlsx workbook and a Parquet file."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import infer_dtype, is_scalar

from ...errors import ScenarioError
from . import limits
from .names import plain
from .sheet import HEADER_ROWS, Opener, Rows, Sheet, find_header

_BUFFER_BYTES = 2**16  # without a buffer, a column is loaded for its whole row group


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


def workbook_sheet(path: Path, size: int, wanted: str | None, given: Sequence[str]) -> Sheet:
    """The sheet called `wanted`, or else the only visible one that looks like records."""
    limits.check_size(str(path), size, limits.WORKBOOK_BYTES, "Save it as CSV.")
    with _workbook(path) as book:
        titles = [sheet.title for sheet in book.worksheets]
        if wanted is None:
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            likely = [sheet for sheet in visible if find_header(_padded_rows(sheet), given)[0][0] > 1]
            chosen = [sheet.title for sheet in likely or visible]
        else:
            chosen = [title for title in titles if plain(title) == plain(wanted)]
    if len(chosen) != 1:
        raise ScenarioError(f"{path} has the sheets {', '.join(map(repr, titles))}. Choose one with --sheet NAME.")
    return Sheet(f"{path}, sheet {chosen[0]!r}", size, partial(_workbook_rows, path, chosen[0]))


def _workbook_rows(path: Path, title: str) -> Rows:
    with _workbook(path) as book:
        for number, cells in _padded_rows(book[title]):
            limits.check_count(str(path), number, limits.WORKBOOK_ROWS, "rows")
            yield number, cells


def _padded_rows(sheet: Any) -> Rows:
    """Rows as wide as the widest so far: a workbook leaves out empty cells, which does not cut a row short."""
    sheet.reset_dimensions()  # some programs state them wrongly
    width = 0
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        width = max(width, len(cells))
        yield number, (*cells, *[None] * (width - len(cells))) if cells else ()


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with path.open("rb") as file:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            with closing(book):
                yield book
    except ScenarioError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part happens to raise
        raise ScenarioError(f"cannot read the workbook {path}: {error}. Save it again, or as CSV.") from None


def parquet_sheet(name: str, opener: Opener) -> Sheet:
    """Only the columns in use are read, a batch at a time."""
    with _parquet_file(name, opener) as file:
        groups = (file.metadata.row_group(group) for group in range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        stored = [column.path for column in file.schema if not column.max_repetition_level]  # lists are of no use
    constants = {key: value for key, value in _partitions(name) if key not in stored}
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


def _partitions(name: str) -> list[tuple[str, str]]:
    """The columns that a partitioned data set keeps in the names of its folders, as in date=2024-01-31."""
    return [(key, unquote(value)) for key, value in re.findall(r"(\w+)=([^/\\]*)[/\\]", name)]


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
