"""What a checkpoint keeps of the work on one metric."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..notes import Note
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
    notes: tuple[Note, ...] = ()
    interruptions: Interruptions | None = None
    loss_per_failure: Checked | None = None
    per_failure_doubts: tuple[Note, ...] = ()  # notes on the shortcuts that end the trust in it

    @property
    def worded(self) -> tuple[str, ...]:
        return *self.notes, *self.per_failure_doubts, *(self.details.routes if self.details else ())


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


def to_sums(sums: Sums) -> dict[str, Any]:
    """Plain data, which JSON keeps to the last bit."""
    routes = {str(route): data.tolist() for route, data in sums.routes.items()}
    nested = {"routes": routes, "parts": list(map(to_sums, sums.parts))}
    return {name: np.asarray(value).tolist() for name, value in vars(sums).items() if name not in nested} | nested


def from_sums(data: dict[str, Any], like: Sums) -> Sums:
    routes = {int(route): np.array(values) for route, values in data["routes"].items()}
    lanes = np.array(data["lanes"]).reshape(like.lanes.shape)
    parts = tuple(map(from_sums, data["parts"], like.parts))
    powers, aside, size_powers = (np.array(data[name]) for name in ("powers", "aside", "size_powers"))
    return Sums(data["paths"], data["losses"], powers, lanes, routes, aside, parts, size_powers)
