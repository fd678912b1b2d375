"""The keys of every kind of scenario, looked up by name."""

from collections.abc import Mapping
from itertools import dropwhile
from typing import Any

from .arrays.schema import ArrayKeys, UnlikeKeys
from .clusters.schema import ClusterKeys
from .document import key_steps
from .fields import Key, Role
from .schema import ScenarioKeys

TABLES = ClusterKeys.tables() | ArrayKeys.tables()
EVERY_KEY = ClusterKeys.dotted_keys() | ArrayKeys.dotted_keys()
OF_THE_WHOLE = (*(key for key in ScenarioKeys.own_keys() if key != "name"), "part")  # which no part may have


def keys_of(kind: str) -> dict[str, Key]:
    """Every dotted key of an "array" or a "cluster", in the order of the manual."""
    return (ClusterKeys if kind == "cluster" else ArrayKeys).dotted_keys()


def key_named(dotted: str) -> Key | None:
    """The key that is meant, be it a part's. A parameter of a distribution belongs to the key that holds it."""
    first, *rest = _within_part(dotted)
    if first == "disk" and rest[:1] == ["unlike"] and len(rest) > 2:
        return UnlikeKeys.own_keys().get(rest[2])
    return EVERY_KEY.get(first) or EVERY_KEY.get(".".join([first, *rest[:1]]))


def role_of(dotted: str) -> Role | None:
    """Of a key or of a whole table."""
    about = key_named(dotted) or TABLES.get(_within_part(dotted)[0])
    return about.role if about else None


def without_labels(document: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that a result depends on."""
    return {name: value for name, value in document.items() if role_of(name) != "label"}


def _within_part(dotted: str) -> list[str]:
    steps = key_steps(dotted)
    if steps[0] != "part":
        return steps
    return list(dropwhile(lambda step: step not in TABLES, steps[2:])) or steps  # a part's name may have dots in it
