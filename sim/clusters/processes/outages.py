"""Outages of devices, hosts, racks and sites, and the time in which some group cannot serve."""

import math

from ...rules.clock import Process, Rank
from ...scenario.clusters.model import Enclosure
from ...scenario.clusters.pools import Pool
from .parts import Group, Part
from .system import Cluster


class Outages:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._out = dict.fromkeys(cluster.slots, 0)  # for each slot, how many of the units that hold it are out
        # The groups that cannot serve, and those that could not even with no shard missing, or with nothing out.
        self._blocked: set[Group] = set()
        self._by_outages: set[Group] = set()
        self._by_shortage: set[Group] = set()

    def start(self) -> None:
        cluster = self._cluster
        cluster.watchers.append(self.review)
        for level, enclosure in cluster.built.enclosures.items():
            for part in cluster.units[level] if enclosure.outage_every < math.inf else ():
                cluster.env.process(self._come_and_go(part, enclosure))

    def _come_and_go(self, part: Part, enclosure: Enclosure) -> Process:
        env = self._cluster.env
        while True:
            yield env.after(env.gap(1 / enclosure.outage_every), Rank.FAILURE)
            self._count_outage(part, +1, "goes out")
            yield env.after(env.draw(enclosure.outage), Rank.RECOVERY)
            self._count_outage(part, -1, "is back")

    def _count_outage(self, whole: Part, change: int, verb: str) -> None:
        self._cluster.log(f"{whole.level} {verb}", self._cluster.name_of(whole))
        slots = whole.slots
        for slot in slots:
            self._out[slot] += change
        groups = dict.fromkeys(shard.group for slot in slots for shard in (*slot.residents, *slot.standing_in))
        for group in self._cluster.env.until_stopped(groups):
            self.review(group)

    def review(self, group: Group) -> None:
        """Take note that some shard of the group may have gone silent, or answers again."""
        missing, out = group.missing_positions(), {shard.position for shard in group.shards if self._out[shard.place]}
        if group not in self._blocked and _serves(group.pool, missing | out):
            return
        for groups, silent in ((self._blocked, missing | out), (self._by_outages, out), (self._by_shortage, missing)):
            (groups.discard if _serves(group.pool, silent) else groups.add)(group)
        ledger, is_blocked = self._cluster.ledger, bool(self._blocked)
        if is_blocked != ledger.unavailable.running:
            ledger.log("data is unavailable" if is_blocked else "data is available", group.index, note=group.noted())
            ledger.counts["interruptions"] += is_blocked
        for watch, runs in (
            (ledger.unavailable, is_blocked),
            (ledger.stopwatches["shortage_hours"], bool(self._by_shortage)),
            (ledger.stopwatches["outage_hours"], bool(self._by_outages) and not self._by_shortage),
        ):
            watch.add(runs - watch.running)


def _serves(pool: Pool, silent: set[int]) -> bool:
    code = pool.code
    has_enough = code.width - len(silent) >= (pool.min_shards or 0)
    return has_enough and (len(silent) <= code.tolerates or code.decodes(silent))
