"""Changing a key moves the answer by the amount that theory gives. The false-alarm rate is in harness.py.

Each test runs the changed scenario. Its interval must hold theory's value for that scenario, and reject the value for
the unchanged one, so an engine that ignored the key would fail.
"""

import math

import pytest
from clusters.random_clusters import load
from engines import theory
from engines.harness import counted_losses, estimate, exponential, requests, run, scenario, units

from stripesim.analytic.reference import markov_answer
from stripesim.scenario.json_schema import json_schema

IMMORTAL = {"disk.mttf": "1e15 h"}


def chain(system):
    answer = markov_answer(system)
    assert answer.exact
    return "probability", answer.loss_probability


def wearing_out(system):
    life, age, layout = system.disk.lifetime, system.disk.age, system.layout
    failed = -math.expm1((age / life.scale) ** life.shape - ((age + system.mission) / life.scale) ** life.shape)
    return "probability", theory.without_repair(failed, layout.disks, layout.parity)


def declustered(system):
    failed, layout = -math.expm1(-system.mission / system.disk.lifetime.mean), system.layout
    stripes = layout.disks * system.disk.units // layout.width
    return "probability", theory.declustered_without_repair(failed, layout.disks, layout.width, layout.parity, stripes)


def timed_rebuilds(system):
    disk, speeds = system.disk, system.document["rebuild"].values()
    hours = sum(disk.capacity / 1e12 / float(speed.removesuffix(" TB/h")) for speed in speeds)
    return "mttdl", theory.single_parity_mttdl(
        system.layout.disks, disk.lifetime.mean, [hours], system.errors.per_bit_read, disk.capacity
    )


def scrubbed(system):
    scrub, count = system.scrub, round(system.disk.capacity / system.disk.unit)
    return "probability", theory.scrubbed_mirror(
        system.mission, count, system.errors.latent_every, scrub.interval.mean, scrub.duration.mean
    )


def busy(system):
    errors, workload = system.errors, system.workload
    return "probability", theory.busy_single_parity(
        system.mission,
        system.disk.units,
        system.layout.data,
        errors.latent_every,
        workload.rate,
        workload.write_fraction,
        errors.per_unit_write,
    )


PLAIN = chain, {"rebuild.time": exponential(20), "disk.mttf": "300 h", "layout.code": "2+1"}
SLOW = chain, {"rebuild.time": exponential(50), "disk.mttf": "70 h", "layout.code": "1+3"}
# With unlimited spares and an exponential rebuild, a new disk's failure would cost nothing.
STEADY = chain, PLAIN[1] | {"rebuild.time": exponential(10), "spares.hot": 1, "spares.delivery": exponential(40)}
POOL = chain, PLAIN[1] | {"rebuild.time": exponential(2), "spares.hot": 3, "spares.delivery": exponential(60)}
NO_POOL = chain, POOL[1] | {"spares.hot": 0, "spares.delivery": exponential(3)}
DELIVERED = chain, PLAIN[1] | {"rebuild.time": exponential(2), "disk.replacement": exponential(3)}
BLOCK = chain, PLAIN[1] | units(1) | {"errors.latent_every": "250 h", "scrub.delay": exponential(3)}
STUCK = (
    chain,
    BLOCK[1]
    | {"layout.code": "2+2", "disk.mttf": "100 h", "rebuild.time": exponential(500), "errors.latent_every": "40 h"}
    | {"scrub.delay": exponential(0.2), "scrub.restores_failed": True},
)
CRASHES = (
    chain,
    PLAIN[1]
    | {"rebuild.time": exponential(3), "controller.crash_every": "50 h", "controller.count": 1}
    | {"controller.restart": exponential(2), "controller.resync": exponential(1)},
)
OUTAGES = chain, CRASHES[1] | {"controller.count": 3, "controller.restart": exponential(20), "disk.mttf": "150 h"}
JOURNAL = chain, CRASHES[1] | {"controller.resync": exponential(50), "controller.journal": True}
SHOCKS = chain, PLAIN[1] | {"shock.every": "50 h", "shock.kill_probability": 0.05}
WEIBULL = (
    wearing_out,
    {"rebuild.policy": "none", "disk.lifetime": {"dist": "weibull", "shape": 3, "scale": "140 h"}},
)
SCATTERED = declustered, units(1) | {"layout.code": "1+1", "rebuild.policy": "none", "disk.mttf": "300 h"}
SPEEDS = (
    timed_rebuilds,
    {"layout.code": "3+1", "disk.capacity": "1 TB", "rebuild.write_speed": "0.1 TB/h", "errors.per_bit_read": 1e-14},
)
SCRUBS = (
    scrubbed,
    IMMORTAL | units(16) | {"layout.code": "1+1", "errors.latent_every": "20 h", "scrub.interval": "10 h"},
)
BUSY = (
    busy,
    IMMORTAL
    | units(4)
    | requests(2, 0.5)
    | {"layout.code": "3+1", "errors.latent_every": "150 h", "errors.per_unit_write": 0.005},
)

