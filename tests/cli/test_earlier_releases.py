"""Files from before the runs checked their shortcuts keep their figures, and say how old those are."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import stripesim as package
from stripesim.results.run import PREDATES_CHECKS
from stripesim.runs import checkpoint
from stripesim.runs.identity import digest

SAVED = Path(__file__).parent / "saved"
OF_THE_CHECKPOINT = {
    "mission": "1 y",
    "disk": {"afr": "5%", "capacity": "4 TB"},
    "rebuild.time": "24 h",
    "layout.code": "1+1",
    "start.failed": 1,
}
SETTINGS = {"seed": 3, "precision": 0.2, "workers": 1, "metric": "probability"}


@pytest.mark.parametrize("name", ["run", "run-of-parts", "sweep", "compare", "validation"])
def test_a_report_says_so_once_in_each_of_its_forms(stripesim, name):
    words = stripesim("report", SAVED / f"{name}.json", "--report", "out.html", "--csv", "out.csv").words
    assert words.count(PREDATES_CHECKS) == 1
    assert Path("out.html").read_text(encoding="utf-8").count(PREDATES_CHECKS) == 1
    header, first, *_ = Path("out.csv").read_text().splitlines()
    assert (header.split(",")[-1], first.split(",")[-1]) == ("self_checked", "False")


@pytest.mark.parametrize(
    "command", [["run"], ["sweep", "--vary", "layout.code=4+1"], ["compare", "harsh.toml"], ["validate"]]
)
def test_a_new_file_does_not(stripesim, command):
    stripesim(command[0], "harsh.toml", *command[1:], "--seed", 7, "--precision", "10%", "--save", "out.json")
    assert json.loads(Path("out.json").read_text())["self_checked"] is True
    assert "predate" not in stripesim("report", "out.json").words


def test_an_old_result_keeps_its_figures_and_its_remark_however_often_it_is_saved(tmp_path):
    old, file = json.loads((SAVED / "run-of-parts.json").read_text()), SAVED / "run-of-parts.json"
    for again in ("first.json", "second.json"):
        result, file = package.read_result(file), tmp_path / again
        assert result.notes == (PREDATES_CHECKS, *old["notes"])
        assert "predates the checks" in repr(result)
        assert result.loss_per_failure.high == old["loss_per_failure"]["high"]
        assert result.details.nomdl.low == old["details"]["nomdl"]["low"]
        result.save(file)
        assert json.loads(file.read_text())["self_checked"] is False


@pytest.mark.parametrize("kind", ["sweep", "compare"])
def test_the_frame_of_an_old_study_says_so(kind):
    assert not package.read_result(SAVED / f"{kind}.json").self_checked.any()


def test_an_old_checkpoint_gives_its_figures_and_says_so_at_every_resume(tmp_path):
    file = shutil.copy(SAVED / "checkpoint.json", tmp_path)
    answers = {record["name"]: record["answer"] for record in json.loads(Path(file).read_text())["records"]}
    for _ in range(2):
        result = package.run(OF_THE_CHECKPOINT, checkpoint=file, **SETTINGS)
        assert result.loss_probability.estimate == answers["probability"]["metric"]["estimate"]
        assert result.loss_per_failure.estimate == answers["one failure"]["loss_per_failure"]["estimate"]
        assert result.notes.count(PREDATES_CHECKS) == 1


@pytest.mark.parametrize("name", ["sweep", "compare", "validation"])
def test_old_columns_keep_their_places(stripesim, name):
    old = list(json.loads((SAVED / f"{name}.json").read_text())["rows"][0])
    stripesim("report", SAVED / f"{name}.json", "--csv", "out.csv")
    assert Path("out.csv").read_text().splitlines()[0].split(",")[: len(old)] == old


def test_a_figure_with_checks_equals_a_plain_estimate_of_the_same_values():
    share = package.read_result(SAVED / "run.json").details.unavailability
    plain = package.Estimate(share.estimate, share.low, share.high)
    assert share == plain
    assert plain in {share}
    assert share != replace(plain, high=2.0)
    assert share != replace(share, trusted=False)


def test_the_doubt_about_an_old_loss_probability_passes_to_the_figures_that_had_no_checks(tmp_path):
    old = json.loads((SAVED / "run-of-parts.json").read_text())
    for trusted in (True, False):
        old["loss_probability"]["trusted"] = trusted
        (tmp_path / "old.json").write_text(json.dumps(old))
        result = package.read_result(tmp_path / "old.json")
        figures = [result.loss_per_failure, result.details.nomdl, result.details.bytes_lost]
        figures += [part.loss_probability for part in result.details.parts.values()]
        assert {figure.trusted for figure in figures} == {trusted}


def test_so_it_does_in_an_old_checkpoint(tmp_path):
    old = json.loads((SAVED / "checkpoint.json").read_text())
    for record in old["records"]:
        record["answer"]["metric"]["trusted"] = False
    texts = [json.dumps(each, separators=(",", ":")) for each in (old["run"], *old["records"])]
    (tmp_path / "old.json").write_text(json.dumps(old | {"checksum": digest(texts[0] + ",\n".join(texts[1:]))}))
    answers = {entry.key[1]: entry.record().answer for entry in checkpoint.read(tmp_path / "old.json")[1]}
    assert not answers["probability"].details.nomdl.trusted
    assert not answers["one failure"].loss_per_failure.trusted


def test_a_new_checkpoint_does_not(tmp_path):
    first, second = (package.run(OF_THE_CHECKPOINT, checkpoint=tmp_path / "new.json", **SETTINGS) for _ in range(2))
    assert second.self_checked
    assert second == first
