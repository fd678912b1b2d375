"""One mission of a SimPy engine: its events, its counts and how it ended."""

from collections.abc import Callable, Generator, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..errors import ScenarioError
from ..scenario.model import Scenario
from .clock import Bell, Clock, Process, Rank, Stopwatch
from .sample import LOSS, NO_ROUTE, NO_UNBE, PATH, Sample

# A process of the user's own, which takes the system of the mission.
Actor = Callable[[Any], Process]


class Event(NamedTuple):
    hours: float
    event: str
    group: int | None = None
    slot: int | None = None
    stripe: int | None = None
    note: str = ""


class Tally(NamedTuple):
    """A row of `PATH`, without the backlog."""

    hours: float
    degraded_hours: float
    unavailable_hours: float
    failures: int
    replacements: int
    waits: int
    interruptions: int
    outage_hours: float
    shortage_hours: float
    lone_failures: int


class Outcome(NamedTuple):
    """How a mission ended. Without a loss there is no cause."""

    tally: Tally
    cause: int | None = None
    stripes: float = 0.0
    unbe: int = NO_UNBE
    after_lone_failure: bool = False


class Logbook:
    def __init__(self, env: Clock, listener: Callable[[Event], None] | None) -> None:
        self._env = env
        self._listener = listener
        self.degraded = Stopwatch(env)
        self.unavailable = Stopwatch(env)
        self.by_outages, self.by_shortage = Stopwatch(env), Stopwatch(env)
        self.failures = self.replacements = self.waits = self.interruptions = self.lone_failures = 0
        self.healed = Bell(env)  # rings when nothing is degraded any more
        self.outcome: Outcome | None = None

    def log(
        self, event: str, group: int | None = None, slot: int | None = None, stripe: int | None = None, note: str = ""
    ) -> None:
        if self._listener and not (self.outcome or self._env.stop[0]):
            self._listener(Event(self._env.now, event, group, slot, stripe, note))

    def tally(self) -> Tally:
        hours = self._env.now, self.degraded.hours, self.unavailable.hours
        counts = self.failures, self.replacements, self.waits, self.interruptions
        return Tally(*hours, *counts, self.by_outages.hours, self.by_shortage.hours, self.lone_failures)

    def count_degraded(self, change: int) -> None:
        self.degraded.add(change)
        if not self.degraded.running:
            self.healed.ring()

    def last_out(self, scenario: Scenario, horizon: float) -> Process:
        """Wait for the mission's end."""
        env = self._env
        yield env.after(scenario.start.others_heal if scenario.until_healthy else horizon, Rank.END)
        while scenario.until_healthy and self.degraded.running and env.now < horizon:
            yield self.healed.wait(horizon - env.now, Rank.END)

    def survive(self, tally: Tally) -> None:
        self.log("mission ends", note="no data lost")
        self.outcome = Outcome(tally)

    def play_out(self) -> Outcome | None:
        """Run the clock until the mission has an outcome. None if stopped."""
        env = self._env
        while not (self.outcome or env.stop[0]):
            env.step()
        return None if env.stop[0] else self.outcome


def start_actors(env: Clock, actors: Iterable[Actor], system: object) -> None:
    """Start processes of the user's own."""
    for actor in actors:
        process = actor(system)
        if not isinstance(process, Generator):
            raise ScenarioError(
                f"{actor!r} is not a generator function. A process must `yield` the events it waits for."
            )
        env.process(process)


def sample_of(outcomes: Iterable[Outcome | None]) -> Sample | None:
    """None if a mission was stopped."""
    tallies, losses = [], []
    for path, outcome in enumerate(outcomes):
        if outcome is None:
            return None
        tallies.append((*outcome.tally, 0.0, 0.0))
        if outcome.cause is not None:
            harm = outcome.stripes, outcome.cause, outcome.unbe
            losses.append((path, outcome.tally.hours, 1.0, *harm, NO_ROUTE, outcome.after_lone_failure))
    return Sample(np.array(tallies, PATH), np.array(losses, LOSS))
