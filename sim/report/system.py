"""A system in plain words: what it survives, how soon it heals, and what its scenario takes for granted."""

import math
from collections.abc import Callable
from dataclasses import replace

from .. import wording
from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.built import BuiltCluster
from ..scenario.clusters.model import ClusterScenario
from ..scenario.clusters.pools import Pool
from ..scenario.describe import describe, lost_units
from ..scenario.distributions import Exponential
from ..scenario.model import Scenario
from ..wording import counted, listed
from .blocks import Facts, Rows
from .remarks import MOST_PARTS

_QUORUM = (
    "A high layout.min_shards protects the writes that arrive while a group is short of shards. Those are not "
    "modelled, so the figures show its price in availability, and not its gain."
)
_STAND_INS = {
    "anywhere": "onto any disk that keeps the placement rule, and goes home to the new disk at no risk",
    "nearest": "as near to its home as the placement rule allows, and goes home to the new disk at no risk",
    "none": "in place, once its slot has a new disk",
}


def description(scenario: Scenario) -> str:
    """In a few lines, however many parts it has."""
    if len(parts := scenario.parts) <= MOST_PARTS:
        return describe(scenario)
    size = f" and {wording.size_text(scenario.usable_bytes)} of usable space" if scenario.usable_bytes else ""
    return f"{len(parts):,} parts, with {counted(scenario.disks, 'disk')}{size} in all"


def facts(scenario: Scenario, *, briefly: bool = False) -> Rows:
    """After a degraded start, a system survives less than its code promises."""
    degraded = at_the_start(scenario)
    yield "Survives", ("when healthy, " if degraded else "") + survives(scenario)
    if degraded:
        yield "At the start", degraded
    times = [(level, hours) for level in scenario.levels if (hours := scenario.heal_hours(level))]
    if times and not briefly:
        yield "Heals", listed((f"a lost {level} in {wording.period(hours)}" for level, hours in times), "and")


def at_the_start(scenario: Scenario) -> str | None:
    """As in "1 disk down; it is sure to survive 1 more". None if no disk is down."""
    if not (failed := sum(part.failed_at_start for part in scenario.parts)):
        return None
    more = min(map(margin, scenario.parts))
    outlook = f"it is sure to survive {more} more" if more > 0 else "that may lose data"
    if more == 0:
        outlook = "with no parity left to count on, one more may lose data"
    units = f" ({lost_units(scenario)} lost)" if isinstance(scenario, BuiltCluster) and scenario.start.lost else ""
    return f"{counted(failed, 'disk')} down{units}; {outlook}"


def margin(part: Scenario) -> int:
    """How many more disks it is sure to survive at the start. Less than none if data may be lost already."""
    start = part.start
    more = (part.tolerated("disk") or 0) - start.failed
    while start.lost and more >= 0 and part.changed(start=replace(start, failed=start.failed + more)).may_start_lost:
        more -= 1
    return more


def survives(scenario: Scenario) -> str:
    """As in "the loss of any 2 disks, but not of a host"."""
    counts = {level: scenario.tolerated(level) or 0 for level in scenario.levels}
    borne = [
        f"any {counted(count, level) if count > 1 else f'one {level}'}" for level, count in counts.items() if count
    ]
    fatal = [f"a {level}" for level, count in counts.items() if not count]
    if not borne:
        return "not even the loss of one disk"
    return f"the loss of {listed(borne)}" + (f", but not of {listed(fatal)}" if fatal else "")


def briefly(scenario: Scenario) -> str:
    """As in "2 disks, 0 hosts", for a table."""
    counts = ", ".join(counted(scenario.tolerated(level) or 0, level) for level in scenario.levels)
    return counts + (" when healthy" if at_the_start(scenario) else "")


def assumptions(scenario: Scenario) -> Facts:
    """Above all what the scenario leaves out, since its file does not show that."""
    texts = _of_any(scenario)
    texts["Intervals"] = "They show the simulation's sampling error only, not the doubt in the scenario's figures."
    if scenario.uncertain:
        texts["Intervals"] = (
            "They show the sampling error only. The percentiles show the doubt in the uncertain inputs."
        )
    return Facts(list(texts.items()))


def _of_any(scenario: Scenario) -> dict[str, str]:
    if isinstance(scenario, ClusterScenario):
        return _of_cluster(scenario)
    if isinstance(scenario, ArrayScenario):
        return _of_array(scenario)
    each = {part.name: _of_any(part) for part in scenario.parts}
    texts = {"Parts": "They share no spares, controllers or shocks, and a loss in any of them is a loss."}
    for topic in dict.fromkeys(topic for own in each.values() for topic in own):
        said = {name: own[topic] for name, own in each.items() if topic in own}
        is_common = len(said) == len(each) and len(set(said.values())) == 1
        texts[topic] = " ".join({*said.values()} if is_common else (f"{name}: {text}" for name, text in said.items()))
    return texts


def _of_array(scenario: ArrayScenario) -> dict[str, str]:
    links = ["shocks"] * (scenario.shock is not None) + ["stress"] * (scenario.disk.degraded_stress != 1)
    return {
        "Loss": _loss(scenario),
        "Disks": _disks(scenario, links),
        "Repair": _repair(scenario),
        "Unreadable data": _errors(scenario),
        "Controllers": _controllers(scenario),
        "Left out": "Mistakes, software faults, fire and theft. The model has no racks, and no backups.",
    }


