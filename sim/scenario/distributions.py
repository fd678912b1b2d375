"""Distributions of durations, in hours, each defined by its cumulative hazard H(t) = -log P(T > t)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Distribution(ABC):
    """A random duration."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean in hours, which may be infinite."""

    @abstractmethod
    def cumulative_hazard(self, hours: Floats) -> Floats:
        """H at each of the given times."""

    @property
    def corners(self) -> tuple[float, ...]:
        """The times at which H is not smooth."""
        return ()

    @property
    def has_atoms(self) -> bool:
        """Whether some exact value has a chance above zero."""
        return False

    def rate_at(self, age: float, hours: float) -> float:
        """The mean hazard over some hours from an age. No life counts as ending more than once in them."""
        hours = min(max(hours, 1e-3), self.mean, 1e12)
        before, after = self.cumulative_hazard(np.array([age, age + hours]))
        return float(np.fmin(after - before, 1.0)) / hours

    def hours_by_span(self) -> tuple[Floats, Floats]:
        """The edges of some fine spans of time, and the mean hours that the duration spends in each."""
        edges = np.unique(np.concatenate(([0.0], np.geomspace(1e-9, 1e21, 30_000), self.corners)))
        hazards = np.nan_to_num(self.cumulative_hazard((edges[:-1] + edges[1:]) / 2), nan=np.inf)
        return edges, np.diff(edges) * np.exp(-hazards)

    def variance_in(self, draws: int) -> float:
        """As it bears on the mean of so many draws. A tail that they hardly reach counts as a bias, if that is less."""
        edges, hours = self.hours_by_span()
        means, squares = hours.cumsum(), (hours * (edges[:-1] + edges[1:])).cumsum()  # if cut off at each edge
        return float((np.sqrt((squares - means**2).clip(0)) + (means[-1] - means) * math.sqrt(draws)).min() ** 2)


def _hazard_from(failed: Floats, log_surviving: Floats | None = None) -> Floats:
    """H from the chance of having failed, or from the log of its complement where that has more digits."""
    with np.errstate(divide="ignore"):
        hazard: Floats = -np.log1p(-np.minimum(failed, 1.0))
    return hazard if log_surviving is None else np.where(failed < 0.5, hazard, -log_surviving)


def _exp(power: float) -> float:
    return math.exp(power) if power < 709 else math.inf


@dataclass(frozen=True)
class Fixed(Distribution):
    hours: float
    has_atoms = True

    @property
    def mean(self) -> float:
        return self.hours

    def cumulative_hazard(self, hours: Floats) -> Floats:
        return np.where(hours < self.hours, 0.0, np.inf)

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.hours,)


@dataclass(frozen=True)
class Exponential(Distribution):
    mean_hours: float

    @property
    def mean(self) -> float:
        return self.mean_hours

    def cumulative_hazard(self, hours: Floats) -> Floats:
        return hours / self.mean_hours


ENDLESS = Exponential(math.inf)


@dataclass(frozen=True)
class Weibull(Distribution):
    shape: float
    scale: float
    location: float = 0.0

    @property
    def mean(self) -> float:
        return self.location + self.scale * _exp(math.lgamma(1 + 1 / self.shape))

    def cumulative_hazard(self, hours: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (np.maximum(hours - self.location, 0.0) / self.scale) ** self.shape

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.location,)


@dataclass(frozen=True)
class Lognormal(Distribution):
    median: float
    sigma: float

    @property
    def mean(self) -> float:
        return self.median * _exp(self.sigma**2 / 2)

    def cumulative_hazard(self, hours: Floats) -> Floats:
        from scipy.special import log_ndtr

        with np.errstate(divide="ignore"):
            return np.asarray(-log_ndtr(-np.log(hours / self.median) / self.sigma))

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.median,)


@dataclass(frozen=True)
class Gamma(Distribution):
    shape: float
    mean_hours: float

    @property
    def mean(self) -> float:
        return self.mean_hours

    def cumulative_hazard(self, hours: Floats) -> Floats:
        from scipy.special import gammainc, gammaincc

        scaled = hours * self.shape / self.mean_hours
        with np.errstate(divide="ignore"):
            return _hazard_from(gammainc(self.shape, scaled), np.log(gammaincc(self.shape, scaled)))


