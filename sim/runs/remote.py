"""What runs on a Dask worker, and which workers may be given chunks: those that have compiled the same code."""

import pickle
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from distributed import get_worker

from ..notes import Note
from ..rules.sample import StopFlag
from .identity import CODE
from .workers import Work, compiling, in_background, start

_SECONDS_BETWEEN_SURVEYS = 0.5


class Batch(NamedTuple):
    outcomes: list[Any]
    seconds: float


def _make_gate() -> Callable[..., tuple[str, str, Any]]:
    # A nested function travels by value, so it runs on a worker with any version of the package, or none.
    def gate(code: str, call: bytes, dask_worker: Any = None) -> tuple[str, str, Any]:
        """The worker's name, the code that it has and, only if that is `code`, the outcome of a pickled call."""
        name, found = str(dask_worker.name) if dask_worker else "", "no stripesim"
        try:
            from ..version import VERSION

            found = f"stripesim {VERSION}"
            from .identity import SOURCES

            found += f" (sources {SOURCES})"
        except ImportError:
            pass
        return name, found, pickle.loads(call)() if found == f"stripesim {code}" else None

    return gate


gate = _make_gate()


def is_compiled(programs: tuple[str, ...]) -> bool:
    """Start compiling, without holding up the worker."""
    return all(future.done() and future.result() is None for future in map(compiling, programs))


def run_chunks(plan: Work[Any], chunks: range) -> Batch | None:
    """None if the client has lost interest, or is gone."""
    worker, began = get_worker(), time.perf_counter()
    task = worker.state.tasks.get(worker.get_current_task())

    def simulate(stop: StopFlag) -> Batch | None:
        outcomes = []
        for chunk in chunks:
            if (outcome := plan.run_chunk(chunk, stop)) is None:
                return None
            outcomes.append(outcome)
        return Batch(outcomes, time.perf_counter() - began)

    # Dask cannot stop a running task. It only marks it.
    return in_background(simulate, lambda: task is not None and task.state != "cancelled")


@dataclass(frozen=True)
class Survey:
    """Workers by their addresses."""

    ready: Mapping[str, int] = field(default_factory=dict)  # with their threads
    compiling: frozenset[str] = frozenset()
    refused: Mapping[str, Note] = field(default_factory=dict)  # with the reason
    scheduler_lost: bool = False


class Roster:
    """Keeps `survey` up to date from a thread of its own, as any call to a scheduler may block."""

    def __init__(self, client: Any, programs: tuple[str, ...]) -> None:
        self.survey: Survey | None = None
        self.has_answered = False  # the scheduler; its workers may take longer, to import the package
        self._client, self._greeting = client, pickle.dumps(partial(is_compiled, programs))
        self._closed, self._in_doubt = threading.Event(), threading.Event()
        self._demand: Any = None
        start(self._watch)

    def doubt(self) -> None:
        """Ask every worker again: another may have taken over the address of one that was ready."""
        self._in_doubt.set()

    def close(self) -> None:
        self._closed.set()
        if self._demand is not None:
            self._demand.release()

    def _watch(self) -> None:
        while not self._closed.is_set():
            known = Survey() if self.survey is None or self._in_doubt.is_set() else self.survey
            self._in_doubt.clear()
            try:
                self.survey = self._take_survey(known)
            except Exception:  # Dask has many ways to say so
                self.survey = Survey(scheduler_lost=True)
            self._closed.wait(_SECONDS_BETWEEN_SURVEYS / (10 if self.survey.compiling and not known.compiling else 1))

    def _take_survey(self, known: Survey) -> Survey:
        threads = self._client.nthreads()
        self.has_answered = True
        if not threads and self._demand is None:
            # An adaptive cluster starts a worker only for a task, and keeps it while the task's result is held.
            self._demand = self._client.submit(int, pure=False)
        ready = {address: threads[address] for address in known.ready if address in threads}
        refused = {address: reason for address, reason in known.refused.items() if address in threads}
        new, compiling = [address for address in threads if address not in ready and address not in refused], set()
        replies = self._client.run(gate, CODE, self._greeting, workers=new, on_error="return") if new else {}
        for address, reply in replies.items():
            if isinstance(reply, OSError):
                continue  # it is on its way out
            if isinstance(reply, BaseException):
                refused[address] = Note("broken worker", address=address, error=repr(reply))
                continue
            name, found, compiled = reply
            if compiled is None:
                title = f"at {address}" if name == address else f"{name} at {address}"
                refused[address] = Note("foreign worker", worker=title, found=found, code=CODE)
            elif compiled:
                ready[address] = threads[address]
            else:
                compiling.add(address)
        return Survey(ready, frozenset(compiling), refused)
