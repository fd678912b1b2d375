"""The JSON Schema of a scenario file, for editors. It knows keys and kinds of value; only the loader reads them."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from .arrays.schema import ArrayKeys
from .clusters.schema import ClusterKeys
from .durations import DURATION_MARK, FORMS
from .fields import Table
from .keys import OF_THE_WHOLE


class _ForEditors(GenerateJsonSchema):
    """Leaves out what is true only inside the program: None for an absent key, and class names."""

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    models: list[type[Table]] = [ArrayKeys, ClusterKeys, *FORMS.values()]
    _, found = models_json_schema([(model, "validation") for model in models], schema_generator=_ForEditors)
    definitions = _with_durations(found["$defs"])
    for table in definitions.values():
        del table["title"]
    for name, form in FORMS.items():
        definitions[form.__name__]["properties"]["dist"] = {"const": name}
    definitions["WeibullForm"]["oneOf"] = [{"required": ["scale"]}, {"required": ["mean"]}]
    forms = [{"$ref": f"#/$defs/{form.__name__}"} for form in FORMS.values()]
    definitions["Duration"] = {"anyOf": [{"type": "string", "examples": ["8 h", "6.5 days"]}, *forms]}
    for disk in ("DiskKeys", "CommonDiskKeys", "UnlikeKeys", "DisksKeys"):
        definitions[disk]["properties"]["mtbf"] = definitions[disk]["properties"]["mttf"]

    array, cluster = (definitions.pop(schema.__name__) for schema in (ArrayKeys, ClusterKeys))
    # Pools and hosts may have all that these tables would give.
    stand_ins = {"layout": "pool", "disk": "hosts", "rebuild": "pool"}
    required = [_with_either(table, other) for table, other in stand_ins.items()]
    for top in (array, cluster):
        top["properties"]["$schema"] = {"type": "string"}
        del top["required"]
    # Editors complete keys from the outer `properties`, which has those of both kinds. `if` keeps the kinds apart.
    either = array["properties"] | cluster["properties"]
    for key, of_array in array["properties"].items():
        if either[key] != of_array:
            either[key] = {"anyOf": [of_array, either[key]]}
    relaxed = {key: _relaxed(schema, definitions) for key, schema in either.items()}
    part = {key: _as_override(relaxed[key], definitions) for key in either if key not in OF_THE_WHOLE}
    parts = {
        "description": "Parts that share nothing. Each takes the file's keys, and overrides some.",
        "type": "array",
        "items": {"type": "object", "properties": part, "required": ["name"], "additionalProperties": False},
    }
    return {
        "$schema": _ForEditors.schema_dialect,
        "title": "stripesim scenario",
        "description": "A storage system and its mission.",
        "type": "object",
        "properties": relaxed | {"part": parts},
        "additionalProperties": False,
        "required": ["mission"],
        "if": {"required": ["part"]},
        "else": {"allOf": required, "if": _with_either("cluster", "hosts"), "then": cluster, "else": array},
        "$defs": definitions,
    }


def _with_either(*keys: str) -> dict[str, Any]:
    return {"anyOf": [{"required": [key]} for key in keys]}


def _relaxed(schema: Any, definitions: dict[str, Any]) -> Any:
    """A table of which no key is required, since a file and its parts may each give some."""
    if "anyOf" in schema:
        return {"anyOf": [_relaxed(choice, definitions) for choice in schema["anyOf"]]}
    table = definitions.get(schema.get("$ref", "").rpartition("/")[2], {})
    return {key: value for key, value in table.items() if key != "required"} if "required" in table else schema


def _as_override(schema: Any, definitions: dict[str, Any]) -> Any:
    """In a part, any key may be unset, and a table that names no distribution changes some of its parameters."""
    name = schema.get("$ref", "").rpartition("/")[2]
    table, others = definitions.get(name, schema), [{"const": "unset"}]
    if name == "Duration":
        return {"anyOf": [schema, {"type": "object", "not": {"required": ["dist"]}}, *others]}
    if "$ref" in table.get("items", {}):  # a list of tables, whose entries are changed by name or by number
        return {"anyOf": [schema, {"type": "object"}, *others]}
    if "anyOf" in table:
        return {"anyOf": [_as_override(choice, definitions) for choice in table["anyOf"]]}
    if "properties" in table and table.get("type") == "object":
        schema = table | {"properties": {key: _as_override(of, definitions) for key, of in table["properties"].items()}}
    return {"anyOf": [schema, *others]}


def _with_durations(schema: Any) -> Any:
    if isinstance(schema, list):
        return [_with_durations(entry) for entry in schema]
    if not isinstance(schema, dict):
        return schema
    if DURATION_MARK.items() <= schema.items():
        return {"$ref": "#/$defs/Duration"} | {key: schema[key] for key in schema.keys() - DURATION_MARK.keys()}
    return {key: _with_durations(entry) for key, entry in schema.items()}
