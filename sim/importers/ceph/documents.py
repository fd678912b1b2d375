"""Ceph's JSON documents in an input, where they may stand among prompts and other output."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import Field, TypeAdapter, ValidationError

from ...scenario.faults import dotted
from ..paste import Line

_START = re.compile(r'^[ \t]*+(?=(?:\[\s*+)?\{\s*+")', re.MULTILINE)
_CEPH_KEY = re.compile(
    r'"(?:cluster_fingerprint|fsid|nodes|buckets|devices|osds|pool_name|plugin|rule_name|crush-failure-domain|pgid|'
    r'pg_ready|max_avail|checks)"'
)
_NOT_A_NUMBER = re.compile(r'": ?-?(?:nan|inf)\b')  # the use of an empty OSD, in older releases
_WRAPPERS = ("osdmap", "crushmap", "pg_map", "pgmap", "health")
_MOST_BROKEN = 100  # the decoder reads the whole text again to word each of its errors
Record = TypeVar("Record")
Amount = Annotated[float, Field(ge=0, le=1e21)]


@dataclass(frozen=True)
class Document:
    data: Any
    text: str
    line: Line
    _lines: dict[str, dict[str, Line]] = field(default_factory=dict)

    def under(self, key: str) -> Any:
        """What it has under the key, be it inside one of the maps that a report joins."""
        tables = [self.data, *map(self.data.get, _WRAPPERS)] if isinstance(self.data, dict) else []
        return next((table[key] for table in tables if isinstance(table, dict) and key in table), None)

    def records(self, kind: type[Record], key: str, *marks: str) -> list[Record]:
        """The tables that have the keys `marks`: of the list under `key`, or of the document as a list or a table."""
        found = self.under(key) or self.data
        tables = [each for each in (found if isinstance(found, list) else [found]) if isinstance(each, dict)]
        try:
            return [_adapter(kind).validate_python(each) for each in tables if each.keys() >= {*marks}]
        except ValidationError as invalid:
            error = invalid.errors()[0]
            problem = f"{dotted((key, *error['loc']))}: {error['msg'].lower()}"
            raise self.line.fault(f"this JSON is not as Ceph prints it ({problem}). Paste it unchanged.") from None

    def line_with(self, key: str, value: object) -> Line:
        if key not in self._lines:
            self._lines[key] = dict(reversed(list(self._values(key))))
        return self._lines[key].get(str(value), self.line)

    def _values(self, key: str) -> Iterator[tuple[str, Line]]:
        number, counted = self.line.number, 0
        for match in re.finditer(rf'"{re.escape(key)}": ?(?:"([^"]*)"|(-?[0-9]+))', self.text):
            number, counted = number + self.text.count("\n", counted, match.start()), match.start()
            yield match[1] or match[2], Line("", number, self.line.file)


_adapter: Any = cache(TypeAdapter)


def split(text: str, file: str) -> Iterator[Document | Line]:
    """The documents, and each stretch of text between them as one `Line`."""
    taken, number = 0, 1
    for start, end, data in _decoded(text, file) if _CEPH_KEY.search(text) else ():
        yield Line(text[taken:start], number, file)
        number += text.count("\n", taken, start)
        yield Document(data, text[start:end], Line("", number, file))
        taken, number = end, number + text.count("\n", start, end)
    yield Line(text[taken:], number, file)


def _decoded(text: str, file: str) -> Iterator[tuple[int, int, Any]]:
    def line_at(position: int) -> Line:
        return Line("", text.count("\n", 0, position) + 1, file)

    text = _NOT_A_NUMBER.sub(lambda match: '":0'.ljust(len(match[0])), text)
    decoder, end, broken = json.JSONDecoder(parse_constant=lambda _: 0), 0, 0
    while found := _START.search(text, end):
        start = found.end()
        try:
            data, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            end, broken = max(getattr(error, "pos", len(text)), start + 1), broken + 1
            if _CEPH_KEY.search(text, start, end) or broken > _MOST_BROKEN:
                evidence = f"the JSON that starts on {line_at(start).place} breaks off or is damaged here"
                raise line_at(end).cut(evidence, "ceph ... --format json") from None
        else:
            if _CEPH_KEY.search(text, start, end):
                yield start, end, data
