"""Warnings about a scenario."""

from collections.abc import Callable

WORDS: dict[str, str | Callable[..., str]] = {}
