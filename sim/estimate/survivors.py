"""The hours that a few very long missions may add to an MTTDL, though a run has met none of them."""

import math
from typing import NamedTuple

import numpy as np

from ..scenario.model import Scenario
from .intervals import unseen_count

_LOG_CHANCES = -np.arange(1.0, 30.0)


class Survivors(NamedTuple):
    afterlife: float = 0.0  # how long a mission may last that survives a bad start
    long_lives: tuple[float, ...] = (0.0,) * len(_LOG_CHANCES)  # the hours due to lives as rare as each, or rarer

    def hours(self, paths: int) -> float:
        chance = unseen_count(0.95) / paths
        return chance * self.afterlife + float(np.interp(-math.log(chance), -_LOG_CHANCES, self.long_lives))


def long_lives(part: Scenario, failures: float) -> tuple[float, ...]:
    """A bound from the lifetime's law: of the disks that one mission uses, enough to hold the data all live long."""
    used, needed = part.disks + failures, max(int(part.disks_owned / (1 + part.overhead) + 1e-6), 1)
    choices = math.lgamma(used + 1) - math.lgamma(needed + 1) - math.lgamma(used - needed + 1)
    hours, life, age = np.r_[0.0, np.geomspace(1e-3, 1e20, 2000)], part.disk.lifetime, part.disk.age
    with np.errstate(invalid="ignore"):
        as_they_start = life.cumulative_hazard(age + hours) - life.cumulative_hazard(np.array([age]))
    hazards = np.fmin(life.cumulative_hazard(hours), as_they_start) + hours * part.other_failure_rate
    logs = np.minimum(choices - needed * np.nan_to_num(hazards[:-1], nan=1e9, posinf=1e9), 0.0)
    return tuple(float(np.diff(hours) @ (np.exp(logs) * (logs <= least))) for least in _LOG_CHANCES)
