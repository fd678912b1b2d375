"""From checked keys to a `ClusterScenario`: the defaults that follow from other keys, and what keys need."""

import math
from dataclasses import replace
from typing import Any

from .. import limits
from ..codes import minio_parity
from ..distributions import Fixed
from ..document import Document
from ..faults import Fault, Impossible, both_given, check_limit, require
from ..model import Disk, Errors, Level, Scrub, Start
from ..schema import SLACK, check_times
from .built import BuiltCluster, Healing
from .code import Code
from .code_assembly import code_of, has_sets, min_shards
from .hardware import Hardware
from .hardware_assembly import assemble_hardware, lost_units
from .model import ClusterScenario, ClusterShock, Enclosure
from .pool_assembly import assemble_pools, check_shard, groups_of, lanes_of, rebuild_time
from .pool_keys import PoolView
from .schema import ClusterKeys, EnclosureKeys, TopologyKeys
from .topology import UNIFORM_LEVELS, Placement, Topology, in_sets, random_placement
from .uniform import Repair, UniformCluster


def assemble_cluster(keys: ClusterKeys, document: Document) -> ClusterScenario:
    """With `layout.usable`, it has the fewest hosts that hold so much data and can be placed."""
    if keys.hosts:
        return _built(keys, assemble_hardware(keys, keys.hosts), document)
    if keys.cluster.disks_per_host is None:
        raise Fault("cluster.disks_per_host", "missing. Add the number of disks in each host, or describe [[hosts]].")
    if keys.cluster.hosts is not None:
        if keys.layout.usable is not None:
            raise both_given("layout.usable", "cluster.hosts")
        return _assemble(keys, keys.cluster.hosts, document)
    if keys.layout.usable is None:
        raise Fault("cluster.hosts", "missing. Add the number of hosts in the whole cluster, or give layout.usable.")
    racks = keys.cluster.racks
    raw = racks * keys.cluster.disks_per_host * keys.disk.capacity_for("layout.usable") * keys.cluster.fill
    wanted = SLACK * keys.layout.usable
    in_rack, faults = math.ceil(wanted / raw), list[Fault]()
    while len(faults) < limits.SHARDS_IN_GROUP:  # if so many more hosts cannot place a group, no number can
        hosts = in_rack * racks
        if hosts * keys.cluster.disks_per_host > limits.CLUSTER_DISKS:
            faults.append(Fault("layout.usable", f"it needs over {limits.CLUSTER_DISKS:,} disks, the limit. Lower it."))
            break
        in_rack += 1
        try:
            cluster = _assemble(keys, hosts, document)
        except Fault as fault:
            faults.append(fault)
            continue
        if (cluster.usable_bytes or 0) >= wanted:
            return cluster
        faults.clear()
        if minio_parity(keys.layout.code or "") is None:  # MinIO's code changes with the number of hosts
            in_rack = max(in_rack, math.ceil(wanted * (1 + cluster.overhead) / raw))
    raise faults[-1] if isinstance(faults[-1], Impossible) else faults[0]


def _assemble(keys: ClusterKeys, hosts: int, document: Document) -> ClusterScenario:
    topology, disk = _topology(keys.cluster, hosts), keys.disk.into(Disk, lifetime=keys.disk.life())
    if not _is_uniform(keys):
        return _built(keys, Hardware.uniform(topology, disk), document)
    domain = keys.placement.level(has_sites=False)
    code = code_of(keys.layout, keys.placement, topology.hosts, topology.disks, topology.count(domain))
    placement = _placement(keys, topology, code, domain)
    scenario = UniformCluster(
        topology=topology,
        fill=keys.cluster.fill,
        code=code,
        placement=placement,
        disk=disk,
        rebuild=_repair(keys, topology, code, placement),
        min_shards=min_shards(keys.layout.min_shards, code),
        start=Start(keys.start.failed),
        **_common_fields(keys, document),
    )
    _check(scenario)
    check_shard(scenario.shard_bytes, "disk.capacity")
    return scenario


def _is_uniform(keys: ClusterKeys) -> bool:
    placement, enclosures = keys.placement, (keys.device, keys.host, keys.rack, keys.site)
    return not (
        keys.pool
        or keys.layout.data
        or keys.start.lost
        or keys.rebuild.per_disk
        or any((placement.rule, placement.class_, placement.map, placement.stand_ins != "anywhere"))
        or placement.level(has_sites=False) not in UNIFORM_LEVELS
        or keys.shock.within == "site"
        or any(enclosure.delay for enclosure in enclosures)
        or keys.device.model_fields_set | keys.site.model_fields_set
    )


