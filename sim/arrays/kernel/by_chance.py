"""Latent errors that are never played one by one, however many there are.

Each unit of a stripe is bad with a chance that follows from when the stripe was last scrubbed or rebuilt. The stripe is
lost when a failure bares too many bad units, when one more goes bad, or when a read fails. Each is drawn by thinning
(Lewis and Shedler, 1979): candidates come as if every stripe were the oldest and lacked a unit on each down disk.
"""

import math

from ...rules.jit import inner
from ...rules.kernels import pick
from ...rules.laws import FIXED, hazard_by
from ...rules.records import NONE
from ...rules.sample import BAD_UNIT
from .fleet import DEGRADED, next_group
from .model import ABSENT
from .placement import draft, next_candidate, overlap_chance
from .rebuilds import done_at, has_passed, stripes_up_to
from .state import REBUILDING, World, units_of
from .stripes import load, lose


@inner
def _bad_chance(world: World, age: float) -> float:
    model = world.model
    return -math.expm1(-model.latent_rate / model.units * hazard_by(world.laws, model.lingering, max(age, 0.0)))


@inner
def _last_scrub(world: World, address: float, time: float) -> float:
    model, laws = world.model, world.laws
    if model.interval == ABSENT or laws[model.interval] != FIXED:
        return world.groups[0].last_pass
    gap, lag = laws[model.interval + 1], laws[model.sweep + 1] * address / model.units
    return float(math.floor((time - lag) / gap) * gap + lag) if time >= gap + lag else 0.0


@inner
def _most_bad_chance(world: World, time: float) -> float:
    """In any stripe, from now until then."""
    model, laws = world.model, world.laws
    if model.interval == ABSENT or laws[model.interval] != FIXED:
        return _bad_chance(world, time - world.groups[0].last_pass)
    return _bad_chance(world, min(time, laws[model.interval + 1] + laws[model.sweep + 1]))


@inner
def bad_chance_in(world: World, row: int, time: float, reader: int) -> float:
    """For each unit of a stripe. With a `reader`, it is as that slot's rebuild finds it."""
    address = world.stripes[row].address
    cleaned = _last_scrub(world, address, time)
    for unit in units_of(world, row):
        slot = world.slots[unit.slot]
        if slot.state == REBUILDING and has_passed(world, unit.slot, address, time, reader):
            cleaned = max(cleaned, done_at(world, slot, address))
        elif address <= slot.swept_to:
            cleaned = max(cleaned, slot.swept_from + slot.swept_for * address / world.model.units)
    return _bad_chance(world, time - cleaned)


@inner
def _brink(world: World, missing: int, bad: float) -> tuple[float, float]:
    """The chances that a stripe has as many bad units as it can bear, and that it has more."""
    present, bearable = world.model.width - missing, world.model.parity - missing
    term, odds = (1 - bad) ** present, bad / (1 - bad)
    for count in range(bearable):
        term *= odds * (present - count) / (count + 1)
    full, beyond = term, 0.0
    for count in range(bearable, present):
        term *= odds * (present - count) / (count + 1)
        if beyond + term == beyond:
            break
        beyond += term
    return full, beyond


@inner
def fatal_read_chance(world: World, missing: int, bad: float) -> float:
    """The chance that reading a stripe loses it, given that its bad units alone have not."""
    model, term, intact, fatal = world.model, 1.0, 0.0, 0.0
    for unusable in range(missing, model.parity + 1):
        intact, fatal = intact + term, fatal + term * world.laws[model.fatal_read + unusable]
        term *= bad / (1 - bad) * (model.width - unusable) / (unusable - missing + 1)
    return fatal / intact


@inner
def _risk(world: World, missing: int, bad: float, is_bared: bool) -> float:
    """The chance that a stripe is lost if it has just come to lack so many units; or else its rate of loss."""
    model = world.model
    full, beyond = _brink(world, min(missing, model.parity), bad)
    return beyond if is_bared else model.data * model.latent_rate / model.units * full / (1 - beyond)


