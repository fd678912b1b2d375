"""The usual first-order estimate of the loss rate, for scenarios that no chain fits.

It adds the rates of the likeliest ways to lose data. Each is the rate at which so many disks come to be down together,
times the chance that a stripe on all of them is short of enough further units. Disks fail at the rate of their mean
life, so ageing is ignored.
"""

import math

import numpy as np

from ..results.run import Approximation
from ..scenario.arrays.model import ArrayScenario
from ..scenario.distributions import Distribution, Fixed, Floats
from .features import any_of, binomial, failure_rate, more_than, shared_stripes, suits_formulas, writes_per_hour
from .rates import fatal_read_rate

# With more failures than this expected in a group while one disk is down, higher orders are no longer small.
_MOST_OVERLAP = 0.3
_MIDPOINTS = (np.arange(512) + 0.5) / 512


def first_order(scenario: ArrayScenario) -> Approximation | None:
    """None where the expansion does not hold: if nothing is repaired, or repairs are not much faster than failures."""
    if scenario.rebuild.time is None or scenario.rebuild.policy == "none" or not suits_formulas(scenario):
        return None
    if scenario.rebuild.after_wait and scenario.spares and (scenario.spares.delivery.mean or scenario.shock):
        return None
    expansion = _Expansion(scenario, scenario.rebuild.time)
    if not expansion.holds:
        return None
    in_mission, in_the_long_run = expansion.loss_rate(scenario.mission), expansion.loss_rate(math.inf)
    if not 1e-300 < in_mission <= in_the_long_run < math.inf:
        return None
    return Approximation(-math.expm1(-in_mission * scenario.mission), 1 / in_the_long_run)


