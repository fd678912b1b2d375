"""What spoils and mends single units: latent errors, requests and their UNBEs, a rebuild's visit."""

import math

from ...rules.jit import inner
from ...rules.kernels import pick
from ...rules.laws import age_at, hazard_by
from ...rules.records import NONE
from ...rules.sample import BAD_UNIT
from ...rules.stripe import BAD, GOOD, MISSING, SAFE, read, verdict, write
from ...rules.tails import BODY
from .fleet import DEGRADED, NEAR_GROUPS, WORST_STRIPES, choose_group, mark_stale
from .model import ABSENT
from .placement import draft, draw_overlap, find, keep_draft, overlaps_chance, takes_writes
from .rebuilds import position
from .state import World, down_in, rows_of, units_of
from .strata import draw_within, leave_open
from .stripes import load, lose, reads
from .threats import EXPOSED, FAR, GATHERED, LATENT, SCRUB_DELAY, SHELTERED, WORST, Threat


@inner
def stripes_in_scope(world: World, scope: int) -> float:
    """How many stripes a threat falls on. WORST ones are counted in the other scopes too, and spared when hit there."""
    model, system = world.model, world.system
    near_is_deferred = model.defers_latent and world.groups[system.focus].down == 0
    if scope == FAR:
        played = system.degraded if model.defers_latent else model.groups
        return float(model.stripes) * int(played if near_is_deferred else played - system.near)
    if near_is_deferred:
        return 0.0
    if scope == WORST:
        return system.worst
    share = 1.0
    if model.declustered and not model.keeps_all:
        down = world.groups[system.focus].down
        least, most = _overlaps(world, down, scope)
        share = overlaps_chance(world, down, least, most, 0)
    return float(model.stripes) * int(system.near) * share


@inner
def _overlaps(world: World, down: int, scope: int) -> tuple[int, int]:
    bearable = min(down, world.model.parity)
    return (bearable if scope == EXPOSED else 0), (bearable - 1 if scope == SHELTERED else down)


@inner
def spoil(world: World, threat: Threat) -> None:
    """A latent error, or a write with UNBEs, on a stripe in the threat's scope."""
    model = world.model
    g, row = _pick_worst(world) if threat.scope == WORST else _pick_stripe(world, threat.scope)
    if row == NONE:
        return
    mark_stale(world, g, row)
    if threat.source == GATHERED:
        for i in down_in(world, g):
            if reads(world, row, i) and world.stripes[row].address <= position(world, world.slots[i], 0.0):
                return  # the rebuild has mended it
        go_bad(world, row, pick(world, model.width), False, age_at(world.laws, model.lingering, world.system.gathering))
        return
    if threat.source == LATENT:
        go_bad(world, row, pick(world, model.width), False, 0.0)
        return
    target = pick(world, model.data)
    _write(world, row, target)
    unbes = threat.least
    for written in range(0 if world.system.lost else model.parity + 1):
        if world.rng.random() * (model.parity + 1 - written) < unbes:
            unbes -= 1
            go_bad(world, row, model.data + written - 1 if written else target, True, 0.0)


@inner
def _pick_worst(world: World) -> tuple[int, int]:
    g = choose_group(world, WORST_STRIPES)
    row, skip = rows_of(world, g).start - 1, pick(world, world.groups[g].worst)
    while skip >= 0:
        row += 1
        skip -= world.stripes[row].damage == world.groups[g].damage
    load(world, g, row, world.system.now, NONE)
    return g, row


@inner
def _pick_stripe(world: World, scope: int) -> tuple[int, int]:
    model, system = world.model, world.system
    g = choose_group(world, NEAR_GROUPS)
    while scope == FAR and world.groups[g].danger == system.danger:
        g = choose_group(world, DEGRADED) if model.defers_latent else pick(world, model.groups)
    group, index = world.groups[g], pick(world, model.stripes)
    row = find(world, g, index)
    if row != NONE:
        load(world, g, row, system.now, NONE)
        is_worst = scope != FAR and group.damage > 0 and world.stripes[row].damage == group.damage
        return g, NONE if is_worst else row
    least, most = _overlaps(world, group.down, scope)
    row = draft(world, g, index, draw_overlap(world, group.down, least, most, 0), NONE)
    if load(world, g, row, system.now, NONE) > model.parity:  # a placement that the past rules out
        return g, NONE
    keep_draft(world, g)
    return g, row


@inner
def go_bad(world: World, row: int, place: int, is_unbe: bool, age: float) -> None:
    """Make a good unit of the loaded stripe one that has been bad for `age` hours."""
    if world.states[place] != GOOD:
        return
    unit, delay = units_of(world, row)[place], world.model.delay
    unit.bad, unit.is_unbe, unit.bad_since, unit.found_at = True, is_unbe, world.system.now - age, math.inf
    if delay != ABSENT:
        outlived = hazard_by(world.laws, delay, age) if age > 0 else 0.0
        unit.is_open = leave_open(world, SCRUB_DELAY, row // world.model.stripe_room)
        if unit.is_open:
            found_after = draw_within(world, delay, outlived, outlived + BODY)
        else:
            found_after = age_at(world.laws, delay, outlived + world.rng.standard_exponential())
        unit.found_at = world.system.now + max(found_after - age, 0.0)


@inner
def request(world: World, g: int, row: int) -> None:
    """A read, or a write without an UNBE, on a damaged stripe."""
    model = world.model
    load(world, g, row, world.system.now, NONE)
    target = pick(world, model.data)
    if world.rng.random() * (model.read_rate + model.write_rate) < model.write_rate:
        _write(world, row, target)
    else:
        _conclude(world, row, read(world.states, model.data, target))


@inner
def _write(world: World, row: int, target: int) -> None:
    unit, was_missing = units_of(world, row)[target], world.states[target] == MISSING
    _conclude(world, row, write(world.states, world.model.data, target, takes_writes(world, unit.slot)))
    if was_missing and world.states[target] == GOOD:
        unit.rewritten_at = world.system.now


@inner
def _conclude(world: World, row: int, served: bool) -> None:
    """Record what a request did to the loaded stripe."""
    for place, unit in enumerate(units_of(world, row)):
        unit.bad = world.states[place] == BAD
    if not served:
        lose(world, row // world.model.stripe_room, BAD_UNIT, 0.0)
    elif verdict(world.states, world.model.data, True) == SAFE:
        world.stripes[row].limbo_since = math.inf


@inner
def rebuild_stripe(world: World, row: int) -> None:
    if world.stripes[row].limbo_since < math.inf:
        lose(world, row // world.model.stripe_room, BAD_UNIT, 0.0)
    else:
        for unit in units_of(world, row):
            unit.bad = False
