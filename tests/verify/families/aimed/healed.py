"""Systems that lack nothing, and are yet far riskier than they were at time zero."""

import math

import numpy as np
from verify.families import laws
from verify.families.aimed.systems import (
    INSIDE,
    MISSION,
    array,
    counts,
    declustered,
    delayed,
    enclosures,
    failures,
    lost_every,
    placed,
    sets,
    settings,
    share_down,
)
from verify.families.draws import YEAR, Case, from_entries, rounded, within
from verify.families.first_order import CELLS, ROUNDING
from verify.families.laws import time


@settings(
    ("host", "2x", 3, 200, laws.fixed(2000), 1e6),
    ("host", "4+2", 2, 2000, laws.uniform(200, 1500), 2e6),
    ("rack", "3x", 3, 400, laws.weibull(2, 2500), 1e6),
    ("host", "2+3", 2, 200, laws.erlang(2, 700), 1e6),
    harsh=("host", "2x", 2, 40, laws.fixed(600), 30_000),
)
def last_of_its_domain(level, code, size, groups, wait, mttf):
    """Each domain holds a shard of every group. It heals onto its own parts until all of them await replacement.

    The delay is such that a domain lacks shards for that reason twice as long as it does for delays.
    """
    (_, parity, width), part = counts(code), INSIDE[level]
    empty = share_down(mttf, wait, MISSION)
    delay = rounded(empty[-1] ** size * mttf / size / 2)
    keys = {"mission": time(MISSION), "layout.code": code, "placement": {"domain": level, "groups": groups}}
    keys |= enclosures(level, width, size) | lost_every(part, mttf) | delayed(delay)
    lacking = empty**size + size * delay / mttf
    entries = width * size * MISSION / mttf * math.comb(width - 1, parity) * np.mean(lacking**parity)
    return Case(keys | {f"{part}.replacement": wait.written}, within(entries, 0.01 + 2 * width * size * empty[-1]))


def renewed(system, life, age, mission, repeats):
    """Slots renew independently. `repeats` bounds the chance that the slots of a fatal set fail together again."""
    failing, down = failures(life.survival, age, mission, system.hours)
    entries, slack = system.entries(failing, down).sum(), ROUNDING + 3 * system.disks * down.max()
    keys = {"mission": time(mission), "disk.lifetime": life.written, "disk.age": time(age)} | system.keys
    return Case(keys, from_entries(entries * (1 - repeats) / (1 + slack + entries), entries * (1 + slack)))


@settings(
    (array("10+4", 20, 5), 0.002, 1.0),
    (sets("6+3", 8, 4), 0.003, 1.5),
    (placed("3x", 4, 10, 4, 500), 0.001, 3.0),
    (placed("4+2", 2, 8, 6, 10**6), 0.0005, 1.0),
    harsh=(placed("2x", 24, 4, 2, 10), 0.1, 1.0),
)
def worse_replacements(system, used_afr, new_afr):
    """The first disks have outlived a long spell of weakness, which lies ahead of every replacement."""
    mission, fatal, down = 2 * YEAR, system.parity + 1, new_afr * system.hours / YEAR
    life = laws.piecewise([0, mission], [new_afr / YEAR, used_afr / YEAR])
    repeats = fatal * (2 * down + new_afr * mission / YEAR * down**system.parity)
    return renewed(system, life, mission, mission, repeats)


@settings(
    (array("8+3", 10), 0.5, laws.uniform(4000, 4001)),
    (declustered("4+4", 24, 40), 0.6, laws.uniform(60, 600)),
    (sets("4+2", 6, 3), 0.4, laws.uniform(700, 730)),
    (placed("3x", 5, 20, 4, 10**6), 0.4, laws.uniform(2000, 2200)),
    harsh=(sets("4+2", 100), 0.4, laws.uniform(700, 730), 30_000),
)
def replacements_die_on_cue(system, share, young, mttf=1e6):
    """A share of the new disks die at a set age, which is over two rebuilds. The first disks are past it."""
    life = laws.mixture(laws.exponential(mttf), share, young)
    return renewed(system, life, YEAR, 3 * YEAR, share ** (system.parity + 1))


@settings(("3x", 6, 12, 300_000), ("4+2", 7, 8, 6000), harsh=("2x", 3, 6, 500, 1e5, 4))
def new_hosts_bring_bad_disks(code, hosts, disks, groups, host_life=1e7, hours=1):
    """A third of the new disks die within months, so a replaced host is a hot spot. Every fatal set holds a group."""
    fatal, mission = counts(code)[1] + 1, 3 * YEAR
    life = laws.mixture(laws.exponential(1e8), 0.33, laws.uniform(100, 3000))
    keys = {"mission": time(mission), "disk.lifetime": life.written, "disk.age": "1 y"} | lost_every("host", host_life)
    failing, _ = failures(lambda age: life.survival(age) * np.exp(-age / host_life), YEAR, mission, hours)
    rate = 1 / host_life + disks * (failing * CELLS / mission - 1 / host_life)  # of losses in one host
    entries = math.comb(hosts, fatal) * fatal * hours ** (fatal - 1) * mission * np.mean(rate**fatal)
    hot = disks * hours / 3000  # about the chance that a replaced host has a disk down
    repeats = fatal * (hot + disks * hot ** (fatal - 1) / 2)
    return Case(keys | placed(code, hours, hosts, disks, groups).keys, within(entries, 0.02 + repeats))
