"""What a cluster of any shape makes likely: crowded units, and shards that are left with no place to go."""

import math
from collections.abc import Iterator

import numpy as np

from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.pools import Pool
from ..scenario.clusters.tolerance import most_shards_in
from ..scenario.model import LEVELS, Level

_MARGIN = 3  # units to spare, beyond which it is too unlikely that all are lost or taken at once


def allowed_in(pool: Pool, level: Level) -> int:
    """The most shards of a group that the limits let one unit hold."""
    limits = [most for named, most in pool.rule.limits.items() if LEVELS.index(named) >= LEVELS.index(level)]
    return min(limits, default=pool.code.width)


def most_ever_held(cluster: BuiltCluster, level: Level) -> int:
    """Shards of one group in a unit, at home or on stand-ins."""
    hardware = cluster.hardware

    def held(pool: Pool) -> int:
        disks = int(hardware.added_up(level, pool.uses(hardware)).max(initial=0))
        by_rule = min(allowed_in(pool, level), disks)
        if pool.map is None or not disks:
            return by_rule
        return max(most_shards_in(pool, hardware, level), by_rule * (pool.stand_ins != "none"))

    return max(map(held, cluster.pools))


def struck_levels(cluster: BuiltCluster, watches: bool) -> Iterator[Level]:
    """Those at which units are lost or shocked, or go out if that is watched."""
    for level in LEVELS:
        goes_out = watches and level in cluster.enclosures and cluster.enclosures[level].outage_every < math.inf
        if goes_out or cluster.can_be_destroyed(level) or (cluster.shock and cluster.shock.within == level):
            yield level


def crowdable(cluster: BuiltCluster, watches: bool) -> list[Level]:
    """The struck levels that have several units, and at which one may hold several shards of a group."""
    struck = struck_levels(cluster, watches)
    return [level for level in struck if cluster.hardware.count(level) > 1 and most_ever_held(cluster, level) > 1]


def room_level(cluster: BuiltCluster) -> Level:
    """The lowest at which lost units, though healed, can leave the shards of the next loss no place to go."""
    levels = (_room_level(cluster, pool) for pool in cluster.pools if pool.stand_ins != "none")
    return min(levels, key=LEVELS.index, default="rack")


def _room_level(cluster: BuiltCluster, pool: Pool) -> Level:
    """A stand-in outside its home's unit takes up two, so even a healed disk may leave no room for a lost host."""
    hardware, weights, above, is_narrow = cluster.hardware, pool.rule.weights(cluster.hardware), None, False
    for step in pool.rule.steps:
        inside = np.bincount(hardware.parents(step.level, above)[weights[step.level] > 0])
        is_few = inside[inside > 0].min(initial=cluster.disks) - 2 * (step.count - 1) <= _MARGIN
        lost_at_once = max(_share_lost(cluster, pool, level) for level in cluster.lost_levels)
        is_narrow |= step.count > 1 and (is_few or inside.max(initial=0) * (1 - lost_at_once) < step.count + _MARGIN)
        above = step.level
    if not is_narrow:
        return "rack"
    in_hosts = hardware.added_up("host", pool.uses(hardware))
    has_small_hosts = in_hosts[in_hosts > 0].min() <= 2 * (allowed_in(pool, "host") - 1) + _MARGIN
    return "disk" if has_small_hosts or len(cluster.lost_levels) > 1 or cluster.shock else "host"


def _share_lost(cluster: BuiltCluster, pool: Pool, level: Level) -> float:
    """Of a pool's disks, with the largest unit of a level."""
    uses = pool.uses(cluster.hardware)
    return float(cluster.hardware.added_up(level, uses).max() / uses.sum())
