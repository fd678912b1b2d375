"""Output files, which are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import ScenarioError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Refuse a path that `write_whole` could not write, and leave nothing behind."""
    with _explained(path):
        target = _target(path)
        if not _is_stream(target):
            with _draft(target) as draft:
                draft.touch(exist_ok=False)


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike] = ()) -> None:
    """Refuse outputs that cannot be written, or that would overwrite an input or each other."""
    inputs = list(inputs)
    earlier: list[PathLike] = []
    for path in outputs:
        if path is None:
            continue
        if any(_is_same(path, source) for source in inputs if os.path.exists(source)):
            raise ScenarioError(f"{path} is an input of this command and would be overwritten. Choose another name.")
        if any(_is_same(path, other) for other in earlier):
            raise ScenarioError(f"{path} is named for two outputs. Give each a file of its own.")
        check_writable(path)
        earlier.append(path)


def write_whole(path: PathLike, content: bytes | str) -> None:
    """Write a file so that a reader, or a crash, finds either the old content or all of the new. Text is UTF-8."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with _explained(path):
        target = _target(path)
        if _is_stream(target):
            descriptor = _descriptor(target)
            with open(target if descriptor is None else os.dup(descriptor), "wb") as stream:
                stream.write(data)
            return
        with _draft(target) as draft:
            with draft.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)


def _target(path: PathLike) -> Path:
    """The file to replace: behind a link, the one that it points to."""
    target = Path(os.path.expanduser(path))
    if target.is_dir() or os.fspath(path).endswith(os.sep):
        raise ScenarioError(f"cannot write {path}: it is a folder. Give a file name.")
    if target.exists() and not os.access(target, os.W_OK):
        raise ScenarioError(f"cannot write {path}: it is read-only. Choose another name.")
    if _is_stream(target):
        return target
    target = Path(os.path.realpath(target))
    if not target.parent.is_dir():
        raise ScenarioError(f"cannot write {path}: there is no folder {target.parent}. Create it first.")
    return target


def _is_stream(target: Path) -> bool:
    """A pipe, a device or a file that the shell has opened for us is written to, never replaced."""
    return target.exists() and (not target.is_file() or _descriptor(target) is not None)


def _descriptor(target: Path) -> int | None:
    """The open file that a path such as /dev/stdout stands for. To open it anew would erase what it holds."""
    if target.name.isdecimal() and os.path.realpath(target.parent) == os.path.realpath("/dev/fd"):
        return int(target.name)
    return _descriptor(target.parent / target.readlink()) if target.is_symlink() else None


def _is_same(one: PathLike, other: PathLike) -> bool:
    one, other = os.path.expanduser(one), os.path.expanduser(other)
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    """A free name beside the target, since only a rename within one file system is atomic."""
    draft = target.with_name(f".stripesim-{secrets.token_hex(8)}.tmp")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ScenarioError(f"cannot write {path}: {error.strerror or error}. Choose another place.") from None
