"""From checked keys to a `ClusterScenario`: the defaults that follow from other keys, and what keys need."""

import math
import re

from .. import limits
from ..codes import DIGITS, bad_code, minio_code, minio_parity, read_code
from ..distributions import Fixed
from ..document import Document
from ..faults import Fault, Impossible, check_limit, require, shown
from ..model import Disk, Errors, Scrub, Start
from ..numerals import tidy
from ..schema import SLACK, check_times
from ..typical import SHARDS_ON_A_DISK
from .code import Code
from .model import ClusterScenario, ClusterShock, Enclosure, Repair
from .schema import ClusterKeys, EnclosureKeys, TopologyKeys
from .topology import Placement, Topology, in_sets, random_placement

_LRC = re.compile(rf"lrc ?[(\[ -]? ?{DIGITS} ?[,;+-] ?{DIGITS} ?[,;+-] ?{DIGITS} ?[)\]]?")


def assemble_cluster(keys: ClusterKeys, document: Document) -> ClusterScenario:
    """With `layout.usable`, it has the fewest hosts that hold so much data and can be placed."""
    if keys.cluster.hosts is not None:
        if keys.layout.usable is not None:
            raise Fault("layout.usable", "cluster.hosts is given too, and they exclude each other. Remove one of them.")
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
        if minio_parity(keys.layout.code) is None:  # MinIO's code changes with the number of hosts
            in_rack = max(in_rack, math.ceil(wanted * (1 + cluster.overhead) / raw))
    raise faults[-1] if isinstance(faults[-1], Impossible) else faults[0]


def _assemble(keys: ClusterKeys, hosts: int, document: Document) -> ClusterScenario:
    topology = _topology(keys.cluster, hosts)
    code = _code(keys.layout.code, topology)
    placement = _placement(keys, topology, code)
    scenario = ClusterScenario(
        name=keys.name or "",
        mission=keys.mission,
        start=keys.start.into(Start),
        topology=topology,
        fill=keys.cluster.fill,
        code=code,
        placement=placement,
        disk=keys.disk.into(Disk, lifetime=keys.disk.life()),
        disk_replacement=keys.disk.replacement or Fixed(0.0),
        host=_enclosure(keys.host, "host"),
        rack=_enclosure(keys.rack, "rack"),
        rebuild=_repair(keys, topology, code, placement),
        errors=_errors(keys),
        scrub=keys.scrub.into(Scrub) if keys.scrub.interval or keys.scrub.delay else None,
        shock=keys.shock.into(ClusterShock) if keys.shock.can_kill() else None,
        min_shards=_min_shards(keys.layout.min_shards, code),
        document=document,
    )
    check_times(scenario)
    if keys.start.failed > topology.disks:
        raise Fault("start.failed", f"the cluster has only {topology.disks:,} disks. Lower it.")
    if scenario.shard_bytes is not None and scenario.shard_bytes < 1:
        raise Fault("disk.capacity", "a shard would be under 1 B. Raise it or cluster.fill, or use fewer groups.")
    return scenario


def _rounded_down(amount: float) -> int:
    """A whole number must not lose 1 to the rounding of decimal sizes and speeds."""
    return math.floor(amount * (1 + 1e-14))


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


def _code(text: str, topology: Topology) -> Code:
    if match := _LRC.fullmatch(tidy(text).lower()):
        code = _lrc(*map(int, match.groups()))
    elif (parity := minio_parity(text)) is not None:
        code = Code(*minio_code(parity, topology.hosts, topology.disks))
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


def _placement(keys: ClusterKeys, topology: Topology, code: Code) -> Placement:
    given = keys.placement
    is_minio = minio_parity(keys.layout.code) is not None
    if given.groups == "sets" or (is_minio and not given.groups and not given.shard):
        return in_sets(topology, code, given.domain, given.per_domain)
    groups = given.groups or topology.disks * SHARDS_ON_A_DISK // code.width
    if given.shard:
        stored = topology.disks * keys.disk.capacity_for("placement.shard") * keys.cluster.fill
        groups = _rounded_down(stored / (code.width * given.shard))
    is_sized = keys.layout.usable is not None
    placement = random_placement(topology, code, groups, given.domain, given.per_domain or 1, is_sized)
    if groups < 1:
        raise Fault("placement.shard", "the cluster has no room for one group of such shards. Lower it.")
    if groups > limits.PLACEMENT_GROUPS:
        raise Fault(
            "placement.shard",
            f"it gives {groups:.3g} groups, which is over the limit of {limits.PLACEMENT_GROUPS:g}. Raise it.",
        )
    return placement


def _enclosure(keys: EnclosureKeys, name: str) -> Enclosure:
    if keys.outage_every == math.inf:
        return keys.into(Enclosure, outage=Fixed(0.0))
    outage = require(keys.outage, f"{name}.outage", f"{name}.outage_every", 'outage = "30 min"')
    if outage.mean == math.inf:
        raise Fault(f"{name}.outage", "its mean is infinite. Give a distribution with a lighter tail.")
    return keys.into(Enclosure)


def _min_shards(least: int | None, code: Code) -> int | None:
    if least is not None and least > code.width:
        raise Impossible("layout.min_shards", f"a group of {code.name} has only {code.width} shards. Give no more.")
    return least


def _repair(keys: ClusterKeys, topology: Topology, code: Code, placement: Placement) -> Repair:
    rebuild, shards_per_disk = keys.rebuild, placement.groups * code.width / topology.disks
    limit = _lanes(keys, topology, code, placement)
    lanes = rebuild.at_once or limit
    if rebuild.time is not None:
        return rebuild.into(Repair, lanes=lanes, share=min(1.0, lanes / shards_per_disk))
    if rebuild.write_speed is None:
        raise Fault(
            "rebuild.write_speed", 'missing. Add write_speed = "40 MB/s" for a shard, or time = "8 h" for a disk.'
        )
    shard_bytes = keys.disk.capacity_for("rebuild.write_speed") * keys.cluster.fill / shards_per_disk
    return rebuild.into(Repair, time=Fixed(shard_bytes / rebuild.write_speed), lanes=lanes)


def _lanes(keys: ClusterKeys, topology: Topology, code: Code, placement: Placement) -> int:
    """A rebuild keeps a disk busy for each shard that it reads or writes, and all that it reads crosses the network."""
    lanes = topology.disks if placement.in_sets else topology.disks / (code.reads + 1)
    for name, count, bandwidth in (
        ("host", topology.hosts, keys.host.bandwidth),
        ("rack", topology.racks, keys.rack.bandwidth),
    ):
        if bandwidth == math.inf:
            continue
        if keys.rebuild.write_speed is None:
            raise Fault(f"{name}.bandwidth", "it needs rebuild.write_speed. Give that in place of rebuild.time.")
        lanes = min(lanes, count * bandwidth / (code.reads * keys.rebuild.write_speed))
    return max(_rounded_down(lanes), 1)


def _errors(keys: ClusterKeys) -> Errors:
    errors = keys.errors
    if errors.per_bit_read:
        keys.disk.capacity_for("errors.per_bit_read")
    if errors.latent_every < math.inf and keys.scrub.delay is None:
        require(keys.scrub.interval, "scrub.interval", "in a cluster errors.latent_every", '"1 week"')
    return errors.into(Errors)