CHANGES = [
    ("mission", "300 h", PLAIN),
    ("layout.code", "6+1", PLAIN),
    ("layout.disks", 12, PLAIN),
    ("layout.disks", 12, SCATTERED),
    ("layout.groups", 4, PLAIN),
    ("disk.afr", "8000%", PLAIN),
    ("disk.mttf", "100 h", PLAIN),
    ("disk.mtbf", "120 h", PLAIN),
    ("disk.lifetime", {"dist": "weibull", "shape": 0.5, "scale": "110 h"}, WEIBULL),
    ("disk.capacity", "6 TB", SPEEDS),
    ("disk.unit", "32 KiB", SCRUBS),
    ("disk.age", "50 h", WEIBULL),
    ("disk.degraded_stress", 8, PLAIN),
    ("disk.rebuild_stress", 100, STEADY),
    ("channel.lifetime", exponential(150), PLAIN),
    ("spares.hot", 0, POOL),
    ("spares.delivery", exponential(200), NO_POOL),
    ("disk.replacement", exponential(200), DELIVERED),
    ("rebuild.time", exponential(500), PLAIN),
    ("rebuild.write_speed", "0.02 TB/h", SPEEDS),
    ("rebuild.compute_speed", "0.025 TB/h", SPEEDS),
    ("rebuild.policy", "serial", SLOW),
    ("rebuild.policy", "none", SLOW),
    ("errors.per_bit_read", 1e-5, BLOCK),
    ("errors.per_bit_read", 1e-13, SPEEDS),
    ("errors.rebuild_read_every", "30 h", PLAIN),
    ("errors.latent_every", "25 h", BLOCK),
    ("errors.latent_every", "8 h", SCRUBS),
    ("errors.per_unit_write", 0.04, BUSY),
    ("workload.rate", "0.1/h", BUSY),
    ("workload.write_fraction", 0, BUSY),
    ("scrub.interval", "50 h", SCRUBS),
    ("scrub.interval", exponential(200), BLOCK),
    ("scrub.duration", "150 h", SCRUBS),
    ("scrub.delay", exponential(200), BLOCK),
    ("scrub.restores_failed", False, STUCK),
    ("controller.count", 1, OUTAGES),
    ("controller.crash_every", "3 h", CRASHES),
    ("controller.restart", exponential(60), CRASHES),
    ("controller.resync", exponential(60), CRASHES),
    ("controller.journal", False, JOURNAL),
    ("shock.every", "4 h", SHOCKS),
    ("shock.kill_probability", 0.4, SHOCKS),
]


@pytest.mark.parametrize("engine", ["numba", "simpy"])
@pytest.mark.parametrize(
    ("key", "value", "base"), CHANGES, ids=[f"{key}-{base[0].__name__}" for key, _, base in CHANGES]
)
def test_a_key_moves_the_answer_as_theory_says(key, value, base, engine):
    answer, keys = base
    changed = scenario(keys, {key: value})
    (metric, before), (_, after) = answer(scenario(keys)), answer(changed)
    telling = abs(math.log(after / before)) / 2.3  # a precision at which one interval cannot hold both
    interval = estimate(changed, min(telling, 0.03 if engine == "numba" else 0.25), metric, engine=engine)
    assert after in interval
    assert before not in interval


