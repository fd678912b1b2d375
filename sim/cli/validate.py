"""`stripesim validate`: analytic models tested against the simulation."""

from typing import Annotated

import typer

from . import DISAGREEMENT, INTERRUPTED, options
from .options import fraction, option
from .outputs import Outputs
from .progress import watched_run

Sources = Annotated[
    list[str] | None, typer.Argument(metavar="[FILE]...", help="Scenario files or names.  [default: the papers']")
]
Expect = Annotated[
    list[str] | None,
    option(
        "--expect",
        "METRIC=VALUE",
        "Test your own value, as in mttdl=5.007e7h, probability=1e-6 or mttdl=6e7h..7e7h. May be repeated.",
    ),
]
Tolerance = Annotated[float, option("--tolerance", "FRACTION", "How far off a model may be.", parser=fraction)]
Precision = Annotated[
    float | None,
    option(
        "--precision",
        "FRACTION",
        "Half the intervals' width.  [default: enough to decide on exact models]",
        parser=fraction,
    ),
]


def validate(
    sources: Sources = None,
    expect: Expect = None,
    tolerance: Tolerance = 0.02,
    assignments: options.Set = None,
    precision: Precision = None,
    *,
    flags: options.Sampling,
    outputs: Outputs,
) -> None:
    """Test analytic models against the simulation.

    The exit status is 1 if an exact model or an --expect disagrees.
    """
    from ..report.validation import ValidationView
    from ..scenario.loader import input_files
    from ..study.validation import run_validation

    overrides = options.overrides(assignments)
    outputs.check(file for source in sources or () for file in input_files(source, overrides))
    with watched_run(flags, None) as run:
        data = run_validation(run, sources or None, None, expect, tolerance, overrides, precision)
    outputs.deliver(ValidationView(data))
    if not data["passed"]:
        raise typer.Exit(DISAGREEMENT)
    if not data["finished"]:
        raise typer.Exit(INTERRUPTED)
