"""The settings beside a scenario: the targets, how long to run, and what to sweep. Each is a flag of the command."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, cast

from ..errors import ScenarioError
from ..runs.options import FACTOR, Options, RunKeywords, check_max_time, check_options
from ..scenario.describe import value_text
from ..scenario.faults import Fault
from ..scenario.keys import role_of
from ..scenario.loader import variant
from ..scenario.model import Scenario
from ..scenario.overrides import parse_value
from ..wording import percent, period
from . import limits
from .fields import Field, Group, flattened
from .messages import Inputs

AXES = (("vary", "values"), ("and_vary", "and_values"))
STUDY_PRECISION = 0.05  # designs mostly differ by far more, and it takes a twenty-fifth of the time

_WORTH_A_SWEEP = ("disk.afr", "layout.code", "layout.disks")
_VALUES = (
    "A list such as `8+2,8+3`, or a range such as `4..12`, `1%..5% lin 9` or `1e-16..1e-14 log 5`. "
    f"A sweep may have {limits.SWEEP_POINTS} points."
)
SETTINGS = {
    "target": Field(
        key="target",
        label="Target",
        hint="such as 6 nines",
        help="The most risk that you accept in a year: `6 nines`, `99.9999%` or `1 in 1e6`. It is `--target`.",
    ),
    "factor": Field(
        key="factor",
        label="Factor",
        default=f"{FACTOR:g}",
        help="Each rate and duration is divided and multiplied by this. It is `--factor`.",
    ),
    "availability_target": Field(
        key="availability_target",
        label="Availability target",
        hint="such as 99.999%",
        help="The share of the time in which data must be within reach. It is `--availability-target`.",
    ),
    "precision": Field(
        key="precision",
        label="Precision",
        default=percent(Options.precision),
        help="Half the interval's width. Half as much takes four times as long. It is `--precision`.",
    ),
    "max_time": Field(
        key="max_time",
        label="Time limit",
        default=f"{Options.max_time} s",
        help=f"For each scenario. The page ends any answer after {period(limits.SECONDS / 3600)}. It is `--max-time`.",
    ),
    "seed": Field(key="seed", label="Seed", default="1", help="The same seed gives the same digits. It is `--seed`."),
}
_IN_VIEW = ("target", "factor")


class Settings:
    """Their fields, and what each holds as typed or by default."""

    def __init__(self, inputs: Inputs, scenario: Scenario | None, form: Sequence[Field]) -> None:
        self._typed = inputs.settings
        self._fields = dict(self._axes(scenario, form)) if inputs.question == "sweep" else {}
        self._fields |= {
            key: replace(field, text=self._typed.get(key, ""), is_in_short_form=key in _IN_VIEW, faults=[], remarks=[])
            for key, field in SETTINGS.items()
            if key != "factor" or inputs.question == "sensitivity"
        }
        if inputs.question in ("compare", "sweep"):
            self._fields["precision"].default = percent(STUDY_PRECISION)

    @property
    def fields(self) -> list[Field]:
        return list(self._fields.values())

    def field(self, key: str) -> Field:
        return self._fields[key]

    def __getitem__(self, key: str) -> str:
        return (self._fields[key].text.strip() or self._fields[key].default) if key in self._fields else ""

    def keywords(self) -> RunKeywords:
        keywords: Any = {}
        for key in ("precision", "max_time", "seed"):
            with blamed_on(key):
                keywords[key] = parse_value(self[key])
                check_options(keywords)
        if keywords["seed"] is None:
            raise Fault((SETTING, "seed"), "give a whole number.")
        if check_max_time(keywords["max_time"]) > limits.SECONDS:
            most = period(limits.SECONDS / 3600)
            raise Fault((SETTING, "max_time"), f"the page's limit is {most}. For longer runs, use the command line.")
        return cast(RunKeywords, keywords)

    def _axes(self, scenario: Scenario | None, form: Sequence[Field]) -> Iterator[tuple[str, Field]]:
        keys = {each.key: each for each in flattened(form) if _can_vary(each)}
        telling = (key for key in _WORTH_A_SWEEP if key in keys and keys[key].text and not keys[key].is_uncertain)
        usual = next(telling, "mission")
        for (name, values), label, default in zip(AXES, ("Key to vary", "A second key"), (usual, ""), strict=True):
            choices = [(key, f"{key} ({each.label})") for key, each in keys.items()]
            typed = self._typed.get(name, "")
            yield name, Field(key=name, label=label, text=typed, default=default, choices=choices)
            if key := typed or default:
                around = _values_around(scenario, keys[key]) if scenario and key in keys else ""
                examples = ", ".join(keys[key].examples[:3]) if key in keys else ""
                text, hint = self._typed.get(values, ""), examples and f"such as {examples}"
                yield values, Field(key=values, label="Its values", text=text, default=around, hint=hint, help=_VALUES)


SETTING = "--"  # the first step of a fault's place, which no scenario has


@contextmanager
def blamed_on(setting: str) -> Iterator[None]:
    try:
        yield
    except ScenarioError as error:
        raise Fault((SETTING, setting), re.sub(r"^(vary \S+|\w+): ", "", str(error))) from None


def _can_vary(field: Field) -> bool:
    return (
        not isinstance(field, Group)
        and field.place[0] != "uncertain"
        and role_of(field.key) != "label"
        and field.place[-1] != "name"
    )


def _values_around(scenario: Scenario, field: Field) -> str:
    """Some that the scenario can take, so that a sweep needs no more than its key."""
    found = []
    for text in dict.fromkeys(_neighbours(field)):
        with suppress(ScenarioError):
            variant(scenario, {field.key: parse_value(text)})
            found.append(text)
    return ", ".join(found) if len(found) > 1 else ""


def _neighbours(field: Field) -> list[str]:
    own = field.text or field.default
    if field.choices:
        return [value for value, _ in field.choices]
    if field.unit in ("count", "code") and (last := re.fullmatch(r"(.*?)(\d{1,9})(\D*)", own)):
        steps = (-1, 0, 1) if field.unit == "code" else (-2, -1, 0, 1, 2)
        return [f"{last[1]}{number}{last[3]}" for step in steps if (number := int(last[2]) + step) >= 0]
    if first := re.fullmatch(r"(\d[\d.]*(?:e-?\d+)?)([^\d,]*)", own):
        with suppress(ValueError):
            return [value_text(float(first[1]) * factor) + first[2] for factor in (0.25, 0.5, 1, 2, 4)]
    return []
