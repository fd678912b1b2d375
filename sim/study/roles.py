"""Which keys of a sweep are choices, which a designer makes, and which are assumptions about the world."""

from collections.abc import Collection, Iterable

from ..errors import ScenarioError
from ..scenario.document import key_steps
from ..scenario.keys import role_of
from ..wording import listed


def assumptions_among(keys: Collection[str], choose: Iterable[str] | str, assume: Iterable[str] | str) -> list[str]:
    """`choose` and `assume` overrule what the keys themselves suggest."""
    chosen, assumed = _named("choose", choose, keys), _named("assume", assume, keys)
    if both := chosen & assumed:
        raise ScenarioError(f"choose: {min(both)} is given to assume too. It is one or the other.")
    return [key for key in keys if key in assumed or (key not in chosen and role_of(key) == "assumption")]


def _named(option: str, names: Iterable[str] | str, keys: Collection[str]) -> set[str]:
    found = set()
    for name in [names] if isinstance(names, str) else names:
        if not (matches := {key for key in keys if key_steps(key) == key_steps(str(name))}):
            raise ScenarioError(f"{option}: {name} is not varied. Name {listed(keys)}.")
        found |= matches
    return found
