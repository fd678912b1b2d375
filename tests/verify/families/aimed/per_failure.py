"""The risk from one failure, where the loss probability draws the sampler's work elsewhere."""

import numpy as np
from scipy import stats
from verify.families.aimed.systems import MISSION, array, counts, sets, settings
from verify.families.closed_forms import any_of
from verify.families.draws import TB, Case, about, within
from verify.families.laws import time
from verify.families.pools import dotted


@settings(
    (array("6+2", 24), 1e6, 0.3, 1e8, MISSION),
    (array("12+4", 10, 10), 5e5, 0.05, 1e7, MISSION),
    (array("8+3", 48), 2e6, 1.0, 1e12, 200),
    (sets("4+2", 12), 1e6, 0.5, 1e9, MISSION),
    harsh=(array("4+1", 60), 10_000, 0.4, 30_000, 2000),
)
def behind_shocks(system, mttf, kill, every, mission):
    """Nearly all losses are a shock's alone. The few that follow a lone failure come from disks, or from a shock."""
    (_, parity, width), down = counts(system.code), system.hours / mttf
    keys = system.keys | {"mission": time(mission), "disk.mttf": time(mttf)}
    keys["shock"] = {"every": time(every), "kill_probability": kill}
    by_disks, by_shock = stats.binom.sf(parity - 1, width - 1, np.array([down, kill]))
    slack = 0.01 + 3 * width * down + 2 * parity * down / kill
    entries = mission / every * any_of(system.groups, stats.binom.sf(parity, width, kill))
    entries += system.entries(mission / mttf, down)
    per_failure = about(by_disks + system.hours / every * by_shock, slack)
    return Case(keys, within(entries, slack), beside={"per_failure": per_failure})


@settings(
    ([(array("8+2", 24, 50), 5e5, 16 * TB), (array("2x", 0.2), 1e7, TB // 100)],),
    ([(array("6+3", 30, 10), 3e5, 20 * TB), (array("2+0", 1), 1e12, TB // 1000)],),
    ([(array("4+2", 12), 1e6, 8 * TB), (array("3+1", 2), 4e6, 4096 * 10**4), (array("3x", 6, 200), 2e5, TB)],),
    harsh=([(array("4+1", 50), 1e5, 8 * TB), (array("3x", 300, 3), 30_000, TB)],),
)
def among_parts(parts):
    """One part has most of the failures or most of the bytes, and another most of the losses."""
    tables, entries, failed, lost, usable, slack = [], 0.0, 0.0, 0.0, 0, 0.0
    for place, (system, mttf, capacity) in enumerate(parts):
        (data, parity, width), groups = counts(system.code), system.groups
        keys = system.keys | {"disk.mttf": time(mttf), "disk.capacity": f"{capacity} B"}
        tables.append({"name": f"part {place}"} | dotted(keys))
        own = system.entries(MISSION / mttf, system.hours / mttf)
        entries, failed = entries + own, failed + groups * width * MISSION / mttf
        lost, usable = lost + own * data * capacity / (parity + 1), usable + groups * data * capacity
        slack = max(slack, 0.005 + system.hours * (3 * width / mttf + parity / MISSION))
    figures = {"per_failure": entries / failed, "bytes_lost": lost / entries, "nomdl": lost / usable * TB}
    beside = {name: about(value, slack + entries) for name, value in figures.items()}
    return Case({"mission": time(MISSION), "part": tables}, within(entries, slack), beside=beside)
