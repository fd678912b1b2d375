"""The page shows a figure as soon as it passes its checks, so the earliest such interval must hold too.

The file errs once in 1,000.
"""

import csv
from pathlib import Path

from scipy import stats

from stripesim.runs.api import simulate
from stripesim.runs.run import Run

CASES = Path(__file__).parents[1] / "cases"
ROWS = [
    row
    for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())
    if row["case"].startswith(("rare/", "ageing/")) and row["metric"] == "loss_probability"
]
SEEDS = 50


def first_figure(case, seed):
    def look(*_):
        if (results := run.snapshot()) and results[0].loss_probability.trusted:
            run.cancel()

    run = Run(seed=seed, metric="probability", workers=1, progress=look)
    return simulate(run, [CASES / f"{case}.toml"])[0].loss_probability


def test_the_first_intervals_hold_the_truth():
    figures = [(row, first_figure(row["case"], seed)) for row in ROWS for seed in range(SEEDS)]
    misses = sum(found.high < float(row["low"]) or found.low > float(row["high"]) for row, found in figures)
    print(f"{misses} of {len(figures)} miss")
    assert sum(not found.converged for _, found in figures) > len(figures) / 2
    assert misses <= stats.binom.ppf(0.999, len(figures), 0.05)
