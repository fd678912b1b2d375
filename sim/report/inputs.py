"""A result's inputs: what the scenario gives or guesses, the defaults for the rest, and the command to repeat it."""

import shlex
from collections.abc import Mapping
from typing import NamedTuple

from ..results.run import Result
from ..runs.options import Options
from ..scenario.describe import to_toml, value_text
from ..scenario.document import Document, dotted_entries
from ..scenario.doubt import Listed, Uncertain
from ..scenario.keys import keys_of
from ..scenario.model import Scenario
from ..wording import listed, percent
from .blocks import Block, Code, Facts, Paragraph, Rows, labelled

_GUESS = " (a guess)"
_MOST_ENTRIES = 20


def guessed_keys(scenario: Scenario) -> list[str]:
    """A key is named once, however many parts have a guess for it."""
    keys = list(scenario.guesses)
    for part in scenario.parts:
        keys = [key.removeprefix(f"part.{part.name}.") for key in keys]
    return list(dict.fromkeys(keys))


def guesses(scenario: Scenario) -> Rows:
    if keys := guessed_keys(scenario):
        yield "Guessed", f"{listed(keys, 'and')}; put in your own figures"


def inputs(scenario: Scenario) -> Facts:
    rows = [("mission", str(scenario.document.get("mission", "")) + _GUESS * ("mission" in scenario.guesses))]
    for part in scenario.parts:
        rows += _tables(part, scenario)
    return Facts([*rows, *labelled("uncertain", (f"{each.key}: {_doubt(each)}" for each in scenario.uncertain))])


def _doubt(doubt: Uncertain) -> str:
    if isinstance(doubt, Listed):
        pairs = zip(doubt.values, doubt.chances, strict=True)
        return listed(f"{value_text(value)} (chance {percent(chance)})" for value, chance in pairs)
    ends = " to ".join(value_text(doubt.at(quantile)) for quantile in (0, 1))
    return f"{ends}, even on a {'log' if doubt.low else 'linear'} scale"


def _tables(part: Scenario, whole: Scenario) -> Rows:
    title, prefix = ("", "") if part is whole else (f"{part.name}: ", f"part.{part.name}.")
    given: dict[str, list[str]] = {}
    defaults: dict[str, list[str]] = {}
    for dotted, about in keys_of(part.kind).items():
        table, _, key = dotted.rpartition(".")
        given.setdefault(table, [])
        if table and (value := part.document.get(table, {}).get(key)) is not None:
            given[table].append(f"{key} = {value_text(value)}{_GUESS * _is_guess(dotted, prefix, whole)}")
        elif table and about.default not in (None, ..., [], ()):
            defaults.setdefault(table, []).append(f"{key} = {value_text(about.default)}")
    for table in ("hosts", "pool"):
        entries = part.document.get(table, ())
        lines = [
            _entry(entry, f"{table}.{place}", prefix, whole) for place, entry in enumerate(entries[:_MOST_ENTRIES])
        ]
        yield from labelled(
            title + table, lines + [f"and {len(entries) - len(lines):,} more"] * (len(lines) < len(entries))
        )
    for table, values in given.items():
        unsaid = f"by default, {'; '.join(defaults[table])}" if table in defaults and _applies(table, part) else ""
        yield from labelled(title + table, filter(None, ("; ".join(values), unsaid)))


def _applies(table: str, part: Scenario) -> bool:
    """Whether a table's defaults mean anything for this system."""
    if table in ("device", "site"):
        return table in part.levels
    return table != "cluster" or not ({"hosts", "pool"} & part.document.keys() or "data" in part.document["layout"])


def _entry(entry: Document, dotted: str, prefix: str, whole: Scenario) -> str:
    """One of [[hosts]] or [[pool]]. The key of a pool has its name."""
    dotted = f"pool.{entry['name']}" if dotted.startswith("pool") else dotted
    return "; ".join(
        f"{'.'.join(steps)} = {value_text(value)}" + _GUESS * _is_guess(".".join((dotted, *steps)), prefix, whole)
        for steps, value in dotted_entries(entry, "dist")
    )


def _is_guess(key: str, prefix: str, whole: Scenario) -> bool:
    """Whether the key, or anything within it, is a guess: the part's own, or one that all parts share."""
    return any(f"{guess}.".startswith((f"{key}.", f"{prefix}{key}.")) for guess in whole.guesses)


class Recipe(NamedTuple):
    """How to get the same digits again."""

    command: str
    files: Mapping[str, Scenario]
    flags: list[str]
    version: str

    def line(self, *more_flags: str) -> str:
        return shlex.join(["stripesim", self.command, *self.files, *self.flags, *more_flags])

    def blocks(self) -> list[Block]:
        return [
            Paragraph(f"Save each scenario below under the name given, and run this with stripesim {self.version}:"),
            Code(self.line()),
            *(Code(f"# {name}\n{to_toml(scenario)}") for name, scenario in self.files.items()),
        ]


def flags_of(result: Result, *, vs_exponential: bool) -> list[str]:
    """Those that decide the digits."""
    asked = {"probability": result.loss_probability, "mttdl": result.mttdl_hours, "availability": result.unavailability}
    metric = "both" if len(result.metrics) > 1 else next(name for name, found in asked.items() if found)
    flags = []
    for name in ("seed", "precision", "confidence", "metric", "engine", "method"):
        value = metric if name == "metric" else getattr(result, name)
        if value != getattr(Options, name):
            flags += [f"--{name}", str(value)]
    flags += target_flags(result.target, result.availability_target)
    flags += ["--factor", str(result.sensitivity.factor)] if result.sensitivity else []
    return flags + ["--vs-exponential"] * vs_exponential


def target_flags(risk: float | None, unavailability: float | None) -> list[str]:
    targets = {"--target": risk, "--availability-target": unavailability}
    return [word for flag, value in targets.items() if value for word in (flag, str(value))]