class _Expansion:
    def __init__(self, scenario: ArrayScenario, rebuild: Distribution) -> None:
        self.scenario, self.layout, self.rebuild = scenario, scenario.layout, rebuild
        disk, controller, shock = scenario.disk, scenario.controller, scenario.shock
        self.failure, self.degraded_failure = failure_rate(scenario), failure_rate(scenario, disk.degraded_stress)
        self.shock_failure = shock.kill_probability / shock.every if shock else 0.0
        self.system_failure = self.layout.groups * self.layout.disks * self.failure
        self.crashed = 1 / (1 + controller.crash_every / max(controller.restart.mean, 1e-300)) if controller else 0.0
        available = 1 - self.crashed ** (controller.count if controller else 1)
        self.rebuilding = rebuild.mean / max(available, 1e-300)
        self.down = self.rebuilding + self._wait_for_spare()

    @property
    def holds(self) -> bool:
        overlap = self.layout.disks * (max(self.failure, self.degraded_failure) + self.shock_failure) * self.down
        return self.failure > 0 and overlap < _MOST_OVERLAP

    def loss_rate(self, horizon: float) -> float:
        """Losses an hour, on average from time zero to the horizon."""
        hidden = self._hidden_bad(horizon)
        unreadable = min(hidden + self._newly_bad() + self.scenario.per_unit_read, 1.0)
        in_group = self._mirrored_sets(unreadable) if self.layout.mirrored_sets else self._failures(unreadable)
        return self.layout.groups * (in_group + self._bad_units(hidden)) + self._write_hole() + self._shocks(unreadable)

    def _failures(self, unreadable: float) -> float:
        layout, policy = self.layout, self.scenario.rebuild.policy
        total, rate = 0.0, layout.disks * self.failure
        for down in range(1, layout.parity + 2):
            if down > 1:
                rate *= (layout.disks - down + 1) * (self.degraded_failure + self.shock_failure) * self.down
                # Each parallel rebuild can end the overlap. A batch starts again, and a queue waits for its first.
                rate /= 1 if policy == "batch" else down - 1
            if rate < 1e-300:
                break
            queueing = _relative_moment(self.rebuild, down - 1) if policy == "serial" else 1.0
            if down > layout.parity and not layout.declustered:
                total += rate * queueing
            else:
                restarted = policy == "batch" and down <= layout.parity
                total += rate * queueing * self._fatal(self._doomed(down, unreadable), 0 if restarted else down - 1)
        return total

    def _doomed(self, down: int, unreadable: float) -> float:
        """The mean number of stripes that would be lost if so many disks were wholly missing."""
        layout = self.layout
        short = more_than(layout.parity - down, layout.width - down, unreadable)
        reads = fatal_read_rate(self.scenario) * self.rebuild.mean if down == layout.parity else 0.0
        return shared_stripes(self.scenario, down) * short + reads

    def _fatal(self, doomed: float, under_way: int) -> float:
        """The chance that a doomed stripe lies in the critical region, which no rebuild under way has reached."""
        anywhere = -math.expm1(-doomed)
        if not anywhere or not self.down:
            return anywhere
        last_from_the_end = -np.log1p(-anywhere * _MIDPOINTS) / doomed
        return anywhere * float(np.mean((1 - last_from_the_end * self.rebuilding / self.down) ** under_way))

    def _mirrored_sets(self, unreadable: float) -> float:
        second_failure = self.layout.disks / 2 * (self.degraded_failure + self.shock_failure) * self.down
        return self.layout.disks * self.failure * -math.expm1(-second_failure - self._doomed_in_set(unreadable))

    def _doomed_in_set(self, unreadable: float) -> float:
        return self.scenario.stripes * unreadable + fatal_read_rate(self.scenario) * self.rebuild.mean

    def _bad_units(self, hidden: float) -> float:
        """Bad units that meet in a stripe with no disk down."""
        layout, errors = self.layout, self.scenario.errors
        latent = layout.disks / errors.latent_every * binomial(layout.width - 1, min(hidden, 1.0))[layout.parity]
        return float(latent + writes_per_hour(self.scenario) * errors.per_unit_write ** (layout.parity + 1))

    def _write_hole(self) -> float:
        """A disk fails while the system is dirty, or the last controller crashes while a disk is down."""
        controller = self.scenario.controller
        if controller is None or not self.scenario.has_write_hole or not self.layout.parity:
            return 0.0
        outages = (
            controller.count * (1 - self.crashed) * self.crashed ** (controller.count - 1) / controller.crash_every
        )
        dirty = controller.restart.mean / controller.count + controller.resync.mean
        dirty_share = outages * dirty / (1 + outages * dirty)
        crash_while_down = -math.expm1(-outages * self.down)
        return self.system_failure * (dirty_share + (1 - dirty_share) * crash_while_down)

    def _shocks(self, unreadable: float) -> float:
        shock, layout = self.scenario.shock, self.layout
        if shock is None:
            return 0.0
        if layout.mirrored_sets:
            hit = any_of(layout.disks / 2, shock.kill_probability)
            fatal = hit * hit + 2 * hit * (1 - hit) * -math.expm1(-self._doomed_in_set(unreadable))
        else:
            victims = binomial(layout.disks, shock.kill_probability)
            doomed = np.array([self._doomed(down, unreadable) for down in range(1, layout.parity + 1)])
            fatal = float(victims[1:] @ np.concatenate((-np.expm1(-doomed), self._share_a_stripe())))
        return any_of(layout.groups, fatal) / shock.every

    def _share_a_stripe(self) -> Floats:
        """The chance that some stripe is lost, for each number of failed disks above the parity."""
        fatal = self.layout.parity + 1
        down = np.arange(fatal, self.layout.disks + 1)
        if not self.layout.declustered:
            return np.ones(len(down))
        log_sets = np.concatenate(([0.0], np.cumsum(np.log(down[1:] / (down[1:] - fatal)))))
        return -np.expm1(-shared_stripes(self.scenario, fatal) * np.exp(np.minimum(log_sets, 600)))

    def _hidden_bad(self, horizon: float) -> float:
        """The chance that a unit is bad when a disk fails."""
        scenario, layout = self.scenario, self.layout
        scrub, workload = scenario.scrub, scenario.workload
        found = layout.width * self.failure  # by a rebuild
        if scrub and scrub.interval:
            found += 2 / (scrub.interval.mean * _relative_moment(scrub.interval, 2))
        elif scrub and scrub.delay:
            found += 1 / max(scrub.delay.mean, 1e-300)
        requests = workload.rate / (scenario.stripes * layout.data) if workload else 0.0
        writes = writes_per_hour(self.scenario) / scenario.stripes
        chance = 0.0
        for units, accesses, rewrites in (
            (layout.data, requests, writes / layout.data),
            (layout.parity, writes, writes),
        ):
            spoilt = (
                1 / (scenario.errors.latent_every * scenario.disk.units) + rewrites * scenario.errors.per_unit_write
            )
            chance += units / layout.width * spoilt * _mean_age(found + accesses, horizon)
        return chance

    def _newly_bad(self) -> float:
        """The chance that a unit goes bad between a failure and the rebuild's reaching it."""
        scenario, errors = self.scenario, self.scenario.errors
        unbes = writes_per_hour(self.scenario) * (1 + self.layout.parity) * errors.per_unit_write / self.layout.disks
        exposed = self.down - self.rebuilding * (1 - 1 / scenario.disk.units) / 2
        return (1 / errors.latent_every + unbes) / scenario.disk.units * exposed

    def _wait_for_spare(self) -> float:
        """By Little's law, from the Poisson number of orders on their way."""
        spares = self.scenario.spares
        failures = self.system_failure / (self.layout.groups if spares and spares.per_group else 1)
        orders = failures * spares.delivery.mean if spares else 0.0
        if spares is None or not orders:
            return 0.0
        if orders > 1e6:
            return max(1 - spares.hot / orders, 0.0) * spares.delivery.mean
        counts = np.arange(1, int(orders + 12 * math.sqrt(orders)) + 50)
        chances = np.exp(np.cumsum(np.log(orders / counts)) - orders)
        return float(chances @ np.maximum(counts - spares.hot, 0)) / failures


def _mean_age(cleaning: float, horizon: float) -> float:
    """The mean time since a unit was last cleaned at this rate, or since time zero."""
    cleanings = cleaning * horizon
    return horizon / 2 if cleanings < 1e-6 else (1 + math.expm1(-cleanings) / cleanings) / cleaning


def _relative_moment(duration: Distribution, power: int) -> float:
    """E[T^power] / E[T]^power."""
    if power < 2 or isinstance(duration, Fixed) or not 0 < duration.mean < math.inf:
        return 1.0
    ratios = np.geomspace(1e-4, 1e4, 4001)
    with np.errstate(all="ignore"):
        heights = power * np.exp(power * np.log(ratios) - duration.cumulative_hazard(ratios * duration.mean))
    return max(float(np.nansum(heights)) * math.log(ratios[1] / ratios[0]), 1.0)
