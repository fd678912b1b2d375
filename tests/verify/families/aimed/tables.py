"""Laws that the kernels keep as tables, where the risk lies at a table's far end or in a narrow piece of it."""

import numpy as np
from scipy import stats
from verify.families import laws
from verify.families.aimed.systems import MISSION, array, counts, sets, settings, share_down
from verify.families.draws import YEAR, Case, about, within
from verify.families.laws import time


@settings(
    ("2x", laws.lognormal(10 * YEAR, 0.25), 0, 2 * YEAR),
    ("6+2", laws.lognormal(YEAR, 0.2), 4.5 * YEAR, 1),
    ("3x", laws.mixture(laws.exponential(1e16), 1e-9, laws.uniform(5000, 5000.5)), 0, YEAR),
    harsh=("4+2", laws.lognormal(YEAR, 0.5), 2 * YEAR, 400),
)
def far_end_of_a_life(code, life, age, mission):
    """Nothing is repaired, and disks die very young, or have already lived absurdly long."""
    _, parity, width = counts(code)
    keys = {"mission": time(mission), "layout.code": code, "rebuild.policy": "none"}
    chance = stats.binom.sf(parity, width, 1 - life.survival(age + mission) / life.survival(age))
    return Case(keys | {"disk.lifetime": life.written, "disk.age": time(age)}, about(chance, 0.001))


@settings(
    (array("4+2", 1), laws.lognormal(0.01, 4)),
    (array("3+1", 1), laws.mixture(laws.fixed(0.01), 1e-5, laws.uniform(20_000, 30_000))),
    (sets("3x", 1), laws.mixture(laws.erlang(3, 0.1), 1e-4, laws.lognormal(5000, 1))),
    harsh=(array("3+1", 1, 30), laws.lognormal(20, 2.5), 1e6),
)
def far_end_of_a_rebuild(system, rebuild, mttf=2e7):
    """The rebuilds in the far tail of their law take up most of the time for which slots are down."""
    entries = np.mean(system.entries(MISSION / mttf, share_down(mttf, rebuild, MISSION)))
    keys = {"mission": time(MISSION), "disk.mttf": time(mttf), "rebuild.time": rebuild.written}
    return Case(system.keys | keys, within(entries, 0.01 + system.disks * MISSION / mttf))
