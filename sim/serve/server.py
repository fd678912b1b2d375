"""Listen on this machine, until Ctrl-C."""

import ctypes
import gc
import platform
import secrets
import socket
from contextlib import suppress
from importlib import import_module

import uvicorn

from ..errors import ScenarioError
from ..runs.workers import compiling, start
from .app import application
from .compiler import COMPILER
from .guards import HOST, Guarded

USUAL_PORT = 8765

_M_ARENA_MAX = -8


class Server:
    """It listens from the start, so its `link` may be opened before `run` is called."""

    def __init__(self, port: int | None) -> None:
        self._socket, token = _listening(port), secrets.token_urlsafe(24)
        port = self._socket.getsockname()[1]
        self.link = f"http://{HOST}:{port}/?token={token}"
        app = Guarded(application(lambda: self._server.should_exit), port, token)
        config = uvicorn.Config(app, lifespan="off", ws="none", log_level="warning", timeout_graceful_shutdown=3)
        self._server: uvicorn.Server = uvicorn.Server(config)

    def run(self) -> None:
        _keep_memory_level()
        with self._socket, COMPILER.watched(), suppress(KeyboardInterrupt):
            compiling("numba").add_done_callback(lambda _: start(lambda: import_module("matplotlib.figure")))
            self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True


def _keep_memory_level() -> None:
    gc.set_threshold(2_000)  # a command's own setting is for a process that ends soon
    if platform.libc_ver()[0] == "glibc":
        # Each thread would get a heap of its own, and each heap would keep the most that a run ever took from it.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _listening(port: int | None) -> socket.socket:
    """Without a port, the usual one if it is free."""
    try:
        listener = socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        reason = str(error.strerror).partition(" (")[0].lower()
        raise ScenarioError(f"cannot listen on port {port}: {reason}. For any free one, give --port 0.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply would wait 40 ms for an ACK
    return listener
