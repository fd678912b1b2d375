"""From checked keys to a cluster's pools: their codes, rules, groups, shards and lanes."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .. import limits
from ..codes import DIGITS, bad_code, minio_code, minio_parity, read_code
from ..distributions import Distribution, Fixed
from ..faults import Fault, Impossible, at, check_limit, require, shown
from ..maps import DiskMap
from ..model import Level
from ..numerals import tidy
from ..typical import SHARDS_ON_A_DISK
from .code import Code
from .hardware import NO_DEVICE, Hardware
from .pools import Pool, Rule
from .schema import ClusterKeys, CodeKeys, PlacementKeys, RepairKeys
from .topology import in_sets

Keys = TypeVar("Keys", CodeKeys, PlacementKeys)

_LRC = re.compile(rf"lrc ?[(\[ -]? ?{DIGITS} ?[,;+-] ?{DIGITS} ?[,;+-] ?{DIGITS} ?[)\]]?")


def assemble_pools(keys: ClusterKeys, hardware: Hardware) -> tuple[Pool, ...]:
    pools, speeds = list[Pool](), []
    for name, layout, placement, rebuild in _tables(keys):
        if any(pool.name == name for pool in pools):
            raise Fault(("pool", len(pools), "name"), f"another pool is called {shown(name)} too. Rename one.")
        with at(("pool", name)) if keys.pool else nullcontext():
            pools.append(_pool(keys, name, layout, placement, rebuild, hardware))
        speeds.append(rebuild.write_speed)
    return tuple(_with_lanes(pool, keys, pools, speeds, hardware) for pool in pools)


def _tables(keys: ClusterKeys) -> Iterator[tuple[str, CodeKeys, PlacementKeys, RepairKeys]]:
    if not keys.pool:
        yield "", keys.layout, keys.placement, keys.rebuild
    for pool in keys.pool or ():
        speed = (pool.rebuild and pool.rebuild.write_speed) or keys.rebuild.write_speed
        rebuild = keys.rebuild.model_copy(update={"write_speed": speed})
        yield pool.name, _overridden(keys.layout, pool.layout), _overridden(keys.placement, pool.placement), rebuild


def _overridden(shared: Keys, own: Keys | None) -> Keys:
    """A pool's own key also displaces those of the file that say the same thing in another way."""
    if own is None:
        return shared
    given = own.model_fields_set
    displaced = {rival for key in given for rival in own.rivals_of(key)}
    return own.model_copy(update={key: getattr(shared, key) for key in shared.model_fields_set - given - displaced})


