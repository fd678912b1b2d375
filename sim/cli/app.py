"""The list of commands, and what becomes of their errors and warnings."""

import atexit
import gc
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Annotated

import typer

from ..errors import ScenarioError, ScenarioWarning
from ..report.remarks import Repeats
from ..report.streams import emit, tell, tolerate_any_text
from ..version import VERSION
from . import BAD_INPUT, analytic, fit, report, runs, scenarios, serve, trace
from .options import with_groups

# Plain help: Rich's would double the time that `--help` takes.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

# In the order that the help lists them.
for command in (
    runs.run,
    serve.serve,
    runs.sweep,
    runs.compare,
    trace.trace,
    analytic.analytic,
    analytic.validate,
    report.report,
    scenarios.import_,
    fit.fit,
    scenarios.examples,
    scenarios.schema,
):
    app.command(command.__name__.rstrip("_"))(with_groups(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        emit(f"stripesim {VERSION}\n")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Simulate data loss in disk arrays and erasure-coded storage. To begin: stripesim run home-nas"""


def execute(arguments: Sequence[str] | None) -> int:
    tolerate_any_text()
    atexit.register(gc.freeze)  # a last collection of numba's objects would hold up the exit by half a second
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # one library's word to another is no use to the user
        warnings.simplefilter("always", ScenarioWarning)
        warnings.showwarning = partial(_show_once, set(), Repeats())
        try:
            app(arguments, prog_name="stripesim")
        except ScenarioError as error:
            tell(f"Error: {error}")
            return BAD_INPUT
        except SystemExit as done:
            return int(done.code or 0)
    return 0


def _show_once(shown: set[str], repeats: Repeats, warning: Warning | str, *origin: object, **more: object) -> None:
    """Show a warning in one line, and only once: a sweep would repeat it for every point."""
    if str(warning) not in shown:
        shown.add(str(warning))
        if text := repeats.warning(warning.args[0] if isinstance(warning, ScenarioWarning) else warning):
            tell(text)
