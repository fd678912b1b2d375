"""The md devices in a paste, from `cat /proc/mdstat`, `mdadm --detail` or both."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile

from ..errors import ScenarioError
from ..notes import Note
from ..scenario.faults import printable, shown
from .array import DOWN, LEAST_PACE, MOST_DONE, Array, Group, Scan, Size, Slot, State, draft_of, mirror_code
from .draft import Draft, Drafts
from .paste import Line, Paste, search, sections

_PARITY = {"linear": 0, "raid0": 0, "raid4": 1, "raid5": 1, "raid6": 2}
_COPIES = ("near", "far|offset")

_MDSTAT = "cat /proc/mdstat"
_MDSTAT_START = re.compile(r"\s*(md\w+) ?: (active|inactive|broken)\b(?: \([\w-]+\))? ?(\w*)")
_MEMBER = re.compile(r"(?<!\S)(\S+?)\[[0-9]+\]((?:\([A-Z]\))*)")
_ACTIVITY = r"(recovery|resync|check|repair|reshape) *= *([A-Z]{6,})?"  # the word is such as DELAYED
_PROGRESS = re.compile(r"\(([0-9]{1,20}) */([1-9][0-9]{0,19})\).*?speed *= *([0-9]{1,12})K/s")

_DETAIL = "mdadm --detail DEVICE"
_DETAIL_START = re.compile(r"\s*/dev/md\S*:$")
_VERSION = re.compile(r"\s*Version : ")
_ARRAY_SIZE = r"Array Size : ([0-9]{1,20})"
_DISK_SIZE = r"Used Dev Size : ([0-9]{1,20}) \("  # where mdadm has got it wrong, no size in GB follows
_ROW = re.compile(r"\s*(?:[0-9]+|-) +[0-9]+ +[0-9]+ +(?P<role>[0-9]{1,9}|-1?) +(?P<state>[a-z].*)")


@dataclass
class Device:
    """What either output says of one."""

    name: str
    line: Line
    level: str
    slots: list[Slot]  # in the order of their roles
    size: Size | None  # of the whole device
    disk_size: Size | None = None  # counts over `size`, which during a reshape is still that of the old disks
    near: int = 1  # in a raid10, the copies on neighbouring disks
    far: int = 1  # and the far or offset copies of each of those
    spares: list[Line] = field(default_factory=list)
    scan: Scan | None = None
    activity: str = ""  # such as "resync" or "reshape"
    has_journal: bool = False
    is_nested: bool = False  # all its disks are md devices
    notes: list[Note] = field(default_factory=list)

    def as_array(self) -> Array:
        if self.is_nested:
            raise self.line.fault(
                f"{shown(self.name)} is built on other md devices, and a scenario cannot nest arrays. Import each of "
                "those instead. Under a raid0 or a linear device, their risks add up."
            )
        width = len(self.slots)
        if self.level == "raid1":
            self._drop_empty_slots()
            groups, data_disks = self._mirrors(len(self.slots)), 1.0
        elif self.level == "raid10":
            groups, data_disks = self._raid10(), width / (self.near * self.far)
        elif self.level in _PARITY and width > _PARITY[self.level]:
            parity = _PARITY[self.level]
            code = "raid0" if not parity else self.level if width > parity + 1 else f"1+{parity}"
            groups, data_disks = [Group(self.name, self.line, code, parity, self.slots)], width - parity
        else:
            raise self.line.fault(f"{shown(self.name)} is of the level {shown(self.level)}, which is not modelled.")
        for group in groups:
            group.capacity = self.disk_size or (self.size and Size(self.size.bytes / data_disks, self.size.line))
        if self.activity in ("reshape", "resync"):
            self.notes.append(Note("reshaping") if self.activity == "reshape" else Note("resyncing"))
        if self.has_journal:
            self.notes.append(Note("journal left out"))
        return Array(f"md device {printable(self.name)}", self.line, groups, self.spares, self.scan, self.notes)

    def _mirrors(self, copies: int) -> list[Group]:
        return [
            Group(self.name, self.line, mirror_code(copies), copies - 1, self.slots[first : first + copies])
            for first in range(0, len(self.slots), copies)
        ]

    def _raid10(self) -> list[Group]:
        width, copies = len(self.slots), self.near * self.far
        if not 2 <= copies <= width:
            raise self.line.fault(f"{shown(self.name)} cannot keep {copies} copies on {width} disks. Check the text.")
        if copies == width or (self.far == 1 and width % copies == 0):
            return self._mirrors(copies)
        if sum(slot.state in DOWN for slot in self.slots) >= copies:
            raise self.line.fault(
                f"{shown(self.name)} has no fixed mirrors, so it could only be taken as lost with any {copies} disks, "
                "and that many are down. This state cannot be represented."
            )
        self.notes.append(Note("no fixed mirrors", copies=copies))
        return [Group(self.name, self.line, f"{copies}x", copies - 1, self.slots)]

    def _drop_empty_slots(self) -> None:
        """NAS boxes give their system's mirror a slot for each bay that the box could have."""
        filled = [slot for slot in self.slots if slot.state is not State.FAILED]
        if len(filled) >= 2 and (empty := len(self.slots) - len(filled)) > 2:
            self.slots = filled
            self.notes.append(Note("empty slots", slots=empty))


