"""From checked keys to an `ArrayScenario`: what the keys need of each other, and what they leave moot."""

import math
from collections.abc import Iterator
from contextlib import suppress

from .. import limits
from ..distributions import Fixed
from ..document import Document
from ..faults import Fault, Impossible, check_limit, require
from ..model import Disk, Errors, Scrub, Start
from ..schema import SLACK, check_age, check_times
from .layouts import make_layout
from .model import ArrayScenario, Controller, Layout, Rebuild, Shock, Spares, Unlike, Workload
from .schema import ArrayKeys, ControllerKeys, DiskKeys, ScrubKeys, WorkloadKeys


def assemble_array(keys: ArrayKeys, document: Document) -> ArrayScenario:
    """With `layout.usable`, it has the fewest groups that hold so much data."""
    if keys.layout.usable is None:
        return _assemble(keys, keys.layout.groups, document)
    keys.disk.capacity_for("layout.usable")

    def with_groups(groups: int) -> ArrayScenario:
        if groups > limits.GROUPS:
            raise Fault("layout.usable", f"it needs {groups:,} groups, over the limit of {limits.GROUPS:,}. Lower it.")
        return _assemble(keys, groups, document)

    pair = with_groups(2)  # RAID-50 and its like cannot have fewer
    groups = math.ceil(SLACK * keys.layout.usable / ((pair.usable_bytes or math.inf) / 2))
    with suppress(Impossible):
        return with_groups(max(groups, 1))
    return pair


def _assemble(keys: ArrayKeys, groups: int, document: Document) -> ArrayScenario:
    replaces_disks = keys.rebuild.policy != "none"
    layout, disk = make_layout(keys.layout.code, keys.layout.disks, groups), _disk(keys.disk)
    scenario = ArrayScenario(
        name=keys.name or "",
        mission=keys.mission,
        start=_start(keys, layout),
        layout=layout,
        disk=disk,
        unlike=tuple(_unlike(keys, layout, disk)),
        channel=keys.channel.lifetime,
        spares=_spares(keys, layout) if replaces_disks else None,
        rebuild=_rebuild(keys, layout) if replaces_disks else Rebuild(None, "none"),
        errors=_errors(keys),
        workload=_workload(keys.workload),
        scrub=_scrub(keys.scrub),
        controller=_controller(keys.controller),
        shock=keys.shock.into(Shock) if keys.shock.can_kill() else None,
        document=document,
    )
    check_times(scenario)
    _check_size(scenario)
    return scenario


def _disk(keys: DiskKeys) -> Disk:
    disk = keys.into(Disk, lifetime=keys.life())
    if disk.units < 1:
        raise Fault("disk.capacity", f"it is less than one unit of {keys.unit:g} B. Raise it, or lower disk.unit.")
    if disk.units > limits.UNITS_IN_DISK:
        raise Fault(
            "disk.capacity", f"{disk.units:.3g} units are over the limit of {limits.UNITS_IN_DISK:g}. Raise disk.unit."
        )
    return disk


