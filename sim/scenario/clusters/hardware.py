"""A cluster's hardware as tables: the units that hold each disk, and what each disk is.

Disks, devices and hosts are numbered in the order of the file, and racks and sites as they are first named.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import cycle, islice
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..distributions import Floats
from ..model import LEVELS, Disk, Level
from .topology import Indices, Topology

NO_DEVICE = -1
DEFAULT_CLASS = "hdd"


@dataclass(frozen=True)
class Disks:
    """A run of like disks in one host."""

    count: int
    disk: Disk
    device_class: str = DEFAULT_CLASS
    per_device: int | None = None


@dataclass(frozen=True)
class Hosts:
    """Hosts of one kind, which are dealt in turn to some racks and to some sites."""

    count: int
    disks: tuple[Disks, ...]
    racks: tuple[str, ...] = ("",)
    sites: tuple[str, ...] = ("",)
    name: str = ""


class Host(NamedTuple):
    kind: Hosts
    site: str
    rack: str


@dataclass(frozen=True)
class Hardware:
    kinds: tuple[Hosts, ...]

    @classmethod
    def uniform(cls, topology: Topology, disk: Disk) -> Self:
        """Its racks are named by their numbers."""
        racks = tuple(str(host // topology.hosts_per_rack) for host in range(topology.hosts))
        return cls((Hosts(topology.hosts, (Disks(topology.disks_per_host, disk),), racks),))

    def renewed(self) -> Self:
        """With every disk at age 0."""

        def new(runs: tuple[Disks, ...]) -> tuple[Disks, ...]:
            return tuple(replace(run, disk=replace(run.disk, age=0.0)) for run in runs)

        return replace(self, kinds=tuple(replace(kind, disks=new(kind.disks)) for kind in self.kinds))

    @cached_property
    def hosts(self) -> list[Host]:
        return [
            Host(kind, site, rack)
            for kind in self.kinds
            for site, rack in islice(zip(cycle(kind.sites), cycle(kind.racks)), kind.count)
        ]

    @cached_property
    def sites(self) -> list[str]:
        return list(dict.fromkeys(host.site for host in self.hosts))

    @property
    def has_sites(self) -> bool:
        """Whether any is named."""
        return self.sites != [""]

    @cached_property
    def racks(self) -> list[tuple[str, str]]:
        """Each is known by its site and its name."""
        return list(dict.fromkeys((host.site, host.rack) for host in self.hosts))

    def _runs(self) -> Iterator[Disks]:
        return (run for host in self.hosts for run in host.kind.disks)

    def _by_disk(self, of_runs: list[int]) -> Indices:
        return np.repeat(of_runs, [run.count for run in self._runs()])

    @cached_property
    def holders(self) -> dict[Level, Indices]:
        """For each level, the unit that holds each disk, or NO_DEVICE."""
        sizes = [sum(run.count for run in host.kind.disks) for host in self.hosts]
        racks, sites = ({name: number for number, name in enumerate(names)} for names in (self.racks, self.sites))
        return {
            "disk": np.arange(sum(sizes)),
            "device": np.fromiter(self._devices(), np.int64),
            "host": np.repeat(np.arange(len(sizes)), sizes),
            "rack": np.repeat([racks[host.site, host.rack] for host in self.hosts], sizes),
            "site": np.repeat([sites[host.site] for host in self.hosts], sizes),
        }

    def _devices(self) -> Iterator[int]:
        first = 0
        for run in self._runs():
            if run.per_device is None:
                yield from [NO_DEVICE] * run.count
            else:
                yield from (first + disk // run.per_device for disk in range(run.count))
                first += -(-run.count // run.per_device)

    @cached_property
    def _counts(self) -> dict[Level, int]:
        return {level: int(self.holders[level].max()) + 1 for level in LEVELS}

    def count(self, level: Level) -> int:
        return self._counts[level]

    def count_of(self, device_class: str | None, level: Level) -> int:
        """The units that have a disk of a class."""
        return int(np.count_nonzero(self.added_up(level, self.capacities(device_class))))

    def disks_of(self, units: Sequence[tuple[Level, int]]) -> NDArray[np.bool_]:
        """By disk, whether it lies in one of some units."""
        numbers = {level: [unit for each, unit in units if each == level] for level in LEVELS}
        return np.asarray(np.any([np.isin(self.holders[level], numbers[level]) for level in LEVELS], axis=0))

    def added_up(self, level: Level, by_disk: Floats | NDArray[np.bool_]) -> Floats:
        """For each unit of a level, the sum of an amount over its disks."""
        return np.bincount(self.holders[level] + 1, by_disk, self.count(level) + 1)[1:].astype(float)

    def parents(self, level: Level, above: Level | None) -> Indices:
        """For each unit of a level, the one of a higher level that holds it. None is the whole cluster."""
        parents = np.zeros(self.count(level) + 1, np.int64)  # the last is for NO_DEVICE
        if above:
            parents[self.holders[level]] = self.holders[above]
        return parents[:-1]

    @cached_property
    def by_place(self) -> Indices:
        """The disks, in an order that keeps those of each unit together."""
        return np.lexsort([self.holders["disk"], self.holders["rack"], self.holders["site"]])

    @cached_property
    def disk_kinds(self) -> dict[Disk, int]:
        """Each distinct disk, and how many there are."""
        counts = Counter[Disk]()
        for kind in self.kinds:
            for run in kind.disks:
                counts[run.disk] += kind.count * run.count
        return dict(counts)

    @cached_property
    def kind_of(self) -> Indices:
        """For each disk, its place in `disk_kinds`."""
        places = {disk: place for place, disk in enumerate(self.disk_kinds)}
        return self._by_disk([places[run.disk] for run in self._runs()])

    @cached_property
    def host_kinds(self) -> list[tuple[Disks, ...]]:
        """Hosts that have the same disks are of one kind, in however many tables they stand."""
        return list(dict.fromkeys(kind.disks for kind in self.kinds))

    @cached_property
    def host_kind_of(self) -> Indices:
        """For each host, its place in `host_kinds`."""
        places = {disks: place for place, disks in enumerate(self.host_kinds)}
        return np.repeat([places[kind.disks] for kind in self.kinds], [kind.count for kind in self.kinds])

    @cached_property
    def classes(self) -> list[str]:
        return list(dict.fromkeys(run.device_class for kind in self.kinds for run in kind.disks))

    @cached_property
    def _capacities(self) -> Floats:
        return np.array([disk.capacity or 1.0 for disk in self.disk_kinds])[self.kind_of]

    def capacities(self, device_class: str | None = None) -> Floats:
        """By disk, and 0 outside the class. Where no capacity is given, each is 1."""
        return self._capacities * (True if device_class is None else self._is_of.get(device_class, False))

    @cached_property
    def _is_of(self) -> dict[str, NDArray[np.bool_]]:
        numbers = self._by_disk([self.classes.index(run.device_class) for run in self._runs()])
        return {name: numbers == number for number, name in enumerate(self.classes)}

    def topology_of(self, device_class: str | None) -> Topology | None:
        """That of a class's disks, if they are all alike and stand evenly in their hosts, racks and sites."""
        is_in = self.capacities(device_class) > 0
        sizes = [np.unique(held[held > 0]) for held in (self.added_up(level, is_in) for level in LEVELS[2:])]
        if max(map(len, sizes)) > 1 or len(np.unique(self.kind_of[is_in])) > 1:
            return None
        disks, in_host, in_rack = int(is_in.sum()), int(sizes[0][0]), int(sizes[1][0])
        return Topology(disks // in_host, in_host, disks // in_rack)

    def name_of(self, level: Level, number: int) -> str:
        """As `start.lost` takes it, such as "host 3" or "rack east/b"."""
        name = ""
        if level == "host":
            name = self.hosts[number].kind.name
        elif level == "site":
            name = self.sites[number]
        elif level == "rack":
            site, name = self.racks[number]
            name = f"{site}/{name}" if name and self._rack_names[name] > 1 else name
        return f"{level} {name or number}"

    @cached_property
    def _rack_names(self) -> Counter[str]:
        return Counter(name for _, name in self.racks)
