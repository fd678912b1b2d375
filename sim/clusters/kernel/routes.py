"""A route to loss: the kinds of loss that took the group's shards, and what ended it."""

from ...notes import Note
from ...rules.jit import inner
from ...rules.sample import CAUSES
from .state import KINDS

_KINDS = ("disk", "host", "rack", "shock")


@inner
def route_of(cause: int, kinds: int) -> int:
    return 1 + (cause << KINDS | kinds)


def described_route(route: int) -> Note:
    cause, kinds = divmod(route - 1, 1 << KINDS)
    involves = [name for kind, name in enumerate(_KINDS) if kinds >> kind & 1]
    return Note("route in a cluster", cause=CAUSES[cause], involves=involves)
