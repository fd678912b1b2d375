"""From a cluster's `layout.code`, in any of its spellings, to a `Code`."""

import re
from contextlib import suppress

from .. import limits
from ..arrays.layouts import make_layout
from ..codes import DIGITS, bad_code, minio_code, minio_parity, read_code
from ..faults import Fault, Impossible, check_limit, shown
from ..numerals import tidy
from .code import Code
from .schema import CodeKeys, PlacementKeys

_LRC = re.compile(rf"lrc ?[(\[ -]? ?{DIGITS} ?[,;+-] ?{DIGITS} ?[,;+-] ?{DIGITS} ?[)\]]?")
_WIDEST_VDEV = 16  # more enclosures than these may as well hold several vdevs side by side


def has_sets(layout: CodeKeys, placement: PlacementKeys) -> bool:
    is_minio = minio_parity(layout.code or "") is not None
    return placement.groups == "sets" or (is_minio and not (placement.groups or placement.shard or placement.map))


def code_of(layout: CodeKeys, placement: PlacementKeys, hosts: int, disks: int, domains: int) -> Code:
    if (text := layout.code) is None:
        raise Fault("layout.code", 'missing. Add the code, such as "4+2" (data and parity shards) or "3x" (copies).')
    if match := _LRC.fullmatch(tidy(text).lower()):
        code = _lrc(*map(int, match.groups()))
    elif (parity := minio_parity(text)) is not None:
        code = Code(*minio_code(parity, hosts, disks))
    elif spelt := read_code(text):
        code = Code(*spelt)
    else:
        code = _raid_level(text, _plain_width(layout, placement, domains))
    check_limit("layout.code", code.width, "shards", limits.SHARDS_IN_GROUP, "Use a narrower code.")
    return code


def _lrc(data: int, local_groups: int, global_parities: int) -> Code:
    if not (data and local_groups) or data % local_groups:
        raise bad_code(
            f"{data} data shards do not make {local_groups} equal local groups. In lrc(k,l,g), l is the number of "
            'local groups, not their size, and must divide k, as in "lrc(12,2,2)".'
        )
    if local_groups > limits.LOCAL_GROUPS:
        raise bad_code(f"{local_groups} local groups are over the limit of {limits.LOCAL_GROUPS}. Use fewer.")
    return Code(f"lrc({data},{local_groups},{global_parities})", data, global_parities, local_groups)


def _plain_width(layout: CodeKeys, placement: PlacementKeys, domains: int) -> int | None:
    """That of a map's groups, or of sets that reach across all the domains."""
    if placement.map:
        return len(placement.map[0])
    is_plain = placement.groups == "sets" and placement.domain != "disk" and not layout.usable
    return domains * (placement.per_domain or 1) if is_plain and domains <= _WIDEST_VDEV else None


def _raid_level(text: str, width: int | None) -> Code:
    """As an array would read it, with the width that it has of itself or else the given one."""
    for disks in (None, width):
        with suppress(Fault):
            stripe = make_layout(text, disks, 1)
            if stripe.groups == 1 and stripe.disks == stripe.width and not stripe.mirrored_sets:
                name = f"{stripe.width}x" if stripe.data == 1 else f"{stripe.data}+{stripe.parity}"
                return Code(name, stripe.data, stripe.parity)
    raise bad_code(
        f"{shown(text)} is not a code of a cluster, or its width is not clear. Write data and parity shards "
        'like "4+2", copies like "3x", or data shards, local groups and global parities like "lrc(12,2,2)".'
    )


def min_shards(least: int | None, code: Code) -> int | None:
    if least is not None and least > code.width:
        raise Impossible("layout.min_shards", f"a group of {code.name} has only {code.width} shards. Give no more.")
    return least
