"""`stripesim fit`."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..errors import ScenarioError
from ..notes import unwarned
from . import options
from .options import option
from .outputs import Outputs

Records = Annotated[
    str | None,
    typer.Argument(metavar="PATH", help="CSV or other text, gzip, .xlsx, Parquet, smartctl's JSON, a ZIP or a folder."),
]
Drives = Annotated[int | None, option("--drives", "N", "In place of records: the number of drives.")]
Time = Annotated[str | None, option("--time", "TIME", 'How long each drive was observed, such as "3 y".')]
Failures = Annotated[int | None, option("--failures", "N", "In place of records: how many failed, even 0.")]
Model = Annotated[list[str] | None, option("--model", "NAME", "Only this model; * is any text. May be repeated.")]
Exclude = Annotated[list[str] | None, option("--exclude", "NAME", "Not this model; * is any text. May be repeated.")]
By = Annotated[str | None, option("--by", "model", "Print a table with the AFR of each model.")]
Trust = Annotated[bool, typer.Option("--trust", help="Print the line to paste even if the fit is in doubt.")]
Wrap = Annotated[str | None, option("--wrap", "HOURS", "The reading at which the hours start again from 0.")]
Dist = Annotated[
    str | None, option("--dist", "NAME", "Print the line for exponential, weibull, lognormal, gamma or piecewise.")
]
Kind = Annotated[str | None, option("--kind", "KIND", "drives, daily, table or smartctl, if it is not told rightly.")]
Column = Annotated[
    list[str] | None,
    option(
        "--column",
        "ROLE=NAME",
        "The column for a role: serial, model, failed, entry, exit, duration, first_date, last_date, failure_date, "
        "date, age, exposure, drives or capacity. Without a name, the role is left out. May be repeated.",
    ),
]
Unit = Annotated[
    list[str] | None, option("--unit", "[ROLE=]UNIT", "From seconds to years, such as days. May be repeated.")
]
FailedValue = Annotated[
    list[str] | None, option("--failed-value", "WORD", "A status that means failure. May be repeated.")
]
DateOrder = Annotated[str | None, option("--date-order", "dmy|mdy|ymd", "How to read a date like 01/02/2024.")]
Decimal = Annotated[str | None, option("--decimal", "point|comma", "How to read a number like 1,234.")]
Until = Annotated[str | None, option("--until", "DATE", "When the records end, for drives with no last date.")]
Sheet = Annotated[str | None, option("--sheet", "NAME", "The sheet of a workbook.")]


def fit(
    records: Records = None,
    drives: Drives = None,
    time: Time = None,
    failures: Failures = None,
    model: Model = None,
    exclude: Exclude = None,
    by: By = None,
    dist: Dist = None,
    confidence: options.Confidence = 0.95,
    kind: Kind = None,
    column: Column = None,
    unit: Unit = None,
    failed_value: FailedValue = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    until: Until = None,
    sheet: Sheet = None,
    wrap: Wrap = None,
    trust: Trust = False,
    *,
    outputs: Outputs,
) -> None:
    """Fit the AFR and a lifetime to drive records."""
    from ..field import fitting
    from ..field.records.sources import would_be_read
    from .progress import progress_bar

    outputs.check([records] if records else [])
    for path in (outputs.save, outputs.csv, outputs.report):
        if path and records and would_be_read(path, Path(records)):
            raise ScenarioError(f"{path} lies among the records, and would replace or join them. Put it elsewhere.")
    if bare := [pair for pair in column or () if "=" not in pair]:
        raise ScenarioError(f"--column {bare[0]} lacks a role. Write it like --column exit={bare[0]}.")
    shows_summary = not outputs.json and outputs.csv != Path("-")  # which opens with the doubts
    with progress_bar() as progress, unwarned() if shows_summary else nullcontext():
        result = fitting.fit(
            records,
            model=model,
            dist=dist,
            confidence=confidence,
            kind=kind,
            column=_by_role(column),
            unit=_by_role(unit),
            failed_value=failed_value,
            date_order=date_order,
            decimal=decimal,
            until=until,
            sheet=sheet,
            by=by,
            exclude=exclude,
            wrap=wrap,
            trust=trust,
            drives=drives,
            time=time,
            failures=failures,
            progress=partial(progress, "Reading") if progress else None,
        )

    from ..report.fit import FitView

    outputs.deliver(FitView(result))


def _by_role(pairs: list[str] | None) -> dict[str, str]:
    """A value without a role stands under the empty one."""
    split = (pair.split("=", 1) if "=" in pair else ("", pair) for pair in pairs or ())
    return {role.strip(): value for role, value in split}
