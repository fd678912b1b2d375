"""Targets, sweeps under assumptions, sensitivities, and what a report carries."""

import base64
import html
import json
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import stripesim as package
from stripesim.analytic.reference import markov_answer
from stripesim.runs import api

QUICK = ("--seed", 7, "--precision", "10%", "--metric", "probability")
WORLDS = ("--vary", "layout.code=4+1,4+2,4+3", "--vary", "disk.afr=2%,20%", "--target", "3 nines")


def exact(overrides=None):
    return markov_answer(package.load("harsh.toml", overrides)).loss_probability


def page_text(path):
    """Its words, and those of its plots."""
    page = Path(path).read_text(encoding="utf-8")
    plots = (base64.b64decode(plot).decode() for plot in re.findall(r'base64,([^"]+)"', page))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", " ".join([page, *plots]))).split())


@pytest.mark.parametrize(
    ("times", "status", "verdict", "words"),
    [(2, 0, "yes", "is met"), (0.5, 1, "no", "is missed"), (1, 3, "unsure", "is too close to tell")],
)
def test_a_script_can_tell_the_verdicts_apart(stripesim, times, status, verdict, words):
    outcome = stripesim(
        "run", "harsh.toml", "--target", times * exact(), "--confidence", 0.9999, *QUICK, "--save", "r.json"
    )
    assert (outcome.status, package.read_result("r.json").meets_target) == (status, verdict)
    assert words in " ".join(outcome.out.split())
    stripesim("report", "r.json", "--report", "r.html")
    first = re.search(r'<div class="(answer[^"]*)">\s*<p>(.*?)</p>', Path("r.html").read_text(encoding="utf-8"))
    assert (words in first[2], "alarming" in first[1]) == (True, verdict != "yes")


def test_the_best_design_meets_the_target_under_every_assumption(stripesim):
    passes = {
        (m, afr): exact({"layout.code": f"4+{m}", "disk.afr": afr}) < 1e-3 for m in (1, 2, 3) for afr in ("2%", "20%")
    }
    assert [key for key, passed in passes.items() if not passed] == [(1, "20%"), (2, "20%")]
    data = stripesim("sweep", "harsh.toml", *WORLDS, *QUICK, "--json", "--save", "s.json").json
    assert data["best"] == {"layout.code": "4+3", "disk.afr": "20%"}
    assert [row["meets_target"] for row in data["rows"]] == ["yes", "no", "yes", "no", "yes", "yes"]
    assert [row["design_meets_target"] for row in data["rows"]] == ["no"] * 4 + ["yes"] * 2
    assert "meets the target: layout.code=4+3, at 75%" in stripesim("report", "s.json").words

    del data["assumptions"]  # as it was saved when every key was a choice
    Path("old.json").write_text(json.dumps(data))
    assert "layout.code=4+1, disk.afr=2%, at 25%" in stripesim("report", "old.json").words


@pytest.mark.parametrize(
    ("flags", "best"),
    [(("--choose", "disk.AFR"), {"layout.code": "4+1", "disk.afr": "2%"}), (("--assume", "layout.code"), None)],
)
def test_choose_and_assume_overrule_the_keys(stripesim, flags, best):
    assert stripesim("sweep", "harsh.toml", *WORLDS, *QUICK, *flags, "--json").json["best"] == best
    assert "is not varied" in stripesim("sweep", "harsh.toml", *WORLDS, flags[0], "mission").err


def test_a_design_whose_worst_case_was_not_reached_is_not_named(stripesim, monkeypatch):
    def interrupted(run, scenarios, sensitivity):
        return [replace(api.simulate(run, scenarios[:1], sensitivity)[0], stopped="interrupted")]

    monkeypatch.setattr("stripesim.study.sweep.simulate", interrupted)
    data = stripesim("sweep", "harsh.toml", *WORLDS, *QUICK, "--json").json
    assert (data["rows"][0]["meets_target"], data["best"]) == ("yes", None)


def test_a_sweep_skips_what_cannot_exist_and_marks_the_unbeaten(stripesim):
    vary = ("--vary", "layout.code=raid5,raid6,raid10", "--vary", "layout.disks=3,4", "--target", "2 nines")
    words = stripesim("sweep", "harsh.toml", *vary, *QUICK, "--save", "s.json", "--report", "s.html").words
    frame = package.read_result("s.json")
    assert (len(frame), frame.attrs["finished"]) == (4, True)
    assert [each["labels"]["layout.code"] for each in frame.attrs["skipped"]] == ["raid6", "raid10"]
    for text in (words, page_text("s.html")):
        assert "layout.code=raid10, layout.disks=3: layout.disks: raid10 pairs its disks" in text
    assert "--vary layout.code=raid5,raid6,raid10 --vary layout.disks=3,4" in page_text("s.html")
    assert "unbeaten beaten best target" in page_text("s.html")
    assert "too few" in stripesim("sweep", "harsh.toml", "--vary", "layout.disks=2,3").err


