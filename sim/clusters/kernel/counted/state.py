"""Lost units, batches and cohorts.

A *lost unit* is kept for as long as it is out of service or any of its shards is missing. A *batch* is the lanes that
started together. A *cohort* is the groups whose missing shards are alike in their lost units, their batches and their
local groups; the healthy groups are one too.
"""

from collections import namedtuple
from typing import Annotated, Any

from ....rules.jit import inner
from ....rules.records import Floats, Records, fields_of, zeros
from ....scenario.limits import SHARDS_IN_GROUP
from ..model import Model, Pool
from ..state import World, stacked

# In place of a batch: for a shard that waits, and for a good one that stands in outside the domain of its empty slot.
NO_BATCH, AWAY = 0, 0xFFFFFF


class LostUnit:
    unit: int  # or NONE if this place is free
    level: int
    first: int  # its disks
    end: int
    loss: int
    fill: float  # how full the unit was
    taken: float  # shards
    missing: float
    delay_stage: int  # these two are brought up to date before the queue is looked at
    must_go_away: bool  # whether its shards need a place outside their own domains
    domain_kind: int  # scratch: that of its first domain


class Batch:
    lanes: float  # 0 if this place is free
    end: float
    rank: int  # of all its shards, or NONE if they are not a fair sample of one rank


class Cohort:
    groups: float
    shards: int  # those that are missing or away
    lacks: int
    missing: int  # bits: for each missing shard, any position in its local group
    damage: int
    cursor: int  # scratch, for a draw of shards: those before this one have had their chance
    outcomes: int  # scratch, for a loss: where its outcomes begin
    open_share: float  # and the chance of the outcomes that are not yet drawn


class Counts:
    lost_units: int  # these three are the places in use, some of which may be free again
    batches: int
    cohorts: int
    busy: float  # lanes
    front: int  # the rank of the shards that are next in the queue
    steady_rounds: float  # for how many rounds the lanes can go on with them, and no event is needed
    essential: float  # shards, when the segment began
    weighed: int  # the serial number of the last weighing


class Outcome:
    """What the loss of a unit may do to one group of a cohort."""

    missing: int
    damage: int
    hits: int
    local_group: int  # of the last hit
    repeats: int  # hits in that local group
    ways: float  # sets of positions that give this outcome
    chance: float


class DomainKind:
    """Domains that are equally likely to hold a good shard."""

    domains: int
    free: float  # those that the cohort at hand is not known to have a home in, on average
    weight: float
    is_hit: bool


class Span:
    """Domains that lie side by side and are of one kind."""

    first: int
    end: int
    kind: int
    free: float


class Weighing:
    """Scratch that all branches share: what the loss that was weighed last may do."""

    serial: int
    issued: int
    damage: int  # the worst before it
    domain_kinds: int
    spans: int
    outcomes: int
    log_spared: Annotated[Records[float], SHARDS_IN_GROUP + 2]  # that no group ends at a damage, given none beyond it


class Counted(World):
    pool: Pool  # the only one
    counts: Counts
    saved_counts: Records[Counts]
    lost_units: Records[LostUnit]
    saved_lost_units: Records[LostUnit]
    batches: Records[Batch]
    saved_batches: Records[Batch]
    cohorts: Records[Cohort]
    saved_cohorts: Records[Cohort]
    shards: Records[int]  # `most_shards` places for each cohort
    saved_shards: Records[int]
    weighing: Weighing  # from here on, scratch
    outcomes: Records[Outcome]
    domain_kinds: Records[DomainKind]
    spans: Records[Span]
    table: Records[int]  # of cohorts, by hash
    ways: Floats
    hits: Floats


CountedTuple = namedtuple("CountedTuple", list(fields_of(Counted)))  # type: ignore[misc]


def allocate_counted(model: Model, depth: int, room: int) -> dict[str, Any]:
    counts, cohorts = zeros(Counts, depth + 1), 256 * room
    return {
        "counts": counts[depth],
        "saved_counts": counts,
        **stacked("lost_units", LostUnit, depth, 64 * room),
        **stacked("batches", Batch, depth, 64 * room),
        **stacked("cohorts", Cohort, depth, cohorts),
        **stacked("shards", int, depth, cohorts * most_shards(model)),
        "weighing": zeros(Weighing, 1)[0],
        "outcomes": zeros(Outcome, 8 * cohorts),
        "domain_kinds": zeros(DomainKind, 128 * room + 4),
        "spans": zeros(Span, 128 * room + 4),
        "table": zeros(int, 4 * cohorts),
        "ways": zeros(float, 2, model.width + 2),
        "hits": zeros(float, 2 * model.width + 1),
    }


@inner
def most_shards(model: Model) -> int:
    return model.width + model.fatal if model.is_tight else model.fatal + model.local_groups


@inner
def pack_shard(lost_unit: int, batch: int, local_group: int) -> int:
    return lost_unit << 32 | batch << 8 | local_group


@inner
def in_batch(shard: int, batch: int) -> int:
    return pack_shard(lost_unit_of(shard), batch, local_group_of(shard))


@inner
def lost_unit_of(shard: int) -> int:
    return shard >> 32


@inner
def batch_of(shard: int) -> int:
    return shard >> 8 & 0xFFFFFF


@inner
def local_group_of(shard: int) -> int:
    return shard & 0xFF


@inner
def shards_of(world: Counted, cohort: int) -> range:
    """Places in `world.shards`."""
    first = cohort * most_shards(world.model)
    return range(first, first + world.cohorts[cohort].shards)


@inner
def lost_with(world: Counted, place: int) -> LostUnit:
    """The unit that held the shard."""
    return world.lost_units[lost_unit_of(world.shards[place])]


@inner
def is_running(world: Counted, place: int) -> bool:
    return NO_BATCH < batch_of(world.shards[place]) < AWAY


@inner
def is_away(world: Counted, place: int) -> bool:
    return batch_of(world.shards[place]) == AWAY
