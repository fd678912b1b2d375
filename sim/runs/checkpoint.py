"""The progress of a series of runs, kept in a file: one JSON object with a format number and a checksum."""

import json
import os
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Self

from pydantic import TypeAdapter

from ..errors import ScenarioError
from ..files import PathLike, check_writable, write_whole
from ..notes import Note, kinds_of, warn
from ..results.stored import upgraded
from ..scenario.describe import describe
from ..scenario.model import Scenario
from .former import FORMER, changed_since, series_meaning
from .identity import CODE, digest
from .options import Options
from .record import Record

FORMAT = 1
ANOTHER_FILE = "give --checkpoint another file"

_MOST_BYTES = 4_000_000_000

SECONDS_BETWEEN_SAVES = 2.0
_MOST_TIME_SAVING = 0.03  # a large file is saved less often, so that rewriting it stays this share of the run
# Sums take a hundred times the room of an answer, and a converged metric needs them only for a tighter precision.
MOST_CONVERGED_SUMS = 200


@dataclass(frozen=True)
class Header:
    system: str  # the first scenario, in words
    points: int
    scenarios: str  # a digest of them all
    seed: int
    engine: str
    method: str
    asked: tuple[str, float, float, float]  # the latest command's metric, precision, confidence and seconds
    finished: int  # how many scenarios that command was through with


@dataclass(frozen=True)
class Entry:
    """A record as text, so that a save does not spell out again what has not changed."""

    key: tuple[int, str, str]
    chunks: int
    seconds: float
    converged: bool
    has_sums: bool
    text: str

    @classmethod
    def of(cls, record: Record) -> Self:
        key, converged = (record.point, record.name, record.fingerprint), record.answer.metric.converged
        data = asdict(replace(record, sums=None)) | {"sums": record.sums}  # asdict would copy each number
        text = _text(data | {"note_kinds": kinds_of(record.answer.worded)})
        return cls(key, record.chunks, record.seconds, converged, record.sums is not None, text)

    def record(self) -> Record:
        return _record(json.loads(self.text))


def compose(header: Header, entries: Sequence[Entry]) -> str:
    head, records = _text(asdict(header)), ",\n".join(entry.text for entry in entries)
    return (
        f'{{"format":{FORMAT},"kind":"checkpoint","checksum":"{digest(head + records)}",\n'
        f'"run":{head},\n"records":[\n{records}\n]}}\n'
    )


def read(path: PathLike) -> tuple[Header, list[Entry]] | None:
    """None if there is no such file yet."""

    def refusal(fault: str, remedy: str = "Restore it from a copy") -> ScenarioError:
        return ScenarioError(f"{path}: {fault}, and was left as it is. {remedy}, or {ANOTHER_FILE}.")

    file = Path(os.path.expanduser(path))
    if not file.exists():
        return None
    if not file.is_file() or file.stat().st_size > _MOST_BYTES:
        raise refusal("it is not a checkpoint", "Check the name")
    try:
        data = json.loads(file.read_bytes())
    except OSError as error:
        raise refusal(f"it cannot be read ({error.strerror})", "Check its permissions") from None
    except (ValueError, RecursionError):
        raise refusal("it is a damaged checkpoint or none at all") from None
    if not isinstance(data, dict) or data.get("kind") != "checkpoint" or type(data.get("format")) is not int:
        raise refusal("it is not a checkpoint", "Check the name")
    if data["format"] != FORMAT:
        raise refusal(f"it is a checkpoint of format {data['format']}, not {FORMAT}", "Upgrade stripesim")
    with suppress(AttributeError, KeyError, TypeError, ValueError):
        if data["checksum"] == digest(_text(data["run"]) + ",\n".join(map(_text, data["records"]))):
            entries = [Entry.of(_record(record)) for record in data["records"]]
            return _adapter(Header).validate_python(data["run"]), entries
    raise refusal("it is a damaged checkpoint (its content does not match its checksum)")


@contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Keep a second run off the file. The system lifts the lock however the process ends."""
    from filelock import FileLock, Timeout  # it is slow to import, and few runs need it

    target = Path(os.path.realpath(os.path.expanduser(path)))
    lock = FileLock(target.with_name(f".stripesim-{digest(ascii(target.name))[:16]}.lock"))  # saves replace the file
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise ScenarioError(f"{path}: another run is using it. Wait for that one, or {ANOTHER_FILE}.") from None
    except (OSError, NotImplementedError):
        pass  # where there are no locks, the file is still always one run's whole save
    try:
        yield
    finally:
        with suppress(OSError):
            os.unlink(lock.lock_file)
        lock.release()


def _record(data: dict[str, Any]) -> Record:
    answer = upgraded(data["answer"], data["answer"]["metric"], data.get("note_kinds", {}))
    record: Record = _adapter(Record).validate_python(data | {"answer": answer})
    return record


def _text(data: object) -> str:
    return json.dumps(data, separators=(",", ":"))


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


class Checkpoint:
    def __init__(self, path: PathLike, header: Header, entries: Sequence[Entry]) -> None:
        self.path, self.header = path, header
        self._entries: defaultdict[tuple[int, str], dict[str, Entry]] = defaultdict(dict)  # then by fingerprint
        self._converged: dict[tuple[int, str, str], float] = {}  # the seconds that each of their sums took
        self._next_save, self._has_warned = time.monotonic() + SECONDS_BETWEEN_SAVES, False
        for entry in entries:
            self._put(entry)

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next_save

    def records(self, point: int, name: str) -> list[Record]:
        return [entry.record() for entry in self._entries[point, name].values()]

    def is_finished(self, point: int) -> bool:
        """Whether the command that is being resumed was through with this scenario, converged or not."""
        return point < self.header.finished

    def finish(self, point: int) -> None:
        self.header = replace(self.header, finished=max(self.header.finished, point + 1))

    def keep(self, record: Record) -> None:
        earlier = self._entries[record.point, record.name].get(record.fingerprint)
        if earlier is None or earlier.chunks <= record.chunks:
            self._put(Entry.of(record))

    def save(self) -> None:
        """A failure is no reason to lose the run as well."""
        began = time.monotonic()
        try:
            self.write()
        except ScenarioError as fault:
            if not self._has_warned:
                warn(Note("save failed", fault=str(fault)))
            self._has_warned = True
        now = time.monotonic()
        self._next_save = now + max(SECONDS_BETWEEN_SAVES, (now - began) / _MOST_TIME_SAVING)

    def write(self) -> None:
        entries = [entry for rivals in self._entries.values() for entry in rivals.values()]
        write_whole(self.path, compose(self.header, entries))

    def _put(self, entry: Entry) -> None:
        point, name, fingerprint = entry.key
        self._entries[point, name][fingerprint] = entry
        self._converged.pop(entry.key, None)
        if entry.converged and entry.has_sums:
            self._converged[entry.key] = entry.seconds
        if len(self._converged) > MOST_CONVERGED_SUMS:
            point, name, fingerprint = min(self._converged, key=self._converged.__getitem__)
            self._put(Entry.of(replace(self._entries[point, name][fingerprint].record(), sums=None)))


@contextmanager
def open_checkpoint(path: PathLike, scenarios: Sequence[Scenario], seed: int, options: Options) -> Iterator[Checkpoint]:
    """Resume the file or begin it, and save it at the end, whatever the end is."""
    check_writable(path)
    with locked(path):
        header, entries = read(path) or (None, [])
        wanted = Header(
            system=describe(scenarios[0]),
            points=len(scenarios),
            scenarios=series_meaning(scenarios),
            seed=header.seed if header and options.seed is None else seed,
            engine=options.engine,
            method=options.method,
            asked=(options.metric, options.precision, options.confidence, options.max_seconds),
            finished=0,
        )
        is_other = header and header.scenarios != wanted.scenarios and all(e.record().code != CODE for e in entries)
        if header and is_other and (changed := changed_since(header.scenarios, scenarios)):
            header = replace(header, scenarios=wanted.scenarios, finished=0)
            entries = [_set_aside(entry) if entry.key[0] in changed else entry for entry in entries]
        if header:
            _check_same_run(path, header, wanted)
            # A command that was cut off goes on where it was. One that came to its end gives each scenario more time.
            if header.asked == wanted.asked and header.finished < header.points:
                wanted = replace(wanted, finished=header.finished)
        checkpoint = Checkpoint(path, wanted, entries)
        checkpoint.write()
        try:
            yield checkpoint
        finally:
            checkpoint.save()


def _set_aside(entry: Entry) -> Entry:
    """Under a name that no run takes up."""
    return Entry.of(replace(record := entry.record(), name=FORMER + record.name))


def _check_same_run(path: PathLike, found: Header, wanted: Header) -> None:
    if found.scenarios != wanted.scenarios:
        what = "another scenario" if found.points == 1 else f"another series of {found.points:,} scenarios, the first"
        raise ScenarioError(
            f"{path}: it is the checkpoint of {what}: {found.system}. Repeat that command, or {ANOTHER_FILE}."
        )
    for name in ("seed", "engine", "method"):
        if (theirs := getattr(found, name)) != (ours := getattr(wanted, name)):
            raise ScenarioError(
                f"{path}: it is the checkpoint of a run with {name} {theirs}, not {ours}. "
                f"Use --{name} {theirs}, or {ANOTHER_FILE}."
            )
