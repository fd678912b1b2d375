"""Pasted text as numbered lines, without what terminals, mail and web pages add to it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..errors import ScenarioError
from ..scenario.faults import printable, shown

_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_MARKUP = re.compile(
    r"^(?:> ?)+|</?(?:pre|code)>|\[/?code\]|^ *```\w*$|```|[\u200b\ufeff]", re.IGNORECASE | re.MULTILINE
)
_WIDE_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u3000]")
_PROMPT = re.compile(r"\s*(?:\S*[@~:/]\S*|\[[^\]]*\]|[\w.-]+)? ?[#$%>❯](?: |$)")

# Of all inputs together. Ceph's JSON does not count as lines.
MOST_BYTES = 100_000_000
MOST_LINES = 1_000_000

SIZE = r"[0-9]{1,20}(?:[.,][0-9]{1,9})?(?: ?[KMGTPEk]i?B|[KMGTPEk]| ?B)?(?![\w.%])"


@dataclass(frozen=True, slots=True)
class Line:
    text: str
    number: int
    file: str = ""  # named only where there are several

    @property
    def place(self) -> str:
        return f"line {self.number}" + (f" of {printable(self.file, 40)}" if self.file else "")

    @property
    def indent(self) -> int:
        return len(self.text) - len(self.text.lstrip())

    @property
    def is_prompt(self) -> bool:
        return _PROMPT.match(self.text) is not None

    def fault(self, problem: str) -> ScenarioError:
        return ScenarioError(f"{self.place}: {problem}")

    def cut(self, evidence: str, command: str) -> ScenarioError:
        return self.fault(f"the text seems to be cut: {evidence}. Paste the whole output of `{command}`.")

    def unreadable(self, command: str) -> ScenarioError:
        return self.cut(f"{shown(self.text.strip())} is not a whole line of that output", command)


class Found(NamedTuple):
    match: re.Match[str]
    line: Line


Paste = Sequence[Line]


def cleaned(text: str) -> str:
    return _MARKUP.sub("", _WIDE_SPACE.sub(" ", _COLOUR.sub("", text)))


def lines_of(stretch: Line) -> list[Line]:
    """The lines that are not blank, of text that starts at a line."""
    lines = enumerate(stretch.text.split("\n"), stretch.number)
    return [Line(text.expandtabs().rstrip(), number, stretch.file) for number, text in lines if text.strip()]


def sections(paste: Paste, start: re.Pattern[str]) -> list[Paste]:
    """From each line that matches to the next."""
    starts = [index for index, line in enumerate(paste) if start.match(line.text)]
    return [paste[first:end] for first, end in pairwise([*starts, len(paste)])]


def search(lines: Iterable[Line], pattern: str) -> Found | None:
    return next((Found(match, line) for line in lines if (match := re.search(pattern, line.text))), None)


def decimal(text: str) -> float:
    """These tools follow the locale's decimal mark, and never group digits."""
    return float(text.replace(",", "."))


def in_bytes(size: str) -> float:
    """Of text that matches SIZE. To these tools a T is always 2^40."""
    digits = size.rstrip("KMGTPEkiB ")
    prefix = size[len(digits) :].strip()[:1].upper() or "B"
    return decimal(digits) * 1024.0 ** "BKMGTPE".index(prefix)
