"""What is legal in a scenario but hardly meant. Each doubt is about one key, and `report/notes` has its words."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence

from ..notes import Note
from ..wording import HOURS_PER_YEAR
from .arrays.model import ArrayScenario
from .clusters.built import BuiltCluster
from .clusters.uniform import UniformCluster
from .distributions import Distribution, Fixed
from .document import Document
from .faults import Place, shown
from .keys import TABLES
from .model import Scenario
from .observations import ENOUGH_FOR_A_HAZARD
from .quantities import without_bound
from .typical import SHARDS_ON_A_DISK

NO_EFFECT = "no effect"

_SHORT_LIFE = 1_000.0  # hours; "200.000 h", with a point for the thousands, falls below it
_LOW_AFR = 0.0005
_MANY_READ_ERRORS = 1_000
_SELDOM_HEALTHY = 2.0  # failures within one repair
_NESTED_LEVELS = {"3+0": "raid30", "5+0": "raid50", "6+0": "raid60"}
_DISKS_IN_A_SHELF = 24  # more than these seldom lie in one host


def no_effect(key: str, reason: Note) -> Note:
    return Note(NO_EFFECT, key=key, reason=reason)


def about_array(scenario: ArrayScenario, overridden: set[Place]) -> Iterator[Note]:
    disk, controller, given = scenario.disk, scenario.controller, scenario.document
    yield from _about_layout(scenario, overridden)
    yield from _about_draid(scenario)
    if (failed := scenario.start.failed) > scenario.layout.parity:
        yield Note("too many failed in a group", key="start.failed", failed=failed, tolerated=scenario.layout.parity)
    if "since_scrub" in given.get("start", {}) and scenario.errors.latent_every == math.inf:
        yield Note("no errors gather", key="start.since_scrub")
    for name, stress in (("degraded_stress", disk.degraded_stress), ("rebuild_stress", disk.rebuild_stress)):
        if stress < 1:
            yield Note("stress under one", key=f"disk.{name}", stress=stress)
    if controller and controller.restart.mean > controller.crash_every:
        yield Note("controllers mostly down", key="controller.restart")
    delivery_key = "disk.replacement" if "replacement" in given["disk"] else "spares.delivery"
    waits = {
        f"rebuild.{'time' if 'time' in given['rebuild'] else 'write_speed'}": ("rebuild", scenario.rebuild.time),
        delivery_key: ("delivery", scenario.spares.delivery if scenario.spares else None),
    }
    implied: set[Place] = set() if scenario.layout.distributed_spares is None else {("spares", "hot")}
    lives = {f"disk.{life_key(given['disk'])}": disk.lifetime} | {
        key: lifetime for key, lifetime in scenario.lifetimes.items() if key != "disk.lifetime"
    }
    yield from about_any(scenario, lives, waits, overridden | implied)


def about_sharing(parts: Sequence[Scenario], document: Document) -> Iterator[Note]:
    """What is written as if the parts had it in common, though each gets one of its own."""
    places = [place for part in parts for place in _places_of(part)]
    if len(set(places)) < len(places):
        yield Note("parts share no hardware", key="part")
    every = shock.get("every") if isinstance(shock := document.get("shock"), dict) else None
    if sum(part.document["shock"]["every"] == every for part in parts if getattr(part, "shock", None)) > 1:
        yield Note("parts share no shocks", key="shock.every")


def _places_of(part: Scenario) -> set[object]:
    """Two clusters may well be one if they have the same shape, or name the same site."""
    if isinstance(part, BuiltCluster):
        return {part.hardware.topology_of(None) or part.hardware, *filter(None, part.hardware.sites)}
    return {part.topology} if isinstance(part, UniformCluster) else set()


def life_key(given: Container[str]) -> str | None:
    return next((key for key in ("afr", "mttf", "lifetime") if key in given), None)


def about_any(
    scenario: Scenario,
    lives: Mapping[str, Distribution],
    waits: Mapping[str, tuple[str, Distribution | None]],
    overridden: set[Place],
) -> Iterator[Note]:
    """`lives` has the lifetimes by their keys, and `waits` for each key what takes the time, and how long."""
    life = min(disk.lifetime.mean for disk in scenario.disk_kinds)
    if scenario.until_healthy:
        rate = sum(count / disk.lifetime.mean for disk, count in scenario.disk_kinds.items())
        if (others_failing := rate * (scenario.heal_hours("disk") or 0.0)) > _SELDOM_HEALTHY:
            yield Note("seldom healthy", key="mission", failures=others_failing)
    for key, lifetime in lives.items():
        yield from _about_life(key, lifetime)
    for key, (what, wait) in waits.items():
        if wait is not None and wait.mean > life:
            yield Note("wait outlasts a disk", key=key, what=what, hours=wait.mean, life=life)
    yield from _about_read_errors(scenario)
    yield from _about_scrubs(scenario)
    for name, table in TABLES.items():
        given = scenario.document.get(name, {})
        if given and table.switches and not any(key in given or (name, key) in overridden for key in table.switches):
            yield no_effect(f"{name}.{next(iter(given))}", Note("switched off", table=name, switch=table.switches[0]))
        for key, value in given.items():
            if (figure := without_bound(value)) != value:
                yield Note("bound for a figure", key=f"{name}.{key}", bound=shown(value), figure=shown(figure))


def _about_life(key: str, lifetime: Distribution) -> Iterator[Note]:
    life, device = lifetime.mean, "channel" if key.startswith("channel") else "disk"
    if life < _SHORT_LIFE and device == "disk":
        yield Note("short life", key=key, hours=life)
    if key.endswith(".afr") and 0 < HOURS_PER_YEAR / life < _LOW_AFR:
        yield Note("low failure rate", key=key, afr=HOURS_PER_YEAR / life)
    if lifetime.has_atoms:
        yield Note("exact lifetime", key=key, device=device, enough=ENOUGH_FOR_A_HAZARD)


def _about_read_errors(scenario: Scenario) -> Iterator[Note]:
    errors = scenario.errors
    if (
        per_disk := errors.per_bit_read * 8 * max(disk.capacity or 0 for disk in scenario.disk_kinds)
    ) > _MANY_READ_ERRORS:
        yield Note("many read errors", key="errors.per_bit_read", errors=per_disk)
    if not scenario.rebuilds_read and (errors.per_bit_read or errors.rebuild_read_every < math.inf):
        size = scenario.usable_bytes
        chance = -math.expm1(-errors.per_bit_read * 8 * (size or 0))
        key = "errors.per_bit_read" if errors.per_bit_read else "errors.rebuild_read_every"
        yield no_effect(key, Note("nothing is read", size=size, chance=chance))


def _about_scrubs(scenario: Scenario) -> Iterator[Note]:
    errors, scrub = scenario.errors, scenario.scrub
    if scrub is None:
        return
    key = "scrub.interval" if scrub.interval else "scrub.delay"
    if errors.latent_every == math.inf and errors.per_unit_write == 0:
        yield Note("nothing to scrub", key=key)
    if isinstance(scrub.interval, Fixed) and scrub.interval.hours > scenario.mission:
        yield Note("scrub after the mission", key=key)
    if scrub.interval is not None and scrub.duration.mean > scrub.interval.mean:
        yield Note("scrubs overlap", key="scrub.duration")


def _about_layout(scenario: ArrayScenario, overridden: set[Place]) -> Iterator[Note]:
    layout = scenario.layout
    code, disks = layout.code, layout.disks
    is_new_code = ("layout", "code") in overridden and ("layout", "disks") not in overridden
    if layout.declustered and layout.distributed_spares is None:
        if is_new_code:
            yield Note("disks kept for a new code", key="layout.code", code=code, disks=disks, width=layout.width)
        if layout.parity and disks > _DISKS_IN_A_SHELF and scenario.disk.units > SHARDS_ON_A_DISK:
            yield Note("widely declustered", key="layout.disks", code=code, disks=disks, fatal=layout.parity + 1)
    if code == "1+0" and disks > 1:
        yield Note("striped mirrors may be meant", key="layout.code")
    if nested := _NESTED_LEVELS.get(code):
        yield Note("nested level may be meant", key="layout.code", code=code, data=layout.data, level=nested)
    if code == "raid1" and disks > 2 and "way" not in scenario.document["layout"]["code"].lower():
        yield Note("mirror of many ways", key="layout.disks", disks=disks)


def _about_draid(scenario: ArrayScenario) -> Iterator[Note]:
    spares, document = scenario.layout.distributed_spares, scenario.document
    if spares is None or not scenario.replaces_disks:
        return
    if str(document.get("spares", {}).get("hot", spares)) != str(spares):
        yield no_effect("spares.hot", Note("a draid has its own spares", spares=spares))
    if str(document["rebuild"].get("policy", "batch")).lower() != "batch":
        yield no_effect("rebuild.policy", Note("a draid rebuilds in batches"))
