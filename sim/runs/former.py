"""Checkpoints that an earlier release wrote for a shipped scenario which has gained keys since."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from ..errors import ScenarioError
from ..notes import Note, unwarned
from ..scenario.loader import load
from ..scenario.model import Scenario
from ..scenario.shipped import gained_keys
from .identity import meaning
from .job import FIGURES
from .plan import ONE_FAILURE
from .record import Record

FORMER = "former "  # before the name of a record that is only kept to be quoted


def series_meaning(scenarios: Sequence[Scenario]) -> str:
    return meaning([scenario.renamed("") for scenario in scenarios])


def changed_since(stored: str, scenarios: Sequence[Scenario]) -> set[int]:
    """The places of the scenarios that have changed, if the same command once made a series of the `stored` meaning.

    The command may itself have set some of the gained keys, so each choice of them is tried.
    """
    keys = sorted({key for scenario in scenarios for key in _gained(scenario)})
    for dropped in (each for count in range(len(keys), 0, -1) for each in combinations(keys, count)):
        with suppress(ScenarioError), unwarned():
            former = [load(each, {key: None for key in _gained(each) if key in dropped}) for each in scenarios]
            if series_meaning(former) == stored:
                return {point for point, scenario in enumerate(scenarios) if former[point] != scenario}
    return set()


def former_answer(scenario: Scenario, records_named: Callable[[str], list[Record]]) -> Iterator[Note]:
    """A note that quotes it, if the checkpoint has one."""
    longest = {
        figure: max(records, key=lambda record: record.seconds)
        for name, figure in FIGURES.items()
        if name != ONE_FAILURE and (records := records_named(FORMER + name))
    }
    if longest:
        metrics = {figure: record.answer.metric for figure, record in longest.items()}
        answers = [[figure, each.trusted, each.estimate, each.low, each.high] for figure, each in metrics.items()]
        first = next(iter(longest.values()))
        made_by = {"code": first.code, "self_checked": first.self_checked}
        yield Note("shipped scenario changed", name=scenario.shipped_as, answers=answers, **made_by)


def _gained(scenario: Scenario) -> list[str]:
    return gained_keys(scenario.shipped_as, scenario.document)
