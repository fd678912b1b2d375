"""How wrong is a Markov chain when disks age, come in bad batches or fail together?

Draws docs/figures/ageing.png and prints its values, for docs/studies.md.
"""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import stripesim

FIGURE = Path(__file__).parent.parent / "docs" / "figures" / "ageing.png"
RUN = {"seed": 1, "precision": 0.03, "max_time": "2 min"}

# With exponential rebuilds, the same system with exponential, independent lifetimes is exactly the Markov chain.
SYSTEM = {"mission": "5 y", "rebuild.time": {"dist": "exponential", "mean": "2 days"}}
LAYOUTS = {"RAID-5, 8 disks": "7+1", "RAID-6, 12 disks": "10+2", "17+3": "17+3"}


def weibull(shape):
    return {"dist": "weibull", "shape": shape, "scale": f"{5 / 0.1 ** (1 / shape):.6g} y"}


# Each loses about a tenth of its disks in the mission, so that its owner would report an AFR of 2%.
LIFETIMES = {f"Weibull, shape {shape}": weibull(shape) for shape in (0.7, 1, 1.5, 2, 3)} | {
    "Bathtub": {"dist": "piecewise", "ages": ["0 y", "0.5 y", "4 y", "6 y"], "afr": ["5%", "1%", "4%", "12%"]},
    "Bad batch": {
        "dist": "mixture",
        "weights": [0.95, 0.05],
        "of": [{"dist": "exponential", "afr": "1%"}, {"dist": "weibull", "shape": 3, "scale": "1 y"}],
    },
}
SHOCKS = {"disk.afr": "1.6%", "shock.every": "5 y", "shock.kill_probability": "2%"}  # 1.6% + 0.4% a year

MATCHES = {"mission_failures": "given that AFR", "mean_life": "given the true mean life"}
FACTORS = {"risk_factor": "Chance of a loss in 5 years", "mttdl_factor": "MTTDL"}
COLOURS = ("#0072b2", "#d55e00", "#009e73")


def with_ageing(code, lifetime):
    scenario = stripesim.load(SYSTEM, {"layout.code": code, "disk.lifetime": lifetime})
    return stripesim.vs_exponential(scenario, **RUN)


def with_shocks(code):
    """Shocks leave each disk's own life exponential, so both matches give one chain: independent failures at 2%."""
    pair = [stripesim.load(SYSTEM, {"layout.code": code} | keys) for keys in (SHOCKS, {"disk.afr": "2%"})]
    rows = stripesim.compare(pair, **RUN).rename(columns=lambda name: name.replace("_ratio", "_factor"))
    return rows.iloc[[0, 1, 1]].assign(lifetimes=["as_given", *MATCHES])


def simulate():
    frames = []
    for layout, code in LAYOUTS.items():
        cases = {name: with_ageing(code, lifetime) for name, lifetime in LIFETIMES.items()} | {
            "Shocks": with_shocks(code)
        }
        frames += [frame.assign(layout=layout, failures=name) for name, frame in cases.items()]
    study = pd.concat(frames, ignore_index=True)
    study["mttdl_years"] = study.mttdl_hours / 8760
    if not study.converged.all():
        short = study.loc[~study.converged, ["layout", "failures", "lifetimes"]]
        raise SystemExit(f"These runs fell short of the precision:\n{short}")
    return study


def print_table(title, rows, columns):
    table = rows.pivot_table(columns, "failures", "layout", sort=False)[list(columns)]
    print(f"\n{title}\n")
    print("| failures |", " | ".join(f"{columns[column]}: {layout}" for column, layout in table), "|")
    print("|---" * (1 + table.shape[1]) + "|")
    for name, values in table.iterrows():
        print(f"| {name} |", " | ".join(f"{float(f'{value:.2g}'):g}" for value in values), "|")


def draw(study):
    figure = Figure(figsize=(9.5, 7), layout="constrained")
    figure.suptitle("Disks that all show an AFR of 2%: the Markov chain's answer over the true one", fontweight="bold")
    names = list(study.failures.unique())
    for panels, (match, given) in zip(figure.subplots(2, 2, sharey=True, sharex=True), MATCHES.items(), strict=True):
        for axes, (factor, title) in zip(panels, FACTORS.items(), strict=True):
            for shift, layout, colour in zip((-0.24, 0, 0.24), LAYOUTS, COLOURS, strict=True):
                rows = study[(study.lifetimes == match) & (study.layout == layout)]
                places = [names.index(name) + shift for name in rows.failures]
                axes.hlines(places, 1, rows[factor], color=colour, linewidth=2.5)
                axes.plot(rows[factor], places, "o", color=colour, markersize=5, label=layout)
            axes.set(xscale="log", xlim=(1e-6, 1e6), xticks=[1e-4, 1e-2, 1, 1e2, 1e4], ylim=(len(names) - 0.4, -0.6))
            axes.set_yticks(range(len(names)), names)
            axes.set_title(f"{title}, {given}", fontsize=10, loc="left")
            axes.xaxis.set_major_formatter(lambda value, _: f"×{value:,.0f}" if value >= 1 else f"÷{1 / value:,.0f}")
            axes.tick_params(labelbottom=True, left=False)
            axes.minorticks_off()
            axes.axvline(1, color="black", linewidth=0.8)
            axes.grid(axis="x", color="#e6e8eb")
            axes.set_axisbelow(True)
            axes.spines[["top", "right", "left"]].set_visible(False)
            low, high = ("hopeful", "gloomy") if factor == "risk_factor" else ("gloomy", "hopeful")
            axes.set_xlabel(f"← too {low:<24}{'too ' + high:>24} →", color="#566070")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(FIGURE, dpi=110)


def main():
    study = simulate()
    print_table(
        "The true values",
        study[study.lifetimes == "as_given"],
        {"loss_probability": "loss", "mttdl_years": "MTTDL (years)"},
    )
    for match, given in MATCHES.items():
        rows = study[study.lifetimes == match]
        print_table(f"The chain {given}, over the true value", rows, {"risk_factor": "loss", "mttdl_factor": "MTTDL"})
    draw(study)


if __name__ == "__main__":
    main()
