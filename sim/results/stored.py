"""What stored results and checkpoints share: their data as this release wants it, whichever release wrote it."""

from collections.abc import Mapping
from typing import Any

from ..notes import STORED, Note, kinds_of, restored
from .run import PREDATES_CHECKS

# Earlier releases stored only the words of a route.
_INVOLVED = {"shock": "shock", "host": "destroyed hosts", "rack": "destroyed racks"}


def upgraded(saved: Mapping[str, Any], metric: Mapping[str, Any] | None, kinds: Mapping[str, Any]) -> dict[str, Any]:
    """A result or an answer, whose main figure is `metric` and whose notes have the stored `kinds`."""
    found, kinds = _with_trust_inherited(saved, metric), {**kinds_of([PREDATES_CHECKS]), **kinds}
    for key in found.keys() & {"notes", "warnings", "per_failure_doubts"}:
        if not (isinstance(found[key], list) and all(isinstance(text, str) for text in found[key])):
            raise ValueError(f"its {key} are not a list of texts")
        found[key] = [restored(text, kinds) for text in found[key]]
    if details := found.get("details"):
        routes = {_route(words, kinds): share for words, share in details.get("routes", {}).items()}
        found["details"] = details | {"routes": routes}
    return found


def _route(words: str, kinds: Mapping[str, Any]) -> Note:
    if (route := restored(words, kinds)).kind != STORED:
        return route
    unnamed = words.rpartition(": ")[2]  # a part's name may be any words
    return Note.worded(words, STORED, {"involves": [name for name, sign in _INVOLVED.items() if sign in unnamed]})


def _with_trust_inherited(saved: Mapping[str, Any], metric: Mapping[str, Any] | None) -> dict[str, Any]:
    """Earlier releases kept only a metric's trust, so its doubt passes to what lacks one."""
    if not metric or metric.get("trusted", True):
        return dict(saved)

    def doubted(holder: Mapping[str, Any], *keys: str) -> dict[str, Any]:
        return {**holder, **{key: {"trusted": False} | holder[key] for key in keys if holder.get(key)}}

    found = doubted(saved, "loss_per_failure")
    if details := saved.get("details"):
        parts = {name: doubted(part, "loss_probability") for name, part in dict(details.get("parts", {})).items()}
        found["details"] = doubted(details, "bytes_lost", "nomdl", "unavailability") | {"parts": parts}
    return found
