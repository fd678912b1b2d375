"""Numbers as people write them: 1,200,000 and 1 200 000, 1,5 and 1.5, 1e14 and 10^14, 1.2M and 1.2 million."""

import re
import unicodedata
from decimal import Decimal

from ..errors import ScenarioError
from .faults import shown

_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOOKALIKES = str.maketrans("−–‑‐’×·", "----'xx", "\u200b\ufeff")
_NUMERAL = re.compile(
    r"""(?P<sign>[+-]?)\ ?
    (?: 10\ ?(?:\^|\*\*)\ ?(?P<bare_power>[+-]?[0-9]{1,3})
      | (?P<digits>[0-9]{1,3}(?:[ '_][0-9]{3})+(?:[.,][0-9]+)? | [0-9]+(?:[.,][0-9]+)*\.? | [.,][0-9]+)
        (?:(?:[eE]|\ ?[x*]\ ?10\ ?(?:\^|\*\*)\ ?)(?P<power>[+-]?[0-9]{1,3}))?
    )(?![0-9])
    (?:\ ?(?P<multiplier>(?i:thousand|million|billion)\b|[kKM](?=\ [a-zA-Z]|h)|k(?=/)))?\ ?""",
    re.VERBOSE,
)
_WITH_DECIMAL_MARK = {
    mark: re.compile(
        rf"""[+-]?
        (?: (?: [1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+ | \d{{1,3}}(?:[ '_]\d{{3}})+ | \d+ ) (?:[{mark}]\d*)?
          | [{mark}]\d+
        )(?:e[+-]?\d+)?""",
        re.VERBOSE | re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_MULTIPLIERS = {"k": 3, "thousand": 3, "m": 6, "million": 6, "billion": 9}
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # in a file of numbers. A spreadsheet's #N/A or #DIV/0! is none


def tidy(text: str) -> str:
    """Text with plain spaces, signs and digits, as after pasting from a data sheet."""
    if text.isascii():
        return " ".join(text.split())
    with_powers = _SUPERSCRIPTS.sub(lambda power: "^" + power[0], text)  # or else 10¹⁴ would become 1014
    return " ".join(unicodedata.normalize("NFKC", with_powers).translate(_LOOKALIKES).split())


def readings(numeral: str) -> dict[str, str]:
    """A numeral as Python writes it, under each decimal mark that it allows: "1,234" is 1234 or 1.234."""
    return {
        mark: re.sub(rf"[^\de+\-{mark}]", "", numeral).replace(mark, ".")
        for mark, pattern in _WITH_DECIMAL_MARK.items()
        if pattern.fullmatch(numeral)
    }


def split_number(text: str) -> tuple[Decimal, str] | None:
    """The number that tidy text starts with, exactly, and the rest of the text."""
    match = _NUMERAL.match(text)
    if match is None:
        return None
    digits = _plain_digits(match, text) if match["digits"] else "1"
    if digits is None:
        return None
    power = int(match["power"] or match["bare_power"] or 0) + _MULTIPLIERS.get((match["multiplier"] or "").lower(), 0)
    return Decimal(f"{match['sign']}{digits}e{power}"), text[match.end() :]


def _plain_digits(match: re.Match[str], text: str) -> str | None:
    """The digits with at most a decimal point, or None if their marks make no sense."""
    digits = match["digits"]
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        whole, fraction = (
            text[: match.start("digits")] + reading + text[match.end("digits") :]
            for reading in (digits.replace(",", ""), digits.replace(",", ".").rstrip("0").rstrip("."))
        )
        raise ScenarioError(
            f"{shown(text)} is ambiguous: the comma may mark thousands or decimals. "
            f"Write {shown(whole)} or {shown(fraction)}."
        )
    return max(readings(digits).values(), key=lambda reading: "." in reading, default=None)  # 1.234 has decimals
