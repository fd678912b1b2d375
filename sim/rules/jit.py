"""Compilation with numba, and a disk cache that notices a change to any compiled source."""

import gc
import inspect
import math
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import register_jitable

from ..sources import source_digest
from .numba_internals import load_cache_lightly, options

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER, _ENTRY = _COMMON | options(is_inner=True), _COMMON | options(is_inner=False)


class Clock:
    """The seconds that count against a run's time. It may find only midway that it needs another kernel."""

    def __init__(self) -> None:
        self._lock, self._state = threading.Lock(), (0.0, math.inf)  # the time left out, and when the clock stopped

    def now(self) -> float:
        left_out, stopped_at = self._state
        return min(time.monotonic(), stopped_at) - left_out

    @contextmanager
    def stopped(self) -> Iterator[None]:
        with self._lock:
            left_out, stopped_at = self._state = self._state[0], time.monotonic()
            try:
                yield
            finally:
                self._state = left_out + time.monotonic() - stopped_at, math.inf


run_clock: ContextVar[Clock] = ContextVar("run_clock")  # of the run that this thread works for
_compiling = threading.Lock()


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls. It gets no Python wrapper, which shortens the first run."""
    return cast(Function, register_jitable(**_INNER)(function))


def inlined(function: Function) -> Function:
    """Compile a function into its callers. Without reference counts, only such a one may return an array."""
    return cast(Function, numba.njit(inline="always", **_COMMON)(function))


def entry(function: Function) -> Function:
    """Compile a function that Python calls too, and keep the machine code on disk."""
    folder = _cache_folder(Path(inspect.getfile(function)))
    with _configured("CACHE_DIR", folder or ""):
        dispatcher = numba.njit(cache=folder is not None, **_ENTRY)(function)
    load_cache_lightly(dispatcher)
    return cast(Function, dispatcher)


def undispatched(function: Function) -> Function:
    """An `entry` whose arguments always have the same types. Working those out anew takes milliseconds for records."""
    machine_code: list[Callable[..., Any]] = []

    def call(*arguments: Any) -> Any:
        if not machine_code:
            # Vectorising gains nothing on branchy loops, and lengthens the compiling.
            with run_clock.get(Clock()).stopped(), _compiling, _configured("LOOP_VECTORIZE", 0), _rarely_collected():
                machine_code.append(cast(Any, function).compile(tuple(map(numba.typeof, arguments))))
        return machine_code[0](*arguments)

    return cast(Function, call)


@contextmanager
def _configured(setting: str, value: object) -> Iterator[None]:
    """Change one of numba's settings for our own code only."""
    users_own = getattr(numba.config, setting)
    setattr(numba.config, setting, value)
    try:
        yield
    finally:
        setattr(numba.config, setting, users_own)


@contextmanager
def _rarely_collected() -> Iterator[None]:
    """The compiler makes millions of objects, and Python would search them all for garbage over and over."""
    users_own = gc.get_threshold()
    gc.set_threshold(users_own[0] and 300_000)
    try:
        yield
    finally:
        gc.set_threshold(*users_own)


def cache_root() -> Path:
    return Path(os.environ.get("STRIPESIM_CACHE") or platformdirs.user_cache_dir("stripesim"))


@cache
def _cache_folder(source: Path) -> str | None:
    """A writable folder named for the sources, since numba itself watches only the file of the cached function."""
    folder = cache_root() / f"{source.stem}-{numba.__version__}-{source_digest(source)[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)
