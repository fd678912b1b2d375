"""From the bytes of a file to keys and values: any common encoding, TOML or JSON."""

import codecs
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from ..errors import ScenarioError
from ..notes import Note, warn
from . import limits
from .faults import printable
from .maps import MapText, check_shards

# The `errors` to decode with. A byte that is not part of a UTF-8 character is read as Windows-1252, so that a stream
# need not go back to try another encoding, and a file may even mix the two.
STRAY_BYTES = "stripesim.cp1252"

# The code pages of Windows in East Asia, each with the bytes of its common characters. Their second bytes can look
# like a backslash, so reading them as Windows-1252 does more than garble a name.
_DOUBLE_BYTE_PAGES = {
    "cp932": ("Shift JIS", rb"[\x81-\x98][\x40-\x7e\x80-\xfc]"),
    "cp949": ("Korean", rb"[\xb0-\xc8][\xa1-\xfe]"),
    "cp936": ("GBK", rb"[\xa1-\xd7][\xa1-\xfe]"),
    "cp950": ("Big5", rb"[\xa1-\xc6][\x40-\x7e\xa1-\xfe]"),
}

TOO_DEEP = f"tables and lists are nested over the limit of {limits.DEPTH} deep. Flatten them."
TOO_MANY = f"this is over the limit of {limits.KEYS:,} keys or {limits.VALUES:,} values. Shorten it."

