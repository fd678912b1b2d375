"""A scenario's twins: the same system with exponential lifetimes, as a formula or a chain would assume them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..errors import ScenarioError
from ..notes import unwarned
from ..scenario.clusters.built import BuiltCluster
from ..scenario.distributions import Distribution, Exponential, Floats
from ..scenario.loader import override
from ..scenario.model import Scenario

Match = Literal["mean_life", "mission_failures"]
MATCHES: tuple[Match, ...] = ("mean_life", "mission_failures")

_CELLS = 2000
_POINTS_A_CELL = 16


@dataclass(frozen=True)
class NoTwin:
    reason: str


NOT_REACHED = NoTwin("the run was interrupted first")


def exponential_twin(scenario: Scenario, match: Match) -> Scenario | NoTwin:
    """Give the disk, and the channel if there is one, each the exponential lifetime that matches its own."""
    if not all(isinstance(life, Exponential) for part in scenario.parts for life in part.unlike_lives):
        return NoTwin("unlike disks that age have no twins")
    if match == "mission_failures" and scenario.until_healthy:
        return NoTwin("the mission has no set length")
    prefix = "part.{}." if scenario.kind == "composite" else ""
    if scenario.uncertain:
        return NoTwin("the scenario has uncertain inputs")
    means = {
        prefix.format(place) + key: lifetime.mean if match == "mean_life" else _mean_by_failures(lifetime, age, part)
        for place, part in enumerate(scenario.parts)
        for key, lifetime, age in _lives(part)
        if not isinstance(lifetime, Exponential)
    }
    if not means:
        return NoTwin("the lifetimes are exponential already")
    if match == "mean_life" and math.inf in means.values():
        return NoTwin("the mean life is infinite")
    if not all(0 < mean < math.inf for mean in means.values()):
        return NoTwin("failure within the mission is either impossible or certain")
    override(scenario, {})  # refuses a scenario whose keys are not known, which the `except` below must not hide
    with unwarned():  # the warnings would be about keys that the user never wrote
        try:
            return override(scenario, {key: {"dist": "exponential", "mean": f"{means[key]:.9g} h"} for key in means})
        except ScenarioError:
            return NoTwin("the matching mean life is outside the limits of a scenario")


def _lives(part: Scenario) -> Iterator[tuple[str, Distribution, float]]:
    """Each lifetime with the key that sets it, and the age at which it starts."""
    if isinstance(part, BuiltCluster) and "hosts" in part.document:
        for kind, hosts in enumerate(part.hardware.kinds):
            for place, run in enumerate(hosts.disks):
                yield f"hosts.{kind}.disks.{place}.lifetime", run.disk.lifetime, run.disk.age
    else:
        yield from ((key, lifetime, part.disk.age) for key, lifetime in part.lifetimes.items())


def mean_life(scenario: Scenario) -> float:
    """Of the ordinary disks. Those of several kinds or parts count by their failure rates."""
    kinds = [(count, disk.lifetime.mean) for part in scenario.parts for disk, count in part.disk_kinds.items()]
    if len(kinds) == 1:
        return kinds[0][1]
    failures = sum(count / life for count, life in kinds)
    return scenario.disks / failures if failures else math.inf


def _mean_by_failures(lifetime: Distribution, age: float, scenario: Scenario) -> float:
    """The mean of the exponential lifetime that fails as often in the mission."""
    mission = scenario.mission
    if not scenario.replaces_disks:
        # Each disk fails once at most, so it is the chance of that, and with it the cumulative hazard, that must match.
        exposure = float(np.diff(lifetime.cumulative_hazard(np.array([age, age + mission])))[0])
    else:
        exposure = expected_failures(lifetime, mission, age)
    return mission / exposure if exposure else math.inf


def expected_failures(lifetime: Distribution, hours: float, age: float = 0.0) -> float:
    """The mean number of failures within `hours`, when the first part has survived to `age`.

    There has been a failure by t if the last one came at some x and its replacement has survived since:
    F(t) = ∫ S(t − x) dM(x), where F is the first part's distribution. This is solved for M, taken as straight within
    each cell of a grid, which is exact for exponentials and holds also when a cell is many lifetimes long.
    """
    edges = np.linspace(0.0, hours, _CELLS + 1)
    hazard = lifetime.cumulative_hazard(age + edges)
    first_failures = np.diff(-np.expm1(hazard[0] - hazard))
    surviving = _mean_survival(lifetime, edges)
    dying = -np.diff(surviving)
    failures = np.zeros(_CELLS)
    for cell in range(_CELLS):
        failures[cell] = (first_failures[cell] + failures[:cell][::-1] @ dying[:cell]) / surviving[0]
    return float(failures.sum())


def _mean_survival(lifetime: Distribution, edges: Floats) -> Floats:
    """The mean of S over each cell."""
    step = edges[1]
    nodes, weights = np.polynomial.legendre.leggauss(_POINTS_A_CELL)
    ages = edges[:-1, None] + step * (nodes + 1) / 2
    means: Floats = np.exp(-lifetime.cumulative_hazard(ages.ravel())).reshape(ages.shape) @ weights / 2
    # All of a short life, or of infant mortality, may fall in a sliver of the first cell.
    early = np.concatenate(([0.0], np.geomspace(1e-20 * step, step, 20_000)))
    means[0] = np.diff(early) @ np.exp(-lifetime.cumulative_hazard((early[:-1] + early[1:]) / 2)) / step
    return means
