"""The cluster in one mission: its parts are lost and replaced, and their shards go missing and come back."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ...rules.clock import Clock, Rank
from ...rules.mission import Event
from ...rules.sample import DISKS
from ...rules.wear import Wear
from ...scenario.clusters.model import ClusterScenario
from .ledger import Ledger
from .parts import Group, Part, Shard, Slot, build
from .placement import Placer, homes
from .rebuilds import Rebuilds
from .unreadable import Unreadable


class Cluster:
    """A process of the user's own gets this, and may use what docs/simpy.md lists."""

    def __init__(
        self, scenario: ClusterScenario, env: Clock, listener: Callable[[Event], None] | None, horizon: float
    ) -> None:
        self.scenario, self.env, self.rng = scenario, env, env.rng
        self.ledger = Ledger(env, listener, scenario.stripes)
        self.racks, self.hosts, self.slots = build(scenario)
        self.groups = [
            Group(index, [self.slots[disk] for disk in disks])
            for index, disks in env.until_stopped(enumerate(map(np.ndarray.tolist, homes(scenario, env.rng))))
        ]
        self._missing = 0  # shards
        self._last_counted = scenario.last_counted(horizon)
        self._rebuilds = Rebuilds(env, self.ledger, scenario.rebuild, Placer(scenario, self.slots, env.uniform))
        # What must hear of each change in a group's missing shards, their rebuilds or their places.
        self.watchers: list[Callable[[Group], None]] = []
        if scenario.errors.per_bit_read or scenario.latent_rate:
            self.watchers.append(Unreadable(scenario, env, self.ledger, self._rebuilds).review)

    def start(self) -> None:
        for rack in self.racks:
            self._put_in_service(rack, self.scenario.disk.age)
        for watcher in self.watchers:
            for group in self.env.until_stopped(self.groups):
                watcher(group)
        self.env.process(self._rebuilds.lanes(lambda shard: self._announce(shard.group), self._rebuild_ends))
        if failed := self.scenario.start.failed:
            victims = self.rng.choice(len(self.slots), failed, replace=False)
            self.fail([self.slots[disk] for disk in victims], note="at the start")

    def log(self, event: str, note: str = "") -> None:
        """Add a row to the trace."""
        self.ledger.log(event, note=note)

    def fail(self, parts: Iterable[Part], note: str = "", *, is_lone: bool = True) -> None:
        """Destroy disks, hosts or racks in one instant, with all that is in them. Those already lost are skipped."""
        shards: list[Shard] = []
        parts = list(parts)
        is_lone &= [part.level for part in parts if part.in_service] == ["disk"]
        if is_lone and not self._missing and self.env.now <= self._last_counted:
            self.ledger.lone_failures += 1
        else:
            is_lone = False
        for part in parts:
            if part.in_service:
                self._log(part, "fails" if part.level == "disk" else "destroyed", note)
                shards += self._take_out_of_service(part)
                wait = self.env.draw(self.scenario.replacement(part.level))
                self._unless_lost(part, wait, Rank.RECOVERY, self._replace)
        if shards:
            self.ledger.after_lone_failure |= is_lone
            self._go_missing(shards)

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
        era = part.era
        self.env.later(hours, rank, lambda: action(part) if part.era == era else None)

    def _take_out_of_service(self, whole: Part) -> list[Shard]:
        """Also cancels the replacements that are pending inside it. Gives the shards that were on its disks."""
        shards: list[Shard] = []
        for part in whole.whole():
            if isinstance(part, Slot) and part.in_service:
                self.ledger.failures += 1
                shards += [shard for shard in part.residents if shard.missing_since is None]
                shards += part.guests
                part.guests.clear()
            part.in_service = False
            part.era += 1
        return shards

    def _replace(self, whole: Part) -> None:
        self._log(whole, "installed")
        self._put_in_service(whole, age=0.0)
        for part in whole.whole():
            if isinstance(part, Slot):
                self.ledger.replacements += 1
                self._come_home(part)
        self._rebuilds.reconsider()

    def _come_home(self, slot: Slot) -> None:
        for shard in self.env.until_stopped(slot.residents):
            if shard.place is not slot:
                del shard.place.guests[shard]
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
            self.ledger.lose(DISKS, lost)
            return
        for group in self.env.until_stopped(groups):
            self._rebuilds.backlog.reorder(group)
            self._announce(group)
        self._rebuilds.reconsider()
        self._rebuilds.request(shards)

    def _rebuild_ends(self, shard: Shard, slot: Slot | None) -> None:
        group = shard.group
        if slot:
            shard.missing_since, shard.place = None, slot
            group.missing.remove(shard)
            self._rebuilds.backlog.reorder(group)
            if slot is not shard.home:
                slot.guests[shard] = None
            self.ledger.log(
                "shard rebuilt", group.index, slot.index, note="" if slot is shard.home else "on a stand-in"
            )
            self._missing -= 1
            if not self._missing:
                self.log("all groups are whole")
                self.ledger.count_degraded(-1)
                self.ledger.after_lone_failure = False
        self._announce(group)

    def _announce(self, group: Group) -> None:
        for watcher in self.watchers:
            watcher(group)

    def _log(self, part: Part, verb: str, note: str = "") -> None:
        if isinstance(part, Slot):
            self.ledger.log(f"disk {verb}", slot=part.index, note=note)
        else:
            self.ledger.log(f"{part.level} {verb}", note=f"{part}; {note}" if note else str(part))
