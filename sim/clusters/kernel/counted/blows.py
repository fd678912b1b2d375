"""The loss of a unit, in two steps: how far the worst damage rises, which can be forced, and then all the rest."""

import math

from ....rules.jit import inner
from ....rules.records import NONE
from ....sampler.classes import fold
from ..classes import octave
from ..code import count_bits, count_essential, damage_of
from ..hardware import disks_of, level_of
from ..state import KINDS, has_room
from .cohorts import add_shard, merge, split
from .draws import binomial
from .overlap import find_hits, held_by, weigh_domains
from .stand_ins import lose_stand_ins
from .state import AWAY, NO_BATCH, Counted, batch_of, pack_shard, shards_of, wound_of
from .survey import progress

_CERTAIN = -36.0  # the log of a chance of being spared that rounds to nothing beside 1


@inner
def weigh(world: Counted, unit: int) -> int:
    model, blow = world.model, world.blow
    blow.issued += 1
    world.counts.blow = blow.issued
    _list_cells(world, unit)
    top = model.fatal
    while top > blow.damage and blow.log_spared[top] == 0:
        top -= 1
    if top == blow.damage or blow.log_spared[top] < _CERTAIN:
        return top - blow.damage
    # The class holds the groups that are expected to reach the highest damage, and the one below it.
    code = fold(fold(fold(level_of(model, unit) + 1, blow.damage), top), octave(-blow.log_spared[top]))
    below = min(-blow.log_spared[top - 1], 1e15) if top - 1 > blow.damage else 0.0
    world.system.blow_code = fold(code, octave(below) // 2)
    return NONE


@inner
def rise_chance(world: Counted, rise: int) -> float:
    blow, beyond = world.blow, 0.0
    _list_cells(world, world.system.blow)
    if blow.damage + rise > world.model.fatal:
        return 0.0
    for damage in range(blow.damage + rise + 1, world.model.fatal + 1):
        beyond += blow.log_spared[damage]
    return -math.expm1(blow.log_spared[blow.damage + rise]) * math.exp(beyond)


@inner
def _list_cells(world: Counted, unit: int) -> None:
    """Unless they are still there: a branch may have weighed another blow since."""
    model, blow = world.model, world.blow
    if blow.serial == world.counts.blow:
        return
    blow.serial, blow.cells, blow.damage = world.counts.blow, 0, 0
    blow.log_spared[: model.fatal + 1] = 0.0
    weigh_domains(world, unit)
    for number in range(world.counts.cohorts):
        blow.damage = max(blow.damage, world.cohorts[number].damage)
    for number in range(world.counts.cohorts):
        first = blow.cells
        _add_cells(world, number, find_hits(world, number, unit))
        if world.system.full != NONE:
            return
        if world.cohorts[number].lacks == 0 and world.units[unit].was_lost:
            world.cells[first].chance = 0.0  # as the healthy groups have survived its loss before
        share = 1.0
        for damage in range(model.fatal, blow.damage, -1):
            chance = _chance_of(world, first, damage)
            blow.log_spared[damage] += world.cohorts[number].groups * _log_miss(chance, share)
            share -= chance


@inner
def _log_miss(chance: float, share: float) -> float:
    return 0.0 if chance <= 0 else -math.inf if chance >= share else math.log1p(-chance / share)


@inner
def _cells_from(world: Counted, first: int) -> range:
    """A cohort's cells. The first is the only one without hits, and stands for all outcomes that are fatal."""
    end = first + 1
    while end < world.blow.cells and world.cells[end].hits:
        end += 1
    return range(first, end)


@inner
def _chance_of(world: Counted, first: int, damage: int) -> float:
    chance = 0.0
    for i in _cells_from(world, first):
        chance += world.cells[i].chance * (world.cells[i].damage == damage)
    return chance


@inner
def _add_cells(world: Counted, number: int, most: int) -> None:
    """One for each number of hits in each local group that the group survives. They grow from the first."""
    model, blow, cohort, first = world.model, world.blow, world.cohorts[number], world.blow.cells
    if not has_room(world, first, len(world.cells)):
        return
    fatal, parent, choices = world.cells[first], first, 1.0
    fatal.missing, fatal.damage, fatal.ways, fatal.chance = cohort.missing, model.fatal, 1.0, 0.0
    fatal.hits = fatal.local_group = fatal.repeats = 0
    blow.cells += 1
    for hits in range(1, most + 1):
        parents, survived = blow.cells, 0.0
        choices *= (model.width - cohort.lacks - hits + 1) / hits
        for i in range(parent, parents):
            _grow_cell(world, i)
        for i in range(parents, blow.cells):
            world.cells[i].chance = world.hits[hits] * world.cells[i].ways / choices
            survived += world.cells[i].ways
        if survived < choices * (1 - 1e-13):
            fatal.chance += world.hits[hits] * (1 - survived / choices)
        parent = parents


@inner
def _grow_cell(world: Counted, parent: int) -> None:
    model, old = world.model, world.cells[parent]
    for local_group in range(old.local_group, model.local_groups + 1):
        good = model.positions[local_group] & ~old.missing
        missing = old.missing | good & -good
        damage = damage_of(model, missing)
        if good and damage < model.fatal and has_room(world, world.blow.cells, len(world.cells)):
            new = world.cells[world.blow.cells]
            new.missing, new.damage, new.hits, new.local_group = missing, damage, old.hits + 1, local_group
            new.repeats = 1 + old.repeats * (local_group == old.local_group)
            new.ways = old.ways * count_bits(good) / new.repeats
            world.blow.cells += 1


@inner
def hit(world: Counted, unit: int, rise: int) -> None:
    """Draw each cohort's outcomes, given that the worst damage is to rise by so much."""
    _list_cells(world, unit)
    wound, top, cohorts, first = _open_wound(world, unit), world.blow.damage + rise, world.counts.cohorts, 0
    if world.system.full != NONE:
        return
    for number in range(cohorts):
        cohort = world.cohorts[number]
        cohort.cells, cohort.open_share = first, 1.0
        for i in _cells_from(world, first):
            cohort.open_share -= world.cells[i].chance * (world.cells[i].damage > top)
            first += 1
    if rise:
        _draw_risen(world, cohorts, wound, top)
    if top == world.model.fatal and world.system.shaken == NONE:
        return
    for number in range(cohorts):
        cohort = world.cohorts[number]
        for i in _cells_from(world, cohort.cells):
            cell = world.cells[i]
            if cell.chance > 0 and cell.damage < top + (rise == 0):
                share = cell.chance / max(cohort.open_share, cell.chance)
                _move(world, number, i, binomial(world, cohort.groups, share), wound)
    for batch in range(world.counts.batches):
        world.batches[batch].rank = NONE
    merge(world)


@inner
def _draw_risen(world: Counted, cohorts: int, wound: int, top: int) -> None:
    """The groups that reach the top, of which there is one at least. The first is found by its hazard."""
    left = -math.log1p(world.rng.random() * math.expm1(world.blow.log_spared[top])) * (1 - 1e-9)
    for number in range(cohorts):
        cohort = world.cohorts[number]
        for i in _cells_from(world, cohort.cells):
            chance = world.cells[i].chance
            if chance == 0 or world.cells[i].damage != top:
                continue
            groups, hazard, share = 0.0, -_log_miss(chance, cohort.open_share), chance / max(cohort.open_share, chance)
            if left < 0:
                groups = binomial(world, cohort.groups, share)
            elif left < cohort.groups * hazard:
                groups, left = 1 + binomial(world, cohort.groups - 1 - math.floor(left / hazard), share), -1.0
            else:
                left -= cohort.groups * hazard
            _move(world, number, i, groups, wound)


@inner
def _move(world: Counted, number: int, i: int, groups: float, wound: int) -> None:
    """So many groups of a cohort come to the outcome of a cell, which the rest then cannot."""
    model, system, cohort, cell = world.model, world.system, world.cohorts[number], world.cells[i]
    cohort.open_share -= cell.chance
    if groups > 0 and cell.damage == model.fatal:
        _note_loss(world, number, groups)
        return
    new = split(world, number, groups)
    if new != NONE:
        for local_group in range(model.local_groups + 1):
            for _ in range(count_bits(cell.missing & ~cohort.missing & model.positions[local_group])):
                add_shard(world, new, pack_shard(wound, NO_BATCH, local_group))
        if model.latent_rate > 0:
            before = count_essential(model, cohort.missing, cohort.damage)
            gain = count_essential(model, cell.missing, cell.damage) - before
            system.exposed += groups * gain * (1 - progress(world, number))
        lose_stand_ins(world, new, cell.hits / (model.width - cohort.lacks))


@inner
def _note_loss(world: Counted, number: int, groups: float) -> None:
    system = world.system
    if not system.lost_groups:
        system.worst.kinds = 1 << system.loss % KINDS
    system.lost_groups += groups
    world.cohorts[number].groups -= groups
    for place in shards_of(world, number):
        if batch_of(world.shards[place]) != AWAY:
            system.worst.kinds |= 1 << world.wounds[wound_of(world.shards[place])].loss % KINDS


@inner
def _open_wound(world: Counted, unit: int) -> int:
    counts, number = world.counts, 0
    while number < counts.wounds and world.wounds[number].unit != NONE:
        number += 1
    if has_room(world, number, len(world.wounds)):
        first, end = disks_of(world.model, unit)
        wound, fill = world.wounds[number], held_by(world, first, end) / (end - first)
        counts.wounds = max(counts.wounds, number + 1)
        wound.unit, wound.level, wound.loss = unit, level_of(world.model, unit), world.system.loss
        wound.first, wound.end, wound.fill, wound.taken, wound.missing = first, end, fill, 0.0, 0.0
    return number


@inner
def finish_shock(world: Counted) -> None:
    """Add the groups that the rest of the shock destroys on average, if no victim holds two shards of one."""
    system, blow = world.system, world.blow
    if not system.survivors:
        return
    blow.serial = NONE
    weigh_domains(world, system.shaken)
    for number in range(world.counts.cohorts):
        most = find_hits(world, number, system.shaken)
        _thin_hits(world, most, -math.expm1(-system.shock_left))
        blow.cells = 0
        _add_cells(world, number, most)
        system.lost_groups += world.cohorts[number].groups * world.cells[0].chance


@inner
def _thin_hits(world: Counted, most: int, chance: float) -> None:
    """From the shards within a shock's reach to those that it takes, each by some chance."""
    for taken in range(1, most + 1):
        total, choices = 0.0, 1.0
        for held in range(taken, most + 1):
            total += world.hits[held] * choices * chance**taken * (1 - chance) ** (held - taken)
            choices *= (held + 1) / (held + 1 - taken)
        world.hits[taken] = total
