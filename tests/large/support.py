"""Scenarios, and runs in processes of their own."""

import json
import signal
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager

import stripesim
from stripesim.runs.api import simulate
from stripesim.runs.run import Run

PATIENCE = 300  # seconds; only a hang takes so long

ARRAY = {
    "mission": "5 y",
    "layout": {"code": "raid5", "disks": 6},
    "disk": {"capacity": "64 KiB", "mttf": "20000 h"},
    "rebuild": {"time": "100 h"},
}
# One mission of this takes days.
ENDLESS = {
    "mission": "1e9 y",
    "layout": {"code": "4+4"},
    "disk": {"capacity": "64 KiB", "mttf": "1 h"},
    "rebuild": {"time": "0.001 s"},
}


def array(base=ARRAY, **overrides):
    with warnings.catch_warnings(action="ignore"):  # some are odd on purpose
        return stripesim.load(base, {key.replace("__", "."): value for key, value in overrides.items()})


def run_many(scenarios, **keywords):
    return simulate(Run(**keywords), scenarios)


def digits(result):
    """Everything but the time that it took."""
    data = result if isinstance(result, dict) else json.loads(json.dumps(result.to_dict()))
    return {key: value for key, value in data.items() if key != "seconds"}


def at_call(count, action, stage="probability"):
    """A `progress` that acts once, at the so-manyth call in a stage."""
    calls = []

    def progress(now, fraction):
        if now == stage:
            calls.append(fraction)
            if len(calls) == count:
                action()

    return progress


def ctrl_c():
    raise KeyboardInterrupt


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return outcome


@contextmanager
def python(*arguments, **keywords):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *map(str, arguments)], **{**pipes, **keywords}) as process:
        try:
            yield process
        finally:
            process.kill()


# Says each stage as it begins, and then the result.
ANNOUNCER = """
import json, signal, sys, warnings, stripesim
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
calls = []
def progress(stage, fraction):
    calls.append(stage)
    if calls.count(stage) == 5:
        print(stage, flush=True)
scenario, keywords = json.loads(sys.argv[1])
with warnings.catch_warnings(action="ignore"):
    scenario = stripesim.load(scenario)
print(json.dumps(stripesim.run(scenario, progress=progress, **keywords).to_dict()))
"""


def interrupted_in(stage, scenario, *, env=None, prelude="", **keywords):
    """The result of a run that could go on for a day, and gets a real SIGINT in a stage."""
    keywords = {"seed": 1, "precision": 1e-6, "max_time": "1 day", "workers": 1, **keywords}
    with python("-c", prelude + ANNOUNCER, json.dumps([scenario, keywords]), env=env) as process:
        assert f"{stage}\n" in process.stdout, process.stderr.read()
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors) == (0, "")
    result = json.loads(output.splitlines()[-1])
    assert (result["stopped"], result["converged"]) == ("interrupted", False)
    return result
