"""What earlier releases documented still runs, and what they wrote still opens.

Each folder is named after a release's commit. That release wrote its files, so they are never made again.
"""

import json
import shutil
from pathlib import Path

import pytest
from pages import run_command, run_examples

import stripesim

HERE = Path(__file__).parent
RELEASES = ["7531a87", "aff16dd"]
RESULTS = [f"{file.parent.name}/{file.name}" for file in sorted(HERE.glob("*/*.json")) if "checkpoint" not in file.name]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(name):
    return json.loads((HERE / name).read_text(encoding="utf-8"))


def resumed(command, checkpoint):
    """The JSON of a command that is given a copy of a release's checkpoint."""
    shutil.copy(HERE / checkpoint, "progress.json")
    return json.loads(run_command(f"{command} --method plain --metric probability --checkpoint progress.json --json"))


def interval(estimate):
    return estimate["estimate"], estimate["low"], estimate["high"]


@pytest.mark.parametrize("release", RELEASES)
def test_its_examples_run(release):
    run_examples((HERE / release / "examples.md").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RESULTS)
def test_its_results_are_shown_again(name):
    shutil.copy(HERE / name, "result.json")
    assert run_command("stripesim report result.json --csv -").count("\n") >= 2
    assert run_command("stripesim report result.json")


@pytest.mark.parametrize(
    ("scenario", "name"),
    [
        ("7531a87/zfs-pool.toml", "7531a87/run.json"),
        ("aff16dd/minio.toml", "aff16dd/cluster.json"),
        ("aff16dd/doubtful.toml", "aff16dd/uncertain.json"),
    ],
)
def test_a_result_keeps_its_figures_and_its_scenario(scenario, name):
    old, result = stored(name), stripesim.read_result(HERE / name)
    new = result.to_dict()
    assert old.keys() <= new.keys()
    for metric in ("loss_probability", "mttdl_hours", "unavailability"):
        if old.get(metric):
            assert old[metric].items() <= new[metric].items()
    assert list(result.details.routes) == list(old["details"].get("routes", {}))
    assert stripesim.load(result.scenario) == stripesim.load(HERE / scenario)


def test_an_imported_scenario_loads():
    assert stripesim.load(HERE / "aff16dd/tank.toml").document["start"]["rebuilt"] == "25%"


@pytest.mark.parametrize("release", RELEASES)
def test_a_finished_sweep_is_given_from_its_checkpoint(release):
    command = "stripesim sweep home-nas --set disk.afr=20% --vary layout.disks=4,5 --precision 20%"
    old, new = stored(f"{release}/sweep.json"), resumed(command, f"{release}/sweep-checkpoint.json")
    assert new["seed"] == old["seed"]
    for before, after in zip(old["results"], new["results"], strict=True):
        assert interval(after["loss_probability"]) == interval(before["loss_probability"])


@pytest.mark.parametrize("release", RELEASES)
def test_unfinished_work_is_begun_again_and_quoted(release):
    checkpoint = f"{release}/unfinished-checkpoint.json"
    (record,) = stored(checkpoint)["records"]
    new = resumed("stripesim run home-nas --precision 2%", checkpoint)
    assert (new["seed"], new["converged"]) == (stored(checkpoint)["run"]["seed"], True)
    assert f"{record['answer']['metric']['estimate']:.4g}" in " ".join(new["notes"])


def test_a_mean_over_uncertain_inputs_is_made_again():
    shutil.copy(HERE / "aff16dd/doubtful.toml", ".")
    old = stored("aff16dd/uncertain.json")
    new = resumed("stripesim run doubtful.toml --precision 20%", "aff16dd/uncertain-checkpoint.json")
    before, after = (each["uncertain"]["loss_probability"]["at_own_values"] for each in (old, new))
    assert interval(after) == interval(before)
    assert new["loss_probability"]["estimate"] == pytest.approx(old["loss_probability"]["estimate"], rel=0.2)
