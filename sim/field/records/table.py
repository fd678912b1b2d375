"""All the sheets of a source as one table, which is streamed in batches, and the count of the rows left out."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import ScenarioError
from ...scenario.distributions import Floats
from ..observed import OTHER_MODEL, LeftOut
from .layout import Header, Layout
from .options import Options
from .sheet import Sheet, Unended, is_filled

Mask = NDArray[np.bool_]

CUT_SHORT = "the last row is cut short"
TOTAL = "a total of other rows"
REPEATED_AGE = "another row covers the same drive at that age"
REPEATED_DAY = "another row has the same drive and day"
WHEN_FAILED = "after the drive had failed"
NOT_WANTED = (OTHER_MODEL, TOTAL)  # the reasons that are no fault of the records

Progress = Callable[[float], None] | None

BATCH_ROWS = 50_000
LABEL = "label"  # the first column, whatever its role: it is where a row calls itself a total


class RowCounts:
    """The rows that were read, and those that were left out, by reason."""

    def __init__(self) -> None:
        self.rows = 0
        self.faulty = 0  # left out for a fault of their own, unlike repeats and other models
        self._reasons: dict[str, LeftOut] = {}

    def add(self, reason: str, rows: int, failures: int, example: str) -> None:
        if rows:
            before = self._reasons.get(reason, LeftOut(reason, 0, 0, example))
            self._reasons[reason] = LeftOut(reason, before.rows + rows, before.failures + failures, before.example)

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        return tuple(sorted(self._reasons.values(), key=lambda entry: -entry.rows))


@dataclass
class Batch:
    """Rows stay in place, and `kept` says which still count."""

    sheet: str  # as a prefix of a place; empty if there is only one
    lines: NDArray[np.int64]
    cells: dict[str, NDArray[np.object_]]  # by role
    counts: RowCounts
    unended: bool = False  # whether the last row has no line end
    open_role: str | None = None  # the role of the cell in which such a row stops
    places: Sequence[str] = ()  # what to call the rows, from row 1, if not by their numbers

    def __post_init__(self) -> None:
        self.kept: Mask = np.ones(len(self.lines), dtype=bool)
        self.failures: Floats = np.zeros(len(self.lines))  # once known, so that those left out are counted

    @property
    def unended_row(self) -> Mask:
        return np.asarray((self.lines == self.lines[-1]) & self.unended)

    def read(self, role: str, reader: Callable[[object], object], kind: type = float) -> NDArray[Any]:
        """Apply `reader` once to each distinct cell of the rows that are kept. The others get NaN, False or None."""
        codes, distinct = pd.factorize(self.cells[role][self.kept])
        missing = reader(None) if (codes < 0).any() else None  # pandas codes None and NaN as -1
        values = np.full(len(self.kept), np.array([None], dtype=kind))
        values[self.kept] = np.array([*map(reader, distinct), missing], dtype=kind)[codes]
        return values

    def where(self, role: str, test: Callable[[object], bool]) -> Mask:
        return self.read(role, test, bool)

    def leave_out(self, rows: Mask, reason: str, role: str | None = None) -> None:
        """Drop rows for a reason. With a `role`, its cell is at fault, and is quoted."""
        rows = rows & self.kept
        self.kept = self.kept & ~rows
        self.counts.faulty += 0 if reason in NOT_WANTED else int(rows.sum())
        if role and self.unended and rows[-1]:
            self.counts.add(CUT_SHORT, 1, int(self.failures[-1]), self.place(-1))
            rows[-1] = False
        if rows.any():
            example = "" if reason == OTHER_MODEL else self.place(int(rows.argmax()), role)
            self.counts.add(reason, int(rows.sum()), int(self.failures[rows].sum()), example)

    def first_of(self, rows: Mask, role: str | None = None) -> str | None:
        """The place of the first of these rows that is kept, if any is."""
        return self.place(int((rows & self.kept).argmax()), role) if rows[self.kept].any() else None

    def place(self, row: int, role: str | None = None) -> str:
        cell = f": {str(self.cells[role][row])[:40]!r}" if role else ""
        line = self.lines[row]
        return self.places[line - 1] if self.places else f"{self.sheet}row {line}{cell}"


class Table:
    def __init__(self, sheets: Sequence[Sheet], options: Options) -> None:
        self._layouts = [Header(sheet, options).layout() for sheet in sheets]
        self.layout = self._layouts[0]
        for layout in self._layouts:
            if not layout.agrees_with(self.layout):
                raise ScenarioError(
                    f"{layout.sheet.name} has other columns or units than {sheets[0].name}. Fit them one at a time."
                )
        self.open_ends: dict[str | None, str] = {}  # by role, a sheet that stops in that column without a line end

    def batches(self, counts: RowCounts, progress: Progress = None) -> Iterator[Batch]:
        for done, layout in enumerate(self._layouts):
            indices = {LABEL: 0} | layout.indices
            prefix = f"{layout.sheet.name}, " if len(self._layouts) > 1 else ""
            read = self._read_rows if layout.sheet.columns is None else _read_columns
            for batch in read(layout, indices, prefix, counts):
                if progress:
                    progress(done / len(self._layouts))
                yield batch

    def scan(self, *roles: str) -> Iterator[object]:
        """The cells of some columns, with few repeats, in a pass of its own."""
        for batch in self.batches(RowCounts()):
            for role in roles:
                if role in batch.cells:
                    yield from pd.unique(batch.cells[role][batch.kept])

    def _read_rows(self, layout: Layout, indices: dict[str, int], prefix: str, counts: RowCounts) -> Iterator[Batch]:
        pick, width = itemgetter(*indices.values()), layout.width
        lines: list[int] = []
        picked: list[object] = []  # flat, since the garbage collector would keep visiting a tuple for each row
        overfull: list[int] = []

        def take(unended: bool = False) -> Batch:
            cells = np.fromiter(picked, object, len(picked)).reshape(-1, len(indices))
            by_role = dict(zip(indices, cells.T, strict=True))
            batch = Batch(prefix, np.array(lines), by_role, counts, unended, places=layout.sheet.places)
            _drop_empty_rows(batch)
            batch.leave_out(np.isin(batch.lines, overfull), "more cells than the header has")
            for filled in (lines, picked, overfull):
                filled.clear()
            return batch

        short_rows, last_is_short, unended = 0, False, False
        with closing(layout.sheet.rows()) as rows:
            for line, cells in rows:
                if line <= layout.header_line or (len(cells) != width and not any(map(is_filled, cells))):
                    continue
                unended, last_is_short = isinstance(cells, Unended), len(cells) < width
                if len(lines) == BATCH_ROWS:
                    yield take()
                if last_is_short:
                    short_rows += 1
                    cells = [*cells, *[""] * (width - len(cells))]
                elif len(cells) > width and any(map(is_filled, cells[width:])):
                    overfull.append(line)
                lines.append(line)
                picked.extend(pick(cells))
        if lines:
            batch = take(unended)
            # Some programs leave out empty cells at the end of a row. Then other rows are short too.
            if last_is_short and (unended or short_rows == 1):
                batch.leave_out(batch.lines == batch.lines[-1], CUT_SHORT)
            elif unended:
                batch.open_role = next((role for role in layout.columns if indices[role] == width - 1), None)
                self.open_ends[batch.open_role] = layout.sheet.name
            yield batch


def _read_columns(layout: Layout, indices: dict[str, int], prefix: str, counts: RowCounts) -> Iterator[Batch]:
    assert layout.sheet.columns
    done = 0
    for cells in layout.sheet.columns(list(indices.values()), BATCH_ROWS):
        batch = Batch(prefix, done + 1 + np.arange(len(cells[0])), dict(zip(indices, cells, strict=True)), counts)
        done += len(batch.lines)
        _drop_empty_rows(batch)
        yield batch


def _drop_empty_rows(batch: Batch) -> None:
    """They are no records, so they are neither read nor left out."""
    for role in batch.cells:
        batch.kept &= ~batch.where(role, is_filled)  # narrows down to the rows with nothing in any column
    batch.kept = ~batch.kept
    batch.counts.rows += int(batch.kept.sum())
