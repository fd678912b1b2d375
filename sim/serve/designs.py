"""The designs of a comparison: those that were kept and the one in the form, each named by how it differs."""

from collections.abc import Iterator
from itertools import count
from string import ascii_uppercase
from typing import Any, NamedTuple

from ..report.text import shortened
from ..scenario.describe import are_tables, describe, value_text
from ..scenario.document import Document, dotted_entries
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
    return dict(_entries(without_labels(reading.document or {})))


def _entries(table: Document) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Those of each kind of host and each pool count singly."""
    for steps, value in dotted_entries(table):
        if steps[-1] in ("hosts", "disks", "pool") and are_tables(value):
            yield from (((*steps, *inner), each) for inner, each in _entries({str(n): v for n, v in enumerate(value)}))
        else:
            yield steps, value


def _name(reading: Reading, differing: list[tuple[str, ...]]) -> str:
    if reading.scenario is None:
        return "it cannot be read"
    keys = _keys(reading)
    steps = next(n for n in count(1) if len({key[-n:] for key in differing}) == len(differing))
    own = ", ".join(f"{'.'.join(key[-steps:])} {value_text(keys[key])}" for key in differing if key in keys)
    if 0 < len(differing) <= _MOST_DIFFERENCES and ("part",) not in differing:
        return shortened(own or f"no {', '.join(map('.'.join, differing))}", 100)
    return shortened(reading.scenario.name or describe(reading.scenario), 100)
