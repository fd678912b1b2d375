"""All that an input shows of one Ceph cluster. Addresses and serial numbers are never read."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..paste import Line, Paste, decimal, in_bytes, sections
from . import crush, settings, tree
from .alone import likely_pools, likely_tree
from .crush import Crush, Rule
from .documents import Amount, Document
from .groups import Group, Usage, groups_in
from .settings import Pool, Profile
from .tree import Osd

_OSD = re.compile(r"\s*osd\.([0-9]{1,9}) +(up|down) +(in|out) +weight ")
_DOWN = re.compile(r"\s*osd\.([0-9]{1,9}) \(.*\) is down$")  # in `ceph health detail`
_FLAGS = re.compile(r"\s*flags (\S+)$|(?:.*\s)?(\S+) flag\(s\) set")
_STATES = re.compile(r"\s*(?:pgs:)?\s*[0-9]+ +((?:\w+\+)+\w+|down|incomplete|unknown)$|.*\b(HEALTH_OK|PG_DEGRADED)\b")
_LACKING = re.compile("degraded|undersized|down|incomplete|stale|unknown", re.IGNORECASE)
_DF_HEADER = re.compile(r"\s*(?:POOL|NAME) +ID +(?:PGS +)?STORED ")
_BYTES = r"[0-9]{1,9}(?:[.,][0-9]{1,9})? (?:[KMGTPE]i)?B"
_DF_ROW = re.compile(rf"\s*\S.*? ([0-9]{{1,9}}) +(?:[0-9]+ +)?({_BYTES}) +(?:{_BYTES} +)*([0-9][0-9.,]{{0,9}})")


@dataclass(frozen=True)
class Metadata:
    id: int
    hostname: str = ""
    devices: str = ""
    bluestore_bdev_devices: str = ""
    bluestore_bdev_size: Amount = 0.0
    bluefs_db_devices: str = ""
    bluefs_wal_devices: str = ""

    @property
    def drives(self) -> set[str]:
        """All that it needs. A partition, or a namespace of an NVMe, counts as its drive."""
        names = ",".join((self.devices, self.bluestore_bdev_devices, self.bluefs_db_devices, self.bluefs_wal_devices))
        return {re.sub(r"^(nvme[0-9]+)[cn].*|^([sv]d[a-z]+)[0-9]+$", r"\1\2", name) for name in names.split(",")} - {""}

    @property
    def has_drive_apart(self) -> bool:
        """For its DB or its log."""
        return bool(self.bluestore_bdev_devices) and len(self.drives) > self.bluestore_bdev_devices.count(",") + 1


class Stored(NamedTuple):
    usage: Usage
    line: Line


@dataclass(frozen=True)
class _State:
    osd: int
    up: bool
    weight: Amount = 1.0  # 0 while it is out


@dataclass(frozen=True)
class _PoolStats:
    poolid: int
    stat_sum: Usage


@dataclass(frozen=True)
class _DfPool:
    id: int
    stats: dict[str, float]


@dataclass
class Outputs:
    """Each is read when it is first needed, so that an input without Ceph's costs little."""

    pastes: list[Paste]
    documents: list[Document]

    def _matches(self, pattern: re.Pattern[str]) -> Iterator[tuple[re.Match[str], Line]]:
        return ((match, line) for paste in self.pastes for line in paste if (match := pattern.match(line.text)))

    @cached_property
    def pools(self) -> dict[str, Pool | Line]:
        """A line of text is read only if its pool is chosen."""
        lines = {name: line for paste in self.pastes for name, line in settings.pool_lines(paste)}
        shown = lines | {pool.pool_name: pool for each in self.documents for pool in settings.pools_in(each)}
        return shown or {pool.pool_name: pool for pool in likely_pools(self.groups, self.profiles)}

    @cached_property
    def profiles(self) -> list[Profile]:
        return settings.profiles_in(self.pastes, self.documents)

    @cached_property
    def groups(self) -> dict[int, dict[int, Group]]:
        return groups_in(self.pastes, self.documents)

    @cached_property
    def _maps(self) -> list[Crush]:
        return [*map(crush.from_text, self.pastes), *map(crush.from_json, self.documents)]

    @cached_property
    def rules(self) -> dict[int | None, Rule]:
        rules: dict[int | None, Rule] = {}
        for rule in (rule for each in self._maps for rule in each.rules):
            if (first := rules.setdefault(rule.rule_id, rule)).placing != rule.placing:
                raise rule.line.fault(f"the rule {rule.rule_id} has other steps on {first.line.place}. Keep one.")
        return rules

    @cached_property
    def metadata(self) -> dict[int, Metadata]:
        found = (document.records(Metadata, "osd_metadata", "id", "hostname") for document in self.documents)
        return {record.id: record for records in found for record in records}

    @cached_property
    def _trees(self) -> list[list[Osd]]:
        return tree.trees_in(self.pastes, self.documents)

    @cached_property
    def states(self) -> dict[int, tuple[bool, bool, Line]]:
        """Whether each OSD is up, whether it is in, and the line that says so. Any output may show it down."""
        shown = [(osd.id, osd.is_up, osd.is_in, osd.line) for osds in self._trees for osd in osds]
        shown += [(int(row[1]), row[2] == "up", row[3] == "in", line) for row, line in self._matches(_OSD)]
        for document in self.documents:
            for each in document.records(_State, "osds", "osd", "up"):
                shown.append((each.osd, each.up, each.weight > 0, document.line_with("osd", each.osd)))
        shown.sort(key=lambda state: (not state[1], state[2]))
        states = {osd: (is_up, is_in, line) for osd, is_up, is_in, line in shown}
        for row, line in self._matches(_DOWN):
            if states.get(int(row[1]), (True,))[0]:
                states[int(row[1])] = False, True, line
        return states

    @cached_property
    def osds(self) -> list[Osd]:
        """A rule names buckets, which a guessed tree would lack."""
        if self.shown_osds or self.rules:
            return self.shown_osds
        return [self._completed(osd, osd) for osd in likely_tree(self.groups)]

    @cached_property
    def shown_osds(self) -> list[Osd]:
        """Those that can hold data. CRUSH's own map counts over a tree, which may show only a part of it."""
        trees = [[osd for osd in osds if osd.weight and osd.buckets] for osds in self._trees]
        whole = [[osd for osd in each.tree() if osd.weight] for each in self._maps]
        last = next(filter(None, reversed(trees + whole)), [])
        known = {osd.id for osd in last}
        for osd in (osd for osds in trees for osd in osds if any(whole) and osd.id not in known):
            raise osd.line.fault(f"the CRUSH map lacks osd.{osd.id}. Give outputs of one cluster, made at one time.")
        sized = {osd.id: osd for osds in self._trees for osd in osds if osd.size}
        return [self._completed(osd, sized.get(osd.id, osd)) for osd in last]

    def _completed(self, osd: Osd, sized: Osd) -> Osd:
        is_up, is_in, line = self.states.get(osd.id, (True, True, osd.line))
        size = sized.size or self.metadata.get(osd.id, Metadata(osd.id)).bluestore_bdev_size
        return replace(osd, line=line, is_up=is_up, is_in=is_in, size=size, used=sized.used)

    @cached_property
    def stored(self) -> dict[int | None, Stored]:
        """By the pool's number, from `ceph df`, a report or a whole `ceph pg dump`."""
        stored: dict[int | None, Stored] = {}
        for lines in (lines for paste in self.pastes for lines in sections(paste, _DF_HEADER)):
            for line in lines[1:]:
                if not (row := _DF_ROW.match(" ".join(line.text[:1000].split()))):
                    break
                with suppress(ValueError):
                    stored[int(row[1])] = Stored(Usage(in_bytes(row[2]), num_objects=decimal(row[3])), line)
        for document in self.documents:
            for pool in document.records(_DfPool, "pools", "stats") if '"stored"' in document.text else ():
                usage = Usage(pool.stats.get("stored", 0.0), num_objects=pool.stats.get("objects", 0.0))
                stored[pool.id] = Stored(usage, document.line)
            for stats in document.records(_PoolStats, "pool_stats", "poolid"):
                stored[stats.poolid] = Stored(stats.stat_sum, document.line_with("poolid", stats.poolid))
        return stored

    @cached_property
    def flags(self) -> set[str]:
        texts = [row[1] or row[2] for row, _ in self._matches(_FLAGS)]
        texts += [str(each.under(key)) for each in self.documents for key in ("flags", "crush_node_flags")]
        return set(re.findall(r"[\w-]+", " ".join(texts)))

    @cached_property
    def is_degraded(self) -> bool | None:
        """Whether any group lacks a shard, or None if the input does not tell."""
        states = [row[1] or row[2] for row, _ in self._matches(_STATES)]
        for document in self.documents:
            states += [str(found) for key in ("num_pg_by_state", "pgs_by_state") if (found := document.under(key))]
            states += [word for word in ("HEALTH_OK", "PG_DEGRADED") if f'"{word}"' in document.text]
        listed = {group.state for groups in self.groups.values() for group in groups.values()}
        if any(map(_LACKING.search, listed.union(states))):
            return True
        return False if states else None  # a list may leave out the groups that do
