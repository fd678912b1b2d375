"""The chance of a loss within the mission, and whether the size of a loss is known.

The routes that carry the probability need not carry the bytes. A RAID-6 with read errors mostly loses one stripe. Its
rare third failure loses billions, and so makes up the mean.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..results.run import Checked, Details, Estimate, Metric
from ..rules.sample import Sample
from ..sampler.sums import FEWEST_LOSSES, Sums, power_sums
from ..scenario.model import Scenario
from .details import any_copy, mission_columns, route_sums, summarise
from .estimator import Estimator
from .intervals import around, is_precise, least_error, normal_quantile, unseen_count, wilson
from .weighting import Weighting

_MOST_UNSEEN = 0.5  # of the stripes that were seen lost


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


def most_stripes(scenario: Scenario) -> float:
    """That one loss can take, or 0 if the scenario gives no sizes."""
    return (scenario.usable_bytes or 0.0) / scenario.stripe_bytes


def with_checked_sizes(
    details: Details, scenario: Scenario, copies: int, sums: Sums, weighting: Weighting, confidence: float
) -> Details:
    """The scores, each times its stripes, must pass the same checks as those of the probability.

    Where no scouts have looked for large losses, a few that took all the data may have gone unseen. The intervals
    then allow for those.
    """
    if not (details.bytes_lost and details.nomdl):
        return details
    sizes, unseen = replace(sums, powers=sums.size_powers), 0.0
    trusted = weighting.is_trusted(sums) and sizes.is_sound
    if trusted and weighting.size_audit:
        trusted = weighting.size_audit.passes(sizes.paths, sizes.mean / weighting.scale, sizes.relative_error)
    elif trusted:
        unseen = unseen_count(confidence) * most_stripes(scenario) / copies / float(sizes.powers[0])
        trusted = weighting.method == "plain" and unseen <= _MOST_UNSEEN

    def checked(figure: Checked, ceiling: float) -> Checked:
        high = figure.high and min(figure.high * (1 + unseen * trusted), max(ceiling, figure.estimate or 0.0))
        return replace(figure, high=high, trusted=trusted)

    usable = scenario.usable_bytes or 0.0
    return replace(details, bytes_lost=checked(details.bytes_lost, usable), nomdl=checked(details.nomdl, 1e12))
