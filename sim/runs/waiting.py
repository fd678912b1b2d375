"""All slow work runs on other threads, so that the caller's thread is always free to heed the clock and Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from typing import TypeVar

import numpy as np

from ..rules.sample import StopFlag

Outcome = TypeVar("Outcome")
KeepWaiting = Callable[[], bool]

GRACE = 0.3  # seconds that work gets to stop, before it is left behind
_POLL = 0.05  # seconds between looks at the clock


class StoppedError(Exception):
    """Work that has nothing to show until it is done, such as a pilot, was told to stop."""


def start(task: Callable[[], Outcome]) -> Future[Outcome]:
    """Run a task on a daemon thread. An executor's thread would keep the process alive until the task ended."""
    future: Future[Outcome] = Future()
    in_this_run = copy_context().run  # so that its warnings go where the caller's do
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
