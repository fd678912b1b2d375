"""Which keys of a sweep are choices, which a designer makes, and which are assumptions about the world."""

from collections.abc import Collection, Iterable
from itertools import dropwhile

from ..errors import ScenarioError
from ..scenario.checking import TABLE_NAMES
from ..scenario.document import key_steps
from ..wording import listed

_TABLES = {"channel", "errors", "workload", "shock", "uncertain"}
_OF_DISKS = {"afr", "mttf", "lifetime", "age", "degraded_stress", "rebuild_stress"}
_ANYWHERE = {"destroyed_every", "outage_every", "outage", "crash_every"}


def assumptions_among(keys: Collection[str], choose: Iterable[str] | str, assume: Iterable[str] | str) -> list[str]:
    """`choose` and `assume` overrule what the keys themselves suggest."""
    chosen, assumed = _named("choose", choose, keys), _named("assume", assume, keys)
    if both := chosen & assumed:
        raise ScenarioError(f"choose: {min(both)} is given to assume too. It is one or the other.")
    return [key for key in keys if key in assumed or (key not in chosen and _describes_the_world(key))]


def _named(option: str, names: Iterable[str] | str, keys: Collection[str]) -> set[str]:
    found = set()
    for name in [names] if isinstance(names, str) else names:
        if not (matches := {key for key in keys if key_steps(key) == key_steps(str(name))}):
            raise ScenarioError(f"{option}: {name} is not varied. Name {listed(keys)}.")
        found |= matches
    return found


def _describes_the_world(key: str) -> bool:
    steps = key_steps(key)
    if steps[0] == "part":  # whose name may have dots in it
        steps = list(dropwhile(lambda step: step not in TABLE_NAMES, steps[2:])) or steps
    table, *inner = steps
    return table in _TABLES or not (_OF_DISKS if table == "disk" else _ANYWHERE).isdisjoint(inner)
