"""Rebuilds: a missing shard waits out the delay, then for a lane, and then goes home or to a stand-in."""

import math
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count

from ...rules.clock import Bell, Clock, Process, Rank
from ...rules.mission import Logbook
from ...scenario.clusters.model import Repair
from ...scenario.distributions import Fixed
from .backlog import Backlog
from .parts import Shard, Slot
from .placement import Placer


class Rebuilds:
    def __init__(self, env: Clock, book: Logbook, repair: Repair, placer: Placer) -> None:
        self._env, self._book, self._repair, self._placer = env, book, repair, placer
        self._fixed_hours = repair.shard_hours if isinstance(repair.time, Fixed) else None
        self._bell = Bell(env)
        self._stranded: list[Shard] = []  # with no place to go
        self._endings: list[tuple[float, int, Shard]] = []  # a heap
        self._serial = count()
        self.backlog = Backlog(repair.order == "most damaged first", env.uniform)
        self.running: dict[Shard, tuple[float, float]] = {}  # when each began, and how long it takes

    def request(self, shards: list[Shard]) -> None:
        """The shards of one loss share one delay."""
        self._env.later(self._env.draw(self._repair.delay), Rank.RECOVERY, lambda: self._offer(shards))

    def reconsider(self) -> None:
        """A new disk, or a stand-in that is given up or lost, may leave a place for a shard that had none."""
        if stranded := self._stranded:
            self._stranded = []
            self._offer(stranded)

    def _offer(self, shards: list[Shard]) -> None:
        for shard in self._env.until_stopped(shards):
            self.backlog.add(shard)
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
                    on_end(shard, self._end(shard))

    def _next(self) -> Shard | None:
        while not self._env.stop[0] and (shard := self.backlog.take()):
            if self._placer.destination(shard):
                return shard
            self._book.log("shard has no place to go", shard.group.index, shard.home.index)
            self._stranded.append(shard)
        return None

    def _start(self, shard: Shard) -> None:
        now, hours = self._env.now, self._fixed_hours or self._env.draw(self._repair.time) * self._repair.share
        self.running[shard] = now, hours
        heappush(self._endings, (now + hours, next(self._serial), shard))
        self._book.log("rebuild starts", shard.group.index, shard.home.index)

    def _end(self, shard: Shard) -> Slot | None:
        del self.running[shard]
        if (slot := self._placer.destination(shard)) is None:
            self._book.log("shard has no place to go", shard.group.index, shard.home.index)
            self._stranded.append(shard)
        return slot
