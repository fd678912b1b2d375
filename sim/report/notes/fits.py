"""Notes and doubts about drive records."""

from collections.abc import Callable

WORDS: dict[str, str | Callable[..., str]] = {}
