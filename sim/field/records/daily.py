"""Records with a row for each drive and day, as Backblaze publishes them. Each row is 24 hours of exposure.

Rows are merged into runs of consecutive days as they come, in any order, so memory follows the drives and their
absences, not the rows.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import ScenarioError
from ...notes import Note
from ...scenario.distributions import Floats
from ..observed import NOTHING, OLDEST_PLAUSIBLE, Observed, Spells
from . import limits
from .cells import is_blank
from .counters import Counters
from .extracts import on_daily_extract
from .names import plain
from .reader import Reader
from .table import REPEATED_DAY, WHEN_FAILED, Batch, Mask

Integers = NDArray[np.int64]

_DAYS = 2**17  # a drive and a day are packed into one integer: drive * _DAYS + day
_NEVER = _DAYS - 1


class Runs:
    """A set of days for each drive."""

    def __init__(self) -> None:
        self._starts = [np.empty(0, dtype=np.int64)]
        self._ends = [np.empty(0, dtype=np.int64)]

    def __len__(self) -> int:
        """The runs at the last merge."""
        return len(self._starts[0])

    def add(self, drive: Integers, day: Integers) -> None:
        if len(drive):
            self._starts.append(drive * _DAYS + day)
            self._ends.append(self._starts[-1] + 1)
        if sum(map(len, self._starts)) > 2 * len(self):  # so that merging costs a constant for each row
            self.merged()

    def merged(self) -> tuple[Integers, Integers, Integers]:
        """Each run's drive, first day, and the day after its last. Starts and ends sort apart: only gaps matter."""
        starts, ends = np.sort(np.concatenate(self._starts)), np.sort(np.concatenate(self._ends))
        if len(starts):
            gap = starts[1:] > ends[:-1]
            starts, ends = starts[np.append(True, gap)], ends[np.append(gap, True)]
        self._starts, self._ends = [starts], [ends]
        return starts // _DAYS, starts % _DAYS, ends % _DAYS


class Fleet:
    """All that is kept of the rows. The arrays are indexed by a drive's number."""

    def __init__(self) -> None:
        self.rows = 0
        self.serials: dict[str, int] = {}
        self._numbers: dict[object, int] = {}  # by the cell as written, which saves tidying it each day
        self.days = Runs()
        self._failed_days = Runs()
        self._last_working_day = np.empty(0, dtype=np.int64)
        self.model = np.empty(0, dtype=object)
        self.first_reading_day = np.empty(0, dtype=np.int64)  # of those with a plausible age
        self.last_reading_day = np.empty(0, dtype=np.int64)
        self.first_reading = np.empty(0)
        self.last_reading = np.empty(0)

    @property
    def size(self) -> int:
        return max(len(self.serials), len(self.days), len(self._failed_days))

    def number(self, serial: object) -> int:
        if (number := self._numbers.get(serial)) is None:
            number = -1 if is_blank(serial) else self.serials.setdefault(plain(serial), len(self.serials))
            self._numbers[serial] = number
        return number

    def add_days(self, drive: Integers, day: Integers, failed: Mask, model: NDArray[np.object_]) -> None:
        self._grow(len(self.serials) - len(self.model))
        self.rows += len(drive)
        self.days.add(drive, day)
        self._failed_days.add(drive[failed], day[failed])
        np.maximum.at(self._last_working_day, drive[~failed], day[~failed])
        self.model[drive[model != ""]] = model[model != ""]

    def add_readings(self, drive: Integers, day: Integers, age: Floats) -> None:
        plausible = (age > 0) & (age < OLDEST_PLAUSIBLE)  # a drive that does not answer reads as 0
        drive, day, age = drive[plausible], day[plausible], age[plausible]
        np.minimum.at(self.first_reading_day, drive, day)
        np.maximum.at(self.last_reading_day, drive, day)
        first, last = day == self.first_reading_day[drive], day == self.last_reading_day[drive]
        self.first_reading[drive[first]], self.last_reading[drive[last]] = age[first], age[last]

    def failures(self) -> tuple[Integers, int]:
        """The day on which each drive failed for good, and how many drives worked again after being marked failed."""
        drive, first, end = self._failed_days.merged()
        worked = self._last_working_day[drive]
        days = np.full(len(self.model), _NEVER)
        np.minimum.at(days, drive[end > worked], np.maximum(first, worked)[end > worked])
        return days, len(np.unique(drive[first < worked]))

    def _grow(self, more: int) -> None:
        if more:
            self._last_working_day = np.append(self._last_working_day, np.full(more, -1))
            self.model = np.append(self.model, np.full(more, "", dtype=object))
            self.first_reading_day = np.append(self.first_reading_day, np.full(more, _NEVER))
            self.last_reading_day = np.append(self.last_reading_day, np.full(more, -1))
            self.first_reading = np.append(self.first_reading, np.full(more, np.nan))
            self.last_reading = np.append(self.last_reading, np.full(more, np.nan))


