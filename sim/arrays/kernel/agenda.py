"""After each event: judge what changed, replace failed disks, and work out what is due next."""

import math

from ...rules.jit import inner
from ...rules.records import NONE
from .disks import is_young, order_disks, set_stress
from .fleet import UNSETTLED, next_group, sum_up
from .losses import review
from .model import BATCH
from .placement import overlaps_chance
from .rebuilds import start_rebuilds
from .scrubs import last_pass
from .state import (
    ALL_CHANGED,
    DELIVERY,
    DISK_FAILS,
    DRAW_DEFERRED,
    GATHER,
    HEALTHY,
    JUDGE,
    MATURES,
    PASS,
    REBUILDING,
    REBUILT,
    RESTART,
    RESYNCED,
    START,
    TAIL_DRAW,
    WAITING,
    World,
    down_in,
    rows_of,
    slots_of,
    ticket,
    units_of,
)
from .stripes import DAMAGE_BITS, offer

# A group's danger packs, from the top: its level and young disks together; its level, which is the most unusable units
# in a stripe; slots down; slots waiting and the orders of its own pool; the worst damage.
WAITING_SHIFT = 2 * DAMAGE_BITS
DOWN_SHIFT = WAITING_SHIFT + 11
LEVEL_SHIFT = DOWN_SHIFT + 11
_MOST_COUNTED = 2**11 - 1


@inner
def settle(world: World) -> None:
    system, g = world.system, next_group(world, NONE, UNSETTLED)
    while g != NONE:
        review(world, g)
        g = next_group(world, g, UNSETTLED)
    while world.nodes[1].stamp < 0 and not system.lost and system.full == NONE:
        g = next_group(world, g, UNSETTLED)
        group = world.groups[g]
        # Until it is judged, and the deferred bad units are known, the failure may yet be the last.
        if group.stamp == ALL_CHANGED and group.down and group.exposed == 0 and group.deferred_since == math.inf:
            order_disks(world, g)
            start_rebuilds(world, g)
            if group.recorded or group.exposed > 0:
                review(world, g)
        _settle_group(world, g)
    if not system.lost:
        _survey(world)


@inner
def _settle_group(world: World, g: int) -> None:
    """Sum up a group. Of simultaneous events, those of stripes come first, then rebuilds, failures and passes."""
    model, group = world.model, world.groups[g]
    group.next_at, group.next_event = math.inf, NONE
    if group.exposed > 0:
        offer(group, world.system.now, JUDGE, NONE)
    if model.defers_latent and group.down == 0:
        group.deferred_since = min(group.deferred_since, world.system.now)
    elif group.deferred_since < math.inf:
        last_pass(world, g)  # settles the past, which all branches must share
        offer(group, world.system.now, DRAW_DEFERRED, NONE)
    _settle_stripes(world, g)
    if group.stamp == ALL_CHANGED:
        _settle_slots(world, g)
    offer(group, group.slot_at, group.slot_event, group.slot_target)
    if group.damage or not model.lazy_passes:
        offer(group, group.next_pass, PASS, NONE)
    level = max(min(group.down, model.parity + 1), group.damage >> DAMAGE_BITS)
    down, waiting = min(group.down, _MOST_COUNTED), min(group.waiting + group.orders, _MOST_COUNTED)
    rank = (level + min(group.young, model.parity + 1)) << DAMAGE_BITS | level
    group.danger = rank << LEVEL_SHIFT | down << DOWN_SHIFT | waiting << WAITING_SHIFT | group.damage
    group.stamp = ticket(world)
    if model.marks_slots:
        _mark_slots(world, g)
    _fill_leaf(world, g, level)
    sum_up(world, g)


@inner
def _mark_slots(world: World, g: int) -> None:
    """Among many disks, the few that hold the stripes nearest to loss must fail as a threat of their own."""
    group = world.groups[g]
    for row in rows_of(world, g):
        if world.stripes[row].unusable == group.most_unusable > 0:
            for unit in units_of(world, row):
                world.slots[unit.slot].marked, world.versions[unit.slot] = group.stamp, group.stamp


@inner
def _fill_leaf(world: World, g: int, level: int) -> None:
    model, group, leaf = world.model, world.groups[g], world.nodes[world.model.first_leaf + g]
    leaf.stamp, leaf.next_at, leaf.next_group = group.stamp, group.next_at, g
    leaf.danger, leaf.focus, leaf.near, leaf.worst, leaf.degraded = group.danger, g, 1, group.worst, group.down > 0
    healthy_stress = model.degraded_stress if group.down else 1.0
    leaf.near_rate = (model.disks - group.down) * (healthy_stress * model.disk_rate + model.channel_rate)
    leaf.new_rate = (group.down - group.waiting) * (model.rebuild_stress * model.disk_rate + model.channel_rate)
    leaf.timed_readers = 0.0
    if level >= model.parity and group.running:
        leaf.timed_readers = 1 if model.policy == BATCH else group.running
        if model.declustered and not model.keeps_all:
            leaf.timed_readers *= overlaps_chance(world, group.down, model.parity, model.width, 1)


