"""The samples were written for these tests, in the forms that the tools' sources print."""

import tomllib
from pathlib import Path

import pytest

import stripesim
from stripesim.importers.choose import import_texts

FOLDER = Path(__file__).parent / "samples"
SAMPLES = {path.stem: path.read_text(encoding="utf-8") for path in sorted(FOLDER.glob("*.txt"))}


def edited(name, *changes):
    """A sample, with each old text replaced by the new one that follows it."""
    text = SAMPLES[name]
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def draft(*texts, pool=None):
    return import_texts(dict(zip("abcd", texts, strict=False)), pool)


def system(text):
    """The keys of a printed scenario, less those that only tell of the import."""
    return {key: value for key, value in tomllib.loads(text).items() if key not in ("notes", "guessed")}


def keys(*texts, pool=None):
    return system(draft(*texts, pool=pool).text())


def notes(*texts):
    """The values of each note, by its kind."""
    return {note.kind: note.values for note in draft(*texts).notes}


def refusal(*texts, pool=None):
    with pytest.raises(stripesim.ScenarioError) as caught:
        keys(*texts, pool=pool)
    assert str(caught.value).isprintable()
    return str(caught.value)
