"""The keys of every kind of scenario: looked up by name, and checked, with the first fault put into words."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import dropwhile
from typing import Any

from pydantic import ValidationError

from ..wording import listed
from . import limits
from .arrays.schema import ArrayKeys
from .clusters.schema import ClusterKeys, DisksKeys, PoolKeys
from .document import Document, key_steps
from .durations import FORMS
from .faults import Fault, Place, dotted, nearest, shown
from .fields import Key, Role, Table, UnknownKey
from .schema import FORMAT, ScenarioKeys

TABLES = ClusterKeys.tables() | ArrayKeys.tables()
EVERY_KEY = ClusterKeys.dotted_keys() | ArrayKeys.dotted_keys()
OF_THE_WHOLE = (*(key for key in ScenarioKeys.own_keys() if key != "name"), "part")  # which no part may have
_MOST_FAULTS = 20
_LISTS = {
    "hosts": "Head each kind of host with [[hosts]], in double brackets. A number of like hosts is cluster.hosts.",
    "pool": "Head each pool with [[pool]], in double brackets.",
    "disks": 'Write it like [{ count = 12, capacity = "16 TB" }].',
}


def keys_of(kind: str) -> dict[str, Key]:
    """Every dotted key of an "array" or a "cluster", in the order of the manual."""
    return (ClusterKeys if kind == "cluster" else ArrayKeys).dotted_keys()


def key_named(dotted: str) -> Key | None:
    """The key that is meant, be it a part's. A parameter of a distribution belongs to the key that holds it."""
    about = _meant(dotted)
    return about if isinstance(about, Key) else None


def role_of(dotted: str) -> Role | None:
    """Of a key or of a whole table."""
    about = _meant(dotted) or TABLES.get(_within_part(dotted)[0])
    return about.role if about else None


def _meant(dotted: str) -> Key | type[Table] | None:
    steps = _within_part(dotted)
    return _found(ArrayKeys, steps) or _found(ClusterKeys, steps)


def _found(table: type[Table], steps: Sequence[str], *, strictly: bool = False) -> Key | type[Table] | None:
    """An entry's name may have dots in it, and is taken to end where the steps that are left make a key."""
    if not steps:
        return table
    first, *rest = steps
    if first in table.tables():
        return _found(table.tables()[first], rest, strictly=strictly)
    key = table.own_keys().get(first)
    if key and key.table and len(rest) > 1:
        inner = (_found(key.table, rest[end:], strictly=True) for end in range(1, min(len(rest), limits.DEPTH)))
        return next(filter(None, inner), None)
    is_whole = not rest or rest[0].isdigit() or (key and key.unit in ("duration", "map"))
    return key if is_whole or not strictly else None


