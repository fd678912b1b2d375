"""A cluster scenario as plain numbers, for compiled code."""

import math
from typing import Annotated

import numpy as np

from ...rules.kernels import Times, times_of
from ...rules.laws import CERTAIN, hazard_by, pack, pack_life
from ...rules.new_disks import infancy
from ...rules.records import NONE, Floats, Records, zeros
from ...rules.tails import last_stage
from ...scenario.clusters.code import GLOBAL
from ...scenario.clusters.topology import UNIFORM_LEVELS
from ...scenario.clusters.uniform import UniformCluster
from ...scenario.distributions import Exponential
from ...scenario.limits import LOCAL_GROUPS, SHARDS_IN_GROUP
from ..figures import has_tight_domains, is_tight, loss_rate
from .crowding import crowdable_levels, rare_crowdings

# The levels of the hardware. A *unit* is a disk, a host, a rack or the whole cluster, and units are numbered in that
# order: so a disk's number is also its number as a unit.
DISK, HOST, RACK, CLUSTER = range(4)

ByLevel = Annotated[Records[int], 4]
ByCrowd = Annotated[Records[float], SHARDS_IN_GROUP + 2]


class Model(Times):
    failed: int  # disks, at time zero
    watches: bool  # whether it is the unavailability that is estimated
    count: ByLevel
    disks_in: ByLevel
    first_unit: ByLevel

    groups: int
    in_sets: bool
    domain: int  # a level
    per_domain: int
    part_disks: int  # a group has at most one shard in each *part* of a domain: a host of a rack, or else a disk
    single_level: int  # the highest at which a unit holds no two shards of a group
    is_tight: bool  # see ../figures.py
    shards_per_disk: float
    stripes: float  # in one group

    crowdable: int  # bits: the levels at which anything strikes, and where a group's share of a unit varies
    crowd_level: int  # NONE, or else these four are a Crowding
    crowd_chances: ByCrowd
    crowd_shares: ByCrowd
    least_rare_crowd: int

    width: int
    fatal: int  # the damage at which a group is lost
    local_groups: int
    positions: Annotated[Records[int], LOCAL_GROUPS + 1]  # bits: of each local group, and then of the rest

    lifetime: int  # this and the other durations are places in `laws`
    ageing: bool
    age: float
    worn: float  # the cumulative hazard at that age
    infancy: float  # replacements that are younger when a segment begins are a threat of their own
    loss_rate: Annotated[Records[float], 4]  # of one unit in service; for ageing disks, 0
    replacement: ByLevel

    shock_rate: float  # of one unit of `shock_level`
    shock_level: int
    victim_level: int
    shock_hazard: float  # a victim survives with the chance exp(-shock_hazard)
    struck: int  # bits: the levels at which anything strikes

    has_stages: bool  # whether any duration can overrun
    delay: int
    rebuild: int
    share: float
    lanes: int
    by_damage: bool

    read_hazard: float  # of reading one shard
    latent_rate: float  # of one shard
    scrub_age: float
    unreadable: bool


def pack_scenario(
    scenario: UniformCluster, horizon: float, is_listed: bool, watches: bool, counted_from: float
) -> tuple[Records[Model], Floats]:
    """An array of one Model, and the laws that it points into."""
    models = zeros(Model, 1)
    model, rebuild = models[0], scenario.rebuild
    for name, value in times_of(scenario, horizon, counted_from).items():
        setattr(model, name, value)
    model.share, model.lanes, model.failed = rebuild.share, rebuild.lanes, scenario.start.failed
    model.watches, model.by_damage = watches, rebuild.order == "most damaged first"
    model.read_hazard, model.latent_rate = min(scenario.read_hazard, CERTAIN), scenario.latent_rate
    model.scrub_age, model.unreadable = scenario.scrub_age, model.read_hazard + model.latent_rate > 0
    _pack_layout(scenario, model)
    model.is_tight |= is_listed and has_tight_domains(scenario)
    _pack_hazards(scenario, model)
    if model.ageing:
        usual_rate = scenario.code.width * loss_rate(scenario, "disk")
        model.infancy = infancy(scenario, usual_rate, scenario.healing_hours, horizon)
    model.crowd_level, model.crowdable = NONE, sum(1 << level for level, _ in crowdable_levels(scenario, watches))
    for level, chances, shares, least_rare in rare_crowdings(scenario, watches)[:is_listed]:
        model.crowd_level, model.least_rare_crowd = level, least_rare
        for crowd, chance in enumerate(chances):
            model.crowd_chances[crowd], model.crowd_shares[crowd] = chance, shares[crowd]
    life, power = pack_life(scenario.disk.lifetime, scenario.disk.age), max(model.fatal - 1, 1)
    model.lifetime, model.age, model.worn = 0, scenario.disk.age, hazard_by(life, 0, scenario.disk.age)
    laws, places, waits = [life], [], (rebuild.delay, *map(scenario.replacement, UNIFORM_LEVELS))
    for duration, share in (rebuild.time, rebuild.share), *((wait, 1.0) for wait in waits):
        stage = last_stage(pack(duration), power, horizon / share)
        model.has_stages |= stage > 0
        places.append(sum(map(len, laws)) + 1)
        laws += [np.array([stage]), pack(duration)]
    model.rebuild, model.delay, model.replacement[DISK], model.replacement[HOST], model.replacement[RACK] = places
    return models, np.concatenate(laws)


def _pack_layout(scenario: UniformCluster, model: Model) -> None:
    topology, placement, code = scenario.topology, scenario.placement, scenario.code
    counts = [*map(topology.count, UNIFORM_LEVELS), 1]
    for level, count in enumerate(counts):
        model.count[level], model.disks_in[level] = count, topology.disks // count
        model.first_unit[level] = sum(counts[:level])
    model.groups, model.in_sets, model.stripes = placement.groups, placement.in_sets, scenario.stripes
    model.domain, model.per_domain = UNIFORM_LEVELS.index(placement.domain), min(placement.per_domain, code.width)
    model.part_disks = topology.disks_in(placement.domain) // topology.room_in(placement.domain)
    model.single_level = sum(scenario.most_shards_in(level) == 1 for level in UNIFORM_LEVELS) - 1
    model.shards_per_disk, model.is_tight = scenario.shards_per_disk, is_tight(scenario)
    model.width, model.fatal, model.local_groups = code.width, code.tolerates + 1, code.local_groups
    for position, local_group in enumerate(code.local_group_of):
        model.positions[code.local_groups if local_group == GLOBAL else local_group] |= 1 << position


def _pack_hazards(scenario: UniformCluster, model: Model) -> None:
    lifetime, shock = scenario.disk.lifetime, scenario.shock
    model.ageing = not isinstance(lifetime, Exponential)
    model.loss_rate[DISK] = 0.0 if model.ageing else 1 / lifetime.mean
    model.loss_rate[HOST], model.loss_rate[RACK] = 1 / scenario.host.destroyed_every, 1 / scenario.rack.destroyed_every
    model.struck = sum(1 << level for level in range(CLUSTER) if level == DISK or model.loss_rate[level] > 0)
    if shock and shock.kill_probability > 0:
        model.shock_rate, model.victim_level = 1 / shock.every, DISK if shock.kills == "disks" else HOST
        model.shock_level = (*UNIFORM_LEVELS, "cluster").index(shock.within)
        model.shock_hazard = math.inf if shock.kill_probability == 1 else -math.log1p(-shock.kill_probability)
        model.struck |= 1 << model.victim_level | 1 << model.shock_level
