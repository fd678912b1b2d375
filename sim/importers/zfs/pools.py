"""A ZFS pool, from its status, its listing or both."""

import re
from collections.abc import Iterator
from functools import partial

from ...notes import Note
from ...scenario.faults import printable
from ..array import Array, Group, State, draft_of
from ..draft import Draft, Drafts
from ..paste import Paste, search
from .groups import IN_SERVICE, RESILVERING, add_sizes, group_of, without_used_spares
from .outputs import Status, check_whole, listings, statuses
from .scans import scans_in
from .tree import DISTRIBUTED_SPARE, Tree, Vdev


def find(pastes: list[Paste]) -> Drafts:
    """Of a pool that is shown twice the later showing counts, unless it is a listing without vdevs."""
    by_status = {status.name: status for paste in pastes for status in statuses(paste)}
    trees = sorted((tree for paste in pastes for tree in listings(paste)), key=lambda tree: bool(tree.vital))
    by_listing = {tree.root.name: tree for tree in trees}
    names = [*by_status, *(name for name, tree in by_listing.items() if tree.vital)] or list(by_listing)
    return {name: partial(_draft, by_status.get(name), by_listing.get(name)) for name in names}


def _draft(status: Status | None, listed: Tree | None) -> Draft:
    tree = status.tree() if status else listed
    assert tree is not None
    if tree.root.state not in IN_SERVICE:
        raise tree.root.line.fault(f"the pool is {tree.root.state}, so its data is lost or out of reach already.")
    if status is None:
        check_whole(tree)
    preamble = status.preamble if status else []
    scans, notes = scans_in(preamble), list[Note]()
    is_unmarked = scans.is_resilvering and not any(RESILVERING in disk.remark for disk in tree.vital_disks)
    groups = [group_of(vdev, role, notes, is_unmarked=is_unmarked) for role, vdev in tree.vital]
    add_sizes(groups, listed, scans.allocated, notes)
    for group, (_, vdev) in zip(groups, tree.vital, strict=True):
        notes += without_used_spares(group, vdev)
    notes += [*_left_out(tree), *_doubts(tree, status, groups, is_resilvering=scans.is_resilvering)]
    in_use = min((group.in_use.bytes for group in groups if group.in_use and group.role == "data"), default=0.0)
    free = [spare.line for spare in _spares(tree, "AVAIL", "")]
    title = f"ZFS pool {printable(tree.root.name)}"
    return draft_of(Array(title, tree.root.line, groups, free, scans_in(preamble, in_use).best, notes))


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
        yield Note("data lost already", place=damage[1].place)
    if tree.skips_a_number:
        yield Note("gap in the vdevs")
    if tree.is_flat:
        yield Note("indentation lost")
    queued = [group for group in groups if group.in_state(State.QUEUED) and not group.in_state(State.REBUILDING)]
    if is_resilvering and queued:
        yield Note("resilver deferred", place=queued[0].in_state(State.QUEUED)[0].line.place)
    if is_resilvering and not any(group.in_state(State.REBUILDING, State.QUEUED) for group in groups):
        yield Note("resilver without a slot")
