"""Healed states that are far riskier than their class. Each check errs once in 15,000."""

import csv
import math
from pathlib import Path

import pytest
from estimate.partway import kinds

import stripesim
from stripesim.sampler import census

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")

CASES = Path(__file__).parents[1] / "cases"
ROWS = {row["case"]: row for row in csv.DictReader((CASES / "expected-shortcuts.csv").read_text().splitlines())}
HEALED = ("last-host-of-rack", "last-disk-no-errors", "young-replacements-sets")


@pytest.mark.parametrize("case", [*(f"shortcuts/{name}" for name in HEALED), "traps/worse-replacements-3-3"])
def test_the_census_finds_the_route(case):
    options = {"precision": 0.1, "metric": "probability", "max_time": 600, "workers": 1}
    found = stripesim.run(CASES / f"{case}.toml", seed=1, **options).loss_probability
    nearest = min(max(found.estimate, float(ROWS[case]["low"])), float(ROWS[case]["high"]))
    assert found.converged
    assert abs(math.log(found.estimate / nearest)) < 4 * found.relative_error


def test_a_run_whose_census_failed_says_so_and_does_not_wait_for_more_time(monkeypatch):
    monkeypatch.setattr(census, "_MOST_ROUNDS", 0)
    result = stripesim.run("vault", seed=1, precision=0.1, max_time="1 day", workers=1)
    assert result.stopped == "precision"
    assert not any(figure.trusted for figure in (*result.metrics.values(), result.details.nomdl))
    assert kinds(result).count("unsurveyed") == 2
