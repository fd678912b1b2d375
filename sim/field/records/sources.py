"""The sheets in a file, a folder or an archive. A file is known by its content, not by its name."""

import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, cast

from ...errors import ScenarioError
from ...scenario.text import STRAY_BYTES, encoding_of
from . import limits
from .sheet import Opener, Rows, Sheet, parquet_sheet, text_rows, workbook_sheet
from .smartctl import Snapshot, snapshots

_GZIP, _ZIP, _PARQUET = b"\x1f\x8b", b"PK", b"PAR1"
_START_BYTES = 4096
_JSON = re.compile(r'\A[\s\[]*\{\s*"|^\{\s*"json_format_version":', re.M)  # smartctl's may follow a banner
_TABLES = (".csv", ".tsv", ".tab", ".xls", ".csv.gz", ".tsv.gz", ".parquet", ".pq")
_CONTAINERS = (".zip", ".xlsx")
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)

_File = tuple[str, int, Opener]  # with its name and its size


@dataclass(frozen=True)
class Uploads:
    """Files that are held in memory, by their names. Several are read as a folder is."""

    files: Mapping[str, bytes]

    @property
    def name(self) -> str:
        return next(iter(self.files)) if len(self.files) == 1 else "the upload"


class Sources(ExitStack):
    """Finds sheets, and keeps their archives open until it is closed."""

    def __init__(self, sheet: str | None, given: Sequence[str]) -> None:
        super().__init__()
        self._sheet, self._given = sheet, given
        self._others: list[tuple[str, Opener]] = []  # the files that are no tables, by their names or their content
        self.skipped: list[str] = []
        self.broken: list[str] = []  # files that start as JSON, and are not

    def sheets(self, source: Path | Uploads) -> list[Sheet]:
        whole = str(source) if isinstance(source, Path) else source.name
        sheets: list[Sheet] = []
        for file in self._on_disk(source) if isinstance(source, Path) else self._in_memory(source):
            sheets += self._in_file(*file)
            limits.check_count(whole, len(sheets), limits.FILES, "files")
        limits.check_size(whole, sum(sheet.size for sheet in sheets), limits.TOTAL_BYTES)
        self.skipped = [name for name, _ in self._others]
        return sheets

    def smartctl_outputs(self) -> list[Snapshot]:
        """What smartctl wrote in those of the files found that are no tables, whatever their names."""
        found: list[Snapshot] = []
        for name, opener in self._others:
            try:
                found += _snapshots(name, opener)
            except ScenarioError:
                self.broken.append(name)
            limits.check_count(name, len(found), limits.DRIVES, "outputs")
        return found

    def _on_disk(self, path: Path) -> Iterator[_File]:
        with _explained(str(path)):
            files = self._in_folder(path) if path.is_dir() else [path]
        for file in files:
            with _explained(str(file)):
                size = file.stat().st_size
                if not file.is_file():
                    raise ScenarioError(f"{file} is a pipe or a device, and cannot be read twice. Save it as a file.")
            yield str(file), size, partial(_open, file)

    def _in_memory(self, uploads: Uploads) -> Iterator[_File]:
        for name, content in sorted(uploads.files.items()):
            opener = partial(io.BytesIO, content)
            if len(uploads.files) == 1 or self._is_wanted(PurePosixPath(name), _TABLES + _CONTAINERS, opener):
                yield name, len(content), opener

    def _in_folder(self, folder: Path) -> list[Path]:
        found: list[Path] = []
        for parent, folders, names in os.walk(folder, onerror=_raise):
            folders[:] = [name for name in folders if not _is_hidden(PurePath(name))]
            found += (Path(parent, name).relative_to(folder) for name in names)
            limits.check_count(str(folder), len(found), limits.FILES, "files")
        return [
            folder / file
            for file in sorted(found)
            if (folder / file).is_file() or file.name.lower().endswith(_TABLES)  # opening a pipe would hang
            if self._is_wanted(file, _TABLES + _CONTAINERS, partial(_open, folder / file))
        ]

    def _in_file(self, name: str, size: int, opener: Opener) -> list[Sheet]:
        with _explained(name):
            with opener() as file:
                start = file.read(4)
            is_archive = start.startswith(_ZIP) and not start.decode("latin-1").isprintable()
            return (self._in_archive if is_archive else self._in_stream)(name, size, opener)

    def _in_archive(self, name: str, packed: int, whole: Opener) -> list[Sheet]:
        archive = self.enter_context(zipfile.ZipFile(self.enter_context(whole())))
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        size = sum(member.file_size for member in members)  # zipfile never gives more than a member declares
        limits.check_count(name, len(members), limits.FILES, "files")
        limits.check_size(name, size, limits.TOTAL_BYTES)
        limits.check_packing(name, packed, size)
        if "[Content_Types].xml" in archive.namelist():
            return [workbook_sheet(name, whole, size, self._sheet, self._given)]
        files = [member for member in members if member.file_size]
        return [
            sheet
            for member, opener in ((member, partial(archive.open, member)) for member in files)
            if len(files) == 1 or self._is_wanted(PurePosixPath(member.filename), _TABLES, opener)
            for sheet in self._in_stream(f"{name}, {member.filename}", member.file_size, opener)
        ]

    def _in_stream(self, name: str, size: int, opener: Opener) -> list[Sheet]:
        with _explained(name):
            with opener() as file:
                if file.read(2) == _GZIP:
                    size = _gzip_size(name, file, size)
                    opener = partial(_gunzipped, opener)
            with opener() as file:
                start = file.read(_START_BYTES)
            if start.startswith(_PARQUET) and not start[4:5].isalnum():
                return [parquet_sheet(name, opener)]
        if _is_json(start):
            self._others.append((name, opener))
            return []

        def rows() -> Rows:
            with _explained(name):
                yield from text_rows(name, opener, self._given)

        return [Sheet(name, size, rows)]

    def _is_wanted(self, file: PurePath, endings: tuple[str, ...], opener: Opener) -> bool:
        if _is_hidden(file):
            return False
        if not file.name.lower().endswith(endings):
            self._others.append((str(file), partial(_gunzipped, opener) if file.suffix == ".gz" else opener))
            return False
        return True


