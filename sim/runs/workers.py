"""Where work runs: on other threads, so that the caller's is always free to heed the clock and a cancel."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, wait
from contextvars import copy_context
from functools import partial
from itertools import count
from queue import SimpleQueue
from typing import Protocol, TypeVar

import numpy as np

from ..rules.sample import StopFlag
from . import models

Outcome = TypeVar("Outcome")
KeepWaiting = Callable[[], bool]

GRACE = 0.3  # seconds that work gets to stop, before it is left behind
_POLL = 0.05  # seconds between looks at the clock

Chunk = TypeVar("Chunk", covariant=True)
Chunks = Generator[Chunk, None, None]

_compilations: dict[str, Future[None]] = {}


class StoppedError(Exception):
    """Work that has nothing to show until it is done, such as a pilot, was told to stop."""


def start(task: Callable[[], Outcome]) -> Future[Outcome]:
    """Run a task on a daemon thread. An executor's thread would keep the process alive until the task ended."""
    future: Future[Outcome] = Future()
    in_this_run = copy_context().run  # so that it has the caller's clock, and its warnings go where the caller's do
    threading.Thread(target=in_this_run, args=(fulfil, future, task), name="stripesim", daemon=True).start()
    return future


def fulfil(future: Future[Outcome], task: Callable[[], Outcome]) -> None:
    try:
        future.set_result(task())
    except BaseException as error:
        future.set_exception(error)


def wait_for(future: Future[Outcome], keep_waiting: KeepWaiting) -> Outcome | None:
    """None if waiting was given up."""
    while keep_waiting():
        if future.done() or wait([future], _POLL).done:
            return future.result()
    return None


def in_background(task: Callable[[StopFlag], Outcome], keep_waiting: KeepWaiting) -> Outcome | None:
    """Run a task that can be told to stop. None if waiting was given up."""
    stop = np.zeros(1, np.uint8)
    future = start(lambda: task(stop))
    try:
        return wait_for(future, keep_waiting)
    finally:
        stop[0] = 1
        wait([future], GRACE)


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
