"""Whether a fit is plausible. A doubt says that its figures are probably wrong, and keeps back the line to paste."""

from collections.abc import Iterator

import numpy as np

from ..wording import counted, percent, period
from .observed import OLDEST_PLAUSIBLE, Doubt, Observed, Reading, Spells
from .rates import afr

# In Backblaze's records, the worst model that was bought by the thousand had an AFR of 25%, a few small batches reached
# 100% and more, and the best models have about 0.2%.
UNUSUAL_AFR = 0.3
_WORST_FLEET, _WORST_BATCH = 0.4, 1.0
_FLEET_DRIVES, _FLEET_FAILURES = 150, 100  # either is more than those batches had
_BEST = 0.0005
_SURE = 0.998  # a rate is doubted only if all of this interval is out of bounds, so that chance raises no doubt

_RAISE_THE_RATE = ("reversed_status", "picked_for_failing", "thinned_out", "no_survivors")


def doubts(observed: Observed, reading: Reading) -> tuple[Doubt, ...]:
    """The reader's own, then those that any records can raise. An odd rate comes last, unless its cause is known."""
    found = [*observed.doubts, *_on_survivors(observed, reading), *_on_lost_failures(observed, reading)]
    found += _on_ages(observed)
    if not any(doubt.cause in _RAISE_THE_RATE for doubt in found):
        found += _on_rate(observed, reading)
    return tuple(found)


def _on_survivors(observed: Observed, reading: Reading) -> Iterator[Doubt]:
    drives, failures = observed.drives, observed.failures
    if not drives or reading.kind in ("table", "quoted") or failures < 0.9 * drives:
        return
    if drives >= 10 or not reading.is_a_part:  # of a larger fleet, a rare model may well die out
        which = "Every drive here" if failures >= drives else f"Of {drives:,} drives, {failures:,}"
        yield Doubt(
            "no_survivors",
            f"{which} failed, as in a list of returns. Without the drives that still work, the AFR is far too high. "
            "Add a row for each of those, or give only the size of the whole fleet: "
            f'--drives NUMBER --time "YEARS y" --failures {failures}',
        )


def _on_lost_failures(observed: Observed, reading: Reading) -> Iterator[Doubt]:
    lost = sum(entry.failures for entry in reading.left_out)
    if lost >= 5 and 2 * lost > observed.failures:
        worst = max(reading.left_out, key=lambda entry: entry.failures)
        yield Doubt(
            "failures_left_out",
            f"Of {lost + observed.failures:,} failures, {lost:,} are in rows that were left out, so the AFR is too "
            f"low. Mend those rows, or take another column with --column ROLE=NAME. Left out: {worst}.",
        )


def _on_ages(observed: Observed) -> Iterator[Doubt]:
    by_age = observed.by_age
    if isinstance(by_age, Spells):
        too_old = np.maximum(by_age.exit - np.maximum(by_age.entry, OLDEST_PLAUSIBLE), 0).sum()
        oldest = by_age.exit.max()
    elif by_age:
        too_old, oldest = by_age.exposure[by_age.edges[:-1] >= OLDEST_PLAUSIBLE].sum(), by_age.edges[-1]
    else:
        return
    if (share := too_old / observed.hours) > 0.05:
        yield Doubt(
            "impossible_ages",
            f"{share:.0%} of the time observed is at ages over {period(OLDEST_PLAUSIBLE)}, up to {period(oldest)}. "
            "If the unit is mistaken, give --unit ROLE=UNIT. If a few counters are faulty, take out their rows.",
        )


def _on_rate(observed: Observed, reading: Reading) -> Iterator[Doubt]:
    rate = afr(observed.failures, observed.hours, _SURE)
    shown = percent(rate.estimate or 0)
    times = "--time is how long each drive was observed" if reading.kind == "quoted" else ""
    is_fleet = (observed.drives or 0) >= _FLEET_DRIVES or observed.failures >= _FLEET_FAILURES
    if (rate.low or 0) > (_WORST_FLEET if is_fleet else _WORST_BATCH):
        check = times or (
            "the times have the right unit (--unit ROLE=UNIT), that the right value means failure (--failed-value), "
            "and that the drives that did not fail are all there"
        )
        yield Doubt(
            "afr_too_high",
            f"An AFR of {shown} is far above field experience, in which most models have 0.3% to 5% and a notorious "
            f"one had 25%. Check that {check}.",
        )
    elif (rate.high or 0) < _BEST:
        check = (
            f"{times}, not their sum"
            if times
            else (
                "the times have the right unit (--unit ROLE=UNIT), and that the failed drives are there, and marked "
                "(--column failed=NAME)"
            )
        )
        yield Doubt(
            "afr_too_low",
            f"An AFR of {shown}, from {counted(observed.failures, 'failure')}, is far below field experience, in which "
            f"the best models have about 0.2%. Check that {check}.",
        )
