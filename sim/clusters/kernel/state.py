"""The part of a simulated cluster that is the same however its shards are kept."""

import math
from typing import Any

import numpy as np

from ...rules.jit import inner
from ...rules.new_disks import Batches
from ...rules.records import Floats, Records, zeros
from ...rules.tails import MOST_STAGES
from ...rules.tallies import ClusterPath
from ...sampler.state import Stop
from .model import CLUSTER, ByLevel, DiskKind, Model, Part, Pool, Table
from .threats import Threat

# Events that have a time of their own.
CLOCK_RINGS, DELAY_ENDS, REBUILT = range(3)

# What a missing shard is doing.
RUNNING, QUEUED, DELAYED, STUCK = range(4)

OUT_OF_ROOM = 0
DELAYS_IN_ROOM = 32  # arrays that have no natural bound grow together, in proportion to a number `room`

# Each loss or shock has a number, which grows with time. Its remainder by KINDS is the level lost, or SHOCK.
SHOCK, KINDS = CLUSTER, CLUSTER + 1

BLOCKED = -1  # in place of a loss's cause: see `BLOCKAGE`


class Unit:
    down: bool
    live_parts: int  # of a host, its disks in service; of a rack, its hosts that have any
    since: float  # when it was lost, or else when the disk was new
    clock: float  # when it is replaced, or else when the ageing disk fails
    stage: int  # of the replacement: see durations.py
    was_lost: bool
    is_on_order: bool  # whether it waits for its own replacement, and not for that of a unit around it


class Change:
    """How to undo a branch's change to a unit."""

    unit: int
    before: Unit


class Delay:
    loss: int
    since: float
    until: float
    stage: int


class Survey:
    """The groups that are most damaged, and what keeps their missing shards from being rebuilt."""

    damage: int
    groups: float
    running: float  # this and the next two count shards
    delayed: float
    stuck: float  # with no place to go
    rounds: float  # of all lanes, until the last of these groups has had one
    least_stage: int  # of the durations that the shards wait for
    most_stage: int
    kinds: int  # bits: the kinds of loss that took the shards
    reach: int  # the most good shards of one of them that a crowded unit holds, if that is known
    moved_crowd: int  # by how much stand-ins have made some unit more crowded than any is by its homes
    read_rate: float  # of fatal read errors, or a bound on it
    latent_rate: float  # of latent errors in essential shards
    families: int  # a hash of the worst damage in each family, if there are several pools


class System:
    now: float
    lost: bool
    full: int
    danger: int
    cause: int  # this and the next are of the present event
    lost_groups: float

    in_service: ByLevel
    on_order: ByLevel
    frailty: int  # of the disks in service
    capacity: int  # the most shards of one group that the disks in service can hold, if there is a domain
    overruns: int  # the sum of the stages of the replacements that would give shards more room
    loss: int  # the number of the latest
    lost_at: float  # and its time
    delays: int
    delays_ended: int
    last_supplied: int  # the unit that was last replaced
    batches: Batches  # kept only for a census
    changes: int
    in_branch: bool  # whether changes must be recorded

    # Steps that take no time, and come in this order.
    is_unplaced: bool
    losing: int  # a unit that is being lost, while it is not yet drawn which groups it holds
    losing_class: int  # the class of that state
    shocked: int  # a unit in which a shock goes on
    shock_left: float  # the hazard that its survivors have yet to face
    survivors: int
    to_lose: int  # of `World.lost_at_start`
    to_fail: int  # random disks, at time zero
    exposed: float  # the rate of latent errors in what is still unread of shards that have just become essential

    after_lone_failure: bool  # how shards came to be missing, if any are
    crowd: int  # of the placement
    missing: float
    worst: Survey
    found: ClusterPath  # by the inspections of the present segment
    near: ByLevel  # how many units of each level are listed in `World.near`
    offset: float  # from 0 to 1: where the sample of ageing disks begins

    next_at: float
    next_event: int
    next_target: int
    can_overrun: bool


class World:
    """Arrays named `saved_` have a row for each copy on the sampler's stack, and a last row that is the live one."""

    model: Model
    laws: Floats
    parts: Records[Part]  # by unit
    holders: Table  # by disk and level: the unit that holds it
    disk_kinds: Records[DiskKind]
    ageing: Records[int]  # the disks that age, kind by kind
    pools: Records[Pool]
    scales: Floats  # for each rule, that of the capacities by which it draws units, and last that of the frailties
    guides: Table  # to those: see tables.py
    lost_at_start: Records[int]
    threats: Records[Threat]
    rng: np.random.Generator
    stop: Stop
    tally: ClusterPath  # of the present event
    system: System
    saved_systems: Records[System]
    units: Records[Unit]
    changes: Records[Change]
    soonest: Records[int]  # a tournament of the units' clocks: node i has the children 2i and 2i + 1
    delays: Records[Delay]
    saved_delays: Records[Delay]
    near: Records[int]  # the units that are most dangerous to lose, with each level from its `first_unit` on
    saved_near: Records[int]


def stacked(name: str, kind: type[Any], depth: int, length: int) -> dict[str, Any]:
    rows = zeros(kind, depth + 1, length)
    return {name: rows[depth], f"saved_{name}": rows}


def allocate_hardware(model: Model, depth: int, room: int) -> dict[str, Any]:
    units, systems = model.first_unit[CLUSTER] + 1, zeros(System, depth + 1)
    return {
        "tally": zeros(ClusterPath, 1)[0],
        "system": systems[depth],
        "saved_systems": systems,
        "units": zeros(Unit, units),
        "changes": zeros(Change, 256 * room + 4 * units),
        "soonest": zeros(int, 2 * units),
        **stacked("delays", Delay, depth, DELAYS_IN_ROOM * room),
        **stacked("near", int, depth, units),
    }


@inner
def has_room(world: World, used: int, room: int) -> bool:
    """If not, the sampler will start over in a larger world."""
    if used >= room:
        world.system.full = OUT_OF_ROOM
    return used < room


@inner
def begin_survey(world: World, damage: int, groups: float) -> None:
    system, worst = world.system, world.system.worst
    worst.damage, worst.groups, worst.least_stage, worst.most_stage, worst.kinds = damage, groups, MOST_STAGES, 0, 0
    worst.running = worst.delayed = worst.stuck = worst.rounds = worst.read_rate = 0.0
    worst.reach = worst.families = worst.moved_crowd = 0
    system.danger = damage << 48 | int(min(system.missing, 2.0**47))


@inner
def survey_shards(world: World, count: float, state: int, stage: int, loss: int) -> None:
    """Note missing shards of the worst groups, which wait for a duration that is in some stage."""
    worst = world.system.worst
    worst.running += count * (state == RUNNING)
    worst.delayed += count * (state == DELAYED)
    worst.stuck += count * (state == STUCK)
    worst.least_stage, worst.most_stage = min(worst.least_stage, stage), max(worst.most_stage, stage)
    worst.kinds |= 1 << loss % KINDS


@inner
def octave(amount: float) -> int:
    """A number that rises by one when the amount doubles."""
    return math.frexp(amount)[1] + 200 if amount > 1e-60 else 0
