"""The analytic answer that stands beside an estimate."""

import math
from dataclasses import replace
from functools import lru_cache

from ..notes import Note
from ..results.run import Approximation, Markov, Result
from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.model import ClusterScenario
from ..scenario.model import Scenario
from .alarms import with_alarms
from .approximation import first_order
from .build import build_chain
from .chain import Chain, NoChain, TooManyStates
from .clusters import likeness_of
from .features import suits_formulas
from .rates import Rates, rates_of
from .solve import first_of, loss_curve, solve

# An exact chain is worth ten seconds, as it checks the run. One that only shows a simplification is worth one.
STATES_IN_A_RUN, MOST_STATES = 1000, 2500


def rates_for(scenario: Scenario) -> Rates:
    """Raises NoChain if no chain fits."""
    if scenario.kind == "composite":
        raise NoChain("each part has a chain of its own")
    if not isinstance(scenario, ArrayScenario):
        raise NoChain("a cluster has too many states")
    return rates_of(scenario)


def reference_of(scenario: Scenario) -> tuple[Markov | Approximation | None, str | None]:
    """The chain's answer, or else the first-order approximation and the reason why there is no chain."""
    try:
        if scenario.kind == "composite":
            share = min(2 / math.sqrt(len(scenario.parts)), 1.0)  # many parts must take no longer than a few
            return markov_answer(scenario, int(share * STATES_IN_A_RUN)), None
        rates = rates_for(scenario)
        most_states = MOST_STATES if rates.exact else STATES_IN_A_RUN
        return _answer(rates, scenario.mission, most_states), None
    except NoChain as reason:
        if not isinstance(scenario, ArrayScenario):
            has_formulas = isinstance(scenario, ClusterScenario) and suits_formulas(scenario) and likeness_of(scenario)
            return None, f"{reason}{' (`stripesim analytic` gives the usual formulas)' * bool(has_formulas)}"
        could_fit = isinstance(reason, TooManyStates) and most_states < MOST_STATES
        hint = f" (`stripesim analytic` allows {MOST_STATES:,})" if could_fit else ""
        return first_order(scenario), f"{reason}{hint}"


def with_reference(result: Result) -> Result:
    answer, no_chain = reference_of(result.scenario)
    if not isinstance(answer, Markov):
        return with_alarms(replace(result, markov_omitted=no_chain, approximation=answer))
    effects = dict.fromkeys(effect for part in result.scenario.parts for effect in rates_for(part).simplifications)
    notes = (Note("chain simplifies", figure="Markov chain", effect=effect) for effect in effects)
    return with_alarms(
        replace(result, markov=answer, notes=(*result.notes, *(note for note in notes if note not in result.notes)))
    )


def chain_of(scenario: Scenario) -> Chain:
    """Raises NoChain if none fits."""
    return build_chain(rates_for(scenario), MOST_STATES)


def markov_answer(scenario: Scenario, most_states: int = MOST_STATES) -> Markov:
    """Build and solve the scenario's chain. Raises NoChain if none fits."""
    if scenario.kind == "composite":
        return _of_parts(scenario, most_states)
    return _answer(rates_for(scenario), scenario.mission, most_states)


def _of_parts(scenario: Scenario, most_states: int) -> Markov:
    if scenario.until_healthy:
        raise NoChain("the mission lasts until all parts are healthy at once")
    curves, states, exact = [], 0, True
    for part in scenario.parts:
        try:
            rates = rates_for(part)
            chain = build_chain(rates, most_states)
        except NoChain as reason:
            raise NoChain(f"in the part {part.name}, {reason}") from None
        curves.append(loss_curve(chain, scenario.mission))
        states, exact = states + len(chain), exact and rates.exact
    hazard, hours = sum(float(curve.hazard(scenario.mission)) for curve in curves), first_of(curves)
    return Markov(exact, -math.expm1(-hazard), hours if hours < math.inf else None, states)


@lru_cache(maxsize=128)
def _answer(rates: Rates, mission: float, most_states: int) -> Markov:
    chain = build_chain(rates, most_states)
    probability, hours = solve(chain, mission)
    if probability < 1e-280 and chain.to_loss.any():
        raise NoChain("the chance of a loss is too small for floating-point numbers")
    return Markov(rates.exact, probability, hours if hours < math.inf else None, len(chain))
