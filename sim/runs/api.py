"""Simulate scenarios."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Unpack

from ..errors import ScenarioError
from ..estimate.risk import read_targets
from ..results.run import Result
from ..scenario.loader import Source, load
from ..scenario.model import Scenario
from .metrics import Metrics
from .models import simulator_of
from .options import Options, RunKeywords, check_factor, showing_keywords
from .other_inputs import Means, Ranking
from .plan import metrics_for
from .run import Run, Task


@showing_keywords
def run(
    scenario: Source,
    *,
    target: str | float | None = None,
    availability_target: str | float | None = None,
    sensitivity: bool | float = False,
    **keywords: Unpack[RunKeywords],
) -> Result:
    """Estimate the chance that a scenario loses data within its mission, and its MTTDL.

    `scenario` is anything that `load` takes. The run goes on until the half-width of each interval, at `confidence`
    (0.95), is within `precision` (0.01) of its estimate, or for `max_time` (60 seconds, or a time such as "10 min").
    Ctrl-C ends it with the estimate so far. `progress` is called now and then with the name of a stage and the share
    of it that is done. `seed`, `metric`, `engine`, `method` and `workers` are the flags of `stripesim run`.

    With an [uncertain] table, the loss probability and the unavailability are means over its inputs. Without one,
    `sensitivity`, True or a factor, ranks the rates and durations by their effect. A `target` such as "11 nines" a
    year, or an `availability_target`, gives the result its `meets_target`: "yes", "no" or "unsure".

    `scheduler`, an address or a `Client`, runs the work on Dask. `checkpoint` names a file that keeps the progress, and
    from which the same call resumes. Neither changes the digits of a run that converges.
    """
    loaded = load(scenario)
    targets = read_targets(target, availability_target, keywords.get("metric"), [loaded])
    return targets.judged(simulate(Run(**keywords), [loaded], sensitivity)[0])


def simulate(run: Run, scenarios: Iterable[Source], sensitivity: bool | float = False) -> list[Result]:
    """A result for each scenario, with independent seeds, of which the first is the run's own.

    Only the first gets a `sensitivity`. A cancel cuts the list short.
    """
    factor = check_factor(sensitivity)
    if factor and run.options.metric in ("mttdl", "availability"):
        raise ScenarioError("sensitivity: it ranks by the loss probability, so metric must be probability or both.")

    def task_of(point: int, scenario: Scenario) -> Task:
        if scenario.uncertain:
            return Means(run, point, scenario)
        return Ranking(run, point, scenario, factor) if factor and point == 0 else Metrics(run, point, scenario)

    def programs() -> list[str]:
        return [name for each in loaded if not run.is_cancelled for name in _programs(each, run.options)]

    loaded = [load(source) for source in scenarios]
    return run.carry_out(loaded, programs, task_of) if loaded else []


def _programs(scenario: Scenario, options: Options) -> Iterator[str]:
    """What must be compiled. Raises ScenarioError if the engine cannot take the scenario."""
    for metric, whole in product(metrics_for(scenario, options)[0], scenario.parts):
        part, _ = simulator_of(whole).independent_part()
        simulator = simulator_of(part, watches=metric == "availability" and part.can_be_unavailable)
        simulator.check(options.engine)
        yield simulator.program(options.engine)
