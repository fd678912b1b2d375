"""The two ways of keeping shards, behind one face: `listed` knows each shard, and `counted` counts groups."""

from collections.abc import Callable
from types import ModuleType
from typing import Any, Protocol

from numba.extending import overload

from ...rules.sample import Loss
from .counted import store as counted
from .counted.state import CountedTuple
from .listed import store as listed
from .listed.state import ListedTuple
from .state import World


class Store(Protocol):
    """A module of compiled functions."""

    def begin(self, world: World, /) -> None:
        """Make all groups healthy."""

    def place_groups(self, world: World, crowd: int, /) -> None:
        """Given that the placement has that rare crowd, or with NONE that it has none."""

    def weigh(self, world: World, unit: int, /) -> int:
        """By how much the unit's loss will raise the worst damage, or NONE if that is left to chance."""

    def rise_chance(self, world: World, rise: int, /) -> float:
        """The chance of a rise by the unit `system.losing`."""

    def hit(self, world: World, unit: int, rise: int, /) -> None:
        """The unit's shards go missing. It is still in service."""

    def finish_instant(self, world: World, /) -> None:
        """Data is lost, so only count the groups that the rest of a shock or of the start destroys."""

    def come_home(self, world: World, unit: int, /) -> None:
        """The unit has been replaced."""

    def start_rebuilds(self, world: World, /) -> None: ...

    def offer_rebuilds(self, world: World, /) -> None:
        """Offer the next end of a rebuild that needs an event of its own."""

    def catch_up(self, world: World, time: float, /) -> None:
        """Play the rebuilds before that time that needed none."""

    def end_rebuilds(self, world: World, overruns: bool, /) -> None:
        """Play the event that was offered."""

    def survey(self, world: World, /) -> None:
        """Fill in `system.worst` and the near units."""

    def most_new(self, world: World, unit: int, since: float, /) -> int:
        """The most disks put in since some time that hold one group, or may. The unit is among them."""

    def is_read_fatal(self, world: World, /) -> bool:
        """Thin the errors that come at `worst.read_rate` down to the true rate."""

    def is_latent_fatal(self, world: World, /) -> bool:
        """Of those that come at `worst.latent_rate`, one is harmless where a rebuild has read already."""

    def describe_loss(self, world: World, loss: Loss, /) -> None:
        """Fill in its stripes and its route."""

    def inspect(self, world: World, hours: float, /) -> None:
        """Add the unavailability of the segment that begins to `system.found`."""

    def copy(self, world: World, source: int, target: int, /) -> None: ...


_STORES: dict[type, ModuleType] = {ListedTuple: listed, CountedTuple: counted}


def store_of(world: World) -> Store:
    """It is chosen while compiling, so a user compiles only the one that a scenario needs."""
    store: Any = _STORES[type(world)]
    return store  # type: ignore[no-any-return]


@overload(store_of, inline="always", strict=False)  # type: ignore[untyped-decorator]
def _store_of(world: Any) -> Callable[[Any], ModuleType]:
    store = _STORES[world.target.instance_class]
    return lambda world: store
