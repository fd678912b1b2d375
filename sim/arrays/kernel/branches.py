"""What a branch needs: copies of the world, which cost only as much as has changed, and times of its own.

A new branch draws some times anew, given the past, so that one unusual draw cannot sway a whole family.
"""

import math

from ...rules.jit import inner
from ...rules.kernels import copy_row, pick
from ...rules.laws import EXPONENTIAL, hazard_by
from ...rules.numba_internals import by_reference
from ...rules.records import NONE
from ...sampler.model import LIVE
from .agenda import settle
from .disks import draw_life
from .fleet import touch
from .model import ABSENT, BATCH, Parameters
from .state import ALL_CHANGED, CHANGED, HEALTHY, REBUILDING, Snapshots, World, down_in, draw, slots_of, ticket
from .strata import draw_within


@inner
def copy_world(world: World, source: int, target: int) -> None:
    model, rows = world.model, by_reference(world.snapshots)
    tickets = max(rows.system[source, 0].tickets, rows.system[target, 0].tickets)  # so that no stamp comes twice
    rows.system[target, 0] = rows.system[source, 0]
    rows.system[target, 0].tickets = tickets
    clocks = model.controllers + rows.system[source, 0].orders
    copy_row(rows.clocks, source, target, 0, clocks)
    copy_row(rows.owners, source, target, 0, clocks)
    # Subtrees with equal stamps are equal already. A deeper copy leaves out those that the main path's copy has.
    node, may_lean = 1, source + target > LIVE and model.groups > 1
    while node:
        stamp = rows.nodes[source, node].stamp
        if stamp == rows.nodes[target, node].stamp:
            pass
        elif may_lean and stamp == rows.nodes[0, node].stamp:
            if target == LIVE:
                _copy_subtree(model, rows, node)
            rows.nodes[target, node] = rows.nodes[source, node]
        else:
            rows.nodes[target, node] = rows.nodes[source, node]
            if node < model.first_leaf:
                node *= 2
                continue
            _copy_group(model, rows, source, target, node - model.first_leaf)
        node = _next_node(node, 1)


@inner
def _copy_subtree(model: Parameters, rows: Snapshots, root: int) -> None:
    """From the main path's copy to the live world."""
    node = root
    while node:
        if rows.nodes[0, node].stamp != rows.nodes[LIVE, node].stamp:
            rows.nodes[LIVE, node] = rows.nodes[0, node]
            if node < model.first_leaf:
                node *= 2
                continue
            _copy_group(model, rows, 0, LIVE, node - model.first_leaf)
        node = _next_node(node, root)


@inner
def _next_node(node: int, root: int) -> int:
    """The first beyond a node's subtree but within the root's, or 0."""
    while node & 1 and node != root:
        node >>= 1
    return 0 if node == root else node + 1


@inner
def _copy_group(model: Parameters, rows: Snapshots, source: int, target: int, g: int) -> None:
    group, first = rows.groups[source, g], g * model.disks
    rows.groups[target, g] = group
    old, new = rows.versions[target][first:], rows.versions[source][first:]
    for i in range(model.disks):
        if old[i] != new[i]:
            old[i], rows.slots[target, first + i] = new[i], rows.slots[source, first + i]
    for place in range(first, first + group.down):
        i = rows.downs[target, place] = rows.downs[source, place]
        rows.slots[target, i] = rows.slots[source, i]
    first, first_pass = g * model.stripe_room, g * 2 * model.pass_room
    copy_row(rows.stripes, source, target, first, first + group.recorded)
    copy_row(rows.units, source, target, first * model.width, (first + group.recorded) * model.width)
    copy_row(rows.passes, source, target, first_pass, first_pass + 2 * group.passes)


@inner
def redraw_memoryless(world: World) -> None:
    model = world.model
    is_renewed = model.renewal_chance > 0 and world.rng.random() < model.renewal_chance
    if is_renewed:
        _redraw_lives(world)
    if model.forgets:
        _redraw_rebuilds(world)
        _redraw_clocks(world)
        _redraw_scrubs(world)
    if is_renewed or model.forgets:
        settle(world)
    world.system.luck = NONE


@inner
def _draw_race(world: World, law: int, runners: int) -> tuple[float, int]:
    """When the first of some exponential times ends, and which it is. The others then still have their whole law."""
    return draw_within(world, law, 0.0, math.inf) / runners, pick(world, runners) if runners > 1 else 0


@inner
def _redraw_rebuilds(world: World) -> None:
    model, system, g, running = world.model, world.system, world.system.focus, 0
    for i in down_in(world, g):
        running += world.slots[i].state == REBUILDING
    if not (running and _is_memoryless(world, model.rebuild) and model.redraws_rebuilds):
        return
    soonest, winner = _draw_race(world, model.rebuild, 1 if model.policy == BATCH else running)
    for i in down_in(world, g):
        slot = world.slots[i]
        if slot.state == REBUILDING:
            left = soonest + (draw(world, model.rebuild) if winner else 0.0)
            slot.duration = min(system.now, system.paused_at) - slot.start + left
            winner -= model.policy != BATCH
    touch(world, g, ALL_CHANGED)


@inner
def _redraw_clocks(world: World) -> None:
    model, system = world.model, world.system
    _redraw_some(world, model.restart, 0, system.crashed)
    _redraw_some(world, model.delivery, model.controllers, system.orders)
    if _is_memoryless(world, model.resync) and system.resync_ends < math.inf:
        system.resync_ends = system.now + draw_within(world, model.resync, 0.0, math.inf)


@inner
def _redraw_some(world: World, law: int, first: int, count: int) -> None:
    if count and _is_memoryless(world, law):
        soonest, winner = _draw_race(world, law, count)
        for clock in range(count):
            world.clocks[first + clock] = world.system.now + soonest + (0.0 if clock == winner else draw(world, law))


@inner
def _redraw_scrubs(world: World) -> None:
    model, now, g = world.model, world.system.now, world.system.focus
    group = world.groups[g]
    if _is_memoryless(world, model.interval) and group.next_pass > now:
        group.next_pass = now + draw_within(world, model.interval, 0.0, math.inf)
        touch(world, g, CHANGED)
    if _is_memoryless(world, model.delay) and model.units == 1:
        for unit in world.units[g * model.stripe_room * model.width :][: group.recorded * model.width]:
            if unit.bad and unit.found_at < math.inf:
                unit.found_at = now + draw_within(world, model.delay, 0.0, math.inf)
                touch(world, g, ALL_CHANGED)


@inner
def _redraw_lives(world: World) -> None:
    model, now = world.model, world.system.now
    first_worn = hazard_by(world.laws, model.lifetime, now + model.age)
    for g in range(model.groups):
        version, world.groups[g].first_to_fail = ticket(world), NONE
        for i in slots_of(world, g):
            slot, world.versions[i] = world.slots[i], version
            if slot.state == HEALTHY:
                is_first = slot.born == -model.age and slot.law == model.lifetime
                draw_life(world, slot, first_worn if is_first else hazard_by(world.laws, slot.law, now - slot.born))
        touch(world, g, ALL_CHANGED)


@inner
def _is_memoryless(world: World, law: int) -> bool:
    return law != ABSENT and bool(world.laws[law] == EXPONENTIAL)
