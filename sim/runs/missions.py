"""Missions for people to look at: one as its events, or many as a row each, with any processes of their own."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import ScenarioError
from ..notes import Note, warn
from ..rules.mission import Actor, Event, Outcome
from ..rules.sample import CAUSES, StopFlag
from ..rules.tallies import path_of, totals_of
from ..sampler.engine import Sampler
from ..scenario.distributions import Floats
from ..scenario.loader import Source, certain, load
from ..scenario.model import Scenario
from ..wording import listed
from .models import simulator_of
from .run import Run
from .workers import StoppedError, compiling, in_background

if TYPE_CHECKING:
    import pandas as pd

_MOST_EVENTS = 100_000_000
# Every table of missions has these, and in these places, which programs may rely on. Other tallies come after them.
_COLUMNS = (
    *("lost", "cause", "stripes_lost", "hours", "degraded_hours", "unavailable_hours", "failures", "replacements"),
    *("waits", "interruptions", "outage_hours", "shortage_hours", "lone_failures"),
)


class Story(NamedTuple):
    seed: int
    missions: int  # played to find this one
    events: list[Event]


def trace(
    scenario: Source,
    *,
    seed: int | None = None,
    loss: bool = False,
    limit: int = 1000,
    max_time: float | str = 60,
    processes: Sequence[Actor] = (),
) -> "pd.DataFrame":
    """The events of one mission, a row each. The seed is in the table's `attrs`.

    With `loss`, missions are played until one loses data; if none does within `max_time`, that is a `ScenarioError`.
    Of more than `limit` events, the first are kept, or with `loss` the last. Each of `processes` is a generator
    function that takes the system and runs as a SimPy process.
    """
    import pandas as pd

    story = tell_story(scenario, seed, loss, limit, max_time, processes)
    # Without `object`, a stripe's number would pass through a float and lose digits.
    table = pd.DataFrame(story.events, columns=Event._fields, dtype=object)
    table = table.astype({"hours": float, "group": "Int64", "slot": "Int64", "stripe": "Int64"}).infer_objects()
    table.attrs.update(seed=story.seed, missions=story.missions)
    return table


def play(
    scenario: Source,
    missions: int,
    *,
    seed: int | None = None,
    max_time: float | str = 60,
    processes: Sequence[Actor] = (),
) -> "pd.DataFrame":
    """Play missions in the SimPy engine, with `processes` as in `trace`, and give a row for each.

    If `max_time` runs out, a warning says so and the table holds the missions that were finished.
    """
    import pandas as pd

    _check_count("missions", missions)
    run, scenario, rows = Run(seed=seed, max_time=max_time), _prepared(scenario, processes), []
    with run.stop_flag() as stop:
        for mission in range(missions):
            outcome = _play(scenario, run.seed, mission, stop, processes)
            if outcome is None:
                warn(Note("missions unfinished", played=mission, missions=missions))
                break
            cause = None if outcome.cause is None else CAUSES[outcome.cause]
            rows.append((cause is not None, cause, outcome.stripes, *outcome.tally))
    table = pd.DataFrame(rows, columns=["lost", "cause", "stripes_lost", *totals_of(path_of(scenario.kind))._fields])
    table = table.assign(**{name: 0.0 if name.endswith("_hours") else 0 for name in _COLUMNS if name not in table})
    table = table[list(dict.fromkeys((*_COLUMNS, *table)))]
    table.attrs.update(seed=run.seed)
    return table


def tell_story(
    source: Source, seed: int | None, loss: bool, limit: int, max_time: float | str, processes: Sequence[Actor] = ()
) -> Story:
    """`trace`, without the wait for pandas."""
    _check_count("limit", limit)
    run, scenario = Run(seed=seed, max_time=max_time), _prepared(source, processes)
    with run.stop_flag() as stop:
        return (_first_loss if loss else _first_mission)(scenario, run.seed, limit, stop, processes)


def _first_mission(scenario: Scenario, seed: int, limit: int, stop: StopFlag, processes: Sequence[Actor]) -> Story:
    events: list[Event] = []

    def listen(event: Event) -> None:
        events.append(event)
        if len(events) > limit:
            stop[0] = 1

    if _play(scenario, seed, 0, stop, processes, listen) is None:
        reason = "raise the limit" if len(events) > limit else "raise the time allowed"
        del events[limit:]
        events.append(Event(events[-1].hours if events else 0.0, "trace is cut", note=f"{reason} to see more"))
    return Story(seed, 1, events)


def _first_loss(scenario: Scenario, seed: int, limit: int, stop: StopFlag, processes: Sequence[Actor]) -> Story:
    events: deque[Event] = deque(maxlen=limit + 1)
    for mission in count():
        events.clear()
        outcome = _play(scenario, seed, mission, stop, processes, events.append)
        if outcome is None:
            break
        if outcome.cause is not None:
            if len(events) > limit:
                events[0] = Event(events[0].hours, "trace is cut", note="raise the limit to see earlier events")
            return Story(seed, mission + 1, list(events))
    raise ScenarioError(_why_no_loss(mission, seed))


def _why_no_loss(missions: int, seed: int) -> str:
    if not missions:
        return (
            f"time ran out before the first mission ended (seed {seed}). "
            'Shorten it, as in --set "mission=1 y", or raise --max-time.'
        )
    bound = f", so its chance is probably below {3 / missions:.1g}" if missions >= 30 else ""
    return (
        f"no loss in the {missions:,} missions that there was time for (seed {seed}){bound}. "
        "Make the scenario harsher, as in --set disk.afr=50%, or raise --max-time. "
        "`stripesim run` estimates chances that are too small to see."
    )


def _prepared(source: Source, processes: Sequence[Actor]) -> Scenario:
    """Check the arguments, and compile."""
    scenario = load(source)
    if scenario.kind == "composite":
        names = listed((part.name for part in scenario.parts), "and")
        raise ScenarioError(
            f"the parts {names} share nothing, so each has missions of its own. Choose one with --part NAME, or in "
            "Python from scenario.parts."
        )
    if not isinstance(processes, Sequence) or not all(map(callable, processes)):
        raise ScenarioError("processes must be a list of generator functions, as in processes=[my_process].")
    certain(scenario, "a played mission")
    simulator = simulator_of(scenario)
    simulator.check("simpy")
    compiling(simulator.program("simpy")).result()
    return scenario


def _check_count(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 1 <= value <= 10**9:
        raise ScenarioError(f"{name} must be a whole number from 1 to 1,000,000,000, not {value!r}.")


def _play(
    scenario: Scenario,
    seed: int,
    mission: int,
    stop: StopFlag,
    processes: Sequence[Actor],
    listener: Callable[[Event], None] | None = None,
) -> Outcome | None:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(mission,)))
    return simulator_of(scenario).play_mission(scenario.horizon, rng, stop, actors=processes, listener=listener)


def times_to_loss(run: Run, scenario: Scenario, count: int, seed: int) -> Floats:
    """Hours to the first loss in `count` missions that are played until they have one.

    Raises StoppedError if the run is cancelled.
    """
    rng, sampler = np.random.default_rng(seed), Sampler(simulator_of(scenario).compiled(1e15))

    def played(paths: int, events: int) -> Floats:
        sample = in_background(
            lambda stop: sampler.play(paths, rng, stop, budget=events).sample, lambda: not run.is_cancelled
        )
        if run.is_cancelled:
            raise StoppedError
        if sample is None or len(sample.losses) < paths:
            raise ScenarioError(
                f"Losses are too rare here to play {count:,} missions until each has one. Use a harsher scenario."
            )
        return np.array(sample.losses["time"])

    played(max(count // 100, 1), _MOST_EVENTS // 100)  # shows soon whether the whole is affordable
    return played(max(count, 1), _MOST_EVENTS)
