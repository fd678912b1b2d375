"""What the kinds share: the systems that they are set in, and sums over the ways in which those lose data."""

import math
from typing import NamedTuple

import numpy as np
from verify.families import laws
from verify.families.closed_forms import any_of
from verify.families.draws import YEAR
from verify.families.first_order import CELLS, slot_history
from verify.families.laws import time

MISSION = 5 * YEAR
INSIDE = {"host": "disk", "rack": "host"}
_BRIEFEST = 3e-7  # hours: about the least that a scenario may give


def settings(*rare, harsh):
    """Make a function a kind, which is tried with each of these tuples of arguments."""

    def marked(kind):
        kind.settings, kind.harsh = rare, harsh
        return kind

    return marked


def counts(code):
    """The data units, the parity units and the width of "4+2" or "3x"."""
    data, parity = (1, int(code[:-1]) - 1) if code.endswith("x") else map(int, code.split("+"))
    return data, parity, data + parity


class System(NamedTuple):
    """Slots that fail independently, and are then down for a fixed time."""

    keys: dict
    code: str
    hours: float  # for which a slot is down
    disks: int  # of one group, or of a cluster whose groups are placed at random
    fatal_sets: float  # of m + 1 slots that share data, on average

    @property
    def parity(self):
        return counts(self.code)[1]

    @property
    def groups(self):
        """Of an array, or of sets."""
        return round(self.fatal_sets / math.comb(self.disks, self.parity + 1))

    def entries(self, failing, down):
        """Into a fatal state, where each slot fails so often and is down with this chance."""
        return self.fatal_sets * (self.parity + 1) * failing * down**self.parity


def array(code, hours, groups=1):
    _, parity, width = counts(code)
    keys = {"layout.code": code, "layout.groups": groups, "rebuild.time": time(hours)}
    return System(keys, code, hours, width, groups * math.comb(width, parity + 1))


def sets(code, hours, groups=1):
    system = array(code, hours, groups)
    keys = {"cluster": {"hosts": system.disks, "disks_per_host": groups}, "layout.code": code}
    return system._replace(keys=keys | {"placement.groups": "sets", "rebuild.time": time(hours)})


def declustered(code, hours, disks):
    """Each disk is one unit, which is missing until its rebuild ends."""
    _, parity, width = counts(code)
    keys = {"layout.code": code, "layout.disks": disks, "disk.capacity": "4 KiB", "rebuild.time": time(hours)}
    return System(keys, code, hours, disks, covered(math.comb(disks, parity + 1), code, disks // width))


def placed(code, hours, hosts, disks, groups):
    keys = {"cluster": {"hosts": hosts, "disks_per_host": disks}, "layout.code": code, "placement.groups": groups}
    fatal = counts(code)[1] + 1
    choices = math.comb(hosts, fatal) * disks**fatal
    return System(keys | delayed(hours), code, hours, hosts * disks, covered(choices, code, groups))


def covered(choices, code, groups):
    """How many of some equally likely choices of m + 1 places hold shards of one group, on average."""
    _, parity, width = counts(code)
    return choices * float(any_of(groups, math.comb(width, parity + 1) / choices))


def delayed(hours):
    """A cluster's rebuilds that take next to no time once this delay is over."""
    return {"rebuild.delay": time(hours), "rebuild.time": time(max(hours * 1e-5, _BRIEFEST))}


def enclosures(level, count, size):
    """So many hosts of `size` disks, or racks of `size` hosts whose disks never fail."""
    if level == "host":
        return {"cluster": {"hosts": count, "disks_per_host": size}}
    return {"cluster": {"racks": count, "hosts": count * size, "disks_per_host": 2}, "disk.afr": 0}


def lost_every(level, hours):
    return {"disk.mttf" if level == "disk" else f"{level}.destroyed_every": time(hours)}


def failures(survival, age, mission, hours):
    """In each cell of time, a slot's expected failures, and those within the last `hours`."""
    in_cell, _ = slot_history(survival, age, laws.fixed(0), mission)
    edges, so_far = np.linspace(0, mission, CELLS + 1), np.r_[0, np.cumsum(in_cell)]
    middles = edges[1:] - edges[1] / 2
    return in_cell, np.interp(middles, edges, so_far) - np.interp(middles - hours, edges, so_far)


def moments(mission):
    return (np.arange(200) + 0.5) * mission / 200


def share_down(every, duration, mission):
    """At each of the `moments`, the chance that something is down. It is too high by at most its own square."""
    return np.array([duration.mean_until(hours) for hours in moments(mission)]) / every
