"""The chance that a part is out, if it starts in service and then goes out and comes back by turns."""

import numpy as np

from ..scenario.distributions import Distribution, Floats

_KNOTS = 1000


def chance_out(every: float, outage: Distribution, horizon: float, knots: int = _KNOTS) -> tuple[Floats, Floats]:
    """Times from zero to the horizon, and the chance q at each, for outages that come at the rate 1 / `every`.

    It is out if an outage began while it was in service and still lasts: q(t) = ∫ (1 − q(s)) P(outage > t − s) ds /
    `every`. Each span of the integral takes the mean of q at its ends.
    """
    edges, hours = outage.hours_by_span()
    spent = np.concatenate(([0.0], hours.cumsum()))  # E[min(outage, edge)]
    times = np.concatenate(([0.0], np.geomspace(min(every, outage.mean, horizon) / 1000, horizon, knots)))
    chances = np.zeros(len(times))
    for now in range(1, len(times)):
        weights = -np.diff(np.interp(times[now] - times[: now + 1], edges, spent)) / every
        chances[now] = weights @ (1 - (chances[:now] + chances[1 : now + 1]) / 2) / (1 + weights[-1] / 2)
    return times, chances.clip(0.0, 1.0)


def table_error(every: float, outage: Distribution, horizon: float, together: int) -> float:
    """The relative error in the time for which so many parts are all out, to judge from a table half as fine."""
    hours = []
    for knots in (_KNOTS, _KNOTS // 2):
        times, chances = chance_out(every, outage, horizon, knots)
        hours.append(hours_within(times, chances**together)[-1])
    return float(abs(hours[1] / hours[0] - 1)) if hours[0] else 0.0


def hours_within(times: Floats, chances: Floats) -> Floats:
    """The integral of a table up to each of its times."""
    return np.concatenate(([0.0], np.cumsum(np.diff(times) * (chances[:-1] + chances[1:]) / 2)))
