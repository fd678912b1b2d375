"""Whether a cluster's shards are listed, which is exact, or its groups are counted, which is quick at any size."""

from ...errors import ScenarioError
from ...rules.shortcuts import are_small
from ...scenario.clusters.model import ClusterScenario
from ...scenario.distributions import Fixed
from .approximations import counting_errors, disks_astray
from .crowding import crowdable_levels, unforced_routes
from .engine import Keeping
from .memory import can_be_listed, most_listed_groups
from .room import empty_slots, is_tight, most_lost_at_once, share_standing_in

_QUICK = 1_000_000
_QUICK_IN_UNIT = 500  # the largest that can be lost
_MOST_EMPTY_SLOTS = 3.0
_MOST_STANDING_IN = 0.05  # the share of groups that have a shard on a stand-in
_SELDOM = 0.05  # the crowded groups that a disk holds, on average
_SLIGHT = 0.003  # a share of the risk
_NO_OUTAGES = "placement: this cluster has too many shards for its unavailability to be estimated. Do without that"


def choose_keeping(scenario: ClusterScenario, watches: bool = False, horizon: float | None = None) -> Keeping:
    """Groups are counted where that is quicker and cannot matter before the horizon, or where a list would not fit.

    Raises ScenarioError if neither can follow the rules. To watch for unavailability, shards must be listed.
    """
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


def _is_quick_to_list(scenario: ClusterScenario) -> bool:
    return scenario.shards <= _QUICK and most_lost_at_once(scenario) <= _QUICK_IN_UNIT


def _suits_listing(scenario: ClusterScenario) -> bool:
    """Whether that is quick, and no crowd is rare. Only among counted groups can the sampler force every crowd."""
    fatal = scenario.code.tolerates // scenario.placement.per_domain + 1  # domains
    rarest = min(
        (share for _, shares in crowdable_levels(scenario) for share in shares[2 : fatal + 1] if share), default=1
    )
    return _is_quick_to_list(scenario) and rarest * max(scenario.shards_per_disk, 1) >= _SELDOM


def _needs_listing(scenario: ClusterScenario, horizon: float) -> bool:
    """A small error is better allowed for in the interval, if a list would be slow or would hardly meet some crowd."""
    errors = counting_errors(scenario, horizon)
    is_hard = not _is_quick_to_list(scenario) or any(route.share > _SLIGHT for route in unforced_routes(scenario))
    matters = not are_small(errors) if is_hard else bool(errors)
    # A list that outgrew the memory would end a run that counting could finish.
    return matters and can_be_listed(scenario, False, disks_astray(scenario, horizon))


def _bar_to_counting(scenario: ClusterScenario) -> str | None:
    if not isinstance(scenario.rebuild.time, Fixed):
        return "rebuild.time: this cluster cannot be simulated with one that varies. Give a fixed time or a write_speed"
    spreads_out = scenario.placement.per_domain > 1 and share_standing_in(scenario) > _MOST_STANDING_IN
    if spreads_out or (is_tight(scenario) and empty_slots(scenario) > _MOST_EMPTY_SLOTS):
        return "replacement: slots stay empty so long that it matters where each stand-in lies. Replace sooner"
    return None
