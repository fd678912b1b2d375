"""What scouts write down: how often real missions would be in each class, meet each threat, and take each step."""

from typing import NamedTuple

from ..rules.records import Records, zeros

LOSS_OUTCOME = -2  # any other outcome of a step is a class, or NONE for the mission's end

_STEPS_FOR_A_CLASS = 48


class Visits:
    """Of a class. All but the hours are weighted, so that they add up to what real missions would show."""

    arrivals: float
    family: int  # the latest to arrive: a branch off the main path, with all its descendants
    family_arrivals: float
    dominance: float  # the sum of the squared shares of the families in the arrivals
    segments: float
    main_hours: float


class Exposure:
    """Of a class to one threat, or to all other events."""

    hazard: float
    peak: float  # the most of it in one segment, not weighted
    last_step: int  # the head of a linked list; 0 ends it


class Step:
    source: int
    threat: int
    target: int
    weight: float
    stripes: float  # lost, and weighted likewise
    earlier: int


class Notes(NamedTuple):
    visits: Records[Visits]
    exposures: Records[Exposure]  # by class and threat, with a last column for all other events
    steps: Records[Step]


def blank_notes(classes: int, threats: int) -> Notes:
    return Notes(
        zeros(Visits, classes), zeros(Exposure, classes, threats + 1), zeros(Step, _STEPS_FOR_A_CLASS * classes)
    )
