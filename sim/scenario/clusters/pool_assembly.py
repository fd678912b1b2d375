"""From checked keys to a cluster's pools: their groups, shards and lanes."""

import math
from dataclasses import replace

from .. import limits
from ..distributions import Distribution, Fixed
from ..faults import Fault, at, both_given, require, shown
from ..maps import check_shards
from ..typical import SHARDS_ON_A_DISK
from .code import Code
from .code_assembly import min_shards
from .hardware import Hardware
from .misfits import refusal
from .placing import Misfit, placed
from .pool_keys import PoolView
from .pools import Pool
from .schema import ClusterKeys, PlacementKeys


def assemble_pools(keys: ClusterKeys, hardware: Hardware) -> tuple[Pool, ...]:
    if keys.rebuild.time is not None and (keys.hosts or keys.pool):
        raise Fault("rebuild.time", '[[hosts]] and [[pool]] need write_speed in its place, such as "40 MB/s".')
    views, pools, mapped = PoolView.all_of(keys), list[Pool](), 0
    for view in views:
        if any(pool.name == view.name for pool in pools):
            raise Fault(("pool", len(pools), "name"), f"another pool is called {shown(view.name)} too. Rename one.")
        with view.faults():
            with at(("placement", "map")):
                check_shards(mapped := mapped + (view.placement.map.shards if view.placement.map else 0))
            pools.append(_pool(view, hardware))
    return tuple(_with_lanes(pool, list(zip(pools, views, strict=True)), hardware) for pool in pools)


def _pool(view: PoolView, hardware: Hardware) -> Pool:
    """It has one lane for now."""
    try:
        code, rule, homes, in_sets = placed(view, hardware)
    except Misfit as misfit:
        raise refusal(misfit, view, hardware) from None
    raw = _raw_bytes(view, code, hardware)
    groups = len(homes) if homes else groups_of(view.placement, code, hardware.count_of(rule.device_class, "disk"), raw)
    shard_bytes = raw and raw / (groups * code.width)
    check_shard(shard_bytes, "layout.data" if view.layout.data else "disk.capacity")
    if view.write_speed is None and (view.own or view.file.hosts):
        raise Fault("rebuild.write_speed", 'missing. Add the pace of one shard\'s rebuild, such as "40 MB/s".')
    return Pool(
        name=view.name,
        code=code,
        groups=groups,
        rule=rule,
        shard_bytes=shard_bytes,
        rebuild_time=rebuild_time(view.file.rebuild.time, view.write_speed, shard_bytes),
        lanes=1,
        homes=homes,
        in_sets=in_sets,
        stand_ins="none" if in_sets else view.placement.stand_ins,
        min_shards=min_shards(view.layout.min_shards, code),
    )


def _raw_bytes(view: PoolView, code: Code, hardware: Hardware) -> float | None:
    """In all of a pool's shards."""
    keys, layout = view.file, view.layout
    if layout.usable and (keys.hosts or keys.pool or layout.data or view.placement.map):
        other = "[[hosts]]" if keys.hosts else "[[pool]]" if keys.pool else "layout.data" if layout.data else "a map"
        raise both_given("layout.usable", other, "Give the number of hosts, and the data in layout.data.")
    if keys.layout.data and keys.cluster.has("fill"):
        raise both_given("cluster.fill", "layout.data")
    if layout.data:
        return layout.data * code.width / code.data
    is_lone = len(keys.pool or ()) < 2
    if (keys.hosts or keys.pool) and not (is_lone and keys.cluster.has("fill")):
        other = ", or the share of the disks that is in use, as cluster.fill" if is_lone else ""
        raise Fault("layout.data", f'missing. Add the user data, such as data = "200 TB"{other}.')
    capacity = float(hardware.capacities(view.placement.class_).sum())
    return capacity * keys.cluster.fill if keys.hosts or keys.disk.capacity else None


def groups_of(placement: PlacementKeys, code: Code, disks: int, raw_bytes: float | None) -> int:
    """Of those that are placed at random."""
    if not placement.shard:
        return int(placement.groups or disks * SHARDS_ON_A_DISK // code.width)
    stored = require(raw_bytes, "disk.capacity", "placement.shard", 'capacity = "16 TB"')
    groups = _rounded_down(stored / (code.width * placement.shard))
    if groups < 1:
        raise Fault("placement.shard", "the cluster has no room for one group of such shards. Lower it.")
    if groups > limits.PLACEMENT_GROUPS:
        raise Fault(
            "placement.shard",
            f"it gives {groups:.3g} groups, which is over the limit of {limits.PLACEMENT_GROUPS:g}. Raise it.",
        )
    return groups


def check_shard(size: float | None, key: str) -> None:
    if size is not None and size < 1:
        raised = "it" if key == "layout.data" else "it or cluster.fill"
        raise Fault(key, f"a shard would be under 1 B. Raise {raised}, or use fewer groups.")


def rebuild_time(time: Distribution | None, speed: float | None, shard_bytes: float | None) -> Distribution:
    if time is not None:
        return time
    if speed is None:
        raise Fault(
            "rebuild.write_speed", 'missing. Add write_speed = "40 MB/s" for a shard, or time = "8 h" for a disk.'
        )
    return Fixed(require(shard_bytes, "disk.capacity", "rebuild.write_speed", 'capacity = "16 TB"') / speed)


def _with_lanes(pool: Pool, pools: list[tuple[Pool, PoolView]], hardware: Hardware) -> Pool:
    sharing, views = zip(*(each for each in pools if each[0].device_class == pool.device_class), strict=True)
    disks, hosts, racks = (hardware.count_of(pool.device_class, level) for level in ("disk", "host", "rack"))
    reads, speed = max(each.code.reads for each in sharing), max(view.write_speed or 0.0 for view in views)
    keys = views[0].file
    lanes = lanes_of(keys, disks, hosts, racks, reads, speed, all(each.in_sets for each in sharing))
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
    return keys.rebuild.at_once or max(_rounded_down(lanes), 1)


def _rounded_down(amount: float) -> int:
    """A whole number must not lose 1 to the rounding of decimal sizes and speeds."""
    return math.floor(amount * (1 + 1e-14))
