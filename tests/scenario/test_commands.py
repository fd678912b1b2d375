"""`stripesim examples` and `stripesim schema`."""

import json
import re
import tomllib
from pathlib import Path

import jsonschema
import pytest
from scenario.built import BARE, MIXED

import stripesim
from stripesim.cli import main
from stripesim.scenario.shipped import shipped_names, shipped_text


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def validator(capsys):
    assert main(["schema"]) == 0
    schema = json.loads(capsys.readouterr().out)
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def test_examples_lists_each_with_its_title(capsys):
    assert main(["examples"]) == 0
    rows = [line.split(maxsplit=1) for line in re.sub(r"\n +", " ", capsys.readouterr().out).splitlines()]
    assert rows == [[name, stripesim.load(name).name] for name in shipped_names()]


@pytest.mark.parametrize(
    ("target", "copy"), [([], "vault.toml"), (["mine.toml"], "mine.toml"), (["a"], "a/vault.toml")]
)
def test_examples_copies_one_out_with_its_comments(target, copy):
    Path("a").mkdir()
    assert main(["examples", "vault", *target]) == 0
    assert Path(copy).read_text() == shipped_text("vault")


def test_examples_replaces_a_file_only_by_force(capsys):
    Path("vault.toml").write_text("mine")
    assert main(["examples", "vault"]) == 2
    assert "--force" in capsys.readouterr().err
    assert Path("vault.toml").read_text() == "mine"
    assert main(["examples", "vault", "--force"]) == 0
    assert Path("vault.toml").read_text() == shipped_text("vault")


def test_examples_prints_one_or_suggests_a_name(capsys):
    assert main(["examples", "vault", "-"]) == 0
    assert capsys.readouterr().out == shipped_text("vault")
    assert main(["examples", "valt"]) == 2
    assert "Did you mean vault?" in capsys.readouterr().err
    assert list(Path().iterdir()) == []


def test_the_schema_accepts_every_case_and_shipped_scenario(validator):
    cases = [case.read_text() for case in (Path(__file__).parents[1] / "cases").glob("*/*.toml")]
    for text in [*cases, *map(shipped_text, shipped_names())]:
        validator.validate(tomllib.loads(text))


def test_the_schema_knows_hosts_pools_and_maps(validator):
    mapped = {key: value for key, value in BARE.items() if key != "disk"} | {"placement": {"map": [[0, 3, 6]]}}
    parts = [{"name": "a", "hosts": {"0": {"count": 8}}, "placement": {"map": {"file": "a.map"}}}]
    for keys in (MIXED, mapped, mapped | {"part": parts}):
        validator.validate(keys)
    for wrong in ({"placement": {"map": [[0, "3"]]}}, {"hosts": [{"disks": [{"clas": "ssd"}]}]}, {"pool": [{}]}):
        assert not validator.is_valid(MIXED | wrong)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("capacity", "capacty"),
        ('mission = "5 y"', ""),
        ('"24 h"', "24"),
        ('"24 h"', '{ dist = "weibull", shape = 2 }'),
        ('"24 h"', '{ dist = "mixture", weights = [1], of = [{ dist = "normal" }] }'),
        ('time = "24 h"', 'policy = "fast"'),
    ],
)
def test_the_schema_rejects_what_an_editor_can_see(validator, plain_text, old, new):
    assert validator.is_valid(tomllib.loads(plain_text.replace('afr = "2%"', 'mtbf = "1e6 h"')))
    assert not validator.is_valid(tomllib.loads(plain_text.replace(old, new)))
