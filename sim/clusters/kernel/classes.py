"""The class of a state, which must hold all that makes one state much riskier than another, and its census.

The census is plain counts of what differs from time zero, with no thought of risk. The sampler tries the classes
against it.
"""

import math
from typing import NamedTuple

from ...rules.jit import inner
from ...rules.kernels import batch_views
from ...rules.new_disks import count_batches
from ...rules.records import NONE
from ...sampler.classes import fold
from ...scenario.clusters.topology import UNIFORM_LEVELS
from ...scenario.clusters.uniform import UniformCluster
from .hardware import units_in
from .model import CLUSTER, DISK, HOST, RACK, Model
from .state import World, octave
from .store import store_of

_AMPLE = 3  # spare domains, beyond which more make no difference

# The views of the census. From BATCHES on there is one for each of `Model.batch_spans`.
SHARDS, DISKS_DOWN, HOSTS_DOWN, BATCHES = range(4)


class Features(NamedTuple):
    damage: int
    spare_domains: int
    overruns: int
    empty_slots: int
    crowd: int
    victims: int
    to_fail: int
    rounds: int
    near: int  # from here on, of the worst groups
    reach: int
    least_stage: int
    most_stage: int
    stuck: int
    delayed: int
    groups: int
    running: int
    losing: int  # while it is being drawn what a lost unit holds, in place of the last two


@inner
def features(world: World) -> Features:
    model, system, worst = world.model, world.system, world.system.worst
    spare = _AMPLE if model.in_sets else min((system.capacity - model.width) // model.per_domain, _AMPLE)
    is_damaged, is_drawn = worst.damage > 0, system.losing == NONE
    # numba takes so many keywords only if no branch lies among them.
    return Features(
        damage=worst.damage,
        spare_domains=max(spare, -model.fatal),
        overruns=(system.overruns + 1) // 2 * (spare < _AMPLE),
        empty_slots=min(_empty_slots(world), max(spare, 0) + 1) * model.is_tight,
        crowd=system.crowd * (system.crowd >= model.least_rare_crowd),
        victims=_victims_to_come(world),
        to_fail=octave(system.to_fail),
        rounds=octave(worst.rounds + 1) // 2,
        near=int(system.near[DISK] + system.near[HOST] > 0) * is_damaged * is_drawn,
        reach=worst.reach * is_damaged,
        least_stage=(worst.least_stage + 1) // 2 * is_damaged,
        most_stage=worst.most_stage * is_damaged,
        stuck=_each(worst.stuck, worst.groups) * is_damaged,
        delayed=_each(worst.delayed, worst.groups) * is_damaged,
        groups=(octave(worst.groups) >> model.has_stages) * is_drawn,
        running=int(worst.running >= worst.groups) * is_drawn,
        losing=system.losing_class * (not is_drawn),
    )


@inner
def _each(shards: float, groups: float) -> int:
    """Shards for each group, rounded, but not to 0."""
    return max(int(shards / groups + 0.5), 1) if shards else 0


@inner
def _empty_slots(world: World) -> int:
    """Units within domains that wait for their own replacement."""
    model, in_service, empty = world.model, world.system.in_service, 0
    for level in range(model.domain):
        empty += in_service[level + 1] * (model.count[level] // model.count[level + 1]) - in_service[level]
    return empty


@inner
def _victims_to_come(world: World) -> int:
    system = world.system
    if system.shocked == NONE:
        return 0
    left = max(system.shock_left, world.model.shock_hazard / 8)
    return 1 + octave(-math.expm1(-left) * system.survivors)


def views_of(scenario: UniformCluster, model: Model) -> tuple[int, ...]:
    stays_down = [scenario.can_be_destroyed(level) and scenario.replacement(level).mean > 0 for level in UNIFORM_LEVELS]
    down = (DISKS_DOWN,) * stays_down[DISK] + (HOSTS_DOWN,) * any(stays_down[HOST:])
    return SHARDS, *down, *batch_views(model, BATCHES)


@inner
def census(world: World, view: int) -> int:
    model, system = world.model, world.system
    if view == SHARDS:
        code = 0
        for count in (
            system.worst.damage,
            system.worst.kinds * (system.worst.damage > 0),
            system.crowd,
            system.overruns,
            system.to_fail,
            int(system.exposed > 0),
            int(system.losing != NONE),
            int(system.shocked != NONE),
        ):
            code = fold(code, count)
        return code
    if view == DISKS_DOWN:
        return _down(world, DISK)
    if view == HOSTS_DOWN:
        return fold(_down(world, HOST), min(model.count[RACK] - system.in_service[RACK], model.fatal))
    span = model.batch_spans[view - BATCHES]
    size = store_of(world).most_new(world, system.last_supplied, system.now - span) if world.tally.replacements else 0
    return count_batches(system.batches, view - BATCHES, min(size, model.fatal), system.now, span)


@inner
def _down(world: World, level: int) -> int:
    """The units of a level that are down in parents that are not, and the most of them in one parent."""
    model, system = world.model, world.system
    size = model.count[level] // model.count[level + 1]
    down, most = system.in_service[level + 1] * size - system.in_service[level], 0
    first, end = units_in(model, model.first_unit[CLUSTER], level + 1)
    for parent in range(first, end if down else first):
        if not world.units[parent].down:
            most = max(most, size - world.units[parent].live_parts)
    return fold(min(down, 2 * model.fatal), most)
