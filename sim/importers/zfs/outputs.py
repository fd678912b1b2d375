"""`zpool status` and `zpool list`, each cut into its pools, and the indented table of vdevs that they share."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile

from ..paste import SIZE, Line, Paste, in_bytes, sections
from .scans import SCAN

REDUNDANT = re.compile(r"(?P<code>mirror|raidz[123]?|draid[123]?(?::[0-9]{1,4}[a-z])*)(?:-(?P<number>[0-9]{1,9}))?")
# While a disk is replaced, it and its successor stand under one of these.
STAND_IN = re.compile(r"(replacing|spare)(?:-[0-9]+)?")
DISTRIBUTED_SPARE = re.compile(r"draid[123]-[0-9]+-[0-9]+")
_REMOVED = re.compile(r"(indirect|hole)(-[0-9]+)?")  # what lingers of a vdev that was removed
_HEADINGS = ("special", "dedup", "log", "logs", "cache", "spare", "spares")

STATUS_COMMAND = "zpool status"
_STATES = "ONLINE|DEGRADED|FAULTED|OFFLINE|UNAVAIL|REMOVED|SUSPENDED|SPLIT|UNKNOWN|AVAIL|INUSE"
_POOL = re.compile(r"\s*pool: +(\S.*)")
_STATUS_HEADER = re.compile(r"\s*NAME +STATE +READ +WRITE +CKSUM")
_ROW = re.compile(rf"\s*(?P<name>[^\s:]\S*(?<!:)(?: \S+)??) +(?P<state>{_STATES})(?P<remark>(?: .*)?)$")
_WRAPPED = re.compile(r"\s*(?:\(|was |/dev/|too many|cannot open|corrupted|block size)")
_END = re.compile(r"\s*(?:errors|dedup|device details):")

_LIST_COMMAND = "zpool list -v"
_LIST_HEADER = re.compile(r"\s*NAME(?: +[A-Z_]+)* +SIZE(?: +[A-Z_]+)* +(?:ALLOC|FREE|CAP|HEALTH)\b")
_DEDUP_RATIO = re.compile(r" [0-9]+[.,][0-9]{2}x ")
_ELISION = re.compile(r"\s*[\[(<]?(?:\.\.|…|snip)", re.IGNORECASE)
_ROUNDING = 0.02  # of sizes that have three digits


@dataclass
class Vdev:
    line: Line
    name: str
    state: str = ""
    remark: str = ""  # what follows the state in `zpool status`
    size: float | None = None
    allocated: float | None = None
    role: str = "data"  # or its heading, in the singular
    children: list["Vdev"] = field(default_factory=list)

    def leaves(self) -> list["Vdev"]:
        return [leaf for child in self.children for leaf in child.leaves()] or [self]


@dataclass
class Tree:
    root: Vdev
    roles: dict[str, list[Vdev]]  # the top-level vdevs
    is_flat: bool  # its indentation was lost

    @property
    def vital(self) -> list[Vdev]:
        """The top-level vdevs whose loss is the pool's."""
        vdevs = [vdev for role in ("data", "special", "dedup") for vdev in self.roles.get(role, [])]
        return [vdev for vdev in vdevs if not _REMOVED.fullmatch(vdev.name)]

    @property
    def vital_disks(self) -> list[Vdev]:
        return [disk for vdev in self.vital for disk in vdev.leaves()]

    @property
    def skips_a_number(self) -> bool:
        """ZFS counts the vdevs from 0, as in mirror-0, except for caches and spares."""
        names = [vdev.name for role, vdevs in self.roles.items() if role not in ("cache", "spare") for vdev in vdevs]
        numbered = filter(None, map(REDUNDANT.fullmatch, names))
        return any(int(match["number"] or 0) >= len(names) for match in numbered)


