"""The loss rule, and what requests do to one stripe.

A stripe is an array with a state for each unit: its `data` data units first, then its parity units.
"""

import numpy as np
from numpy.typing import NDArray

from .jit import entry

Stripe = NDArray[np.int8]

GOOD, BAD, MISSING = range(3)
# A stripe in limbo has lost one data unit and all its parity, so only a write to that unit can save it.
SAFE, LIMBO, LOST = range(3)

# One failure that puts more stripes than this in limbo is a loss: writes would have to win every race.
MOST_IN_LIMBO = 256

# Up to this many, stripes whose placement or rewritten units matter are all kept. Beyond it they are drawn as needed.
FEW_STRIPES = 256


@entry
def count(stripe: Stripe, state: int) -> int:
    found = 0
    for unit in stripe:
        found += unit == state
    return found


@entry
def verdict(stripe: Stripe, data: int, has_writes: bool) -> int:
    """Which failures are fatal: more unusable units than there is parity."""
    parity = len(stripe) - data
    unusable = len(stripe) - count(stripe, GOOD)
    if unusable <= parity:
        return SAFE
    if has_writes and unusable == parity + 1:
        good_data = missing_data = 0
        for position in range(data):
            good_data += stripe[position] == GOOD
            missing_data += stripe[position] == MISSING
        if missing_data == 1 and good_data == data - 1:
            return LIMBO
    return LOST


@entry
def repair(stripe: Stripe) -> None:
    for position in range(len(stripe)):
        if stripe[position] == BAD:
            stripe[position] = GOOD


@entry
def read(stripe: Stripe, data: int, target: int) -> bool:
    """Read a data unit. False if that needs parity which is gone."""
    if stripe[target] == BAD:
        stripe[target] = GOOD
    return bool(stripe[target] == GOOD) or verdict(stripe, data, True) == SAFE


@entry
def write(stripe: Stripe, data: int, target: int, has_disk: bool) -> bool:
    """Write a data unit and its parity without error. False if that needs lost parity, or has no disk to go to.

    The target and the parity units that are good afterwards are the ones written, and so open to an UNBE.
    """
    if stripe[target] == MISSING:
        repair(stripe)
        if has_disk:
            stripe[target] = GOOD
        return has_disk or verdict(stripe, data, True) == SAFE
    if verdict(stripe, data, True) != SAFE:
        return False
    stripe[target] = GOOD
    for position in range(data, len(stripe)):
        if stripe[position] == BAD:
            stripe[position] = GOOD
    return True
