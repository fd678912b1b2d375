"""A ZFS pool, from its status, its listing or both. Each top-level vdev is a group of slots."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ...notes import Note
from ...scenario.faults import printable, shown
from ..array import DOWN, Array, Group, Size, Slot, State, draft_of, mirror_code
from ..draft import Draft, Drafts
from ..paste import Paste, search
from . import outputs
from .outputs import DISTRIBUTED_SPARE, REDUNDANT, STAND_IN, STATUS_COMMAND, Status, Tree, Vdev
from .scans import best_scan, scanned_size

_IN_SERVICE = ("ONLINE", "DEGRADED", "")  # older listings show no state
_BEST_FIRST = [State.HEALTHY, State.AILING, State.REBUILDING, State.QUEUED, State.FAILED]
_RESILVERING = "(resilvering)"

_UNEVEN = 1.05


def find(pastes: list[Paste]) -> Drafts:
    """Of a pool that is shown twice the later showing counts, unless it is a listing without vdevs."""
    by_status = {status.name: status for paste in pastes for status in outputs.statuses(paste)}
    trees = sorted((tree for paste in pastes for tree in outputs.listings(paste)), key=lambda tree: bool(tree.vital))
    by_listing = {tree.root.name: tree for tree in trees}
    names = [*by_status, *(name for name, tree in by_listing.items() if tree.vital)] or list(by_listing)
    return {name: partial(_draft, by_status.get(name), by_listing.get(name)) for name in names}


def _draft(status: Status | None, listed: Tree | None) -> Draft:
    tree = status.tree() if status else listed
    assert tree is not None
    if tree.root.state not in _IN_SERVICE:
        raise tree.root.line.fault(f"the pool is {tree.root.state}, so its data is lost or out of reach already.")
    if status is None:
        outputs.check_whole(tree)
    preamble = status.preamble if status else []
    scan, notes = best_scan(preamble), list[Note]()
    is_resilvering = scan is not None and scan.kind == "rebuild" and scan.done is not None
    is_unmarked = is_resilvering and not any(_RESILVERING in disk.remark for disk in tree.vital_disks)
    groups = [_group_of(vdev, notes, is_unmarked=is_unmarked) for vdev in tree.vital]
    _add_sizes(groups, listed, scanned_size(preamble), notes)
    for group, vdev in zip(groups, tree.vital, strict=True):
        notes += _without_used_spares(group, vdev)
    notes += [*_left_out(tree), *_doubts(tree, status, groups, is_resilvering=is_resilvering)]
    in_use = min((group.in_use.bytes for group in groups if group.in_use and group.role == "data"), default=0.0)
    free = [spare.line for spare in _spares(tree, "AVAIL", "")]
    title = f"ZFS pool {printable(tree.root.name)}"
    return draft_of(Array(title, tree.root.line, groups, free, best_scan(preamble, in_use), notes))


def _spares(tree: Tree, *states: str) -> list[Vdev]:
    spares = tree.roles.get("spare", [])
    return [spare for spare in spares if spare.state in states and not DISTRIBUTED_SPARE.fullmatch(spare.name)]


def _left_out(tree: Tree) -> Iterator[Note]:
    if logs := tree.roles.get("log"):
        yield Note("log left out", place=logs[0].line.place)
    if caches := tree.roles.get("cache"):
        yield Note("cache left out", place=caches[0].line.place)
    if used := _spares(tree, "INUSE"):
        yield Note("spare in use", place=used[0].line.place)
    if corrupt := [disk for disk in tree.vital_disks if re.match(" +0 +0 +[1-9]", disk.remark)]:
        yield Note("checksum errors", place=corrupt[0].line.place)


def _doubts(tree: Tree, status: Status | None, groups: list[Group], *, is_resilvering: bool) -> Iterator[Note]:
    if status is None:
        yield Note("listing alone")
    elif not status.has_its_end:
        yield Note("status without its end")
    elif damage := search(status.rest, r"^\s*errors: (Permanent|The following|[0-9]+ data errors)"):
        yield Note("data lost already", place=damage.line.place)
    if tree.skips_a_number:
        yield Note("gap in the vdevs")
    if tree.is_flat:
        yield Note("indentation lost")
    queued = [group for group in groups if group.in_state(State.QUEUED) and not group.in_state(State.REBUILDING)]
    if is_resilvering and queued:
        yield Note("resilver deferred", place=queued[0].in_state(State.QUEUED)[0].line.place)
    if is_resilvering and not any(group.in_state(State.REBUILDING, State.QUEUED) for group in groups):
        yield Note("resilver without a slot")


def _group_of(vdev: Vdev, notes: list[Note], *, is_unmarked: bool) -> Group:
    """`is_unmarked`: a resilver is running, and has not yet written to a disk, which is when ZFS marks it."""
    redundant = REDUNDANT.fullmatch(vdev.name)
    if redundant is None:
        return Group(vdev.name, vdev.line, mirror_code(1), 0, [_slot(vdev, is_unmarked)], vdev.role)
    code, slots = redundant["code"], [_slot(child, is_unmarked) for child in vdev.children]
    parity = len(slots) - 1 if code == "mirror" else int(code[5:6].strip(":") or 1)
    if len(slots) < max(parity + 1, 2, _draid_number(code, "c")):
        raise vdev.line.cut(f"{shown(vdev.name)} lists too few disks", STATUS_COMMAND)
    code = {"mirror": mirror_code(len(slots)), "raidz": "raidz1"}.get(code, code)
    group = Group(vdev.name, vdev.line, code, parity, slots, vdev.role)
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
    if disk.state not in _IN_SERVICE:
        return State.FAILED
    if _RESILVERING in disk.remark:
        return State.REBUILDING
    if "(awaiting resilver)" in disk.remark:
        return State.QUEUED
    has_failed_io = any(re.match("[1-9]", count) for count in disk.remark.split()[:2])
    return State.AILING if has_failed_io or disk.state == "DEGRADED" else State.HEALTHY


def _unmark_bystanders(group: Group, vdev: Vdev) -> Iterator[Note]:
    """ZFS marks every disk that a resilver writes to: those it repairs, and all that hold a distributed spare."""
    is_spread = any(DISTRIBUTED_SPARE.fullmatch(leaf.name) and _RESILVERING in leaf.remark for leaf in vdev.leaves())
    is_impossible = len(group.in_state(*DOWN)) > group.parity and vdev.state in _IN_SERVICE
    if not is_spread and not is_impossible:
        return
    lone_disks = {child.line for child in vdev.children if not child.children}
    marked = [slot for slot in group.in_state(State.REBUILDING) if slot.line in lone_disks]
    group.slots = [replace(slot, state=State.HEALTHY) if slot in marked else slot for slot in group.slots]
    if marked and not is_spread:
        yield Note("bystanders resilvering", group=shown(vdev.name))


def _without_used_spares(group: Group, vdev: Vdev) -> Iterator[Note]:
    """A dRAID whose distributed spare has taken over from a disk is a dRAID with one child and one spare fewer."""
    taken_over = [
        slot
        for slot, child in zip(group.slots, vdev.children, strict=False)
        if slot.state is State.HEALTHY and any(DISTRIBUTED_SPARE.fullmatch(leaf.name) for leaf in child.leaves())
    ]
    if not taken_over or len(taken_over) > _draid_number(group.code, "s"):
        return
    group.slots = [slot for slot in group.slots if slot not in taken_over]
    group.code = re.sub(r"([0-9]+)([cs])", lambda part: f"{int(part[1]) - len(taken_over)}{part[2]}", group.code)
    yield Note("distributed spare in use", group=shown(vdev.name), place=taken_over[0].line.place, code=group.code)


def _add_sizes(groups: list[Group], listed: Tree | None, scanned: Size | None, notes: list[Note]) -> None:
    """From each group's own rows of the listing, or else as a share of the pool. `scanned` is all its data."""
    rows = listed.vital if listed else []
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
    return 1 if group.code.endswith("mirror") else max(len(group.slots) - _draid_number(group.code, "s"), 1)


def _draid_number(code: str, suffix: str) -> int:
    """The number of children ("c") or spares ("s") in dRAID's notation. Zero for any other code."""
    match = re.search(rf":([0-9]+){suffix}", code)
    return int(match[1]) if match else 0
