"""One mission of a SimPy engine: its events, its counts and how it ended."""

from collections.abc import Callable, Generator, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..errors import ScenarioError
from ..scenario.model import Scenario
from .clock import Bell, Clock, Process, Rank, Stopwatch
from .records import columns, zeros
from .sample import LOSS, NO_ROUTE, NO_UNBE, Sample
from .tallies import tallies_of, totals_of

# A process of the user's own, which takes the system of the mission.
Actor = Callable[[Any], Process]

Totals = Any  # a named tuple, whose fields depend on the model: see `totals_of`


class Event(NamedTuple):
    hours: float
    event: str
    group: int | None = None
    slot: int | None = None
    stripe: int | None = None
    note: str = ""


class Outcome(NamedTuple):
    """How a mission ended. Without a loss there is no cause."""

    tally: Totals
    cause: int | None = None
    stripes: float = 0.0
    unbe: int = NO_UNBE
    after_lone_failure: bool = False
    route: int = NO_ROUTE


class Logbook:
    """A model's processes add to `counts` and run `stopwatches`, by the names of its tallies."""

    def __init__(self, env: Clock, listener: Callable[[Event], None] | None, path: type) -> None:
        self._env = env
        self._listener = listener
        self._totals, tallies = totals_of(path), tallies_of(path).items()
        self.counts = {name: 0 for name, tally in tallies if not tally.is_time}
        self.stopwatches = {name: Stopwatch(env) for name, tally in tallies if tally.is_time}
        self.degraded, self.unavailable = self.stopwatches["degraded_hours"], self.stopwatches["unavailable_hours"]
        self.healed = Bell(env)  # rings when nothing is degraded any more
        self.outcome: Outcome | None = None

    def log(
        self, event: str, group: int | None = None, slot: int | None = None, stripe: int | None = None, note: str = ""
    ) -> None:
        if self._listener and not (self.outcome or self._env.stop[0]):
            self._listener(Event(self._env.now, event, group, slot, stripe, note))

    def tally(self) -> Totals:
        hours = {name: stopwatch.hours for name, stopwatch in self.stopwatches.items()}
        return self._totals(hours=self._env.now, **hours, **self.counts)

    def count_degraded(self, change: int) -> None:
        self.degraded.add(change)
        if not self.degraded.running:
            self.healed.ring()

    def last_out(self, scenario: Scenario, horizon: float) -> Process:
        """Wait for the mission's end."""
        env = self._env
        yield env.after(scenario.ends_from if scenario.until_healthy else horizon, Rank.END)
        while scenario.until_healthy and self.degraded.running and env.now < horizon:
            yield self.healed.wait(horizon - env.now, Rank.END)

    def survive(self, tally: Totals) -> None:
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


def sample_of(outcomes: Iterable[Outcome | None], path: type) -> Sample | None:
    """None if a mission was stopped."""
    tallies, losses = [], []
    for number, outcome in enumerate(outcomes):
        if outcome is None:
            return None
        tallies.append(outcome.tally)
        if outcome.cause is not None:
            harm = outcome.stripes, outcome.cause, outcome.unbe
            losses.append((number, outcome.tally.hours, 1.0, *harm, outcome.route, outcome.after_lone_failure))
    paths = columns(zeros(path, len(tallies)))
    paths[list(totals_of(path)._fields)] = tallies
    return Sample(paths, np.array(losses, LOSS))
