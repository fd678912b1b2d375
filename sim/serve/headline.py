"""What stands at the top of an answer, and how far it can be relied on."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from .. import wording
from ..report import doubts, numbers, run_facts, system, verdicts
from ..report.run import RunView
from ..report.run_plots import TWINS
from ..report.study import StudyView
from ..results.run import Metric, Result
from ..study.designs import Design

Standing = Literal["provisional", "final", "short", "untrusted"]

STANDINGS: dict[Standing, str] = {
    "provisional": "Provisional",
    "final": "Final",
    "short": "Fell short",
    "untrusted": "Cannot be trusted",
}
_WIDEST = 0.5  # the interval's half-width that fills the bar


class Headline(NamedTuple):
    standing: Standing
    subject: str = ""  # the system that it is about
    title: str = ""
    figure: str = ""  # in large type, and so never one that has failed its checks
    lines: Sequence[str] = ()
    verdicts: Sequence[str] = ()
    is_alarming: bool = False
    half_width: float | None = None  # over the estimate

    @property
    def brief(self) -> str:
        """For the foot of a narrow screen."""
        if self.figure:
            return f"Risk: {self.figure}" if self.standing == "final" else f"{STANDINGS[self.standing]}: {self.figure}"
        return {"provisional": "Working…", "final": "Done"}.get(self.standing, STANDINGS[self.standing])

    @property
    def bar_share(self) -> float:
        return min((self.half_width or 0.0) / _WIDEST, 1.0)


def headline(view: RunView | StudyView, is_final: bool) -> Headline:
    if isinstance(view, RunView):
        return _of_a_run(view, is_final)
    study = view.study
    if not is_final:
        return Headline(
            "provisional", title=view.title(), lines=[f"Simulating design {len(study.designs)} of {study.planned}."]
        )
    is_whole = study.finished and all(design.result.converged for design in study.designs)
    return Headline(
        "final" if is_whole else "short", title=view.title(), verdicts=view.verdict(), is_alarming=view.is_alarming
    )


def _of_a_run(view: RunView, is_final: bool) -> Headline:
    result, risk = view.result, view.result.loss_probability
    assert risk
    title = f"Chance of losing data {wording.mission(result.scenario.mission)}"
    top = Headline("provisional", system.description(result.scenario), title)
    if is_final:
        is_whole = (
            view.design.finished and result.stopped == "precision" and all(run.converged for run in view.design.runs)
        )
        top = top._replace(
            standing="untrusted" if not risk.trusted else "final" if is_whole else "short",
            verdicts=[*verdicts.on_targets(result), *doubts.advice(result), *_on_twins(view.design)],
            is_alarming=result.meets_target in ("no", "unsure"),
        )
    if not risk.trusted:
        return top._replace(lines=[_why_unknown(risk) if is_final else _meanwhile(result)])
    lines = [line for _, line in run_facts.loss_probability(result, with_odds=False)]
    has_width = risk.estimate and risk.low is not None and risk.high is not None
    half_width = ((risk.high or 0) - (risk.low or 0)) / 2 / (risk.estimate or 1) if has_width else None
    return top._replace(figure=_figure(risk), lines=lines, half_width=half_width)


def _on_twins(design: Design) -> Iterator[str]:
    for match, twin in design.twins.items():
        if isinstance(twin, Result):
            error = verdicts.factor_in_words(design.factor(match, "loss_probability"))
            yield f"At a constant rate with the {TWINS[match]}, the risk comes out {error}."


def _figure(risk: Metric) -> str:
    if risk.estimate:
        return numbers.odds(risk.estimate) if risk.estimate < 0.1 else wording.percent(risk.estimate)
    return "None, in this model" if risk.high == 0 else numbers.value(risk).capitalize()


def _why_unknown(risk: Metric) -> str:
    if numbers.has_no_ends(risk) and risk.estimate is None:
        return "It is not known: the run gave no estimate."
    return f"It is not known. The run gave {numbers.value(risk)}, which failed its checks."


def _meanwhile(result: Result) -> str:
    own = result.at_own_values.loss_probability
    if result.uncertain and own and own.trusted:
        return f"The mean over the uncertain inputs is to come. At the keys' own values: {numbers.with_interval(own)}."
    return "No figure has passed its checks yet."