def _tree_of(rows: list[Vdev]) -> Tree:
    """The first row is the pool's."""
    root, *others = rows
    is_flat = any(
        REDUNDANT.fullmatch(row.name) and following.line.indent <= row.line.indent
        for row, following in pairwise(others)
    )
    by_role: dict[str, list[Vdev]] = {"data": []}
    role = "data"
    for row in others:
        is_stand_in = row.name == "spare" and (row.state or row.line.indent > root.line.indent)
        if row.name in _HEADINGS and not is_stand_in:
            role = row.name.removesuffix("s")
        else:
            by_role.setdefault(role, []).append(replace(row, role=role))
    nested = _by_name if is_flat else _by_indent
    return Tree(root, {role: nested(members) for role, members in by_role.items()}, is_flat)


def _by_indent(rows: list[Vdev]) -> list[Vdev]:
    top: list[Vdev] = []
    open_rows: list[Vdev] = []
    for row in rows:
        while open_rows and not _holds(open_rows[-1], row):
            open_rows.pop()
        (open_rows[-1].children if open_rows else top).append(row)
        open_rows.append(row)
    return top


def _holds(upper: Vdev, lower: Vdev) -> bool:
    """A level is two spaces deep. A stray one does not put a disk under its neighbour."""
    is_container = REDUNDANT.fullmatch(upper.name) or STAND_IN.fullmatch(upper.name)
    return lower.line.indent - upper.line.indent >= (1 if is_container else 2)


def _by_name(rows: list[Vdev]) -> list[Vdev]:
    """A mirror or a raidz takes the disks up to the next one, and a stand-in takes two."""
    waiting = deque(rows)

    def take() -> Vdev:
        vdev = waiting.popleft()
        room = len(rows) if REDUNDANT.fullmatch(vdev.name) else 2 if STAND_IN.fullmatch(vdev.name) else 0
        while waiting and len(vdev.children) < room and not REDUNDANT.fullmatch(waiting[0].name):
            vdev.children.append(take())
        return vdev

    top = []
    while waiting:
        top.append(take())
    return top


@dataclass(frozen=True)
class Status:
    """One pool's part of `zpool status`: the state of every vdev, and the latest scan."""

    preamble: Paste
    header: Line | None
    rest: Paste

    @property
    def name(self) -> str:
        named = _POOL.match(self.preamble[0].text) if self.preamble else None
        return named[1] if named else self.rest[0].text.split()[0]

    @property
    def has_its_end(self) -> bool:
        return any(_END.match(line.text) for line in self.rest)

    def tree(self) -> Tree:
        if self.header is None:
            raise self.preamble[0].cut("this pool has no table under NAME STATE READ WRITE CKSUM", STATUS_COMMAND)
        rows, after = _status_rows(self.rest)
        if len(rows) < 2:
            raise self.header.cut("the table lists no vdev", STATUS_COMMAND)
        tree = _tree_of(rows)
        if any(_ROW.match(line.text) for line in takewhile(lambda line: not _END.match(line.text), after)):
            raise after[0].unreadable(STATUS_COMMAND)
        # Logs, caches and spares come last, so all that can lose the pool stands before them.
        if not self.has_its_end and not tree.roles.keys() & {"log", "cache", "spare"}:
            raise rows[-1].line.fault(
                'the text seems to be cut: the table ends here with no line "errors:" after it, so disks may be '
                f"missing. Paste the whole output of `{STATUS_COMMAND}`, or add that line if the table is whole."
            )
        return tree


def statuses(paste: Paste) -> Iterator[Status]:
    """A pool's part starts at "pool:", or at its scan or its table if the lines before that were left out."""
    starts: list[int] = []
    awaits_table = False
    for index, (line, following) in enumerate(pairwise(paste)):
        is_header = _STATUS_HEADER.match(line.text)
        can_start = SCAN.match(line.text) or (is_header and _ROW.match(following.text))
        if _POOL.match(line.text) or (can_start and not awaits_table):
            starts.append(index)
            awaits_table = True
        if is_header:
            awaits_table = False
    for start, end in pairwise([*starts, len(paste)]):
        header = next((index for index in range(start, end) if _STATUS_HEADER.match(paste[index].text)), end)
        if header + 1 < end:
            yield Status(paste[start:header], paste[header], paste[header + 1 : end])
        elif _POOL.match(paste[start].text) and "state:" in paste[start + 1].text:
            yield Status(paste[start:end], None, [])


