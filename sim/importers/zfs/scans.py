"""The "scan:" entries of `zpool status`, in the wordings of Solaris and of OpenZFS from 0.6 on."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

from ...errors import ScenarioError
from ...scenario import quantities
from ..array import LEAST_PACE, MOST_DONE, Scan, Size
from ..paste import SIZE, Paste, decimal, in_bytes, search, sections

SCAN = re.compile(r"\s*(?:scan|scrub):")
_FIELD = re.compile(r"\s*[a-z]+:(?: |$)")
_TIME = r"((?:[0-9]+ days? )?[0-9]+:[0-9]{2}:[0-9]{2}|(?:[0-9]+[dhms]){1,4})"
_ENDED = re.compile(rf"(?:resilvered (?:\(\S+\) )?({SIZE}) in|scrub repaired \S+ in|scrub completed after) {_TIME}")
_UNDER_WAY = 0.01
_WHOLE_DISK = 100e9  # a smaller resilver probably brought a disk up to date after a short absence
_BRIEF_SCRUB = 1 / 60


def best_scan(preamble: Paste, in_use: float = 0.0) -> Scan | None:
    """The one that tells most of a rebuild. `in_use` is the data on one disk, if that is known."""
    found = [scan for entry in _entries(preamble) for scan in _scan(entry, in_use)]
    return max(found, key=lambda scan: (scan.kind == "rebuild", scan.done is not None), default=None)


def scanned_size(preamble: Paste) -> Size | None:
    """All the pool's data. A sequential resilver, which names its vdev, counts only that vdev's."""
    totals = (_total(entry) for entry in _entries(preamble) if "resilver (" not in entry[0].text)
    return next(filter(None, totals), None)


def _entries(preamble: Paste) -> Iterator[Paste]:
    for first, *rest in sections(preamble, SCAN):
        yield [first, *takewhile(lambda line: not _FIELD.match(line.text), rest)]


def _scan(entry: Paste, in_use: float) -> Iterator[Scan]:
    first = entry[0]
    is_resilver = "resilver" in first.text
    if "in progress" in first.text:
        done, line = 0.0, first
        if found := search(entry, r"([0-9]{1,4}(?:[.,][0-9]+)?)% done"):
            done, line = min(decimal(found.match[1]) / 100, MOST_DONE), found.line
        if "error scrub" not in first.text:
            yield Scan("rebuild" if is_resilver else "scrub", line, _whole_time(entry, done), done)
    elif ended := _ENDED.search(first.text):
        hours = _hours(ended[2]) or 0.0
        if ended[1] and in_bytes(ended[1]) >= (in_use / 2 or _WHOLE_DISK):
            yield Scan("rebuild", first, hours)
        elif not ended[1] and hours >= _BRIEF_SCRUB:
            yield Scan("scrub", first, hours)


def _whole_time(entry: Paste, done: float) -> float | None:
    if (left := search(entry, rf"{_TIME} to go")) and (hours := _hours(left.match[1])):
        return hours / (1 - done)
    # Where there are two paces, the data moves at that of "issued".
    issues = search(entry, "issued")
    pace, total = search(entry, rf"{'issued ' if issues else ''}at ({SIZE})/s"), _total(entry)
    if pace and total and (speed := in_bytes(pace.match[1])) and (speed >= LEAST_PACE or done >= _UNDER_WAY):
        return total.bytes / speed / 3600
    return None


def _total(entry: Paste) -> Size | None:
    found = search(entry, rf"out of ({SIZE})|({SIZE}) total|/ ({SIZE}) scanned")
    return Size(in_bytes(found.match[found.match.lastindex or 0]), found.line) if found else None


def _hours(time: str) -> float | None:
    with suppress(ScenarioError):
        return quantities.hours(time.replace("m", "min"))
    return None
