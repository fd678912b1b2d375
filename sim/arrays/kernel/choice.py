"""How a scenario's latent errors are simulated, and how long they linger. The first way that fits is taken.

1. Each unit is *bad by chance*, however many errors there are: by_chance.py.
2. They are *deferred* while a group is healthy, and played while it is not: deferred.py. This serves controllers, timed
   read errors and irregular scrubs. Without it, a few hundred groups with those get no trusted answer in a minute.
3. Each is played: units.py.

Those that have gathered before time zero are always played.
"""

import math

import numpy as np

from ...rules.laws import TABLE, pack
from ...scenario.arrays.model import ArrayScenario
from ...scenario.distributions import Exponential, Fixed, Floats

_NEGLIGIBLE = 1e-4
_SELDOM = 0.05


def lingering_table(scenario: ArrayScenario, horizon: float) -> Floats:
    """Of the errors of the last t hours, how many hours' worth are still bad: in a law's form, with this for its H."""
    delay = scenario.scrub.delay if scenario.scrub else None
    if delay is None:
        return pack(Exponential(1.0))
    corners = np.array(delay.corners)
    ages = np.unique(
        np.concatenate(([0.0], np.geomspace(1e-9 * min(horizon, 1.0), horizon, 8000), corners[corners < horizon]))
    )
    hours = np.diff(ages) * np.exp(-delay.cumulative_hazard((ages[:-1] + ages[1:]) / 2))
    return np.concatenate(([TABLE, len(ages)], ages, [0.0], hours.cumsum()))


def may_defer_latent(scenario: ArrayScenario, horizon: float) -> bool:
    """True if a second bad unit in a stripe is a negligible risk beside a failure of one of its disks."""
    layout, disk, scrub, rebuild = scenario.layout, scenario.disk, scenario.scrub, scenario.rebuild.time
    sweeps = scrub is not None and scrub.interval is not None and scrub.duration != Fixed(0.0)
    if scenario.errors.latent_every == math.inf or not layout.parity or scenario.workload or sweeps:
        return False
    if scenario.start.since_scrub or scenario.unlike:
        return False
    if scenario.has_write_hole or disk.lifetime.has_atoms:  # a loss of another cause could come before they are seen
        return False
    span, longest = min(horizon, disk.lifetime.mean), _longest_stay(scenario, horizon)
    before, after = disk.lifetime.cumulative_hazard(np.array([disk.age, disk.age + span]))
    failure_rate = min((after - before) / span, 1 / span) * min(disk.degraded_stress, 1.0)
    bad_units = longest / scenario.errors.latent_every * layout.disks
    if layout.width / layout.disks * max(bad_units / 10, 1.0) < _SELDOM:
        return False  # a failure would seldom find one in its own stripes, by a chance that could not be forced
    unit_rate = 1 / scenario.errors.latent_every / disk.units
    # A failure meets many bad units no more fatally than one, while each of them may meet another.
    outlasting = max(longest / rebuild.mean, 1.0) if rebuild else 1.0
    return bool(unit_rate * max(bad_units, 1.0) * outlasting < _NEGLIGIBLE * failure_rate)


def may_be_bad_by_chance(scenario: ArrayScenario, horizon: float) -> bool:
    """True if only failures and rebuilds make a bad unit matter, and only a sweep or its own timer mends it."""
    layout, errors, scrub = scenario.layout, scenario.errors, scenario.scrub
    if errors.latent_every == math.inf or errors.rebuild_read_every < math.inf:
        return False
    if scenario.workload or scenario.controller or layout.mirrored_sets or not layout.parity:
        return False
    if scenario.start.since_scrub or (scrub and scrub.restores_failed):
        return False
    is_regular = scrub and isinstance(scrub.interval, Fixed) and isinstance(scrub.duration, Fixed)
    if scrub and scrub.interval and not (is_regular or (scrub.duration == Fixed(0.0) and layout.groups == 1)):
        return False
    bad_in_a_stripe = layout.width * _longest_stay(scenario, horizon) / errors.latent_every / scenario.disk.units
    return bad_in_a_stripe < 1


def _longest_stay(scenario: ArrayScenario, horizon: float) -> float:
    """A time that a bad unit seldom outlasts."""
    scrub = scenario.scrub
    means = [law.mean for law in (scrub.interval, scrub.delay) if law] if scrub else []
    means += [scenario.disk.lifetime.mean / scenario.layout.width] if scenario.rebuild.time else []
    return min(horizon, 10 * min(means, default=math.inf))
