"""The keys of a cluster's scenario file, each checked on its own."""

import math
import re
from typing import Annotated, Literal
from unicodedata import normalize

from pydantic import Field, field_validator

from ...errors import ScenarioError
from .. import fields as f
from .. import limits, quantities
from ..codes import code_text
from ..durations import Duration, Lasting
from ..faults import printable, shown
from ..fields import Table, key
from ..maps import NOT_A_MAP, DiskMap
from ..model import LEVELS, Level
from ..schema import CommonDiskKeys, CommonErrorsKeys, CommonScrubKeys, Failed, LifeKeys, ScenarioKeys, ShockKeys
from .hardware import DEFAULT_CLASS
from .model import Order, Reach, Victims
from .pools import StandIns, Step


def _groups(value: object) -> object:
    if f.is_word(value, "sets"):
        return "sets"
    if isinstance(value, str) and not any(map(str.isdigit, value)):
        raise ScenarioError(f'{shown(value)} is not known. Give a number of groups, or "sets".')
    return f.whole(1, limits.PLACEMENT_GROUPS).read(value)


def _rule(value: object) -> tuple[Step, ...]:
    texts = re.split(r"\s*[x×*]\s*(?=[0-9])", f.text_of(value).strip().lower())
    matches = [re.fullmatch(r"([0-9]{1,6}) ?([a-z]+?)s?", text) for text in texts]
    if not all(matches):
        raise ScenarioError(f'{shown(value)} is not a rule. Write steps from the top down, like "2 sites x 2 hosts".')
    steps = tuple(
        Step(_SHARDS.read(match[1]), _LEVEL.read(_LEVEL_WORDS.get(match[2], match[2])))
        for match in filter(None, matches)
    )
    heights = [LEVELS.index(step.level) for step in steps]
    if heights != sorted(set(heights), reverse=True):
        raise ScenarioError(f"each step must be of a lower level than the one before: {', '.join(LEVELS[::-1])}.")
    return steps


def as_name(text: str) -> str:
    """In one spelling, and safe to print."""
    return printable(" ".join(normalize("NFC", text).split()), limits.TEXT_LENGTH)


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ScenarioError(f'{shown(value)} is not a name. Write it in quotes, like "a".')
    return as_name(str(value))


def _names(value: object) -> tuple[str, ...]:
    if isinstance(value, str) and "," in value:
        raise ScenarioError(f'{shown(value)} may be several names. Write them as a list, like ["a", "b"].')
    return tuple(map(_name, value if isinstance(value, list) and value else [value]))


def _domain(value: object) -> object:
    word = value.strip().lower() if isinstance(value, str) else ""
    return "zone" if word in _ZONES else _LEVEL.read(_LEVEL_WORDS.get(word, value))


def _map(value: object) -> DiskMap:
    if not isinstance(value, DiskMap):  # which the document has made of any list or file
        raise ScenarioError(NOT_A_MAP)
    return value


_MAP_SCHEMA = {
    "type": ["array", "object"],
    "items": {"type": "array", "items": {"type": "integer", "minimum": 0}, "uniqueItems": True},
    "properties": {"file": {"type": "string"}},
    "required": ["file"],
    "additionalProperties": False,
}
_LEVEL = f.one_of(Level)
_SHARDS = f.whole(1, limits.SHARDS_IN_GROUP)
# Ceph's words. A zone is a site, or a rack where there are no sites.
_LEVEL_WORDS = {"osd": "disk", "chassis": "rack"}
_ZONES = ("zone", "room", "datacenter")
Name = Annotated[str, f.kind("text", _name, "string")]
Names = Annotated[tuple[str, ...], f.kind("name or names", _names, "string array", "a", ["a", "b", "c"])]
Count = Annotated[int, f.whole(1, limits.CLUSTER_DISKS)]
Shards = Annotated[int, _SHARDS]


