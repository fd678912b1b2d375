"""The user's own text, such as a scenario's name, kept as text wherever it is shown: on a screen or in CSV."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

# Controls, lone surrogates, unassigned codes and line breaks, then the marks that reorder the text after them.
_UNSAFE_CATEGORIES = {"Cc", "Cs", "Cn", "Zl", "Zp"}
_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_UNSPACED = "\u2e80-\u9fff\uff00-\uffef"  # Chinese and Japanese

# A spreadsheet that splits on semicolons, as many in Europe do, starts a cell after each of them too.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")


def printable(text: str) -> str:
    """The text on one line, with whatever a terminal or a parser would act on spelled out, as `\\x1b`."""
    return "".join(ascii(letter)[1:-1] if _is_unsafe(letter) else letter for letter in text)


def shortened(text: str, limit: int) -> str:
    """Printable text of at most `limit` characters, cut in the middle: names often differ only at their ends."""
    text = printable(text)
    kept = limit - 3
    return text if len(text) <= limit else f"{text[: kept - kept // 2]}...{text[-(kept // 2) :]}"


def wrapped(text: str, width: int) -> list[str]:
    """Lines that fit a screen. They break at spaces, and between the letters of scripts that have none.

    A --set stays with its key, and with a value in quotes.
    """
    lines = [""]
    for piece in re.findall(rf" *(?:[{_UNSPACED}]|--set '[^']{{,60}}'|(?:--set )?[^ {_UNSPACED}]+)", text):
        if lines[-1] and _cells(lines[-1] + piece) > width:
            lines.append(piece.lstrip(" "))
        else:
            lines[-1] += piece
    return lines


def _cells(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)


def _is_unsafe(letter: str) -> bool:
    return letter in _REORDERING or unicodedata.category(letter) in _UNSAFE_CATEGORIES


def csv_text(rows: Iterable[Mapping[str, object]]) -> str:
    """A line for each row, under a header of their keys. For a DataFrame, pass `frame.to_dict("records")`."""
    rows = list(rows)
    columns = list(dict.fromkeys(column for row in rows for column in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", printable(value))
    return None if isinstance(value, float) and math.isnan(value) else value
