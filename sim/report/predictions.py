"""What the analytic models say of a scenario, as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from .. import wording
from .blocks import Block, Heading, Paragraph, Table

Row = Mapping[str, Any]

_HEADER = ("model", "quantity", "value", "kind")
METRIC_NAMES = {
    "probability": "loss probability",
    "mttdl": "MTTDL, h",
    "mttdl_disks": "MTTDL by disks, h",
    "mttdl_bad_unit": "MTTDL by bad units, h",
    "mttdl_write_hole": "MTTDL by write hole, h",
    "rebuild_unbe": "fatal UNBEs a rebuild",
    "distribution": "gap in distribution",
}


def span(low: float, high: float, digits: int) -> str:
    """A value, or a range."""
    return wording.number(low, digits) + ("" if high == low else f" to {wording.number(high, digits)}")


def summary(name: str, system: str, rows: Sequence[Row], no_chain: str | None) -> list[Block]:
    blocks: list[Block] = [Heading(name), Paragraph(system)]
    cells = [
        (row["model"], METRIC_NAMES[row["metric"]], span(row["value"], row["value_high"], 7), row["kind"])
        for row in rows
    ]
    if cells:
        exact = [index for index, row in enumerate(rows) if row["kind"] == "exact"]
        blocks.append(Table(_HEADER, cells, ("value",), exact, keys=2))
        blocks += map(Paragraph, dict.fromkeys(f"{row['model']}: {row['note']}." for row in rows if row["note"]))
    if no_chain:
        blocks.append(Paragraph(f"There is no Markov chain: {no_chain}."))
    if not any(row["kind"] == "exact" for row in rows):
        blocks.append(Paragraph("No model is exact for this scenario. `stripesim run` simulates it."))
    return blocks
