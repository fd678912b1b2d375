"""A cluster in boxes: its sites, racks, hosts and devices, the shards of one group, and what is lost."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, groupby, islice

import numpy as np

from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.hardware import NO_DEVICE, Disks, Hardware
from ..scenario.clusters.pools import Pool
from ..scenario.clusters.topology import Indices
from ..scenario.describe import disk_traits
from ..scenario.model import LEVELS, Level
from ..wording import size_text
from .blocks import Box, more

# About the most that are drawn of each.
_HOSTS, _DISKS_IN_RUN, _DISKS_IN_HOST = 20, 24, 48
_FEW = 8


class ClusterPicture:
    """A cluster is drawn in part: each unit that has something to show, and others while there is room."""

    def __init__(self, cluster: BuiltCluster) -> None:
        self.hardware = hardware = cluster.hardware
        self.holders, self.lost, self.traits = hardware.holders, set(cluster.start.lost), disk_traits(hardware)
        sites, racks = len(hardware.sites), len(hardware.racks)
        levels = list(compress(LEVELS[::-1], (sites > 1, racks > sites, True)))
        everything, shards = np.arange(cluster.disks), _one_group(largest_pool(cluster), hardware)
        down = [np.flatnonzero(self.holders[level] == unit)[0] for level, unit in cluster.start.lost[:_HOSTS]]
        examples = np.unique(hardware.host_kind_of[self.holders["host"]], return_index=True)[1][:_FEW]
        self.is_wanted = np.isin(everything, [*shards, *down, *examples])
        drawn = self._chosen(everything, levels, _HOSTS)
        self.states = {disk: "failed" if self._is_lost(disk) else shards.get(disk, "other") for disk in drawn}
        # Of the disks that fail at random, all of a few are shown, or else their share.
        failed = max(min(cluster.start.failed, _FEW), round(cluster.start.failed * len(drawn) / cluster.disks))
        working = [disk for disk in _by_turns(np.array(drawn), hardware)[::-1].tolist() if not self._is_lost(disk)]
        self.states |= dict.fromkeys(sorted(working, key=shards.__contains__)[:failed], "failed")
        self.is_drawn = np.isin(everything, drawn)
        self.boxes = self._boxes(everything, levels)

    def _is_lost(self, disk: int) -> bool:
        return any((level, self.holders[level][disk]) in self.lost for level in LEVELS)

    def _chosen(self, disks: Indices, levels: Sequence[Level], hosts: int) -> list[int]:
        """Those to draw of one unit's disks, in about so many hosts."""
        if not levels:
            runs = [run for _, run in self._runs(disks)]
            most = min(_DISKS_IN_RUN, _DISKS_IN_HOST // len(runs))
            return [disk for run in runs for disk in _some(run, run[self.is_wanted[run]], most)]
        holders = self.holders[levels[0]][disks]
        units = _some(np.unique(holders), holders[self.is_wanted[disks]], hosts // 2 if levels[1:] else hosts)
        return [
            disk for unit in units for disk in self._chosen(disks[holders == unit], levels[1:], hosts // len(units))
        ]

    def _runs(self, disks: Indices) -> list[tuple[Disks, Indices]]:
        """Of one host."""
        runs = self.hardware.hosts[self.holders["host"][disks[0]]].kind.disks
        return list(zip(runs, np.split(disks, np.cumsum([run.count for run in runs])[:-1]), strict=True))

    def _boxes(self, disks: Indices, levels: Sequence[Level]) -> list[Box]:
        level, *inner = levels
        holders, boxes = self.holders[level][disks], []
        for unit in np.unique(holders[self.is_drawn[disks]]).tolist():
            own, box = disks[holders == unit], self._box(level, unit)
            boxes.append(replace(box, boxes=self._boxes(own, inner)) if inner else self._filled(box, own))
        return boxes + more(len(np.unique(holders)) - len(boxes), level)

    def _box(self, level: Level, unit: int) -> Box:
        name, is_lost = self.hardware.name_of(level, unit), (level, unit) in self.lost
        name = name.removeprefix(f"{level} ") if name.startswith(f"{level} {level}") else name  # as in "rack rack1"
        return Box(name[0].upper() + name[1:] + ": lost" * is_lost, is_lost=is_lost)

    def _filled(self, host: Box, disks: Indices) -> Box:
        """Disks that differ or share devices get a box for each run, which says how."""
        boxes = []
        for run, own in self._runs(disks):
            size = [size_text(run.disk.capacity)] if run.disk.capacity and len(self.traits) > 1 else []
            for device, shared in groupby(own[self.is_drawn[own]].tolist(), self.holders["device"].__getitem__):
                box = Box("") if device == NO_DEVICE else self._box("device", int(device))
                boxes.append(_with(box, [*size, *self.traits[run]], [self.states[disk] for disk in shared]))
        rest = more(int(np.count_nonzero(~self.is_drawn[disks])), "disk")
        if len({box.label for box in boxes}) > 1 or boxes[0].is_lost:
            return replace(host, boxes=boxes + rest)
        return replace(_with(host, [boxes[0].label], [state for box in boxes for state in box.disks]), boxes=rest)


def _with(box: Box, words: Sequence[str], disks: Sequence[str]) -> Box:
    return replace(box, label=", ".join(filter(None, (box.label, *words))), disks=disks)


def _some(units: Indices, wanted: Indices, most: int) -> list[int]:
    """All that are wanted, and the first of the others up to so many."""
    chosen = set(wanted.tolist())
    others = (unit for unit in units[: most + len(chosen) + 1].tolist() if unit not in chosen)
    return sorted(chosen.union(islice(others, max(max(most, 1) - len(chosen), 0))))


def largest_pool(cluster: BuiltCluster) -> Pool:
    return max(cluster.pools, key=lambda pool: pool.raw_bytes)


def _one_group(pool: Pool, hardware: Hardware) -> dict[int, str]:
    """For the disks of a group that keeps the placement rule, what each holds."""
    homes, above = [0], None
    if pool.homes:
        homes = list(pool.homes[0])
    for step in () if pool.homes else pool.rule.steps:
        units = np.flatnonzero(pool.rule.weights(hardware)[step.level])
        units = _by_turns(units, hardware) if step.level == "disk" else units
        parents = hardware.parents(step.level, above)[units]
        homes, above = [unit for home in homes for unit in units[parents == home][: step.count].tolist()], step.level
    return {disk: "data" if place < pool.code.data else "parity" for place, disk in enumerate(homes[: pool.code.width])}


def _by_turns(disks: Indices, hardware: Hardware) -> Indices:
    """The first of each host, then the second, and so on."""
    disks = np.sort(disks)
    hosts = hardware.holders["host"][disks]
    return disks[np.argsort(np.arange(len(disks)) - np.searchsorted(hosts, hosts), kind="stable")]
