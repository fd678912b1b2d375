"""Make a `Scenario` of a file, a shipped name or a mapping, with its overrides, parts and uncertain inputs."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import ScenarioError
from ..notes import Note, warn
from . import advice, limits
from .arrays.assembly import assemble_array
from .arrays.schema import ArrayKeys
from .clusters.advice import about_cluster
from .clusters.assembly import assemble_cluster
from .composite import CompositeScenario
from .document import Document, anchor_files, dotted_entries, inline_files, named_files, plain, without_unset
from .faults import Fault, Impossible, Place, at, check_limit, dotted, nearest, printable, shown
from .fields import is_word, text_of
from .keys import EVERY_KEY, OF_THE_WHOLE, TABLES, check_keys, key_named
from .model import Scenario
from .overrides import apply_overrides, find, numbered_place
from .schema import check_mission
from .shipped import shipped_names, shipped_text
from .text import parse, read_text
from .uncertain import read_uncertain, trial_values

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
        scenario = make(_read(source), overrides).changed(shipped_as=_shipped_name(source))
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
        unchanged = make(plain(scenario.document)) if scenario.document else None
        if unchanged is None or unchanged.renamed(scenario.name) != scenario:
            raise ScenarioError(
                "this scenario was built or altered directly, so its keys are not known. "
                "Make every change through the overrides of stripesim.load."
            )
        changed = make(plain(scenario.document), overrides).changed(shipped_as=scenario.shipped_as)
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
        return _make_certain(scenario.document, values)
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


def _shipped_name(source: object) -> str:
    """A file hides the shipped scenario of its name, but a folder does not."""
    name = str(source) if isinstance(source, str | os.PathLike) else ""
    return name if name in shipped_names() and (os.path.isdir(name) or not os.path.exists(name)) else ""


def _read(source: object) -> Document:
    if isinstance(source, Mapping):
        return as_document(source)
    if not isinstance(source, str | os.PathLike):
        raise ScenarioError(f"{shown(source)} is not a scenario. Give a path, a shipped name or a mapping of keys.")
    path = Path(os.path.expanduser(source))
    if name := _shipped_name(source):
        return as_document(parse(shipped_text(name), as_json=False))
    if not os.path.lexists(path):
        raise ScenarioError(f"there is no such file or shipped scenario. {_suggest_source(path)}")
    text = read_text(path)
    try:
        document = as_document(parse(text, as_json=path.suffix.lower() == ".json" or text.lstrip().startswith("{")))
    except ScenarioError:
        _refuse_output(text, path)
        raise
    if not has_known_keys(document):  # Ceph can print JSON
        _refuse_output(text, path)
    anchor_files(document, path.parent)
    return document


def as_document(data: object) -> Document:
    document = plain(data)
    if not isinstance(document, dict):
        raise ScenarioError(f"it holds {shown(document)}, not a table of keys. `stripesim examples` has models.")
    return document


def has_known_keys(document: Document) -> bool:
    return not document.keys().isdisjoint({*EVERY_KEY, *TABLES})


def states_a_mission(text: str) -> bool:
    """What a scenario is known by, even if it cannot be parsed."""
    return re.search(r"(?im)^[ \t{]*+\"?mission\b", text) is not None


def _refuse_output(text: str, path: Path) -> None:
    text = text[: limits.CHARACTERS]
    if states_a_mission(text):  # a scenario with a slip, whose comments may quote an output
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


def make(document: Document, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Unlike `load`, it changes the document, gives no warning, and raises a `Fault` that knows its key."""
    if not isinstance(overrides, Mapping | None):
        raise ScenarioError('the overrides are not a mapping. Write them like {"disk.afr": "2%"}.')
    overridden = apply_overrides(document, overrides or {})
    inline_files(document)
    if document.get("part") is None:
        document.pop("part", None)
        scenario, doubts = _assemble(document, overridden)
    else:
        scenario, doubts = _assemble_parts(document, overridden)
    check_mission(scenario)
    inputs = read_uncertain(document.get("uncertain"))
    for values in trial_values(inputs, len(scenario.parts)):
        doubts += [doubt for doubt in _make_certain(document, values).warnings if doubt.kind == advice.NO_EFFECT]
    also_set = [each.key for each in inputs if numbered_place(document, each.key) in overridden]
    doubts += [Note("set though uncertain", key=key) for key in also_set]
    # An import may guess a key for when it is needed, such as a rack's delay.
    guesses = tuple(standing_guesses(document))
    doubts = [doubt for doubt in doubts if doubt.kind != advice.NO_EFFECT or doubt.values["key"] not in guesses]
    return scenario.changed(
        uncertain=inputs,
        warnings=tuple(dict.fromkeys(doubts)),
        notes=tuple(printable(note, limits.TEXT_LENGTH) for note in document.get("notes") or ()),
        guesses=guesses,
    )


