"""What an engine hands back: a row for each path, and a row for each loss."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .records import dtype_of

CAUSES = ("disks", "bad_unit", "read_error", "write_hole")
DISKS, BAD_UNIT, READ_ERROR, WRITE_HOLE = range(4)

# Whether an UNBE in a degraded stripe caused the loss, and if so whether it came before the group's last failure.
NO_UNBE, OLD_UNBE, NEW_UNBE = range(3)

NO_ROUTE = 0

# To steer toward unavailable states, a kernel reports so many losses for a mission that is unavailable throughout.
BLOCKAGES = 0.01


class Path:
    hours: float  # until the first loss or the horizon; the other fields cover the same time
    degraded_hours: float  # added over the groups
    unavailable_hours: float
    failures: float
    replacements: float
    waits: float  # failures that found no spare in the pool
    # Only clusters count the next three: times that data became unavailable, and the hours of that which outages alone
    # explain, and which missing shards alone do.
    interruptions: float
    outage_hours: float
    shortage_hours: float
    lone_failures: float  # of one disk by itself, in a group or a cluster that was healthy
    # Only the kernels fill these two: see backlog.py.
    backlog_before: float
    backlog_after: float


class Loss:
    path: int
    time: float
    weight: float  # 1 under plain sampling
    stripes: float  # how many were lost, or an unbiased estimate of that
    cause: int
    unbe: int
    route: int  # a number that the model can put in words, or NO_ROUTE
    after_lone_failure: bool  # whether one of those began the trouble


PATH, LOSS = dtype_of(Path), dtype_of(Loss)

# One byte that another thread sets to make an engine drop its work.
StopFlag = NDArray[np.uint8]


class Sample(NamedTuple):
    paths: NDArray[np.void]
    losses: NDArray[np.void]
