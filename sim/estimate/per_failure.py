"""The chance that one disk's failure ends in a loss.

A *lone failure* is that of one disk by itself, in a group or a cluster that was healthy. Missions count them, and mark
each loss that comes before such a group is healthy again.
"""

import numpy as np

from ..results.run import Checked
from ..rules.sample import Sample
from ..sampler.sums import by_lane, deal
from ..scenario.distributions import Floats
from .intervals import around, jackknife, unseen_count

_FEWEST_LANES = 5  # that carry the weighted losses. With fewer, the sampler has spent its work on other routes


def lone_columns(sample: Sample, first_path: int) -> Floats:
    """By lane: the lone failures, and the weight of their losses."""
    paths, losses = sample
    losses = losses[losses["after_lone_failure"]]
    lost = by_lane(losses["path"] + first_path, np.zeros(len(losses), np.intp), losses["weight"], 1)
    return np.hstack((deal(paths["lone_failures"][:, None], first_path), lost))


def loss_per_failure(lanes: Floats, confidence: float, is_plain: bool) -> Checked | None:
    """None if no disk failed."""
    failures, lost = lanes.T
    if not failures.any():
        return None
    bound = min(unseen_count(confidence) / float(failures.sum()), 1.0)
    if not lost.any():
        return Checked(0.0, None, bound)
    shares = lost / lost.sum()
    carriers = 1 / float(shares @ shares)
    ratio, error, freedom = jackknife(lambda sums: sums[:, 1] / sums[:, 0], lanes)
    value = min(float(ratio), 1.0)
    low, high = around(value, float(error), carriers, freedom, confidence)
    if not is_plain and carriers < _FEWEST_LANES:
        return Checked(None, None, min(high + bound, 1.0))
    return Checked(value, min(low, 1 - bound) if value == 1 else low, min(high, 1.0))