def _start(keys: ArrayKeys, layout: Layout) -> Start:
    start, replaces_disks = keys.start, keys.rebuild.policy != "none"
    if start.failed > layout.disks:
        raise Fault("start.failed", f"they all lie in the first group, which has only {layout.disks} disks. Lower it.")
    if keys.mission == math.inf and not replaces_disks:
        raise Fault("rebuild.policy", 'with "none" the system never heals. Give the mission as a time, such as "1 y".')
    if start.rebuilt is not None and "failed" not in start.model_fields_set:
        raise Fault("start.failed", "missing, and start.rebuilt needs it. Add the number of slots being rebuilt.")
    if start.rebuilt is not None and start.failed and not replaces_disks:
        raise Fault("start.rebuilt", 'under rebuild.policy = "none" nothing is rebuilt. Remove one of them.')
    if start.rebuilt is not None and start.failed > (layout.disks // 2 if layout.mirrored_sets else layout.parity):
        raise Fault(
            "start.failed",
            f"{layout.code} has lost data with {start.failed} disks down, so none is being rebuilt. Lower it.",
        )
    gathers = keys.errors.latent_every < math.inf or keys.scrub.interval is not None
    return start.into(
        Start, rebuilt=start.rebuilt if start.failed else None, since_scrub=start.since_scrub if gathers else 0.0
    )


def _unlike(keys: ArrayKeys, layout: Layout, disk: Disk) -> Iterator[Unlike]:
    kinds = keys.disk.unlike or []
    if (count := sum(kind.count for kind in kinds)) > layout.disks:
        raise Fault("disk.unlike", f"each group starts with these {count} disks, but has only {layout.disks} slots.")
    channel = {"channel.lifetime": keys.channel.lifetime} if keys.channel.lifetime else {}
    for index, kind in enumerate(kinds):
        unlike = Unlike(kind.count, kind.life(disk.lifetime), disk.age if kind.age is None else kind.age)
        check_age(f"disk.unlike.{index}.age", unlike.age, {f"disk.unlike.{index}.lifetime": unlike.lifetime} | channel)
        if unlike.count:
            yield unlike


def _spares(array: ArrayKeys, layout: Layout) -> Spares | None:
    keys, replacement = array.spares, array.disk.replacement
    if replacement and (keys.hot or keys.delivery):
        raise Fault("disk.replacement", "in an array it means no hot spare and that delivery. Remove it or [spares].")
    if layout.distributed_spares is not None:
        delivery = replacement or keys.delivery or Fixed(0.0)
        return keys.into(Spares, hot=layout.distributed_spares, delivery=delivery, per_group=True)
    if replacement:
        return keys.into(Spares, hot=0, delivery=replacement)
    if keys.hot is None:
        return None
    require(keys.delivery, "spares.delivery", "spares.hot", 'delivery = "3 days"')
    return keys.into(Spares)


def _rebuild(keys: ArrayKeys, layout: Layout) -> Rebuild:
    rebuild = keys.rebuild
    policy = rebuild.policy if layout.distributed_spares is None else "batch"
    if rebuild.time is not None:
        return rebuild.into(Rebuild, policy=policy)
    if rebuild.compute_speed is not None:
        require(rebuild.write_speed, "rebuild.write_speed", "compute_speed", '"100 MB/s"')
    if rebuild.write_speed is None:
        raise Fault("rebuild.time", 'missing. Add time = "24 h", or write_speed = "100 MB/s", or policy = "none".')
    capacity = keys.disk.capacity_for("rebuild.write_speed")
    writing, computing = capacity / rebuild.write_speed, capacity / (rebuild.compute_speed or math.inf)
    if writing + computing < limits.HOURS[0]:
        raise Fault("rebuild.write_speed", "a rebuild would be under the limit of 1 ms. Check it and disk.capacity.")
    whole = Fixed(writing + computing)
    if not layout.distributed_spares:
        return rebuild.into(Rebuild, time=whole, policy=policy)
    spread = Fixed(writing * layout.width / (layout.disks - 1) + computing)
    return rebuild.into(Rebuild, time=spread, policy=policy, after_wait=whole)


def _errors(keys: ArrayKeys) -> Errors:
    errors = keys.errors
    if errors.per_bit_read and keys.rebuild.policy != "none":
        keys.disk.capacity_for("errors.per_bit_read")
    if errors.latent_every < math.inf:
        keys.disk.capacity_for("errors.latent_every")
    if errors.per_unit_write:
        keys.disk.capacity_for("errors.per_unit_write")
        if keys.workload.rate is None:
            raise Fault(
                "workload.rate",
                'missing, and errors.per_unit_write needs it. Add a [workload], such as rate = "100/s" with '
                "write_fraction = 0.5.",
            )
    return errors.into(Errors)


def _workload(keys: WorkloadKeys) -> Workload | None:
    if not keys.rate:
        return None
    require(keys.write_fraction, "workload.write_fraction", "workload.rate", "0.5")
    return keys.into(Workload)


def _scrub(keys: ScrubKeys) -> Scrub | None:
    if keys.delay is not None:
        return keys.into(Scrub, duration=Fixed(0.0))
    return keys.into(Scrub) if keys.interval else None


def _controller(keys: ControllerKeys) -> Controller | None:
    if keys.crash_every == math.inf:
        return None
    require(keys.restart, "controller.restart", "crash_every", 'restart = "30 min"')
    return keys.into(Controller)


def _check_size(scenario: ArrayScenario) -> None:
    check_limit("layout.groups", scenario.layout.groups, "mirrors", limits.GROUPS, "Use fewer.")
    disks = scenario.disks
    if disks > limits.COUPLED_DISKS and not scenario.groups_are_independent:
        raise Fault(
            "layout.groups",
            f"{disks:,} disks that share spares, controllers or shocks are over the limit of "
            f"{limits.COUPLED_DISKS:,}. Describe one part that shares them, such as a rack."
            if not scenario.start.failed
            else f"with start.failed, {disks:,} disks are over the limit of {limits.COUPLED_DISKS:,}. "
            "Make the degraded group one [[part]], and the other groups another.",
        )
