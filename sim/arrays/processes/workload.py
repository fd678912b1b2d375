"""User requests: either those that can change something, or every one."""

import numpy as np

from ...rules.clock import Bell, Clock, Process, Rank
from ...rules.stripe import BAD, LIMBO, MISSING, read, write
from ...scenario.arrays.model import Workload
from .bulk import weighted_index
from .literal import AllUnits, play_requests
from .sparse import SparseStore, Traffic
from .system import System

_REQUESTS_AT_ONCE = 1e6  # few enough that the engine soon sees its stop flag


def start_thinned_requests(system: System, store: SparseStore) -> None:
    """Any request that these two processes leave out finds a stripe without damage, and does it none."""
    env, traffic = system.env, Traffic(system.scenario)
    env.process(faulty_writes(env, store, traffic, system.scenario.errors.per_unit_write))
    store.on_damaged = lambda stripe, bell: env.process(requests_on(env, store, traffic, stripe, bell))


def faulty_writes(env: Clock, store: SparseStore, traffic: Traffic, per_unit: float) -> Process:
    """Now and then write a random data unit and its parity, at least one of them badly."""
    shape, rng = store.shape, env.rng
    first_bad = [(1 - per_unit) ** good for good in range(1 + shape.parity)]
    while True:
        yield env.after(env.gap(traffic.faulty_writes * shape.stripes * shape.data), Rank.REQUEST)
        stripe, target = int(rng.integers(shape.stripes)), int(rng.integers(shape.data))
        first, *later = [target, *range(shape.data, shape.width)][weighted_index(rng, first_bad) :]
        spoiled = [first, *(position for position in later if rng.random() < per_unit)]
        store.served(stripe, _write(store, stripe, target), spoiled)


def requests_on(env: Clock, store: SparseStore, traffic: Traffic, stripe: int, bell: Bell) -> Process:
    """While a stripe is damaged, play its clean writes and those of its reads that repair or lose it."""
    data = store.shape.data
    while store.damaged.get(stripe) is bell:
        telling = MISSING if store.verdict(stripe) == LIMBO else BAD
        targets = [position for position, state in enumerate(store.units(stripe)[:data].tolist()) if state == telling]
        reads, writes = traffic.reads * len(targets), traffic.clean_writes * data
        if not (yield bell.wait(env.gap(reads + writes), Rank.REQUEST)):
            continue
        if env.rng.random() * (reads + writes) < reads:
            succeeded = read(store.units(stripe), data, targets[env.rng.integers(len(targets))])
        else:
            succeeded = _write(store, stripe, int(env.rng.integers(data)))
        store.served(stripe, succeeded)


def _write(store: SparseStore, stripe: int, target: int) -> bool:
    return write(store.units(stripe), store.shape.data, target, store.takes_writes(store.members(stripe)[target]))


def every_request(system: System, all_units: AllUnits, workload: Workload) -> Process:
    """Play all requests that come before the next event, and stop at any that the other processes must hear of.

    This runs ahead of the clock, which is safe because nothing else happens in that time.
    """
    env, rng, scenario = system.env, system.rng, system.scenario
    rate = workload.rate * scenario.layout.groups
    rules = scenario.layout.data, float(workload.write_fraction), float(scenario.errors.per_unit_write)
    spoiled = np.zeros(scenario.layout.width, np.bool_)
    while True:
        hours = min(env.peek() - env.now, _REQUESTS_AT_ONCE / rate)
        if requests := int(rng.poisson(rate * hours)):
            any_limbo = bool(system.ledger.limbo)
            last = play_requests(*all_units.arrays, *rules, any_limbo, requests, spoiled, rng)
            number, group, stripe, succeeded = last
            if number:
                # The i-th of n uniform times has a beta distribution.
                yield env.after(hours * rng.beta(number, requests - number + 1), Rank.REQUEST)
                system.groups[group].store.served(stripe, succeeded, spoiled.nonzero()[0].tolist())
                spoiled[:] = False
                continue
        yield env.after(hours, Rank.IDLE)
