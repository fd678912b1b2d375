"""The four papers' results: what each prints, what is exact, and what the simulation gives.

Draws docs/figures/papers-*.png and prints their values, for docs/evidence.md.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import stripesim

FIGURES = Path(__file__).parent.parent / "docs" / "figures"
RUN = {"seed": 1, "max_time": "5 min"}
EXACT, PAPER, OTHER, SIMULATED = "#0072b2", "#d55e00", "#009e73", "#000000"

# Long's chances of no loss in three years, as his text gives those of Figure 9.
LONG = {
    "RAID-0, 14 disks": ("long-raid0", {}, 0.2288),
    "RAID-1, 7 pairs": ("long-raid1", {}, 0.9321),
    "duplexed, 7 pairs": ("long-duplexed", {}, 0.9197),
    "RAID-0+1, 3 sets of 4": ("long-raid01", {}, 0.8956),
    "RAID-0+1, one set of 12": ("long-raid01", {"layout.disks": 12, "layout.groups": 1}, 0.8956),
    "RAID-3, 4 or 5, 13 disks": ("long-raid5", {}, 0.6213),
    "RAID-10, 12 disks": ("long-raid10", {}, 0.94),
}


def validated(points, precision, tolerance=0.02):
    """`points` maps each place on a figure's axis to a scenario. The result has that place as its index."""
    frame = stripesim.validate(points.values(), precision=precision, tolerance=tolerance, **RUN)
    places = dict(zip(frame.scenario.unique(), points, strict=True))
    return frame.set_index(frame.scenario.map(places).rename(None))


def rows(frame, model, metric=None):
    return frame[(frame.model == model) & ((frame.metric == metric) if metric else True)]


def draw_simulated(axes, places, estimate, low, high, label="simulated, 95% interval"):
    spread = np.abs([estimate - low, high - estimate])
    axes.errorbar(places, estimate, spread, fmt=".", color=SIMULATED, capsize=3, label=label, zorder=3)


def new_figure(panels=1, **settings):
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for axes in np.atleast_1d(all_axes := figure.subplots(1, panels, **settings)):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e8eb")
        axes.set_axisbelow(True)
    return figure, all_axes


def save(figure, name, table):
    figure.savefig(FIGURES / f"papers-{name}.png", dpi=100)
    print(f"\n{name}\n{table.to_string(float_format='{:.6g}'.format)}")


def rahman():
    points = {disks: stripesim.load("rahman-advanced-6", {"layout.disks": disks}) for disks in range(3, 11)}
    frame = validated(points, precision=0.0012, tolerance=0.003)
    paper, exact = rows(frame, "Rahman Table 1"), rows(frame, "Markov chain", "mttdl")
    figure, (hours, errors) = new_figure(2)
    for axes, scaled in ((hours, lambda values: values), (errors, lambda values: 100 * (values / exact.value - 1))):
        axes.plot(scaled(exact.value), color=EXACT, label="exact")
        axes.plot(scaled(paper.value), "s", color=PAPER, fillstyle="none", markersize=8, label="Table 1")
        draw_simulated(axes, exact.index, *(scaled(exact[column]) for column in ("estimate", "low", "high")))
    hours.set(xlabel="disks", ylabel="MTTDL, h", ylim=(0, None))
    errors.set(xlabel="disks", ylabel="above the exact value, %")
    hours.legend(frameon=False)
    save(figure, "rahman", paper[["value", "low", "high", "verdict"]].assign(exact=exact.value))


