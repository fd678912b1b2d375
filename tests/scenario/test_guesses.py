"""A scenario's notes and guesses."""

import tomllib

import jsonschema
import pytest

from stripesim import load
from stripesim.runs.identity import meaning
from stripesim.scenario.describe import to_toml
from stripesim.scenario.json_schema import json_schema
from stripesim.scenario.keys import without_labels
from stripesim.scenario.scaling import scaled_keys

LAW = {"dist": "exponential", "mean": "9 h"}
KEYS = {"mission": "1 y", "layout": {"code": "8+2"}, "disk": {"afr": "1%"}, "rebuild": {"time": LAW}}
LABELLED = KEYS | {
    "notes": ["A log is left out."],
    "guessed": {"mission": "1 y", "disk.afr": "1%", "rebuild.time": LAW},
}


def test_they_are_kept_and_change_nothing():
    labelled, bare = load(LABELLED), load(KEYS)
    assert (labelled.notes, labelled.guesses) == (("A log is left out.",), ("mission", "disk.afr", "rebuild.time"))
    assert (bare.notes, bare.guesses) == ((), ())
    assert meaning(labelled) == meaning(bare)
    assert without_labels(labelled.document) == bare.document
    assert scaled_keys(labelled, 2) == scaled_keys(bare, 2)
    jsonschema.validate(LABELLED, json_schema())


@pytest.mark.parametrize(
    ("change", "ended"),
    [
        ({"disk.afr": "2%"}, "disk.afr"),
        ({"disk.mttf": "1e6 h"}, "disk.afr"),
        ({"guessed.disk.afr": None}, "disk.afr"),
        ({"rebuild.time.mean": "8 h"}, "rebuild.time"),
    ],
)
def test_a_correction_ends_a_guess(change, ended):
    assert set(load(LABELLED).guesses) - set(load(load(LABELLED), change).guesses) == {ended}


@pytest.mark.parametrize("name", ["data", "RAIDZ2-0", "3.5in", "a/b c"])
def test_a_parts_guess_goes_by_its_name(name):
    key = f"part.{name}.disk.afr"
    parts = [{"name": "first"}, {"name": name, "disk.afr": "3%"}]
    system = load(KEYS | {"part": parts, "guessed": {key: "3%", "part.gone.disk.afr": "3%"}, "notes": ["Mind."]})
    again = load(tomllib.loads(to_toml(system)))
    assert (again.guesses, again.notes) == ((key,), ("Mind.",))
    assert load(system, {key: "4%"}).guesses == ()


def test_a_note_cannot_steer_a_terminal():
    assert load(KEYS | {"notes": ["\x1b[2J"]}).notes == ("\\x1b[2J",)


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"notes": "one"}, "notes"),
        ({"notes": [1]}, "notes.0"),
        ({"guessed": ["disk.afr"]}, "guessed"),
        ({"guessed": {"disk.arf": "1%"}}, "guessed.disk.arf"),
        ({"part": [{"name": "a", "notes": ["x"]}]}, "part.a.notes"),
        ({"uncertain": {"notes": [["a"], ["b"]]}}, "uncertain.notes"),
    ],
)
def test_a_wrong_one_is_refused_by_its_key(refusal, keys, place):
    assert refusal(load, KEYS | keys).startswith(f"{place}: ")
