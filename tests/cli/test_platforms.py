"""First runs, Ctrl-C at awkward times, forks and other systems."""

import errno
import inspect
import json
import os
import sys

import pytest
from large.support import PATIENCE, python

import stripesim as package
from stripesim.report import streams
from stripesim.runs import api
from stripesim.runs.options import Options, RunKeywords


def finished(script, *arguments):
    with python("-c", script, *arguments) as process:
        out, err = process.communicate(timeout=PATIENCE)
    return process.returncode, out, err


@pytest.fixture
def first_run(monkeypatch):
    """Has numba compile two small functions, which stand for the kernel."""
    import numba

    def compile_and_run(run, scenarios, sensitivity):
        assert [numba.njit(lambda: 1)(), numba.njit(lambda: 2)()] == [1, 2]
        return api.simulate(run, scenarios, sensitivity)

    monkeypatch.setattr("stripesim.study.sweep.simulate", compile_and_run)


@pytest.mark.parametrize(
    ("changes", "label"),
    [([], "Markov chain, exact"), (["--set", "rebuild.time=20 days"], "Markov chain, approximate")],
)
def test_while_it_compiles_it_tells_what_is_known(stripesim, first_run, changes, label):
    outcome = stripesim("run", "harsh.toml", "--json", "--precision", "0.2", *changes)
    compiling, system, title, figures = outcome.err.splitlines()
    assert compiling.startswith("Compiling")
    assert system.startswith("System: ") and "4+1" in system
    assert title == f"Analytic answer, not the simulation's ({label}):"
    assert float(figures.split()[2]) == pytest.approx(outcome.json["markov"]["loss_probability"], rel=0.01)


def test_loading_from_the_cache_tells_nothing(stripesim):
    status, out, err = finished("import stripesim.cli as c; c.main()", "run", "harsh.toml", "--json", "--precision=0.2")
    assert (status, json.loads(out)["converged"], err) == (0, True, "")


INTERRUPTED_IMPORT = """
import sys
class Finder:
    def find_spec(name, *rest):
        if name == sys.argv[1]:
            try:
                raise KeyboardInterrupt
            finally:
                if sys.argv[2] == "disguised":
                    raise ImportError("as an extension module may say")
sys.meta_path.insert(0, Finder)
from stripesim.cli import main
sys.exit(main(["run", "home-nas"]))
"""


@pytest.mark.parametrize(("module", "how"), [("typer", "plain"), ("pydantic", "plain"), ("numpy", "disguised")])
def test_ctrl_c_during_the_imports_is_quiet(module, how):
    status, out, err = finished(INTERRUPTED_IMPORT, module, how)
    assert (status, out, err.strip()) == (130, "", "")


@pytest.mark.parametrize("command", [["run"], ["compare", "home-nas"], ["sweep", "--vary", "disk.afr=1%,2%"]])
def test_ctrl_c_before_any_estimate_exits_130(stripesim, monkeypatch, command):
    def ctrl_c(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("stripesim.runs.workers.Threads.get_ready", ctrl_c)
    outcome = stripesim(*command, "harsh.toml")
    assert (outcome.status, "Unfinished" in outcome.out) == (130, True)


FORK_WHILE_COMPILING = """
import os, signal, threading, time, stripesim
from numba.core.compiler_lock import global_compiler_lock
from stripesim.runs import models, workers
began = threading.Event()
def slowly(engine, warm_up=models.warm_up):
    with global_compiler_lock:
        began.set()
        time.sleep(0.5)
        warm_up(engine)
models.warm_up = slowly
workers.compiling("numba")
began.wait()
if os.fork() == 0:
    signal.alarm(120)
    print(stripesim.run("harsh.toml", precision=0.2).converged, flush=True)
    os._exit(0)
os.wait()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_process_forked_while_compiling_can_run(stripesim):
    assert finished(FORK_WHILE_COMPILING)[:2] == (0, "True\n")


@pytest.mark.parametrize(("platform", "status"), [("win32", 0), ("linux", 2)])
def test_only_on_windows_is_an_invalid_argument_a_closed_pipe(stripesim, monkeypatch, platform, status):
    def write(stream, text):
        if stream is sys.stdout:
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr(streams, "_write", write)
        patch.setattr(streams, "_discard", lambda stream: None)
        patch.setattr(sys, "platform", platform)
        assert stripesim("--version").status == status


@pytest.mark.parametrize("command", [["report"], ["run"], ["fit"], ["compare"], ["sweep", "harsh.toml"]])
def test_a_missing_argument_is_named(stripesim, command):
    outcome = stripesim(*command)
    assert (outcome.status, "Missing" in outcome.err) == (2, True)


@pytest.mark.parametrize("name", ["run", "sweep", "compare", "vs_exponential", "validate"])
def test_help_shows_the_keywords_and_their_defaults(name):
    shown = inspect.signature(getattr(package, name)).parameters
    assert (shown.keys() >= RunKeywords.__annotations__.keys(), "keywords" in shown) == (True, False)
    assert (shown["max_time"].default, shown["precision"].default) == (60, None if name == "validate" else 0.01)


def test_the_typed_keywords_are_the_options():
    or_as_text = dict.fromkeys(("precision", "confidence"), float | str)
    assert RunKeywords.__annotations__ == Options.__annotations__ | or_as_text


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("run", ["home-nas"]),
        ("sweep", ["home-nas", {"disk.afr": "1%,2%"}]),
        ("compare", [["home-nas", "vault"]]),
        ("vs_exponential", ["home-nas"]),
        ("validate", ["long-raid5"]),
    ],
)
def test_an_unknown_keyword_is_named_with_the_known_ones(function, arguments):
    with pytest.raises(TypeError, match=r"'sead'.* seed, "):
        getattr(package, function)(*arguments, sead=1)