class ClusterStartKeys(Table):
    """What is amiss at time zero."""

    title = "State today"

    failed: Failed = key(0, "So many random disks fail at time zero, as one loss.", label="Failed disks", is_basic=True)
    lost: list[f.Text] | None = key(
        None,
        'Units that are lost at time zero, each as a loss of its own, such as `["host 3", "disk 17", "rack b"]`.',
        label="Lost units",
        nearest="The nearest is start.failed.",
    )

    _one_is_a_list = field_validator("lost", mode="before")(lambda lost: [lost] if isinstance(lost, str) else lost)


class TopologyKeys(Table):
    """Racks of hosts of disks."""

    hosts: Count | None = key(
        None,
        "The hosts in the whole cluster. A host may stand for an enclosure or a pod.",
        is_basic=True,
        otherwise="this, `layout.usable` or `[[hosts]]`",
        other_words=("nodes", "servers"),
    )
    disks_per_host: Count | None = key(
        None,
        "The number of disks in each host: Ceph's OSDs in a node.",
        is_basic=True,
        otherwise="required without `[[hosts]]`",
    )
    racks: Count = key(1, "Racks, rooms or sites. Their number must divide that of the hosts.", is_basic=True)
    fill: Annotated[float, f.kind("share", f.positive(quantities.probability), "number string", "70%")] = key(
        "100%", "The share of the capacity that holds shards, if there is only one pool.", label="Share in use"
    )


