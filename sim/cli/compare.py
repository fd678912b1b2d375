"""`stripesim compare`."""

from typing import Annotated

import typer

from . import options
from .outputs import Outputs
from .progress import exit_if_cut_off, watched_run

Sources = Annotated[
    list[str],
    typer.Argument(metavar="FILE FILE...", help="Scenario files or shipped names. The first is the baseline."),
]


def compare(
    sources: Sources,
    target: options.Target = None,
    availability_target: options.AvailabilityTarget = None,
    assignments: options.Set = None,
    verbose: options.Verbose = False,
    *,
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
    with watched_run(flags, labelled[0][1]) as run:
        study = run_study(
            run,
            "compare",
            labelled,
            target=target,
            availability_target=availability_target,
            vs_exponential=flags.vs_exponential,
        )
    outputs.deliver(StudyView(study, verbose))
    exit_if_cut_off(study.designs[0].result)
