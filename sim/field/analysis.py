"""From what was observed to the AFR, the fits, the one to use, and what they cannot show."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..notes import Note
from ..results.run import Estimate
from .doubts import UNUSUAL_AFR, Doubt
from .lifetimes import Lifetime, fit_lifetimes, judged
from .observed import DISTRIBUTIONS, OLDEST_PLAUSIBLE, YEAR, AgeTable, ModelTotals, Records, Spells
from .rates import ENOUGH_FAILURES, afr, bands, covered_ages, kaplan_meier, model_rate, tabulate
from .records.models import are_one
from .result import Fit

_AS_GOOD = 2.0  # a difference in AIC that the records cannot tell from chance
_SMALLEST_DATA_DRIVE = 0.95e12


def analyse(
    records: Records, doubts: list[Note], dist: str | None, confidence: float, by: str | None, trust: bool
) -> Fit:
    observed, reading, notes = records
    rate = afr(observed.failures, observed.hours, confidence)
    by_age = observed.by_age
    table = tabulate(by_age) if isinstance(by_age, Spells) else by_age
    pieces = bands(table, confidence) if table else ()
    covered = covered_ages(table) if table else None
    if table and table.failures.any():
        fits = fit_lifetimes(table, pieces, confidence)
    else:
        fits = _without_ages(rate, observed.failures)
    chosen = _choose(fits, dist) if observed.failures else None
    upper_bound = Lifetime("exponential", {"afr": Estimate(rate.high, None, None)})
    line = (chosen or upper_bound).line  # raises if the distribution that was asked for has no fit

    offered = trust or not doubts
    unusual = [Note("unusual AFR")] if (rate.low or 0) > UNUSUAL_AFR and not doubts else []
    notes = [*unusual, *(note for note in notes if note not in doubts), *_on_boot_drives(observed.models)]
    if not by and not are_one(reading.models):
        notes.append(Note("models pooled", models=len(reading.models)))
    if offered and not by:  # the rest is about the line
        notes += _on_choice(chosen, fits, observed.failures)
        notes += _on_ages(table, *covered, fits) if table and covered else ()
    return Fit(
        reading=reading,
        confidence=confidence,
        drives=observed.drives,
        drive_years=observed.hours / YEAR,
        failures=observed.failures,
        afr=rate,
        fits={fit.dist: fit for fit in fits},
        chosen=chosen.dist if chosen else None,
        lifetime=line if offered else None,
        covered_hours=covered,
        afr_by_age=pieces,
        kaplan_meier=kaplan_meier(by_age, *covered, confidence) if by_age and covered else None,
        notes=tuple(notes),
        doubts=tuple(Doubt(doubt.kind, doubt) for doubt in doubts),
        by_model=tuple(model_rate(model, confidence) for model in observed.models) if by else (),
    )


def _without_ages(rate: Estimate, failures: int) -> list[Lifetime]:
    if not failures:
        return [Lifetime(name, problem=Note("no drive failed")) for name in DISTRIBUTIONS]
    others = (Lifetime(name, problem=Note("no failure has an age")) for name in DISTRIBUTIONS[1:])
    return [judged(Lifetime("exponential", {"afr": rate}), failures), *others]


def _choose(fits: list[Lifetime], dist: str | None) -> Lifetime:
    """The one asked for, or else the best that can be trusted, or else the simplest."""
    by_name = {fit.dist: fit for fit in fits}
    return by_name[dist] if dist else next((fit for fit in fits if not fit.problem), by_name["exponential"])


def _on_boot_drives(models: Sequence[ModelTotals]) -> Iterator[Note]:
    """Small drives among large ones do other work, and Backblaze leaves them out of its own figures."""
    sized = [(model.capacity_bytes, model) for model in models if model.capacity_bytes]
    largest = max((size for size, _ in sized), default=0.0)
    small = [model for size, model in sized if size < min(_SMALLEST_DATA_DRIVE, largest / 3)]
    if small:
        rest = [model for model in models if model not in small]
        rate = YEAR * sum(model.failures for model in rest) / sum(model.hours for model in rest)
        yield Note("boot drives", models=[model.model for model in small], afr_without=rate)


def _on_choice(chosen: Lifetime | None, fits: Sequence[Lifetime], failures: int) -> Iterator[Note]:
    if chosen is None:
        yield Note("nothing to fit")
        return
    if failures < ENOUGH_FAILURES:
        yield Note("too few failures for ages", failures=failures)
    rates = [piece.afr.estimate or 0.0 for piece in chosen.pieces[-3:]]
    if len(rates) == 3 and rates == sorted(rates):
        yield Note("rate still rising")
    constant = next(fit for fit in fits if fit.dist == "exponential")
    if chosen is constant or chosen.aic is None or constant.aic is None:
        return
    if abs(constant.aic - chosen.aic) < _AS_GOOD:
        yield Note("constant rate as good")


def _on_ages(table: AgeTable, youngest: float, oldest: float, fits: Sequence[Lifetime]) -> Iterator[Note]:
    """Where the fits go beyond the records."""
    rates = sorted(_afr_at(fit, 2 * oldest) for fit in fits if fit.converged)
    differ = rates and np.isfinite(rates).all() and rates[-1] > 1.2 * rates[0]
    yield Note("ages covered", youngest=youngest, oldest=oldest, at_twice=[rates[0], rates[-1]] if differ else [])
    if youngest > YEAR / 12:
        yield Note("young ages unseen", youngest=youngest)
    inside = (table.edges[:-1] >= youngest) & (table.edges[1:] <= oldest)
    if (unseen := np.diff(table.edges)[inside & (table.exposure == 0)].sum()) > 0.05 * (oldest - youngest):
        yield Note("gap in the ages", hours=float(unseen))
    if table.edges[-1] > OLDEST_PLAUSIBLE:
        yield Note("very old drive", hours=float(table.edges[-1]))


def _afr_at(fit: Lifetime, age: float) -> float:
    before, after = fit.distribution.cumulative_hazard(age * np.array([0.9999, 1.0001])).tolist()
    return float(YEAR * (after - before) / (0.0002 * age))