@inner
def _settle_stripes(world: World, g: int) -> None:
    model, group = world.model, world.groups[g]
    group.damage = group.worst = group.most_unusable = 0
    row = g * model.stripe_room
    while row < rows_of(world, g).stop:
        stripe = world.stripes[row]
        if stripe.damage == 0 and not model.keeps_all:
            group.recorded -= 1
            last = rows_of(world, g).stop
            world.stripes[row] = world.stripes[last]
            for place in range(model.width if last > row else 0):
                world.units[row * model.width + place] = world.units[last * model.width + place]
            continue
        offer(group, stripe.next_at, stripe.next_event, row)
        group.most_unusable = max(group.most_unusable, stripe.unusable)
        if stripe.damage > 0 and stripe.damage >= group.damage:
            group.damage, group.worst = stripe.damage, 1 + group.worst * (stripe.damage == group.damage)
        row += 1


@inner
def _settle_slots(world: World, g: int) -> None:
    model, group = world.model, world.groups[g]
    matures_at = math.inf
    if model.dates_failures and (group.first_to_fail == NONE or model.healthy_disks_change):
        matures_at = _settle_healthy(world, g)
    failing, rebuilt_at, rebuilt = group.first_to_fail, math.inf, NONE
    fails_at = math.inf if failing == NONE else world.slots[failing].fails_at
    group.waiting = group.running = 0
    for i in down_in(world, g):
        slot = world.slots[i]
        if slot.state >= WAITING:
            group.waiting += 1
            continue
        if model.dates_failures and slot.stress != model.rebuild_stress:
            set_stress(world, slot, model.rebuild_stress)
        if slot.fails_at < fails_at:
            fails_at, failing = slot.fails_at, i
        if slot.state == REBUILDING and world.system.paused_at == math.inf:
            group.running += 1
            if slot.start + slot.duration < rebuilt_at:
                rebuilt_at, rebuilt = slot.start + slot.duration, i
    if matures_at < min(rebuilt_at, fails_at):
        group.slot_at, group.slot_event, group.slot_target = matures_at, MATURES, NONE
    elif rebuilt_at <= fails_at:
        group.slot_at, group.slot_event, group.slot_target = max(rebuilt_at, world.system.now), REBUILT, rebuilt
    else:
        group.slot_at, group.slot_event, group.slot_target = fails_at, DISK_FAILS, failing


@inner
def _settle_healthy(world: World, g: int) -> float:
    """Find the first of them to fail, and say when the next young one leaves its infancy."""
    group, fails_at, matures_at = world.groups[g], math.inf, math.inf
    stress, group.first_to_fail, group.young = world.model.degraded_stress if group.down else 1.0, NONE, 0
    group.frailty = 0
    for i in slots_of(world, g):
        slot = world.slots[i]
        if slot.state != HEALTHY:
            continue
        group.frailty += slot.frailty
        if slot.stress != stress:
            set_stress(world, slot, stress)
            world.versions[i] = ticket(world)
        if slot.fails_at < fails_at or group.first_to_fail == NONE:
            fails_at, group.first_to_fail = slot.fails_at, i
        if is_young(world, slot):
            group.young, matures_at = group.young + 1, min(matures_at, slot.born + world.model.infancy)
    return matures_at


@inner
def _survey(world: World) -> None:
    model, system = world.model, world.system
    root = world.nodes[1]
    system.danger, system.focus, system.near, system.worst = root.danger, root.focus, root.near, root.worst
    system.degraded, system.timed_readers = root.degraded, root.timed_readers
    group = world.groups[root.next_group]
    system.next_group, system.next_at = root.next_group, root.next_at
    system.next_event, system.next_target = group.next_event, group.next_target
    for clock in range(model.controllers, model.controllers + system.orders):
        offer(system, world.clocks[clock], DELIVERY, clock)
    for clock in range(system.crashed):
        offer(system, world.clocks[clock], RESTART, clock)
    offer(system, system.resync_ends, RESYNCED, NONE)
    if system.is_unstarted or (system.gathering > 0 and system.next_event != JUDGE):
        system.next_at, system.next_event = system.now, START if system.is_unstarted else GATHER
    if system.open_draws:
        system.next_at, system.next_event = system.now, TAIL_DRAW
