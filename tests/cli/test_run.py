import os
import pty
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

import stripesim as package
from stripesim.runs import api

QUICK = ("--seed", 7, "--precision", "5%")
COMMAND = [sys.executable, "-m", "stripesim"]
WEIBULL = 'disk.lifetime={ dist = "weibull", shape = 3, scale = "3 y" }'


def test_json_is_one_strict_object_that_python_repeats(stripesim):
    outcome = stripesim("run", "harsh.toml", "--json", "--set", "disk.afr=15%", "--confidence", 0.9, *QUICK)
    scenario = package.load("harsh.toml", {"disk.afr": "15%"})
    expected = package.run(scenario, seed=7, precision=0.05, confidence=0.9).to_dict()
    assert outcome.json | {"seconds": None} == expected | {"seconds": None}
    assert outcome.err == ""


def test_the_summary_has_every_part_and_a_drawn_seed_repeats_it(stripesim):
    words = stripesim("run", "harsh.toml", "--precision", 0.05, "--verbose").words
    for part in ("Harsh 4+1 on 5 disks", "nines", "years", "failed disks: 100%", "exact for", "effective sample size"):
        assert part in words
    figures, seed = words.split(" Seed ")
    again = stripesim("run", "harsh.toml", "--precision", 0.05, "--seed", seed.split()[0], "--verbose")
    assert again.words.startswith(figures)


def test_a_newcomers_first_command_gives_a_short_answer(stripesim, monkeypatch):
    """It leaves room within 22 lines for the six that are shown while the simulator is first compiled."""
    monkeypatch.setenv("COLUMNS", "80")
    outcome = stripesim("run", "home-nas", "--save", "nas.json")
    assert len((outcome.out + outcome.err).splitlines()) <= 16
    for part in ("RAID-5 on 4 disks", "Survives", "95% interval", "unreadable units", "--set scrub.interval="):
        assert part in outcome.words
    assert "NOMDL" not in outcome.words
    assert "NOMDL" in stripesim("report", "nas.json", "--verbose").words


@pytest.mark.parametrize(("flag", "value", "key"), [("--engine", "simpy", "engine"), ("--method", "rare", "method")])
def test_flags_reach_the_run(stripesim, flag, value, key):
    data = stripesim("run", "harsh.toml", "--json", "--metric", "probability", "--precision", 0.3, flag, value).json
    assert (data[key], data["mttdl_hours"]) == (value, None)


def test_a_run_out_of_time_exits_0_and_says_so(stripesim):
    assert "The time ran out" in stripesim("run", "harsh.toml", "--precision", 1e-5, "--max-time", "0.2s").words


def test_vs_exponential_keeps_the_digits_and_adds_both_twins(stripesim):
    alone = stripesim("run", "harsh.toml", "--json", "--set", WEIBULL, *QUICK).json
    data = stripesim("run", "harsh.toml", "--json", "--set", WEIBULL, "--vs-exponential", *QUICK).json
    assert data["loss_probability"] == alone["loss_probability"]
    for twin in (data["vs_exponential"][match] for match in ("mean_life", "mission_failures")):
        assert twin["result"]["markov"]["exact"]
        for factor, key in (("risk_factor", "loss_probability"), ("mttdl_factor", "mttdl_hours")):
            assert twin[factor]["estimate"] == twin["result"][key]["estimate"] / data[key]["estimate"]


def test_vs_exponential_has_nothing_to_add_to_exponential_disks(stripesim):
    assert "exponential already" in stripesim("run", "harsh.toml", "--vs-exponential", *QUICK).words


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (["nowhere.toml"], "no such file"),
        (["harsh.toml", "--set", "disk.afr"], "KEY=VALUE"),
        (["harsh.toml", "--set", "disk.arf=1%"], "afr"),
        (["harsh.toml", "--precision", "fine"], "not a number"),
        (["harsh.toml", "--precision", "nan"], "precision"),
        (["harsh.toml", "--confidence", "95"], "confidence"),
        (["harsh.toml", "--engine", "fast"], "numba"),
        (["harsh.toml", "--workers", "0"], "workers"),
        (["harsh.toml", "--seed", "-1"], "seed"),
        (["harsh.toml", "--max-time", "soon"], "time"),
        (["harsh.toml", "--jsno"], "--json"),
    ],
)
def test_bad_input_exits_2_with_one_message(stripesim, arguments, fault):
    outcome = stripesim("run", "--json", *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("Error")) == (2, "", 1)
    assert fault in outcome.err


