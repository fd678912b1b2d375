"""Whether a change to a group has lost data, and when that loss is dated."""

import math

from ...rules.jit import inner
from ...rules.kernels import pick
from ...rules.records import NONE
from ...rules.sample import DISKS, NO_UNBE, WRITE_HOLE
from ...rules.stripe import LOST, MOST_IN_LIMBO, SAFE, verdict
from .by_chance import search_bared
from .fleet import DEGRADED, next_group
from .placement import any_candidate, draft, draw_overlap, find, keep_draft, next_candidate, overlaps_chance
from .rebuilds import position, stripes_up_to
from .state import ALL_CHANGED, STALE, World, down_in, rows_of, units_of
from .stripes import load, lose, note_harm, refresh
from .threats import BARED, SHARED

_UNLIKELY = 0.2
_HOPELESS = 1e-6  # a chance of saving all the stripes in limbo that is not worth playing out


@inner
def review(world: World, g: int) -> None:
    system, group = world.system, world.groups[g]
    _refresh_rows(world, g, group.stamp == ALL_CHANGED)
    if group.exposed > 0 and (system.harmed > 0 or system.dirty or not _may_put_off(world, g)):
        judge(world, g, NONE)
        _refresh_rows(world, g, False)
    if system.dirty and group.down and not system.lost:
        lose(world, g, WRITE_HOLE, 0.0 if system.harmed else 1.0)
    if system.harmed > 0:
        for row in rows_of(world, g):
            if world.stripes[row].limbo_since == system.now:
                world.stripes[row].limbo_size = system.harmed


@inner
def _refresh_rows(world: World, g: int, every: bool) -> None:
    for row in rows_of(world, g):
        if every or world.stripes[row].next_event == STALE:
            refresh(world, g, row)


@inner
def _may_put_off(world: World, g: int) -> bool:
    """Whether a failure's being fatal is a matter of chance that deserves an event of its own, and so can be forced."""
    if world.model.bad_by_chance:
        return world.model.declustered or world.groups[g].down <= world.model.parity
    return 0 < shared_chance(world, g) < _UNLIKELY


@inner
def shared_chance(world: World, g: int) -> float:
    """The chance that some stripe without a record, where a failure may be fatal, lies on too many down disks."""
    model = world.model
    if not model.declustered or model.keeps_all or world.groups[g].down <= model.parity:
        return 0.0
    first, end, chance = _endangered(world, g)
    return any_candidate(end - first, chance)


@inner
def _endangered(world: World, g: int) -> tuple[int, int, float]:
    """A range of stripes, and the chance that one of them lies on too many down disks."""
    model, group = world.model, world.groups[g]
    chance = overlaps_chance(world, group.down, model.parity + 1, model.width, 0)
    return stripes_up_to(world, _safe_up_to(world, g)), stripes_up_to(world, group.exposed), chance


@inner
def judge(world: World, g: int, known: int) -> None:
    """Look among the stripes without a record for those that the last failures lost.

    There is `known` to be a candidate of the kind SHARED; or one of the kind BARED and none before; or NONE is known.
    """
    model, group = world.model, world.groups[g]
    if group.down > model.parity and known != BARED and (model.mirrored or not model.keeps_all):
        first, end, chance = _endangered(world, g)
        if model.mirrored:
            if 0 < group.down_in_first_set < group.down:
                lose(world, g, DISKS, model.stripes - group.recorded)
        elif model.declustered or model.has_writes:
            _search(world, g, first, end, chance, known == SHARED)
        else:
            unrecorded = model.stripes - first
            for row in rows_of(world, g):
                unrecorded -= world.stripes[row].index >= first
            lose(world, g, DISKS, unrecorded)
    if model.bad_by_chance and not world.system.lost:
        search_bared(world, g, known == BARED)
    clear_exposure(world, g)


@inner
def clear_exposure(world: World, g: int) -> None:
    world.groups[g].exposed = 0.0
    for i in down_in(world, g):
        world.slots[i].exposed = 0.0


@inner
def _safe_up_to(world: World, g: int) -> float:
    """The last address at which no more disks lack their unit than there is parity."""
    if world.groups[g].down == world.model.parity + 1:  # the usual case, in one pass
        reached = 0.0
        for i in down_in(world, g):
            reached = max(reached, position(world, world.slots[i], world.system.now))
        return reached
    address, lacking = -1.0, 0
    while lacking <= world.model.parity:
        lowest, ties = math.inf, 0
        for i in down_in(world, g):
            reached = position(world, world.slots[i], world.system.now)
            if address < reached <= lowest:
                lowest, ties = reached, 1 + ties * (reached == lowest)
        address, lacking = lowest, lacking + ties
    return address


@inner
def _search(world: World, g: int, first: int, end: int, chance: float, is_certain: bool) -> None:
    """Go backwards through the stripes that lie on too many down disks, until one is lost."""
    model, system = world.model, world.system
    # At best a race of requests saves a stripe in limbo: a write to one unit, against a read of it or other writes.
    saved = model.write_rate / (model.write_rate * model.data + model.read_rate)
    index, in_limbo = end, 0
    while system.full == NONE and not world.stop.asked:
        index, is_certain = next_candidate(world, first, index, chance, is_certain), False
        if index == NONE:
            return
        fate = _try_stripe(world, g, index)
        if fate != SAFE:
            keep_draft(world, g)
            in_limbo += 1
            if fate == LOST or in_limbo > MOST_IN_LIMBO or saved**in_limbo < _HOPELESS:
                system.lost, system.lost_group = True, g
                # One more stripe at random stands for all those not looked at, in the size of the loss.
                if index > first and _try_stripe(world, g, first + pick(world, index - first)) != SAFE:
                    note_harm(world, DISKS, (index - first) * chance, NO_UNBE)
                return


@inner
def _try_stripe(world: World, g: int, index: int) -> int:
    """Draft a stripe on too many down disks, and give its verdict if that is news."""
    model = world.model
    if find(world, g, index) != NONE:
        return SAFE
    row = draft(world, g, index, draw_overlap(world, world.groups[g].down, model.parity + 1, model.width, 0), NONE)
    load(world, g, row, world.system.now, NONE)
    for unit in units_of(world, row):
        if world.slots[unit.slot].exposed >= world.stripes[row].address:
            return verdict(world.states, model.data, model.has_writes)
    return SAFE


@inner
def oldest_in_limbo(world: World) -> int:
    """The row of the stripe that has been in limbo longest, or NONE."""
    oldest, since, g = NONE, math.inf, NONE
    for _ in range(world.nodes[1].degraded if world.model.has_writes else 0):
        g = next_group(world, g, DEGRADED)
        if g == NONE:  # a loss may leave the sums half updated
            break
        for row in rows_of(world, g):
            if world.stripes[row].limbo_since < since:
                oldest, since = row, world.stripes[row].limbo_since
    return oldest


@inner
def date_loss(world: World) -> float:
    """When the data was lost. An older stripe in limbo gives the loss its date, cause and size."""
    system, row = world.system, oldest_in_limbo(world)
    if row == NONE or (world.stripes[row].limbo_since == system.now and system.harmed > 0):
        return system.now
    stripe = world.stripes[row]
    system.cause, system.unbe, system.harmed = stripe.limbo_cause, stripe.limbo_unbe, stripe.limbo_size
    return stripe.limbo_since
