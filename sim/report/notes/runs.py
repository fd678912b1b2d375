"""Notes on a run's figures, and warnings from its work."""

from collections.abc import Callable

WORDS: dict[str, str | Callable[..., str]] = {}
