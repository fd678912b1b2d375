"""The size of each disk of a ZFS pool, and the data on it."""

from collections.abc import Iterator

from ...scenario.faults import shown
from ...wording import size_text
from ..array import Group, Size
from .tree import DISTRIBUTED_SPARE, Tree, Vdev, draid_number

_UNEVEN = 1.05


def add_sizes(groups: list[Group], listed: Tree | None, scanned: Size | None, notes: list[str]) -> None:
    """From each group's own rows of the listing, or else as a share of the pool. `scanned` is all its data."""
    rows = [vdev for _, vdev in listed.vital] if listed else []
    if [len(row.children) or 1 for row in rows] == [len(group.slots) for group in groups]:
        for group, row in zip(groups, rows, strict=True):
            notes += _sized(group, row)
        return
    if rows:
        notes.append("`zpool list` shows other vdevs than `zpool status`, so only the pool's size is taken from it.")
    data = [group for group in groups if group.role == "data"]
    root, shares = listed.root if listed else None, sum(map(_spread, data))
    allocated = Size(root.allocated, root.line) if root and root.allocated else scanned
    for group in data:
        group.capacity = Size(root.size / shares, root.line) if root and root.size else None
        group.in_use = Size(allocated.bytes / shares, allocated.line) if allocated else None


def _sized(group: Group, row: Vdev) -> Iterator[str]:
    disks = [
        Size(leaf.size, leaf.line) for leaf in row.leaves() if leaf.size and not DISTRIBUTED_SPARE.match(leaf.name)
    ]
    if disks:
        group.capacity = min(disks, key=lambda size: size.bytes)
        if max(size.bytes for size in disks) > _UNEVEN * group.capacity.bytes:
            smallest = size_text(group.capacity.bytes)
            yield f"The disks of {shown(group.name)} differ in size. Each is taken as {smallest}, all that ZFS uses."
    elif row.size:
        group.capacity = Size(row.size / _spread(group), row.line)
    if row.allocated:
        group.in_use = Size(row.allocated / _spread(group), row.line)


def _spread(group: Group) -> int:
    """The disks that a vdev's size counts: ZFS counts parity, but not a mirror's copies or dRAID's spares."""
    return 1 if group.code.endswith("mirror") else max(len(group.slots) - draid_number(group.code, "s"), 1)
