"""The run object, which every kind of run is carried out through."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from dataclasses import replace
from types import FrameType
from typing import Protocol, Unpack

import numpy as np

from ..errors import ScenarioError
from ..notes import Note, warnings_copied_to
from ..results.run import Result
from ..rules.jit import Clock, run_clock
from ..rules.sample import StopFlag
from ..scenario.model import Scenario
from .checkpoint import Checkpoint, open_checkpoint
from .options import RunKeywords, check_options, draw_seed
from .workers import Outcome, StoppedError, Threads, Workers, start, wait_for

_INSISTING = 2.0  # seconds after which another Ctrl-C is no longer put off


class Task(Protocol):
    """The work on one scenario."""

    def advance(self) -> None:
        """Work until it is done, its time is up, or the run is cancelled."""

    def result(self) -> Result:
        """What there is so far, marked as interrupted until the task is through. Any thread may ask."""


class Run:
    """One thread carries it out. Any other may read `stage` and `fraction`, take a `snapshot`, or `cancel` it."""

    workers: Workers
    checkpoint: Checkpoint | None = None

    def __init__(self, **keywords: Unpack[RunKeywords]) -> None:
        self.options = check_options(keywords)
        self.seed = draw_seed() if self.options.seed is None else self.options.seed
        self.stage, self.fraction = "compiling", 0.0
        self.warnings: list[Note] = []  # of its scenarios and its work, whatever other runs the process has
        self._cancelled_at: float | None = None
        self._stop = np.zeros(1, np.uint8)
        self._clock, self._points = Clock(), 1
        self._state: tuple[tuple[Result, ...], Task | None] = (), None  # replaced as one, for the sake of snapshots

    def cancel(self) -> None:
        """End the run as Ctrl-C does: with what it has, and with its checkpoint saved."""
        self._cancelled_at = self._cancelled_at or time.monotonic()
        self._stop[0] = 1

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled_at is not None

    def snapshot(self) -> list[Result]:
        """The results of the scenarios that are through, and then that of the one in hand."""
        finished, task = self._state
        return [*finished, task.result()] if task else list(finished)

    def now(self) -> float:
        """Seconds, on a clock that stands still while a kernel is compiled for this run."""
        return self._clock.now()

    def goes_on(
        self, stage: str, share: float, deadline: float = math.inf, keep: Callable[[], None] = lambda: None
    ) -> bool:
        """Tasks ask this whenever their sums are whole. `keep` puts those in the checkpoint, if a save is due."""
        if self.is_cancelled:
            return False
        if self.checkpoint and self.checkpoint.is_due:
            keep()
            self.checkpoint.save()
        self.stage, self.fraction = stage, min((len(self._state[0]) + min(share, 1.0)) / self._points, 1.0)
        try:
            if self.options.progress:
                self.options.progress(self.stage, self.fraction)
        except KeyboardInterrupt:
            self.cancel()
        return self.now() < deadline and not self.is_cancelled

    def unless_cancelled(self, task: Callable[[], Outcome], grace: float = 0.0) -> Outcome | None:
        """For work that has no deadline, and cannot be told to stop. It is left behind so long after a cancel."""

        def is_wanted() -> bool:
            return self._cancelled_at is None or time.monotonic() < self._cancelled_at + grace

        return wait_for(start(task), is_wanted) if is_wanted() else None

    def carry_out(
        self, scenarios: Sequence[Scenario], programs: Callable[[], list[str]], task_of: Callable[[int, Scenario], Task]
    ) -> list[Result]:
        """A task for each scenario in turn. If the run is cancelled, the last result alone is marked as interrupted."""
        assert not self.snapshot(), "a run is carried out once"
        doubts = (doubt for scenario in scenarios for doubt in scenario.warnings)
        self._points, self.warnings[:] = len(scenarios), dict.fromkeys((*self.warnings, *doubts))
        with warnings_copied_to(self.warnings), self.heeding_ctrl_c(), ExitStack() as cleanup:
            cleanup.callback(run_clock.reset, run_clock.set(self._clock))
            self.workers = cleanup.enter_context(self._hired(self.unless_cancelled(programs) or []))
            if path := self.options.checkpoint:
                self.checkpoint = cleanup.enter_context(open_checkpoint(path, scenarios, self.seed, self.options))
                self.seed = self.checkpoint.header.seed
            for point, scenario in enumerate(scenarios):
                self._finish(task_of(point, scenario))
                if self.is_cancelled:
                    break
        self.fraction, (*results, last) = 1.0, self._state[0]
        # However late it came, a caller with more runs to do must hear of it.
        return [*results, replace(last, stopped="interrupted") if self.is_cancelled else last]

    def _finish(self, task: Task) -> None:
        finished, _ = self._state
        self._state = finished, task
        try:
            if not finished:
                self.workers.get_ready(lambda: self.goes_on("compiling", 0.0))
            task.advance()
        except (KeyboardInterrupt, StoppedError):
            self.cancel()
        self._state = (*finished, task.result()), None

    def _hired(self, programs: Sequence[str]) -> AbstractContextManager[Workers]:
        threads = Threads(programs, self.options.threads)
        if self.options.scheduler is None:
            return nullcontext(threads)
        try:
            from .scheduler import Cluster
        except ImportError as error:
            raise ScenarioError(
                f"scheduler: this needs a recent Dask distributed, the extra stripesim[cluster] ({error}). "
                'In the folder of stripesim\'s source, run: pip install ".[cluster]"'
            ) from None
        return closing(Cluster(self.options.scheduler, threads))

    @contextmanager
    def stop_flag(self) -> Iterator[StopFlag]:
        """For work on the caller's own thread, which cannot ask whether to go on. The deadline or a cancel sets it."""
        timer = threading.Timer(min(self.options.max_seconds, threading.TIMEOUT_MAX), self._stop.fill, [1])
        timer.start()
        try:
            yield self._stop
        finally:
            timer.cancel()

    @contextmanager
    def heeding_ctrl_c(self) -> Iterator[None]:
        """Make Ctrl-C a cancel, so that it never lands in the middle of a sum or a save."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield  # the signal is someone else's to handle
            return
        signal.signal(signal.SIGINT, self._on_ctrl_c)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _on_ctrl_c(self, number: int, frame: FrameType | None) -> None:
        if self._cancelled_at and time.monotonic() - self._cancelled_at > _INSISTING:
            raise KeyboardInterrupt
        self.cancel()
