"""What holds for the output of every tool."""

import io
import random
import re
import sys
from contextlib import suppress

import pytest
from importers.importing import FOLDER, SAMPLES, draft, edited, keys, notes, refusal, system

import stripesim
from stripesim.cli import main
from stripesim.importers.choose import import_texts

every_sample = pytest.mark.parametrize("name", SAMPLES)
HABITS = {
    "a prompt": lambda text: f"root@nas:~# show it\n{text}root@nas:~# \n",
    "spaces for tabs": lambda text: text.replace("\t", "    "),
    "one space for any": lambda text: re.sub(r"[ \t]+", " ", text),
    "a web page's spaces": lambda text: text.expandtabs().replace(" ", "\xa0"),
    "stripped lines": lambda text: "\n".join(line.strip() for line in text.split("\n")),
    "double spacing": lambda text: text.replace("\n", "\n\n"),
    "a quoted mail": lambda text: "You wrote:\n" + "".join(f"> {line}\n" for line in text.split("\n")),
    "a forum's post": lambda text: f"Help, what now?\n```\n{text}```\nThanks!\n",
    "colours": lambda text: re.sub("ONLINE|DEGRADED|pool:", "\x1b[0;33m\\g<0>\x1b[0m", text),
    "twice": lambda text: text + text,
}


@every_sample
def test_the_way_of_pasting_changes_nothing(name):
    expected = keys(SAMPLES[name])
    assert [habit for habit, change in HABITS.items() if keys(change(SAMPLES[name])) != expected] == []


@every_sample
def test_every_value_says_where_it_came_from(name):
    lines = import_texts({"": SAMPLES[name]}).text().splitlines()
    values = [line for line in lines if re.match(r"[\w.]+ = (?!\[$)", line)]
    assert values
    assert [line for line in values if not re.search(r"  # (line \d+|guess)", line)] == []
    assert max(map(len, lines)) <= 80


def test_a_comment_names_the_right_line():
    text = import_texts({"status.txt": SAMPLES["zfs-resilvering"], "other.txt": ""}).text()
    assert 'code = "raidz2"  # line 10 of status.txt\n' in text
    assert 'rebuilt = "25%"  # line 5 of status.txt\n' in text


def hardware(found):
    return [(part.get("layout"), part.get("start", {}).get("failed")) for part in found.get("part", [found])]


@pytest.mark.parametrize("name", [name for name in SAMPLES if name != "zfs-list"])
def test_a_cut_text_is_refused_or_shows_the_same_disks(name):
    """A cut between two of Ceph's outputs leaves a whole tree, for which the pool is a marked guess."""
    text = SAMPLES[name]
    shown = (
        (lambda found: sum(table.get("count", 1) for table in found["hosts"])) if name.startswith("ceph") else hardware
    )
    refused = 0
    for end in range(0, len(text), len(text) // 40):
        try:
            assert shown(keys(text[:end])) == shown(keys(text)), text[:end]
        except stripesim.ScenarioError:
            refused += 1
    assert refused >= 20


def test_a_cut_listing_does_not_add_up():
    lines = SAMPLES["zfs-list"].splitlines(keepends=True)
    assert [end for end in range(3, 16) if "seems to be cut" not in refusal("".join(lines[:end]))] == []


@every_sample
def test_damaged_text_never_crashes(name):
    chance, words = random.Random(1), re.split(r"(\s+)", SAMPLES[name])
    for _ in range(25):
        damaged = list(words)
        for _ in range(3):
            damaged[chance.randrange(len(words))] = chance.choice([*words[:60], "", "0", "-", "9" * 30, "\n", '"'])
        with suppress(stripesim.ScenarioError):
            assert keys("".join(damaged))["mission"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" \n", "the input is empty"),
        ("Filesystem Size Used\n/dev/sda1 9G 1G\n", 'starts with "Filesystem Size Used", is not an output'),
        ("all pools are healthy\n", "Leave out the -x"),
        ("".join(SAMPLES["zfs-healthy"].splitlines(True)[9:]), "ZFS's output with its start or its end cut off"),
        ("/dev/sda1:\n  Magic : a92b4efc\n  Version : 1.2\n  Raid Level : raid5\n  Device Role : spare\n", "--examine"),
        ("  cluster:\n    health: HEALTH_OK\n", "ceph osd df tree"),
        (SAMPLES["ceph-json"][:900], "the JSON that starts on line 1 breaks off"),
        ('{"nodes": [{"id": "x"}]}', "not as Ceph prints it"),
        ('mission = "5 y"\n', "a scenario already"),
    ],
)
def test_foreign_text_gets_its_cause(text, words):
    assert words in refusal(text)