def read_daily(reader: Reader) -> Observed:
    fleet = Fleet()
    for batch in reader.batches():
        _add_batch(reader, batch, fleet)
        limits.check_count(reader.name, fleet.size, limits.DRIVES, "drives or their returns")
    if not fleet.rows:
        return NOTHING

    drive, first, end = fleet.days.merged()
    distinct = int(np.sum(end - first))
    _check_rhythm(reader, fleet, first, distinct)
    failure_day, returned = fleet.failures()
    failure_end = failure_day[drive] + 1
    end = np.minimum(end, failure_end)
    failed = (end == failure_end)[end > first]
    drive, first, end = (column[end > first] for column in (drive, first, end))
    days = int(np.sum(end - first))
    reader.counts.add(REPEATED_DAY, fleet.rows - distinct, 0, "")
    reader.counts.add(WHEN_FAILED, distinct - days, 0, "")
    reader.note_returns(returned, int(failed.sum()))
    reader.check_meaning(failures_outlast=True)

    runs = pd.DataFrame({"first": 24.0 * first, "end": 24.0 * end, "hours": 24.0 * (end - first), "failures": failed})
    drives = runs.groupby(drive).agg({"first": "min", "end": "max", "hours": "sum", "failures": "sum"})
    first_seen = drives["first"].to_numpy()
    born = _birth_hours(reader, fleet, first_seen)
    age = first_seen - born if "age" in reader.columns else np.full(len(born), np.nan)
    dates = _dates_between(first, end, drives[["first", "end"]].to_numpy(np.int64) // 24)
    reader.notes += on_daily_extract(drives.assign(age=age, rows=drives["hours"] / 24, dates=dates))
    models = reader.models.totals(drives[["hours", "failures"]].assign(model=fleet.model, drives=1))
    spells = _spells(reader, drive, 24.0 * first - born[drive], 24.0 * end - born[drive], failed)
    return Observed(len(fleet.serials), int(failed.sum()), 24.0 * days, spells, models)


def _add_batch(reader: Reader, batch: Batch, fleet: Fleet) -> None:
    statuses = reader.statuses(batch)
    batch.failures = (statuses == 1).astype(float)
    day = reader.checked(batch, "date")
    reader.check_statuses(batch, statuses)
    drive = batch.read("serial", fleet.number)
    batch.leave_out(drive < 0, f"{reader.columns['serial'].name} is empty", "serial")
    if not batch.kept.any():
        return
    drives, days = drive[batch.kept].astype(np.int64), day[batch.kept].astype(np.int64)
    fleet.add_days(drives, days, statuses[batch.kept] == 1, batch.cells["model"][batch.kept])
    if "age" in batch.cells:
        fleet.add_readings(drives, days, reader.values(batch, "age")[batch.kept])


def _check_rhythm(reader: Reader, fleet: Fleet, run_starts: Integers, days: int) -> None:
    """A list of drives with a date on each looks like daily records, and so do weekly ones."""
    if reader.options.kind or days > 1.5 * len(run_starts):
        return
    backblaze = "age" in reader.columns and plain(reader.columns["age"].name).startswith("smart")
    if not (backblaze and days == len(fleet.serials) and np.ptp(run_starts) == 0):
        raise ScenarioError(
            f"{reader.name}: few drives have rows on consecutive days. If each row stands for 24 hours, give "
            "--kind daily. If it tells of a drive's whole life so far, give --kind drives."
        )


def _dates_between(first: Integers, end: Integers, spans: Integers) -> Integers:
    """How many days of each span lie in any of the runs from `first` to `end`."""
    present = np.cumsum(np.bincount(first, minlength=end.max() + 1) - np.bincount(end))
    before = np.append(0, np.cumsum(present > 0))
    return np.asarray(before[spans[:, 1]] - before[spans[:, 0]])


def _birth_hours(reader: Reader, fleet: Fleet, first_seen: Floats) -> Floats:
    """When each drive was new. From its first plausible reading on, a drive ages with the calendar."""
    if "age" not in reader.columns:
        reader.notes.append(Note("days without ages"))
        return first_seen
    read_at, reading = 24.0 * fleet.first_reading_day, fleet.first_reading
    elapsed = 24.0 * fleet.last_reading_day - read_at
    counters = Counters(fleet.model, reading, fleet.last_reading, elapsed, read_at - first_seen.min())
    reader.check_counters(counters, "age")
    if wrap := reader.options.wrap:
        reading = reading + wrap * counters.wrapped_before(wrap)
    return np.asarray(np.minimum(read_at - reading, first_seen))


def _spells(reader: Reader, drive: Integers, entry: Floats, exit_: Floats, failed: Mask) -> Spells | None:
    known = ~np.isnan(entry)
    if not known.all():
        drives, failures = len(np.unique(drive[~known])), int(failed[~known].sum())
        column = reader.columns["age"].name
        reader.notes.append(Note("never a plausible age", column=column, drives=drives, failures=failures))
    return Spells(entry[known], exit_[known], failed[known]) if known.any() else None
