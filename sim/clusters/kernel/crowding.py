"""How likely it is that a placement crowds a group into one host or rack.

With the domain "host", for example, a group may happen to have four of its hosts in one rack. If racks can be
destroyed, the one placement in a thousand that has such a group may carry nearly all the risk. A group's *crowd* is
the most of its domains that lie in one unit, and a placement's is that of its most crowded group.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...notes import Note
from ...rules.unforced import Route
from ...scenario.clusters.topology import UNIFORM_LEVELS
from ...scenario.clusters.uniform import UniformCluster
from ...scenario.model import LEVELS
from ..figures import domains_taken, shard_loss_rate, share_standing_in

_COMMON = 0.1  # the chance of a placement that plain draws meet often enough
_COMMON_IN_UNIT = 0.01


class Crowding(NamedTuple):
    level: int
    chances: list[float]  # that a placement has each crowd
    shares: list[float]  # that a group has it, given that it has no larger one
    least_rare: int  # the crowd from which placements are rare


def crowdable_levels(scenario: UniformCluster, watches: bool = False) -> Iterator[tuple[int, list[float]]]:
    """The levels above the domain at which units are struck, each with the `shares` of its crowds."""
    topology, placement, shock = scenario.topology, scenario.placement, scenario.shock
    for name in UNIFORM_LEVELS:
        units, domains = topology.count(name), topology.count(placement.domain)
        if placement.in_sets or not 1 < units < domains:
            continue
        goes_out = watches and scenario.enclosures[name].outage_every < math.inf
        if goes_out or scenario.can_be_destroyed(name) or (shock and shock.within == name):
            yield LEVELS.index(name), _shares(units, domains // units, domains_taken(scenario))


def rare_crowdings(scenario: UniformCluster, watches: bool = False) -> list[Crowding]:
    """For each of those levels at which placements or units differ by a small chance."""
    placement, found = scenario.placement, []
    for level, shares in crowdable_levels(scenario, watches):
        units = scenario.topology.count(LEVELS[level])
        with np.errstate(divide="ignore"):
            spared = placement.groups * np.log1p(-np.array(shares))
        none_above = np.append(spared[::-1].cumsum()[-2::-1], 0.0)
        chances = -np.expm1(spared) * np.exp(none_above)
        least_rare = int((chances[::-1].cumsum() >= _COMMON).sum())
        worst = min(scenario.code.tolerates + 1, len(shares) - 1)
        if least_rare <= worst or placement.groups * sum(shares[worst:]) < _COMMON_IN_UNIT * units:
            found.append(Crowding(level, chances.tolist(), shares, least_rare))
    return found


def unforced_routes(scenario: UniformCluster, watches: bool = False) -> Iterator[Route]:
    """Rare crowds that listed shards meet only by plain draws, as the sampler forces just one crowd among the homes."""
    code, placement = scenario.code, scenario.placement
    spare = min(code.tolerates, code.width - (scenario.min_shards or 0)) if watches else code.tolerates
    fatal = spare // placement.per_domain + 1  # domains
    hours = scenario.expected_hours
    moves = code.width * hours * shard_loss_rate(scenario)  # of a group's shards
    for index, crowding in enumerate(rare_crowdings(scenario, watches)):
        largest, cause = len(crowding.shares) - 1, Note("crowded group", level=LEVELS[crowding.level])
        chance = sum(crowding.chances[min(fatal, largest) :])
        if index:  # a second level
            yield Route(1.0, chance, cause)
        elif moves:  # a stand-in completes the crowd
            yield Route(share_standing_in(scenario), chance * moves, cause)
        if largest < fatal and (crowd := min(largest, fatal - 2)) > 1:  # one group has crowds in several units
            yield Route(1.0, placement.groups * crowding.shares[crowd] ** (fatal / crowd), cause)


@lru_cache(maxsize=64)
def _shares(units: int, domains_in_unit: int, taken: int) -> list[float]:
    """Counts the choices of a group's domains that have at most so many in each unit, as powers of a polynomial."""
    shares, fewer = [0.0], 0
    for most in range(1, min(taken, domains_in_unit) + 1):
        in_unit = np.array([math.comb(domains_in_unit, count) for count in range(most + 1)], object)
        in_all = np.array([1], object)
        for bit in bin(units)[2:]:
            in_all = np.convolve(in_all, in_all)[: taken + 1]
            in_all = np.convolve(in_all, in_unit)[: taken + 1] if bit == "1" else in_all
        choices = in_all[taken] if len(in_all) > taken else 0
        shares, fewer = [*shares, (choices - fewer) / max(choices, 1)], choices
    return shares
