"""`stripesim sweep`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any

import typer

from ..errors import ScenarioError
from ..notes import Note
from . import options
from .outputs import Outputs
from .progress import exit_if_cut_off, watched_run

Vary = Annotated[
    list[str],
    typer.Option(
        "--vary",
        metavar="KEY=VALUES",
        help='A list or a range: 8+2,8+3 or 4..12 or "4..12 step 2" or "1%..5% lin 9" or "1e-16..1e-14 log 5". '
        "Repeat it to try every combination.",
    ),
]
Choose = Annotated[
    list[str] | None, options.option("--choose", "KEY", "Take this varied key for a choice, as when picking a disk.")
]
Assume = Annotated[
    list[str] | None, options.option("--assume", "KEY", "Ask that the target is met at every value of this varied key.")
]


def sweep(
    vary: Vary,
    source: options.SourceOrNone = None,
    target: options.Target = None,
    availability_target: options.AvailabilityTarget = None,
    choose: Choose = None,
    assume: Assume = None,
    assignments: options.Set = None,
    verbose: options.Verbose = False,
    *,
    flags: options.RunFlags,
    outputs: Outputs,
) -> None:
    """Try a scenario with other values of some keys."""
    from ..report.study import StudyView
    from ..scenario.loader import input_files
    from ..study.grid import grid
    from ..study.roles import assumptions_among
    from ..study.sweep import possible, run_study, varied

    overrides = options.overrides(assignments)
    points = grid(_axes(vary))
    assumptions = assumptions_among(list(points[0]), choose or (), assume or ())
    base, assumed = _typical(overrides, points) if source is None else (source, ())
    labelled = varied(base, points, overrides)
    outputs.check({file for point in points for file in input_files(source or {}, overrides | point)}, flags.checkpoint)
    with watched_run(flags, possible(labelled)[0][1]) as run:
        study = run_study(
            run,
            "sweep",
            labelled,
            target=target,
            availability_target=availability_target,
            assumptions=assumptions,
            vs_exponential=flags.vs_exponential,
        )
    noted = [replace(each, result=replace(each.result, notes=(*assumed, *each.result.notes))) for each in study.designs]
    outputs.deliver(StudyView(replace(study, designs=noted), verbose))
    exit_if_cut_off(study.designs[0].result)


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
