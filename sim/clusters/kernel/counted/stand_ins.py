"""Where a rebuilt shard goes. Its place is forgotten, except that a tight cluster notes it if it is AWAY."""

from ....rules.jit import inner
from ....rules.records import NONE
from ..hardware import unit_of
from .cohorts import drop_shard, merge, restore_shard, split
from .draws import binomial
from .state import AWAY, Counted, batch_of, in_batch, shards_of, wound_of


@inner
def _room(world: Counted, cohort: int) -> int:
    """How many more of a group's shards the disks in service can take, beside those that have a place already."""
    room = world.system.capacity - world.model.width
    for i in shards_of(world, cohort):
        is_homeless = world.wounds[wound_of(world.shards[i])].is_homeless
        room += is_homeless - (batch_of(world.shards[i]) == AWAY)
    return room


@inner
def has_place(world: Counted, cohort: int, place: int) -> bool:
    return not world.wounds[wound_of(world.shards[place])].is_homeless or _room(world, cohort) > 0


@inner
def mend(world: Counted, number: int, place: int) -> None:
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
    model, wound = world.model, world.wounds[wound_of(world.shards[place])]
    if not (model.is_tight and world.units[wound.unit].down) or wound.is_homeless:
        return 0.0
    parts = world.units[unit_of(model, wound.first, model.domain)].live_parts - (model.per_domain - 1)
    domains = max(_room(world, cohort) + model.per_domain - 1, 0) // model.per_domain
    outside = domains * model.disks_in[model.domain]
    inside = parts * model.part_disks - (wound.end - wound.first < model.part_disks)  # less the disk that has failed
    return outside / (outside + inside)


@inner
def lose_stand_ins(world: Counted, number: int, chance: float) -> None:
    """Each shard that was away is by some chance the one that has just gone missing."""
    places = shards_of(world, number)
    for place in places:
        if batch_of(world.shards[place]) == AWAY:
            new = split(world, number, binomial(world, world.cohorts[number].groups, chance))
            if new != NONE:
                drop_shard(world, new, shards_of(world, new).start + place - places.start)
            chance = chance / max(1 - chance, chance)


@inner
def come_home(world: Counted, unit: int) -> None:
    for number in range(world.counts.cohorts * world.model.is_tight):
        places = shards_of(world, number)
        for place in range(places.stop - 1, places.start - 1, -1):
            shard = world.shards[place]
            if batch_of(shard) == AWAY and not world.units[world.wounds[wound_of(shard)].unit].down:
                drop_shard(world, number, place)
    if world.model.is_tight:
        merge(world)
