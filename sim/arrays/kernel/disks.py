"""Disks and spares: lives, failures, orders and deliveries."""

import math

from ...rules.jit import inner
from ...rules.laws import age_at, hazard_by
from ...rules.records import NONE
from .fleet import DEGRADED, next_group, touch
from .model import ABSENT, NO_REPAIR, InstalledDisk
from .rebuilds import blank, in_first_set
from .state import (
    ALL_CHANGED,
    DIED_YOUNG,
    FAILED,
    HEALTHY,
    ORDERS,
    QUEUED,
    UNLIKE,
    WAITED,
    WAITING,
    Slot,
    World,
    down_in,
    ticket,
)
from .strata import draw_repair
from .threats import DELIVERY_TIME


@inner
def start_life(world: World, slot: Slot, disk: InstalledDisk) -> None:
    slot.law, slot.frailty, slot.is_replacement = disk.law, disk.frailty, disk.is_replacement
    slot.born, slot.stress, slot.fails_at = world.system.now - disk.age, 1.0, math.inf
    if world.model.dates_failures:
        draw_life(world, slot, disk.worn)


@inner
def draw_life(world: World, slot: Slot, worn: float) -> None:
    model, laws, age = world.model, world.laws, world.system.now - slot.born
    slot.threshold, slot.channel_fails_at = worn + world.rng.standard_exponential() / slot.stress, math.inf
    if model.channel != ABSENT:
        threshold = hazard_by(laws, model.channel, age) * (age > 0) + world.rng.standard_exponential()
        slot.channel_fails_at = slot.born + age_at(laws, model.channel, threshold)
    _date_failure(world, slot)


@inner
def set_stress(world: World, slot: Slot, stress: float) -> None:
    """Use up what is left of the disk's hazard at a new pace."""
    spent = min(hazard_by(world.laws, slot.law, world.system.now - slot.born), slot.threshold)
    slot.threshold = spent + (slot.threshold - spent) * (slot.stress / stress)
    slot.stress = stress
    _date_failure(world, slot)


@inner
def _date_failure(world: World, slot: Slot) -> None:
    disk_fails_at = math.inf
    if slot.threshold <= world.model.reachable_threshold:  # most disks outlive the mission, and need no date
        disk_fails_at = slot.born + age_at(world.laws, slot.law, slot.threshold)
    slot.fails_at = max(world.system.now, min(disk_fails_at, slot.channel_fails_at))


@inner
def is_young(world: World, slot: Slot) -> bool:
    return slot.is_replacement and slot.born + world.model.infancy > world.system.now


@inner
def fail(world: World, g: int, i: int) -> None:
    slot, group = world.slots[i], world.groups[g]
    blank(world, g, i)
    if group.down == 0:
        group.after_lone_failure, group.since_start = world.system.is_lone, False
        world.tally.lone_failures += world.system.is_lone
    if slot.state == HEALTHY:
        place = g * world.model.disks + group.down
        while place > g * world.model.disks and world.downs[place - 1] > i:
            world.downs[place], place = world.downs[place - 1], place - 1
        world.downs[place], world.versions[i], group.down, slot.history = i, ticket(world), group.down + 1, 0
        if i == group.first_to_fail:
            group.first_to_fail = NONE
        if world.model.mirrored:
            group.down_in_first_set += in_first_set(world, i)
    slot.history |= DIED_YOUNG * is_young(world, slot) | UNLIKE * (slot.law != world.model.lifetime)
    slot.state, slot.fails_at = FAILED, math.inf
    group.last_failure = world.system.now
    world.tally.failures += 1


@inner
def order_disks(world: World, g: int) -> None:
    """Order a disk for each of the group's failures, and take spares while they last."""
    model, system = world.model, world.system
    for i in down_in(world, g):
        slot = world.slots[i]
        if slot.state != FAILED:
            continue
        slot.state, slot.ticket = WAITING, ticket(world)
        if model.policy == NO_REPAIR:
            continue
        if model.hot != ABSENT:
            clock = model.controllers + system.orders
            if clock == len(world.clocks):
                system.full = ORDERS
                return
            world.clocks[clock] = system.now + draw_repair(world, model.delivery, DELIVERY_TIME, clock)
            world.owners[clock] = g
            system.orders += 1
            world.groups[g].orders += model.pool_per_group
            slot.has_waited = orders_of(world, g) > model.hot
            if slot.has_waited:
                world.tally.waits += 1
                slot.history |= WAITED
                continue
        install(world, i)


@inner
def orders_of(world: World, g: int) -> int:
    """The deliveries that a group's pool waits for."""
    return world.groups[g].orders if world.model.pool_per_group else world.system.orders


@inner
def deliver(world: World, clock: int) -> None:
    model, system = world.model, world.system
    system.orders -= 1
    owner, last = world.owners[clock], model.controllers + system.orders
    world.clocks[clock], world.owners[clock] = world.clocks[last], world.owners[last]
    if model.pool_per_group:
        world.groups[owner].orders -= 1
        touch(world, owner, ALL_CHANGED)
    if orders_of(world, owner) < model.hot:  # nobody waits, so the disk goes to the pool
        return
    g = longest = NONE
    for _ in range(world.system.degraded):
        g = next_group(world, g, DEGRADED)
        for i in down_in(world, g):
            slot = world.slots[i]
            is_served = slot.state == WAITING and (g == owner or not model.pool_per_group)
            if is_served and (longest == NONE or slot.ticket < world.slots[longest].ticket):
                longest = i
    install(world, longest)
    touch(world, longest // model.disks, ALL_CHANGED)


@inner
def install(world: World, i: int) -> None:
    slot, world.system.last_supplied = world.slots[i], i // world.model.disks
    slot.state, slot.ticket, slot.blank_since = QUEUED, ticket(world), world.system.now
    start_life(world, slot, world.new_disk)
    world.tally.replacements += 1
