"""What makes one placement of a cluster riskier than another: see rules/unevenness.py."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from ..rules.shortcuts import binomial_bound
from ..rules.unevenness import Crowd, Unevenness, cover_variance
from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.model import ClusterScenario
from ..scenario.clusters.pools import Pool
from ..scenario.clusters.topology import UNIFORM_LEVELS
from ..scenario.clusters.uniform import UniformCluster
from ..scenario.model import Level
from .figures import choices_with, domains_taken, fatal_domains, likeness_of, loss_rate, lost_levels, unreadable_hazard
from .rare_draws import expected_crowds
from .shape import most_ever_held, struck_levels

_MOST_UNITS = 3  # in which one group's crowds are followed
_EVEN = 2000  # shards in a unit, from which on their number hardly varies
_COMMON = 1e5  # crowds in a placement, from which on theirs hardly does


def unevenness(scenario: ClusterScenario) -> Unevenness:
    uniform = likeness_of(scenario)
    return _of_uniform(uniform) if uniform else _of_built(scenario.built)


def _of_built(cluster: BuiltCluster) -> Unevenness:
    """The most uneven pool stands for all. A map is the same in every mission."""
    hardware, variance, crowds, least_left = cluster.hardware, 0.0, [], 0.01
    rates = np.array([1 / disk.lifetime.mean for disk in cluster.disk_kinds])[hardware.kind_of]
    rates += cluster.other_failure_rate
    for pool, held in zip(cluster.pools, cluster.shards_on, strict=True):
        if pool.map is not None:
            continue
        fatal, width, own = pool.code.tolerates + 1, pool.code.width, 0.0
        for level in struck_levels(cluster, watches=False):
            shares, each = hardware.added_up(level, held), cluster.most_shards_in(pool, level)
            expected = expected_crowds(cluster, pool, level) if hardware.count(level) > 1 else {}
            for shards, groups in expected.items():
                if 0 < groups < _COMMON and shards < fatal + min(expected):
                    crowds.append(Crowd(groups, _crowd_rate(cluster, pool, level, shards, float(rates.max()))))
            if each and not expected:
                units = max(round(shares.sum() ** 2 / (shares @ shares)), int(np.count_nonzero(shares)) // 2 + 1)
                needed = {fatal, fatal - bool(cluster.errors.per_bit_read or any(cluster.latent_rates))}
                overlap = _overlap_variance(units, width, each, needed, pool.groups)
                own = max(own, overlap + _queue_variance(cluster, pool, units, each))
        # A group's risk goes with the product of a few of its disks' rates, and with how much each has to heal.
        weights = rates * held
        spread = float(held @ weights**2 * held.sum()) / max(float(held @ weights) ** 2, 1e-300)
        variance = max(variance, own + max(spread ** min(fatal, 20) - 1, 0.0) / pool.groups)
        one_more = float(rates[held > 0].min()) * (cluster.rebuild.delay.mean + pool.shard_hours)
        least_left = min(least_left, max(one_more, 1e-15))
    return Unevenness(variance, tuple(crowds), least_left)


def _crowd_rate(cluster: BuiltCluster, pool: Pool, level: Level, shards: int, shard_rate: float) -> float:
    """At most, that of the losses which a group adds by having so many shards in one unit."""
    shock, others = cluster.shock, pool.code.width - shards
    kills = shock.kill_probability if shock else 0.0
    shocks = binomial_bound(2, shards, kills) / shock.every if shock and shock.within == level else 0.0
    hours = max(map(cluster.repair_hours, {level, *cluster.lost_levels}))
    hazard = 2 * shard_rate * hours + kills + cluster.hazard_of_reading(pool.shard_bytes)
    hazard += max(cluster.latent_rates) * (cluster.scrub_age + hours)
    needed = math.ceil((pool.code.tolerates + 1 - shards) / most_ever_held(cluster, cluster.lost_levels[-1]))
    return (loss_rate(cluster, level) + shocks) * binomial_bound(needed, others, min(hazard, 1.0))


def _of_uniform(scenario: UniformCluster) -> Unevenness:
    if scenario.placement.in_sets:
        return Unevenness()
    domain, rebuild = UNIFORM_LEVELS.index(scenario.placement.domain), scenario.rebuild
    struck = list(struck_levels(scenario.built, watches=False))
    below, above = (
        [level for level in struck if (UNIFORM_LEVELS.index(level) > domain) == side] for side in (False, True)
    )
    fatal, variance = scenario.code.tolerates + 1, 0.0
    needed = {fatal, fatal - bool(scenario.read_hazard + scenario.latent_rate)}
    for level in below:
        units, each = scenario.topology.count(level), scenario.most_shards_in(level)
        overlap = _overlap_variance(units, scenario.code.width, each, needed, scenario.placement.groups)
        variance = max(variance, overlap + _queue_variance(scenario.built, scenario.built.pools[0], units, each))
    crowds = (crowd for level in above for crowd in _crowds(scenario, level) if 0 < crowd.expected < _COMMON)
    # Without its crowd, a group is still lost if one more shard goes before the quickest of rebuilds ends.
    one_more = _long_run_loss_rate(scenario) * (rebuild.delay.mean + rebuild.shard_hours)
    return Unevenness(variance, tuple(crowds), min(max(one_more, 1e-15), 0.01))


def _overlap_variance(units: int, width: int, each: int, needed: set[int], groups: int) -> float:
    """Groups that lie on the same fatal set of units are lost together, and so count once."""
    return max(
        cover_variance(units, held, math.ceil(shards / each), groups)
        for shards in needed
        for held in {width // each, math.ceil(width / each)}
    )


def _queue_variance(cluster: BuiltCluster, pool: Pool, units: int, each: int) -> float:
    """A unit that holds more than its share of the groups keeps them waiting longer for the lanes."""
    rebuild, groups, code = cluster.rebuild, pool.groups, pool.code
    chance, lanes = math.ceil(code.width / each) / units, rebuild.per_disk or pool.lanes
    if chance >= 1 or groups * chance > _EVEN or not pool.shard_hours:
        return 0.0
    held = np.arange(1, min(groups, int(2 * groups * chance) + 50) + 1)
    logs = np.append(0.0, np.log((groups + 1 - held) / held * chance / (1 - chance)).cumsum())
    chances = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    waits = rebuild.delay.mean + np.ceil(held * each / lanes) * pool.shard_hours
    power = code.tolerates if rebuild.order == "oldest first" else min(code.tolerates, 2)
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
