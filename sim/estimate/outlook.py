"""What the lifetime laws alone say of when the first disks fail together. It takes no simulation.

Its figures are far too rough to be a risk. They only show where, among uncertain inputs, the risk may jump.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.model import ClusterScenario
from ..scenario.distributions import Distribution, Exponential, Fixed, Floats, Mixture
from ..scenario.model import Scenario

_REPAIRS = np.array([[1.0], [1.002], [2.0], [4.0], [8.0], [16.0]])  # in mean ones; the second gives a slope
_SLOW = np.array([0.0, 0.0, 1.0, 0.1, 0.01, 0.001])  # how much each counts in a repair with a long tail
_MOST_DOWN = 8  # more disks down at once peak in the same places
_MOST_PEAKS = 240  # of a part
_GENERATIONS = 4  # of replacements
_AROUND = np.array([-4, -2, -1, -0.5, -0.25, 0.25, 0.5, 1, 2, 4])  # a peak, in its widths
_AT_THE_START = Fixed(1e-9)


class Batch(NamedTuple):
    """Disks, or channels, of one law and age. A negative age is that of a replacement which is still to come."""

    disks: int
    law: Distribution
    age: float
    chance: float = 1.0  # that each is there at all

    def failing(self, starts: Floats, ends: Floats) -> Floats:
        """The chance that one of them fails between these times of the mission."""
        ages = np.maximum(self.age + np.stack(np.broadcast_arrays(0.0, starts, ends)), 0.0)
        with np.errstate(invalid="ignore"):
            now, before, after = self.law.cumulative_hazard(ages.ravel()).reshape(ages.shape)
            return np.asarray(self.chance * np.nan_to_num(np.exp(now - before) * -np.expm1(before - after)))


class Outlook(NamedTuple):
    """The disks of one part, as `copies` of a group that loses data when `fatal` of its own are down."""

    batches: tuple[Batch, ...] = ()
    fatal: int = 1
    copies: float = 1.0
    repair: float = 1.0
    mission: float = 1.0

    @classmethod
    def of(cls, part: Scenario) -> "Outlook":
        fatal = min((part.tolerated("disk") or 0) + 1, _MOST_DOWN)
        if isinstance(part, ArrayScenario):
            lives = [(kind, law) for kind in part.first_kinds for law in (kind.lifetime, part.channel) if law]
            batches, copies = [Batch(kind.count, law, kind.age) for kind, law in lives], float(part.layout.groups)
        else:
            assert isinstance(part, ClusterScenario)
            batches = [Batch(count, disk.lifetime, disk.age) for disk, count in part.disk_kinds.items()]
            copies = min(sum(pool.groups * (pool.code.width / part.disks) ** fatal for pool in part.built.pools), 1.0)
        repair = max(min(part.healing_hours, part.horizon), 1e-3)
        mission = repair if part.until_healthy else part.mission
        batches = [batch for batch in batches if batch.disks]
        batches += [Batch(part.failed_at_start, _AT_THE_START, 0.0)] * part.start.is_degraded
        laws = dict.fromkeys(disk.lifetime for disk in part.disk_kinds)
        batches += [later for life in laws for later in _replacements(batches, life, repair, mission)]
        return cls(tuple(batches), fatal, copies, repair, mission)

    @property
    def timing(self) -> tuple[object, ...]:
        """All that decides when failures crowd together. It is empty if they are as likely at any time."""
        ageing = tuple(batch for batch in self.batches if not isinstance(batch.law, Exponential))
        return (*ageing, self.repair) if len(ageing) > 1 else ageing

    def peaks(self) -> tuple[Floats, Floats]:
        """The times at which failures may crowd, and for how long. The first is the mission's own start."""
        times, widths = [np.zeros(1)], [np.array([self.mission])]
        for batch in self.batches:
            ages, spans, _ = _peaks(batch.law, self.repair, max(_MOST_PEAKS // len(self.batches), 4))
            times.append(ages - batch.age)
            widths.append(spans)
        return np.concatenate(times), np.concatenate(widths)

    def signs(self) -> Floats:
        """The failures to expect, and the chance that a fatal number meet within a mean repair or a slower one."""
        (times, widths), mission, repairs = self.peaks(), self.mission, self.repair * _REPAIRS
        near = (times + _AROUND[:, None] * widths, times, times + repairs, mission + repairs)
        far = (np.linspace(0, mission, 33), np.geomspace(self.repair / 8, mission, 16))
        edges = np.unique(np.concatenate([each.ravel() for each in (*near, *far)]).clip(0, mission + repairs.max()))
        middles = (edges[:-1] + edges[1:]) / 2
        starts, ends = (middles - repairs).clip(0, mission), np.minimum(middles, mission)
        failures, sets = 0.0, np.zeros((self.fatal + 1, *starts.shape))  # by size, the sets of disks that are down
        sets[0] = 1.0
        for batch in self.batches:
            failures += batch.disks * float(batch.failing(np.zeros(1), np.array([mission]))[0])
            down, others = batch.failing(starts, ends), sets.copy()
            for count in range(1, min(self.fatal, batch.disks) + 1):
                sets[count:] += math.comb(batch.disks, count) * down**count * others[:-count]
        overlaps = np.minimum(sets[-1], 1.0) @ np.diff(edges)  # hours with a fatal number down
        meetings = overlaps / repairs[:, 0]
        # However briefly failures meet, data is lost. A longer repair lengthens each meeting alike, which counts them.
        counted = (overlaps[1] - overlaps[0]) / (repairs[1, 0] - repairs[0, 0]) / self.fatal
        chances = -np.expm1(-self.copies * np.array([max(meetings[0], counted), meetings @ _SLOW]))
        return np.array([self.copies * failures, *chances])


def _replacements(batches: list[Batch], law: Distribution, repair: float, mission: float) -> list[Batch]:
    """New disks matter if they keep time: put in at one peak, they fail at another, perhaps with some other batch."""
    life, width, chance = _highest_peak(law, repair)
    if len(batches) == 1 or not 8 * width < life < mission:
        return []
    firsts = [(batch, *_highest_peak(batch.law, repair)) for batch in batches]
    return [
        Batch(batch.disks, law, min(batch.age - age, 0.0) - later * life, share * (age >= batch.age) * chance**later)
        for later in range(_GENERATIONS)
        for batch, age, span, share in firsts
        if 8 * span < life
    ]


def _highest_peak(law: Distribution, repair: float) -> tuple[float, float, float]:
    peaks = zip(*_peaks(law, repair, _MOST_PEAKS), strict=True)
    return max(peaks, key=lambda peak: peak[2] / peak[1], default=(0.0, math.inf, 0.0))


@lru_cache(256)
def _peaks(law: Distribution, repair: float, most: int) -> tuple[Floats, Floats, Floats]:
    """The ages at which a law's density may peak, the width of each peak, and the chance of failing in it."""
    new, ages = Batch(1, law, 0.0), np.array([age for age in (*_centres(law), *law.corners) if age < math.inf])
    ages = ages[np.sort(np.argsort(-new.failing(ages - repair, ages + repair), kind="stable")[:most])]
    spans = repair * 2.0 ** np.arange(-1, 40)
    chances = new.failing(ages[:, None] - spans, ages[:, None] + spans)
    has_fallen = chances / spans < 2 / 3 * np.maximum.accumulate(chances / spans, axis=1)
    ends = np.where(has_fallen.any(axis=1), has_fallen.argmax(axis=1), -1)
    return ages, np.maximum(spans[ends] / 4, repair), chances[np.arange(len(ages)), ends]


def _centres(law: Distribution) -> list[float]:
    """A narrow hump has no corner, but it holds its own mean."""
    if isinstance(law, Mixture):
        return [centre for part in law.parts for centre in _centres(part)]
    return [] if isinstance(law, Exponential | Fixed) else [law.mean]
