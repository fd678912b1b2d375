import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest
from large.support import ARRAY, array, python, run_many

import stripesim
from stripesim.runs import job
from stripesim.runs.plan import Plan


@pytest.mark.parametrize(("engine", "precision"), [("numba", 0.01), ("simpy", 0.19)])
def test_any_number_of_workers_gives_the_same_digits(engine, precision):
    first, *others = (stripesim.run(ARRAY, seed=4, engine=engine, precision=precision, workers=n) for n in (1, 2, 7))
    assert first.converged
    assert others == [first, first]


def test_each_result_of_a_series_is_repeated_by_its_own_seed():
    results = run_many([ARRAY, ARRAY, array(layout__disks=4)], seed=4, precision=0.05)
    assert results[0].seed == 4
    assert results[0].loss_probability != results[1].loss_probability
    assert results == [stripesim.run(result.scenario, seed=result.seed, precision=0.05) for result in results]


def test_a_run_works_off_the_main_thread():
    with ThreadPoolExecutor() as pool:
        elsewhere = pool.submit(stripesim.run, ARRAY, seed=4, precision=0.05).result()
    assert elsewhere == stripesim.run(ARRAY, seed=4, precision=0.05)


def test_memory_does_not_grow_with_the_number_of_chunks(monkeypatch):
    held, add = [], job.Job.add

    def add_and_weigh(self, tally):
        add(self, tally)
        held.append(tracemalloc.get_traced_memory()[0])

    def stop_once_weighed(stage, fraction):
        if len(held) >= 600:
            raise KeyboardInterrupt

    stripesim.run(ARRAY, precision=0.2)  # compiling leaves garbage, whose collection would hide a leak
    monkeypatch.setattr(Plan, "paths_before", lambda self, chunk: chunk)
    monkeypatch.setattr(job.Job, "add", add_and_weigh)
    tracemalloc.start()
    try:
        stripesim.run(
            ARRAY, seed=1, precision=1e-6, metric="probability", max_time=1e5, workers=1, progress=stop_once_weighed
        )
    finally:
        tracemalloc.stop()
    # The most over some chunks always includes the buffers of one under way. A tally is 50 kB, a generator 3 kB.
    assert max(held[500:]) - max(held[:100]) < 500 * 1_500


def test_a_fault_in_a_chunk_reaches_the_caller(monkeypatch):
    def refuse(self, chunk, stop):
        raise stripesim.ScenarioError("too large")

    monkeypatch.setattr(Plan, "run_chunk", refuse)
    with pytest.raises(stripesim.ScenarioError, match="too large"):
        stripesim.run(ARRAY)


def test_a_local_run_imports_no_dask():
    script = f"import sys, stripesim; stripesim.run({ARRAY}, precision=0.1); print('dask' in sys.modules)"
    with python("-c", script) as process:
        assert process.stdout.read() == "False\n"


BAD = {
    "seed": [-1, 1.5, "7", True],
    "precision": [0, 1, -0.1, math.nan, "tight", None],
    "confidence": [95, 1, 0.2, math.nan],
    "metric": ["risk", None, ["both"]],
    "engine": ["fast", 1],
    "method": ["best"],
    "workers": [0, -2, 1.5, 10**6, "2", True],
    "max_time": [0, -1, math.inf, math.nan, "soon", "5 m", None, True, 10**400],
    "checkpoint": ["", 3, True],
    "progress": [True],
}


@pytest.mark.parametrize(
    ("name", "value"),
    [(name, value) for name, values in BAD.items() for value in values],
    ids=lambda value: repr(value)[:20],
)
def test_a_bad_option_is_refused_by_name(name, value):
    with pytest.raises(stripesim.ScenarioError, match=f"^{name}: "):
        stripesim.run(ARRAY, **{name: value})