def _pool(
    keys: ClusterKeys, name: str, layout: CodeKeys, placement: PlacementKeys, rebuild: RepairKeys, hardware: Hardware
) -> Pool:
    """It has one lane for now."""
    capacities = hardware.capacities(placement.class_)
    if not (disks := int(np.count_nonzero(capacities))):
        raise Impossible("placement.class", f"no disk is of the class {shown(placement.class_)}.")
    code = code_of(layout, _count(hardware, placement.class_, "host"), disks)
    rule, homes, are_sets = _rule(placement, code, hardware), placement.map, has_sets(layout, placement)
    if are_sets:
        homes = _sets(placement, code, hardware)
    elif not homes and not rule.fits(hardware):
        raise Impossible("layout.code", f"{code.name} cannot be placed.")
    raw = _raw_bytes(keys, layout, code, float(capacities.sum()))
    if homes:
        groups = len(homes)
    elif placement.shard:
        groups = rounded_down(
            require(raw, "disk.capacity", "placement.shard", '"16 TB"') / code.width / placement.shard
        )
    else:
        groups = int(placement.groups or disks * SHARDS_ON_A_DISK // code.width)
    shard_bytes = raw and raw / (groups * code.width)
    if rebuild.time is not None and (keys.hosts or keys.pool):
        raise Fault("rebuild.time", "[[hosts]] and [[pool]] need rebuild.write_speed in its place.")
    return Pool(
        name=name,
        code=code,
        groups=groups,
        rule=rule,
        shard_bytes=shard_bytes,
        rebuild_time=rebuild_time(rebuild, shard_bytes),
        lanes=1,
        homes=homes,
        in_sets=are_sets,
        stand_ins="none" if are_sets else placement.stand_ins,
        min_shards=min_shards(layout.min_shards, code),
    )


def _count(hardware: Hardware, device_class: str | None, level: Level) -> int:
    """The units that have a disk of the class."""
    return int(np.count_nonzero(hardware.added_up(level, hardware.capacities(device_class))))


def _rule(placement: PlacementKeys, code: Code, hardware: Hardware) -> Rule:
    if placement.rule is None:
        rule = Rule.by_domain(
            placement.domain, min(placement.per_domain or 1, code.width), code.width, placement.class_
        )
    else:
        rule = Rule.of(placement.rule, placement.class_)
    if (picks := math.prod(step.count for step in rule.steps)) < code.width:
        raise Impossible("placement.rule", f"it draws {picks} disks, and {code.name} has {code.width} shards.")
    devices = hardware.holders["device"][hardware.capacities(placement.class_) > 0]
    if "device" in rule.limits and NO_DEVICE in devices:
        raise Impossible("placement.rule", "it names devices, and some of the pool's disks have none.")
    return rule


def has_sets(layout: CodeKeys, placement: PlacementKeys) -> bool:
    is_minio = minio_parity(layout.code or "") is not None
    return placement.groups == "sets" or (is_minio and not (placement.groups or placement.shard or placement.map))


def _sets(placement: PlacementKeys, code: Code, hardware: Hardware) -> DiskMap:
    if (topology := hardware.topology_of(placement.class_)) is None:
        raise Impossible("placement.groups", '"sets" needs hardware that is all alike.')
    in_sets(topology, code, placement.domain, placement.per_domain)
    disks = hardware.by_place[hardware.capacities(placement.class_)[hardware.by_place] > 0]
    return DiskMap(map(tuple, disks[topology.sets(placement.domain, code.width)].tolist()))


def _raw_bytes(keys: ClusterKeys, layout: CodeKeys, code: Code, capacity: float) -> float | None:
    """In all of a pool's shards."""
    if layout.data:
        return layout.data * code.width / code.data
    is_plain = not (keys.hosts or keys.pool)
    if not (is_plain or (len(keys.pool or ()) < 2 and "fill" in keys.cluster.model_fields_set)):
        raise Fault("layout.data", 'missing. Add the user data, such as data = "200 TB".')
    return capacity * keys.cluster.fill if keys.hosts or keys.disk.capacity else None


def rebuild_time(rebuild: RepairKeys, shard_bytes: float | None) -> Distribution:
    if rebuild.time is not None:
        return rebuild.time
    if rebuild.write_speed is None:
        raise Fault(
            "rebuild.write_speed", 'missing. Add write_speed = "40 MB/s" for a shard, or time = "8 h" for a disk.'
        )
    return Fixed(
        require(shard_bytes, "disk.capacity", "rebuild.write_speed", 'capacity = "16 TB"') / rebuild.write_speed
    )


def _with_lanes(
    pool: Pool, keys: ClusterKeys, pools: Sequence[Pool], speeds: Sequence[float | None], hardware: Hardware
) -> Pool:
    sharing = [
        (each, speed) for each, speed in zip(pools, speeds, strict=True) if each.device_class == pool.device_class
    ]
    disks, hosts, racks = (_count(hardware, pool.device_class, level) for level in ("disk", "host", "rack"))
    reads, speed = max(each.code.reads for each, _ in sharing), max(speed or 0.0 for _, speed in sharing)
    lanes = lanes_of(keys, disks, hosts, racks, reads, speed, all(each.in_sets for each, _ in sharing))
    return replace(pool, lanes=lanes, share=min(1.0, lanes * disks / pool.shards) if keys.rebuild.time else 1.0)


def lanes_of(
    keys: ClusterKeys, disks: int, hosts: int, racks: int, reads: float, speed: float | None, in_sets: bool
) -> int:
    """A rebuild keeps a disk busy for each shard that it reads or writes, and all that it reads crosses the network."""
    lanes = disks if in_sets else disks / (reads + 1)
    for name, count, bandwidth in (("host", hosts, keys.host.bandwidth), ("rack", racks, keys.rack.bandwidth)):
        if bandwidth == math.inf:
            continue
        if not speed:
            raise Fault(f"{name}.bandwidth", "it needs rebuild.write_speed. Give that in place of rebuild.time.")
        lanes = min(lanes, count * bandwidth / (reads * speed))
    return keys.rebuild.at_once or max(rounded_down(lanes), 1)


def rounded_down(amount: float) -> int:
    """A whole number must not lose 1 to the rounding of decimal sizes and speeds."""
    return math.floor(amount * (1 + 1e-14))


def code_of(layout: CodeKeys, hosts: int, disks: int) -> Code:
    if (text := layout.code) is None:
        raise Fault("layout.code", 'missing. Add the code, such as "4+2" (data and parity shards) or "3x" (copies).')
    if match := _LRC.fullmatch(tidy(text).lower()):
        code = _lrc(*map(int, match.groups()))
    elif (parity := minio_parity(text)) is not None:
        code = Code(*minio_code(parity, hosts, disks))
    elif spelt := read_code(text):
        code = Code(*spelt)
    else:
        raise bad_code(
            f'{shown(text)} is not a code of a cluster. Write data and parity shards like "4+2", copies like "3x", '
            'or data shards, local groups and global parities like "lrc(12,2,2)".'
        )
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


def min_shards(least: int | None, code: Code) -> int | None:
    if least is not None and least > code.width:
        raise Impossible("layout.min_shards", f"a group of {code.name} has only {code.width} shards. Give no more.")
    return least
