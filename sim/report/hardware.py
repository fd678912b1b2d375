"""The picture of a system: its disks, what each holds, which are down, and what it still survives."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.model import ClusterScenario
from ..scenario.model import Scenario
from ..wording import counted
from . import system
from .blocks import Box, Hardware, more
from .cluster_picture import ClusterPicture, largest_pool

# The most that are drawn of each.
_PARTS, _GROUPS, _DISKS_IN_GROUP, _SPARES = 4, 6, 60, 12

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
        boxes += more(len(scenario.parts) - len(parts), "part")
    else:
        boxes = _boxes(scenario)
    drawn = set(_states(boxes))
    degraded = system.at_the_start(scenario)
    survives = f"{'When healthy, it' if degraded else 'It'} survives {system.survives(scenario)}."
    sentences = [*[f"It starts with {degraded}."] * bool(degraded), survives, *dict.fromkeys(map(_how_to_read, parts))]
    return Hardware(boxes, {state: words for state, words in _LEGEND.items() if state in drawn}, " ".join(sentences))


def _boxes(part: Scenario) -> list[Box]:
    if isinstance(part, ClusterScenario):
        return ClusterPicture(part.built).boxes
    assert isinstance(part, ArrayScenario)
    return _array(part)


def _how_to_read(part: Scenario) -> str:
    if isinstance(part, ClusterScenario):
        by_chance = " Which disks are down is left to chance." * bool(part.start.failed)
        pool = largest_pool(part.built)
        whose = f" of the pool {pool.name}" if pool.name else ""
        return f"The colours show where the shards of one group{whose} {'may ' * (not pool.homes)}lie.{by_chance}"
    assert isinstance(part, ArrayScenario)
    stripe = f"The colours show one stripe{', and each lies on other disks' * part.layout.declustered}."
    return stripe + " Disks that are down are drawn first, wherever they are." * bool(part.start.failed)


def _array(array: ArrayScenario) -> list[Box]:
    layout, spares = array.layout, array.spares
    boxes = [_group(array, index) for index in range(min(layout.groups, _GROUPS))]
    boxes += more(layout.groups - len(boxes), "group")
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
    return Box(f"{label}: {_margin(layout.parity, failed)}", disks, more(layout.disks - len(disks), "disk"))


def _margin(parity: int, failed: int) -> str:
    if failed > parity:
        return "data may be lost"
    if failed == parity:
        return "no failure to spare"
    return f"{parity - failed} more may fail" if failed else f"any {parity if parity > 1 else 'one'} may fail"


def _states(boxes: Sequence[Box]) -> Iterator[str]:
    for box in boxes:
        yield from (state for disk in box.disks for state in disk.split())
        yield from _states(box.boxes)
