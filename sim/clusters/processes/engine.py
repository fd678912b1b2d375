"""Start a cluster's processes, and play missions."""

import gc
import math
from collections.abc import Callable, Sequence

import numpy as np

from ...errors import ScenarioError
from ...rules.clock import Clock, Process
from ...rules.mission import Actor, Event, Outcome, sample_of, start_actors
from ...rules.sample import Sample, StopFlag
from ...rules.tallies import ClusterPath
from ...scenario.clusters.model import ClusterScenario
from .outages import Outages
from .system import Cluster
from .unreadable import Unreadable

MOST_SHARDS = 1_000_000


def check(scenario: ClusterScenario) -> None:
    """Refuse a scenario that is too large for this engine."""
    if scenario.shards > MOST_SHARDS:
        raise ScenarioError(
            f"placement: the SimPy engine keeps every shard and takes at most {MOST_SHARDS:,}, but this cluster has "
            f"{scenario.shards:,}. Lower placement.groups, or use the numba engine."
        )


def simulate(
    scenario: ClusterScenario,
    horizon: float,
    paths: int,
    rng: np.random.Generator,
    stop: StopFlag,
    watches: bool = True,
) -> Sample | None:
    """Play missions, each to its first loss or the horizon. None if stopped."""
    outcomes = (_uncollected(lambda: play_mission(scenario, horizon, rng, stop, watches=watches)) for _ in range(paths))
    return sample_of(outcomes, ClusterPath)


def _uncollected(play: Callable[[], Outcome | None]) -> Outcome | None:
    """Shards live as long as their mission, and searching them for garbage meanwhile would take a third of the time."""
    if not gc.isenabled():
        return play()
    gc.disable()
    try:
        return play()
    finally:
        gc.enable()


def play_mission(
    scenario: ClusterScenario,
    horizon: float,
    rng: np.random.Generator,
    stop: StopFlag,
    actors: Sequence[Actor] = (),
    listener: Callable[[Event], None] | None = None,
    watches: bool = True,
) -> Outcome | None:
    """Play one mission, with any processes of the user's own, and with its outages if it `watches`. None if stopped."""
    cluster = Cluster(scenario, Clock(rng, stop), listener, horizon)
    if scenario.errors.per_bit_read or scenario.errors.latent_every < math.inf:
        cluster.watchers.append(Unreadable(cluster).review)
    if watches and scenario.can_be_unavailable:
        Outages(cluster).start()
    cluster.start()
    start_actors(cluster.env, actors, cluster)
    cluster.env.process(_end(cluster, horizon))
    return cluster.ledger.play_out()


def _end(cluster: Cluster, horizon: float) -> Process:
    yield from cluster.ledger.last_out(cluster.scenario, horizon)
    cluster.ledger.survive(cluster.ledger.tally())
