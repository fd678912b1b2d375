"""Make a `Scenario` of a file, a shipped name or a mapping."""

import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import ScenarioError, ScenarioWarning
from . import limits
from .arrays.advice import array_doubts
from .arrays.schema import ArrayKeys
from .assembly import check_mission
from .checking import check_keys
from .clusters.advice import cluster_doubts
from .clusters.schema import ClusterKeys
from .composite import CompositeScenario
from .document import Document, anchor_files, inline_files, named_files, plain, without_unset
from .faults import Fault, Impossible, Place, at, dotted, nearest, printable, shown
from .fields import text_of
from .guesses import standing_guesses
from .keys import key_named
from .model import Scenario
from .overrides import apply_overrides, parse_assignment
from .parts import about_sharing, split
from .shipped import shipped_names, shipped_text
from .sizing import sized_array, sized_cluster
from .text import parse, read_text
from .uncertain import read_uncertain, trial_values

__all__ = ["Source", "certain", "input_files", "load", "may_be_unavailable", "override", "parse_assignment", "variant"]

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario.

    `source` is the path of a TOML or JSON file, the name of a shipped scenario, a mapping of the same keys, or a
    scenario to start from. `overrides` maps dotted keys to new values, as in `{"disk.afr": "2%"}`; None removes a key.

    Raises ScenarioError for input that cannot be used, and warns with ScenarioWarning of what is hardly meant.
    """
    if isinstance(source, Scenario):
        return override(source, overrides) if overrides else source
    origin = f"{printable(str(source), 300)}: " if isinstance(source, str | os.PathLike) else ""
    try:
        scenario = _make(_read(source), overrides)
    except ScenarioError as error:
        # Sweeps look at the cause, to tell a combination that cannot exist from a mistake.
        raise ScenarioError(f"{origin}{error}") from (error if isinstance(error, Impossible) else None)
    for doubt in scenario.warnings:
        warnings.warn(f"{origin}{doubt}", ScenarioWarning, stacklevel=2)
    return scenario


def override(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    """The scenario with some keys changed. It warns only of what the change brings."""
    try:
        unchanged = _make(plain(scenario.document), None) if scenario.document else None
        if unchanged is None or unchanged.renamed(scenario.name) != scenario:
            raise ScenarioError(
                "this scenario was built or altered directly, so its keys are not known. "
                "Make every change through the overrides of stripesim.load."
            )
        changed = _make(plain(scenario.document), overrides)
    except Fault as fault:
        raise ScenarioError(str(fault)) from (fault if isinstance(fault, Impossible) else None)
    for doubt in changed.warnings:
        if doubt not in unchanged.warnings:
            warnings.warn(doubt, ScenarioWarning, stacklevel=2)
    return changed


def input_files(source: Source, overrides: Mapping[str, Any] | None = None) -> list[Path]:
    """The files that a scenario is made from, which no output may replace. Their faults are left for `load`."""
    own = [Path(os.path.expanduser(source))] if isinstance(source, str | os.PathLike) else []
    files = [path for path in own if os.path.isfile(path)]
    if not files and any(map(os.path.exists, own)):  # a pipe can be read only once
        return []
    with suppress(ScenarioError):
        document = _read(source.document if isinstance(source, Scenario) else source)
        files += named_files(document)
        apply_overrides(document, overrides or {})
        files += named_files(document)
    return list(dict.fromkeys(files))


def variant(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """The scenario with some keys changed and none uncertain. It warns of nothing."""
    try:
        return _variant(scenario.document, values)
    except Fault as fault:
        raise ScenarioError(str(fault)) from None


def certain(scenario: Scenario, user: str) -> Scenario:
    """The scenario at its keys' own values, for a user that cannot take uncertain ones. It warns if there are any."""
    if not scenario.uncertain:
        return scenario
    message = f"uncertain: {user} takes each key's own value. `stripesim run` gives the mean over the uncertain ones."
    warnings.warn(message, ScenarioWarning, stacklevel=3)
    return variant(scenario, {}).changed(warnings=(*scenario.warnings, message))


def may_be_unavailable(scenario: Scenario) -> bool:
    """Whether data can be out of reach, at the keys' own values or at those that uncertain ones may take."""
    blocking = [each for each in scenario.uncertain if (key := key_named(each.key)) is None or key.blocks]
    others = (variant(scenario, values) for values in trial_values(blocking, len(scenario.parts)))
    return scenario.can_be_unavailable or any(other.can_be_unavailable for other in others)


