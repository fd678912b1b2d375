"""From a document to a scenario: its overrides, its parts, its uncertain inputs and its guesses."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import ScenarioError
from ..notes import Note
from . import advice, limits
from .arrays.assembly import assemble_array
from .arrays.schema import ArrayKeys
from .assembly import check_mission
from .checking import check_keys
from .clusters.assembly import assemble_cluster
from .composite import CompositeScenario
from .document import Document, dotted_entries, inline_files, plain, without_unset
from .faults import Fault, Impossible, Place, at, dotted, printable, shown
from .fields import is_word, text_of
from .keys import OF_THE_WHOLE, key_named
from .model import Scenario
from .overrides import apply_overrides, find
from .uncertain import read_uncertain, trial_values


def make(document: Document, overrides: Mapping[str, Any] | None) -> Scenario:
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
        doubts += [doubt for doubt in make_certain(document, values).warnings if doubt.kind == advice.NO_EFFECT]
    set_keys = {".".join(map(str, place)) for place in overridden}
    doubts += [Note("set though uncertain", key=each.key) for each in inputs if each.key in set_keys]
    return scenario.changed(
        uncertain=inputs,
        warnings=tuple(dict.fromkeys(doubts)),
        notes=tuple(printable(note, limits.TEXT_LENGTH) for note in document.get("notes") or ()),
        guesses=tuple(_standing_guesses(document)),
    )


def make_certain(document: Mapping[str, Any], values: Mapping[str, Any]) -> Scenario:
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
    return cluster, list(advice.about_cluster(cluster, overridden))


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
    if len(tables) > limits.PARTS:
        raise Fault("part", f"{len(tables):,} parts are over the limit of {limits.PARTS}. Join those that are alike.")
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


def _standing_guesses(document: Document) -> Iterator[str]:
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
