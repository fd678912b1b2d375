"""From checked keys to a cluster's hardware, and to the units of it that are lost at the start."""

from collections import defaultdict
from functools import cache

from ...wording import counted, listed
from .. import limits
from ..faults import Fault, Impossible, Place, both_given, check_limit, dotted, nearest, shown
from ..model import LEVELS, Disk, Level
from ..schema import CommonDiskKeys, LifeKeys, check_age
from .hardware import Disks, Hardware, Hosts
from .schema import ClusterKeys, DisksKeys, HostsKeys, as_name

_UNITS = 'Write a level and a number or a name, like "host 3", "disk 17" or "rack b".'


def assemble_hardware(keys: ClusterKeys, tables: list[HostsKeys]) -> Hardware:
    for key in sorted(keys.cluster.model_fields_set - {"fill"}):
        raise both_given(f"cluster.{key}", "[[hosts]]", "Remove one of them, or change a key such as hosts.0.count.")
    disks = sum(table.count * run.count for table in tables for run in table.disks)
    check_limit("hosts", disks, "disks", limits.CLUSTER_DISKS, "Describe one pool or cell.")
    kinds, names = [], set()
    for index, table in enumerate(tables):
        if table.name and table.count > 1:
            problem = f"a name is for one host, and these are {table.count:,}. Remove it, or give each its own table."
            raise Impossible(("hosts", index, "name"), problem)
        if table.name and table.name in names:
            raise Fault(("hosts", index, "name"), f"another host is called {shown(table.name)} too. Rename one.")
        names.add(table.name)
        runs = tuple(_run(run, keys.disk, ("hosts", index, "disks", at)) for at, run in enumerate(table.disks))
        kinds.append(Hosts(table.count, runs, table.rack or ("",), table.site or ("",), table.name or ""))
    hardware = Hardware(tuple(kinds))
    check_limit("hosts", len(hardware.disk_kinds), "kinds of disk", limits.DISK_KINDS, "Round capacities and ages.")
    check_limit("hosts", len(hardware.classes), "classes", limits.CLASSES, "Join those that no pool tells apart.")
    return hardware


def _run(own: DisksKeys, usual: CommonDiskKeys, place: Place) -> Disks:
    def missing(key: str, example: str) -> Fault:
        return Fault((*place, key), f'missing. Add it here or in [disk], such as {key} = "{example}".')

    life = own if _has_a_life(own) else usual
    if not _has_a_life(life):
        raise missing("afr", "1.5%")
    if (capacity := own.capacity or usual.capacity) is None:
        raise missing("capacity", "16 TB")
    disk = Disk(life.life(), capacity, age=usual.age if own.age is None else own.age)
    age_key, life_key = (dotted(place) if is_own else "disk" for is_own in (own.age is not None, life is own))
    check_age(f"{age_key}.age", disk.age, {f"{life_key}.lifetime": disk.lifetime})
    return Disks(own.count, disk, own.class_, own.per_device)


def _has_a_life(keys: LifeKeys) -> bool:
    return any(map(keys.has, LifeKeys.own_keys()))


def lost_units(texts: list[str], hardware: Hardware) -> tuple[tuple[Level, int], ...]:
    named, parents = cache(lambda level: _units_by_name(hardware, level)), cache(hardware.parents)
    units: dict[tuple[Level, int], str] = {}
    for text in texts:
        word, name = [*as_name(text).split(" ", 1), ""][:2]
        level = next((level for level in LEVELS if level == word.lower()), None)
        if level is None or not name:
            raise Fault("start.lost", f"{shown(text)} is not a unit. {_UNITS}")
        unit = level, _unit_named(hardware, level, name, named(level))
        if unit in units:
            raise Fault("start.lost", f"{shown(units[unit])} is there twice. Name each unit once.")
        units[unit] = text
    for (level, number), text in units.items():
        for above in LEVELS[LEVELS.index(level) + 1 :]:
            if outer := units.get((above, parents(level, above)[number])):
                raise Fault("start.lost", f"{shown(text)} is lost with {shown(outer)} already. Name only one of them.")
    return tuple(units)


def _units_by_name(hardware: Hardware, level: Level) -> dict[str, set[int]]:
    """Racks and sites go by their numbers only if they have no names, which are often numbers too."""
    units = defaultdict(set)
    for unit in range(hardware.count(level)):
        names = {hardware.name_of(level, unit).partition(" ")[2]}
        if level == "host":
            names.add(str(unit))
        elif level == "rack" and hardware.racks[unit][1]:
            names |= {hardware.racks[unit][1], "/".join(hardware.racks[unit])}
        for name in names:
            units[name].add(unit)
    return units


def _unit_named(hardware: Hardware, level: Level, name: str, units: dict[str, set[int]]) -> int:
    text, found, count = shown(f"{level} {name}"), sorted(units.get(name, ())), hardware.count(level)
    if len(found) == 1:
        return found[0]
    if found:
        others = [shown(hardware.name_of(level, unit)) for unit in found[:5]]
        advice = "Rename the one whose name is a number" if text in others else f"Write {listed(others)}"
        raise Fault("start.lost", f"{text} may be any of {counted(len(found), level)}. {advice}.")
    if not count:
        advice = "Disks share a device if they have a per_device."
    elif level in ("rack", "site") and "0" not in units:
        advice = f"It has {listed([shown(hardware.name_of(level, unit)) for unit in range(min(count, 5))], 'and')}"
        advice += ", among others." if count > 5 else "."
    else:
        guess = level == "host" and not name.isdigit() and nearest(name, units)
        advice = f'Did you mean "host {guess}"?' if guess else f"Its {level}s are numbered from 0 to {count - 1}."
    raise Impossible("start.lost", f"the cluster has no {text}. {advice}")
