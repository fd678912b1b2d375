"""What a cluster of any shape makes likely: crowded units, and shards that are left with no place to go."""

import math
from collections.abc import Iterator

import numpy as np

from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.pools import Pool
from ..scenario.model import LEVELS, Level


def allowed_in(pool: Pool, level: Level) -> int:
    """The most shards of a group that the limits let one unit hold."""
    limits = [most for named, most in pool.rule.limits.items() if LEVELS.index(named) >= LEVELS.index(level)]
    return min(limits, default=pool.code.width)


def shards_to_spare(pool: Pool, watches: bool) -> int:
    """The most that any group can lack and still be decoded, or still serve if that is watched."""
    return min(pool.code.tolerates, pool.code.width - (pool.min_shards or 0) * bool(watches))


def most_ever_held(cluster: BuiltCluster, level: Level) -> int:
    """Shards of one group in a unit, at home or on stand-ins."""
    hardware = cluster.hardware

    def held(pool: Pool) -> int:
        disks = int(hardware.added_up(level, pool.uses(hardware)).max(initial=0))
        by_rule = min(allowed_in(pool, level), disks)
        if pool.map is None or not disks:
            return by_rule
        return max(cluster.most_shards_in(pool, level), by_rule * (pool.stand_ins != "none"))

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
    """Only where the first such loss can do so. Whether longer chains of them matter is left to the census."""
    hardware, weights, above = cluster.hardware, pool.rule.weights(cluster.hardware), None
    levels: list[Level] = ["rack"]
    for step in pool.rule.steps:
        inside = np.bincount(hardware.parents(step.level, above)[weights[step.level] > 0])
        spare, above = inside[inside >= step.count].min(initial=cluster.disks) - step.count, step.level
        if spare == 1 and step.count > 1:
            lost = [level for level in cluster.lost_levels if LEVELS.index(level) >= LEVELS.index(step.level)]
            # A stand-in outside its home's unit takes up two, so even a healed disk may leave no room for a host.
            levels += ["disk"] if lost and pool.stand_ins == "anywhere" else lost
    return min(levels, key=LEVELS.index)


def keeps_rule(cluster: BuiltCluster, pool: Pool) -> bool:
    """Whether its homes are within the limits, as a map's need not be."""
    limits = pool.rule.limits.items()
    return pool.map is None or all(cluster.most_shards_in(pool, level) <= most for level, most in limits)
