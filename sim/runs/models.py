"""What a run needs of a model. Arrays and clusters each present this face, and only the one in use is imported."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..notes import Note
from ..rules.laws import age_at, hazard_by, pack
from ..rules.sample import Sample, StopFlag
from ..rules.shortcuts import Shortcut
from ..rules.unevenness import Unevenness
from ..rules.unforced import Route
from ..sampler.model import Model
from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.model import ClusterScenario
from ..scenario.distributions import Fixed
from ..scenario.model import Scenario

if TYPE_CHECKING:  # which spares the numba engine the import of SimPy
    from ..rules.mission import Actor, Event, Outcome


class Simulator(Protocol):
    """The engines of one scenario."""

    def check(self, engine: str) -> None:
        """Raise ScenarioError if the engine cannot take the scenario."""

    def program(self, engine: str) -> str:
        """A name for the compiled code that the engine needs, which `warm_up` takes."""

    def independent_part(self) -> tuple[Scenario, int]:
        """What must be simulated, and how many independent copies of it the system has."""

    def repair_memory(self, life: float) -> float:
        """The hours after which all but a trace of some damage is repaired, for disks with this median life."""

    def unevenness(self) -> Unevenness:
        """How much the loss rate depends on where stripes or groups happen to be placed."""

    def keeping(self, engine: str, horizon: float) -> str | None:
        """Whether a cluster's groups are "listed" or "counted"."""

    def shortcuts(self, engine: str, horizon: float) -> tuple[Shortcut, ...]:
        """What the engine leaves out that may matter before the horizon."""

    def unforced_routes(self, horizon: float) -> tuple[Route, ...]:
        """Those that begin with a rare draw which the kernel cannot force."""

    def healing_variance(self, draws: int) -> float:
        """About that of the hours until the start's failed disks are healed, to judge from the durations' laws."""

    def compiled(self, horizon: float, counted_from: float = 0.0) -> Model:
        """The numba engine, which counts lone failures only from some time on."""

    def described_route(self, route: int) -> Note:
        """What `Loss.route` stands for, as in "three disks down while the spare pool was empty"."""

    def simulate(
        self, horizon: float, paths: int, rng: np.random.Generator, stop: StopFlag, literal: bool
    ) -> Sample | None:
        """Missions of the SimPy engine, each to its first loss or the horizon. None if stopped."""

    def play_mission(
        self,
        horizon: float,
        rng: np.random.Generator,
        stop: StopFlag,
        actors: "Sequence[Actor]" = (),
        listener: "Callable[[Event], None] | None" = None,
    ) -> "Outcome | None":
        """One mission of the SimPy engine, with any processes of the user's own. None if stopped."""

    def events(self, hours: float, failures: float, literal: bool) -> float:
        """About how many events the SimPy engine has in a mission with so many hours and failed disks."""


def simulator_of(scenario: Scenario, watches: bool = False) -> Simulator:
    """A cluster's outages leave its durability as it is, so its engines heed them only if it `watches` for them."""
    if isinstance(scenario, ClusterScenario):
        from ..clusters.simulator import ClusterSimulator

        return ClusterSimulator(scenario, watches)
    from ..arrays.simulator import ArraySimulator

    assert isinstance(scenario, ArrayScenario)
    return ArraySimulator(scenario)


def warm_up(program: str) -> None:
    """Compile a program, or load it from the cache. Those of arrays have the names of their engines."""
    for function in (age_at, hazard_by):
        function(pack(Fixed(1.0)), 0, 1.0)
    if program.startswith("cluster "):
        from ..clusters import simulator as clusters

        clusters.warm_up(program.removeprefix("cluster "))
    else:
        from ..arrays import simulator as arrays

        arrays.warm_up(program)
