"""A top-level vdev as a group of slots, each healthy, failed or on its way back, with the size of its disks."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ...notes import Note
from ...scenario.faults import shown
from ..array import DOWN, Group, Size, Slot, State, mirror_code
from .outputs import STATUS_COMMAND
from .tree import DISTRIBUTED_SPARE, REDUNDANT, STAND_IN, Tree, Vdev, draid_number

IN_SERVICE = ("ONLINE", "DEGRADED", "")  # older listings show no state
_BEST_FIRST = [State.HEALTHY, State.AILING, State.REBUILDING, State.QUEUED, State.FAILED]
RESILVERING = "(resilvering)"

_UNEVEN = 1.05


def group_of(vdev: Vdev, role: str, notes: list[Note], *, is_unmarked: bool) -> Group:
    """`is_unmarked`: a resilver is running, and has not yet written to a disk, which is when ZFS marks it."""
    redundant = REDUNDANT.fullmatch(vdev.name)
    if redundant is None:
        return Group(vdev.name, vdev.line, mirror_code(1), 0, [_slot(vdev, is_unmarked)], role)
    code, slots = redundant["code"], [_slot(child, is_unmarked) for child in vdev.children]
    parity = len(slots) - 1 if code == "mirror" else int(code[5:6].strip(":") or 1)
    if len(slots) < max(parity + 1, 2, draid_number(code, "c")):
        raise vdev.line.cut(f"{shown(vdev.name)} lists too few disks", STATUS_COMMAND)
    code = {"mirror": mirror_code(len(slots)), "raidz": "raidz1"}.get(code, code)
    group = Group(vdev.name, vdev.line, code, parity, slots, role)
    notes += _unmark_bystanders(group, vdev)
    return group


def _slot(vdev: Vdev, is_unmarked: bool) -> Slot:
    """A slot with several disks is in the state of its best one."""
    if not vdev.children:
        return Slot(_state(vdev), vdev.line)
    if not STAND_IN.fullmatch(vdev.name):
        raise vdev.line.fault(
            f"{shown(vdev.name)} has disks under it, and is no mirror, raidz or draid of the pool. "
            "Keep the indentation as it was printed, and leave out the option -g."
        )
    old, *new = (_slot(child, is_unmarked) for child in vdev.children)
    if vdev.name.startswith("replacing") or is_unmarked:  # ZFS drops the row "replacing" when that is done
        new = [slot if slot.state in DOWN else replace(slot, state=State.REBUILDING) for slot in new]
    return min([old, *new], key=lambda slot: _BEST_FIRST.index(slot.state))


def _state(disk: Vdev) -> State:
    if disk.state not in IN_SERVICE:
        return State.FAILED
    if RESILVERING in disk.remark:
        return State.REBUILDING
    if "(awaiting resilver)" in disk.remark:
        return State.QUEUED
    has_failed_io = any(re.match("[1-9]", count) for count in disk.remark.split()[:2])
    return State.AILING if has_failed_io or disk.state == "DEGRADED" else State.HEALTHY


def _unmark_bystanders(group: Group, vdev: Vdev) -> Iterator[Note]:
    """ZFS marks every disk that a resilver writes to: those it repairs, and all that hold a distributed spare."""
    is_spread = any(DISTRIBUTED_SPARE.fullmatch(leaf.name) and RESILVERING in leaf.remark for leaf in vdev.leaves())
    is_impossible = len(group.in_state(*DOWN)) > group.parity and vdev.state in IN_SERVICE
    if not is_spread and not is_impossible:
        return
    marked = [
        index
        for index, child in enumerate(vdev.children)
        if group.slots[index].state is State.REBUILDING and not child.children
    ]
    for index in marked:
        group.slots[index] = replace(group.slots[index], state=State.HEALTHY)
    if marked and not is_spread:
        yield Note("bystanders resilvering", group=shown(vdev.name))


def without_used_spares(group: Group, vdev: Vdev) -> Iterator[Note]:
    """A dRAID whose distributed spare has taken over from a disk is a dRAID with one child and one spare fewer."""
    taken_over = [
        slot
        for slot, child in zip(group.slots, vdev.children, strict=False)
        if slot.state is State.HEALTHY and any(DISTRIBUTED_SPARE.fullmatch(leaf.name) for leaf in child.leaves())
    ]
    if not taken_over or len(taken_over) > draid_number(group.code, "s"):
        return
    group.slots = [slot for slot in group.slots if slot not in taken_over]
    group.code = re.sub(r"([0-9]+)([cs])", lambda part: f"{int(part[1]) - len(taken_over)}{part[2]}", group.code)
    yield Note("distributed spare in use", group=shown(vdev.name), place=taken_over[0].line.place, code=group.code)


def add_sizes(groups: list[Group], listed: Tree | None, scanned: Size | None, notes: list[Note]) -> None:
    """From each group's own rows of the listing, or else as a share of the pool. `scanned` is all its data."""
    rows = [vdev for _, vdev in listed.vital] if listed else []
    if [len(row.children) or 1 for row in rows] == [len(group.slots) for group in groups]:
        for group, row in zip(groups, rows, strict=True):
            notes += _sized(group, row)
        return
    if rows:
        notes.append(Note("listing differs"))
    data = [group for group in groups if group.role == "data"]
    root, shares = listed.root if listed else None, sum(map(_spread, data))
    allocated = Size(root.allocated, root.line) if root and root.allocated else scanned
    for group in data:
        group.capacity = Size(root.size / shares, root.line) if root and root.size else None
        group.in_use = Size(allocated.bytes / shares, allocated.line) if allocated else None


def _sized(group: Group, row: Vdev) -> Iterator[Note]:
    disks = [
        Size(leaf.size, leaf.line) for leaf in row.leaves() if leaf.size and not DISTRIBUTED_SPARE.match(leaf.name)
    ]
    if disks:
        group.capacity = min(disks, key=lambda size: size.bytes)
        if max(size.bytes for size in disks) > _UNEVEN * group.capacity.bytes:
            yield Note("disks differ in size", group=shown(group.name), smallest=group.capacity.bytes)
    elif row.size:
        group.capacity = Size(row.size / _spread(group), row.line)
    if row.allocated:
        group.in_use = Size(row.allocated / _spread(group), row.line)


def _spread(group: Group) -> int:
    """The disks that a vdev's size counts: ZFS counts parity, but not a mirror's copies or dRAID's spares."""
    return 1 if group.code.endswith("mirror") else max(len(group.slots) - draid_number(group.code, "s"), 1)
