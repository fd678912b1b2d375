"""What the kernels of arrays and clusters have in common: the times of a mission, its backlog, choices and copies."""

from typing import Annotated, Any, Protocol

import numpy as np

from ..scenario.model import Scenario
from .jit import inner
from .new_disks import SPANS, batch_spans
from .records import Records
from .tallies import StoragePath

MOST_BYTES = 2**31  # of a world with its copies


class Times:
    """The first fields of a model's parameters."""

    horizon: float
    ends_from: float  # from then on, the mission ends as soon as all damage is repaired
    counted_from: float  # lone failures count only between these two times
    last_counted: float
    batch_spans: Annotated[Records[float], SPANS]


def times_of(scenario: Scenario, horizon: float, counted_from: float) -> dict[str, Any]:
    return {
        "horizon": horizon,
        "ends_from": scenario.ends_from,
        "counted_from": counted_from,
        "last_counted": scenario.last_counted(horizon),
        "batch_spans": batch_spans(scenario, horizon),
    }


def batch_views(times: Times, first: int) -> tuple[int, ...]:
    """A census has a view for each of the spans, numbered from `first`. These are the ones in use."""
    return tuple(first + index for index, span in enumerate(times.batch_spans) if span)


@inner
def is_counted(times: Times, now: float) -> bool:
    return times.counted_from <= now <= times.last_counted


@inner
def late_halves(counted_from: float, horizon: float) -> tuple[float, float, float]:
    """The edges of the two spans in which the backlog is compared."""
    start = max(counted_from, horizon / 2)
    return start, (start + horizon) / 2, horizon


@inner
def tally_backlog(path: StoragePath, times: Times, backlog: float, now: float, hours: float) -> None:
    """Add a backlog that lasts for some hours to its integrals over those spans.

    The *backlog* is the damage that waits for repair: an array's degraded groups, a cluster's missing shards. Every
    failure moves it, so it shows with little noise whether a system has settled, long before its rare losses do.
    """
    start, middle, _ = late_halves(times.counted_from, times.horizon)
    path.backlog_before += backlog * max(min(now + hours, middle) - max(now, start), 0.0)
    path.backlog_after += backlog * max(now + hours - max(now, middle), 0.0)


class _HasGenerator(Protocol):
    @property
    def rng(self) -> np.random.Generator: ...


@inner
def pick(world: _HasGenerator, choices: int) -> int:
    return int(world.rng.random() * choices)


@inner
def copy_row(rows: Records[Any], source: int, target: int, start: int, end: int) -> None:
    old, new = rows[source], rows[target]
    for i in range(start, end):
        new[i] = old[i]