def test_every_key_is_changed():
    schema = json_schema()
    tables = {
        name: schema["$defs"][entry["$ref"].rpartition("/")[2]]["properties"]
        for name, entry in schema["else"]["else"]["properties"].items()
        if "$ref" in entry
    }
    keys = {f"{table}.{key}" for table, entries in tables.items() for key in entries}
    tested_with_pools = {
        "disk.unlike",
        "spares.per_group",
        "layout.usable",
        *(f"start.{key}" for key in tables["start"]),
    }
    assert keys | {"mission"} == {key for key, _, _ in CHANGES} | tested_with_pools


def one_more(hazard):
    return "probability", -math.expm1(-hazard)


def two_of(*hazards):
    """Nothing is rebuilt, and every two disks in different domains share a group."""
    return "probability", 1 - math.exp(-sum(hazards)) * (1 + sum(map(math.expm1, hazards)))


def either_out(share):
    return "availability", 1 - (1 - share) ** 2


def three_sites(**frail):
    """Disk 2 is the only one that fails."""
    disks = {"a": {"count": 2, "per_device": 1}, "b": frail, "c": {}}
    return {"hosts": [{"site": site, "disks": [run]} for site, run in disks.items()]}


def alike(count, *disks, **where):
    return {"hosts": [{"count": count, "disks": list(disks or [{}])} | where]}


def lost(level, **keys):
    return EXPOSED | {"start.lost": [f"{level} {'a' if level == 'site' else 0}"]} | keys


BUILT = {"layout.code": "2x", "layout.data": "1 TB", "disk.capacity": "100 TB", "rebuild.write_speed": "100 GB/h"}
SOUND = BUILT | IMMORTAL | three_sites() | {"mission": "100 h", "placement.map": [[0, 2]]}
# The last copy is on disk 2 for the 10 h of a rebuild.
EXPOSED = SOUND | three_sites(mttf="100 h") | {"mission": "until healthy", "start.lost": ["disk 0"]}
EXPOSED |= {"disk.replacement": "40 h", "rebuild.at_once": 5}
WAITING, AGEING = {"placement.stand_ins": "none"}, {"dist": "weibull", "shape": 2, "scale": "20 h"}
FIVE = EXPOSED | {"placement.map": [[0, 2]] * 5, "layout.data": "5 TB", "placement.stand_ins": "nearest"}
SPREAD = BUILT | {"mission": "100 h", "disk.mttf": "400 h", "placement.groups": 150, "rebuild.delay": "1 y"}
TWO_CLASSES = SPREAD | alike(2, {}, {"class": "ssd", "count": 2})
SHOCKED = SOUND | alike(3, {"count": 2}, site=["a", "b", "c"]) | {"placement.map": [[0, 1], [2, 3], [4, 5]]}
SHOCKED |= {"placement.domain": "disk", "shock.every": "500 h", "shock.kill_probability": 1}
QUORUM = SOUND | three_sites(per_device=1) | {"layout.min_shards": 2, "mission": "2000 h"}