def without_labels(document: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that a result depends on."""
    return {name: value for name, value in document.items() if role_of(name) != "label"}


def _within_part(dotted: str) -> list[str]:
    steps = key_steps(dotted)
    if steps[0] != "part":
        return steps
    starts = {*TABLES, "hosts", "pool"}
    return list(dropwhile(lambda step: step not in starts, steps[2:])) or steps  # a part's name may have dots in it


def schema_of(document: Document) -> type[ArrayKeys | ClusterKeys]:
    return ArrayKeys if document.get("cluster") is None and document.get("hosts") is None else ClusterKeys


def check_keys(document: Document) -> ArrayKeys | ClusterKeys:
    """Raises the first fault, which knows the `others`."""
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:  # before all else, since its keys may be unknown here
        raise Fault("format", f"this is format {shown(version)}, and only {FORMAT} can be read. Upgrade stripesim.")
    schema = schema_of(document)
    # An absent table is checked as an empty one, so that the fault names the key that it lacks.
    complete: Document = document | {name: {} for name in schema.tables() if document.get(name) is None}
    try:
        return schema.model_validate(_without_removed(complete, schema))
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False)
        # A misspelt key also leaves one missing, and is the cause.
        errors.sort(key=lambda error: not isinstance(error.get("ctx", {}).get("error"), UnknownKey))
        first, *others = (_explain(error, schema, document) for error in errors[:_MOST_FAULTS])
        first.others = others
        raise first from None


def _without_removed(document: Document, schema: type[ScenarioKeys]) -> Document:
    """Keys of the other kind of system may be unset, so that overrides can turn an array into a cluster and back."""
    foreign, kept = _foreign_to(schema), {}
    for name, table in document.items():
        if isinstance(table, dict):
            table = {key: value for key, value in table.items() if value is not None or f"{name}.{key}" not in foreign}
        if table not in (None, {}) or name not in foreign:
            kept[name] = table
    return kept


@cache
def _foreign_to(schema: type[ScenarioKeys]) -> frozenset[str]:
    """The tables and dotted keys that only the other kind has."""
    return frozenset({*TABLES, *EVERY_KEY} - {*schema.tables(), *schema.dotted_keys()})


def table_kind(place: Place, table: Document, schema: type[ScenarioKeys]) -> type[Table] | None:
    """The schema of the table at a place."""
    kind: type[Table] | None = schema
    steps = map(str, place)
    for step in steps:
        if kind is None:
            break
        key = kind.own_keys().get(step)
        kind = key.table if key and key.table and next(steps, None) is not None else kind.tables().get(step)
    return kind or (FORMS.get(str(table.get("dist")).strip().lower()) if len(place) > 1 else None)


def _by_name(place: Place, document: Document) -> Place:
    """With a pool's name in place of its number, if it has one of its own."""
    if place[:1] != ("pool",) or len(place) < 2 or not isinstance(place[1], int):
        return place
    names = [pool.get("name") if isinstance(pool, dict) else None for pool in document["pool"]]
    name = names[place[1]]
    return ("pool", name, *place[2:]) if isinstance(name, str) and name.strip() and names.count(name) == 1 else place


def _explain(error: Any, schema: type[ScenarioKeys], document: Document) -> Fault:
    place, cause = _by_name(error["loc"], document), error.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKey):
        unknown = (*place, *cause.place)
        if dotted(whole := unknown[2:] if place[:1] == ("pool",) else unknown) in _foreign_to(schema):
            fault = _of_the_other_kind(whole, cause.value, schema)
            return Fault((*unknown[: -len(whole)], *fault.place), fault.problem)
        if place[:1] in (("pool",), ("hosts",)) and (advice := _misplaced(unknown)):
            return Fault(unknown, f"unknown key. {advice}")
        return Fault(unknown, f"unknown key. {_suggest(place, cause, schema.dotted_keys())}")
    if isinstance(cause, Fault):
        return Fault((*place, *cause.place), cause.problem)
    if cause is not None:
        return Fault(place, str(cause))
    if error["type"] == "missing" and (kind := table_kind(place[:-1], error["input"], schema)):
        meaning = (kind.model_fields[str(place[-1])].description or "").replace("`", "")
        return Fault(place, f"missing. Add it: {meaning[:1].lower()}{meaning[1:]}")
    if error["type"] == "too_long":
        return Fault(place, f"the list is over the limit of {error['ctx']['max_length']:,} entries. Shorten it.")
    if error["type"] == "too_short":
        return Fault(place, "the list is empty. Give it at least one table.")
    if error["type"] == "list_type" and place[-1] in _LISTS:
        return Fault(place, f"{shown(error['input'])} is not a list of tables. {_LISTS[str(place[-1])]}")
    wanted = "a list. Write it like [a, b]" if error["type"] == "list_type" else "a table. Write it like { a = 1 }"
    return Fault(place, f"{shown(error['input'])} is not {wanted}.")


def _of_the_other_kind(place: Place, value: object, schema: type[ScenarioKeys]) -> Fault:
    advice = (EVERY_KEY.get(dotted(place)) or TABLES[str(place[0])]).nearest
    if len(place) == 1 and isinstance(value, dict) and value:
        place = (*place, next(iter(value)))
    if schema is ClusterKeys:
        return Fault(place, f"this is a key of arrays, and a cluster does not model it. {advice}")
    lacks = "there is no [cluster] table and no [[hosts]]. Add either, or use an array's keys"
    return Fault(place, f"this is a key of clusters, and {lacks}. {advice}")


def _misplaced(place: Place) -> str | None:
    """Where a key belongs that stands in a pool or a kind of host, as all do that follow its header."""
    inner = place[4:] if place[2:3] == ("disks",) else place[2:]
    key, every = dotted(inner), ClusterKeys.dotted_keys()
    if place[0] == "hosts" and len(place) == 3 and key in {"disk", *DisksKeys.own_keys()}:
        return 'What a host\'s disks have goes in its disks, as in disks = [{ count = 12, afr = "2%" }].'
    homes = (
        [key] if key in every or key in ClusterKeys.tables() else [each for each in every if each.endswith(f".{key}")]
    )
    if place[0] == "pool" and len(place) == 3:
        own = [f"{name}.{key}" for name, table in PoolKeys.tables().items() if key in table.own_keys()]
        if own:
            return f"Did you mean {listed(own)}?"
    if place[0] == "hosts":
        homes = [each for each in homes if each == key or each.startswith("disk." if len(place) > 3 else "host.")]
    return f"Set {listed(homes)} for the whole cluster, outside [[{place[0]}]]." if homes else None


def _suggest(place: Place, unknown: UnknownKey, all_keys: dict[str, Key]) -> str:
    key, known = str(unknown.place[0]), unknown.known
    prefix = "".join(f"{step}." for step in place)
    elsewhere = []
    if len(place) < 2 and (place or not isinstance(unknown.value, dict)):
        elsewhere = [whole for whole in all_keys if key in (whole.rpartition(".")[2], whole.replace(".", "_"))]
        elsewhere = elsewhere or [whole for whole, about in all_keys.items() if key in about.other_words]
    if elsewhere:
        above = " It goes above the first [table]." if place and "." not in elsewhere[0] else ""
        return f"Did you mean {listed(elsewhere)}?{above}"
    if guess := nearest(key, known if place else [*known, "part"]):
        return f"Did you mean {prefix}{guess}?"
    return f"Here the keys are {listed(known, 'and')}."
