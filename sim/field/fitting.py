"""`stripesim.fit`: from drive records to a lifetime."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from numbers import Real
from typing import TYPE_CHECKING, cast

import pandas as pd

from ..errors import ScenarioError
from ..notes import Note, warn
from ..scenario import quantities
from ..wording import counted, period
from .observed import DISTRIBUTIONS, YEAR, Observed, Reading, Records
from .records.options import Options, check_choice
from .records.read import read_records
from .records.sources import Uploads

if TYPE_CHECKING:
    from .result import Fit

_EXAMPLE = '--drives 200 --time "3 y" --failures 4'


def fit(
    records: str | os.PathLike[str] | pd.DataFrame | Uploads | None = None,
    *,
    model: str | Sequence[str] | None = None,
    dist: str | None = None,
    confidence: float = 0.95,
    kind: str | None = None,
    column: Mapping[str, str] | None = None,
    unit: str | Mapping[str, str] | None = None,
    failed_value: object = None,
    date_order: str | None = None,
    decimal: str | None = None,
    until: str | date | None = None,
    sheet: str | None = None,
    by: str | None = None,
    exclude: str | Sequence[str] | None = None,
    wrap: float | str | None = None,
    trust: bool = False,
    drives: int | None = None,
    time: str | None = None,
    failures: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> "Fit":
    """Estimate the AFR and fit lifetime distributions to drive records: a file, a folder, a ZIP or a DataFrame.

    Keywords are the flags of `stripesim fit`. Those that can be repeated take a list, and `column` and `unit` map
    roles to values, as in `column={"exit": "hours"}`. `progress` is called with the share of the files read.
    In place of records, give `drives`, `time` and `failures`. A fit that is probably wrong has `doubts`, each of which
    is also a `ScenarioWarning`, and no `lifetime`, unless `trust` overrules them.
    """
    check_choice("--dist", dist, DISTRIBUTIONS)
    if not isinstance(confidence, float) or not 0.5 <= confidence <= 0.9999:
        raise ScenarioError(f"--confidence cannot be {confidence!r}. Give a level from 0.5 to 0.9999, such as 0.95.")
    options = Options(
        models=_words(model),
        kind=kind,
        columns=_by_role("column", column),
        units={"": unit} if isinstance(unit, str) else _by_role("unit", unit),
        failed_values=_words(failed_value),
        date_order=date_order,
        decimal=decimal,
        until=until,
        sheet=sheet,
        by=by,
        excluded=_words(exclude),
        time=_hours("--time", time, None),
        wrap=_hours("--wrap", wrap, 1.0),
    )
    if records is not None and (drives is not None or failures is not None):
        raise ScenarioError("--drives and --failures stand in for records. Give either those or the records.")
    read = _read_quoted(drives, failures, options) if records is None else read_records(records, options, progress)

    # Only now, so that a refusal does not wait for SciPy.
    from .analysis import analyse
    from .doubts import doubts

    found = doubts(*read)
    result = analyse(read, found, dist, confidence, by, trust)
    for doubt in () if trust else found:
        warn(doubt)
    return result


def _hours(flag: str, given: object, bare_unit: float | None) -> float | None:
    if given is None:
        return None
    try:
        if hours := quantities.hours(given, bare_unit):
            return hours
    except ScenarioError as error:
        raise ScenarioError(f"{flag}: {error}") from None
    raise ScenarioError(f"{flag} cannot be 0. Give a longer time.")


def _words(given: object) -> list[str]:
    if given is None:
        return []
    return [str(word) for word in given] if isinstance(given, Iterable) and not isinstance(given, str) else [str(given)]


def _by_role(keyword: str, given: Mapping[str, str] | None) -> dict[str, str]:
    if given is not None and not isinstance(given, Mapping):
        raise ScenarioError(f'{keyword} must map roles to values, as in {keyword}={{"exit": "hours"}}.')
    return {role: "" if value is None else str(value) for role, value in (given or {}).items()}


def _read_quoted(drives: object, failures: object, options: Options) -> Records:
    """The numbers that people quote in place of records: so many drives, for so long, with so many failures."""
    given = {"--drives": drives, "--time": options.time, "--failures": failures}
    missing = [flag for flag, value in given.items() if value is None]
    if len(missing) == len(given):
        raise ScenarioError(f"Missing the drive records. Give their path, or three numbers, as in {_EXAMPLE}.")
    if missing or options.time is None:
        raise ScenarioError(f"without {missing[0]} there is no AFR. Give all three numbers, as in {_EXAMPLE}.")
    if any(value for name, value in vars(options).items() if name != "time"):
        raise ScenarioError("the flags for reading records have no use with --drives. Leave them out.")
    fleet, failed = _count("--drives", drives, 1), _count("--failures", failures, 0)
    hours = fleet * options.time
    source = f"{counted(fleet, 'drive')} over {period(options.time)}"
    notes = [Note("quoted without ages")]
    if 0.05 * fleet < failed <= fleet:
        notes.append(Note("taken as replaced", afr_if_not=failed * YEAR / (hours - failed * options.time / 2)))
    return Observed(fleet, failed, hours, None), Reading(source, "quoted", 0, 0, {}, None, (), (), ()), notes


def _count(flag: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= cast(float, value) <= 1e12 or value % 1:
        raise ScenarioError(f"{flag} cannot be {value!r}. Give a whole number from {least} to 1e12.")
    return int(float(value))
