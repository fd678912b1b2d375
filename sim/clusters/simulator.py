"""A cluster's engines, as a run sees them: see runs/models.py. The SimPy one is imported only when it is used."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..errors import ScenarioError
from ..notes import Note
from ..rules.laws import longest
from ..rules.memory import queue_memory, risky_tail
from ..rules.sample import Sample, StopFlag
from ..rules.shortcuts import Shortcut, tabulation, that_matter
from ..rules.unevenness import Unevenness
from ..rules.unforced import Route, chance_of_one_more, early_rebuilds
from ..sampler.engine import Sampler
from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.code import Code
from ..scenario.clusters.model import ClusterScenario
from ..scenario.clusters.pools import Pool
from ..scenario.clusters.topology import Placement, Topology
from ..scenario.clusters.uniform import Repair, UniformCluster
from ..scenario.distributions import Distribution, Exponential, Fixed
from ..scenario.model import Disk, Level
from . import rare_draws
from .figures import likeness_of, shock_regions
from .kernel.approximations import counting_errors
from .kernel.choice import as_played, choose_keeping
from .kernel.crowding import unforced_routes
from .kernel.engine import ClusterModel, Keeping
from .routes import described_route
from .unevenness import unevenness

if TYPE_CHECKING:
    from ..rules.mission import Actor, Event, Outcome


@dataclass(frozen=True)
class ClusterSimulator:
    scenario: ClusterScenario
    watches: bool

    def check(self, engine: str) -> None:
        if engine == "literal":
            raise ScenarioError(
                "engine: the literal one is for arrays. Use simpy, which keeps a cluster's every shard."
            )
        if engine == "simpy":
            from .processes.engine import check

            check(self.scenario)

    @cached_property
    def _played(self) -> ClusterScenario:
        """By the kernel."""
        return as_played(self.scenario, self.watches)

    def program(self, engine: str) -> str:
        return f"cluster {choose_keeping(self._played, self.watches) if engine == 'numba' else engine}"

    def independent_part(self) -> tuple[ClusterScenario, int]:
        return self.scenario, 1

    def repair_memory(self, life: float) -> float:
        cluster = self.scenario.built
        levels, spare = cluster.lost_levels, max(pool.code.tolerates for pool in cluster.pools)
        delays, replacements = {*map(cluster.delay, levels)}, [*map(cluster.replacement, levels)]
        rebuilds = [(pool.rebuild_time, pool.share) for pool in cluster.pools]
        rates, works = np.array(list(self._losses())).T
        healing = max(*map(cluster.repair_hours, levels), works.max())
        healing += max(longest(time) * share for time, share in rebuilds)
        waits = max(map(longest, replacements)) + max(map(longest, delays))
        tails = sum(sorted(risky_tail(wait, spare, life) for wait in (*delays, *replacements)))
        tails += max(share and risky_tail(time, spare + 1, life / share) * share for time, share in rebuilds)
        queue = queue_memory(rates @ works, 2 * rates @ works**2, life / math.log(2))
        return float(max(2 * (waits + healing * (spare + 1)), tails) + queue)

    def _losses(self) -> Iterator[tuple[float, float]]:
        """For each kind of loss: how often it comes in the long run, and for how many hours it fills all the lanes."""
        cluster, shock = self.scenario.built, self.scenario.shock
        hardware = cluster.hardware
        pools = zip(cluster.pools, cluster.shards_on, strict=True)
        hours = np.sum([held * pool.shard_hours / _most_at_once(cluster, pool) for pool, held in pools], axis=0)
        for place, (disk, count) in enumerate(cluster.disk_kinds.items()):
            yield count / disk.lifetime.mean, float(hours[hardware.kind_of == place].mean())
        for level in cluster.lost_levels[1:]:
            units = hardware.count(level)
            yield units / cluster.enclosures[level].destroyed_every, float(hardware.added_up(level, hours).mean())
        if shock:
            regions = shock_regions(cluster)
            yield regions / shock.every, float(hours.sum()) / regions * shock.kill_probability

    def unevenness(self) -> Unevenness:
        return unevenness(self.scenario)

    def keeping(self, engine: str, horizon: float) -> Keeping:
        return choose_keeping(self._played, self.watches, horizon) if engine == "numba" else "listed"

    def shortcuts(self, engine: str, horizon: float) -> tuple[Shortcut, ...]:
        scenario, played, counting = self.scenario, self._played, list[Shortcut]()
        if engine == "numba" and isinstance(played, UniformCluster):
            counting += counting_errors(played, horizon) if self.keeping(engine, horizon) == "counted" else ()
            if isinstance(scenario, BuiltCluster) and not scenario.uniform:
                counting.append(Shortcut(math.inf, Note("healing simplified"), Note("fewer groups")))
        lives = [(disk.lifetime, disk.age) for disk in scenario.disk_kinds]
        return that_matter([*counting, tabulation(scenario, lives, horizon)])

    def unforced_routes(self, horizon: float) -> tuple[Route, ...]:
        cluster, uniform, watches = self.scenario.built, likeness_of(self.scenario), self.watches
        draws = unforced_routes(uniform, watches) if uniform else rare_draws.unforced_routes(cluster, watches)
        crowds = draws if self.keeping("numba", horizon) == "listed" else ()
        reads = (cluster.hazard_of_reading(pool.shard_bytes) * pool.code.data * pool.shards for pool in cluster.pools)
        misread = min(sum(reads) / cluster.disks, 1.0) * (not watches)
        rival = chance_of_one_more(cluster, min(pool.code.data for pool in cluster.pools), horizon)
        return *crowds, *early_rebuilds(cluster, self._waits(["disk"]), horizon, misread, rival)

    def healing_variance(self, draws: int) -> float:
        cluster = self.scenario.built
        levels: list[Level] = sorted({level for level, _ in cluster.start.lost}) or ["disk"]
        of_rebuilds = max(pool.rebuild_time.variance_in(draws) * pool.share**2 for pool in cluster.pools)
        return of_rebuilds + sum(wait.variance_in(draws) for wait in self._waits(levels))

    def _waits(self, levels: Iterable[Level]) -> list[Distribution]:
        """The shards of lost units are rebuilt once all of these are over."""
        scenario, waits = self.scenario, []
        for level in levels:
            waits += [scenario.built.delay(level), *[scenario.replacement(level)] * (not scenario.heals_without(level))]
        return waits

    def compiled(self, horizon: float, counted_from: float = 0.0) -> ClusterModel:
        return ClusterModel(self._played, horizon, self.keeping("numba", horizon), self.watches, counted_from)

    def described_route(self, route: int) -> Note:
        return described_route(self.scenario, route)

    def simulate(
        self, horizon: float, paths: int, rng: np.random.Generator, stop: StopFlag, literal: bool
    ) -> Sample | None:
        from .processes.engine import simulate

        return simulate(self.scenario, horizon, paths, rng, stop, self.watches)

    def play_mission(
        self,
        horizon: float,
        rng: np.random.Generator,
        stop: StopFlag,
        actors: "Sequence[Actor]" = (),
        listener: "Callable[[Event], None] | None" = None,
    ) -> "Outcome | None":
        from .processes.engine import play_mission

        return play_mission(self.scenario, horizon, rng, stop, actors, listener)

    def events(self, hours: float, failures: float, literal: bool) -> float:
        scenario = self.scenario
        outages = self.watches * hours * sum(1 / part.outage_every for part in scenario.enclosures.values())
        return scenario.disks + scenario.shards * (0.1 + outages) + failures * (2 + scenario.shards / scenario.disks)


def _most_at_once(cluster: BuiltCluster, pool: Pool) -> float:
    """Rebuilds."""
    return min(pool.lanes, (cluster.rebuild.per_disk or math.inf) * int(pool.uses(cluster.hardware).sum()))


def warm_up(program: str) -> None:
    """The SimPy engine needs no compiled code of its own."""
    if program in ("listed", "counted"):
        parts = Topology(3, 1), Code("2x", 1, 1), Placement(3), Disk(Exponential(1.0)), Repair(Fixed(1.0), lanes=1)
        model = ClusterModel(UniformCluster(1.0, *parts), 1.0, "listed" if program == "listed" else "counted")
        Sampler(model).play(1, np.random.default_rng(0), np.zeros(1, np.uint8))
