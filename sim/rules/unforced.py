"""Routes to loss that the sampler cannot force, but that a scenario gives away. A run must be long enough for them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..notes import Note
from ..scenario.distributions import Distribution
from ..scenario.model import Scenario

_COMMON = 0.02  # a chance that scouts and runs meet often enough
_SLIGHT = 1e-3  # a share of the risk


class Route(NamedTuple):
    share: float  # of the risk, at most
    chance: float  # that a mission can take it
    cause: Note


def chance_of_one_more(scenario: Scenario, others: int, horizon: float) -> float:
    """Roughly, that one of some other disks is lost in what is left of a mission after a failure."""
    rate = scenario.failure_rate / scenario.disks + scenario.other_failure_rate
    return min(others * rate * horizon / 2, 1.0)


def early_rebuilds(
    scenario: Scenario, waits: Sequence[Distribution], horizon: float, misread: float, rival: float
) -> tuple[Route, ...]:
    """Only a rebuild meets read errors. If its waits mostly outlast the mission, the rare short one brings that risk.

    One that has begun loses data by the chance `misread`, and the other routes do so by the chance `rival`.
    """
    left = horizon * np.unique(np.r_[np.linspace(0, 1, 200), 1 - np.geomspace(1e-9, 0.01, 200)])
    begun = np.prod([-np.expm1(-wait.cumulative_hazard(left)) for wait in waits], axis=0)
    chance = float(begun[-1] if scenario.start.is_degraded else np.diff(left) @ begun[1:] / horizon)
    share = chance * misread / max(chance * misread + rival, 1e-300)
    if chance > _COMMON or share < _SLIGHT:
        return ()
    return (Route(share, chance, Note("early rebuild")),)
