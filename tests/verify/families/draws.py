"""What a family of scenarios draws with, and what it hands to the hunt."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from verify.families import laws

YEAR = 8760
TB = 10**12
MOST_SLACK = 0.25  # beyond which a first-order value is no reference


class Reference(NamedTuple):
    """A range that holds the truth. It is a single point if it is exact, or an estimate with an error of its own."""

    low: float
    high: float
    relative_error: float = 0.0

    @property
    def is_exact(self):
        return self.low == self.high and not self.relative_error


class Twin(NamedTuple):
    """The same system written in another way, whose run gives the references."""

    keys: dict
    differs: tuple[str, ...] = ()  # the figures that the two ways define differently
    slack: float = 0.0  # how far the others may differ, where the rules are not quite the same
    is_listed: bool = False  # whether a cluster's shards are to be listed, whatever the engine would choose


class Case(NamedTuple):
    keys: dict  # the scenario, by dotted keys
    reference: Reference | None  # for the metric. None leaves all figures to the twin, or to runs from other seeds
    metric: str = "probability"
    beside: Mapping[str, Reference] = {}  # for the run's other figures: "bytes_lost", "nomdl" and "per_failure"
    twin: Twin | None = None


class Unsuitable(Exception):
    """The scenario that was drawn is beyond its family's reference, so another is to be drawn."""


def exactly(value):
    return Reference(float(value), float(value))


def about(value, slack):
    """A first-order value, and the relative size of what it leaves out."""
    if slack > MOST_SLACK:
        raise Unsuitable
    return Reference(float(value / (1 + slack)), float(value * (1 + slack)))


def within(entries, slack):
    """The chance of a loss, from such a value for the expected number of entries into a fatal state."""
    fewest, most, _ = about(entries, slack)
    return Reference(-math.expm1(-fewest), most)


def of_one_size(chance, size, usable):
    """The references for the bytes, where every loss has the same size."""
    return {"bytes_lost": about(size, 1e-9), "nomdl": exactly(chance * size / usable * TB)}


def from_entries(fewest, most):
    """The chance of a loss, from bounds on the expected number of separate entries into a fatal state."""
    if fewest < 0.6 * most:
        raise Unsuitable
    return Reference(-math.expm1(-fewest), float(most))


def rounded(number):
    """Three digits, so that a printed scenario is easy to read and is the very one that the reference is for."""
    return float(f"{number:.3g}")


class Draw:
    """Random parts of scenarios. Disks fail `harshness` times as often as real ones."""

    def __init__(self, seed, harshness=1.0):
        self.rng = np.random.default_rng(seed)
        self.harshness = harshness

    def chance(self, chance):
        return self.rng.random() < chance

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def some_of(self, count, *choices):
        return [choices[index] for index in self.rng.permutation(len(choices))[:count]]

    def between(self, low, high):
        """Evenly on a log scale."""
        return rounded(low * (high / low) ** self.rng.random())

    def rivalry(self):
        """The risk of one route to loss over that of another, such that both matter or nearly do."""
        return self.between(0.1, 10)

    def mission(self):
        return self.one_of(1, 2, 5) * YEAR

    def groups(self, *choices):
        """Harsh scenarios are for plain sampling, which can afford only the fewest."""
        return self.one_of(*choices) if self.harshness == 1 else min(choices)

    def mttf(self):
        return rounded(YEAR / self.between(0.005, 0.05) / self.harshness)

    def code(self, *parities):
        return self.one_of(1, 2, 4, 6, 8, 10, 17), self.one_of(*parities)

    def wide_code(self):
        return self.one_of(10, 20, 29), self.one_of(6, 8, 10, 14, 20)

    def steady_life(self, mttf):
        """A life whose hazard is about 1 / mttf, and changes little within a repair."""
        shape, rate = self.between(1.05, 2), 1 / mttf
        return self.one_of(
            laws.weibull(shape, rounded(3 * YEAR * (mttf / 3 / YEAR) ** (1 / shape))),
            laws.piecewise([0, YEAR / 2, 3 * YEAR], [rounded(factor * rate) for factor in (2, 0.7, 3)]),
            laws.mixture(laws.exponential(2 * mttf), self.between(0.005, 0.05), laws.weibull(2, rounded(mttf / 30))),
        )

    def life(self, mttf):
        """As `steady_life`, or one with infant mortality, replacements that die young, or a timer in the firmware."""
        shape, timer = self.between(0.5, 0.9), self.between(2000, 30_000)
        return self.one_of(
            self.steady_life(mttf),
            self.steady_life(mttf),
            laws.weibull(shape, rounded(YEAR * (mttf / YEAR) ** (1 / shape))),
            laws.lognormal(rounded(mttf / 2), self.between(1, 2)),
            laws.mixture(laws.exponential(mttf), self.between(0.001, 0.1), laws.uniform(24, self.between(72, 500))),
            laws.mixture(laws.exponential(mttf), self.between(1e-4, 3e-3), laws.uniform(timer, timer + 50)),
        )

    def duration(self, hours):
        """A duration of about this length that is not exponential, often with a long tail."""
        return self.one_of(
            laws.fixed(hours),
            laws.uniform(hours / 2, 1.5 * hours),
            laws.weibull(self.between(0.5, 3), hours),
            laws.lognormal(hours, self.between(0.3, 1.6)),
            laws.empirical([hours / 2, hours, hours, 2 * hours, 6 * hours]),
            laws.mixture(laws.fixed(hours), self.between(1e-3, 0.05), laws.fixed(hours * self.one_of(10, 30, 100))),
        )

    def staged_duration(self, hours):
        """The same, but made of exponential stages, so that a Markov chain can hold it."""
        slow = laws.exponential(hours * self.one_of(10, 30, 100))
        long_tailed = laws.mixture(laws.exponential(hours), self.between(1e-3, 0.05), slow)
        return self.one_of(laws.erlang(2, hours), laws.erlang(3, hours), long_tailed, long_tailed)
