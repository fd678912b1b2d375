"""What an engine leaves out, where that may move a figure of the scenario at hand."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..notes import Note
from ..scenario.distributions import Distribution
from ..scenario.model import Scenario
from .laws import hazard_by, pack_life

_NEGLIGIBLE = 0.003
_MOST_ALLOWED = 0.05  # beyond which a first-order figure for an error is itself in doubt


class Shortcut(NamedTuple):
    error: float  # a cautious figure for the relative error that it makes
    cause: Note  # a clause: what is left out, and why that matters here
    remedy: Note
    of_size: bool = False  # whether it bears only on how much is lost


def that_matter(shortcuts: Iterable[Shortcut]) -> tuple[Shortcut, ...]:
    return tuple(shortcut for shortcut in shortcuts if not shortcut.error <= _NEGLIGIBLE)


def error_of(shortcuts: Iterable[Shortcut], sizes_too: bool = False) -> float:
    """The share by which they may move a figure."""
    return sum(shortcut.error for shortcut in shortcuts if sizes_too or not shortcut.of_size)


def are_small(shortcuts: Iterable[Shortcut], sizes_too: bool = False) -> bool:
    """Whether an interval can allow for them."""
    return error_of(shortcuts, sizes_too) <= _MOST_ALLOWED


def binomial_bound(count: int, trials: int, chance: float) -> float:
    """At most the chance of so many successes or more. It is close where that is small."""
    if count <= 0 or count > trials or not chance:
        return float(count <= 0)
    return math.exp(min(math.log(math.comb(trials, count)) + count * math.log(chance), 0.0))


def peak_chance(life: Distribution, age: float, horizon: float, hours: float) -> float:
    """The greatest chance that a disk of some age fails within so many hours, of any that begin before the horizon."""
    corners = np.array(life.corners) - age
    starts = np.r_[horizon * np.linspace(0, 1, 200), horizon * np.geomspace(1e-6, 1, 200), corners, corners - hours / 2]
    ages = age + starts.clip(0, horizon)
    with np.errstate(invalid="ignore"):
        worn, before, after = (life.cumulative_hazard(each) for each in (np.array([age]), ages, ages + hours))
        return float(np.nan_to_num(np.exp(worn - before) * -np.expm1(before - after)).max())


def hours_played(scenario: Scenario, horizon: float) -> float:
    """About how long a mission goes on."""
    return max(min(horizon, scenario.healing_hours) if scenario.until_healthy else horizon, 1e-6)


def tabulation(scenario: Scenario, disks: Iterable[tuple[Distribution, float]], horizon: float) -> Shortcut:
    """Holds the table of each lifetime against its formula, for a disk of some age. Tables are coarse in far tails."""
    hours, errors = hours_played(scenario, horizon), [0.0]
    for life, age in disks:
        ends = np.array([age, age + hours])
        hazards = np.array([[hazard_by(pack_life(life, age), 0, end) for end in ends], life.cumulative_hazard(ends)])
        if not life.has_atoms and np.isfinite(hazards).all():
            played, true = -np.expm1(-np.diff(hazards)[:, 0] - scenario.other_failure_rate * hours)
            errors.append(abs(played - true) / max(min(played, true), 1e-300))
    overlap = (scenario.tolerated("disk") or 0) + 1
    return Shortcut(overlap * float(max(errors)), Note("coarse table"), Note("needs no table"))
