"""Hold an importance function against what scouts saw, since no test of the weights can see a route that is starved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..rules.records import Floats
from .classes import Importance
from .flows import Chain

_TOLERATED = 0.5  # standard errors' worth of risk that may lie on steps that were hardly taken
_TOO_HEAVY = 0.3  # standard errors by which one branch that takes a step may move the estimate
_FAR_ABOVE = 5.0
_NEGLIGIBLE = 1e-3
_ORDINARY_RUN = (20_000, 0.025)  # its losses and its relative error
_WELL_TAKEN = 20.0  # branches on a step, from which the run's own spread says more than one rough trial of a view
_HEAVY_PART = 5.0  # the worth up to which a state may just be one in which a mission goes on as usual


@dataclass(frozen=True)
class Audit:
    """For each step toward loss: the share of the risk that takes it, and what one branch that does is worth, in the
    mean scores of a mission. On a starved route that worth is huge."""

    shares: Floats
    worths: Floats
    scouted_mean: float = 0.0  # a cautious figure for the mean score, from the scouts alone
    is_blind: bool = False  # the scouts could not finish their survey, and so took some routes for safe
    finer: "tuple[Audit, ...]" = ()  # the same in the parts that each view of the census splits the classes into

    @classmethod
    def of(cls, importance: Importance, chain: Chain, at_worst: float = 1.0) -> "Audit":
        """A threat that was never tried may bring a loss at once, whose value is `at_worst`."""
        inverse_weights = np.ones((chain.classes, chain.threats + 1))  # just after a step from a class by a threat
        untried = chain.untried * at_worst * (chain.untried * at_worst > _NEGLIGIBLE * chain.loss_chance)
        known = len(importance.inverse_weight) - 1
        inverse_weights[:known, :-1] += importance.forcing[:-1]
        inverse_weights[:known] *= np.maximum(importance.inverse_weight[:-1, None], 1.0)
        source, threat = (
            np.r_[taken, more] for taken, more in zip((chain.source, chain.threat), np.nonzero(untried), strict=True)
        )
        shares = np.r_[chain.risks, untried[untried > 0]] / chain.loss_chance
        prospects = np.r_[chain.prospects, np.full(np.count_nonzero(untried), at_worst)]
        worths = prospects / chain.loss_chance / inverse_weights[source, threat]
        matters = shares > 1e-7
        return cls(shares[matters], worths[matters])

    @classmethod
    def of_parts(cls, importance: Importance, chain: Chain) -> "Audit":
        """For a chain whose classes are parts of the importance function's own.

        A rare part may be far riskier than its class. A branch that gets there is then made too heavy, so the weight
        after a step counts as well as that during it. Classes without a weight are left to the other audit.
        """
        rated = np.where(importance.inverse_weight > 0, importance.inverse_weight, np.inf)
        forcing = np.column_stack((importance.forcing, np.zeros(len(rated))))[chain.source, chain.threat]
        after = np.where(chain.target >= 0, rated[chain.target], np.inf)
        shares = chain.risks / chain.loss_chance
        worths = chain.prospects / chain.loss_chance / np.minimum(rated[chain.source] * (1 + forcing), after)
        matters = (shares > 1e-7) & (worths > _HEAVY_PART)
        return cls(shares[matters], worths[matters])

    def with_routes(self, routes: Sequence[tuple[float, float]]) -> "Audit":
        """Also of routes that only plain draws take: each with its share of the risk, and a mission's chance of it."""
        shares, chances = np.reshape(routes, (-1, 2)).T
        worths = shares / np.maximum(chances, 1e-300)
        return replace(self, shares=np.r_[self.shares, shares], worths=np.r_[self.worths, worths])

    @property
    def can_pass(self) -> bool:
        """In a run that is long enough."""
        return not any(audit.is_blind for audit in (self, *self.finer))

    def passes(self, paths: float, mean: float, relative_error: float) -> bool:
        """Whether a run is long enough to have taken the routes that the scouts found, and is not far below them."""
        in_parts = (audit._starved(paths, relative_error, _WELL_TAKEN) for audit in self.finer)
        starved = max((self._starved(paths, relative_error), *in_parts))
        return bool(self.can_pass and starved <= _TOLERATED * relative_error and self.scouted_mean <= _FAR_ABOVE * mean)

    def shortfall(self, losses: float) -> float:
        """The risk that an ordinary run would starve, over what is tolerated. A mission has so many losses."""
        total, relative_error = _ORDINARY_RUN
        return self._starved(total / losses, relative_error) / (_TOLERATED * relative_error)

    def _starved(self, paths: float, relative_error: float, enough_branches: float = np.inf) -> float:
        is_heavy = self.worths > _TOO_HEAVY * relative_error * paths
        return float(self.shares[is_heavy & (self.shares * paths / enough_branches < self.worths)].sum())