class CodeKeys(Table):
    """The shards of one placement group."""

    code: Annotated[str, f.kind("code", code_text, "string", "4+2", "3x", "lrc(12,2,2)")] | None = key(
        None,
        'The code, such as `"4+2"` (data and parity shards), `"3x"` (copies), `"lrc(12,2,2)"` or MinIO\'s `"EC:4"`. '
        "Its width w is the number of shards in a group.",
        is_basic=True,
        otherwise="required",
        other_words=("level", "raid"),
    )
    data: f.Size | None = key(
        None,
        "In place of `cluster.fill`: the user data in the pool. A shard is data / (groups × k).",
        label="Data held",
        otherwise="with `[[hosts]]` or `[[pool]]`, this or `cluster.fill`",
        nearest="The nearest is layout.usable.",
        uses_capacity=True,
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

    alternatives = (("groups",), ("shard",), ("map",))
    more_alternatives = (("domain", "per_domain"), ("rule",))
    may_agree = ("groups", "map")
    nearest = "The nearest are layout.disks and layout.groups."

    domain: Annotated[Level | Literal["zone"], f.Kind("word", _domain, _LEVEL.json)] = key(
        "host",
        'The failure domain that shards are spread over: `"disk"`, `"device"`, `"host"`, `"rack"` or `"site"`.',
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
    rule: Annotated[tuple[Step, ...], f.kind("rule", _rule, "string", "3 racks x 4 hosts")] | None = key(
        None, 'In place of `domain` and `per_domain`: steps from the top down, such as `"2 sites x 2 hosts"`.'
    )
    class_: Name | None = key(None, "The pool uses only the disks of this class.", otherwise="all disks")
    map: Annotated[DiskMap, f.Kind("map", _map, _MAP_SCHEMA)] | None = key(
        None,
        'Each group\'s disks by their numbers, as a list of lists or as `{ file = "..." }` with a group on each line. '
        "The rule then serves only for stand-ins.",
        otherwise="placed anew for each mission",
    )
    stand_ins: Annotated[StandIns, f.one_of(StandIns)] = key(
        "anywhere",
        'Where a shard is rebuilt while its home has no disk: `"anywhere"`, `"nearest"` to its home, or `"none"`.',
        label="Stand-ins",
    )

    def level(self, *, has_sites: bool) -> Level:
        """That of the domain."""
        return ("site" if has_sites else "rack") if self.domain == "zone" else self.domain


class EnclosureKeys(Table):
    """What befalls each device, or each site."""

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
    delay: Duration | None = key(
        None,
        "From its loss until its shards may be rebuilt.",
        label="Wait before its rebuild",
        otherwise="`rebuild.delay`",
    )


class NetworkedKeys(EnclosureKeys):
    """What befalls each host, or each rack."""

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
    per_disk: Annotated[int, f.whole(1, limits.LANES)] | None = key(
        None,
        "The most rebuilds that write to one disk at a time, of all pools: Ceph's `osd_max_backfills`.",
        label="Rebuilds onto one disk",
        otherwise="no limit",
        other_words=("osd_max_backfills", "max_backfills"),
    )
    order: Annotated[Order, f.one_of(Order)] = key(
        "most damaged first", 'Which shard is rebuilt next: `"most damaged first"` or `"oldest first"`.'
    )


class ClusterShockKeys(ShockKeys):
    """A common cause of failures, such as power or heat."""

    nearest = "Its shocks strike all its disks, each with the chance shock.kill_probability."

    within: Annotated[Reach, f.one_of(Reach)] = key(
        "cluster",
        'What has shocks of its own, at that mean gap: the `"cluster"`, or each `"site"`, `"rack"` or `"host"`.',
        label="It strikes within a",
    )
    kills: Annotated[Victims, f.one_of(Victims)] = key(
        "disks", 'A shock\'s victims: `"disks"` or `"hosts"`.', label="It destroys"
    )


class DisksKeys(LifeKeys):
    """Like disks in one host. What they leave out comes from [disk]."""

    title = "Disks"

    count: Count = key(1, "How many such disks each host has.", is_basic=True)
    capacity: f.Size | None = key(None, "What each holds.", is_basic=True, otherwise="`disk.capacity`")
    class_: Name = key(DEFAULT_CLASS, 'A name by which pools choose their disks, such as `"ssd"`.')
    per_device: Count | None = key(
        None,
        "Each run of so many shares a device, such as the NVMe that holds their metadata. The last may be short.",
        label="Disks on one device",
        otherwise="no device",
    )
    age: f.Time | None = key(
        None,
        "Their age at time zero.",
        label="Age at the start",
        otherwise="`disk.age`",
        role="assumption",
        scaled=False,
    )


class HostsKeys(Table):
    """Hosts of one kind."""

    title = "Hosts"

    count: Count = key(1, "How many such hosts there are.", is_basic=True)
    name: Name | None = key(None, "Of a single host, for `start.lost` and for what is printed.")
    rack: Names | None = key(None, "Their rack, or a list to which they are dealt in turn.", otherwise="one rack")
    site: Names | None = key(None, "Their site, or a list to which they are dealt in turn.", otherwise="one site")
    disks: Annotated[list[DisksKeys], Field(min_length=1)] = key(..., "The disks in each.", is_basic=True)


class PoolRepairKeys(Table):
    """How a pool's rebuilds differ."""

    write_speed: f.Speed | None = key(None, "The pace of one shard's rebuild.", uses_capacity=True)


class PoolKeys(Table):
    """A pool. What it leaves out comes from the file's own tables."""

    title = "Pool"

    name: Name = key(..., "Its name in results, and in dotted keys.", is_basic=True)
    layout: CodeKeys | None = None
    placement: PlacementKeys | None = None
    rebuild: PoolRepairKeys | None = None


class ClusterKeys(ScenarioKeys):
    """A cluster and its mission."""

    hosts: Annotated[list[HostsKeys], Field(min_length=1, max_length=limits.HOST_TABLES)] | None = key(
        None,
        "Hosts of each kind, in place of `cluster.hosts`, `disks_per_host` and `racks`.",
        label="Kinds of host",
        nearest="The nearest is disk.unlike.",
    )
    pool: Annotated[list[PoolKeys], Field(min_length=1, max_length=limits.POOLS)] | None = key(
        None,
        "Pools that share the hardware and its failures.",
        label="Pools",
        otherwise="the file is one pool",
        blocks=True,
        nearest="The nearest is [[part]], for groups that share nothing.",
    )
    start: ClusterStartKeys
    cluster: TopologyKeys
    layout: CodeKeys
    placement: PlacementKeys
    disk: CommonDiskKeys
    device: EnclosureKeys
    host: NetworkedKeys
    rack: NetworkedKeys
    site: EnclosureKeys
    rebuild: RepairKeys
    errors: CommonErrorsKeys
    scrub: CommonScrubKeys
    shock: ClusterShockKeys
