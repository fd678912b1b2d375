"""The keys of an array's scenario file, each checked on its own."""

from typing import Annotated

from pydantic import Field

from ...errors import ScenarioError
from .. import fields as f
from .. import limits, quantities
from ..codes import code_text
from ..durations import Duration, Lasting, Lifetime
from ..fields import Table, key
from ..schema import CommonDiskKeys, CommonErrorsKeys, CommonScrubKeys, Failed, LifeKeys, ScenarioKeys, ShockKeys
from .layouts import LEVEL_NAMES
from .model import Policy


def _progress(value: object) -> float:
    if (share := quantities.probability(value)) == 1:
        raise ScenarioError("a slot whose rebuild is over is healthy. Give less than 100%, or lower start.failed.")
    return share


Stress = Annotated[float, f.between(*limits.STRESS)]


class StartKeys(Table):
    """What is amiss at time zero."""

    title = "State today"
    nearest = "Its start has only start.failed and start.lost."

    failed: Failed = key(
        0, "Slots of the first group that fail at time zero.", label="Failed in one group", is_basic=True
    )
    rebuilt: Annotated[float, f.kind("share", _progress, "number string", "40%")] | None = key(
        None,
        "The failed slots already hold new disks, whose rebuild has come this far. It is under 100%.",
        label="Share rebuilt so far",
    )
    since_scrub: f.Time = key(
        "0 h",
        "Latent errors have gathered for this long, and the first scrub comes that much sooner. One that is overdue "
        "comes a whole interval after time zero.",
        label="Time since the last scrub",
        scaled=False,
    )


class LayoutKeys(Table):
    """How data and parity lie on the disks."""

    alternatives = (("groups",), ("usable",))

    code: Annotated[str, f.kind("code", code_text, "string", "8+3", "3x", "draid2:8d:36c:2s", *LEVEL_NAMES)] = key(
        ...,
        'The code of a stripe, such as `"raid6"`, `"8+3"` (data and parity units) or `"3x"` (copies).',
        label="RAID level or code",
        is_basic=True,
        other_words=("level", "raid"),
    )
    disks: Annotated[int, f.whole(1, limits.DISKS_IN_GROUP)] | None = key(
        None,
        "Disks in one group. With more than the width of a k+m code, the group is declustered.",
        label="Disks in a group",
        is_basic=True,
        otherwise="the code's width",
        other_words=("drives",),
        nearest="Its size is cluster.hosts times cluster.disks_per_host.",
    )
    groups: Annotated[int, f.whole(1, limits.GROUPS)] = key(
        1,
        "Groups (vdevs, spans) in the system. Loss in any is loss. They share spares, controllers and shocks.",
        label="Groups (vdevs)",
        is_basic=True,
        other_words=("vdevs",),
        nearest='The nearest is placement.groups, which takes a number or "sets".',
    )
    usable: f.Size | None = key(
        None,
        "In place of `groups`: the user data to hold. The system gets the fewest groups that hold it.",
        label="Usable space wanted",
        uses_capacity=True,
    )


class UnlikeKeys(LifeKeys):
    """Disks that differ from the rest. What they leave out is as for the rest."""

    title = "Kind"

    count: Annotated[int, f.whole(0, limits.DISKS_IN_GROUP)] = key(
        1, "How many each group starts with.", label="Disks in each group"
    )
    age: f.Time | None = key(None, "Their age at time zero.", label="Age at the start", role="assumption", scaled=False)


class DiskKeys(CommonDiskKeys):
    """The disks, with one of afr, mttf and lifetime."""

    nearest = "The nearest is [shock], for disks that fail together."

    unit: f.Size = key(
        "4 KiB",
        "The piece that goes bad or is repaired as one. A disk has capacity / unit of them, rounded down.",
        label="Sector size",
        nearest="The nearest is placement.shard, the size of the piece that is rebuilt as one.",
    )
    degraded_stress: Stress = key(
        1,
        "Multiplies the failure rate of a group's healthy disks while it has a disk missing or rebuilding.",
        label="Stress while degraded",
        role="assumption",
    )
    rebuild_stress: Stress = key(
        1,
        "Multiplies the failure rate of a new disk until it is rebuilt.",
        label="Stress on a new disk",
        role="assumption",
    )
    unlike: Annotated[list[UnlikeKeys], Field(max_length=limits.UNLIKE_KINDS)] | None = key(
        None,
        "Disks that differ, which each group starts with in place of ordinary ones. Each table has a `count` "
        "(default 1), and may have its own `afr`, `mttf` or `lifetime`, and `age`.",
        label="Unlike disks",
        nearest="Give each kind its own afr in [[hosts]].",
    )


