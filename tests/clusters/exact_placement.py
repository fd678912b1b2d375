"""The chance of each placement under a rule, by trying every draw. It uses nothing of the product."""

import math
from collections import Counter


def placements(disks, steps, width, is_ordered=True):
    """By the tuple of a group's disks, its chance. Unless `is_ordered`, each tuple is sorted.

    Each of `disks` maps "capacity" and every level to its own, and `steps` are pairs of a count and a level.
    """
    steps = steps if steps[-1][1] == "disk" else [*steps, (1, "disk")]
    (count, level), later = steps[0], steps[1:]
    units = _usable(disks, level, later)
    each, capacity = math.prod(count for count, _ in later), {unit: _capacity(held) for unit, held in units.items()}
    drawn = {(frozenset(), ()): 1.0}
    for turn in range(min(count, math.ceil(width / each))):
        wanted, more = min(each, width - turn * each), Counter()
        inside = {
            unit: placements(held, later, wanted, is_ordered) if later else {(unit,): 1.0}
            for unit, held in units.items()
        }
        for (taken, homes), chance in drawn.items():
            left = units.keys() - taken
            for unit in left:
                share = capacity[unit] / sum(capacity[other] for other in left)
                for added, inner in inside[unit].items():
                    both = homes + added if is_ordered else tuple(sorted(homes + added))
                    more[taken | {unit}, both] += chance * share * inner
        drawn = more
    return {homes: chance for (_, homes), chance in drawn.items()}


def _usable(disks, level, later):
    """The disks of each unit in which the later steps can be carried out."""
    units = {}
    for disk in disks:
        units.setdefault(disk[level], []).append(disk)
    if not later:
        return units
    (count, inner), *rest = later
    return {unit: held for unit, held in units.items() if len(_usable(held, inner, rest)) >= count}


def _capacity(disks):
    return sum(disk["capacity"] for disk in disks)
