"""What to do about a risk. The run's causes and routes choose the changes, and the loader shows that each can be made.

None has been simulated, so none comes with a figure.
"""

import math
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from ..errors import ScenarioError
from ..estimate.risk import annual_risk, meets
from ..results.run import Result
from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.model import ClusterScenario
from ..scenario.clusters.pools import Pool
from ..scenario.describe import rule_text, value_text
from ..scenario.loader import variant
from ..scenario.model import LEVELS, Level, Scenario
from ..scenario.quantities import speed
from ..wording import period, size_text
from .blocks import Rows, labelled
from .causes import involvement, riskiest_pool, share_mark
from .system import margin

_WORTHWHILE = 0.8  # a change must cut a time or a rate to this share of what it was
_NEGLIGIBLE = 1e-9  # a chance of loss in a year
_SCRUBS = {"1month": 730, "2weeks": 336, "1week": 168, "3days": 72, "1day": 24}
_MORE_PARITY = {"raid0": "raid5", "raid4": "raid6", "raid5": "raid6", "raidz1": "raidz2", "raidz2": "raidz3"}


class Remedy(NamedTuple):
    words: str
    changes: Mapping[str, Any] = {}  # overrides, as `load` takes them
    flag: str = ""  # in place of those

    def __str__(self) -> str:
        pairs = (f"{key}={'unset' if value is None else value_text(value)}" for key, value in self.changes.items())
        flags = " ".join(f"--set {shlex.quote(pair)}" for pair in pairs) or self.flag
        return f"{self.words}: {flags}" if flags else self.words


def facts(result: Result) -> Rows:
    return labelled("What to do", map(str, remedies(result)))


def remedies(result: Result) -> list[Remedy]:
    """There are none for a target that is not missed, nor where the causes are not known."""
    if not result.causes or share_mark(result) or (result.target and meets(result, result.target) != "no"):
        return []
    is_beyond_repair = any(part.may_start_lost for part in result.scenario.parts)
    if is_beyond_repair and result.loss_probability and result.loss_probability.estimate == 1:
        return [Remedy("Restore from a backup: more disks are down than the layout survives")]
    found = list(_Advisor(result).remedies())
    if not result.target and (annual_risk(result).high or 1) < _NEGLIGIBLE:
        return [*found[:1], Remedy("Keep a backup: this risk leaves out mistakes and bugs")]
    ranking = [] if result.sensitivity else [Remedy("Find which input matters most", flag="--sensitivity")]
    return found or [Remedy("Keep a copy of the data elsewhere"), *ranking]


