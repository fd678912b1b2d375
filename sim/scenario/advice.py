"""What is legal in any scenario but hardly meant. Each doubt starts with its key."""

import math
from collections.abc import Iterator, Mapping

from ..wording import HOURS_PER_YEAR, period, size_text
from .distributions import Distribution, Fixed
from .faults import Place, shown
from .keys import TABLES
from .model import Scenario
from .observations import ENOUGH_FOR_A_HAZARD
from .quantities import without_bound

_SHORT_LIFE = 1_000.0  # hours; "200.000 h", with a point for the thousands, falls below it
_LOW_AFR = 0.0005
_MANY_READ_ERRORS = 1_000
_SELDOM_HEALTHY = 2.0  # failures within one repair

_WITHOUT = {
    "spares": "spares are unlimited. For no spares write hot = 0",
    "workload": "there are no requests. Add it",
    "scrub": "there is no scrub. Add it, or scrub.delay",
    "controller": "controllers never crash. Add it",
    "shock": "there are no shocks. Add it",
}


def about_lives(scenario: Scenario) -> Iterator[str]:
    disk, given = scenario.disk, scenario.document["disk"]
    key = next(f"disk.{key}" for key in ("afr", "mttf", "lifetime") if key in given)
    life = disk.lifetime.mean
    if life < _SHORT_LIFE:
        yield f"{key}: a disk lives only {period(life)} on average. Check the number and its unit."
    if key == "disk.afr" and 0 < HOURS_PER_YEAR / life < _LOW_AFR:
        percent = 100 * HOURS_PER_YEAR / life
        yield f"{key}: {percent:.3g}% a year is far below any real disk's rate. Check for a surplus % sign."
    for key, lifetime in scenario.lifetimes.items():
        if lifetime.has_atoms:
            part = key.removesuffix(".lifetime")
            yield (
                f"{key}: it takes exact values, so {part}s will fail in the same instant. Give a continuous "
                f"distribution, or at least {ENOUGH_FOR_A_HAZARD} observations."
            )


def about_start(scenario: Scenario) -> Iterator[str]:
    failed, tolerated = scenario.start.failed, scenario.tolerated("disk") or 0
    if failed > tolerated and scenario.kind == "array":
        yield (
            f"start.failed: all {failed} lie in the first group, which is sure to survive only {tolerated}. "
            "Give each degraded group a [[part]] of its own."
        )
    others_failing = scenario.disks / scenario.disk.lifetime.mean * (scenario.heal_hours("disk") or 0.0)
    if scenario.until_healthy and others_failing > _SELDOM_HEALTHY:
        yield (
            f"mission: about {others_failing:.2g} more disks fail while one heals, so the system is seldom healthy, "
            "and the mission may last very long. Give it as a time."
        )


def about_waits(scenario: Scenario, waits: Mapping[str, tuple[str, Distribution | None]]) -> Iterator[str]:
    """`waits` gives for each key what takes the time, and how long."""
    life = scenario.disk.lifetime.mean
    for key, (what, wait) in waits.items():
        if wait is not None and wait.mean > life:
            yield (
                f"{key}: {what} takes {period(wait.mean)}, longer than a disk's life of {period(life)}. "
                "Check the units of both."
            )


def about_errors(scenario: Scenario) -> Iterator[str]:
    errors, scrub = scenario.errors, scenario.scrub
    per_disk = errors.per_bit_read * 8 * (scenario.disk.capacity or 0)
    if per_disk > _MANY_READ_ERRORS:
        yield f"errors.per_bit_read: reading one disk meets {per_disk:.3g} errors. Data sheets give 1e-14 or less."
    if not rebuilds_read(scenario):
        yield from _about_idle_read_errors(scenario)
    if scrub is None:
        return
    key = "scrub.interval" if scrub.interval else "scrub.delay"
    if errors.latent_every == math.inf and errors.per_unit_write == 0:
        yield f"{key}: no unit ever goes bad, so scrubs change nothing. Give them work with errors.latent_every."
    if isinstance(scrub.interval, Fixed) and scrub.interval.hours > scenario.mission:
        yield f"{key}: the first scrub comes after the mission's end. Check the units of both."
    if scrub.interval is not None and scrub.duration.mean > scrub.interval.mean:
        yield "scrub.duration: it is longer than the interval, so passes overlap. Check the units of both."


def rebuilds_read(scenario: Scenario) -> bool:
    """Whether any rebuild can take place, which is all that meets read errors."""
    return scenario.replaces_disks and scenario.tolerated("disk") != 0


def _about_idle_read_errors(scenario: Scenario) -> Iterator[str]:
    errors = scenario.errors
    problem = "it has no effect, since only rebuilds read, and nothing here is rebuilt."
    remedy = "For sectors that go bad by themselves, write errors.latent_every."
    if errors.per_bit_read and (size := scenario.usable_bytes):
        percent = -100 * math.expm1(-errors.per_bit_read * 8 * size)
        reading = f"One read of all {size_text(size)} meets an error {float(f'{percent:.2g}'):g}% of the time."
        yield f"errors.per_bit_read: {problem} {reading} {remedy}"
    elif errors.per_bit_read or errors.rebuild_read_every < math.inf:
        yield f"errors.{'per_bit_read' if errors.per_bit_read else 'rebuild_read_every'}: {problem} {remedy}"


def about_bounds(scenario: Scenario) -> Iterator[str]:
    for table, key in (("disk", "afr"), ("disk", "mttf"), ("errors", "per_bit_read")):
        given = scenario.document.get(table, {}).get(key)
        if (figure := without_bound(given)) != given:
            yield (
                f"{table}.{key}: {shown(given)} is a bound, and is taken as the figure itself, {shown(figure)}. "
                "The true figure may be far from it, so try others too."
            )


def about_idle_tables(scenario: Scenario, overridden: set[Place]) -> Iterator[str]:
    for name, outcome in _WITHOUT.items():
        table, switches = scenario.document.get(name, {}), TABLES[name].switches
        if table and not any(switch in table or (name, switch) in overridden for switch in switches):
            yield f"{name}.{next(iter(table))}: it has no effect, since without {name}.{switches[0]} {outcome}."
