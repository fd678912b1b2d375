"""Unavailability that comes from the one outage, restart or replacement in thousands that lasts for months."""

import numpy as np
from scipy import stats
from verify.families import laws
from verify.families.aimed.systems import MISSION, array, counts, placed, sets, settings, share_down
from verify.families.draws import Case, about
from verify.families.laws import time


def seldom(usual, share, long):
    return laws.mixture(laws.fixed(usual), share, laws.fixed(long))


def beyond_quorum(system, quorum, keys, silent, slack):
    """Hosts of one disk are each silent with a chance, independently. Any few of them hold shards of one group."""
    spared = counts(system.code)[2] - quorum
    keys = system.keys | {"mission": time(MISSION), "layout.min_shards": quorum} | keys
    share = np.mean(stats.binom.sf(spared, system.disks, silent))
    return Case(keys, about(share, 0.01 + slack + (spared + 1) * silent.max()), "availability")


@settings(
    (sets("6+3", 1), 6, 3000, seldom(0.1, 1e-4, 5000)),
    (placed("3x", 1, 8, 1, 1000), 1, 1e5, laws.lognormal(0.05, 3.5)),
    (placed("4+2", 1, 9, 1, 300), 5, 1e4, seldom(0.02, 1e-5, 1e6)),
    harsh=(sets("2+2", 1), 3, 3000, seldom(10, 0.02, 5000)),
)
def long_outages(system, quorum, every, outage):
    """Disks all but never fail."""
    keys = {"disk.mttf": "1e19 h", "host.outage_every": time(every), "host.outage": outage.written}
    return beyond_quorum(system, quorum, keys, share_down(every, outage, MISSION), 0)


@settings(
    (sets("4+3", 0.001), 5, 4e6, 2, 1e-3, 10_000),
    (sets("3x", 0.001), 2, 2e6, 0.1, 1e-4, 20_000),
    harsh=(sets("2+4", 0.001), 5, 60_000, 200, 0.2, 3000),
)
def slow_replacements(system, quorum, mttf, usual, share, long):
    """A set has no stand-ins, so a shard is silent until its slot has a disk. Hosts also reboot."""
    wait = seldom(usual, share, long)
    keys = {"disk.mttf": time(mttf), "disk.replacement": wait.written}
    keys |= {"host.outage_every": "1e5 h", "host.outage": "0.01 h"}
    silent = share_down(mttf, wait, MISSION) + 0.01 / 1e5 + system.hours / mttf
    cut_short = (system.disks * long / mttf) ** (quorum - counts(system.code)[0])  # by a loss
    return beyond_quorum(system, quorum, keys, silent, cut_short)


@settings(
    (2, 5000, seldom(0.05, 1e-4, 4000)),
    (3, 1e5, laws.lognormal(0.2, 3)),
    (1, 1e6, seldom(0.01, 1e-6, 1e5)),
    harsh=(2, 3000, seldom(10, 0.02, 5000)),
)
def long_restarts(count, every, restart):
    """An array is unavailable while all of its controllers are down. Its disks are too good to end a mission."""
    down = share_down(every, restart, MISSION)
    keys = array("6+3", 12).keys | {"mission": time(MISSION), "disk.mttf": "1e7 h"}
    keys["controller"] = {"count": count, "crash_every": time(every), "restart": restart.written, "journal": True}
    return Case(keys, about(np.mean(down**count), 0.01 + count * down.max()), "availability")
