"""Outputs of `smartctl --json`, made up with the keys that each version writes for each kind of drive."""

import gzip
import json
import shutil

import pytest
from field.fleets import doubted, left_out, notes, read, spells

from stripesim import ScenarioError
from stripesim.cli import main


def output(serial, hours, passed=True, *, day=0, status=(), **keys):
    common = {
        "json_format_version": [1, 0],
        "smartctl": {"version": [7, 4], "exit_status": 0 if passed else 8},
        "local_time": {"time_t": 1_700_000_000 + 86_400 * day},
        "model_name": "ACME AC8000",
        "serial_number": serial,
        "smart_status": None if passed is None else {"passed": passed, **dict(status)},
        "power_on_time": None if hours is None else {"hours": hours},
    }
    return {key: value for key, value in (common | keys).items() if value is not None}


@pytest.fixture
def folder(write):
    def save(*outputs):
        for index, each in enumerate(outputs):
            path = write(json.dumps(each, indent=2), f"smart/{index}.json")
        return path.parent

    return save


def test_ata_scsi_and_nvme_drives_across_versions(folder):
    scsi = {"scsi_self_test_0": {"power_on_time": {"hours": 3}}, "power_on_time": {"hours": 300, "minutes": 30}}
    path = folder(
        output("ata", 100, ata_smart_attributes={"table": [{"id": 9, "raw": {"value": 6000}}]}),  # in minutes
        output("scsi 7.2", 200, vendor="BOREL", product="BR12", model_name="BOREL BR12"),
        output("scsi 7.3", 0, False, model_name=None, scsi_model_name="BOREL BR12", **scsi),
        output("nvme", 400, False, status={"nvme": {"value": 6}}, model_name="Flash"),
    )
    assert spells(path) == [(0, 100, False), (0, 200, False), (0, 300.5, True), (0, 400, True)]
    assert spells(path, models=["borel br12"]) == [(0, 200, False), (0, 300.5, True)]


def test_a_masked_serial_number_does_not_join_drives(folder):
    assert spells(folder(output("XXXXXXXX", 100), output("XXXXXXXX", 200))) == [(0, 100, False), (0, 200, False)]


def test_the_command_says_what_counts_and_what_is_missing(folder, capsys):
    path = folder(*(output(f"s{drive}", 30_000, drive > 0) for drive in range(8)))
    assert main(["fit", str(path), "--save", str(path / "fit.json")]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "fails smartctl's health check counts as failed. Drives already thrown away are missing" in out
    assert "8 drives, 27.4 drive-years, 1 failure" in out
    assert main(["fit", str(path), "--save", str(path / "0.json")]) == 2
    assert notes(path)["files skipped"] == {"files": ["fit.json"], "reason": "not smartctl"}


def test_a_history_counts_from_the_first_output_to_the_first_that_fails_for_good(folder):
    checks = {"ok": "+++", "dies": "+--", "recovers": "+-+", "goes": "++"}
    path = folder(
        *(
            output(serial, 5000 + 2400 * step, mark == "+", day=100 * step)
            for serial, marks in checks.items()
            for step, mark in reversed(list(enumerate(marks)))
        )
    )
    assert spells(path) == [(5000, 7400, False), (5000, 7400, True), (5000, 9800, False), (5000, 9800, False)]
    assert notes(path)["passed later"] == {"serials": ["recovers"]}
    assert notes(path)["outputs stop early"] == {"serials": ["goes"]}
    assert spells(path, columns={"entry": ""})[1] == (0, 7400, True)


def test_two_rounds_of_checks_are_no_extract(folder):
    before = [output(f"s{drive}", 9000 + drive) for drive in range(40)]
    after = [output(f"s{drive}", 11_400 + drive, drive > 4, day=100) for drive in range(40)]
    assert doubted(folder(*before, *after)) == {}


def test_outputs_of_a_few_days_count_from_new(folder):
    path = folder(output("a", 5000), output("a", 5024, day=1), output("b", 700), output("b", None, False, day=1))
    assert spells(path) == [(0, 724, True), (0, 5024, False)]


def test_a_drive_that_is_only_hot_has_not_failed(folder):
    statuses = [{"nvme": {"value": 2}}, {"scsi": {"asc": 0x0B, "ascq": 1}}, {"scsi": {"asc": 0x5D, "ascq": 1}}]
    path = folder(*(output(f"s{index}", 10 + index, False, status=status) for index, status in enumerate(statuses)))
    assert [failed for *_, failed in spells(path)] == [False, False, True]
    assert notes(path)["odd outputs"] == {"oddity": "only the climate", "outputs": 2, "files": ["0.json", "1.json"]}


def test_outputs_that_lack_something_are_named(folder, write):
    path = folder(output("a", 9), output(None, 5), output(None, 6), output(None, None, None), output("b", None, False))
    write(json.dumps(output("c", 7))[:-20], "smart/cut.json")
    assert (len(spells(path)), left_out(path)) == (3, {"power_on_time.hours is empty": 1})
    found = [note.values for note in read(path)[2]]
    assert {"oddity": "no status", "outputs": 1, "files": ["3.json"]} in found
    assert {"oddity": "no serial", "outputs": 2, "files": ["1.json", "2.json"]} in found
    assert notes(path)["files skipped"] == {"files": ["cut.json"], "reason": "damaged"}
    assert notes(path)["rows with failures left out"] == {"failures": 1}


def test_however_they_are_saved(write, tmp_path):
    one, two = json.dumps(output("a", 10), indent=2), json.dumps(output("b", 20, False), sort_keys=True)
    write(one.encode("utf-16"), "mixed/host/sda.txt")
    write(gzip.compress(two.encode()), "mixed/sdb.json.gz")
    write("host,rack\nx,1\n", "mixed/hosts.csv")
    sources = [tmp_path / "mixed", shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "mixed")]
    joined = (f"== sda ==\n{one}\n[sudo] sdb\n{two}\n", f"[{one},{two}]", f'{{"nas": {{"sda": {one}, "sdb": {two}}}}}')
    for source in (*sources, *(write(text, f"{index}.log") for index, text in enumerate(joined))):
        assert spells(source) == [(0, 10, False), (0, 20, True)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("smartctl 7.4 2023-08-01 r5530\nDevice Model: X\n", "plain text. Make it again with: smartctl --json"),
        (json.dumps(output("a", None)), "no output has both"),
        (json.dumps(output("a", "many", "yes", local_time=[], user_capacity=3)), "no output has both"),
        (json.dumps(output("a", 5))[:-9], "damaged, cut short"),
        ('{"a":' * 100_000, "damaged"),
        ('{"kind": "fit"}', "holds no files of records"),
    ],
    ids=range(6),
)
def test_what_is_of_no_use_says_what_to_run(write, text, words):
    with pytest.raises(ScenarioError, match=words):
        read(write(text, "sda.json"))
