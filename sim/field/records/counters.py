"""Whether the drives' counters of hours can be believed: they wrap around, and their unit may be mistaken."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...notes import Note
from ...scenario.distributions import Floats
from ..observed import Column
from .names import HOURS_IN
from .table import Mask

_KNOWN_WRAPS = (65_536.0, 78_188.0)  # that of 16 bits, and that of some Seagate models
_JUMP = 20_000.0  # a counter that loses fewer hours has a glitch, or was switched off
_NEW = 168.0  # a drive with fewer hours has just been installed


@dataclass(frozen=True)
class Counters:
    """Each drive's first and last reading, and the hours that passed between them. What is not known is NaN."""

    model: NDArray[np.object_]
    first: Floats
    last: Floats
    elapsed: Floats
    first_at: Floats | None = None  # hours from the start of the records to the first reading

    @property
    def lost(self) -> Floats:
        """By how much the last reading lags behind the calendar, at least."""
        return np.nan_to_num(self.first) + np.nan_to_num(self.elapsed) - self.last

    def wrapped(self, period: float) -> Mask:
        """The drives whose counter went past `period` between the two readings."""
        fell = (self.lost > _JUMP) & (self.first > period / 2) & (self.first < period)
        return np.where(np.isnan(self.elapsed), fell, (self.lost > period - 100) & (self.lost < 1.05 * period))

    def wrapped_before(self, period: float) -> Mask:
        """The drives that read so young, beside those of their model that wrapped, that they may have done so too."""
        wrapped = self.wrapped(period)
        young = (self.first < period / 2) & ~wrapped
        if self.first_at is None:
            young &= self.first > _NEW
        else:
            young &= (self.first > _NEW) | (self.first_at == 0)
            if wrapped.any():  # long records have drives that were young when those that wrapped were young too
                born = self.first_at - self.first
                young &= born > np.median(born[wrapped]) + period / 2
        return young & pd.Series(self.model).isin(self.model[wrapped]).to_numpy() if wrapped.any() else young


def on_counters(counters: Counters, column: Column, role: str, wrap: float | None) -> Iterator[Note]:
    period = wrap or _period_seen(counters)
    if wrap:
        within, before = int(counters.wrapped(wrap).sum()), int(counters.wrapped_before(wrap).sum())
        yield Note("wrap corrected", column=column.name, period=wrap, within=within, before=before)
    elif period:
        yield _on_wrap(counters, column.name, period)
    sound = ~counters.wrapped(period) if period else np.ones(len(counters.last), dtype=bool)
    yield from _on_pace(counters, sound, column, role)


def _period_seen(counters: Counters) -> float | None:
    """A period that several counters agree on, or else a known one that any wrapped at."""
    lost = counters.lost
    fell = (lost > _JUMP) & (counters.last < counters.first)
    falls = np.sort(lost[fell & ~np.isnan(counters.elapsed)])
    if len(falls) > 1 and (np.abs(falls - (middle := falls[len(falls) // 2])) <= 24).sum() > len(falls) / 2:
        return next((known for known in _KNOWN_WRAPS if abs(known - middle) < 100), float(round(middle)))
    for period in sorted(_KNOWN_WRAPS, key=lambda period: -counters.wrapped(period).sum()):
        wrapped = counters.wrapped(period)
        # Among drives that are often switched off, a few lag by one period by chance.
        if (wrapped & fell).any() or 2 * wrapped.sum() > (lost > _JUMP).sum():
            return period
    return None


def _on_wrap(counters: Counters, name: str, period: float) -> Note:
    wrapped, earlier = counters.wrapped(period), counters.wrapped_before(period)
    models = [model for model in pd.unique(counters.model[wrapped]) if model]
    misread = earlier | (wrapped & (counters.first_at is None))  # daily records follow the calendar past a wrap
    return Note(
        "wrapped_counter",
        column=name,
        period=period,
        within=int(wrapped.sum()),
        before=int(earlier.sum()),
        young_reading=float(np.median(counters.first[earlier])) if earlier.any() else None,
        models=models,
        has_other_models=len(pd.unique(counters.model)) > len(models) > 0,
        misleads=bool(misread.any()),
        is_doubt=bool(misread.mean() > 0.05),
    )


def _on_pace(counters: Counters, sound: Mask, column: Column, role: str) -> Iterator[Note]:
    """A counter cannot outrun the calendar, and one that crawls is in another unit."""
    step = HOURS_IN[column.unit or "hours"]  # readings may be rounded to it
    judged = sound & (counters.elapsed >= max(24, 2 * step)) & ~np.isnan(counters.last)
    elapsed, first = counters.elapsed[judged], counters.first[judged]
    gained = counters.last[judged] - np.nan_to_num(first)
    pace = gained / elapsed
    fast = gained > 1.5 * elapsed + 48 + step
    if np.isnan(first).all() and not _in_proportion(pace[fast], elapsed[fast]):
        if fast.any():
            yield Note("used when first seen", column=column.name, drives=int(fast.sum()))
        fast[:] = False
    for odd in (fast, (gained > 0) & (pace < 0.1)):
        if odd.sum() > 0.01 * len(odd):
            yield Note(
                "ages_against_dates",
                column=column.name,
                unit=column.unit,
                role=role,
                odd=int(odd.sum()),
                drives=len(odd),
                hours_a_day=24 * float(np.median(pace[odd])),
                is_doubt=bool(odd.sum() > max(1, len(odd) / 4) or odd.all()),
            )
    if (stuck := int((gained <= 0).sum())) > 0.01 * len(gained):
        yield Note("counter stuck", column=column.name, drives=stuck)


def _in_proportion(pace: Floats, elapsed: Floats) -> bool:
    """Whether the readings are all one multiple of the time observed, as the hours of used drives are not."""
    if len(pace) < 5:
        return False
    (slow, quick), (short, long) = np.quantile(pace, [0.25, 0.75]), np.quantile(elapsed, [0.1, 0.9])
    return bool(quick < 1.03 * slow and long > 1.2 * short)
