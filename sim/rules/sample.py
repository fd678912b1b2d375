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
    """All that the sampler knows of a mission's row. A model adds its tallies: see tallies.py."""

    hours: float


class Loss:
    path: int
    time: float
    weight: float  # 1 under plain sampling
    stripes: float  # how many were lost, or an unbiased estimate of that
    cause: int
    unbe: int
    route: int  # a number that the model can put in words, or NO_ROUTE
    after_lone_failure: bool  # whether one of those began the trouble


LOSS = dtype_of(Loss)

# One byte that another thread sets to make an engine drop its work.
StopFlag = NDArray[np.uint8]


class Sample(NamedTuple):
    paths: NDArray[np.void]
    losses: NDArray[np.void]
