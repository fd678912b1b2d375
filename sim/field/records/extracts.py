"""Extracts that keep the failures but not all the working days, as those made for predicting failures do."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...notes import Note
from ...scenario.distributions import Floats
from ..observed import YEAR
from .table import Mask

_FEWEST = 5  # failures, for a pattern among them to mean something
_SHORT = YEAR / 3
_IN_USE = YEAR / 12  # a younger drive may well have failed just after its records began
_HIGH_AFR = 0.1  # below it, gaps and short records more likely have a harmless cause


def on_daily_extract(drives: pd.DataFrame) -> list[Note]:
    """For each drive: its `first` and `end` hours on the calendar, its `age` at the first or NaN, its `failures`, its
    `rows`, and the `dates` from its first to its last on which any drive has a row.
    """
    return list(_on_last_days(drives)) or list(_on_thinning(drives))


def _on_last_days(drives: pd.DataFrame) -> Iterator[Note]:
    first, end, age = (drives[name].to_numpy() for name in ("first", "end", "age"))
    failed = drives["failures"].to_numpy() > 0
    late = ((first > first.min()) & ~(age < _IN_USE))[failed]
    spans, room = (end - first)[failed], end.max() - first[failed]
    # In whole records, a drive that joins late fails at any time in those that remain.
    hasty = late & (spans < np.minimum(room / 5, _SHORT))
    picked = hasty if hasty.sum() >= 0.8 * len(spans) else _of_one_length(spans, late)
    if picked.sum() >= _FEWEST and len(np.unique(first[failed][picked])) > 2:
        yield _picked(spans, picked, is_daily=True)


def _on_thinning(drives: pd.DataFrame) -> Iterator[Note]:
    rows, failed = drives["rows"], drives["failures"] > 0
    is_high = failed.sum() >= max(_FEWEST, _HIGH_AFR * 24 * rows.sum() / YEAR)
    newcomer = (drives["age"] < _IN_USE) & (drives["end"] == drives["end"].max())  # its few rows are all that it has
    of_failed, of_others = rows[failed].median(), rows.mask(newcomer, rows.max())[~failed].median()
    if (missing := 1 - rows.sum() / drives["dates"].sum()) > 1 / 3:
        seen = Note("dates missing", share=float(missing))
    elif is_high and of_failed > 1.5 * of_others:  # in whole records, failing cuts a drive's rows short
        seen = Note("failed drives have more rows", of_failed=float(of_failed), of_others=float(of_others))
    else:
        return
    yield Note("thinned_out", seen=seen, is_doubt=bool(is_high))


def on_extract(entry: Floats, spans: Floats, failed: Mask) -> Iterator[Note]:
    """The same for drives with an age at entry. All spans may be alike, as between two inspections, if few fail."""
    picked = _of_one_length(spans[failed], entry[failed] > _IN_USE)
    if picked.sum() >= _FEWEST:
        others_longer = not failed.all() and np.median(spans[~failed]) > 3 * np.median(spans[failed])
        if others_longer or failed.sum() > 0.3 * spans.sum() / YEAR:
            yield _picked(spans[failed], picked, is_daily=False)


def _of_one_length(spans: Floats, late: Mask) -> Mask:
    """The late spans of one short length, if they are most of all."""
    if not late.any():
        return late
    usual = np.median(spans[late])
    alike = late & (np.abs(spans - usual) <= 0.1 * usual) & (usual < _SHORT)
    return np.asarray(alike & (alike.sum() >= 0.6 * len(spans)))


def _picked(spans: Floats, picked: Mask, *, is_daily: bool) -> Note:
    count, hours = int(picked.sum()), float(np.median(spans[picked]))
    return Note("picked_for_failing", picked=count, failed=len(spans), hours=hours, is_daily=is_daily, is_doubt=True)
