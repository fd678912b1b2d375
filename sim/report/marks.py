"""Estimates as marks on a plot: a dot with its interval, an arrowhead for a bound, or a question mark."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import wording
from ..results.run import Estimate, is_doubted
from . import numbers
from .blocks import Axes
from .plots import COLOURS, DOUBTED, GREY

_DOT: dict[str, Any] = {"color": COLOURS[0], "linestyle": "none", "marker": "o", "markersize": 4, "capsize": 2.5}


def intervals(
    axes: Axes, places: Sequence[float], estimates: Sequence[Estimate], *, sideways: bool = False, **style: Any
) -> None:
    """Draw estimates above their places, or beside them. What a log axis cannot show is left out."""
    ends = np.array([(e.estimate or None, e.low or None, e.high or None) for e in estimates], dtype=float)
    middle, low, high = ends.reshape(-1, 3).T
    style = _DOT | style
    if (doubted := np.array([is_doubted(each) and is_drawn(each) for each in estimates], dtype=bool)).any():
        figures = np.where(np.isnan(middle), np.fmin(low, high), middle)[doubted]
        marked = np.asarray(places)[doubted]
        axes.plot(*((figures, marked) if sideways else (marked, figures)), color=style["color"], **questions())
        middle[doubted] = low[doubted] = high[doubted] = np.nan
    spread = np.nan_to_num([middle - low, high - middle]).clip(0)
    if sideways:
        axes.errorbar(middle, places, xerr=spread, **style)
    else:
        axes.errorbar(places, middle, yerr=spread, **style)
    upper_bounds = np.where(np.isnan(middle) & np.isnan(low), high, np.nan)
    lower_bounds = np.where(np.isnan(middle), low, np.nan)
    for bounds, arrows in ((upper_bounds, "v<"), (lower_bounds, "^>")):
        points = (bounds, places) if sideways else (places, bounds)
        axes.plot(*points, arrows[sideways], color=style["color"], markerfacecolor="white")


def intervals_as_rows(axes: Axes, rows: Sequence[tuple[str, Estimate]]) -> None:
    intervals(axes, range(len(rows)), [estimate for _, estimate in rows], sideways=True)
    axes.set_yticks(range(len(rows)), [label for label, _ in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    if any(is_drawn(estimate) for _, estimate in rows):
        axes.set_xscale("log")


def questions(linestyle: str = "none") -> dict[str, Any]:
    """The style of points that cannot be trusted."""
    from matplotlib import markers, rc_context

    with rc_context({"text.parse_math": True}):
        marker = markers.MarkerStyle(f"${numbers.DOUBT_MARK}$")
    return {"linestyle": linestyle, "marker": marker, "markersize": 9, "markeredgewidth": 0.4, "gid": DOUBTED}


def bar_style(colour: str, trusted: bool) -> dict[str, Any]:
    return {"color": colour} if trusted else {"fill": False, "edgecolor": colour, "linestyle": ":", "gid": DOUBTED}


def is_drawn(estimate: Estimate) -> bool:
    return bool(estimate.estimate or estimate.low or estimate.high)


def chance_axis(axes: Axes, ends: Sequence[float]) -> None:
    """A vertical axis from zero, or a logarithmic one if some curve would then lie flat on the floor."""
    if ends and max(ends) > 30 * min(ends):
        axes.set_yscale("log", nonpositive="mask")
    else:
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(lambda chance, _: wording.brief(chance))


def nothing_to_draw(axes: Axes, reason: str) -> None:
    axes.text(0.5, 0.5, reason, ha="center", va="center", color=GREY, transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
