"""Which repair times have tails so long that they must be sampled on purpose, and in what strata.

One slow repair can hold the door open for several failures, so the risk grows as a power of its length. A tail that
plain draws hardly ever reach may then carry most of the risk.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ...rules.laws import age_at, hazard_by, pack
from ...scenario.arrays.model import ArrayScenario
from ...scenario.distributions import Distribution, Exponential, Fixed

# The durations that can have tail strata.
REBUILD_TIME, DELIVERY_TIME, RESTART_TIME, RESYNC_TIME, SCRUB_INTERVAL, SCRUB_DELAY = range(6)

BODY = 2.3  # the cumulative hazard at which the body of a distribution ends, and its last tenth begins
_LAST = 50.0
_MOST_STRATA = 10
_STRATUM_RATIO = 3.0
_TOLERABLE_VARIANCE = 6.0


def tail_strata(
    scenario: ArrayScenario, horizon: float, switches: Mapping[str, float]
) -> Iterator[tuple[int, list[float]]]:
    """For each kind of duration that needs strata, their edges in cumulative hazard, from BODY to infinity."""
    spares, controller, scrub, parity = scenario.spares, scenario.controller, scenario.scrub, scenario.layout.parity
    # Disks that fail during a slow rebuild stay down as long, if they must wait for their turn or for a spare.
    others_wait = scenario.rebuild.policy == "serial" or spares is not None
    candidates = [
        (REBUILD_TIME, scenario.rebuild.time, parity if others_wait else 1),
        (DELIVERY_TIME, spares.delivery if spares else None, 1),
        (RESTART_TIME, controller.restart if controller else None, parity + 1),
        (RESYNC_TIME, controller.resync if controller and scenario.has_write_hole else None, 1),
        (SCRUB_INTERVAL, scrub.interval if scrub else None, parity + 1),
        (SCRUB_DELAY, scrub.delay if scrub and scenario.bad_unit_rate and not switches["rots"] else None, 1),
    ]
    for kind, law, power in candidates:
        # Exponential times need no strata where each branch draws them anew.
        redrawn = isinstance(law, Exponential) and (kind != REBUILD_TIME or switches["redraws_rebuilds"])
        if law and not redrawn and not isinstance(law, Fixed) and (edges := _edges(law, power, horizon)):
            yield kind, edges


def _edges(distribution: Distribution, power: int, horizon: float) -> list[float]:
    law, hazards = pack(distribution), np.arange(0.0, _LAST, 0.1)
    hours = np.minimum([age_at(law, 0, hazard + 0.05) for hazard in hazards], horizon)
    if hours[-1] == 0:
        return []
    chances, effects = np.exp(-hazards) * -np.expm1(-0.1), (hours / hours[-1]) ** min(power, 12)
    risks = chances * effects / (chances @ effects)
    if (risks**2 / chances).sum() < 1 + _TOLERABLE_VARIANCE:
        return []
    longest = hours[np.searchsorted(risks.cumsum(), 0.999)]
    shortest = max(age_at(law, 0, BODY), longest * 1e-9)
    strata = min(int(np.log(longest / shortest) / np.log(_STRATUM_RATIO)) + 1, _MOST_STRATA)
    inner = {hazard_by(law, 0, float(edge)) for edge in np.geomspace(shortest, longest, max(strata, 1) + 1)[1:-1]}
    return [BODY, *sorted(edge for edge in inner if BODY < edge < _LAST), np.inf]
