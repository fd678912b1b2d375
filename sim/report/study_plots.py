"""The plots of a sweep or a comparison."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .. import wording
from ..results.run import Estimate, is_doubted
from ..scenario.distributions import Floats
from ..study.designs import Design, Quantity, Study
from ..study.exponential import Match
from ..study.grid import magnitude
from ..wording import HOURS_PER_YEAR, listed
from .blocks import Axes, Plot
from .plots import COLOURS, GREY, intervals, intervals_as_rows, is_drawn, nothing_to_draw, questions
from .run_plots import TWINS
from .study_tables import NAMES, horizon
from .text import shortened

_MOST_LINES, _MOST_ROWS = 12, 30
_LEADER = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 2}
_INCHES = (5.4, 4.4)
_TRADED: tuple[Quantity, ...] = ("loss_probability", "unavailability")


def design_plots(study: Study) -> list[Plot]:
    """Every row of the study, unless there are so many that only the plot against overhead can be read."""
    caption = f"Each design with its {wording.percent(study.first.confidence)} interval.{_on_bounds(study)}"
    if _is_lines(study):
        return [Plot(partial(_draw, study, _as_lines), caption, _INCHES)]
    if len(study.designs) <= _MOST_ROWS:
        return [Plot(partial(_draw, study, _as_rows), caption, (_INCHES[0], 1.5 + 0.55 * len(study.designs)))]
    return []


def overhead_plots(study: Study) -> list[Plot]:
    if len({study.overhead(design) for design in study.designs}) == 1 and design_plots(study):
        return []
    worst = f", at its worst {listed(study.assumptions, 'and')}" if study.assumptions else ""
    caption = f"Each design against its overhead{worst}. No other design beats a blue one on both counts."
    return [Plot(partial(_draw, study, _against_overhead), caption + _on_bounds(study), _INCHES)]


def _on_bounds(study: Study) -> str:
    return " A hollow triangle is only a bound." * any(not _estimate(study, each).estimate for each in study.designs)


def trade_plots(study: Study) -> list[Plot]:
    """Durability against availability, if some designs have both."""
    designs = [d for d in study.designs if all(study.comparable(d, quantity).estimate for quantity in _TRADED)]
    caption = "Durability against availability: the better design is lower and further left. Dashes are targets."
    return [Plot(partial(_draw_trade, study, designs), caption, _INCHES)] if len(designs) > 1 else []


def factor_plots(study: Study) -> list[Plot]:
    """How wrong each exponential twin is along the sweep."""
    if not (study.designs[0].twins and _is_lines(study)):
        return []
    caption = "An exponential lifetime with the {}. At 1 it is right."
    return [Plot(partial(_draw_factors, study, match), caption.format(TWINS[match]), _INCHES) for match in TWINS]


def _is_lines(study: Study) -> bool:
    return study.kind == "sweep" and study.planned <= _MOST_LINES * len(study.axes[_across(study)])


def _across(study: Study) -> str:
    """The key for the horizontal axis: a number if there is one, and of those the one with most values."""
    return max(study.axes, key=lambda key: (_is_ordered(study.axes[key]), len(study.axes[key])))


def _is_ordered(labels: Sequence[Any]) -> bool:
    """Whether there are values between these, so that a line may join them. Between two codes there are none."""
    sizes = set(map(magnitude, labels))
    return None not in sizes and len(sizes) == len(labels) > 1


def _estimate(study: Study, design: Design) -> Estimate:
    return study.comparable(design, study.main_quantity)


def _draw(study: Study, layout: Callable[[Axes, Study], None], axes: Axes) -> None:
    if not any(is_drawn(_estimate(study, design)) for design in study.designs):
        nothing_to_draw(axes, "No design has an estimate above zero.")
        return
    layout(axes, study)
    sideways = layout is _as_rows
    (axes.set_xlabel if sideways else axes.set_ylabel)(_label(study, study.main_quantity))
    if limit := _limit(study, study.main_quantity):
        (axes.axvline if sideways else axes.axhline)(limit, color=GREY, linestyle="--", label="target")
    if study.kind == "sweep":
        axes.figure.suptitle(shortened(study.first.scenario.name, 56), fontsize=11)
    _legend(axes, study, layout is _as_lines)


def _label(study: Study, quantity: Quantity) -> str:
    others = {"mttdl_hours": "MTTDL (hours)", "unavailability": "Share of time unavailable"}
    return others.get(quantity, f"Chance of a loss in {horizon(study)}")


def _limit(study: Study, quantity: Quantity) -> float | None:
    """The target, in the terms of the quantity's axis."""
    if quantity != "loss_probability" or study.target is None:
        return study.availability_target if quantity == "unavailability" else None
    years = study.first.scenario.mission / HOURS_PER_YEAR if study.same_mission else 1
    return -math.expm1(years * math.log1p(-study.target))


