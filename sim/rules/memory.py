"""How long the durations and queues of a system remember that they began empty."""

import numpy as np

from ..scenario.distributions import Distribution

_UNCOVERED = 1e-3  # a share of the risk
_RELAXATIONS = 8.0


def risky_tail(duration: Distribution | None, losses: int, life: float) -> float:
    """The length beyond which a duration carries only a trace of the risk.

    One long duration holds the door open for several losses, so the risk grows as that power of its length, until it
    is as long as a disk's life. Under a heavy tail, this is far beyond all but a trace of the durations themselves.
    """
    if duration is None or not duration.mean:
        return 0.0
    edges, hours = duration.hours_by_span()
    risks = (hours * np.minimum(edges[1:] / life, 1.0) ** min(max(losses - 1, 0), 8)).cumsum()
    return float(edges[1:][np.searchsorted(risks, (1 - _UNCOVERED) * risks[-1])])


def queue_memory(load: float, variance: float, life: float) -> float:
    """Of a queue whose work arrives with this mean and variance in an hour, in hours of service.

    It relaxes as a Brownian motion with a drift. Near or above a load of 1, it stops growing only because what is
    missing cannot be lost again, which takes some lives.
    """
    return _RELAXATIONS * (min(2 * variance / (1 - load) ** 2, life) if load < 1 else life)