@dataclass(frozen=True)
class Uniform(Distribution):
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def cumulative_hazard(self, hours: Floats) -> Floats:
        return _hazard_from(np.maximum(hours - self.low, 0.0) / (self.high - self.low))

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.low, self.high)


@dataclass(frozen=True)
class Piecewise(Distribution):
    """A constant hazard (per hour) from each age to the next; the last holds for ever."""

    ages: tuple[float, ...]
    rates: tuple[float, ...]

    @property
    def mean(self) -> float:
        total, surviving = 0.0, 1.0
        for start, end, rate in zip(self.ages, (*self.ages[1:], math.inf), self.rates, strict=True):
            if rate == 0:
                total += surviving * (end - start) if surviving else 0.0
            else:
                total += surviving * -math.expm1(-rate * (end - start)) / rate
                surviving *= math.exp(-rate * (end - start))
        return total

    def cumulative_hazard(self, hours: Floats) -> Floats:
        ages, rates = np.array(self.ages), np.array(self.rates)
        at_ages = np.concatenate(([0.0], np.cumsum(np.diff(ages) * rates[:-1])))
        piece = np.searchsorted(ages, hours, side="right") - 1
        return np.asarray(at_ages[piece] + rates[piece] * (hours - ages[piece]))

    @property
    def corners(self) -> tuple[float, ...]:
        return self.ages


@dataclass(frozen=True)
class Mixture(Distribution):
    """One of several distributions, chosen by positive weights that add up to 1."""

    parts: tuple[Distribution, ...]
    weights: tuple[float, ...]

    @property
    def mean(self) -> float:
        return sum(weight * part.mean for part, weight in zip(self.parts, self.weights, strict=True))

    def cumulative_hazard(self, hours: Floats) -> Floats:
        hazards = np.stack([part.cumulative_hazard(hours) for part in self.parts], axis=-1)
        weights = np.array(self.weights)
        return _hazard_from(-np.expm1(-hazards) @ weights, np.logaddexp.reduce(np.log(weights) - hazards, axis=-1))

    @property
    def corners(self) -> tuple[float, ...]:
        return tuple(corner for part in self.parts for corner in part.corners)

    @property
    def has_atoms(self) -> bool:
        return any(part.has_atoms for part in self.parts)


@dataclass(frozen=True)
class Empirical(Distribution):
    """Observed durations, each as likely as any other."""

    values: tuple[float, ...]
    has_atoms = True

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """The distinct values, and H before the first and at each."""
        values, counts = np.unique(self.values, return_counts=True)
        return values, _hazard_from(np.concatenate(([0.0], np.cumsum(counts) / len(self.values))))

    @cached_property
    def mean(self) -> float:
        return math.fsum(self.values) / len(self.values)

    def cumulative_hazard(self, hours: Floats) -> Floats:
        values, hazards = self._steps
        return hazards[np.searchsorted(values, hours, side="right")]

    @property
    def corners(self) -> tuple[float, ...]:
        return tuple(self._steps[0].tolist())


@dataclass(frozen=True)
class Frozen(Distribution):
    """A continuous distribution of `scipy.stats`, in hours. It is kept by name, so that it compares and travels."""

    name: str
    parameters: tuple[tuple[str, float], ...]

    @cached_property
    def law(self) -> Any:
        from scipy import stats

        return getattr(stats, self.name)(**dict(self.parameters))

    @cached_property
    def mean(self) -> float:
        with np.errstate(all="ignore"):
            mean = float(self.law.mean())
        return math.inf if math.isnan(mean) else mean  # scipy has either for a tail too heavy to have a mean

    def cumulative_hazard(self, hours: Floats) -> Floats:
        with np.errstate(all="ignore"):
            # Not logsf, which for many families searches for the median once for every time.
            return _hazard_from(self.law.cdf(hours), np.log(self.law.sf(hours)))

    @property
    def corners(self) -> tuple[float, ...]:
        return tuple(float(end) for end in self.law.support() if math.isfinite(end))
