"""A cluster gets all that an array gets."""

import json
import re
import subprocess
import sys

import pytest
from clusters.small import CASES, ROOMS, cluster, rule, shape

import stripesim
from stripesim.cli import main
from stripesim.report.causes import main_cause, named_causes
from stripesim.report.system import survives
from stripesim.runs.models import simulator_of
from stripesim.runs.options import Options
from stripesim.runs.plan import metrics_for
from stripesim.scenario.describe import to_toml
from stripesim.wording import number

HARSH = shape(3, 1) | rule("2x", groups=3) | {"disk.mttf": "2000 h", "rebuild.time": "100 h", "mission": "3000 h"}
QUICK = {"precision": 0.3, "seed": 1}
FLAGS = ["--precision", "0.3", "--seed", "1"]

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pool.toml").write_text(to_toml(cluster(HARSH)))
    return "pool.toml"


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("ceph-4-2", "the loss of any 2 disks or any 2 hosts"),
        ("hdfs", "the loss of any 3 disks, any 3 hosts or any 3 racks"),
        (CASES / "clusters/wear-out.toml", "the loss of any 2 disks, but not of a host"),
        (CASES / "clusters/two-per-rack.toml", "the loss of any 2 disks, any 2 hosts or any one rack"),
        ("vault", "the loss of any 3 disks"),
        ("long-raid01", "the loss of any one disk"),
        ("long-raid0", "not even the loss of one disk"),
    ],
)
def test_what_a_system_survives_in_words(source, words):
    assert survives(stripesim.load(source)) == words


def test_the_system_is_in_the_result_of_either_kind():
    assert stripesim.run(cluster(HARSH), metric="probability", **QUICK).to_dict()["system"] == {
        "disks": 3,
        "usable_tb": 6.0,
        "tolerates": {"disks": 1, "devices": None, "hosts": 1, "racks": 0, "sites": None},
        "heal_hours": {"disk": 100.0, "device": None, "host": 100.0, "rack": None, "site": None},
        "failed_at_start": 0,
        "parts": {},
    }
    assert stripesim.run("rahman-advanced-6", metric="probability", **QUICK).system.tolerates == {
        "disks": 1,
        "devices": None,
        "hosts": None,
        "racks": None,
        "sites": None,
    }


def test_a_loss_of_sets_has_the_size_of_a_set_and_the_chains_mttdl():
    repair = {"rebuild.time": {"dist": "exponential", "mean": "100 h"}}
    result = stripesim.run(
        cluster(HARSH, rule("2+1", groups="sets"), repair), engine="simpy", confidence=0.9999, **QUICK
    )
    assert result.details.bytes_lost.estimate == pytest.approx(8e12)
    assert (5 / 2000 + 1 / 100) / (6 / 2000**2) in result.mttdl_hours
    assert result.causes == {"disks": 1.0}
    assert result.details.loss_curve[3000].estimate == pytest.approx(result.loss_probability.estimate)


def test_a_run_is_shown_saved_and_read_back(file, capsys, tmp_path):
    assert main(["run", file, *FLAGS, "--save", "run.json", "--report", "run.html"]) == 0
    saved, shown = stripesim.read_result("run.json"), capsys.readouterr().out
    assert shown.index(survives(stripesim.load(file))) < shown.index(number(saved.loss_probability.estimate))
    assert "keeps the placement rule" in (tmp_path / "run.html").read_text()
    assert saved == stripesim.run(file, **QUICK)


def test_a_checkpoint_resumes_with_the_same_digits(file):
    stripesim.run(file, checkpoint="progress.json", **QUICK)
    finer = QUICK | {"precision": 0.15}
    assert stripesim.run(file, checkpoint="progress.json", **finer) == stripesim.run(file, **finer)


