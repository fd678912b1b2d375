"""What earlier releases documented still runs, and what they wrote still opens.

Each folder is named after a release's commit. That release wrote its files, so they are never made again.
"""

import json
import shutil
from pathlib import Path

import pytest
from pages import run_command, run_examples

import stripesim
from stripesim.runs.models import simulator_of
from stripesim.scenario.shipped import shipped_text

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


SHIPPED = "--set cluster.disks_per_host=2 --set placement.groups=4 --set disk.afr=2000% --engine simpy --precision 30%"


def test_a_shipped_scenario_that_has_changed_is_begun_again_and_quoted():
    checkpoint, command = "aff16dd/shipped-checkpoint.json", f"stripesim compare ceph-4-2 lrc {SHIPPED}"
    old = [record["answer"]["metric"] for record in stored(checkpoint)["records"]]
    new = resumed(command, checkpoint)
    changed, same = new["results"]
    (note,) = (note for note in changed["note_kinds"].values() if note["kind"] == "shipped scenario changed")
    assert note["values"]["answers"] == [["loss probability", True, *interval(old[0])]]
    assert interval(same["loss_probability"]) == interval(old[1])
    assert "shipped scenario changed" not in [note["kind"] for note in same["note_kinds"].values()]
    records = json.loads(Path("progress.json").read_text(encoding="utf-8"))["records"]
    assert sorted(record["name"] for record in records if record["point"] == 0) == ["former probability", "probability"]
    again = run_command(f"{command} --method plain --metric probability --checkpoint progress.json --json")
    assert json.loads(again)["results"][0]["notes"] == changed["notes"]


@pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")
@pytest.mark.parametrize(("first", "afr"), [("copy.toml", "2000%"), ("ceph-4-2", "2001%")])
def test_a_users_own_change_still_does_not_fit_that_checkpoint(first, afr):
    Path("copy.toml").write_text(shipped_text("ceph-4-2"), encoding="utf-8")
    shutil.copy(HERE / "aff16dd/shipped-checkpoint.json", "progress.json")
    changes = {"cluster.disks_per_host": 2, "placement.groups": 4, "disk.afr": afr}
    scenarios = [stripesim.load(source, changes) for source in (first, "lrc")]
    with pytest.raises(stripesim.ScenarioError, match="another series"):
        stripesim.compare(scenarios, engine="simpy", method="plain", checkpoint="progress.json")


@pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")
@pytest.mark.parametrize(
    "overrides",
    [
        {"placement.groups": 10**9},
        {"placement.groups": "sets", "cluster.hosts": 6},
        {"placement.shard": "1 MiB"},
        {"rebuild.time": "10 h", "host.bandwidth": None},
        {"layout.usable": "5 PB"},
    ],
    ids=str,
)
def test_overrides_that_suited_a_shipped_scenario_still_do(overrides):
    scenario = stripesim.load("ceph-4-2", overrides)
    simulator_of(scenario).check("numba")
    assert "one group's chain" in set(stripesim.predict(scenario).model)
