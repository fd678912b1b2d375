"""Every built-in model, and those of them that apply to a scenario."""

import math
from collections.abc import Callable
from contextlib import suppress

from ..notes import Note
from ..results.frames import DataFrame, Row, as_frame
from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.model import ClusterScenario
from ..scenario.loader import Source, certain, load
from ..scenario.model import Scenario
from . import clusters, ivanichkina, long, rahman, textbook, wu
from .approximation import first_order
from .chain import NoChain
from .features import suits_formulas
from .prediction import NotApplicable, Prediction, both
from .reference import markov_answer, rates_for

CHAIN = "Markov chain"
COLUMNS = ("model", "metric", "kind", "value", "value_high", "note")

# Each raises NotApplicable, with the reason, for a scenario that it was not made for.
FORMULAS: tuple[Callable[[ArrayScenario], Prediction], ...] = (
    rahman.simplified,
    rahman.advanced,
    rahman.instant_replacement,
    rahman.no_replacement,
    rahman.table_1,
    wu.mt,
    wu.mt_dd,
    wu.mt_db,
    wu.pr_db,
    long.raid0,
    long.raid1,
    long.duplexed,
    long.raid01,
    long.raid01_as_printed,
    long.raid345,
    long.raid10,
    ivanichkina.chain,
    ivanichkina.as_printed,
    ivanichkina.corrected,
    textbook.mttdl,
    textbook.crash_then_failure,
)


def predict(scenario: Source) -> DataFrame:
    """A row for each value that an analytic model gives for the scenario. Nothing is simulated."""
    found, no_chain = predictions(scenario if isinstance(scenario, Scenario) else load(scenario))
    return as_frame(list(map(as_row, found)), markov_omitted=no_chain).reindex(columns=COLUMNS)


def as_row(prediction: Prediction) -> Row:
    cells = (prediction.model, prediction.metric, prediction.kind, *prediction.bounds, str(prediction.note))
    return dict(zip(COLUMNS, cells, strict=True))


def predictions(scenario: Scenario) -> tuple[list[Prediction], str | None]:
    """What the models say of a scenario, and why there is no chain among them if there is none."""
    scenario = certain(scenario, "an analytic model")
    try:
        found, no_chain = _of_chain(scenario), None
    except NoChain as reason:
        found, no_chain = _of_first_order(scenario), str(reason)
    # With hundreds of parity units, a formula's terms can leave the range of floating-point numbers.
    if isinstance(scenario, ArrayScenario) and suits_formulas(scenario):
        for formula in FORMULAS:
            with suppress(NotApplicable, ArithmeticError):
                found.append(formula(scenario))
    if isinstance(scenario, ClusterScenario) and suits_formulas(scenario):
        if likeness := clusters.likeness_of(scenario):
            found += clusters.predictions(scenario, likeness)
        else:
            no_chain = f"{no_chain}, and the formulas are only for one pool that is placed at random on like hosts"
    return [prediction for prediction in found if all(map(math.isfinite, prediction.bounds))], no_chain


def _of_chain(scenario: Scenario) -> list[Prediction]:
    markov, parts = markov_answer(scenario), list(map(rates_for, scenario.parts))
    keys = list(dict.fromkeys(key for rates in parts for key in rates.not_exponential))
    effects = list(dict.fromkeys(effect for rates in parts for effect in rates.simplifications))
    note = Note("chain assumes", exponential=keys, ignored=effects) if keys or effects else ""
    return both(CHAIN, markov.loss_probability, markov.mttdl_hours, "exact" if markov.exact else "approximation", note)


def _of_first_order(scenario: Scenario) -> list[Prediction]:
    answer = first_order(scenario) if isinstance(scenario, ArrayScenario) else None
    return both("first order", answer.loss_probability, answer.mttdl_hours, "approximation") if answer else []