def test_a_sweep_and_a_comparison_with_an_array(file, capsys, tmp_path):
    table = stripesim.sweep(file, {"layout.code": ["2x", "3x"]}, metric="probability", **QUICK)
    assert table[["tolerates_hosts", "overhead"]].values.tolist() == [[1, 1], [2, 2]]
    assert table.loss_probability_low[0] > table.loss_probability_high[1]
    assert main(["compare", file, "rahman-advanced-6", *FLAGS, "--metric", "probability", "--report", "two.html"]) == 0
    assert "1 disk, 1 host" in capsys.readouterr().out
    assert "This varies" in (tmp_path / "two.html").read_text()


def test_trace_analytic_and_validate(file, capsys):
    assert main(["trace", file, "--loss", "--seed", "1"]) == 0
    assert "cause: disks; groups: " in capsys.readouterr().out
    assert main(["analytic", file]) == 0
    assert "Venkatesan and Iliadis" in capsys.readouterr().out
    assert main(["validate", file, *FLAGS, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert len(rows) == 4
    assert all(row["estimate"] and row["note"].startswith("assumes") for row in rows)


@pytest.mark.parametrize(("source", "engine", "words"), [("hdfs", "simpy", "at most"), ("minio", "literal", "arrays")])
def test_an_engine_refuses_what_it_cannot_take(source, engine, words):
    with pytest.raises(stripesim.ScenarioError, match=words):
        stripesim.run(source, engine=engine)


@pytest.mark.parametrize(("source", "other"), [("rahman-advanced-6", "clusters"), ("pool.toml", "arrays")])
def test_a_run_imports_nothing_of_the_other_model(file, source, other):
    code = f"""import sys, stripesim
print(stripesim.run({source!r}, metric="probability", precision=0.9))
sys.exit(any(name.startswith("stripesim.{other}") for name in sys.modules))"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, "Loss probability" in done.stdout) == (0, True)


def test_a_sweep_of_rooms_counts_all_that_is_bought_and_names_the_room():
    """21 hosts of 24 disks of 22 TB hold the 5 PB."""
    table = stripesim.sweep(ROOMS, {"layout.code": ["8+3"]}, metric="probability", **QUICK)
    assert table.overhead[0] == pytest.approx(21 * 24 * 22 / 5000 - 1)
    result = stripesim.run(ROOMS, metric="probability", **QUICK)
    assert (result.loss_probability.keeping, result.loss_probability.trusted) == ("counted", True)
    assert main_cause(result) == ("destroyed racks or rooms", pytest.approx(1, abs=0.01))
    assert "too many failed disks" not in dict(named_causes(result))


def test_a_degraded_cluster_that_never_outlives_its_repairs_has_an_mttdl():
    """Every mission is lost before the sampler would begin to branch."""
    keys = shape(44, 12) | rule("8+3", groups="sets") | {"start.failed": 1, "host.replacement": "100 days"}
    keys |= {"disk.capacity": "10 GB", "disk.afr": "130%", "rebuild.write_speed": "40 MB/s", "mission": "5 y"}
    harsh = cluster(keys, {"shock": {"every": "0.65 y", "kill_probability": 0.5, "kills": "hosts"}})
    mttdl = stripesim.run(harsh, metric="mttdl", precision=0.1, confidence=0.9999, seed=1).mttdl_hours
    assert mttdl.converged
    assert 0.65 * 8760 in mttdl  # nearly every shock is fatal, and little else is


@pytest.mark.parametrize("hosts_are_lost", ["never", "100 y"])
def test_a_cluster_too_large_to_list_gets_its_loss_probability_and_a_limit_that_holds(hosts_are_lost):
    keys = shape(10, 10) | {"host": {"outage_every": "100 days", "outage": "15 min", "destroyed_every": hosts_are_lost}}
    large = cluster(keys, rule("3x", groups=6_000_000))
    names, (note,) = metrics_for(large, Options())
    assert names == ("probability", "mttdl") and "shock" not in note
    most = int(re.search(r"at most ([\d,]+) groups", note)[1].replace(",", ""))
    assert "availability" not in metrics_for(cluster(keys, rule("3x", groups=most + most // 10)), Options())[0]
    model = simulator_of(cluster(keys, rule("3x", groups=most)), watches=True).compiled(large.horizon)
    assert len(model.allocate(model.most_depth, None, None).homes) == most
