"""A store with a state byte for every unit, and the compiled loop that plays every request on it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...rules.clock import Clock
from ...rules.jit import entry, inner
from ...rules.sample import DISKS
from ...rules.stripe import BAD, GOOD, MISSING, MOST_IN_LIMBO, SAFE, Stripe, read, verdict, write
from ...scenario.arrays.model import ArrayScenario
from .ledger import Harm, Ledger
from .store import Store
from .sweep import Geometry, Sweep

Placement = NDArray[np.int32]
Flags = NDArray[np.bool_]

_AHEAD = 64  # requests whose targets are drawn together


class AllUnits:
    """Every unit of the system, by group, stripe and position, so that one loop can serve all groups."""

    def __init__(self, scenario: ArrayScenario, rng: np.random.Generator) -> None:
        shape, groups = Geometry(scenario), scenario.layout.groups
        self.units = np.zeros((groups, shape.stripes, shape.width), np.int8)
        self.members = np.empty(self.units.shape, np.int32)
        self.takes_writes = np.ones((groups, shape.members), np.bool_)
        place(self.members.reshape(-1, shape.width), np.arange(shape.members, dtype=np.int32), rng)
        # The first arguments of `play_requests`, which cannot allocate its own room for upcoming requests.
        self.arrays = self.units, self.members, self.takes_writes, np.zeros((_AHEAD, 4), np.int64)


class LiteralStore(Store):
    def __init__(self, scenario: ArrayScenario, env: Clock, ledger: Ledger, group: int, all_units: AllUnits) -> None:
        super().__init__(scenario, env, ledger, group)
        self._units, self._members = all_units.units[group], all_units.members[group]
        self._takes_writes = all_units.takes_writes[group]

    def units(self, stripe: int) -> Stripe:
        units: Stripe = self._units[stripe]
        return units

    def members(self, stripe: int) -> list[int]:
        return list(self._members[stripe].tolist())

    def admit_writes(self, member: int) -> None:
        super().admit_writes(member)
        self._takes_writes[member] = True

    def _erase(self, members: Sequence[int], harm: Harm) -> None:
        is_erased = np.zeros(self.shape.members, np.bool_)
        is_erased[list(members)] = True
        self._takes_writes[is_erased] = False
        erased = is_erased[self._members]
        self._units[erased] = MISSING
        harmed = erased.any(axis=1) & ((self._units != GOOD).sum(axis=1) > self.shape.parity)
        if harmed.sum() > MOST_IN_LIMBO:  # a loss in any case, so millions of stripes can be counted at once
            crowded = harmed & ((self._units == MISSING).sum(axis=1) > self.shape.parity)
            if crowded.any():
                harm.add(DISKS, stripes=float(harmed.sum()))
                return
        for stripe in np.flatnonzero(harmed).tolist():
            self._assess(stripe, harm)

    def restore(self, member: int) -> None:
        self._units[(self._members == member) & (self._units == MISSING)] = GOOD
        self._takes_writes[member] = True
        super().restore(member)

    def skip_to(self, member: int, address: int) -> None:
        passed = self.shape.between(0, address).stop
        self._units[:passed][self._members[:passed] == member] = GOOD

    def rebuild_stop(self, sweep: Sweep, members: Sequence[int]) -> int:
        return sweep.position + 1

    def scrub_stop(self, sweep: Sweep) -> int:
        return sweep.position + 1

    def _suspects(self, stripes: range) -> list[int]:
        rows, _ = (self._units[stripes.start : stripes.stop] == BAD).nonzero()
        return [stripes[row] for row in dict.fromkeys(rows.tolist())]


@entry
def place(members: Placement, deck: Placement, rng: np.random.Generator) -> None:
    """Deal each stripe its members from the top of a shuffled deck."""
    for stripe in range(members.shape[0]):
        for position in range(members.shape[1]):
            pick = position + int(rng.random() * (len(deck) - position))
            deck[position], deck[pick] = deck[pick], deck[position]
            members[stripe, position] = deck[position]


@inner
def _choose(uniform: float, among: int) -> tuple[int, float]:
    """An index, and what is left of the draw as a fresh uniform."""
    index = int(uniform * among)
    return index, uniform * among - index


@inner
def _aim(upcoming: NDArray[np.int64], units: NDArray[np.int8], data: int, rng: np.random.Generator) -> None:
    """Draw the group, stripe and data unit of the next requests."""
    for turn in range(_AHEAD):
        # One draw makes three choices, which between them take at most 24 of its 53 bits.
        upcoming[turn, 0], rest = _choose(rng.random(), units.shape[0])
        upcoming[turn, 1], rest = _choose(rest, units.shape[1])
        upcoming[turn, 2], _ = _choose(rest, data)
    # Touching the units now lets their cache misses overlap, which on a large array is most of the cost.
    for turn in range(_AHEAD):
        upcoming[turn, 3] = units[upcoming[turn, 0], upcoming[turn, 1], upcoming[turn, 2]]


@entry
def play_requests(
    units: NDArray[np.int8],
    members: Placement,
    takes_writes: Flags,
    upcoming: NDArray[np.int64],
    data: int,
    write_fraction: float,
    per_unit_write: float,
    any_limbo: bool,
    requests: int,
    spoiled: Flags,
    rng: np.random.Generator,
) -> tuple[int, int, int, bool]:
    """Play requests until one meets a stripe in limbo or writes a unit badly, which it marks in `spoiled`.

    Returns that request's number (from 1; 0 if there was none), its group and stripe, and whether it succeeded.
    """
    width = units.shape[2]
    for request in range(1, requests + 1):
        is_read = rng.random() >= write_fraction
        turn = (request - 1) % _AHEAD
        if turn == 0:
            _aim(upcoming, units, data, rng)
        group, stripe, target = upcoming[turn, 0], upcoming[turn, 1], upcoming[turn, 2]
        row = units[group, stripe]
        notable = any_limbo and verdict(row, data, True) != SAFE
        if is_read:
            succeeded = read(row, data, target)
        else:
            has_disk = row[target] != MISSING or takes_writes[group, members[group, stripe, target]]
            succeeded = write(row, data, target, has_disk)
            for written in range(data - 1, width):
                position = target if written < data else written
                if row[position] == GOOD and rng.random() < per_unit_write:
                    spoiled[position] = notable = True
        if notable:
            return request, group, stripe, succeeded
    return 0, 0, 0, True
