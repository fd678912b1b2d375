"""The placement rule: the homes of all shards, and a stand-in for one whose home has no disk."""

from collections.abc import Callable

import numpy as np

from ...scenario.clusters.topology import Indices
from ...scenario.clusters.uniform import UniformCluster
from .parts import Shard, Slot

_GUESSES = 12  # at a stand-in, before all slots are searched


def homes(scenario: UniformCluster, rng: np.random.Generator) -> Indices:
    """For each group and position, a disk."""
    topology, placement, width = scenario.topology, scenario.placement, scenario.code.width
    if placement.in_sets:
        return scenario.sets
    groups, taken, room = placement.groups, len(placement.shares(width)), topology.room_in(placement.domain)
    domains = _distinct(rng, groups, taken, among=topology.count(placement.domain)).reshape(-1, 1)
    spots = domains * room + _distinct(rng, groups * taken, placement.per_domain, among=room)
    in_spot = topology.disks_in(placement.domain) // room
    disks = spots.reshape(groups, -1)[:, :width] * in_spot + rng.integers(in_spot, size=(groups, width))
    return rng.permuted(disks, axis=1)


def _distinct(rng: np.random.Generator, rows: int, count: int, among: int) -> Indices:
    """In each row, distinct random numbers below `among`."""
    chosen = np.empty((rows, count), np.int64)
    for column in range(count):
        choice = rng.integers(among - column, size=rows)
        for earlier in np.sort(chosen[:, :column], axis=1).T:
            choice += choice >= earlier
        chosen[:, column] = choice
    return chosen


class Placer:
    def __init__(self, scenario: UniformCluster, slots: list[Slot], uniform: Callable[[], float]) -> None:
        self._slots, self._random = slots, uniform
        self._in_sets, self._per_domain = scenario.placement.in_sets, scenario.placement.per_domain

    def destination(self, shard: Shard) -> Slot | None:
        """Its home if that has a disk, or else a random disk in service that keeps the rule."""
        if shard.home.in_service:
            return shard.home
        if self._in_sets:
            return None
        for _ in range(_GUESSES):
            slot = self._slots[int(self._random() * len(self._slots))]
            if slot.in_service and self._keeps_rule(shard, slot):
                return slot
        fitting = [slot for slot in self._slots if slot.in_service and self._keeps_rule(shard, slot)]
        return fitting[int(self._random() * len(fitting))] if fitting else None

    def _keeps_rule(self, shard: Shard, slot: Slot) -> bool:
        domain, spot, neighbours = slot.domain, slot.spot, 0
        for other in shard.group.shards:
            home, place = other.home, other.place
            if (home.domain == domain or place.domain == domain) and other is not shard:
                neighbours += 1
                if neighbours == self._per_domain or spot in (home.spot, place.spot):
                    return False
        return True
