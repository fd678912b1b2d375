"""A scenario in words, and as a file."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

from ..wording import HOURS_PER_YEAR, brief, counted, listed, period, size_text
from .arrays.model import ArrayScenario, Layout, Rebuild, Spares, Unlike
from .clusters.built import BuiltCluster
from .clusters.hardware import Disks, Hardware, Hosts
from .clusters.model import ClusterScenario
from .clusters.pools import Pool, Step
from .distributions import ENDLESS, Distribution, Empirical, Exponential, Fixed, Frozen, Mixture, Piecewise, Weibull
from .maps import DiskMap
from .model import Disk, Scenario, Start

_MOST_NAMED = 4  # of a cluster's pools, kinds of host or lost units


def describe(scenario: Scenario) -> str:
    """The system in one line."""
    if isinstance(scenario, ArrayScenario):
        return ", ".join(_array_phrases(scenario))
    if isinstance(scenario, ClusterScenario):
        return ", ".join(_cluster_phrases(scenario))
    return "; ".join(f"{part.name}: {describe(part)}" for part in scenario.parts)


def to_toml(scenario: Scenario) -> str:
    """The text of a file that loads as an equal scenario, and needs no other file."""
    return toml_text(scenario.document)


def toml_text(document: Mapping[str, Any]) -> str:
    top, sections = dict(document), []
    for key, value in sorted(document.items(), key=lambda pair: isinstance(pair[1], list)):
        if isinstance(value, Mapping):
            sections.append(f"[{_key(key)}]\n{_lines(top.pop(key))}")
        elif are_tables(value):
            sections += [f"[[{_key(key)}]]\n{_lines(entry)}" for entry in top.pop(key)]
    return "\n".join([_lines(top), *sections])


def are_tables(value: object) -> bool:
    """Whether TOML can write it under headers in double brackets."""
    return isinstance(value, list) and bool(value) and all(isinstance(entry, Mapping) for entry in value)


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{_pair(key, value)}\n" for key, value in table.items())


def _pair(key: str, value: Any) -> str:
    return f"{_key(key)} = {toml_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_value(value: Any) -> str:
    """Plain data as it stands after the = of a TOML line."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pair(key, entry) for key, entry in value.items()) + " }"
    if isinstance(value, DiskMap):
        return "[\n" + "".join(f"    {list(group)},\n" for group in value) + "]"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    text = json.dumps(value, ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08X}" for char in text)


def value_text(value: Any, factor: float | None = None) -> str:
    """A key's value as a label. A distribution that was stretched is named by the factor."""
    if isinstance(value, Mapping | list):
        return toml_value(value) if factor is None else f"{factor:.3g} times as long"
    if isinstance(value, bool):
        return toml_value(value)
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _array_phrases(scenario: ArrayScenario) -> Iterator[str]:
    disk = scenario.disk
    yield _layout(scenario.layout, disk)
    yield _life_text(disk.lifetime)
    yield from map(_unlike, scenario.unlike)
    yield _rebuild(scenario.rebuild)
    if scenario.spares:
        yield _spares(scenario.spares, scenario.layout)
    if disk.age:
        yield f"aged {period(disk.age)}"
    if disk.degraded_stress != 1 or disk.rebuild_stress != 1:
        yield "stress"
    if scenario.channel:
        yield "channels"
    yield from _error_phrases(scenario)
    if controller := scenario.controller:
        yield counted(controller.count, "controller") + (" with a journal" if controller.journal else "")
    if scenario.shock:
        yield f"a shock every {period(scenario.shock.every)}"
    yield from _start_phrases(scenario.start)


def _unlike(kind: Unlike) -> str:
    life = "that never fail" if kind.lifetime == ENDLESS else f"with {_life_text(kind.lifetime)}"
    return f"{counted(kind.count, 'unlike disk')} {life}" + (f" aged {period(kind.age)}" if kind.age else "")


def _spares(spares: Spares, layout: Layout) -> str:
    pool = counted(spares.hot, "hot spare" if layout.distributed_spares is None else "distributed spare")
    whose = " for each group" if spares.per_group and spares.hot and layout.groups > 1 else ""
    return f"{pool}{whose}, delivery in {_duration_text(spares.delivery)}"


def _layout(layout: Layout, disk: Disk) -> str:
    code = layout.code.upper().replace("RAID01", "RAID0+1").replace("RAID", "RAID-").replace("X", "x")
    if layout.distributed_spares is not None:
        code = f"dRAID {layout.data}+{layout.parity}"
    group = f"{code} {'declustered over' if layout.declustered else 'on'} {_disks(layout.disks, disk)}"
    return group if layout.groups == 1 else f"{layout.groups:,} groups of {group}"


