"""Rounds of scouting, and the importance function that is learnt from their chain.

Effort goes to a class in proportion to its chance of loss.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..rules.records import NONE, Floats, columns
from ..rules.sample import StopFlag
from .audit import Audit
from .classes import Importance, blank_importance
from .engine import Sampler, Scouts
from .flows import Chain, Flows
from .scouts import LEAST_CHANCE

FIRST_BRANCHING = 3.0  # the work of a mission's branches over that of its main path
MOST_LOSSES = (32.0, 256.0)  # of a mission: a run needs a hundred missions, however sure each of them is
MAIN_WORK = (1_000, 100_000)  # of a round's main paths
QUOTAS = (12.0, 300.0)  # of visits to a class and trials of a threat, in the first two rounds
TRIALS = (5_000, 300_000)  # in a round, of all threats in all classes

_MOST_ROUNDS = 5
_AMPLE_ROUNDS = 4  # of the largest size
_DOUBT = 0.1
_DEAR = 1.5  # ordinary events
_PROBED = 10.0 ** -np.arange(2, 30, 2)
_PROBING_QUOTA = 3.0
_CAUTION = 10.0
_FOR_SIZE = 0.25  # the share of the work that follows the lost stripes, and not the losses

_WATCH = 0.1  # forced strikes in each segment, shared among all threats, in case the pilot misjudged one
_UNKNOWN = 0.2  # forced strikes in a segment, of each threat that the pilot never tried there
_MOST_WATCH = 30.0  # in the segment that has the most hazard


class Round(NamedTuple):
    flows: Flows
    importance: Importance  # that which guided it, with the classes that it added
    chance: float  # of a loss
    stake: float  # see `Control`
    is_whole: bool  # whether the budget was enough
    is_blind: bool

    @property
    def pairs(self) -> int:
        """Classes, and threats in them."""
        return int((self.flows.hazards > 0).sum()) + len(self.importance.classes)


class Findings(NamedTuple):
    importance: Importance
    chain: Chain  # from all rounds, with its doubts
    last: Chain  # from the last round alone
    round: Round  # that one, but with the lesser chance and stake of the last two

    @property
    def losses(self) -> float:
        """In a mission, under the importance function."""
        return float(self.importance.inverse_weight[-1] * self.chain.loss_chance)


@dataclass
class Scouting:
    sampler: Sampler
    main_work: float  # events in a main path
    most_stripes: float  # that one loss can take, or 0 if its size is of no interest
    rng: np.random.Generator
    stop: StopFlag
    events: int = 0  # so far

    @property
    def most_trials(self) -> float:
        return TRIALS[1] / self.sampler.model.event_work

    @property
    def for_size(self) -> float:
        return _FOR_SIZE if self.most_stripes else 0.0

    @property
    def insisted_for_size(self) -> float:
        """Once scouting has cost much, more is worth doing for the chance of a loss alone."""
        return self.for_size if self.events < _AMPLE_ROUNDS * self.most_trials else 0.0

    @cached_property
    def _probed_stake(self) -> float:
        """A cautious guess at the stake, where events are dear, or else 0.

        Scouts who know of none go first into states that cannot matter. These go ever deeper until they meet a loss.
        """
        blank = blank_importance(0, self.sampler.model.threats)
        for stake in _PROBED if self.sampler.model.event_work > _DEAR else ():
            if (found := self.round(blank, _PROBING_QUOTA, 0, stake).stake) or self.stop[0]:
                return min(found, stake) / _CAUTION
        return 0.0

    def findings(self, views: int) -> Findings | None:
        """Rounds, each from a blank log, until one finds the importance function of the earlier ones sound.

        None if they found no way to a loss, or were stopped.
        """
        importance, flows, found = blank_importance(0, self.sampler.model.threats, views), None, None
        quota, pairs, rounds, probed = QUOTAS[0], 0, list[Round](), self._probed_stake
        for _ in range(_MOST_ROUNDS):
            fresh = self.round(importance, quota, pairs, min((each.stake for each in rounds[-2:]), default=probed))
            if self.stop[0]:
                return None
            if not fresh.pairs:  # every mission was lost before branching began
                break
            rounds.append(fresh)
            importance, flows = fresh.importance, flows + fresh.flows if flows else fresh.flows
            is_largest, pairs = 2 * quota * pairs > self.most_trials, fresh.pairs
            quota = max(min(3 * quota, self.most_trials / pairs), float(np.clip(TRIALS[0] / pairs, *QUOTAS)))
            if (last := Chain(fresh.flows)).loss_chance > LEAST_CHANCE:
                chain, doubt = (last if flows is fresh.flows else Chain(flows)).by_size(self.for_size).doubted()
                is_sound: bool = found is not None and fresh.is_whole and self._would_pass(found, last)
                importance = learn(chain, importance, FIRST_BRANCHING * self.main_work, MOST_LOSSES[1])
                chance, stake = np.min([(each.chance, each.stake) for each in rounds[-2:]], axis=0)
                found = Findings(importance, chain, last, fresh._replace(chance=chance, stake=stake))
                if fresh.is_blind or (is_sound and (doubt < _DOUBT or is_largest)):
                    break
            elif len(rounds) > 1 and not found:
                break
        return found

    def round(self, importance: Importance, quota: float, pairs: int, stake: float, on_trial: int = NONE) -> Round:
        """Its size follows from the `pairs` that an earlier one met, if there was one."""
        paths = max(int(np.clip(pairs * quota / 2, *MAIN_WORK) / self.main_work), 4)
        budget = int(20 * (paths * self.main_work + (pairs * quota or TRIALS[1] / 6)))
        scouts = Scouts(quota, stake, self.most_stripes, on_trial)
        played = self.sampler.play(paths, self.rng, self.stop, importance, scouts, budget)
        control, classes = played.control, columns(played.classes).copy()
        begun, self.events = min(control.paths + 1, paths), self.events + control.events
        flows = Flows.noted(played.log, len(classes), control.steps, begun, quota)
        flows.main_hours[:] *= self.sampler.usual_states  # without them, only the first class is left to the main path
        importance = importance.with_classes(classes, len(classes))
        return Round(
            flows,
            importance,
            control.lost / begun,
            control.stake / begun,
            control.paths == paths,
            bool(control.is_cramped),
        )

    def _would_pass(self, earlier: Findings, last: Chain) -> bool:
        """Whether an ordinary run under the earlier importance function would take the routes of the last round."""
        return Audit.of(earlier.importance, last.by_size(self.insisted_for_size)).shortfall(earlier.losses) <= 1


def learn(chain: Chain, earlier: Importance, branch_work: float, most_losses: float) -> Importance:
    """An importance function for the classes of an earlier one, under which a mission's branches take about
    `branch_work` events."""
    scale = 1 / chain.loss_chance
    for _ in range(4):
        inverse_weights, forcing = _efforts(chain, scale)
        work = chain.segments @ (inverse_weights * (1 + (forcing * chain.hazards).sum(axis=1)) - 1)
        scale = float(np.clip(scale * branch_work / max(work, 1e-9), 2.0, max(most_losses / chain.loss_chance, 2.0)))
    inverse_weights, forcing = _efforts(chain, scale)
    watch = np.where(chain.untried > 0, _UNKNOWN, _WATCH / chain.threats) / np.maximum(chain.hazards, LEAST_CHANCE)
    # A threat that most states of a class lack would otherwise be forced millions of times in the others.
    watch = np.minimum(watch, _MOST_WATCH / np.maximum(chain.peaks, LEAST_CHANCE))
    # No branch needs to weigh less than a loss does.
    lightest = scale * chain.greatest_value
    watch = np.minimum(watch, (lightest / inverse_weights - 1)[:, None]) * (chain.hazards > 0)
    longest = np.where(chain.home[:, None], 0.0, chain.hazards).max(axis=0)
    unknown = np.maximum(_UNKNOWN / np.maximum(longest, LEAST_CHANCE) - 1, 0.0) * (longest > 0)
    forcing = np.where(chain.is_known[:, None], np.maximum(forcing, watch), 0.0)
    # A class is only glimpsed if the threats that were never tried there could outweigh its chance of loss.
    is_rated = chain.home | ((chain.hazards * (chain.untried > 0)).sum(axis=1) <= chain.chances)
    inverse_weights = np.r_[inverse_weights * chain.is_known * is_rated, scale]
    return earlier._replace(inverse_weight=inverse_weights, forcing=np.vstack((forcing, unknown)))


def _efforts(chain: Chain, scale: float) -> tuple[Floats, Floats]:
    """Inverse weights, and the forcing that leads to their root mean square over each threat's outcomes."""
    wanted, cells = np.maximum(chain.chances * scale, 1.0), (chain.source, chain.threat)
    rise = np.minimum(np.maximum(chain.prospects * scale, 1.0) / wanted[chain.source], 1e150)
    square, greatest = np.zeros((2, chain.classes, chain.threats + 1))
    np.add.at(square, cells, chain.share * rise**2)
    np.maximum.at(greatest, cells, rise)
    # Where one outcome nearly always comes, aim at its weight exactly: clones would only add noise.
    aim = np.where(square > greatest**2 / 2, greatest, np.sqrt(square))
    return wanted, np.maximum(aim[:, :-1] - 1, 0.0)
