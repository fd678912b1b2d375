import html
import io
import os
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import stripesim as package
from stripesim.runs import api

QUICK = ("--seed", 7, "--precision", "10%")
VARY = ("--vary", "layout.code=4+1,4+2", "--vary", "disk.afr=10%..20% lin 2")
WEIBULL = {"disk.lifetime": {"dist": "weibull", "shape": 3, "scale": "3 y"}}


def exact(overrides):
    return package.run(package.load("harsh.toml", overrides), precision=0.5, seed=1).markov


def test_each_row_holds_its_own_designs_answer(stripesim):
    """Eight intervals at 99.99%: a false alarm in under 1 seed of 1,000. Each excludes the other designs' values."""
    vary = {"layout.code": ["4+1", "4+2"], "disk.afr": "10%,20%"}
    frame = package.sweep("harsh.toml", vary, seed=7, precision=0.1, confidence=0.9999)
    chains = [exact(point) for point in frame[list(vary)].to_dict("records")]
    for key in ("loss_probability", "mttdl_hours"):
        for own, row in enumerate(frame.to_dict("records")):
            inside = [row[f"{key}_low"] <= getattr(chain, key) <= row[f"{key}_high"] for chain in chains]
            assert inside == [other == own for other in range(4)]
    assert list(frame.overhead) == [0.25, 0.25, 0.5, 0.5]
    assert list(frame.usable_tb) == pytest.approx([4] * 4)


def test_csv_json_and_python_give_the_same_rows_and_a_rows_seed_repeats_it(stripesim):
    frame = package.sweep("harsh.toml", {"layout.code": "4+1,4+2", "disk.afr": ["10%", "20%"]}, seed=7, precision=0.1)
    rows = stripesim("sweep", "harsh.toml", *VARY, *QUICK, "--json", "--csv", "out.csv").json["rows"]
    assert rows == frame.to_dict("records")
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), frame)
    alone = package.run(package.load("harsh.toml", {"layout.code": "4+2"}), seed=rows[3]["seed"], precision=0.1)
    assert alone.loss_probability.estimate == rows[3]["loss_probability"]


def test_the_target_names_the_least_overhead(stripesim):
    arguments = ("sweep", "harsh.toml", "--vary", "layout.code=4+1..4+4", "--target", "3.5 nines", *QUICK)
    chances = [exact({"layout.code": f"4+{parity}"}).loss_probability for parity in range(1, 5)]
    assert [chance < 10**-3.5 for chance in chances] == [False, False, True, True]
    frame = pd.read_csv(io.StringIO(stripesim(*arguments, "--csv", "-").out))
    assert list(frame.meets_target) == ["no", "no", "yes", "yes"]
    assert list(frame.best) == [False, False, True, False]
    assert "meets the target: layout.code=4+3, at 75%" in stripesim(*arguments).words


def test_a_comparison_gives_the_ratio_of_risks(stripesim):
    """One interval at 99.9%: a false alarm in 1 seed of 1,000."""
    designs = {"one": package.load("harsh.toml"), "two": package.load("harsh.toml", {"layout.code": "4+2"})}
    first, second = package.compare(designs, seed=7, precision=0.05, confidence=0.999).itertuples()
    true = exact({"layout.code": "4+2"}).loss_probability / exact({}).loss_probability
    assert (first.name, first.risk_ratio, second.name) == ("one", 1, "two")
    assert second.risk_ratio_low < true < second.risk_ratio_high < 1.2 * true


def test_scenarios_that_share_a_name_are_told_apart(stripesim):
    Path("copy.toml").write_text(Path("harsh.toml").read_text())
    rows = stripesim("compare", "harsh.toml", "copy.toml", "--json", *QUICK).json["rows"]
    assert [row["name"] for row in rows] == ["harsh.toml", "copy.toml"]
    assert rows[0]["seed"] != rows[1]["seed"]
    assert list(package.compare(["harsh.toml", "copy.toml"], precision=0.3).name) == ["Harsh (1)", "Harsh (2)"]


def test_exponential_factors_are_one_at_shape_one_and_not_under_wear(stripesim):
    """Four intervals at 99.99%: a false alarm in under 1 seed of 2,000."""
    scenario = package.load("harsh.toml", WEIBULL)
    keywords = {"vs_exponential": True, "seed": 7, "precision": 0.1, "confidence": 0.9999}
    flat, ageing = package.sweep(scenario, {"disk.lifetime.shape": [1, 3]}, **keywords).to_dict("records")
    for match in ("mean_life", "mission_failures"):
        for factor in (f"{match}_risk_factor", f"{match}_mttdl_factor"):
            assert flat[f"{factor}_low"] < 1 < flat[f"{factor}_high"]
    # Young disks fail less than their mean life suggests, but their failures crowd together, and come faster later.
    assert ageing["mission_failures_risk_factor_high"] < 1 < ageing["mean_life_risk_factor_low"]
    assert ageing["mission_failures_mttdl_factor_low"] > 1


