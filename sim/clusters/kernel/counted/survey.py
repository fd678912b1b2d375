"""Find the worst groups and what they wait for, and follow the reading of essential shards."""

from ....rules.jit import inner
from ....rules.records import NONE
from ..code import count_essential
from ..durations import INSTANT, draw_stage
from ..hardware import awaited, is_new
from ..model import DISK
from ..state import DELAYED, QUEUED, RUNNING, STUCK, begin_survey, survey_shards
from .queue import has_place, review_lost_units, waiting_rank
from .state import Counted, batch_of, is_away, is_running, lost_with, shards_of

STEADY_SHARE = 0.75  # of the queue's front, that one segment may rebuild
_MOST_SEARCHED = 2048  # disks


@inner
def shard_hours(world: Counted) -> float:
    return max(world.pool.share * draw_stage(world, world.pool.rebuild, 0), INSTANT)


@inner
def survey(world: Counted) -> None:
    model, system, damage, groups, oldest = world.model, world.system, 0, 0.0, 0
    review_lost_units(world)
    for number in range(world.counts.cohorts):
        cohort = world.cohorts[number]
        if cohort.damage >= damage:
            damage, groups = cohort.damage, cohort.groups + groups * (cohort.damage == damage)
    begin_survey(world, damage, groups)
    world.counts.essential = 0.0
    for number in range(world.counts.cohorts):
        cohort = world.cohorts[number]
        if cohort.damage == damage:
            world.counts.essential += cohort.groups * count_essential(world.pool, cohort.missing, damage)
            oldest = max(oldest, _survey_cohort(world, number))
    for number in range(0 if model.by_damage else world.counts.lost_units):
        lost = world.lost_units[number]
        system.worst.rounds += lost.missing / model.lanes * (lost.loss <= oldest)
    system.worst.latent_rate = world.counts.essential * world.pool.latent_rate
    if world.pool.read_hazard > 0 and world.counts.essential:
        system.worst.read_rate = _read_rate(world) / (1 - STEADY_SHARE if world.counts.steady_rounds else 1.0)


@inner
def _survey_cohort(world: Counted, number: int) -> int:
    """Returns the oldest loss among its shards."""
    oldest = world.system.loss
    for place in shards_of(world, number):
        if is_away(world, place):
            continue
        lost = lost_with(world, place)
        state, stage, oldest = QUEUED, 0, min(oldest, lost.loss)
        if is_running(world, place):
            state = RUNNING
        elif lost.delay_stage != NONE:
            state, stage = DELAYED, lost.delay_stage
        elif not has_place(world, number, place):
            state, stage = STUCK, world.units[awaited(world, lost.unit)].stage
        survey_shards(world, world.cohorts[number].groups, state, stage, lost.loss)
    return oldest


@inner
def progress(world: Counted, cohort: int) -> float:
    """Of its most advanced rebuild, or 0."""
    left = hours = shard_hours(world)
    for place in shards_of(world, cohort):
        if is_running(world, place):
            left = min(left, world.batches[batch_of(world.shards[place])].end - world.system.now)
    return 1 - left / hours


@inner
def _read_rate(world: Counted) -> float:
    """Of fatal errors. In a steady queue, each shard of the front has the same share in the lanes."""
    model, counts, read, shards = world.model, world.counts, 0.0, 0.0
    for number in range(counts.cohorts):
        cohort, running, next_up = world.cohorts[number], 0, 0
        for place in shards_of(world, number):
            running += is_running(world, place)
            next_up += waiting_rank(world, number, place) == counts.front
        readers = cohort.groups * (running + next_up if counts.steady_rounds else min(running, 1))
        read, shards = read + readers * count_essential(world.pool, cohort.missing, cohort.damage), shards + readers
    return read * world.pool.read_hazard / shard_hours(world) * (model.lanes / shards if counts.steady_rounds else 1.0)


@inner
def is_read_fatal(world: Counted) -> bool:
    return world.rng.random() * world.system.worst.read_rate < _read_rate(world)


@inner
def is_latent_fatal(world: Counted) -> bool:
    total = 0.0
    for number in range(world.counts.cohorts):
        cohort = world.cohorts[number]
        essential = count_essential(world.pool, cohort.missing, cohort.damage)
        total += cohort.groups * essential * (1 - progress(world, number))
    return world.rng.random() * world.counts.essential < total


@inner
def most_new(world: Counted, unit: int, since: float) -> int:
    """Any disks may hold a group, as far as the placement rule allows. Of very many disks, the first stand for all."""
    model, most = world.model, 0
    for first in range(0, min(model.count[DISK], _MOST_SEARCHED), model.disks_in[model.domain]):
        new = 0
        for disk in range(first, first + model.disks_in[model.domain]):
            new += is_new(world, disk, since)
        most += min(new, model.per_domain)
        if most >= model.fatal:
            break
    return most
