"""`ceph osd tree` and `ceph osd df tree`: the OSDs, and the buckets that hold each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...scenario.faults import shown
from ..paste import SIZE, Line, Paste, decimal, in_bytes, sections
from .documents import Amount, Document

COMMAND = "ceph osd df tree"
_HEADER = re.compile(r"(?=.*REWEIGHT)[\s#]*ID +(?:CLASS +)?WEIGHT .*TYPE NAME", re.IGNORECASE)
_NUMBER = r"[0-9]{1,9}(?:[.,][0-9]+)?(?:e-[0-9]+)?"
_BUCKET = re.compile(rf"\s*-[0-9]+ +(?:[a-z]\S* +)?(?P<weight>{_NUMBER}) (?:.* )?(?P<type>[a-z][\w-]*) (?P<name>\S+)$")
_OSD = re.compile(
    rf"\s*[0-9]+ +(?:(?P<class>[A-Za-z]\S*) +)?(?P<weight>{_NUMBER}) (?P<before>.*?)"
    r"(?P<name>osd\.(?P<id>[0-9]{1,9}))(?P<after>.*)"
)
_USAGE = re.compile(rf" *(?P<reweight>{_NUMBER}) +(?P<size>{SIZE}) +(?P<used>{SIZE}) ")
_STATUS = re.compile(rf"\b(?P<status>up|down|destroyed|DNE)\b(?: +(?P<reweight>{_NUMBER}))?")
_DEFAULT_TYPES = ["host", "chassis", "rack", "row", "pdu", "pod", "room", "datacenter", "zone", "region", "root"]
_ROUNDING = 0.002
MOST_LEVELS = 30
TIB = 2**40


@dataclass(frozen=True)
class Bucket:
    type: str
    name: str
    line: Line = field(compare=False)
    weight: float = field(default=0.0, compare=False)


@dataclass(frozen=True)
class Osd:
    """One that is linked under several roots has such an entry for each."""

    id: int
    line: Line
    buckets: tuple[Bucket, ...]  # from its root inwards
    device_class: str
    weight: float  # by custom, its size in TiB
    is_up: bool = True
    is_in: bool = True  # Ceph marks an OSD out some time after it goes down, and then heals its data
    size: float = 0.0  # only `df` shows these two, and only while it is up
    used: float = 0.0

    @property
    def host(self) -> Bucket:
        return self.bucket("host") or self.buckets[-1]

    def bucket(self, kind: str) -> Bucket | None:
        return next((bucket for bucket in self.buckets if bucket.type == kind), None)


def trees_in(pastes: list[Paste], documents: list[Document]) -> list[list[Osd]]:
    trees = [_from_text(lines) for paste in pastes for lines in sections(paste, _HEADER)]
    return [tree for tree in trees + [list(_from_json(document)) for document in documents] if tree]


def _from_text(lines: Paste) -> list[Osd]:
    header, *rows = lines
    is_indented = "  " in header.text.strip() or any("   " in line.text.strip() for line in rows[:3])
    path: list[tuple[int, Bucket]] = []  # each with its column
    held: dict[Bucket, float] = {}  # the weight that is listed right under each
    osds = []
    for line in rows:
        if match := _BUCKET.match(line.text):
            bucket = Bucket(match["type"], match["name"], line, decimal(match["weight"]))
            path = _left_of(path, match.start("type")) if is_indented else _above(path, bucket.type)
            if path:
                held[path[-1][1]] += bucket.weight
            path.append((match.start("type"), bucket))
            held[bucket] = 0.0
        elif match := _OSD.match(line.text):
            path = _left_of(path, match.start("name")) if is_indented else path
            osds.append(_osd(match, line, tuple(bucket for _, bucket in path)))
            if path:
                held[path[-1][1]] += osds[-1].weight
        else:
            break
    if not osds:
        raise header.cut("this tree lists no OSD", COMMAND)
    _check_weights(held, osds)
    return osds


def _check_weights(held: dict[Bucket, float], osds: list[Osd]) -> None:
    """The output has no last line to tell a cut by, but a bucket weighs what it holds."""
    lightest = min((osd.weight for osd in osds if osd.weight), default=0.0)
    for bucket in reversed(held):
        if bucket.weight - held[bucket] > max(lightest / 2, _ROUNDING * bucket.weight):
            evidence = f"{shown(bucket.name)} weighs {bucket.weight:g}, and what is under it only {held[bucket]:g}"
            raise bucket.line.cut(evidence, COMMAND)


def _left_of(path: list[tuple[int, Bucket]], column: int) -> list[tuple[int, Bucket]]:
    """A level is four columns deep, and a paste that strips its lines shifts them by up to two."""
    return [(start, bucket) for start, bucket in path if start < column - 2]


def _above(path: list[tuple[int, Bucket]], kind: str) -> list[tuple[int, Bucket]]:
    """Without indentation, the types tell what can hold what."""
    inner = _DEFAULT_TYPES[: _DEFAULT_TYPES.index(kind) + 1] if kind in _DEFAULT_TYPES else [kind, "host"]
    return path[: next((depth for depth, (_, bucket) in enumerate(path) if bucket.type in inner), len(path))]


def _osd(row: re.Match[str], line: Line, buckets: tuple[Bucket, ...]) -> Osd:
    usage, status = _USAGE.match(row["before"]), _STATUS.search(f"{row['before']}|{row['after']}")
    if usage is None and status is None:
        raise line.unreadable(COMMAND)
    size, used = (in_bytes(usage["size"]), in_bytes(usage["used"])) if usage else (0.0, 0.0)
    is_up = status["status"] == "up" if status else size > 0
    reweight = next((found["reweight"] for found in (usage, status) if found and found["reweight"]), "1")
    weight = decimal(row["weight"])
    return Osd(int(row["id"]), line, buckets, row["class"] or "", weight, is_up, decimal(reweight) > 0, size, used)


@dataclass(frozen=True)
class _Node:
    id: int
    name: str
    type: str
    children: tuple[int, ...] = ()
    device_class: str = ""
    crush_weight: Amount = 0.0
    reweight: float = 1.0
    status: str | None = None
    kb: Amount | None = None
    kb_used: Amount = 0.0


def _from_json(document: Document) -> Iterator[Osd]:
    nodes = document.records(_Node, "nodes", "id") if document.under("nodes") else []
    known = {node.id for node in nodes}
    paths: dict[int, tuple[Bucket, ...]] = {}
    for node in nodes:  # a bucket is listed before what it holds
        line, path = document.line_with("name", node.name), paths.get(node.id, ())
        if not known.issuperset(node.children):
            raise line.cut(f"not all that {shown(node.name)} holds is listed", COMMAND)
        if len(path) > MOST_LEVELS:
            raise line.fault(f"this tree is over {MOST_LEVELS} levels deep. Paste it unchanged.")
        paths |= dict.fromkeys(node.children, (*path, Bucket(node.type, node.name, line)))
        if node.id >= 0:
            is_up = node.status == "up" if node.status else node.kb != 0
            size, used = 1024 * (node.kb or 0), 1024 * node.kb_used
            yield Osd(node.id, line, path, node.device_class, node.crush_weight, is_up, node.reweight > 0, size, used)
