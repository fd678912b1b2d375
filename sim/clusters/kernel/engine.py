"""A cluster as a model for the sampler."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from ...errors import ScenarioError
from ...rules.jit import entry, undispatched
from ...rules.kernels import MOST_BYTES
from ...rules.numba_internals import by_reference
from ...rules.records import columns
from ...rules.tallies import ClusterPath
from ...sampler import splitting
from ...sampler.state import Context, Stack, Stop
from ...scenario.clusters.model import ClusterScenario
from ...scenario.clusters.uniform import UniformCluster
from ..figures import lost_levels, most_lost_at_once
from . import dynamics
from .classes import views_of
from .counted.state import CountedTuple, allocate_counted
from .listed.outages import pack_watch
from .listed.state import ListedTuple, allocate_listed
from .packing import Packed
from .state import DELAYS_IN_ROOM, World, allocate_hardware
from .threats import list_threats

Keeping = Literal["listed", "counted"]

_LEAST_DEPTH = 32
_DEAR = 3.0  # ordinary events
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
        scenario: ClusterScenario,
        horizon: float,
        keeping: Keeping,
        watches: bool = False,
        counted_from: float = 0.0,
    ) -> None:
        self.is_listed = keeping == "listed"
        self.watch, self.chances_out = pack_watch(scenario.built, horizon, watches)
        self.packed = Packed(scenario, horizon, self.is_listed, watches, counted_from)
        self.models = self.packed.models
        model, most_rise = self.models[0], 0
        if not self.is_listed:
            assert isinstance(scenario, UniformCluster)
            most_rise = min(max(map(scenario.most_shards_in, lost_levels(scenario))), model.fatal)
        self.threat_list = list_threats(model, most_rise)
        self.horizon, self.threats, self.room = horizon, len(self.threat_list), 1
        self._if_shocked = ", or make its shocks smaller" if scenario.shock else ""
        self.views = views_of(scenario, model)
        self.event_work = 1 + self.is_listed * min(most_lost_at_once(scenario) / _QUEUED_IN_EVENT, 5.0)
        self.event_work += (self.event_work - 1) * (model.per_disk > 0)  # each shard also chooses its target
        model.is_coarse = self.event_work > _DEAR and not isinstance(scenario, UniformCluster)
        self.setup_work = (scenario.disks + scenario.shards * self.is_listed) / 100

    def _arrays(self, depth: int) -> dict[str, Any]:
        """They take up no memory until they are written to."""
        model, pools = self.models[0], self.packed.pools
        hardware = allocate_hardware(model, depth, self.room)
        if not self.is_listed:
            return hardware | allocate_counted(model, depth, self.room) | {"pool": pools[0]}
        for_outages = {"watch": columns(self.watch).copy()[0], "chances_out": self.chances_out}
        return hardware | allocate_listed(model, pools, depth, self.room) | for_outages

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
        if self.is_listed:
            self.packed.lay_maps(arrays["homes"])
        kind: Callable[..., World] = ListedTuple if self.is_listed else CountedTuple  # type: ignore[assignment]
        return kind(threats=self.threat_list, rng=rng, stop=stop, **self.packed.arrays(), **arrays)

    def enlarge(self, world: World) -> None:
        self.room = max(self.room, 4 * len(world.delays) // DELAYS_IN_ROOM)

    def play(self, world: World, stack: Any, context: Any) -> None:
        (_play_listed if self.is_listed else _play_counted)(world, stack, context)
