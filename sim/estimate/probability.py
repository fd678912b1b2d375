"""The chance of a loss within the mission."""

import math
from dataclasses import dataclass

import numpy as np

from ..results.run import Details, Estimate, Metric
from ..rules.sample import Sample
from ..sampler.sums import FEWEST_LOSSES, Sums, power_sums
from ..scenario.model import Scenario
from .details import any_copy, mission_columns, route_sums, summarise
from .estimator import Estimator
from .intervals import around, is_precise, least_error, normal_quantile, unseen_count, wilson
from .size import with_checked_sizes
from .weighting import Weighting


@dataclass(frozen=True)
class Probability(Estimator):
    """The estimator for a system of `copies` independent parts, of which one is simulated."""

    scenario: Scenario
    copies: int
    weighting: Weighting

    def summed(self, sample: Sample, first_path: int) -> Sums:
        paths, losses = sample
        mission, weights = self.scenario.mission, losses["weight"] * self.weighting.scale
        scores, sizes = (np.bincount(losses["path"], weights * each).astype(float) for each in (1, losses["stripes"]))
        columns, routes = mission_columns(sample, first_path, mission), route_sums(sample, first_path, mission)
        return Sums(len(paths), len(losses), power_sums(scores), columns, routes, size_powers=power_sums(sizes))

    def metric(self, sums: Sums, precision: float, confidence: float) -> Metric:
        plain = self.weighting.method == "plain"
        how = "share of missions that lose data" if plain else "weighted losses of branching missions"
        counts = sums.paths, sums.losses, sums.effective_samples
        if sums.losses == 0:
            bound = -math.expm1(-unseen_count(confidence) * self.copies / sums.paths)
            return Metric(0.0, None, bound, self.weighting.method, how, False, None, *counts)
        chance = min(sums.mean / self.weighting.scale, 1.0)
        if plain:
            bounds = wilson(chance, sums.paths, confidence)
        else:
            spread = max(sums.relative_error, float(least_error(chance, sums.paths)))
            bounds = around(chance, spread, sums.effective_samples, sums.paths - 1, confidence)
        value, low, high = map(float, any_copy(np.array([chance, *bounds]), self.copies))
        trusted = self.weighting.is_trusted(sums)
        converged = trusted and sums.losses >= FEWEST_LOSSES and is_precise(Estimate(value, low, high), precision)
        error = (high - low) / 2 / normal_quantile(confidence) / value
        return Metric(value, low, high, self.weighting.method, how, converged, error, *counts, trusted)

    def details(self, sums: Sums, confidence: float) -> Details:
        found = summarise(self.scenario, self.copies, sums, confidence, self.weighting.described_route)
        return with_checked_sizes(found, self.scenario, self.copies, sums, self.weighting, confidence)