def test_a_sensitivity_ranks_the_inputs_as_the_chain_does(stripesim):
    """Four runs within twice their intervals: a false alarm in under 1 seed of 2,000."""
    harsher = ("--set", "layout.code=4+2", "--sensitivity", "--factor", 3)
    words = stripesim("run", "harsh.toml", *harsher, *QUICK, "--save", "r.json", "--report", "r.html").words
    effects = package.read_result("r.json").sensitivity.effects
    assert [effect.key for effect in effects] == ["disk.afr", "rebuild.time"]
    truths = [
        {"disk.afr": "6.66667%"},
        {"disk.afr": "60%"},
        {"rebuild.time.mean": "160 h"},
        {"rebuild.time.mean": "60 d"},
    ]
    for setting, truth in zip([each for effect in effects for each in effect.settings], truths, strict=True):
        risk = setting.risk
        assert abs(exact(truth | {"layout.code": "4+2"}) - risk.estimate) < risk.high - risk.low
    assert re.search(r"The input most worth measuring is disk\.afr: [^:]*-fold\. Seed", words)
    assert "What moves the risk" in page_text("r.html")


def test_warnings_travel_with_the_result(stripesim):
    vary = ("--set", "layout.disks=6", "--vary", "layout.code=mirror,raidz2")
    data = stripesim("sweep", "harsh.toml", *vary, *QUICK, "--json", "--save", "s.json").json
    assert ["raid10" in "".join(result["warnings"]) for result in data["results"]] == [True, False]
    assert "raid10" in stripesim("report", "s.json", "--report", "s.html").err
    assert "Warning on layout.code=mirror: layout." in page_text("s.html")
    assert "for layout.code=mirror (which drew a warning) to" in page_text("s.html")
    Path("r.json").write_text(json.dumps(data["results"][0]))
    assert "Warning: layout." in package.read_result("r.json")._repr_html_()


def test_a_report_has_every_input_and_only_the_causes_that_are_modelled(stripesim):
    keys = ("errors.latent_every=3 y", "scrub.interval=1 month", "shock.every=1 y", "shock.kill_probability=50%")
    stripesim("run", "harsh.toml", *(f"--set={key}" for key in keys), *QUICK, "--report", "r.html")
    text = page_text("r.html")
    for words in ("latent_every = 3 y", "by default, policy = parallel", "shocks are involved in"):
        assert words in text
    assert "the write hole: none seen" not in text
    assert "Hazard of a disk" not in text


def test_a_failed_validation_is_alarming_and_names_the_rebuild_policy(stripesim):
    outcome = stripesim("validate", "harsh.toml", "--expect", "mttdl=1 y", "--tolerance", "20%", "--report", "v.html")
    assert "rebuild.policy is parallel" in " ".join(outcome.out.split())
    assert "assumes serial, exponential rebuilds" in page_text("v.html")
    assert 'class="answer alarming"' in Path("v.html").read_text(encoding="utf-8")


def test_a_result_plots_and_saves_itself(stripesim):
    result = package.run("harsh.toml", precision="10%", confidence="90%", target="1 nine")
    assert (result.precision, result.confidence, result.meets_target) == (0.1, 0.9, "yes")
    assert result.plot("r.svg")._repr_png_().startswith(b"\x89PNG")
    result.save("r.json")
    result.save("r.html")
    assert package.read_result("r.json") == result
    assert "Loss over time" in page_text("r.html")
    assert "Loss over time" in Path("r.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "command",
    [
        "run home-nas --precision 30% --target 1e-1 --sensitivity",
        "sweep harsh.toml --vary layout.code=4+1,4+2 --vary disk.afr=10%,20% --target 1e-2 --precision 30%",
        "compare home-nas dual-controller-array backblaze-st3000 --precision 30%",
        "validate rahman-advanced-6 --tolerance 30%",
        "analytic ceph-3x",
        "analytic ivanichkina-8-6",
        "trace home-nas --seed 1",
        "examples",
        "run nowhere.toml",
        "sweep --help",
    ],
)
def test_every_command_fits_80_columns_and_breaks_no_word(stripesim, monkeypatch, command):
    """The words are those that a very wide screen shows."""
    seed = ["--seed", 1] * bool(re.search("--(precision|tolerance)", command))
    screens = []
    for columns in ("80", "1000"):
        monkeypatch.setenv("COLUMNS", columns)
        outcome = stripesim(*command.split(), *seed)
        screens.append(re.sub(r"[\d.]+ s\)|-{3,}", "", outcome.out + outcome.err))
        assert columns == "1000" or 40 < max(map(len, (outcome.out + outcome.err).splitlines())) <= 80
    narrow, wide = (set(screen.split()) for screen in screens)
    assert narrow == wide or "--help" in command


def test_a_long_lifetime_is_broken_where_toml_allows_it():
    from stripesim.report.fit import _in_short_lines

    line = (
        f'lifetime = {{ dist = "piecewise", ages = {json.dumps(["10 y"] * 12)}, afr = {json.dumps(["1.25%"] * 12)} }}'
    )
    assert max(map(len, _in_short_lines(line).splitlines())) <= 80
    assert tomllib.loads(_in_short_lines(line)) == tomllib.loads(line)
