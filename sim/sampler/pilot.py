"""A pilot that learns an importance function and chooses between plain and rare-event sampling.

Its paths are thrown away. It is measured in events, never by a clock, so that a seed always leads to the same choice.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..rules.sample import Sample, StopFlag
from .audit import Audit
from .census import Trial, refined
from .classes import Importance, blank_importance
from .engine import Played, Sampler
from .learning import FIRST_BRANCHING, MAIN_WORK, MOST_LOSSES, Findings, Scouting, learn

_FIRST_PATHS = 8
_PLAIN_WORK = 2_000
_CHEAP_ENOUGH = 12.0  # events for each unit of precision, below which plain sampling leaves nothing to gain
_LARGE = 0.1  # the share of all stripes that losses must take on average, for no rare one to outweigh them
_TRIAL_BRANCHING = 10.0
_LIGHT_MISSION = 500  # events, up to which branching may go beyond that
_EVENNESS = 2.0  # evenly spread strikes make more branches worth more than chance alone would


class Pilot(NamedTuple):
    work: float  # events for each path
    sample: Sample
    importance: Importance | None = None  # None for plain sampling
    audit: Audit | None = None  # of the chance of a loss, for which plain sampling needs none
    size_audit: Audit | None = None  # of the stripes lost, if scouts have looked for large losses


def run_pilot(
    sampler: Sampler, method: str, rng: np.random.Generator, stop: StopFlag, most_stripes: float = 0.0
) -> Pilot | None:
    """None if it was stopped. Given the most stripes that one loss can take, it also aims at the stripes lost."""
    played = sampler.play(_FIRST_PATHS, rng, stop)
    if (paths := int(_PLAIN_WORK / _work(sampler, played))) > _FIRST_PATHS:
        played = sampler.play(paths, rng, stop)
    pilot = Pilot(_work(sampler, played), played.sample)
    if method == "rare" or (method == "auto" and not _is_cheap(pilot, most_stripes)):
        pilot = _try_rare(Scouting(sampler, pilot.work, most_stripes, rng, stop), pilot, method == "rare")
    return None if stop[0] else pilot


def _work(sampler: Sampler, played: Played) -> float:
    return int(played.control.events) / max(len(played.sample.paths), 1) + sampler.model.setup_work


def _is_cheap(plain: Pilot, most_stripes: float) -> bool:
    paths, losses = map(len, plain.sample)
    are_large = plain.sample.losses["stripes"].sum() >= _LARGE * most_stripes * losses
    return are_large and losses >= min(paths, 30) and plain.work * (paths - losses) < _CHEAP_ENOUGH * losses


def _try_rare(scouting: Scouting, plain: Pilot, forced: bool) -> Pilot:
    """The plain pilot if no way to a loss was found, or if plain sampling is as good."""
    if (found := scouting.findings(views=0)) is None:
        return plain
    rare, pays = _tuned(scouting, found)
    if not (forced or pays):
        size_audit = _size_audit(blank_importance(0, scouting.sampler.model.threats), found, [], scouting.most_stripes)
        if size_audit is None or size_audit.shortfall(found.last.loss_chance) <= 1:
            return plain._replace(size_audit=size_audit)
    finer, trials = refined(scouting, found)
    if finer is not found:
        rare, _ = _tuned(scouting, finer)
    assert rare.importance
    size_audit = _size_audit(rare.importance, finer, trials, scouting.most_stripes)
    return rare._replace(audit=_audit(rare.importance, finer, trials), size_audit=size_audit)


def _audit(importance: Importance, found: Findings, trials: list[Trial]) -> Audit:
    """For the chance of a loss."""
    audit, finer = Audit.of(importance, found.last), tuple(trial.audit(importance, for_size=0) for trial in trials)
    return replace(audit, scouted_mean=found.round.chance, is_blind=found.round.is_blind, finer=finer)


def _size_audit(importance: Importance, found: Findings, trials: list[Trial], most_stripes: float) -> Audit | None:
    """For the stripes that a mission loses on average."""
    if not most_stripes:
        return None
    audit = Audit.of(importance, found.last.by_size(1), most_stripes / found.last.mean_stripes)
    finer = tuple(trial.audit(importance, for_size=1) for trial in trials)
    return replace(audit, scouted_mean=found.round.stake * most_stripes, is_blind=found.round.is_blind, finer=finer)


def _tuned(scouting: Scouting, found: Findings) -> tuple[Pilot, bool]:
    """With as much branching as a trial shows to be best, and whether that pays."""
    sampler, main_work = scouting.sampler, scouting.main_work
    losses = np.clip(found.losses / FIRST_BRANCHING, *MOST_LOSSES)
    lesson = partial(learn, found.chain, found.importance, most_losses=losses)
    trial, paths = lesson(_TRIAL_BRANCHING * main_work), max(int(MAIN_WORK[0] / main_work), 2)
    played = sampler.play(paths, scouting.rng, scouting.stop, trial, budget=int(30 * paths * main_work))
    work = _work(sampler, played)
    branching = min(_best_branching(played, work / main_work), max(_TRIAL_BRANCHING, _LIGHT_MISSION / main_work))
    importance = lesson(branching * main_work)
    growth = float(importance.inverse_weight[-1] / trial.inverse_weight[-1])
    pilot = Pilot(main_work + max(work - main_work, main_work) * growth, played.sample, importance)
    return pilot, _pays(played.sample, work / main_work)


def _variance(sample: Sample) -> float:
    """The relative variance of the paths' scores."""
    scores = np.bincount(sample.losses["path"], sample.losses["weight"], len(sample.paths))
    return float((scores / scores.mean()).var(ddof=1))


def _best_branching(played: Played, relative_work: float) -> float:
    """Branches' work for each unit of the main path's, such that work times variance is least."""
    (paths, losses), control = map(len, played.sample), played.control
    if paths < _FIRST_PATHS or not losses:
        return FIRST_BRANCHING
    of_main_paths = max(paths * control.offspring_squares / max(control.offspring_sum, 1e-9) ** 2 - 1, 1e-9)
    of_branches = max(_variance(played.sample) - of_main_paths, 0.3 * paths / losses)
    return max(_EVENNESS * float(np.sqrt(relative_work * of_branches / of_main_paths)), 1.0)


def _pays(sample: Sample, relative_work: float) -> bool:
    """Whether branching gives the same precision for less work."""
    paths, losses = sample
    if len(paths) < 2 or not len(losses):
        return True
    chance = min(losses["weight"].sum() / len(paths), 1.0)
    return bool(relative_work * _variance(sample) * chance < 1 - chance)
