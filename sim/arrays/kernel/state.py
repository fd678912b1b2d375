"""The state of a simulated system, as flat arrays of records."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...rules.jit import inlined, inner
from ...rules.laws import FIXED, age_at
from ...rules.new_disks import Batches
from ...rules.records import NONE, Floats, Records, dtype_of, zeros
from ...rules.stripe import Stripe
from ...rules.tallies import ArrayPath
from ...sampler.state import Stop
from .model import InstalledDisk, Packed, Parameters
from .threats import Threat

HEALTHY, REBUILDING, QUEUED, WAITING, FAILED = range(5)  # a slot is FAILED only until its disk is ordered

# Events with a time of their own: of a stripe, of a group, of the system.
REQUEST, TIMER, SWEPT, REACHED = range(4)
JUDGE, DRAW_DEFERRED, DISK_FAILS, REBUILT, MATURES, PASS = range(4, 10)
DELIVERY, RESTART, RESYNCED, TAIL_DRAW, START, GATHER = range(10, 16)

# What can be said of how a slot came to be down, or to stay so.
SHOCKED, DIED_YOUNG, SLOW, WAITED, STALLED, UNLIKE, AT_START = (1 << bit for bit in range(7))

# An event leaves these in place of a group's stamp, and STALE in place of a stripe's next event.
CHANGED, ALL_CHANGED = -1, -2
STALE = -2

# What ran out of room, as an index into `Room`.
STRIPES, PASSES, ORDERS = range(3)

MOST_OPEN = 16  # durations that begin in one event, beyond which their tails are left to chance


class Slot:
    state: int
    ticket: int  # its place in a queue
    law: int  # this and the next two are those of its InstalledDisk
    frailty: int
    is_replacement: bool
    has_waited: bool  # for its disk
    born: float
    threshold: float  # the cumulative hazard at which the disk fails under its present stress
    stress: float
    channel_fails_at: float
    fails_at: float
    blank_since: float
    start: float  # of its rebuild
    duration: float
    exposed: float  # its units up to this address have just gone missing, and their stripes are yet to be looked at
    history: int  # since it was last healthy
    marked: int  # the group's stamp, if it holds a unit of a stripe that is nearest to loss
    swept_from: float  # the start, the duration and the reach of its last rebuild that is over
    swept_for: float
    swept_to: float


class Unit:
    slot: int
    bad: bool
    is_unbe: bool
    is_open: bool  # whether its delay may yet be moved to a tail stratum
    bad_since: float
    found_at: float
    rewritten_at: float  # when a user's write restores the unit, should it still be missing then


class RecordedStripe:
    index: int
    address: float
    damage: int  # ranks it by its unusable units, then by its bad ones; 0 if it needs no events
    unusable: int
    next_at: float
    next_event: int
    next_target: int
    limbo_since: float
    limbo_cause: int
    limbo_unbe: int
    limbo_size: float


class Group:
    stamp: int  # changes with every change to the group
    down: int
    down_in_first_set: int
    waiting: int
    running: int
    young: int  # healthy replacements that are still in their infancy
    frailty: int  # of its healthy slots together
    orders: int  # counted only if it has a pool of its own
    after_lone_failure: bool  # this and the next two say how it came to be degraded, if it is
    since_start: bool
    after_wait: bool
    recorded: int
    passes: int
    danger: int  # ranks groups by their nearness to loss
    damage: int
    worst: int  # stripes with that damage
    most_unusable: int  # in a recorded stripe
    next_at: float
    next_event: int
    next_target: int
    first_to_fail: int  # of the healthy slots, or NONE if that must be found again
    slot_at: float
    slot_event: int
    slot_target: int
    next_pass: float
    last_pass: float
    deferred_since: float  # its latent errors have gone unplayed since then; infinite while they are played
    last_failure: float
    exposed: float


class Node:
    """Sums over some groups: those that share the greatest danger are near, and the others far."""

    stamp: int
    next_at: float
    next_group: int
    danger: int
    focus: int  # the first near group
    near: int
    worst: int
    degraded: int
    timed_readers: float
    near_rate: float  # at which disks fail; for ageing disks the rates only show whether there are any
    far_rate: float
    new_rate: float


class System:
    now: float
    full: int
    tickets: int
    orders: int
    crashed: int
    dirty: bool
    paused_at: float
    resync_ends: float
    is_unstarted: bool
    gathering: float  # the hours before time zero whose latent errors are yet to be drawn
    last_supplied: int  # the group that last got a disk
    batches: Batches  # kept only for a census
    # Of the present event
    lost: bool
    lost_group: int
    cause: int
    unbe: int
    harmed: float  # stripes that are lost or in limbo
    is_lone: bool  # whether a failure that finds its group healthy counts as a lone one
    luck: float  # a uniform number from the sampler, or NONE once it is spent
    # Of all groups
    danger: int
    focus: int
    near: int
    degraded: int
    worst: int
    timed_readers: float
    next_at: float
    next_event: int
    next_group: int
    next_target: int
    # Of the segment: its first fatal read, where the sample of groups begins, and a bound on a unit's being bad
    fault_at: float
    fault_slot: int
    fault_place: float
    offset: float
    most_bad: float
    # Durations that may yet be moved to a tail stratum, and those that were
    open_draws: int  # the last is settled first
    open_kind: Annotated[Records[int], MOST_OPEN]
    open_owner: Annotated[Records[int], MOST_OPEN]
    slow_stratum: Annotated[Records[int], 6]
    slow_until: Annotated[Records[float], 6]


class Room(NamedTuple):
    """Sizes of the arrays that have no natural bound. A chunk that outgrows one is run again with more."""

    stripes: int = 1
    passes: int = 1
    orders: int = 32


class Snapshots(NamedTuple):
    """Copies of the world's arrays, a row for each. The last row is the live world."""

    system: Records[System]
    nodes: Records[Node]
    groups: Records[Group]
    slots: Records[Slot]
    versions: NDArray[np.int64]
    downs: Records[int]
    stripes: Records[RecordedStripe]
    units: Records[Unit]
    passes: Records[float]
    clocks: Records[float]
    owners: Records[int]


