"""Erasure codes, and the rule that says which missing shards a code can do without."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Marks = tuple[bool, ...]  # by position
# For 0, 1, 2 and more lost units, the most marked shards of one group that they can hold.
Worst = Callable[[Marks], NDArray[np.int64]]

GLOBAL = -1  # in place of a local group, for a shard that is in none


@dataclass(frozen=True)
class Code:
    """`lrc(data, local_groups, global_parities)` of Huang et al. Without local groups it is k+m, or copies.

    The positions of a group's shards are in the order data, local parities, global parities.
    """

    name: str
    data: int
    global_parities: int
    local_groups: int = 0

    @property
    def width(self) -> int:
        return self.data + self.local_groups + self.global_parities

    @cached_property
    def local_group_of(self) -> tuple[int, ...]:
        """For each position, its local group or GLOBAL."""
        if not self.local_groups:
            return (GLOBAL,) * self.width
        of_data = (position * self.local_groups // self.data for position in range(self.data))
        return (*of_data, *range(self.local_groups), *(GLOBAL,) * self.global_parities)

    @property
    def tolerates(self) -> int:
        """The most shards that may be missing, whichever they are."""
        return self.global_parities + (self.local_groups > 0)

    @property
    def reads(self) -> float:
        """The shards that are read to rebuild one, as a mean over the positions."""
        data, local = self.data, self.local_groups
        return ((data + local) * data / local + self.global_parities * data) / self.width if local else data

    def decodes(self, missing: Iterable[int]) -> bool:
        """Each local group makes up for one of its missing positions, and the global parities for all the others."""
        local_groups = [self.local_group_of[position] for position in missing]
        return len(local_groups) - len(set(local_groups) - {GLOBAL}) <= self.global_parities

    def essential(self, missing: set[int]) -> int:
        """How many of the good shards of a group that decodes could not be lost as well."""
        if len(missing) < self.tolerates:
            return 0
        return sum(not self.decodes((*missing, good)) for good in range(self.width) if good not in missing)

    def fewest_fatal(self, worst: Worst) -> float:
        """The fewest lost units that can be too many, which is infinite if none are.

        Data is lost if some local groups and the global parities together lack more shards than they have parities.
        """

        def fewest(marks: Marks, parities: int) -> float:
            is_fatal = worst(marks) > parities
            return int(is_fatal.argmax()) if is_fatal.any() else math.inf

        found = math.inf
        for size in range(self.local_groups > 0, self.local_groups + 1):
            parities = self.global_parities + size
            least = fewest((True,) * self.width, parities)
            for chosen in combinations(range(self.local_groups), size):
                if found > least:
                    marks = tuple(local in (GLOBAL, *chosen) for local in self.local_group_of)
                    found = min(found, fewest(marks, parities))
        return found


def most_held(places: NDArray[np.int64], marks: Marks) -> NDArray[np.int64]:
    """The `Worst` of a table that has the unit of each group and position. A negative number is no unit."""
    ordered = np.sort(places[:, list(marks)]).T
    held = (ordered >= 0).astype(np.int8)
    for position in range(1, len(ordered)):  # the last of a run of equal units takes its length
        moved = held[position - 1] * (ordered[position] == ordered[position - 1])
        held[position - 1] -= moved
        held[position] += moved
    most = np.sort(held, axis=0)[::-1].cumsum(axis=0, dtype=np.int8).max(axis=1)
    return np.pad(np.append(0, most), (0, len(marks) - len(most)), "edge")
