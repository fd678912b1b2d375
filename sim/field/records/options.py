"""What the user can say about a file that it does not say itself."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from ...errors import ScenarioError
from ..observed import KINDS
from .names import HOURS_IN, ROLES, TIMES, unit_named

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Options:
    """The keywords of `fit` that concern reading, checked."""

    models: Sequence[str] = ()
    excluded: Sequence[str] = ()
    by: str | None = None
    kind: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # by role; an empty name leaves the role out
    units: Mapping[str, str] = field(default_factory=dict)  # by role; "" stands for columns whose names state none
    failed_values: Sequence[str] = ()
    date_order: str | None = None
    decimal: str | None = None
    until: str | date | None = None
    sheet: str | None = None
    time: float | None = None  # the hours for which each of a number of drives was observed
    wrap: float | None = None  # the reading, in hours, at which the drives' counters start again from 0

    def __post_init__(self) -> None:
        check_choice("--by", self.by, ["model"])
        check_choice("--kind", self.kind, KINDS)
        check_choice("--date-order", self.date_order, DATE_ORDERS)
        check_choice("--decimal", self.decimal, DECIMAL_MARKS)
        for role in self.columns:
            check_choice("the role in --column", role, ROLES)
        for role, unit in self.units.items():
            check_choice("the role in --unit", role or None, TIMES)
            check_choice("--unit", unit_named(unit) or unit, HOURS_IN)


def roles_in(pairs: Iterable[str]) -> dict[str, str]:
    """From texts such as "exit=hours". A value without a role stands under the empty one."""
    split = (pair.split("=", 1) if "=" in pair else ("", pair) for pair in pairs)
    return {role.strip(): value for role, value in split}


def check_choice(flag: str, value: object, choices: Collection[str]) -> None:
    if value is not None and (not isinstance(value, str) or value not in choices):
        raise ScenarioError(f"{flag} cannot be {value!r}. Choose from {', '.join(choices)}.")
