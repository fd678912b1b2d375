"""A scenario with no file: overrides alone, with a typical figure for each key that they need and lack."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import ScenarioError
from ..notes import Note
from . import typical
from .describe import toml_value
from .document import Document, without_unset
from .keys import EVERY_KEY
from .loader import load
from .model import Scenario
from .overrides import apply_overrides


def load_with_defaults(overrides: Mapping[str, Any]) -> tuple[Scenario, list[Note]]:
    """The scenario, and a note for each thing that it assumes."""
    document: Document = {}
    apply_overrides(document, overrides)
    given = _dotted(without_unset(document))
    if not given.keys() & {"layout.code", "part", "pool"}:
        raise ScenarioError(
            "Missing a scenario. Name a file or one of `stripesim examples`, or give a layout, as in "
            "--set layout.code=raidz2 --set layout.disks=8."
        )
    defaults = _defaults(given)
    scenario = load({}, defaults | dict(overrides))
    assumed = [Note("assumed value", key=key, value=toml_value(value)) for key, value in defaults.items()]
    return scenario, [*assumed, *_left_out(given | defaults)]


def _dotted(document: Document) -> dict[str, Any]:
    tables = {name: table for name, table in document.items() if isinstance(table, dict)}
    return document | {f"{name}.{key}": value for name, table in tables.items() for key, value in table.items()}


def _defaults(given: dict[str, Any]) -> dict[str, str]:
    is_cluster, is_degraded = _is_cluster(given), given.get("start.failed") or given.get("start.lost")
    wanted = {"mission": typical.UNTIL_HEALTHY if is_degraded else typical.MISSION}
    if not given.keys() & {"disk.mttf", "disk.lifetime"}:
        wanted["disk.afr"] = typical.AFR
    if "rebuild.time" not in given and _is_repaired(given):
        wanted["rebuild.write_speed"] = typical.SHARD_WRITE_SPEED if is_cluster else typical.DISK_WRITE_SPEED
    if any((given | wanted).get(key) for key, about in EVERY_KEY.items() if about.uses_capacity):
        wanted["disk.capacity"] = typical.CAPACITY
    if isinstance(given.get("spares.hot"), int) and "disk.replacement" not in given:
        wanted["spares.delivery"] = typical.REPLACEMENT
    if is_cluster and "errors.latent_every" in given and "scrub.delay" not in given:
        wanted["scrub.interval"] = typical.CLUSTER_SCRUB
    return {key: value for key, value in wanted.items() if key not in given}


def _left_out(keys: dict[str, Any]) -> Iterator[Note]:
    """A file's author sees the keys that it lacks in the examples. Here nothing else would show them."""
    if _is_repaired(keys) and not keys.keys() & {"disk.replacement", "spares.delivery"}:
        yield Note("assumed no wait")
    if "errors" not in keys:
        yield Note("assumed no errors")
    if _is_cluster(keys) and "host.destroyed_every" not in keys:
        yield Note("assumed no lost hosts")


def _is_cluster(keys: dict[str, Any]) -> bool:
    return "cluster" in keys or "hosts" in keys


def _is_repaired(keys: dict[str, Any]) -> bool:
    return str(keys.get("rebuild.policy", "")).strip().lower() != "none"
