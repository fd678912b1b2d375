"""Each piece of compiled code gives a right answer. `make lowest-kernels` runs this on the oldest numba, uncached.

The false-alarm rate is in engines/harness.py.
"""

import csv
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from engines.harness import differences, estimate, missions, requests, scenario, units

import stripesim
from stripesim.cli import main
from stripesim.rules import numba_internals
from stripesim.rules.jit import inner
from stripesim.rules.records import zeros
from stripesim.rules.tallies import ArrayPath, add_weighted, clear
from stripesim.runs.models import simulator_of

CASES = Path(__file__).parent / "cases"
REFERENCES = {
    row["case"]: (float(row["low"]), float(row["high"]))
    for table in ("expected.csv", "expected-clusters.csv")
    for row in csv.DictReader((CASES / table).read_text().splitlines())
    if row["metric"] == "loss_probability"
}
# Tests that need one kernel go to one worker, or each would compile it.
of_arrays, of_clusters = pytest.mark.xdist_group("arrays"), pytest.mark.xdist_group("clusters")


def check(case, program):
    system, (low, high) = stripesim.load(CASES / f"{case}.toml"), REFERENCES[case]
    assert simulator_of(system).program("numba") == program
    found = estimate(system, 0.15)
    assert found.low <= high and low <= found.high


@of_arrays
def test_the_array_kernel():
    check("units/ivanichkina-6-5", "numba")


@of_arrays
@pytest.mark.parametrize("engine", ["simpy", "literal"])
def test_the_rules_for_stripes_in_the_slow_engines(engine):
    system = scenario(units(4), requests(0.5, 0.5), {"errors.latent_every": "60 h", "errors.per_unit_write": 0.02})
    assert not differences(system, missions(system, 6000), missions(system, 200, engine))


@of_arrays
@pytest.mark.parametrize("name", ["home-nas", "zfs-pool"])
def test_a_shipped_array_runs_end_to_end(name, tmp_path):
    run_end_to_end(name, tmp_path)


@of_clusters
def test_the_kernel_that_counts_groups():
    check("rare-clusters/small-shards", "cluster counted")


@of_clusters
def test_the_kernel_that_lists_shards():
    check("rare-clusters/minio", "cluster listed")


@of_clusters
def test_a_shipped_cluster_runs_end_to_end(tmp_path):
    run_end_to_end("ceph-4-2", tmp_path)


def run_end_to_end(name, folder):
    page, flags = folder / "page.html", ["--precision", "0.3", "--seed", "1", "--workers", "1"]
    assert main(["run", name, *flags, "--report", str(page)]) == 0
    assert "The chance of losing data within" in page.read_text(encoding="utf-8")


class Pair(NamedTuple):
    values: np.ndarray
    factor: float


@inner
def scaled_first(pair):
    return pair.values[0] * pair.factor


def scale(pair):
    return scaled_first(numba_internals.by_reference(pair))


def as_entry(function):
    """Uncached, so that the compiler runs."""
    return numba.njit(**numba_internals.options(is_inner=False))(function)


@pytest.fixture(scope="module")
def compiled_scale():
    compiled = as_entry(scale)
    assert compiled(Pair(np.array([3.0]), 2.0)) == 6
    return compiled.overloads[compiled.signatures[0]]


def test_an_inner_function_has_no_machine_code_of_its_own(compiled_scale):
    [library] = [each for each in compiled_scale.library._linking_libraries if each.name == "scaled_first"]
    assert library._finalized and not library._compiled and compiled_scale.library._compiled


def test_the_wrapper_for_python_is_not_optimised(compiled_scale):
    assert "optnone" in compiled_scale.library.get_llvm_str()


def test_the_needless_passes_are_left_out(compiled_scale):
    def passes(result):
        return {name.partition("_")[2] for name in result.metadata["pipeline_times"]["nopython"]}

    usual = numba.njit("float64(float64)")(lambda x: x)
    left_out = passes(usual.overloads[usual.signatures[0]]) - passes(compiled_scale)
    assert len(left_out) == len(numba_internals._NEEDLESS_PASSES)


def test_signatures_are_remembered(compiled_scale):
    found = numba_internals._signatures.values()
    assert numba.float64(numba.float64, numba.float64) in found


def test_no_references_are_counted(compiled_scale):
    assert not compiled_scale.target_context.enable_nrt


def test_a_record_is_added_and_cleared_as_its_floats():
    def add_and_clear(path, amounts):
        add_weighted(path, amounts, 0.5)
        clear(amounts)

    paths = zeros(ArrayPath, 3)
    rows = paths.view(float).reshape(3, -1)
    rows[:] = counting = np.arange(1.0, rows.shape[1] + 1)
    as_entry(add_and_clear)(paths[0], paths[1])
    assert np.array_equal(rows, np.outer([1.5, 0, 1], counting))


def test_cached_code_is_loaded_without_the_compiler(tmp_path):
    code = "from stripesim.rules.stripe import count; import numpy, sys; count(numpy.ones(3, 'i1'), 1)"
    command = [sys.executable, "-c", code + "; print('numba.np.polynomial' in sys.modules)"]
    settings = os.environ | {"STRIPESIM_CACHE": str(tmp_path)}
    assert [subprocess.check_output(command, env=settings).strip() for _ in range(2)] == [b"True", b"False"]
