"""Durations whose tails are so long that they must be sampled on purpose.

One slow repair can hold the door open for several losses, so the risk grows as a power of its length. A tail that
plain draws hardly ever reach may then carry most of the risk. An array draws a duration's *stratum* as it begins, and
a cluster lets it overrun from *stage* to stage. Both are ranges of the cumulative hazard.
"""

import math

import numpy as np

from .jit import inner
from .laws import age_at, hazard_by
from .records import Floats

BODY = 2.3  # where the body of a distribution ends, and the strata of its last tenth begin
_LAST = 50.0
_MOST_STRATA = 10
_STRATUM_RATIO = 3.0
_TOLERABLE_VARIANCE = 6.0

STAGE = 2.0  # the width of one
MOST_STAGES = 16
_STEPS = 10  # in each stage
_TOLERABLE = 1.5  # the last stage's share of the risk, times one more than its relative variance


@inner
def duration_beyond(laws: Floats, law: int, hazard: float, share: float) -> float:
    """Of the durations that outlast a cumulative hazard, the one that this share of them falls short of."""
    return age_at(laws, law, hazard - math.log1p(-share))


def hours_at(law: Floats, hazards: Floats, longest: float) -> Floats:
    return np.minimum([age_at(law, 0, hazard) for hazard in hazards], longest)


def _effects(hours: Floats, power: int) -> Floats:
    """On the risk, beside that of the longest."""
    return np.asarray((hours / hours[-1]) ** min(power, 12))


def strata_edges(law: Floats, power: int, horizon: float) -> list[float]:
    """From BODY to infinity, or none if plain draws will do."""
    hazards = np.arange(0.0, _LAST, 0.1)
    hours = hours_at(law, hazards + 0.05, horizon)
    if hours[-1] == 0:
        return []
    chances, effects = np.exp(-hazards) * -np.expm1(-0.1), _effects(hours, power)
    risks = chances * effects / (chances @ effects)
    if (risks**2 / chances).sum() < 1 + _TOLERABLE_VARIANCE:
        return []
    longest = hours[np.searchsorted(risks.cumsum(), 0.999)]
    shortest = max(age_at(law, 0, BODY), longest * 1e-9)
    strata = min(int(np.log(longest / shortest) / np.log(_STRATUM_RATIO)) + 1, _MOST_STRATA)
    between = {hazard_by(law, 0, float(edge)) for edge in np.geomspace(shortest, longest, max(strata, 1) + 1)[1:-1]}
    return [BODY, *sorted(edge for edge in between if BODY < edge < _LAST), np.inf]


def last_stage(law: Floats, power: int, horizon: float) -> int:
    """The first stage that may go on for ever."""
    hazards = np.arange(2 * MOST_STAGES * _STEPS) * STAGE / _STEPS
    hours = hours_at(law, hazards + STAGE / _STEPS / 2, horizon)
    if hours[-1] == 0:
        return 0
    chances, effects = np.exp(-hazards), _effects(hours, power)
    for stage in range(MOST_STAGES):
        tail, effect = chances[stage * _STEPS :], effects[stage * _STEPS :]
        if (tail @ effect**2) * tail.sum() <= _TOLERABLE * (tail @ effect) * (chances @ effects):
            return stage
    return MOST_STAGES
