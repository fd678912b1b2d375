"""From a state to its class, and the importance function, which gives each class its share of the effort.

A class follows from the model's hand-made features, and from any views of its census that are in use.
"""

from typing import NamedTuple

import numpy as np

from ..rules.jit import inner
from ..rules.records import NONE, Floats, Records, columns, zeros
from .model import Dynamics, W

# A code's last bits tell the view that is on trial, and the others the class without it.
TRIAL_BITS = 21
_TRIAL_PRIME = 2**TRIAL_BITS - 9

LAST_STRIKE = 15  # a view that the sampler has of any model, whose own have lower numbers: the threat that struck last


class Entry:
    code: int
    row: int


class Lens:
    """What tells states apart."""

    ignored: int  # bits: the hand-made features that do not count. Only tests of the audit leave any out
    views: int  # bits
    on_trial: int  # one more view, or NONE


@inner
def fold(code: int, number: int) -> int:
    """Add a number to a hash."""
    return (code * 1_664_525 + number) & (1 << 63 - TRIAL_BITS) - 1


@inner
def class_code(model: Dynamics[W], world: W, lens: Lens, struck: int) -> int:
    code, ignored, views, view = 0, lens.ignored, lens.views, 0
    for feature in model.features(world):
        code, ignored = fold(code, 0 if ignored & 1 else feature), ignored >> 1
    while views >> view:
        if views >> view & 1:
            code = fold(code, _seen(model, world, view, struck))
        view += 1
    part = 0 if lens.on_trial == NONE else _seen(model, world, lens.on_trial, struck) % _TRIAL_PRIME
    return code << TRIAL_BITS | part


@inner
def _seen(model: Dynamics[W], world: W, view: int, struck: int) -> int:
    return struck if view == LAST_STRIKE else model.census(world, view)


@inner
def classify(code: int, classes: Records[Entry], known: int, may_add: bool) -> int:
    """The row of a class among those known, or NONE. One that is added gets the row `known`."""
    low, high = 0, known
    while low < high:
        middle = (low + high) // 2
        if classes[middle].code == code:
            return classes[middle].row
        low, high = (middle + 1, high) if classes[middle].code < code else (low, middle)
    if not may_add or known == len(classes):
        return NONE
    for place in range(known, low, -1):
        classes[place] = classes[place - 1]
    classes[low].code, classes[low].row = code, known
    return known


class Importance(NamedTuple):
    """For each class, how many branches stand for one real path in it, and how hard each threat is forced there.

    The inverse weight is 0 for a class that the pilot only glimpsed. One more row follows: the inverse weight of a
    loss, and the forcing in such unknown classes.
    """

    classes: Records[Entry]  # sorted by code
    inverse_weight: Floats
    forcing: Floats  # forced strikes for each natural one, by class and threat
    views: int  # bits: those of the census that split its classes

    def with_classes(self, classes: Records[Entry], room: int) -> "Importance":
        """A copy for these classes, which include its own, with room for more. New ones have no inverse weight yet."""
        new, known = blank_importance(room, self.forcing.shape[1], self.views), len(self.classes)
        columns(new.classes)[: len(classes)] = columns(classes)
        new.inverse_weight[:known], new.forcing[:known] = self.inverse_weight[:known], self.forcing[:known]
        return new

    def over(self, parts: Records[Entry]) -> "Importance":
        """The same function, for the parts into which a view on trial has split its classes."""
        own, codes = columns(self.classes), columns(parts)["code"] >> TRIAL_BITS << TRIAL_BITS
        places = np.searchsorted(own["code"], codes).clip(max=len(own) - 1)
        is_known = own["code"][places] == codes
        new, rows = blank_importance(len(parts), self.forcing.shape[1], self.views), own["row"][places[is_known]]
        new_rows = columns(parts)["row"][is_known]
        new.inverse_weight[new_rows], new.forcing[new_rows] = self.inverse_weight[rows], self.forcing[rows]
        return new._replace(classes=parts)


def blank_importance(classes: int, threats: int, views: int = 0) -> Importance:
    return Importance(zeros(Entry, classes), np.zeros(classes + 1), np.zeros((classes + 1, threats)), views)
