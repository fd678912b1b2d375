"""How far the shortcuts for many stripes may move an array's risk, worked out from the scenario alone.

The figures are first-order and cautious. They never change an estimate.
"""

import math

import numpy as np

from ...notes import Note
from ...rules.laws import longest
from ...rules.shortcuts import Shortcut, hours_played, peak_chance
from ...rules.stripe import FEW_STRIPES, MOST_IN_LIMBO
from ...scenario.arrays.model import ArrayScenario


def forgetting(scenario: ArrayScenario, horizon: float) -> Shortcut:
    """Half the chance that disks which were down together are so again, when their stripes are drawn anew.

    Where those disks share many stripes, it makes no difference which they are.
    """
    layout, error = scenario.layout, 0.0
    if layout.declustered and scenario.stripes > FEW_STRIPES and scenario.replaces_disks:
        misread = min(layout.data * scenario.per_unit_read, 1.0) if layout.parity else 0.0
        for down, fatal in (layout.parity + 1, 1.0), (layout.parity, misread):
            if shared := fatal * scenario.stripes * (math.comb(layout.width, down) / math.comb(layout.disks, down)):
                again = _down_again(scenario, hours_played(scenario, horizon), down, shared)
                error = max(error, fatal * again / 2 / (1 + shared))
    return Shortcut(error, Note("stripes forgotten", stripes=FEW_STRIPES), Note("use simpy"))


def _down_again(scenario: ArrayScenario, hours: float, down: int, shared: float) -> float:
    """The hazard of that for some given disks. One that is unlike the others is down only once."""
    disk, life = scenario.disk, scenario.disk.lifetime
    turns = 1 if scenario.rebuild.policy == "parallel" else 2
    window, stress = min(turns * scenario.healing_hours, hours), max(disk.degraded_stress, disk.rebuild_stress, 1.0)
    rate = max(life.rate_at(age, hours) for age in (0.0, disk.age)) + scenario.other_failure_rate
    # One of them may fail again before the others are rebuilt.
    at_once = stress * max(peak_chance(life, 0.0, window, window), rate * window)
    # Their replacements are of one age, and so may fail together more often than others do.
    in_step = min(max(stress * (peak_chance(life, 0.0, hours, 2 * window) - 2 * rate * window), 0.0), 1.0)
    together = peak_chance(life, 0.0, 0.0, hours) * in_step ** (down - 1) if down > 1 else 0.0
    # They may meet by chance, but only until other disks have lost data.
    by_chance = hours * down * rate * min(stress * rate * window, 1.0) ** (down - 1)
    others = math.comb(max(scenario.first_kinds[0].count, down), down)
    return at_once + together + min(by_chance, (1 + 1 / shared) * (1 / others))


def crowded_limbo(scenario: ArrayScenario) -> Shortcut:
    """The odds that writes save more stripes from limbo than are ever played, before a read or the rebuild comes."""
    workload, saved, stripes = scenario.workload, 0.0, MOST_IN_LIMBO + 1
    if workload and scenario.layout.data == 1 and scenario.stripes >= stripes:
        writes = workload.rate * workload.write_fraction / scenario.stripes * longest(scenario.rebuild.time)
        in_time = -np.expm1(-writes * np.arange(1, stripes + 1) / stripes)  # the sweep meets them one after another
        saved = float(np.prod(workload.write_fraction * in_time))
    cause = Note("crowded limbo", stripes=MOST_IN_LIMBO)
    return Shortcut(saved / max(1 - saved, 1e-300), cause, Note("risk may be lower"))
