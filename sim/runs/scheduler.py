"""Chunks on a Dask cluster. A chunk is the same wherever it runs, so this machine stands in when the cluster fails."""

import logging
import pickle
import time
import uuid
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any, NamedTuple

from distributed import Client
from distributed.client import ClosedClientError

from ..errors import ScenarioError
from ..notes import Note, warn
from .identity import CODE
from .remote import Batch, Roster, Survey, gate, run_chunks
from .workers import GRACE, Chunk, Chunks, KeepWaiting, StoppedError, Threads, Work, compiling, start, wait_for

CONNECT_SECONDS = 8.0
LOCAL_SECONDS = 0.2  # a metric that needs no longer is done before the cluster could answer
# Tasks lengthen with the run: short ones end a short run soon, and long ones make the scheduler's cost small.
SHORTEST_TASK, LONGEST_TASK = 0.25, 3.0
_TASKS_A_THREAD = 3
_MOST_CHUNKS_A_TASK = 200
_MOST_NAMED = 5  # workers in one message
_SAME_VERSION = "Install the same version on every worker, and restart them."


class _Task(NamedTuple):
    chunks: range
    workers: list[str]
    future: Any


class _Position:
    """How far the chunks of a plan have come, and how fast."""

    def __init__(self, plan: Work[Any], chunk: int) -> None:
        self.plan, self.chunk, self.began, self.seconds_a_path = plan, chunk, time.monotonic(), 0.0

    def timed(self, chunks: range, seconds: float) -> None:
        self.seconds_a_path = seconds / self._paths(chunks.start, chunks.stop)

    def chunks_of_task(self, first: int) -> range:
        seconds = min(max((time.monotonic() - self.began) / 8, SHORTEST_TASK), LONGEST_TASK)
        end = first + 1
        while end - first < _MOST_CHUNKS_A_TASK and self._paths(first, end) * self.seconds_a_path < seconds:
            end += 1
        return range(first, end)

    def _paths(self, first: int, end: int) -> int:
        return self.plan.paths_before(end) - self.plan.paths_before(first)


