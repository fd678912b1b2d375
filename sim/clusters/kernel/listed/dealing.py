"""The homes of a lone pool on uniform hardware, which are dealt from decks, with any rare crowd that is asked for."""

import math

from ....rules.jit import inner
from ....rules.kernels import pick
from ....rules.records import NONE
from ..threats import crowd_chance
from .state import FEW, Listed


@inner
def deal_groups(world: Listed, crowd: int) -> None:
    """With NONE the placement has no rare crowd: see ../crowding.py."""
    if world.model.crowd_level != NONE:
        _place_crowds(world, crowd)
        return
    for group in range(world.model.groups):
        _deal_domains(world)
        _fill_domains(world, group)


@inner
def _deal(world: Listed, top: int, end: int) -> float:
    """Bring a random card of the deck to the top. Returns it plus a random fraction, which spares another draw."""
    deck, place = world.deck, world.rng.random() * (end - top)
    other = top + int(place)
    deck[top], deck[other] = deck[other], deck[top]
    return deck[top] + (place - int(place)) * (1 - 1e-9)


@inner
def _deal_domains(world: Listed) -> None:
    for i in range(len(world.taken)):
        world.taken[i] = _deal(world, i, world.model.count[world.model.domain])


@inner
def _fill_domains(world: Listed, group: int) -> None:
    model, homes, position = world.model, world.homes[group], 0
    size = model.disks_in[model.domain]
    for domain in world.taken:
        if model.per_domain == 1:
            homes[position], position = int(domain * size), position + 1
            continue
        for rank in range(min(model.per_domain, model.width - position)):
            part = _deal(world, model.count[model.domain] + rank, len(world.deck))
            other = pick(world, position + 1)  # shuffles the positions
            homes[position], position = homes[other], position + 1
            homes[other] = int(domain) * size + int(part * model.part_disks)


@inner
def _place_crowds(world: Listed, crowd: int) -> None:
    """The first group to have the crowd is drawn to have it. Those before it have less, and those after it no more."""
    model, first, most = world.model, world.model.groups, world.model.least_rare_crowd
    if crowd != NONE:
        most, left = crowd, world.rng.random() * crowd_chance(model, crowd) * (1 - 1e-9)
        while left >= model.crowd_chances[most]:
            most, left = most + 1, left - model.crowd_chances[most]
        spared = math.log1p(-model.crowd_shares[most])
        first = int(math.log1p(world.rng.random() * math.expm1(model.groups * spared)) / spared)
    world.crowds[: model.count[model.crowd_level]] = 0
    for group in range(model.groups):
        if group == first:
            _force_domains(world, most)
        else:
            _deal_domains(world)
            while _largest_crowd(world)[0] > most - (group < first):
                _deal_domains(world)
        _fill_domains(world, group)
        for domain in world.taken:
            unit = _unit_of(world, domain)
            world.crowds[unit] = max(world.crowds[unit], min(_taken_in(world, unit), model.fatal))
    _list_crowded(world)


@inner
def _unit_of(world: Listed, domain: float) -> int:
    """Counted from the first of its level."""
    return int(domain * world.model.disks_in[world.model.domain] / world.model.disks_in[world.model.crowd_level])


@inner
def _taken_in(world: Listed, unit: int) -> int:
    model, count = world.model, 0
    domains = model.disks_in[model.crowd_level] // model.disks_in[model.domain]
    for domain in world.taken:
        count += (domain >= unit * domains) & (domain < (unit + 1) * domains)
    return count


@inner
def _largest_crowd(world: Listed) -> tuple[int, int]:
    """Its size, and how many of the group's domains are in one of that size."""
    largest, in_crowds = 0, 0
    for domain in world.taken:
        crowd = _taken_in(world, _unit_of(world, domain))
        if crowd >= largest:
            largest, in_crowds = crowd, 1 + in_crowds * (crowd == largest)
    return largest, in_crowds


@inner
def _force_domains(world: Listed, crowd: int) -> None:
    """Put so many in one unit. A choice with several such units comes about in as many ways, and is kept less often."""
    model, taken = world.model, world.taken
    domains = model.disks_in[model.crowd_level] // model.disks_in[model.domain]
    while True:
        unit, count = pick(world, model.count[model.crowd_level]), 0
        while count < len(taken):
            domain = unit * domains + pick(world, domains) if count < crowd else pick(world, model.count[model.domain])
            is_free = count < crowd or domain // domains != unit
            for earlier in taken[:count]:
                is_free &= int(earlier) != domain
            if is_free:
                other = pick(world, count + 1)
                taken[count], count = taken[other], count + 1
                taken[other] = domain + world.rng.random() * (1 - 1e-9)
        largest, in_crowds = _largest_crowd(world)
        if largest == crowd and world.rng.random() * in_crowds < crowd:
            return


@inner
def _list_crowded(world: Listed) -> None:
    """Turn the start of `crowds` into a list of the units with the largest, if they are few."""
    counts, crowds, units = world.counts, world.crowds, world.model.count[world.model.crowd_level]
    for crowd in crowds[:units]:
        counts.crowd = max(counts.crowd, crowd)
    for unit in range(units):
        if crowds[unit] == counts.crowd:
            crowds[counts.crowded] = world.model.first_unit[world.model.crowd_level] + unit
            counts.crowded += 1
    counts.crowded *= FEW * counts.crowded <= units
