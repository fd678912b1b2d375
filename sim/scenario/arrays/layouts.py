"""From `layout.code`, in any of its spellings, to the stripes of a group."""

import re

from .. import limits
from ..codes import DIGITS, bad_code, minio_code, minio_parity, read_code
from ..faults import Fault, Impossible, check_limit, shown
from ..numerals import tidy
from .model import Layout

# Levels whose stripe spans the group: parity units, and the fewest disks.
_LEVELS = {
    "raid0": (0, 1),
    "raid3": (1, 3),
    "raid4": (1, 3),
    "raid5": (1, 3),
    "raid6": (2, 4),
    "raidz1": (1, 2),
    "raidz2": (2, 3),
    "raidz3": (3, 4),
}
_STRIPED_LEVELS = {"raid30": "raid3", "raid50": "raid5", "raid60": "raid6"}
_SYNONYMS = {"mirror": "raid1", "mirrored": "raid1", "stripe": "raid0", "raidz": "raidz1", "raiddp": "raid6"}
LEVEL_NAMES = sorted([*_LEVELS, *_STRIPED_LEVELS, "raid1", "raid10", "raid01"])

_WAYS = re.compile(rf"{DIGITS}[ -]?way[ -]?mirror")

# As the users of ZFS, md, btrfs, MinIO and NAS boxes name layouts
_WIDTH = rf"{DIGITS}[ -]?(?:wide|w|disks?|drives?)"
_WITH_WIDTH = [
    re.compile(rf"(?:{DIGITS} ?x ?)?{_WIDTH} (?P<code>.+)"),
    re.compile(rf"(?:{DIGITS} ?x ?)?(?P<code>.+?)[ ,|(]+{_WIDTH}\)?"),
]
_VDEV_NAME = re.compile(r"(raidz[123]|mirror)-([0-9]+)")  # `zpool status` numbers the vdevs, as in "raidz2-0"
_DIALECTS = {
    r"z[ -]?([123])": r"raidz\1",
    r"(?:striped |stripe of )?(?:mirrors|mirror(?:ed)? (?:pairs|vdevs))|striped mirror": "raid10",
    r"raid[ -]?10[ ,]+(?:n|near ?=? ?)2": "raid10",
    r"jbod|linear|btrfs single": "raid0",
    r"(?:btrfs|md|mdadm|zfs) (raid[ -]?[056]|raid[ -]?z[123]?|mirror)|(?:md|mdadm) (raid[ -]?(?:1|4|10))": r"\1\2",
}
_PARITIES = {
    r"single[ -]parity|shr(?:[ -]?1)?": 1,
    r"(?:dual|double)[ -]parity|shr[ -]?2": 2,
    r"triple[ -]parity|raid[ -]?(?:tp|tec)": 3,
}
_OVERLAPPING_MIRRORS = re.compile(r"raid[ -]?1e|raid[ -]?10[ ,]+(?:f|far|o|offset) ?=? ?2")

# `zpool status` puts a vdev's number after its type, as in draid2:8d:36c:2s-0.
_DRAID = re.compile(r"d[ _-]?raid[ _-]?([0-9]{0,9})((?::[0-9]{1,9}[dcs])*)(?:-[0-9]+)?")
_MOST_DRAID_PARITY = 3
_USUAL_DRAID_DATA = 8


def make_layout(code: str, disks: int | None, groups: int) -> Layout:
    code, disks, groups = _in_standard_words(code, disks, groups)
    text = tidy(code).lower()
    if re.match("d[ _-]?raid", text):
        return _draid(code, disks, groups)
    if spelt := read_code(code):
        return _coded(*spelt, disks, groups)
    if text.startswith("lrc"):
        raise bad_code("only a cluster can have an LRC. Add a [cluster] table, with hosts and disks_per_host.")
    if match := _WAYS.fullmatch(re.sub("^three", "3", re.sub("^two", "2", text))):
        return _mirror_of(int(match[1]), disks, groups)
    level = re.sub(r"(?<![0-9])[ _-]|(?<=[0-9]) ?\+ ?(?=[01]$)", "", text)
    level = _SYNONYMS.get(level, level)
    if level not in LEVEL_NAMES:
        raise bad_code(
            f'{shown(code)} is not a known code. Write data and parity units like "8+3", copies like "3x", '
            f"or one of {', '.join(LEVEL_NAMES)}."
        )
    return _raid(level, disks, groups)


def _coded(name: str, data: int, parity: int, disks: int | None, groups: int) -> Layout:
    width = data + parity
    _check_width("layout.code", width)
    if disks is not None and disks < width:
        raise Impossible(
            "layout.disks",
            f"{disks} is too few for a stripe of {name}. Give at least {width}, "
            "or leave the key out (--set layout.disks=unset).",
        )
    return Layout(name, data, parity, disks or width, groups)


def _mirror_of(ways: int, disks: int | None, groups: int) -> Layout:
    if ways < 2:
        raise bad_code('a mirror has at least two ways. For a lone disk write "1x".')
    _check_width("layout.code", ways)
    if disks not in (None, ways):
        raise Impossible(
            "layout.disks",
            f"a {ways}-way mirror has {ways} disks, not {disks}. For several mirrors set layout.groups in place of "
            f'layout.disks; for copies spread over all the disks write code = "{ways}x".',
        )
    return _raid("raid1", ways, groups)


