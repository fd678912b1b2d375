"""Degraded and mixed pools through runs, checkpoints, studies, saved results and pages."""

import json
import math
import pickle
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np
import pytest
from engines.harness import assert_pins, exponential, run
from large.support import at_call, ctrl_c, digits

import stripesim
from stripesim import ScenarioError
from stripesim.cli import main
from stripesim.report.causes import named_causes
from stripesim.runs.answers import answer_of
from stripesim.runs.composite import plan_for
from stripesim.runs.options import Options
from stripesim.runs.record import to_sums

CASES = Path(__file__).parents[1] / "cases" / "pools"
QUICK = {"seed": 1, "precision": 0.2, "workers": 1}
HARSH = {
    "mission": "1000 h",
    "disk.mttf": "2000 h",
    "rebuild.time": exponential(30),
    "part": [
        {"name": "wide", "layout": {"code": "4+1", "groups": 2}},
        {"name": "pair", "layout": {"code": "mirror"}, "disk": {"mttf": "1000 h"}},
    ],
}


def harsh(**overrides):
    return stripesim.load(HARSH, overrides)


@pytest.mark.parametrize("engine", ["numba", "simpy"])
def test_parts_add_up_as_their_chains_do(engine):
    system, precision = harsh(), 0.05 if engine == "numba" else 0.3
    result = run(system, precision, "both", engine=engine)
    assert result.markov.exact
    assert_pins(result.loss_probability, result.markov.loss_probability, precision)
    assert_pins(result.mttdl_hours, result.markov.mttdl_hours, precision)
    alone = [
        stripesim.predict(part).query("model == 'Markov chain' and metric == 'probability'") for part in system.parts
    ]
    hazards = [-np.log1p(-row["value"].item()) for row in alone]
    assert result.markov.loss_probability == pytest.approx(-np.expm1(-sum(hazards)))
    for part, hazard in zip(result.details.parts.values(), hazards, strict=True):
        assert hazard / sum(hazards) in part.share
        assert 0.5 not in part.share


def test_a_healthy_part_is_at_risk_while_another_heals():
    lone = {"name": "lone", "layout": {"code": "1x"}, "disk": {"mttf": "3e5 h"}}
    safe = {"name": "safe", "layout": {"code": "2+2"}, "start": {"failed": 2}, "disk": {"afr": 0}}
    result = run(harsh(mission="until healthy", part=[safe, lone]), 0.02)
    # The later of two exponential rebuilds ends after one and a half means.
    assert result.loss_probability.estimate == pytest.approx(1.5 * 30 / 3e5, rel=0.02)
    assert result.details.parts["safe"].share.high == 0


def test_a_mission_goes_on_until_all_parts_are_healthy_at_once():
    lone = {"name": "lone", "layout": {"code": "1x"}, "disk": {"mttf": "3e6 h"}}
    safe = {"name": "safe", "layout": {"code": "2+2"}, "start": {"failed": 2}, "disk": {"afr": 0}}
    busy = [{"name": name, "layout": {"code": "8x", "groups": 10}, "disk": {"mttf": "2400 h"}} for name in "ab"]
    system = harsh(mission="until healthy", part=[lone, safe, *busy], **{"rebuild.time": "30 h"})
    # Two disks fail in the time of a rebuild, so the mission is a busy period of the M/D/∞ queue with that load.
    result = run(system, 0.05)
    assert result.loss_probability.estimate == pytest.approx(30 * math.expm1(2) / 2 / 3e6, rel=0.01)
    assert 30 * math.expm1(2) / 2 / 3e6 in result.loss_probability


@pytest.mark.parametrize(("age", "trusted"), [(100, True), (0, False)])
def test_a_part_whose_risk_grows_with_time_depends_on_more_than_the_mean_mission(age, trusted):
    """The later of two exponential rebuilds has a mean of 45 h, but a mean square of 3,150 h²."""
    ageing = {"lifetime": {"dist": "weibull", "shape": 2, "scale": "10000 h"}, "age": f"{age} h"}
    lone = {"name": "lone", "layout": {"code": "1x"}, "disk": ageing}
    safe = {"name": "safe", "layout": {"code": "2+2"}, "start": {"failed": 2}, "disk": {"afr": 0}}
    system, stop = stripesim.load(harsh(mission="until healthy", part=[safe, lone])), np.zeros(1, np.uint8)
    plan = plan_for(system, "probability", "numba", "auto", 1, stop)
    sums = reduce(add, (plan.run_chunk(chunk, stop) for chunk in range(64)))
    answer = answer_of(system, Options(), "loss probability", plan, sums)
    assert (2 * age * 45 + 3150) / 1e8 in answer.metric
    assert (2 * age * 45 + 3150) / 1e8 > 1.08 * answer.metric.estimate
    assert (answer.metric.trusted, answer.metric.converged) == (trusted, False)
    assert any("only in their mean length" in note for note in answer.notes)


@pytest.mark.parametrize("mission", ["until healthy", "100 h"])
def test_parts_count_in_the_loss_per_failure_by_how_often_all_their_disks_fail(mission):
    data = {"name": "data", "layout": {"code": "6+2", "groups": 10}, "start": {"failed": 2}}
    pair = {"name": "pair", "layout": {"code": "mirror"}, "disk": {"unlike": [{"mttf": "1e5 h"}]}}
    system = harsh(mission=mission, part=[data, pair], **{"disk.mttf": "1e6 h", "rebuild.time": "30 h"})
    found = run(system, 0.3).loss_per_failure
    # An ordinary disk is the one that has failed, so the mirror hangs on its unlike one.
    assert found.estimate == pytest.approx((80 * 21 * 3e-5**2 + 11 * 3e-4) / 91, rel=0.1)


