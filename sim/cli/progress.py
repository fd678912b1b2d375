"""What a command shows on standard error while it works."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..report.remarks import STAGES
from ..runs.options import Progress
from .options import Sampling

if TYPE_CHECKING:
    from ..runs.run import Run
    from ..scenario.model import Scenario


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """Give the `progress` keyword of `run`. There is a bar only on a terminal, and it is wiped at the end."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return

    from rich import progress
    from rich.console import Console

    title = progress.TextColumn("{task.description}", markup=False)
    columns = title, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=1.0)

        def update(stage: str, fraction: float) -> None:
            bar.update(task, description=STAGES.get(stage, stage), completed=min(fraction, 0.99))

        yield update


@contextmanager
def watched_run(flags: Sampling, scenario: "Scenario | None") -> Iterator["Run"]:
    """With a progress bar and, if numba has to compile, what is known of the first scenario meanwhile."""
    from numba.core.event import install_listener

    from ..runs.run import Run
    from .first_run import Preview

    keywords = {name: value for name, value in vars(flags).items() if name != "vs_exponential"}
    with install_listener("numba:compile", Preview(scenario)), progress_bar() as progress:
        yield Run(progress=progress, **keywords)
