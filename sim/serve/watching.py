"""Work that the page watches. It sends what it has as lines of JSON, and ends when nobody is listening any more."""

import asyncio
import json
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from ..errors import ScenarioError
from ..runs.workers import start
from . import limits
from .regions import Regions, status

POLL = 0.02  # seconds
OUR_FAULT = "This is a fault in stripesim, not in the input. The terminal that runs it has the details."

_turns = threading.BoundedSemaphore(limits.RUNS_AT_ONCE)


class _UnwantedError(Exception):
    """The inputs have changed, the tab was closed, or the server is ending."""


@dataclass(frozen=True)
class Watcher:
    is_wanted: Callable[[], bool]
    tell: Callable[[dict[str, Any]], None]

    def heed(self) -> None:
        if not self.is_wanted():
            raise _UnwantedError

    def show(self, regions: Regions) -> None:
        self.heed()
        self.tell({"regions": regions})

    @contextmanager
    def turn(self, status_region: str = "status") -> Iterator[None]:
        if not _turns.acquire(timeout=0.5):
            self.show({status_region: status("Waiting for other runs to end")})
            while not _turns.acquire(timeout=POLL):
                self.heed()
        try:
            self.heed()
            yield
        finally:
            _turns.release()


class Watched(StreamingResponse):
    """The last line has `is_done`, or an `error`."""

    def __init__(self, work: Callable[[Watcher], None], is_closing: Callable[[], bool]) -> None:
        super().__init__((), media_type="application/x-ndjson")
        self._work, self._is_closing = work, is_closing

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        loop, updates = asyncio.get_running_loop(), asyncio.Queue[dict[str, Any] | None]()
        hung_up = asyncio.ensure_future(receive())  # the body has been read, so nothing else can come

        def tell(update: dict[str, Any] | None) -> None:
            if not loop.is_closed():
                loop.call_soon_threadsafe(updates.put_nowait, update)

        watcher = Watcher(lambda: not (hung_up.done() or self._is_closing()), tell)
        start(lambda: _carry_out(self._work, watcher)).add_done_callback(lambda _: tell(None))
        try:
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            while update := await updates.get():
                await send(
                    {"type": "http.response.body", "body": f"{json.dumps(update)}\n".encode(), "more_body": True}
                )
            await send({"type": "http.response.body"})
        finally:
            hung_up.cancel()


def _carry_out(work: Callable[[Watcher], None], watcher: Watcher) -> None:
    try:
        work(watcher)
        watcher.tell({"is_done": True})
    except _UnwantedError:
        pass
    except ScenarioError as error:
        watcher.tell({"error": str(error)})
    except Exception:
        traceback.print_exc()
        watcher.tell({"error": OUR_FAULT})
