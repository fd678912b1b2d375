"""What a system survives and how soon it heals, in plain words."""

from collections.abc import Iterator

from .. import wording
from ..scenario.model import Scenario
from ..wording import listed


def facts(scenario: Scenario) -> Iterator[tuple[str, str]]:
    degraded = at_the_start(scenario)
    yield "Survives", survives(scenario) + (" when healthy" if degraded else "")
    if degraded:
        yield "At the start", degraded
    times = [(level, hours) for level in scenario.levels if (hours := scenario.heal_hours(level))]
    if times:
        yield "Heals", listed((f"a lost {level} in {wording.period(hours)}" for level, hours in times), "and")


def headline(scenario: Scenario) -> str:
    """What the system survives as it stands, which after a degraded start is less than its code promises."""
    if degraded := at_the_start(scenario):
        return f"The system starts with {degraded}."
    return f"The system survives {survives(scenario)}."


def at_the_start(scenario: Scenario) -> str | None:
    """As in "1 disk down; it is sure to survive 1 more". None if no disk is down."""
    if not (failed := sum(part.start.failed for part in scenario.parts)):
        return None
    margin = min((part.tolerated("disk") or 0) - part.start.failed for part in scenario.parts)
    outlook = f"it is sure to survive {margin} more" if margin > 0 else "that may lose data"
    if margin == 0:
        outlook = "with no parity left to count on, one more may lose data"
    return f"{wording.counted(failed, 'disk')} down; {outlook}"


def survives(scenario: Scenario) -> str:
    """As in "the loss of any 2 disks, but not of a host"."""
    counts = {level: scenario.tolerated(level) or 0 for level in scenario.levels}
    borne = [f"any {wording.counted(count, level).removeprefix('1 ')}" for level, count in counts.items() if count]
    fatal = [f"a {level}" for level, count in counts.items() if not count]
    if not borne:
        return "not even the loss of one disk"
    return f"the loss of {listed(borne)}" + (f", but not of {listed(fatal)}" if fatal else "")


def briefly(scenario: Scenario) -> str:
    """As in "2 disks, 0 hosts", for a table."""
    counts = ", ".join(wording.counted(scenario.tolerated(level) or 0, level) for level in scenario.levels)
    return counts + (" when healthy" if at_the_start(scenario) else "")
