"""The compiled sampler as Python sees it: allocate, play, and make more room when some runs out."""

from typing import NamedTuple

import numpy as np

from ..errors import ScenarioError
from ..rules.records import NONE, Records, columns, dtype_of, zeros
from ..rules.sample import LOSS, Sample, StopFlag
from .classes import Entry, Importance, Lens, blank_importance
from .model import Model
from .state import PLAIN, RARE, SCOUTING, Branch, Context, Control, Log, Stack, Stop, Strikes, blank_log

_UNLIMITED = 2**62
_MOST_LOSSES = 2**24
FIRST_CLASSES, MOST_CLASSES = 4**6, 4**8


class Played(NamedTuple):
    """The paths that were finished, and what they cost."""

    sample: Sample
    control: Control
    classes: Records[Entry]  # those of the importance function, and those that scouts added
    log: Log


class Scouts(NamedTuple):
    quota: float  # of visits to each class, and trials of each threat there
    known_stake: float  # see `Control`
    most_stripes: float
    on_trial: int = NONE  # a view that splits the classes further


class Sampler:
    """Plays a model, and plainly before `branch_from` whatever the importance function. Threads may share it.

    Where missions end as soon as their damage is repaired, they have no `usual_states`: a state that fills much of
    their time may yet be a rare one, such as a very slow repair.
    """

    ignored = 0  # see `Lens`

    def __init__(self, model: Model, branch_from: float = 0.0, usual_states: bool = True) -> None:
        self.model, self.branch_from, self.usual_states = model, branch_from, usual_states
        self.depth, self.losses, self.classes = 12, 16384, FIRST_CLASSES  # the room for each, which grows as needed

    def simulate(
        self, paths: int, rng: np.random.Generator, stop: StopFlag, importance: Importance | None
    ) -> Sample | None:
        """Plain missions, or with an importance function branching ones. None if they were stopped."""
        sample = self.play(paths, rng, stop, importance).sample
        return sample if len(sample.paths) == paths else None

    def play(
        self,
        paths: int,
        rng: np.random.Generator,
        stop: StopFlag,
        importance: Importance | None = None,
        scouts: Scouts | None = None,
        budget: int = _UNLIMITED,
    ) -> Played:
        """As many of so many missions as a budget of events allows."""
        model, mode = self.model, SCOUTING if scouts else RARE if importance else PLAIN
        # Starting over from the same random state makes a chunk the same whatever the room was.
        random_state, flag = rng.bit_generator.state, stop.view(dtype_of(Stop))[0]
        importance = importance or blank_importance(0, model.threats)
        lens = zeros(Lens, 1)[0]
        lens.ignored, lens.views, lens.on_trial = self.ignored, importance.views, scouts.on_trial if scouts else NONE
        while True:
            control, rows, losses = zeros(Control, 1)[0], zeros(model.path, paths), np.zeros(self.losses, LOSS)
            control.mode, control.horizon, control.branch_from, control.budget = (
                mode,
                model.horizon,
                self.branch_from,
                budget,
            )
            control.classes, depth, used, log = len(importance.classes), self.depth, importance, blank_log(0, 0)
            if scouts:
                control.quota, control.known_stake, control.most_stripes = (
                    scouts.quota,
                    scouts.known_stake,
                    scouts.most_stripes,
                )
                depth, used = model.most_depth, importance.with_classes(importance.classes, self.classes)
                log, control.stops_if_cramped = blank_log(self.classes, model.threats), self.classes < MOST_CLASSES
            world, stack = (
                model.allocate(depth, rng, flag),
                Stack(zeros(Branch, depth), zeros(Strikes, depth, model.threats), np.zeros((depth, model.threats))),
            )
            model.play(world, stack, Context(control, rng, flag, lens, used, log, rows, losses))
            if world.system.full != NONE:
                model.enlarge(world)
            elif control.is_cramped and control.stops_if_cramped:
                self.classes *= 4
            elif control.too_deep:
                self.depth = max(self.depth, 2 * depth)
            elif control.losses == _MOST_LOSSES:
                raise ScenarioError("One mission of this scenario has too many branches. Use the method plain.")
            elif control.losses == len(losses):
                self.losses = max(self.losses, min(4 * len(losses), _MOST_LOSSES))
            else:
                losses = losses[: np.searchsorted(losses["path"][: control.losses], control.paths)]
                return Played(
                    Sample(columns(rows)[: control.paths], losses), control, used.classes[: control.classes], log
                )
            rng.bit_generator.state = random_state
