"""A mission's *backlog* is the damage that waits for repair: an array's degraded groups, a cluster's missing shards.

Every failure moves it, so it shows with little noise whether a system has settled, long before its rare losses do.
"""

from .jit import inner
from .kernels import Times
from .tallies import StoragePath


@inner
def late_halves(counted_from: float, horizon: float) -> tuple[float, float, float]:
    """The edges of the two spans that are compared."""
    start = max(counted_from, horizon / 2)
    return start, (start + horizon) / 2, horizon


@inner
def tally_backlog(path: StoragePath, times: Times, backlog: float, now: float, hours: float) -> None:
    """Add a backlog that lasts for some hours to its integrals over those spans."""
    start, middle, _ = late_halves(times.counted_from, times.horizon)
    path.backlog_before += backlog * max(min(now + hours, middle) - max(now, start), 0.0)
    path.backlog_after += backlog * max(now + hours - max(now, middle), 0.0)