def test_one_of_several_pools_is_picked_by_name():
    text = "".join(SAMPLES[name] for name in ("zfs-degraded", "zfs-draid", "mdstat-healthy", "ceph-degraded"))
    assert "tank, bulk, md0 and vms. Pick one, as in --pool tank" in refusal(text)
    assert 'no pool "Tank"' in refusal(text, pool="Tank")
    for pool, name in {"bulk": "zfs-draid", "/dev/md0": "mdstat-healthy", "vms": "ceph-degraded"}.items():
        assert keys(text, pool=pool) == keys(SAMPLES[name])


def test_text_from_the_input_stays_text():
    name = 'a"\\ #[[part]]é💾\x0b\x85afr=1'
    text = import_texts({"a\nmission = 1": edited("ceph-degraded", "'vms'", f"'{name}'"), "b": ""}).text()
    found, expected = system(text), keys(SAMPLES["ceph-degraded"])
    assert found.pop("name") == 'Ceph pool a"\\ #[[part]]é💾\\x0b\\x85afr=1'
    assert found == {key: value for key, value in expected.items() if key != "name"}
    assert text.isascii()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_command_reads_standard_input_as_windows_saves_it(encoding, capsys, monkeypatch):
    data = SAMPLES["zfs-resilvering"].replace("\n", "\r\n").encode(encoding)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert main(["import"]) == 0
    out, err = capsys.readouterr()
    assert system(out) == keys(SAMPLES["zfs-resilvering"])
    assert "disk.capacity" in err


def test_the_command_prints_nothing_for_bad_input(capsys):
    assert main(["import", str(FOLDER / "zfs-list.txt"), "absent.txt"]) == 2
    out, err = capsys.readouterr()
    assert (out, "absent.txt: cannot be read" in err) == ("", True)


@every_sample
def test_the_scenario_knows_every_guess(name):
    made = draft(SAMPLES[name])
    guesses = made.checked().guesses
    assert len(guesses) == made.text().count("  # guess") > 0
    assert {re.sub(r"^part\.[^.]+\.", "", key) for key in guesses} == set(made.guesses)


def test_a_guess_that_was_corrected_is_none(tmp_path):
    text = draft(SAMPLES["zfs-healthy"]).text()
    (path := tmp_path / "pool.toml").write_text(text.replace('capacity = "1 TB"', 'capacity = "2 TB"'))
    (corrected,) = set(draft(SAMPLES["zfs-healthy"]).scenario().guesses) - set(stripesim.load(path).guesses)
    assert re.fullmatch(r"part\.(1|special)\.disk\.capacity", corrected)


def test_only_notes_that_bear_on_the_risk_reach_a_run_and_each_stands_once():
    status = edited("zfs-healthy", "No known data errors", "3 data errors")
    assert list(notes(status)) == ["log left out", "cache left out", "data lost already"]
    made = draft(status)
    assert made.scenario().notes == (made.notes[-1],)
    assert [made.text().count(note[:20]) for note in made.notes] == [1, 1, 1]


def test_python_imports_files_or_text_as_the_command_does(tmp_path, capsys):
    status, listing = FOLDER / "zfs-healthy.txt", FOLDER / "zfs-list.txt"
    assert main(["import", str(status), str(listing)]) == 0
    (printed := tmp_path / "pool.toml").write_text(capsys.readouterr().out)
    expected, both = stripesim.load(printed), SAMPLES["zfs-healthy"] + SAMPLES["zfs-list"]
    for scenario in (
        stripesim.import_scenario(status, str(listing)),
        stripesim.import_scenario(status, text=SAMPLES["zfs-list"].replace("\n", "\r\n")),
        stripesim.import_scenario(text=both.encode("utf-16")),
        stripesim.import_scenario(text=both + SAMPLES["mdstat-healthy"], pool="tank"),
    ):
        assert (scenario, scenario.guesses) == (expected, expected.guesses)
    assert stripesim.import_scenario(status) != expected


@pytest.mark.parametrize(
    ("files", "given", "words"),
    [
        ([], {}, "the input is empty"),
        (["absent.txt"], {}, "absent.txt: cannot be read"),
        ([SAMPLES["zfs-healthy"]], {}, "as text="),
        ([["a.txt", "b.txt"]], {}, "a path of its own"),
        ([], {"text": ["pool: tank"]}, "must be text"),
        ([], {"text": SAMPLES["mdstat-healthy"], "pool": 0}, "must be text"),
    ],
    ids=range(6),
)
def test_python_refuses_with_the_cause(files, given, words):
    with pytest.raises(stripesim.ScenarioError, match=words):
        stripesim.import_scenario(*files, **given)
