"""How full the disks are expected to be, at the start and once a lost unit's shards lie on stand-ins."""

from typing import NamedTuple

import numpy as np

from ..distributions import Floats
from ..model import LEVELS, Level
from .built import BuiltCluster
from .hardware import Hardware
from .pools import Rule, StandIns, Step


class _Spread(NamedTuple):
    """All that decides where a pool's shards go."""

    rule: Rule
    width: int
    stand_ins: StandIns


def fills(cluster: BuiltCluster, lost: Level | None = None) -> Floats:
    """By disk, the share of it that is in use after the loss of whichever unit of a level burdens it most."""
    held: dict[_Spread, Floats] = {}
    for pool, shards in zip(cluster.pools, cluster.shards_on, strict=True):
        spread = _Spread(pool.rule, pool.code.width, pool.stand_ins)
        held[spread] = held.get(spread, 0.0) + shards * (pool.shard_bytes or 0.0)
    gains = [
        _gain(each, cluster.hardware, own, lost) for each, own in held.items() if lost and each.stand_ins != "none"
    ]
    return np.asarray(sum([*held.values(), *gains]) / cluster.hardware.capacities())


def _gain(pool: _Spread, hardware: Hardware, held: Floats, lost: Level) -> Floats:
    """The rule's levels draw rings around a lost unit, which share its bytes by the capacity that is open to them."""
    rings = []
    for around, step in zip((None, *pool.rule.limits), pool.rule.steps, strict=False):
        if around is None or LEVELS.index(around) > LEVELS.index(lost):
            inner = max(step.level, lost, key=LEVELS.index)
            open_to = _open_capacity(pool, hardware, held, step, around)
            size = _total(hardware, around, open_to) - _total(hardware, inner, open_to)
            rings.append((around, inner, open_to, size * (size > 1e-9 * open_to.max())))
    left, gain = _total(hardware, lost, held), np.zeros(len(held))
    for around, inner, open_to, size in reversed(rings):
        shared_by = size if pool.stand_ins == "nearest" else np.sum([ring[-1] for ring in rings], axis=0)
        gain = np.maximum(gain, open_to * _greatest_beside(hardware, _ratio(left, shared_by), inner, around))
        left = left * (size == 0) if pool.stand_ins == "nearest" else left
    return gain


def _open_capacity(pool: _Spread, hardware: Hardware, held: Floats, step: Step, around: Level | None) -> Floats:
    """By disk, its capacity times the chance that a group's other shards have not filled its unit of a step."""
    capacities = hardware.capacities(pool.rule.device_class)
    units = np.rint(_total(hardware, around, _ratio(capacities, _total(hardware, step.level, capacities))))
    filled = max(min(step.count, pool.width // pool.rule.limits[step.level]), 1)
    share = _ratio(_total(hardware, step.level, held), _total(hardware, around, held))
    is_open = np.maximum(1 - (filled - 1) * share * _ratio(units, units - 1), 0.0)
    return np.asarray(capacities * is_open * (units > filled))


def _total(hardware: Hardware, level: Level | None, by_disk: Floats) -> Floats:
    """By disk, the sum over the unit that holds it. None is the whole cluster."""
    if level is None:
        return np.full(len(by_disk), by_disk.sum())
    return np.asarray(np.append(hardware.added_up(level, by_disk), 0.0)[hardware.holders[level]])


def _greatest_beside(hardware: Hardware, by_disk: Floats, inner: Level, around: Level | None) -> Floats:
    """By disk, the greatest value outside its unit of one level, but inside that of another."""
    own, outer = hardware.holders[inner], hardware.holders[around] + 1 if around else np.zeros(len(by_disk), np.int64)
    first, second, leader = np.zeros((3, outer.max() + 1))
    np.maximum.at(first, outer, by_disk)
    leads = by_disk == first[outer]
    leader[outer[leads]] = own[leads]
    leads = own == leader[outer]
    np.maximum.at(second, outer, by_disk * ~leads)
    return np.asarray(np.where(leads, second[outer], first[outer]))


def _ratio(amount: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(amount, whole, out=np.zeros(len(whole)), where=whole > 0))
