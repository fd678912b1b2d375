"""What a compiled engine leaves out, where that may move a figure of the scenario at hand."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..scenario.distributions import Distribution

_NEGLIGIBLE = 0.003
_MOST_ALLOWED = 0.05  # beyond which a first-order figure for an error is itself in doubt


class Shortcut(NamedTuple):
    error: float  # a cautious figure for the relative error that it makes
    cause: str  # a clause for a note: what is left out, and why that matters here
    remedy: str
    of_size: bool = False  # whether it bears only on how much is lost


def that_matter(shortcuts: Iterable[Shortcut]) -> tuple[Shortcut, ...]:
    return tuple(shortcut for shortcut in shortcuts if not shortcut.error <= _NEGLIGIBLE)


def are_small(shortcuts: Iterable[Shortcut], sizes_too: bool = False) -> bool:
    """Whether an interval can allow for them."""
    return sum(shortcut.error for shortcut in shortcuts if sizes_too or not shortcut.of_size) <= _MOST_ALLOWED


def peak_chance(life: Distribution, age: float, horizon: float, hours: float) -> float:
    """The greatest chance that a disk of some age fails within so many hours, of any that begin before the horizon."""
    corners = np.array(life.corners) - age
    starts = np.r_[horizon * np.linspace(0, 1, 200), horizon * np.geomspace(1e-6, 1, 200), corners, corners - hours / 2]
    ages = age + starts.clip(0, horizon)
    with np.errstate(invalid="ignore"):
        worn, before, after = (life.cumulative_hazard(each) for each in (np.array([age]), ages, ages + hours))
        return float(np.nan_to_num(np.exp(worn - before) * -np.expm1(before - after)).max())
