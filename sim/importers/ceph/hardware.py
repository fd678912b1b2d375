"""The OSDs that the pools use, as a scenario's hosts, racks, sites and devices, in the order that numbers them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean, median
from typing import NamedTuple

from ...notes import Note
from ...scenario.clusters.hardware import DEFAULT_CLASS
from ...scenario.faults import printable
from ...scenario.model import Level
from ...wording import listed, size_text
from ..draft import Keys, guess, read
from .outputs import Metadata, Outputs
from .rules import Spread, Units, grouped
from .tree import TIB, Bucket, Osd

_CLOSE = 0.1  # sizes and weights that differ by less agree
_SITE_TYPES = ("room", "datacenter", "zone", "region", "root")
_ADDRESS = re.compile(r"[0-9]{1,3}([._-])[0-9]{1,3}(?:\1[0-9]{1,3}){2}|[0-9a-f]*:[0-9a-f]*:|^[0-9]+$", re.IGNORECASE)


class Shape(NamedTuple):
    """What the disks of one run have in common. 0 is for no device."""

    device_class: str
    capacity: str
    per_device: int


@dataclass
class Host:
    name: str
    bucket: Bucket
    places: dict[Level, str]  # its site and its rack, if it has them
    is_down: bool
    runs: dict[Shape, list[Osd]] = field(default_factory=dict)


@dataclass
class Hardware:
    outputs: Outputs
    tree: Sequence[Osd]
    spreads: Sequence[Spread]
    notes: list[Note]

    @cached_property
    def osds(self) -> dict[int, Osd]:
        used = frozenset[int]().union(*(spread.osds for spread in self.spreads))
        return {number: entries[0] for number, entries in self._entries.items() if number in used}

    @cached_property
    def _entries(self) -> dict[int, list[Osd]]:
        return grouped(self.tree, lambda osd: osd.id)

    def _metadata(self, osd: Osd) -> Metadata:
        return self.outputs.metadata.get(osd.id) or Metadata(osd.id)

    @cached_property
    def _machines(self) -> dict[Bucket, object]:
        """CRUSH may have several hosts for one machine, such as one under each root. Only the metadata tells."""
        machines: dict[Bucket, object] = {}
        for host, osds in grouped(self.tree, lambda osd: osd.host).items():
            names = {self._metadata(osd).hostname for osd in osds if osd.is_up} - {""}
            machines[host] = names.pop() if len(names) == 1 else host
        return machines

    @cached_property
    def types(self) -> dict[Level, str]:
        """The types of bucket that are the racks and the sites: first those that rules name."""
        named = {choice.type for spread in self.spreads for run in spread.runs for choice in run.choices}
        heights: dict[Bucket, int] = {}
        for osd in (osd for number in self.osds for osd in self._entries[number]):
            above = osd.buckets[: osd.buckets.index(osd.host)]
            heights |= {each: len(above) - depth for depth, each in enumerate(above) if depth or each.type in named}
        by_type = grouped(heights, lambda bucket: bucket.type)
        height = {kind: max(map(heights.__getitem__, buckets)) for kind, buckets in by_type.items()}
        kinds = [kind for kind, buckets in by_type.items() if len(buckets) > 1 or kind in named]
        kinds.sort(key=lambda kind: (kind not in named, kind != "rack", -height[kind]))
        if kinds[2:]:
            self.notes.append(Note("levels left out", types=list(map(printable, kinds[2:]))))
        kept = sorted(kinds[:2], key=height.__getitem__)
        levels: list[Level] = ["site"] if len(kept) == 1 and kept[0] in _SITE_TYPES else ["rack", "site"]
        return dict(zip(levels, kept, strict=False))

    @cached_property
    def capacities(self) -> dict[int, float]:
        """CRUSH spreads by weight and a scenario by capacity, so these follow the weights, at the sizes' scale."""
        capacities: dict[int, float] = {}
        for osds in grouped(self.osds.values(), lambda osd: osd.device_class).values():
            scale = median([osd.size / osd.weight for osd in osds if osd.size] or [TIB])
            scale = TIB if abs(scale / TIB - 1) < _CLOSE else scale
            capacities |= {osd.id: osd.weight * scale for osd in osds}
        sized = [osd for osd in self.osds.values() if osd.size]
        if unlike := [osd for osd in sized if abs(capacities[osd.id] / osd.size - 1) > _CLOSE]:
            self.notes.append(Note("weights unlike sizes", count=len(unlike), osd=unlike[0].id))
        if not sized and self.outputs.shown_osds:
            self.notes.append(Note("sizes from weights"))
        return capacities

    @cached_property
    def measured(self) -> list[Osd]:
        """Those whose use is shown."""
        return [osd for osd in self.osds.values() if osd.used and osd.size]

    @cached_property
    def classes(self) -> dict[frozenset[int], str]:
        """For the OSDs of each pool that does not use them all. A disk has one class, so they must not overlap."""
        classes: dict[frozenset[int], str] = {}
        kinds = Counter(osd.device_class for osd in self.osds.values())
        for osds, (spread, *_) in grouped(self.spreads, lambda spread: spread.osds).items():
            if len(osds) == len(self.osds):
                continue
            if any(osds & other for other in classes):
                raise spread.refusal("it shares some of its OSDs with another rule, and neither has all of them")
            kind, *others = {self.osds[number].device_class for number in osds}
            name = kind if kind and not others and kinds[kind] == len(osds) else spread.runs[0].take
            is_taken = name in classes.values() or (name != kind and name in kinds) or _ADDRESS.search(name)
            classes[osds] = f"rule-{spread.rule.rule_id}-{len(classes)}" if is_taken else printable(name, 200)
        return classes

    @cached_property
    def _class_of(self) -> dict[int, str]:
        own = {number: printable(osd.device_class, 200) or DEFAULT_CLASS for number, osd in self.osds.items()}
        rest = {number: f"other {name}" if name in self.classes.values() else name for number, name in own.items()}
        return rest | {number: name for osds, name in self.classes.items() for number in osds}

    @cached_property
    def _kinds(self) -> list[list[Host]]:
        """The hosts of each table. One that is down has its own, so that it keeps its name."""
        names: dict[Bucket, str] = {}

        def name_of(bucket: Bucket) -> str:
            is_hidden = _ADDRESS.search(bucket.name)  # a bare number would be mistaken for the unit's own
            return names.setdefault(bucket, f"unit-{len(names)}" if is_hidden else printable(bucket.name, 200))

        hosts, whole = [], grouped(self.tree, lambda osd: self._machines[osd.host])
        for machine, osds in grouped(self.osds.values(), lambda osd: self._machines[osd.host]).items():
            buckets = {each.type: each for osd in osds[::-1] for at in self._entries[osd.id] for each in at.buckets}
            places = {level: name_of(buckets[kind]) for level, kind in self.types.items() if kind in buckets}
            is_down = len(whole[machine]) > 1 and not any(osd.is_up for osd in whole[machine])
            bucket, *others = sorted(dict.fromkeys(osd.host for osd in osds), key=lambda bucket: len(bucket.name))
            self.notes += [Note("hosts joined")] * bool(others)
            hosts.append(host := Host(name_of(bucket), bucket, places, is_down))
            for shape, disks in self._devices(osds):
                host.runs.setdefault(shape, []).extend(disks)

        def kind_of(host: Host) -> object:
            runs = frozenset((shape, len(osds)) for shape, osds in host.runs.items())
            return *host.places.items(), runs, host.is_down and host.name

        kinds = list(grouped(hosts, kind_of).values())
        for first, *alike in kinds:
            for host in alike:
                host.runs = {shape: host.runs[shape] for shape in first.runs}
        return kinds

    def _devices(self, osds: list[Osd]) -> Iterator[tuple[Shape, list[Osd]]]:
        """The disks of one host that fail together. A scenario's device holds only disks that are alike."""
        for sharing in _linked({osd.id: self._metadata(osd) for osd in osds}):
            has_device = len(sharing) > 1 or self._metadata(self.osds[sharing[0]]).has_drive_apart
            by_class = grouped(sharing, self._class_of.__getitem__)
            for name, numbers in by_class.items():
                sizes = [self.capacities[number] for number in numbers]
                if len(by_class) > 1:
                    self.notes.append(Note("device of several classes"))
                if max(sizes) > (1 + _CLOSE) * min(sizes):
                    self.notes.append(Note("device of unlike disks"))
                yield Shape(name, size_text(fmean(sizes)), len(numbers) * has_device), [self.osds[n] for n in numbers]

    @cached_property
    def hosts(self) -> list[Host]:
        return [host for hosts in self._kinds for host in hosts]

    @cached_property
    def devices(self) -> list[list[Osd]]:
        runs = [(shape.per_device, osds) for host in self.hosts for shape, osds in host.runs.items()]
        return [osds[first : first + size] for size, osds in runs if size for first in range(0, len(osds), size)]

    @cached_property
    def numbers(self) -> dict[int, int]:
        """Each OSD's number as a disk of the scenario."""
        in_order = (osd.id for host in self.hosts for osds in host.runs.values() for osd in osds)
        return {osd: number for number, osd in enumerate(in_order)}

    @cached_property
    def units(self) -> Units:
        hosts = {osd.id: host for host in self.hosts for osds in host.runs.values() for osd in osds}
        units: dict[Level, dict[int, object]] = {
            "site": {osd: host.places.get("site") for osd, host in hosts.items()},
            "rack": {osd: (host.places.get("site"), host.places.get("rack")) for osd, host in hosts.items()},
            "host": {osd: host.name for osd, host in hosts.items()},
        }
        return {level: each for level, each in units.items() if level in ("host", *self.types)}

    def tables(self) -> Iterator[Keys]:
        for hosts in self._kinds:
            first, line = hosts[0], hosts[0].bucket.line
            if len(hosts) == 1:
                keys = {"name": read(first.name, line)}
            else:
                keys = {"count": read(len(hosts), line, f"the hosts {listed([host.name for host in hosts], 'and')}")}
            for level, name in reversed(first.places.items()):
                keys[level] = read(name, line, "" if self.types[level] == level else f"a {self.types[level]}")
            disks = [
                {"count": len(osds), "capacity": shape.capacity}
                | ({"class": shape.device_class} if shape.device_class != DEFAULT_CLASS else {})
                | ({"per_device": shape.per_device} if shape.per_device else {})
                for shape, osds in first.runs.items()
            ]
            keys["disks"] = read(disks, line)
            if not self.outputs.shown_osds:
                keys = {key: guess(each.value, "no tree is shown") for key, each in keys.items() if key != "name"}
            yield keys

    def lost(self) -> list[str]:
        """The largest units that are down, as `start.lost` names them."""
        down, lost = {number for number, osd in self.osds.items() if not osd.is_up}, []

        def lose(unit: str, osds: Sequence[int]) -> None:
            if down.issuperset(osds):
                lost.append(unit)
                down.difference_update(osds)

        osds_in = {host.name: [osd.id for osds in host.runs.values() for osd in osds] for host in self.hosts}
        places = [(level, host) for level in reversed(self.types) for host in self.hosts if level in host.places]
        for unit, held in grouped(places, lambda place: f"{place[0]} {place[1].places[place[0]]}").items():
            if len(held) > 1:
                lose(unit, [osd for _, host in held for osd in osds_in[host.name]])
        for host in self.hosts:
            if host.is_down:
                lose(f"host {host.name}", osds_in[host.name])
        for number, osds in enumerate(self.devices):
            if len(osds) > 1:
                lose(f"device {number}", [osd.id for osd in osds])
        return lost + [f"disk {self.numbers[osd]}" for osd in sorted(down)]


def _linked(metadata: Mapping[int, Metadata]) -> list[list[int]]:
    """The OSDs in sets, such that no two sets need the same drive."""
    leaders: dict[object, object] = {}

    def leader(member: object) -> object:
        while member in leaders:
            leaders[member] = leaders.get(leaders[member], leaders[member])
            member = leaders[member]
        return member

    for osd, record in metadata.items():
        for drive in record.drives:
            if (own := leader(osd)) != (other := leader((record.hostname, drive))):
                leaders[own] = other
    return list(grouped(metadata, leader).values())
