"""Files as people save them, and the document that a scenario carries."""

import codecs
import json
import os
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path

import pytest

import stripesim
from stripesim.scenario.describe import describe, to_toml
from stripesim.scenario.loader import input_files
from stripesim.scenario.quantities import hours
from stripesim.scenario.shipped import shipped_names
from stripesim.wording import period

CASES = sorted(
    case
    for case in (Path(__file__).parents[1] / "cases").glob("*/*.toml")
    if "cluster" not in tomllib.loads(case.read_text())
)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_endings(plain, plain_text, write, encoding, ending):
    assert stripesim.load(write(plain_text.replace("\n", ending).encode(encoding))) == plain()


def test_text_that_was_pasted_together(plain, plain_text, write):
    assert stripesim.load(write(plain_text.replace(" ", "\xa0").encode() + "# café".encode("cp1252"))) == plain()
    assert stripesim.load(write(f"```toml\n{plain_text}```\n")) == plain()
    assert stripesim.load(write(codecs.BOM_UTF16_BE + plain_text.encode("utf-16-be"))) == plain()


def test_spellings_of_keys(plain, plain_text, write):
    text = plain_text.replace("[disk]", "[Disk]").replace('afr = "2%"', 'MTBF = "1.2M hours"\nrebuild-stress = 2')
    assert stripesim.load(write(text)) == plain("disk.mttf=1200000 h", "disk.rebuild_stress=2")


@pytest.mark.parametrize("name", ["scenario.json", "scenario.txt"])
def test_json(plain, plain_text, write, name):
    keys = {"$schema": "scenario.schema.json", "scrub": None, **tomllib.loads(plain_text)}
    assert stripesim.load(write(json.dumps(keys).encode("utf-16"), name)) == plain()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "the file is empty"),
        ("\nmission = 5 y", 'line 2 is not valid TOML .* Write mission = "5 y"'),
        ("mission: 5 y", 'Write mission = "5 y"'),
        ("journal = True", "Write journal = true"),
        ("mission = “5 y”", "straight quotes"),
        ('file = "C:\\data\\x.txt"', "single quotes"),
        ('mission = "5 y"\nmission = "6 y"\n', "line 2 .* once"),
        ('mission = "5 y', "line 1 is not valid TOML"),
        ('[disk]\nmttf = "1 y"\nmtbf = "2 y"', "disk.mttf: given twice"),
        ('{"disk": {"afr": "1%", "afr": "2%"}}', "disk.afr: given twice"),
        ('{"mission": NaN}', "mission: nan is not a finite number"),
        ('{"mission": "5 y",\n}', "not valid JSON .* trailing commas"),
        ("mission = 2030-01-01", 'mission: "2030-01-01" is not a time'),
        ('"\\u001b[2J" = 1', r"\\x1b\[2j: unknown key"),
        (b"PK\x03\x04\x14\x00\x00", "not a text file"),
        (b"\xff\xfea", "damaged utf-16"),
    ],
)
def test_a_broken_file_is_refused_with_its_name(write, content, words):
    with pytest.raises(stripesim.ScenarioError, match=f"scenario.toml: .*{words}"):
        stripesim.load(write(content))


def test_a_source_that_is_no_scenario(write, tmp_path, refusal):
    assert "Did you mean the shipped home-nas?" in refusal(stripesim.load, "homenas")
    assert "mine.toml?" in refusal(stripesim.load, write("", "mine.toml").with_suffix(""))
    assert "stripesim examples" in refusal(stripesim.load, "x" * 5000)
    assert "cannot be read" in refusal(stripesim.load, tmp_path)
    assert "not a table of keys" in refusal(stripesim.load, write("[1]", "list.json"))
    assert "is not a scenario" in refusal(stripesim.load, 7)


