"""Each model's value over the simulated one, against the band of the tolerance."""

from collections.abc import Sequence
from itertools import groupby

from ..wording import brief
from .blocks import Axes, Figure, Plot
from .marks import nothing_to_draw
from .plots import COLOURS, GREY
from .predictions import METRIC_NAMES, Row
from .text import shortened

_MOST_ROWS = 200
_MARKS = {"agrees": (COLOURS[0], "o"), "disagrees": (COLOURS[1], "X"), "inconclusive": (GREY, "s")}


def ratio_plot(rows: Sequence[Row], tolerance: float) -> Plot:
    rows = [row for row in rows if row["trusted"]]
    drawn = [row for row in rows if row["ratio"] is not None and row["ratio_high"] and row["low"] and row["high"]]
    # A scenario's name stands on a line of its own, above its models.
    lines: list[str | Row] = []
    for scenario, of_scenario in groupby(drawn[:_MOST_ROWS], lambda row: str(row["scenario"])):
        lines += [scenario, *of_scenario]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        if lines:
            _draw_lines(axes, lines, tolerance)
            marks = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
            figure.legend(marks.values(), marks, loc="outside upper right", ncols=len(marks))
        else:
            nothing_to_draw(axes, "The simulation gave no trusted estimate to compare with.")

    caption = "How far each model is from the simulation. The band is the tolerance; a number is a ratio off the scale."
    if len(drawn) > _MOST_ROWS:
        caption += f" Only the first {_MOST_ROWS} tests are drawn."
    return Plot(draw, caption, (6.5, 1.3 + 0.19 * max(len(lines), 4)))


def _draw_lines(axes: Axes, lines: Sequence[str | Row], tolerance: float) -> None:
    reach = 100 * min(max(3 * tolerance, 0.01), 1.0)
    axes.axvspan(-100 * tolerance, 100 * tolerance, color=COLOURS[2], alpha=0.12, linewidth=0)
    axes.axvline(0, color=GREY, linewidth=0.8)
    labels = []
    for place, row in enumerate(lines):
        if isinstance(row, str):
            labels.append(shortened(row, 36))
            continue
        labels.append(f"{shortened(row['model'], 26)}: {METRIC_NAMES[row['metric']].removesuffix(', h')}")
        colour, marker = _MARKS[row["verdict"]]
        ratio = (row["ratio"] + row["ratio_high"]) / 2
        off = 100 * (ratio - 1)
        if abs(off) < reach:
            ends = [100 * (row["value"] / row["high"] - 1), 100 * (row["value_high"] / row["low"] - 1)]
            axes.plot(ends, [place, place], color=colour)
        else:
            off, side = (reach, "right") if off > 0 else (-reach, "left")
            axes.text(0.95 * off, place, f"×{brief(ratio)}", color=colour, fontsize=8, ha=side, va="center")
        axes.plot(off, place, marker, color=colour, markersize=4.5, label=row["verdict"])
    axes.set_yticks(range(len(lines)), labels, fontsize=8)
    for label, row in zip(axes.get_yticklabels(), lines, strict=True):
        label.set_fontweight("bold" if isinstance(row, str) else "normal")
    axes.tick_params(axis="y", length=0)
    axes.set(xlim=(-1.05 * reach, 1.05 * reach), ylim=(len(lines) - 0.4, -0.6), xlabel="model above simulation, %")
