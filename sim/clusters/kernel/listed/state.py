"""The state of every shard. A shard's number is its group's number times 64, plus its position."""

from collections import namedtuple
from typing import Annotated, Any

import numpy as np

from ....rules.jit import inner
from ....rules.records import NONE, Floats, Records, columns, fields_of, zeros
from ..model import CLUSTER, DISK, ByLevel, Model, Pool, Table
from ..state import World, stacked

POSITION_BITS, POSITIONS = 6, 63
DISKS_IN_ROOM = 16  # whose shards may be missing at once, before the world must be enlarged

MISSING = -1  # in place of the disk on which a shard lies. One that has a target is lower still: see `aimed_at`
UNWEIGHED = -1.0  # in place of the odds of a group whose shards have moved
FEW = 8  # crowded units are listed if at most one in so many is


class Group:
    pool: int
    missing: int  # bits
    lacks: int  # how many those are
    damage: int
    odds: float  # roughly, the chance that outages block it


class Waiting:
    shard: int
    loss: int
    stuck_in: int  # the last epoch in which it was found to have no place to go


class Lane:
    shard: int
    loss: int
    start: float
    end: float
    stage: int
    is_sure: bool  # whether it can no longer overrun


class Move:
    """How to undo a branch's change to a shard."""

    shard: int
    disk: int
    group: Group


class Standing:
    """Of a pool."""

    worst: int  # no group has more damage
    essential: int  # shards, if unreadable units matter
    writable: int  # of the queue that has its number: the rebuilds that the targets can take at once
    lost: int  # groups
    blamed: int  # a random one of the shards whose loss destroyed those
    by_damage: Annotated[Records[int], POSITIONS + 1]  # groups


class Counts:
    head: int  # the queue lies from here to before `tail`
    tail: int
    lanes: int
    standing_in: int  # shards
    moves: int
    epoch: int  # rises whenever a place may have come free
    chosen_at: int  # a sum of counts that only rise, as it was when shards last chose their targets
    is_checked: bool  # whether the queue has been searched for shards with no place, since the last loss or replacement
    has_stuck: bool  # and whether any were found
    most_lacks: int  # no group lacks more
    crowd: int  # see `System.crowd`. This and the next two last as long as the placement
    crowded: int  # units, listed in `crowds`
    most_crowded: ByLevel  # as for the model, but by the homes alone
    blamed: int  # a shard of the group in which an unreadable unit would be met
    by_lacks: Annotated[Records[int], POSITIONS + 1]  # groups


class Watch:
    """What the inspections of outages.py know of a scenario, and of the last of them."""

    outage_rate: Annotated[Records[float], CLUSTER]  # by level
    table: Annotated[Records[int], CLUSTER]  # where the level's chance of being out, by time, begins in `chances_out`
    last_chance: Annotated[Records[float], CLUSTER]  # that chance at the horizon
    gaps: Annotated[Records[float], 3]  # mean hours between inspections, by the worst damage
    chance: Annotated[Records[float], CLUSTER]  # from here on, the last inspection's
    holders: int  # this and the next two are the lengths of the lists of these names
    units_out: int
    blocked: int
    short: int  # the first so many of the blocked groups would be so with nothing out


class Holder:
    """A unit that can go out, and that holds some good shards of a group."""

    unit: int
    level: int
    positions: int  # bits


class Listed(World):
    counts: Counts
    saved_counts: Records[Counts]
    standings: Records[Standing]
    saved_standings: Records[Standing]
    homes: Table  # by group and position
    lies_on: Table  # the same: its home, its stand-in, or under 0 if it is missing
    housed: Records[int]  # the shards in the order of their homes
    housed_from: Records[int]  # for each disk, where its shards begin in that list
    groups: Records[Group]
    moves: Records[Move]
    waiting: Records[Waiting]
    saved_waiting: Records[Waiting]
    lanes: Records[Lane]  # those that are busy
    saved_lanes: Records[Lane]
    standing_in: Records[int]  # the shards that lie on stand-ins
    saved_standing_in: Records[int]
    aimed: Table  # by disk and queue: the missing shards whose target it is
    crowds: Records[int]  # see placement.py
    taken: Floats  # from here on, scratch: the domains that one group takes, each plus a random fraction
    deck: Records[int]  # the domains' numbers, and then those of a domain's parts, in any order
    parents: Records[int]  # the units that a rule's last step drew
    marked: Records[bool]  # by unit
    held: Records[int]  # by unit: the shards that count against its limit
    holding: Records[int]  # the units that have any
    worst_in: Records[int]  # by unit: the most damage that its loss would do
    worst_of: Records[int]  # by family
    in_turn: Records[int]  # all places in the queue
    chosen: Records[int]  # some of them
    equals: Records[int]  # and some of those
    busy_in: Records[int]  # lanes, by queue
    busy_on: Records[int]  # and by target
    watch: Watch  # from here on, for outages.py
    chances_out: Floats
    group_holders: Records[Holder]
    tails: Floats
    outages: Records[int]  # for each disk, how many of the units around it are out
    units_out: Records[int]
    blocked: Records[int]
    scratch: Records[int]  # by group


