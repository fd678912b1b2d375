"""The classes as a Markov chain, made from scouts' log. It steers and audits, and is never an estimate."""

from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..rules.records import Floats, columns
from .scouts import LEAST_CHANCE
from .state import LOSS_OUTCOME, Log

_HOME_SHARE = 0.8  # the commonest classes, which fill this share of a mission, are left to the main path
_MOST_SWEEPS = 3000
_MOST_DOUBT = 1e3  # the factor for a route that one family took; for n families, its nth root
_MINOR = 0.1  # a share of the risk that gets enough work to show its true size


@dataclass(frozen=True)
class Flows:
    """What scouts saw, as sums over real missions. Rounds add up, each counted as many missions as it had effort."""

    missions: float
    segments: Floats  # by class
    main_hours: Floats
    families: Floats  # the effective number of independent ones that reached the class
    hazards: Floats  # by class and threat
    peaks: Floats  # likewise, the most in any one segment
    steps: NDArray[Any]  # of state.Step

    @classmethod
    def noted(cls, log: Log, classes: int, steps: int, paths: int, effort: float) -> "Flows":
        visits, taken = columns(log.visits)[:classes], columns(log.steps)[1 : steps + 1].copy()
        factor = effort / paths
        taken["weight"] *= factor
        taken["stripes"] *= factor
        families = (visits["dominance"] > 0) / np.maximum(visits["dominance"], 1e-9)
        exposures = columns(log.exposures)[:classes, :-1]
        sums = visits["segments"] * factor, visits["main_hours"] * factor
        return cls(effort, *sums, families, exposures["hazard"] * factor, exposures["peak"].copy(), taken)

    def __add__(self, later: "Flows") -> "Flows":
        def padded(sums: Floats) -> Floats:
            """Classes keep their rows, and later rounds may have more."""
            return np.concatenate((sums, np.zeros((len(later.segments) - len(sums), *sums.shape[1:]))))

        segments = padded(self.segments) + later.segments
        rounds = (padded(self.segments), padded(self.families)), (later.segments, later.families)
        dominance = sum(
            (part / np.maximum(segments, LEAST_CHANCE)) ** 2 / np.maximum(count, 1) for part, count in rounds
        )
        return Flows(
            self.missions + later.missions,
            segments,
            padded(self.main_hours) + later.main_hours,
            (segments > 0) / np.maximum(dominance, 1e-9),
            padded(self.hazards) + later.hazards,
            np.maximum(padded(self.peaks), later.peaks),
            np.concatenate((self.steps, later.steps)),
        )