class World(NamedTuple):
    model: Parameters
    laws: Floats
    threats: Records[Threat]
    first_disks: Records[InstalledDisk]
    new_disk: InstalledDisk
    rng: np.random.Generator
    stop: Stop
    tally: ArrayPath  # of the present event
    snapshots: Snapshots
    states: Stripe  # the unit states of the stripe last loaded
    counts: NDArray[np.int64]  # room for an outlook
    is_hit: Records[bool]  # each slot, by the shock that is being drawn
    hazards: Floats  # of each slot in the segment, by the depth of the branch
    system: System
    nodes: Records[Node]
    groups: Records[Group]
    slots: Records[Slot]  # of all groups, one after another; and so are the next five
    versions: Records[int]  # of each slot; one that is healthy gets a new one with any change
    downs: Records[int]  # the slots that are not healthy, in order
    stripes: Records[RecordedStripe]  # a group's recorded stripes, and after them a draft
    units: Records[Unit]  # `width` for each stripe
    passes: Floats  # the start and the duration of each running scrub
    clocks: Floats  # when each crashed controller restarts; after room for all of them, when each order arrives
    owners: Records[int]  # the group that placed each of those orders


def allocate(packed: Packed, room: Room, depth: int, rng: np.random.Generator, stop: Stop) -> World:
    model = packed.model.copy()[0]
    model.stripe_room, model.pass_room = room.stripes, room.passes
    arrays: list[Any] = [np.zeros((depth + 1, length), dtype_of(kind)) for length, kind in _shapes(model, room)]
    system, nodes, *others = (array[-1] for array in arrays)
    nodes["danger"], nodes["next_at"] = NONE, np.inf  # as the leaves beyond the last group stay
    scratch = (
        np.zeros(model.width, np.int8),
        np.zeros(max(model.rebuild_steps, model.pool_steps), np.int64),
        np.zeros(model.groups * model.disks, bool),
        np.zeros((depth, model.groups * model.disks)),
    )
    fixed = packed.laws, packed.threats, packed.disks[:-1], packed.disks[-1]
    return World(
        model, *fixed, rng, stop, zeros(ArrayPath, 1)[0], Snapshots(*arrays), *scratch, system[0], nodes, *others
    )


def bytes_needed(packed: Packed, room: Room, depth: int) -> int:
    return (depth + 1) * sum(int(length) * dtype_of(kind).itemsize for length, kind in _shapes(packed.model[0], room))


def _shapes(model: Parameters, room: Room) -> list[tuple[int, type]]:
    return [
        (1, System),
        (2 * model.first_leaf, Node),
        (model.groups, Group),
        (model.groups * model.disks, Slot),
        (model.groups * model.disks, int),
        (model.groups * model.disks, int),
        (model.groups * room.stripes, RecordedStripe),
        (model.groups * room.stripes * model.width, Unit),
        (model.groups * room.passes * 2, float),
        (model.controllers + room.orders, float),
        (model.controllers + room.orders, int),
    ]


@inner
def draw(world: World, law: int) -> float:
    return age_at(world.laws, law, 0.0 if world.laws[law] == FIXED else world.rng.standard_exponential())


@inner
def spend_luck(world: World) -> float:
    """A uniform number. The first after a forced strike is the one that the sampler spreads evenly over branches."""
    luck, world.system.luck = world.system.luck, NONE
    return luck if luck >= 0 else world.rng.random()


@inner
def ticket(world: World) -> int:
    world.system.tickets += 1
    return world.system.tickets


@inner
def slots_of(world: World, g: int) -> range:
    return range(g * world.model.disks, (g + 1) * world.model.disks)


@inlined
def down_in(world: World, g: int) -> Records[int]:
    return world.downs[g * world.model.disks : g * world.model.disks + world.groups[g].down]


@inner
def rows_of(world: World, g: int) -> range:
    """The rows of the group's recorded stripes."""
    first = g * world.model.stripe_room
    return range(first, first + world.groups[g].recorded)


@inlined
def units_of(world: World, row: int) -> Records[Unit]:
    return world.units[row * world.model.width : (row + 1) * world.model.width]