def wu():
    widths = {
        width: stripesim.load("wu-4", {"layout.code": f"{width - 1}+1", "layout.disks": 21})
        for width in (4, 5, 6, 10, 14, 18, 21)
    }
    times = {hours: stripesim.load("wu-4", {"rebuild.time": f"{hours} h"}) for hours in (0.25, 0.5, 1, 2, 4)}
    figure, panels = new_figure(2, sharey=True)
    tables = []
    for axes, points in zip(panels, (widths, times), strict=True):
        frame = validated(points, precision=0.005)
        for model, colour in (("MT_dd", OTHER), ("MT_db", PAPER), ("MT", EXACT)):
            bounds = rows(frame, f"Wu {model}")
            axes.fill_between(bounds.index, bounds.value, bounds.value_high, color=colour, alpha=0.6, label=model)
            label = "simulated, 95% interval" if model == "MT" else None
            draw_simulated(axes, bounds.index, bounds.estimate, bounds.low, bounds.high, label)
        tables.append(frame[frame.model.isin(["Wu MT", "Wu PR_db"])])
    panels[0].set(xlabel="units in a stripe, G (rebuild in 1 h)", ylabel="MTTDL, h", yscale="log", xticks=list(widths))
    panels[1].set(xlabel="rebuild time, h (G = 4)", xscale="log")
    panels[1].set_xticks(list(times), map(str, times))
    panels[1].set_xticks([], minor=True)
    panels[0].legend(frameon=False)
    save(figure, "wu", pd.concat(tables)[["model", "value", "value_high", "low", "high", "verdict"]])


def long():
    frame = validated({label: stripesim.load(name, keys) for label, (name, keys, _) in LONG.items()}, precision=0.005)
    loss = rows(frame, "Markov chain", "probability")
    table = (1 - loss[["value", "estimate", "high", "low"]]).set_axis(["exact", "estimate", "low", "high"], axis=1)
    table["paper"] = [printed for *_, printed in LONG.values()]
    labels = ["\n".join(label.rsplit(", ", 1)) for label in table.index]
    figure, axes = new_figure()
    axes.bar(labels, table.exact, color=EXACT, alpha=0.35, width=0.6, label="exact")
    axes.plot(labels, table.paper, "s", color=PAPER, fillstyle="none", markersize=8, label="Figure 9")
    draw_simulated(axes, labels, table.estimate, table.low, table.high)
    axes.set(ylabel="chance of no loss in 3 years", ylim=(0, 1))
    axes.tick_params(axis="x", labelsize=9)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    save(figure, "long", table)


def ivanichkina():
    figure, panels = new_figure(2)
    tables = []
    for axes, block in zip(panels, ("6-5", "8-6"), strict=True):

        def scrubbed_every(hours, block=block):
            return stripesim.load(f"ivanichkina-{block}", {"scrub.interval.mean": f"{hours} h"})

        curves = pd.concat({hours: stripesim.predict(scrubbed_every(hours)) for hours in np.geomspace(10, 1e6, 41)})
        for model, colour, style in (("chain", EXACT, "-"), ("as printed", PAPER, "--"), ("corrected", OTHER, ":")):
            label = "exact" if model == "chain" else f"closed form, {model}"
            axes.plot(rows(curves.droplevel(1), f"Ivanichkina {model}").value, style, color=colour, label=label)
        frame = validated({hours: scrubbed_every(hours) for hours in (24, 168, 720, 8760, 87600)}, precision=0.01)
        exact = rows(frame, "Ivanichkina chain")
        draw_simulated(axes, exact.index, exact.estimate, exact.low, exact.high)
        name = f"(n, k) = ({block.replace('-', ', ')})"
        axes.set(title=name, xlabel="mean time between scrubs, h", xscale="log", yscale="log")
        ratios = {form: rows(frame, f"Ivanichkina {form}").value / exact.value for form in ("as printed", "corrected")}
        tables.append(exact[["value", "low", "high", "verdict"]].assign(block=block, **ratios))
    panels[0].set(ylabel="MTTDL, h")
    panels[0].legend(frameon=False)
    save(figure, "ivanichkina", pd.concat(tables))


if __name__ == "__main__":
    FIGURES.mkdir(exist_ok=True)
    for study in (rahman, wu, long, ivanichkina):
        study()
