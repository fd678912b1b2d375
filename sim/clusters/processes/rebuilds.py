"""Rebuilds: a missing shard waits out the delay, then for a lane, and then goes home or to a stand-in."""

import math
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count

from ...rules.clock import Bell, Clock, Process, Rank
from ...rules.mission import Logbook
from ...scenario.clusters.uniform import Repair
from ...scenario.distributions import Fixed
from .parts import Group, Shard, Slot
from .placement import Placer

Urgency = tuple[int, float]  # the least comes first


class Rebuilds:
    def __init__(self, env: Clock, ledger: Logbook, repair: Repair, placer: Placer) -> None:
        self._env, self._ledger, self._repair, self._placer = env, ledger, repair, placer
        self._fixed_hours = repair.shard_hours if isinstance(repair.time, Fixed) else None
        self._bell = Bell(env)
        self._stuck: list[Shard] = []  # with no place to go
        self._endings: list[tuple[float, int, Shard]] = []  # a heap
        self._serial = count()
        self.queue = Queue(repair.order == "most damaged first", env.uniform)
        self.running: dict[Shard, tuple[float, float]] = {}  # when each began, and how long it takes

    def request(self, shards: list[Shard]) -> None:
        """The shards of one loss share one delay."""
        self._env.later(self._env.draw(self._repair.delay), Rank.RECOVERY, lambda: self._offer(shards))

    def reconsider(self) -> None:
        """A new disk, or a stand-in that is given up or lost, may leave a place for a shard that had none."""
        if stuck := self._stuck:
            self._stuck = []
            self._offer(stuck)

    def _offer(self, shards: list[Shard]) -> None:
        for shard in self._env.until_stopped(shards):
            self.queue.add(shard)
        self._bell.ring()

    def lanes(self, on_start: Callable[[Shard], None], on_end: Callable[[Shard, Slot | None], None]) -> Process:
        """Keep the lanes busy. `on_end` gets the slot that a shard goes to, or None if it must wait again."""
        env, endings = self._env, self._endings
        while True:
            if env.peek() == env.now:  # choose among all that this instant makes ready
                yield env.after(0.0, Rank.START)
            while len(self.running) < self._repair.lanes and (shard := self._next()):
                self._start(shard)
                on_start(shard)
            due = endings[0][0] if endings else math.inf
            wait = self._bell.wait if len(endings) < self._repair.lanes else env.after
            if (yield wait(max(due - env.now, 0.0), Rank.REBUILD)):
                while endings and endings[0][0] <= due and not env.stop[0]:
                    shard = heappop(endings)[2]
                    del self.running[shard]
                    on_end(shard, self._destination(shard))

    def _next(self) -> Shard | None:
        while not self._env.stop[0] and (shard := self.queue.take()):
            if self._destination(shard):
                return shard
        return None

    def _start(self, shard: Shard) -> None:
        now, hours = self._env.now, self._fixed_hours or self._env.draw(self._repair.time) * self._repair.share
        self.running[shard] = now, hours
        heappush(self._endings, (now + hours, next(self._serial), shard))
        self._ledger.log("rebuild starts", shard.group.index, shard.home.index)

    def _destination(self, shard: Shard) -> Slot | None:
        """A shard that has none is set aside until `reconsider`."""
        if (slot := self._placer.destination(shard)) is None:
            self._ledger.log("shard has no place to go", shard.group.index, shard.home.index)
            self._stuck.append(shard)
        return slot


class Queue:
    """The missing shards that have waited out their delay, in the order in which lanes take them."""

    def __init__(self, most_damaged_first: bool, uniform: Callable[[], float]) -> None:
        self._by_damage, self._random = most_damaged_first, uniform
        self._equals: dict[Urgency, list[Shard]] = {}
        self._filed: dict[Shard, tuple[Urgency, int]] = {}  # in which list each is, and where

    def add(self, shard: Shard) -> None:
        urgency = -len(shard.group.missing) * self._by_damage, shard.missing_since or 0.0
        equals = self._equals.setdefault(urgency, [])
        self._filed[shard] = urgency, len(equals)
        equals.append(shard)

    def take(self) -> Shard | None:
        """A shard of the most damaged group; among equals the one that is missing longest, and then any."""
        if not self._equals:
            return None
        equals = self._equals[min(self._equals)]
        shard = equals[int(self._random() * len(equals))]
        self._remove(shard)
        return shard

    def reorder(self, group: Group) -> None:
        """Take note that the group has lost or regained a shard."""
        for shard in group.missing if self._by_damage else ():
            if shard in self._filed:
                self._remove(shard)
                self.add(shard)

    def _remove(self, shard: Shard) -> None:
        urgency, index = filing = self._filed.pop(shard)
        equals = self._equals[urgency]
        if (last := equals.pop()) is not shard:
            equals[index], self._filed[last] = last, filing
        elif not equals:
            del self._equals[urgency]