def _rebuild(rebuild: Rebuild) -> str:
    if rebuild.time is None:
        return "no repair"
    policy = "" if rebuild.policy == "parallel" else f"{rebuild.policy} "
    slow = f" ({_duration_text(rebuild.after_wait)} after a wait)" if rebuild.after_wait else ""
    return f"{policy}rebuild in {_duration_text(rebuild.time)}{slow}"


def _cluster_phrases(scenario: ClusterScenario) -> Iterator[str]:
    cluster = scenario.built
    hardware, pools = cluster.hardware, cluster.pools
    codes = code_text(pools[0]) if len(pools) == 1 else counted(len(pools), "pool")
    yield f"{codes} on {_hardware(hardware)}"
    if scenario.fill < 1 - 1e-9:
        yield f"{100 * scenario.fill:.3g}% full"
    if len(pools) == 1:
        yield _placement(pools[0])
    else:
        yield _some([f"{pool.name} ({code_text(pool)} in {_placement(pool)})" for pool in pools], "pool")
    yield from _disk_phrases(list(hardware.disk_kinds))
    if scenario.disk_replacement.mean:
        yield f"a new disk in {_duration_text(scenario.disk_replacement)}"
    yield from _healing_phrases(cluster)
    for level, enclosure in scenario.enclosures.items():
        if enclosure.destroyed_every < math.inf:
            yield f"each {level} destroyed every {period(enclosure.destroyed_every)}"
        if enclosure.outage_every < math.inf:
            yield f"each {level} out for {_duration_text(enclosure.outage)} every {period(enclosure.outage_every)}"
    if len(pools) == 1 and pools[0].min_shards:
        yield f"{counted(pools[0].min_shards, 'shard')} needed to serve"
    yield from _error_phrases(scenario)
    if shock := scenario.shock:
        yield f"a shock every {period(shock.every)}" + ("" if shock.within == "cluster" else f" in each {shock.within}")
    if scenario.start.lost:
        yield f"starting without {lost_units(cluster)}"
    yield from _start_phrases(scenario.start)


def code_text(pool: Pool) -> str:
    return pool.code.name.replace("lrc", "LRC")


def lost_units(cluster: BuiltCluster) -> str:
    return _some([cluster.hardware.name_of(*unit) for unit in cluster.start.lost], "unit")


def host_kinds(hardware: Hardware) -> list[str]:
    """A distinct label for each kind, such as "12 hosts with 8 disks of 16 TB"."""
    tables: dict[tuple[Disks, ...], list[Hosts]] = {disks: [] for disks in hardware.host_kinds}
    for table in hardware.kinds:
        tables[table.disks].append(table)
    traits = disk_traits(hardware)

    def run_text(run: Disks) -> str:
        own = traits[run] + [f"{run.per_device} to a device"] * bool(run.per_device)
        return _disks(run.count, run.disk) + (f" ({', '.join(own)})" if own else "")

    labels: dict[str, None] = {}
    for disks, own in tables.items():
        count = sum(table.count for table in own)
        hosts = f"host {own[0].name}" if count == 1 and own[0].name else counted(count, "host")
        label = f"{hosts} with {_some(list(map(run_text, disks)), 'kind')}"
        labels[f"{label}, of kind {len(labels) + 1}" if label in labels else label] = None
    return list(labels)


def disk_traits(hardware: Hardware) -> dict[Disks, list[str]]:
    """For each run of disks: its class, its life and its age, but none in which all disks are alike."""
    runs = {run for disks in hardware.host_kinds for run in disks}
    lives = {life: _life_text(life) for life in {run.disk.lifetime for run in runs}}
    traits = {run: (run.device_class, lives[run.disk.lifetime], _age_text(run.disk.age)) for run in runs}
    differ = [len(set(values)) > 1 for values in zip(*traits.values(), strict=True)]
    return {run: list(filter(None, compress(own, differ))) for run, own in traits.items()}


def _age_text(age: float) -> str:
    return f"aged {period(age)}" if age else ""


def _hardware(hardware: Hardware) -> str:
    kinds, racks, sites = host_kinds(hardware), len(hardware.racks), len(hardware.sites)
    hosts = " plus ".join(kinds)
    if len(kinds) > _MOST_NAMED:
        hosts = f"{len(hardware.hosts):,} hosts of {len(kinds):,} kinds with {hardware.count('disk'):,} disks"
    return hosts + f" in {racks:,} racks" * (racks > sites) + f" in {sites:,} sites" * (sites > 1)