def _make_certain(document: Mapping[str, Any], values: Mapping[str, Any]) -> Scenario:
    """The scenario at some values of its uncertain inputs."""
    try:
        return make(plain({key: value for key, value in document.items() if key != "uncertain"}), values)
    except Fault as fault:
        setting = ", ".join(f"{key} = {shown(value)}" for key, value in values.items())
        kind = Impossible if isinstance(fault, Impossible) else Fault
        raise kind("uncertain", f"with {setting}, {fault}") from None


def _assemble(document: Document, overridden: set[Place]) -> tuple[Scenario, list[Note]]:
    keys, given = check_keys(document), without_unset(document)
    if isinstance(keys, ArrayKeys):
        array = assemble_array(keys, given)
        return array, list(advice.about_array(array, overridden))
    cluster = assemble_cluster(keys, given)
    return cluster, list(about_cluster(cluster, keys, overridden))


def _assemble_parts(document: Document, overridden: set[Place]) -> tuple[Scenario, list[Note]]:
    """Each `[[part]]` overrides the file's keys as `--set` would."""
    parts, doubts, shadowed = [], [], {place for place in overridden if place[0] not in ("part", "name")}
    for name, table in _part_tables(document["part"]):
        # A table that names a distribution replaces the file's. Any other changes only the keys that it has.
        changes = {dotted(place): None if is_word(to, "unset") else to for place, to in dotted_entries(table, "dist")}
        keys = plain({key: value for key, value in document.items() if key not in ("part", "uncertain", "guessed")})
        with at(("part", name)):
            own = apply_overrides(keys, changes)
            part, its_doubts = _assemble(keys, own | overridden)
        parts.append(part)
        for doubt in its_doubts:
            doubts.append(Note(doubt.kind, **doubt.values | {"key": f"part.{printable(name)}.{doubt.values['key']}"}))
        shadowed &= own
    doubts += [advice.no_effect(key, Note("every part has its own", key=key)) for key in sorted(map(dotted, shadowed))]
    doubts += advice.about_sharing(parts, document)
    with at(("name",)):
        title = text_of(document.get("name") or "")
    return CompositeScenario(parts[0].mission, tuple(parts), title, document=without_unset(document)), doubts


def _part_tables(tables: object) -> Iterator[tuple[str, Document]]:
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise Fault("part", "it is not a list of tables. Head each part with [[part]], in double brackets.")
    check_limit("part", len(tables), "parts", limits.PARTS, "Join those that are alike.")
    names = set()
    for index, table in enumerate(tables):
        name = table.get("name")
        if not isinstance(name, str) or not name.strip():
            fault = "missing" if name is None else f"{shown(name)} is not a name"
            raise Fault(("part", index, "name"), f'{fault}. Give each part a name in quotes, such as name = "data".')
        if name in names:
            raise Fault(("part", index, "name"), f"another part is called {shown(name)} too. Rename one.")
        names.add(name)
        for key in OF_THE_WHOLE:
            if table.get(key) is not None:
                raise Fault(("part", name, key), "it holds for the whole system. Move it above the first [[part]].")
        yield name, table


def standing_guesses(document: Document) -> Iterator[str]:
    """The keys of [guessed] that still have their guessed values."""
    table = document.get("guessed")
    if not isinstance(table, dict | None):
        raise Fault("guessed", f'{shown(table)} is not a table. Give it keys such as "disk.afr" = "1.5%".')
    for steps, guess in dotted_entries(table or {}, "dist"):
        if key_named(".".join(steps)) is None:
            raise Fault(("guessed", *steps), 'unknown key. Name one of the scenario, such as "disk.afr", or remove it.')
        place, value = find(document, ".".join(steps))
        if value == guess:
            yield ".".join(printable(str(step), limits.TEXT_LENGTH) for step in place)
