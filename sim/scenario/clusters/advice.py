"""What is legal in a cluster but hardly meant."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...notes import Note
from ...wording import HOURS_PER_YEAR
from ..advice import about_any, life_key, no_effect
from ..distributions import Distribution, Fixed
from ..faults import Place, dotted
from ..model import LEVELS, Level
from . import room, tolerance
from .built import BuiltCluster
from .code import Code
from .hardware import Hardware
from .model import ClusterScenario
from .pool_keys import PoolView
from .pools import Pool
from .schema import ClusterKeys, DisksKeys
from .topology import UNIFORM_LEVELS
from .uniform import UniformCluster

_SHORT_STAY = 2 * HOURS_PER_YEAR  # a unit that is destroyed more often probably just goes out
_NEARLY_FULL = 0.9
_FULL = 1 + 1e-9
_FAR_TOO_FULL = 1.1  # the default fill of 100% is worth a word only where it is far too high


def about_cluster(scenario: ClusterScenario, keys: ClusterKeys, overridden: set[Place]) -> Iterator[Note]:
    views = PoolView.all_of(keys)
    if isinstance(scenario, UniformCluster):
        yield from _about_uniform_spread(scenario)
        yield from _about_uniform_fill(scenario, keys)
        shard_hours = [scenario.rebuild.shard_hours]
    else:
        built = scenario.built
        yield from _once_for_like_pools(map(_about_spread, [built] * len(views), built.pools, views))
        yield from _about_names(built.hardware)
        yield from _about_room(built, views)
        yield from _about_idle_keys(built, keys, overridden)
        shard_hours = [pool.shard_hours for pool in built.pools]
    yield from _about_enclosures(scenario, overridden)
    yield from _about_overrides(keys, views, overridden)
    waits: dict[str, tuple[str, Distribution | None]] = {}
    for hours, view in sorted(zip(shard_hours, views, strict=True), key=lambda pair: pair[0]):
        waits[view.key("rebuild.time" if keys.rebuild.time else "rebuild.write_speed")] = "shard", Fixed(hours)
    waits["rebuild.delay"] = "delay", keys.rebuild.delay
    yield from about_any(scenario, _lives(scenario, keys), waits, overridden)


def _lives(scenario: ClusterScenario, keys: ClusterKeys) -> dict[str, Distribution]:
    """Each distinct lifetime, by the first key that gives it."""
    usual, first_keys = life_key(keys.disk.model_fields_set), dict[Distribution, str]()
    if not keys.hosts:
        return {f"disk.{usual}": scenario.disk.lifetime}
    for index, (table, kind) in enumerate(zip(keys.hosts, scenario.built.hardware.kinds, strict=True)):
        for at, (own, run) in enumerate(zip(table.disks, kind.disks, strict=True)):
            key = life_key(own.model_fields_set)
            first_keys.setdefault(run.disk.lifetime, f"hosts.{index}.disks.{at}.{key}" if key else f"disk.{usual}")
    return {key: lifetime for lifetime, key in first_keys.items()}


def _about_names(hardware: Hardware) -> Iterator[Note]:
    racks = [name for _, name in hardware.racks]
    for key, names in (("class", hardware.classes), ("site", hardware.sites), ("rack", racks)):
        first = {name.lower(): name for name in reversed(names)}
        if other := next((name for name in names if first[name.lower()] != name), None):
            yield Note("names differ in case", key="hosts", what=key, one=first[other.lower()], other=other)


def _levels_at_risk(scenario: ClusterScenario, hosts: int) -> list[Level]:
    """A lone host or a row of racks is taken to be meant, unless the scenario destroys them."""
    return [
        level for level in scenario.enclosures if scenario.can_be_destroyed(level) or (level == "host" and hosts > 1)
    ]


def _one_is_fatal(key: str, level: Level, code: Code, held: int) -> Note:
    spare, needed = code.tolerates, math.ceil(code.width / code.tolerates)
    return Note("one domain is fatal", key=key, level=level, code=code.name, held=held, spare=spare, needed=needed)


def _about_uniform_spread(scenario: UniformCluster) -> Iterator[Note]:
    code, topology = scenario.code, scenario.topology
    for level in _levels_at_risk(scenario, topology.hosts) if code.tolerates else ():
        if not scenario.tolerated(level):
            yield _one_is_fatal("placement.per_domain", level, code, scenario.most_shards_in(level))
        elif not scenario.placement.in_sets and not scenario.heals_without(level):
            count = topology.count(level)
            yield Note("none to heal onto", key=f"cluster.{level}s", level=level, code=code.name, count=count)


def _about_spread(cluster: BuiltCluster, pool: Pool, view: PoolView) -> Iterator[Note]:
    hardware, code, placement = cluster.hardware, pool.code, view.placement
    key = view.key(f"placement.{'map' if placement.map else 'rule' if placement.rule else 'per_domain'}")
    for level, limit in list(pool.rule.limits.items())[:-1] if placement.map else ():
        if (held := cluster.most_shards_in(pool, level)) > limit:
            yield Note("map breaks its rule", key=key, level=level, held=held, limit=limit)
    for level in _levels_at_risk(cluster, hardware.count("host")) if code.tolerates else ():
        held = cluster.most_shards_in(pool, level)
        if held > code.tolerates and not tolerance.tolerated(pool, hardware, level):
            yield _one_is_fatal(key, level, code, held)
        elif pool.stand_ins != "none" and len(stuck := np.flatnonzero(cluster.can_heal(pool, level) == 0)):
            about = {"key": "hosts" if view.file.hosts else f"cluster.{level}s", "level": level, "code": code.name}
            if len(stuck) == hardware.count(level):
                yield Note("none to heal onto", **about, count=len(stuck))
            else:
                yield Note("some cannot heal", **about, unit=hardware.name_of(level, int(stuck[0])))


def _once_for_like_pools(doubts: Iterable[Iterable[Note]]) -> Iterable[Note]:
    first: dict[object, Note] = {}
    for doubt in (doubt for of_a_pool in doubts for doubt in of_a_pool):
        first.setdefault((doubt.kind, *(value for name, value in doubt.values.items() if name != "key")), doubt)
    return first.values()


def _about_uniform_fill(scenario: UniformCluster, keys: ClusterKeys) -> Iterator[Note]:
    """The engines let a disk take any number of stand-ins, which a full cluster could not do."""
    topology, placement, stated = scenario.topology, scenario.placement, keys.cluster.has("fill")
    # Where every domain is full for every group, what is lost inside a domain must heal inside it.
    is_tight = topology.count(placement.domain) * placement.per_domain == scenario.code.width
    sharing = topology.disks_in(placement.domain) if is_tight else topology.disks
    for level in reversed(UNIFORM_LEVELS):
        if _may_overfill(scenario, level, stated) and scenario.tolerated(level) and scenario.heals_without(level):
            lost = topology.disks_in(level)
            if scenario.fill * sharing > (sharing - lost) * (_FULL if stated else _FAR_TOO_FULL):
                most = 100 * (sharing - lost) // sharing / 100
                yield Note("too full to heal", key="cluster.fill", level=level, fill=scenario.fill, most=most)
                return


def _may_overfill(scenario: ClusterScenario, level: Level, is_fill_stated: bool) -> bool:
    if level in ("disk", "host"):
        return is_fill_stated or scenario.can_be_destroyed("host")
    return scenario.can_be_destroyed(level)


def _about_room(cluster: BuiltCluster, views: list[PoolView]) -> Iterator[Note]:
    """Of the smallest loss that makes a disk nearly full, and of the smallest that overfills one."""
    if cluster.disk.capacity is None:
        return
    stated = bool(views[0].layout.data) or views[0].file.cluster.has("fill")
    bound = _NEARLY_FULL * _FULL if stated else _FAR_TOO_FULL
    for level in (None, *LEVELS):
        if not (stated if level is None else _may_overfill(cluster, level, stated)):
            continue
        fills = room.fills(cluster, level)
        disk = int(fills.argmax())
        if fills[disk] <= max(bound, 0.0 if level in (None, "disk", "host") else _FULL):
            continue
        held = [
            shards[disk] * (pool.shard_bytes or 0)
            for pool, shards in zip(cluster.pools, cluster.shards_on, strict=True)
        ]
        view = views[int(np.argmax(held))]
        key = view.key("layout.data" if view.layout.data else "cluster.fill")
        yield Note("little room", key=key, disk=disk, fill=float(fills[disk]), level=level or "")
        if fills[disk] > _FULL:
            return
        bound = _FULL


def _about_idle_keys(cluster: BuiltCluster, keys: ClusterKeys, overridden: set[Place]) -> Iterator[Note]:
    for level in LEVELS[1:]:
        given = cluster.document.get(level, {})
        if given and level not in cluster.enclosures:
            yield no_effect(f"{level}.{next(iter(given))}", Note("no devices"))
        elif level not in cluster.lost_levels and "destroyed_every" not in given:
            idle = [key for key in given if key == "delay" or (key == "replacement" and level not in UNIFORM_LEVELS)]
            if idle and (level, "destroyed_every") not in overridden:
                yield no_effect(f"{level}.{idle[0]}", Note("switched off", table=level, switch="destroyed_every"))
    views = PoolView.all_of(keys)
    if keys.cluster.has("fill") and all(view.layout.data for view in views):
        yield no_effect("cluster.fill", Note("the data is given"))
    for pool, view in zip(cluster.pools, views, strict=True):
        if pool.in_sets and view.placement.stand_ins == "nearest":
            yield no_effect(dotted(view.own_key("placement.stand_ins")), Note("sets have no stand-ins"))


def _about_enclosures(scenario: ClusterScenario, overridden: set[Place]) -> Iterator[Note]:
    for level, enclosure in scenario.enclosures.items():
        given = scenario.document.get(level, {})
        if (stay := enclosure.destroyed_every) < _SHORT_STAY:
            yield Note("outage may be meant", key=f"{level}.destroyed_every", level=level, hours=stay)
        if enclosure.outage.mean > enclosure.outage_every:
            yield Note("mostly out", key=f"{level}.outage", level=level)
        if "outage" in given and "outage_every" not in given and (level, "outage_every") not in overridden:
            yield no_effect(f"{level}.outage", Note("switched off", table=level, switch="outage_every"))


def _about_overrides(keys: ClusterKeys, views: list[PoolView], overridden: set[Place]) -> Iterator[Note]:
    """Those that change nothing, and those that leave behind a key which was meant for the old value."""
    runs = [run for table in keys.hosts or () for run in table.disks]
    for table, key in sorted({(place[0], str(place[1])) for place in overridden if place[1:]}):
        whole, ways = f"{table}.{key}", (key, *DisksKeys.rivals_of(key))
        if table == "disk" and runs and all(any(map(run.has, ways)) for run in runs):
            yield no_effect(whole, Note("all disks have their own", key=key))
        elif not any(view.inherits(whole) for view in views):
            yield no_effect(whole, Note("every pool has its own", key=whole))
    moves_disks = any(map(_moves_disks, overridden))
    for index, view in enumerate(views):
        changed = {dotted(place[2:4]) for place in overridden if place[:2] == ("pool", index)}
        changed |= set(filter(view.inherits, (dotted(place[:2]) for place in overridden)))
        if "layout.code" in changed and view.layout.min_shards and "layout.min_shards" not in changed:
            yield Note("quorum kept for a new code", key=view.key("layout.code"), shards=view.layout.min_shards)
        if moves_disks and view.placement.map and changed.isdisjoint({"placement.map", "pool"}):
            yield Note("map kept for new hardware", key=view.key("placement.map"))


def _moves_disks(place: Place) -> bool:
    keys = ".".join(step for step in place if isinstance(step, str))
    return keys in (
        "hosts",
        "hosts.count",
        "hosts.disks",
        "hosts.disks.count",
        "cluster.hosts",
        "cluster.disks_per_host",
    )
