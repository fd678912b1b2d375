"""Where disks stand, how a group's shards are spread over them, and the least change that would place a code."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...wording import counted, listed
from ..faults import Impossible
from ..model import Level
from .code import Code

Indices = NDArray[np.int64]

UNIFORM_LEVELS: tuple[Level, ...] = ("disk", "host", "rack")

_BELOW: dict[Level, Level] = {"rack": "host", "host": "disk"}


@dataclass(frozen=True)
class Topology:
    """Disks are numbered host by host, and hosts rack by rack, so disk d is in host d // disks_in("host")."""

    hosts: int
    disks_per_host: int
    racks: int = 1

    @property
    def disks(self) -> int:
        return self.hosts * self.disks_per_host

    @property
    def hosts_per_rack(self) -> int:
        return self.hosts // self.racks

    def count(self, level: Level) -> int:
        return {"disk": self.disks, "host": self.hosts, "rack": self.racks}[level]

    def disks_in(self, level: Level) -> int:
        return self.disks // self.count(level)

    def room_in(self, domain: Level) -> int:
        """The most shards of a group that fit in a domain: they need distinct hosts of a rack, or disks of a host."""
        return {"disk": 1, "host": self.disks_per_host, "rack": self.hosts_per_rack}[domain]

    def sets(self, domain: Level, width: int) -> Indices:
        """A row of disks for each set: one from each domain in turn, and within a rack from each host in turn."""
        disks = np.arange(self.disks).reshape(self.racks, self.hosts_per_rack, self.disks_per_host)
        axes = {"disk": (0, 1, 2), "host": (2, 0, 1), "rack": (2, 1, 0)}[domain]
        return disks.transpose(axes).reshape(-1, width)


@dataclass(frozen=True)
class Placement:
    """Groups are placed at random unless they are `in_sets`, whose `per_domain` is the most that any set has."""

    groups: int
    domain: Level = "host"
    per_domain: int = 1
    in_sets: bool = False

    def shares(self, width: int) -> tuple[int, ...]:
        """The shards in each of the domains that a random group takes."""
        full, rest = divmod(width, self.per_domain)
        return (self.per_domain,) * full + (rest,) * (rest > 0)


@lru_cache(maxsize=16)
def set_patterns(topology: Topology, domain: Level, width: int, level: Level) -> list[list[int]]:
    """The distinct ways in which sets lie on disks, hosts or racks: for each position, the first in the same one."""
    places = topology.sets(domain, width) // topology.disks_in(level)
    patterns: list[list[int]] = np.unique((places[:, :, None] == places[:, None]).argmax(axis=2), axis=0).tolist()
    return patterns


def random_placement(
    topology: Topology, code: Code, groups: int, domain: Level, per_domain: int, is_sized: bool
) -> Placement:
    """If the cluster `is_sized` by layout.usable, its hosts follow from the other keys, and no remedy names them."""
    per_domain = min(per_domain, code.width)
    if _fits(topology, code.width, domain, per_domain):
        return Placement(groups, domain, per_domain)
    room = topology.room_in(domain)
    changes = list(filter(None, _remedies(topology, code, domain, per_domain, is_sized)))
    remedies = listed(changes) if changes else "a larger layout.usable"  # where only more hosts would help
    if per_domain > room:
        problem = f"a {domain} has room for {counted(room, 'shard')} of a group, not {per_domain}"
        raise Impossible("placement.per_domain", f"{problem}. Set {remedies}.")
    needed = math.ceil(code.width / per_domain)
    raise Impossible(
        "layout.code",
        f"{code.name} cannot be placed: with {counted(per_domain, 'shard')} in each it needs "
        f"{needed} {domain}s, and the cluster has {topology.count(domain)}. Set {remedies}.",
    )


def _fits(topology: Topology, width: int, domain: Level, per_domain: int) -> bool:
    return per_domain <= topology.room_in(domain) and topology.count(domain) * per_domain >= width


def _remedies(topology: Topology, code: Code, domain: Level, per_domain: int, is_sized: bool) -> Iterator[str]:
    """Changes of which each is enough: first those that need no new hardware."""
    width, one_each = code.width, " with placement.per_domain = 1" if per_domain > 1 else ""
    least = math.ceil(width / topology.count(domain))
    if _fits(topology, width, domain, least):
        fatal = least > code.tolerates and domain != "disk"
        yield f"placement.per_domain = {least}" + (f" (then the loss of one {domain} loses data)" if fatal else "")
    elif domain in _BELOW:
        lower: Level = _BELOW[domain] if topology.count(_BELOW[domain]) >= width else "disk"
        if topology.count(lower) >= width:
            yield f'placement.domain = "{lower}"{one_each}'
    if domain != "disk":
        needs = {domain: math.ceil(width / per_domain), _BELOW[domain]: per_domain}
        yield settings_for(topology, enlarged(topology, needs), is_sized)
    elif topology.disks < width:
        yield settings_for(topology, enlarged(topology, {"disk": width})) + one_each


def enlarged(topology: Topology, needs: Mapping[Level, int]) -> Topology:
    """The least that has so many units of each level inside each of the level that is named before it."""
    racks = max(topology.racks, needs.get("rack", 1))
    spread = 1 if "rack" in needs else racks
    in_rack = max(math.ceil(topology.hosts / racks), math.ceil(needs.get("host", 1) / spread))
    spread = 1 if "host" in needs else spread * in_rack
    return Topology(racks * in_rack, max(topology.disks_per_host, math.ceil(needs.get("disk", 1) / spread)), racks)


def settings_for(old: Topology, new: Topology, is_sized: bool = False) -> str:
    keys = ("racks", "disks_per_host") if is_sized else ("racks", "hosts", "disks_per_host")
    return " with ".join(
        f"cluster.{key} = {getattr(new, key)}" for key in keys if getattr(new, key) > getattr(old, key)
    )


def in_sets(topology: Topology, code: Code, domain: Level, per_domain: int | None) -> Placement:
    width = code.width
    if topology.disks % width:
        raise Impossible(
            "placement.groups",
            f"{topology.disks:,} disks do not make whole sets of {width}: {topology.disks % width} would be left over. "
            f"Set {listed(settings_for(topology, other) for other in for_whole_sets(topology, width))}.",
        )
    most = max(max(map(places.count, places)) for places in set_patterns(topology, domain, width, domain))
    if per_domain is not None and most > per_domain:
        raise Impossible(
            "placement.per_domain",
            f"sets of {width} on {counted(topology.count(domain), domain)} put {most} shards in one, not "
            f"{per_domain}. Set placement.per_domain = {most}, or leave it out.",
        )
    return Placement(topology.disks // width, domain, most, in_sets=True)


def for_whole_sets(topology: Topology, width: int) -> list[Topology]:
    """The least with more disks in each host, and the least with more hosts."""
    disk_step = width // math.gcd(width, topology.hosts)
    host_step = math.lcm(width // math.gcd(width, topology.disks_per_host), topology.racks)
    disks, hosts = topology.disks_per_host, topology.hosts
    return [
        replace(topology, disks_per_host=disks + -disks % disk_step),
        replace(topology, hosts=hosts + -hosts % host_step),
    ]
