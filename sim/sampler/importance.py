"""The importance function, which gives each class its share of the effort."""

from typing import NamedTuple

import numpy as np

from ..rules.records import Floats, Records, columns, zeros
from .classes import TRIAL_BITS, Entry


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
