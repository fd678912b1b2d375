"""How far the risk may rise because a stand-in takes the last place of another shard, unseen by counting.

That shard then waits for a replacement and not for a rebuild, so a rare state can carry most of the risk. Each figure
is the chance of such a state, times how much longer its groups stay damaged.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...scenario.clusters.topology import UNIFORM_LEVELS
from ...scenario.clusters.uniform import UniformCluster
from ...scenario.model import Level
from ..figures import inner_levels, lost_levels, peak_share_down, replacement_hours, shock_regions


def blocking_error(scenario: UniformCluster, notes_away: bool) -> float:
    """With `notes_away`, the kernel counts the groups that have a shard outside that shard's own domain."""
    if scenario.topology.disks_in(scenario.placement.domain) == 1 or not scenario.code.tolerates:
        return 0.0
    return max(_error(moment, level, notes_away) for moment in _moments(scenario) for level in lost_levels(scenario))


@dataclass(frozen=True)
class _Moment:
    """The chances that a unit's slot is empty: anywhere, and also among the disks that a shock has just reached."""

    scenario: UniformCluster
    anywhere: dict[Level, float]
    shocked: dict[Level, float]
    reach: int = 0

    def empty(self, level: Level, among: int) -> float:
        """The mean number of units without a disk in service, among so many disks that lie side by side."""
        size = self.scenario.topology.disks_in(level)
        in_reach = min(among, self.reach) // size
        return (among // size - in_reach) * self._gone(level, self.anywhere) + in_reach * self._gone(
            level, self.shocked
        )

    def _gone(self, level: Level, down: dict[Level, float]) -> float:
        if level == "disk":
            return down[level]
        topology, part = self.scenario.topology, UNIFORM_LEVELS[UNIFORM_LEVELS.index(level) - 1]
        return min(down[level] + self._gone(part, down) ** topology.room_in(level), 1.0)

    @property
    def standing_in(self) -> float:
        """The mean number of a group's shards whose slots are empty, but not their whole domains."""
        topology = self.scenario.topology
        shares = (self.empty(level, topology.disks) / topology.count(level) for level in inner_levels(self.scenario))
        return self.scenario.code.width * sum(shares)

    def takes(self, places: int, away: int) -> float:
        """The chance that some group has so many shards outside their domains, and lost domains take the rest."""
        topology, placement = self.scenario.topology, self.scenario.placement
        slots = sum(self.empty(level, topology.disks) for level in inner_levels(self.scenario))
        is_away = min(_at_least(away, slots), placement.groups * _at_least(away, self.standing_in))
        lost, singly = math.ceil((places - away) / placement.per_domain), self.empty(placement.domain, topology.disks)
        racks = topology.racks * self.anywhere["rack"] * (placement.domain == "host")
        size = topology.hosts_per_rack
        in_racks = range(1 + max(math.ceil(lost / size), 0) * (racks > 0))
        return is_away * min(sum(_at_least(n, racks) * _at_least(lost - n * size, singly) for n in in_racks), 1.0)


def _moments(scenario: UniformCluster) -> Iterator[_Moment]:
    """The worst time of the mission, without a shock and just after one."""
    shock = scenario.shock
    down = {level: min(peak_share_down(scenario, level), 1.0) for level in UNIFORM_LEVELS}
    yield _Moment(scenario, down, down)
    if shock:
        victim: Level = "disk" if shock.kills == "disks" else "host"
        reach = scenario.disks // shock_regions(scenario)
        if scenario.replacement(victim).mean:
            yield _Moment(scenario, down, down | {victim: min(down[victim] + shock.kill_probability, 1.0)}, reach)


def _error(moment: _Moment, level: Level, notes_away: bool) -> float:
    """For the shards of a unit that is lost at that moment."""
    scenario = moment.scenario
    topology, domain, most = scenario.topology, scenario.placement.domain, scenario.placement.per_domain
    lost = topology.disks_in(level) // topology.disks_in(domain)  # whole domains
    closed, crowded = (1.0, 0.0) if lost else _no_place_in_domain(moment, level)
    wait = min(_long_wait(scenario, level), max(_long_wait(scenario, each) for each in inner_levels(scenario)))
    longer = _longer(scenario, level, wait, min(closed + crowded, 1.0))
    spare = topology.count(domain) * most - scenario.code.width
    places = spare + 1 - max(lost * most, 1)  # that must be taken elsewhere
    by_away = sum(moment.takes(places, away) for away in range(1, min(spare + 1, scenario.code.width)))
    inside, outside = crowded * min(moment.takes(places, 0) + by_away, 1.0) * longer, closed * by_away * longer
    if notes_away and most == 1:  # the kernel then errs only for a stand-in that is lost in its turn
        outside = min(outside, 1.0) * min(moment.standing_in, 1.0)
    return inside + outside


def _no_place_in_domain(moment: _Moment, level: Level) -> tuple[float, float]:
    """The chances that a shard's own domain has too few parts left, and that stand-ins have taken the last ones.

    Only in a rack can a shard take up two parts: its stand-in's host, and the one in which its own disk has failed.
    """
    topology, placement = moment.scenario.topology, moment.scenario.placement
    size, others = topology.disks_in(placement.domain), topology.room_in(placement.domain) - placement.per_domain
    parts = moment.empty(inner_levels(moment.scenario)[-1], size)
    if placement.domain == "host" or topology.disks_per_host == 1:
        return _at_least(others, parts), 0.0
    disks, in_host = moment.empty("disk", size), topology.disks_per_host
    own_host = _at_least(in_host - 1, moment.empty("disk", in_host)) if level == "disk" else 1.0
    stand_ins = range(1, min(placement.per_domain - 1, others) + 1)
    crowded = sum(_at_least(count, disks) * _at_least(others - count, parts) for count in stand_ins)
    return own_host * _at_least(others, parts), own_host * crowded


def _long_wait(scenario: UniformCluster, level: Level) -> float:
    """For a replacement: a mean that leans to the long ones, as the risk does."""
    hours, weights = replacement_hours(scenario, level, 0.5)
    longest, power = float(hours[-1]), scenario.code.tolerates
    return longest and longest * float(np.average((hours / longest) ** power, weights=weights)) ** (1 / power)


def _longer(scenario: UniformCluster, level: Level, wait: float, again: float) -> float:
    """The factor on a group's risk if one shard must wait, as each further one must by the chance `again`."""
    rebuild, factor, units = scenario.rebuild, float(scenario.code.tolerates), scenario.topology.count(level)
    if not wait:
        return 0.0
    rounds = scenario.shards / units / rebuild.lanes
    for step in range(scenario.code.tolerates):
        ratio = wait / max(rebuild.delay.mean + max(rounds, 1.0) * rebuild.shard_hours, 1e-9)
        factor = min(factor * max(ratio * again if step else ratio, 1.0), 1e200)
        if rebuild.order == "most damaged first":  # the next loss leaves few groups at the head of the queue
            rounds *= min(scenario.code.width / units, 1.0)
    return factor


def _at_least(count: int, mean: float) -> float:
    """A bound on the chance of so many independent events."""
    if count <= 0 or not mean:
        return float(count <= 0)
    return math.exp(min(count * math.log(mean) - math.lgamma(count + 1), 0.0))
