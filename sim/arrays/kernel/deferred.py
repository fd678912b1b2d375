"""Latent errors of a healthy group, drawn only once a failure makes them matter.

While the group is healthy they do nothing but wait for a scrub, so those that are left at any moment are a Poisson
number with known ages. This overlooks bad units that meet in a stripe, and is used only where that is negligible.
"""

import math

from ...rules.jit import inner
from ...rules.kernels import pick
from ...rules.laws import age_at, hazard_by
from ...rules.records import NONE
from .fleet import mark_stale
from .placement import draft, draw_overlap, find, keep_draft
from .scrubs import last_pass
from .state import HEALTHY, World, units_of
from .stripes import load
from .units import go_bad


@inner
def _lingering(world: World, g: int) -> float:
    """The hours of arrivals that are expected to have escaped the scrubs."""
    since = max(world.groups[g].deferred_since, last_pass(world, g))
    return hazard_by(world.laws, world.model.lingering, world.system.now - since)


@inner
def _expected(world: World, g: int) -> float:
    return world.model.latent_rate * (world.model.disks - world.groups[g].down) * _lingering(world, g)


@inner
def deferred_chance(world: World, g: int) -> float:
    """The chance that the healthy disks of a group that has just become degraded hold deferred bad units."""
    return -math.expm1(-_expected(world, g))


@inner
def draw_deferred(world: World, g: int) -> None:
    """Draw the deferred bad units, given that there are some."""
    model, system = world.model, world.system
    expected, lingering = _expected(world, g), _lingering(world, g)
    arrival = -math.log1p(world.rng.random() * math.expm1(-expected))
    while arrival < expected and system.full == NONE and not world.stop.asked:
        index, place = pick(world, model.stripes), pick(world, model.width)
        row, down = find(world, g, index), world.groups[g].down
        is_new = row == NONE
        if is_new:
            row = draft(world, g, index, draw_overlap(world, down, 0, down, 0), NONE)
        if world.slots[units_of(world, row)[place].slot].state != HEALTHY:
            continue
        if load(world, g, row, system.now, NONE) <= model.parity:
            if is_new:
                keep_draft(world, g)
            go_bad(world, row, place, False, age_at(world.laws, model.lingering, world.rng.random() * lingering))
            mark_stale(world, g, row)
        arrival += world.rng.standard_exponential()
