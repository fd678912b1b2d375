"""Latent errors, and the scrubs that find them."""

from ...rules.clock import Process, Rank
from ...scenario.distributions import Distribution
from ...scenario.model import Scrub
from .store import BadUnit
from .sweep import Sweep
from .system import Group


def latent_errors(group: Group) -> Process:
    """Now and then, for each disk, silently turn a random unit bad."""
    env, shape, rate = group.env, group.store.shape, _error_rate(group)
    while True:
        yield env.after(env.gap(rate), Rank.ERROR)
        stripe, position = env.rng.integers(shape.stripes), env.rng.integers(shape.width)
        group.store.spoil(int(stripe), [int(position)], is_unbe=False)


def gather_errors(group: Group, hours: float) -> None:
    """Those of the hours before time zero, but for the ones that their delay or a rebuild has found since."""
    env, store, scrub, age = group.env, group.store, group.system.scenario.scrub, hours
    while (age := age - env.gap(_error_rate(group))) > 0 and not (env.stop[0] or group.system.ledger.outcome):
        stripe, position = int(env.rng.integers(store.shape.stripes)), int(env.rng.integers(store.shape.width))
        is_found = scrub is not None and scrub.delay is not None and env.draw(scrub.delay) <= age
        if not is_found and not group.has_rebuilt(stripe):
            store.spoil(stripe, [position], is_unbe=False, age=age)


def _error_rate(group: Group) -> float:
    shape = group.store.shape
    disks = shape.stripes * shape.width / shape.addresses  # less the few units that belong to no stripe
    return disks / group.system.scenario.errors.latent_every


def start_scrubs(group: Group, scrub: Scrub) -> None:
    if scrub.interval:
        group.env.process(passes(group, scrub, scrub.interval))
    elif delay := scrub.delay:
        group.store.on_bad_unit = lambda unit: group.env.process(find(group, scrub, unit, delay))


def passes(group: Group, scrub: Scrub, interval: Distribution) -> Process:
    """Start one pass after another, whether or not the last has finished."""
    env, store = group.env, group.store
    sooner = group.system.scenario.start.since_scrub
    while True:
        gap = env.draw(interval)
        is_overdue = sooner > 0 and gap <= sooner  # then a whole interval passes, or neglect would clean the pool
        yield env.after(env.draw(interval) if is_overdue else gap - sooner, Rank.SCRUB)
        sooner = 0.0
        group.system.ledger.log("scrub starts", group.index)
        if duration := env.draw(scrub.duration):
            env.process(one_pass(group, scrub, duration))
        elif store.scrub(range(store.shape.stripes)):
            _after_repair(group, scrub)


def one_pass(group: Group, scrub: Scrub, duration: float) -> Process:
    """Sweep the addresses, and repair the bad units on the way."""
    store = group.store
    sweep = Sweep(lambda: group.env.now, duration, store.shape.addresses)
    while not sweep.finished:
        stop = store.scrub_stop(sweep)
        if (yield store.bell.wait(sweep.head_for(stop), Rank.SCRUB)):
            sweep.leave_stop()
            if store.scrub(store.shape.at(stop)):
                _after_repair(group, scrub)


def find(group: Group, scrub: Scrub, unit: BadUnit, delay: Distribution) -> Process:
    """Repair a unit some time after it went bad."""
    env = group.env
    yield env.after(env.life(delay, -unit.since) if unit.since < 0 else env.draw(delay), Rank.SCRUB)
    if group.store.scrub_unit(unit):
        _after_repair(group, scrub)


def _after_repair(group: Group, scrub: Scrub) -> None:
    if scrub.restores_failed and group.system.controllers:
        group.heal(group.rebuilding, note="by the scrub")
