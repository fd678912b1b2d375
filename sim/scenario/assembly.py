"""What the keys that arrays and clusters share need of each other."""

import math
from collections.abc import Mapping

import numpy as np

from ..wording import HOURS_PER_YEAR
from . import limits
from .distributions import ENDLESS, Distribution, Exponential
from .faults import Fault
from .model import Scenario
from .schema import CommonDiskKeys, LifeKeys, ShockKeys

SLACK = 1 - 1e-6  # on layout.usable: a disk holds a whole number of units, and that must not cost another group
_LEAST_SURVIVAL = 1e-15


def lifetime_of(keys: LifeKeys, default: Distribution | None = None) -> Distribution:
    if keys.afr == 0:
        return ENDLESS
    mean_life = HOURS_PER_YEAR / keys.afr if keys.afr else keys.mttf
    lifetime = Exponential(mean_life) if mean_life else keys.lifetime or default
    if lifetime is None:
        raise Fault("disk.afr", 'missing. Say how disks fail, with afr = "1.5%", or disk.mttf, or disk.lifetime.')
    return lifetime


def capacity_for(keys: CommonDiskKeys, user: str) -> float:
    if keys.capacity is None:
        raise Fault("disk.capacity", f'missing, and {user} needs it. Add it, such as capacity = "16 TB".')
    return keys.capacity


def has_shocks(keys: ShockKeys) -> bool:
    if keys.every == math.inf:
        return False
    if keys.kill_probability is None:
        raise Fault("shock.kill_probability", 'missing, and shock.every needs it. Add it, such as "3%".')
    return keys.kill_probability > 0


def check_times(scenario: Scenario) -> None:
    check_age("disk.age", scenario.disk.age, scenario.lifetimes)
    if not scenario.until_healthy and scenario.mission > limits.MISSION_YEARS * HOURS_PER_YEAR:
        raise Fault("mission", f"it is over the limit of {limits.MISSION_YEARS:,.0f} years. Shorten it.")


def check_age(age_key: str, age: float, lifetimes: Mapping[str, Distribution]) -> None:
    for key, lifetime in lifetimes.items():
        if age == 0 or isinstance(lifetime, Exponential):
            continue
        if not lifetime.cumulative_hazard(np.array([age]))[0] < -math.log(_LEAST_SURVIVAL):
            raise Fault(
                age_key,
                f"no {key.partition('.')[0]} lives to {age:g} h (the chance is under {_LEAST_SURVIVAL:g}). "
                f"Lower the age, or check {key}.",
            )


def check_mission(scenario: Scenario) -> None:
    """Of a whole system, since one part may lack what another has."""
    if scenario.until_healthy and not any(part.start.failed for part in scenario.parts):
        raise Fault("start.failed", 'missing, and mission = "until healthy" needs it. Add it, such as failed = 1.')
    if not any(part.can_lose_data for part in scenario.parts):
        raise Fault(
            "disk.afr",
            'with disks that never fail, nothing here can lose data. Give a rate above zero, like "1%", or add '
            "errors.latent_every, a [shock], or start.failed with errors.per_bit_read.",
        )
