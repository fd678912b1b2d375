"""Start a scenario's processes, and play missions."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ...errors import ScenarioError
from ...rules import stripe as rules
from ...rules.clock import Clock, Process, Rank
from ...rules.laws import age_at, hazard_by, pack
from ...rules.mission import Actor, Event, Outcome, sample_of, start_actors
from ...rules.sample import Sample, StopFlag
from ...rules.tallies import ArrayPath
from ...scenario.arrays.model import ArrayScenario, Layout, Rebuild
from ...scenario.distributions import Fixed
from ...scenario.model import Disk
from .controller import start_controllers
from .disk import disks
from .literal import AllUnits, play_requests
from .rebuild import start_rebuilds
from .scrub import gather_errors, latent_errors, start_scrubs
from .shock import shocks
from .spares import Pool
from .sparse import SparseStore
from .system import Group, System
from .workload import every_request, start_thinned_requests

MOST_DISKS = 100_000
MOST_LITERAL_UNITS = 10_000_000
MOST_LITERAL_REQUESTS = 1e9  # in a mission


def check(scenario: ArrayScenario, literal: bool = False) -> None:
    """Refuse a scenario that is too large for this engine."""
    layout = scenario.layout
    if (count := layout.groups * layout.disks) > MOST_DISKS:
        raise ScenarioError(
            f"layout: the SimPy engine runs a process for each disk and takes at most {MOST_DISKS:,}, "
            f"but this system has {count:,}. Lower layout.groups or layout.disks, or use the numba engine."
        )
    if not literal:
        return
    if scenario.disk.capacity is None:
        raise ScenarioError(
            "disk.capacity: the literal mode keeps a state for every unit, so it needs a small capacity, "
            'such as "1 MiB". Give one, or use the simpy engine.'
        )
    if (units := layout.groups * scenario.stripes * layout.width) > MOST_LITERAL_UNITS:
        raise ScenarioError(
            f"disk.capacity: the literal mode keeps a state for every unit and takes at most {MOST_LITERAL_UNITS:,}, "
            f"but this system has {units:,}. Lower disk.capacity, raise disk.unit, or use the simpy engine."
        )
    hours = scenario.expected_hours
    requests = scenario.workload.rate * layout.groups * hours if scenario.workload else 0.0
    if requests > MOST_LITERAL_REQUESTS:
        raise ScenarioError(
            f"workload.rate: the literal mode plays every request and takes at most {MOST_LITERAL_REQUESTS:.0e} in a "
            f"mission, but this one has {requests:.1e}. Lower workload.rate or mission, or use the simpy engine."
        )


def warm_up(literal: bool = False) -> None:
    """Compile, or load from the cache, all that a mission may call."""
    law, stripe = pack(Fixed(1.0)), np.zeros(2, np.int8)
    age_at(law, 0, hazard_by(law, 0, 0.0))
    rules.count(stripe, rules.verdict(stripe, 1, True))
    rules.repair(stripe)
    rules.write(stripe, 1, 0, rules.read(stripe, 1, 0))
    if literal:
        rng = np.random.default_rng(0)
        mirror = ArrayScenario(1.0, Layout("raid1", 1, 1, 2), Disk(Fixed(1.0), capacity=4096), Rebuild(None, "none"))
        play_requests(*AllUnits(mirror, rng).arrays, 1, 0.0, 0.0, False, 0, np.zeros(2, np.bool_), rng)


def simulate(
    scenario: ArrayScenario, horizon: float, paths: int, rng: np.random.Generator, stop: StopFlag, literal: bool = False
) -> Sample | None:
    """Play missions, each to its first loss or the horizon. None if stopped."""
    return sample_of((play_mission(scenario, horizon, rng, stop, literal) for _ in range(paths)), ArrayPath)


def play_mission(
    scenario: ArrayScenario,
    horizon: float,
    rng: np.random.Generator,
    stop: StopFlag,
    literal: bool = False,
    actors: Sequence[Actor] = (),
    listener: Callable[[Event], None] | None = None,
) -> Outcome | None:
    """Play one mission, with any processes of the user's own. None if stopped."""
    system = System(scenario, Clock(rng, stop), literal, listener, horizon)
    pool = None
    for index in range(scenario.layout.groups):
        if stop[0]:
            return None
        if scenario.spares and (pool is None or scenario.spares.per_group):
            pool = Pool(system, scenario.spares)
        system.groups.append(Group(system, index))
        _start_group(system.groups[index], pool)
    _start_shared(system)
    _set_the_scene(system)
    start_actors(system.env, actors, system)
    system.env.process(_end(system, horizon))
    return system.ledger.play_out()


def _start_group(group: Group, pool: Pool | None) -> None:
    env, scenario = group.env, group.system.scenario
    for slot in group.slots:
        env.process(disks(slot, pool))
    if scenario.errors.latent_every < math.inf:
        env.process(latent_errors(group))
    if scenario.scrub:
        start_scrubs(group, scenario.scrub)
    if scenario.workload and isinstance(group.store, SparseStore):
        start_thinned_requests(group.system, group.store)


def _start_shared(system: System) -> None:
    scenario = system.scenario
    if scenario.controller:
        start_controllers(system, scenario.controller)
    if scenario.shock:
        system.env.process(shocks(system, scenario.shock))
    if scenario.workload and scenario.workload.rate and system.all_units:
        system.env.process(every_request(system, system.all_units, scenario.workload))


def _end(system: System, horizon: float) -> Process:
    yield from system.ledger.last_out(system.scenario, horizon)
    system.ledger.reach_horizon()


def _set_the_scene(system: System) -> None:
    """Before any process has run: the failed slots, their rebuild so far, and the errors that have gathered."""
    start, first = system.scenario.start, system.groups[0]
    failed = first.slots[: start.failed]
    system.fail(failed, note="at the start", is_lone=start.rebuilt is None)
    if start.rebuilt is not None:
        for slot in failed:
            slot.has_waited = system.scenario.starts_after_wait
            first.install(slot)
        start_rebuilds(first, start.rebuilt)
    if start.since_scrub:  # once the failed slots have taken their spares, and before any scrub
        for group in system.groups:
            system.env.later(0.0, Rank.REQUEST, partial(gather_errors, group, start.since_scrub))
