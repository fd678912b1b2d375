"""A checkpoint on disk: one JSON object with a format number and a checksum."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Self

from pydantic import TypeAdapter

from ..errors import ScenarioError
from ..files import PathLike
from .identity import digest
from .record import Record, with_trust_inherited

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
        text = _text(asdict(replace(record, sums=None)) | {"sums": record.sums})  # asdict would copy each number
        return cls(key, record.chunks, record.seconds, converged, record.sums is not None, text)

    def record(self) -> Record:
        record: Record = _adapter(Record).validate_python(json.loads(self.text))
        return record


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
    target = Path(os.path.realpath(os.path.expanduser(path)))
    lock = target.with_name(f".stripesim-{digest(ascii(target.name))[:16]}.lock")  # as saves replace the file itself
    with ExitStack() as cleanup:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(cleanup.enter_context(lock.open("a+b")), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise ScenarioError(f"{path}: another run is using it. Wait for that one, or {ANOTHER_FILE}.") from None
            except OSError:
                pass  # where there are no locks, the file is still always one run's whole save
        try:
            yield
        finally:
            with suppress(OSError):
                lock.unlink()


def _record(data: dict[str, Any]) -> Record:
    answer = with_trust_inherited(data["answer"], data["answer"]["metric"])
    record: Record = _adapter(Record).validate_python(data | {"answer": answer})
    return record


def _text(data: object) -> str:
    return json.dumps(data, separators=(",", ":"))


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