def _placement(pool: Pool) -> str:
    rule, groups = pool.rule, counted(pool.groups, "set" if pool.in_sets else "group")
    of_class = f" on {pool.device_class}" if pool.device_class else ""
    if pool.homes and not pool.in_sets:
        return f"{groups}{of_class} placed by a map"
    domain, most = next(iter(rule.limits.items()))
    if rule.is_shuffled:
        return f"{groups}{of_class} with {counted(most, 'shard')} to a {domain}"
    return f"{groups}{of_class} over {rule_text(rule.steps)}"


def rule_text(steps: Sequence[Step]) -> str:
    """As `placement.rule` takes it."""
    said = [step for step in steps if step != Step(1, "disk")] or steps
    return " x ".join(counted(step.count, step.level) for step in said)


def _disk_phrases(disks: Sequence[Disk]) -> Iterator[str]:
    """What all have in common."""
    if len({disk.lifetime for disk in disks}) == 1:
        yield _life_text(disks[0].lifetime)
    if len({disk.age for disk in disks}) == 1 and disks[0].age:
        yield f"aged {period(disks[0].age)}"


def _healing_phrases(cluster: BuiltCluster) -> Iterator[str]:
    pools, rebuild = cluster.pools, cluster.rebuild
    if len(pools) == 1:
        yield f"{counted(pools[0].lanes, 'shard')} rebuilt at a time in {period(pools[0].shard_hours)} each"
    if rebuild.per_disk:
        yield f"{counted(rebuild.per_disk, 'rebuild')} at a time onto a disk"
    if len(pools) == 1 and pools[0].stand_ins != "anywhere" and not pools[0].in_sets:
        yield "healing nearby" if pools[0].stand_ins == "nearest" else "healing in place"
    if rebuild.order == "oldest first":
        yield rebuild.order


def _some(words: Sequence[str], noun: str) -> str:
    if len(words) > _MOST_NAMED:
        words = [*words[: _MOST_NAMED - 1], counted(len(words) - _MOST_NAMED + 1, f"more {noun}")]
    return listed(words, "and")


def _disks(count: int, disk: Disk) -> str:
    return counted(count, "disk") + (f" of {size_text(disk.capacity)}" if disk.capacity else "")


def _life_text(lifetime: Distribution) -> str:
    match lifetime:
        case Exponential(math.inf):
            return "disks that never fail"
        case Exponential(mean):
            return f"AFR {brief(100 * HOURS_PER_YEAR / mean)}%"
        case Fixed(hours):
            return f"a life of exactly {period(hours)}"
        case Weibull(shape):
            return f"Weibull life (shape {shape:.3g}, mean {period(lifetime.mean)})"
    return f"{_family(lifetime)} life (mean {period(lifetime.mean)})"


def _family(distribution: Distribution) -> str:
    if isinstance(distribution, Frozen):
        return distribution.name
    names: dict[type, str] = {Weibull: "Weibull", Mixture: "mixed", Piecewise: "piecewise", Empirical: "observed"}
    return names.get(type(distribution), type(distribution).__name__.lower())


def _duration_text(duration: Distribution) -> str:
    mean = period(duration.mean)
    return mean if isinstance(duration, Fixed) else f"{mean} ({_family(duration)})"


def _error_phrases(scenario: Scenario) -> Iterator[str]:
    errors, scrub = scenario.errors, scenario.scrub
    if scenario.rebuilds_read and (errors.per_bit_read or errors.rebuild_read_every < math.inf):
        yield "read errors"
    if errors.latent_every < math.inf:
        yield f"latent errors every {period(errors.latent_every)}"
    if errors.per_unit_write:
        yield "write errors"
    if scrub and scrub.interval:
        yield f"scrub every {_duration_text(scrub.interval)}"
    if scrub and scrub.delay:
        yield f"scrub within {_duration_text(scrub.delay)}"


def _start_phrases(start: Start) -> Iterator[str]:
    if start.rebuilt is not None:
        yield f"starting with {counted(start.failed, 'new disk')} {brief(100 * start.rebuilt)}% rebuilt"
    elif start.failed:
        yield f"starting with {counted(start.failed, 'failed disk')}"
    if start.since_scrub:
        yield f"last scrubbed {period(start.since_scrub)} ago"