# For each key: a scenario and its answer, and then a change and the answer after it.
BUILT_CHANGES = {
    "hosts.count": (SPREAD | alike(2), two_of(0.25, 0.25), alike(5), two_of(*[0.25] * 5)),
    **{
        f"hosts.{level}": (
            SPREAD | alike(4, **{level: list("abcd")}) | {"placement.domain": level},
            two_of(*[0.25] * 4),
            alike(4, **{level: list("aaab")}),
            two_of(0.75, 0.25),
        )
        for level in ("rack", "site")
    },
    "disks.count": (SPREAD | alike(2), two_of(0.25, 0.25), alike(2, {"count": 3}), two_of(0.75, 0.75)),
    "disks.capacity": (
        SPREAD | alike(2, {}, {"count": 2}),
        two_of(0.75, 0.75),
        alike(2, {}, {"count": 2, "capacity": "100 MB"}),
        two_of(0.25, 0.25),
    ),
    "disks.class": (
        TWO_CLASSES | {"placement.class": "hdd"},
        two_of(0.25, 0.25),
        alike(2, {}, {"count": 2}),
        two_of(0.75, 0.75),
    ),
    "disks.mttf": (EXPOSED, one_more(0.1), three_sites(mttf="20 h"), one_more(0.5)),
    "disks.afr": (EXPOSED, one_more(0.1), three_sites(afr="43800%"), one_more(0.5)),
    "disks.lifetime": (EXPOSED, one_more(0.1), three_sites(lifetime=AGEING), one_more(0.25)),
    "disks.age": (
        EXPOSED | three_sites(lifetime=AGEING),
        one_more(0.25),
        three_sites(lifetime=AGEING, age="10 h"),
        one_more(0.75),
    ),
    "disks.per_device": (
        EXPOSED | {"device.destroyed_every": "25 h"},
        one_more(0.1),
        three_sites(mttf="100 h", per_device=1),
        one_more(0.5),
    ),
    **{
        f"{level}.destroyed_every": (
            EXPOSED | three_sites(mttf="100 h", per_device=1),
            one_more(0.1),
            {f"{level}.destroyed_every": "25 h"},
            one_more(0.5),
        )
        for level in ("device", "site")
    },
    **{
        f"{level}.replacement": (lost(level) | WAITING, one_more(0.1), {f"{level}.replacement": "40 h"}, one_more(0.5))
        for level in ("device", "site")
    },
    **{
        f"{level}.delay": (lost(level), one_more(0.1), {f"{level}.delay": "40 h"}, one_more(0.5))
        for level in ("device", "host", "rack", "site")
    },
    **{
        f"{level}.{key}": (
            QUORUM | {f"{level}.outage_every": "99 h", f"{level}.outage": "1 h"},
            either_out(0.01),
            {f"{level}.{key}": value},
            either_out(0.04),
        )
        for level in ("device", "site")
        for key, value in (("outage_every", "24 h"), ("outage", "4.125 h"))
    },
    "start.lost": (EXPOSED | {"host.delay": "40 h"}, one_more(0.1), {"start.lost": ["host 0"]}, one_more(0.5)),
    "shock.within": (SHOCKED, one_more(0.2), {"shock.within": "site"}, one_more(0.6)),
    "layout.data": (EXPOSED, one_more(0.1), {"layout.data": "5 TB"}, one_more(0.5)),
    "placement.class": (TWO_CLASSES, two_of(0.75, 0.75), {"placement.class": "hdd"}, two_of(0.25, 0.25)),
    "placement.rule": (
        SPREAD | alike(2, {"count": 2}),
        two_of(0.5, 0.5),
        {"placement.rule": "1 host x 2 disks"},
        ("probability", 1 - (1 - two_of(0.25, 0.25)[1]) ** 2),
    ),
    "placement.map": (
        SPREAD | alike(5),
        two_of(*[0.25] * 5),
        {"placement.map": [[1, 3]], "placement.groups": None},
        two_of(0.25, 0.25),
    ),
    "placement.stand_ins": (EXPOSED, one_more(0.1), WAITING, one_more(0.5)),
    "rebuild.per_disk": (FIVE, one_more(0.1), {"rebuild.per_disk": 1}, one_more(0.5)),
    "pool.rebuild": (
        EXPOSED | {"pool": [{"name": "slow"}]},
        one_more(0.1),
        {"pool": [{"name": "slow", "rebuild": {"write_speed": "20 GB/h"}}]},
        one_more(0.5),
    ),
}


def check_built_key(key, engine):
    keys, (metric, before), change, (_, after) = BUILT_CHANGES[key]
    if metric == "probability":
        interval = counted_losses(load(keys | change), 2000, engine)
    else:
        interval = run(load(keys | change), 0.2, metric, engine=engine, method="plain").unavailability
    assert interval.low <= after <= interval.high
    assert not interval.low <= before <= interval.high


@pytest.mark.parametrize("key", BUILT_CHANGES)
def test_a_key_of_built_clusters_moves_the_answer_as_theory_says(key):
    """tests/verify/test_hardware.py does the same in the SimPy engine."""
    check_built_key(key, "numba")
