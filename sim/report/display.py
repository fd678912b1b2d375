"""What a `Result` or a `Fit` shows at Python's prompt and in a notebook."""

from typing import TYPE_CHECKING

from ..files import PathLike, write_whole
from ..results.run import Result
from ..study.designs import QUANTITIES, Design
from . import numbers, page, plots, terminal
from .blocks import Block, Caution, Figure
from .remarks import main_warnings
from .run import RunView
from .streams import json_text

if TYPE_CHECKING:
    from ..field.result import Fit


def as_line(result: Result) -> str:
    figures = [f"{name}={numbers.with_interval(metric)}" for name in QUANTITIES if (metric := getattr(result, name))]
    figures += [
        f"converged={result.converged}",
        f"seed={result.seed}",
        *["predates the checks"] * (not result.self_checked),
    ]
    return f"<Result {result.scenario.name!r}: {', '.join(figures)}>"


def as_text(result: "Result | Fit") -> str:
    return terminal.as_text(_summary(result, verbose=False))


def as_html(result: "Result | Fit") -> str:
    return page.as_fragment(_summary(result, verbose=True), in_a_notebook=True)


def plot(result: Result, path: PathLike | None) -> Figure:
    overview = RunView(Design(result)).plot()
    if path is not None:
        plots.save_plot(path, overview)
    figure, image = plots.drawn(overview, "png")
    vars(figure)["_repr_png_"] = lambda: image  # without pyplot, a notebook does not know how to show a figure
    return figure


def save(result: Result, path: PathLike) -> None:
    view = RunView(Design(result))
    write_whole(path, view.page() if str(path).lower().endswith((".html", ".htm")) else json_text(view.data()))


def _summary(result: "Result | Fit", verbose: bool) -> list[Block]:
    if isinstance(result, Result):
        warnings = map(Caution, main_warnings(result.scenario.warnings))
        return [*warnings, *RunView(Design(result), verbose).summary()]
    from .fit import FitView  # it imports pandas

    return FitView(result).summary()
