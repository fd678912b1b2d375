"""Where a command's result goes: standard output and the files that its flags name."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from ..errors import ScenarioError
from ..files import PathLike, check_outputs, write_whole
from ..report.blocks import Block, Plot
from ..report.streams import emit, json_text
from ..report.text import csv_text
from . import options

STANDARD_OUTPUT = Path("-")


class View(Protocol):
    """A result in each of its forms. Only those that were asked for are made."""

    def data(self) -> Mapping[str, Any]: ...
    def rows(self) -> Iterable[Mapping[str, object]]: ...
    def summary(self) -> Sequence[Block]: ...
    def page(self) -> str: ...
    def plot(self) -> Plot: ...


@dataclass(frozen=True)
class Outputs:
    """The flags --json, --save, --csv, --report and --plot."""

    json: options.Json = False
    save: options.Save = None
    csv: options.Csv = None
    report: options.Report = None
    plot: options.Plot = None

    def check(self, inputs: Iterable[PathLike], *others: Path | None) -> None:
        """Find before the work whatever would keep its result, or the command's other files, from being written."""
        from ..report.plots import plot_format

        if STANDARD_OUTPUT in (self.save, self.report, self.plot, *others):
            raise ScenarioError("only --csv takes - for standard output. Give a file name, or use --json.")
        if self.json and self.csv == STANDARD_OUTPUT:
            raise ScenarioError("--json and --csv - both want standard output. Give --csv a file name.")
        if self.plot:
            plot_format(self.plot)
        check_outputs([self.save, self.csv_file, self.report, self.plot, *others], inputs)

    @property
    def csv_file(self) -> Path | None:
        return None if self.csv == STANDARD_OUTPUT else self.csv

    def deliver(self, view: View) -> None:
        """Print the result, then write the files. One that fails does not cost the others."""
        from ..report.plots import save_plot

        writers: list[tuple[Path | None, Callable[[Path], None]]] = [
            (STANDARD_OUTPUT, lambda _: self._print(view)),
            (self.save, lambda path: write_whole(path, json_text(view.data()))),
            (self.csv_file, lambda path: write_whole(path, csv_text(view.rows()))),
            (self.report, lambda path: write_whole(path, view.page())),
            (self.plot, lambda path: save_plot(path, view.plot())),
        ]
        faults = []
        for path, write in writers:
            try:
                if path:
                    write(path)
            except ScenarioError as fault:
                faults.append(str(fault))
        if faults:
            raise ScenarioError("\n".join(faults))

    def _print(self, view: View) -> None:
        if self.json:
            emit(json_text(view.data()))
        elif self.csv == STANDARD_OUTPUT:
            emit(csv_text(view.rows()))
        else:
            from ..report.terminal import show

            show(view.summary())
