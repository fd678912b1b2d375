"""Reads that fail during rebuilds. One that is not fatal leaves no trace, so only fatal ones are drawn.

On stripes without damage, candidates come as a Poisson process along each sweep, at a rate that assumes every down
disk to lack its unit. Each is then thinned by the state that its stripe really has.
"""

import math

from ...rules.jit import inlined, inner
from ...rules.kernels import pick
from ...rules.records import NONE, Records
from ...rules.sample import READ_ERROR
from ...rules.stripe import GOOD
from .by_chance import bad_chance_in, fatal_read_chance
from .fleet import DEGRADED, TIMED_READERS, choose_group, next_group
from .model import BATCH
from .placement import draft, draw_overlap, find, overlap_chance
from .rebuilds import done_at, position, stripes_up_to
from .state import REBUILDING, World, down_in
from .stripes import load, lose, reads

_CANDIDATES_AT_ONCE = 8.0


@inner
def _hazard(world: World, unusable: int, bad: float) -> float:
    """-log of the chance that a stripe survives being read. Where each candidate is placed anew, so that two on one
    stripe are not both fatal or both not, it is the chance of a fatal read itself. `bad` is for latent errors that are
    not played."""
    model, unusable = world.model, min(unusable, world.model.parity)
    of_good_units = float(world.laws[model.fatal_read + unusable])
    chance = fatal_read_chance(world, unusable, bad) if model.bad_by_chance else of_good_units
    return chance if model.declustered and not model.keeps_all else -math.log1p(-min(chance, 1 - 1e-15))


@inner
def _candidate_rate(world: World, down: int) -> float:
    """Candidates for each stripe that a rebuild passes, its own or not."""
    model, bad = world.model, world.system.most_bad
    if model.keeps_all or not model.declustered:
        return _hazard(world, down, bad)
    rate = 0.0
    for overlap in range(1, min(down, model.width) + 1):
        rate += overlap_chance(world, down, overlap, 1) * _hazard(world, overlap, bad)
    return rate * model.width / model.disks


@inlined
def _readers(world: World, g: int) -> Records[int]:
    return down_in(world, g)[: world.groups[g].down * (world.groups[g].running > 0)]


@inner
def _passed(world: World, i: int, time: float) -> int:
    return stripes_up_to(world, position(world, world.slots[i], time))


@inner
def limit_sweeps(world: World, end: float) -> float:
    """Shorten a span of time until it holds only a few candidates."""
    model, now = world.model, world.system.now
    g = NONE
    for _ in range(world.system.degraded):
        g = next_group(world, g, DEGRADED)
        for i in _readers(world, g):
            slot = world.slots[i]
            if slot.state == REBUILDING:
                ahead = _CANDIDATES_AT_ONCE / (_candidate_rate(world, world.groups[g].down) * model.stripes_per_address)
                if ahead < model.units:
                    end = min(end, max(done_at(world, slot, position(world, slot, now) + ahead + 1), now * (1 + 1e-15)))
    return end


@inner
def draw_first_fault(world: World, end: float) -> None:
    """Find the first fatal read up to `end`, if there is one."""
    system = world.system
    g = NONE
    for _ in range(world.system.degraded):
        g = next_group(world, g, DEGRADED)
        for i in _readers(world, g):
            if world.slots[i].state != REBUILDING:
                continue
            rate = _candidate_rate(world, world.groups[g].down)
            place, last = float(_passed(world, i, system.now)), _passed(world, i, end)
            while True:
                place += world.rng.standard_exponential() / rate
                if not place < last:
                    break
                time = _try_candidate(world, g, i, place)
                if time < system.fault_at:
                    system.fault_at, system.fault_slot, system.fault_place = time, i, place
                    break


