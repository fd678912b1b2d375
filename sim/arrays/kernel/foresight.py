"""What a scenario's laws tell in advance about where its risk lies. This only sorts states into classes."""

import math
from dataclasses import replace

import numpy as np

from ...rules.laws import age_at, capped_hazard, pack
from ...rules.records import Floats
from ...scenario.arrays.model import ArrayScenario
from ...scenario.distributions import Distribution, Exponential

_ERA_RATIO = 8.0  # of the risk for each failure, from one era to the next
_LIKELIER = 0.8  # the risk with one more slot waiting, over that without, down to which it is still counted
_MOST_FRAILTY = 16
_POOL_STEPS = 24
_SWAYING = 0.1  # natural failures within a repair, times those that a loss takes
_REDRAWN_DISKS = 200  # for each branch, on average
_NEVER = 150.0  # minus the log of a chance that a pool runs dry
_MANY = 6  # failures that must overlap, from which it matters more when repairs end than how many there are


def _wear(scenario: ArrayScenario, ages: Floats) -> Floats:
    return np.asarray(sum(capped_hazard(law, ages) for law in (scenario.disk.lifetime, scenario.channel) if law))


def _corners(scenario: ArrayScenario) -> Floats:
    return np.array([age for law in (scenario.disk.lifetime, scenario.channel) if law for age in law.corners])


def failure_rate(scenario: ArrayScenario, horizon: float) -> float:
    """A typical one, for one disk."""
    span = min(horizon, scenario.disk.lifetime.mean)
    before, after = _wear(scenario, scenario.disk.age + np.array([0.0, span]))
    return max(min(float(after - before), 1.0) / span, 1e-9 / span)


def frailties(scenario: ArrayScenario, horizon: float) -> list[int]:
    """For each kind of first disk, the octaves by which it is likelier to fail than the soundest kind."""
    span = min(scenario.healing_hours, horizon) if scenario.until_healthy else horizon
    disks = (replace(scenario.disk, lifetime=kind.lifetime, age=kind.age) for kind in scenario.first_kinds)
    rates = [failure_rate(replace(scenario, disk=disk), span) for disk in disks]
    least = max(min(rates), max(rates) / 2**_MOST_FRAILTY)  # or a disk that cannot fail would make all others alike
    return [int(math.log2(max(rate / least, 1.0))) for rate in rates]


def eras(scenario: ArrayScenario, horizon: float) -> Floats:
    """The end and the rank of each era. The first disks are all of one age, so a short time in which they often fail
    together may hold most of the risk but few of the failures. Such a time is an era of its own."""
    rebuild, age, whole = scenario.rebuild.time, scenario.disk.age, np.array([math.inf, 0.0])
    if rebuild is None or not rebuild.mean < horizon or scenario.until_healthy:
        return whole
    corners, grid = _corners(scenario) - age, np.geomspace(rebuild.mean / 100, horizon, 300)
    times = np.unique(np.r_[0.0, grid, np.linspace(0, horizon, 2000), corners, corners - rebuild.mean].clip(0, horizon))
    wear, middles = _wear(scenario, age + times), (times[:-1] + times[1:]) / 2
    surviving = np.exp(wear[0] - wear)
    overlap = (surviving[:-1] + surviving[1:]) / 2 - np.exp(wear[0] - _wear(scenario, age + middles + rebuild.mean))
    overlap = np.minimum(
        overlap, np.diff(_wear(scenario, age + np.array([middles, middles + rebuild.mean])), axis=0)[0]
    )
    failures = -np.diff(surviving)
    if not (failures.sum() > 0 and overlap.max() > 0):
        return whole
    effects = (overlap.clip(0) / overlap.max()) ** scenario.layout.parity
    effects /= max(failures @ effects / failures.sum(), 1e-100)
    ranks = np.floor(np.log(np.maximum(effects, 1.0)) / math.log(_ERA_RATIO))
    changes = np.flatnonzero(np.diff(ranks))
    return np.column_stack((np.r_[times[changes + 1], math.inf], ranks[np.r_[changes, -1]])).ravel()


