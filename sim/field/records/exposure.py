"""A table of exposure and failures, by age or without one."""

import re

import numpy as np
import pandas as pd

from ...errors import ScenarioError
from ...scenario.distributions import Floats
from ...wording import period
from ..observed import ABSURD_AGE, NO_TIME, AgeTable, Observed
from . import limits
from .batch import TOTAL, Batch
from .names import plain
from .reader import Reader

_RANGE = re.compile(r"([\d.,]+) ?(?:\+|(?:-|–|to) ?[\d.,]+) ?([a-z]*)")


def read_exposure(reader: Reader) -> Observed:
    sums = None
    for batch in reader.batches():
        more = _read_batch(reader, batch).groupby(["model", "age"]).sum()
        sums = more if sums is None else sums.add(more, fill_value=0)
        limits.check_count(reader.name, len(sums.index.unique("age")), limits.BANDS, "bands of age")
        limits.check_count(reader.name, len(sums), limits.DRIVES, "rows")
    if sums is None or sums.empty:
        return Observed.nothing()
    bands, models = sums.groupby("age").sum(), reader.models.totals(sums)
    failures, hours = int(bands["failures"].sum()), float(bands["hours"].sum())
    if "drives" in reader.columns and reader.tally.rows > 2 * len(models) and failures <= reader.tally.rows:
        reader.notes.append(
            f"{reader.columns['failed'].name} is read as the number of failures in a row. If it only says whether all "
            "of the row's drives failed, the AFR is too low: write their number there."
        )
    if reader.options.time:
        reader.notes.append(
            f"The drives of each row are taken as observed for {period(reader.options.time)}, with each that failed "
            "replaced."
        )
    if len(bands) < 2:
        reader.notes.append("The table does not divide the exposure by age, so only a constant rate can be fitted.")
        return Observed(None, failures, hours, None, models)

    starts = bands.index.to_numpy()
    widths = np.diff(starts)
    name = reader.columns["age"].name
    if starts[0] > 0:
        reader.notes.append(f"No band starts at age 0. Check that {name} is where each band starts, counted from 0.")
    if np.ptp(widths) > 0.1 * widths.min():
        reader.notes.append(f"The steps of {name} are uneven. Each band is taken to reach to the start of the next.")
    edges = np.append(starts, starts[-1] + widths[-1])
    table = AgeTable(edges, bands["hours"].to_numpy(), bands["failures"].to_numpy())
    return Observed(None, failures, hours, table, models)


def _read_batch(reader: Reader, batch: Batch) -> pd.DataFrame:
    if reader.options.failed_values:
        raise ScenarioError(f"{reader.name} is a table that counts failures. Leave out --failed-value.")
    if not reader.options.models and len(reader.models.rows) > 1:
        batch.leave_out(batch.where("model", lambda cell: plain(cell) in ("all", "all models", "overall")), TOTAL)
    failures = reader.checked(batch, "failed", batch.floats("failed", reader.numbers.read))
    batch.leave_out(failures % 1 != 0, f"{reader.columns['failed'].name} is not a whole number", "failed")
    batch.leave_out(failures > 1e12, "an impossible number of failures")
    batch.failures = failures
    exposure = _exposure(reader, batch)
    age = np.zeros(len(exposure))
    if "age" in batch.cells:
        batch.cells["age"] = np.asarray(batch.read("age", _start_of_band, object), dtype=object)
        age = reader.checked(batch, "age", reader.hours(batch, "age"))
    batch.leave_out(age > ABSURD_AGE, "an impossible age")
    batch.leave_out(exposure < NO_TIME, "observed for no time")
    columns = {"model": batch.cells["model"], "age": age.round(3), "hours": exposure, "failures": failures}
    return pd.DataFrame(columns)[batch.kept]


def _exposure(reader: Reader, batch: Batch) -> Floats:
    if "exposure" in batch.cells:
        return reader.checked(batch, "exposure", reader.hours(batch, "exposure"))
    drives = reader.checked(batch, "drives", batch.floats("drives", reader.numbers.read))
    return drives * (reader.options.time or reader.checked(batch, "duration", reader.hours(batch, "duration")))


def _start_of_band(cell: object) -> object:
    """Of "1-2" or "5+ years", the first age."""
    match = _RANGE.fullmatch(plain(cell)) if isinstance(cell, str) else None
    return f"{match[1]} {match[2]}" if match else cell