def test_a_file_hides_a_shipped_name_but_a_folder_does_not(plain, plain_text, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(plain_text, "vault")
    (tmp_path / "home-nas").mkdir()
    assert stripesim.load("vault") == plain()
    assert stripesim.load("home-nas").name.startswith("Home NAS")


def test_a_pipe_is_read_once(plain, plain_text):
    reading, writing = os.pipe()
    os.write(writing, plain_text.encode())
    os.close(writing)
    assert input_files(f"/dev/fd/{reading}") == []
    assert stripesim.load(f"/dev/fd/{reading}") == plain()
    os.close(reading)


@pytest.mark.parametrize("source", [*CASES, *shipped_names()], ids=lambda source: Path(source).stem)
def test_a_scenario_loads_without_warning_and_can_be_written_down(source, write):
    if "hardware" in Path(source).parent.name:  # these are short of room on purpose
        warnings.filterwarnings("ignore", ".*(to heal onto|% full)")
    scenario = stripesim.load(source)
    assert stripesim.load(write(to_toml(scenario))) == scenario
    assert stripesim.load(json.loads(json.dumps(scenario.document, allow_nan=False))) == scenario


def test_the_shipped_papers_are_the_reference_cases():
    shared = [case for case in CASES if case.stem in shipped_names()]
    assert len(shared) == 17
    assert [stripesim.load(case.stem) for case in shared] == [stripesim.load(case) for case in shared]


def test_any_name_survives_being_written_down(plain, write):
    scenario = plain({"name": 'a "b" \\ \n\x7f\x1b\xa0 💾 # [x] ' + "a." * 99})
    assert stripesim.load(write(to_toml(scenario))) == scenario


def test_describe(plain):
    assert describe(plain()) == "RAID-6 on 8 disks of 16 TB, AFR 2%, rebuild in 24 h"
    assert describe(stripesim.load("wu-4")).startswith("3+1 declustered over 21 disks")
    assert describe(stripesim.load("long-raid10")) == "6 groups of RAID-1 on 2 disks, AFR 3.51%, no repair"
    assert describe(stripesim.load("dual-controller-array")) == (
        "4 groups of RAID-6 on 12 disks of 12 TB, AFR 2%, serial rebuild in 40 h, "
        "2 hot spares, delivery in 3 days (uniform), 2 controllers"
    )


@pytest.mark.parametrize(
    "text", ["0 s", "30 s", "1.5 min", "48 h", "100 h", "4 days", "6.5 days", "1 month", "2.5 years"]
)
def test_a_time_is_shown_as_people_write_it(text):
    assert period(hours(text)) == text


def test_loading_imports_nothing_heavy():
    code = "import sys, stripesim; stripesim.load('zfs-pool'); print({'scipy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(
    ("text", "tool"),
    [
        ("  pool: tank\n state: ONLINE\nconfig:\n", "ZFS"),
        ("NAME  SIZE  HEALTH  ALTROOT\ntank  87.3T  DEGRADED  -\n", "ZFS"),
        ("Personalities : [raid1]\nmd0 : active raid1 sdb1[1] sda1[0]\n", "md"),
        ("/dev/md0:\n     Raid Level : raid6\n", "md"),
        ("ID CLASS WEIGHT TYPE NAME\n 0   hdd 7.277      osd.0\n", "Ceph"),
        ('{"nodes": [{"id": 0, "name": "osd.0"}]}', "Ceph"),
        ('[{"pool_name": "rbd", "crush_rule": 0}]', "Ceph"),
    ],
)
def test_a_tools_output_is_sent_to_import(write, refusal, text, tool):
    path = write(text, "status.txt")
    message = refusal(stripesim.load, path)
    assert tool in message
    assert f"`stripesim import {path} " in message


def test_a_scenario_that_quotes_an_output_is_told_its_own_fault(write, refusal, plain_text):
    path = write("# osd.3 is down\n" + plain_text.replace('"24 h"', "24 h"))
    assert "not valid TOML" in refusal(stripesim.load, path)
