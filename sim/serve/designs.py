"""The designs of a comparison: those that were kept and the one in the form, each named by how it differs."""

from string import ascii_uppercase
from typing import Any, NamedTuple

from ..report.text import shortened
from ..scenario.describe import describe, value_text
from ..scenario.document import dotted_entries
from ..scenario.keys import without_labels
from .messages import Inputs
from .reading import Reading

_MOST_DIFFERENCES = 4  # that a name spells out


class Contender(NamedTuple):
    name: str
    text: str
    reading: Reading
    is_kept: bool
    is_in_form: bool


def contenders(inputs: Inputs, in_form: Reading) -> list[Contender]:
    """The first is the baseline. The form's scenario comes last, unless it is among those kept."""
    read = [(text, Reading.of(text)) for text in inputs.designs]
    if in_form.scenario and _keys(in_form) not in [_keys(reading) for _, reading in read]:
        read.append((inputs.scenario, in_form))
    keys = [_keys(reading) for _, reading in read]
    every = dict.fromkeys(key for own in keys for key in own)
    differing = [key for key in every if any(own.get(key) != keys[0].get(key) for own in keys)]
    return [
        Contender(
            f"{letter} ({_name(reading, differing)})", text, reading, place < len(inputs.designs), own == _keys(in_form)
        )
        for place, (letter, own, (text, reading)) in enumerate(zip(ascii_uppercase, keys, read, strict=False))
    ]


def _keys(reading: Reading) -> dict[tuple[str, ...], Any]:
    return dict(dotted_entries(without_labels(reading.document or {})))


def _name(reading: Reading, differing: list[tuple[str, ...]]) -> str:
    if reading.scenario is None:
        return "it cannot be read"
    keys = _keys(reading)
    steps = 1 if len({key[-1] for key in differing}) == len(differing) else 2
    own = ", ".join(f"{'.'.join(key[-steps:])} {value_text(keys[key])}" for key in differing if key in keys)
    if 0 < len(differing) <= _MOST_DIFFERENCES and ("part",) not in differing:
        return shortened(own or f"no {', '.join(map('.'.join, differing))}", 100)
    return shortened(reading.scenario.name or describe(reading.scenario), 100)