class _Advisor:
    """Advice for the part that has the most risk, and within it for the pool that has."""

    def __init__(self, result: Result) -> None:
        self.whole = whole = result.scenario
        risks = result.details.parts if result.details else {}
        part = max(whole.parts, key=lambda part: (risks[part.name].share.estimate or 0) if risks else 0)
        self.place, self.pool = whole.parts.index(part), riskiest_pool(result, part.name if risks else None)
        self.part = self._in_view(whole)
        self.has_most = not risks or (risks[part.name].share.estimate or 0) > 0.5
        shares = involvement(result, part.name if risks else None, self.pool)
        self.has_routes = any(shares[cause] for cause in result.causes)
        causes = {cause: shares[cause] for cause in result.causes} if self.has_routes else result.causes
        self.cause = max(causes, key=causes.__getitem__)
        self.in_most = {name for name, share in shares.items() if share > sum(causes.values()) / 2}
        self.level: Level = next((level for level in LEVELS[::-1] if level in self.in_most), "disk")

    def _in_view(self, whole: Scenario) -> Scenario:
        """The part, with none of its other pools."""
        part = whole.parts[self.place]
        if isinstance(part, BuiltCluster) and len(part.pools) > 1:
            return part.changed(pools=tuple(pool for pool in part.pools if pool.name == self.pool) or part.pools)
        return part

    def remedies(self) -> Iterator[Remedy]:
        """One against the main cause, and one that makes the layout survive more."""
        part = self.part
        if part.start.is_degraded and part.replaces_disks:
            tells_when = part.kind == "array" and self.has_routes  # only such routes show whether the start had healed
            is_urgent = part.until_healthy or "at_start" in self.in_most
            if is_urgent or not tells_when:
                yield Remedy("Check your backup, and let the repair finish")
            if is_urgent:  # it is too late for parity or a scrub
                self.level = max((level for level, _ in part.start.lost), key=LEVELS.index, default=self.level)
                down = (part.tolerated("disk") or 0) - margin(part)
                yield from self._quickest(_under_way(part, self.level if part.start.lost else "disk"), down)
                return
        if "shock" in self.in_most and (shock := getattr(part, "shock", None)):
            yield from self._first([Remedy("Guard against shocks", {"shock.every": _time(2 * shock.every)})])
            if isinstance(part, ClusterScenario) and shock.within != "cluster":
                self.level = shock.within
                yield from self._first(_spread(part, shock.within), self._survives_more)
        elif self.cause == "write_hole":
            yield from self._first([Remedy("Close the write hole with a journal", {"controller.journal": True})])
        else:
            yield from islice(self._against_the_cause(), 1)
            yield from self._first(_layouts(part, self.level), self._survives_more)

    def _against_the_cause(self) -> Iterator[Remedy]:
        part = self.part
        if not part.replaces_disks and part.tolerated("disk"):
            repair = {"rebuild.policy": "parallel"}
            ways = (repair, repair | {"rebuild.time": "1day"})
            yield from self._first(Remedy("Replace failed disks", changes) for changes in ways)
        if "unlike_disk" in self.in_most:
            replacing = [Remedy("Replace the unlike disks", {"disk.unlike": None})]
            yield from self._first(replacing, lambda changed: changed.failure_rate < _WORTHWHILE * part.failure_rate)
        if self.cause == "bad_unit" and part.tolerated("disk"):
            yield from self._first(_scrubs(part))
        if isinstance(part, ArrayScenario) and "no_spare" in self.in_most and part.spares and part.spares.hot:
            yield from self._first([*_spares(part), *_deliveries(part)])
        if self.has_routes or not part.other_failure_rate:  # or else the losses may come all at once
            yield from self._quickest([*_spares(part), *_under_way(part, self.level)], down=1)

    def _quickest(self, candidates: Iterable[Remedy], down: int) -> list[Remedy]:
        """The change that heals soonest, if a loss needs a failure beyond the disks that are `down`."""
        hours, tolerated = self.part.heal_hours(self.level), self.part.tolerated("disk") or 0
        if hours is None or down >= tolerated + (self.cause == "disks"):
            return []
        times = [(changed.heal_hours(self.level) or hours, remedy) for remedy, changed in self._possible(candidates)]
        return [remedy for time, remedy in sorted(times, key=lambda pair: pair[0])[:1] if time <= _WORTHWHILE * hours]

    def _survives_more(self, changed: Scenario) -> bool:
        gains = {level: (changed.tolerated(level) or 0) - (self.part.tolerated(level) or 0) for level in LEVELS}
        if isinstance(self.part, ArrayScenario) and self.part.layout.mirrored_sets:
            return True  # as mirrors it is sure of no more, but fewer pairs of disks are fatal
        if isinstance(changed, ClusterScenario) and self.level != "disk" and _rebuilds_in_vain(changed, self.level):
            return False
        if isinstance(changed, ArrayScenario) and changed.tolerated("disk") == 1 and _misreads(changed):
            return False  # its rebuilds may well lose more often than no parity does
        return min(gains.values()) >= 0 and bool(gains[self.level] or (gains["disk"] and changed.tolerated(self.level)))

    def _first(self, candidates: Iterable[Remedy], helps: Callable[[Scenario], bool] = bool) -> Iterator[Remedy]:
        return islice((remedy for remedy, changed in self._possible(candidates) if helps(changed)), 1)

    def _prefix(self, keys: Iterable[str]) -> str:
        """Where the risk is spread over parts that are alike in those keys, the change is for all of them."""
        tables = {key.partition(".")[0] for key in keys}
        alike = all(
            part.document.get(name) == self.whole.document.get(name) for part in self.whole.parts for name in tables
        )
        return "" if self.whole.kind != "composite" or (alike and not self.has_most) else f"part.{self.part.name}."

    @cached_property
    def _warnings(self) -> Counter[str]:
        return _doubts(variant(self.whole, {}))

    def _possible(self, candidates: Iterable[Remedy]) -> Iterator[tuple[Remedy, Scenario]]:
        """Those that load with no new warning and touch no uncertain key, each with the part as it becomes."""
        uncertain = [f".{each.key}." for each in self.whole.uncertain]
        for words, own, _ in candidates:
            prefix = self._prefix(own)
            changes = {prefix + key: value for key, value in own.items()}
            if any(f".{key}." in each for key in own for each in uncertain):
                continue
            try:
                changed, warnings = variant(self.whole, changes), self._warnings
            except ScenarioError:
                continue
            if _doubts(changed) <= warnings and (part := self._in_view(changed)) != self.part:
                yield Remedy(words, changes), part


def _doubts(scenario: Scenario) -> Counter[str]:
    """How many there are, and at which keys a disk overflows. A declustered array is meant to keep its disks."""
    doubts = [doubt for doubt in scenario.warnings if doubt.kind != "disks kept for a new code"]
    overflows = {doubt.values["key"]: 1 for doubt in doubts if doubt.values.get("fill", 0) > 1}
    return Counter({"warnings": len(doubts), **overflows})


