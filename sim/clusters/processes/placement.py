"""A pool's rule: the homes of all its shards, and a stand-in for one whose home has no disk."""

from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...scenario.clusters.hardware import Hardware
from ...scenario.clusters.pools import Pool, Rule
from ...scenario.clusters.topology import Indices
from .parts import Part, Shard, Slot

_GUESSES = 12  # at a stand-in, before all slots are searched


def homes(pool: Pool, hardware: Hardware, rng: np.random.Generator) -> Indices:
    """For each group and position, a disk."""
    if pool.map is not None:
        return pool.map
    units = np.zeros(pool.groups, np.int64)  # each starts from the whole cluster
    for step, line in zip(pool.rule.steps, _lines(pool.rule, hardware), strict=True):
        units = line.draw(step.count, units, rng).ravel()
    disks = units.reshape(pool.groups, -1)[:, : pool.code.width]
    return rng.permuted(disks, axis=1) if pool.rule.is_shuffled else disks


class _Line(NamedTuple):
    """The units of one step lie end to end, each as long as its capacity, and those of one parent side by side."""

    units: Indices
    edges: Indices
    edges_of_parents: Indices

    def draw(self, count: int, parents: Indices, rng: np.random.Generator) -> Indices:
        """In each parent, distinct units one after another: a random point on what the earlier ones leave of it."""
        start, end = self.edges_of_parents[parents], self.edges_of_parents[parents + 1]
        drawn, lengths = np.empty((len(parents), count), np.int64), np.diff(self.edges)
        for turn, share in enumerate(rng.random((count, len(parents)))):
            point = start + (share * (end - start)).astype(np.int64)
            earlier = np.sort(drawn[:, :turn], axis=1).T
            for edge, length in zip(self.edges[earlier], lengths[earlier], strict=True):
                point += length * (point >= edge)
            drawn[:, turn] = self.edges.searchsorted(point, side="right") - 1
            end -= lengths[drawn[:, turn]]
        return self.units[drawn]


@lru_cache(maxsize=64)
def _lines(rule: Rule, hardware: Hardware) -> list[_Line]:
    lines, above = [], None
    for level, weights in reversed(rule.weights(hardware).items()):
        parents = hardware.parents(level, above)
        units = np.argsort(parents, kind="stable")
        lengths = np.ceil(weights[units] / weights.sum() * 2**50).astype(np.int64)  # whole, so that sums are exact
        edges = np.concatenate([[0], lengths.cumsum()])
        lines.append(_Line(units, edges, edges[parents[units].searchsorted(np.arange(parents.max() + 2))]))
        above = level
    return lines


class Placer:
    def __init__(self, pool: Pool, hardware: Hardware, slots: list[Slot], uniform: Callable[[], float]) -> None:
        self._slots, self._random = slots, uniform
        self._limits, self._has_stand_ins = pool.rule.limits, pool.stand_ins != "none"
        self._nearby = list(self._limits)[-2::-1] if pool.stand_ins == "nearest" else []  # from the smallest up
        capacities = hardware.capacities(pool.device_class)
        self._weights: list[float] = (capacities / capacities.max()).tolist()

    def destination(self, shard: Shard) -> Slot | None:
        """Its home if that has a disk, or else a stand-in, if there is one."""
        if shard.home.in_service:
            return shard.home
        if not self._has_stand_ins:
            return None
        full = self._full_units(shard)
        for level in self._nearby:
            if slot := self._draw(shard.home.within[level].slots, full):
                return slot
        return self._draw(self._slots, full)

    def _full_units(self, shard: Shard) -> set[Part]:
        """Those in which the group's other shards reach a limit, by their homes, stand-ins and targets."""
        others = [other for other in shard.group.shards if other is not shard]
        moved = [(other.home, slot) for other in others if (slot := other.target or other.place) is not other.home]
        full: set[Part] = set()
        for level, limit in self._limits.items():
            held = [other.home.within[level] for other in others]
            held += [slot.within[level] for home, slot in moved if slot.within[level] is not home.within[level]]
            full.update(held if limit == 1 else [unit for unit in held if held.count(unit) >= limit])
        return full

    def _draw(self, slots: list[Slot], full: set[Part]) -> Slot | None:
        """By capacity, a disk of the pool's class that is in service and in no full unit."""
        random, weights = self._random, self._weights
        for _ in range(min(_GUESSES, len(slots))):
            slot = slots[int(random() * len(slots))]
            if slot.in_service and full.isdisjoint(slot.within.values()) and random() < weights[slot.index]:
                return slot
        fitting = [s for s in slots if s.in_service and weights[s.index] and full.isdisjoint(s.within.values())]
        ends = list(accumulate(weights[slot.index] for slot in fitting))
        return fitting[bisect_left(ends, random() * ends[-1])] if fitting else None
