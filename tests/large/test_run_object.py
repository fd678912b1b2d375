"""Snapshots, cancelling from another thread, and warnings that stay with their own run."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from large.support import ARRAY, ENDLESS, PATIENCE, array, at_call, wait_until

import stripesim
from stripesim.notes import unwarned
from stripesim.runs import other_inputs
from stripesim.runs.api import simulate
from stripesim.runs.run import Run

FOR_A_DAY = {"seed": 1, "precision": 1e-6, "max_time": "1 day", "workers": 1, "metric": "probability"}
UNCERTAIN = ARRAY | {"uncertain": {"rebuild.time": "50 h..800 h"}}


@contextmanager
def under_way(scenarios, sensitivity=False, **keywords):
    run = Run(**FOR_A_DAY | keywords)
    with ThreadPoolExecutor() as pool:
        try:
            yield run, pool.submit(simulate, run, scenarios, sensitivity)
        finally:
            run.cancel()


def risk_so_far(run, paths=1):
    def latest():
        risks = [result.loss_probability for result in run.snapshot()]
        return risks and risks[-1].estimate and risks[-1].paths >= paths and risks[-1]

    return wait_until(latest)


def test_snapshots_narrow_and_a_cancel_keeps_all_that_they_showed():
    with under_way([ARRAY]) as (run, outcome):
        first = risk_so_far(run)
        later = risk_so_far(run, 10 * first.paths)
        [snapshot] = run.snapshot()
        run.cancel()
        [result] = outcome.result(PATIENCE)
    assert later.high - later.low < first.high - first.low
    assert (snapshot.stopped, snapshot.converged, result.stopped) == ("interrupted", False, "interrupted")
    assert result.loss_probability.paths >= later.paths
    assert run.snapshot() == [result]


@pytest.mark.parametrize(
    ("scenario", "sensitivity", "precision"), [(ARRAY, False, 0.01), (ARRAY, True, 0.1), (UNCERTAIN, False, 0.1)]
)
def test_snapshots_change_no_digit(scenario, sensitivity, precision):
    settings, seen = {"seed": 1, "precision": precision, "metric": "probability", "workers": 1}, []
    run = Run(**settings, progress=lambda stage, fraction: seen.extend(run.snapshot()))
    assert simulate(run, [scenario], sensitivity) == [stripesim.run(scenario, sensitivity=sensitivity, **settings)]
    assert {snapshot.stopped for snapshot in seen} == {"interrupted"}
    assert any(snapshot.loss_probability.estimate for snapshot in seen)


def test_a_snapshot_never_shows_the_risk_at_the_own_values_as_the_mean():
    seen = []
    run = Run(
        seed=1, precision=0.05, metric="probability", progress=lambda stage, _: seen.append((stage, run.snapshot()))
    )
    simulate(run, [UNCERTAIN])
    early = [snapshot for stage, [snapshot] in seen if stage != "inputs"]
    assert any(snapshot.at_own_values.loss_probability.estimate for snapshot in early)
    assert {snapshot.loss_probability.estimate for snapshot in early} == {None}


def test_a_mean_that_is_cancelled_still_has_its_percentiles(monkeypatch):
    def cancel_once_there_is_a_mean(stage, fraction):
        if run.snapshot()[0].loss_probability.estimate:
            run.cancel()

    monkeypatch.setattr(other_inputs, "GRACE", PATIENCE)
    run = Run(**FOR_A_DAY | {"precision": 0.02, "progress": cancel_once_there_is_a_mean})
    [result] = simulate(run, [UNCERTAIN])
    low, middle, high = result.uncertain["loss_probability"].percentiles.values()
    assert (result.stopped, result.converged) == ("interrupted", False)
    assert low < middle < high and low < result.loss_probability.estimate < high


def test_a_snapshot_of_a_series_has_the_finished_results_first():
    seen = []
    run = Run(seed=1, precision=0.1, progress=lambda stage, fraction: seen.append(run.snapshot()))
    first, _ = simulate(run, [ARRAY, array(layout__disks=4)])
    assert (seen[-1][0], seen[-1][1].stopped) == (first, "interrupted")


@pytest.mark.parametrize(
    ("scenario", "stage", "keywords"),
    [
        (array(ENDLESS), "pilot", {}),
        (array(ENDLESS), "pilot", {"engine": "simpy"}),
        (ARRAY, "mttdl", {"metric": "mttdl"}),
        (UNCERTAIN, "inputs", {"precision": 0.02}),
    ],
)
def test_another_thread_cancels_any_stage(scenario, stage, keywords):
    reached, cancelled = threading.Event(), threading.Event()
    progress = at_call(2, lambda: (reached.set(), cancelled.wait(PATIENCE)), stage)
    with under_way([scenario, ARRAY], progress=progress, **keywords) as (run, outcome):
        assert reached.wait(PATIENCE)
        run.cancel()
        cancelled.set()
        assert [result.stopped for result in outcome.result(PATIENCE)] == ["interrupted"]
    wait_until(lambda: all(thread.name != "stripesim" for thread in threading.enumerate()))


def test_a_run_that_is_cancelled_before_it_begins_gives_no_estimate():
    run = Run(**FOR_A_DAY)
    run.cancel()
    [result] = simulate(run, [ARRAY, ARRAY])
    assert (result.stopped, result.loss_probability.estimate) == ("interrupted", None)


def test_a_cancel_saves_the_checkpoint_and_leaves_other_runs_alone(tmp_path):
    file = tmp_path / "progress.json"
    with under_way([ARRAY], checkpoint=file) as (run, outcome), under_way([ARRAY]) as (other, _):
        risk_so_far(run)
        run.cancel()
        [result] = outcome.result(PATIENCE)
        risk_so_far(other, risk_so_far(other).paths + 1)
    resumed = stripesim.run(ARRAY, **FOR_A_DAY | {"precision": 0.9}, checkpoint=file)
    assert resumed.loss_probability.paths >= result.loss_probability.paths


def test_a_run_has_the_warnings_of_scenarios_that_were_loaded_before_it():
    run, odd = Run(precision=0.5), array(scrub__interval="1 week")
    simulate(run, [odd, odd])
    assert (run.warnings, run.fraction) == ([odd.warnings[0]], 1)


def test_two_runs_at_once_keep_their_own_warnings(tmp_path):
    (folder := tmp_path / "doomed").mkdir()
    both = threading.Barrier(2, timeout=PATIENCE)
    quick = {"seed": 1, "precision": 0.2, "metric": "probability"}
    saving = Run(
        **quick, checkpoint=folder / "a.json", progress=at_call(1, lambda: (both.wait(), shutil.rmtree(folder)))
    )
    odd = Run(**quick, progress=at_call(1, both.wait))

    def silently(run, scenario):
        with unwarned():
            simulate(run, [scenario])

    with ThreadPoolExecutor() as pool, pytest.warns(stripesim.ScenarioWarning) as heard:
        silent = pool.submit(silently, odd, ARRAY | {"scrub": {"interval": "1 week"}})
        simulate(saving, [ARRAY])
        silent.result()
    assert [warning.kind for warning in saving.warnings] == ["save failed"]
    assert [str(each.message) for each in heard] == saving.warnings
    assert odd.warnings
    assert not set(odd.warnings) & set(saving.warnings)