def _built(keys: ClusterKeys, hardware: Hardware, document: Document) -> BuiltCluster:
    scenario = BuiltCluster(
        hardware=hardware,
        pools=assemble_pools(keys, hardware),
        rebuild=keys.rebuild.into(Healing),
        device=_enclosure(keys.device, "device"),
        site=_enclosure(keys.site, "site"),
        start=Start(keys.start.failed, lost=lost_units(keys.start.lost or [], hardware)),
        **_common_fields(keys, document),
    )
    _check(scenario)
    if scenario.shards > limits.LISTED_SHARDS and scenario.likeness is None:
        _, view = max(zip(scenario.pools, PoolView.all_of(keys), strict=True), key=lambda pair: pair[0].shards)
        raise Fault(
            view.place("placement.shard" if view.placement.shard else "placement.groups"),
            f"{scenario.shards:,} shards are over the limit of {limits.LISTED_SHARDS:,}, which only a uniform cluster "
            "may pass. Use fewer groups.",
        )
    return scenario


def _common_fields(keys: ClusterKeys, document: Document) -> dict[str, Any]:
    return {
        "name": keys.name or "",
        "mission": keys.mission,
        "disk_replacement": keys.disk.replacement or Fixed(0.0),
        "host": _enclosure(keys.host, "host"),
        "rack": _enclosure(keys.rack, "rack"),
        "errors": _errors(keys),
        "scrub": keys.scrub.into(Scrub) if keys.scrub.interval or keys.scrub.delay else None,
        "shock": keys.shock.into(ClusterShock) if keys.shock.can_kill() else None,
        "document": document,
    }


def _check(scenario: ClusterScenario) -> None:
    check_times(scenario)
    if (surplus := scenario.failed_at_start - scenario.disks) > 0:
        others = " outside start.lost" if scenario.start.lost else ""
        raise Fault(
            "start.failed", f"the cluster has only {scenario.start.failed - surplus:,} disks{others}. Lower it."
        )


def _topology(keys: TopologyKeys, hosts: int) -> Topology:
    topology = keys.into(Topology, hosts=hosts)
    check_limit("cluster.hosts", topology.disks, "disks", limits.CLUSTER_DISKS, "Describe one pool or cell.")
    if hosts % keys.racks:
        raise Impossible(
            "cluster.racks",
            f"{hosts:,} hosts do not divide among {keys.racks:,} racks. cluster.hosts counts the whole cluster: "
            f"set cluster.hosts = {hosts + -hosts % keys.racks}.",
        )
    return topology


def _placement(keys: ClusterKeys, topology: Topology, code: Code, domain: Level) -> Placement:
    given, capacity = keys.placement, keys.disk.capacity
    if has_sets(keys.layout, given):
        return in_sets(topology, code, domain, given.per_domain)
    placement = random_placement(topology, code, 1, domain, given.per_domain or 1, keys.layout.usable is not None)
    stored = capacity and topology.disks * capacity * keys.cluster.fill
    return replace(placement, groups=groups_of(given, code, topology.disks, stored))


def _enclosure(keys: EnclosureKeys, name: str) -> Enclosure:
    if keys.outage_every == math.inf:
        return keys.into(Enclosure, outage=Fixed(0.0))
    outage = require(keys.outage, f"{name}.outage", f"{name}.outage_every", 'outage = "30 min"')
    if outage.mean == math.inf:
        raise Fault(f"{name}.outage", "its mean is infinite. Give a distribution with a lighter tail.")
    return keys.into(Enclosure)


def _repair(keys: ClusterKeys, topology: Topology, code: Code, placement: Placement) -> Repair:
    rebuild, shards_per_disk = keys.rebuild, placement.groups * code.width / topology.disks
    counts = topology.disks, topology.hosts, topology.racks
    lanes = lanes_of(keys, *counts, code.reads, rebuild.write_speed, placement.in_sets)
    shard_bytes = keys.disk.capacity and keys.disk.capacity * keys.cluster.fill / shards_per_disk
    time = rebuild_time(rebuild.time, rebuild.write_speed, shard_bytes)
    return rebuild.into(
        Repair, time=time, lanes=lanes, share=min(1.0, lanes / shards_per_disk) if rebuild.time else 1.0
    )


def _errors(keys: ClusterKeys) -> Errors:
    errors = keys.errors
    if errors.per_bit_read and not keys.hosts:
        keys.disk.capacity_for("errors.per_bit_read")
    if errors.latent_every < math.inf and keys.scrub.delay is None:
        require(keys.scrub.interval, "scrub.interval", "in a cluster errors.latent_every", '"1 week"')
    return errors.into(Errors)
