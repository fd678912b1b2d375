"""Maximum-likelihood fits of the two-parameter lifetimes, with profile-likelihood intervals."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass

import numpy as np
from scipy import optimize, special

from ..notes import Note
from ..results.run import Estimate
from ..scenario.distributions import Distribution, Floats, Gamma, Lognormal, Weibull
from .observed import AgeTable

_IMPOSSIBLE = 1e100  # a cost that optimisers can still subtract
_LEVELS = (-40.0, 6.0)
_RAYS = 64


@dataclass(frozen=True)
class Family:
    """`through(shape, age, hazard)` is the member whose cumulative hazard at `age` is `hazard`.

    The search is over that hazard, not the scale. When few drives fail, the scale lies far beyond the records and
    trades against the shape along a narrow curved valley, in which optimisers stall.
    """

    shape_name: str
    shapes: tuple[float, float]  # the range that is searched
    through: Callable[[float, float, float], Weibull | Lognormal | Gamma]
    parameters: tuple[str, str]  # in the order of the distribution's fields


def _weibull(shape: float, age: float, hazard: float) -> Weibull:
    return Weibull(shape, float(age * np.power(hazard, -1 / shape)))


def _lognormal(sigma: float, age: float, hazard: float) -> Lognormal:
    return Lognormal(float(age * np.exp(sigma * special.ndtri_exp(-hazard))), sigma)


def _gamma(shape: float, age: float, hazard: float) -> Gamma:
    if hazard < 1:
        return Gamma(shape, float(shape * age / special.gammaincinv(shape, -math.expm1(-hazard))))
    return Gamma(shape, float(shape * age / special.gammainccinv(shape, math.exp(-hazard))))


FAMILIES = {
    "weibull": Family("shape", (0.05, 50), _weibull, ("shape", "scale_hours")),
    "lognormal": Family("sigma", (0.02, 10), _lognormal, ("median_hours", "sigma")),
    "gamma": Family("shape", (0.05, 1000), _gamma, ("shape", "mean_hours")),
}


class NoMaximum(Exception):
    """The records do not settle the parameters. Its argument is a note that says how."""


class Likelihood:
    """Each failure adds its log hazard, and each hour observed takes away the hazard at that age.

    This covers censoring and late entry alike: an age at which a drive was not observed adds nothing.
    """

    def __init__(self, table: AgeTable) -> None:
        failed = table.failures > 0
        self._failures, self._at_risk = table.failures[failed], table.at_risk
        if table.failure_ages is None:
            before, after = table.edges[:-1][failed], table.edges[1:][failed]
        else:  # the hazard at an age is the mean over a sliver around it
            before, after = table.failure_ages[failed] * (1 - 1e-5), table.failure_ages[failed] * (1 + 1e-5)
        self._ages, self._widths = np.concatenate((table.edges, before, after)), after - before
        self._splits = len(table.edges), len(table.edges) + len(before)
        self.typical_age = math.exp(np.average(np.log((before + after) / 2), weights=self._failures))
        self.mean_rate = float(table.failures.sum() / table.exposure.sum())

    def __call__(self, lifetime: Distribution) -> float:
        """The log-likelihood, which is NaN or -inf where the lifetime cannot have given the records."""
        with np.errstate(all="ignore"):
            at_edges, before, after = np.split(lifetime.cumulative_hazard(self._ages), self._splits)
            return float(self._failures @ np.log((after - before) / self._widths) - self._at_risk @ np.diff(at_edges))


def maximise(family: Family, likelihood: Likelihood, confidence: float) -> dict[str, Estimate]:
    surface = _Surface(family, likelihood)
    best = surface.lowest()
    estimates = surface.parameters(best)
    rim, closed = surface.rim(best, float(special.ndtri((1 + confidence) / 2)) ** 2 / 2)
    values = np.array([surface.parameters(point) for point in rim])

    def end(column: int, row: np.intp) -> float | None:
        return float(values[row, column]) if closed[row] and 0 < values[row, column] < math.inf else None

    return {
        name: Estimate(
            estimates[column], end(column, values[:, column].argmin()), end(column, values[:, column].argmax())
        )
        for column, name in enumerate(family.parameters)
    }


class _Surface:
    """The negative log-likelihood over the logs of the shape and of the cumulative hazard at a typical age."""

    def __init__(self, family: Family, likelihood: Likelihood) -> None:
        self._family, self._likelihood = family, likelihood
        self._bounds = np.array([np.log(family.shapes), _LEVELS])

    def parameters(self, point: Floats) -> tuple[float, float]:
        first, second, *_ = astuple(self._member(point))
        return float(first), float(second)

    def cost(self, point: Floats) -> float:
        cost = -self._likelihood(self._member(point))
        return cost if abs(cost) < _IMPOSSIBLE else _IMPOSSIBLE

    def lowest(self) -> Floats:
        """Scan all shapes before descending, so that no start decides which valley is found."""
        start = min(
            (self._best_level(shape) for shape in np.linspace(self._bounds[0, 0], self._bounds[0, 1], 15)[1:-1]),
            key=self.cost,
        )
        simplex = start + np.array([[0, 0], [0.2, 0], [0, -0.2]])
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": math.inf, "maxfev": 1500}
        found = optimize.minimize(self.cost, start, method="Nelder-Mead", bounds=self._bounds, options=options)
        point: Floats = found.x
        at_bound = np.abs(point[:, None] - self._bounds).min(axis=1) < 1e-2
        if at_bound[0]:
            raise NoMaximum(Note("likelihood still rises", name=self._family.shape_name, value=math.exp(point[0])))
        if at_bound[1] or not found.success or found.fun >= _IMPOSSIBLE:
            raise NoMaximum(Note("no maximum found"))
        return point

    def rim(self, best: Floats, drop: float) -> tuple[list[Floats], list[bool]]:
        """Points all round where the log-likelihood has fallen by `drop`, and whether it did so within the bounds.

        A parameter's extremes on this contour are the ends of its profile-likelihood interval.
        """
        target = self.cost(best) + drop
        curvatures, axes = np.linalg.eigh(self._hessian(best))
        if not 0 < curvatures[0] <= curvatures[1] < _IMPOSSIBLE:
            raise NoMaximum(Note("likelihood flat"))
        angles = np.linspace(0, 2 * math.pi, _RAYS, endpoint=False)
        rays = (np.column_stack((np.cos(angles), np.sin(angles))) * np.sqrt(2 * drop / curvatures)) @ axes.T
        ends = [self._follow(best, ray, target) for ray in rays]
        return [point for point, _ in ends], [closed for _, closed in ends]

    def _follow(self, start: Floats, ray: Floats, target: float) -> tuple[Floats, bool]:
        def excess(length: float) -> float:
            return min(self.cost(start + length * ray) - target, 1e6)

        with np.errstate(divide="ignore"):
            room = float(((self._bounds - start[:, None]) / ray[:, None]).max(axis=1).min())
        near, far = 0.0, min(1.2, room)
        while excess(far) < 0:
            if far >= room:
                return start + room * ray, False
            near, far = far, min(2 * far, room)
        length = optimize.brentq(excess, near, far, xtol=1e-4 * far)
        return start + length * ray, self.cost(start + 1.01 * length * ray) < _IMPOSSIBLE

    def _best_level(self, log_shape: float) -> Floats:
        guess = min(math.log(self._likelihood.mean_rate * self._likelihood.typical_age), 0.0)
        found = optimize.minimize_scalar(
            lambda level: self.cost(np.array([log_shape, level])),
            bounds=(max(guess - 12, _LEVELS[0]), _LEVELS[1] - 0.5),
            options={"xatol": 0.01},
        )
        return np.array([log_shape, found.x])

    def _hessian(self, point: Floats, step: float = 1e-2) -> Floats:
        def mixed(one: Floats, other: Floats) -> float:
            ahead = self.cost(point + one + other) - self.cost(point + one - other)
            behind = self.cost(point - one + other) - self.cost(point - one - other)
            return (ahead - behind) / (4 * step**2)

        steps = step * np.eye(2)
        return np.array([[mixed(one, other) for other in steps] for one in steps])

    def _member(self, point: Floats) -> Weibull | Lognormal | Gamma:
        with np.errstate(all="ignore"):
            return self._family.through(math.exp(point[0]), self._likelihood.typical_age, math.exp(point[1]))
