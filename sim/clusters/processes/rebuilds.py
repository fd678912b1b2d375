"""Rebuilds: a missing shard waits out the delay, then for a place and a lane, and then goes home or to a stand-in."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from ...rules.clock import Bell, Clock, Process, Rank
from ...rules.mission import Logbook
from ...scenario.clusters.built import BuiltCluster
from ...scenario.distributions import Distribution, Fixed
from .parts import Group, Shard, Slot
from .placement import Placer
from .queue import Queue


class Rebuild(NamedTuple):
    ends: float
    serial: int
    shard: Shard
    began: float
    hours: float


class Rebuilds:
    def __init__(self, env: Clock, ledger: Logbook, built: BuiltCluster, slots: list[Slot]) -> None:
        self._env, self._ledger, self._per_disk = env, ledger, built.rebuild.per_disk
        self._placers = [Placer(pool, built.hardware, slots, env.uniform) for pool in built.pools]
        by_damage = built.rebuild.order == "most damaged first"
        by_class = {pool.device_class: Queue(pool.lanes, by_damage, env.uniform) for pool in built.pools}
        self._queues, self._queue_of = list(by_class.values()), [by_class[pool.device_class] for pool in built.pools]
        self._bell = Bell(env)
        self._ready: list[Shard] = []  # since this instant
        self._stuck: list[Shard] = []  # with no place to go
        self._endings: list[Rebuild] = []  # a heap, which keeps those that were stopped
        self._serial = count()
        self.running: dict[Shard, Rebuild] = {}
        # By target: its shards, those that a lane has passed over, and the number of rebuilds that write to it.
        self._bound_for: defaultdict[Slot, dict[Shard, None]] = defaultdict(dict)
        self._passed_over: defaultdict[Slot, list[Shard]] = defaultdict(list)
        self._writes = Counter[Slot]()

    def request(self, shards: list[Shard], delay: Distribution) -> None:
        """The shards of one loss share one draw of the delay."""
        self._env.later(self._env.draw(delay), Rank.RECOVERY, lambda: self._offer(shards))

    def reconsider(self) -> None:
        """A new disk, or a stand-in or target that is given up or lost, may leave a place for a shard that had none."""
        if stuck := self._stuck:
            self._stuck = []
            self._offer(stuck)

    def reorder(self, group: Group) -> None:
        self._queue_of[group.pool_index].reorder(group)

    def lose_target(self, slot: Slot) -> list[Group]:
        """Its shards choose again, with no new delay. Gives the groups of the rebuilds that this stops."""
        if not (shards := list(self._bound_for.pop(slot, ()))):
            return []
        self._passed_over.pop(slot, None)
        stopped = []
        for shard in shards:
            if shard in self.running:
                self._free_lane(shard)
                self._log("rebuild stops", shard, slot, "its target is lost")
                stopped.append(shard.group)
            elif shard in (queue := self._queue_of[shard.group.pool_index]):
                queue.remove(shard)
            shard.target = None
        self._offer(shards)
        self.reconsider()
        return stopped

    def _offer(self, shards: list[Shard]) -> None:
        self._ready += shards
        self._bell.ring()

    def lanes(self, on_start: Callable[[Shard], None], on_end: Callable[[Shard, Slot | None], None]) -> Process:
        """Keep the lanes busy. `on_end` gets the slot that a shard goes to, or None if it must wait again."""
        env, endings, reached = self._env, self._endings, 0.0
        while True:
            if env.peek() == env.now:  # the delays and replacements of this instant end first
                yield env.after(0.0, Rank.START)
            while endings and endings[0].ends <= reached and not env.stop[0]:
                rebuild = heappop(endings)
                if self.running.get(rebuild.shard) is rebuild:
                    on_end(rebuild.shard, self._finish(rebuild.shard))
            if self._ready:
                self._line_up()
            while shard := self._next():
                self._start(shard)
                on_start(shard)
            due = endings[0].ends if endings else math.inf
            is_due = yield self._bell.wait(max(due - env.now, 0.0), Rank.START)
            reached = due if is_due else env.now  # the clock may have rounded `due` down

    def _line_up(self) -> None:
        """Shards that are ready join their queues. Under `per_disk` they first choose targets, in random order."""
        ready, self._ready = self._ready, []
        if self._per_disk:
            ready.sort(key=lambda _: self._env.uniform())
        for shard in self._env.until_stopped(ready):
            if self._per_disk:
                shard.target = self._destination(shard)
                if not shard.target:
                    continue
                self._bound_for[shard.target][shard] = None
            self._queue_of[shard.group.pool_index].add(shard)

    def _next(self) -> Shard | None:
        """The shard that a free lane takes. Where several classes have one, the most urgent shard goes first."""
        while (queues := [queue for queue in self._queues if queue.can_start()]) and not self._env.stop[0]:
            shard = (min(queues, key=Queue.bid) if len(queues) > 1 else queues[0]).take()
            if shard.target and self._writes[shard.target] == self._per_disk:
                self._passed_over[shard.target].append(shard)
            elif shard.target or self._destination(shard):
                return shard
        return None

    def _start(self, shard: Shard) -> None:
        pool, now = shard.group.pool, self._env.now
        time = pool.rebuild_time
        hours = (time.hours if isinstance(time, Fixed) else self._env.draw(time)) * pool.share
        self.running[shard] = rebuild = Rebuild(now + hours, next(self._serial), shard, now, hours)
        heappush(self._endings, rebuild)
        self._queue_of[shard.group.pool_index].free_lanes -= 1
        if shard.target:
            self._writes[shard.target] += 1
        self._log("rebuild starts", shard, shard.target or shard.home)

    def _finish(self, shard: Shard) -> Slot | None:
        """Where the shard lies now that its rebuild has ended."""
        self._free_lane(shard)
        if not (target := shard.target):
            return self._destination(shard)
        shard.target = None
        del self._bound_for[target][shard]
        if target is not shard.home and shard.home.in_service:
            self.reconsider()
            return shard.home
        return target

    def _free_lane(self, shard: Shard) -> None:
        del self.running[shard]
        self._queue_of[shard.group.pool_index].free_lanes += 1
        if shard.target:
            self._writes[shard.target] -= 1
            for waiting in self._passed_over.pop(shard.target, ()):
                self._queue_of[waiting.group.pool_index].add(waiting)

    def _destination(self, shard: Shard) -> Slot | None:
        """A shard that has none is set aside until `reconsider`."""
        if (slot := self._placers[shard.group.pool_index].destination(shard)) is None:
            self._log("shard has no place to go", shard, shard.home)
            self._stuck.append(shard)
        return slot

    def _log(self, event: str, shard: Shard, slot: Slot, note: str = "") -> None:
        self._ledger.log(event, shard.group.index, slot.index, note=shard.group.noted(note))