def _draw_trade(study: Study, designs: list[Design], axes: Axes) -> None:
    for design in designs:
        risk, share = (study.comparable(design, quantity).estimate or math.nan for quantity in _TRADED)
        is_known = not any(is_doubted(study.comparable(design, quantity)) for quantity in _TRADED)
        axes.plot(risk, share, color=COLOURS[0], **({"marker": "o"} if is_known else questions()))
        if len(designs) <= _MOST_LINES:
            _name_point(axes, design.labels.values(), (risk, share))
    axes.set(xscale="log", yscale="log", xlabel=_label(study, _TRADED[0]), ylabel=_label(study, _TRADED[1]))
    for quantity, draw_line in zip(_TRADED, (axes.axvline, axes.axhline), strict=True):
        if limit := _limit(study, quantity):
            draw_line(limit, color=GREY, linestyle="--")
    axes.margins(0.2)


def _draw_factors(study: Study, match: Match, axes: Axes) -> None:
    quantity = study.main_quantity
    axes.axhline(1, color=GREY, linewidth=1)
    _lines(axes, study, lambda design: design.factor(match, quantity))
    axes.set_ylabel(f"Exponential {NAMES[quantity]} / true {NAMES[quantity]}")
    _legend(axes, study)


def _as_lines(axes: Axes, study: Study) -> None:
    _lines(axes, study, partial(_estimate, study))
    if study.best:
        key = _across(study)
        _ring(axes, _places(study.axes[key])[0][study.best.labels[key]], _height(study, study.best))


def _lines(axes: Axes, study: Study, estimate: Callable[[Design], Estimate]) -> None:
    key = _across(study)
    places, scale = _places(study.axes[key])
    joined = "-" if _is_ordered(study.axes[key]) else "none"
    lines: dict[tuple[Any, ...], list[Design]] = {}
    for design in sorted(study.designs, key=lambda design: places[design.labels[key]]):
        lines.setdefault(tuple(label for other, label in design.labels.items() if other != key), []).append(design)
    for (labels, designs), colour in zip(lines.items(), _colours(len(lines)), strict=False):
        name = shortened(", ".join(map(str, labels)), 34)
        label = name and f" {name}"  # the space keeps a label that starts with an underscore in the legend
        across = [places[design.labels[key]] for design in designs]
        intervals(axes, across, list(map(estimate, designs)), color=colour, linestyle=joined, label=label)
    axes.set(xlabel=shortened(key, 60), xscale=scale, yscale="log")
    _label_places(axes, places, scale)


def _places(labels: Sequence[Any]) -> tuple[dict[Any, float], str]:
    """Where each value stands on its axis, and that axis's scale. Values without a size stand evenly, in order."""
    sizes = [size for label in labels if (size := magnitude(label)) is not None]
    if not _is_ordered(labels):
        return {label: float(place) for place, label in enumerate(labels)}, "linear"
    is_geometric = min(sizes) > 0 and _widest_gap(np.log(sizes)) < 0.8 * _widest_gap(np.array(sizes))
    return dict(zip(labels, sizes, strict=True)), "log" if is_geometric else "linear"


def _widest_gap(places: Floats) -> float:
    """As a share of the whole axis."""
    return float(np.diff(np.sort(places)).max() / np.ptp(places))


