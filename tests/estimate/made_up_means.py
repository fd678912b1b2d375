"""Means over uncertain inputs in which a formula with noise stands in for the runs, so that any shape can be tried."""

import numpy as np

from stripesim.estimate.averaging import Guide, Mean, Probe
from stripesim.estimate.space import Space
from stripesim.results.run import Metric
from stripesim.scenario.doubt import Listed, Ranged

NOISE = 0.02
THREE_RANGES = [Ranged("afr", "", 0.5, 4, ""), Ranged("days", "", 1, 10, ""), Ranged("ure", "", 1e-3, 10, "")]
UNIT = [Ranged("x", "", 0, 1, ""), Ranged("y", "", 0, 1, "")]


def log_mean(low, high, power):
    return (high**power - low**power) / (power * np.log(high / low))


# The inputs, the risk, and its exact mean.
SHAPES = {
    "two routes": (
        THREE_RANGES,
        lambda afr, days, ure: 1e-12 * (afr**4 * days**3 + 30 * afr**3 * days**2 * ure),
        1e-12 * log_mean(0.5, 4, 4) * log_mean(1, 10, 3)
        + 30e-12 * log_mean(0.5, 4, 3) * log_mean(1, 10, 2) * log_mean(1e-3, 10, 1),
    ),
    "two rare values together": (
        [Listed("a", (0, 1), (0.99, 0.01)), Listed("b", (0, 1), (0.99, 0.01)), Ranged("x", "", 0, 1, "")],
        lambda a, b, x: 1e-9 * (1 + x) * (1 + 1e6 * a * b),
        1.5e-9 * 101,
    ),
    "a step": (UNIT[:1], lambda x: 1e-6 * (1 + 9 * (x > 0.8)), 2.8e-6),
    "a cliff at one end": (UNIT[:1], lambda x: 1e-9 * (1 + 1e5 * (x > 0.99)), 1.001e-6),
    "a cliff in one corner": (UNIT, lambda x, y: 1e-9 * (1 + 1e5 * (x > 0.9) * (y < 0.1)), 1.001e-6),
}


def mean_of(inputs, risk, seed, precision, trusted=lambda **values: True, most=2000):
    rng, space = np.random.default_rng(seed), inputs if isinstance(inputs, Space) else Space(inputs)

    def run(point):
        values = space.values(point)
        value = risk(**values) * rng.normal(1, NOISE)
        return Metric(value, 0.96 * value, 1.04 * value, "rare", "", True, NOISE, 1, 1, 1.0, trusted(**values))

    mean = Mean(space, [Probe(point, run(point)) for point in space.survey()], plain=False)
    while mean.draws < most:
        guide = Guide.of(space, mean.probes)
        for _ in range(mean.next_round):
            draw = guide.draw(rng)
            mean.add(draw, run(draw.point))
            if (found := mean.metric(precision, 0.95)) and found.converged:
                return found, mean
    return found, mean
