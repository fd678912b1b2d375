"""From a state to its class: by the model's hand-made features, and by any views of its census that are in use."""

from ..rules.jit import inner
from ..rules.records import NONE, Records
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
