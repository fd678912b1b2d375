"""The scenario files that come with the package."""

import tomllib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

_FOLDER = files("stripesim.scenarios")

_ERRORS = (("errors", "latent_every"), ("scrub", "interval"))
_GAINED = {
    "ceph-3x": (("rebuild", "per_disk"),),
    "ceph-4-2": (("rebuild", "per_disk"), ("placement", "stand_ins")),
    "hdfs": _ERRORS,
    "minio": _ERRORS,
}


def shipped_names() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in _FOLDER.iterdir() if file.name.endswith(".toml"))


def shipped_text(name: str) -> str:
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")


def shipped_title(name: str) -> str:
    return str(tomllib.loads(shipped_text(name)).get("name", ""))


def gained_keys(name: str, document: Mapping[str, Any]) -> list[str]:
    """The keys that the first releases shipped a scenario without, and that a document made of it still has."""
    shipped = tomllib.loads(shipped_text(name)) if name in _GAINED else {}
    places = _GAINED.get(name, ())
    return [f"{table}.{key}" for table, key in places if document.get(table, {}).get(key) == shipped[table][key]]
