"""What sets replacements apart: they may die young, and those of one batch may fail at about the same time."""

import math
from collections.abc import Collection
from typing import Annotated

import numpy as np

from ..scenario.distributions import Distribution
from ..scenario.model import Scenario
from .jit import inner
from .laws import capped_hazard
from .records import Records

SPANS = 4
_SHORTEST = 4.0  # times the healing of one failure
_RATIO = 10.0
_FRAIL = 3e-3  # the least chance that a new disk dies young, for that to be worth watching


def infancy(lives: Collection[Distribution], usual_rate: float, repair_hours: float, horizon: float) -> float:
    """The age up to which a new disk may be likelier to fail than all the rest of its group, or 0."""
    ages = np.unique(np.r_[np.geomspace(1e-3, max(horizon, 1.0), 400), [age for law in lives for age in law.corners]])
    wear = sum(capped_hazard(law, ages) for law in lives)
    excess = -np.expm1(-wear) - usual_rate * ages
    end = int(excess.argmax())
    return float(ages[end]) if excess[end] > _FRAIL and ages[end] > repair_hours else 0.0


def batch_spans(scenario: Scenario, horizon: float) -> tuple[float, ...]:
    """The times within which replacements count as one batch. The first has no end, and those not needed are 0."""
    ages = scenario.has_ageing
    if not (scenario.replaces_disks and (ages or scenario.unlike_lives)):
        return (0.0,) * SPANS
    spans = (_SHORTEST * scenario.healing_hours * _RATIO**power for power in range(SPANS - 1))
    return math.inf, *(span if ages and span < horizon / math.sqrt(_RATIO) else 0.0 for span in spans)


class Batches:
    """For each span: the largest batch in one group so far, and the one that more disks may still join."""

    largest: Annotated[Records[int], SPANS]
    open: Annotated[Records[int], SPANS]
    closes_at: Annotated[Records[float], SPANS]


@inner
def clear_batches(batches: Batches) -> None:
    for index in range(SPANS):
        batches.largest[index], batches.open[index], batches.closes_at[index] = 0, 0, 0.0


@inner
def count_batches(batches: Batches, index: int, size: int, now: float, span: float) -> int:
    """Note the batch that a disk has just joined, if any. Returns a view for a census."""
    if now >= batches.closes_at[index]:
        batches.open[index] = 0
    if size >= max(batches.open[index], 1):
        batches.open[index], batches.closes_at[index] = size, now + span
    batches.largest[index] = max(batches.largest[index], size)
    return batches.largest[index] << 10 | batches.open[index]


@inner
def next_closing(batches: Batches, now: float) -> float:
    """A segment ends then, so that failures can be forced while a batch is open."""
    soonest = math.inf
    for time in batches.closes_at:
        if now < time < soonest:
            soonest = time
    return soonest