@inner
def count_candidates(world: World, end: float, wanted: float) -> tuple[float, int, float]:
    """Add up the expected candidates until `end`; or stop at the sum `wanted`, and say which slot and place that is."""
    total = 0.0
    g = NONE
    for _ in range(world.system.degraded):
        g = next_group(world, g, DEGRADED)
        for i in _readers(world, g):
            if world.slots[i].state == REBUILDING:
                rate, first = _candidate_rate(world, world.groups[g].down), _passed(world, i, world.system.now)
                expected = rate * (_passed(world, i, end) - first)
                if wanted < total + expected:
                    return wanted, i, first + (wanted - total) / rate
                total += expected
    return total, NONE, 0.0


@inner
def extra_fault(world: World, end: float, wanted: float) -> float:
    """When an extra candidate is fatal. Infinite if it is not, or if the path's own fault comes before it."""
    system = world.system
    _, i, place = count_candidates(world, end, wanted)
    time = math.inf if i == NONE else _try_candidate(world, i // world.model.disks, i, place)
    if not (time, i, place) < (system.fault_at, system.fault_slot, system.fault_place):
        return math.inf
    system.fault_slot = i
    return time


@inner
def _try_candidate(world: World, g: int, reader: int, place: float) -> float:
    """When the reader's rebuild loses the stripe at this place; infinite if it does not."""
    model, down, bad = world.model, world.groups[g].down, world.system.most_bad
    overlap, row = down, find(world, g, int(place))
    if row == NONE:
        if model.declustered:
            left = world.rng.random() * _candidate_rate(world, down) * model.disks / model.width
            overlap = 0
            while left >= 0 and overlap < min(down, model.width):
                overlap += 1
                left -= overlap_chance(world, down, overlap, 1) * _hazard(world, overlap, bad)
        row = draft(world, g, int(place), overlap, reader)
    elif world.stripes[row].damage or not reads(world, row, reader):
        return math.inf
    if model.policy == BATCH:  # one pass reads a stripe once, which is booked to its first disk
        for i in down_in(world, g):
            if i < reader and world.slots[i].state == REBUILDING and reads(world, row, i):
                return math.inf
    time = done_at(world, world.slots[reader], world.stripes[row].address)
    unusable = load(world, g, row, time, reader)
    own = _hazard(world, unusable, bad_chance_in(world, row, time, reader) if model.bad_by_chance else 0.0)
    fatal = world.rng.random() * _hazard(world, overlap, bad) < own
    return max(time, float(world.system.now)) if fatal else math.inf


@inner
def damaged_read_chance(world: World) -> float:
    """The chance that a failed read loses the damaged stripe whose rebuild is the next event."""
    system = world.system
    stripe = world.stripes[system.next_target]
    if stripe.limbo_since < math.inf:
        return 0.0
    unusable = load(world, system.next_group, system.next_target, system.next_at, stripe.next_target)
    return float(world.laws[world.model.fatal_read + min(unusable, world.model.parity)])


@inner
def timed_read_error(world: World) -> None:
    """Fail a read of one unit in the current stripe of a rebuild that is at risk."""
    model, system = world.model, world.system
    g = choose_group(world, TIMED_READERS)
    reader, skip = NONE, pick(world, world.groups[g].running)
    for i in down_in(world, g):
        if world.slots[i].state == REBUILDING:
            reader, skip = i if skip == 0 else reader, skip - 1
    row = _current_stripe(world, g, reader)
    at_risk = row != NONE and load(world, g, row, system.now, NONE) >= model.parity
    if at_risk and world.states[pick(world, model.width)] == GOOD:
        lose(world, g, READ_ERROR, 1.0)


@inner
def _current_stripe(world: World, g: int, reader: int) -> int:
    model = world.model
    index = _passed(world, reader, world.system.now)
    if model.mirrored:
        index += pick(world, model.disks // 2)
    while index < model.stripes:
        row = find(world, g, index)
        if row == NONE or (model.declustered and not model.keeps_all):
            return draft(
                world, g, index, draw_overlap(world, world.groups[g].down, model.parity, model.width, 1), reader
            )
        if reads(world, row, reader):
            return row
        index += 1
    return NONE
