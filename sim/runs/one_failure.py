"""Which missions tell the chance that one disk's failure ends in a loss."""

from ..rules.shortcuts import binomial_bound
from ..scenario.arrays.model import ArrayScenario
from ..scenario.model import HEALINGS, Scenario


def stand_in(scenario: Scenario) -> Scenario | None:
    """A scenario to simulate briefly for it, where the scenario's own missions fail to tell it. There may be none."""
    parts = [part for part in scenario.parts if part.replaces_disks]
    if not parts or (scenario.until_healthy and not needs_stand_in(scenario)):
        return None
    if scenario.until_healthy or _has_none_to_count(parts) or all(part.is_timeless for part in parts):
        return scenario.after_one_failure()
    return scenario.from_healthy() if needs_stand_in(scenario) else None


def needs_stand_in(scenario: Scenario) -> bool:
    """Whether it is clear beforehand that the scenario's own missions cannot tell it."""
    parts = [part for part in scenario.parts if part.replaces_disks]
    if scenario.until_healthy:
        return not all(part.failed_at_start == 1 and part.start.rebuilt is None for part in parts)
    # The risk of a degraded start would draw all the sampler's work to itself.
    return bool(parts) and (_has_none_to_count(parts) or any(part.start.is_degraded for part in parts))


def _has_none_to_count(parts: list[Scenario]) -> bool:
    """Whether missions have no failures, or end too soon after them."""
    is_short = any(part.mission < HEALINGS * part.healing_hours for part in parts)
    return is_short or all(part.disks_never_fail for part in parts)


def hidden_by_shocks(part: Scenario) -> float:
    """At most the chance that a shock loses data in a failed disk's group and in another, which may get the blame."""
    if not (isinstance(part, ArrayScenario) and part.shock and part.layout.groups > 1):
        return 0.0
    layout, kill = part.layout, part.shock.kill_probability
    in_its_own = binomial_bound(layout.parity, layout.disks - 1, kill)
    in_another = min((layout.groups - 1) * binomial_bound(layout.parity + 1, layout.disks, kill), 1.0)
    return min(part.healing_hours / part.shock.every, 1.0) * in_its_own * in_another
