"""How much the loss rate differs between placements, of which a mission draws one and keeps it for ever.

Missions measure the mean of the rate r over placements, but a long MTTDL is the mean of 1 / r. That is never less than
one over the mean rate, and is far more where some placements are much safer than the rest.
"""

import math
from typing import NamedTuple

import numpy as np

_MARGIN = 2.0  # on a variance that was worked out for a simpler system


class Crowd(NamedTuple):
    """One way in which a group may lie, by chance, with several of its domains in one host or rack."""

    expected: float  # in a placement
    rate: float  # at most, of the losses that each one adds
    places: float = 1e12  # that can have it. A second one in the same place adds nothing

    @property
    def share_of_places(self) -> float:
        return -math.expm1(-self.expected / self.places)

    @property
    def chance_of_none(self) -> float:
        return math.exp(-self.expected)


class Unevenness(NamedTuple):
    variance: float = 0.0  # of the rate over its mean, from how groups or stripes overlap
    crowds: tuple[Crowd, ...] = ()
    least_left: float = 1.0  # the least share of the rate that a placement without some crowd still has
    is_kept: bool = True  # False if the engine forgets its placement as it goes

    def lengthening(self, rate: float) -> float:
        """At most, how much longer the MTTDL is than one over this mean rate, as a share of that."""
        return _MARGIN * self.variance + sum(self._by_crowd(crowd, rate) for crowd in self.crowds)

    def unseen_lengthening(self, rate: float, least_seen: float) -> float:
        """The part of it that comes from safe placements with a chance below `least_seen`."""
        rare = (crowd for crowd in self.crowds if crowd.chance_of_none < least_seen)
        return sum(crowd.chance_of_none * (1 / self._left(crowd, rate) - 1) for crowd in rare)

    def _left(self, crowd: Crowd, rate: float) -> float:
        return max(1 - crowd.places * crowd.share_of_places * crowd.rate / rate, self.least_left)

    def _by_crowd(self, crowd: Crowd, rate: float) -> float:
        """The mean of 1 / r is the integral over s of the mean of exp(-s r), and r is linear in a binomial count."""
        left, taken = self._left(crowd, rate), crowd.share_of_places
        each, logs = (1 - left) / (crowd.places * taken), np.arange(-20.0, 4 - math.log(left), 0.25)
        s = np.exp(logs)
        with np.errstate(divide="ignore"):
            means = np.exp(crowd.places * np.log1p(taken * np.expm1(-each * s)) - left * s)
        return max(0.25 * float(s @ (means - np.exp(-s))), 0.0)


def cover_variance(units: int, width: int, fatal: int, groups: float) -> float:
    """The variance, over its squared mean, of the number of sets of `fatal` units that some group lies on."""
    if not 0 < fatal <= width < units:
        return 0.0

    def holding(size: int) -> float:
        return math.comb(width, size) / math.comb(units, size) if size <= width else 0.0

    one, variance = holding(fatal), 0.0
    bare = groups * math.log1p(-one)  # the log of the chance that no group lies on a given set
    for shared in range(fatal + 1):  # units, of two sets
        pairs = math.comb(fatal, shared) * math.comb(units - fatal, fatal - shared) / math.comb(units, fatal)
        tie = groups * math.log1p(max((holding(2 * fatal - shared) - one**2) / (1 - one) ** 2, 1e-15 - 1))
        variance += pairs * math.exp(2 * bare + max(tie, 0.0)) * math.copysign(math.expm1(-abs(tie)), tie)
    return max(variance / math.expm1(bare) / math.expm1(bare), 0.0)