class Cluster:
    """Workers at a scheduler's address, or behind the caller's own client, which is left open."""

    def __init__(self, scheduler: object, local: Threads) -> None:
        if not (isinstance(scheduler, Client) or (isinstance(scheduler, str) and scheduler.strip())):
            raise ScenarioError(f"scheduler: {scheduler!r} is neither an address such as tcp://host:8786 nor a Client.")
        if isinstance(scheduler, Client) and (scheduler.asynchronous or scheduler.status != "running"):
            raise ScenarioError("scheduler: the Client is closed or asynchronous. Pass an open, ordinary one.")
        self._scheduler, self._local, self._cleanup = scheduler, local, ExitStack()
        self._warned: set[str] = set()

    def close(self) -> None:
        self._cleanup.close()

    def get_ready(self, keep_waiting: KeepWaiting) -> None:
        self._client: Any = self._scheduler
        if isinstance(self._scheduler, str):
            self._client = self._cleanup.enter_context(_connection(self._scheduler.strip(), keep_waiting))
        for program in self._local.programs[:1]:
            compiling(program)
        self._roster = self._cleanup.enter_context(closing(Roster(self._client, self._local.programs)))
        deadline = time.monotonic() + CONNECT_SECONDS
        while self._roster.survey is None and keep_waiting():
            if not self._roster.has_answered and time.monotonic() > deadline:
                raise _unreachable(self._client.scheduler.address)
            time.sleep(0.002)
        founders = self._survey()
        if reasons := list(founders.refused.values()):
            more = [f"So it is with {len(reasons) - _MOST_NAMED:,} more."] if len(reasons) > _MOST_NAMED else []
            raise ScenarioError(" ".join(["scheduler:", *reasons[:_MOST_NAMED], *more, _SAME_VERSION]))
        self._local.get_ready(keep_waiting)
        while founders.compiling & self._survey().compiling and keep_waiting():
            time.sleep(0.01)
        if keep_waiting():
            self._warn_of_changes()

    def chunks(self, plan: Work[Chunk], first: int, keep_waiting: KeepWaiting) -> Chunks[Chunk]:
        position, owed = _Position(plan, first), first + 1
        while True:
            yield from self._here(position, owed, keep_waiting)
            if not keep_waiting():
                return
            owed = yield from self._there(position, keep_waiting)

    def _here(self, position: _Position, owed: int, keep_waiting: KeepWaiting) -> Chunks[Any]:
        """Run chunks on this machine: up to `owed`, for a moment at least, and until some worker is ready."""
        first, began = position.chunk, time.monotonic()
        with closing(self._local.chunks(position.plan, first, keep_waiting)) as outcomes:
            for outcome in outcomes:
                position.chunk += 1
                yield outcome
                self._warn_of_changes()
                seconds = time.monotonic() - began
                if position.chunk >= owed and seconds >= LOCAL_SECONDS and self._survey().ready:
                    done = range(first, position.chunk)
                    position.timed(done, seconds * min(self._local.threads, len(done)))
                    return

    def _there(self, position: _Position, keep_waiting: KeepWaiting) -> Generator[Any, None, int]:
        """Run chunks on the cluster until a task fails, and return the chunk at which that one would have ended."""
        tasks: deque[_Task] = deque()
        try:
            while ready := self._survey().ready:
                self._warn_of_changes()
                try:
                    while len(tasks) < _TASKS_A_THREAD * sum(ready.values()):
                        chunks = position.chunks_of_task(tasks[-1].chunks.stop if tasks else position.chunk)
                        tasks.append(self._submit(position.plan, chunks, list(ready)))
                        if not keep_waiting():
                            return position.chunk
                except (RuntimeError, OSError, ClosedClientError):
                    return position.chunk
                if (batch := self._collect(tasks[0], keep_waiting)) is None:
                    self._roster.doubt()
                    return tasks[0].chunks.stop
                position.timed(tasks[0].chunks, batch.seconds)
                tasks.popleft().future.release()
                for outcome in batch.outcomes:
                    position.chunk += 1
                    yield outcome
            return position.chunk
        finally:
            for task in tasks:
                task.future.release()

    def _submit(self, plan: Work[Any], chunks: range, workers: list[str]) -> _Task:
        # Pickled here, so that only a worker with the same code unpickles it, and the scheduler needs no stripesim.
        call, key = pickle.dumps(partial(run_chunks, plan, chunks)), f"stripesim-{uuid.uuid4().hex}"
        future = self._client.submit(gate, CODE, call, key=key, workers=workers, fifo_timeout="0 ms")
        return _Task(chunks, workers, future)

    def _collect(self, task: _Task, keep_waiting: KeepWaiting) -> Batch | None:
        """Dask itself moves a task from a lost worker to another of `task.workers`, while one is left."""

        def fetch() -> Batch | Note | None:
            try:
                batch: Batch | None = task.future.result()[-1]
            except (CancelledError, OSError, ScenarioError):  # a scenario's fault is raised here too, in its turn
                return None
            except Exception as error:
                return Note("task failed", error=repr(error))
            return batch

        def may_finish() -> bool:
            return keep_waiting() and not self._survey().ready.keys().isdisjoint(task.workers)

        outcome = wait_for(start(fetch), may_finish)
        if isinstance(outcome, Note):
            self._warn("task", outcome)
            return None
        return outcome

    def _survey(self) -> Survey:
        return (self._roster.survey or Survey()) if self._client.status == "running" else Survey(scheduler_lost=True)

    def _warn_of_changes(self) -> None:
        survey = self._survey()
        for address, reason in survey.refused.items():
            self._warn(address, Note("worker refused", reason=reason, remedy=_SAME_VERSION))
        if survey.scheduler_lost:
            self._warn("lost", Note("scheduler lost"))
        elif not (survey.ready or survey.compiling):
            self._warn("empty", Note("no workers"))

    def _warn(self, topic: str, note: Note) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            warn(note)


@contextmanager
def _connection(address: str, keep_waiting: KeepWaiting) -> Iterator[Any]:
    def connect() -> Any:
        try:
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="stripesim")
        except Exception as error:  # Dask has many ways to say so
            return error

    def disconnect() -> None:
        if isinstance(client := connecting.result(), Client):
            client.close()

    # Dask logs a traceback for each thing that a warning or an error of ours says in a line.
    log = logging.getLogger("distributed.client")
    log.addFilter(quiet := lambda record: False)
    connecting, deadline = start(connect), time.monotonic() + CONNECT_SECONDS + 2
    try:
        client = wait_for(connecting, lambda: keep_waiting() and time.monotonic() < deadline)
        if not isinstance(client, Client):
            if not keep_waiting():
                raise StoppedError
            raise _unreachable(address, None if client is None or "Timed out" in str(client) else str(client))
        yield client
    finally:
        closed = start(disconnect)
        closed.add_done_callback(lambda _: log.removeFilter(quiet))
        wait([closed], GRACE)


def _unreachable(address: str, fault: str | None = None) -> ScenarioError:
    return ScenarioError(
        f"scheduler: cannot reach {address}: {fault or f'no answer in {CONNECT_SECONDS:g} s'}. "
        "Check that `dask scheduler` is running, and give the address that it prints, such as tcp://host:8786."
    )