def renewal_chance(scenario: ArrayScenario, horizon: float) -> float:
    """Branches share the failures that their parent has still to come. That matters where several come within one
    repair, and is costly to mend where there are many disks."""
    layout, rebuild = scenario.layout, scenario.rebuild.time
    overlapping = layout.disks * failure_rate(scenario, horizon) * min(rebuild.mean if rebuild else horizon, horizon)
    if max(overlapping, _usual_orders(scenario, horizon)) * (layout.parity + 1) < _SWAYING:
        return 0.0
    disks = layout.groups * layout.disks
    return min(max(_REDRAWN_DISKS / disks, 0.1 * _is_deep(scenario, horizon)), 1.0)


def _is_deep(scenario: ArrayScenario, horizon: float) -> bool:
    spares, usual = scenario.spares, _usual_orders(scenario, horizon)
    if spares is None or spares.hot + scenario.layout.parity + 1 - usual < _MANY:
        return False
    is_out_of_reach = spares.hot * math.log(max(spares.hot, 1) / max(math.e * usual, 1e-300)) + usual > _NEVER
    return not is_out_of_reach or scenario.shock is not None


def pool_step(scenario: ArrayScenario, horizon: float) -> int:
    """How many spares make a difference: a third of the standard deviation of the orders on their way."""
    return max(int(math.sqrt(_usual_orders(scenario, horizon)) / 3), 1)


def _usual_orders(scenario: ArrayScenario, horizon: float) -> float:
    disks, spares = scenario.layout.groups * scenario.layout.disks, scenario.spares
    disks = scenario.layout.disks if spares and spares.per_group else disks
    return disks * failure_rate(scenario, horizon) * min(spares.delivery.mean, horizon) if spares else 0.0


def fatal_queue(scenario: ArrayScenario, horizon: float) -> int:
    """The likeliest number of slots that wait at a loss for want of spares. The more there are, the likelier it is
    that enough of them share a group."""
    layout, hot, usual = (
        scenario.layout,
        scenario.spares.hot if scenario.spares else 0,
        _usual_orders(scenario, horizon),
    )
    waiting = fatal = layout.parity + 1
    while waiting < layout.groups and usual / (hot + waiting + 1) * (waiting + 1) / (waiting + 1 - fatal) > _LIKELIER:
        waiting += 1
    return waiting


def rebuild_outlook(scenario: ArrayScenario, horizon: float, redraws_rebuilds: bool) -> Floats:
    layout, rebuild = scenario.layout, scenario.rebuild.time
    # A time that a branch may draw anew must not decide its class.
    is_redrawn = isinstance(rebuild, Exponential) and redraws_rebuilds
    if rebuild is None or layout.parity + 1 < _MANY or scenario.rebuild.policy == "batch" or is_redrawn:
        return np.zeros(0)
    return _outlook(rebuild, layout.disks * failure_rate(scenario, horizon), min(2 * layout.parity, 128), horizon)


def pool_outlook(scenario: ArrayScenario, horizon: float) -> Floats:
    layout, spares = scenario.layout, scenario.spares
    if spares is None or isinstance(spares.delivery, Exponential) or not spares.delivery.mean:
        return np.zeros(0)
    if not _is_deep(scenario, horizon) or (spares.per_group and layout.groups > 1):
        return np.zeros(0)
    rate = layout.groups * layout.disks * failure_rate(scenario, horizon)
    return _outlook(
        spares.delivery, rate, min(2 * (spares.hot + layout.parity), max(_POOL_STEPS, 2 * layout.parity)), horizon
    )


def _outlook(repair: Distribution, rate: float, steps: int, horizon: float) -> Floats:
    step = min(max(age_at(pack(repair), 0, 4.0), 1e-9), horizon) / steps
    means = np.maximum(
        rate * step * np.exp(-repair.cumulative_hazard((np.arange(steps) + 0.5) * step)).cumsum(), 1e-300
    )
    return np.append(step, np.column_stack((means, np.log(means))))
