"""An array as its tool shows it, be it a ZFS pool or an md device, and the keys of its scenario."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal

from ..notes import Note
from ..scenario import quantities, typical
from ..scenario.faults import shown
from ..wording import counted, size_text
from . import draft
from .draft import Draft, Keys, Value, guess, read
from .paste import Line


class State(Enum):
    HEALTHY = auto()
    AILING = auto()  # in service, but with errors
    FAILED = auto()
    REBUILDING = auto()
    QUEUED = auto()  # it has its new disk, whose rebuild has not begun


DOWN = (State.FAILED, State.REBUILDING, State.QUEUED)

MOST_DONE = 0.999  # a scan's share can reach 100% before it ends, and on a busy ZFS pool pass it
LEAST_PACE = 10 * 2**20  # bytes a second. A slower scan is held back, and ZFS itself gives no estimate for it

_AILING_AFR = "30%"
_METADATA_CAPACITY = "1 TB"
_SINCE_SCRUB = "2 weeks"  # half of the typical interval


@dataclass(frozen=True)
class Slot:
    state: State
    line: Line


@dataclass(frozen=True)
class Size:
    bytes: float
    line: Line


@dataclass
class Group:
    """A vdev, or the disks of an md device that share stripes."""

    name: str
    line: Line
    code: str
    parity: int
    slots: list[Slot]
    role: str = "data"
    capacity: Size | None = None  # of one disk
    in_use: Size | None = None  # on one disk

    def in_state(self, *states: State) -> list[Slot]:
        return [slot for slot in self.slots if slot.state in states]

    @property
    def is_draid(self) -> bool:
        return self.code.startswith("draid")


@dataclass(frozen=True)
class Scan:
    """A pass over the data, running or finished."""

    kind: Literal["rebuild", "scrub"]
    line: Line
    hours: float | None  # from its start to its end, if the output tells
    done: float | None = None  # the share, while it runs

    @property
    def has_only_begun(self) -> bool:
        """Then a tool's estimate of the time swings widely."""
        return self.done is not None and self.done < 0.05


@dataclass
class Array:
    title: str
    line: Line
    groups: list[Group]
    spares: list[Line] = field(default_factory=list)  # those that are free
    scan: Scan | None = None
    notes: list[Note] = field(default_factory=list)


Part = list[Group]  # groups that are alike. Only the first may have disks down


def mirror_code(copies: int) -> str:
    return "1x" if copies == 1 else f"{copies}-way mirror"


def draft_of(array: Array) -> Draft:
    for group in array.groups:
        if len(down := group.in_state(*DOWN)) > group.parity:
            raise down[0].line.fault(
                f"{shown(group.name)} has {counted(len(down), 'disk')} down and can spare {group.parity}, so its "
                "data is lost or out of reach already. There is no risk left to estimate."
            )
    down = [slot for group in array.groups for slot in group.in_state(*DOWN)]
    parts = _parts(array.groups)
    own = [_part_keys(part, array) for part in parts]
    keys = {"name": read(array.title, array.line), "mission": draft.mission(down[0].line if down else None)}
    common = {
        "disk.afr": draft.AFR,
        "errors.latent_every": draft.LATENT_EVERY,
        "scrub.interval": guess(typical.ARRAY_SCRUB, "between the starts of scrubs"),
    }
    if down:
        common["start.since_scrub"] = guess(_SINCE_SCRUB, "the time since the last scrub")
    notes = [*array.notes, *_approximations(array, parts)]
    if len(parts) == 1:
        return Draft(keys | own[0] | common, notes=notes)
    named = [{"name": name} | part for name, part in zip(_names(parts), own, strict=True)]
    return Draft(keys | common, {"part": named}, notes)


def _parts(groups: list[Group]) -> list[Part]:
    """In a scenario only a part's first group can start degraded, and all its groups have the same unlike disks."""
    alike: dict[object, Part] = {}
    for index, group in enumerate(sorted(groups, key=lambda group: not group.in_state(*DOWN))):
        capacity = group.capacity and f"{group.capacity.bytes:.1e}"
        kind = (group.role, group.code, len(group.slots), capacity, len(group.in_state(State.AILING)))
        alike.setdefault(index if kind in alike and group.in_state(*DOWN) else kind, []).append(group)
    return sorted(alike.values(), key=lambda part: min(map(groups.index, part)))


def _names(parts: list[Part]) -> Iterator[Value]:
    roles = Counter(part[0].role for part in parts)
    seen: Counter[str] = Counter()
    for first, *_ in parts:
        seen[first.role] += 1
        name = first.role if roles[first.role] == 1 else f"{first.role}-{seen[first.role]}"
        yield read(name, first.line, "" if first.role == "data" else "its loss is the pool's")


