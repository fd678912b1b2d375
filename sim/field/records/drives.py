"""Records with a row for each drive, in ages, durations or dates."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from ...errors import ScenarioError
from ...notes import Note
from ...scenario.distributions import Floats
from ..observed import ABSURD_AGE, NO_TIME, NOTHING, Observed, Spells
from . import limits
from .cells import is_blank, read_until
from .counters import Counters
from .extracts import on_extract
from .names import plain
from .reader import Reader
from .table import CUT_SHORT, REPEATED_AGE, Batch, Mask

_NO_SERIAL = {"unknown", "?", "0", "missing"}
_SEEN = re.compile("seen|max|last")  # unlike a date of removal, which may well follow the failure


def read_drives(reader: Reader) -> Observed:
    frames, count = [], 0
    for batch in reader.batches():
        frames.append(_read_batch(reader, batch))
        count += len(frames[-1])
        limits.check_count(reader.name, count, limits.DRIVES, "drives")
    if not any(frame["usable"].any() for frame in frames):
        return NOTHING
    rows = pd.concat(frames, ignore_index=True)
    frames.clear()
    only_exit = not {"entry", "duration", "first_date"}.intersection(reader.columns)
    if "exit" in reader.columns:
        _check_counters(reader, rows, only_exit)
    rows = _without_overlaps(reader, _without_returns(reader, rows[rows["usable"]]))
    if not {"entry", "exit"}.intersection(reader.columns):
        reader.notes.append(Note("no age at entry"))
    elif only_exit and rows["failed"].mean() <= 0.5:
        reader.notes.append(Note("observed from new"))

    spells = Spells(rows["entry"].to_numpy(), rows["exit"].to_numpy(), rows["failed"].to_numpy())
    is_first = rows["drive"].isna() | ~rows["drive"].duplicated()
    hours, failed = spells.exit - spells.entry, spells.failed
    reader.check_meaning(0 < failed.mean() < 1 and bool(np.median(hours[failed]) > np.median(hours[~failed])))
    if is_first.all():
        reader.notes += on_extract(spells.entry, hours, failed)
    models = reader.models.totals(rows[["model"]].assign(hours=hours, failures=failed, drives=is_first))
    return Observed(int(is_first.sum()), int(failed.sum()), float(hours.sum()), spells, models)


def _read_batch(reader: Reader, batch: Batch) -> pd.DataFrame:
    roles = reader.columns
    none = np.full(len(batch.lines), np.nan)
    failure_day = reader.values(batch, "failure_date") if "failure_date" in roles else none
    has_date = ~np.isnan(failure_day)
    statuses = reader.statuses(batch) if "failed" in roles else has_date.astype(float)
    failed = statuses == 1
    batch.failures = failed.astype(float)

    has_both_ages = "entry" in roles and "exit" in roles
    needed = ("entry", "exit") if has_both_ages else ("entry", "exit", "duration")
    times = {role: reader.checked(batch, role) for role in needed if role in roles}
    if "failure_date" in roles:
        failure_day = reader.checked(batch, "failure_date", may_be_blank=True)
    last_seen = none
    if has_both_ages:
        times["duration"] = _hours_to_check_by(reader, batch)
    elif "first_date" in roles:
        times["duration"], last_seen = _hours_between_dates(reader, batch, failure_day, failed)
    if "failed" in roles:
        reader.check_statuses(batch, statuses)
        batch.leave_out(has_date & ~failed, f"a date of failure, though {roles['failed'].name} says it did not fail")

    readings = {
        "first": times.get("entry", none),
        "last": times.get("exit", none),
        "elapsed": times.get("duration", none),
    }
    if wrap := reader.options.wrap:
        times["exit"] = times["exit"] + wrap * Counters(batch.cells["model"], **readings, first_at=None).wrapped(wrap)
    entry, exit_ = _ages(times)
    readable, drives = batch.kept, _drives(batch)
    batch.leave_out(exit_ < entry, "last seen before it was first seen")
    batch.leave_out(exit_ > ABSURD_AGE, "an impossible age")
    batch.leave_out(exit_ - entry < NO_TIME, "observed for no time")
    columns = {"entry": entry, "exit": exit_, "failed": failed, "drive": drives, "model": batch.cells["model"]}
    days = {"last_seen": last_seen, "days_after": np.where(failed, last_seen - failure_day, 0.0)}
    marks = {"usable": batch.kept, "line": batch.lines, "sheet": batch.sheet}
    return pd.DataFrame(columns | readings | days | marks)[readable]


def _hours_to_check_by(reader: Reader, batch: Batch) -> Floats:
    """The time between entry and exit, or NaN. The ages can do without it, so no fault in it stops the reading."""
    hours = np.full(len(batch.lines), np.nan)
    with suppress(ScenarioError), np.errstate(invalid="ignore"):
        if "duration" in batch.cells:
            hours = reader.values(batch, "duration")
        elif "first_date" in batch.cells:
            hours = 24 * (reader.values(batch, "last_date") - reader.values(batch, "first_date"))
    return np.where(np.isfinite(hours), hours, np.nan)


def _check_counters(reader: Reader, rows: pd.DataFrame, only_exit: bool) -> None:
    """Judge the readings, and correct the drives that wrapped before they were first seen."""
    model, first, last, elapsed = (rows[name].to_numpy() for name in ("model", "first", "last", "elapsed"))
    counters = Counters(model, last if only_exit else first, last, elapsed)
    reader.check_counters(counters, "exit")
    if wrap := reader.options.wrap:
        rows.loc[counters.wrapped_before(wrap), ["exit"] if only_exit else ["entry", "exit"]] += wrap


def _hours_between_dates(reader: Reader, batch: Batch, failure_day: Floats, failed: Mask) -> tuple[Floats, Floats]:
    """From the first date to the failure, or else to the last date, or else to the end of the records.

    With that, the day on which each drive was last seen, or NaN if no column says so.
    """
    first = reader.checked(batch, "first_date")
    last, last_seen = failure_day, np.full(len(first), np.nan)
    if "last_date" in reader.columns:
        seen = reader.checked(batch, "last_date", may_be_blank=True)
        last = np.where(np.isnan(last), seen, last)
        if _SEEN.search(plain(reader.columns["last_date"].name)):
            last_seen = seen
    batch.leave_out(np.isnan(last) & failed, "failed, but on no date")
    if reader.options.until is not None:
        until = read_until(reader.options.until)
        if place := batch.first_of(last >= until + 1):
            raise ScenarioError(f"{reader.name}: {place} ends after --until. Give a later date.")
        last = np.where(np.isnan(last), until, last)
    elif "last_date" in reader.columns:
        batch.leave_out(np.isnan(last) & batch.unended_row, CUT_SHORT)
    if place := batch.first_of(np.isnan(last)):
        raise ScenarioError(
            f"{reader.name}: {place} has no last date. If such drives still run, "
            "give the day on which the records end, as in --until 2024-12-31."
        )
    return np.where(batch.kept, 24 * (last - first), 0.0), last_seen


def _ages(times: dict[str, Floats]) -> tuple[Floats, Floats]:
    """The ages at entry and at exit, from any one or two of these and the duration."""
    if "exit" not in times:
        entry = times.get("entry", np.zeros_like(times["duration"]))
        return entry, entry + times["duration"]
    if "entry" in times:
        return times["entry"], times["exit"]
    # A drive that was sometimes switched off has fewer hours than it was observed for.
    return np.maximum(times["exit"] - times.get("duration", np.inf), 0.0), times["exit"]


def _drives(batch: Batch) -> np.ndarray | None:
    """What tells one drive from another; None where nothing does."""
    if "serial" not in batch.cells:
        return None
    serials = batch.read("serial", lambda cell: None if is_blank(cell) else plain(cell), object)
    pairs = zip(serials, batch.cells["model"], strict=True)
    return np.array([f"{serial} {model}" if serial and serial not in _NO_SERIAL else None for serial, model in pairs])


def _without_returns(reader: Reader, rows: pd.DataFrame) -> pd.DataFrame:
    """A drive has not failed if it is still seen when the records end, or another row has it at work later."""
    later = rows["days_after"] >= 1
    lists_the_dead = 2 * later.sum() > rows["failed"].sum()  # as an inventory does
    stayed = later & (rows["last_seen"] > rows["last_seen"].max() - 1) & (not lists_the_dead)
    if unclear := int((later & ~stayed).sum()):
        reader.notes.append(Note("seen after failing", column=reader.columns["last_date"].name, drives=unclear))
    more = 24 * rows["days_after"].where(stayed, 0.0)
    ages = {"entry": (rows["entry"] - more).clip(0)} if "exit" in reader.columns else {"exit": rows["exit"] + more}
    rows = rows.assign(failed=rows["failed"] & ~stayed, **ages)
    repeated = rows[rows["drive"].notna() & rows["drive"].duplicated(keep=False)]
    worked_until = repeated["exit"].where(~repeated["failed"]).groupby(repeated["drive"]).transform("max")
    returned = repeated[repeated["failed"] & (repeated["exit"] < worked_until)]
    rows = rows.assign(failed=rows["failed"] & ~rows.index.isin(returned.index))
    reader.note_returns(returned["drive"].nunique() + int(stayed.sum()), int(rows["failed"].sum()))
    return rows


def _without_overlaps(reader: Reader, rows: pd.DataFrame) -> pd.DataFrame:
    """A drive may have several rows, but none of its hours counts twice. The row that reaches furthest wins."""
    repeated = rows[rows["drive"].notna() & rows["drive"].duplicated(keep=False)]
    repeated = repeated.sort_values(["exit", "failed", "entry"], ascending=[False, False, True], kind="stable")
    drives = repeated["drive"]
    covered_from = repeated["entry"].groupby(drives).cummin().groupby(drives).shift()
    extra = repeated[repeated["exit"] > covered_from].sort_index()
    if len(extra):
        example = f"{extra['sheet'].iloc[0]}row {extra['line'].iloc[0]}"
        lost = extra["failed"] & ~extra["drive"].isin(rows.drop(extra.index).query("failed")["drive"])
        reader.counts.add(REPEATED_AGE, len(extra), int(lost.sum()), example)
    return rows.drop(extra.index)
