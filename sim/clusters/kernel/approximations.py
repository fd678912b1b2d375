"""How far counting may move a cluster's risk, worked out from the scenario alone: see docs/method.md.

The figures are first-order and cautious. They decide whether shards are listed, and never change an estimate.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...notes import Note
from ...rules.shortcuts import Shortcut, hours_played, peak_chance, that_matter
from ...scenario.clusters.topology import UNIFORM_LEVELS
from ...scenario.clusters.uniform import UniformCluster
from ...scenario.model import Level
from ..figures import (
    choices_with,
    domains_taken,
    is_tight,
    loss_rate,
    lost_levels,
    peak_share_down,
    shard_loss_rate,
    share_standing_in,
    shock_regions,
    unreadable_hazard,
)
from .blocking import blocking_error

_BACKLOG = 0.8  # the load on the lanes from which a long queue builds up
_SURELY_SOME = 20.0  # groups that a strike destroys on average


def counting_errors(scenario: UniformCluster, horizon: float) -> tuple[Shortcut, ...]:
    """Those that matter."""
    span, shock, remedy = _as_played(scenario, horizon), scenario.shock, Note("fewer groups")
    errors = {
        "placement forgotten": _forgetting_error(span),
        "stand-in blocks": blocking_error(span, notes_away=is_tight(scenario)),
        "stand-in reshapes": _reshaping_error(span),
        "disk refilled evenly": _refilling_error(span),
        "shards independent": _packing_error(span),
    }
    open_share = _share_in_question(span)
    found = [Shortcut(open_share * error, Note(kind), remedy) for kind, error in errors.items()]
    # Shapes decide how many groups a fatal unit takes with it.
    of_sizes = {"stand-in reshapes": (1 - open_share) * errors["stand-in reshapes"]}
    if shock and shock.kills == "hosts" and shock.within != "host" and scenario.most_shards_in("host") > 1:
        of_sizes["shock not finished"] = math.inf
    if scenario.start.failed > scenario.code.tolerates + 1:
        of_sizes["start not finished"] = math.inf
    found += [Shortcut(error, Note(kind), remedy, of_size=True) for kind, error in of_sizes.items()]
    return that_matter(found)


def _as_played(scenario: UniformCluster, horizon: float) -> UniformCluster:
    """With a mission of a set length. One that lasts until the cluster is healthy may wait for a replacement."""
    waits = min(scenario.disk_replacement.mean, horizon) if scenario.until_healthy else 0.0
    return replace(scenario, mission=hours_played(scenario, horizon) + waits)


class _Strike(NamedTuple):
    """The loss of a unit, or a shock in one."""

    rate: float  # in one unit
    units: int
    holds: dict[int, float]  # the chance that a given unit holds so many shards of a group
    kill: float = 1.0  # the chance of each of its victims
    victim_holds: int = 1
    is_remembered: bool = True  # whether the kernel knows that a unit's loss alone was once survived

    def takes(self, held: int) -> Iterator[tuple[int, float]]:
        """Numbers of shards that it may take of those held, and their chances."""
        victims = -(-held // self.victim_holds)
        for dead in range(1, victims + 1):
            chance = math.comb(victims, dead) * self.kill**dead * (1 - self.kill) ** (victims - dead)
            yield min(dead * self.victim_holds, held), chance


def _strikes(scenario: UniformCluster) -> Iterator[_Strike]:
    topology, shock = scenario.topology, scenario.shock
    for level in UNIFORM_LEVELS:
        if rate := loss_rate(scenario, level):
            yield _Strike(rate, topology.count(level), _holds(scenario, level))
    if shock and (shock.within, shock.kills) != ("host", "hosts"):
        holds = {scenario.code.width: 1.0} if shock.within == "cluster" else _holds(scenario, shock.within)
        takes_domains = shock.kills == "hosts" and scenario.placement.domain == "host"
        each = scenario.placement.per_domain if takes_domains else 1
        yield _Strike(
            1 / shock.every, shock_regions(scenario), holds, shock.kill_probability, each, is_remembered=False
        )


def _holds(scenario: UniformCluster, level: Level) -> dict[int, float]:
    placement, width, units = scenario.placement, scenario.code.width, scenario.topology.count(level)
    if units > scenario.topology.count(placement.domain):
        return {1: width / units}
    choices = choices_with(scenario, level)
    return {min(n * placement.per_domain, width): ways / sum(choices) for n, ways in enumerate(choices) if n and ways}


def _forgetting_error(scenario: UniformCluster) -> float:
    """Half the hazard that the groups which carry the risk are lost a second time, which counting takes for a new loss.

    Where a strike destroys many groups, it makes no difference which they are.
    """
    strikes, errors = list(_strikes(scenario)), [0.0]
    # An overlap's chance is overrated, and must not hide a strike that is fatal on its own.
    for ends in (_ends_in_loss(scenario, []), _ends_in_loss(scenario, strikes)):
        for strike in strikes:
            once = twice = 0.0  # the chances that a random group is lost in one strike on a unit, and in both of two
            for held, chance in strike.holds.items():
                lost = sum(share * ends[min(taken, len(ends) - 1)] for taken, share in strike.takes(held))
                is_known = strike.is_remembered and held > scenario.code.tolerates and not scenario.code.local_groups
                once += chance * lost
                twice += chance * lost**2 * (share_standing_in(scenario, peak_share_down) if is_known else 1.0)
            if groups := scenario.placement.groups * once:
                until_loss = (1 + 1 / groups) / strike.units  # strikes on one unit
                errors.append(min(strike.rate * scenario.mission, until_loss) * twice / once / 2 / (1 + groups))
    return max(errors)


def _share_in_question(scenario: UniformCluster) -> float:
    """At most this share of the risk can be miscounted. The rest is from units whose loss is surely fatal."""
    groups, most = scenario.placement.groups, scenario.code.width - scenario.code.data
    strikes, sure, others = list(_strikes(scenario)), 0.0, []
    for strike in strikes:
        destroyed = groups * sum(chance for held, chance in strike.holds.items() if held > most)
        if strike.is_remembered and destroyed > _SURELY_SOME:
            sure += strike.rate * strike.units
        else:
            others.append(strike)
    if not sure:
        return 1.0
    levels = [level for level in lost_levels(scenario) if scenario.tolerated(level)]
    ends = _ends_in_loss(scenario, others, levels or UNIFORM_LEVELS[:1])
    rate = groups * sum(
        strike.rate * strike.units * chance * share * ends[min(taken, len(ends) - 1)]
        for strike in others
        for held, chance in strike.holds.items()
        for taken, share in strike.takes(held)
    )
    return min(rate / sure, 1.0)


def _ends_in_loss(
    scenario: UniformCluster, strikes: list[_Strike], levels: Sequence[Level] = UNIFORM_LEVELS
) -> list[float]:
    """For each number of missing shards, the chance that unreadable units or some further strikes destroy the group."""
    fatal, width = scenario.code.tolerates + 1, scenario.code.width
    hours = 2 * max(scenario.repair_hours(level) for level in levels if scenario.can_be_destroyed(level))
    hits = [0.0] * (width + 1)  # the chance that a strike takes so many shards of a group before it is healed
    for strike in strikes:
        for held, chance in strike.holds.items():
            for taken, share in strike.takes(held):
                hits[taken] += strike.rate * hours * strike.units * chance * share
    if strikes:  # disks that were replaced together may fail together again
        hits[1] = max(hits[1], width * peak_chance(scenario.disk.lifetime, 0.0, scenario.mission, hours))
    unreadable = (width - fatal + 1) * unreadable_hazard(scenario, hours)
    ends = [0.0] * fatal + [1.0]
    for missing in range(fatal - 1, 0, -1):
        by_strikes = sum(chance * ends[min(missing + taken, fatal)] for taken, chance in enumerate(hits) if chance)
        ends[missing] = min(by_strikes + (unreadable if missing == fatal - 1 else 0.0), 1.0)
    return ends


def _reshaping_error(scenario: UniformCluster) -> float:
    """The share of groups that stand-ins have given another shape than the placement rule does, where that matters."""
    topology, placement, code = scenario.topology, scenario.placement, scenario.code
    share, fatal = share_standing_in(scenario, peak_share_down), code.tolerates + 1
    if placement.per_domain == 1 or topology.count(placement.domain) * placement.per_domain == code.width:
        return 0.0
    if domains_taken(scenario) < fatal:
        # Only with a stand-in can a group lie on disks in so many domains. Other sets may be fatal many times over.
        return share * (1 + _on_given_disks(scenario) * topology.count(placement.domain))
    return share if any(max(strike.holds) > 1 for strike in _strikes(scenario)) else 0.0


def _refilling_error(scenario: UniformCluster) -> float:
    """The chance that a new unit is lost while the repairs that it overlaps with go on.

    Groups that it was known to have no share in may then be hit, and the most damaged were the first to be given one.
    """
    rebuild, code, errors = scenario.rebuild, scenario.code, []
    rate, fatal = shard_loss_rate(scenario), code.tolerates + 1
    idle = max(1 - _lanes_load(scenario), 1e-9)
    favours = rebuild.order == "most damaged first" and fatal > 2
    for level in lost_levels(scenario):
        work = math.ceil(scenario.shards / scenario.topology.count(level) / rebuild.lanes) * rebuild.shard_hours
        refill, overlap = (
            min(wait + work / idle, scenario.mission) for wait in (0, scenario.repair_hours(level) - work)
        )
        for hours, weight in (refill, favours), (overlap, 0.5 / (1 + _on_given_disks(scenario))):
            dies_young = peak_chance(scenario.disk.lifetime, 0.0, rebuild.delay.mean, hours)
            errors.append(weight * max(dies_young, rate * hours))
    return max(errors)


def _lanes_load(scenario: UniformCluster) -> float:
    return scenario.shards * shard_loss_rate(scenario) * scenario.rebuild.shard_hours / scenario.rebuild.lanes


def disks_astray(scenario: UniformCluster, horizon: float) -> float:
    """Generously, the disks whose shards lie on stand-ins or wait in a backlog at one time."""
    span = _as_played(scenario, horizon)
    share = 4 * sum(peak_share_down(span, level) for level in UNIFORM_LEVELS) + (_lanes_load(span) > _BACKLOG)
    return scenario.disks * min(share, 1.0)


def _packing_error(scenario: UniformCluster) -> float:
    """Several shards in a domain avoid a lost unit as if each chose on its own, though they take distinct parts.

    That moves no risk on average while all units are equally likely to be lost next, as they are not in a local shock.
    """
    topology, placement, shock = scenario.topology, scenario.placement, scenario.shock
    most, fatal, error = min(placement.per_domain, scenario.code.width), scenario.code.tolerates + 1, 0.0
    if most == 1:
        return 0.0
    domains, size = topology.count(placement.domain), topology.disks_in(placement.domain)
    if shock and shock.within != "cluster" and (shock.kills == "disks" or placement.domain == "rack"):
        victims = size if shock.kills == "disks" else topology.hosts_per_rack  # in a domain
        if (shock.within, placement.domain) == ("host", "rack"):
            error = (shock.kills == "disks") * shock.kill_probability * (most - 1) / topology.hosts_per_rack
        elif domains > domains_taken(scenario) or scenario.code.width % most:
            excess = (1 - 1 / victims) ** most / max(1 - most / victims, 1e-9) - 1
            error = excess * max(fatal, shock.kill_probability * victims)
    # A group's chance of a loss is still right. Whether any is lost is not, if a fatal set of disks has about one.
    misplaced, groups = (1 - 1 / size) ** most - (1 - most / size), _on_given_disks(scenario)
    return error + misplaced * fatal / domains * groups / (1 + groups) ** 2


def _on_given_disks(scenario: UniformCluster) -> float:
    """The mean number of groups that a given fatal number of disks would destroy."""
    fatal = scenario.code.tolerates + 1
    return scenario.placement.groups * math.comb(scenario.code.width, fatal) / math.comb(scenario.disks, fatal)
