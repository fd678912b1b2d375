"""The traps of a cluster's layout, and what else is legal in one but hardly meant. Each doubt starts with its key."""

import math
from collections.abc import Iterator

from ...wording import HOURS_PER_YEAR, counted, period
from ..advice import about_bounds, about_errors, about_idle_tables, about_lives, about_start, about_waits
from ..distributions import Fixed
from ..faults import Place
from ..model import LEVELS, Level
from .model import ClusterScenario

_SHORT_STAY = 2 * HOURS_PER_YEAR  # a host or rack that is destroyed more often probably just goes out


def cluster_doubts(scenario: ClusterScenario, overridden: set[Place]) -> list[str]:
    rebuild_key = "time" if "time" in scenario.document["rebuild"] else "write_speed"
    waits = {
        f"rebuild.{rebuild_key}": ("one shard's rebuild", Fixed(scenario.rebuild.shard_hours)),
        "rebuild.delay": ("the wait for a rebuild", scenario.rebuild.delay),
    }
    return [
        *_about_enclosures(scenario),
        *_about_fill(scenario),
        *_about_outages(scenario, overridden),
        *about_start(scenario),
        *about_lives(scenario),
        *about_waits(scenario, waits),
        *about_errors(scenario),
        *about_bounds(scenario),
        *about_idle_tables(scenario, overridden),
    ]


def _about_enclosures(scenario: ClusterScenario) -> Iterator[str]:
    code, topology = scenario.code, scenario.topology
    for level in scenario.enclosures:
        # A lone host or a row of racks is taken to be meant, unless the scenario destroys them.
        if not (scenario.can_be_destroyed(level) or (level == "host" and topology.hosts > 1)) or not code.tolerates:
            continue
        if not scenario.tolerated(level):
            yield (
                f"placement.per_domain: a {level} can hold {scenario.most_shards_in(level)} shards of a group, and "
                f"{code.name} can spare only {code.tolerates}, so the loss of one {level} can lose data. "
                f"{_spread(scenario, level)}"
            )
        elif not scenario.placement.in_sets and not scenario.heals_without(level):
            yield (
                f"cluster.{level}s: {code.name} needs all {topology.count(level)} {level}s, so there is none to heal "
                f"onto, and a lost {level} leaves groups degraded until it is replaced. Add a {level}."
            )


def _spread(scenario: ClusterScenario, level: Level) -> str:
    spare = scenario.code.tolerates
    needed = math.ceil(scenario.code.width / spare)
    rule = f'placement.domain = "{level}" and per_domain = {spare} or less'
    return f"Surviving that takes {counted(needed, level)} or more, with {rule}."


def _about_outages(scenario: ClusterScenario, overridden: set[Place]) -> Iterator[str]:
    for level, enclosure in scenario.enclosures.items():
        given = scenario.document.get(level, {})
        if (stay := enclosure.destroyed_every) < _SHORT_STAY:
            yield (
                f"{level}.destroyed_every: each {level} loses all its data every {period(stay)}. "
                f"If it only goes down and comes back, write {level}.outage_every and {level}.outage."
            )
        if enclosure.outage.mean > enclosure.outage_every:
            yield f"{level}.outage: it is longer than outage_every, so {level}s are mostly out. Check both."
        if "outage" in given and "outage_every" not in given and (level, "outage_every") not in overridden:
            yield f"{level}.outage: it has no effect, since without {level}.outage_every there are no outages. Add it."
    if ("layout", "code") in overridden and scenario.min_shards and ("layout", "min_shards") not in overridden:
        yield f"layout.code: layout.min_shards is still {scenario.min_shards}. Check that it suits the new code."


def _about_fill(scenario: ClusterScenario) -> Iterator[str]:
    """The engines let a disk take any number of stand-ins, which a full cluster could not do."""
    stated = "fill" in scenario.document["cluster"]
    fullest = 1 + 1e-9 if stated else 1.1  # the default of 100% is worth a word only where it is far too high
    for level in reversed(LEVELS):
        matters = scenario.can_be_destroyed(level) if level == "rack" else stated or scenario.can_be_destroyed("host")
        if not (matters and scenario.tolerated(level) and scenario.heals_without(level)):
            continue
        sharing, lost = _disks_that_share(scenario, level), scenario.topology.disks_in(level)
        if scenario.fill * sharing > (sharing - lost) * fullest:
            yield (
                f"cluster.fill: at {100 * scenario.fill:.3g}%, the disks that take over a lost {level}'s data have no "
                f"room for it. The simulation heals all the same, so it may understate the risk. Keep the fill to "
                f"{100 * (sharing - lost) // sharing}% or less."
            )
            return


def _disks_that_share(scenario: ClusterScenario, level: Level) -> int:
    """Where every domain is full for every group, what is lost inside a domain must heal inside it."""
    topology, placement = scenario.topology, scenario.placement
    is_tight = topology.count(placement.domain) * placement.per_domain == scenario.code.width
    return topology.disks_in(placement.domain) if is_tight else topology.disks
