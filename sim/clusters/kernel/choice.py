"""Whether a cluster's shards are listed, which is exact, or its groups are counted, which is quick at any size."""

from bisect import bisect_left
from dataclasses import replace

from ...errors import ScenarioError
from ...rules.shortcuts import are_small
from ...scenario.clusters.built import BuiltCluster
from ...scenario.clusters.model import ClusterScenario
from ...scenario.clusters.uniform import UniformCluster
from ...scenario.distributions import Fixed
from ...scenario.limits import LISTED_SHARDS
from ..figures import (
    empty_slots,
    fatal_domains,
    is_tight,
    most_lost_at_once,
    share_standing_in,
    shock_regions,
)
from .approximations import counting_errors, disks_astray
from .crowding import crowdable_levels, unforced_routes
from .engine import ClusterModel, Keeping
from .listed.state import DISKS_IN_ROOM

_QUICK = 1_000_000
_QUICK_IN_UNIT = 500  # the largest that can be lost
_MOST_EMPTY_SLOTS = 3.0
_MOST_STANDING_IN = 0.05  # the share of groups that have a shard on a stand-in
_SELDOM = 0.05  # the crowded groups that a disk holds, on average
_SLIGHT = 0.003  # a share of the risk
_NO_OUTAGES = "placement: this cluster has too many shards for its unavailability to be estimated. Do without that"
_SURE_TO_FIT = 500_000


def as_played(scenario: ClusterScenario, watches: bool = False) -> ClusterScenario:
    """A uniform cluster is played as one, however it is written.

    So is one that only heals in its own way, if it has too many shards to list. That is a shortcut without bounds.
    """
    if not isinstance(scenario, BuiltCluster):
        return scenario
    if scenario.uniform or not scenario.likeness or can_be_listed(scenario, watches):
        return scenario.uniform or scenario
    return scenario.likeness


def choose_keeping(scenario: ClusterScenario, watches: bool = False, horizon: float | None = None) -> Keeping:
    """Groups are counted where that is quicker and cannot matter before the horizon, or where a list would not fit.

    Raises ScenarioError if neither can follow the rules. To watch for unavailability, shards must be listed.
    """
    if not isinstance(scenario, UniformCluster):
        if not can_be_listed(scenario, watches):
            raise ScenarioError(
                f"placement.groups: each shard of such a cluster is followed, and its {scenario.shards:,} do not fit "
                "in memory. Give it fewer groups."
            )
        return "listed"
    if scenario.placement.in_sets:
        return "listed"
    bar = _NO_OUTAGES if watches else _bar_to_counting(scenario)
    if can_be_listed(scenario, watches):
        is_listed = bar or _suits_listing(scenario) or _needs_listing(scenario, horizon or scenario.horizon)
        return "listed" if is_listed else "counted"
    if bar:
        most = most_listed_groups(scenario, watches)
        raise ScenarioError(f"{bar}, or have at most {most:,} groups, so that each shard can be followed.")
    return "counted"


def _is_quick_to_list(scenario: UniformCluster) -> bool:
    return scenario.shards <= _QUICK and most_lost_at_once(scenario) <= _QUICK_IN_UNIT


def _suits_listing(scenario: UniformCluster) -> bool:
    """Whether that is quick, and no crowd is rare. Only among counted groups can the sampler force every crowd."""
    crowds = (shares[2 : fatal_domains(scenario) + 1] for _, shares in crowdable_levels(scenario))
    rarest = min((share for shares in crowds for share in shares if share), default=1)
    return _is_quick_to_list(scenario) and rarest * max(scenario.shards_per_disk, 1) >= _SELDOM


def _needs_listing(scenario: UniformCluster, horizon: float) -> bool:
    """A small error is better allowed for in the interval, if a list would be slow or would hardly meet some crowd."""
    errors = counting_errors(scenario, horizon)
    is_hard = not _is_quick_to_list(scenario) or any(route.share > _SLIGHT for route in unforced_routes(scenario))
    matters = not are_small(errors) if is_hard else bool(errors)
    # A list that outgrew the memory would end a run that counting could finish.
    return matters and can_be_listed(scenario, False, disks_astray(scenario, horizon))


def _bar_to_counting(scenario: UniformCluster) -> str | None:
    if not isinstance(scenario.rebuild.time, Fixed):
        return "rebuild.time: this cluster cannot be simulated with one that varies. Give a fixed time or a write_speed"
    spreads_out = scenario.placement.per_domain > 1 and share_standing_in(scenario) > _MOST_STANDING_IN
    if spreads_out or (is_tight(scenario) and empty_slots(scenario) > _MOST_EMPTY_SLOTS):
        return "replacement: slots stay empty so long that it matters where each stand-in lies. Replace sooner"
    return None


def can_be_listed(scenario: ClusterScenario, watches: bool, astray: float = 0.0) -> bool:
    """With room for the shards of so many more disks to be away from their homes.

    Each branch of the sampler keeps its own copy of the shards that are missing.
    """
    if not _SURE_TO_FIT < scenario.shards <= LISTED_SHARDS:
        return scenario.shards <= LISTED_SHARDS
    model = ClusterModel(scenario, scenario.horizon, "listed", watches)
    while model.room * DISKS_IN_ROOM < _disks_lost_at_once(scenario) + astray:
        model.room *= 4  # as `enlarge` would
    return model.fits


def most_listed_groups(scenario: UniformCluster, watches: bool) -> int:
    """On the same hardware, rounded down to two digits."""

    def is_too_many(groups: int) -> bool:
        return not can_be_listed(replace(scenario, placement=replace(scenario.placement, groups=groups)), watches)

    choices: list[int] = [digits * 10**power for power in range(7) for digits in range(10, 100)]
    return choices[bisect_left(choices, True, key=is_too_many) - 1]


def _disks_lost_at_once(scenario: ClusterScenario) -> float:
    """In a shock, or on the way to a loss by the units of one level."""
    cluster, shock = scenario.built, scenario.shock
    lost = max(((scenario.tolerated(level) or 0) + 1) / cluster.hardware.count(level) for level in cluster.lost_levels)
    return scenario.disks * (lost + (shock.kill_probability / shock_regions(scenario) if shock else 0.0))
