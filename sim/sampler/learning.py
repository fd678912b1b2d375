"""From the scouts' chain to an importance function: effort goes to a class in proportion to its chance of loss."""

import numpy as np

from ..rules.records import Floats
from .flows import Chain
from .importance import Importance
from .scouting import LEAST_CHANCE

_WATCH = 0.1  # forced strikes in each segment, shared among all threats, in case the pilot misjudged one
_UNKNOWN = 0.2  # forced strikes in a segment, of each threat that the pilot never tried there
_MOST_WATCH = 30.0  # in the segment that has the most hazard


def learn(chain: Chain, earlier: Importance, branch_work: float, most_losses: float) -> Importance:
    """An importance function for the classes of an earlier one, under which a mission's branches take about
    `branch_work` events."""
    scale = 1 / chain.loss_chance
    for _ in range(4):
        inverse_weights, forcing = _efforts(chain, scale)
        work = chain.segments @ (inverse_weights * (1 + (forcing * chain.hazards).sum(axis=1)) - 1)
        scale = float(np.clip(scale * branch_work / max(work, 1e-9), 2.0, max(most_losses / chain.loss_chance, 2.0)))
    inverse_weights, forcing = _efforts(chain, scale)
    watch = np.where(chain.untried > 0, _UNKNOWN, _WATCH / chain.threats) / np.maximum(chain.hazards, LEAST_CHANCE)
    # A threat that most states of a class lack would otherwise be forced millions of times in the others.
    watch = np.minimum(watch, _MOST_WATCH / np.maximum(chain.peaks, LEAST_CHANCE))
    # No branch needs to weigh less than a loss does.
    lightest = scale * chain.greatest_value
    watch = np.minimum(watch, (lightest / inverse_weights - 1)[:, None]) * (chain.hazards > 0)
    longest = np.where(chain.home[:, None], 0.0, chain.hazards).max(axis=0)
    unknown = np.maximum(_UNKNOWN / np.maximum(longest, LEAST_CHANCE) - 1, 0.0) * (longest > 0)
    forcing = np.where(chain.is_known[:, None], np.maximum(forcing, watch), 0.0)
    # A class is only glimpsed if the threats that were never tried there could outweigh its chance of loss.
    is_rated = chain.home | ((chain.hazards * (chain.untried > 0)).sum(axis=1) <= chain.chances)
    inverse_weights = np.r_[inverse_weights * chain.is_known * is_rated, scale]
    return earlier._replace(inverse_weight=inverse_weights, forcing=np.vstack((forcing, unknown)))


def _efforts(chain: Chain, scale: float) -> tuple[Floats, Floats]:
    """Inverse weights, and the forcing that leads to their root mean square over each threat's outcomes."""
    wanted, cells = np.maximum(chain.chances * scale, 1.0), (chain.source, chain.threat)
    rise = np.minimum(np.maximum(chain.prospects * scale, 1.0) / wanted[chain.source], 1e150)
    square, greatest = np.zeros((2, chain.classes, chain.threats + 1))
    np.add.at(square, cells, chain.share * rise**2)
    np.maximum.at(greatest, cells, rise)
    # Where one outcome nearly always comes, aim at its weight exactly: clones would only add noise.
    aim = np.where(square > greatest**2 / 2, greatest, np.sqrt(square))
    return wanted, np.maximum(aim[:, :-1] - 1, 0.0)
