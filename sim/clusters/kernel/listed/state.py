"""The state of every shard. A shard's number is its group's number times 64, plus its position."""

from collections import namedtuple
from typing import Annotated, Any

import numpy as np

from ....rules.jit import inner
from ....rules.records import Floats, Records, fields_of, zeros
from ..model import CLUSTER, DISK, HOST, RACK, Model
from ..state import World, stacked

POSITION_BITS, POSITIONS = 6, 63
DISKS_IN_ROOM = 16  # whose shards may be missing at once, before the world must be enlarged

MISSING = -1  # in place of the disk on which a shard lies
UNWEIGHED = -1.0  # in place of the odds of a group whose shards have moved

Table = Any  # of whole numbers, whose rows are taken too


class Group:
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


class Counts:
    head: int  # the queue lies from here to before `tail`
    tail: int
    lanes: int
    standing_in: int  # shards
    moves: int
    epoch: int  # rises whenever a place may have come free
    is_checked: bool  # whether the queue has been searched for shards with no place, since the last loss or replacement
    has_stuck: bool  # and whether any were found
    most_lacks: int  # no group lacks more
    crowded: int  # units, listed in `crowds`
    by_lacks: Annotated[Records[int], POSITIONS + 1]  # groups
    by_damage: Annotated[Records[int], POSITIONS + 1]


class Watch:
    """What the inspections of outages.py know of a scenario, and of the last of them."""

    spare: int  # the silent shards that `min_shards` allows
    outage_rate: Annotated[Records[float], 3]  # by level
    table: Annotated[Records[int], 3]  # where the level's chance of being out, by time, begins in `chances_out`
    last_chance: Annotated[Records[float], 3]  # that chance at the horizon
    gaps: Annotated[Records[float], 3]  # mean hours between inspections, by the worst damage
    chance: Annotated[Records[float], 3]  # from here on, the last inspection's
    holders: int  # this and the next two are the lengths of the lists of these names
    units_out: int
    blocked: int
    short: int  # the first so many of the blocked groups would be so with nothing out


class Holder:
    """A rack or host that can go out, and that holds some good shards of a group."""

    unit: int
    level: int
    positions: int  # bits


class Listed(World):
    counts: Counts
    saved_counts: Records[Counts]
    homes: Table  # by group and position
    lies_on: Table  # the same: its home, its stand-in or MISSING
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
    crowds: Records[int]  # see placement.py
    taken: Floats  # scratch: the domains that one group takes, each plus a random fraction
    deck: Records[int]  # scratch: the domains' numbers, and then those of a domain's parts, in any order
    marked: Records[bool]  # scratch, by unit
    watch: Watch  # from here on, for outages.py
    chances_out: Floats
    holders: Records[Holder]
    tails: Floats
    outages: Records[int]  # for each disk, how many of its host and its rack are out
    units_out: Records[int]
    blocked: Records[int]
    scratch: Records[int]  # by group


ListedTuple = namedtuple("ListedTuple", list(fields_of(Listed)))  # type: ignore[misc]


def allocate_listed(model: Model, depth: int, room: int) -> dict[str, Any]:
    shards, disks, counts = model.groups * model.width, model.count[DISK], zeros(Counts, depth + 1)
    astray = min(int(room * (256 + DISKS_IN_ROOM * model.shards_per_disk)), shards + 1)
    parts = model.disks_in[model.domain] // model.part_disks
    return {
        "counts": counts[depth],
        "saved_counts": counts,
        "homes": np.zeros((model.groups, model.width), np.int32),
        "lies_on": np.zeros((model.groups, model.width), np.int32),
        "housed": np.zeros(shards, np.int32),
        "housed_from": zeros(int, disks + 2),
        "groups": zeros(Group, model.groups),
        "moves": zeros(Move, int(room * (1024 + 64 * model.shards_per_disk))),
        **stacked("waiting", Waiting, depth, astray),
        **stacked("lanes", Lane, depth, min(astray, model.lanes + 1)),
        **stacked("standing_in", int, depth, astray),
        "crowds": zeros(int, model.count[model.crowd_level]),
        "taken": zeros(float, -(-model.width // model.per_domain)),
        "deck": np.concatenate((np.arange(model.count[model.domain]), np.arange(parts))),
        "marked": zeros(bool, model.first_unit[CLUSTER]),
        "holders": zeros(Holder, 2 * model.width),
        "tails": zeros(float, 2 * model.width + 1, model.width + 1),
        "outages": zeros(int, disks),
        "units_out": zeros(int, model.count[HOST] + model.count[RACK]),
        "blocked": zeros(int, model.groups * model.watches),
        "scratch": zeros(int, model.groups * model.watches),
    }


@inner
def group_of(world: Listed, shard: int) -> Group:
    return world.groups[shard >> POSITION_BITS]


@inner
def home_of(world: Listed, shard: int) -> int:
    return int(world.homes[shard >> POSITION_BITS, shard & POSITIONS])


@inner
def disk_of(world: Listed, shard: int) -> int:
    """Its home, its stand-in or MISSING."""
    return int(world.lies_on[shard >> POSITION_BITS, shard & POSITIONS])