def test_vs_exponential_from_python(stripesim):
    frame = package.vs_exponential(package.load("harsh.toml", WEIBULL), seed=7, precision=0.1, metric="probability")
    assert list(frame.lifetimes) == ["as_given", "mean_life", "mission_failures"]
    assert frame.mean_life_hours[1] == pytest.approx(frame.mean_life_hours[0])
    assert list(frame.risk_factor) == pytest.approx(list(frame.loss_probability / frame.loss_probability[0]))


def test_the_file_need_not_be_complete_without_the_varied_keys(stripesim):
    arguments = ("--set", "spares.delivery=1 week", "--vary", "spares.hot=0,1,1", "--json")
    assert [row["disks"] for row in stripesim("sweep", "harsh.toml", *arguments, *QUICK).json["rows"]] == [5, 6]


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (["sweep", "--vary", "layout.code=4+1,4+2,raid9"], "point layout.code=raid9"),
        (["sweep", "--vary", "layout.disks=5..2000", "--vary", "layout.groups=1..2000"], "10,000 points"),
        (["sweep", "--vary", "disk.afr"], "KEY=VALUES"),
        (["sweep", "--vary", "disk.afr=1%", "--vary", "disk.afr=2%"], "given twice"),
        (["sweep", "--vary", "disk.mttf=1 y", "--vary", "disk.MTBF=2 y"], "two spellings"),
        (["sweep", "--vary", "disk.afr=1%", "--target", "11"], "11 nines"),
        (["sweep", "--vary", "disk.afr=1%", "--target", "5 nines", "--metric", "mttdl"], "must be probability"),
        (["compare"], "from 2 to"),
        (["compare", "nowhere.toml"], "no such file"),
    ],
)
def test_bad_input_is_found_before_any_point_runs(stripesim, no_simulation, arguments, fault):
    outcome = stripesim(*arguments, "harsh.toml")
    assert (outcome.status, outcome.out) == (2, "")
    assert fault in outcome.err


def test_it_needs_no_file_where_a_run_needs_none(stripesim):
    keys = ("--set", "layout.disks=3", "--metric", "probability", "--precision", "20%", "--json")
    data = stripesim("sweep", *keys, "--vary", "layout.code=raid6,raid5,raidz2").json
    assert [each["labels"] for each in data["skipped"]] == [{"layout.code": "raid6"}]
    for row, result in zip(data["rows"], data["results"], strict=True):
        alone = stripesim("run", *keys, "--set", f"layout.code={row['layout.code']}", "--seed", row["seed"]).json
        assert (result["loss_probability"], result["notes"]) == (alone["loss_probability"], alone["notes"])
        assert result["notes"]
    assert "Missing a scenario" in stripesim("sweep", "--vary", "disk.afr=1%,2%").err


def test_a_scenario_from_a_pipe_serves_every_point(stripesim):
    reader, writer = os.pipe()
    os.write(writer, Path("harsh.toml").read_bytes())
    os.close(writer)
    outcome = stripesim("sweep", f"/dev/fd/{reader}", *VARY, *QUICK, "--json")
    os.close(reader)
    assert len(outcome.json["rows"]) == 4


def test_an_interrupted_sweep_hands_back_what_it_has(stripesim, monkeypatch):
    def interrupted(run, scenarios, sensitivity):
        first, second = api.simulate(run, scenarios[:2], sensitivity)
        return [first, replace(second, stopped="interrupted")]

    monkeypatch.setattr("stripesim.study.sweep.simulate", interrupted)
    words = stripesim("sweep", "harsh.toml", *VARY, *QUICK, "--save", "out.json", "--plot", "out.svg").words
    assert "Unfinished: interrupted with 2 of 4" in words
    frame = package.read_result("out.json")
    assert (len(frame), frame.attrs["finished"]) == (2, False)


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "harsh.toml", "--set", "disk.afr=15%", "--method", "rare", "--metric", "probability"],
        ["sweep", "harsh.toml", "--vary", 'disk.afr="12,5 %",20%', "--vary", "layout.disks=5..6", "--target", "1 nine"],
        ["compare", "harsh.toml", "home-nas", "--confidence", "0.9", "--metric", "mttdl"],
    ],
)
def test_following_a_pages_recipe_repeats_its_figures(stripesim, arguments):
    first = stripesim(*arguments, "--precision", 0.2, "--report", "out.html", "--csv", "-").out
    command, *files = map(html.unescape, re.findall(r"<pre>\n(.*?)</pre>", Path("out.html").read_text(), re.DOTALL))
    for text in files:
        Path(re.match(r"# (\S+)", text)[1]).write_text(text)
    assert "loss_probability" in first or "mttdl_hours" in first
    assert stripesim(*shlex.split(command)[1:], "--csv", "-").out == first
