"""Sweeps and comparisons: from scenarios to a study, and to its DataFrame."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Unpack

from ..errors import ScenarioError
from ..estimate.risk import Targets, read_targets
from ..results.frames import DataFrame
from ..results.run import Result
from ..runs.api import simulate
from ..runs.options import RunKeywords, showing_keywords
from ..runs.run import Run
from ..scenario.describe import toml_value
from ..scenario.document import plain
from ..scenario.faults import Impossible
from ..scenario.loader import Source, load
from ..scenario.model import Scenario
from .designs import Design, Skipped, Study
from .exponential import MATCHES, NOT_REACHED, Match, NoTwin, exponential_twin
from .grid import MOST_POINTS, assumptions_among, grid

Labelled = Sequence[tuple[dict[str, Any], Scenario]]
Points = Sequence[tuple[dict[str, Any], Scenario | str]]  # the text says why a point cannot exist


@showing_keywords
def sweep(
    scenario: Source,
    vary: Mapping[str, Any],
    *,
    target: str | float | None = None,
    availability_target: str | float | None = None,
    choose: Iterable[str] | str = (),
    assume: Iterable[str] | str = (),
    vs_exponential: bool = False,
    **keywords: Unpack[RunKeywords],
) -> DataFrame:
    """Simulate every combination of some keys' values, and give a row for each.

    `vary` maps dotted keys to lists of values, or to text as `--vary` takes it: "8+2,8+3" or "1%..5% lin 9".
    `target`, such as "11 nines" a year, marks the designs that meet it, and that meet any `availability_target`, such
    as "99.999%". The best design meets them at every value of the keys that are assumptions, such as disk.afr; `choose`
    and `assume` name keys to count otherwise. Combinations that cannot exist are in `attrs["skipped"]`. The other
    keywords are those of `run`.
    """
    return run_study(
        Run(**keywords),
        "sweep",
        varied(scenario, grid(vary)),
        assumptions=assumptions_among(list(vary), choose, assume),
        target=target,
        availability_target=availability_target,
        vs_exponential=vs_exponential,
    ).frame()


@showing_keywords
def compare(
    scenarios: Iterable[Source] | Mapping[str, Source],
    *,
    target: str | float | None = None,
    availability_target: str | float | None = None,
    vs_exponential: bool = False,
    **keywords: Unpack[RunKeywords],
) -> DataFrame:
    """Simulate some scenarios, and give a row for each, with the ratio of its risk to the first one's.

    Rows are named by the scenarios' names, or by a mapping's keys. The other keywords are those of `sweep`.
    """
    if isinstance(scenarios, Mapping):
        pairs = [(str(name), load(scenario)) for name, scenario in scenarios.items()]
    elif isinstance(scenarios, Iterable) and not isinstance(scenarios, str):
        pairs = [(scenario.name, scenario) for scenario in map(load, scenarios)]
    else:
        raise ScenarioError("compare: give the scenarios in a list, as in compare([first, second]).")
    return run_study(
        Run(**keywords),
        "compare",
        named(pairs),
        target=target,
        availability_target=availability_target,
        vs_exponential=vs_exponential,
    ).frame()


@showing_keywords
def vs_exponential(scenario: Source, **keywords: Unpack[RunKeywords]) -> DataFrame:
    """Simulate a scenario and its two exponential twins, and give a row for each. The keywords are those of `run`."""
    return run_designs(Run(**keywords), [({}, load(scenario))], vs_exponential=True)[0].frame()


def varied(
    source: Source,
    points: Sequence[dict[str, Any]],
    overrides: Mapping[str, Any] | None = None,
    heed: Callable[[], None] = lambda: None,
) -> Points:
    """The scenario at each point, so that a bad one is found before any is simulated.

    The source need not be complete without a point's values. `heed` is called before each, and may raise.
    """
    if _is_pipe(source):  # it can be read only once
        source = load(source, {**(overrides or {}), **points[0]})
    found: dict[object, tuple[dict[str, Any], Scenario | str]] = {}  # a value that is given twice counts once
    for point in points:
        heed()
        labels = {key: _label(value) for key, value in point.items()}
        try:
            found[tuple(labels.values())] = labels, load(source, {**(overrides or {}), **point})
        except ScenarioError as error:
            if not isinstance(error.__cause__, Impossible) or (point is points[-1] and not possible(found.values())):
                where = ", ".join(f"{key}={label}" for key, label in labels.items())
                raise ScenarioError(f"{error} (At the sweep's point {where}.)") from None
            found[tuple(labels.values())] = labels, str(error.__cause__)
    return list(found.values())


def possible(points: Iterable[tuple[dict[str, Any], Scenario | str]]) -> Labelled:
    return [(labels, scenario) for labels, scenario in points if isinstance(scenario, Scenario)]


def named(pairs: Sequence[tuple[str, Scenario]]) -> Labelled:
    """The scenarios of a comparison, numbered if a name is missing or shared."""
    if not 2 <= len(pairs) <= MOST_POINTS:
        raise ScenarioError(f"compare: give from 2 to {MOST_POINTS:,} scenarios, not {len(pairs):,}.")
    names = [name for name, _ in pairs]
    if "" in names or len(set(names)) < len(names):
        names = [f"{name or 'scenario'} ({place})" for place, name in enumerate(names, 1)]
    return [({"name": name}, scenario) for name, (_, scenario) in zip(names, pairs, strict=True)]


def run_study(
    run: Run,
    kind: Literal["sweep", "compare"],
    points: Points,
    *,
    target: str | float | None,
    availability_target: str | float | None = None,
    assumptions: Sequence[str] = (),
    vs_exponential: bool,
) -> Study:
    labelled = possible(points)
    targets = read_targets(target, availability_target, run.options.metric, [each for _, each in labelled])
    return study_of(kind, points, run_designs(run, labelled, vs_exponential=vs_exponential), targets, assumptions)


def study_of(
    kind: Literal["sweep", "compare"],
    points: Points,
    designs: Sequence[Design],
    targets: Targets,
    assumptions: Sequence[str],
) -> Study:
    skipped = [Skipped(labels, why) for labels, why in points if isinstance(why, str)]
    axes = {key: list(dict.fromkeys(labels[key] for labels, _ in points)) for key in points[0][0]}
    return Study(kind, axes, designs, *targets, assumptions, skipped)


def run_designs(
    run: Run, labelled: Labelled, *, vs_exponential: bool = False, sensitivity: bool | float = False
) -> list[Design]:
    """Simulate the scenarios, then their twins. After Ctrl-C, give what there is.

    The twins come last so that asking for them changes no scenario's seed.
    """
    scenarios = [scenario for _, scenario in labelled]
    matches = MATCHES if vs_exponential else ()
    twins = [{match: exponential_twin(scenario, match) for match in matches} for scenario in scenarios]
    extra = [twin for pair in twins for twin in pair.values() if isinstance(twin, Scenario)]
    results = simulate(run, scenarios + extra, sensitivity)
    of_twins = iter(results[len(scenarios) :])

    def simulated(pair: Mapping[Match, Scenario | NoTwin]) -> dict[Match, Result | NoTwin]:
        return {
            match: twin if isinstance(twin, NoTwin) else next(of_twins, NOT_REACHED) for match, twin in pair.items()
        }

    return [
        Design(result, labels, simulated(pair))
        for result, (labels, _), pair in zip(results, labelled, twins, strict=False)
    ]


def _is_pipe(source: Source) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    return os.path.exists(source) and not (os.path.isfile(source) or os.path.isdir(source))


def _label(value: object) -> object:
    """A value as one cell of a table: a distribution is written out as in a scenario file."""
    value = plain(value)
    if value is None:
        return "unset"
    return value if isinstance(value, str | int | float) else toml_value(value)
