"""One run, for the terminal, a page, a plot and Jupyter."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

from .. import wording
from ..results.frames import Row, with_trust_last
from ..results.run import is_doubted
from ..scenario.describe import describe
from ..study.designs import QUANTITIES, Design, estimate_of
from ..study.exponential import NoTwin, mean_life
from ..wording import HOURS_PER_YEAR
from . import answer, doubts, numbers, repeat, run_facts, run_plots, system, verdicts
from .assumptions import assumptions
from .blocks import Block, Caution, Facts, Heading, Paragraph, Plot
from .inputs import inputs
from .run_plots import TWINS

_OWN_VALUES = Heading("At the keys' own values")


@dataclass(frozen=True)
class RunView:
    design: Design

    def data(self) -> dict[str, Any]:
        return self.design.to_dict()

    def rows(self) -> list[Row]:
        result = self.design.result
        first, *twins = ({"name": result.scenario.name} | row for row in self.design.rows())
        return [with_trust_last(first | ({"meets_target": result.meets_target} if result.meets_target else {})), *twins]

    def summary(self) -> list[Block]:
        result = self.design.result
        rest = _spaced(*self._at_own_values(), run_facts.reference(result.at_own_values), self._twins())
        methods, main = run_facts.methods(result), [system.facts(result.scenario), *self._estimates()]
        return [
            *([Heading(result.scenario.name)] if result.scenario.name else []),
            Paragraph(describe(result.scenario)),
            *(
                (Facts(_spaced(*main)), _OWN_VALUES, Facts(_spaced(rest, methods)))
                if result.uncertain
                else (Facts(_spaced(*main, rest, methods)),)
            ),
            *self._cautions(),
            *(Paragraph(f"Note: {note}") for note in result.notes),
            *doubts.tables(result),
            *map(Paragraph, [*answer.verdicts(result), *doubts.advice(result)]),
        ]

    def page(self) -> str:
        from .page import as_page

        result, scenario = self.design.result, self.design.result.scenario
        checks = [*run_facts.reference(result.at_own_values), *self._twins()]
        flags = repeat.flags_of(result, vs_exponential=bool(self.design.twins))
        main = [("System", describe(scenario)), *system.facts(scenario), *chain(*self._estimates())]
        blocks: list[Block] = [
            *(Caution(f"Warning: {warning}") for warning in result.warnings),
            *self._cautions(),
            Heading("Results"),
            Facts(main),
            *(Paragraph(f"Note: {note}") for note in result.notes),
            *doubts.tables(result),
            *run_plots.tornadoes(result),
            *((_OWN_VALUES, Facts(list(chain(*self._at_own_values())))) if result.uncertain else ()),
            *run_plots.page_plots(self.design),
            *((Heading("Against simpler models"), Facts(checks)) if checks else ()),
            Heading("Inputs"),
            inputs(scenario),
            Heading("Assumptions"),
            assumptions(scenario),
            Heading("To repeat this"),
            Facts(list(run_facts.methods(result))),
            *repeat.recipe("run", {"scenario.toml": scenario}, flags, result.version),
        ]
        alarming = result.meets_target in ("no", "unsure") or not all(each.trusted for each in result.metrics.values())
        return as_page(scenario.name or "Risk of data loss", answer.answer(result), blocks, alarming=alarming)

    def plot(self) -> Plot:
        return run_plots.overview(self.design)

    def _estimates(self) -> list[run_facts.Rows]:
        """With uncertain inputs, only the means. The rest is set apart, since it is not for the same inputs."""
        result = self.design.result
        if result.uncertain:
            return [run_facts.estimates(result), run_facts.availability(result)]
        return [
            chain(run_facts.estimates(result), run_facts.at_own_values(result)),
            chain(run_facts.availability(result), run_facts.interruptions(result)),
            run_facts.details(result),
        ]

    def _at_own_values(self) -> list[run_facts.Rows]:
        result = self.design.result
        groups = run_facts.at_own_values, run_facts.interruptions, run_facts.details
        return [rows(result) for rows in groups] if result.uncertain else []

    def _cautions(self) -> list[Caution]:
        found = verdicts.shortfalls(self.design.result)
        if any(not twin.converged for twin in self.design.runs[1:]):
            found.append("A run with exponential lifetimes fell short of the precision, so its factors are rough.")
        return [Caution(" ".join(found))] if found else []

    def _twins(self) -> run_facts.Rows:
        design = self.design
        for place, (match, twin) in enumerate(design.twins.items()):
            label = "" if place else "If exponential"
            if isinstance(twin, NoTwin):
                yield label, f"with the {TWINS[match]}: not simulated, as {twin.reason}"
                continue
            afr = wording.percent(HOURS_PER_YEAR / mean_life(twin.scenario))
            yield label, f"with the {TWINS[match]} (AFR {afr}):"
            for quantity, name, unit in zip(
                QUANTITIES, ("loss probability", "MTTDL", "unavailability"), ("", " h", ""), strict=True
            ):
                if getattr(twin, quantity):
                    factor = design.factor(match, quantity)
                    span = f" (ratio {numbers.interval(factor)})" if factor.estimate and not is_doubted(factor) else ""
                    figure = estimate_of(twin, quantity)
                    value = numbers.value(figure) + unit + numbers.doubt(figure)
                    yield "", f"  {name} {value}: {verdicts.factor_in_words(factor)}{span}"


def _spaced(*groups: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """The rows of the groups, with a blank one between any two that have some."""
    return [row for group in map(list, groups) if group for row in (("", ""), *group)][1:]