def _make(document: Document, overrides: Mapping[str, Any] | None) -> Scenario:
    if not isinstance(overrides, Mapping | None):
        raise ScenarioError('the overrides are not a mapping. Write them like {"disk.afr": "2%"}.')
    overridden = apply_overrides(document, overrides or {})
    inline_files(document)
    if document.get("part") is None:
        document.pop("part", None)
        scenario, advice = _assemble(document, overridden)
    else:
        scenario, advice = _assemble_parts(document, overridden)
    check_mission(scenario)
    inputs = read_uncertain(document.get("uncertain"))
    for values in trial_values(inputs, len(scenario.parts)):
        advice += [doubt for doubt in _variant(document, values).warnings if "no effect" in doubt]
    advice += [
        f"{each.key}: it is uncertain, so the mean risk ignores the value that was set. "
        f"To make it certain, also set uncertain.{each.key}=unset."
        for each in inputs
        if each.key in {".".join(map(str, place)) for place in overridden}
    ]
    return scenario.changed(
        uncertain=inputs,
        warnings=tuple(dict.fromkeys(advice)),
        notes=tuple(printable(note, limits.TEXT_LENGTH) for note in document.get("notes") or ()),
        guesses=tuple(standing_guesses(document)),
    )


def _assemble_parts(document: Document, overridden: set[Place]) -> tuple[Scenario, list[str]]:
    parts, advice, shadowed = [], [], {place: 0 for place in overridden if place[0] not in ("part", "name")}
    for name, shared, changes in split(document):
        with at(("part", name)):
            own = apply_overrides(shared, changes)
            part, doubts = _assemble(shared, own | overridden)
        parts.append(part)
        advice += [f"part.{printable(name)}.{doubt}" for doubt in doubts]
        shadowed = {place: count + (place in own) for place, count in shadowed.items()}
    advice += [
        f"{dotted(place)}: it has no effect, since every part has its own. Set part.NAME.{dotted(place)}."
        for place, count in shadowed.items()
        if count == len(parts)
    ]
    advice += about_sharing(parts, document)
    with at(("name",)):
        title = text_of(document.get("name") or "")
    return CompositeScenario(parts[0].mission, tuple(parts), title, document=without_unset(document)), advice


def _assemble(document: Document, overridden: set[Place]) -> tuple[Scenario, list[str]]:
    keys, given = check_keys(document), without_unset(document)
    if isinstance(keys, ClusterKeys):
        cluster = sized_cluster(keys, given)
        return cluster, cluster_doubts(cluster, overridden)
    assert isinstance(keys, ArrayKeys)
    array = sized_array(keys, given)
    return array, array_doubts(array, overridden)


def _variant(document: Mapping[str, Any], values: Mapping[str, Any]) -> Scenario:
    try:
        return _make(plain({key: value for key, value in document.items() if key != "uncertain"}), values)
    except Fault as fault:
        setting = ", ".join(f"{key} = {shown(value)}" for key, value in values.items())
        kind = Impossible if isinstance(fault, Impossible) else Fault
        raise kind("uncertain", f"with {setting}, {fault}") from None


def _read(source: object) -> Document:
    if isinstance(source, Mapping):
        return _as_document(source)
    if not isinstance(source, str | os.PathLike):
        raise ScenarioError(f"{shown(source)} is not a scenario. Give a path, a shipped name or a mapping of keys.")
    path = Path(os.path.expanduser(source))
    # A folder that happens to share a shipped scenario's name does not hide it.
    if (not os.path.exists(path) or os.path.isdir(path)) and str(source) in shipped_names():
        return _as_document(parse(shipped_text(str(source)), as_json=False))
    if not os.path.lexists(path):
        raise ScenarioError(f"there is no such file or shipped scenario. {_suggest_source(path)}")
    text = read_text(path)
    document = _as_document(parse(text, as_json=path.suffix.lower() == ".json" or text.lstrip().startswith("{")))
    anchor_files(document, path.parent)
    return document


def _as_document(data: object) -> Document:
    document = plain(data)
    if not isinstance(document, dict):
        raise ScenarioError(f"it holds {shown(document)}, not a table of keys. `stripesim examples` has models.")
    return document


def _suggest_source(path: Path) -> str:
    if os.path.exists(f"{path}.toml"):
        return f"Did you mean {printable(str(path), 300)}.toml?"
    guess = nearest(path.stem.lower(), shipped_names())
    return f"Did you mean the shipped {guess}?" if guess else "Check the path, or list them with `stripesim examples`."
