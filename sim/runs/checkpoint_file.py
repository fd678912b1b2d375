"""A checkpoint on disk: one JSON object with a format number and a checksum."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Self

from pydantic import TypeAdapter

from ..errors import ScenarioError
from ..files import PathLike
from ..notes import kinds_of
from ..results.stored import upgraded
from .identity import digest
from .record import Record

FORMAT = 1
ANOTHER_FILE = "give --checkpoint another file"

_MOST_BYTES = 4_000_000_000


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
