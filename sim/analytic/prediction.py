"""What a model says of a scenario, and how far that deserves to be believed."""

import math
from dataclasses import dataclass
from typing import Literal

from ..notes import Note

# Only an exact model, or the user's own, fails a validation by disagreeing.
Kind = Literal["exact", "approximation", "misprint", "user"]


class NotApplicable(ValueError):
    """A model has nothing to say of this scenario. The message says why."""


@dataclass(frozen=True)
class Prediction:
    """A value, or with `upper` the range from it to that.

    `metric` is "mttdl" (hours), "probability", "rebuild_unbe", or "mttdl_" and a cause: the MTTDL if that were the
    only one.
    """

    model: str
    metric: str
    value: float
    kind: Kind
    upper: float | None = None
    note: str = ""

    @property
    def bounds(self) -> tuple[float, float]:
        return self.value, self.value if self.upper is None else self.upper


def require(condition: object, need: str) -> None:
    if not condition:
        raise NotApplicable(f"it needs {need}")


def exact_but_for(model: str, metric: str, value: float, ignored: set[str]) -> Prediction:
    """The value of a model that is exact unless the scenario has something that it ignores."""
    if not ignored:
        return Prediction(model, metric, value, "exact")
    return Prediction(model, metric, value, "approximation", note=Note("model ignores", features=sorted(ignored)))


def both(model: str, probability: float, hours: float | None, kind: Kind, note: str = "") -> list[Prediction]:
    """A model's loss probability and its MTTDL."""
    values = {"probability": probability, "mttdl": math.inf if hours is None else hours}
    return [Prediction(model, metric, value, kind, note=note) for metric, value in values.items()]