class ChannelKeys(Table):
    """A channel in series with each disk."""

    title = "Cables and adapters"
    role = "assumption"
    nearest = "The nearest is host.destroyed_every, or a higher disk.afr."

    lifetime: Lifetime | None = key(
        None, "The life of each disk's own cable or adapter. If either fails, both are replaced."
    )


class SparesKeys(Table):
    """The pool of hot spares."""

    switches = ("hot",)
    nearest = "It heals onto free space. The nearest is disk.replacement, the wait for a new disk."

    hot: Annotated[int | None, f.or_word(f.whole(0, limits.HOT_SPARES), "unlimited", None)] = key(
        "unlimited",
        "The size of the shared pool, full at time zero. With 0, every failure waits for a delivery.",
        label="Hot spares",
        is_basic=True,
    )
    delivery: Duration | None = key(
        None,
        "From a failure to the arrival of the disk that it orders.",
        label="Delivery takes",
        is_basic=True,
        otherwise="required with `hot`",
    )
    per_group: f.Flag = key(False, "Each group has such a pool of its own.", label="A pool for each group")


class RebuildKeys(Table):
    """How failed disks are rebuilt, with a time or with speeds."""

    alternatives = (("time",), ("write_speed", "compute_speed"))

    time: Lasting | None = key(
        None,
        "One disk's rebuild.",
        label="Time for one disk",
        otherwise="this or `write_speed`",
        other_words=("mttr", "resilver"),
    )
    write_speed: f.Speed | None = key(
        None,
        "In place of `time`: a rebuild takes capacity / `write_speed`.",
        is_basic=True,
        uses_capacity=True,
        other_words=("speed",),
    )
    compute_speed: f.Speed | None = key(
        None, "Adds capacity / `compute_speed` to that.", nearest="The nearest is a lower rebuild.write_speed."
    )
    policy: Annotated[Policy, f.one_of(Policy)] = key(
        "parallel",
        'How a group rebuilds several disks: `"parallel"`, `"serial"` or `"batch"`. With `"none"` nothing is '
        "replaced, and no time is needed.",
        nearest="The nearest are rebuild.at_once and rebuild.order.",
    )


class ErrorsKeys(CommonErrorsKeys):
    """Units that cannot be read."""

    rebuild_read_every: f.Gap = key(
        "never",
        "Read errors as a rate in time: the mean gap between them on each disk that a rebuild is reading.",
        label="A rebuild's read fails every",
        nearest="The nearest is errors.per_bit_read.",
    )
    per_unit_write: f.Probability = key(
        0,
        "The chance that a user write leaves a written unit bad. It needs a workload.",
        label="Write errors per unit",
        uses_capacity=True,
        nearest="The nearest is errors.latent_every.",
    )


class WorkloadKeys(Table):
    """Users' requests, each for one unit."""

    role = "assumption"
    switches = ("rate",)
    nearest = "The nearest is a lower rebuild.write_speed or host.bandwidth, for the load of users."

    rate: f.Rate | None = key(None, "One-unit requests to each group.", label="Requests")
    write_fraction: f.Probability | None = key(
        None,
        "The share of them that are writes.",
        label="Share of writes",
        otherwise="required with `rate`",
        scaled=False,
    )


class ScrubKeys(CommonScrubKeys):
    """How bad units are found, by passes or after a delay."""

    nearest = "Its scrub has only scrub.interval or scrub.delay."

    duration: Duration = key("0 h", "How long a pass takes to sweep the addresses.", label="A pass takes")
    restores_failed: f.Flag = key(
        False, "A scrub that finds a bad unit also completes the group's rebuilds.", label="It completes rebuilds"
    )


class ControllerKeys(Table):
    """Controllers, each able to serve all groups."""

    title = "Controllers"
    switches = ("crash_every",)
    nearest = "The nearest is host.outage_every, with host.outage."

    count: Annotated[int, f.whole(1, limits.CONTROLLERS)] = key(
        1, "Controllers, each able to serve all groups.", label="Controllers"
    )
    crash_every: f.Gap = key(
        "never",
        "The mean time between the crashes of one running controller.",
        label="Each crashes every",
        role="assumption",
        blocks=True,
    )
    restart: Duration | None = key(
        None,
        "How long a crashed controller takes to come back.",
        label="A restart takes",
        otherwise="required with `crash_every`",
    )
    resync: Duration = key("0 h", "The parity resync once a controller is back.", label="A resync takes")
    journal: f.Flag = key(False, "A journal or protected cache closes the write hole.")


class ArrayKeys(ScenarioKeys):
    """An array and its mission."""

    start: StartKeys
    layout: LayoutKeys
    disk: DiskKeys
    channel: ChannelKeys
    spares: SparesKeys
    rebuild: RebuildKeys
    errors: ErrorsKeys
    workload: WorkloadKeys
    scrub: ScrubKeys
    controller: ControllerKeys
    shock: ShockKeys
