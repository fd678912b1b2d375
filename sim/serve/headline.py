"""What stands at the top of an answer, and how far it can be relied on."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from .. import wording
from ..report import doubts, numbers, run_facts, system, verdicts
from ..report.inputs import guessed_keys
from ..report.run import RunView
from ..report.run_plots import TWINS
from ..report.study import StudyView
from ..results.run import Metric, Result, is_doubted
from ..study.designs import Design

Standing = Literal["provisional", "final", "short", "disputed", "untrusted"]

STANDINGS: dict[Standing, str] = {
    "provisional": "Provisional",
    "final": "Final",
    "short": "Fell short",
    "disputed": "In dispute",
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
        if self.standing == "final" and self.verdicts:
            return self.verdicts[0]
        if self.standing == "provisional":
            return "Working…" if self.subject else f"{self.title}…"
        return STANDINGS[self.standing]

    @property
    def bar_share(self) -> float:
        return min((self.half_width or 0.0) / _WIDEST, 1.0)


COMPILING = Headline(
    "provisional",
    title="Compiling the simulator",
    lines=["Only the first run needs this, and it takes about half a minute. Meanwhile you can fill in the form."],
)


def headline(view: RunView | StudyView, is_final: bool) -> Headline:
    standing = standing_of(view) if is_final else "provisional"
    top = _of_a_run(view, standing) if isinstance(view, RunView) else _of_a_study(view, standing)
    return top._replace(is_alarming=is_final and view.is_alarming)


def standing_of(view: RunView | StudyView) -> Standing:
    """Of a run that has ended."""
    whole = view.design if isinstance(view, RunView) else view.study
    designs = [view.design] if isinstance(view, RunView) else view.study.designs
    if all(is_doubted(design.result.loss_probability) for design in designs):
        return "untrusted"
    if isinstance(view, RunView) and verdicts.disagrees(view.result.at_own_values):
        return "disputed"
    runs = [run for design in designs for run in design.runs]
    return "final" if whole.finished and all(run.converged and run.stopped == "precision" for run in runs) else "short"


def _of_a_study(view: StudyView, standing: Standing) -> Headline:
    if standing == "provisional":
        so_far = f"Simulating {len(view.study.designs)} of {view.study.planned}."
        return Headline(standing, title=view.title(), lines=[so_far])
    return Headline(standing, title=view.title(), verdicts=view.verdict())


def _of_a_run(view: RunView, standing: Standing) -> Headline:
    result, risk = view.result, view.result.loss_probability
    assert risk
    title = f"Chance of losing data {wording.mission(result.scenario.mission)}"
    said = [*verdicts.caveats(result)]
    if guesses := len(guessed_keys(result.scenario)):
        said.append(f"Check the {'guess that is' if guesses == 1 else 'guesses that are'} marked in the form.")
    if standing != "provisional":
        said = [*verdicts.on_targets(result), *said, *doubts.advice(result), *_on_twins(view.design)]
    top = Headline(standing, system.description(result.scenario), title, verdicts=said)
    if not risk.trusted:
        return top._replace(lines=[_meanwhile(result) if standing == "provisional" else _why_unknown(risk)])
    top = top._replace(lines=[line for _, line in run_facts.loss_probability(result, with_odds=False)])
    half_width = (risk.high - risk.low) / 2 / risk.estimate if risk.estimate and risk.low and risk.high else None
    return top if standing == "disputed" else top._replace(figure=_figure(risk), half_width=half_width)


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
