"""Stripes that have no record: where one lies is drawn only when something makes it matter.

A stripe's *overlap* is the number of its disks that are down. Drawing it first lets the callers skip the stripes in
which nothing can happen.
"""

import math

from ...rules.jit import inner
from ...rules.kernels import pick
from ...rules.records import NONE, Records
from .fleet import touch
from .state import CHANGED, HEALTHY, QUEUED, REBUILDING, STALE, STRIPES, Unit, World, down_in, rows_of, units_of


@inner
def draw_count(world: World, table: int, least: int, most: int) -> int:
    """A count within bounds, from a table of the chance of each."""
    if least == most:
        return least
    left = 0.0
    for count in range(least, most + 1):  # numba's own sum would import SciPy at every start
        left += world.laws[table + count]
    left *= world.rng.random()
    for count in range(least, most):
        left -= world.laws[table + count]
        if left < 0:
            return count
    return most


@inner
def overlap_chance(world: World, down: int, overlap: int, known: int) -> float:
    """The hypergeometric chance of an overlap, given that the stripe lies on `known` (0 or 1) of the down disks."""
    model = world.model
    if not model.declustered:
        return 1.0 if overlap == (min(down, 1) if model.mirrored else down) else 0.0
    if not known <= overlap <= down or not 0 <= model.width - overlap <= model.disks - down:
        return 0.0
    return math.exp(
        log_ways(world, down - known, overlap - known)
        + log_ways(world, model.disks - down, model.width - overlap)
        - log_ways(world, model.disks - known, model.width - known)
    )


@inner
def log_ways(world: World, items: int, chosen: int) -> float:
    table = world.model.log_factorial
    return float(world.laws[table + items] - world.laws[table + chosen] - world.laws[table + items - chosen])


@inner
def overlaps_chance(world: World, down: int, least: int, most: int, known: int) -> float:
    total = 0.0
    for overlap in range(least, min(most, down, world.model.width) + 1):
        total += overlap_chance(world, down, overlap, known)
    return min(total, 1.0)


@inner
def draw_overlap(world: World, down: int, least: int, most: int, known: int) -> int:
    if not world.model.declustered:
        return down
    left = world.rng.random() * overlaps_chance(world, down, least, most, known)
    most = min(most, down, world.model.width)
    for overlap in range(least, most):
        left -= overlap_chance(world, down, overlap, known)
        if left < 0:
            return overlap
    return most


@inner
def any_candidate(stripes: int, chance: float) -> float:
    return -math.expm1(stripes * math.log1p(-chance)) if stripes > 0 else 0.0


@inner
def next_candidate(world: World, first: int, end: int, chance: float, is_certain: bool) -> int:
    """The last stripe before `end`, and not before `first`, that has something of this chance; or NONE."""
    reach = any_candidate(end - first, chance) if is_certain else 1.0
    skipped = math.log1p(-world.rng.random() * reach) / math.log1p(-chance)
    return end - 1 - int(skipped) if chance > 0 and skipped < end - first else NONE


@inner
def find(world: World, g: int, index: int) -> int:
    """The row of a stripe's record, or NONE."""
    for row in rows_of(world, g):
        if world.stripes[row].index == index:
            return row
    return NONE


@inner
def draft(world: World, g: int, index: int, overlap: int, holder: int) -> int:
    """Draw a stripe without bad units into the group's spare row. It lies on the down slot `holder`, unless NONE."""
    model = world.model
    row = rows_of(world, g).stop
    stripe, units = world.stripes[row], units_of(world, row)
    stripe.index, stripe.address = index, min(math.floor(index / model.stripes_per_address) + 1, model.units)
    stripe.damage, stripe.next_event, stripe.limbo_since = 0, STALE, math.inf
    if model.declustered:
        _scatter(world, g, units, overlap, holder)
    else:
        stride = model.disks // model.width  # 1, or in mirrored sets the distance between twins
        for place in range(model.width):
            units[place].slot = g * model.disks + index % stride + place * stride
    if model.has_requests:  # only requests tell data from parity
        for place in range(model.width - 1, 0, -1):
            other = pick(world, place + 1)
            units[place].slot, units[other].slot = units[other].slot, units[place].slot
    for place in range(model.width):
        unit = units[place]
        unit.bad, unit.rewritten_at = False, math.inf
        if model.has_writes and place < model.data and takes_writes(world, unit.slot):
            unit.rewritten_at = world.slots[unit.slot].blank_since + wait_for_write(world)
    return row


@inner
def _scatter(world: World, g: int, units: Records[Unit], overlap: int, holder: int) -> None:
    """Choose `overlap` of the down slots by selection sampling, and the rest among the healthy by rejection."""
    held = int(holder != NONE)
    left, wanted, placed = world.groups[g].down - held, overlap - held, 0
    for i in down_in(world, g):
        if i != holder:
            chosen = wanted > 0 and world.rng.random() * left < wanted
            left, wanted = left - 1, wanted - chosen
            if not chosen:
                continue
        units[placed].slot, placed = i, placed + 1
    while placed < len(units):
        i = g * world.model.disks + pick(world, world.model.disks)
        is_free = world.slots[i].state == HEALTHY
        for unit in units[overlap:placed]:
            is_free &= unit.slot != i
        if is_free:
            units[placed].slot, placed = i, placed + 1


@inner
def takes_writes(world: World, i: int) -> bool:
    """Whether a write restores a missing unit of this slot."""
    return world.slots[i].state in (REBUILDING, QUEUED) and not world.model.mirrored


@inner
def wait_for_write(world: World) -> float:
    """The time until a given data unit is next written without an UNBE."""
    return world.rng.standard_exponential() * world.model.data / world.model.write_rate


@inner
def keep_draft(world: World, g: int) -> None:
    group = world.groups[g]
    if group.recorded + 1 == world.model.stripe_room:
        world.system.full = STRIPES
    else:
        group.recorded += 1
    touch(world, g, CHANGED)
