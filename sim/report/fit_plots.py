"""The fitted lifetimes over what was observed."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ..field.observed import DISTRIBUTIONS, YEAR
from ..field.rates import Curve
from ..field.result import Fit
from ..scenario.distributions import Floats
from ..wording import percent
from .blocks import Axes, Plot
from .plots import COLOURS, GREY
from .text import shortened

_MOST_MODELS = 30
_FAILED = "The share of drives that have failed by each age: the Kaplan-Meier curve with its interval, and the fits."
_HAZARD = "The failure rate at each age: as observed, with its interval, and as fitted."


def age_plots(fit: Fit, curve: Curve) -> list[Plot]:
    return [Plot(partial(_draw_failed, fit, curve), _FAILED), Plot(partial(_draw_hazard, fit, curve), _HAZARD)]


def both_plots(fit: Fit, title: str) -> Plot:
    def draw(left: Axes, right: Axes) -> None:
        figure = left.figure
        figure.suptitle(shortened(title, 70), x=0.01, ha="left", fontweight="bold")
        if fit.kaplan_meier:
            _draw_failed(fit, fit.kaplan_meier, left)
            _draw_hazard(fit, fit.kaplan_meier, right)
        else:
            left.remove()
            right.remove()
            figure.text(0.5, 0.5, "The input has no ages, so there is no curve to draw.", ha="center")

    return Plot(draw, f"{_FAILED} {_HAZARD}", (9.5, 3.8), panels=2)


def models_plot(fit: Fit, title: str = "AFR by model") -> Plot:
    shown = sorted(fit.by_model[:_MOST_MODELS], key=lambda model: model.afr.estimate or model.afr.high or 0.0)
    which = f"the {len(shown)} most observed models" if len(shown) < len(fit.by_model) else "each model"

    def draw(axes: Axes) -> None:
        for row, model in enumerate(shown):
            low, rate, high = (100 * (value or 0.0) for value in (model.afr.low, model.afr.estimate, model.afr.high))
            if rate:
                axes.errorbar(rate, row, xerr=[[rate - low], [high - rate]], fmt="o", color=COLOURS[0], markersize=4)
            else:
                axes.plot(high, row, "<", color=GREY)
        axes.set_yticks(range(len(shown)), [shortened(model.model or "(none)", 26) for model in shown], fontsize=9)
        bound = " (a triangle is an upper bound)" * any(not model.failures for model in shown)
        axes.set(xscale="log", xlabel=f"AFR, %{bound}", ylim=(len(shown) - 0.3, -0.7))
        axes.figure.suptitle(shortened(title, 50), x=0.01, ha="left", fontweight="bold")

    caption = f"The AFR of {which}, with its {percent(fit.confidence, 4)} interval."
    return Plot(draw, caption, (6.0, 1.3 + 0.22 * len(shown)))


def _draw_failed(fit: Fit, curve: Curve, axes: Axes) -> None:
    years = np.array(curve.hours) / YEAR
    # A table by age says nothing of when in a band its failures came.
    is_table = fit.reading.kind == "table"
    low, failed, high = (100 * np.array(shares) for shares in (curve.low, curve.failed, curve.high))
    axes.fill_between(years, low, high, step=None if is_table else "post", color=GREY, alpha=0.25, linewidth=0)
    if is_table:
        axes.plot(years, failed, "o", color="black", markersize=3.5, zorder=4, label="life table")
    else:
        axes.step(years, failed, where="post", color="black", linewidth=1.4, zorder=4, label="Kaplan-Meier")
    ages = _ages(curve)
    for hazard, line in _fitted(fit, ages):
        axes.plot(ages / YEAR, -100 * np.expm1(hazard[0] - hazard), **line)
    start = f", of those alive at {years[0]:.2g} y" if years[0] > 0.01 * years[-1] else ""
    axes.set(title="Drives failed", xlabel="age, years", ylabel=f"%{start}", xlim=_span(curve), ylim=(0, None))
    axes.legend(loc="best")


def _draw_hazard(fit: Fit, curve: Curve, axes: Axes) -> None:
    ages = _ages(curve)
    highest = 0.0
    for index, band in enumerate(fit.afr_by_age):
        span = np.clip([band.start_hours, band.end_hours], ages[0], ages[-1]) / YEAR
        if span[0] < span[1]:
            low, rate, high = (100 * (value or 0.0) for value in (band.afr.low, band.afr.estimate, band.afr.high))
            axes.fill_between(span, low, high, color=GREY, alpha=0.25, linewidth=0)
            label = f"observed, with {percent(fit.confidence, 4)} interval" if not highest else f"_{index}"
            axes.plot(span, [rate, rate], color="black", linewidth=1.6, label=label)
            highest = max(highest, high)
    axes.legend(loc="upper center")
    for hazard, line in _fitted(fit, ages):
        if line["label"] != "piecewise":  # that is the observed rate itself
            axes.plot((ages[:-1] + ages[1:]) / 2 / YEAR, 100 * YEAR * np.diff(hazard) / np.diff(ages), **line)
    axes.set(
        title="Failure rate", xlabel="age, years", ylabel="AFR, %", xlim=_span(curve), ylim=(0, 1.3 * highest or None)
    )


def _span(curve: Curve) -> tuple[float, float]:
    """The years to show: from 0, unless that would squeeze the records into a corner."""
    youngest, oldest = curve.hours[0] / YEAR, curve.hours[-1] / YEAR
    start = youngest if youngest > oldest / 2 else 0.0
    return start, oldest + 0.04 * (oldest - start)


def _ages(curve: Curve) -> Floats:
    return np.linspace(curve.hours[0], curve.hours[-1], 300)


def _fitted(fit: Fit, ages: Floats) -> Iterator[tuple[Floats, dict[str, Any]]]:
    """The cumulative hazard of each fit, and how to draw it: the chosen one solid, the others dashed."""
    for name, lifetime in fit.fits.items():
        if lifetime.converged:
            chosen = name == fit.chosen
            line: dict[str, Any] = {"label": name, "color": COLOURS[DISTRIBUTIONS.index(name)]}
            line |= {"linewidth": 1.8, "zorder": 3} if chosen else {"linewidth": 1.1, "linestyle": "--"}
            yield np.minimum(lifetime.distribution.cumulative_hazard(ages), 1e100), line