Reader = Callable[[], Device]


def find(pastes: list[Paste]) -> Drafts:
    """Of a device that one command shows twice, the later showing counts."""
    brief = dict(device for paste in pastes for device in _in_mdstat(paste))
    full = dict(device for paste in pastes for device in _in_detail(paste))
    if len(brief) == len(full) == 1 and not next(iter(full))[2:].isdigit():  # /dev/md/NAME is a link to /dev/mdN
        full = dict(zip(brief, full.values(), strict=True))
    return {name: partial(_draft, brief.get(name), full.get(name)) for name in brief | full}


def _draft(brief: Reader | None, full: Reader | None) -> Draft:
    """mdadm knows which slot each disk is in, and only /proc/mdstat knows the speed."""
    shown = [read() for read in (full, brief) if read]
    device, other = shown[0], shown[-1]
    if other.scan and (device.scan is None or device.scan.kind == other.scan.kind):
        device.scan = other.scan
    return draft_of(device.as_array())


def _not_running(name: str, state: str, line: Line) -> ScenarioError:
    problem = f'{shown(name)} is in the state "{state}", so its data is lost or out of reach.'
    return line.fault(f"{problem} Import it once it runs again.")


def _in_mdstat(paste: Paste) -> Iterator[tuple[str, Reader]]:
    """/proc/mdstat has a few lines for each device."""
    for first, *rest in sections(paste, _MDSTAT_START):
        lines = [first, *takewhile(lambda line: not line.is_prompt and "unused devices" not in line.text, rest)]
        if not search(lines, r"super external:(imsm|ddf)"):  # a container only holds the disks of other devices
            yield first.text.split(":")[0].strip(), partial(_from_mdstat, lines, is_last=lines[-1] is paste[-1])


def _from_mdstat(lines: Paste, *, is_last: bool) -> Device:
    first = lines[0]
    start = _MDSTAT_START.match(first.text)
    assert start is not None
    name, state, level = start.groups()
    if state != "active":
        raise _not_running(name, state, first)
    if (size := _size(lines, r"([0-9]{1,20}) blocks")) is None:
        raise first.cut(f"{shown(name)} has no line with its blocks", _MDSTAT)
    members = [member for line in lines if line.number <= size.line.number for member in _MEMBER.findall(line.text)]
    device = Device(name, first, level, [], size)
    device.spares = [first] * sum("S" in flags for _, flags in members)
    device.has_journal = any("J" in flags for _, flags in members)
    device.is_nested = {disk[:2] for disk, _ in members} == {"md"}
    copies = (re.search(rf"([0-9]{{1,3}}) (?:{kind})-copies", _unwrapped(lines)) for kind in _COPIES)
    device.near, device.far = (int(numeral[1]) if numeral else 1 for numeral in copies)
    if level in ("raid0", "linear"):
        device.slots = [Slot(State.HEALTHY, first)] * len(members)
        return device
    _add_activity(device, lines)
    _add_slots(device, lines, disks=sum(not set(flags) & set("FSJR") for _, flags in members))
    if any(slot.state is State.QUEUED for slot in device.slots):
        if is_last and not device.activity and "bitmap" not in lines[-1].text:  # which comes after the progress
            raise lines[-1].cut("a disk is being rebuilt, and the line with its progress is missing", _MDSTAT)
        device.activity = ""  # a recovery that waits its turn shows as "resync=DELAYED"
    return device


def _unwrapped(lines: Paste) -> str:
    return " ".join(line.text.strip() for line in lines)


def _add_activity(device: Device, lines: Paste) -> None:
    if (found := search(lines, _ACTIVITY)) is None:
        return
    device.activity, is_waiting = found.match.groups()
    if is_waiting:
        return
    if (progress := _PROGRESS.search(_unwrapped(lines[lines.index(found.line) :][:3]))) is None:
        raise found.line.unreadable(_MDSTAT)
    position, total, speed = map(int, progress.groups())
    hours, done = total / speed / 3600 if speed else None, min(position / total, MOST_DONE)
    if device.activity in ("recovery", "reshape"):
        device.scan = Scan("rebuild", found.line, hours, done)
    elif 1024 * speed >= LEAST_PACE:
        device.scan = Scan("scrub", found.line, hours, done)
    if device.activity == "reshape" and device.level != "raid10":  # whose total is the whole device's
        device.disk_size = Size(1024 * total, found.line)


