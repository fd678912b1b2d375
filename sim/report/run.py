"""One run, for the terminal, a page, a plot and Jupyter."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from .. import wording
from ..results.frames import Row, with_trust_last
from ..results.run import Result, is_doubted
from ..scenario.describe import describe
from ..study.designs import QUANTITIES, Design, estimate_of
from ..study.exponential import NoTwin, mean_life
from ..wording import HOURS_PER_YEAR
from . import causes, doubts, inputs, numbers, remarks, remedies, run_facts, run_plots, system, verdicts
from .blocks import Block, Caution, Facts, Heading, Paragraph, Plot, Rows, labelled, section
from .hardware import hardware
from .run_plots import TWINS

_OWN_VALUES = "At the keys' own values"  # over the figures that are no means over uncertain inputs
_MOST_BOXES = 2  # more warnings than that would push a page's figures out of sight


@dataclass(frozen=True)
class RunView:
    design: Design
    verbose: bool = False

    @property
    def result(self) -> Result:
        return self.design.result

    def data(self) -> dict[str, Any]:
        return self.design.to_dict()

    def rows(self) -> list[Row]:
        result = self.result
        first, *twins = ({"name": result.scenario.name} | row for row in self.design.rows())
        return [with_trust_last(first | ({"meets_target": result.meets_target} if result.meets_target else {})), *twins]

    def summary(self) -> list[Block]:
        result, scenario = self.result, self.result.scenario
        notes = result.remarks
        shown = notes if self.verbose else remarks.main_notes(notes)
        more = f" and {wording.counted(len(notes) - len(shown), 'more note')}" * (shown != notes)
        title = [Heading(scenario.name)] if scenario.name else []
        if self.verbose:
            ending = remedies.facts(result), self._checks(), run_facts.methods(result)
            figures = [Paragraph(describe(scenario)), *self._all_figures(*ending)]
        else:
            risk = run_facts.loss_probability(result, briefly=True)
            figures = [Paragraph(system.description(scenario)), *self.main_figures(risk, remedies.facts(result))]
        return [
            *title,
            *figures,
            *self._cautions(),
            *self._notes(shown),
            *doubts.tables(result),
            *map(Paragraph, [*verdicts.on_targets(result), *doubts.advice(result)]),
            *([] if self.verbose else [Paragraph(f"Seed {result.seed}. For every figure{more}, add --verbose.")]),
        ]

    def answer(self) -> list[Block]:
        """What opens a page: the verdict and the risk in a sentence each, then the causes and what to do."""
        result = self.result
        about = chain(system.facts(result.scenario, briefly=True), inputs.guesses(result.scenario))
        why = chain(causes.main_facts(result), causes.places(result, briefly=True), remedies.facts(result))
        facts = [*_listed(about), *section(_OWN_VALUES, _listed(why))] if result.uncertain else _listed(about, why)
        return [*map(Paragraph, verdicts.answer(result)), *facts]

    def sections(self) -> list[Block]:
        """The rest of a page, which has everything."""
        result, scenario = self.result, self.result.scenario
        warnings = [f"Warning: {warning}" for warning in result.warnings]
        return [
            *map(Caution, warnings if len(warnings) <= _MOST_BOXES else ()),
            *self._cautions(),
            Heading("Results"),
            Paragraph(describe(scenario)),
            *self._all_figures(),
            *self._notes(result.notes),
            *doubts.tables(result),
            *run_plots.tornadoes(result),
            Heading("The system and its risk"),
            hardware(scenario),
            *run_plots.panels(replace(self.design, result=result.at_own_values)),
            *section("Warnings", map(Paragraph, warnings if len(warnings) > _MOST_BOXES else ())),
            *section("Against simpler models", _listed(self._checks())),
            Heading("Inputs"),
            inputs.inputs(scenario),
            Heading("Assumptions"),
            system.assumptions(scenario),
            Heading("To repeat this"),
            Facts(list(run_facts.methods(result))),
            *self.recipe().blocks(),
        ]

    def gist(self) -> list[Block]:
        """The figures under the headline of a live page, with all that qualifies them."""
        notes = (note for note in remarks.main_notes(self.result.remarks) if note.kind != "from the scenario")
        rest = [*self.main_figures(), *self._notes(notes), *doubts.tables(self.result)]
        return [*self._cautions(), *self.about_the_scenario(), *rest]

    def about_the_scenario(self) -> list[Block]:
        scenario = self.result.scenario
        warnings = remarks.main_warnings(scenario.warnings)
        return [Caution(text) for text in (*warnings, *(f"Note: {note}" for note in scenario.notes))]

    def recipe(self) -> inputs.Recipe:
        flags = inputs.flags_of(self.result, vs_exponential=bool(self.design.twins))
        return inputs.Recipe("run", {"scenario.toml": self.result.scenario}, flags, self.result.version)

    @property
    def is_alarming(self) -> bool:
        result = self.result
        is_in_doubt = verdicts.disagrees(result.at_own_values) or any(map(is_doubted, result.metrics.values()))
        return is_in_doubt or result.meets_target in ("no", "unsure")

    def page(self) -> str:
        from .page import as_page

        title = self.result.scenario.name or "Risk of data loss"
        return as_page(title, self.answer(), self.sections(), alarming=self.is_alarming)

    def plot(self) -> Plot:
        return run_plots.overview(self.design)

    def main_figures(self, loss: Iterable[tuple[str, str]] = (), advice: Iterable[tuple[str, str]] = ()) -> list[Block]:
        """What was asked for, why, and what to do. An exact chain is shown only if it disagrees."""
        result, own = self.result, self.result.at_own_values
        has_risk = result.loss_probability is not None
        risk = [*system.facts(result.scenario, briefly=True), *loss]
        mttdl, availability = run_facts.mttdl(result, briefly=has_risk), run_facts.availability(result)
        guesses = inputs.guesses(result.scenario)
        rest = chain(
            run_facts.mission_length(result),
            () if has_risk else run_facts.interruptions(result),
            run_facts.parts(result, remarks.MOST_PARTS),
            causes.main_facts(result),
            causes.places(result, briefly=True),
            advice,
            run_facts.reference(own) if verdicts.disagrees(own) else (),
            self._twins(),
        )
        if result.uncertain:
            return [*_listed(risk, availability, guesses), *section(_OWN_VALUES, _listed(mttdl, rest))]
        return _listed(risk, mttdl, availability, rest, guesses)

    def _all_figures(self, *ending: Rows) -> list[Block]:
        result = self.result
        about = chain(system.facts(result.scenario), inputs.guesses(result.scenario))
        risk, availability = run_facts.loss_probability(result), run_facts.availability(result)
        losses = chain(
            run_facts.mttdl(result),
            run_facts.per_failure(result),
            run_facts.parts(result),
            causes.facts(result),
            causes.places(result),
        )
        spells = run_facts.interruptions(result)
        details = chain(run_facts.mission_length(result), run_facts.details(result))
        if result.uncertain:
            return [
                *_spaced(about, risk, availability),
                *section(_OWN_VALUES, _spaced(losses, spells, details, *ending)),
            ]
        return _spaced(about, chain(risk, losses), chain(availability, spells), details, *ending)

    def _checks(self) -> Rows:
        return chain(run_facts.reference(self.result.at_own_values), self._twins())

    def _cautions(self) -> list[Caution]:
        found = verdicts.shortfalls(self.result)
        if any(not twin.converged for twin in self.design.runs[1:]):
            found.append("A run with exponential lifetimes fell short of the precision, so its factors are rough.")
        return [Caution(" ".join(found))] if found else []

    def _notes(self, notes: Iterable[str]) -> list[Block]:
        return _listed(("Note", note) for note in notes)

    def _twins(self) -> Rows:
        design, lines = self.design, []
        for match, twin in design.twins.items():
            if isinstance(twin, NoTwin):
                lines.append(f"with the {TWINS[match]}: not simulated, as {twin.reason}")
                continue
            lines.append(f"with the {TWINS[match]} (AFR {wording.percent(HOURS_PER_YEAR / mean_life(twin.scenario))}):")
            for quantity in QUANTITIES:
                if getattr(twin, quantity):
                    factor, figure = design.factor(match, quantity), estimate_of(twin, quantity)
                    span = f" (ratio {numbers.interval(factor)})" if factor.estimate and not is_doubted(factor) else ""
                    value = numbers.value(figure) + " h" * (quantity == "mttdl_hours") + numbers.doubt(figure)
                    lines.append(f"- {numbers.NAMES[quantity]} {value}: {verdicts.factor_in_words(factor)}{span}")
        return labelled("If exponential", lines)


def _listed(*groups: Iterable[tuple[str, str]]) -> list[Block]:
    return [Facts(rows)] if (rows := list(chain(*groups))) else []


def _spaced(*groups: Rows) -> list[Block]:
    """With a blank row between any two groups that have some."""
    return _listed([row for group in map(list, groups) if group for row in (("", ""), *group)][1:])
