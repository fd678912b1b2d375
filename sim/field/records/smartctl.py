"""Outputs of `smartctl --json`, one or many for each drive, as a sheet with a row for each drive."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from statistics import median

from ...errors import ScenarioError
from ...wording import counted
from .names import listed, plain
from .options import Options
from .sheet import Rows, Sheet
from .smartctl_json import Snapshot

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
_HOW = "Make each with: smartctl --json --xall DEVICE"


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


def smartctl_sheet(name: str, outputs: Sequence[Snapshot], options: Options) -> tuple[Sheet, Options, list[str]]:
    """The drives, the options that read them, and what to know of them."""
    if options.failed_values or set(options.columns.items()) - {("entry", "")}:
        raise ScenarioError(f"{name} is smartctl's output, whose fields are known. Leave out the flags for columns.")
    by_drive: dict[object, list[Snapshot]] = defaultdict(list)
    for number, output in enumerate(outputs):
        if output.passed is not None:
            by_drive[(plain(output.serial), plain(output.model)) if output.serial else number].append(output)
    drives = [_drive(history) for history in by_drive.values()]
    if not any(drive.last.hours for drive in drives):
        raise ScenarioError(f"{name}: no output has both a health status and the power-on hours. {_HOW}")

    is_history = "entry" not in options.columns and _is_history(drives)
    columns = {role: key for role, key in _COLUMNS.items() if is_history or role not in ("entry", "duration")}

    units = {"": "hours", **options.units}

    def rows() -> Rows:
        yield 0, [*columns.values()]
        for number, drive in enumerate(drives, 1):
            cells = _cells(drive, is_history)
            yield number, [cells[role] for role in columns]

    sheet = Sheet(name, 0, rows, places=[PurePath(drive.last.file).name for drive in drives])
    notes = [_on_counting(is_history), *_on_drives(drives, is_history), *_on_outputs(outputs)]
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


def _on_counting(is_history: bool) -> str:
    start = "A drive that fails smartctl's health check counts as failed. Drives already thrown away are missing"
    if is_history:
        return (
            f"{start} from these outputs, so each drive counts only from its first output on. "
            "To count each from new, give --column entry="
        )
    return (
        f"{start} from these outputs, as are those too dead to answer. Each drive counts from new, so the AFR is too "
        "low if there were any: add them to the failures, and give --drives, --time and --failures."
    )


def _on_drives(drives: Sequence[_Drive], is_history: bool) -> Iterator[str]:
    if recovered := [drive.last.serial for drive in drives if drive.recovered]:
        yield (
            f"{counted(len(recovered), 'drive')} failed the check and passed it later, which is not counted as a "
            f"failure: {listed(recovered)}."
        )
    end = max(drive.last.taken_at or 0 for drive in drives)
    gone = [drive.last.serial for drive in drives if not drive.failed and (drive.last.taken_at or end) < end - _HISTORY]
    if gone and is_history:
        yield (
            f"The outputs of {counted(len(gone), 'healthy drive')} stop early: {listed(gone)}. A drive can die without "
            "ever failing the check. If these did, the AFR is too low."
        )


def _on_outputs(outputs: Sequence[Snapshot]) -> Iterator[str]:
    remarks = {
        "Left out, with no health status, as when a drive is asleep or dead, or smartctl could not open it": [
            output for output in outputs if output.passed is None
        ],
        "Not counted as failures, since the check failed only for the temperature or the humidity": [
            output for output in outputs if output.passed is False and output.too_hot_or_cold
        ],
        "Each taken as a drive of its own, for want of a serial number": [
            output for output in outputs if output.passed is not None and not output.serial
        ],
    }
    for remark, some in remarks.items():
        if some:
            files = list(dict.fromkeys(PurePath(output.file).name for output in some))
            yield f"{remark}: {counted(len(some), 'output')}, in {listed(files)}."
