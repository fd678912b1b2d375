"""The cluster in one mission: its parts are lost and replaced, and their shards go missing and come back."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ...rules.clock import Clock, Process, Rank, Wear
from ...rules.mission import Event, Logbook, Outcome
from ...rules.sample import CAUSES, DISKS
from ...rules.tallies import ClusterPath
from ...scenario.clusters.model import ClusterShock
from ...scenario.clusters.uniform import UniformCluster
from ..figures import shock_regions
from .parts import Group, Part, Shard, Slot, build
from .placement import Placer, homes
from .rebuilds import Rebuilds


class Cluster:
    """A process of the user's own gets this, and may use what docs/commands.md lists."""

    def __init__(
        self, scenario: UniformCluster, env: Clock, listener: Callable[[Event], None] | None, horizon: float
    ) -> None:
        self.scenario, self.env, self.rng = scenario, env, env.rng
        self.ledger = Logbook(env, listener, ClusterPath)
        self.racks, self.hosts, self.slots = build(scenario)
        self.groups = [
            Group(index, [self.slots[disk] for disk in disks])
            for index, disks in env.until_stopped(enumerate(map(np.ndarray.tolist, homes(scenario, env.rng))))
        ]
        self._missing = 0  # shards
        self._after_lone_failure = False  # whether shards are missing, and one disk by itself began that
        self._last_counted = scenario.last_counted(horizon)
        self.rebuilds = Rebuilds(env, self.ledger, scenario.rebuild, Placer(scenario, self.slots, env.uniform))
        # What must hear of each change in a group's missing shards, their rebuilds or their places.
        self.watchers: list[Callable[[Group], None]] = []

    def start(self) -> None:
        for rack in self.racks:
            self._put_in_service(rack, self.scenario.disk.age)
        for watcher in self.watchers:
            for group in self.env.until_stopped(self.groups):
                watcher(group)
        self.env.process(self.rebuilds.lanes(lambda shard: self._announce(shard.group), self._rebuild_ends))
        if failed := self.scenario.start.failed:
            victims = self.rng.choice(len(self.slots), failed, replace=False)
            self.fail([self.slots[disk] for disk in victims], note="at the start")
        if self.scenario.shock:
            self.env.process(self._shocks(self.scenario.shock))

    def log(self, event: str, note: str = "") -> None:
        """Add a row to the trace."""
        self.ledger.log(event, note=note)

    def fail(self, parts: Iterable[Part], note: str = "", *, is_lone: bool = True) -> None:
        """Destroy disks, hosts or racks in one instant, with all that is in them. Those already lost are skipped."""
        shards: list[Shard] = []
        parts = list(parts)
        is_lone &= [part.level for part in parts if part.in_service] == ["disk"]
        is_lone &= not self._missing and self.env.now <= self._last_counted
        self.ledger.counts["lone_failures"] += is_lone
        for part in parts:
            if part.in_service:
                self._log(part, "fails" if part.level == "disk" else "destroyed", note)
                shards += self._take_out_of_service(part)
                wait = self.env.draw(self.scenario.replacement(part.level))
                self._unless_lost(part, wait, Rank.RECOVERY, self._replace)
        if shards:
            self._after_lone_failure |= is_lone
            self._go_missing(shards)

    def lose(self, cause: int, groups: list[Group]) -> None:
        """End the mission. Missing shards lose their groups whole, and an unreadable unit loses one stripe."""
        ledger = self.ledger
        if ledger.outcome:
            return
        stripes = len(groups) * self.scenario.stripes if cause == DISKS else 1.0
        amount = f"groups: {len(groups):,}" if cause == DISKS else "stripes: 1"
        ledger.log("data lost", groups[0].index, note=f"cause: {CAUSES[cause]}; {amount}")
        ledger.outcome = Outcome(ledger.tally(), cause, stripes, after_lone_failure=self._after_lone_failure)

    def _shocks(self, shock: ClusterShock) -> Process:
        """The shocks of all racks or hosts are one Poisson process, in which each strikes one of them at random."""
        env, regions = self.env, shock_regions(self.scenario)
        victims = self.hosts if shock.kills == "hosts" else self.slots
        exposed = len(victims) // regions
        while True:
            yield env.after(env.gap(regions / shock.every), Rank.FAILURE)
            region = int(env.rng.integers(regions))
            self.log("shock", "" if shock.within == "cluster" else f"{shock.within} {region}")
            struck = region * exposed + (env.rng.random(exposed) < shock.kill_probability).nonzero()[0]
            self.fail([victims[index] for index in struck], note="shock", is_lone=False)

    def _put_in_service(self, whole: Part, age: float) -> None:
        scenario, env = self.scenario, self.env
        for part in env.until_stopped(whole.whole()):
            part.in_service = True
            if isinstance(part, Slot):
                life = max(Wear(scenario.disk.lifetime, age, env).lasts_until(stress=1.0) - age, 0.0)
            else:
                life = env.gap(1 / scenario.enclosures[part.level].destroyed_every)
            if life < math.inf:
                self._unless_lost(part, life, Rank.FAILURE, lambda part: self.fail([part]))

    def _unless_lost(self, part: Part, hours: float, rank: Rank, action: Callable[[Part], None]) -> None:
        """Act on a part after some hours, unless it or what it stands in is destroyed first."""
        losses = part.losses
        self.env.later(hours, rank, lambda: action(part) if part.losses == losses else None)

    def _take_out_of_service(self, whole: Part) -> list[Shard]:
        """Also cancels the replacements that are pending inside it. Gives the shards that were on its disks."""
        shards: list[Shard] = []
        for part in whole.whole():
            if isinstance(part, Slot) and part.in_service:
                self.ledger.counts["failures"] += 1
                shards += [shard for shard in part.residents if shard.missing_since is None]
                shards += part.standing_in
                part.standing_in.clear()
            part.in_service = False
            part.losses += 1
        return shards

    def _replace(self, whole: Part) -> None:
        self._log(whole, "installed")
        self._put_in_service(whole, age=0.0)
        for slot in whole.slots():
            self.ledger.counts["replacements"] += 1
            self._come_home(slot)
        self.rebuilds.reconsider()

    def _come_home(self, slot: Slot) -> None:
        for shard in self.env.until_stopped(slot.residents):
            if shard.place is not slot:
                del shard.place.standing_in[shard]
                shard.place = slot
                self._announce(shard.group)

    def _go_missing(self, shards: list[Shard]) -> None:
        code, now = self.scenario.code, self.env.now
        for shard in shards:
            shard.missing_since, shard.place = now, shard.home
            shard.group.missing.append(shard)
        if not self._missing:
            self.ledger.count_degraded(+1)
        self._missing += len(shards)
        groups = dict.fromkeys(shard.group for shard in shards)
        tolerates = code.tolerates
        at_risk = (group for group in self.env.until_stopped(groups) if len(group.missing) > tolerates)
        if lost := [group for group in at_risk if not code.decodes(group.missing_positions())]:
            self.lose(DISKS, lost)
            return
        for group in self.env.until_stopped(groups):
            self.rebuilds.queue.reorder(group)
            self._announce(group)
        self.rebuilds.reconsider()
        self.rebuilds.request(shards)

    def _rebuild_ends(self, shard: Shard, slot: Slot | None) -> None:
        group = shard.group
        if slot:
            shard.missing_since, shard.place = None, slot
            group.missing.remove(shard)
            self.rebuilds.queue.reorder(group)
            if slot is not shard.home:
                slot.standing_in[shard] = None
            self.ledger.log(
                "shard rebuilt", group.index, slot.index, note="" if slot is shard.home else "on a stand-in"
            )
            self._missing -= 1
            if not self._missing:
                self.log("all groups are whole")
                self.ledger.count_degraded(-1)
                self._after_lone_failure = False
        self._announce(group)

    def _announce(self, group: Group) -> None:
        for watcher in self.watchers:
            watcher(group)

    def _log(self, part: Part, verb: str, note: str = "") -> None:
        if isinstance(part, Slot):
            self.ledger.log(f"disk {verb}", slot=part.index, note=note)
        else:
            self.ledger.log(f"{part.level} {verb}", note=f"{part}; {note}" if note else str(part))
