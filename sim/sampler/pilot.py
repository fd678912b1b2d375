"""A pilot that learns an importance function and chooses between plain and rare-event sampling.

Its paths are thrown away. It is measured in events, never by a clock, so that a seed always leads to the same choice.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..rules.records import columns
from ..rules.sample import Sample, StopFlag
from .audit import Audit
from .engine import Played, Sampler, Scouts
from .flows import Chain, Flows
from .importance import Importance, blank_importance
from .learning import learn
from .scouting import LEAST_CHANCE

_FIRST_PATHS = 8
_PLAIN_WORK = 2_000
_CHEAP_ENOUGH = 12.0  # events for each unit of precision, below which plain sampling leaves nothing to gain
_MOST_ROUNDS = 5
_QUOTAS = (12.0, 300.0)  # of visits to a class and trials of a threat, in the first two rounds
_TRIALS = (5_000, 300_000)  # in a round, of all threats in all classes
_MAIN_WORK = (1_000, 100_000)  # of a round's main paths
_ORDINARY_RUN = (20_000, 0.025)  # its losses and its relative error
_DOUBT = 0.1
_MOST_LOSSES = (32.0, 256.0)  # of a mission: a run needs a hundred missions, however sure each of them is
_FIRST_BRANCHING = 3.0  # the work of a mission's branches over that of its main path
_TRIAL_BRANCHING = 10.0
_LIGHT_MISSION = 500  # events, up to which branching may go beyond that
_EVENNESS = 2.0  # evenly spread strikes make more branches worth more than chance alone would
_BRANCH_EVENT = 1.5  # what an event costs with branching, if a plain one costs 1


class Pilot(NamedTuple):
    work: float  # events for each path
    sample: Sample
    importance: Importance | None = None  # None for plain sampling
    audit: Audit | None = None


def run_pilot(sampler: Sampler, method: str, rng: np.random.Generator, stop: StopFlag) -> Pilot | None:
    """None if it was stopped."""
    played = sampler.play(_FIRST_PATHS, rng, stop)
    if (paths := int(_PLAIN_WORK / _work(sampler, played))) > _FIRST_PATHS:
        played = sampler.play(paths, rng, stop)
    plain = Pilot(_work(sampler, played), played.sample)
    paths, losses = map(len, plain.sample)
    is_cheap = losses >= min(paths, 30) and plain.work * (paths - losses) < _CHEAP_ENOUGH * losses
    rare = None
    if method == "rare" or (method == "auto" and not is_cheap):
        rare = _try_rare(sampler, plain.work, method == "rare", rng, stop)
    return None if stop[0] else rare or plain


def _work(sampler: Sampler, played: Played) -> float:
    return int(played.run.events) / max(len(played.sample.paths), 1) + sampler.model.setup_work


class _Findings(NamedTuple):
    importance: Importance
    chain: Chain  # from all rounds, with its doubts
    last: Chain  # from the last round alone
    scouted_chance: float
    is_blind: bool


def _scout(sampler: Sampler, main_work: float, rng: np.random.Generator, stop: StopFlag) -> _Findings | None:
    """Rounds of scouting, each from blank notes, until one finds the importance function of the earlier ones sound."""
    importance, flows, found = blank_importance(0, sampler.model.threats), None, None
    quota, pairs, chances = _QUOTAS[0], 0, list[float]()
    for _ in range(_MOST_ROUNDS):
        paths = max(int(np.clip(pairs * quota / 2, *_MAIN_WORK) / main_work), 4)
        budget = int(20 * (paths * main_work + (pairs * quota or _TRIALS[1] / 6)))
        played = sampler.play(paths, rng, stop, importance, Scouts(quota, min(chances[-2:], default=0.0)), budget)
        if stop[0]:
            return None
        begun, classes = min(played.run.paths + 1, paths), columns(played.classes).copy()
        fresh = Flows.noted(played.notes, len(classes), played.run.steps, begun, quota)
        fresh.main_hours[:] *= sampler.usual_states  # without them, only the first class is left to the main path
        flows = flows + fresh if flows else fresh
        chances.append(float(played.run.lost / begun))
        if not len(classes):  # every mission was lost before branching began
            break
        is_largest, pairs = 2 * quota * pairs > _TRIALS[1], int((fresh.hazards > 0).sum()) + len(classes)
        quota = max(min(3 * quota, _TRIALS[1] / pairs), float(np.clip(_TRIALS[0] / pairs, *_QUOTAS)))
        if (last := Chain(fresh)).loss_chance > LEAST_CHANCE:
            chain, doubt = (last if flows is fresh else Chain(flows)).doubted()
            is_sound: bool = found is not None and played.run.paths == paths and _would_pass(found, last)
            importance = learn(chain, classes, _FIRST_BRANCHING * main_work, _MOST_LOSSES[1])
            found = _Findings(importance, chain, last, min(chances[-2:]), bool(played.run.is_cramped))
            if found.is_blind or (is_sound and (doubt < _DOUBT or is_largest)):
                break
        elif len(chances) > 1 and not found:
            break
        importance = importance.with_classes(classes, len(classes))
    return found


def _would_pass(earlier: _Findings, last: Chain) -> bool:
    """Whether an ordinary run under the earlier importance function would take the routes that the last round found."""
    losses = earlier.importance.inverse_weight[-1] * earlier.chain.loss_chance
    return Audit.of(earlier.importance, last).passes(_ORDINARY_RUN[0] / losses, last.loss_chance, _ORDINARY_RUN[1])


def _try_rare(
    sampler: Sampler, main_work: float, forced: bool, rng: np.random.Generator, stop: StopFlag
) -> Pilot | None:
    """None if no way to a loss was found, or plain sampling is as good."""
    if (found := _scout(sampler, main_work, rng, stop)) is None:
        return None
    losses = np.clip(found.importance.inverse_weight[-1] * found.chain.loss_chance / _FIRST_BRANCHING, *_MOST_LOSSES)
    lesson = partial(learn, found.chain, found.importance.classes, most_losses=losses)
    trial, paths = lesson(_TRIAL_BRANCHING * main_work), max(int(_MAIN_WORK[0] / main_work), 2)
    played = sampler.play(paths, rng, stop, trial, budget=int(30 * paths * main_work))
    work = _work(sampler, played)
    branching = min(_best_branching(played, work / main_work), max(_TRIAL_BRANCHING, _LIGHT_MISSION / main_work))
    if not forced and not _pays(played.sample, work / main_work):
        return None
    importance = lesson(branching * main_work)
    growth = float(importance.inverse_weight[-1] / trial.inverse_weight[-1])
    audit = replace(Audit.of(importance, found.last, found.scouted_chance), is_blind=found.is_blind)
    return Pilot(main_work + max(work - main_work, main_work) * growth, played.sample, importance, audit)


def _variance(sample: Sample) -> float:
    """The relative variance of the paths' scores."""
    scores = np.bincount(sample.losses["path"], sample.losses["weight"], len(sample.paths))
    return float((scores / scores.mean()).var(ddof=1))


def _best_branching(played: Played, relative_work: float) -> float:
    """Branches' work for each unit of the main path's, such that work times variance is least."""
    (paths, losses), run = map(len, played.sample), played.run
    if paths < _FIRST_PATHS or not losses:
        return _FIRST_BRANCHING
    of_main_paths = max(paths * run.offspring_squares / max(run.offspring_sum, 1e-9) ** 2 - 1, 1e-9)
    of_branches = max(_variance(played.sample) - of_main_paths, 0.3 * paths / losses)
    return max(_EVENNESS * float(np.sqrt(relative_work * of_branches / of_main_paths)), 1.0)


def _pays(sample: Sample, relative_work: float) -> bool:
    """Whether branching gives the same precision for less work."""
    paths, losses = sample
    if len(paths) < 2 or not len(losses):
        return True
    chance = min(losses["weight"].sum() / len(paths), 1.0)
    return bool(_BRANCH_EVENT * relative_work * _variance(sample) * chance < 1 - chance)
