"""Ivanichkina and Neporada, "The reliability model of a distributed data storage in case of explicit and latent disk
faults".

A block has n fragments, of which any k restore it. Each fails at the rate λ and silently goes bad at c. A repair (μ)
follows a failure and a scrub (α) finds a bad fragment, and either restores the whole block.
"""

from typing import NamedTuple

from ..notes import Note
from ..scenario.arrays.model import ArrayScenario
from ..scenario.distributions import Fixed
from .chain import Event, explore
from .features import AGEING, DURATIONS, LATENT_ERRORS, failure_rate, features, is_one_stripe, rebuild_hours
from .prediction import NotApplicable, Prediction, exact_but_for, require
from .reference import MOST_STATES
from .solve import mean_time

Damage = tuple[int, int]  # failed and latent fragments


class _Block(NamedTuple):
    fragments: int
    parity: int
    failure: float
    latent: float
    repair: float
    scrub: float

    def restoring(self, failed: int, bad: int) -> float:
        """The paper's I(l, m)."""
        return self.repair * (failed > 0) + self.scrub * (bad > 0)


def chain(scenario: ArrayScenario) -> Prediction:
    """The MTTDL of the paper's chain of (failed, latent) fragments, with the rates of its recurrences.

    The text has "ml" for mλ and "(n − l)λ" for (n − l − m)λ.
    """
    block = _block(scenario)

    def events(state: Damage) -> list[Event[Damage]]:
        failed, bad = state
        good, last = block.fragments - failed - bad, failed + bad == block.parity
        return [
            (good * block.failure, [(1.0, None if last else (failed + 1, bad))]),
            (good * block.latent, [(1.0, None if last else (failed, bad + 1))]),
            (bad * block.failure, [(1.0, (failed + 1, bad - 1))]),
            (block.restoring(failed, bad), [(1.0, (0, 0))]),
        ]

    ignored = features(scenario) - {LATENT_ERRORS}
    if block.parity > 1 and scenario.rebuild.policy != "batch":
        ignored.add("separate rebuilds")
    if scenario.scrub and block.parity > 1 and not scenario.scrub.restores_failed:
        ignored.add("scrubs without rebuilds")
    if scenario.scrub and scenario.scrub.duration != Fixed(0.0):
        ignored.add("scrub duration")
    return exact_but_for("Ivanichkina chain", "mttdl", mean_time(explore((0, 0), events, str, MOST_STATES)), ignored)


def as_printed(scenario: ArrayScenario) -> Prediction:
    """The paper's closed form, (1/Q₁₀ + 1/Q₀₁) / (n(λ + c)), which averages two mean times."""
    block = _block(scenario)
    hours = sum(1 / chance for chance in _loss_chances(block)) / (block.fragments * (block.failure + block.latent))
    return Prediction("Ivanichkina as printed", "mttdl", hours, "misprint", note=Note("averages times"))


def corrected(scenario: ArrayScenario) -> Prediction:
    """The right first-order form, 1 / (n(λQ₁₀ + cQ₀₁)), which adds the two loss rates."""
    block = _block(scenario)
    after_failure, after_latent = _loss_chances(block)
    hours = 1 / (block.fragments * (block.failure * after_failure + block.latent * after_latent))
    return Prediction("Ivanichkina corrected", "mttdl", hours, "approximation", note=Note("first order"))


def _block(scenario: ArrayScenario) -> _Block:
    layout, scrub, present = scenario.layout, scenario.scrub, features(scenario)
    require(is_one_stripe(scenario) and layout.groups == 1, "one block: a single group of disks with one unit each")
    require(present - {AGEING, DURATIONS} == {LATENT_ERRORS}, "latent errors, and no other fault but failed disks")
    if scrub is None or scrub.interval is None:
        raise NotApplicable("it needs scrub.interval")
    rates = failure_rate(scenario), 1 / scenario.errors.latent_every, 1 / rebuild_hours(scenario)
    return _Block(layout.width, layout.parity, *rates, 1 / scrub.interval.mean)


def _loss_chances(block: _Block) -> tuple[float, float]:
    """Q₁₀ and Q₀₁, the chances of loss before a restoration, over the paper's simple paths.

    They are summed a diagonal l + m at a time, from the outermost. Each list is indexed by l.
    """
    chances = [1.0] * (block.parity + 2)
    for damaged in range(block.parity, 0, -1):
        chances = [
            (block.fragments - damaged)
            * (block.failure * chances[failed + 1] + block.latent * chances[failed])
            / block.restoring(failed, damaged - failed)
            for failed in range(damaged + 1)
        ]
    return chances[1], chances[0]
