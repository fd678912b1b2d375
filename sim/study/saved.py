"""Saved results, read back and checked."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError, create_model

from ..errors import ScenarioError
from ..files import PathLike
from ..notes import unwarned
from ..results.frames import DataFrame
from ..results.run import FORMAT, PREDATES_CHECKS, Estimate, Result
from ..results.stored import upgraded
from ..scenario.loader import load
from ..scenario.model import Scenario
from .designs import Design, Skipped, Study
from .exponential import MATCHES, Match, NoTwin

MOST_BYTES = 1_000_000_000
KINDS = ("run", "sweep", "compare")

_REMEDY = "Give a file that --save or --json wrote."


def read_result(path: PathLike) -> Result | DataFrame:
    """Read what `--save` or `--json` wrote: a `Result` for a run, a DataFrame for a sweep or a comparison."""
    saved = restore(read_saved(path), path)
    return saved.result if isinstance(saved, Design) else saved.frame()


def read_saved(path: PathLike) -> dict[str, Any]:
    """The JSON object of any command, once its format number is known to be ours."""
    try:
        file = Path(os.path.expanduser(path))
        if file.stat().st_size > MOST_BYTES or file.is_char_device():
            raise ScenarioError(f"{path}: it is larger than any result ({MOST_BYTES:,} bytes). {_REMEDY}")
        content = file.read_bytes()
    except OSError as error:
        raise ScenarioError(f"{path}: cannot read it: {error.strerror}. {_REMEDY}") from None
    try:
        data = json.loads(content)  # from bytes, so also the UTF-16 that PowerShell's > writes
    except (ValueError, RecursionError):
        raise ScenarioError(f"{path}: it is not JSON, or is cut short. {_REMEDY}") from None
    if not isinstance(data, dict) or type(data.get("format")) is not int or not isinstance(data.get("kind"), str):
        raise ScenarioError(f"{path}: it is not a saved result. {_REMEDY}")
    if data["format"] != FORMAT:
        remedy = "Upgrade stripesim to read it." if data["format"] > FORMAT else _REMEDY
        raise ScenarioError(f"{path}: it has format {data['format']}, and this version reads {FORMAT}. {remedy}")
    with damage_explained(path):
        for row in data["rows"] if data["kind"] == "validation" else ():
            row.setdefault("trusted", "cannot be trusted" not in row["note"])  # earlier releases said so only in words
    return data


def restore(data: Mapping[str, Any], path: PathLike) -> Design | Study:
    if data["kind"] not in KINDS:
        raise ScenarioError(
            f"{path}: it is a result of the kind {data['kind'][:40]!r}, which cannot be read back in this way."
        )
    with damage_explained(path), unwarned():  # its warnings were given when it was run
        return _design(data, {}) if data["kind"] == "run" else _study(data)


@contextmanager
def damage_explained(path: PathLike) -> Iterator[None]:
    """Turn what reading data of the wrong shape raises into one message."""
    try:
        yield
    except ScenarioError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        fault = str(error).rstrip(".")
        if isinstance(error, KeyError):
            fault = f"the key {error} is missing"
        elif isinstance(error, ValidationError):
            first = error.errors()[0]
            fault = f"{'.'.join(map(str, first['loc']))}: {first['msg'].lower()}"
        raise ScenarioError(f"{path}: the result is damaged ({fault}). Run the command again.") from None


def _study(data: Mapping[str, Any]) -> Study:
    axes = TypeAdapter(dict[str, list[str | bool | int | float]]).validate_python(data["axes"])
    designs = [
        _design(result, {key: labels[labels.index(row[key])] for key, labels in axes.items()})
        for row, result in zip(data["rows"], data["results"], strict=True)
    ]
    if not axes or not designs:
        raise ValueError("it has no rows")
    targets = data["target"], data.get("availability_target")
    if not all(target is None or 0 < target < 1 for target in targets):
        raise ValueError("its target is not a probability")
    # A sweep that was saved without assumptions took every key for a choice.
    assumptions = [key for key in axes if key in data.get("assumptions", ())]
    skipped = [
        Skipped({key: each["labels"][key] for key in axes}, str(each["reason"])) for each in data.get("skipped", ())
    ]
    return Study(data["kind"], axes, designs, *targets, assumptions, skipped)


def _design(data: Mapping[str, Any], labels: Mapping[str, Any]) -> Design:
    twins: dict[Match, Result | NoTwin] = {}
    for match in MATCHES if "vs_exponential" in data else ():
        twin = data["vs_exponential"][match]
        twins[match] = NoTwin(str(twin["omitted"])) if twin["result"] is None else _result(twin["result"])
    return Design(_result(data), labels, twins)


def _result(data: Mapping[str, Any]) -> Result:
    if not isinstance(data["scenario"], dict):  # `load` would take text for a file's name
        raise ValueError("its scenario is not a table")
    own = data.get("uncertain", {}).get("loss_probability", {}).get("at_own_values")
    data = upgraded(data, own or data["loss_probability"] or data["mttdl_hours"], data.get("note_kinds", {}))
    details = data["details"]
    if details:
        details = details | {"loss_curve": {point["hours"]: point for point in details["loss_curve"]}}
    checked = _result_fields().model_validate({**data, "details": details, "seconds": data["seconds"]["simulation"]})
    try:
        scenario = load(data["scenario"])
    except ScenarioError as error:
        raise ValueError(f"in its scenario, {error}") from None
    warned = tuple(data.get("warnings", scenario.warnings))
    result = Result(scenario=scenario.changed(warnings=warned), **dict(checked))
    _check_numbers(result)
    if data.get("self_checked") is not True and PREDATES_CHECKS not in result.notes:
        return replace(result, notes=(PREDATES_CHECKS, *result.notes))
    return result


@cache
def _result_fields() -> type[BaseModel]:
    """A checker for the fields of a result, but for the scenario, which is the loader's to check."""
    kept = [each for each in fields(Result) if each.name not in ("scenario", "_data")]
    types: dict[str, Any] = {each.name: (each.type, _default(each)) for each in kept}
    return create_model("Result", **types)


def _default(field: Field[Any]) -> Any:
    if field.default_factory is not MISSING:
        return field.default_factory()
    return ... if field.default is MISSING else field.default


def _check_numbers(result: Result) -> None:
    """Refuse what has the right type but cannot be a result."""
    if not (0 < result.confidence < 1 and result.precision > 0):
        raise ValueError("its confidence or precision is out of range")
    if not all(target is None or 0 < target < 1 for target in (result.target, result.availability_target)):
        raise ValueError("its target is not a probability")
    for part in _parts(result):
        if isinstance(part, float) and not 0 <= part < float("inf"):
            raise ValueError(f"it holds the number {part}")
        if isinstance(part, Estimate):
            ends = [end for end in (part.low, part.estimate, part.high) if end is not None]
            if ends != sorted(ends):
                raise ValueError("an estimate lies outside its interval")
    if (risk := result.loss_probability) and max(risk.low or 0, risk.estimate or 0) > 1:
        raise ValueError("its loss probability is above 1")


def _parts(value: object) -> Iterator[object]:
    yield value
    if isinstance(value, dict | tuple):
        for inner in (*value, *(value.values() if isinstance(value, dict) else ())):
            yield from _parts(inner)
    elif is_dataclass(value) and not isinstance(value, Scenario):
        for inner in vars(value).values():
            yield from _parts(inner)
