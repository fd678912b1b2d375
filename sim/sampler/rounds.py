"""Rounds of scouting, from which an importance function is learnt."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..rules.records import NONE, columns
from ..rules.sample import StopFlag
from .audit import Audit
from .engine import Sampler, Scouts
from .flows import Chain, Flows
from .importance import Importance, blank_importance
from .learning import learn
from .scouting import LEAST_CHANCE

FIRST_BRANCHING = 3.0  # the work of a mission's branches over that of its main path
MOST_LOSSES = (32.0, 256.0)  # of a mission: a run needs a hundred missions, however sure each of them is
MAIN_WORK = (1_000, 100_000)  # of a round's main paths
QUOTAS = (12.0, 300.0)  # of visits to a class and trials of a threat, in the first two rounds
TRIALS = (5_000, 300_000)  # in a round, of all threats in all classes

_MOST_ROUNDS = 5
_AMPLE_ROUNDS = 4  # of the largest size
_DOUBT = 0.1
_FOR_SIZE = 0.25  # the share of the work that follows the lost stripes, and not the losses


class Round(NamedTuple):
    flows: Flows
    importance: Importance  # that which guided it, with the classes that it added
    chance: float  # of a loss
    stake: float  # see `Run`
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

    def findings(self, views: int) -> Findings | None:
        """Rounds, each from blank notes, until one finds the importance function of the earlier ones sound.

        None if they found no way to a loss, or were stopped.
        """
        importance, flows, found = blank_importance(0, self.sampler.model.threats, views), None, None
        quota, pairs, rounds = QUOTAS[0], 0, list[Round]()
        for _ in range(_MOST_ROUNDS):
            fresh = self.round(importance, quota, pairs, min((each.stake for each in rounds[-2:]), default=0.0))
            if self.stop[0]:
                return None
            if not fresh.pairs:  # every mission was lost before branching began
                break
            rounds.append(fresh)
            importance, flows = fresh.importance, flows + fresh.flows if flows else fresh.flows
            is_largest, pairs = 2 * quota * pairs > self.most_trials, fresh.pairs
            quota = max(min(3 * quota, self.most_trials / pairs), float(np.clip(TRIALS[0] / pairs, *QUOTAS)))
            if (last := Chain(fresh.flows)).loss_chance > LEAST_CHANCE:
                chain, doubt = self.aimed(last if flows is fresh.flows else Chain(flows)).doubted()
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
        run, classes = played.run, columns(played.classes).copy()
        begun, self.events = min(run.paths + 1, paths), self.events + run.events
        flows = Flows.noted(played.notes, len(classes), run.steps, begun, quota)
        flows.main_hours[:] *= self.sampler.usual_states  # without them, only the first class is left to the main path
        importance = importance.with_classes(classes, len(classes))
        return Round(flows, importance, run.lost / begun, run.stake / begun, run.paths == paths, bool(run.is_cramped))

    def aimed(self, chain: Chain) -> Chain:
        """With each loss valued by the work that it deserves."""
        return chain.by_size(_FOR_SIZE) if self.most_stripes else chain

    def insisted_on(self, chain: Chain) -> Chain:
        """What more scouting is worth doing for. Once it has cost much, that is the chance of a loss alone."""
        return self.aimed(chain) if self.events < _AMPLE_ROUNDS * self.most_trials else chain

    def audit(self, importance: Importance, found: Findings) -> Audit:
        """For the chance of a loss."""
        audit = Audit.of(importance, found.last)
        return replace(audit, scouted_mean=found.round.chance, is_blind=found.round.is_blind)

    def size_audit(self, importance: Importance, found: Findings) -> Audit | None:
        """For the stripes that a mission loses on average."""
        if not self.most_stripes:
            return None
        audit = Audit.of(importance, found.last.by_size(), self.most_stripes / found.last.mean_stripes)
        return replace(audit, scouted_mean=found.round.stake * self.most_stripes, is_blind=found.round.is_blind)

    def _would_pass(self, earlier: Findings, last: Chain) -> bool:
        """Whether an ordinary run under the earlier importance function would take the routes of the last round."""
        return Audit.of(earlier.importance, self.insisted_on(last)).shortfall(earlier.losses) <= 1
