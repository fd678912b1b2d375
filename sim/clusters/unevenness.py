"""What makes one placement of a cluster riskier than another: see rules/unevenness.py."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from ..rules.shortcuts import binomial_bound
from ..rules.unevenness import Crowd, Unevenness, cover_variance
from ..scenario.clusters.topology import UNIFORM_LEVELS
from ..scenario.clusters.uniform import UniformCluster
from ..scenario.model import Level
from .figures import choices_with, domains_taken, fatal_domains, loss_rate, lost_levels, unreadable_hazard

_MOST_UNITS = 3  # in which one group's crowds are followed
_EVEN = 2000  # shards in a unit, from which on their number hardly varies
_COMMON = 1e5  # crowds in a placement, from which on theirs hardly does


def unevenness(scenario: UniformCluster) -> Unevenness:
    if scenario.placement.in_sets:
        return Unevenness()
    domain, shock, rebuild = UNIFORM_LEVELS.index(scenario.placement.domain), scenario.shock, scenario.rebuild
    struck = [
        level for level in UNIFORM_LEVELS if scenario.can_be_destroyed(level) or (shock and shock.within == level)
    ]
    below, above = (
        [level for level in struck if (UNIFORM_LEVELS.index(level) > domain) == side] for side in (False, True)
    )
    variance = max(_overlap_variance(scenario, level) + _queue_variance(scenario, level) for level in below)
    crowds = (crowd for level in above for crowd in _crowds(scenario, level) if 0 < crowd.expected < _COMMON)
    # Without its crowd, a group is still lost if one more shard goes before the quickest of rebuilds ends.
    one_more = _long_run_loss_rate(scenario) * (rebuild.delay.mean + rebuild.shard_hours)
    return Unevenness(variance, tuple(crowds), min(max(one_more, 1e-15), 0.01))


def _overlap_variance(scenario: UniformCluster, level: Level) -> float:
    """Groups that lie on the same fatal set of units are lost together, and so count once."""
    placement, each = scenario.placement, scenario.most_shards_in(level)
    fatal, width = scenario.code.tolerates + 1, scenario.code.width
    needed = {fatal, fatal - bool(scenario.read_hazard + scenario.latent_rate)}
    units = scenario.topology.count(level)
    return max(
        cover_variance(units, held, math.ceil(shards / each), placement.groups)
        for shards in needed
        for held in {width // each, math.ceil(width / each)}
    )


def _queue_variance(scenario: UniformCluster, level: Level) -> float:
    """A unit that holds more than its share of the groups keeps them waiting longer for the lanes."""
    rebuild, groups, units = scenario.rebuild, scenario.placement.groups, scenario.topology.count(level)
    each = scenario.most_shards_in(level)
    chance = math.ceil(scenario.code.width / each) / units
    if chance >= 1 or groups * chance > _EVEN or not rebuild.shard_hours:
        return 0.0
    held = np.arange(1, min(groups, int(2 * groups * chance) + 50) + 1)
    logs = np.append(0.0, np.log((groups + 1 - held) / held * chance / (1 - chance)).cumsum())
    chances = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    waits = rebuild.delay.mean + np.ceil(held * each / rebuild.lanes) * rebuild.shard_hours
    power = scenario.code.tolerates if rebuild.order == "oldest first" else min(scenario.code.tolerates, 2)
    risks, counts = np.append(0.0, ((waits / waits[-1]) ** power).cumsum()), np.append(0, held)
    # All placements have as many shards, so only what does not go in proportion to them differs.
    (of_risks, together), (_, of_counts) = np.cov(risks / (chances @ risks), counts, ddof=0, aweights=chances)
    return max(float(of_risks - together**2 / of_counts), 0.0) / units


def _crowds(scenario: UniformCluster, level: Level) -> Iterator[Crowd]:
    """Each way of having several domains in each of a few units, up to as many as would be fatal."""
    topology, placement, shock = scenario.topology, scenario.placement, scenario.shock
    units, domains = topology.count(level), topology.count(placement.domain)
    taken, fatal = domains_taken(scenario), fatal_domains(scenario)
    shocks, kills = (1 / shock.every, shock.kill_probability) if shock and shock.within == level else (0.0, 0.0)
    hours = max(scenario.repair_hours(each) for each in (level, *lost_levels(scenario)))
    inside, choices = domains // units, choices_with(scenario, level)
    holds = [sum(choices[size:]) / sum(choices) for size in range(taken + 1)]  # that a unit has so many or more
    for count in range(1, min(_MOST_UNITS, units) + 1 if units > 1 else 0):
        for sizes in combinations_with_replacement(range(2, min(fatal, taken, inside) + 1), count):
            if sum(sizes) > taken or sum(sizes) - sizes[0] >= fatal:
                continue
            places = math.perm(units, count) / math.prod(map(math.factorial, Counter(sizes).values()))
            ways = math.prod(math.comb(inside, size) for size in sizes)
            subsets = ways * math.comb(taken, sum(sizes)) / math.comb(domains, sum(sizes))  # a larger crowd has several
            expected = placement.groups * places * min(subsets, math.prod(holds[size] for size in sizes))
            shards = [size * placement.per_domain for size in sizes]
            # A shock needs only one shard more than it would find without this crowd.
            by_shock = (binomial_bound(each - placement.per_domain + 1, each, kills) for each in shards)
            strikes = [loss_rate(scenario, level) + shocks * chance for chance in by_shock]
            rate = count * math.prod(strikes) * hours ** (count - 1) * _rest_follows(scenario, sum(shards), hours)
            is_sure = count == 1 and sizes[0] == fatal and not shocks
            yield Crowd(expected, rate, places) if is_sure else Crowd(expected, rate)


def _rest_follows(scenario: UniformCluster, lost: int, hours: float) -> float:
    """At most, the chance that a group which loses so many shards at once loses its data, if healing takes so long."""
    code, shock, each = scenario.code, scenario.shock, scenario.placement.per_domain
    others, needed = max(code.width - lost, 0), code.tolerates + 1 - lost
    # Before that loss or after it. A shock that came by may have taken each of the others too.
    chance = min(2 * _long_run_loss_rate(scenario) * hours + (shock.kill_probability if shock else 0.0), 1.0)
    unreadable = min(others * unreadable_hazard(scenario, hours), 1.0)
    by_losses, by_errors = (binomial_bound(math.ceil(count / each), others, chance) for count in (needed, needed - 1))
    return min(by_losses + unreadable * by_errors, 1.0)


def _long_run_loss_rate(scenario: UniformCluster) -> float:
    """That of one shard."""
    return 1 / scenario.disk.lifetime.mean + scenario.other_failure_rate
