"""The loss of a unit, in two steps: how far the worst damage rises, which can be forced, and then all the rest."""

import math

from ....rules.jit import inner
from ....rules.records import NONE
from ....sampler.classes import fold
from ..code import count_bits, count_essential, damage_of
from ..state import KINDS, has_room, octave
from ..units import disks_of, level_of
from .cohorts import add_shard, binomial, merge, split
from .overlap import find_hits, held_by, weigh_domains
from .queue import lose_stand_ins
from .state import NO_BATCH, Counted, is_away, lost_with, pack_shard, shards_of
from .survey import progress

_CERTAIN = -36.0  # the log of a chance of being spared that rounds to nothing beside 1


@inner
def weigh(world: Counted, unit: int) -> int:
    model, weighing = world.model, world.weighing
    weighing.issued += 1
    world.counts.weighed = weighing.issued
    _list_outcomes(world, unit)
    top = model.fatal
    while top > weighing.damage and weighing.log_spared[top] == 0:
        top -= 1
    if top == weighing.damage or weighing.log_spared[top] < _CERTAIN:
        return top - weighing.damage
    # The class holds the groups that are expected to reach the highest damage, and the one below it.
    code = fold(fold(fold(level_of(world, unit) + 1, weighing.damage), top), octave(-weighing.log_spared[top]))
    below = min(-weighing.log_spared[top - 1], 1e15) if top - 1 > weighing.damage else 0.0
    world.system.losing_class = fold(code, octave(below) // 2)
    return NONE


@inner
def rise_chance(world: Counted, rise: int) -> float:
    weighing, beyond = world.weighing, 0.0
    _list_outcomes(world, world.system.losing)
    if weighing.damage + rise > world.model.fatal:
        return 0.0
    for damage in range(weighing.damage + rise + 1, world.model.fatal + 1):
        beyond += weighing.log_spared[damage]
    return -math.expm1(weighing.log_spared[weighing.damage + rise]) * math.exp(beyond)


@inner
def _list_outcomes(world: Counted, unit: int) -> None:
    """Unless they are still there: a branch may have weighed another loss since."""
    model, weighing = world.model, world.weighing
    if weighing.serial == world.counts.weighed:
        return
    weighing.serial, weighing.outcomes, weighing.damage = world.counts.weighed, 0, 0
    weighing.log_spared[: model.fatal + 1] = 0.0
    weigh_domains(world, unit)
    for number in range(world.counts.cohorts):
        weighing.damage = max(weighing.damage, world.cohorts[number].damage)
    for number in range(world.counts.cohorts):
        first = weighing.outcomes
        _add_outcomes(world, number, find_hits(world, number, unit))
        if world.system.full != NONE:
            return
        if world.cohorts[number].lacks == 0 and world.units[unit].was_lost:
            world.outcomes[first].chance = 0.0  # as the healthy groups have survived its loss before
        share = 1.0
        for damage in range(model.fatal, weighing.damage, -1):
            chance = _chance_of(world, first, damage)
            weighing.log_spared[damage] += world.cohorts[number].groups * _log_miss(chance, share)
            share -= chance


@inner
def _log_miss(chance: float, share: float) -> float:
    return 0.0 if chance <= 0 else -math.inf if chance >= share else math.log1p(-chance / share)


@inner
def _outcomes_from(world: Counted, first: int) -> range:
    """A cohort's outcomes. The first is the only one without hits, and stands for all that are fatal."""
    end = first + 1
    while end < world.weighing.outcomes and world.outcomes[end].hits:
        end += 1
    return range(first, end)


@inner
def _chance_of(world: Counted, first: int, damage: int) -> float:
    chance = 0.0
    for i in _outcomes_from(world, first):
        chance += world.outcomes[i].chance * (world.outcomes[i].damage == damage)
    return chance


@inner
def _add_outcomes(world: Counted, number: int, most: int) -> None:
    """One for each number of hits in each local group that the group survives. They grow from the first."""
    model, weighing, cohort, first = world.model, world.weighing, world.cohorts[number], world.weighing.outcomes
    if not has_room(world, first, len(world.outcomes)):
        return
    fatal, parent, choices = world.outcomes[first], first, 1.0
    fatal.missing, fatal.damage, fatal.ways, fatal.chance = cohort.missing, model.fatal, 1.0, 0.0
    fatal.hits = fatal.local_group = fatal.repeats = 0
    weighing.outcomes += 1
    for hits in range(1, most + 1):
        parents, survived = weighing.outcomes, 0.0
        choices *= (model.width - cohort.lacks - hits + 1) / hits
        for i in range(parent, parents):
            _grow_outcome(world, i)
        for i in range(parents, weighing.outcomes):
            world.outcomes[i].chance = world.hits[hits] * world.outcomes[i].ways / choices
            survived += world.outcomes[i].ways
        if survived < choices * (1 - 1e-13):
            fatal.chance += world.hits[hits] * (1 - survived / choices)
        parent = parents


@inner
def _grow_outcome(world: Counted, parent: int) -> None:
    model, old = world.model, world.outcomes[parent]
    for local_group in range(old.local_group, world.pool.local_groups + 1):
        good = world.pool.positions[local_group] & ~old.missing
        missing = old.missing | good & -good
        damage = damage_of(world.pool, missing)
        if good and damage < model.fatal and has_room(world, world.weighing.outcomes, len(world.outcomes)):
            new = world.outcomes[world.weighing.outcomes]
            new.missing, new.damage, new.hits, new.local_group = missing, damage, old.hits + 1, local_group
            new.repeats = 1 + old.repeats * (local_group == old.local_group)
            new.ways = old.ways * count_bits(good) / new.repeats
            world.weighing.outcomes += 1


@inner
def hit(world: Counted, unit: int, rise: int) -> None:
    """Draw each cohort's outcomes, given that the worst damage is to rise by so much."""
    _list_outcomes(world, unit)
    lost_unit, top, cohorts, first = _keep_lost_unit(world, unit), world.weighing.damage + rise, world.counts.cohorts, 0
    if world.system.full != NONE:
        return
    for number in range(cohorts):
        cohort = world.cohorts[number]
        cohort.outcomes, cohort.open_share = first, 1.0
        for i in _outcomes_from(world, first):
            cohort.open_share -= world.outcomes[i].chance * (world.outcomes[i].damage > top)
            first += 1
    if rise:
        _draw_risen(world, cohorts, lost_unit, top)
    if top == world.model.fatal and world.system.shocked == NONE:
        return
    for number in range(cohorts):
        cohort = world.cohorts[number]
        for i in _outcomes_from(world, cohort.outcomes):
            outcome = world.outcomes[i]
            if outcome.chance > 0 and outcome.damage < top + (rise == 0):
                share = outcome.chance / max(cohort.open_share, outcome.chance)
                _move(world, number, i, binomial(world, cohort.groups, share), lost_unit)
    for batch in range(world.counts.batches):
        world.batches[batch].rank = NONE
    merge(world)


@inner
def _draw_risen(world: Counted, cohorts: int, lost_unit: int, top: int) -> None:
    """The groups that reach the top, of which there is one at least. The first is found by its hazard."""
    left = -math.log1p(world.rng.random() * math.expm1(world.weighing.log_spared[top])) * (1 - 1e-9)
    for number in range(cohorts):
        cohort = world.cohorts[number]
        for i in _outcomes_from(world, cohort.outcomes):
            chance = world.outcomes[i].chance
            if chance == 0 or world.outcomes[i].damage != top:
                continue
            groups, hazard, share = 0.0, -_log_miss(chance, cohort.open_share), chance / max(cohort.open_share, chance)
            if left < 0:
                groups = binomial(world, cohort.groups, share)
            elif left < cohort.groups * hazard:
                groups, left = 1 + binomial(world, cohort.groups - 1 - math.floor(left / hazard), share), -1.0
            else:
                left -= cohort.groups * hazard
            _move(world, number, i, groups, lost_unit)


@inner
def _move(world: Counted, number: int, i: int, groups: float, lost_unit: int) -> None:
    """So many groups of a cohort come to an outcome, which the rest then cannot."""
    model, system, cohort, outcome = world.model, world.system, world.cohorts[number], world.outcomes[i]
    cohort.open_share -= outcome.chance
    if groups > 0 and outcome.damage == model.fatal:
        _note_loss(world, number, groups)
        return
    new = split(world, number, groups)
    if new != NONE:
        for local_group in range(world.pool.local_groups + 1):
            for _ in range(count_bits(outcome.missing & ~cohort.missing & world.pool.positions[local_group])):
                add_shard(world, new, pack_shard(lost_unit, NO_BATCH, local_group))
        if world.pool.latent_rate > 0:
            before = count_essential(world.pool, cohort.missing, cohort.damage)
            gain = count_essential(world.pool, outcome.missing, outcome.damage) - before
            system.exposed += groups * gain * world.pool.latent_rate * (1 - progress(world, number))
        lose_stand_ins(world, new, outcome.hits / (model.width - cohort.lacks))


@inner
def _note_loss(world: Counted, number: int, groups: float) -> None:
    system = world.system
    if not system.lost_groups:
        system.worst.kinds = 1 << system.loss % KINDS
    system.lost_groups += groups
    world.cohorts[number].groups -= groups
    for place in shards_of(world, number):
        if not is_away(world, place):
            system.worst.kinds |= 1 << lost_with(world, place).loss % KINDS


@inner
def _keep_lost_unit(world: Counted, unit: int) -> int:
    counts, number = world.counts, 0
    while number < counts.lost_units and world.lost_units[number].unit != NONE:
        number += 1
    if has_room(world, number, len(world.lost_units)):
        first, end = disks_of(world, unit)
        lost, fill = world.lost_units[number], held_by(world, first, end) / (end - first)
        counts.lost_units = max(counts.lost_units, number + 1)
        lost.unit, lost.level, lost.loss = unit, level_of(world, unit), world.system.loss
        lost.first, lost.end, lost.fill, lost.taken, lost.missing = first, end, fill, 0.0, 0.0
    return number


@inner
def finish_instant(world: Counted) -> None:
    """Add the groups that the rest of the shock destroys on average, if no victim holds two shards of one."""
    system, weighing = world.system, world.weighing
    if system.shocked == NONE or not system.survivors:
        return
    weighing.serial = NONE
    weigh_domains(world, system.shocked)
    for number in range(world.counts.cohorts):
        most = find_hits(world, number, system.shocked)
        _thin_hits(world, most, -math.expm1(-system.shock_left))
        weighing.outcomes = 0
        _add_outcomes(world, number, most)
        system.lost_groups += world.cohorts[number].groups * world.outcomes[0].chance


@inner
def _thin_hits(world: Counted, most: int, chance: float) -> None:
    """From the shards within a shock's reach to those that it takes, each by some chance."""
    for taken in range(1, most + 1):
        total, choices = 0.0, 1.0
        for held in range(taken, most + 1):
            total += world.hits[held] * choices * chance**taken * (1 - chance) ** (held - taken)
            choices *= (held + 1) / (held + 1 - taken)
        world.hits[taken] = total
