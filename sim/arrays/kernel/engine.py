"""An array as a model for the sampler."""

from typing import Any

import numpy as np

from ...errors import ScenarioError
from ...rules.jit import entry, undispatched
from ...rules.kernels import MOST_BYTES
from ...rules.numba_internals import by_reference
from ...rules.tallies import ArrayPath
from ...sampler import splitting
from ...sampler.state import Context, Stack, Stop
from ...scenario.arrays.model import ArrayScenario
from . import dynamics
from .classes import views_of
from .model import pack_scenario
from .state import Room, World, allocate, bytes_needed

_LEAST_DEPTH = 12
_OUTGROWN = (
    "too many stripes have a bad unit at once. Add a scrub, or make errors rarer",
    "too many scrub passes overlap. Shorten scrub.duration or lengthen scrub.interval",
    "too many disks are on order at once. Shorten spares.delivery",
)
_TOO_DEEP = "rare-event sampling branches too deeply for a system of this size. Use fewer groups, or the method plain"


@undispatched
@entry
def _play(world: World, stack: Stack, context: Context) -> None:
    splitting.play(dynamics, by_reference(world), by_reference(stack), by_reference(context))


class ArrayModel:
    event_work, path = 1.0, ArrayPath

    def __init__(self, scenario: ArrayScenario, horizon: float, counted_from: float = 0.0) -> None:
        self.packed = pack_scenario(scenario, horizon, counted_from)
        model = self.packed.model[0]
        self.horizon, self.threats, self.views = float(model.horizon), len(self.packed.threats), views_of(model)
        self.setup_work = float(
            model.groups * (model.disks / (12 if model.dates_failures else 100) + model.stripes * model.keeps_all / 2)
        )
        self.room = Room(stripes=scenario.stripes + 1) if model.keeps_all else Room()

    @property
    def most_depth(self) -> int:
        return min(
            MOST_BYTES // bytes_needed(self.packed, self.room, 0) - 1, 100 + 4 * int(self.packed.model[0].parity)
        )

    def allocate(self, depth: int, rng: np.random.Generator, stop: Stop) -> World:
        self._check(self.room, depth, _TOO_DEEP)
        return allocate(self.packed, self.room, depth, rng, stop)

    def enlarge(self, world: World) -> None:
        sizes = [world.model.stripe_room, world.model.pass_room, len(world.clocks) - world.model.controllers]
        sizes[world.system.full] *= 4
        self._check(Room(*sizes), _LEAST_DEPTH, _OUTGROWN[world.system.full])
        self.room = Room(*map(int, map(max, self.room, sizes)))

    def play(self, world: World, stack: Any, context: Any) -> None:
        _play(world, stack, context)

    def _check(self, room: Room, depth: int, reason: str) -> None:
        if bytes_needed(self.packed, room, depth) > MOST_BYTES:
            raise ScenarioError(f"This scenario needs more than {MOST_BYTES >> 30} GiB a worker: {reason}.")
