"""The keys that arrays and clusters share, and what they need of each other."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import field_validator

from ..errors import ScenarioError
from ..wording import HOURS_PER_YEAR
from . import fields as f
from . import limits, quantities
from .distributions import ENDLESS, Distribution, Exponential
from .durations import LASTING, Duration, Lifetime
from .faults import Fault, require, shown
from .fields import Key, Table, key
from .model import Scenario

FORMAT = 1
SLACK = 1 - 1e-6  # on layout.usable: a disk holds a whole number of units, and that must not cost another group
_LEAST_SURVIVAL = 1e-15


def _mission(value: object) -> float:
    if isinstance(value, str) and any(word in value.lower() for word in ("until", "health")):
        if value.lower().replace("-", " ").replace("_", " ").split() != ["until", "healthy"]:
            raise ScenarioError('it is either a time, such as "5 y", or the words "until healthy".')
        return math.inf
    if re.fullmatch(r"\s*\d{1,3}\s*", str(value)):
        raise ScenarioError(f'{shown(value)} has no unit. Write "{int(str(value))} y", or use h, days or months.')
    return f.positive(quantities.hours)(value)


Failed = Annotated[int, f.whole(0, limits.CLUSTER_DISKS)]
# A table of other keys, which is read where they are all known.
ByDottedKey = Annotated[Any, f.kind("table", lambda table: table, "object")]


class LifeKeys(Table):
    """How disks fail, with one of afr, mttf and lifetime."""

    alternatives = (("afr",), ("mttf",), ("lifetime",))

    afr: f.AfrOrZero | None = key(
        None,
        "Failures per drive-year, at a constant rate: MTTF = 8760 h / AFR. It may exceed 100%. With 0, disks never "
        "fail, and something else must be able to lose data.",
        label="Annual failure rate",
        is_basic=True,
        otherwise="this, `mttf` or `lifetime`",
        role="assumption",
        other_words=("failure_rate",),
    )
    mttf: f.Span | None = key(
        None,
        "Mean time to failure, at a constant rate. Also spelt `mtbf`.",
        label="Mean time to failure",
        role="assumption",
    )
    lifetime: Lifetime | None = key(
        None, "The distribution of a disk's life, for a failure rate that changes with age.", role="assumption"
    )

    def life(self, default: Distribution | None = None) -> Distribution:
        if self.afr == 0:
            return ENDLESS
        mean_life = HOURS_PER_YEAR / self.afr if self.afr else self.mttf
        lifetime = Exponential(mean_life) if mean_life else self.lifetime or default
        if lifetime is None:
            raise Fault("disk.afr", 'missing. Say how disks fail, with afr = "1.5%", or disk.mttf, or disk.lifetime.')
        return lifetime


class CommonDiskKeys(LifeKeys):
    """The disks, with one of afr, mttf and lifetime."""

    title = "Disks"

    capacity: f.Size | None = key(
        None,
        "What one disk holds. Speeds, sizes and read errors need it, as do an array's latent and write errors, and "
        "any report of bytes.",
        is_basic=True,
        other_words=("size",),
    )
    age: f.Time = key(
        "0 h",
        "The age of the disks at time zero, given that they have survived so far.",
        label="Age at the start",
        role="assumption",
        scaled=False,
    )
    replacement: Duration | None = key(
        None,
        "From a disk's loss until a new one is in service. In an array it is short for no hot spare and this "
        "`spares.delivery`.",
        label="Wait for a new disk",
        otherwise="at once",
    )

    _bounds = field_validator("afr", "mttf", mode="before")(quantities.without_bound)

    def capacity_for(self, user: str) -> float:
        return require(self.capacity, "disk.capacity", user, 'capacity = "16 TB"')


class CommonErrorsKeys(Table):
    """Units that cannot be read."""

    title = "Unreadable data"
    role = "assumption"

    per_bit_read: f.Probability = key(
        0,
        "The chance that a bit read by a rebuild is unreadable: the URE rate.",
        label="Read errors per bit",
        is_basic=True,
        uses_capacity=True,
        other_words=("ure", "uber", "ber"),
    )
    latent_every: f.Gap = key(
        "never",
        "On each disk, a random unit silently goes bad. In a cluster this needs a scrub.",
        label="A bad sector every",
        uses_capacity=True,
    )

    _bounds = field_validator("per_bit_read", mode="before")(quantities.without_bound)


class CommonScrubKeys(Table):
    """How bad units are found, by passes or after a delay."""

    alternatives = (("interval",), ("delay",))
    switches = ("interval", "delay")

    interval: Annotated[Distribution | None, f.or_word(LASTING, "never", None)] = key(
        "never", "Between the starts of passes, and in an array from time zero to the first.", label="A pass every"
    )
    delay: Duration | None = key(
        None,
        "In place of `interval`: each bad unit is found this long after it went bad.",
        label="Bad units are found after",
    )


class ShockKeys(Table):
    """A common cause of failures, such as power or heat."""

    title = "Shocks"
    role = "assumption"
    switches = ("every",)

    every: f.Gap = key(
        "never",
        "The mean time between shocks: a common cause of failures, such as power or heat.",
        label="A shock every",
    )
    kill_probability: f.Probability | None = key(
        None,
        "The chance that a shock destroys each installed disk, or each of a cluster's victims.",
        label="Chance that it destroys each",
        otherwise="required with `every`",
    )

    def can_kill(self) -> bool:
        if self.every == math.inf:
            return False
        return require(self.kill_probability, "shock.kill_probability", "shock.every", '"3%"') > 0


class ScenarioKeys(Table):
    """What stands above the first table."""

    format: Annotated[int, replace(f.whole(1, FORMAT), json={"const": FORMAT})] = key(
        FORMAT, "The version of this file format.", role="label"
    )
    name: f.Text | None = key(None, "A title for results.", is_basic=True, role="label", other_words=("title",))
    mission: Annotated[float, f.kind("time", _mission, "string", "5 y", "until healthy")] = key(
        ...,
        'The period that the loss probability is for, such as `"5 y"`. With `start.failed` it may be '
        '`"until healthy"`.',
        label="Period of the risk",
        is_basic=True,
        scaled=False,
    )
    notes: list[f.Text] | None = key(
        None, "Remarks that are shown with each result, such as what an import could not represent.", role="label"
    )
    uncertain: ByDottedKey = key(
        None, 'Keys whose values are not known, such as `"disk.afr" = "0.5%..4%"`.', role="assumption"
    )
    guessed: ByDottedKey = key(
        None,
        'Keys with the values that were guessed for them, such as `"disk.afr" = "1.5%"`. Results mark a key as a '
        "guess for as long as it has that value.",
        role="label",
    )

    @classmethod
    @cache
    def dotted_keys(cls) -> dict[str, Key]:
        tables = cls.tables().items()
        return cls.own_keys() | {f"{at}.{name}": key for at, table in tables for name, key in table.own_keys().items()}


def check_times(scenario: Scenario) -> None:
    check_age("disk.age", scenario.disk.age, scenario.lifetimes)
    if not scenario.until_healthy and scenario.mission > limits.MISSION_YEARS * HOURS_PER_YEAR:
        raise Fault("mission", f"it is over the limit of {limits.MISSION_YEARS:,.0f} years. Shorten it.")


def check_age(age_key: str, age: float, lifetimes: Mapping[str, Distribution]) -> None:
    for life_key, lifetime in lifetimes.items():
        if age == 0 or isinstance(lifetime, Exponential):
            continue
        if not lifetime.cumulative_hazard(np.array([age]))[0] < -math.log(_LEAST_SURVIVAL):
            part = "channel" if life_key.startswith("channel") else "disk"
            raise Fault(
                age_key,
                f"no {part} lives to {age:g} h (the chance is under {_LEAST_SURVIVAL:g}). "
                f"Lower the age, or check {life_key}.",
            )


def check_mission(scenario: Scenario) -> None:
    """Of a whole system, since one part may lack what another has."""
    if scenario.until_healthy and not any(part.start.is_degraded for part in scenario.parts):
        raise Fault("start.failed", 'missing, and mission = "until healthy" needs it. Add it, such as failed = 1.')
    if not any(part.can_lose_data for part in scenario.parts):
        raise Fault(
            "disk.afr",
            'with disks that never fail, nothing here can lose data. Give a rate above zero, like "1%", or add '
            "errors.latent_every, a [shock], or start.failed with errors.per_bit_read.",
        )
