"""What do the number of placement groups and a cluster's size do to its risk, and what do the formulas make of it?

Draws docs/figures/placement.png and prints its values, for docs/studies.md.
"""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

import stripesim

FIGURE = Path(__file__).parent.parent / "docs" / "figures" / "placement.png"
RUN = {"seed": 1, "precision": 0.05, "metric": "probability", "max_time": "5 min"}

POOL = {
    "mission": "5 y",
    "cluster": {"hosts": 24, "disks_per_host": 10, "fill": "70%"},
    "layout": {"code": "3x"},
    "disk": {"capacity": "16 TB", "afr": "2%", "replacement": "3 days"},
    "rebuild": {"write_speed": "40 MB/s", "delay": "10 min"},
}
FAILURES = {
    "Independent failures": {},
    "With a shock every 10 years that kills 2% of the disks": {"shock.every": "10 y", "shock.kill_probability": "2%"},
}
# With no number of groups given, each disk has 100 shards.
AXES = {
    "groups, on 240 disks": ("placement.groups", [80, 800, 8_000, 80_000, 800_000, 8_000_000]),
    "hosts of 10 disks, with 100 shards on a disk": ("cluster.hosts", [6, 12, 24, 48, 96, 192]),
}
COLOURS = {"Venkatesan and Iliadis": "#0072b2", "one group's chain": "#009e73", "Cidon et al.": "#d55e00"}


def simulate():
    frames = []
    for failures, keys in FAILURES.items():
        for axis, (key, values) in AXES.items():
            rows = stripesim.sweep(stripesim.load(POOL, keys), {key: values}, **RUN).rename(columns={key: "x"})
            formulas = pd.DataFrame(by_formulas(stripesim.load(POOL, keys | {key: value})) for value in values)
            frames.append(rows.join(formulas).assign(failures=failures, axis=axis))
    study = pd.concat(frames, ignore_index=True)
    if not study.converged.all():
        short = study.loc[~study.converged, ["failures", "axis", "x"]]
        raise SystemExit(f"These runs fell short of the precision:\n{short}")
    return study


def by_formulas(scenario):
    rows = stripesim.predict(scenario).query("metric == 'probability'")
    return dict(zip(rows.model, rows.value, strict=True))


def print_tables(study):
    for (failures, axis), rows in study.groupby(["failures", "axis"], sort=False):
        table = rows.set_index("x")[["loss_probability", *COLOURS]].dropna(axis=1, how="all")
        print(f"\n{failures}\n\n| {axis} | simulated | {' | '.join(table.columns[1:])} |")
        print("|---" * (1 + table.shape[1]) + "|")
        for x, values in table.iterrows():
            print(f"| {x:,} |", " | ".join(f"{value:.2g}" if value > 0 else "" for value in values), "|")


def draw(study):
    figure = Figure(figsize=(9.5, 7), layout="constrained")
    figure.suptitle("Three copies: the chance of losing data in five years", fontweight="bold")
    for panels, failures in zip(figure.subplots(2, 2, sharey="row", sharex="col"), FAILURES, strict=True):
        for axes, axis in zip(panels, AXES, strict=True):
            rows = study[(study.failures == failures) & (study.axis == axis)]
            for model, colour in COLOURS.items():
                axes.plot(rows.x, rows[model], color=colour, linewidth=1.8, label=model)
            axes.plot(rows.x, rows.loss_probability, "o-", color="black", linewidth=1, label="simulated, to ±5%")
            axes.set(xscale="log", yscale="log", xlabel=axis)
            axes.set_xticks(rows.x, [*map(EngFormatter(sep=""), rows.x)])
            axes.tick_params(labelbottom=True)
            axes.minorticks_off()
            axes.grid(color="#e6e8eb")
            axes.spines[["top", "right"]].set_visible(False)
        panels[0].set_ylabel("loss probability")
        panels[0].set_title(failures, fontsize=10, loc="left")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(FIGURE, dpi=110)


def main():
    study = simulate()
    print_tables(study)
    draw(study)


if __name__ == "__main__":
    main()
