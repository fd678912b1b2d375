"""Clusters whose unavailability is known in closed form, and harsh ones on which the engines are compared."""

from clusters.small import cluster, rule, shape
from scipy.stats import binom

import stripesim

SURE = 1 - 1e-5  # a confidence

WEIBULL = {"dist": "weibull", "shape": 0.7, "scale": "10 h"}
HARSH = {
    "mission": "1000 h",
    "disk.mttf": "4000 h",
    "disk.replacement": "60 h",
    "host.outage_every": "300 h",
    "host.outage": WEIBULL,
}
RACKS = {"rack.outage_every": "900 h", "rack.outage": {"dist": "uniform", "low": "10 h", "high": "50 h"}}
HARSH_CLUSTERS = {
    "quorum": shape(4, 2) | rule("3x", groups=4) | {"layout.min_shards": 2},
    "no outages": shape(5, 2) | rule("2+2", groups=6) | {"layout.min_shards": 3, "host.outage_every": "never"},
    "racks": shape(6, 2, 3) | rule("4+2", "rack", 2, groups=4) | RACKS,
    "hosts in racks": shape(6, 1, 3) | rule("2+2", groups=3) | RACKS | {"host.destroyed_every": "9000 h"},
    "lrc": shape(5, 3) | rule("lrc(4,2,1)", per_domain=2, groups=4) | {"host.outage": "40 h"},
    "any disks": shape(4, 3) | rule("2+2", "disk", groups=3) | {"rebuild.delay": WEIBULL},
    "sets": shape(4, 2) | rule("2+2", groups="sets") | {"shock.every": "500 h", "shock.kill_probability": 0.1},
    "long outages": shape(3, 2) | rule("2x", groups=3) | {"host.outage": "400 h"},
}


def unavailability(scenario, precision, seed=1, confidence=SURE, **options):
    keywords = {"seed": seed, "precision": precision, "confidence": confidence, "workers": 1, "max_time": 900}
    result = stripesim.run(scenario, metric="availability", **keywords, **options)
    assert result.converged
    return result


def sound_sets(share_out, min_shards=6):
    """Two sets of 6+3 on nine hosts, with disks that never fail, and their unavailability."""
    outages = {"host.outage_every": f"{1 / share_out - 1} h", "host.outage": "1 h", "layout.min_shards": min_shards}
    scenario = cluster(shape(9, 2), rule("6+3", groups="sets"), outages, {"disk.mttf": "1e19 h", "mission": "100 y"})
    return scenario, binom.sf(9 - min_shards, 9, share_out)


def disagreements(name, precision):
    """The figures whose intervals, one from each engine, do not meet."""
    scenario = cluster(HARSH, HARSH_CLUSTERS[name])
    kernel, simpy = (
        _figures(unavailability(scenario, precision * share, engine=engine))
        for engine, share in (("numba", 0.3), ("simpy", 1))
    )
    return {
        key: (ours.estimate, simpy[key].estimate)
        for key, ours in kernel.items()
        if key in simpy and (ours.low > simpy[key].high or simpy[key].low > ours.high)
    }


def _figures(result):
    spells = result.interruptions
    return {"share": result.unavailability, "rate": spells.per_year, "length": spells.mean_hours} | spells.causes
