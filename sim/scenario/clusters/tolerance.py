"""How many units a pool may lose at once, whichever they are."""

import numpy as np

from ..model import LEVELS, Level, Start
from .hardware import NO_DEVICE, Hardware
from .pools import Pool


def most_shards_in(pool: Pool, hardware: Hardware, level: Level) -> int:
    """The most shards of one group that its map puts in a unit, or else that its rule lets one be given."""
    if pool.map is not None:
        places = hardware.holders[level][pool.map]
        return max(int(((places == column[:, None]) & (places != NO_DEVICE)).sum(axis=1).max()) for column in places.T)
    step = next(step for step in pool.rule.steps if LEVELS.index(step.level) <= LEVELS.index(level))
    is_drawn = pool.rule.weights(hardware)[step.level] > 0
    inside = np.bincount(hardware.parents(step.level, level)[is_drawn] + 1, minlength=2)[1:]
    return min(min(int(inside.max()), step.count) * pool.rule.limits[step.level], pool.code.width)


def tolerated(pool: Pool, hardware: Hardware, level: Level) -> int:
    if not (most := most_shards_in(pool, hardware, level)):
        return hardware.count(level)
    if pool.map is None:
        return pool.code.tolerates // most
    return min(pool.code.places_tolerated(places) for places in hardware.holders[level][pool.map].tolist())


def may_be_lost(pool: Pool, hardware: Hardware, start: Start) -> bool:
    """Whether what is down at time zero can be too much for some group."""
    held = sum(most_shards_in(pool, hardware, level) for level, _ in start.lost)
    return held + start.failed > pool.code.tolerates