ListedTuple = namedtuple("ListedTuple", list(fields_of(Listed)))  # type: ignore[misc]


def allocate_listed(model: Model, pools: Records[Pool], depth: int, room: int) -> dict[str, Any]:
    shards, counts = sum(pool.groups * pool.width for pool in pools), zeros(Counts, depth + 1)
    disks, units, is_dealt = model.count[DISK], model.first_unit[CLUSTER], model.domain != NONE
    astray = min(int(room * (256 + DISKS_IN_ROOM * model.shards_per_disk)), shards + 1)
    parts = model.disks_in[model.domain] // model.part_disks if is_dealt else 0
    return {
        "counts": counts[depth],
        "saved_counts": counts,
        **stacked("standings", Standing, depth, len(pools)),
        "homes": np.zeros((model.groups, model.width), np.int32),
        "lies_on": np.zeros((model.groups, model.width), np.int32),
        "housed": np.zeros(shards, np.int32),
        "housed_from": zeros(int, disks + 2),
        "groups": zeros(Group, model.groups),
        "moves": zeros(Move, int(room * (1024 + 64 * model.shards_per_disk))),
        **stacked("waiting", Waiting, depth, astray),
        **stacked("lanes", Lane, depth, min(astray, model.lanes + 1)),
        **stacked("standing_in", int, depth, astray),
        "aimed": zeros(int, disks, columns(pools)["queue"].max() + 1),
        "crowds": zeros(int, units),
        "taken": zeros(float, -(-model.width // model.per_domain) if is_dealt else 0),
        "deck": np.concatenate((np.arange(model.count[model.domain]), np.arange(parts))),
        "parents": zeros(int, model.width),
        "marked": zeros(bool, units),
        "held": zeros(int, units),
        "holding": zeros(int, 2 * CLUSTER * model.width),
        "worst_in": zeros(int, units),
        "worst_of": zeros(int, columns(pools)["family"].max() + 1),
        "in_turn": np.arange(astray),
        "chosen": zeros(int, astray),
        "equals": zeros(int, astray),
        "busy_in": zeros(int, len(pools)),
        "busy_on": zeros(int, disks),
        "group_holders": zeros(Holder, CLUSTER * model.width),
        "tails": zeros(float, CLUSTER * model.width + 1, model.width + 1),
        "outages": zeros(int, disks),
        "units_out": zeros(int, units - disks),
        "blocked": zeros(int, model.groups * model.watches),
        "scratch": zeros(int, model.groups * model.watches),
    }


@inner
def group_of(world: Listed, shard: int) -> Group:
    return world.groups[shard >> POSITION_BITS]


@inner
def pool_of(world: Listed, shard: int) -> Pool:
    return world.pools[world.groups[shard >> POSITION_BITS].pool]


@inner
def home_of(world: Listed, shard: int) -> int:
    return int(world.homes[shard >> POSITION_BITS, shard & POSITIONS])


@inner
def disk_of(world: Listed, shard: int) -> int:
    """Its home or its stand-in, or under 0 if it is missing."""
    return int(world.lies_on[shard >> POSITION_BITS, shard & POSITIONS])


@inner
def aimed_at(target: int) -> int:
    """In place of the disk of a missing shard. With the target NONE it is MISSING, and it is its own inverse."""
    return -2 - target


@inner
def target_of(world: Listed, shard: int) -> int:
    """Of a missing shard, or NONE."""
    return aimed_at(disk_of(world, shard))


@inner
def claimed(disk: int) -> int:
    """The disk on which a shard lies or is to lie, or NONE."""
    return max(disk, aimed_at(disk))
