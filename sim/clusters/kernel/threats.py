"""The kinds of event that the sampler may force. Each small chance on a way to loss must be one of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...rules.jit import inner
from ...rules.records import NONE, Records, dtype_of
from .model import CLUSTER, DISK, Model

# The first six strike at a rate. The others strike by chance, in place of a step that is due.
# A BLOCKAGE only ends forced branches, at a rate in proportion to the unavailability. Where that is to be estimated, it
# takes the place of a loss, so that the sampler seeks out the states that are unavailable and not those that are risky.
WEAR, LOSS, SHOCK_BEGINS, READ, LATENT, BLOCKAGE, VICTIM, RISE, GATHERED, OVERRUN, CROWD, AT_START = range(12)


class Threat(NamedTuple):
    source: int
    level: int = DISK  # of the unit that it strikes
    is_near: bool = False  # whether that is one of `World.near`, or one of the rest
    size: int = 0  # of a rise in the worst damage, or of a crowd
    is_young: bool = False  # whether it strikes the disks in their infancy, near or not, and the others do not


YOUNG_WEAR = 2  # its place among the threats


def list_threats(model: Model, most_rise: int) -> Records[Threat]:
    """`most_rise` is 0 if it is known which groups a unit holds."""
    threats = [*_on_units(model), *(Threat(RISE, size=rise) for rise in range(1, most_rise + 1))]
    if model.crowd_level != NONE:
        crowds = range(model.least_rare_crowd, max(model.least_rare_crowd, model.fatal) + 1)
        threats += [Threat(CROWD, size=crowd) for crowd in crowds if model.crowd_chances[crowd]]
    if model.failed:
        threats += [Threat(AT_START, DISK, is_near) for is_near in (False, True)]
    if model.misreads:
        threats.append(Threat(READ))
    if model.has_latent_errors:
        threats += [Threat(LATENT), Threat(GATHERED)]
    if model.has_stages:
        threats.append(Threat(OVERRUN))
    if model.watches:
        threats.append(Threat(BLOCKAGE))
    return np.array(threats, dtype_of(Threat))


def _on_units(model: Model) -> Iterator[Threat]:
    """The wear of ageing disks comes first: of far ones, of near ones, and of young ones. A LOSS has a steady rate."""
    yield from (Threat(WEAR, DISK, is_near) for is_near in (False, True) if model.ageing)
    if model.infancy:
        yield Threat(WEAR, is_young=True)
    for level in range(CLUSTER):
        if model.loss_rate[level] or (level == DISK and not model.ageing):
            yield from (Threat(LOSS, level, is_near) for is_near in (False, True))
    for is_near in (False, True) if model.shock_rate else ():
        yield Threat(SHOCK_BEGINS, model.shock_level, is_near)
        yield Threat(VICTIM, model.victim_level, is_near)


@inner
def crowd_chance(model: Model, crowd: int) -> float:
    """That the placement has a rare crowd: see crowding.py. A fatal one stands for all larger ones too."""
    chance = 0.0
    for larger in range(crowd, crowd + 1 if crowd < model.fatal else len(model.crowd_chances)):
        chance += model.crowd_chances[larger]
    return chance
