"""What a shortcut may get wrong goes into every figure that rests on it, once, and no more time is spent on it."""

import pytest
from estimate.partway import kinds
from large.support import digits

import stripesim
from stripesim.report.verdicts import shortfalls
from stripesim.runs.metrics import Metrics
from stripesim.runs.models import simulator_of

pytestmark = pytest.mark.filterwarnings("ignore:.*a disk lives only")

# So few stripes that it matters which disks share one, which the kernel forgets.
SPARSE = {
    "mission": "500 h",
    "layout": {"code": "1+1", "disks": 100},
    "disk": {"mttf": "3000 h", "capacity": "24576 B"},
    "rebuild.time": "100 h",
}
FRAIL = SPARSE | {"mission": "10 h", "disk": {"mttf": "200 h", "capacity": "24576 B"}}


def run(keys, **settings):
    settings = {"seed": 1, "precision": 0.2, "workers": 1, "metric": "probability"} | settings
    return stripesim.run(stripesim.load(keys), **settings)


def error_of(keys):
    scenario = stripesim.load(keys)
    return sum(shortcut.error for shortcut in simulator_of(scenario).shortcuts("numba", scenario.horizon))


def test_a_mean_is_wider_by_the_allowance_that_its_runs_share():
    result = run(FRAIL | {"uncertain": {"disk.mttf": ["200 h", "201 h"]}}, precision=0.02)
    mean = result.loss_probability
    assert error_of(FRAIL) > 0.02
    assert mean.high / mean.estimate > (1 + 0.99 * error_of(FRAIL)) * (1 + 1.9 * mean.relative_error)
    assert (mean.trusted, mean.converged, result.stopped) == (True, False, "precision")


def test_a_run_stops_where_only_a_shortcut_keeps_it_from_the_precision(tmp_path):
    first, again = (run(FRAIL, precision=0.02, checkpoint=tmp_path / "progress.json") for _ in range(2))
    assert (first.converged, first.stopped, again.stopped) == (False, "precision", "precision")
    assert 1.96 * first.loss_probability.relative_error <= 0.02
    assert digits(first) == digits(again)
    assert not any("--max-time" in words for words in shortfalls(first))


def test_the_mttdl_of_parts_allows_for_the_worst_of_them_and_not_for_their_sum():
    assert run(SPARSE | {"part": [{"name": name} for name in "abcd"]}, metric="mttdl").mttdl_hours.trusted


def test_the_nomdl_of_parts_has_the_slack_of_their_loss_probability():
    ageing = {"name": "a", "layout": {"code": "raid6", "disks": 6}, "rebuild.time": "1 h", "disk.age": "40 days"}
    degraded = {"name": "b", "layout.code": "2+6", "disk.lifetime": {"dist": "exponential", "afr": "1%"}}
    degraded |= {"start.failed": 1, "rebuild.time": {"dist": "uniform", "low": "2 days", "high": "8 days"}}
    disk = {"capacity": "4 TB", "lifetime": {"dist": "weibull", "shape": 4, "scale": "100 days"}}
    result = run({"mission": "until healthy", "disk": disk, "part": [ageing, degraded]}, precision=0.05)
    risk, nomdl = result.loss_probability, result.details.nomdl
    assert risk.high / risk.estimate > 1.1
    assert nomdl.high / nomdl.estimate == pytest.approx(risk.high / risk.estimate, abs=0.04)


def test_a_shortcut_is_named_where_it_ends_the_trust_in_the_risk_per_failure():
    two_frail = FRAIL["disk"] | {"unlike": [{"count": 98, "mttf": "1e12 h"}]}
    result = run(SPARSE | {"mission": "1e4 h", "rebuild.time": "2 h", "disk": two_frail}, method="plain")
    [note] = (note for note in result.remarks if note.values.get("figure") == "risk per failure")
    assert not result.loss_per_failure.trusted
    assert "the same disks are down again" in note


def test_a_note_says_so_if_no_time_is_left_for_the_risk_per_failure(monkeypatch):
    monkeypatch.setattr(Metrics, "_turns", lambda task: ((job, 1.0) for job in task.jobs))
    result = run({"mission": "1 day", "layout.code": "2+1", "disk.afr": "1%", "rebuild.time": "1 day"})
    assert result.loss_per_failure is None
    assert "per failure unfinished" in kinds(result)