def _raid(level: str, disks: int | None, groups: int) -> Layout:
    if level in _STRIPED_LEVELS:
        if groups < 2:
            raise Impossible(
                "layout.groups",
                f"{level} is two or more groups of {_STRIPED_LEVELS[level]}. Give their number here, "
                "and the disks of one group in layout.disks.",
            )
        level = _STRIPED_LEVELS[level]
    if disks is None and level != "raid1":
        raise Fault("layout.disks", f"missing. {level} has no width of its own: add the number of disks in a group.")
    disks = disks or 2
    if level in ("raid10", "raid01"):
        if disks % 2:
            raise Impossible("layout.disks", f"{level} pairs its disks, and {disks} is odd. Give an even number.")
        if level == "raid10":
            return Layout("raid1", 1, 1, 2, groups * disks // 2)
        return Layout(level, 1, 1, disks, groups, mirrored_sets=True)
    parity, fewest = (disks - 1, 2) if level == "raid1" else _LEVELS[level]
    if disks < fewest:
        raise Impossible("layout.disks", f"{disks} is too few for {level}. Give at least {fewest}.")
    _check_width("layout.disks", disks)
    return Layout(level, disks - parity, parity, disks, groups)


def _check_width(key: str, width: int) -> None:
    if width > limits.WIDTH:
        raise Fault(key, f"a stripe of {width:,} units is over the limit of {limits.WIDTH}. Use more, smaller groups.")


def _in_standard_words(code: str, disks: int | None, groups: int) -> tuple[str, int | None, int]:
    """The code, disks and groups as the manual would write them. A code that is no dialect passes unchanged."""
    text = tidy(code).lower()
    if match := next(filter(None, (spelling.fullmatch(text) for spelling in _WITH_WIDTH)), None):
        text = code = match["code"]
        disks = _agreed("layout.disks", int(match[2] if match[2].isdigit() else match[3]), disks)
        groups = _agreed("layout.groups", int(match[1] or groups), None if groups == 1 else groups)
    if match := _VDEV_NAME.fullmatch(text):
        kind, number = match.groups()
        if kind == "mirror" and disks is None and int(number) > 2:
            raise bad_code(
                f"{shown(text)} is ambiguous: the vdev's number, or its disks? "
                f'Write "2-way mirror" or "{number}-way mirror".'
            )
        return kind, disks, groups
    for spelling, level in _DIALECTS.items():
        if match := re.fullmatch(spelling, text):
            return match.expand(level), disks, groups
    for spelling, parity in _PARITIES.items():
        if re.fullmatch(spelling, text):
            return f"{_needed(code, disks, parity + 1) - parity}+{parity}", disks, groups
    if (minio := minio_parity(text)) is not None:
        drives = _needed(code, disks, 2)
        name, data, parity = minio_code(minio, 1, drives)
        return name, data + parity, groups * drives // (data + parity)
    if _OVERLAPPING_MIRRORS.fullmatch(text):
        raise bad_code(
            f"{shown(code)} mirrors each disk onto its neighbours, which is not modelled. Its risk lies between that "
            'of "raid10", with fixed pairs, and that of "2x", where any two disks lose data.'
        )
    return code, disks, groups


def _agreed(key: str, in_code: int, given: int | None) -> int:
    if given not in (None, in_code):
        raise Fault(key, f"layout.code says {in_code}, not {given}. Make them agree, or leave this key out.")
    if in_code < 1:
        raise bad_code("it counts no disks. Give at least one.")
    return in_code


def _needed(code: str, disks: int | None, fewest: int) -> int:
    if disks is None:
        raise Fault("layout.disks", f"missing. {shown(code)} has no width of its own: add the number of disks.")
    if disks < fewest:
        raise Fault("layout.disks", f"{disks} is too few for {shown(code)}. Give at least {fewest}.")
    return disks


def _draid(code: str, disks: int | None, groups: int) -> Layout:
    """OpenZFS's `draid[parity][:Nd][:Nc][:Ns]`, for data, children and spares in any order."""
    match = _DRAID.fullmatch(re.sub(" ?: ?", ":", tidy(code).lower()))
    suffixes = re.findall(rf"{DIGITS}([dcs])", match[2]) if match else []
    given = {letter: int(number) for number, letter in suffixes}
    if match is None or len(given) < len(suffixes):
        raise bad_code(
            f'{shown(code)} is not a dRAID. Write it like "draid2:8d:36c:2s": the parity, and then data units, '
            "children and spares, each at most once."
        )
    parity, spares, children = int(match[1] or 1), given.get("s", 0), _children(given.get("c"), disks)
    if not 1 <= parity <= _MOST_DRAID_PARITY:
        raise bad_code(f"dRAID has a parity from 1 to {_MOST_DRAID_PARITY}, not {parity}. Give one of those.")
    data = given.get("d", min(_USUAL_DRAID_DATA, max(children - spares - parity, 1)))
    if not 1 <= data <= limits.WIDTH - parity:
        raise bad_code(f"a stripe cannot have {data:,} data units. Give 1 to {limits.WIDTH - parity}.")
    if data + parity + spares > children:
        raise Impossible(
            "layout.code",
            f"{data} data, {parity} parity and {spares} spare disks do not fit on {children} children. "
            f"Give at least {data + parity + spares} children, or fewer of the others.",
        )
    name = f"draid{parity}:{data}d:{children}c:{spares}s"
    return Layout(name, data, parity, children, groups, distributed_spares=spares)


def _children(stated: int | None, disks: int | None) -> int:
    if stated is None:
        if disks is None:
            raise Fault("layout.disks", 'missing. Add the disks of one dRAID, or put them in its code, like ":36c".')
        return disks
    if disks not in (None, stated):
        raise Impossible(
            "layout.disks",
            f"the code has {stated:,} children, not {disks}. Leave the key out (--set layout.disks=unset). "
            "For several dRAIDs set layout.groups.",
        )
    check_limit("layout.code", stated, "children", limits.DISKS_IN_GROUP, "Use fewer.")
    return stated
