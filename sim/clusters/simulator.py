"""A cluster's engines, as a run sees them: see runs/models.py. The SimPy one is imported only when it is used."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..errors import ScenarioError
from ..rules.laws import longest
from ..rules.memory import queue_memory, risky_tail
from ..rules.sample import Sample, StopFlag
from ..rules.shortcuts import Shortcut, tabulation, that_matter
from ..rules.unevenness import Unevenness
from ..rules.unforced import Route, chance_of_one_more, early_rebuilds
from ..sampler.engine import Sampler
from ..scenario.clusters.code import Code
from ..scenario.clusters.topology import Placement, Topology
from ..scenario.clusters.uniform import Repair, UniformCluster
from ..scenario.distributions import Distribution, Exponential, Fixed
from ..scenario.model import Disk
from .figures import lost_levels, shock_regions
from .kernel.approximations import counting_errors
from .kernel.choice import choose_keeping
from .kernel.crowding import unforced_routes
from .kernel.engine import ClusterModel, Keeping
from .unevenness import unevenness

if TYPE_CHECKING:
    from ..rules.mission import Actor, Event, Outcome


@dataclass(frozen=True)
class ClusterSimulator:
    scenario: UniformCluster
    watches: bool

    def check(self, engine: str) -> None:
        if engine == "literal":
            raise ScenarioError(
                "engine: the literal one is for arrays. Use simpy, which keeps a cluster's every shard."
            )
        if engine == "simpy":
            from .processes.engine import check

            check(self.scenario)

    def program(self, engine: str) -> str:
        return f"cluster {choose_keeping(self.scenario, self.watches) if engine == 'numba' else engine}"

    def independent_part(self) -> tuple[UniformCluster, int]:
        return self.scenario, 1

    def repair_memory(self, life: float) -> float:
        scenario, rebuild = self.scenario, self.scenario.rebuild
        levels, spare = lost_levels(scenario), scenario.code.tolerates
        waits = max(longest(scenario.replacement(level)) for level in levels) + longest(rebuild.delay)
        rates, works = np.array(list(self._losses())).T
        healing = max(scenario.repair_hours(levels[-1]), works.max()) + longest(rebuild.time) * rebuild.share
        tails = sum(risky_tail(wait, spare, life) for wait in (rebuild.delay, *map(scenario.replacement, levels)))
        tails += rebuild.share and risky_tail(rebuild.time, spare + 1, life / rebuild.share) * rebuild.share
        queue = queue_memory(rates @ works, 2 * rates @ works**2, life / math.log(2))
        return float(max(2 * (waits + healing * (spare + 1)), tails) + queue)

    def _losses(self) -> Iterator[tuple[float, float]]:
        """For each kind of loss: how often it comes in the long run, and for how many hours it fills all the lanes."""
        scenario, topology, shock = self.scenario, self.scenario.topology, self.scenario.shock
        whole = scenario.shards * scenario.rebuild.shard_hours / scenario.rebuild.lanes
        for level in lost_levels(scenario):
            gap = scenario.disk.lifetime.mean if level == "disk" else scenario.enclosures[level].destroyed_every
            yield topology.count(level) / gap, whole / topology.count(level)
        if shock:
            regions = shock_regions(scenario)
            yield regions / shock.every, whole / regions * shock.kill_probability

    def unevenness(self) -> Unevenness:
        return unevenness(self.scenario)

    def keeping(self, engine: str, horizon: float) -> Keeping:
        return choose_keeping(self.scenario, self.watches, horizon) if engine == "numba" else "listed"

    def shortcuts(self, engine: str, horizon: float) -> tuple[Shortcut, ...]:
        scenario, disk = self.scenario, self.scenario.disk
        counting = counting_errors(scenario, horizon) if self.keeping(engine, horizon) == "counted" else ()
        return that_matter([*counting, tabulation(scenario, [(disk.lifetime, disk.age)], horizon)])

    def unforced_routes(self, horizon: float) -> tuple[Route, ...]:
        scenario, is_listed = self.scenario, self.keeping("numba", horizon) == "listed"
        misread = min(scenario.read_hazard * scenario.code.data * scenario.shards_per_disk, 1.0) * (not self.watches)
        rival = chance_of_one_more(scenario, scenario.code.data, horizon)
        crowds = unforced_routes(scenario, self.watches) if is_listed else ()
        return *crowds, *early_rebuilds(scenario, self._waits(), horizon, misread, rival)

    def healing_variance(self, draws: int) -> float:
        rebuild, of_waits = self.scenario.rebuild, sum(wait.variance_in(draws) for wait in self._waits())
        return rebuild.time.variance_in(draws) * rebuild.share**2 + of_waits

    def _waits(self) -> list[Distribution]:
        """A failed disk's shards are rebuilt once all of these are over."""
        scenario = self.scenario
        return [scenario.rebuild.delay, *[scenario.disk_replacement] * (not scenario.heals_without("disk"))]

    def compiled(self, horizon: float, counted_from: float = 0.0) -> ClusterModel:
        return ClusterModel(self.scenario, horizon, self.keeping("numba", horizon), self.watches, counted_from)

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
        return scenario.disks + scenario.shards * (0.1 + outages) + failures * (2 + scenario.shards_per_disk)


def warm_up(program: str) -> None:
    """The SimPy engine needs no compiled code of its own."""
    if program in ("listed", "counted"):
        parts = Topology(3, 1), Code("2x", 1, 1), Placement(3), Disk(Exponential(1.0)), Repair(Fixed(1.0), lanes=1)
        model = ClusterModel(UniformCluster(1.0, *parts), 1.0, "listed" if program == "listed" else "counted")
        Sampler(model).play(1, np.random.default_rng(0), np.zeros(1, np.uint8))
