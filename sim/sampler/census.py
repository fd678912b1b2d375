"""An audit that owes nothing to the hand-made classes, and so can find a route which they are blind to.

A class may lump a common, safe state with a rare one that is far riskier. A branch that reaches the rare one is then
ended like any other, and scouts who use those classes never get beyond it. So each view of the model's census goes on
trial in turn: it splits the classes, and scouts visit all the parts alike. If the importance function would starve a
part that carries risk, the view joins the classes and all is learnt anew.
"""

from typing import NamedTuple

import numpy as np

from ..rules.records import Records
from .audit import Audit
from .classes import LAST_STRIKE, Entry, Importance, blank_importance
from .flows import Chain
from .learning import QUOTAS, TRIALS, Findings, Scouting
from .scouts import LEAST_CHANCE

_MOST_ADOPTED = 4
_MOST_ROUNDS = 3  # of a trial
_GROWTH = 3  # of the classes and their threats, by a view on trial
_LEAST_QUOTA = 3.0
_WARINESS = 6.0  # once one view has mattered, the others get so many times the scouts, and must pass a shorter run


class Trial(NamedTuple):
    view: int
    parts: Records[Entry]
    chain: Chain | None  # None if the scouts ran out of room or budget, or met no loss, and so can vouch for nothing

    def audit(self, importance: Importance, for_size: float) -> Audit:
        """See `Chain.by_size`."""
        if self.chain is None:
            return Audit(np.zeros(0), np.zeros(0), is_blind=True)
        return Audit.of_parts(importance.over(self.parts), self.chain.by_size(for_size))


def refined(scouting: Scouting, found: Findings) -> tuple[Findings, list[Trial]]:
    """Findings with all the views that matter, as far as there is room, and the last trials of the other views."""
    while True:
        views = found.importance.views
        others = (view for view in (*scouting.sampler.model.views, LAST_STRIKE) if not views >> view & 1)
        trials = [_try(scouting, found, view) for view in others]
        audits = {trial.view: trial.audit(found.importance, scouting.insisted_for_size) for trial in trials}
        losses = found.losses * _wariness(found)
        shortfall, view = max(((audit.shortfall(losses), view) for view, audit in audits.items()), default=(0, 0))
        if shortfall <= 1 or views.bit_count() == _MOST_ADOPTED:
            return found, trials
        finer = scouting.findings(views | 1 << view)
        if finer is None or finer.round.is_blind:
            return found, trials
        found = finer


def _wariness(found: Findings) -> float:
    return _WARINESS if found.importance.views else 1.0


def _try(scouting: Scouting, found: Findings, view: int) -> Trial:
    """Scouts who know nothing but the stake. A round that is cut short, or meets no loss, is followed by a larger."""
    pairs = _GROWTH * found.round.pairs
    wanted = _wariness(found) * float(np.clip(2 * TRIALS[0] / pairs, *QUOTAS))
    quota = max(min(wanted, scouting.most_trials / 2 / pairs), _LEAST_QUOTA)
    blank = blank_importance(0, scouting.sampler.model.threats, found.importance.views)
    for _ in range(_MOST_ROUNDS):
        fresh = scouting.round(blank, quota, pairs, found.round.stake, view)
        if scouting.stop[0] or fresh.is_blind:
            break
        if fresh.is_whole and fresh.chance and (chain := Chain(fresh.flows)).loss_chance > LEAST_CHANCE:
            return Trial(view, fresh.importance.classes, chain)
        quota, pairs = quota if fresh.chance else 4 * quota, max(pairs, fresh.pairs)
    return Trial(view, blank.classes, None)
