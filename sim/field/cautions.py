"""What the fits cannot show."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..results.run import Estimate
from ..wording import counted, percent, period
from .doubts import UNUSUAL_AFR
from .lifetimes import Lifetime
from .observed import OLDEST_PLAUSIBLE, YEAR, AgeTable, ModelTotals
from .rates import ENOUGH_FAILURES
from .records.models import are_one
from .records.names import listed

AS_GOOD = 2.0  # a difference in AIC that the records cannot tell from chance
_SMALLEST_DATA_DRIVE = 0.95e12


def on_failures(failures: int) -> Iterator[str]:
    if not failures:
        yield "No drive failed, so nothing can be fitted. The line has the upper end of the AFR's interval."
    elif failures < ENOUGH_FAILURES:
        yield (
            f"With {counted(failures, 'failure')} there are too few to tell how the rate changes with age. "
            "Run the scenario at both ends of the AFR's interval."
        )


def on_rate(rate: Estimate) -> Iterator[str]:
    if (rate.low or 0) > UNUSUAL_AFR:
        yield (
            "Only the worst batches of drives have had so high an AFR. Check the unit of the times, and that the "
            "drives that did not fail are all there."
        )


def on_boot_drives(models: Sequence[ModelTotals]) -> Iterator[str]:
    """Small drives among large ones do other work, and Backblaze leaves them out of its own figures."""
    sized = [(model.capacity_bytes, model) for model in models if model.capacity_bytes]
    largest = max((size for size, _ in sized), default=0.0)
    small = [model for size, model in sized if size < min(_SMALLEST_DATA_DRIVE, largest / 3)]
    if small:
        rest = [model for model in models if model not in small]
        rate = YEAR * sum(model.failures for model in rest) / sum(model.hours for model in rest)
        yield (
            f"These models are under 1 TB, and may be boot drives: {listed([model.model for model in small], most=5)}. "
            f"Without them the AFR is {percent(rate)}. Leave each out with --exclude NAME."
        )


def on_models(models: Sequence[str]) -> Iterator[str]:
    if not are_one(models):
        yield (
            f"The figures pool {len(models):,} models or makers, whose differences can look like an effect of age. "
            "Compare them with --by model, and choose one with --model."
        )


def on_choice(chosen: Lifetime, fits: Sequence[Lifetime]) -> Iterator[str]:
    rates = [piece.afr.estimate or 0.0 for piece in chosen.pieces[-3:]]
    if len(rates) == 3 and rates == sorted(rates):
        yield "The piecewise fit holds its last rate for ever, though it was still rising. Older drives may do worse."
    constant = next(fit for fit in fits if fit.dist == "exponential")
    if chosen is constant or chosen.aic is None or constant.aic is None:
        return
    if abs(constant.aic - chosen.aic) < AS_GOOD:
        yield "A constant rate fits about as well: these records do not show that age matters."


def on_ages(table: AgeTable, youngest: float, oldest: float, fits: Sequence[Lifetime]) -> Iterator[str]:
    """Where the fits go beyond the records."""
    span = f"{period(youngest) if youngest else 0} to {period(oldest)}"
    note = f"The records cover ages from {span}. Beyond that every fit is an extrapolation, and so is any MTTDL"
    rates = sorted(_afr_at(fit, 2 * oldest) for fit in fits if fit.converged)
    if rates and np.isfinite(rates).all() and rates[-1] > 1.2 * rates[0]:
        note += (
            f": at {period(2 * oldest)}, the fits' AFRs range from {percent(rates[0], 2)} to {percent(rates[-1], 2)}"
        )
    yield note + "."
    if youngest > YEAR / 12:
        yield f"Hardly a drive was seen before the age of {period(youngest)}, so early failures would not show."
    inside = (table.edges[:-1] >= youngest) & (table.edges[1:] <= oldest)
    if (unseen := np.diff(table.edges)[inside & (table.exposure == 0)].sum()) > 0.05 * (oldest - youngest):
        yield f"For {period(unseen)} of those ages no drive was observed. There the Kaplan-Meier curve is flat."
    if table.edges[-1] > OLDEST_PLAUSIBLE:
        yield f"The oldest drive is {period(table.edges[-1])} old. Check the unit, and look for faulty values."


def _afr_at(fit: Lifetime, age: float) -> float:
    before, after = fit.distribution.cumulative_hazard(age * np.array([0.9999, 1.0001])).tolist()
    return float(YEAR * (after - before) / (0.0002 * age))
