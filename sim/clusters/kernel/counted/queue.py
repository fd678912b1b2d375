"""Which shards can be rebuilt, in what order, and where they go.

The waiting shards of the highest rank are the *front* of the queue. A stand-in's place is forgotten, except that a
tight cluster notes it if it is AWAY.
"""

from ....rules.jit import inner
from ....rules.records import NONE
from ..durations import delay_stage
from ..units import unit_of
from .cohorts import binomial, drop_shard, merge, restore_shard, split
from .state import AWAY, NO_BATCH, Counted, batch_of, in_batch, is_away, lost_with, shards_of

_LOSS_BITS = 48


@inner
def review_lost_units(world: Counted) -> None:
    """Forget those that are healed, and note what holds up the others."""
    model, counts = world.model, world.counts
    for number in range(counts.lost_units - 1, -1, -1):
        lost = world.lost_units[number]
        if lost.unit != NONE:
            is_down, lost.delay_stage = world.units[lost.unit].down, delay_stage(world, lost.loss)
            domain = world.units[unit_of(world, lost.first, model.domain)]
            lost.must_go_away = is_down and domain.live_parts < model.per_domain
            lost.unit = lost.unit if is_down or lost.missing > 0 else NONE
        counts.lost_units -= lost.unit == NONE and number == counts.lost_units - 1


@inner
def waiting_rank(world: Counted, cohort: int, place: int) -> int:
    """A shard of higher rank is rebuilt sooner. NONE is for one that no lane can take."""
    lost, lacks = lost_with(world, place), world.cohorts[cohort].lacks * world.model.by_damage
    is_due = batch_of(world.shards[place]) == NO_BATCH and lost.delay_stage == NONE
    return (lacks + 1 << _LOSS_BITS) - lost.loss if is_due and has_place(world, cohort, place) else NONE


@inner
def find_front(world: Counted) -> tuple[int, float, float]:
    """Its rank or NONE, its shards, and the groups that they are in."""
    front, shards, groups = NONE, 0.0, 0.0
    for cohort in range(world.counts.cohorts):
        count, is_counted = world.cohorts[cohort].groups, False
        for place in shards_of(world, cohort):
            rank = waiting_rank(world, cohort, place)
            if rank > front:
                front, shards, groups, is_counted = rank, 0.0, 0.0, False
            if rank == front != NONE:
                shards, groups, is_counted = shards + count, groups + count * (not is_counted), True
    return front, shards, groups


@inner
def _room(world: Counted, cohort: int) -> int:
    """How many more of a group's shards the disks in service can take, beside those that have a place already."""
    room = world.system.capacity - world.model.width
    for i in shards_of(world, cohort):
        room += lost_with(world, i).must_go_away - is_away(world, i)
    return room


@inner
def has_place(world: Counted, cohort: int, place: int) -> bool:
    return not lost_with(world, place).must_go_away or _room(world, cohort) > 0


@inner
def put_back(world: Counted, number: int, place: int) -> None:
    """The shards after it move up. The groups in which it goes away become a new cohort."""
    index = place - shards_of(world, number).start
    away = binomial(world, world.cohorts[number].groups, _away_chance(world, number, place))
    restore_shard(world, number, place)
    new = split(world, number, away)
    if new != NONE:
        world.shards[shards_of(world, new).start + index] = in_batch(world.shards[place], AWAY)
    drop_shard(world, number, place)


@inner
def _away_chance(world: Counted, cohort: int, place: int) -> float:
    """That of the disks that keep the rule, a random one is outside the shard's own domain."""
    model, lost = world.model, lost_with(world, place)
    if not (model.is_tight and world.units[lost.unit].down) or lost.must_go_away:
        return 0.0
    parts = world.units[unit_of(world, lost.first, model.domain)].live_parts - (model.per_domain - 1)
    domains = max(_room(world, cohort) + model.per_domain - 1, 0) // model.per_domain
    outside = domains * model.disks_in[model.domain]
    inside = parts * model.part_disks - (lost.end - lost.first < model.part_disks)  # less the disk that has failed
    return outside / (outside + inside)


@inner
def lose_stand_ins(world: Counted, number: int, chance: float) -> None:
    """Each shard that was away is by some chance the one that has just gone missing."""
    places = shards_of(world, number)
    for place in places:
        if is_away(world, place):
            new = split(world, number, binomial(world, world.cohorts[number].groups, chance))
            if new != NONE:
                drop_shard(world, new, shards_of(world, new).start + place - places.start)
            chance = chance / max(1 - chance, chance)


@inner
def come_home(world: Counted, unit: int) -> None:
    for number in range(world.counts.cohorts * world.model.is_tight):
        places = shards_of(world, number)
        for place in range(places.stop - 1, places.start - 1, -1):
            if is_away(world, place) and not world.units[lost_with(world, place).unit].down:
                drop_shard(world, number, place)
    if world.model.is_tight:
        merge(world)
