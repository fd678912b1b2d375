"""Drive records, fitted as `stripesim fit` does, and the edit that puts the lifetime into the scenario."""

import re
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..errors import ScenarioError
from ..field.observed import DISTRIBUTIONS, KINDS
from ..field.records.options import DATE_ORDERS, DECIMAL_MARKS, roles_in
from ..wording import period
from . import limits, regions
from .fields import Field
from .messages import Edit, Fitting
from .opening import by_name
from .watching import Watcher

_LISTS, _BY_ROLE, _COUNTS = ("model", "exclude", "failed_value"), ("column", "unit"), ("drives", "failures")


def _flag(name: str, label: str, help: str, *choices: str, is_basic: bool = False) -> Field:
    flag = f"--{name.replace('_', '-')}"
    return Field(
        key=name,
        label=label,
        help=help,
        flag=flag,
        choices=[(each, each) for each in choices],
        is_in_short_form=is_basic,
    )


QUOTED = [
    _flag("drives", "Drives", "How many there were.", is_basic=True),
    _flag("failures", "Failures", "How many failed, even 0.", is_basic=True),
]
TIME = _flag("time", "Each was watched for", "Such as `3 y`. Records mostly say so themselves.", is_basic=True)
FLAGS = [
    _flag("model", "Only the model", "`*` is any text. Put `;` between several.", is_basic=True),
    _flag("dist", "Distribution", "Without it, the one that fits best.", *DISTRIBUTIONS, is_basic=True),
    _flag("exclude", "Not the model", "`*` is any text. Put `;` between several."),
    _flag("by", "List the rates by", "To see which models the records have.", "model"),
    _flag("kind", "Kind of records", "If it is not told rightly.", *KINDS),
    _flag("column", "Columns", "Each with its role, as in `exit=hours; failed=status`."),
    _flag("unit", "Unit of time", "Such as `days`, or `exit=days`."),
    _flag("failed_value", "Status of a failure", "Put `;` between several."),
    _flag("date_order", "Order of dates", "How to read 01/02/2024.", *DATE_ORDERS),
    _flag("decimal", "Decimal mark", "How to read 1,234.", *DECIMAL_MARKS),
    _flag("until", "The records end on", "For drives with no last date."),
    _flag("sheet", "Sheet", "Of a workbook."),
    _flag("wrap", "Hours wrap at", "The reading at which they start again from 0."),
    _flag("trust", "Overrule doubts", "Offer the lifetime even if the fit is in doubt.", "yes"),
]


def fit_records(fitting: Fitting, watcher: Watcher) -> None:
    from ..field.fitting import fit  # only now, since pandas takes half a second to load
    from ..field.records.sources import Uploads
    from ..report.fit import FitView

    def progress(fraction: float) -> None:
        watcher.heed()
        if time.monotonic() > deadline:
            raise ScenarioError(
                f"it takes over the page's limit of {period(limits.SECONDS / 3600)}. Use `stripesim fit`."
            )

    files = by_name(fitting.files)
    if not (files or any(fitting.flags.values())):
        raise ScenarioError("choose files of records, or fill in the three numbers.")
    with watcher.turn("fit"):
        deadline = time.monotonic() + limits.SECONDS
        view = FitView(fit(Uploads(files) if files else None, progress=progress, **_keywords(fitting.flags)))
        blocks = view.sections()
        key, _, value = (view.fit.lifetime or "").partition(" = ")
        edits = [Edit(place=("disk", key), text=value)] if value and not view.fit.by_model else []
        shown = regions.drawn("fit", verdict=view.verdict(), edits=edits, blocks=regions.fragment(blocks))
    watcher.show({"fit": shown})


def _keywords(flags: Mapping[str, str]) -> dict[str, Any]:
    typed = {field.key: text for field in (*QUOTED, TIME, *FLAGS) if (text := flags.get(field.key, "").strip())}
    return {name: _value(name, text) for name, text in typed.items()}


def _value(name: str, text: str) -> object:
    several = [each.strip() for each in text.split(";") if each.strip()]
    if name in _BY_ROLE:
        return {role: value.strip() for role, value in roles_in(several).items()}
    with suppress(ValueError):
        if name in _COUNTS:
            return int(re.sub(r"[, ](?=\d{3}\b)", "", text))
    return several if name in _LISTS else True if name == "trust" else text