def _rebuilds_in_vain(cluster: ClusterScenario, level: Level) -> bool:
    """So much is read to rebuild a host or a rack that, with no shard to spare, an unreadable unit is likely."""
    has_errors = bool(cluster.errors.per_bit_read) or cluster.errors.latent_every < math.inf
    return has_errors and _pool(cluster).code.tolerates <= _most_shards_in(cluster, level)


def _most_shards_in(cluster: ClusterScenario, level: Level) -> int:
    return cluster.built.most_shards_in(_pool(cluster), level)


def _misreads(array: ArrayScenario) -> bool:
    return bool(array.errors.per_bit_read) or array.errors.rebuild_read_every < math.inf


def _time(hours: float) -> str:
    """Without the space, so that a shell needs no quotes."""
    return period(hours).replace(" ", "").replace(",", "")


def _scrubs(part: Scenario) -> Iterator[Remedy]:
    """A scrub helps only with bad units that stay hidden for longer than its gap, and for longer than a repair.

    It must also come several times in the mission.
    """
    scrub, hidden = part.scrub, math.inf
    if isinstance(part, ArrayScenario) and part.workload:
        hidden = part.layout.disks * part.disk.units / part.workload.rate  # until a request meets the unit
    if scrub and (gap := scrub.interval or scrub.delay):
        hidden = min(hidden, gap.mean)
    key = "scrub.delay" if scrub and scrub.delay else "scrub.interval"
    for value, hours in _SCRUBS.items() if hidden > (part.heal_hours("disk") or 0) else ():
        if (2 * scrub.duration.mean if scrub else 0) <= hours <= min(hidden / 2, part.mission / 4):
            yield Remedy("Scrub more often" if scrub else "Scrub, to find bad sectors early", {key: value})


def _spares(part: Scenario) -> Iterator[Remedy]:
    """Somewhere to rebuild onto at once."""
    if isinstance(part, ClusterScenario):
        yield from _more_hosts(part, 1)
    elif isinstance(part, ArrayScenario) and (spares := part.spares) and part.layout.distributed_spares is None:
        changes: dict[str, Any] = {"spares.hot": spares.hot + 1}
        if _has(part, "disk", "replacement"):
            changes |= {"spares.delivery": _time(spares.delivery.mean), "disk.replacement": None}
        yield Remedy(f"Add {'another' if spares.hot else 'a'} hot spare", changes)


def _more_hosts(part: ClusterScenario, each: int) -> Iterator[Remedy]:
    """So many more wherever the pool's hosts are dealt to. No unit that the file names by number may get another."""
    hardware, device_class = part.built.hardware, _pool(part).device_class
    tables = [part.document, *part.document.get("pool", ())]
    has_numbers = part.start.lost or any("map" in table.get("placement", {}) for table in tables)
    if "hosts" not in part.document:
        if (racks := len(hardware.racks)) == 1 or not has_numbers:
            hosts = len(hardware.hosts) + each * racks
            yield Remedy(f"Add a host{' to each rack' * (racks > 1)}", {"cluster.hosts": hosts})
        return
    for index, kind in list(enumerate(hardware.kinds))[::-1][: 1 if has_numbers else None]:
        if device_class in (None, *(run.device_class for run in kind.disks)):
            added = each * math.lcm(len(kind.racks), len(kind.sites))
            changes = {f"hosts.{index}.count": kind.count + added} | (
                {f"hosts.{index}.name": None} if kind.name else {}
            )
            yield Remedy("Add a host" if added == 1 else "Add hosts", changes)
            return


def _deliveries(part: Scenario, level: Level = "disk") -> Iterator[Remedy]:
    if isinstance(part, ClusterScenario):
        key, hours = f"{level}.replacement", part.replacement(level).mean
    else:
        key = "disk.replacement" if _has(part, "disk", "replacement") else "spares.delivery"
        hours = part.spares.delivery.mean if isinstance(part, ArrayScenario) and part.spares else 0.0
    if hours and part.start.rebuilt is None:
        yield Remedy(f"Get a new {level} sooner", {key: _time(hours / 2)})


def _under_way(part: Scenario, level: Level = "disk") -> Iterator[Remedy]:
    """What can still hasten a repair that has begun."""
    yield from _deliveries(part, level)
    if isinstance(part, ClusterScenario) and (delay := part.built.delay(level).mean):
        key = f"{level}.delay" if _has(part, level, "delay") else "rebuild.delay"
        yield Remedy("Start rebuilds sooner", {key: _time(delay / 2)})
    prefix, table = _pool_in(part)
    if "write_speed" not in table.get("rebuild", {}):
        prefix, table = "", part.document
    if "write_speed" in (rebuild := table.get("rebuild", {})):
        doubled = size_text(2 * speed(rebuild["write_speed"]) / 3600).replace(" ", "")
        yield Remedy("Rebuild faster", {f"{prefix}rebuild.write_speed": f"{doubled}/s"})
    elif time := part.rebuild.time if isinstance(part, ArrayScenario) else _pool(part).rebuild_time:
        yield Remedy("Rebuild faster", {"rebuild.time": _time(time.mean / 2)})


