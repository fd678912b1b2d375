"""The `[[part]]` tables of a file, each of which overrides the file's keys as `--set` would."""

from collections.abc import Iterator, Sequence
from typing import Any

from . import limits
from .clusters.model import ClusterScenario
from .document import Document, dotted_entries, plain
from .faults import Fault, dotted, shown
from .fields import is_word
from .model import Scenario
from .schema import ScenarioKeys

OF_THE_WHOLE = (*(key for key in ScenarioKeys.own_keys() if key != "name"), "part")


def split(document: Document) -> Iterator[tuple[str, Document, dict[str, Any]]]:
    """For each part its name, a copy of the file's other keys, and its overrides of them."""
    tables, names = document["part"], set()
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise Fault("part", "it is not a list of tables. Head each part with [[part]], in double brackets.")
    if len(tables) > limits.PARTS:
        raise Fault("part", f"{len(tables):,} parts are over the limit of {limits.PARTS}. Join those that are alike.")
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
        shared = {key: value for key, value in document.items() if key not in ("part", "uncertain", "guessed")}
        # A table that names a distribution replaces the file's. Any other changes only the keys that it has.
        changes = {dotted(place): None if is_word(to, "unset") else to for place, to in dotted_entries(table, "dist")}
        yield name, plain(shared), changes


def about_sharing(parts: Sequence[Scenario], document: Document) -> Iterator[str]:
    """What is written as if the parts had it in common, though each gets one of its own."""
    hardware = [part.topology for part in parts if isinstance(part, ClusterScenario)]
    if len(set(hardware)) < len(hardware):
        yield (
            "part: parts share no racks, hosts or disks, so each of these like clusters has its own, and a fire or a "
            "failure counts once for each. If they are pools on the same hardware, that overstates the risk: "
            "describe the cluster once, with the weakest of their codes."
        )
    every = shock.get("every") if isinstance(shock := document.get("shock"), dict) else None
    if sum(part.document["shock"]["every"] == every for part in parts if getattr(part, "shock", None)) > 1:
        yield (
            "shock.every: parts share no shocks, so one that would strike them all counts once for each, which may "
            "overstate the risk. If each part does have its own, give the key within the parts."
        )
