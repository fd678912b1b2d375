"""A cluster in words."""

import math
from collections.abc import Iterator

from ...wording import counted, period, size_text
from ..advice import rebuilds_read
from ..wording import duration_text, life_text, scrub_phrases, start_phrases
from .model import ClusterScenario


def cluster_phrases(scenario: ClusterScenario) -> Iterator[str]:
    yield _hardware(scenario)
    if scenario.fill < 1:
        yield f"{100 * scenario.fill:.3g}% full"
    yield _placement(scenario)
    yield life_text(scenario.disk.lifetime)
    if scenario.disk.age:
        yield f"aged {period(scenario.disk.age)}"
    if scenario.disk_replacement.mean:
        yield f"a new disk in {duration_text(scenario.disk_replacement)}"
    rebuild = scenario.rebuild
    yield f"{counted(rebuild.lanes, 'shard')} rebuilt at a time in {period(rebuild.shard_hours)} each"
    if rebuild.order == "oldest first":
        yield rebuild.order
    for level, enclosure in scenario.enclosures.items():
        if enclosure.destroyed_every < math.inf:
            yield f"each {level} destroyed every {period(enclosure.destroyed_every)}"
        if enclosure.outage_every < math.inf:
            yield f"each {level} out for {duration_text(enclosure.outage)} every {period(enclosure.outage_every)}"
    if scenario.min_shards:
        yield f"{counted(scenario.min_shards, 'shard')} needed to serve"
    if scenario.errors.per_bit_read and rebuilds_read(scenario):
        yield "read errors"
    if scenario.latent_rate:
        yield f"latent errors every {period(scenario.errors.latent_every)}"
    yield from scrub_phrases(scenario.scrub)
    if shock := scenario.shock:
        yield f"a shock every {period(shock.every)}" + ("" if shock.within == "cluster" else f" in each {shock.within}")
    yield from start_phrases(scenario.start)


def _hardware(scenario: ClusterScenario) -> str:
    topology, capacity = scenario.topology, scenario.disk.capacity
    disks = counted(topology.disks_per_host, "disk") + (f" of {size_text(capacity)}" if capacity else "")
    racks = f" in {topology.racks:,} racks" if topology.racks > 1 else ""
    return f"{scenario.code.name.replace('lrc', 'LRC')} on {counted(topology.hosts, 'host')} with {disks}{racks}"


def _placement(scenario: ClusterScenario) -> str:
    placement = scenario.placement
    groups = counted(placement.groups, "set" if placement.in_sets else "group")
    return f"{groups} with {counted(placement.per_domain, 'shard')} to a {placement.domain}"
