"""The refusal of a layout that cannot be placed, with the least changes that would place it. Each has been tried."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product, takewhile
from typing import Any

import numpy as np

from ...wording import listed
from .. import limits
from ..faults import Fault, Impossible, dotted
from ..model import LEVELS, Level
from ..typical import SHARDS_ON_A_DISK
from .code_assembly import has_sets
from .hardware import Hardware
from .placing import Misfit, Placed, placed, units_text
from .pool_keys import PoolView
from .pools import Step
from .schema import PlacementKeys
from .topology import enlarged, for_whole_sets, settings_for

_DISKS_TRIED = 1_000_000  # in all the larger clusters together
_MOST_ADDITIONS = 3


def refusal(misfit: Misfit, pool: PoolView, hardware: Hardware) -> Impossible:
    tried = misfit.tried
    remedies = [*_other_keys(pool, tried, hardware), *_other_class(pool, hardware)]
    more = list(islice(_more_hardware(pool, tried, hardware), 1 if pool.file.hosts else None))
    sentences = [f"Set {listed(remedies + more)}."] if remedies or more else []
    if not (more or tried.in_sets or tried.homes) and (addition := _addition(pool, tried, hardware)):
        sentences.append(f"{'Or add' if sentences else 'Add'} {addition}.")
    return Impossible(misfit.key, f"{misfit.problem}. {' '.join(sentences) or 'Add disks, or use a narrower code.'}")


def _attempt(pool: PoolView, hardware: Hardware) -> Placed | None:
    with suppress(Fault, Misfit):
        return placed(pool, hardware)
    return None


def _other_keys(pool: PoolView, tried: Placed, hardware: Hardware) -> Iterator[str]:
    """The first placement that works, of those that give up more and more of the spread."""
    at_random = {
        "groups": max(hardware.count_of(tried.rule.device_class, "disk") * SHARDS_ON_A_DISK // tried.code.width, 1)
    }
    spreads = list(_spreads(pool, tried))
    trials = [*spreads, *(at_random | spread for spread in [{}, *spreads] if tried.in_sets)]
    views = PoolView.all_of(pool.file)
    # A key of the file that fails other pools too is best changed for them all.
    is_shared = any(view.name != pool.name and not _attempt(view, hardware) for view in views)
    for for_all, changes in product((True, False) if is_shared else (False,), trials):
        keys = PlacementKeys.model_validate(changes)
        pools = pool.all_placed_by(keys) if for_all else [pool.placed_by(keys)]
        if len(found := list(takewhile(bool, (_attempt(each, hardware) for each in pools)))) == len(pools):
            table = "placement" if for_all else dotted(pool.own_key("placement"))
            settings = " with ".join(f"{table}.{key} = {json.dumps(to)}" for key, to in changes.items())
            yield settings + next(filter(None, (_caveat(each, hardware) for each in found if each)), "")
            return


def _caveat(found: Placed, hardware: Hardware) -> str:
    level, most = next(iter(found.rule.limits.items()))
    if level == "disk":
        level, most = "host", int(hardware.added_up("host", hardware.capacities(found.rule.device_class) > 0).max())
    return f" (then the loss of one {level} loses data)" if most > found.code.tolerates else ""


def _spreads(pool: PoolView, tried: Placed) -> Iterator[dict[str, Any]]:
    width, top = tried.code.width, tried.rule.steps[0].level
    if steps := pool.placement.rule:
        levels = [step.level for step in steps]
        below: Level = "host" if LEVELS.index(levels[-1]) > LEVELS.index("host") else "disk"
        for each in (levels, [*levels, below])[: 1 if levels[-1] == "disk" else 2]:
            yield from ({"rule": " x ".join(rule)} for rule in _rules(each, width))
    else:
        yield from ({"per_domain": most} for most in range(1, width + 1))
    one_each = {"per_domain": 1} if pool.placement.per_domain or pool.file.placement.per_domain else {}
    yield from ({"domain": level} | one_each for level in LEVELS[max(LEVELS.index(top), LEVELS.index("host")) :: -1])


def _rules(levels: list[Level], width: int) -> Iterator[list[str]]:
    """Those that draw just enough disks, with the widest spread first."""
    level, *inner = levels
    for most in sorted({math.ceil(width / count) for count in range(1, width + 1)}) if inner else (1,):
        count = math.ceil(width / most)
        yield from ([f"{count} {level}{'s' * (count > 1)}", *rest] for rest in (_rules(inner, most) if inner else [[]]))


def _other_class(pool: PoolView, hardware: Hardware) -> Iterator[str]:
    """A class that several pools share is left alone."""
    is_its_own = not pool.file.placement.class_ or (len(pool.file.pool or ()) < 2 and pool.inherits("placement.class"))
    on_all_disks = pool.placed_by(PlacementKeys.model_validate({}).model_copy(update={"class_": None}))
    if pool.placement.class_ and is_its_own and _attempt(on_all_disks, hardware):
        yield f"{pool.key('placement.class')} = unset"


def _more_hardware(pool: PoolView, tried: Placed, hardware: Hardware) -> Iterator[str]:
    """Another pool's map or sets would hardly suit other hardware."""
    others = [other for other in PoolView.all_of(pool.file) if other.name != pool.name]
    if tried.homes or any(other.placement.map or has_sets(other.layout, other.placement) for other in others):
        return
    larger = _other_hosts(tried, hardware) if pool.file.hosts else _other_clusters(pool, tried, hardware)
    pools = [pool, *(other for other in others if _attempt(other, hardware))]
    for settings, more in islice(larger, _DISKS_TRIED // hardware.count("disk")):
        if settings and more.count("disk") <= limits.CLUSTER_DISKS and all(_attempt(each, more) for each in pools):
            yield settings


def _other_clusters(pool: PoolView, tried: Placed, hardware: Hardware) -> Iterator[tuple[str, Hardware]]:
    topology, disk = hardware.topology_of(None), hardware.kinds[0].disks[0].disk
    assert topology is not None
    needs = {step.level: step.count for step in tried.rule.steps}
    for other in for_whole_sets(topology, tried.code.width) if tried.in_sets else [enlarged(topology, needs)]:
        if other.disks <= limits.CLUSTER_DISKS:
            yield settings_for(topology, other, pool.layout.usable is not None), Hardware.uniform(other, disk)


def _other_hosts(tried: Placed, hardware: Hardware) -> Iterator[tuple[str, Hardware]]:
    """The same hosts dealt to racks or sites, if they name none, and then more and more of one kind."""
    kinds, top = hardware.kinds, tried.rule.steps[0]

    def changed(index: int, **fields: Any) -> Hardware:
        return Hardware((*kinds[:index], replace(kinds[index], **fields), *kinds[index + 1 :]))

    if len(kinds) == 1 and top.level in ("rack", "site") and getattr(kinds[0], f"{top.level}s") == ("",):
        names = tuple(map(str, range(top.count)))
        yield f"hosts.0.{top.level} = {json.dumps(names)}", changed(0, **{f"{top.level}s": names})
    unnamed = [index for index, kind in enumerate(kinds) if not kind.name][:_MOST_ADDITIONS]
    for more in range(1, 2 * tried.code.width + 1):
        for index in unnamed:
            count = kinds[index].count + more
            yield f"hosts.{index}.count = {count}", changed(index, count=count)


def _addition(pool: PoolView, tried: Placed, hardware: Hardware) -> str | None:
    """What the units that come nearest to being drawn lack, and then whole new ones."""
    rule, (top, *inner) = tried.rule, tried.rule.steps
    if "device" in rule.limits or math.prod(step.count for step in rule.steps) < tried.code.width:
        return None
    weights = rule.weights(hardware)
    lacking = top.count - int(np.count_nonzero(weights[top.level]))
    if not pool.file.hosts:
        return "sites, which only [[hosts]] can describe" if top.level == "site" else None
    additions = []
    if inner:
        parents = hardware.parents(inner[0].level, top.level)[weights[inner[0].level] > 0]
        short = inner[0].count - np.bincount(parents, minlength=hardware.count(top.level))
        for unit in _nearest(short, min(lacking, _MOST_ADDITIONS)):
            steps = (Step(int(short[unit]), inner[0].level), *inner[1:])
            additions.append(f"{units_text(steps, rule.device_class)} to {hardware.name_of(top.level, unit)}")
    if new := lacking - len(additions):
        additions.append(units_text((Step(new, top.level), *inner), rule.device_class))
    return listed(additions, "and")


def _nearest(short: Iterable[int], count: int) -> list[int]:
    return [unit for _, unit in sorted((lack, unit) for unit, lack in enumerate(short) if lack > 0)[:count]]
