"""Make a `Scenario` of a file, a shipped name or a mapping."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import ScenarioError
from ..notes import Note, warn
from .document import Document, anchor_files, named_files, plain
from .faults import Fault, Impossible, nearest, printable, shown
from .keys import EVERY_KEY, TABLES, key_named
from .making import make, make_certain
from .model import Scenario
from .overrides import apply_overrides
from .overrides import parse_assignment as parse_assignment
from .shipped import shipped_names, shipped_text
from .text import parse, read_text
from .uncertain import trial_values

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario

# What the outputs that `stripesim import` reads are known by.
_OUTPUTS = {
    "ZFS": r"^[ \t]*+pool: |\b(ONLINE|DEGRADED|FAULTED)\b",
    "md": r"Personalities :|Raid Level :|^md\w*+ : (in)?active",
    "Ceph": r"\bosd\.[0-9]|HEALTH_(OK|WARN|ERR)|crush[_-](rule|failure)",
}


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario.

    `source` is the path of a TOML or JSON file, the name of a shipped scenario, a mapping of the same keys, or a
    scenario to start from. `overrides` maps dotted keys to new values, as in `{"disk.afr": "2%"}`; None removes a key.

    Raises ScenarioError for input that cannot be used, and warns with ScenarioWarning of what is hardly meant.
    """
    if isinstance(source, Scenario):
        return override(source, overrides) if overrides else source
    file = printable(str(source), 300) if isinstance(source, str | os.PathLike) else None
    try:
        scenario = make(_read(source), overrides)
    except ScenarioError as error:
        # Sweeps look at the cause, to tell a combination that cannot exist from a mistake.
        cause = error if isinstance(error, Impossible) else None
        raise ScenarioError(f"{file}: {error}" if file else str(error)) from cause
    for doubt in scenario.warnings:
        warn(Note("about a file", file=file, doubt=doubt) if file else doubt)
    return scenario


def override(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    """The scenario with some keys changed. It warns only of what the change brings."""
    try:
        unchanged = make(plain(scenario.document), None) if scenario.document else None
        if unchanged is None or unchanged.renamed(scenario.name) != scenario:
            raise ScenarioError(
                "this scenario was built or altered directly, so its keys are not known. "
                "Make every change through the overrides of stripesim.load."
            )
        changed = make(plain(scenario.document), overrides)
    except Fault as fault:
        raise ScenarioError(str(fault)) from (fault if isinstance(fault, Impossible) else None)
    for doubt in changed.warnings:
        if doubt not in unchanged.warnings:
            warn(doubt)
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
        return make_certain(scenario.document, values)
    except Fault as fault:
        raise ScenarioError(str(fault)) from None


def certain(scenario: Scenario, user: str) -> Scenario:
    """The scenario at its keys' own values, for a user that cannot take uncertain ones. It warns if there are any."""
    if not scenario.uncertain:
        return scenario
    doubt = Note("uncertain inputs ignored", key="uncertain", user=user)
    warn(doubt)
    return variant(scenario, {}).changed(warnings=(*scenario.warnings, doubt))


def may_be_unavailable(scenario: Scenario) -> bool:
    """Whether data can be out of reach, at the keys' own values or at those that uncertain ones may take."""
    blocking = [each for each in scenario.uncertain if (key := key_named(each.key)) is None or key.blocks]
    others = (variant(scenario, values) for values in trial_values(blocking, len(scenario.parts)))
    return scenario.can_be_unavailable or any(other.can_be_unavailable for other in others)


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
    try:
        document = _as_document(parse(text, as_json=path.suffix.lower() == ".json" or text.lstrip().startswith("{")))
    except ScenarioError:
        _refuse_output(text, path)
        raise
    if document.keys().isdisjoint({*EVERY_KEY, *TABLES}):  # Ceph can print JSON
        _refuse_output(text, path)
    anchor_files(document, path.parent)
    return document


def _as_document(data: object) -> Document:
    document = plain(data)
    if not isinstance(document, dict):
        raise ScenarioError(f"it holds {shown(document)}, not a table of keys. `stripesim examples` has models.")
    return document


def _refuse_output(text: str, path: Path) -> None:
    if re.search(r"(?im)^[ \t{]*+\"?mission\b", text):  # a scenario with a slip, whose comments may quote an output
        return
    for tool, pattern in _OUTPUTS.items():
        if re.search(pattern, text, re.MULTILINE):
            raise ScenarioError(
                f"this looks like the output of {tool}, not a scenario. "
                f"Make one of it with `stripesim import {printable(str(path), 300)} > pool.toml`."
            )


def _suggest_source(path: Path) -> str:
    if os.path.exists(f"{path}.toml"):
        return f"Did you mean {printable(str(path), 300)}.toml?"
    guess = nearest(path.stem.lower(), shipped_names())
    return f"Did you mean the shipped {guess}?" if guess else "Check the path, or list them with `stripesim examples`."
