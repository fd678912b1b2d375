"""Rows of plain values, and the DataFrame that they make."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame as DataFrame
else:
    DataFrame = Any  # for annotations, which must not wait for pandas

Row = dict[str, Any]


def with_trust_last(row: Row) -> Row:
    """Programs that read columns by their places were written before these ones came."""
    return dict(sorted(row.items(), key=lambda cell: cell[0].endswith(("trusted", "self_checked"))))


def as_frame(rows: Sequence[Row], **attributes: object) -> DataFrame:
    """A DataFrame in which a missing number is NaN, even in a column that has no other."""
    from pandas import DataFrame

    frame = DataFrame(rows)
    frame = frame.astype({column: float for column in frame if frame[column].isna().all()})
    frame.attrs.update(attributes)
    return frame
