"""Records generated from known lifetimes, and a short way to read them."""

import numpy as np
import pandas as pd
from scipy import stats

from stripesim.field.doubts import doubts
from stripesim.field.records.options import Options
from stripesim.field.records.read import read_records

YEAR = 8760.0
WEAR_OUT = stats.weibull_min(2.0, scale=60_000)


def fleet(law=WEAR_OUT, drives=2000, *, oldest_entry=20_000, window=25_000, seed=1):
    """Drives that are first seen at random ages. Those that had failed by then are in no record."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, oldest_entry, drives)
    life = law.isf(law.sf(entry) * rng.uniform(size=drives))
    end = entry + rng.uniform(0.2, 1, drives) * window
    return pd.DataFrame({"entry_hours": entry, "exit_hours": np.minimum(life, end), "failed": (life <= end) * 1})


def daily(drives=300, days=90, afr=0.2, *, seed=1, joining=0.0, ages=(5000, 30_000)):
    """A row for each drive and day. The share `joining` of the drives is first seen on a later day."""
    rng = np.random.default_rng(seed)
    first = np.where(rng.random(drives) < joining, rng.integers(days, size=drives), 0)
    fails = first + rng.geometric(afr / 365, drives) - 1
    drive, day = np.nonzero((np.arange(days) >= first[:, None]) & (np.arange(days) <= fails[:, None]))
    hours = rng.integers(*ages, drives)[drive] + 24 * (day - first[drive])
    columns = {"date": pd.Timestamp(2024, 1, 1) + pd.to_timedelta(day, "D"), "serial_number": drive + 1, "model": "M"}
    return pd.DataFrame(columns | {"failure": (day == fails[drive]) * 1, "smart_9_raw": hours})


def doubted(source, **options):
    """Each doubt, by its cause."""
    return {doubt.kind: doubt for doubt in doubts(*read(source, **options))}


def read(source, **options):
    return read_records(source, Options(**options))


def spells(source, **options):
    """Each spell as (entry, exit, failed), in order."""
    by_age = read(source, **options)[0].by_age
    return sorted(
        zip(by_age.entry.round(6).tolist(), by_age.exit.round(6).tolist(), by_age.failed.tolist(), strict=True)
    )


def left_out(source, **options):
    return {entry.reason: entry.rows for entry in read(source, **options)[1].left_out}


def notes(source, **options):
    """The values of each note on the reading, by its kind."""
    return {note.kind: note.values for note in read(source, **options)[2]}


def noted(fit):
    return {note.kind: note.values for note in fit.remarks}