def would_be_read(file: Path, folder: Path) -> bool:
    """Whether a file, existing or not, counts among the records in a folder."""
    real_file, real_folder = (Path(os.path.realpath(os.path.expanduser(path))) for path in (file, folder))
    inside = real_folder in real_file.parents
    if not inside or file.name.lower().endswith(_TABLES + _CONTAINERS):
        return inside
    try:
        return file.is_file() and bool(_snapshots(file.name, partial(_open, file)))
    except ScenarioError:
        return False


def _snapshots(name: str, opener: Opener) -> list[Snapshot]:
    with _explained(name), opener() as file:
        if not _is_json(start := file.read(_START_BYTES)):
            return []
        content = start + file.read(limits.JSON_BYTES)
        limits.check_size(name, len(content), limits.JSON_BYTES)
        return snapshots(name, content.decode(encoding_of(start), STRAY_BYTES))


def _is_json(start: bytes) -> bool:
    return _JSON.search(start.decode(encoding_of(start), "replace")) is not None


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _gzip_size(name: str, file: IO[bytes], packed: int) -> int:
    """Judge the unpacked size from the start, since gzip states it only modulo 4 GB."""
    file.seek(0)
    unpacked = 0
    with gzip.open(file) as stream:
        while file.tell() < 2**18 and (block := stream.read(2**20)):
            unpacked += len(block)
            limits.check_packing(name, file.tell(), unpacked)
    return unpacked * packed // max(file.tell(), 1)


@contextmanager
def _gunzipped(opener: Opener) -> Iterator[IO[bytes]]:
    with opener() as file, gzip.open(file) as stream:
        yield cast(IO[bytes], stream)


def _is_hidden(file: PurePath) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in file.parts)


def _raise(error: OSError) -> None:
    raise error


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except ScenarioError:
        raise
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise ScenarioError(f"cannot read {name}: {error.strerror}. Check the path.") from None
        raise ScenarioError(f"cannot read {name}, which is damaged or cut short: {error}. Copy it again.") from None
