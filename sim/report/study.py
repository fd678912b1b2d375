"""A sweep or a comparison, for the terminal, a page and a plot."""

import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from .. import wording
from ..results.frames import Row
from ..results.run import PREDATES_CHECKS
from ..scenario.describe import describe
from ..study.designs import Design, Study, estimate_of, is_trusted
from ..study.exponential import NoTwin
from ..study.grid import assumptions_among
from ..wording import HOURS_PER_YEAR, listed
from . import numbers, study_plots, study_tables
from .blocks import Block, Caution, Facts, Heading, Paragraph, Plot, section
from .causes import share_mark
from .inputs import Recipe, flags_of, guessed_keys, inputs, target_flags
from .remarks import on_side_figure
from .run_plots import TWINS
from .study_tables import in_words, title_of
from .system import assumptions
from .verdicts import TIME_RAN_OUT, goal_in_words

_MOST_NOTES = 6


@dataclass(frozen=True)
class StudyView:
    study: Study
    verbose: bool = False

    def data(self) -> dict[str, Any]:
        return self.study.to_dict()

    def rows(self) -> list[Row]:
        return self.study.rows()

    def summary(self) -> list[Block]:
        seconds = sum(run.seconds for design in self.study.designs for run in design.runs)
        return [
            Heading(self.title()),
            *self.tables(),
            *(self._causes() if self.verbose else ()),
            *self._skipped(),
            *map(Paragraph, self._target()),
            *self._cautions(),
            *self._notes(None if self.verbose else _MOST_NOTES),
            Paragraph(f"Seed {self.study.first.seed} ({wording.number(seconds, 2)} s)"),
        ]

    def sections(self) -> list[Block]:
        """All of a page that follows its opening sentences."""
        study = self.study
        chosen = study.best or study.designs[0]
        plots = [*study_plots.overhead_plots(study), *study_plots.design_plots(study), *study_plots.trade_plots(study)]
        blocks: list[Block] = [
            *self._cautions(),
            *(plots if len(study.designs) > 1 else ()),
            Heading("Results"),
            *self.tables(),
            *study_plots.factor_plots(study),
            *section("Warnings", map(Paragraph, self._warnings())),
            *self._skipped(),
            *self._notes(),
            *self._causes(),
        ]
        for design in study.designs if study.kind == "compare" else [chosen]:
            scenario = design.result.scenario
            blocks += [Heading(f"Inputs of {title_of(design)}"), Paragraph(describe(scenario)), inputs(scenario)]
        blocks += [Heading("Assumptions"), self._assumptions(chosen)]
        return [*blocks, *section("To repeat this", self.recipe().blocks())]

    def verdict(self) -> list[str]:
        """What opens a page."""
        designs, answer = self.study.designs, [*self._target(), *self._extremes()]
        if warned := sum(bool(design.result.warnings) for design in designs):
            answer.append(f"Mind the warnings below, which concern {warned:,} of the {len(designs):,} rows.")
        return answer

    @property
    def is_alarming(self) -> bool:
        return self.study.has_target and self.study.best is None

    def gist(self) -> list[Block]:
        """The figures under the verdict of a live page, with all that qualifies them."""
        return [
            *self._cautions(),
            *self.tables(),
            *map(Caution, self._warnings()),
            *self._skipped(),
            *self._notes(),
        ]

    def page(self) -> str:
        from .page import as_page

        return as_page(self.title(), self.verdict(), self.sections(), alarming=self.is_alarming)

    def plot(self) -> Plot:
        """With a target the question is what to buy, which the plot against overhead answers."""
        by_overhead = study_plots.overhead_plots(self.study)
        by_design = study_plots.design_plots(self.study)
        return (by_overhead + by_design if self.study.has_target else by_design + by_overhead)[0]

    def title(self) -> str:
        if self.study.kind == "compare":
            return f"Comparison of {self.study.planned} designs"
        name = self.study.first.scenario.name
        count = wording.counted(self.study.planned, "case" if self.study.assumptions else "design")
        return f"Sweep of {count}" + (f" from: {name}" if name else "")

    def tables(self) -> list[Block]:
        study = self.study
        key = f"± is the {wording.percent(study.first.confidence)} interval. Overhead counts parity and hot spares"
        has_surplus = any(study.overhead(design) != design.result.scenario.overhead for design in study.designs)
        key += ", and the space beyond layout.usable or cluster.fill." if has_surplus else "."
        if study.kind == "compare" and "loss_probability" in study.quantities:
            basis = "over the mission" if study.same_mission else "in a year, as the missions differ"
            key += f" The risk ratio is to the first design's risk {basis}."
        if any(design.result.uncertain for design in study.designs):
            key += " Risks are means over the uncertain inputs; an MTTDL is at the keys' own values."
        blocks: list[Block] = [study_tables.results(study), Paragraph(key)]
        if study.has_target and 0 < len(study.assumptions) < len(study.axes):
            worst = Heading(f"Each design at its worst {listed(study.assumptions, 'and')}")
            blocks += [worst, study_tables.worst_cases(study)]
        if study.designs[0].twins:
            blocks += [
                Heading("If lifetimes were exponential"),
                study_tables.factors(study),
                Paragraph("Each factor is the exponential answer over the true one: 0.5 is half of it."),
            ]
        return blocks

    def _causes(self) -> list[Block]:
        return section("Causes, as shares of each risk", study_tables.causes(self.study))

    def _target(self) -> list[str]:
        study = self.study
        if not study.has_target:
            return []
        goal = goal_in_words(study.target, study.availability_target)
        if study.assumptions:
            goal += f" at every value of {listed(study.assumptions, 'and')}"
        verdicts = [(study.verdict_in_all_worlds(design), design) for design in study.worst_cases]
        passed = sum(verdict == "yes" for verdict, _ in verdicts)
        if study.best is None:
            sentences, to_beat = [f"No design is shown to meet {goal}."], math.inf
        elif not study.choices(study.best):
            sentences, to_beat = [f"The design meets {goal}."], 0.0
        else:
            to_beat, verb = study.overhead(study.best), "meets" if passed == 1 else "meet"
            name = self._name(study.best) + self._caveat(study.best)
            sentences = [
                f"Least overhead that meets the target: {name}, at {wording.percent(to_beat)}.",
                f"{passed:,} of {wording.counted(len(verdicts), 'design')} {verb} {goal}.",
            ]
        open_cases = [d for verdict, d in verdicts if verdict == "unsure" and study.overhead(d) < to_beat]
        if open_cases:
            cheapest = min(open_cases, key=study.overhead)
            sentences.append(
                f"{self._name(cheapest) or 'It'} may meet it{' with less' if study.best else ''}, but the run cannot "
                "tell. A finer --precision or a longer --max-time may settle that."
            )
        return sentences

    def _name(self, design: Design) -> str:
        return in_words(self.study.choices(design))

    def _caveat(self, design: Design) -> str:
        if not is_trusted(design.result, self.study.main_quantity):
            return f" (which {numbers.DOUBT})"
        return " (which drew a warning)" if design.result.warnings else ""

    def _extremes(self) -> list[str]:
        """The two ends of the ranking, among the designs that have an estimate."""
        study = self.study
        quantity = study.main_quantity
        known = [(study.comparable(d, quantity), d) for d in study.designs if study.comparable(d, quantity).estimate]
        if not known:
            return ["No design has an estimate. The table gives what bounds there are."]
        ranked = sorted(known, key=lambda pair: pair[0].estimate or 0)
        what, unit = f"chance of losing data within {study_tables.horizon(study)}", ""
        if quantity == "mttdl_hours":
            what, unit = "mean time to the first loss", " hours"
        if quantity == "unavailability":
            what = "share of time in which data is unavailable"
        ends = [
            f"{numbers.value(estimate)}{unit} for {title_of(design)}{self._caveat(design)}"
            for estimate, design in (ranked[0], ranked[-1])
        ]
        sentences = [f"The {what} " + (f"ranges from {ends[0]} to {ends[1]}." if len(ranked) > 1 else f"is {ends[0]}.")]
        if bounded := len(study.designs) - len(known):
            sentences.append(f"For {wording.counted(bounded, 'other design')} there is at most a bound.")
        return sentences

    def _cautions(self) -> list[Caution]:
        study, found = self.study, []
        if not study.finished:
            found.append(f"Unfinished: interrupted with {len(study.designs):,} of {study.planned:,} designs begun.")
        runs = [run for design in study.designs for run in design.runs]
        metrics = [metric for run in runs for metric in run.metrics.values() if metric.paths]
        if any(metric.trusted and not metric.converged for metric in metrics):
            found.append(f"Figures marked * fall short of the ±{wording.percent(study.first.precision)} asked for.")
        if any(not metric.trusted for metric in metrics) or any(map(share_mark, runs)):
            found.append(numbers.MARK_EXPLAINED)
        if any(run.stopped == "max_time" and not run.converged for run in runs):
            found.append(TIME_RAN_OUT)
        cautions = [] if study.self_checked else [Caution(PREDATES_CHECKS)]
        return [*cautions, Caution(" ".join(found))] if found else cautions

    def _warnings(self) -> list[str]:
        return self._gathered("Warning", lambda design: design.result.warnings)

    def _notes(self, most: int | None = None) -> list[Paragraph]:
        notes = self._gathered("Note", self._notes_on)
        if most is not None and len(notes) > most:
            notes[most:] = [f"--verbose shows {wording.counted(len(notes) - most, 'more note')}."]
        return list(map(Paragraph, notes))

    def _gathered(self, kind: str, remarks_on: Callable[[Design], Iterable[str]]) -> list[str]:
        """Each remark once, with the designs that it is about."""
        about: dict[str, list[Design]] = {}
        for design in self.study.designs:
            for remark in remarks_on(design):
                about.setdefault(remark, []).append(design)
        found = []
        for remark, designs in about.items():
            others = f" and {len(designs) - 1:,} more" * (len(designs) > 1)
            whose = "" if len(designs) == len(self.study.designs) else f" on {title_of(designs[0])}{others}"
            found.append(f"{kind}{whose}: {remark}")
        return found

    def _skipped(self) -> list[Block]:
        title = f"Skipped: {wording.counted(len(self.study.skipped), 'combination')} that cannot exist"
        return section(title, (Paragraph(f"{in_words(each.labels)}: {each.reason}") for each in self.study.skipped))

    def _notes_on(self, design: Design) -> list[str]:
        # The figures' age has a caution of its own.
        notes: list[str] = [
            note for note in design.result.remarks if not (on_side_figure(note) or note.kind == "predates checks")
        ]
        if keys := [key for key in guessed_keys(design.result.scenario) if key not in self.study.axes]:
            notes.insert(0, f"These are guesses: {listed(keys, 'and')}.")
        for match, twin in design.twins.items():
            if isinstance(twin, NoTwin):
                notes.append(f"No exponential with the {TWINS[match]} was simulated, as {twin.reason}.")
        if self.study.availability_target and estimate_of(design.result, "unavailability").high == 0:
            notes.append("The availability target is met only because the scenario has nothing that interrupts access.")
        per_year = self.study.target is not None or not self.study.same_mission
        if per_year and design.result.scenario.mission < HOURS_PER_YEAR:
            notes.append("The mission is shorter than a year, so the risk in a year is an extrapolation.")
        return notes

    def _assumptions(self, chosen: Design) -> Facts:
        """Those that all designs share, and the chosen design's where they differ."""
        shared = set.intersection(*(set(assumptions(design.result.scenario).rows) for design in self.study.designs))
        own, varies = assumptions(chosen.result.scenario).rows, f"This varies. For {title_of(chosen)}: "
        return Facts([(topic, text if (topic, text) in shared else varies + text) for topic, text in own])

    def recipe(self) -> Recipe:
        study = self.study
        if study.kind == "sweep":
            files = {"scenario.toml": study.first.scenario}
            varied = [f"{key}={','.join(map(_as_typed, labels))}" for key, labels in study.axes.items()]
            words = [word for assignment in varied for word in ("--vary", assignment)]
            usual = assumptions_among(study.axes, (), ())
            for key in (key for key in study.axes if (key in usual) != (key in study.assumptions)):
                words += ["--choose" if key in usual else "--assume", key]
        else:
            files = {f"design-{place}.toml": design.result.scenario for place, design in enumerate(study.designs, 1)}
            words = []
        words += target_flags(study.target, study.availability_target)
        words += flags_of(study.first, vs_exponential=bool(study.designs[0].twins))
        return Recipe(study.kind, files, words, study.first.version)


def _as_typed(label: object) -> str:
    """A value as --vary reads it."""
    if isinstance(label, str) and (label[:1] in ("{", "[") or not ("," in label or ".." in label)):
        return label
    return json.dumps(label, ensure_ascii=False)
