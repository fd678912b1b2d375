"""`stripesim trace`"""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import ScenarioError
from ..files import check_outputs, write_whole
from ..report.blocks import Block, Heading, Paragraph, Table
from ..report.streams import emit, tell
from ..report.text import csv_text
from . import options
from .options import option
from .outputs import STANDARD_OUTPUT

if TYPE_CHECKING:
    from ..runs.missions import Story
    from ..scenario.model import Scenario


def trace(
    source: options.Source,
    loss: Annotated[bool, typer.Option("--loss", help="Find a mission that ends in data loss.")] = False,
    assignments: options.Set = None,
    seed: options.Seed = None,
    limit: Annotated[int, option("--limit", "N", "Show only the first N events; with --loss, the last.")] = 1000,
    max_time: Annotated[str, option("--max-time", "TIME", "Give up after this long.")] = options.MAX_TIME,
    csv: options.Csv = None,
    part: Annotated[str | None, option("--part", "NAME", "The [[part]] to follow.")] = None,
) -> None:
    """Print the events of one mission."""
    from ..report.terminal import show
    from ..runs.missions import tell_story
    from ..scenario.loader import input_files, load

    overrides = options.overrides(assignments)
    scenario = _chosen(load(source, overrides), part)
    file = None if csv == STANDARD_OUTPUT else csv
    check_outputs([file], input_files(source, overrides))
    if loss and sys.stderr and sys.stderr.isatty():
        tell("Looking for a mission that loses data...")
    story = tell_story(scenario, seed, loss, limit, max_time)
    rows = (event._asdict() for event in story.events)
    if csv and not file:
        emit(csv_text(rows))
        tell(_origin(story))
        return
    show(_summary(scenario, story))
    if file:
        write_whole(file, csv_text(rows))


def _chosen(scenario: "Scenario", name: str | None) -> "Scenario":
    parts = {part.name: part for part in scenario.parts if part is not scenario}
    if name is not None and name not in parts:
        known = f"Its parts are {', '.join(parts)}." if parts else "It has no [[part]]."
        raise ScenarioError(f"--part: the scenario has no part {name!r}. {known}")
    return scenario if name is None else parts[name]


def _summary(scenario: "Scenario", story: "Story") -> list[Block]:
    from ..scenario.describe import describe

    header = ("hours", "event", "group", "slot", "stripe", "note")
    rows = [(f"{hours:,.3f}", *("" if cell is None else str(cell) for cell in cells)) for hours, *cells in story.events]
    title = [Heading(scenario.name)] if scenario.name else []
    table = Table(header, rows, numeric=("hours", "group", "slot", "stripe"))
    return [*title, Paragraph(describe(scenario)), table, Paragraph(_origin(story))]


def _origin(story: "Story") -> str:
    search = f"; the {story.missions - 1:,} before this mission lost no data" if story.missions > 1 else ""
    return f"Seed {story.seed}{search}."
