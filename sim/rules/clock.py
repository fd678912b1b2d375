"""Time in a SimPy engine: a stated order for simultaneous events, waits that can be cut short, and wear."""

import math
import random
from collections.abc import Callable, Generator, Iterable, Iterator
from enum import IntEnum
from functools import cached_property
from itertools import takewhile
from typing import Any, TypeVar

import numpy as np
import simpy
from simpy.events import EventPriority

from ..scenario.distributions import Distribution, Fixed, Floats
from .laws import age_at, hazard_by, pack, pack_life
from .sample import StopFlag

Process = Generator[simpy.Event, Any, None]
Item = TypeVar("Item")


_laws: dict[tuple[int, bool], tuple[Distribution, Floats]] = {}


def law_of(distribution: Distribution, is_life: bool = False) -> Floats:
    """`pack`, remembered by identity: its own cache would hash all of an empirical distribution at every draw."""
    key = id(distribution), is_life
    entry = _laws.get(key)
    if entry is None:
        if len(_laws) >= 64:
            _laws.clear()
        law = pack_life(distribution) if is_life and not isinstance(distribution, Fixed) else pack(distribution)
        entry = _laws[key] = distribution, law  # held, so that the id stays its own
    return entry[1]


class Rank(IntEnum):
    """Events of one instant happen in this order, and within a rank in the order in which they were scheduled.

    SimPy's own events (priorities 0 and 1) come before all of these, so whatever an event sets off at once, such as
    taking a spare, is over before the next one begins.
    """

    REQUEST = 2
    REBUILD = 3
    SCRUB = 4
    RECOVERY = 5  # a delivery, a restart, the end of a resync
    START = 6  # of a cluster's rebuilds
    ERROR = 7
    FAILURE = 8  # of a disk, a host or a controller, or a shock
    END = 9
    IDLE = 10


class Alarm(simpy.Event):
    """A timeout with a rank. Its value is True."""

    def __init__(self, env: simpy.Environment, hours: float, rank: Rank) -> None:
        super().__init__(env)
        self._ok = self._value = True
        if hours < math.inf or rank is Rank.END:
            env.schedule(self, EventPriority(rank), hours)


class Clock(simpy.Environment):
    """The environment of one mission, in hours."""

    def __init__(self, rng: np.random.Generator, stop: StopFlag) -> None:
        super().__init__()
        self.rng = rng
        self.stop = stop

    def until_stopped(self, items: Iterable[Item]) -> Iterator[Item]:
        """For a long loop within one event. It may be left half done: a mission that is stopped has no outcome."""
        return takewhile(lambda _: not self.stop[0], items)

    def after(self, hours: float, rank: Rank) -> Alarm:
        return Alarm(self, hours, rank)

    def later(self, hours: float, rank: Rank, action: Callable[[], None]) -> None:
        """Do one thing after a time, at a third of the cost of a process."""
        Alarm(self, hours, rank).callbacks.append(lambda _: action())

    @cached_property
    def uniform(self) -> Callable[[], float]:
        """Single draws from 0 to 1, which cost NumPy ten times as much."""
        return random.Random(int(self.rng.integers(2**63))).random

    def draw(self, duration: Distribution) -> float:
        return age_at(law_of(duration), 0, self.rng.standard_exponential())

    def life(self, lifetime: Distribution, age: float) -> float:
        """The hours that are left to a part which has lived to this age."""
        law = law_of(lifetime, is_life=True)
        hazard = hazard_by(law, 0, age) if age else 0.0
        return max(age_at(law, 0, hazard + self.rng.standard_exponential()) - age, 0.0)

    def gap(self, rate: float) -> float:
        """The hours until the next event of a Poisson process."""
        return self.rng.standard_exponential() / rate if rate else math.inf


class Bell:
    """Wakes processes early, when what they planned on has changed.

    This does the work of `timeout | event` at a fraction of the cost, and unlike an interrupt needs no list of
    processes.
    """

    def __init__(self, env: Clock) -> None:
        self._env = env
        self._alarms: dict[simpy.Event, None] = {}

    def wait(self, hours: float, rank: Rank) -> Alarm:
        """An event whose value is True if the hours ran out, and False if the bell rang first."""
        alarm = Alarm(self._env, hours, rank)
        self._alarms[alarm] = None
        alarm.callbacks.append(self._alarms.pop)
        return alarm

    def ring(self) -> None:
        for alarm in self._alarms:
            early = self._env.event()
            early.callbacks, alarm.callbacks = alarm.callbacks[1:], []
            early.succeed(False)
        self._alarms.clear()


class Stopwatch:
    """Adds up the hours for which things are in some state."""

    def __init__(self, env: Clock) -> None:
        self._env = env
        self._hours = self._since = 0.0
        self.running = 0

    @property
    def hours(self) -> float:
        return self._hours + self.running * (self._env.now - self._since) if self.running else self._hours

    def add(self, things: int) -> None:
        self._hours, self._since = self.hours, self._env.now
        self.running += things


class Wear:
    """A part fails when its hazard, times the stress and added up over its life, reaches an exponential draw."""

    def __init__(self, lifetime: Distribution, age: float, env: Clock) -> None:
        is_aged = age and not lifetime.has_atoms  # its table is then finer where it starts
        self._law = pack_life(lifetime, age) if is_aged else law_of(lifetime, is_life=True)
        self._hazard = hazard_by(self._law, 0, age) if age else 0.0
        self._left = env.rng.standard_exponential()

    def lasts_until(self, stress: float) -> float:
        """The age at which the part fails if the stress stays as it is."""
        if self._left <= 0:
            return 0.0
        return age_at(self._law, 0, self._hazard + self._left / stress)

    def endure(self, age: float, stress: float) -> None:
        hazard = hazard_by(self._law, 0, age)
        self._left -= stress * (hazard - self._hazard)
        self._hazard = hazard
