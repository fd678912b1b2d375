"""The hours that a few very long missions may add to an MTTDL, though a run has met none of them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..scenario.arrays.model import ArrayScenario, Unlike
from ..scenario.clusters.built import BuiltCluster
from ..scenario.distributions import Distribution, Floats
from ..scenario.model import Scenario
from .intervals import unseen_count

_LOG_CHANCES = -np.arange(1.0, 30.0)
_LOG_USUAL = -4.0
_HOURS = np.r_[0.0, np.geomspace(1e-3, 1e20, 2000)]


class Survivors(NamedTuple):
    afterlife: float = 0.0  # how long a mission may last that survives a bad start
    usual: float = 0.0  # how long the disks alone would usually let it last
    long_lives: tuple[float, ...] = (0.0,) * len(_LOG_CHANCES)  # the hours due to lives as rare as each, or rarer

    @classmethod
    def of(cls, part: Scenario, copies: int, failures: float) -> "Survivors":
        """A bound from the lifetimes' laws: of the disks that a mission uses, enough to hold the data all live long."""
        logs = copies * _log_chances(part, failures)
        hours = np.diff(_HOURS) * np.exp(logs)
        rare = tuple(float(hours[logs <= least].sum()) for least in _LOG_CHANCES)
        return cls(usual=float(hours[logs > _LOG_USUAL].sum()), long_lives=rare)

    def share(self, paths: int, mttdl: float) -> float:
        """If another cause loses data far sooner than the disks' lives would, it cuts the long ones short too."""
        chance = unseen_count(0.95) / paths
        unseen = float(np.interp(-math.log(chance), -_LOG_CHANCES, self.long_lives))
        return chance * self.afterlife / mttdl + unseen / max(mttdl, self.usual)


def _log_chances(part: Scenario, failures: float) -> Floats:
    used, needed = part.disks + failures, max(int(part.disks_owned / (1 + part.overhead) + 1e-6), 1)
    kinds = [
        Unlike(math.ceil(used * (count / part.disks)), disk.lifetime, disk.age)
        for disk, count in part.disk_kinds.items()
    ]
    others = _HOURS * part.other_failure_rate
    if isinstance(part, BuiltCluster):  # whose data may lie on few of its disks
        pools = zip(part.pools, part.shards_on, strict=True)
        with_data = max(int(np.count_nonzero(held >= 1) * pool.code.data / pool.code.width) for pool, held in pools)
        needed = min(needed, with_data or 1)
    if isinstance(part, ArrayScenario):
        kinds += (Unlike(kind.count * part.layout.groups, kind.lifetime, kind.age) for kind in part.unlike)
        if part.channel:
            others = _HOURS * replace(part, channel=None).other_failure_rate + _hazards(part.channel, 0.0)
    hazards = np.array([_hazards(kind.lifetime, kind.age) + others for kind in kinds])
    counts = np.array([kind.count for kind in kinds])[hazards.argsort(axis=0)]
    soundest = np.diff(np.minimum(counts.cumsum(axis=0), needed), axis=0, prepend=0)
    choices = math.lgamma(used + 1) - math.lgamma(needed + 1) - math.lgamma(used - needed + 1)
    return np.asarray(np.minimum(choices - (soundest * np.sort(hazards, axis=0)).sum(axis=0), 0.0)[:-1])


def _hazards(life: Distribution, age: float) -> Floats:
    """Of a new disk or one of this age, whichever lasts better."""
    with np.errstate(invalid="ignore"):
        aged = life.cumulative_hazard(age + _HOURS) - life.cumulative_hazard(np.array([age]))
    return np.asarray(np.fmin(np.fmin(life.cumulative_hazard(_HOURS), aged), 1e9))
