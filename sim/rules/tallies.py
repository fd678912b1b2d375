"""What each model adds up over a mission, until its first loss or the horizon.

A *tally* is a field of the model's path, and its annotation says how the sums become an estimate. One that is
`PerMission` or a `ShareOfTime` is in `Details.tallies` under its name, unless `Details` has a field for it.
"""

from collections import namedtuple
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args

from .jit import inner
from .numba_internals import floats_in
from .records import fields_of
from .sample import Path


class Tally(NamedTuple):
    is_time: bool  # spent in some state; or else it counts events
    is_estimated: bool  # by itself; or else it only goes into other figures


PerMission = Annotated[float, Tally(is_time=False, is_estimated=True)]
ShareOfTime = Annotated[float, Tally(is_time=True, is_estimated=True)]  # named `..._hours`, added over the groups
Count = Annotated[float, Tally(is_time=False, is_estimated=False)]
Hours = Annotated[float, Tally(is_time=True, is_estimated=False)]


class StoragePath(Path):
    degraded_hours: ShareOfTime
    unavailable_hours: Hours
    failures: Count
    replacements: PerMission
    waits: PerMission  # failures that found no spare in the pool
    lone_failures: Count  # of one disk by itself, in a group or a cluster that was healthy
    # Only the kernels fill these two: see `tally_backlog`.
    backlog_before: float
    backlog_after: float


class ArrayPath(StoragePath):
    """An array has no others."""


class ClusterPath(StoragePath):
    interruptions: Count  # times that data became unavailable
    outage_hours: Hours  # of the unavailable ones, those that outages alone explain
    shortage_hours: Hours  # and those that missing shards alone do


def path_of(kind: str) -> type:
    """That of a kind of scenario."""
    return ClusterPath if kind == "cluster" else ArrayPath


@cache
def tallies_of(path: type) -> dict[str, Tally]:
    return {name: get_args(field)[1] for name, field in fields_of(path).items() if get_args(field)}


@cache
def totals_of(path: type) -> Any:
    """A named tuple for the hours and the tallies of one mission in a SimPy engine."""
    return namedtuple("Totals", ["hours", *tallies_of(path)])


@inner
def clear(path: Path) -> None:
    sums, size = floats_in(path)
    for i in range(size):
        sums[i] = 0.0


@inner
def add_weighted(path: Path, amounts: Path, weight: float) -> None:
    """A kernel tallies an event in a path of its own, since only the sampler knows its weight."""
    (sums, size), (parts, _) = floats_in(path), floats_in(amounts)
    for i in range(size):
        sums[i] += parts[i] * weight
