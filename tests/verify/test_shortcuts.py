"""Cases in which a shortcut does not hold. Those in shortcuts/ must be answered, and those in traps/ may be refused.

The whole file errs less than once in 500.
"""

import csv
from functools import cache
from pathlib import Path

import pytest
from verify.families.draws import Reference
from verify.readings import Reading, figures_of

import stripesim

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")

CASES = Path(__file__).parents[1] / "cases"
ROWS = list(csv.DictReader((CASES / "expected-shortcuts.csv").read_text().splitlines()))
FARTHEST = 4.3  # standard errors
SIDE_PRECISION = 0.2  # of the figures under `details`, which the run's precision does not govern


def name_of(row):
    return f"{row['case']} {row['metric']}"


@cache
def figures(case, metric, **options):
    return figures_of(stripesim.run(CASES / f"{case}.toml", metric=metric, workers=1, **options), metric)


def read(row, **options):
    found = figures(row["case"], "mttdl" if row["metric"] == "mttdl_hours" else "probability", **options)
    figure = row["metric"].partition("details.")[2] or next(iter(found))
    return Reading(figure, found.get(figure), Reference(float(row["low"]), float(row["high"])))


@pytest.mark.parametrize("row", [row for row in ROWS if row["case"].startswith("shortcuts/")], ids=name_of)
def test_the_reference_value_is_found_and_trusted(row):
    reading = read(row, seed=1, precision=0.05, max_time=600)
    assert reading.is_trusted
    found, precision = reading.estimate, SIDE_PRECISION if row["metric"].startswith("details.") else 0.05
    assert found.high - found.low <= 2 * precision * found.estimate
    assert abs(reading.distance) < FARTHEST, str(reading)


@pytest.mark.parametrize("seed", range(2, 8))
@pytest.mark.parametrize("row", ROWS, ids=name_of)
def test_a_short_run_is_right_or_not_trusted(row, seed):
    reading = read(row, seed=seed, precision=0.1, max_time=5)
    assert abs(reading.distance) < FARTHEST if reading.is_trusted else not reading.is_caught, str(reading)
