"""`stripesim fit`."""

# Typer replaces each default that `flag` gives, so none is shared.
# ruff: noqa: RUF009

from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import ScenarioError
from ..notes import unwarned
from . import options
from .options import flag
from .outputs import STANDARD_OUTPUT, Outputs
from .progress import progress_bar

Records = Annotated[
    str | None,
    typer.Argument(metavar="PATH", help="CSV or other text, gzip, .xlsx, Parquet, smartctl's JSON, a ZIP or a folder."),
]


@dataclass
class FitFlags:
    """They are named as the keywords of `stripesim.fit`."""

    drives: int | None = flag("--drives", "N", "In place of records: the number of drives.")
    time: str | None = flag("--time", "TIME", 'How long each drive was observed, such as "3 y".')
    failures: int | None = flag("--failures", "N", "In place of records: how many failed, even 0.")
    model: list[str] | None = flag("--model", "NAME", "Only this model; * is any text. May be repeated.")
    exclude: list[str] | None = flag("--exclude", "NAME", "Not this model; * is any text. May be repeated.")
    by: str | None = flag("--by", "model", "Print a table with the AFR of each model.")
    dist: str | None = flag("--dist", "NAME", "Print the line for exponential, weibull, lognormal, gamma or piecewise.")
    confidence: options.Confidence = 0.95
    kind: str | None = flag("--kind", "KIND", "drives, daily, table or smartctl, if it is not told rightly.")
    column: list[str] | None = flag(
        "--column",
        "ROLE=NAME",
        "The column for a role: serial, model, failed, entry, exit, duration, first_date, last_date, failure_date, "
        "date, age, exposure, drives or capacity. Without a name, the role is left out. May be repeated.",
    )
    unit: list[str] | None = flag("--unit", "[ROLE=]UNIT", "From seconds to years, such as days. May be repeated.")
    failed_value: list[str] | None = flag("--failed-value", "WORD", "A status that means failure. May be repeated.")
    date_order: str | None = flag("--date-order", "dmy|mdy|ymd", "How to read a date like 01/02/2024.")
    decimal: str | None = flag("--decimal", "point|comma", "How to read a number like 1,234.")
    until: str | None = flag("--until", "DATE", "When the records end, for drives with no last date.")
    sheet: str | None = flag("--sheet", "NAME", "The sheet of a workbook.")
    wrap: str | None = flag("--wrap", "HOURS", "The reading at which the hours start again from 0.")
    trust: Annotated[bool, typer.Option("--trust", help="Print the line to paste even if the fit is in doubt.")] = False


def fit(records: Records = None, *, flags: FitFlags, outputs: Outputs) -> None:
    """Fit the AFR and a lifetime to drive records."""
    from ..field import fitting
    from ..field.records.options import roles_in
    from ..field.records.sources import would_be_read

    outputs.check([records] if records else [])
    for path in (outputs.save, outputs.csv, outputs.report):
        if path and records and would_be_read(path, Path(records)):
            raise ScenarioError(f"{path} lies among the records, and would replace or join them. Put it elsewhere.")
    if bare := [pair for pair in flags.column or () if "=" not in pair]:
        raise ScenarioError(f"--column {bare[0]} lacks a role. Write it like --column exit={bare[0]}.")
    keywords: dict[str, Any] = vars(flags) | {
        "column": roles_in(flags.column or ()),
        "unit": roles_in(flags.unit or ()),
    }
    shows_summary = not outputs.json and outputs.csv != STANDARD_OUTPUT  # which opens with the doubts
    with progress_bar() as progress, unwarned() if shows_summary else nullcontext():
        result = fitting.fit(records, progress=partial(progress, "Reading") if progress else None, **keywords)

    from ..report.fit import FitView

    outputs.deliver(FitView(result))
