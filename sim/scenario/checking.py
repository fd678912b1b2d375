"""Check a document against the schema, and put the first fault into words."""

from functools import cache
from typing import Any

from pydantic import ValidationError

from ..wording import listed
from .arrays.schema import ArrayKeys, UnlikeKeys
from .clusters.schema import ClusterKeys
from .document import Document
from .durations import FORMS
from .faults import Fault, Place, nearest, shown
from .fields import Table, UnknownKey
from .other_kind import belongs_elsewhere
from .schema import FORMAT, ScenarioKeys

TABLE_NAMES = {*ArrayKeys.tables(), *ClusterKeys.tables()}

# Other tools' and authors' words, which no likeness of spelling would lead to.
_OTHER_WORDS = {
    "mttr": "rebuild.time",
    "resilver": "rebuild.time",
    "ure": "errors.per_bit_read",
    "uber": "errors.per_bit_read",
    "ber": "errors.per_bit_read",
    "size": "disk.capacity",
    "level": "layout.code",
    "raid": "layout.code",
    "drives": "layout.disks",
    "vdevs": "layout.groups",
    "failure_rate": "disk.afr",
    "speed": "rebuild.write_speed",
    "title": "name",
    "pg_num": "placement.groups",
    "failure_domain": "placement.domain",
    "min_size": "layout.min_shards",
    "nodes": "cluster.hosts",
    "servers": "cluster.hosts",
    "block_size": "placement.shard",
}


def schema_of(document: Document) -> type[ScenarioKeys]:
    return ArrayKeys if document.get("cluster") is None else ClusterKeys


def check_keys(document: Document) -> ScenarioKeys:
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
        first = min(errors, key=lambda error: not isinstance(error.get("ctx", {}).get("error"), UnknownKey))
        raise _explain(first, schema) from None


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
    every = {*TABLE_NAMES, *ArrayKeys.dotted_keys(), *ClusterKeys.dotted_keys()}
    return frozenset(every - {*schema.tables(), *schema.dotted_keys()})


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
        return belongs_elsewhere(unknown, cause.value, schema) or Fault(
            unknown, f"unknown key. {_suggest(place, cause, schema.dotted_keys())}"
        )
    if isinstance(cause, Fault):
        return Fault((*place, *cause.place), cause.problem)
    if cause is not None:
        return Fault(place, str(cause))
    if error["type"] == "missing" and (kind := table_kind(place[:-1], error["input"], schema)):
        meaning = kind.model_fields[place[-1]].description or ""
        return Fault(place, f"missing. Add it: {meaning[:1].lower()}{meaning[1:]}")
    if error["type"] == "too_long":
        return Fault(place, f"the list is over the limit of {error['ctx']['max_length']:,} entries. Shorten it.")
    wanted = "a list. Write it like [a, b]" if error["type"] == "list_type" else "a table. Write it like { a = 1 }"
    return Fault(place, f"{shown(error['input'])} is not {wanted}.")


def _suggest(place: Place, unknown: UnknownKey, all_keys: list[str]) -> str:
    key, known = str(unknown.place[0]), unknown.known
    prefix = "".join(f"{step}." for step in place)
    elsewhere = []
    if len(place) < 2 and (place or not isinstance(unknown.value, dict)):
        elsewhere = [whole for whole in all_keys if key in (whole.rpartition(".")[2], whole.replace(".", "_"))]
        elsewhere = elsewhere or ([_OTHER_WORDS[key]] if _OTHER_WORDS.get(key) in all_keys else [])
    guess = nearest(key, known if place else [*known, "part"])
    if guess and not elsewhere:
        return f"Did you mean {prefix}{guess}?"
    if elsewhere:
        above = " It goes above the first [table]." if place and "." not in elsewhere[0] else ""
        return f"Did you mean {listed(elsewhere)}?{above}"
    return f"Here the keys are {listed(known, 'and')}."
