"""What a system is, what it survives and how soon it heals, in plain words."""

from .. import wording
from ..scenario.describe import describe
from ..scenario.model import Scenario
from ..wording import counted, listed
from .blocks import Rows
from .remarks import MOST_PARTS


def description(scenario: Scenario) -> str:
    """In a few lines, however many parts it has."""
    if len(parts := scenario.parts) <= MOST_PARTS:
        return describe(scenario)
    size = f" and {wording.size_text(scenario.usable_bytes)} of usable space" if scenario.usable_bytes else ""
    return f"{len(parts):,} parts, with {counted(scenario.disks, 'disk')}{size} in all"


def facts(scenario: Scenario, *, briefly: bool = False) -> Rows:
    """After a degraded start, a system survives less than its code promises."""
    degraded = at_the_start(scenario)
    yield "Survives", survives(scenario) + (" when healthy" if degraded else "")
    if degraded:
        yield "At the start", degraded
    times = [(level, hours) for level in scenario.levels if (hours := scenario.heal_hours(level))]
    if times and not briefly:
        yield "Heals", listed((f"a lost {level} in {wording.period(hours)}" for level, hours in times), "and")


def at_the_start(scenario: Scenario) -> str | None:
    """As in "1 disk down; it is sure to survive 1 more". None if no disk is down."""
    if not (failed := sum(part.start.failed for part in scenario.parts)):
        return None
    margin = min((part.tolerated("disk") or 0) - part.start.failed for part in scenario.parts)
    outlook = f"it is sure to survive {margin} more" if margin > 0 else "that may lose data"
    if margin == 0:
        outlook = "with no parity left to count on, one more may lose data"
    return f"{counted(failed, 'disk')} down; {outlook}"


def survives(scenario: Scenario) -> str:
    """As in "the loss of any 2 disks, but not of a host"."""
    counts = {level: scenario.tolerated(level) or 0 for level in scenario.levels}
    borne = [f"any {counted(count, level).removeprefix('1 ')}" for level, count in counts.items() if count]
    fatal = [f"a {level}" for level, count in counts.items() if not count]
    if not borne:
        return "not even the loss of one disk"
    return f"the loss of {listed(borne)}" + (f", but not of {listed(fatal)}" if fatal else "")


def briefly(scenario: Scenario) -> str:
    """As in "2 disks, 0 hosts", for a table."""
    counts = ", ".join(counted(scenario.tolerated(level) or 0, level) for level in scenario.levels)
    return counts + (" when healthy" if at_the_start(scenario) else "")
