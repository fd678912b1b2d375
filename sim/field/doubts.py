"""Whether a fit is plausible. A doubt says that its figures are probably wrong, and keeps back the line to paste."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..notes import Note
from .observed import OLDEST_PLAUSIBLE, Observed, Reading, Spells
from .rates import afr

# In Backblaze's records, the worst model that was bought by the thousand had an AFR of 25%, a few small batches reached
# 100% and more, and the best models have about 0.2%.
UNUSUAL_AFR = 0.3
_WORST_FLEET, _WORST_BATCH = 0.4, 1.0
_FLEET_DRIVES, _FLEET_FAILURES = 150, 100  # either is more than those batches had
_BEST = 0.0005
_SURE = 0.998  # a rate is doubted only if all of this interval is out of bounds, so that chance raises no doubt

_RAISE_THE_RATE = ("reversed_status", "picked_for_failing", "thinned_out", "no_survivors")


@dataclass(frozen=True)
class Doubt:
    """A reason to think that the figures are wrong."""

    cause: str  # for programs, such as "no_survivors"
    text: str  # what was seen, its likely cause, and the remedy


def doubts(observed: Observed, reading: Reading, notes: list[Note]) -> list[Note]:
    """The reader's own, then those that any records can raise. An odd rate comes last, unless its cause is known."""
    found = [note for note in notes if note.values.get("is_doubt")]
    found += [*_on_survivors(observed, reading), *_on_lost_failures(observed, reading), *_on_ages(observed)]
    if not any(doubt.kind in _RAISE_THE_RATE for doubt in found):
        found += _on_rate(observed, reading)
    return found


def _on_survivors(observed: Observed, reading: Reading) -> Iterator[Note]:
    drives, failures = observed.drives, observed.failures
    if not drives or reading.kind in ("table", "quoted") or failures < 0.9 * drives:
        return
    if drives >= 10 or not reading.is_a_part:  # of a larger fleet, a rare model may well die out
        yield Note("no_survivors", drives=drives, failures=failures)


def _on_lost_failures(observed: Observed, reading: Reading) -> Iterator[Note]:
    lost = sum(entry.failures for entry in reading.left_out)
    if lost >= 5 and 2 * lost > observed.failures:
        worst = max(reading.left_out, key=lambda entry: entry.failures)
        yield Note("failures_left_out", lost=lost, failures=lost + observed.failures, worst=str(worst))


def _on_ages(observed: Observed) -> Iterator[Note]:
    by_age = observed.by_age
    if isinstance(by_age, Spells):
        too_old = np.maximum(by_age.exit - np.maximum(by_age.entry, OLDEST_PLAUSIBLE), 0).sum()
        oldest = by_age.exit.max()
    elif by_age:
        too_old, oldest = by_age.exposure[by_age.edges[:-1] >= OLDEST_PLAUSIBLE].sum(), by_age.edges[-1]
    else:
        return
    if (share := too_old / observed.hours) > 0.05:
        yield Note("impossible_ages", share=float(share), plausible=OLDEST_PLAUSIBLE, oldest=float(oldest))


def _on_rate(observed: Observed, reading: Reading) -> Iterator[Note]:
    rate = afr(observed.failures, observed.hours, _SURE)
    is_fleet = (observed.drives or 0) >= _FLEET_DRIVES or observed.failures >= _FLEET_FAILURES
    is_quoted = reading.kind == "quoted"
    if (rate.low or 0) > (_WORST_FLEET if is_fleet else _WORST_BATCH):
        yield Note("afr_too_high", afr=rate.estimate, is_quoted=is_quoted)
    elif (rate.high or 0) < _BEST:
        yield Note("afr_too_low", afr=rate.estimate, failures=observed.failures, is_quoted=is_quoted)