def _label_places(axes: Axes, places: dict[Any, float], scale: str) -> None:
    """Ticks at the values as they were written, leaving out those that would collide."""
    texts = {place: shortened(str(label), 22) for label, place in places.items()}
    along = {place: math.log(place) if scale == "log" else place for place in sorted(texts)}
    letters = max(map(len, texts.values())) + 2
    slanted = letters * len(texts) > 60 and letters > 10
    room = (max(along.values()) - min(along.values())) * (5 if slanted else letters) / 60
    ticks: list[float] = []
    for place in along:
        if not ticks or along[place] - along[ticks[-1]] >= room:
            ticks.append(place)
    axes.set_xticks(ticks, [texts[tick] for tick in ticks], rotation=30 * slanted, ha="right" if slanted else "center")
    axes.tick_params(axis="x", which="minor", bottom=False)


def _as_rows(axes: Axes, study: Study) -> None:
    def name(design: Design) -> str:
        return textwrap.fill(shortened(", ".join(map(str, design.labels.values())), 64), 24)

    intervals_as_rows(axes, [(name(design), _estimate(study, design)) for design in study.designs])
    for row, design in enumerate(study.designs):
        if design is study.best:
            _ring(axes, _height(study, design), row)


def _against_overhead(axes: Axes, study: Study) -> None:
    def place(design: Design) -> tuple[float, float]:
        return 100 * study.overhead(design), _height(study, design)

    unbeaten = set(map(id, study.unbeaten))
    beaten = [design for design in study.worst_cases if id(design) not in unbeaten]
    for designs, colour, label in ((study.unbeaten, COLOURS[0], " unbeaten"), (beaten, GREY, " beaten")):
        if designs:
            across = [place(design)[0] for design in designs]
            figures = [study.worst_figure(design, study.main_quantity) for design in designs]
            intervals(axes, across, figures, color=colour, label=label)
    others = beaten if len(study.worst_cases) <= _MOST_LINES else []
    for design in sorted([*study.unbeaten[:_MOST_ROWS], *others], key=lambda design: design is not study.best):
        _name_point(axes, study.choices(design).values(), place(design))
    axes.set(xlabel="Overhead (%)", yscale="log")
    axes.margins(0.2)
    axes.set_xlim(left=max(axes.get_xlim()[0], -0.03 * axes.get_xlim()[1]))
    if study.main_quantity != "mttdl_hours":
        axes.set_ylim(top=min(axes.get_ylim()[1], 2))  # with room for a point at 1
    if study.best:
        _ring(axes, *place(study.best))


def _name_point(axes: Axes, labels: Iterable[Any], place: tuple[float, float]) -> None:
    """In short lines, to fit between its neighbours. Where there is no room for all, the first names get it."""
    name = textwrap.fill(", ".join(map(str, labels)), 14, max_lines=3, placeholder="...")
    axes.annotate(name, place, (0, 9), textcoords="offset points", fontsize=9, arrowprops=_LEADER)


def _height(study: Study, design: Design) -> float:
    estimate = _estimate(study, design)
    return estimate.estimate or estimate.high or math.nan


def _ring(axes: Axes, x: float, y: float) -> None:
    axes.plot(x, y, "o", markersize=13, markerfacecolor="none", color="black", label="best")


def _colours(count: int) -> Sequence[Any]:
    from matplotlib import colormaps

    return COLOURS if count < len(COLOURS) else list(colormaps["viridis"](np.linspace(0, 0.9, count)))


def _legend(axes: Axes, study: Study, of_lines: bool = True) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        # Matplotlib lists plain lines first, but the target belongs after the designs.
        order = sorted(range(len(labels)), key=lambda at: not labels[at].startswith(" "))
        others = [key for key in study.axes if key != _across(study)] if of_lines else []
        axes.figure.legend(
            [handles[at] for at in order],
            [labels[at].strip() for at in order],
            title=shortened(", ".join(others), 70),
            loc="outside lower center",
            ncols=min(max(64 // (max(map(len, labels)) + 6), 1), 5),
        )
