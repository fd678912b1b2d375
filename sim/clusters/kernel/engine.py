"""A cluster as a model for the sampler."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from ...errors import ScenarioError
from ...notes import Note
from ...rules.jit import entry, undispatched
from ...rules.kernels import MOST_BYTES
from ...rules.numba_internals import by_reference
from ...rules.records import columns
from ...rules.tallies import ClusterPath
from ...sampler import splitting
from ...sampler.state import Context, Stack, Stop
from ...scenario.clusters.uniform import UniformCluster
from ..figures import lost_levels, most_lost_at_once
from . import dynamics
from .classes import views_of
from .counted.state import CountedTuple, allocate_counted
from .listed.outages import pack_watch
from .listed.state import ListedTuple, allocate_listed
from .model import pack_scenario
from .state import DELAYS_IN_ROOM, World, allocate_hardware
from .threats import list_threats

Keeping = Literal["listed", "counted"]

_LEAST_DEPTH = 32
_QUEUED_IN_EVENT = 200  # listed shards that take as long to look over as all else in an event


# Two entries, as each is compiled and cached for one kind of world.
@undispatched
@entry
def _play_listed(world: World, stack: Stack, context: Context) -> None:
    splitting.play(dynamics, by_reference(world), by_reference(stack), by_reference(context))


@undispatched
@entry
def _play_counted(world: World, stack: Stack, context: Context) -> None:
    splitting.play(dynamics, by_reference(world), by_reference(stack), by_reference(context))


class ClusterModel:
    """`keeping` says whether shards are listed or groups are counted: see choice.py.

    With `watches`, paths tally their unavailability, and the sampler's losses are blockages: see threats.py.
    """

    path = ClusterPath

    def __init__(
        self,
        scenario: UniformCluster,
        horizon: float,
        keeping: Keeping,
        watches: bool = False,
        counted_from: float = 0.0,
    ) -> None:
        self.is_listed = keeping == "listed"
        self.watch, self.chances_out = pack_watch(scenario, horizon, watches)
        self.models, self.laws = pack_scenario(scenario, horizon, self.is_listed, watches, counted_from)
        model = self.models[0]
        most_rise = max(scenario.most_shards_in(level) for level in lost_levels(scenario))
        self.threat_list = list_threats(model, 0 if self.is_listed else min(most_rise, model.fatal))
        self.sets = scenario.sets if scenario.placement.in_sets else None
        self.horizon, self.threats, self.room = horizon, len(self.threat_list), 1
        self._if_shocked = ", or make its shocks smaller" if scenario.shock else ""
        self.views = views_of(scenario, model)
        self.event_work = 1 + self.is_listed * min(most_lost_at_once(scenario) / _QUEUED_IN_EVENT, 5.0)
        self.setup_work = (scenario.disks + scenario.shards * self.is_listed) / 100

    def _arrays(self, depth: int) -> dict[str, Any]:
        """They take up no memory until they are written to."""
        sizes = self.models[0], depth, self.room
        if not self.is_listed:
            return allocate_hardware(*sizes) | allocate_counted(*sizes)
        for_outages = {"watch": columns(self.watch).copy()[0], "chances_out": self.chances_out}
        return allocate_hardware(*sizes) | allocate_listed(*sizes) | for_outages

    def _deepest(self) -> int:
        """The most copies of the world that fit in memory."""
        sizes = {name: int(columns(array).nbytes) for name, array in self._arrays(0).items()}
        return (MOST_BYTES - sum(sizes.values())) // sum(size for name, size in sizes.items() if "saved" in name)

    @property
    def fits(self) -> bool:
        return self._deepest() >= _LEAST_DEPTH

    @property
    def most_depth(self) -> int:
        return max(min(self._deepest(), 100 + 4 * int(self.models[0].fatal)), _LEAST_DEPTH)

    def allocate(self, depth: int, rng: np.random.Generator, stop: Stop) -> World:
        if depth > self._deepest():
            raise ScenarioError(
                f"This cluster needs more than {MOST_BYTES >> 30} GiB a worker, since so many of its disks lack "
                f"shards at once. Give it fewer groups or faster rebuilds{self._if_shocked}."
            )
        arrays = self._arrays(depth)
        if self.sets is not None:
            arrays["homes"][:] = self.sets
        kind: Callable[..., World] = ListedTuple if self.is_listed else CountedTuple  # type: ignore[assignment]
        return kind(self.models[0], self.laws, self.threat_list, rng, stop, **arrays)

    def enlarge(self, world: World) -> None:
        self.room = max(self.room, 4 * len(world.delays) // DELAYS_IN_ROOM)

    def play(self, world: World, stack: Any, context: Any) -> None:
        (_play_listed if self.is_listed else _play_counted)(world, stack, context)

    def described_route(self, route: int) -> Note:
        return dynamics.described_route(route)
