"""The cluster in one mission: its parts are lost and replaced, and their shards go missing and come back."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from ...rules.clock import Clock, Process, Rank, Wear
from ...rules.mission import Event, Logbook, Outcome
from ...rules.sample import CAUSES, DISKS
from ...rules.tallies import ClusterPath
from ...scenario.clusters.model import ClusterScenario, ClusterShock
from ...scenario.model import Level
from ..routes import KINDS_OF_LOSS, route_of
from .parts import Group, Part, Shard, Slot, build
from .placement import homes
from .rebuilds import Rebuilds

Item = TypeVar("Item")


class Cluster:
    """A process of the user's own gets this, and may use what docs/commands.md lists."""

    def __init__(
        self, scenario: ClusterScenario, env: Clock, listener: Callable[[Event], None] | None, horizon: float
    ) -> None:
        self.scenario, self.built, self.env, self.rng = scenario, scenario.built, env, env.rng
        self.ledger = Logbook(env, listener, ClusterPath)
        self._is_traced, hardware = listener is not None, self.built.hardware
        self.slots, self.units = build(hardware)
        self.devices, self.hosts = self.units["device"], self.units["host"]
        self.racks, self.sites = self.units["rack"], self.units["site"]
        self.groups = [
            Group(pool, pool_index, index, [self.slots[disk] for disk in disks])
            for pool_index, pool in enumerate(self.built.pools)
            for index, disks in env.until_stopped(enumerate(map(np.ndarray.tolist, homes(pool, hardware, env.rng))))
        ]
        self._missing = 0  # shards
        self._after_lone_failure = False  # whether shards are missing, and one disk by itself began that
        self._last_counted = scenario.last_counted(horizon)
        self.rebuilds = Rebuilds(env, self.ledger, self.built, self.slots)
        # What must hear of each change in a group's missing shards, their rebuilds or their places.
        self.watchers: list[Callable[[Group], None]] = []

    def start(self) -> None:
        for site in self.sites:
            self._put_in_service(site, is_new=False)
        for watcher in self.watchers:
            for group in self.env.until_stopped(self.groups):
                watcher(group)
        self.env.process(self.rebuilds.lanes(lambda shard: self._announce(shard.group), self._rebuild_ends))
        if self.built.start.is_degraded:
            self._destroy(self._losses_at_start(), note="at the start")
        if self.built.shock:
            self.env.process(self._shocks(self.built.shock))

    def log(self, event: str, note: str = "") -> None:
        """Add a row to the trace."""
        self.ledger.log(event, note=note)

    def name_of(self, part: Part) -> str:
        return self.built.hardware.name_of(part.level, part.index) if self._is_traced else ""

    def fail(self, parts: Iterable[Part], note: str = "") -> None:
        """Destroy units in one instant, with all that is in them. Those already lost are skipped."""
        by_level: dict[Level, list[Part]] = {}
        for part in parts:
            by_level.setdefault(part.level, []).append(part)
        self._destroy(list(by_level.values()), note)

    def lose(self, cause: int, groups: list[Group]) -> None:
        """End the mission. Missing shards lose their groups whole, and an unreadable unit loses one stripe."""
        ledger = self.ledger
        if ledger.outcome:
            return
        sizes = [self.built.stripes_lost(pool)[cause != DISKS] for pool in self.built.pools]
        stripes = math.fsum(sizes[group.pool_index] for group in groups)
        pool_index = self._any(sorted({group.pool_index for group in groups}))
        group = self._any([group for group in groups if group.pool_index == pool_index])
        amount = f"groups: {len(groups):,}" if cause == DISKS else "stripes: 1"
        ledger.log("data lost", group.index, note=group.noted(f"cause: {CAUSES[cause]}; {amount}"))
        ledger.outcome = Outcome(
            ledger.tally(), cause, stripes, after_lone_failure=self._after_lone_failure, route=self._route(cause, group)
        )

    def _route(self, cause: int, group: Group) -> int:
        kinds = sum({1 << KINDS_OF_LOSS.index(shard.lost_by) for shard in group.missing})
        host = self._any(group.missing or group.shards).home.within["host"]
        host_kind = int(self.built.hardware.host_kind_of[host.index])
        return int(route_of(cause, kinds, group.pool_index, host_kind))

    def _any(self, items: Sequence[Item]) -> Item:
        return items[int(self.env.uniform() * len(items))]

    def _losses_at_start(self) -> list[list[Part]]:
        """Each unit of `start.lost` is a loss of its own. The disks of `start.failed` are one more."""
        start = self.built.start
        lost = [self.units[level][index] for level, index in start.lost]
        gone = {slot for part in lost for slot in part.slots}
        left = [slot for slot in self.slots if slot not in gone]
        failed: list[Part] = [left[index] for index in self.rng.choice(len(left), start.failed, replace=False)]
        return [*([part] for part in lost), failed]

    def _shocks(self, shock: ClusterShock) -> Process:
        """The shocks of all units of a level are one Poisson process, in which each strikes one of them at random."""
        env, regions = self.env, [] if shock.within == "cluster" else self.units[shock.within]
        while True:
            yield env.after(env.gap(max(len(regions), 1) / shock.every), Rank.FAILURE)
            exposed = self.units[shock.victim]
            region = self._any(regions) if regions else None
            if region:
                exposed = [part for part in region.whole() if part.level == shock.victim]
            self.log("shock", self.name_of(region) if region else "")
            struck = (env.rng.random(len(exposed)) < shock.kill_probability).nonzero()[0]
            self._destroy([[exposed[index] for index in struck]], note="shock", is_shock=True)

    def _put_in_service(self, whole: Part, is_new: bool) -> None:
        env, enclosures = self.env, self.built.enclosures
        for part in env.until_stopped(whole.whole()):
            part.in_service = True
            if isinstance(part, Slot):
                age = 0.0 if is_new else part.disk.age
                life = max(Wear(part.disk.lifetime, age, env).lasts_until(stress=1.0) - age, 0.0)
            else:
                life = env.gap(1 / enclosures[part.level].destroyed_every)
            if life < math.inf:
                self._unless_lost(part, life, Rank.FAILURE, lambda part: self._destroy([[part]]))

    def _unless_lost(self, part: Part, hours: float, rank: Rank, action: Callable[[Part], None]) -> None:
        """Act on a part after some hours, unless it or what it stands in is destroyed first."""
        losses = part.losses
        self.env.later(hours, rank, lambda: action(part) if part.losses == losses else None)

    def _destroy(self, losses: list[list[Part]], note: str = "", is_shock: bool = False) -> None:
        """The losses of one instant. Each is of units of one level, and has one draw of that level's delay."""
        is_lone = [part.level for parts in losses for part in parts if part.in_service] == ["disk"] and not is_shock
        is_lone &= not self._missing and self.env.now <= self._last_counted
        self.ledger.counts["lone_failures"] += is_lone
        changed: list[Group] = []
        for parts in losses:
            if shards := [shard for part in parts for shard in self._take_out_of_service(part, note)]:
                self._after_lone_failure |= is_lone
                self._go_missing(shards, "shock" if is_shock else parts[0].level)
                self.rebuilds.request(shards, self.built.delay(parts[0].level))
                changed += [shard.group for shard in shards]
            changed += [group for part in parts for slot in part.slots for group in self.rebuilds.lose_target(slot)]
        self._take_stock(list(dict.fromkeys(changed)))

    def _take_out_of_service(self, whole: Part, note: str) -> list[Shard]:
        """Orders its replacement, and cancels those pending inside it. Gives the shards that were on its disks."""
        shards: list[Shard] = []
        if not whole.in_service:
            return shards
        self._log(whole, "fails" if whole.level == "disk" else "destroyed", note)
        for part in whole.whole():
            if isinstance(part, Slot) and part.in_service:
                self.ledger.counts["failures"] += 1
                shards += [shard for shard in part.residents if shard.missing_since is None]
                shards += part.standing_in
                part.standing_in.clear()
            part.in_service = False
            part.losses += 1
        self._unless_lost(whole, self.env.draw(self.built.replacement(whole.level)), Rank.RECOVERY, self._replace)
        return shards

    def _replace(self, whole: Part) -> None:
        self._log(whole, "installed")
        self._put_in_service(whole, is_new=True)
        for slot in whole.slots:
            self.ledger.counts["replacements"] += 1
            self._come_home(slot)
        self.rebuilds.reconsider()

    def _come_home(self, slot: Slot) -> None:
        for shard in self.env.until_stopped(slot.residents):
            if shard.place is not slot:
                del shard.place.standing_in[shard]
                shard.place = slot
                self._announce(shard.group)

    def _go_missing(self, shards: list[Shard], kind: str) -> None:
        now = self.env.now
        for shard in shards:
            shard.missing_since, shard.lost_by, shard.place = now, kind, shard.home
            shard.group.missing.append(shard)
        if not self._missing:
            self.ledger.count_degraded(+1)
        self._missing += len(shards)
        self.rebuilds.reconsider()

    def _take_stock(self, groups: list[Group]) -> None:
        """Of the groups from which the losses of one instant have taken a shard or a rebuild."""
        at_risk = (group for group in self.env.until_stopped(groups) if len(group.missing) > group.pool.code.tolerates)
        if lost := [group for group in at_risk if not group.pool.code.decodes(group.missing_positions())]:
            self.lose(DISKS, lost)
            return
        if len(self.built.pools) > 1:  # an unreadable unit is laid to the pool that meets one first
            groups.sort(key=lambda _: self.env.uniform())
        for group in self.env.until_stopped(groups):
            self.rebuilds.reorder(group)
            self._announce(group)

    def _rebuild_ends(self, shard: Shard, slot: Slot | None) -> None:
        group = shard.group
        if slot:
            shard.missing_since, shard.place = None, slot
            group.missing.remove(shard)
            self.rebuilds.reorder(group)
            if slot is not shard.home:
                slot.standing_in[shard] = None
            note = group.noted("" if slot is shard.home else "on a stand-in")
            self.ledger.log("shard rebuilt", group.index, slot.index, note=note)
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
            self.ledger.log(f"{part.level} {verb}", note=f"{self.name_of(part)}; {note}".removesuffix("; "))
