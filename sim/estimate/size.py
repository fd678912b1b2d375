"""Whether the size of a loss is known. The routes that carry the probability need not carry the bytes.

A RAID-6 with read errors mostly loses one stripe. Its rare third failure loses billions, and so makes up the mean.
"""

from dataclasses import replace

from ..results.run import Checked, Details
from ..sampler.sums import Sums
from ..scenario.model import Scenario
from .intervals import unseen_count
from .weighting import Weighting

_MOST_UNSEEN = 0.5  # of the stripes that were seen lost


def most_stripes(scenario: Scenario) -> float:
    """That one loss can take, or 0 if the scenario gives no sizes."""
    return (scenario.usable_bytes or 0.0) / scenario.stripe_bytes


def with_checked_sizes(
    details: Details, scenario: Scenario, copies: int, sums: Sums, weighting: Weighting, confidence: float
) -> Details:
    """The scores, each times its stripes, must pass the same checks as those of the probability.

    Where no scouts have looked for large losses, a few that took all the data may have gone unseen. The intervals
    then allow for those.
    """
    if not (details.bytes_lost and details.nomdl):
        return details
    sizes, unseen = replace(sums, powers=sums.size_powers), 0.0
    trusted = weighting.is_trusted(sums) and sizes.is_sound
    if trusted and weighting.size_audit:
        trusted = weighting.size_audit.passes(sizes.paths, sizes.mean / weighting.scale, sizes.relative_error)
    elif trusted:
        unseen = unseen_count(confidence) * most_stripes(scenario) / copies / float(sizes.powers[0])
        trusted = weighting.method == "plain" and unseen <= _MOST_UNSEEN

    def checked(figure: Checked, ceiling: float) -> Checked:
        high = figure.high and min(figure.high * (1 + unseen * trusted), max(ceiling, figure.estimate or 0.0))
        return replace(figure, high=high, trusted=trusted)

    usable = scenario.usable_bytes or 0.0
    return replace(details, bytes_lost=checked(details.bytes_lost, usable), nomdl=checked(details.nomdl, 1e12))
