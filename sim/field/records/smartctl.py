"""Outputs of `smartctl --json`, one or many for each drive, as a sheet with a row for each drive.

The keys are those of smartmontools 7.0 and later.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from statistics import median
from typing import Any

from ...errors import ScenarioError
from ...notes import Note
from .names import plain
from .options import Options
from .sheet import Rows, Sheet

_NVME_TEMPERATURE = 0x02  # a bit of the critical warning
_SCSI_WARNING = 0x0B  # an additional sense code
_SCSI_CLIMATE = (0x01, *range(0x0A, 0x12))  # its qualifiers for temperature and humidity
_DOCUMENT = re.compile(r"(\[\s*)?\{")
_MASKED = re.compile(r"([xX*0])\1{3,}")
_DEEPEST = 4

_COLUMNS = {
    "serial": "serial_number",
    "model": "model_name",
    "capacity": "user_capacity.bytes",
    "entry": "first power_on_time.hours",
    "exit": "power_on_time.hours",
    "duration": "local_time",
    "failed": "smart_status",
}
_HISTORY = 30 * 24.0  # outputs that span so many hours are a record of the time between them


@dataclass(frozen=True)
class Snapshot:
    """What one output says of a drive."""

    file: str
    serial: str  # empty if smartctl was told not to print it, or it was masked
    model: str
    capacity_bytes: float | None
    taken_at: float | None  # in hours since 1970
    hours: float | None
    passed: bool | None
    too_hot_or_cold: bool  # whether it failed the check for its surroundings alone


def snapshots(file: str, text: str) -> list[Snapshot]:
    """Those in the JSON documents of a text, whatever a script printed between them. Damage raises ValueError."""
    found, decoder, at = [], json.JSONDecoder(strict=False), 0
    try:
        while start := _DOCUMENT.search(text, at):
            document, at = decoder.raw_decode(text, start.start())
            found += [_snapshot(file, output) for output in _outputs(document, _DEEPEST)]
    except RecursionError:
        raise ValueError("nested too deeply") from None
    return found


def _outputs(node: object, depth: int) -> Iterator[dict[str, Any]]:
    """Scripts gather outputs in lists, or under the names of hosts and devices."""
    if isinstance(node, dict) and node.keys() & {"json_format_version", "smart_status", "power_on_time"}:
        yield node
    elif isinstance(node, dict | list) and depth:
        for child in node.values() if isinstance(node, dict) else node:
            yield from _outputs(child, depth - 1)


def _snapshot(file: str, output: dict[str, Any]) -> Snapshot:
    passed, seconds = _at(output, "smart_status.passed"), _number(output, "local_time.time_t")
    hours = _number(output, "power_on_time.hours")
    if hours is None:
        hours = _number(output, "nvme_smart_health_information_log.power_on_hours")
    scsi_code, scsi_qualifier = _at(output, "smart_status.scsi.asc"), _at(output, "smart_status.scsi.ascq")
    serial = _text(output, "serial_number", "logical_unit_id")
    return Snapshot(
        file=file,
        serial="" if _MASKED.fullmatch(serial) else serial,
        model=_text(output, "model_name", "scsi_model_name"),  # 7.3 and 7.4 give a SCSI drive only the second
        capacity_bytes=_number(output, "user_capacity.bytes"),
        taken_at=seconds / 3600 if seconds else None,
        hours=None if hours is None else hours + (_number(output, "power_on_time.minutes") or 0) / 60,
        passed=passed if isinstance(passed, bool) else None,
        too_hot_or_cold=_at(output, "smart_status.nvme.value") == _NVME_TEMPERATURE
        or (scsi_code == _SCSI_WARNING and scsi_qualifier in _SCSI_CLIMATE),
    )


def _at(node: object, path: str) -> object:
    for key in path.split("."):
        node = node.get(key) if isinstance(node, dict) else None
    return node


def _number(output: object, path: str) -> float | None:
    value = _at(output, path)
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1e20:
        return float(value)
    return None


def _text(output: object, *paths: str) -> str:
    return next((text.strip() for path in paths if isinstance(text := _at(output, path), str) and text.strip()), "")


@dataclass(frozen=True)
class _Drive:
    first: Snapshot
    last: Snapshot  # the first of its final failing outputs, or else its last
    failed: bool
    recovered: bool

    @property
    def elapsed(self) -> float | None:
        return self.last.taken_at - self.first.taken_at if self.first.taken_at and self.last.taken_at else None

    @property
    def span(self) -> float:
        return self.elapsed or (self.last.hours or 0) - (self.first.hours or 0)


def smartctl_sheet(name: str, outputs: Sequence[Snapshot], options: Options) -> tuple[Sheet, Options, list[Note]]:
    """The drives, the options that read them, and what to know of them."""
    if options.failed_values or set(options.columns.items()) - {("entry", "")}:
        raise ScenarioError(f"{name} is smartctl's output, whose fields are known. Leave out the flags for columns.")
    by_drive: dict[object, list[Snapshot]] = defaultdict(list)
    for number, output in enumerate(outputs):
        if output.passed is not None:
            by_drive[(plain(output.serial), plain(output.model)) if output.serial else number].append(output)
    drives = [_drive(history) for history in by_drive.values()]
    if not any(drive.last.hours for drive in drives):
        raise ScenarioError(
            f"{name}: no output has both a health status and the power-on hours. "
            "Make each with: smartctl --json --xall DEVICE"
        )

    is_history = "entry" not in options.columns and _is_history(drives)
    columns = {role: key for role, key in _COLUMNS.items() if is_history or role not in ("entry", "duration")}
    units = {"": "hours", **options.units}

    def rows() -> Rows:
        yield 0, [*columns.values()]
        for number, drive in enumerate(drives, 1):
            cells = _cells(drive, is_history)
            yield number, [cells[role] for role in columns]

    sheet = Sheet(name, 0, rows, places=[PurePath(drive.last.file).name for drive in drives])
    counting = Note("smartctl history") if is_history else Note("smartctl from new")
    notes = [counting, *_on_drives(drives, is_history), *_on_outputs(outputs)]
    return sheet, replace(options, kind="drives", columns=columns, units=units), notes


def _drive(history: list[Snapshot]) -> _Drive:
    if all(output.taken_at for output in history):
        history = _with_hours(sorted(history, key=lambda output: (output.taken_at, not output.passed)))
    else:
        history = sorted(history, key=lambda output: (output.hours is None, output.hours, not output.passed))
    failing = [not (output.passed or output.too_hot_or_cold) for output in history]
    end = len(history) - 1
    while end and failing[end] and failing[end - 1]:
        end -= 1
    first = next((output for output in history[:end] if output.hours is not None), history[end])
    return _Drive(first, history[end], failing[end], any(failing[:end]))


def _with_hours(history: list[Snapshot]) -> list[Snapshot]:
    """A failing drive may no longer tell its hours. They then follow the clock from the output before."""
    for index, output in enumerate(history[1:], 1):
        before = history[index - 1]
        if not output.hours and before.hours is not None and output.taken_at and before.taken_at:
            history[index] = replace(output, hours=before.hours + output.taken_at - before.taken_at)
    return history


def _is_history(drives: Sequence[_Drive]) -> bool:
    """Whether the time between the outputs can stand for the drives, nearly all of their failures included."""
    failed = [drive for drive in drives if drive.failed]
    unwatched = sum(drive.span <= 0 for drive in failed)
    return median(drive.span for drive in drives) >= _HISTORY and 5 * unwatched <= len(failed)


def _cells(drive: _Drive, is_history: bool) -> dict[str, object]:
    first, last = drive.first.hours, drive.last.hours
    if not is_history and first and last and last < first:  # the counter wrapped, or was reset
        last = first + (drive.elapsed or 0)
    return {
        "serial": drive.last.serial,
        "model": drive.last.model,
        "capacity": drive.first.capacity_bytes,
        "entry": first,
        "exit": last,
        "duration": drive.elapsed,
        "failed": "failed" if drive.failed else "passed",
    }


def _on_drives(drives: Sequence[_Drive], is_history: bool) -> Iterator[Note]:
    if recovered := [drive.last.serial for drive in drives if drive.recovered]:
        yield Note("passed later", serials=recovered)
    end = max(drive.last.taken_at or 0 for drive in drives)
    gone = [drive.last.serial for drive in drives if not drive.failed and (drive.last.taken_at or end) < end - _HISTORY]
    if gone and is_history:
        yield Note("outputs stop early", serials=gone)


def _on_outputs(outputs: Sequence[Snapshot]) -> Iterator[Note]:
    odd = {
        "no status": [output for output in outputs if output.passed is None],
        "only the climate": [output for output in outputs if output.passed is False and output.too_hot_or_cold],
        "no serial": [output for output in outputs if output.passed is not None and not output.serial],
    }
    for oddity, some in odd.items():
        if some:
            files = list(dict.fromkeys(PurePath(output.file).name for output in some))
            yield Note("odd outputs", oddity=oddity, outputs=len(some), files=files)
