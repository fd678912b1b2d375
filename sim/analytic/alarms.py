"""Warn of a simulation that finds far less risk than a chain or formula that should be close. No figure is changed."""

import math
from dataclasses import replace

from ..notes import Note
from ..results.run import Checked, Metric, Result
from ..scenario.arrays.model import ArrayScenario
from ..scenario.model import HEALINGS
from .approximation import first_order
from .features import AGEING, features

_ERRORS = 5.0  # standard errors from an exact chain, which chance gives in one run of millions
_TOLERATED = 1e-3  # the kernel's shortcuts err by less
_FAR = 3.0  # a factor that the shapes of repair times seldom explain


def with_alarms(result: Result) -> Result:
    if risk := result.loss_probability:
        checked, notes = _check(result, risk, "loss_probability", "loss probability", -1)
        result = replace(result, loss_probability=checked, notes=result.notes + notes)
        if risk.trusted and not checked.trusted:
            result = _without_trust_in_its_losses(result)
    if mttdl := result.mttdl_hours:
        checked, notes = _check(result, mttdl, "mttdl_hours", "MTTDL", +1)
        result = replace(result, mttdl_hours=checked, notes=result.notes + notes)
    return result


def _without_trust_in_its_losses(result: Result) -> Result:
    """A missed route is missing from every figure that counts the same losses."""

    def doubted(figure: Checked | None) -> Checked | None:
        return figure and replace(figure, trusted=False)

    if details := result.details:
        parts = {
            name: replace(part, loss_probability=replace(part.loss_probability, trusted=False))
            for name, part in details.parts.items()
        }
        details = replace(details, bytes_lost=doubted(details.bytes_lost), nomdl=doubted(details.nomdl), parts=parts)
    return replace(result, details=details, loss_per_failure=doubted(result.loss_per_failure))


def _check(result: Result, metric: Metric, key: str, name: str, safer: int) -> tuple[Metric, tuple[Note, ...]]:
    """`safer` is the sign of a change in the metric that means less risk."""
    scenario, chain = result.scenario, result.markov
    if not (metric.trusted and metric.estimate and metric.relative_error):
        return metric, ()

    def shortfall(answer: object) -> float:
        """The log of how much less risk was simulated, beyond chance."""
        value = getattr(answer, key, None)
        noise = _ERRORS * max(metric.relative_error or 0.0, _TOLERATED)
        return safer * math.log((metric.estimate or 1.0) / value) - noise if value else -math.inf

    if chain and chain.exact:
        if shortfall(chain) <= 0:
            return metric, ()
        return replace(metric, trusted=False, converged=False), (Note("below the chain", figure=name),)
    if not isinstance(scenario, ArrayScenario) or AGEING in features(scenario):
        return metric, ()
    if key == "loss_probability" and _is_brief(scenario):
        return metric, ()
    if chain and shortfall(chain) < math.log(_FAR):
        return metric, ()
    # Unlike the chain, the formula allows for the shapes of repair times.
    if shortfall(result.approximation or first_order(scenario)) < math.log(_FAR):
        return metric, ()
    return metric, (Note("below the formula", figure=name),)


def _is_brief(scenario: ArrayScenario) -> bool:
    """The formula takes repairs to be under way from the start, which is wrong unless the mission outlasts many."""
    controller = scenario.controller
    pause = controller.restart.mean + controller.resync.mean if controller else 0.0
    return scenario.mission < HEALINGS * (scenario.healing_hours + pause)
