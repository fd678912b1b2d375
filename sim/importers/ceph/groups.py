"""Lists of placement groups: `ceph pg dump`, `ceph pg dump pgs_brief` and `ceph pg ls-by-pool`, as text or JSON."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..paste import Line, Paste
from .documents import Amount, Document

_ID = r"([0-9]{1,9})\.([0-9a-f]{1,8})"
_OSDS = r"\[((?:(?:-?[0-9]{1,10}|NONE),?)*+)\]"
_ROW = re.compile(rf"\s*{_ID}\s([^\[]*+){_OSDS}[^\[]*+{_OSDS}")
_HEADER = re.compile(r"\s*(?:PG_STAT|PG)\s.*\bUP\b", re.IGNORECASE)
_HOLES = (2147483647, -1)


@dataclass(frozen=True)
class Usage:
    """What a group or a pool holds, in Ceph's words."""

    num_bytes: Amount = 0.0
    num_omap_bytes: Amount = 0.0
    num_objects: Amount = 0.0

    @property
    def bytes(self) -> float:
        return self.num_bytes + self.num_omap_bytes


class Group(NamedTuple):
    """Its lists leave out the holes."""

    line: Line
    state: str
    up: list[int]  # where CRUSH wants its shards
    acting: list[int]  # where they are
    usage: Usage | None


def groups_in(pastes: list[Paste], documents: list[Document]) -> dict[int, dict[int, Group]]:
    """By the pool's number and their own."""
    pools = defaultdict[int, dict[int, Group]](dict)
    for rows in [*map(_from_text, pastes), *map(_from_json, documents)]:
        for name, group in rows:
            groups, seed = pools[int(name[1])], int(name[2], 16)
            groups[seed] = group._replace(usage=groups[seed].usage) if seed in groups and not group.usage else group
    return dict(pools)


def _from_text(paste: Paste) -> Iterator[tuple[re.Match[str], Group]]:
    columns: list[str] = []
    for line in paste:
        if row := _ROW.match(line.text):
            cells = dict(zip(columns, row[3].split(), strict=False))
            amounts = [cells.get("BYTES", ""), cells.get("OMAP_BYTES*", "0"), cells.get("OBJECTS", "")]
            usage = Usage(*map(float, amounts)) if all(map(str.isdecimal, amounts)) else None
            state = re.search(r"(?<!\S)[a-z]\S*", row[3])
            up, acting = (_osds(list(map(int, re.findall("-?[0-9]{1,10}", osds)))) for osds in row.group(4, 5))
            yield row, Group(line, state[0] if state else "", up, acting, usage)
        elif _HEADER.match(line.text):
            columns = line.text.upper().split()[1:]


@dataclass(frozen=True)
class _Row:
    pgid: str
    up: list[int]
    acting: list[int]
    state: str = ""
    stat_sum: Usage | None = None


def _from_json(document: Document) -> Iterator[tuple[re.Match[str], Group]]:
    for row in document.records(_Row, "pg_stats", "acting"):
        if name := re.fullmatch(_ID, row.pgid):
            yield name, Group(document.line, row.state, _osds(row.up), _osds(row.acting), row.stat_sum)


def _osds(numbers: list[int]) -> list[int]:
    return [number for number in numbers if number not in _HOLES]