def test_the_losses_of_a_degraded_start_do_not_shorten_the_mttdl_for_ever_after():
    risky = {"name": "risky", "layout": {"code": "1+3"}, "start": {"failed": 3}, "rebuild": {"time": "2000 h"}}
    plain = {"name": "plain", "layout": {"code": "1x"}, "disk": {"mttf": "1e6 h"}}
    risky |= {"disk": {"mttf": "1e9 h", "unlike": [{"mttf": "1e4 h"}]}}
    hours = run(harsh(part=[risky, plain]), 0.1, "mttdl").mttdl_hours
    assert hours.estimate == pytest.approx(math.exp(-0.2) * 1e6, rel=0.1)


def test_a_run_of_parts_resumes_to_the_same_digits(tmp_path):
    settings = QUICK | {"precision": 0.01, "metric": "probability"}
    system, file = harsh(**{"part.wide.start.failed": 1}), tmp_path / "progress.json"
    cut = stripesim.run(system, checkpoint=file, progress=at_call(4, ctrl_c), **settings)
    assert cut.stopped == "interrupted"
    resumed = stripesim.run(system, checkpoint=file, **settings)
    assert resumed.loss_per_failure
    assert digits(resumed) == digits(stripesim.run(system, **settings | {"workers": 2}))


def test_a_plan_of_parts_travels_to_another_machine():
    stop = np.zeros(1, np.uint8)
    plan = plan_for(harsh(), "probability", "numba", "rare", 1, stop)
    assert to_sums(pickle.loads(pickle.dumps(plan)).run_chunk(3, stop)) == to_sums(plan.run_chunk(3, stop))


@pytest.mark.parametrize("case", ["special-mirror", "two-down-half-done"])
def test_a_result_is_saved_read_and_reported(case, tmp_path, capsys):
    saved, page = tmp_path / "run.json", tmp_path / "run.html"
    assert (
        main(["run", str(CASES / f"{case}.toml"), "--precision", "0.3", "--seed", "1", "--save", str(saved), "-v"]) == 0
    )
    assert "Per failure" in capsys.readouterr().out
    data = json.loads(saved.read_text(), parse_constant=pytest.fail)
    assert digits(stripesim.read_result(saved)) == digits(data)
    assert main(["report", str(saved), "--report", str(page)]) == 0
    assert ("of the risk," if data["details"]["parts"] else "until healthy") in page.read_text(encoding="utf-8")


def test_until_healthy_has_no_mttdl_and_no_yearly_target():
    system = stripesim.load(CASES / "one-down-17-3.toml")
    result = stripesim.run(system, **QUICK)
    assert (result.mttdl_hours, result.to_dict()["mission_hours"], result.converged) == (None, None, True)
    assert 24 in result.details.mission_hours
    with pytest.raises(ScenarioError, match="metric: there is no MTTDL"):
        stripesim.run(system, metric="mttdl")
    with pytest.raises(ScenarioError, match="target: "):
        stripesim.sweep(system, {"start.failed": [1, 2]}, target="9 nines")


def test_a_sweep_and_a_comparison_take_the_new_keys():
    rows = stripesim.sweep(CASES / "one-down-17-3.toml", {"start.failed": [1, 2, 3]}, **QUICK)
    assert (rows["loss_probability"].diff()[1:] > 0).all()
    assert rows["annual_loss_probability"].isna().all()
    rows = stripesim.compare([harsh(), harsh(**{"part.wide.layout.code": "4+2"})], **QUICK)
    assert rows["risk_ratio_high"][1] < 0.5
    assert list(rows["disks"]) == [12, 14]


def test_a_draid_says_what_it_takes_for_granted():
    keys = {"spares": None, "rebuild.write_speed": "100 MB/s"}
    notes = " ".join(stripesim.run(stripesim.load(CASES / "draid.toml", keys), **QUICK).notes)
    assert "arrive at once" in notes
    assert "spread perfectly" in notes
    assert not stripesim.run(CASES / "draid.toml", **QUICK).notes


def test_no_formula_is_offered_where_it_does_not_apply():
    assert list(stripesim.predict(CASES / "unlike-disks.toml")["model"].unique()) == ["Markov chain"]
    result = stripesim.run(stripesim.load(CASES / "one-down-17-3.toml", {"start.rebuilt": 0.5}), **QUICK)
    assert (result.markov, result.approximation) == (None, None)
    assert "how far a rebuild has come" in result.markov_omitted


def test_a_trace_follows_one_part(capsys):
    file = str(CASES / "special-mirror.toml")
    assert main(["trace", file]) == 2
    assert "--part NAME" in " ".join(capsys.readouterr().err.split())
    assert main(["trace", file, "--part", "special", "--set", "part.special.start.failed=1", "--seed", "1"]) == 0
    assert "at the start" in capsys.readouterr().out


def test_a_parts_name_is_not_taken_for_a_cause():
    keys = {"mission": "5 y", "layout.code": "2+1", "disk.afr": "1.5%", "rebuild.time": "10 h"}
    system = keys | {"part": [{"name": "shock-mounted"}, {"name": "b: destroyed hosts"}]}
    result = stripesim.run(system, metric="probability", precision=0.3, seed=1)
    assert dict(named_causes(result)) == {"too many failed disks": pytest.approx(1)}
