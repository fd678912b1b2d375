"""Ctrl-C and the time limit. A run that failed to stop would take a day, so no test needs to time one."""

import os
import signal
import threading

import pytest
from large.support import ARRAY, ENDLESS, array, at_call, ctrl_c, interrupted_in, run_many, wait_until

import stripesim
from stripesim.runs import metrics

SERIES = [array(layout__disks=disks) for disks in (4, 5, 6)]
ENGINES = ["numba", "simpy", "literal"]


@pytest.fixture
def sigint():
    """Sends this process a real SIGINT."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: os.kill(os.getpid(), signal.SIGINT)
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler


@pytest.mark.parametrize("engine", ENGINES)
def test_ctrl_c_gives_the_estimate_so_far(engine):
    result = interrupted_in("mttdl", ARRAY, engine=engine, metric="mttdl")
    assert result["mttdl_hours"]["converged"] is False
    assert result["markov_omitted"] == "the run was interrupted"


def test_ctrl_c_in_an_endless_pilot():
    assert interrupted_in("pilot", ENDLESS)["loss_probability"]["estimate"] is None


def test_ctrl_c_while_compiling(tmp_path):
    result = interrupted_in("compiling", ARRAY, env={**os.environ, "STRIPESIM_CACHE": str(tmp_path)})
    assert (result["loss_probability"]["paths"], result["notes"]) == (0, [])


def test_ctrl_c_in_the_chain_keeps_the_estimate(monkeypatch, sigint):
    whole, released = stripesim.run(ARRAY, seed=1, precision=0.1), threading.Event()
    monkeypatch.setattr(metrics, "with_reference", lambda result: (sigint(), released.wait()))
    [result] = run_many([ARRAY, ARRAY], seed=1, precision=0.1)
    released.set()
    assert (result.stopped, result.markov, result.loss_probability) == ("interrupted", None, whole.loss_probability)


def test_a_series_keeps_its_finished_results_and_marks_only_the_last(sigint):
    whole = run_many(SERIES, seed=1, precision=0.1)
    cut = run_many(SERIES, seed=1, precision=0.1, progress=lambda stage, fraction: fraction >= 1 / 3 and sigint())
    assert cut[0] == whole[0]
    assert [(result.stopped, result.seed) for result in cut[1:]] == [("interrupted", whole[1].seed)]


def test_a_keyboard_interrupt_from_progress_counts_as_ctrl_c():
    result = stripesim.run(ARRAY, seed=1, precision=1e-6, max_time="1 day", progress=at_call(60, ctrl_c))
    assert result.stopped == "interrupted"
    assert result.loss_probability.low < result.loss_probability.estimate < result.loss_probability.high


HARD = {
    "endless missions": array(ENDLESS),
    "a life of a second": array(disk__mttf="1 s"),
    "a million years": array(mission="1e6 y", layout__code="4+4", layout__disks=8),
    "no loss possible": array(disk__mttf=None, disk__lifetime="1e15 h"),
    "many coupled disks": array(layout__groups=16_000, spares__hot=10, spares__delivery="2 days"),
    "an error a minute": array(errors__latent_every="1 min", scrub__interval="1 week"),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", HARD)
def test_a_hard_scenario_stops_says_so_and_leaves_no_thread(name, engine):
    result = stripesim.run(HARD[name], seed=1, engine=engine, precision=1e-9, max_time=0.2, workers=1)
    assert (result.stopped, result.converged) == ("max_time", False)
    wait_until(lambda: all(thread.name != "stripesim" for thread in threading.enumerate()))
