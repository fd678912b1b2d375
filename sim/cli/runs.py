"""`stripesim run`, `sweep` and `compare`: the risk of one scenario, or of several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import ScenarioError
from ..notes import Note
from ..runs.options import FACTOR
from . import INTERRUPTED, MISSED, TOO_CLOSE, options
from .options import flag, option
from .outputs import Outputs
from .progress import watched_run

if TYPE_CHECKING:
    from ..results.run import Result
    from ..study.designs import Design

Sensitivity = Annotated[
    bool, typer.Option("--sensitivity", help="Move each rate and duration down and up, and rank them by effect.")
]
Factor = Annotated[float | None, option("--factor", "X", f"How far --sensitivity moves them.  [default: {FACTOR:g}]")]

Vary = Annotated[
    list[str],
    option(
        "--vary",
        "KEY=VALUES",
        'A list or a range: 8+2,8+3 or 4..12 or "4..12 step 2" or "1%..5% lin 9" or "1e-16..1e-14 log 5". '
        "Repeat it to try every combination.",
    ),
]
Choose = Annotated[
    list[str] | None, option("--choose", "KEY", "Take this varied key for a choice, as when picking a disk.")
]
Assume = Annotated[
    list[str] | None, option("--assume", "KEY", "Ask that the target is met at every value of this varied key.")
]

Sources = Annotated[
    list[str],
    typer.Argument(metavar="FILE FILE...", help="Scenario files or shipped names. The first is the baseline."),
]


@dataclass
class TargetFlags:
    """They are named as the keywords of `run_study`."""

    target: str | None = flag("--target", "NINES", 'Judge the risk against, say, "11 nines" a year.')
    availability_target: str | None = flag(
        "--availability-target", "NINES", 'Also ask that data can be reached, say, "99.999%" of the time.'
    )


def run(
    source: options.SourceOrNone = None,
    *,
    assignments: options.Set = None,
    targets: TargetFlags,
    sensitivity: Sensitivity = False,
    factor: Factor = None,
    verbose: options.Verbose = False,
    flags: options.RunFlags,
    outputs: Outputs,
) -> None:
    """Estimate the chance of losing data, and the MTTDL.

    With a target, the exit status is 0 if it is met, 1 if it is missed, and 3 if that is too close to tell.
    """
    from ..estimate.risk import read_targets
    from ..report.run import RunView
    from ..scenario.defaults import load_with_defaults
    from ..scenario.loader import input_files, load
    from ..study.sweep import run_designs

    overrides = options.overrides(assignments)
    scenario, assumed = load_with_defaults(overrides) if source is None else (load(source, overrides), [])
    goals = read_targets(targets.target, targets.availability_target, flags.metric, [scenario])
    outputs.check(input_files(source or {}, overrides), flags.checkpoint)
    with watched_run(flags, scenario) as watched:
        ranking = sensitivity if factor is None else factor
        [design] = run_designs(watched, [({}, scenario)], vs_exponential=flags.vs_exponential, sensitivity=ranking)
    design = _noted(replace(design, result=goals.judged(design.result)), assumed)
    outputs.deliver(RunView(design, verbose))
    _exit_if_cut_off(design.result)
    if design.result.meets_target in ("no", "unsure"):
        raise typer.Exit(MISSED if design.result.meets_target == "no" else TOO_CLOSE)


def sweep(
    vary: Vary,
    source: options.SourceOrNone = None,
    *,
    targets: TargetFlags,
    choose: Choose = None,
    assume: Assume = None,
    assignments: options.Set = None,
    verbose: options.Verbose = False,
    flags: options.RunFlags,
    outputs: Outputs,
) -> None:
    """Try a scenario with other values of some keys."""
    from ..report.study import StudyView
    from ..scenario.loader import input_files
    from ..study.grid import assumptions_among, grid
    from ..study.sweep import possible, run_study, varied

    overrides = options.overrides(assignments)
    points = grid(_axes(vary))
    assumptions = assumptions_among(list(points[0]), choose or (), assume or ())
    base, assumed = _typical(overrides, points) if source is None else (source, ())
    labelled = varied(base, points, overrides)
    outputs.check({file for point in points for file in input_files(source or {}, overrides | point)}, flags.checkpoint)
    with watched_run(flags, possible(labelled)[0][1]) as watched:
        study = run_study(
            watched, "sweep", labelled, assumptions=assumptions, vs_exponential=flags.vs_exponential, **vars(targets)
        )
    outputs.deliver(StudyView(replace(study, designs=[_noted(each, assumed) for each in study.designs]), verbose))
    _exit_if_cut_off(study.first)


def _typical(overrides: dict[str, Any], points: Sequence[dict[str, Any]]) -> tuple[Mapping[str, Any], Sequence[Note]]:
    """In place of a file, the keys that `run` would take for the first point that can exist, and its notes."""
    from ..scenario.defaults import load_with_defaults

    faults = []
    for point in points:
        try:
            scenario, assumed = load_with_defaults(overrides | point)
        except ScenarioError as fault:
            faults.append(fault)
        else:
            return scenario.document, assumed
    raise faults[0]


def _axes(assignments: list[str]) -> dict[str, str]:
    axes: dict[str, str] = {}
    for assignment in assignments:
        key, _, values = (part.strip() for part in assignment.partition("="))
        if not key or not values:
            raise ScenarioError(f"--vary {assignment}: write KEY=VALUES, such as layout.code=8+2,8+3.")
        if key in axes:
            raise ScenarioError(f"--vary {key}: it is given twice. Give all its values at once, with commas.")
        axes[key] = values
    return axes


def compare(
    sources: Sources,
    *,
    targets: TargetFlags,
    assignments: options.Set = None,
    verbose: options.Verbose = False,
    flags: options.RunFlags,
    outputs: Outputs,
) -> None:
    """Set scenarios side by side, with the ratios of their risks."""
    from ..report.study import StudyView
    from ..scenario.loader import input_files, load
    from ..study.sweep import named, run_study

    overrides = options.overrides(assignments)
    scenarios = [load(source, overrides) for source in sources]
    names = [scenario.name for scenario in scenarios]
    if "" in names or len(set(names)) < len(names):  # as when one file began as a copy of another
        names = sources
    labelled = named(list(zip(names, scenarios, strict=True)))
    outputs.check([file for source in sources for file in input_files(source, overrides)], flags.checkpoint)
    with watched_run(flags, labelled[0][1]) as watched:
        study = run_study(watched, "compare", labelled, vs_exponential=flags.vs_exponential, **vars(targets))
    outputs.deliver(StudyView(study, verbose))
    _exit_if_cut_off(study.first)


def _noted(design: "Design", assumed: Sequence[Note]) -> "Design":
    """With the notes on the typical figures that stood in for a file."""
    return replace(design, result=replace(design.result, notes=(*assumed, *design.result.notes)))


def _exit_if_cut_off(first: "Result") -> None:
    """Ctrl-C is a failure only if it came before any estimate."""
    if first.stopped == "interrupted" and not any(each.paths for each in first.metrics.values()):
        raise typer.Exit(INTERRUPTED)
