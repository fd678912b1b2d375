"""Whether a cluster is so tight that empty slots can leave a shard no place to go.

A shard that stands in outside its own domain takes up two: that one, and its home's. So with three copies on four
hosts, a group that has such a shard cannot heal the loss of a host until the failed disk has been replaced.
"""

import numpy as np

from ...rules.laws import age_at, pack
from ...scenario.clusters.model import ClusterScenario
from ...scenario.model import LEVELS, Level
from ...wording import HOURS_PER_YEAR

_MARGIN = 2  # empty slots at once that are unusual, but may still carry risk


def loss_rate(scenario: ClusterScenario, level: Level) -> float:
    """Roughly, that of one unit, not counting the loss of what it stands in."""
    mission, shock, disk = HOURS_PER_YEAR if scenario.until_healthy else scenario.mission, scenario.shock, scenario.disk
    if level == "disk":
        before, after = disk.lifetime.cumulative_hazard(np.array([disk.age, disk.age + mission]))
        rate = min(float(after - before) / mission, 1 / mission + 1 / disk.lifetime.mean)
    else:
        rate = 1 / scenario.enclosures[level].destroyed_every
    if shock and shock.kills == f"{level}s":
        rate += shock.kill_probability / shock.every
    return rate


def share_down(scenario: ClusterScenario, level: Level) -> float:
    """Roughly, the share of the mission in which a unit waits for its own replacement."""
    law, hazards = pack(scenario.replacement(level)), np.arange(0.05, 30, 0.1)
    hours = np.minimum([age_at(law, 0, hazard) for hazard in hazards], scenario.mission)
    return min(loss_rate(scenario, level) * float(np.average(hours, weights=np.exp(-hazards))), 1.0)


def share_standing_in(scenario: ClusterScenario) -> float:
    """Roughly, the share of groups that have a shard on a stand-in."""
    return min(scenario.code.width * sum(share_down(scenario, level) for level in LEVELS), 1.0)


def empty_slots(scenario: ClusterScenario) -> float:
    """The mean number of units within domains that wait for their replacement."""
    levels = LEVELS[: LEVELS.index(scenario.placement.domain)]
    return sum(scenario.topology.count(level) * share_down(scenario, level) for level in levels)


def is_tight(scenario: ClusterScenario) -> bool:
    topology, placement = scenario.topology, scenario.placement
    at_start = scenario.start.failed if scenario.disk_replacement.mean else 0
    size, empty = topology.disks_in(placement.domain), empty_slots(scenario) + at_start
    if placement.in_sets or size == 1 or not empty:
        return False
    lost = _largest_lost(scenario) // size
    # Only a shard whose own domain is lost, or has few parts to spare, needs a place elsewhere.
    if not lost and _parts_to_spare(scenario) > _MARGIN + 1 + 3 * empty / topology.count(placement.domain):
        return False
    room = topology.count(placement.domain) * placement.per_domain - scenario.code.width
    return 0 < room <= max(lost, 1) * placement.per_domain + _MARGIN + min(3 * empty, scenario.code.width)


def has_tight_domains(scenario: ClusterScenario) -> bool:
    """Whether a few stand-ins can take up all the parts of a domain that a group's other shards there could go to."""
    placement = scenario.placement
    shares_domains = not placement.in_sets and placement.per_domain > 1
    return shares_domains and _parts_to_spare(scenario) <= _MARGIN and empty_slots(scenario) > 0


def most_lost_at_once(scenario: ClusterScenario) -> float:
    """The shards in the largest unit that can be lost."""
    return _largest_lost(scenario) * scenario.shards_per_disk


def _largest_lost(scenario: ClusterScenario) -> int:
    """The disks in the largest unit that can be lost."""
    return max(scenario.topology.disks_in(level) for level in LEVELS if scenario.can_be_destroyed(level))


def _parts_to_spare(scenario: ClusterScenario) -> int:
    """Of a domain, if each of a group's other shards there takes up two."""
    return scenario.topology.room_in(scenario.placement.domain) - 2 * (scenario.placement.per_domain - 1)
