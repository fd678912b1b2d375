"""`stripesim report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..notes import warn
from . import options
from .outputs import Outputs, View

Saved = Annotated[Path, typer.Argument(metavar="FILE", help="A result that --save or --json wrote.")]


def report(
    saved: Saved,
    verbose: options.Verbose = False,
    csv: options.Csv = None,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Show a saved result again, without simulating."""
    from ..study.saved import damage_explained, read_saved

    data = read_saved(saved)
    outputs = Outputs(csv=csv, report=report, plot=plot)
    outputs.check([saved])
    with damage_explained(saved):  # some damage shows only when it is drawn
        outputs.deliver(_view(data, saved, verbose))


def _view(data: dict[str, Any], path: Path, verbose: bool) -> View:
    if data["kind"] == "fit":
        from ..report import fit

        return fit.view_from(data)
    if data["kind"] == "validation":
        from ..report.validation import ValidationView

        return ValidationView(data)

    from ..report.run import RunView
    from ..report.study import StudyView
    from ..study.designs import Design
    from ..study.saved import restore

    restored = restore(data, path)
    for design in [restored] if isinstance(restored, Design) else restored.designs:
        for warning in design.result.scenario.warnings:
            warn(warning)
    return RunView(restored, verbose) if isinstance(restored, Design) else StudyView(restored, verbose)
