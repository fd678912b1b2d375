"""The class of a state, which must hold all that makes one state much riskier than another."""

import math
from typing import NamedTuple

from ...rules.jit import inner
from ...rules.records import NONE
from .model import DISK, HOST
from .stages import MOST_STAGES
from .state import KINDS, World

# What a missing shard is doing.
RUNNING, QUEUED, DELAYED, STUCK = range(4)

_AMPLE = 3  # spare domains, beyond which more make no difference


@inner
def begin_survey(world: World, damage: int, groups: float) -> None:
    system, worst = world.system, world.system.worst
    worst.damage, worst.groups, worst.least_stage, worst.most_stage, worst.kinds = damage, groups, MOST_STAGES, 0, 0
    worst.running = worst.delayed = worst.stuck = worst.rounds = worst.read_rate = 0.0
    worst.reach = 0
    system.danger = damage << 48 | int(min(system.missing, 2.0**47))


@inner
def survey_shards(world: World, count: float, state: int, stage: int, loss: int) -> None:
    """Note missing shards of the worst groups, which wait for a duration that is in some stage."""
    worst = world.system.worst
    worst.running += count * (state == RUNNING)
    worst.delayed += count * (state == DELAYED)
    worst.stuck += count * (state == STUCK)
    worst.least_stage, worst.most_stage = min(worst.least_stage, stage), max(worst.most_stage, stage)
    worst.kinds |= 1 << loss % KINDS


@inner
def octave(amount: float) -> int:
    """A number that rises by one when the amount doubles."""
    return math.frexp(amount)[1] + 200 if amount > 1e-60 else 0


class Features(NamedTuple):
    damage: int
    spare_domains: int
    overruns: int
    empty_slots: int
    crowd: int
    victims: int
    exposed: int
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
    blow: int  # while one is being drawn, in place of the last two


@inner
def features(world: World) -> Features:
    model, system, worst = world.model, world.system, world.system.worst
    spare = _AMPLE if model.in_sets else min((system.capacity - model.width) // model.per_domain, _AMPLE)
    is_damaged, has_landed = worst.damage > 0, system.blow == NONE
    # numba takes so many keywords only if no branch lies among them.
    return Features(
        damage=worst.damage,
        spare_domains=max(spare, -model.fatal),
        overruns=(system.overruns + 1) // 2 * (spare < _AMPLE),
        empty_slots=min(_empty_slots(world), max(spare, 0) + 1) * model.is_tight,
        crowd=system.crowd * (system.crowd >= model.least_rare_crowd),
        victims=_victims_to_come(world),
        exposed=octave(system.exposed) // 2,
        to_fail=octave(system.to_fail),
        rounds=octave(worst.rounds + 1) // 2,
        near=int(system.near[DISK] + system.near[HOST] > 0) * is_damaged * has_landed,
        reach=worst.reach * is_damaged,
        least_stage=(worst.least_stage + 1) // 2 * is_damaged,
        most_stage=worst.most_stage * is_damaged,
        stuck=_each(worst.stuck, worst.groups) * is_damaged,
        delayed=_each(worst.delayed, worst.groups) * is_damaged,
        groups=(octave(worst.groups) >> model.has_stages) * has_landed,
        running=int(worst.running >= worst.groups) * has_landed,
        blow=system.blow_code * (not has_landed),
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
    if system.shaken == NONE:
        return 0
    left = max(system.shock_left, world.model.shock_hazard / 8)
    return 1 + octave(-math.expm1(-left) * system.survivors)