_STEP = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:^[ \t]*+\[*+|[{{,]){_STEP}(?:\.{_STEP}){{{limits.DEPTH}}}", re.MULTILINE)
_FENCED = re.compile(r"(\s*+)```\w*(\n.*\n)```", re.DOTALL)  # as copied from Markdown

# Quoted text and comments are matched only to be passed over. Each end is optional, so that nothing is scanned twice.
_QUOTED = (
    r'"{3}(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?|'
    r"'{3}(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?"
)
_ROWS = r"""\[(?:\s++|#.*+)*+(?:\[(?:[^\[\]{}"'#]++|#.*+)*+\](?:[\s,]++|#.*+)*+)*+"""
MAP = re.compile(rf"""(?:(?<=map)|(?<=map["']))(\s*+[=:]\s*+)({_ROWS})(\]?)|{_QUOTED}|#.*""", re.IGNORECASE)
_PLACEHOLDER = "\0"


def encoding_of(start: bytes) -> str:
    """The codec for a file that starts with these bytes."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):  # first, as one starts with UTF-16's mark
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[:2].count(0) == 1 and 0 in start[2:]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def double_byte_page(data: bytes) -> tuple[str, str] | None:
    """The codec and the name of the code page, if text that is not UTF-8 looks Japanese, Korean or Chinese."""
    if _decodes(data, "utf-8"):
        return None
    unexplained = {
        (codec, name): sum(byte > 0x7F for byte in re.sub(common, b"", data))
        for codec, (name, common) in _DOUBLE_BYTE_PAGES.items()
        if _decodes(data, codec) and re.search(b"(?:%s){2}|(?=.\\\\)%s" % (common, common), data)
    }
    return min(unexplained, key=unexplained.__getitem__, default=None)


def _decodes(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeDecodeError:
        return False
    return True


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_windows_1252)


class Pairs(list[tuple[str, Any]]):
    """A JSON object as it was written, so that a key given twice can be refused by its whole name."""


_given_files: ContextVar[Mapping[str, bytes] | None] = ContextVar("given_files", default=None)


@contextmanager
def only_files(given: Mapping[str, bytes]) -> Iterator[None]:
    """Keep this thread, and the work that it starts, off the disk. A path finds only a given file, by its name."""
    token = _given_files.set(given)
    try:
        yield
    finally:
        _given_files.reset(token)


def read_text(path: Path, *, may_be_a_pipe: bool = True, most: int = limits.FILE_BYTES) -> str:
    if (given := _given_files.get()) is not None:
        if path.name not in given:
            raise ScenarioError("the page reads no file by its name. Open it together with the scenario's own file.")
        return as_text(given[path.name], path.name)
    if not may_be_a_pipe and os.path.exists(path) and not os.path.isfile(path):
        raise ScenarioError("this is not an ordinary file. Name a text file.")
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a usable path"
        raise ScenarioError(f"cannot be read ({reason.lower()}). Check the path and its permissions.") from None
    return as_text(data, str(path), most)


def as_text(data: bytes, origin: str, most: int = limits.FILE_BYTES) -> str:
    """The text in a file's bytes, with plain line ends."""
    if len(data) > most:
        raise ScenarioError(f"the file is over the limit of {most // 10**6} MB. Is it the right one?")
    text = _decode(data, origin).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return fenced[1] + fenced[2] if (fenced := _FENCED.fullmatch(text.rstrip())) else text


def _decode(data: bytes, origin: str) -> str:
    encoding = encoding_of(data)
    if encoding == "utf-8-sig" and (page := double_byte_page(data)):
        encoding, name = page
        warn(Note("about a file", file=printable(origin, 300), doubt=Note("not UTF-8", codec=encoding, page=name)))
    try:
        text = data.decode(encoding, STRAY_BYTES if encoding == "utf-8-sig" else "strict")
    except UnicodeDecodeError:
        raise ScenarioError(f"this is damaged {encoding} text. Save it again, as UTF-8.") from None
    if "\0" in text:
        raise ScenarioError("this is not a text file. Save it as plain text, in UTF-8.")
    return text


def parse(text: str, *, as_json: bool) -> Any:
    """The data in TOML or JSON text."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    if not text.strip():
        raise ScenarioError("the file is empty. Start from a copy of one that `stripesim examples` lists.")
    text, maps = _without_maps(text)
    lines_in_maps = sum(each.text.count("\n") for each in maps)
    if len(text) - lines_in_maps > limits.CHARACTERS:
        raise ScenarioError(f"the text is over the limit of {limits.CHARACTERS:,} characters. Is it the right file?")
    if sum(map(text.count, ",.\n")) - lines_in_maps > limits.MARKS or len(re.findall(r"=+|\[+", text)) > limits.KEYS:
        raise ScenarioError(TOO_MANY)
    if not as_json and _DEEP_KEY.search(text):  # tomllib would take quadratic time over it
        raise ScenarioError(TOO_DEEP)
    try:
        data = json.loads(text, object_pairs_hook=Pairs) if as_json else tomllib.loads(text)
        return _with_maps(data, maps) if maps else data
    except RecursionError:
        raise ScenarioError(TOO_DEEP) from None
    except json.JSONDecodeError as error:
        line = _quote_line(text, error.lineno)
        remedy = "JSON needs double quotes around keys and text, and allows no comments or trailing commas"
        raise ScenarioError(f"line {error.lineno} is not valid JSON ({error.msg}){line}. {remedy}.") from None
    except tomllib.TOMLDecodeError as error:
        raise ScenarioError(_explain_toml(text, str(error))) from None
    except ValueError:
        raise ScenarioError("a number has thousands of digits. Shorten it.") from None


def _without_maps(text: str) -> tuple[str, list[MapText]]:
    """A parser would take seconds over a large map. A placeholder of as many lines stands in for each."""
    maps: list[MapText] = []
    line, counted_to = 1, 0

    def placeholder(match: re.Match[str]) -> str:
        nonlocal line, counted_to
        equals, rows, end = match.groups()
        if not end:
            return match[0]
        line, counted_to = line + text.count("\n", counted_to, match.start(2)), match.start(2)
        maps.append(MapText(rows + end, line))
        return f"{equals}[{json.dumps(_PLACEHOLDER)}, {len(maps) - 1}" + "\n" * rows.count("\n") + end

    if "map" not in text.lower():
        return text, maps
    check_shards((sum(map(text.count, ",[")) - limits.MARKS) // 3)  # a shard brings at most three of these
    return MAP.sub(placeholder, text, count=limits.MARKS), maps


def _with_maps(data: Any, maps: list[MapText]) -> Any:
    match data:
        case Pairs():
            return Pairs((key, _with_maps(value, maps)) for key, value in data)
        case dict():
            return {key: _with_maps(value, maps) for key, value in data.items()}
        case [mark, int(number)] if mark == _PLACEHOLDER and 0 <= number < len(maps):
            return maps[number]
        case list():
            return [_with_maps(entry, maps) for entry in data]
    return data


def _quote_line(text: str, number: int) -> str:
    line = text.split("\n")[number - 1].strip()
    return f": {printable(line, 100)}" if line else ""


def _explain_toml(text: str, complaint: str) -> str:
    reason, _, where = complaint.rpartition(" (at ")
    numbered = re.match(r"line (\d+)", where)
    number = int(numbered[1]) if numbered else text.rstrip().count("\n") + 1
    line = text.split("\n")[number - 1].partition("#")[0].strip()
    if re.search("twice|overwrite|Duplicate", reason):
        remedy = "Give each key and each [table] once"
    elif re.search("[“”„‘’]", line):
        remedy = 'Use straight quotes (") in place of curly ones'
    elif re.search(r"[^\x00-\x7f]\\", line):
        remedy = "If you typed no backslash there, the file's encoding is not UTF-8: save it again, as UTF-8"
    elif "\\" in line:
        remedy = "Put text that has backslashes in single quotes"
    elif bare := re.fullmatch(r"([\w.-]+)\s*[=:]\s*([^\"'\[{]+)", line):
        word = bare[2].lower()
        is_literal = re.fullmatch(r"true|false|\d+(\.\d+)?", word)
        remedy = "Write " + printable(f"{bare[1]} = {word}" if is_literal else f'{bare[1]} = "{bare[2]}"', 100)
    else:
        remedy = 'Write key = "value" or [table] on each line, and keep a { table } on one line'
    return f"line {number} is not valid TOML ({printable(reason, 100)}){_quote_line(text, number)}. {remedy}."
