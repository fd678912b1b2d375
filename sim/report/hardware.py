"""The picture of a system: its disks, what each holds, which are down, and what it still survives."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.uniform import UniformCluster
from ..scenario.model import Scenario
from ..wording import counted
from . import system
from .blocks import Box, Hardware

# The most that are drawn of each.
_PARTS, _GROUPS, _DISKS_IN_GROUP, _SPARES = 4, 6, 60, 12
_HOSTS, _DISKS_IN_HOST = 20, 12
_FEW = 8

_LEGEND = {
    "data": "data",
    "parity": "parity or copy",
    "other": "other data",
    "spare": "spare",
    "unlike": "unlike the rest",
    "rebuilding": "being rebuilt",
    "failed": "failed",
}


def hardware(scenario: Scenario) -> Hardware:
    parts = scenario.parts[:_PARTS]
    if scenario.kind == "composite":
        boxes = [Box(part.name, boxes=_boxes(part)) for part in parts]
        boxes += _more(len(scenario.parts) - len(parts), "part")
    else:
        boxes = _boxes(scenario)
    drawn = set(_states(boxes))
    degraded = system.at_the_start(scenario)
    survives = f"{'When healthy, it' if degraded else 'It'} survives {system.survives(scenario)}."
    sentences = [*[f"It starts with {degraded}."] * bool(degraded), survives, *dict.fromkeys(map(_how_to_read, parts))]
    return Hardware(boxes, {state: words for state, words in _LEGEND.items() if state in drawn}, " ".join(sentences))


def _boxes(part: Scenario) -> list[Box]:
    if isinstance(part, UniformCluster):
        return _cluster(part)
    assert isinstance(part, ArrayScenario)
    return _array(part)


def _how_to_read(part: Scenario) -> str:
    if isinstance(part, UniformCluster):
        by_chance = " Which disks are down is left to chance." * bool(part.start.failed)
        return f"The colours show where the shards of one group may lie.{by_chance}"
    assert isinstance(part, ArrayScenario)
    stripe = f"The colours show one stripe{', and each lies on other disks' * part.layout.declustered}."
    return stripe + " Disks that are down are drawn first, wherever they are." * bool(part.start.failed)


def _array(array: ArrayScenario) -> list[Box]:
    layout, spares = array.layout, array.spares
    boxes = [_group(array, index) for index in range(min(layout.groups, _GROUPS))]
    boxes += _more(layout.groups - len(boxes), "group")
    if spares and spares.hot and layout.distributed_spares is None:
        whose = " for each group" if spares.per_group and layout.groups > 1 else ""
        boxes.append(Box(counted(spares.hot, "hot spare") + whose, ["spare"] * min(spares.hot, _SPARES)))
    return boxes


def _group(array: ArrayScenario, index: int) -> Box:
    layout, failed = array.layout, 0 if index else array.start.failed
    sets = layout.disks // 2 if layout.mirrored_sets else 1
    disks = ["data"] * layout.data * sets + ["parity"] * layout.parity * sets
    disks += ["other"] * (layout.filled_disks - len(disks)) + ["spare"] * (layout.distributed_spares or 0)
    for slot in range(array.first_kinds[0].count, layout.disks):
        disks[slot] += " unlike"
    disks[:failed] = ["failed" if array.start.rebuilt is None else "rebuilding"] * failed
    label = f"Group {index + 1}" if layout.groups > 1 else "Disks"
    if len(disks) > _DISKS_IN_GROUP:  # the long runs of like disks are cut, so that every state is still there
        runs = [list(run) for _, run in groupby(disks)]
        disks = [disk for run in runs for disk in run[: _DISKS_IN_GROUP // len(runs)]]
    return Box(f"{label}: {_margin(layout.parity, failed)}", disks, _more(layout.disks - len(disks), "disk"))


def _margin(parity: int, failed: int) -> str:
    if failed > parity:
        return "data may be lost"
    if failed == parity:
        return "no failure to spare"
    return f"{parity - failed} more may fail" if failed else f"any {parity if parity > 1 else 'one'} may fail"


def _cluster(cluster: UniformCluster) -> list[Box]:
    topology, shards = cluster.topology, _one_group(cluster)
    per_host, per_rack = topology.disks_per_host, topology.hosts_per_rack
    # Hosts that hold a shard are drawn however many they are.
    holders = {disk // per_host for disk in shards}
    racks = max(min(topology.racks, _HOSTS // 2), max(holders) // per_rack + 1)
    hosts = max(min(per_rack, _HOSTS // racks), max(host % per_rack for host in holders) + 1)
    disks = max(min(per_host, _DISKS_IN_HOST), max(disk % per_host for disk in shards) + 1)
    drawn = [rack * per_rack + host for host in range(hosts) for rack in range(racks)]
    from_the_end = [host * per_host + disk for disk in reversed(range(disks)) for host in drawn]
    states = shards | dict.fromkeys(
        sorted(from_the_end, key=shards.__contains__)[: _down(cluster, len(from_the_end))], "failed"
    )

    def host_box(host: int) -> Box:
        own = [states.get(host * per_host + disk, "other") for disk in range(disks)]
        return Box(f"Host {host + 1}", own, _more(per_host - disks, "disk"))

    def rack_box(rack: int) -> Box:
        own = [host_box(rack * per_rack + host) for host in range(hosts)]
        return Box(f"Rack {rack + 1}", boxes=own + _more(per_rack - hosts, "host"))

    if topology.racks == 1:
        return list(rack_box(0).boxes)
    return [*map(rack_box, range(racks)), *_more(topology.racks - racks, "rack")]


def _down(cluster: UniformCluster, drawn: int) -> int:
    """How many of the disks that are drawn are shown as failed: all of a few, or else their share."""
    failed = cluster.start.failed
    return max(min(failed, _FEW), round(failed * drawn / cluster.disks))


def _one_group(cluster: UniformCluster) -> dict[int, str]:
    """For the disks of a group that keeps the placement rule, what each holds."""
    topology, placement, code = cluster.topology, cluster.placement, cluster.code
    if placement.in_sets:
        homes = cluster.sets[0].tolist()
    elif placement.domain == "disk":
        homes = [turn % topology.hosts * topology.disks_per_host + turn // topology.hosts for turn in range(code.width)]
    else:
        size = topology.disks_in(placement.domain)
        step, shares = size // topology.room_in(placement.domain), placement.shares(code.width)
        homes = [domain * size + shard * step for domain, share in enumerate(shares) for shard in range(share)]
    return {disk: "data" if position < code.data else "parity" for position, disk in enumerate(homes)}


def _more(count: int, noun: str) -> list[Box]:
    return [Box(f"and {counted(count, f'more {noun}')}")] if count > 0 else []


def _states(boxes: Sequence[Box]) -> Iterator[str]:
    for box in boxes:
        yield from (state for disk in box.disks for state in disk.split())
        yield from _states(box.boxes)
