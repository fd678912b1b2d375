"""What a checkpoint keeps of the work on one metric."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..results.run import Checked, Details, Interruptions, Metric
from ..sampler.sums import Sums


class Goal(NamedTuple):
    precision: float
    confidence: float

    def tightened(self, other: "Goal") -> "Goal":
        return Goal(min(self.precision, other.precision), max(self.confidence, other.confidence))


@dataclass(frozen=True)
class Answer:
    """One metric's part of a result."""

    metric: Metric
    details: Details | None = None
    notes: tuple[str, ...] = ()
    interruptions: Interruptions | None = None
    loss_per_failure: Checked | None = None
    per_failure_doubts: tuple[str, ...] = ()  # notes on the shortcuts that end the trust in it


@dataclass(frozen=True)
class Record:
    """Every later release must be able to read this, so a new field needs a default. Only `sums` may change freely."""

    point: int  # the scenario's place in the series
    name: str  # the metric's
    code: str  # the version and sources that made it
    fingerprint: str  # of the plan; sums are continued only under the same one
    chunks: int
    seconds: float
    tightest: Goal  # of all the goals that chunks were added for
    goal: Goal  # that the answer is for
    answer: Answer
    sums: dict[str, Any] | None
    self_checked: bool = False  # whether the release that made it checked its shortcuts
    is_at_its_limit: bool = False  # whether shortcuts alone keep the answer from its goal


def with_trust_inherited(saved: Mapping[str, Any], metric: Mapping[str, Any] | None) -> dict[str, Any]:
    """A saved result or answer. Earlier releases kept only a metric's trust, so its doubt passes to what lacks one."""
    if not metric or metric.get("trusted", True):
        return dict(saved)

    def doubted(holder: Mapping[str, Any], *keys: str) -> dict[str, Any]:
        return {**holder, **{key: {"trusted": False} | holder[key] for key in keys if holder.get(key)}}

    found = doubted(saved, "loss_per_failure")
    if details := saved.get("details"):
        parts = {name: doubted(part, "loss_probability") for name, part in dict(details.get("parts", {})).items()}
        found["details"] = doubted(details, "bytes_lost", "nomdl", "unavailability") | {"parts": parts}
    return found


def to_sums(tally: Sums) -> dict[str, Any]:
    """Plain data, which JSON keeps to the last bit."""
    routes = {str(route): sums.tolist() for route, sums in tally.routes.items()}
    nested = {"routes": routes, "parts": list(map(to_sums, tally.parts))}
    return {name: np.asarray(value).tolist() for name, value in vars(tally).items() if name not in nested} | nested


def from_sums(sums: dict[str, Any], like: Sums) -> Sums:
    routes = {int(route): np.array(values) for route, values in sums["routes"].items()}
    lanes = np.array(sums["lanes"]).reshape(like.lanes.shape)
    parts = tuple(map(from_sums, sums["parts"], like.parts))
    powers, aside, size_powers = (np.array(sums[name]) for name in ("powers", "aside", "size_powers"))
    return Sums(sums["paths"], sums["losses"], powers, lanes, routes, aside, parts, size_powers)
