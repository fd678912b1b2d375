"""All that the sampler needs of a model. tests/sampler/birth_and_death.py is a small example.

A *segment* is the time from one event to the next. A *threat* is a kind of event whose hazard is known, so that the
sampler can force it; threats are numbered from 0. A *class* is a set of states that are about equally near to loss.
A model's *features* make the classes. Its *census* describes a state once more, in several *views*, so that the sampler
can find what the features have overlooked.
"""

from typing import Any, Protocol, TypeVar

import numpy as np

from ..rules.records import Floats
from ..rules.sample import Loss, Path

# How a segment ends: with the event that is due, with a threat's strike, or with nothing at all.
DUE, STRIKE, PAUSE = range(3)

LIVE = -1  # the world that is being played, beside the copies at depths 0, 1, ...


class Status(Protocol):
    """The fields that the sampler reads in the model's record of the whole system."""

    now: float
    lost: bool
    full: int  # NONE, or the model's number for an array that has run out of room
    danger: int  # any measure that falls when damage is repaired


class World(Protocol):
    """A named tuple of arrays and records, which holds the model's state and its copies."""

    @property
    def system(self) -> Status: ...


W = TypeVar("W", bound=World, contravariant=True)


class Dynamics(Protocol[W]):
    """A module of compiled functions."""

    def begin(self, world: W, /) -> None:
        """Set the world to time zero."""

    def settle(self, world: W, /) -> None:
        """Work out what follows from the last event: whether data is lost, and what is due next."""

    def features(self, world: W, /) -> tuple[int, ...]:
        """Numbers that are the same for the states of one class.

        They must not depend on when a threat is going to strike, even if that is drawn already, nor on a time that
        `redraw_memoryless` draws anew. Either would bias the estimate.
        """

    def census(self, world: W, view: int, /) -> int:
        """A hash of a few plain counts of what differs from time zero, under the same rule as the features.

        It is called after every event while the view is in use, so it may keep a running count in the world.
        """

    def draw_ending(self, world: W, until: float, rates: Floats, /) -> tuple[float, int, int]:
        """When the segment ends, how, and by which threat or NONE. It pauses at `until` if nothing comes before.

        `rates` has a place for each threat, for what `integrate` needs to know of it.
        """

    def integrate(self, world: W, threat: int, end: float, rate: float, depth: int, /) -> float:
        """The threat's hazard integrated up to `end`, or its chance if it strikes in place of the event that is due."""

    def draw_forced(
        self, world: W, threat: int, end: float, hazard: float, shares: tuple[float, float], depth: int, /
    ) -> tuple[float, int]:
        """The time and the ending of a strike, drawn in proportion to the hazard just integrated at this depth.

        `shares` are two uniform numbers that are spread evenly over the branches. They are best spent on the draws that
        matter most: the strike's time, and how long its repair takes.
        PAUSE drops the strike. A model may so thin a hazard that it overstated.
        """

    def advance(self, world: W, time: float, ending: int, threat: int, /) -> None:
        """Go to the segment's end, and play its event."""

    def redraw_memoryless(self, world: W, /) -> None:
        """A new branch has begun. It may draw times that are still to come anew, given the past, and settle again.

        Otherwise a whole family shares them, and the variance can be a hundred times greater.
        """

    def copy_world(self, world: W, source: int, target: int, /) -> None:
        """One of the two is LIVE."""

    def tally_segment(self, world: W, path: Any, hours: float, weight: float, /) -> None:
        """Add the time about to be spent in this state to the mission's sums."""

    def tally_event(self, world: W, path: Any, loss: Loss, weight: float, /) -> float:
        """Add the last event, and describe its loss if any. Returns when the mission ended, or infinity."""


class Model(Protocol):
    """One system, ready to be played up to a horizon. Threads share it, and it is pickled for other machines."""

    @property
    def horizon(self) -> float: ...

    @property
    def path(self) -> type[Path]:
        """The record of a mission's sums, which `tally_segment` and `tally_event` are given."""

    @property
    def threats(self) -> int: ...

    @property
    def views(self) -> tuple[int, ...]:
        """The numbers of those in which this system's states can differ."""

    @property
    def setup_work(self) -> float:
        """What `begin` costs, counted in events."""

    @property
    def event_work(self) -> float:
        """What an event costs, if an ordinary one costs 1. Dear ones make for smaller rounds of scouting."""

    @property
    def most_depth(self) -> int:
        """How many copies of the world scouts may keep."""

    def allocate(self, depth: int, rng: np.random.Generator, stop: Any) -> World:
        """A world with room for so many copies. Long loops should end when `stop.asked` is set."""

    def enlarge(self, world: Any) -> None:
        """Give later worlds more of what this one ran out of, or raise ScenarioError."""

    def play(self, world: Any, stack: Any, context: Any) -> None:
        """Call `splitting.play` with the model's dynamics, from a compiled entry of the model's own."""