def _of_cluster(scenario: ClusterScenario) -> dict[str, str]:
    cluster = scenario.built
    fatal = _by_pool(cluster, _fatal, "more shards than its pool's code can restore")
    destroyed = [f"destroyed {level}s" for level in scenario.enclosures if scenario.can_be_destroyed(level)]
    return {
        "Loss": f"Data is lost when a group lacks {fatal}. The smallest loss counts like the largest.",
        "Disks": _disks(scenario, ["shocks"] * (scenario.shock is not None) + destroyed),
        "Repair": _healing(cluster),
        "Unreadable data": _errors(scenario),
        "Outages": "They come independently, and start no rebuild." if scenario.has_outages else "There are none.",
        **({"Quorum": _QUORUM} if any(pool.min_shards for pool in cluster.pools) else {}),
        "Left out": "Mistakes, software faults, the loss of metadata, disks that fill up, and backups.",
    }


def _by_pool(cluster: BuiltCluster, words: Callable[[Pool], str], otherwise: str) -> str:
    """The words, if they are the same for all pools."""
    said = set(map(words, cluster.pools))
    return said.pop() if len(said) == 1 else otherwise


def _fatal(pool: Pool) -> str:
    code = pool.code
    fatal = f"more than {code.tolerates} of its {code.width} shards" if code.tolerates else "any shard"
    return "shards that its local and global parities cannot restore" if code.local_groups else fatal


def _healing(cluster: BuiltCluster) -> str:
    rebuild = cluster.rebuild
    start = f"after {wording.period(rebuild.delay.mean)}" if rebuild.delay.mean else "at once"
    for level, enclosure in cluster.enclosures.items():
        start += f", and that of a {level} after {wording.period(enclosure.delay.mean)}" if enclosure.delay else ""
    place = _by_pool(cluster, lambda pool: _STAND_INS[pool.stand_ins], "where its pool's placement.stand_ins says")
    lanes = {pool.device_class: pool.lanes for pool in cluster.pools}
    at_once = listed((f"{count:,}{f' on {name}' if name else ''}" for name, count in lanes.items()), "and")
    hours = _by_pool(cluster, lambda pool: f"in {wording.period(pool.shard_hours)} each", "each at its pool's speed")
    limit = f" A disk takes {counted(rebuild.per_disk, 'rebuild')} at a time." if rebuild.per_disk else ""
    return (
        f"A loss is noticed {start}. A shard is rebuilt {place}. The cluster rebuilds {at_once} at a time, "
        f"{rebuild.order}, {hours}, whatever the load.{limit}"
    )


def _loss(scenario: ArrayScenario) -> str:
    layout = scenario.layout
    if layout.mirrored_sets:
        return "Data is lost when a unit is unusable in both stripe sets. One failed disk takes its whole set out."
    fatal = f"more than {layout.parity} of a stripe's {layout.width} units are" if layout.parity else "any unit is"
    return f"Data is lost when {fatal} missing or unreadable at once. The smallest loss counts like the largest."


def _disks(scenario: Scenario, links: list[str]) -> str:
    ages = {disk.age for disk in scenario.disk_kinds}
    start = f"They start {'up to ' * (len(ages) > 1)}{wording.period(max(ages))} old" if any(ages) else "They start new"
    if scenario.unlike_lives:
        start = f"Some are unlike the rest, until they are replaced. The rest {start.removeprefix('They ')}"
    is_steady = all(isinstance(disk.lifetime, Exponential) for disk in scenario.disk_kinds)
    ageing = "does not change" if is_steady else "follows the lifetime given"
    apart = f" but for {' and '.join(links)}" if links else ": no power cut or heat takes several at once"
    return f"{start}, and their failure rate {ageing} as they age. They fail independently{apart}."


def _repair(scenario: ArrayScenario) -> str:
    if scenario.rebuild.time is None:
        return "Failed disks are never replaced."
    spare = "A new disk is always at hand"
    if scenario.spares:
        wait = wording.period(scenario.spares.delivery.mean)
        pool = "Each group's pool" if scenario.spares.per_group else "The pool"
        kind = "hot spare" if scenario.layout.distributed_spares is None else "distributed spare"
        spare = f"{pool} holds {wording.counted(scenario.spares.hot, kind)}, and a delivery takes {wait}"
    rebuild = wording.period(scenario.rebuild.time.mean)
    return (
        f"A failure is noticed at once. {spare}. A rebuild takes {rebuild} on average, whatever the load, and the "
        f"policy for several is {scenario.rebuild.policy}."
    )


def _errors(scenario: Scenario) -> str:
    errors = scenario.errors
    read_gap, latent_gap = wording.period(errors.rebuild_read_every), wording.period(errors.latent_every)
    sources = {
        f"a rebuild fails to read a bit with the chance {errors.per_bit_read:g}": errors.per_bit_read > 0,
        f"each disk fails a rebuild's read every {read_gap}": errors.rebuild_read_every < math.inf,
        f"a unit of each disk silently goes bad every {latent_gap}": errors.latent_every < math.inf,
        f"a write leaves a bad unit with the chance {errors.per_unit_write:g}": errors.per_unit_write > 0,
    }
    present = [source for source, applies in sources.items() if applies]
    if not present:
        return "None: a working disk can always be read in full."
    scrub = "Scrubs repair bad units." if scenario.scrub else "Nothing is scrubbed."
    return f"{'; '.join(present).capitalize()}. Such errors come singly, and every unit holds data. {scrub}"


def _controllers(scenario: ArrayScenario) -> str:
    if scenario.controller is None:
        return "They never crash, so there is no write hole."
    hole = "A crash of the last one opens the write hole" if scenario.has_write_hole else "There is no write hole"
    return f"Rebuilds stand still while none is running. {hole}."