def _status_rows(lines: Paste) -> tuple[list[Vdev], Paste]:
    """The table, and the lines after it."""
    rows: list[Vdev] = []
    for index, line in enumerate(lines):
        if row := _ROW.match(line.text):
            rows.append(Vdev(line, row["name"], row["state"], row["remark"]))
        elif line.text.strip() in _HEADINGS:
            rows.append(Vdev(line, line.text.strip()))
        elif rows and _WRAPPED.match(line.text):
            rows[-1].remark += line.text
        else:
            return rows, lines[index:]
    return rows, []


def listings(paste: Paste) -> Iterator[Tree]:
    """`zpool list` gives the size of each pool, and with -v that of each vdev."""
    for header, *lines in sections(paste, _LIST_HEADER):
        columns, pools = header.text.split(), list[list[Vdev]]()
        for line in lines:
            if (row := _listed_row(line, columns)) is None:
                if _ELISION.match(line.text):
                    raise line.unreadable(_LIST_COMMAND)
                break
            if not pools or _is_pool(row, pools[-1]):
                pools.append([])
            pools[-1].append(row)
        yield from map(_tree_of, pools)


def check_whole(tree: Tree) -> None:
    """The output has no last line to tell a cut by, but its sizes must add up."""
    if not (vdevs := tree.vital):
        raise tree.root.line.fault(f"this shows no vdevs. Paste the output of `{_LIST_COMMAND}` or of `zpool status`.")
    if tree.root.state == "DEGRADED" and not any(vdev.state for vdev in vdevs):
        raise tree.root.line.fault("the pool is degraded, and this does not show by which disks. Add `zpool status`.")
    if sum(vdev.size or 0 for vdev in vdevs) < (tree.root.size or 0) * (1 - _ROUNDING):
        raise tree.root.line.cut("the sizes of the vdevs do not add up to this pool's", _LIST_COMMAND)
    for vdev in filter(lambda vdev: REDUNDANT.fullmatch(vdev.name), vdevs):
        disk = min((leaf.size for child in vdev.children for leaf in child.leaves() if leaf.size), default=None)
        if disk and (vdev.size or 0) > disk * (len(vdev.children) + 0.5):
            raise vdev.line.cut("the sizes of the disks do not add up to this vdev's", _LIST_COMMAND)
        if len(vdev.children) > 1 and vdev.children[0].state and not vdev.children[-1].state:
            raise vdev.children[-1].line.unreadable(_LIST_COMMAND)


def _listed_row(line: Line, columns: list[str]) -> Vdev | None:
    cells = dict(zip(columns, line.text.split(), strict=False))
    sizes = [cells.get(column, "") for column in ("SIZE", "ALLOC" if "ALLOC" in columns else "USED")]
    if not re.fullmatch(f"{SIZE}|-", sizes[0]) and line.text.strip() not in _HEADINGS:
        return None
    size, allocated = (in_bytes(cell) if re.fullmatch(SIZE, cell) else None for cell in sizes)
    state = re.search(rf" ({_STATES})\b", line.text)
    return Vdev(line, cells["NAME"], state[1] if state else "", size=size, allocated=allocated)


def _is_pool(row: Vdev, rows_before: list[Vdev]) -> bool:
    root = rows_before[0]
    if _DEDUP_RATIO.search(root.line.text) and row.size:
        return _DEDUP_RATIO.search(row.line.text) is not None
    is_flat = len(rows_before) > 1 and rows_before[1].line.indent <= root.line.indent
    return row.line.indent <= root.line.indent and bool(row.state) and not is_flat
