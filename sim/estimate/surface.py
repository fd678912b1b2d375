"""A guess of a risk at any values of the uncertain inputs, from simulations at some of them.

It is a Gaussian process on the risk's logarithm (Rasmussen and Williams, 2006), over the inputs and the signs that the
charts give. Near a run that it misses, as at a step, it is scaled to meet that run (Shepard, 1968). It guides where to
simulate and serves as a control variate, so a poor fit costs time but cannot bias the mean.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from ..sampler.sums import Indices
from ..scenario.distributions import Floats
from .space import Places

_TREND = 100.0  # the prior variance of a slope, so large that the runs alone decide it
_LENGTHS = (0.6, 1.5, 4.0)  # over which the surface bends, in widths of a range
_BENDS = (0.15, 1.0, 6.0)  # by how much
_ROUGHNESSES = (0.003, 0.06, 0.3, 2.0)  # what no smooth surface follows, such as a step, and which would make it swing
_NEAR_ENOUGH = 0.2  # the share by which it may miss a run, beyond three of the run's own errors


@dataclass(frozen=True)
class Surface:
    sign_scale: float  # 0 if the runs are fitted better without the signs
    fitted_at: Floats  # a row for each run that the smooth part is fitted to
    level: float
    length: float
    bend: float
    roughness: float
    weights: Floats
    ceiling: float
    runs_at: Floats  # a row for each run
    factors: Floats  # by which each run lies above the smooth part, or 1 if that is near enough
    misses: Floats  # the logarithm of each run over what the smooth part would be without it

    @classmethod
    def fitted(cls, places: Places, risks: Floats, relative_errors: Floats, most: int) -> Self:
        """The smooth part is that which makes the first `most` runs with any risk likeliest."""
        used = np.flatnonzero(risks)[:most]
        logs, candidates = np.log(risks[used]), []
        level, ceiling, ones = float(logs.mean()), min(float(logs.max()) + 5, 0.0), np.ones(len(risks))
        for scale, length, bend in product((0.0, 1.0) if places.signs.size else (0.0,), _LENGTHS, _BENDS):
            rows = _rows(places, scale)
            smooth = _covariance(rows[used], rows[used], length, bend)
            for roughness in _ROUGHNESSES:
                covariance = smooth + np.diag(relative_errors[used] ** 2 + roughness**2)
                weights = np.asarray(np.linalg.solve(covariance, logs - level), float)
                surprise = (weights * (logs - level)).sum() + np.linalg.slogdet(covariance)[1]
                surface = cls(scale, rows[used], level, length, bend, roughness, weights, ceiling, rows, ones, ones)
                candidates.append((surprise, surface))
        best = min(candidates, key=lambda pair: pair[0])[1]
        return best._set_against(risks, relative_errors, used)

    @property
    def seen_roughness(self) -> float:
        """The least roughness only keeps the fit stable."""
        return self.roughness if self.roughness > _ROUGHNESSES[0] else 0.0

    def __call__(self, places: Places) -> tuple[Floats, Floats]:
        """The surface, and a blurred one whose steps reach well into the gaps between runs."""
        rows = _rows(places, self.sign_scale)
        smooth = self._smooth(rows)
        if (self.factors == 1).all():
            return smooth, smooth

        def scaled(pulls: Floats) -> Floats:
            return np.asarray(np.minimum(smooth * np.einsum("ij,j->i", pulls, self.factors) / pulls.sum(axis=1), 1.0))

        nearness = 1 / (_squared_distances(rows, self.runs_at) + 1e-14)
        return scaled(np.square(nearness**2)), scaled(nearness * np.sqrt(nearness))

    def _smooth(self, rows: Floats) -> Floats:
        logs = np.einsum("ij,j->i", _covariance(rows, self.fitted_at, self.length, self.bend), self.weights)
        return np.asarray(np.exp((self.level + logs).clip(-600, self.ceiling)))

    def _set_against(self, risks: Floats, relative_errors: Floats, used: Indices) -> Self:
        factors = risks / self._smooth(self.runs_at)
        with np.errstate(divide="ignore"):
            misses = np.log(factors)
        factors[abs(misses) < _NEAR_ENOUGH + 3 * relative_errors] = 1.0
        covariance = _covariance(self.fitted_at, self.fitted_at, self.length, self.bend)
        covariance += np.diag(relative_errors[used] ** 2 + self.roughness**2)
        misses[used] = self.weights / np.linalg.inv(covariance).diagonal()
        return replace(self, factors=factors, misses=misses)


def _rows(places: Places, sign_scale: float) -> Floats:
    return np.hstack((places.coordinates, sign_scale * places.signs))


def _squared_distances(first: Floats, second: Floats) -> Floats:
    products = np.einsum("ik,jk->ij", first, second)  # too small to be worth the threads of BLAS
    return np.asarray(((first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * products).clip(0))


def _covariance(first: Floats, second: Floats, length: float, bend: float) -> Floats:
    """A linear trend, as a power law has on log scales, and Matérn's kernel of order 5/2 for the rest."""
    trend, gaps = 1 + np.einsum("ik,jk->ij", first, second), np.sqrt(5 * _squared_distances(first, second)) / length
    return np.asarray(_TREND * trend + bend**2 * (1 + gaps + gaps * gaps / 3) * np.exp(-gaps))
