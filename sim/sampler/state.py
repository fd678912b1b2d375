"""What the compiled sampler works with: the scouts' log, the branches, and the context of one call."""

from typing import NamedTuple

import numpy as np

from ..rules.records import Floats, Records, zeros
from ..rules.sample import Loss, Path
from .classes import Importance, Lens

LOSS_OUTCOME = -2  # any other outcome of a step is a class, or NONE for the mission's end

_STEPS_FOR_A_CLASS = 48
PLAIN, RARE, SCOUTING = range(3)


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


class Log(NamedTuple):
    """What scouts write down: how often real missions would be in each class, meet each threat, and take each step."""

    visits: Records[Visits]
    exposures: Records[Exposure]  # by class and threat, with a last column for all other events
    steps: Records[Step]


def blank_log(classes: int, threats: int) -> Log:
    return Log(zeros(Visits, classes), zeros(Exposure, classes, threats + 1), zeros(Step, _STEPS_FOR_A_CLASS * classes))


class Branch:
    inverse_weight: float  # how many branches stand for one real path in its state
    height: float  # it lives while its inverse weight stays above this
    stands_for: float  # branches like it: more than 1 if it, or a forebear, was one of too many to play them all
    thinning: float  # the same for those that it is starting
    kind: int  # the class of its state
    planned: bool  # whether the next three are drawn
    end: float  # of its segment
    ending: int
    culprit: int  # the threat that ends the segment
    struck: int  # the last that did
    threat: int  # the one being forced
    forcing: float  # its forced strikes for each natural one
    culprit_forcing: float
    owed: float  # strikes still to be forced. The fraction carries over, so that their number hardly varies
    tied_at: float  # the inverse weight at which that fraction was last tied to the height
    clones: int  # still to be started, for a rise in inverse weight from `floor` that no forcing had foreseen
    floor: float
    anchor: float  # the inverse weight in the last class that was known
    danger: int  # of its last state


class Strikes:
    """Where the last strike of one threat at one depth fell. The next falls a step on, which spreads them evenly."""

    share: float  # of the segment's hazard
    rise: float  # of its height, within the range of the forced branches
    luck: float  # for the model to spend


class Stack(NamedTuple):
    """The branch being played and its forebears, by depth."""

    branches: Records[Branch]
    strikes: Records[Strikes]
    hazards: Floats  # of each threat in the branch's segment


class Control:
    """The settings of one call of `splitting.play`, and its counts so far."""

    mode: int
    horizon: float
    branch_from: float  # until then, paths are plain
    budget: int
    events: int
    paths: int
    losses: int
    classes: int
    deepest: int  # in this mission
    too_deep: bool
    quota: float  # of scouts' visits to each class
    most_stripes: float  # that one loss can take, or 0 if its size is of no interest
    known_stake: float  # from earlier scouts: the chance of a loss, or the mean share of those stripes that is lost
    stake: float  # the same from these scouts, summed over their paths
    lost: float  # the weight of their losses
    steps: int  # in their log
    is_cramped: bool  # they met a class or a step that they had no room for
    stops_if_cramped: bool
    family: int
    offspring: float  # the branches that a main path calls for where it is alone, before any chance in drawing them
    offspring_sum: float
    offspring_squares: float


class Stop:
    asked: bool  # set by another thread


class Context(NamedTuple):
    control: Control
    rng: np.random.Generator
    stop: Stop
    lens: Lens
    importance: Importance
    log: Log
    paths: Records[Path]
    losses: Records[Loss]
