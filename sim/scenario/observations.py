"""Observed durations: reading a file of them, and making a lifetime of them."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import ScenarioError
from . import limits, quantities
from .distributions import Distribution, Empirical, Piecewise
from .faults import printable, shown
from .numerals import COMMENT
from .text import read_text

ENOUGH_FOR_A_HAZARD = 30

_TOO_MANY = f"it has over the limit of {limits.OBSERVATIONS:,} durations. Use a random sample of them."
_NUMBER_FIRST = re.compile(r"[+−-]?[.,]?\d|(?i:nan|inf|infinity)$")
_PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]+)?")


def lifetime_from(observed: Sequence[float]) -> Distribution:
    """The lifetime that observed ages at failure suggest.

    Disks that drew the same observation would fail in the same instant, and such ties would swamp the real risk. So
    the ages are cut into about √n bins of equal counts, each with the hazard failures / exposure. That keeps the
    number of failures and the total time lived. Too few observations for that are resampled as they are.
    """
    ages = np.sort([float(f"{age:.12g}") for age in observed])  # ages a rounding apart leave no room for a border
    distinct = np.unique(ages)
    if len(ages) < ENOUGH_FOR_A_HAZARD or len(distinct) == 1:
        return Empirical(tuple(observed))
    # Bins part halfway between observations, and the first starts as far below the least, so that none is empty.
    borders = np.concatenate(([max(1.5 * distinct[0] - 0.5 * distinct[1], 0.0)], (distinct[:-1] + distinct[1:]) / 2))
    bins = round(math.sqrt(len(ages)))
    starts = np.unique(borders[np.searchsorted(distinct, ages[np.arange(bins) * len(ages) // bins])])
    ends = np.append(starts[1:], math.inf)
    failures = np.diff(np.searchsorted(ages, np.append(starts, math.inf)))
    exposures = [(ages.clip(start, end) - start).sum() for start, end in zip(starts, ends, strict=True)]
    rates = failures / np.array(exposures)
    if starts[0] > 0:
        starts, rates = np.append(0.0, starts), np.append(0.0, rates)
    return Piecewise(tuple(starts.tolist()), tuple(rates.tolist()))


def read_observations(path: Path, unit: str | None) -> tuple[list[float | str], str | None]:
    """The durations in a file that has one on each line, as written, and the unit of those that have none."""
    text = read_text(path, may_be_a_pipe=False)
    if text.count("\n") > limits.MARKS:
        raise ScenarioError(_TOO_MANY)
    cells = [(row, cell) for row, line in enumerate(text.split("\n"), 1) if (cell := _cell(line))]
    first = next((index for index, (_, cell) in enumerate(cells) if _NUMBER_FIRST.match(cell)), None)
    if first is None:
        raise ScenarioError('no line starts with a duration. Write one on each line, such as "20 h".')
    # The header is the last line before the numbers that names a unit. Any other may be a title.
    headers = [index for index in range(first) if _named_unit(cells[index][1])]
    first = headers[-1] + 1 if headers else first
    header, cells = cells[first - 1][1] if first else "", cells[first:]
    if len(cells) > limits.OBSERVATIONS:
        raise ScenarioError(_TOO_MANY)
    named = _named_unit(header)
    if named and unit and quantities.unit_hours(named) != quantities.unit_hours(unit):
        raise ScenarioError(f"its header says {named}, but unit says {printable(unit)}. Make them agree.")
    unit = named or unit
    bare_unit = quantities.unit_hours(unit) if unit else None
    for row, cell in cells:
        try:
            _check_cell(cell, bare_unit, is_one_column=bool(header) and "," not in header)
        except ScenarioError as error:
            raise ScenarioError(f"line {row}: {error}") from None
    return [float(cell) if _PLAIN_NUMBER.fullmatch(cell) else cell for _, cell in cells], unit


def _cell(line: str) -> str:
    """What a line holds, without a comment, quotes or a spreadsheet's empty columns."""
    return COMMENT.sub("", line).strip().strip(",;\t \"'")


def _check_cell(cell: str, bare_unit: float | None, *, is_one_column: bool) -> None:
    # A comma belongs to the number only under a lone header, or with a unit after it.
    has_stray_comma = "," in cell and not is_one_column and not re.fullmatch(r"[\d,.]+\d ?[a-zA-Z ]+", cell)
    if has_stray_comma or re.search(r";|\t *\d", cell):
        raise ScenarioError(f'{shown(cell)} may be several columns. Keep only one, under a header such as "hours".')
    if bare_unit is None and _PLAIN_NUMBER.fullmatch(cell):
        raise ScenarioError(f'{shown(cell)} has no unit. Add unit = "h" beside file, or a header such as "hours".')
    quantities.hours(cell, bare_unit)


def _named_unit(header: str) -> str | None:
    """The unit in a header such as "rebuild_hours" or "Age (days)", but not in "Rebuilds last year"."""
    if len(header) > limits.TEXT_LENGTH or re.search(r"\d|(?i:(last|this|per|a|one) (day|week|month|year))", header):
        return None
    words: list[str] = re.findall("[a-z']+", header.lower())
    named = [word for word in (words[-1:] if " " in header else words) if word in quantities.TIME_UNITS]
    return named[0] if len(named) == 1 else None
