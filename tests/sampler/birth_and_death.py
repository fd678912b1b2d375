"""A second model for the sampler, which has nothing to do with disks.

There are a few counters. Each rises at a rate of its own, which is a threat, and falls at another rate for each unit
that it holds. The mission is lost when any counter reaches its limit.
"""

import math
import sys
from typing import Annotated, NamedTuple

import numpy as np
from scipy.linalg import expm

from stripesim.rules.jit import entry, inner, undispatched
from stripesim.rules.numba_internals import by_reference
from stripesim.rules.records import NONE, Records, dtype_of, zeros
from stripesim.rules.sample import Path
from stripesim.sampler import splitting
from stripesim.sampler.model import DUE, LIVE, PAUSE, STRIKE

MOST_COUNTERS = 3


class Counter(NamedTuple):
    birth: float
    death: float
    limit: int


class State:
    now: float
    lost: bool
    full: int
    danger: int
    counts: Annotated[Records[int], MOST_COUNTERS]


class Sums(Path):
    busy_hours: float


class World(NamedTuple):
    system: State
    copies: Records[State]
    counters: Records[Counter]
    horizon: float
    rng: np.random.Generator


@inner
def begin(world):
    world.system.now, world.system.full = 0.0, NONE
    world.system.counts[:] = 0


@inner
def settle(world):
    world.system.lost, world.system.danger = False, world.system.counts.sum()
    for index, counter in enumerate(world.counters):
        world.system.lost |= world.system.counts[index] == counter.limit


@inner
def features(world):
    counts = world.system.counts
    return counts[0], counts[1], counts[2]


@inner
def census(world, view):
    return world.system.counts[view]


@inner
def draw_ending(world, until, rates):
    end, ending, threat = until, PAUSE, NONE
    for index, counter in enumerate(world.counters):
        rates[index] = counter.birth
        birth = world.system.now + world.rng.standard_exponential() / counter.birth
        if birth < end:
            end, ending, threat = birth, STRIKE, index
    death = world.system.now + world.rng.standard_exponential() / _deaths(world)
    return (death, DUE, NONE) if death < end else (end, ending, threat)


@inner
def _deaths(world):
    rate = 0.0
    for index, counter in enumerate(world.counters):
        rate += world.system.counts[index] * counter.death
    return rate


@inner
def integrate(world, threat, end, rate, depth):
    return rate * (end - world.system.now)


@inner
def draw_forced(world, threat, end, hazard, shares, depth):
    return world.system.now + shares[0] * (end - world.system.now), STRIKE


@inner
def advance(world, time, ending, threat):
    world.system.now = time
    if ending == STRIKE:
        world.system.counts[threat] += 1
    elif ending == DUE:
        index, left = NONE, world.rng.random() * _deaths(world)
        while left >= 0:
            index += 1
            left -= world.system.counts[index] * world.counters[index].death
        world.system.counts[index] -= 1


@inner
def redraw_memoryless(world):
    """No time is drawn ahead of its segment."""


@inner
def copy_world(world, source, target):
    world.copies[target] = world.copies[source]


@inner
def tally_segment(world, path, hours, weight):
    path.busy_hours += hours * weight * (world.system.danger > 0)


@inner
def tally_event(world, path, loss, weight):
    for index, counter in enumerate(world.counters):
        if world.system.counts[index] == counter.limit:
            loss.stripes, loss.cause, loss.unbe, loss.route = 1.0, 0, 0, index + 1
    return world.system.now if world.system.lost or world.system.now >= world.horizon else math.inf


dynamics = sys.modules[__name__]


@undispatched
@entry
def _play(world, stack, context):
    splitting.play(dynamics, by_reference(world), by_reference(stack), by_reference(context))


class BirthAndDeath:
    setup_work, event_work, most_depth, path = 1.0, 1.0, 256, Sums

    def __init__(self, horizon, *counters):
        self.horizon, self.threats, self.counters = float(horizon), len(counters), counters
        self.views = tuple(range(len(counters)))

    def allocate(self, depth, rng, stop):
        copies = zeros(State, depth + 1)
        return World(copies[LIVE], copies, np.array(list(self.counters), dtype_of(Counter)), self.horizon, rng)

    def play(self, world, stack, context):
        _play(world, stack, context)

    def exact(self):
        """The counters are independent, and each is a small chain."""
        return -math.expm1(sum(math.log1p(-_chance_of_limit(counter, self.horizon)) for counter in self.counters))


def _chance_of_limit(counter, hours):
    """State k is scaled by its rarity, so that the matrix exponential keeps the digits of a tiny chance."""
    counts, rarity = np.arange(counter.limit + 1), min(counter.birth / counter.death, 1.0)
    births, deaths = counter.birth * (counts < counter.limit), counter.death * counts * (counts < counter.limit)
    rates = np.diag(births[:-1] / rarity, 1) + np.diag(deaths[1:] * rarity, -1) - np.diag(births + deaths)
    return expm(rates * hours)[0, -1] * rarity**counter.limit
