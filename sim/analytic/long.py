"""Long, "Assessing the reliability of RAID systems": block diagrams of arrays that are never repaired.

R is the chance that a disk outlasts the mission, so the lifetime may have any distribution. Long gives the chance of no
loss; these functions give its complement, worked out so that a small one keeps its digits.
"""

import math

import numpy as np

from ..notes import Note
from ..scenario.arrays.model import ArrayScenario
from .features import AGEING, any_of, features, more_than
from .prediction import Prediction, exact_but_for, require


def raid0(scenario: ArrayScenario) -> Prediction:
    """Disks in series: R^n."""
    layout = scenario.layout
    require(layout.parity == 0, "RAID-0")
    return _of_sets(scenario, "Long RAID-0", layout.groups, any_of(layout.disks, _disk_fails(scenario)))


def raid1(scenario: ArrayScenario) -> Prediction:
    """Pairs in series, each of two disks in parallel: (2R − R²)^pairs."""
    require(_is_pairs(scenario) and scenario.channel is None, "mirrored pairs without channels")
    return _of_sets(scenario, "Long RAID-1", scenario.layout.groups, _disk_fails(scenario) ** 2)


def duplexed(scenario: ArrayScenario) -> Prediction:
    """RAID-1 in which R is that of a disk in series with its own channel."""
    require(_is_pairs(scenario) and scenario.channel, "mirrored pairs with channels")
    return _of_sets(scenario, "Long duplexed RAID-1", scenario.layout.groups, _disk_fails(scenario) ** 2)


def raid01(scenario: ArrayScenario) -> Prediction:
    """Two stripe sets of h disks in parallel: 1 − (1 − R^h)²."""
    layout = scenario.layout
    require(layout.mirrored_sets, "RAID-0+1")
    return _of_sets(scenario, "Long RAID-0+1", layout.groups, any_of(layout.disks / 2, _disk_fails(scenario)) ** 2)


def raid01_as_printed(scenario: ArrayScenario) -> Prediction:
    """The article's formula for a larger RAID-0+1, which is that of separate sets of four disks."""
    layout = scenario.layout
    require(layout.mirrored_sets and layout.disks > 4 and layout.disks % 4 == 0, "a RAID-0+1 of 8, 12, 16, … disks")
    chance = any_of(layout.groups * layout.disks / 4, any_of(2, _disk_fails(scenario)) ** 2)
    return Prediction("Long RAID-0+1 as printed", "probability", chance, "misprint", note=Note("sets of four"))


def raid345(scenario: ArrayScenario) -> Prediction:
    """RAID-3, 4 and 5, of whose n disks n − 1 must work: R^n + nR^(n − 1)(1 − R)."""
    layout = scenario.layout
    require(layout.parity == 1 and layout.disks == layout.width > 2, "RAID-3, 4 or 5")
    return _of_sets(scenario, "Long RAID-3/4/5", layout.groups, more_than(1, layout.disks, _disk_fails(scenario)))


def raid10(scenario: ArrayScenario) -> Prediction:
    """Sets of two pairs, each by inclusion and exclusion (Figure 8): 4R² − 4R³ + R⁴, the same as two of RAID-1."""
    require(_is_pairs(scenario) and scenario.layout.groups % 2 == 0, "an even number of mirrored pairs")
    return _of_sets(scenario, "Long RAID-10", scenario.layout.groups // 2, any_of(2, _disk_fails(scenario) ** 2))


def _is_pairs(scenario: ArrayScenario) -> bool:
    return scenario.layout.disks == 2 and scenario.layout.parity == 1 and not scenario.layout.mirrored_sets


def _disk_fails(scenario: ArrayScenario) -> float:
    """1 − R, for a disk and its channel that have reached `disk.age`."""
    require(scenario.rebuild.policy == "none" or scenario.layout.parity == 0, 'rebuild.policy = "none"')
    ages = np.array([0.0, scenario.mission]) + scenario.disk.age
    hazard = sum(
        np.diff(life.cumulative_hazard(ages))[0] for life in (scenario.disk.lifetime, scenario.channel) if life
    )
    return -math.expm1(-hazard)


def _of_sets(scenario: ArrayScenario, model: str, sets: int, set_fails: float) -> Prediction:
    return exact_but_for(model, "probability", any_of(sets, set_fails), features(scenario) - {AGEING})
