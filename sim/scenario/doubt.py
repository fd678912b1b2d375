"""An input whose value is not known: a range, or some values with their chances."""

import math
from dataclasses import dataclass, field
from typing import Any

_NEAR_ZERO = 0.01  # of a range that starts at zero, which many keys cannot take


@dataclass(frozen=True)
class Listed:
    key: str
    values: tuple[Any, ...]
    chances: tuple[float, ...]

    @property
    def probes(self) -> tuple[Any, ...]:
        """The values that show how far this input moves the risk."""
        return self.values


@dataclass(frozen=True)
class Ranged:
    """A number between two texts. It is even on a log scale, or on a linear one if it starts at zero."""

    key: str
    before: str
    low: float
    high: float
    after: str
    last: tuple[float, str] | None = field(default=None, compare=False)  # an end that keeps its own text

    def at(self, quantile: float) -> str | float:
        amount = self.low * (self.high / self.low) ** quantile if self.low else self.high * quantile
        if self.last and math.isclose(amount, self.last[0]):
            return self.last[1]
        return f"{self.before}{amount:.6g}{self.after}" if self.before or self.after else float(f"{amount:.6g}")

    @property
    def least_quantile(self) -> float:
        return 0.0 if self.low else _NEAR_ZERO

    @property
    def probes(self) -> tuple[Any, ...]:
        return self.at(self.least_quantile), self.at(1.0)


Uncertain = Listed | Ranged
