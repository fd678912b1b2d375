"""How many of a group's good shards a unit holds, by the placement rule and given where the group lacks shards.

A group takes domains that hold `per_domain` of its shards, and perhaps a *short* one with the rest. A shard that is
missing or away shows one of them, where it may have good *partners*. The other good shards may be in any of the free
domains, each weighted by how full it is: a unit that is out of service holds nothing, and one that has been replaced
holds what has been rebuilt.
"""

import math

from ....rules.jit import inner
from ....rules.records import NONE
from ..model import CLUSTER
from ..units import disks_of, level_of
from .state import Counted, lost_with, shards_of

_EMPTY = 1e-12  # the weight of a domain that holds nothing, so that no sum of weights is 0


@inner
def held_by(world: Counted, first: int, end: int) -> float:
    """What some disks hold, in disks' worth."""
    held = float(end - first)
    for i in range(world.counts.lost_units):
        lost = world.lost_units[i]
        if lost.unit != NONE and lost.first < end and first < lost.end:
            gap = 1.0 if world.units[lost.unit].down else lost.fill * lost.missing / max(lost.taken, 1.0)
            held -= gap * (min(end, lost.end) - max(first, lost.first))
    return max(held, 0.0)


@inner
def weigh_domains(world: Counted, unit: int) -> None:
    """Sort the domains into kinds by their weight, and by whether the unit is in them or they in the unit."""
    model, size, (first, end) = world.model, world.model.disks_in[world.model.domain], disks_of(world, unit)
    hit_from, hit_to, domain = first // size, (end - 1) // size + 1, 0
    world.weighing.domain_kinds = world.weighing.spans = 0
    while domain < model.count[model.domain]:
        edge = hit_from if domain < hit_from else hit_to if domain < hit_to else model.count[model.domain]
        for i in range(world.counts.lost_units):
            lost = world.lost_units[i]
            if lost.unit != NONE and domain * size < lost.end:
                edge = min(edge, lost.first // size if domain < lost.first // size else (lost.end - 1) // size + 1)
        weight = max((held_by(world, domain * size, (domain + 1) * size) / size) ** model.per_domain, _EMPTY)
        kind = _kind_for(world, weight, hit_from <= domain < hit_to)
        world.domain_kinds[kind].domains += edge - domain
        span = world.spans[world.weighing.spans]
        span.first, span.end, span.kind = domain, edge, kind
        world.weighing.spans += 1
        for i in range(world.counts.lost_units):
            if domain * size <= world.lost_units[i].first < edge * size:
                world.lost_units[i].domain_kind = kind
        domain = edge


@inner
def _kind_for(world: Counted, weight: float, is_hit: bool) -> int:
    for i in range(world.weighing.domain_kinds):
        if world.domain_kinds[i].weight == weight and world.domain_kinds[i].is_hit == is_hit:
            return i
    new = world.domain_kinds[world.weighing.domain_kinds]
    new.domains, new.weight, new.is_hit = 0, weight, is_hit
    world.weighing.domain_kinds += 1
    return world.weighing.domain_kinds - 1


@inner
def _lacks_with(world: Counted, cohort: int, place: int) -> int:
    """The shards that the cohort lacks in the same domain or larger unit as this one, if it is the first of them."""
    size, lost, count = world.model.disks_in[world.model.domain], lost_with(world, place), 0
    for i in shards_of(world, cohort):
        other = lost_with(world, i)
        if other.first // size == lost.first // size and (other.end - 1) // size == (lost.end - 1) // size:
            if i < place:
                return 0
            count += 1
    return count


@inner
def _count_free_domains(world: Counted, cohort: int) -> None:
    """Which domains of a larger unit held the missing shards is not kept, so each is taken by the same share."""
    model, size = world.model, world.model.disks_in[world.model.domain]
    for i in range(world.weighing.domain_kinds):
        world.domain_kinds[i].free = world.domain_kinds[i].domains
    for level in range(CLUSTER):
        for place in shards_of(world, cohort):
            lost = lost_with(world, place)
            if lost.level != level:
                continue
            taken = (_lacks_with(world, cohort, place) + model.per_domain - 1) // model.per_domain
            if level <= model.domain:
                world.domain_kinds[lost.domain_kind].free -= taken
            elif taken:
                _take_domains(world, lost.first // size, lost.end // size, taken)


@inner
def _take_domains(world: Counted, first: int, end: int, taken: int) -> None:
    spans, kinds, free = world.spans[: world.weighing.spans], world.domain_kinds, _EMPTY
    for span in spans:
        kind = kinds[span.kind]
        span.free = (span.end - span.first) * max(kind.free, 0.0) / kind.domains * (first <= span.first < end)
        free += span.free
    for span in spans:
        kinds[span.kind].free -= span.free * min(taken / free, 1.0)


@inner
def _partners(world: Counted, place: int, lacks: int, in_all: int) -> int:
    """The good shards in a missing one's domain, if that has so many in all."""
    lost = lost_with(world, place)
    has_any = lacks > 0 and lost.level <= world.model.domain and world.domain_kinds[lost.domain_kind].weight > _EMPTY
    return max(in_all - lacks, 0) if has_any else 0


@inner
def find_hits(world: Counted, cohort: int, unit: int) -> int:
    """Set `world.hits` to the chances that the unit holds 1, 2, ... good shards of a group. Returns the most."""
    model, hits, full = world.model, world.hits, world.model.per_domain
    hits[:] = 0.0
    _count_free_domains(world, cohort)
    free, known_hits = model.width - world.cohorts[cohort].lacks, 0
    for place in shards_of(world, cohort):
        lacks, kind = _lacks_with(world, cohort, place), lost_with(world, place).domain_kind
        partners = _partners(world, place, lacks, full)
        free, known_hits = free - partners, known_hits + partners * world.domain_kinds[kind].is_hit
    # So far each domain that is known counts as full. If there is a short one, it is a free one or one of those.
    short, total = free % full, max((free + full - 1) // full, _EMPTY)
    _add_free_domains(world, max(free, 0), known_hits, total)
    for place in shards_of(world, cohort):
        lacks = _lacks_with(world, cohort, place) if short else 0
        if lacks <= short and _partners(world, place, lacks, full):
            odds, is_hit = 1.0, world.domain_kinds[lost_with(world, place).domain_kind].is_hit
            for i in range(lacks):
                odds *= (short - i) / (full - i)
            _add_free_domains(world, max(free + full - short, 0), known_hits - (full - short) * is_hit, odds)
            total += odds
    most, mean = 0, 0.0
    for count in range(1, model.width - world.cohorts[cohort].lacks + 1):
        hits[count] /= total
        most, mean = count if hits[count] > 0 else most, mean + count * hits[count]
    if most == 0 or level_of(world, unit) >= model.domain:
        return most
    hits[1] = min(mean * _share_of_domain(world, cohort, unit), 1.0)
    return 1


@inner
def _add_free_domains(world: Counted, shards: int, known_hits: int, odds: float) -> None:
    full, ways = world.model.per_domain, world.ways
    taken, most_hit = (shards + full - 1) // full, 0
    ways[:] = 0.0
    ways[0, 0] = ways[1, 0] = 1.0  # rows: the weights of all choices of so many domains that are missed, and hit
    for i in range(world.weighing.domain_kinds):
        kind = world.domain_kinds[i]
        _choose_from(world, int(kind.is_hit), taken, kind.free, kind.weight)
        most_hit += _whole(kind.free) * kind.is_hit
    total = 0.0
    for hit in range(min(taken, most_hit) + 1):
        total += ways[1, hit] * ways[0, taken - hit]
    if total == 0:  # too few domains, as stand-ins can make it seem: so it takes them all
        world.hits[known_hits + min(most_hit * full, shards)] += odds
        return
    for hit in range(min(taken, most_hit) + 1):
        chance, spare = odds * ways[1, hit] * ways[0, taken - hit] / total, taken * full - shards
        world.hits[known_hits + hit * full] += chance * (1 - hit / taken if spare else 1.0)
        if spare and hit:
            world.hits[known_hits + hit * full - spare] += chance * hit / taken


@inner
def _whole(domains: float) -> int:
    return max(math.ceil(domains - 1e-6), 0)


@inner
def _choose_from(world: Counted, row: int, taken: int, domains: float, weight: float) -> None:
    """Multiply a row's polynomial by (1 + weight x) ** domains, with x scaled so that nothing overflows."""
    ways, scaled = world.ways, weight * taken / world.model.count[world.model.domain]
    for degree in range(taken - 1, -1, -1):
        term = ways[row, degree]
        for chosen in range(1, min(_whole(domains), taken - degree) + 1 if term else 0):
            term *= scaled * (domains - chosen + 1) / chosen
            ways[row, degree + chosen] += term


@inner
def _share_of_domain(world: Counted, cohort: int, unit: int) -> float:
    """The chance that a good shard in the unit's domain is in the unit. It is in no part where one is missing."""
    model, (first, end) = world.model, disks_of(world, unit)
    size, part = model.disks_in[model.domain], model.part_disks
    start = first - first % size
    rest = held_by(world, start, start + size)
    for place in shards_of(world, cohort):
        lost = lost_with(world, place)
        if lost.level < model.domain and start <= lost.first < start + size:
            if lost.first // part == first // part:
                return 0.0
            rest -= held_by(world, lost.first - lost.first % part, lost.first - lost.first % part + part)
    held = held_by(world, first, end)
    return held / max(rest, held) if held > 0 else 0.0
