"""From the page's inputs to the work that answers them, which is that of `run`, `compare` or `sweep`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..errors import ScenarioError
from ..estimate.risk import Targets, parse_target
from ..report.run import RunView
from ..report.study import StudyView
from ..results.run import Result, is_doubted
from ..runs.options import RunKeywords, check_factor
from ..runs.run import Run
from ..scenario.faults import Fault
from ..scenario.model import Scenario
from ..scenario.overrides import parse_value
from ..study.designs import Design
from ..study.grid import assumptions_among, grid
from ..study.sweep import Points, possible, run_designs, study_of, varied
from . import limits
from .designs import contenders
from .messages import Inputs
from .reading import Reading
from .settings import AXES, SETTING, Settings, blamed_on


class NothingToAskError(ScenarioError):
    """No fault, but what to do to get an answer."""


@dataclass(frozen=True)
class OneRun:
    keywords: RunKeywords
    targets: Targets
    texts: Sequence[str]  # of the files that the command names
    scenario: Scenario
    factor: float | None
    vs_exponential: bool

    def answer(self, run: Run) -> RunView:
        ranking = self.factor or False
        [design] = run_designs(run, [({}, self.scenario)], vs_exponential=self.vs_exponential, sensitivity=ranking)
        return RunView(replace(design, result=self.targets.judged(design.result)))

    def so_far(self, results: Sequence[Result]) -> RunView:
        """Only figures that have passed their checks, and nothing that is said of a run that has ended."""
        result = results[0]
        unready: dict[str, Any] = {
            name: None for name in ("mttdl_hours", "unavailability") if is_doubted(getattr(result, name))
        }
        return RunView(Design(replace(result, notes=(), sensitivity=None, markov=None, **unready)))


@dataclass(frozen=True)
class ManyRuns:
    keywords: RunKeywords
    targets: Targets
    texts: Sequence[str]
    kind: Literal["sweep", "compare"]
    points: Points
    assumptions: Sequence[str] = ()

    def answer(self, run: Run) -> StudyView:
        designs = run_designs(run, possible(self.points))
        return StudyView(study_of(self.kind, self.points, designs, self.targets, self.assumptions))

    def so_far(self, results: Sequence[Result]) -> StudyView:
        """With no verdict, which the designs to come may overturn."""
        designs = [Design(result, labels) for result, (labels, _) in zip(results, possible(self.points), strict=False)]
        return StudyView(study_of(self.kind, self.points, designs, Targets(), self.assumptions))


Work = OneRun | ManyRuns


def work_for(inputs: Inputs, reading: Reading, settings: Settings, heed: Callable[[], None]) -> Work:
    """Raises a `Fault` at a setting, or NothingToAskError. A sweep's points can take long, so it calls `heed`."""
    assert reading.scenario
    scenario, keywords, texts = reading.scenario, settings.keywords(), [inputs.scenario]
    if inputs.question == "compare":
        points, texts = _compared(inputs, reading)
        return ManyRuns(keywords, _targets(settings, points), texts, "compare", points)
    if inputs.question == "sweep":
        points = _swept(scenario, settings, heed)
        assumptions = assumptions_among(list(points[0][0]), (), ())
        return ManyRuns(keywords, _targets(settings, points), texts, "sweep", points, assumptions)
    with blamed_on("factor"):
        factor = check_factor(parse_value(settings["factor"])) if inputs.question == "sensitivity" else None
    targets = _targets(settings, [({}, scenario)])
    return OneRun(keywords, targets, texts, scenario, factor, inputs.question == "exponential")


def _targets(settings: Settings, points: Points) -> Targets:
    """A degraded pool's risk is wanted even if a target is left over from before."""
    has_no_year = any(scenario.until_healthy for _, scenario in possible(points))

    def read(key: str) -> float | None:
        with blamed_on(key):
            chance = parse_target(settings[key], key) if settings[key] else None
        if chance and has_no_year:
            settings.field(key).remarks.append('This is for a year, and so is not used for a period "until healthy".')
        return None if has_no_year else chance

    return Targets(read("target"), read("availability_target"))


def _compared(inputs: Inputs, reading: Reading) -> tuple[Points, list[str]]:
    designs = contenders(inputs, reading)
    if len(designs) < 2:
        step = "Now change the scenario" if inputs.designs else "Keep this design, and then change the scenario"
        raise NothingToAskError(f"{step}, or open another. The two will stand side by side here.")
    for each in designs:
        if each.reading.faults:
            raise NothingToAskError(f"Mend or remove design {each.name[0]}. {each.reading.faults[0]}")
    points = [({"name": each.name}, each.reading.scenario or "") for each in designs]
    return points, [each.text for each in designs]


def _swept(scenario: Scenario, settings: Settings, heed: Callable[[], None]) -> Points:
    axes: dict[str, str] = {}
    points: Points = []  # made for each axis in turn, so that a bad value is blamed on its own
    for name, values in AXES:
        if not (key := settings[name]):
            continue
        if key in axes:
            raise Fault((SETTING, name), "this is the first key again. Choose another.")
        if not settings[values]:
            raise NothingToAskError(f"Give some values of {key}.")
        axes[key] = settings[values]
        with blamed_on(values):
            if len(combinations := grid(axes)) > limits.SWEEP_POINTS:
                raise ScenarioError(
                    f"that makes {len(combinations):,} points, over the page's limit of {limits.SWEEP_POINTS}. "
                    "Give fewer values, or use `stripesim sweep`."
                )
            points = varied(scenario.document, combinations, heed=heed)
    return points
