"""A table of exposure and failures, by age or without one."""

import re

import numpy as np
import pandas as pd

from ...errors import ScenarioError
from ...notes import Note
from ..observed import ABSURD_AGE, NO_TIME, NOTHING, AgeTable, Observed
from . import limits
from .names import plain
from .reader import Reader
from .table import TOTAL, Batch

_RANGE = re.compile(r"([\d.,]+) ?(?:\+|(?:-|–|to) ?[\d.,]+) ?([a-z]*)")


def read_exposure(reader: Reader) -> Observed:
    sums = None
    for batch in reader.batches():
        more = _read_batch(reader, batch).groupby(["model", "age"]).sum()
        sums = more if sums is None else sums.add(more, fill_value=0)
        limits.check_count(reader.name, len(sums.index.unique("age")), limits.BANDS, "bands of age")
        limits.check_count(reader.name, len(sums), limits.DRIVES, "rows")
    if sums is None or sums.empty:
        return NOTHING
    bands, models = sums.groupby("age").sum(), reader.models.totals(sums)
    failures, hours = int(bands["failures"].sum()), float(bands["hours"].sum())
    if "drives" in reader.columns and reader.counts.rows > 2 * len(models) and failures <= reader.counts.rows:
        reader.notes.append(Note("failures as a count", column=reader.columns["failed"].name))
    if reader.options.time:
        reader.notes.append(Note("rows observed alike", hours=reader.options.time))
    if len(bands) < 2:
        reader.notes.append(Note("table without ages"))
        return Observed(None, failures, hours, None, models)

    starts = bands.index.to_numpy()
    widths = np.diff(starts)
    name = reader.columns["age"].name
    if starts[0] > 0:
        reader.notes.append(Note("no band from 0", column=name))
    if np.ptp(widths) > 0.1 * widths.min():
        reader.notes.append(Note("uneven bands", column=name))
    edges = np.append(starts, starts[-1] + widths[-1])
    table = AgeTable(edges, bands["hours"].to_numpy(), bands["failures"].to_numpy())
    return Observed(None, failures, hours, table, models)


def _read_batch(reader: Reader, batch: Batch) -> pd.DataFrame:
    if reader.options.failed_values:
        raise ScenarioError(f"{reader.name} is a table that counts failures. Leave out --failed-value.")
    if not reader.options.models and len(reader.models.rows) > 1:
        batch.leave_out(batch.where("model", lambda cell: plain(cell) in ("all", "all models", "overall")), TOTAL)
    failures = reader.checked(batch, "failed")
    batch.leave_out(failures % 1 != 0, f"{reader.columns['failed'].name} is not a whole number", "failed")
    batch.leave_out(failures > 1e12, "an impossible number of failures")
    batch.failures = failures
    if "exposure" in batch.cells:
        exposure = reader.checked(batch, "exposure")
    else:
        exposure = reader.checked(batch, "drives") * (reader.options.time or reader.checked(batch, "duration"))
    age = np.zeros(len(exposure))
    if "age" in batch.cells:
        batch.cells["age"] = batch.read("age", _start_of_band, object)
        age = reader.checked(batch, "age")
    batch.leave_out(age > ABSURD_AGE, "an impossible age")
    batch.leave_out(exposure < NO_TIME, "observed for no time")
    columns = {"model": batch.cells["model"], "age": age.round(3), "hours": exposure, "failures": failures}
    return pd.DataFrame(columns)[batch.kept]


def _start_of_band(cell: object) -> object:
    """Of "1-2" or "5+ years", the first age."""
    match = _RANGE.fullmatch(plain(cell)) if isinstance(cell, str) else None
    return f"{match[1]} {match[2]}" if match else cell
