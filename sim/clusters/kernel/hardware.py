"""The loss and replacement of units, the clocks that say when, and the shocks that strike them."""

import math

from ...rules.jit import inner
from ...rules.laws import age_at, hazard_by
from ...rules.records import NONE
from .durations import draw_stage
from .model import CLUSTER, DISK, HOST, RACK, SITE
from .state import Unit, World, has_room
from .units import kind_of, level_of, unit_of, units_in


@inner
def begin_hardware(world: World) -> None:
    model, system, units = world.model, world.system, len(world.units)
    for level in range(CLUSTER + 1):
        system.in_service[level], system.on_order[level] = model.count[level], 0
    for number in range(units):
        unit = world.units[number]
        unit.down, unit.was_lost, unit.is_on_order, unit.stage = False, False, False, 0
        unit.live_parts, unit.clock, world.soonest[units + number] = world.parts[number].parts, math.inf, number
    system.frailty = 0
    for kind in world.disk_kinds:
        system.frailty += kind.frailty * kind.disks
        last = hazard_by(world.laws, kind.lifetime, kind.age + model.horizon) if kind.lifetime != NONE else 0.0
        for disk in world.ageing[kind.first : kind.end]:
            world.units[disk].since, hazard = -kind.age, kind.worn + world.rng.standard_exponential()
            if hazard <= last:
                world.units[disk].clock = max(age_at(world.laws, kind.lifetime, hazard) - kind.age, 0.0)
    for node in range(units - 1, 0, -1):
        _play_off(world, node)
    system.capacity, system.overruns, system.changes = model.count[model.domain] * model.per_domain, 0, 0


@inner
def _play_off(world: World, node: int) -> None:
    left, right = world.soonest[2 * node], world.soonest[2 * node + 1]
    world.soonest[node] = left if world.units[left].clock <= world.units[right].clock else right


@inner
def _set_clock(world: World, number: int, time: float) -> None:
    if world.units[number].clock != time:
        world.units[number].clock, node = time, (len(world.units) + number) // 2
        while node:
            _play_off(world, node)
            node //= 2


@inner
def _to_change(world: World, number: int) -> Unit:
    system = world.system
    if system.in_branch and has_room(world, system.changes, len(world.changes)):
        change = world.changes[system.changes]
        change.unit, change.before = number, world.units[number]
        system.changes += 1
    return world.units[number]


@inner
def undo_changes(world: World, kept: int) -> None:
    for i in range(world.system.changes - 1, kept - 1, -1):
        change = world.changes[i]
        _set_clock(world, change.unit, change.before.clock)
        world.units[change.unit] = change.before


@inner
def destroy(world: World, number: int) -> None:
    """Take a unit out of service with all that is in it, and order a new one in place of any that were on order."""
    system, top = world.system, level_of(world, number)
    for level in range(top + 1):
        first, end = units_in(world, number, level)
        for inside in range(first, end):
            _set_state(world, inside, level, True)
            _set_clock(world, inside, math.inf)
    world.units[number].is_on_order = True
    system.on_order[top] += 1
    _set_clock(world, number, system.now + draw_stage(world, world.model.replacement[top], 0))


@inner
def replace(world: World, number: int) -> None:
    system = world.system
    system.last_supplied = number
    for level in range(level_of(world, number) + 1):
        first, end = units_in(world, number, level)
        for inside in range(first, end):
            _set_state(world, inside, level, False)
            life = math.inf
            if level == DISK and kind_of(world, inside).lifetime != NONE:
                life = age_at(world.laws, kind_of(world, inside).lifetime, world.rng.standard_exponential())
            _set_clock(world, inside, system.now + life)


@inner
def overrun_replacement(world: World, number: int) -> None:
    model, unit, level = world.model, _to_change(world, number), level_of(world, number)
    unit.stage += 1
    world.system.overruns += level >= model.room_level
    _set_clock(world, number, unit.since + draw_stage(world, model.replacement[level], unit.stage))


@inner
def _set_state(world: World, number: int, level: int, down: bool) -> None:
    system, unit = world.system, _to_change(world, number)
    if unit.down != down:
        step = -1 if down else 1
        system.in_service[level] += step
        if level == DISK:
            world.tally.failures += down
            world.tally.replacements += not down
            system.frailty += step * kind_of(world, number).frailty
            _count_parts(world, number, step)
    system.overruns -= unit.stage * (level >= world.model.room_level)
    system.on_order[level] -= unit.is_on_order
    unit.down, unit.was_lost, unit.is_on_order, unit.since, unit.stage = down, True, False, system.now, 0


@inner
def _count_parts(world: World, disk: int, step: int) -> None:
    """A disk has come or gone. That counts for its host, and for its rack if the host gains or loses its only one."""
    model = world.model
    for level in (DISK, HOST, RACK):
        unit = world.units[disk] if level == DISK else _to_change(world, unit_of(world, disk, level))
        before, after = unit.live_parts, unit.live_parts + step
        unit.live_parts = after
        if level == model.domain:
            world.system.capacity += min(after, model.per_domain) - min(before, model.per_domain)
        if before and after:
            return


@inner
def is_new(world: World, disk: int, since: float) -> bool:
    """Whether it is a replacement that was put in at some time or later."""
    unit = world.units[disk]
    return unit.was_lost and not unit.down and unit.since >= since


@inner
def awaited(world: World, number: int) -> int:
    """The unit whose replacement will bring this one back, or NONE if it is in service."""
    for level in range(SITE, NONE if world.units[number].down else SITE, -1):
        unit = unit_of(world, world.parts[number].first, level)
        if unit != NONE and world.units[unit].down:
            return unit
    return NONE


@inner
def begin_shock(world: World, unit: int) -> None:
    """A shock takes its victims one at a time while the clock stands still, so that each can be forced.

    Each survivor faces the hazard `shock_hazard` in a time of the shock's own, which kills it with the right chance.
    """
    model, system = world.model, world.system
    first, end = units_in(world, unit, model.victim_level)
    system.shocked, system.shock_left, system.survivors = unit, model.shock_hazard, 0
    for victim in range(first, end):
        system.survivors += not world.units[victim].down


@inner
def victim_chance(world: World) -> float:
    """The chance that the shock takes another."""
    system = world.system
    return -math.expm1(-system.survivors * system.shock_left) if system.survivors else 0.0


@inner
def reach_victim(world: World) -> None:
    """Go on to the shock's next victim, given that there is one."""
    system = world.system
    system.shock_left += math.log1p(-world.rng.random() * victim_chance(world)) / system.survivors
    system.survivors -= 1
