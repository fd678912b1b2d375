"""How large a cluster can be listed. Each branch of the sampler keeps its own copy of the shards that are missing."""

from bisect import bisect_left
from dataclasses import replace

from ...scenario.clusters.model import ClusterScenario
from ...scenario.model import LEVELS
from .engine import ClusterModel
from .listed.state import DISKS_IN_ROOM

MOST_LISTED = 20_000_000  # shards
_SURE_TO_FIT = 500_000


def can_be_listed(scenario: ClusterScenario, watches: bool, astray: float = 0.0) -> bool:
    """With room for the shards of so many more disks to be away from their homes."""
    if not _SURE_TO_FIT < scenario.shards <= MOST_LISTED:
        return scenario.shards <= MOST_LISTED
    model = ClusterModel(scenario, scenario.horizon, "listed", watches)
    while model.room * DISKS_IN_ROOM < _disks_lost_at_once(scenario) + astray:
        model.room *= 4  # as `enlarge` would
    return model.fits


def most_listed_groups(scenario: ClusterScenario, watches: bool) -> int:
    """On the same hardware, rounded down to two digits."""

    def is_too_many(groups: int) -> bool:
        return not can_be_listed(replace(scenario, placement=replace(scenario.placement, groups=groups)), watches)

    choices: list[int] = [digits * 10**power for power in range(7) for digits in range(10, 100)]
    return choices[bisect_left(choices, True, key=is_too_many) - 1]


def _disks_lost_at_once(scenario: ClusterScenario) -> float:
    """In a shock, or on the way to a loss by disks, hosts or racks alone."""
    topology, shock = scenario.topology, scenario.shock
    levels = [level for level in LEVELS if scenario.can_be_destroyed(level)]
    lost = max((scenario.tolerated(level) + 1) * topology.disks_in(level) for level in levels)
    if shock is None:
        return lost
    struck = topology.disks if shock.within == "cluster" else topology.disks_in(shock.within)
    return lost + shock.kill_probability * struck