def _add_slots(device: Device, lines: Paste, disks: int) -> None:
    """[UU_U] shows which slots are up. Any other disks that hold a slot are being rebuilt, or wait for that."""
    if (found := search(lines, r"\[([U_]+)\]")) is None:
        raise lines[0].cut("this device has no list of slots such as [UU_U]", _MDSTAT)
    pattern, line = found.match[1], found.line
    new_disks = max(disks - pattern.count("U"), device.activity == "recovery" and not search(lines, r"\(R\)"))
    if device.activity == "reshape" and not (new_disks and "_" in pattern):  # it rebuilds no disk
        device.scan = None
    gaps = iter([State.REBUILDING if device.scan and device.scan.kind == "rebuild" else State.QUEUED] * new_disks)
    device.slots = [Slot(State.HEALTHY if mark == "U" else next(gaps, State.FAILED), line) for mark in pattern]


def _in_detail(paste: Paste) -> Iterator[tuple[str, Reader]]:
    """`mdadm --detail` has named fields, and a table of the disks."""
    named = [(lines[0].text.strip()[:-1].removeprefix("/dev/"), lines) for lines in sections(paste, _DETAIL_START)]
    for name, lines in named or [("md", lines) for lines in sections(paste, _VERSION)[:1]]:
        # `mdadm --examine` has many of the same fields, but is about one disk.
        own = list(takewhile(lambda line: not line.is_prompt and "Magic :" not in line.text, lines))
        if search(own, r"Raid Level : (?!container)|State : inactive") and not search(own, r"Device Role|^\s*this "):
            yield name, partial(_from_detail, name, own)


def _from_detail(name: str, lines: Paste) -> Device:
    def field(label: str, value: str = "[0-9]{1,20}") -> tuple[str, Line]:
        found = search(lines, rf"^\s*{label} : ({value})")
        if found is None:
            raise lines[-1].cut(f'{shown(name)} has no "{label}"', _DETAIL)
        return found.match[1], found.line

    state, state_line = field("State", ".*")
    if stopped := re.search("inactive|Not Started|FAILED|broken", state):
        raise _not_running(name, stopped[0], state_line)
    level, level_line = field("Raid Level", r"\S+")
    rows = [(row, line) for line in lines if (row := _ROW.match(line.text))]
    disks, total = sum(not row["state"].startswith("removed") for row, _ in rows), int(field("Total Devices")[0])
    width, width_line = field("Raid Devices")
    if disks < total or len(rows) < int(width):
        raise lines[-1].cut(f"the table lists {disks} of the {total} disks of {shown(name)}", _DETAIL)
    if not re.search(r"(/\S+|removed|faulty|spare|missing)$", rows[-1][1].text if rows else "spare"):
        raise rows[-1][1].unreadable(_DETAIL)
    slots = [_slot([each for each in rows if each[0]["role"] == str(role)], width_line) for role in range(int(width))]
    device = Device(name, level_line, level, slots, _size(lines, _ARRAY_SIZE), _size(lines, _DISK_SIZE))
    device.is_nested = all("/dev/md" in row["state"] for row, _ in rows if not row["state"].startswith("removed"))
    device.spares = [line for row, line in rows if _is_free_spare(row["state"])]
    device.has_journal = any("journal" in row["state"].split() for row, _ in rows)
    copies = (search(lines, rf"^\s*Layout :.*\b(?:{kind})=([0-9]{{1,3}})") for kind in _COPIES)
    device.near, device.far = (int(found.match[1]) if found else 1 for found in copies)
    device.activity = "reshape" if "reshaping" in state else "resync" if "resyncing" in state else ""
    if done := search(lines, r"(?:Rebuild|Reshape) Status : ([0-9]{1,2})%"):
        device.scan = Scan("rebuild", done.line, None, int(done.match[1]) / 100)
    return device


def _size(lines: Paste, pattern: str) -> Size | None:
    found = search(lines, pattern)
    return Size(1024 * int(found.match[1]), found.line) if found else None


def _slot(rows: list[tuple[re.Match[str], Line]], fallback: Line) -> Slot:
    """A disk that is replaced while it still works shares its slot with the new one."""
    for word, state in (("sync", State.HEALTHY), ("rebuilding", State.REBUILDING)):
        for row, line in rows:
            if word in row["state"].split() and "faulty" not in row["state"].split():
                return Slot(state, line)
    return Slot(State.FAILED, rows[0][1] if rows else fallback)


def _is_free_spare(state: str) -> bool:
    return "spare" in state.split() and not {"faulty", "rebuilding", "journal"} & set(state.split())
