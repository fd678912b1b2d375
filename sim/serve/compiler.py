"""How far numba has come with a kernel that was not in its cache."""

from contextlib import AbstractContextManager

from numba.core.event import Listener, install_listener

_MOST_FUNCTIONS = 400  # a little more than the largest kernel has


class _Compiler(Listener):  # type: ignore[misc]
    """numba compiles under one lock, so these are never called at once."""

    def __init__(self) -> None:
        self.depth = self.functions = 0

    def watched(self) -> AbstractContextManager[None]:
        watching: AbstractContextManager[None] = install_listener("numba:compile", self)
        return watching

    @property
    def is_busy(self) -> bool:
        return self.depth > 0

    @property
    def fraction(self) -> float:
        return min(self.functions / _MOST_FUNCTIONS, 0.95)

    def on_start(self, event: object) -> None:
        self.functions *= self.is_busy
        self.depth += 1

    def on_end(self, event: object) -> None:
        self.depth, self.functions = max(self.depth - 1, 0), self.functions + 1


COMPILER = _Compiler()
