"""A cluster as plain numbers and tables, for compiled code. packing.py fills them in."""

from typing import Annotated, Any

from ...rules.kernels import Times
from ...rules.records import Records
from ...scenario.limits import LOCAL_GROUPS, SHARDS_IN_GROUP

# The levels of the hardware. A *unit* is one of any level, and units are numbered in this order: so a disk's number is
# also its number as a unit. The disks of each unit lie side by side, which need not be the order of the file.
DISK, DEVICE, HOST, RACK, SITE, CLUSTER = range(6)

ANYWHERE, NEAREST, NOWHERE = range(3)  # where stand-ins lie

ByLevel = Annotated[Records[int], CLUSTER + 1]
ByCrowd = Annotated[Records[float], SHARDS_IN_GROUP + 2]
Table = Any  # of numbers, whose rows are taken too


class Part:
    """Where a unit stands."""

    level: int
    first: int  # its disks lie from here to before `end`
    end: int
    first_device: int  # and its devices likewise
    end_device: int
    parts: int  # of a host, its disks; of a rack, its hosts; and else 1
    kind: int  # of a disk or a host


class DiskKind:
    disks: int
    frailty: int  # its constant failure rate, in units of `loss_rate[DISK]`, so that sums are exact. If it ages, 0
    lifetime: int  # if it ages: a place in `laws`, as all durations are. Otherwise NONE
    age: float
    worn: float  # the cumulative hazard at that age
    first: int  # its disks lie from here to before `end` in `World.ageing`
    end: int


class Step:
    """Of a placement rule."""

    level: int
    count: int
    limit: int  # shards of a group in one unit


class Pool:
    first_group: int
    groups: int
    stripes: float  # that are lost with a group
    unit_stripes: float  # and with an unreadable unit

    width: int
    fatal: int  # the damage at which a group is lost
    local_groups: int
    positions: Annotated[Records[int], LOCAL_GROUPS + 1]  # bits: of each local group, and then of the rest
    spare: int  # the silent shards that `min_shards` allows
    handicap: int  # how many fewer shards it can do without than the sturdiest pool: see listed/survey.py
    family: int  # pools of one family are about equally near to loss at the same damage

    is_mapped: bool  # whether its homes are given
    is_shuffled: bool
    steps: int
    limited_steps: int  # the first so many, since a limit of 1 holds for all that is inside a unit too
    rule: Annotated[Records[Step], CLUSTER]
    scale: int  # its row in `World.scales`
    stand_ins: int
    enough_in_host: int  # disks in service, among which a shard at home there is sure of a stand-in

    queue: int  # pools of one class share one, and its lanes
    lanes: int
    rebuild: int
    share: float

    read_hazard: float  # of reading one shard
    latent_rate: float  # of one shard


class Model(Times):
    watches: bool  # whether it is the unavailability that is estimated
    failed: int  # random disks, at time zero
    first_losses: int  # at time zero, which are all of one age
    count: ByLevel
    first_unit: ByLevel

    groups: int  # of all pools
    width: int  # this and the next three are the most of any pool, or of any disk
    fatal: int
    local_groups: int
    shards_per_disk: float
    single_level: int  # the highest up to which no unit ever holds two shards of a group
    in_place: bool  # whether no pool has stand-ins

    # These are for one pool that lies evenly on uniform hardware. Otherwise the domain is NONE.
    domain: int  # a level
    per_domain: int
    disks_in: ByLevel
    part_disks: int  # a group has at most one shard in each *part* of a domain: a host of a rack, or else a disk
    crowd_level: int  # NONE, or else these four are a Crowding
    crowd_chances: ByCrowd
    crowd_shares: ByCrowd
    least_rare_crowd: int

    is_coarse: bool  # whether events are so dear that the classes must be few
    is_tight: bool  # whether empty slots can leave a shard no place to go
    parts_taken: ByLevel  # the most disks of a host, and hosts of a rack, to which a rule limits a group
    room_level: int  # the lowest at which lost units can
    crowdable: int  # bits: the levels at which anything strikes, and where a group's share of a unit varies
    most_crowded: ByLevel  # the most damage, as surveys count it, that the rules let the loss of one unit do
    uneven: int  # bits: those at which some units may be more dangerous to lose than the rest, if there is no domain

    ageing: bool  # whether any disks do
    infancy: float  # replacements that are younger when a segment begins are a threat of their own
    has_unlike_rates: bool
    loss_rate: Annotated[Records[float], CLUSTER + 1]  # of one unit in service
    replacement: ByLevel

    shock_rate: float  # of one unit of `shock_level`
    shock_level: int
    victim_level: int
    shock_hazard: float  # a victim survives with the chance exp(-shock_hazard)
    struck: int  # bits: the levels at which anything strikes

    has_stages: bool  # whether any duration can overrun
    delay: ByLevel  # by the kind of loss, of which the last is a shock
    lanes: int  # of all queues
    per_disk: int  # or 0 if there is no limit, and shards have no targets
    by_damage: bool

    scrub_age: float
    misreads: bool
    has_latent_errors: bool
    unreadable: bool  # either of those
