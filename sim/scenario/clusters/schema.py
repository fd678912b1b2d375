"""The keys of a cluster's scenario file, each checked on its own."""

import math
from typing import Annotated, Literal

from ...errors import ScenarioError
from .. import fields as f
from .. import limits, quantities
from ..codes import code_text
from ..durations import Duration, Lasting
from ..faults import shown
from ..fields import Table, key
from ..model import Level
from ..schema import CommonDiskKeys, CommonErrorsKeys, CommonScrubKeys, Failed, ScenarioKeys, ShockKeys
from .model import Order, Reach, Victims


def _groups(value: object) -> object:
    if f.is_word(value, "sets"):
        return "sets"
    if isinstance(value, str) and not any(map(str.isdigit, value)):
        raise ScenarioError(f'{shown(value)} is not known. Give a number of groups, or "sets".')
    return f.whole(1, limits.PLACEMENT_GROUPS).read(value)


Count = Annotated[int, f.whole(1, limits.CLUSTER_DISKS)]
Shards = Annotated[int, f.whole(1, limits.SHARDS_IN_GROUP)]


class ClusterStartKeys(Table):
    """What is amiss at time zero."""

    title = "State today"

    failed: Failed = key(0, "So many random disks fail at time zero, as one loss.", label="Failed disks", is_basic=True)


class TopologyKeys(Table):
    """Racks of hosts of disks."""

    hosts: Count | None = key(
        None,
        "The hosts in the whole cluster. A host may stand for an enclosure or a pod.",
        is_basic=True,
        otherwise="this or `layout.usable`",
        other_words=("nodes", "servers"),
    )
    disks_per_host: Count = key(..., "The number of disks in each host: Ceph's OSDs in a node.", is_basic=True)
    racks: Count = key(1, "Racks, rooms or sites. Their number must divide that of the hosts.", is_basic=True)
    fill: Annotated[float, f.kind("share", f.positive(quantities.probability), "number string", "70%")] = key(
        "100%", "The share of the disks' capacity that holds shards.", label="Share in use"
    )


class CodeKeys(Table):
    """The shards of one placement group."""

    code: Annotated[str, f.kind("code", code_text, "string", "4+2", "3x", "lrc(12,2,2)")] = key(
        ...,
        'The code, such as `"4+2"` (data and parity shards), `"3x"` (copies), `"lrc(12,2,2)"` or MinIO\'s `"EC:4"`. '
        "Its width w is the number of shards in a group.",
        is_basic=True,
        other_words=("level", "raid"),
    )
    min_shards: Shards | None = key(
        None,
        "The shards that must answer for a group to serve, such as Ceph's `min_size`.",
        label="Shards needed to serve",
        otherwise="whatever decodes",
        blocks=True,
        other_words=("min_size",),
        nearest="The nearest is controller.crash_every, which makes data unavailable.",
    )
    usable: f.Size | None = key(
        None,
        "In place of `cluster.hosts`: the user data to hold. The cluster gets the fewest hosts that hold it and can "
        "be placed.",
        label="Usable space wanted",
        uses_capacity=True,
    )


class PlacementKeys(Table):
    """How groups lie on the disks."""

    alternatives = (("groups",), ("shard",))
    nearest = "The nearest are layout.disks and layout.groups."

    domain: Annotated[Level, f.one_of(Level)] = key(
        "host",
        'The failure domain that shards are spread over: `"disk"`, `"host"` or `"rack"`.',
        label="Failure domain",
        is_basic=True,
        other_words=("failure_domain",),
    )
    per_domain: Shards | None = key(
        None,
        "The most shards of one group in a domain.",
        label="Most shards in a domain",
        otherwise="1, or what sets need",
    )
    groups: Annotated[int | Literal["sets"], f.kind("count", _groups, "integer string", 1024, "sets")] | None = key(
        None,
        'Groups placed at random (Ceph\'s `pg_num`), or `"sets"` for fixed groups with one shard on each disk, which '
        'is the default for `"EC:4"`.',
        label="Placement groups",
        otherwise="disks × 100 / w",
        other_words=("pg_num",),
    )
    shard: f.Size | None = key(
        None,
        "In place of `groups`: the size of a shard (HDFS's block). The groups are as many as fit.",
        label="Size of a shard",
        uses_capacity=True,
        other_words=("block_size",),
    )


class EnclosureKeys(Table):
    """What befalls each host, or each rack."""

    nearest = "The nearest are [shock], for losses, and [controller], for outages."

    destroyed_every: f.Gap = key(
        "never",
        "The mean time until each is lost for good, with the data on its disks. A reboot is an outage.",
        label="Each is destroyed every",
        role="assumption",
    )
    replacement: Duration = key("0 h", "From its loss until a new one is in service.", label="Wait for a new one")
    outage_every: f.Gap = key(
        "never",
        "The mean time in service between the outages of each, which harm no data.",
        label="Each has an outage every",
        role="assumption",
        blocks=True,
    )
    outage: Lasting | None = key(
        None,
        "How long an outage lasts.",
        label="An outage lasts",
        otherwise="required with `outage_every`",
        role="assumption",
    )
    bandwidth: Annotated[float, f.or_word(f.SPEED, "unlimited", math.inf)] = key(
        "unlimited", "What each can give to rebuilds. It needs `rebuild.write_speed`."
    )


class RepairKeys(Table):
    """How missing shards are rebuilt, with a speed or with a time."""

    alternatives = (("time",), ("write_speed",))
    nearest = "The nearest is rebuild.policy."

    write_speed: f.Speed | None = key(
        None,
        "The pace of one shard's rebuild.",
        is_basic=True,
        otherwise="this or `time`",
        uses_capacity=True,
        other_words=("speed",),
    )
    time: Lasting | None = key(
        None,
        "In place of `write_speed`: how long restoring one lost disk's data takes, as an operator would see it.",
        label="Time for one disk",
        other_words=("mttr", "resilver"),
    )
    delay: Duration = key(
        "0 h",
        "From a loss until its shards may be rebuilt, drawn once for each loss or shock.",
        label="Wait before it starts",
        nearest="The nearest is disk.replacement, the wait before a rebuild.",
    )
    at_once: Annotated[int, f.whole(1, limits.LANES)] | None = key(
        None,
        "The shards that the cluster rebuilds at a time.",
        label="Shards at a time",
        otherwise="what disks and bandwidths allow",
    )
    order: Annotated[Order, f.one_of(Order)] = key(
        "most damaged first", 'Which shard is rebuilt next: `"most damaged first"` or `"oldest first"`.'
    )


class ClusterShockKeys(ShockKeys):
    """A common cause of failures, such as power or heat."""

    nearest = "Its shocks strike all its disks, each with the chance shock.kill_probability."

    within: Annotated[Reach, f.one_of(Reach)] = key(
        "cluster",
        'What has shocks of its own, at that mean gap: the `"cluster"`, or each `"rack"` or `"host"`.',
        label="It strikes within a",
    )
    kills: Annotated[Victims, f.one_of(Victims)] = key(
        "disks", 'A shock\'s victims: `"disks"` or `"hosts"`.', label="It destroys"
    )


class ClusterKeys(ScenarioKeys):
    """A cluster and its mission."""

    start: ClusterStartKeys
    cluster: TopologyKeys
    layout: CodeKeys
    placement: PlacementKeys
    disk: CommonDiskKeys
    host: EnclosureKeys
    rack: EnclosureKeys
    rebuild: RepairKeys
    errors: CommonErrorsKeys
    scrub: CommonScrubKeys
    shock: ClusterShockKeys
