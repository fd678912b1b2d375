"""The spellings of k+m and of copies, with those of Ceph, HDFS, MinIO and btrfs."""

import re

from .faults import Fault, shown
from .numerals import tidy

DIGITS = "([0-9]{1,9})"
_SUM = re.compile(rf"(?:rs|ec)?[ :-]?\(?{DIGITS} ?d? ?\+ ?{DIGITS} ?p?\)?")
_HDFS_POLICY = re.compile(rf"(?:rs|rs-legacy|xor)-{DIGITS}-{DIGITS}-[0-9]+[km]")
_SOME_OF = re.compile(rf"{DIGITS}[ -]?(?:of|out of)[ -]?{DIGITS}")
_COPIES = [
    re.compile(rf"{DIGITS}[ -]?(?:x|x replication|way replication|cp|copy|copies|replicas?)"),
    re.compile(rf"(?:(?:replicated )?size|replicas?|replicated|(?:dfs\.)?replication(?: factor)?|rf) ?[=:]? ?{DIGITS}"),
    re.compile(rf"(?:btrfs[ -]?)?raid[ -]?1c{DIGITS}"),
]
_TWO_COPIES = re.compile(r"btrfs[ -]?raid[ -]?10?|raid[ -]?10? \(?btrfs\)?")
_SIZE_AND_MINIMUM = re.compile(rf"(?:replicated )?size ?[= ] ?{DIGITS}[ ,;/]+min[_ ]size ?[= ] ?{DIGITS}")
_PAIR = re.compile(rf"(?:rs|ec|reed[ -]solomon)?[ -]?[(\[]?{DIGITS} ?[,;/:-] ?{DIGITS}[)\]]?")
_SETTING = re.compile(r"([a-z][\w-]*) ?= ?([\w.-]+)[ ,;]*")
_MINIO_PARITY = re.compile(rf"(?:standard=)?ec ?: ?{DIGITS}")

# What an erasure-code profile of Ceph may say without changing which losses it survives.
_ANY_M_PLUGINS = ("jerasure", "isa", "clay")
_TUNING = {"k", "m", "d", "w", "plugin", "technique", "packetsize", "stripe_unit"}
_MINIO_WIDEST_SET = 16


def bad_code(problem: str) -> Fault:
    return Fault("layout.code", problem)


def code_text(value: object) -> str:
    if not isinstance(value, str):
        raise Fault((), f'{shown(value)} is not a code. Write it in quotes, like "raid6", "8+3" or "3x".')
    return value


def read_code(code: str) -> tuple[str, int, int] | None:
    """The standard spelling, and the data and parity units. None for a code of another sort."""
    text = tidy(code).lower()
    if match := _SUM.fullmatch(text) or _HDFS_POLICY.fullmatch(text):
        return _checked(int(match[1]), int(match[2]))
    if (match := _SOME_OF.fullmatch(text)) and int(match[1]) <= int(match[2]):
        return _checked(int(match[1]), int(match[2]) - int(match[1]))
    if match := next(filter(None, (spelling.fullmatch(text) for spelling in _COPIES)), None):
        return _checked(1, int(match[1]) - 1, f"{int(match[1])}x")
    if _TWO_COPIES.fullmatch(text):
        return _checked(1, 1, "2x")
    if match := _SIZE_AND_MINIMUM.fullmatch(text):
        raise bad_code(f"{shown(code)} is two settings. Write {_with_quorum(*map(int, match.groups()))}.")
    if match := _PAIR.fullmatch(text):
        raise _ambiguous(code, int(match[1]), int(match[2]))
    return _profile(code, text)


def minio_parity(code: str) -> int | None:
    """The n of MinIO's "EC:n", which leaves the width of the code to the number of drives."""
    match = _MINIO_PARITY.fullmatch(tidy(code).lower())
    return int(match[1]) if match else None


def minio_code(parity: int, hosts: int, drives: int) -> tuple[str, int, int]:
    """As `read_code`, for the widest sets that use up the drives and lie evenly on the hosts."""
    widths = range(2, _MINIO_WIDEST_SET + 1)
    width = max((w for w in widths if drives % w == 0 and (w % hosts == 0 or hosts % w == 0)), default=None)
    if width is None:
        raise bad_code(
            f"MinIO cannot divide {drives:,} drives evenly into sets of 2 to {_MINIO_WIDEST_SET}. "
            'Change their number, or write data and parity like "12+4".'
        )
    if 2 * parity > width:
        raise bad_code(
            f"MinIO puts {drives:,} drives in sets of {width}, and allows at most half of a set for parity. "
            f'Write "EC:{width // 2}" or less.'
        )
    return _checked(width - parity, parity)


def _profile(code: str, text: str) -> tuple[str, int, int] | None:
    """Ceph's "k=4 m=2", perhaps with more of its erasure-code profile."""
    settings = dict(_SETTING.findall(text))
    is_whole = all(re.fullmatch(DIGITS, settings.get(key, "")) for key in "km")
    if not is_whole or _SETTING.sub("", text).strip("() ") not in ("", "ec", "rs"):
        return None
    name, data, parity = _checked(int(settings["k"]), int(settings["m"]))
    plugin = "lrc" if "l" in settings else "shec" if "c" in settings else settings.get("plugin", _ANY_M_PLUGINS[0])
    if plugin == "lrc":
        raise bad_code(
            f"{shown(code)} is Ceph's LRC, which is not modelled. A cluster's \"lrc(k,l,g)\" is Azure's: its l is the "
            "number of local groups, where Ceph's is their size, and it decodes more patterns of loss. "
            f'To leave out the local parities, write "{name}".'
        )
    if plugin not in _ANY_M_PLUGINS:
        raise bad_code(
            f"Ceph's plugin {shown(plugin)} is not modelled, since it may not survive every loss of m shards. "
            'Write "k+m" with the m that it always survives.'
        )
    if others := [key for key in settings if key not in _TUNING]:
        raise bad_code(
            f'{shown(others[0])} is no part of the code. Write "{name}", and give a failure domain as a cluster\'s '
            "placement.domain. `stripesim import` reads a whole profile."
        )
    return name, data, parity


def _checked(data: int, parity: int, name: str = "") -> tuple[str, int, int]:
    name = name or f"{data}+{parity}"
    if data < 1 or parity < 0:
        remedy = 'For mirrored stripe sets write "raid01".' if name == "0+1" else 'Write it like "8+3" or "3x".'
        raise bad_code(f'"{name}" holds no data. {remedy}')
    return name, data, parity


def _ambiguous(code: str, first: int, second: int) -> Fault:
    data = min(first, second)
    problem = (
        f"{shown(code)} is ambiguous: some count data and all units, others data and parity. "
        f'Write "{data}+{max(first, second) - data}" or "{first}+{second}".'
    )
    if "/" in code and first >= second > 0:
        problem += f" For Ceph's size and min_size, write {_with_quorum(first, second)}."
    return bad_code(problem)


def _with_quorum(copies: int, least: int) -> str:
    return f'"{copies}x", with layout.min_shards = {least} in a [cluster]'