class Chain:
    """Steps lead from a class, by a threat or another event, to a class, the mission's end (-1) or loss (-2).

    Each step to a loss has a *value*: 1, unless `by_size` or `doubted` made the chain. All chances are
    weighted by it. Sums and products only, so that tiny chances survive.
    """

    def __init__(self, flows: Flows) -> None:
        self._families, (self.classes, self.threats) = flows.families, flows.hazards.shape
        self.is_known, self.home = flows.segments > 0, _home(flows.main_hours)
        # Branching begins in the first class. If that takes no time, it is home only where nothing leads back to it.
        self.home[0] |= flows.main_hours[0] > 0 or not (flows.steps["source"][flows.steps["target"] == 0]).any()
        segments = np.maximum(flows.segments, LEAST_CHANCE)
        self.hazards, self.peaks = flows.hazards / segments[:, None], flows.peaks  # in one segment
        self.source, self.threat, self.target = (flows.steps[name] for name in ("source", "threat", "target"))
        tried = np.zeros((self.classes, self.threats + 1))
        np.add.at(tried, (self.source, self.threat), flows.steps["weight"])
        self.untried = flows.hazards * (tried[:, :-1] == 0) / flows.missions
        self.share = flows.steps["weight"] / tried[self.source, self.threat]
        self._is_loss, self._stripes = self.target == LOSS_OUTCOME, flows.steps["stripes"] / flows.steps["weight"]
        # For a threat the integrated hazard gives the rate, however rare; other events are counted.
        rates = np.column_stack((self.hazards, tried[:, -1] / segments))[self.source, self.threat]
        moves = rates * self.share * (self.target != self.source)
        leaving = _sums(self.source, moves, self.classes)
        self._jumps = moves / np.maximum(leaving, LEAST_CHANCE)[self.source] * ~self.home[self.source]
        # Steps between the same two classes are merged, since the sweeps go over them thousands of times.
        is_inner = (self.target >= 0) & (self._jumps > 0)
        pairs, places = np.unique(self.source[is_inner] * self.classes + self.target[is_inner], return_inverse=True)
        self._sources, self._targets = np.divmod(pairs, self.classes)
        self._links = _sums(places, self._jumps[is_inner], len(pairs))
        at_home = flows.segments * self.home / flows.missions
        from_home = _sums(self.target % (self.classes + 2), at_home[self.source] * moves, self.classes + 2)[:-2]
        arrivals = _settled(from_home, self._links, self._sources, self._targets)
        self.segments: Floats = np.where(self.home, at_home, arrivals / np.maximum(leaving, 1e-4))  # in a mission
        self._taken = self.segments[self.source] * moves  # how often a mission takes each step
        self.greatest_value = 1.0  # but for doubts
        self._solve(self._is_loss.astype(float))

    def _solve(self, values: Floats) -> None:
        self.values = values
        # The chance of a loss before the path is home again: from each class, and after each step.
        at_once = _sums(self.source, self._jumps * values, self.classes)
        self.chances = _settled(at_once, self._links, self._targets, self._sources)
        self.prospects: Floats = np.append(self.chances, (0.0, 0.0))[self.target] + values
        self.risks: Floats = self._taken * self.prospects  # of a loss by way of each step
        self.loss_chance = min(float(self.risks[self.home[self.source]].sum()), 1.0)

    def _valued(self, values: Floats) -> "Chain":
        chain = copy(self)
        chain._solve(values)
        return chain

    @property
    def mean_stripes(self) -> float:
        """That a loss takes."""
        return float(self._taken @ self._stripes / (self._taken @ self._is_loss))

    def by_size(self, share: float) -> "Chain":
        """With some share of the values dealt out by the sizes of the losses. Their mean stays 1."""
        if not share:
            return self
        chain = self._valued((1 - share) * self._is_loss + share * self._stripes / self.mean_stripes)
        chain.greatest_value = float(chain.values.max())
        return chain

    def doubted(self) -> tuple["Chain", float]:
        """Little evidence is not little risk: what few families found is mostly far too small, and now and then too
        large. So minor routes that few took count many times over. Also says what share of the risk is in doubt."""
        shares = _sums(self.source, self.risks * self._is_loss, self.classes) / self.loss_chance
        feared = shares * _MOST_DOUBT ** (1 / np.maximum(self._families, 1))
        added = np.maximum(np.minimum(feared, _MINOR) - shares, 0.0)
        more = added / np.maximum(shares, LEAST_CHANCE)
        return self._valued(self.values * (1 + more[self.source])), float(added.sum())


def _settled(inflow: Floats, links: Floats, origins: NDArray[Any], ends: NDArray[Any]) -> Floats:
    """The values at which each class holds its inflow, and its links' shares of the values at their origins."""
    values = inflow
    for _ in range(_MOST_SWEEPS):
        before, values = values, inflow + np.bincount(ends, links * values[origins], len(inflow))
        if (values <= before * 1.001).all():
            break
    return values


def _home(hours: Floats) -> NDArray[np.bool_]:
    order, home = np.argsort(-hours, kind="stable"), np.zeros(len(hours), bool)
    home[order[: np.searchsorted(np.cumsum(hours[order]), _HOME_SHARE * hours.sum()) + 1]] = True
    return home


def _sums(rows: NDArray[Any], values: Floats, length: int) -> Floats:
    return np.bincount(rows, values, length).astype(float)
