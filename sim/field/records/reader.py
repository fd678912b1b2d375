"""The steps that all kinds of records share: choosing models, and turning columns into numbers."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...errors import ScenarioError
from ...notes import Note
from ...scenario.distributions import Floats
from .cells import UNREADABLE, Dates, Numbers, Statuses, yes_or_no
from .counters import Counters, on_counters
from .models import Models
from .names import DATES, TIMES, means_failure, means_survival, plain, typed
from .options import Options
from .sheet import Sheet
from .table import CUT_SHORT, LABEL, TOTAL, Batch, Progress, RowCounts, Table

_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|sum|summe|gesamt)( .*|:)?|.* total")


class Reader:
    def __init__(self, name: str, sheets: Sequence[Sheet], options: Options, progress: Progress) -> None:
        self.name, self.options, self._progress = name, options, progress
        self.table = table = Table(sheets, options)
        self.kind, self.columns = table.layout.kind, table.layout.columns
        self.counts = RowCounts()
        self.notes: list[Note] = []
        self.models = Models(options)
        self._numbers = Numbers(name, options.decimal, partial(table.scan, *TIMES, "failed", "drives"))
        self.dates = Dates(name, options.date_order, partial(table.scan, *DATES))
        self._statuses = Statuses(options.failed_values, partial(table.scan, "failed"))
        self._guesses_status = "failed" in self.columns and self.kind != "table" and not options.failed_values
        self._yes = 0  # rows of any model whose status is 1, true or the like
        self._answers: dict[int, str] = {}  # a no and a yes, as they would be typed

    def batches(self) -> Iterator[Batch]:
        """The rows of the chosen models. If the records name none, all have the model ""."""
        for batch in self.table.batches(self.counts, self._progress):
            batch.leave_out(batch.where(LABEL, _is_total), TOTAL)
            if self._guesses_status:
                self._count_answers(batch)
            if "model" in batch.cells:
                batch.leave_out(batch.where("model", _is_total), TOTAL)
                self._check_last_model(batch)
                self.models.choose(batch)
            else:
                batch.cells["model"] = np.full(len(batch.lines), "", dtype=object)
            yield batch
        if "model" in self.columns:
            self.models.check_found(self.name, self.columns["model"].name)
            self.notes += [*self.models.on_near_matches(), *self.models.on_garbled_names()]

    def values(self, batch: Batch, role: str) -> Floats:
        """A column of dates in days, of times in hours, or of plain numbers."""
        if unit := self.columns[role].unit:
            return batch.read(role, partial(self._numbers.hours, unit=unit))
        return batch.read(role, self.dates.read if role in DATES else self._numbers.read)

    def checked(self, batch: Batch, role: str, *, may_be_blank: bool = False) -> Floats:
        """Leave out the rows whose value is of no use, and give them 0 so that arithmetic on them is harmless."""
        name, values = self.columns[role].name, self.values(batch, role)
        if not may_be_blank:
            batch.leave_out(np.isnan(values), f"{name} is empty", role)
        batch.leave_out(values == UNREADABLE, f"{name} is not a {'date' if role in DATES else 'number'}", role)
        batch.leave_out(values < 0, f"{name} is negative", role)
        return np.where(batch.kept, values, 0.0)

    def statuses(self, batch: Batch) -> Floats:
        return batch.read("failed", self._statuses.read)

    def check_statuses(self, batch: Batch, statuses: Floats) -> None:
        """An unknown word in a row that is otherwise sound may mean failure, so leaving it out could hide them all."""
        name = self.columns["failed"].name
        if self._statuses.is_cut(batch.cells["failed"][-1]):
            batch.leave_out(batch.unended_row, CUT_SHORT)
        if place := batch.first_of(statuses == UNREADABLE, "failed"):
            raise ScenarioError(
                f"{self.name}: cannot tell from {name!r} whether the drive failed ({place}). "
                "Give --failed-value WORD for each value that means failure; all others then mean that it did not. "
                "If the column counts the failures of several drives, give --column exposure=NAME."
            )
        batch.leave_out(np.isnan(statuses), f"{name} is empty", "failed")

    def check_meaning(self, failures_outlast: bool) -> None:
        """Doubt a status that calls most rows failures, if its name does not say so or those drives last longest."""
        share = self._yes / self.counts.rows
        if 0 not in self._answers or share <= 0.5 or self._yes < 10:
            return
        name = self.columns["failed"].name
        if not means_failure(name) or (failures_outlast and share > 2 / 3):
            no, yes = self._answers[0], self._answers[1]
            self.notes.insert(0, Note("reversed_status", column=name, share=share, no=no, yes=yes, is_doubt=True))

    def check_counters(self, counters: Counters, role: str) -> None:
        self.notes += on_counters(counters, self.columns[role], role, self.options.wrap)

    def note_returns(self, returned: int, failures: int) -> None:
        """Tell of the drives that were marked as failed, and were seen at work later."""
        if returned >= 10 and returned > failures:
            column = self.columns["serial"].name
            self.notes.append(Note("failed_drives_return", drives=returned, column=column, is_doubt=True))
        elif returned:
            self.notes.append(Note("temporary removals", drives=returned))

    def _count_answers(self, batch: Batch) -> None:
        answers = batch.read("failed", yes_or_no)
        self._yes += int((answers == 1).sum())
        for answer in (0, 1):
            if answer not in self._answers and (rows := answers == answer).any():
                self._answers[answer] = typed(str(batch.cells["failed"][rows.argmax()]).strip())
        if means_survival(name := self.columns["failed"].name) and self._answers:
            raise ScenarioError(
                f"{self.name}: by its name, {name!r} marks the drives that work. Which of its values is a failure? "
                f"Give it, as in --failed-value {self._answers.get(0, 0)}."
            )

    def _check_last_model(self, batch: Batch) -> None:
        """A file that is cut inside its last cell would gain a model, whose name is the start of another's."""
        if batch.open_role != "model" or not batch.kept[-1]:
            return
        last = plain(batch.cells["model"][-1])
        others = {*map(plain, self.models.rows), *map(plain, set(batch.cells["model"][:-1]))}
        starts_another = any(other.startswith(last) for other in others - {last})
        if starts_another and last not in others:
            batch.leave_out(batch.unended_row, CUT_SHORT)
        elif starts_another or last not in others:
            self.notes.append(Note("name may be cut", place=batch.place(-1, "model")))


def _is_total(cell: object) -> bool:
    return isinstance(cell, str) and _TOTAL.fullmatch(cell.strip().lower()) is not None
