"""Faults that know their key, and the words that their messages share."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TypeVar

from ..errors import ScenarioError

Place = tuple[str | int, ...]
Value = TypeVar("Value")


class Fault(ScenarioError):
    """What is wrong at a key, and the remedy. The loader adds the file."""

    others: "Sequence[Fault]" = ()  # that were found with it, which a form shows at their own keys

    def __init__(self, place: Place | str, problem: str) -> None:
        super().__init__(place, problem)
        self.place: Place = tuple(place.split(".")) if isinstance(place, str) else place
        self.problem = problem

    def __str__(self) -> str:
        return f"{dotted(self.place)}: {self.problem}" if self.place else self.problem


class Impossible(Fault):
    """Values that are each sound, but make no system together. A sweep skips such a combination."""


@contextmanager
def at(place: Place) -> Iterator[None]:
    """Put the faults of a block under a key."""
    try:
        yield
    except Impossible as fault:
        raise Impossible((*place, *fault.place), fault.problem) from None
    except Fault as fault:
        raise Fault((*place, *fault.place), fault.problem) from None
    except ScenarioError as error:
        raise Fault(place, str(error)) from None


def require(value: Value | None, key: str, user: str, example: str) -> Value:
    """The value of a key that another, its `user`, cannot do without."""
    if value is None:
        raise Fault(key, f"missing, and {user} needs it. Add it, such as {example}.")
    return value


def both_given(key: str, other: str, advice: str = "Remove one of them.") -> Fault:
    return Fault(key, f"{other} is given too, and they exclude each other. {advice}")


def check_limit(key: str, count: int, things: str, limit: int, remedy: str) -> None:
    if count > limit:
        raise Fault(key, f"{count:,} {things} are over the limit of {limit:,}. {remedy}")


def dotted(place: Place) -> str:
    return ".".join(printable(str(step)) for step in place)


def printable(text: str, most: int = 60) -> str:
    """Text that is short enough for a message, and cannot steer a terminal."""
    cut = text if len(text) <= most else text[: most - 3] + "..."
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in cut)


def shown(value: object) -> str:
    """A value as a scenario file would have it."""
    if isinstance(value, str):
        return f'"{printable(value)}"'
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of over 30 digits"
    return json.dumps(value) if value is None or isinstance(value, bool) else printable(str(value))


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that a misspelt one most likely stands for."""
    return next(iter(get_close_matches(word[:60], list(known), n=1, cutoff=0.66)), None)
