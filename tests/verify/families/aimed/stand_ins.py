"""Stand-ins that take up a group's last spare domains, so that the shards of a lost domain have no place to go."""

import math
from typing import NamedTuple

import numpy as np
from verify.families.aimed.systems import INSIDE, MISSION, counts, delayed, enclosures, lost_every, moments, settings
from verify.families.draws import Case, about, rounded, within
from verify.families.laws import time

PART_WAIT, DOMAIN_WAIT = 1000, 500  # hours until each is replaced


class Tight(NamedTuple):
    """Hosts or racks of three parts, a few more than a group needs. The groups are so many that all cases occur.

    With several `racks`, the domains are hosts, and each rack holds an equal piece of every group.
    """

    level: str
    code: str
    spare: int
    groups: int
    racks: int = 1
    part_life: float = 1e6
    domain_life: float = 1e7

    @property
    def domains(self):
        return counts(self.code)[2] + self.racks * self.spare

    @property
    def rate(self):
        """Of losses in one domain."""
        return 3 / self.part_life + 1 / self.domain_life

    @property
    def slack(self):
        return 0.01 + 2 * self.domains * (3 * PART_WAIT / self.part_life + DOMAIN_WAIT / self.domain_life)

    def written(self, delay):
        part, placement = INSIDE[self.level], {"domain": self.level, "groups": self.groups}
        keys = {"mission": time(MISSION), "layout.code": self.code} | enclosures(self.level, self.domains, 3)
        if self.racks > 1:
            keys["cluster.racks"] = self.racks
            placement |= {"domain": "rack", "per_domain": counts(self.code)[2] // self.racks}
        keys |= lost_every(part, self.part_life) | lost_every(self.level, self.domain_life) | delayed(delay)
        keys |= {f"{part}.replacement": time(PART_WAIT), f"{self.level}.replacement": time(DOMAIN_WAIT)}
        return keys | {"placement": placement}

    def blocked(self):
        """The share of time in which a domain is lost, and every spare one was taken before that."""
        now = moments(MISSION)[:, None]
        longest = np.minimum(now, DOMAIN_WAIT)
        ago = longest * moments(1)
        earlier = 3 * (np.minimum(now, PART_WAIT) - ago) / self.part_life + (longest - ago) / self.domain_life
        choices = self.racks * (self.spare + 1) * math.comb(self.domains // self.racks, self.spare + 1)
        return choices * float(np.mean(longest / self.domain_life * earlier**self.spare))


@settings(
    (Tight("host", "2x", 1, 240),),
    (Tight("host", "4+1", 1, 2000),),
    (Tight("rack", "2+1", 1, 1000),),
    (Tight("host", "2+1", 2, 5000),),
    (Tight("host", "5+1", 1, 1500, racks=3),),
    harsh=(Tight("host", "2x", 1, 240, 1, 120_000, 50_000),),
)
def no_place_to_go(cluster):
    """Single parity, so a loss in any other domain is then fatal. The delay is such that overlaps are as risky."""
    by_blocking = cluster.blocked() * (cluster.domains - cluster.spare - 1) * cluster.rate
    by_each_hour = cluster.domains * (cluster.domains - 1) * cluster.rate**2
    delay = rounded(by_blocking / by_each_hour)
    return Case(cluster.written(delay), within(MISSION * (by_blocking + delay * by_each_hour), cluster.slack))


@settings(
    (Tight("host", "3x", 1, 200),),
    (Tight("rack", "4+2", 1, 300),),
    (Tight("host", "3x", 2, 1500),),
    harsh=(Tight("host", "3x", 1, 100, 1, 200_000, 50_000),),
)
def no_quorum(cluster):
    """Every shard must answer. Those that are blocked stop their groups for ten times as long as all delays do."""
    blocked, losses = cluster.blocked(), cluster.domains * cluster.rate
    delay = rounded(blocked / losses / 10)
    keys = cluster.written(delay) | {"layout.min_shards": counts(cluster.code)[2]}
    return Case(keys, about(blocked + delay * losses, cluster.slack), "availability")
