"""Outages of hosts and racks, and the time in which some group cannot serve."""

import math

from ...rules.clock import Process, Rank
from ...scenario.clusters.model import Enclosure
from .parts import Group, Part
from .system import Cluster


class Outages:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._code = cluster, cluster.scenario.code
        self._spare = self._code.width - (cluster.scenario.min_shards or 0)
        self._out = dict.fromkeys(cluster.slots, 0)  # for each slot, how many of its host and its rack are out
        # The groups that cannot serve, and those that could not even with no shard missing, or with nothing out.
        self._blocked: set[Group] = set()
        self._by_outages: set[Group] = set()
        self._by_shortage: set[Group] = set()

    def start(self) -> None:
        cluster = self._cluster
        cluster.watchers.append(self.review)
        for part in (*cluster.hosts, *cluster.racks):
            if (enclosure := cluster.scenario.enclosures[part.level]).outage_every < math.inf:
                cluster.env.process(self._come_and_go(part, enclosure))

    def _come_and_go(self, part: Part, enclosure: Enclosure) -> Process:
        env = self._cluster.env
        while True:
            yield env.after(env.gap(1 / enclosure.outage_every), Rank.FAILURE)
            self._count_outage(part, +1, "goes out")
            yield env.after(env.draw(enclosure.outage), Rank.RECOVERY)
            self._count_outage(part, -1, "is back")

    def _count_outage(self, whole: Part, change: int, verb: str) -> None:
        self._cluster.log(f"{whole.level} {verb}", str(whole))
        slots = whole.slots()
        for slot in slots:
            self._out[slot] += change
        groups = dict.fromkeys(shard.group for slot in slots for shard in (*slot.residents, *slot.standing_in))
        for group in self._cluster.env.until_stopped(groups):
            self.review(group)

    def review(self, group: Group) -> None:
        """Take note that some shard of the group may have gone silent, or answers again."""
        missing, out = group.missing_positions(), {shard.position for shard in group.shards if self._out[shard.place]}
        if group not in self._blocked and self._serves(missing | out):
            return
        for groups, silent in ((self._blocked, missing | out), (self._by_outages, out), (self._by_shortage, missing)):
            (groups.discard if self._serves(silent) else groups.add)(group)
        ledger, is_blocked = self._cluster.ledger, bool(self._blocked)
        if is_blocked != ledger.unavailable.running:
            ledger.log("data is unavailable" if is_blocked else "data is available", group.index)
            ledger.counts["interruptions"] += is_blocked
        for watch, runs in (
            (ledger.unavailable, is_blocked),
            (ledger.stopwatches["shortage_hours"], bool(self._by_shortage)),
            (ledger.stopwatches["outage_hours"], bool(self._by_outages) and not self._by_shortage),
        ):
            watch.add(runs - watch.running)

    def _serves(self, silent: set[int]) -> bool:
        code = self._code
        return len(silent) <= self._spare and (len(silent) <= code.tolerates or code.decodes(silent))
