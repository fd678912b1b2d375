"""A pool, the rule that spreads its groups, and what that rule makes of some hardware."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..distributions import Distribution, Floats
from ..maps import DiskMap
from ..model import LEVELS, Level
from .code import Code
from .hardware import Hardware
from .topology import Indices

StandIns = Literal["anywhere", "nearest", "none"]


@dataclass(frozen=True)
class Step:
    """So many distinct units, inside each unit of the step before."""

    count: int
    level: Level


@dataclass(frozen=True)
class Rule:
    """Steps from the top down. The last is of disks."""

    steps: tuple[Step, ...]
    device_class: str | None = None
    is_shuffled: bool = False  # whether the shards take their disks in random order

    @classmethod
    def of(cls, steps: tuple[Step, ...], device_class: str | None = None, is_shuffled: bool = False) -> "Rule":
        return cls(steps if steps[-1].level == "disk" else (*steps, Step(1, "disk")), device_class, is_shuffled)

    @classmethod
    def by_domain(cls, domain: Level, per_domain: int, width: int, device_class: str | None = None) -> "Rule":
        if domain == "disk":
            return cls((Step(width, "disk"),), device_class, is_shuffled=True)
        inner: Level = "host" if domain in ("rack", "site") else "disk"
        return cls.of((Step(math.ceil(width / per_domain), domain), Step(per_domain, inner)), device_class, True)

    @cached_property
    def limits(self) -> dict[Level, int]:
        """For each level that a step names, from the top down: the most shards of a group in one unit."""
        counts = [step.count for step in self.steps]
        return {step.level: math.prod(counts[index + 1 :]) for index, step in enumerate(self.steps)}

    def weights(self, hardware: Hardware) -> dict[Level, Floats]:
        """For each step, the capacity by which each unit is drawn. It is 0 for one that is passed over."""
        capacities = hardware.capacities(self.device_class)
        weights: dict[Level, Floats] = {"disk": capacities}
        for step, later in zip(self.steps[-2::-1], self.steps[::-1], strict=False):
            parents = hardware.parents(later.level, step.level)[weights[later.level] > 0]
            is_whole = np.bincount(parents, minlength=hardware.count(step.level)) >= later.count
            weights[step.level] = hardware.added_up(step.level, capacities) * is_whole
        return weights

    def fits(self, hardware: Hardware) -> bool:
        return int(np.count_nonzero(self.weights(hardware)[self.steps[0].level])) >= self.steps[0].count

    def room_on(self, hardware: Hardware, is_among: NDArray[np.bool_]) -> int:
        """The shards of one group that the limits leave room for on some disks."""
        held, below = is_among.astype(float), LEVELS[0]
        for named, limit in list(self.limits.items())[-2::-1]:
            room = np.bincount(hardware.parents(below, named)[held > 0], held[held > 0], hardware.count(named))
            held, below = np.minimum(room, limit), named
        return int(held.sum())

    def room_without(self, hardware: Hardware, level: Level) -> Floats:
        """For each unit of a level, the shards of one group that the limits leave room for in all the others."""
        held, below = (hardware.capacities(self.device_class) > 0).astype(float), LEVELS[0]
        lost = hardware.added_up(level, held)
        for named, limit in list(self.limits.items())[-2::-1]:
            parents = hardware.parents(below, named)
            room = np.bincount(parents[held > 0], held[held > 0], hardware.count(named)).astype(float)
            held, below = np.minimum(room, limit), named
            if LEVELS.index(named) <= LEVELS.index(level):
                lost = np.bincount(hardware.parents(named, level), held, hardware.count(level)).astype(float)
            else:
                around = hardware.parents(level, named)
                lost = held[around] - np.minimum(room[around] - lost, limit)
        return np.asarray(held.sum() - lost)


@dataclass(frozen=True)
class Pool:
    """One shard's rebuild takes a draw of `rebuild_time`, times `share`."""

    name: str  # empty for the one pool of a file that has no [[pool]]
    code: Code
    groups: int
    rule: Rule
    shard_bytes: float | None
    rebuild_time: Distribution
    lanes: int  # which all pools of its class share
    share: float = 1.0
    homes: DiskMap | None = None  # by group and position, for a map or for sets
    in_sets: bool = False
    stand_ins: StandIns = "anywhere"
    min_shards: int | None = None

    @property
    def device_class(self) -> str | None:
        return self.rule.device_class

    @property
    def shards(self) -> int:
        return self.groups * self.code.width

    @property
    def shard_hours(self) -> float:
        return self.rebuild_time.mean * self.share

    @property
    def raw_bytes(self) -> float:
        """Where no capacity is given, each shard counts as 1."""
        return self.shards * (self.shard_bytes or 1.0)

    @property
    def map(self) -> Indices | None:
        return None if self.homes is None else self.homes.disks

    def uses(self, hardware: Hardware) -> NDArray[np.bool_]:
        """By disk."""
        return hardware.capacities(self.device_class) > 0

    def shards_on(self, hardware: Hardware) -> Floats:
        """By disk: a map's own number, or else the mean."""
        if self.map is not None:
            return np.bincount(self.map.ravel(), minlength=hardware.count("disk")).astype(float)
        weights, above, times = self.rule.weights(hardware), None, np.ones(1)
        for step in self.rule.steps:
            parents = hardware.parents(step.level, above)
            times, above = times[parents] * _chances(weights[step.level], parents, step.count), step.level
        return times * self.shards / float(times.sum())


def _chances(weights: Floats, parents: Indices, count: int) -> Floats:
    """That each unit is among so many which are drawn in its parent, one after another and by weight.

    That is the order in which exponential clocks with those rates ring. Rosén (1972) fixes the time of the last.
    """
    places, shares = parents + 1, weights / weights.max()
    if count == 1:
        return np.asarray(weights / np.maximum(np.bincount(places, weights), 1e-300)[places])
    low, high = np.full((2, places.max() + 1), [[-40.0], [40.0]])
    for _ in range(40):
        middle = (low + high) / 2
        is_short = np.bincount(places, -np.expm1(-shares * np.exp(middle)[places]), len(low)) < count - 1e-9
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return np.asarray(-np.expm1(-shares * np.exp(high)[places]))
