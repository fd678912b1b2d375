"""Rough figures that follow from a cluster scenario alone: how often things are lost, and how much room is left."""

import math
from collections.abc import Callable

import numpy as np

from ..rules.laws import pack
from ..rules.records import Floats
from ..rules.shortcuts import peak_chance
from ..rules.tails import hours_at
from ..scenario.clusters.model import ClusterScenario
from ..scenario.clusters.topology import UNIFORM_LEVELS
from ..scenario.clusters.uniform import UniformCluster
from ..scenario.model import Disk, Level
from ..wording import HOURS_PER_YEAR

_MARGIN = 2  # empty slots at once that are unusual, but may still carry risk


def likeness_of(scenario: ClusterScenario) -> UniformCluster | None:
    """The uniform cluster whose groups are placed by the same law, if there is one."""
    return scenario if isinstance(scenario, UniformCluster) else scenario.built.likeness


def lost_levels(scenario: UniformCluster) -> list[Level]:
    """Those at which a unit is ever lost as a whole, from the disks up."""
    return [level for level in UNIFORM_LEVELS if scenario.can_be_destroyed(level)]


def inner_levels(scenario: UniformCluster) -> tuple[Level, ...]:
    """Those below the failure domain."""
    return UNIFORM_LEVELS[: UNIFORM_LEVELS.index(scenario.placement.domain)]


def shock_regions(scenario: ClusterScenario) -> int:
    """The units that have shocks of their own, or else 1."""
    shock = scenario.shock
    return scenario.built.hardware.count(shock.within) if shock and shock.within != "cluster" else 1


def domains_taken(scenario: UniformCluster) -> int:
    """By one group."""
    return len(scenario.placement.shares(scenario.code.width))


def fatal_domains(scenario: UniformCluster) -> int:
    """The fewest whose loss can destroy a group."""
    return scenario.code.tolerates // scenario.placement.per_domain + 1


def choices_with(scenario: UniformCluster, level: Level) -> list[int]:
    """The choices of a group's domains that have 0, 1, ... of them in a given unit, which is a domain or larger."""
    domains, taken = scenario.topology.count(scenario.placement.domain), domains_taken(scenario)
    inside = domains // scenario.topology.count(level)
    return [math.comb(inside, held) * math.comb(domains - inside, taken - held) for held in range(taken + 1)]


def loss_rate(scenario: ClusterScenario, level: Level) -> float:
    """The mean of one unit, not counting the loss of what it stands in."""
    if level == "disk":
        return (
            sum(count * disk_loss_rate(scenario, disk) for disk, count in scenario.disk_kinds.items()) / scenario.disks
        )
    return 1 / scenario.enclosures[level].destroyed_every + _shock_rate(scenario, level)


def disk_loss_rate(scenario: ClusterScenario, disk: Disk) -> float:
    mission = HOURS_PER_YEAR if scenario.until_healthy else scenario.mission
    before, after = disk.lifetime.cumulative_hazard(np.array([disk.age, disk.age + mission]))
    return min(float(after - before) / mission, 1 / mission + 1 / disk.lifetime.mean) + _shock_rate(scenario, "disk")


def _shock_rate(scenario: ClusterScenario, level: Level) -> float:
    shock = scenario.shock
    return shock.kill_probability / shock.every if shock and shock.victim == level else 0.0


def shard_loss_rate(scenario: UniformCluster) -> float:
    return sum(loss_rate(scenario, level) for level in UNIFORM_LEVELS)


def unreadable_hazard(scenario: UniformCluster, hours: float) -> float:
    """That of one shard which is essential for so many hours, and is then read."""
    return scenario.read_hazard + scenario.latent_rate * (scenario.scrub_age + hours)


def most_lost_at_once(scenario: ClusterScenario) -> float:
    """The shards in the largest unit that can be lost."""
    cluster = scenario.built
    return float(cluster.hardware.added_up(cluster.lost_levels[-1], np.sum(cluster.shards_on, axis=0)).max())


def replacement_hours(scenario: ClusterScenario, level: Level, step: float) -> tuple[Floats, Floats]:
    """Waits at even steps of the cumulative hazard, none longer than the mission, and their weights."""
    law, hazards = pack(scenario.replacement(level)), np.arange(step / 2, 30, step)
    return hours_at(law, hazards, scenario.mission), np.exp(-hazards)


def share_down(scenario: ClusterScenario, level: Level) -> float:
    """The share of the mission in which a unit waits for its own replacement."""
    hours, weights = replacement_hours(scenario, level, 0.1)
    return min(loss_rate(scenario, level) * float(np.average(hours, weights=weights)), 1.0)


def peak_share_down(scenario: UniformCluster, level: Level) -> float:
    """Disks of one age may fail in a wave, and some may have failed at the start."""
    disk, wait = scenario.disk, min(scenario.replacement(level).mean, scenario.mission)
    if level != "disk" or not wait:
        return share_down(scenario, level)
    in_wave = peak_chance(disk.lifetime, disk.age, scenario.mission, wait)
    return max(share_down(scenario, level), in_wave) + scenario.start.failed / scenario.disks


def share_standing_in(scenario: UniformCluster, down: Callable[[UniformCluster, Level], float] = share_down) -> float:
    """The share of groups that have a shard on a stand-in."""
    return min(scenario.code.width * sum(down(scenario, level) for level in UNIFORM_LEVELS), 1.0)


def empty_slots(scenario: UniformCluster) -> float:
    """The mean number of units within domains that wait for their replacement."""
    return sum(scenario.topology.count(level) * share_down(scenario, level) for level in inner_levels(scenario))


def is_tight(scenario: UniformCluster) -> bool:
    """Whether empty slots can leave a shard no place to go.

    A shard that stands in outside its own domain takes up two: that one, and its home's. So with three copies on four
    hosts, a group that has such a shard cannot heal the loss of a host until the failed disk has been replaced.
    """
    topology, placement = scenario.topology, scenario.placement
    at_start = scenario.start.failed if scenario.disk_replacement.mean else 0
    size, empty = topology.disks_in(placement.domain), empty_slots(scenario) + at_start
    if placement.in_sets or size == 1 or not empty:
        return False
    lost = topology.disks_in(lost_levels(scenario)[-1]) // size
    # Only a shard whose own domain is lost, or has few parts to spare, needs a place elsewhere.
    if not lost and _parts_to_spare(scenario) > _MARGIN + 1 + 3 * empty / topology.count(placement.domain):
        return False
    room = topology.count(placement.domain) * placement.per_domain - scenario.code.width
    return 0 < room <= max(lost, 1) * placement.per_domain + _MARGIN + min(3 * empty, scenario.code.width)


def has_tight_domains(scenario: UniformCluster) -> bool:
    """Whether a few stand-ins can take up all the parts of a domain that a group's other shards there could go to."""
    placement = scenario.placement
    shares_domains = not placement.in_sets and placement.per_domain > 1
    return shares_domains and _parts_to_spare(scenario) <= _MARGIN and empty_slots(scenario) > 0


def _parts_to_spare(scenario: UniformCluster) -> int:
    """Of a domain, if each of a group's other shards there takes up two."""
    return scenario.topology.room_in(scenario.placement.domain) - 2 * (scenario.placement.per_domain - 1)