@pytest.mark.parametrize("command", [["run"], ["sweep", "--vary", "disk.afr=1%,2%"], ["compare", "home-nas"]])
@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        (["--report", "missing/out.html"], "no folder"),
        (["--plot", "out.jpg"], ".png or .svg"),
        (["--save", "./harsh.toml"], "is an input"),
        (["--checkpoint", "harsh.toml"], "is an input"),
        (["--csv", "times.csv", "--set", 'rebuild.time={ dist = "empirical", file = "times.csv" }'], "is an input"),
        (["--save", "out", "--checkpoint", "out"], "two outputs"),
        (["--csv", "-", "--json"], "both want standard output"),
    ],
)
def test_bad_outputs_are_found_before_the_simulation(stripesim, no_simulation, command, flags, fault):
    Path("times.csv").write_text("8 h\n9 h\n")
    before = {file: file.read_bytes() for file in Path().iterdir()}
    outcome = stripesim(*command, "harsh.toml", *flags)
    assert outcome.status == 2
    assert fault in outcome.err
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_an_output_that_fails_late_does_not_cost_the_others(stripesim, monkeypatch):
    def run_and_lose_the_folder(run, scenarios, sensitivity):
        os.rmdir("gone")
        return api.simulate(run, scenarios, sensitivity)

    os.mkdir("gone")
    monkeypatch.setattr("stripesim.study.sweep.simulate", run_and_lose_the_folder)
    outcome = stripesim("run", "harsh.toml", "--save", "gone/out.json", "--csv", "out.csv", *QUICK)
    assert (outcome.status, "Loss probability" in outcome.out, "gone/out.json" in outcome.err) == (2, True, True)
    assert "loss_probability" in Path("out.csv").read_text()


def test_an_interrupted_run_exits_0_marked_unfinished(stripesim, monkeypatch):
    def interrupted(run, scenarios, sensitivity):
        return [replace(api.simulate(run, scenarios[:1], sensitivity)[0], stopped="interrupted")]

    monkeypatch.setattr("stripesim.study.sweep.simulate", interrupted)
    words = stripesim("run", "harsh.toml", "--set", WEIBULL, "--vs-exponential", *QUICK).words
    assert "Unfinished" in words
    assert "not simulated, as the run was interrupted" in words


def test_a_warning_is_one_line_on_standard_error(stripesim):
    outcome = stripesim("run", "harsh.toml", "--json", "--set", "rebuild.time=10 y", *QUICK)
    assert outcome.json["converged"]
    assert outcome.err
    assert all(line.startswith("Warning: ") for line in outcome.err.splitlines())


def test_a_warning_on_each_of_many_parts_is_shown_for_a_few_and_kept_for_all(stripesim):
    parts = "".join(f'[[part]]\nname = "p{place}"\n' for place in range(8))
    Path("many.toml").write_text(Path("harsh.toml").read_text() + parts + 'spares.delivery = "1 day"')
    outcome = stripesim("run", "many.toml", "--json", "--set", "rebuild.time=10 y", "--metric", "probability", *QUICK)
    assert len(outcome.json["warnings"]) == 9
    shown = outcome.err.splitlines()
    assert [sum(words in line for line in shown) for words in ("rebuild.time", "more parts", "spares.")] == [3, 1, 1]


def test_a_closed_pipe_still_gives_exit_0_and_the_files(stripesim):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ["run", "harsh.toml", "--precision", "0.2", "--save", "out.json"]
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert package.read_result("out.json").converged


def test_an_ascii_terminal_gets_a_progress_bar_and_the_result(stripesim):
    screen, terminal = pty.openpty()
    arguments = ["sweep", "harsh.toml", "--vary", "disk.afr=20%", "--precision", "0.1", "--set", "name=Ünï 日本"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "TERM": "xterm"}
    shown = b""
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        with suppress(OSError):  # how Linux reports the other end's closing
            while chunk := os.read(screen, 4096):
                shown += chunk
        out = process.stdout.read().decode("ascii")
    os.close(screen)
    assert process.returncode == 0
    assert b"Estimating" in shown
    assert "+/-" in out
    assert r"\xdcn\xef \u65e5\u672c" in out


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "numba", "pydantic", "rich", "pandas", "matplotlib"}),
        (["run", "harsh.toml", "--precision", "0.2"], {"pandas", "matplotlib", "scipy.stats", "jinja2", "dask"}),
    ],
)
def test_slow_imports_are_kept_off_the_common_paths(stripesim, arguments, unwanted):
    script = (
        f"import sys, stripesim.cli as cli; assert cli.main({arguments}) == 0; print(*sys.modules, file=sys.stderr)"
    )
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr
    assert "typer" in imported.split()
    assert unwanted.intersection(imported.split()) == set()


def test_version(stripesim):
    assert stripesim("--version").words == f"stripesim {package.__version__}"


def test_an_internal_error_has_a_status_of_its_own(stripesim, monkeypatch):
    monkeypatch.setattr("stripesim.study.sweep.simulate", lambda *arguments: 1 / 0)
    outcome = stripesim("run", "harsh.toml", "--target", "3 nines")
    assert outcome.status == 70
    assert "ZeroDivisionError" in outcome.err
