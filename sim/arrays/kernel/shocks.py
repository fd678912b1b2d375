"""Shocks, split into threats by how hard they hit, and whether that is where the system is weak already.

A shock's *severity* in some groups is the most slots that it hits in one of them, counted up to `model.fatal_down`.
It is a NEAR shock if it brings a near group at least as close to loss as any other, and else a FAR one.

Where few stripes lie on many disks, a shock seldom hits one stripe many times. Those that do are *aimed*: they have
threats of their own, with the scope WORST, which first choose the stripe. A shock could then be drawn in several ways,
so it comes about only if it was drawn for the stripe that it hits hardest, or for none if it is not aimed.
"""

import math

from ...rules.jit import inner
from ...rules.kernels import pick
from ...rules.records import NONE
from .disks import fail
from .placement import draw_count
from .state import SHOCKED, WAITING, World, rows_of, slots_of, units_of
from .threats import NEAR, WORST, Threat


@inner
def _split(world: World, threat: Threat) -> tuple[int, int]:
    """How many groups are in the threat's scope, and the greatest severity in the others."""
    model, system = world.model, world.system
    lead = world.groups[system.focus].down
    if threat.scope == NEAR:
        return system.near, min(threat.least + lead, model.fatal_down)
    return model.groups - system.near, max(threat.least - lead - 1, 0)


@inner
def _log_at_most(world: World, severity: int) -> float:
    return float(world.laws[world.model.severities + severity])


@inner
def shock_chance(world: World, threat: Threat) -> float:
    """The share of the threat's rate that belongs to it in this state."""
    if threat.scope == WORST:
        return 1.0
    groups, elsewhere = _split(world, threat)
    no_harder, softer = _log_at_most(world, threat.least), _log_at_most(world, threat.least - 1)
    others = (world.model.groups - groups) * _log_at_most(world, elsewhere)
    return math.exp(groups * no_harder + others) * -math.expm1(groups * (softer - no_harder))


@inner
def shock(world: World, threat: Threat) -> None:
    world.system.is_lone, target = False, NONE
    if threat.scope == WORST:
        target = _aim(world, threat.least)
    else:
        _spread(world, threat)
    comes_about = _hardest_hit(world) == target
    for i in range(len(world.is_hit)):
        if world.is_hit[i] and comes_about and world.slots[i].state != WAITING:
            fail(world, i // world.model.disks, i)
            world.slots[i].history |= SHOCKED
        world.is_hit[i] = False


@inner
def _spread(world: World, threat: Threat) -> None:
    model, (groups, elsewhere) = world.model, _split(world, threat)
    log_spared = _log_at_most(world, threat.least - 1) - _log_at_most(world, threat.least)
    # Of the groups in scope, so many come before the first that is hit this hard.
    before = min(int(math.log1p(world.rng.random() * math.expm1(groups * log_spared)) / log_spared), groups - 1)
    for g in range(model.groups):
        least, most = 0, elsewhere
        if (world.groups[g].danger == world.system.danger) == (threat.scope == NEAR):
            least, most, before = threat.least * (before == 0), threat.least - (before > 0), before - 1
        hits = draw_count(world, model.kills, least, model.disks if most == model.fatal_down else most)
        for i in slots_of(world, g) if hits else range(0):
            if hits > 0 and world.rng.random() * ((g + 1) * model.disks - i) < hits:
                world.is_hit[i], hits = True, hits - 1


@inner
def _aim(world: World, least: int) -> int:
    """Hit so many of a random stripe's disks, and the others as they come. Returns the stripe's row."""
    model = world.model
    for i in range(len(world.is_hit)):
        world.is_hit[i] = world.rng.random() < model.kill_probability
    row = rows_of(world, pick(world, model.groups)).start + pick(world, model.stripes)
    hits = draw_count(world, model.stripe_kills, least, model.width if least > model.parity else least)
    for place, unit in enumerate(units_of(world, row)):
        world.is_hit[unit.slot] = world.rng.random() * (model.width - place) < hits
        hits -= world.is_hit[unit.slot]
    return row


@inner
def _hardest_hit(world: World) -> int:
    """The row of the first stripe with the most hits, up to a fatal number; NONE if the shock is not aimed."""
    model = world.model
    hardest, most = NONE, model.least_aimed - 1
    for g in range(model.groups if most <= model.parity else 0):
        for row in rows_of(world, g):
            hits = 0
            for unit in units_of(world, row):
                hits += world.is_hit[unit.slot]
            if hits > most and most <= model.parity:
                hardest, most = row, hits
    return hardest
