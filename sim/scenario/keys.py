"""The keys of every kind of scenario: looked up by name, and checked, with the first fault put into words."""

from collections.abc import Mapping
from functools import cache
from itertools import dropwhile
from typing import Any

from pydantic import ValidationError

from ..wording import listed
from .arrays.schema import ArrayKeys, UnlikeKeys
from .clusters.schema import ClusterKeys
from .document import Document, key_steps
from .durations import FORMS
from .faults import Fault, Place, dotted, nearest, shown
from .fields import Key, Role, Table, UnknownKey
from .schema import FORMAT, ScenarioKeys

TABLES = ClusterKeys.tables() | ArrayKeys.tables()
EVERY_KEY = ClusterKeys.dotted_keys() | ArrayKeys.dotted_keys()
OF_THE_WHOLE = (*(key for key in ScenarioKeys.own_keys() if key != "name"), "part")  # which no part may have
_MOST_FAULTS = 20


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
        first, *others = (_explain(error, schema) for error in errors[:_MOST_FAULTS])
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
    if len(place) < 2:
        return schema.tables().get(str(place[0])) if place else schema
    if place[-2] == "unlike":
        return UnlikeKeys
    return FORMS.get(str(table.get("dist")).strip().lower())


def _explain(error: Any, schema: type[ScenarioKeys]) -> Fault:
    place, cause = error["loc"], error.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKey):
        unknown = (*place, *cause.place)
        if dotted(unknown) in _foreign_to(schema):
            return _of_the_other_kind(unknown, cause.value, schema)
        return Fault(unknown, f"unknown key. {_suggest(place, cause, schema.dotted_keys())}")
    if isinstance(cause, Fault):
        return Fault((*place, *cause.place), cause.problem)
    if cause is not None:
        return Fault(place, str(cause))
    if error["type"] == "missing" and (kind := table_kind(place[:-1], error["input"], schema)):
        meaning = (kind.model_fields[place[-1]].description or "").replace("`", "")
        return Fault(place, f"missing. Add it: {meaning[:1].lower()}{meaning[1:]}")
    if error["type"] == "too_long":
        return Fault(place, f"the list is over the limit of {error['ctx']['max_length']:,} entries. Shorten it.")
    wanted = "a list. Write it like [a, b]" if error["type"] == "list_type" else "a table. Write it like { a = 1 }"
    return Fault(place, f"{shown(error['input'])} is not {wanted}.")


def _of_the_other_kind(place: Place, value: object, schema: type[ScenarioKeys]) -> Fault:
    advice = (EVERY_KEY.get(dotted(place)) or TABLES[str(place[0])]).nearest
    if len(place) == 1 and isinstance(value, dict) and value:
        place = (*place, next(iter(value)))
    if schema is ClusterKeys:
        return Fault(place, f"this is a key of arrays, and a cluster does not model it. {advice}")
    return Fault(
        place, f"this is a key of clusters, and there is no [cluster] table. Add one, or use an array's keys. {advice}"
    )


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