def _part_keys(part: Part, array: Array) -> Keys:
    first = part[0]
    keys = {
        "layout.code": read(first.code, first.line),
        "layout.disks": read(len(first.slots), first.line, "in one group"),
        "layout.groups": read(len(part), part[-1].line),
        **_start(first, array.scan),
        "disk.capacity": _capacity(first),
    }
    if ailing := first.in_state(State.AILING):
        unlike = [{"count": len(ailing), "afr": _AILING_AFR}]
        keys["disk.unlike"] = guess(unlike, "Disks that have errors are likelier to fail.", ailing[0].line)
    if not first.is_draid:
        keys["spares.hot"] = _hot_spares(first, array)
    return keys | {"spares.delivery": draft.REPLACEMENT} | _rebuild(part, array)


def _capacity(group: Group) -> Value:
    if group.capacity:
        return read(size_text(group.capacity.bytes), group.capacity.line, "of one disk")
    return guess(typical.CAPACITY if group.role == "data" else _METADATA_CAPACITY, "the input gives no size")


def _hot_spares(group: Group, array: Array) -> Value:
    if not array.spares:
        return read(0, array.line, "it shows no free spare")
    if group.role != "data":
        return guess(0, "the spares are for data disks")
    return read(len(array.spares), array.spares[0])


def _start(group: Group, scan: Scan | None) -> Keys:
    down, running = group.in_state(*DOWN), group.in_state(State.REBUILDING)
    if not down:
        return {}
    keys = {"start.failed": read(len(down), down[0].line, "failed, or not yet rebuilt")}
    if group.in_state(State.FAILED):
        return keys
    if running and len(running) < len(down):
        if len(running) > 1:
            return keys | {"start.rebuilt": guess("0%", "some have not begun, so all count from the start")}
        keys["rebuild.policy"] = read("serial", group.in_state(State.QUEUED)[0].line, "a rebuild waits its turn")
    if running and scan and scan.kind == "rebuild" and scan.done is not None:
        return keys | {"start.rebuilt": read(f"{100 * scan.done:.4g}%", scan.line)}
    return keys | {"start.rebuilt": guess("0%", "the input shows no progress", down[0].line)}


def _rebuild(part: Part, array: Array) -> Keys:
    """The best evidence first: a rebuild, then a scrub, then the amount of data."""
    first, scan = part[0], array.scan
    scanned_roles = {group.role for group in array.groups if group.in_state(State.REBUILDING)} or {"data"}
    if scan and scan.hours and first.role in scanned_roles and not (scan.kind == "scrub" and scan.has_only_begun):
        time = _time_text(scan.hours)
        if scan.kind == "scrub":
            return {"rebuild.time": guess(time, "As long as this scan takes. A rebuild may take longer.", scan.line)}
        if scan.done is not None:
            return {"rebuild.time": read(time, scan.line, "the whole rebuild, at its present pace")}
        if first.in_use:
            return {"rebuild.time": read(time, scan.line, "the last rebuild")}
        return {"rebuild.time": guess(time, "As long as the last rebuild took, if that was a whole disk's.", scan.line)}
    if not first.is_draid and (sizes := [group.in_use for group in part if group.in_use]):
        most = max(sizes, key=lambda size: size.bytes)
        time = _time_text(most.bytes / quantities.speed(typical.DISK_WRITE_SPEED))
        reason = f"The {size_text(most.bytes)} in use on a disk, at {typical.DISK_WRITE_SPEED}. More data takes longer."
        return {"rebuild.time": guess(time, reason, most.line)}
    return {"rebuild.write_speed": guess(typical.DISK_WRITE_SPEED, "the input gives no speed")}


def _time_text(hours: float) -> str:
    return f"{hours:.4g} h" if hours >= 1 else f"{max(60 * hours, 1):.4g} min"


def _approximations(array: Array, parts: list[Part]) -> Iterator[Note]:
    for group in array.groups:
        failed = group.in_state(State.FAILED)
        if failed and group.in_state(State.REBUILDING, State.QUEUED):
            yield Note("failed beside rebuilding", group=shown(group.name))
        if failed and array.spares and not group.is_draid:
            yield Note("spare not taken", place=failed[0].line.place)
    if array.spares and sum(part[0].role == "data" for part in parts) > 1:
        yield Note("spares not shared")
    if array.spares and any(group.is_draid for group in array.groups):
        yield Note("hot spares beside dRAID")
    scan = array.scan
    if scan and scan.kind == "rebuild" and scan.hours and scan.has_only_begun:
        yield Note("rebuild only begun")
