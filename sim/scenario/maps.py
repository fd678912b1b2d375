"""A pool's map, which is kept as one value since it may have a million numbers."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import ScenarioError
from ..wording import counted
from . import limits
from .faults import shown
from .numerals import COMMENT

NOT_A_MAP = 'it is not a map. Write each group\'s disks, like [[0, 3], [1, 2]], or { file = "pool.map" }.'
_NOT_A_DISK = "is not a disk's number. Give whole numbers, counting the disks from 0"
_SEPARATORS = str.maketrans({"]": "\n"} | dict.fromkeys("[,;|\"'", " "))
_AS_A_FLOAT = re.compile(
    r"(?<![\w.])[0-9]{1,9}\.(?:0|[0-9]{1,20}[eE]\+?0?[0-9])(?![\w.])"
)  # but "1.000" may be a thousand
_STRAY = re.compile(r"[^0-9\s]|[0-9]{19}")


class DiskMap(tuple[tuple[int, ...], ...]):
    """The disks of each group. It cannot change, so all copies of a document share it."""

    @cached_property
    def disks(self) -> NDArray[np.int64]:
        """By group and position."""
        return np.fromiter(chain.from_iterable(self), np.int64).reshape(len(self), -1)

    @property
    def shards(self) -> int:
        return len(self) * len(self[0])

    def group_text(self, group: int) -> str:
        return f"group {group:,} ({shown(' '.join(map(str, self[group])))})"

    def __repr__(self) -> str:
        return f"a map of {counted(len(self), 'group')}"


class MapText(NamedTuple):
    """A map as it was written, from some line of a file on."""

    text: str
    first_line: int = 1


def check_shards(shards: int) -> None:
    if shards > limits.MAPPED_SHARDS:
        raise ScenarioError(
            f"the maps are over the limit of {limits.MAPPED_SHARDS:,} shards in all. "
            "Give placement.groups in place of a map, and the groups are placed by the rule."
        )


def as_map(value: Any) -> DiskMap:
    if isinstance(value, DiskMap):
        return value
    groups = _read(*value) if isinstance(value, MapText) else _copied(value)
    if not (groups and groups[0]):
        raise ScenarioError("it is empty. Give the numbers of each group's disks.")
    found = DiskMap(groups)
    if len(set(map(len, groups))) > 1:
        odd = next(index for index, group in enumerate(groups) if len(group) != len(groups[0]))
        raise ScenarioError(
            f"{found.group_text(odd)} has {counted(len(groups[odd]), 'disk')}, and {found.group_text(0)} has "
            f"{len(groups[0])}. Give each group one disk for each of its shards."
        )
    ordered = np.sort(found.disks)
    for group, position in np.argwhere(ordered[:, 1:] == ordered[:, :-1])[:1]:
        twice = ordered[group, position]
        raise ScenarioError(f"{found.group_text(group)} has disk {twice} twice. Give each shard a disk of its own.")
    return found


def _read(text: str, first_line: int) -> list[tuple[int, ...]]:
    """A group is what stands in a pair of brackets, or else on a line."""
    text = COMMENT.sub("", re.sub("^sep=.", "", text))  # which a spreadsheet may put first
    text = _AS_A_FLOAT.sub(_as_whole, text) if "." in text else text
    bare = text.translate(_SEPARATORS)
    if stray := _STRAY.search(bare):
        start = stray.start()
        word = re.split(r"\s", bare[max(start - 60, 0) : start])[-1] + bare[start : start + 60].split()[0]
        line = first_line + text.count("\n", 0, start)
        raise ScenarioError(f"line {line}: {shown(word)} {_NOT_A_DISK}, and start any remark with #.")
    check_shards(len(bare.split(maxsplit=limits.MAPPED_SHARDS)))
    if "[" in text:
        bare = re.sub(r"\[[^\[\]\n]*+\n[^\[\]]*+\]", lambda row: row[0].replace("\n", " "), text).translate(_SEPARATORS)
    return [tuple(map(int, line.split())) for line in re.findall("[0-9].*", bare)]


def _as_whole(number: re.Match[str]) -> str:
    return f"{float(number[0]):.0f}" if float(number[0]).is_integer() else number[0]


def _copied(rows: Any) -> list[tuple[int, ...]]:
    if not all(issubclass(kind, list | tuple) or kind is np.ndarray for kind in set(map(type, rows))):
        raise ScenarioError(NOT_A_MAP)
    check_shards(sum(row.size if isinstance(row, np.ndarray) else len(row) for row in rows))
    groups = [tuple(np.atleast_1d(row).tolist() if isinstance(row, np.ndarray) else row) for row in rows]
    numbers = list(chain.from_iterable(groups))
    if set(map(type, numbers)) == {int} and 0 <= min(numbers) <= max(numbers) < 2**63:
        return groups
    return [tuple(_disk_numbers(group, index)) for index, group in enumerate(groups)]


def _disk_numbers(group: Sequence[object], index: int) -> Iterable[int]:
    for value in group:
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 <= int(value) < 2**63:
            raise ScenarioError(f"in group {index:,}, {shown(value)} {_NOT_A_DISK}.")
        yield int(value)