@inner
def _candidates(world: World, down: int, bad: float, is_bared: bool, wanted: float) -> tuple[float, int]:
    """Add up a stripe's risk over its overlaps; or stop at the sum `wanted`, and say which overlap that is."""
    total, last = 0.0, min(down, world.model.width)
    for overlap in range(int(is_bared) if world.model.declustered else last, last + 1):
        total += overlap_chance(world, down, overlap, 0) * _risk(world, overlap, bad, is_bared)
        if wanted < total:
            return total, overlap
    return total, last


@inner
def _acceptance(world: World, g: int, index: int, bad: float, is_bared: bool) -> float:
    """Draft a candidate, and give its true risk over that which was assumed."""
    down, now = world.groups[g].down, world.system.now
    wanted = world.rng.random() * _candidates(world, down, bad, is_bared, math.inf)[0]
    overlap = _candidates(world, down, bad, is_bared, wanted)[1]
    row = draft(world, g, index, overlap, NONE)
    missing, own = load(world, g, row, now, NONE), bad_chance_in(world, row, now, NONE)
    if missing > world.model.parity:
        return 0.0
    risk, earlier = _risk(world, missing, own, is_bared), missing
    if is_bared:  # given that it was not lost before
        for unit in units_of(world, row):
            earlier -= world.slots[unit.slot].exposed >= world.stripes[row].address
        before = _risk(world, earlier, own, True)
        risk = (risk - before) / (1 - before)
    return risk / _risk(world, overlap, bad, is_bared)


@inner
def _over_groups(world: World, wanted: float) -> tuple[float, int]:
    """Add up a stripe's rate of loss in each group; or stop at the sum `wanted`, and name the group if degraded."""
    bad, total, g = world.system.most_bad, 0.0, NONE
    for _ in range(world.system.degraded):
        g = next_group(world, g, DEGRADED)
        total += _candidates(world, world.groups[g].down, bad, False, math.inf)[0]
        if wanted < total:
            return total, g
    healthy = world.model.groups - world.system.degraded
    return total + (healthy * _risk(world, 0, bad, False) if healthy else 0.0), NONE


@inner
def fatal_latent_rate(world: World, end: float) -> float:
    """Of candidates for a fatal latent error, until `end`."""
    world.system.most_bad = _most_bad_chance(world, end)
    return world.model.stripes * _over_groups(world, math.inf)[0]


@inner
def fatal_latent_error(world: World) -> None:
    model, g = world.model, _over_groups(world, world.rng.random() * _over_groups(world, math.inf)[0])[1]
    while g == NONE:
        g = pick(world, model.groups)
        g = NONE if world.groups[g].down and world.system.degraded < model.groups else g
    if world.rng.random() < _acceptance(world, g, pick(world, model.stripes), world.system.most_bad, False):
        lose(world, g, BAD_UNIT, 1.0)


@inner
def bared_stripes(world: World, g: int) -> tuple[int, float]:
    """How many stripes a failure has just bared, and the chance that one of them is a candidate."""
    chance = _candidates(world, world.groups[g].down, _most_bad_chance(world, world.system.now), True, math.inf)[0]
    return stripes_up_to(world, world.groups[g].exposed), chance


@inner
def search_bared(world: World, g: int, is_certain: bool) -> None:
    """Go backwards through the candidates, of which there may be known to be one, until a stripe is lost."""
    (index, chance), bad = bared_stripes(world, g), _most_bad_chance(world, world.system.now)
    while not world.stop.asked:
        index, is_certain = next_candidate(world, 0, index, chance, is_certain), False
        if index == NONE:
            return
        if world.rng.random() < _acceptance(world, g, index, bad, True):
            # One more candidate at random stands for all those not looked at, in the size of the loss.
            lose(world, g, BAD_UNIT, 1 + index * chance * _acceptance(world, g, pick(world, index), bad, True))
            return
