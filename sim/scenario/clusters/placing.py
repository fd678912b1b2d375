"""A pool's code, rule and homes on some hardware, or why it cannot lie there."""

import math
from typing import NamedTuple

import numpy as np

from ...wording import counted, listed
from ..faults import Impossible, nearest, shown
from ..maps import DiskMap
from ..model import LEVELS, Level
from .code import Code, most_held
from .code_assembly import code_of, has_sets
from .hardware import NO_DEVICE, Hardware
from .pool_keys import PoolView
from .pools import Rule, Step
from .schema import PlacementKeys


class Placed(NamedTuple):
    code: Code
    rule: Rule
    homes: DiskMap | None = None
    in_sets: bool = False


class Misfit(Exception):
    """A layout that other keys or more hardware would place."""

    def __init__(self, key: str, problem: str, tried: Placed) -> None:
        self.key, self.problem, self.tried = key, problem, tried


def placed(pool: PoolView, hardware: Hardware) -> Placed:
    keys, device_class = pool.placement, pool.placement.class_
    if device_class is not None and device_class not in hardware.classes:
        guess = nearest(device_class.lower(), hardware.classes)
        advice = f'Did you mean "{guess}"?' if guess else f"Choose {listed(map(shown, hardware.classes))}."
        raise Impossible("placement.class", f"no disk is of the class {shown(device_class)}. {advice}")
    domain = keys.level(has_sites=hardware.has_sites)
    code = code_of(pool.layout, keys, *(hardware.count_of(device_class, level) for level in ("host", "disk", domain)))
    by_domain = Rule.by_domain(domain, min(keys.per_domain or 1, code.width), code.width, device_class)
    rule = Rule.of(keys.rule, device_class) if keys.rule else by_domain
    tried = Placed(code, rule, keys.map, has_sets(pool.layout, keys))
    if "device" in rule.limits and NO_DEVICE in hardware.holders["device"][hardware.capacities(device_class) > 0]:
        key = "placement.rule" if keys.rule else "placement.domain"
        raise Misfit(key, "it names devices, and not all of the pool's disks have a per_device", tried)
    if tried.in_sets:
        return _in_sets(keys, tried, domain, hardware)
    if keys.map:
        _check_map(keys, keys.map, code, hardware)
    else:
        _check_rule(keys, tried, hardware)
    return tried


def units_text(steps: tuple[Step, ...], device_class: str | None = None) -> str:
    """Such as "3 racks of 4 hosts"."""
    named = steps[: max((index for index, step in enumerate(steps) if step.count > 1), default=0) + 1]
    with_class = f" {'of' if named[-1].level == 'disk' else 'with disks of'} the class {shown(device_class)}"
    return " of ".join(counted(step.count, step.level) for step in named) + with_class * (device_class is not None)


def _check_rule(keys: PlacementKeys, tried: Placed, hardware: Hardware) -> None:
    code, rule = tried.code, tried.rule
    if (drawn := math.prod(step.count for step in rule.steps)) < code.width:
        problem = f"it draws {counted(drawn, 'disk')}, and {code.name} has {code.width} shards"
        raise Misfit("placement.rule", problem, tried)
    if not rule.fits(hardware):
        found = int(np.count_nonzero(rule.weights(hardware)[rule.steps[0].level]))
        problem = (
            f"{code.name} cannot be placed: it needs {units_text(rule.steps, rule.device_class)}, "
            f"and the cluster has {found or 'none'}"
        )
        raise Misfit("placement.rule" if keys.rule else "layout.code", problem, tried)


def _check_map(keys: PlacementKeys, homes: DiskMap, code: Code, hardware: Hardware) -> None:
    anew = "or remove the map to place the groups by the rule"
    if len(homes[0]) != code.width:
        problem = f"each group has {counted(len(homes[0]), 'disk')}, and {code.name} has {counted(code.width, 'shard')}"
        raise Impossible("placement.map", f"{problem}. Give the map of this code, {anew}.")
    if keys.groups not in (None, len(homes)):
        raise Impossible("placement.groups", f"the map has {counted(len(homes), 'group')}. Leave this key out.")
    disks, uses = hardware.count("disk"), hardware.capacities(keys.class_) > 0
    is_wrong = ~np.append(uses, False)[np.minimum(homes.disks, disks)]
    if is_wrong.any():
        group, position = np.argwhere(is_wrong)[0]
        disk = homes[group][position]
        fault = f"the last is {disks - 1}" if disk >= disks else f"that is not of the class {shown(keys.class_)}"
        problem = f"{homes.group_text(group)} has disk {disk}, and {fault}"
        raise Impossible("placement.map", f"{problem}. Number the disks from 0 in the order of the file, {anew}.")


def _in_sets(keys: PlacementKeys, tried: Placed, domain: Level, hardware: Hardware) -> Placed:
    """The disks are listed by taking one from each domain in turn, and inside it from each smaller unit in turn."""
    width, device_class = tried.code.width, keys.class_
    if keys.rule:
        raise Misfit("placement.rule", "sets are spread by placement.domain, and not by a rule", tried)
    disks = hardware.by_place[hardware.capacities(device_class)[hardware.by_place] > 0]
    in_domain = np.unique(hardware.holders[domain][disks], return_counts=True)[1]
    if hardware.topology_of(device_class) is None or in_domain.min() < in_domain.max():
        raise Misfit("placement.groups", "sets need disks that are all alike and evenly spread", tried)
    if left := len(disks) % width:
        problem = f"{counted(len(disks), 'disk')} do not make whole sets of {width}: {left} would be left over"
        raise Misfit("placement.groups", problem, tried)
    levels = [level for level in LEVELS[LEVELS.index(domain) :: -1] if level != "device" or level == domain]
    counts = np.array([1, *(hardware.count_of(device_class, level) for level in levels)])
    sets = disks.reshape(counts[1:] // counts[:-1]).T.reshape(-1, width)
    most = int(most_held(hardware.holders[domain][sets], (True,) * width)[1])
    if most > (keys.per_domain or most):
        problem = (
            f"sets of {width} on {counted(len(in_domain), domain)} put {most} shards in one, not {keys.per_domain}"
        )
        raise Misfit("placement.per_domain", problem, tried)
    rule = Rule.by_domain(domain, most, width, device_class)
    return tried._replace(rule=rule, homes=DiskMap(map(tuple, sets.tolist())))
