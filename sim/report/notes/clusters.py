"""What a cluster's shortcuts leave out."""

from collections.abc import Callable

WORDS: dict[str, str | Callable[..., str]] = {}