def _has(part: Scenario, table: str, key: str) -> bool:
    return key in part.document.get(table, {})


def _pool(part: Scenario) -> Pool:
    assert isinstance(part, ClusterScenario)
    return part.built.pools[0]


def _pool_in(part: Scenario) -> tuple[str, Mapping[str, Any]]:
    """What its pool's dotted keys start with, and the pool's own table. Without [[pool]], that is the whole file."""
    for table in part.document.get("pool", ()):
        if table["name"] == _pool(part).name:
            return f"pool.{table['name']}.", table
    return "", part.document


def _for_the_pool(part: Scenario, words: str, changes: Mapping[str, Any]) -> Remedy:
    """A new layout cannot keep a map, so its groups are placed at random. Only keys that are set get unset."""
    (prefix, table), pool = _pool_in(part), _pool(part)
    given = {f"placement.{key}" for each in (part.document, table) for key in each.get("placement", {})}
    if "placement.map" in given:
        changes = {**changes, "placement.map": None, "placement.groups": pool.groups}
    return Remedy(words, {prefix + key: to for key, to in changes.items() if to is not None or key in given})


def _layouts(part: Scenario, level: Level) -> Iterator[Remedy]:
    """Layouts that may survive more, the least change first."""
    if isinstance(part, ArrayScenario):
        yield from _array_layouts(part)
    if not isinstance(part, ClusterScenario):
        return
    yield from _spread(part, level)
    pool = _pool(part)
    code, parity = pool.code, pool.code.global_parities + 1
    wider = f"lrc({code.data},{code.local_groups},{parity})" if code.local_groups else f"{code.data}+{parity}"
    words, wider = ("Add a copy", f"{code.width + 1}x") if code.data == 1 else ("Add parity", wider)

    def coded(words: str, name: str, data: int, **more: str) -> Remedy:
        """A quorum keeps its distance from the data shards."""
        quorum = {"layout.min_shards": max(pool.min_shards + data - code.data, 1)} if pool.min_shards else {}
        return _for_the_pool(part, words, {"layout.code": name, **quorum, **more})

    yield (widened := coded(words, wider, code.data))
    yield from (coded(words, wider, code.data, **{"placement.rule": rule}) for rule in _wider_rules(pool))
    for hosts in (*_more_hosts(part, 1), *_more_hosts(part, 2)):
        yield Remedy(f"{words} and hosts", {**widened.changes, **hosts.changes})
    for most in (parity, parity + 1) if code.data > 1 and not code.local_groups else ():
        yield coded("Give up space for parity", f"{code.data - 1}+{most}", code.data - 1)


def _wider_rules(pool: Pool) -> Iterator[str]:
    """If it has steps of its own, and they leave no room for another shard."""
    steps = pool.rule.steps
    is_full = not pool.rule.is_shuffled and math.prod(step.count for step in steps) == pool.code.width
    for grown in steps if is_full else ():
        yield rule_text([replace(step, count=step.count + (step is grown)) for step in steps])


def _spread(part: ClusterScenario, level: Level) -> Iterator[Remedy]:
    domain: Level = "host" if level == "device" else level
    for most in range(1, _most_shards_in(part, domain)) if level != "disk" else ():
        changes = {"placement.domain": domain, "placement.per_domain": most, "placement.rule": None}
        yield _for_the_pool(part, f"Spread shards over {domain}s", changes)


def _array_layouts(part: ArrayScenario) -> Iterator[Remedy]:
    layout = part.layout
    if layout.mirrored_sets:
        if layout.disks > 2:
            yield Remedy("Stripe over mirrors", {"layout.code": "raid10"})
        return
    code = layout.code if layout.data > 1 else ""
    for more in (1,) if layout.parity else (1, 2):
        data, parity, disks = layout.data, layout.parity + more, layout.disks + more * (not layout.declustered)
        code = _MORE_PARITY.get(code, f"{parity + 1}x" if data == 1 else f"{data}+{parity}")
        if layout.distributed_spares is not None:
            code = f"draid{parity}:{data}d:{disks}c:{layout.distributed_spares}s"
        changes: dict[str, Any] = {"layout.code": code}
        if (
            _has(part, "layout", "disks") and disks != part.document["layout"]["disks"]
        ) or code in _MORE_PARITY.values():
            changes["layout.disks"] = disks
        if not _has(part, "layout", "usable") and layout.groups != part.document.get("layout", {}).get("groups", 1):
            changes["layout.groups"] = layout.groups  # raid10 and ZFS's spellings imply them
        yield Remedy("Add a copy" if data == 1 else "Add parity", changes)
