"""The pools and the tree that a list of groups suggests, where no other output shows them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from ...scenario import limits, quantities, typical
from .groups import Group
from .settings import Pool, Profile
from .tree import TIB, Bucket, Osd

_MOST_COPIES = 4
Listed = Mapping[int, Mapping[int, Group]]


def likely_pools(listed: Listed, profiles: Sequence[Profile]) -> Iterator[Pool]:
    """A list does not tell copies from a code, so a pool is coded if it is wide, or as wide as a profile."""
    widths = {profile.width for profile in profiles}
    for number, groups in sorted(listed.items()):
        size, line = max(len(group.up) for group in groups.values()), next(iter(groups.values())).line
        kind = "erasure" if size > _MOST_COPIES or size in widths else "replicated"
        yield Pool(f"pool-{number}", kind, size, 0, max(groups) + 1, pool=number, line=line, is_guess=True)


def likely_tree(listed: Listed) -> list[Osd]:
    """Each OSD joins the first host that has no other shard of its groups."""
    groups_on = defaultdict[int, list[Group]](list)
    for group in (group for groups in listed.values() for group in groups.values()):
        for osd in group.up[: limits.SHARDS_IN_GROUP]:
            groups_on[osd].append(group)
    hosts: dict[int, int] = {}
    osds, weight = [], quantities.size(typical.CAPACITY) / TIB
    for osd, groups in sorted(groups_on.items()):
        taken = {hosts.get(other) for group in groups for other in group.up[: limits.SHARDS_IN_GROUP]}
        hosts[osd], line = next(host for host in count() if host not in taken), groups[0].line
        buckets = Bucket("root", "default", line), Bucket("host", f"guess-{hosts[osd]}", line)
        osds.append(Osd(osd, line, buckets, "", weight))
    return osds
