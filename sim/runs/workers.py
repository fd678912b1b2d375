"""Where chunks run: by default, on threads of this process."""

import os
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, wait
from functools import partial
from itertools import count
from queue import SimpleQueue
from typing import Protocol, TypeVar

import numpy as np

from ..rules.sample import StopFlag
from . import models
from .waiting import GRACE, KeepWaiting, fulfil, start, wait_for

Chunk = TypeVar("Chunk", covariant=True)
Chunks = Generator[Chunk, None, None]

_compilations: dict[str, Future[None]] = {}


class Work(Protocol[Chunk]):
    """Numbered chunks, each of which gives the same sums wherever it runs."""

    def paths_before(self, chunk: int) -> int:
        """A measure of the work in all earlier chunks."""

    def run_chunk(self, chunk: int, stop: StopFlag) -> Chunk | None:
        """None if it was stopped."""


class Workers(Protocol):
    def get_ready(self, keep_waiting: KeepWaiting) -> None:
        """Wait for whatever must be compiled."""

    def chunks(self, plan: Work[Chunk], first: int, keep_waiting: KeepWaiting) -> Chunks[Chunk]:
        """What the chunks give, from `first` on, in order. Closing the generator drops the work under way."""


def compiling(program: str) -> Future[None]:
    """Compiling cannot be stopped, so after Ctrl-C it goes on, and the next run takes it up."""
    if program not in _compilations:
        _compilations[program] = start(partial(models.warm_up, program))
    return _compilations[program]


if hasattr(os, "register_at_fork"):
    # A child would get the compiler's locks without the thread that is to release them, so a fork waits.
    os.register_at_fork(before=lambda: wait(list(_compilations.values())))


class Threads:
    def __init__(self, programs: Iterable[str], threads: int) -> None:
        self.programs, self.threads = tuple(dict.fromkeys(programs)), threads

    def get_ready(self, keep_waiting: KeepWaiting) -> None:
        for program in self.programs:
            wait_for(compiling(program), keep_waiting)

    def chunks(self, plan: Work[Chunk], first: int, keep_waiting: KeepWaiting) -> Chunks[Chunk]:
        stop, chunks = np.zeros(1, np.uint8), count(first)
        orders: SimpleQueue[tuple[Future[Chunk | None], int] | None] = SimpleQueue()
        ordered: deque[Future[Chunk | None]] = deque()

        def work() -> None:
            while (order := orders.get()) and not stop[0]:
                fulfil(order[0], partial(plan.run_chunk, order[1], stop))

        threads = [start(work) for _ in range(self.threads)]
        try:
            while True:
                while len(ordered) < 3 * self.threads:  # enough that one slow chunk leaves no thread idle
                    ordered.append(Future())
                    orders.put((ordered[-1], next(chunks)))
                outcome = wait_for(ordered.popleft(), keep_waiting)
                if outcome is None:
                    return
                yield outcome
        finally:
            stop[0] = 1
            for _ in threads:
                orders.put(None)
            wait(threads, GRACE)
