"""From checked keys to a cluster's hardware, and to the units of it that are lost at the start."""

from collections.abc import Iterator

from .. import limits
from ..faults import Fault, at, check_limit, require, shown
from ..model import LEVELS, Disk, Level
from ..schema import CommonDiskKeys, check_age
from .hardware import Disks, Hardware, Hosts
from .schema import ClusterKeys, DisksKeys, HostsKeys


def assemble_hardware(keys: ClusterKeys, tables: list[HostsKeys]) -> Hardware:
    for key in sorted(keys.cluster.model_fields_set - {"fill"}):
        raise Fault(f"cluster.{key}", "[[hosts]] is given too, and they exclude each other. Remove one of them.")
    disks = sum(table.count * run.count for table in tables for run in table.disks)
    check_limit("hosts", disks, "disks", limits.CLUSTER_DISKS, "Describe one pool or cell.")
    kinds = []
    for index, table in enumerate(tables):
        with at(("hosts", index)):
            runs = tuple(_runs(table.disks, keys.disk))
        kinds.append(Hosts(table.count, runs, table.rack or ("",), table.site or ("",), table.name or ""))
    return Hardware(tuple(kinds))


def _runs(tables: list[DisksKeys], usual: CommonDiskKeys) -> Iterator[Disks]:
    for index, table in enumerate(tables):
        lifetime = table.life() if table.model_fields_set & {"afr", "mttf", "lifetime"} else usual.life()
        with at(("disks", index)):
            capacity = require(table.capacity or usual.capacity, "capacity", "[[hosts]]", 'capacity = "16 TB"')
            disk = Disk(lifetime, capacity, age=usual.age if table.age is None else table.age)
            check_age("age", disk.age, {"disk.lifetime": lifetime})
        yield Disks(table.count, disk, table.class_, table.per_device)


def lost_units(texts: list[str], hardware: Hardware) -> tuple[tuple[Level, int], ...]:
    return tuple(_unit_named(text, hardware) for text in texts)


def _unit_named(text: str, hardware: Hardware) -> tuple[Level, int]:
    for level in LEVELS:
        for unit in range(hardware.count(level) if text.startswith(level) else 0):
            if text in (hardware.name_of(level, unit), f"{level} {unit}"):
                return level, unit
    raise Fault("start.lost", f"the cluster has no {shown(text)}.")
