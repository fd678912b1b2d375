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
from ...scenario.clusters.model import ClusterScenario
from .model import DEVICE, DISK, HOST, RACK, SITE, Model
from .state import World, octave
from .store import store_of

_AMPLE = 3  # spare domains, beyond which more make no difference

# The views of the census. From BATCHES on there is one for each of `Model.batch_spans`.
SHARDS, DISKS_DOWN, HOSTS_DOWN, BATCHES = range(4)


class Features(NamedTuple):
    damage: int
    families: int
    spare_domains: int
    lost_units: int  # where there is no domain, in place of the last
    overruns: int
    empty_slots: int
    crowd: int
    moved_crowd: int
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
    spare, lost_units, empty_slots = _room(world)
    is_short = spare < _AMPLE if model.domain != NONE else lost_units + empty_slots > 0
    most_delayed = 1 if model.is_coarse else model.width
    is_damaged, is_drawn = worst.damage > 0, system.losing == NONE
    # numba takes so many keywords only if no branch lies among them.
    return Features(
        damage=worst.damage,
        families=worst.families,
        spare_domains=spare,
        lost_units=lost_units * (not (is_damaged & model.is_coarse)),
        overruns=(system.overruns + 1) // 2 * is_short,
        empty_slots=empty_slots,
        crowd=system.crowd * (system.crowd >= model.least_rare_crowd),
        moved_crowd=worst.moved_crowd,
        victims=_victims_to_come(world),
        to_fail=octave(system.to_fail + system.to_lose),
        rounds=octave(worst.rounds + 1) // 2,
        near=int(system.near[DISK] + system.near[DEVICE] + system.near[HOST] > 0) * is_damaged * is_drawn,
        reach=worst.reach * is_damaged,
        least_stage=(worst.least_stage + 1) // 2 * is_damaged,
        most_stage=worst.most_stage * is_damaged,
        stuck=_each(worst.stuck, worst.groups) * is_damaged,
        delayed=min(_each(worst.delayed, worst.groups), most_delayed) * is_damaged,
        groups=(octave(worst.groups) >> (model.has_stages | model.is_coarse)) * is_drawn,
        running=int(worst.running >= worst.groups) * is_drawn,
        losing=system.losing_class * (not is_drawn),
    )


@inner
def _each(shards: float, groups: float) -> int:
    """Shards for each group, rounded, but not to 0."""
    return max(int(shards / groups + 0.5), 1) if shards else 0


@inner
def _room(world: World) -> tuple[int, int, int]:
    """What stand-ins have left: the spare domains, or else a code for the larger units lost; and the empty slots."""
    model, on_order, lost_units = world.model, world.system.on_order, 0
    if model.in_place:
        return _AMPLE, 0, 0
    if model.domain == NONE:
        for level in range(max(model.room_level, DEVICE), SITE + 1):
            lost_units = lost_units * _AMPLE + min(on_order[level], _AMPLE - 1)
        return _AMPLE, lost_units, min(on_order[DISK], _AMPLE - 1) * model.is_tight
    spare = min((world.system.capacity - model.width) // model.per_domain, _AMPLE)
    in_domains = on_order[DISK] * (model.domain > DISK) + on_order[HOST] * (model.domain > HOST)
    return max(spare, -model.fatal), 0, min(in_domains, max(spare, 0) + 1) * model.is_tight


@inner
def _victims_to_come(world: World) -> int:
    system = world.system
    if system.shocked == NONE:
        return 0
    left = max(system.shock_left, world.model.shock_hazard / 8)
    return 1 + octave(-math.expm1(-left) * system.survivors)


def views_of(scenario: ClusterScenario, model: Model) -> tuple[int, ...]:
    stay_down = {level for level in scenario.built.lost_levels if scenario.replacement(level).mean > 0}
    down = (DISKS_DOWN,) * ("disk" in stay_down) + (HOSTS_DOWN,) * bool(stay_down - {"disk"})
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
            system.to_fail + system.to_lose,
            system.worst.families,
            int(system.exposed > 0),
            int(system.losing != NONE),
            int(system.shocked != NONE),
        ):
            code = fold(code, count)
        return code
    if view == DISKS_DOWN:
        return _down(world, DISK, HOST)
    if view == HOSTS_DOWN:
        code = _down(world, HOST, RACK)
        for level in (DEVICE, RACK, SITE):
            code = fold(code, min(system.on_order[level], model.fatal))
        return code
    span = model.batch_spans[view - BATCHES]
    size = store_of(world).most_new(world, system.last_supplied, system.now - span) if world.tally.replacements else 0
    return count_batches(system.batches, view - BATCHES, min(size, model.fatal), system.now, span)


@inner
def _down(world: World, level: int, above: int) -> int:
    """The units of a level that wait for their own replacement, and the most that one in service above them lacks.

    While it has many left, that is told only in quarters of its size.
    """
    model, down, most = world.model, world.system.on_order[level], 0
    for parent in range(model.first_unit[above], model.first_unit[above + 1] if down else 0):
        size, left = world.parts[parent].parts, world.units[parent].live_parts
        if left < size and not world.units[parent].down:
            exact = 2 * max(model.parts_taken[above], 1) + 1 - left
            most = max(most, 4 + exact if exact >= 0 else 4 * (size - left) // size)
    return fold(octave(min(down, 2 * model.fatal)), most)
