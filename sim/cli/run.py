"""`stripesim run`."""

from dataclasses import replace
from typing import Annotated

import typer

from ..runs.options import FACTOR
from . import MISSED, TOO_CLOSE, options
from .outputs import Outputs
from .progress import exit_if_cut_off, watched_run

Sensitivity = Annotated[
    bool, typer.Option("--sensitivity", help="Move each rate and duration down and up, and rank them by effect.")
]
Factor = Annotated[
    float | None, options.option("--factor", "X", f"How far --sensitivity moves them.  [default: {FACTOR:g}]")
]


def run(
    source: options.SourceOrNone = None,
    assignments: options.Set = None,
    target: options.Target = None,
    availability_target: options.AvailabilityTarget = None,
    sensitivity: Sensitivity = False,
    factor: Factor = None,
    verbose: options.Verbose = False,
    *,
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
    targets = read_targets(target, availability_target, flags.metric, [scenario])
    outputs.check(input_files(source or {}, overrides), flags.checkpoint)
    with watched_run(flags, scenario) as run:
        ranking = sensitivity if factor is None else factor
        [design] = run_designs(run, [({}, scenario)], vs_exponential=flags.vs_exponential, sensitivity=ranking)
    design = replace(design, result=targets.judged(replace(design.result, notes=(*assumed, *design.result.notes))))
    outputs.deliver(RunView(design, verbose))
    exit_if_cut_off(design.result)
    if design.result.meets_target in ("no", "unsure"):
        raise typer.Exit(MISSED if design.result.meets_target == "no" else TOO_CLOSE)
