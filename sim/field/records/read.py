"""From a source to what was observed, with an account of how it was read."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePath

import pandas as pd

from ...errors import ScenarioError
from ...notes import Note
from ..observed import OTHER_MODEL, Observed, Reading, Records
from . import limits
from .daily import read_daily
from .drives import read_drives
from .exposure import read_exposure
from .models import NoSuchModel
from .names import DATES, TIMES, first_few
from .options import Options
from .reader import Reader
from .sheet import Sheet, frame_sheet
from .smartctl import Snapshot, smartctl_sheet
from .sources import Sources, Uploads
from .table import CUT_SHORT, NOT_WANTED, REPEATED_AGE, REPEATED_DAY, WHEN_FAILED, Progress

_READERS = {"drives": read_drives, "daily": read_daily, "table": read_exposure}
_NO_LOSS = (REPEATED_AGE, REPEATED_DAY, WHEN_FAILED)


def read_records(source: object, options: Options, progress: Progress = None) -> Records:
    """What was observed, how it was read, and what the reader of the results should know about that."""
    if isinstance(source, pd.DataFrame) and options.kind != "smartctl":
        return _read_sheets("the DataFrame", [frame_sheet(source)], options, progress)
    if isinstance(source, Uploads):
        name = source.name
    elif isinstance(source, str | os.PathLike) and (name := os.fsdecode(source)):
        source = Path(os.path.expanduser(name))
    else:
        raise ScenarioError("drive records must be given as a path or a pandas DataFrame, and smartctl's as a path.")
    with Sources(options.sheet, list(options.columns.values())) as sources:
        sheets = sources.sheets(source)
        forced = options.kind == "smartctl"
        may_be_smartctl = forced or (not options.kind and len(sources.skipped) > len(sheets))
        outputs = sources.smartctl_outputs() if may_be_smartctl else []
        if len(outputs) > (0 if forced else len(sheets)):
            return _read_smartctl(name, outputs, sources, sheets, options)
        if forced or not sheets:
            cut = f" This JSON is damaged, cut short or too large: {first_few(sources.broken)}." * bool(sources.broken)
            raise ScenarioError(
                f"{name} holds no files of records.{cut} Give tables, whose names end in .csv, .tsv, .xlsx or "
                ".parquet, or the output of: smartctl --json --xall DEVICE"
            )
        observed, reading, notes = _read_sheets(name, sheets, options, progress)
    return observed, reading, [*_on_skipped(sources.skipped, "no table"), *notes]


def _read_smartctl(
    name: str, outputs: Sequence[Snapshot], sources: Sources, tables: Sequence[Sheet], options: Options
) -> Records:
    sheet, options, notes = smartctl_sheet(name, outputs, options)
    observed, reading, more = _read_sheets(name, [sheet], options, None)
    files = {output.file for output in outputs}
    others = [file for file in sources.skipped if file not in files and file not in sources.broken]
    notes += _on_skipped(sources.broken, "damaged")
    notes += _on_skipped([*others, *(PurePath(table.name).name for table in tables)], "not smartctl")
    # Outputs are taken on a schedule, so failed drives may well have been watched for equal times.
    notes += (note for note in more if note.kind not in ("picked_for_failing", "observed from new"))
    return observed, replace(reading, kind="smartctl", files=len(files)), notes


def _read_sheets(name: str, sheets: Sequence[Sheet], options: Options, progress: Progress) -> Records:
    reader = Reader(name, sheets, options, progress)
    try:
        return _read_table(reader, sheets)
    except NoSuchModel:
        for column in () if "model" in options.columns else reader.table.layout.other_models:  # such as the maker's
            other = replace(options, columns={**options.columns, "model": column})
            with suppress(NoSuchModel):
                return _read_table(Reader(name, sheets, other, progress), sheets)
        raise


def _read_table(reader: Reader, sheets: Sequence[Sheet]) -> Records:
    name, options, kind = reader.name, reader.options, reader.kind
    if kind != "daily":
        limits.check_size(name, sum(sheet.size for sheet in sheets), limits.TABLE_BYTES)
    observed = _READERS[kind](reader)
    if options.by:
        reader.notes += reader.models.on_spellings()
    reading = Reading(
        source=name,
        kind=kind,
        files=len(sheets),
        rows=reader.counts.rows,
        columns=reader.columns,
        date_order=reader.dates.order,
        failed_values=tuple(options.failed_values),
        models=reader.models.chosen,
        left_out=reader.counts.left_out,
    )
    _check_enough(reading, observed, reader.counts.faulty)
    return observed, reading, [*_on_open_ends(reader), *_on_rows_left_out(reading), *reader.notes]


def _check_enough(reading: Reading, observed: Observed, faulty: int) -> None:
    if not reading.rows:
        raise ScenarioError(f"{reading.source} has column names, but no records below them.")
    if not observed.hours or 2 * faulty > _rows_of_the_models(reading):
        worst = min(reading.left_out, key=lambda entry: entry.reason == OTHER_MODEL)
        raise ScenarioError(
            f"{reading.source}: too few of its {reading.rows:,} rows can be used. Left out: {worst}. "
            "Mend the rows, or give the right column with --column ROLE=NAME."
        )
    if reading.failed_values and not observed.failures:
        raise ScenarioError(
            f"{reading.source}: no drive is marked {' or '.join(map(repr, reading.failed_values))}. "
            "Check --failed-value against the file."
        )


def _rows_of_the_models(reading: Reading) -> int:
    return reading.rows - sum(entry.rows for entry in reading.left_out if entry.reason in NOT_WANTED)


def _on_skipped(files: Sequence[str], reason: str) -> list[Note]:
    return [Note("files skipped", files=list(files), reason=reason)] if files else []


def _on_open_ends(reader: Reader) -> list[Note]:
    """A cut in a number, a date or a serial number may leave another, and one before a date of failure leaves none."""
    risky = {*TIMES, *DATES, "serial", "drives", *(["failed"] if reader.kind == "table" else [])}
    unended = [PurePath(name).name for role, name in reader.table.open_ends.items() if role in risky]
    return [Note("value may be cut", file=name) for name in unended[:1]]


def _on_rows_left_out(reading: Reading) -> Iterator[Note]:
    lost = [entry for entry in reading.left_out if entry.reason not in NOT_WANTED]
    yield from (Note("last row cut", place=entry.example) for entry in lost if entry.reason == CUT_SHORT)
    share = sum(entry.rows for entry in lost if entry.reason not in _NO_LOSS) / _rows_of_the_models(reading)
    if share > 0.05:
        yield Note("many rows left out", share=share)
    if failures := sum(entry.failures for entry in lost):
        yield Note("rows with failures left out", failures=failures)
