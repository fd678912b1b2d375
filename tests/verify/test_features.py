"""Take each hand-made feature out of the classes, on a scenario that needs it. The result must be right or untrusted.

The reference is a run with all features and another seed, which test_routes.py and the hunt hold against theory.
The whole file errs once in 1,000.
"""

import math
from functools import cache
from pathlib import Path

import pytest

import stripesim
from stripesim.arrays.kernel import classes as arrays
from stripesim.clusters.kernel import classes as clusters
from stripesim.sampler.engine import Sampler

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")

CASES = Path(__file__).parents[1] / "cases"
SELDOM_SLOW = {"dist": "mixture", "weights": [0.999, 0.001], "of": ["1 h", "2000 h"]}
LONG_TAIL = {"dist": "lognormal", "median": "2 h", "sigma": 1.5}
THREE_COPIES = {"mission": "5 y", "layout.code": "3x", "disk.afr": "1%", "rebuild.time": "6 h"}
FOUR_HOSTS = THREE_COPIES | {"cluster.hosts": 4, "cluster.disks_per_host": 4, "placement.groups": 64}
FEW_GROUPS = THREE_COPIES | {"cluster.hosts": 240, "cluster.disks_per_host": 2, "placement.groups": 20}
LOST_HOSTS = {"host.destroyed_every": "300 y", "host.replacement": "1 month"}
LOST_RACKS = {"cluster.racks": 80, "rack.destroyed_every": "300 y"}
TWO_IN_A_RACK = {"cluster.hosts": 12, "cluster.disks_per_host": 1, "cluster.racks": 4, "disk.replacement": "1 week"}
TWO_IN_A_RACK |= {"placement.map": [[disk, disk + 1, (disk + 4) % 12] for disk in range(0, 12, 3)]}
QUICK = {"rebuild.time": "1 s", "rebuild.delay": "1 min"}
LISTED = {"rebuild.time": {"dist": "uniform", "low": "5 h", "high": "7 h"}}  # which counting cannot follow
FEW_STRIPES = {"mission": "5 y", "layout.code": "4+3", "layout.disks": 12, "disk.afr": "2%", "disk.capacity": "32 KiB"}
FEW_STRIPES |= {"rebuild.time": "12 h", "errors.latent_every": "20 y", "scrub.interval": "1 month"}
DEGRADED = {"mission": "until healthy", "layout.code": "8+4", "disk.afr": "2%", "rebuild.time": "40 h"}

OF_ARRAYS = {
    "level": ("routes/replacements-die-young", {}),
    "down": ("routes/declustered-5000", {}),
    "waiting": ("rare/spare-pool", {"layout.groups": 20, "spares.hot": 2, "rebuild.time": "1 h"}),
    "damage": (None, FEW_STRIPES),
    "unusable": (None, FEW_STRIPES),
    "spares": ("rare/spare-pool", {"spares.hot": 5, "spares.delivery": "6 months", "rebuild.time": "1 h"}),
    "controllers": ("routes/long-pause", {"controller.count": 2, "controller.crash_every": "1 y"}),
    "pending": ("units/write-hole", {"controller.crash_every": "1000 y", "controller.resync": "30 days"}),
    "unstarted": ("pools/two-down-half-done", {"errors.latent_every": "500 y"}),
    "frailty": ("rare/vault-17-3", {"disk.afr": "50%", "disk.unlike": [{"count": 20, "afr": "0.01%"}]}),
    "head_starts": (None, DEGRADED | {"start.failed": 1, "start.rebuilt": "99%"}),
    "slowness": ("rare/vault-17-3", {"rebuild.time": LONG_TAIL, "rebuild.policy": "serial"}),
    "era": ("routes/firmware-timer", {}),
    "outlooks": ("routes/wide-20-10", {}),
}
OF_CLUSTERS = {
    "damage": ("rare-clusters/minio", {}),
    "families": (
        "hardware/three-pools",
        {"disk.afr": "1%", "hosts.0.disks.1.afr": "0.1%", "host.destroyed_every": "never"},
    ),
    "lost_units": (None, FOUR_HOSTS | LOST_HOSTS | QUICK | {"placement.rule": "3 hosts"}),
    "moved_crowd": (None, THREE_COPIES | LOST_RACKS | TWO_IN_A_RACK),
    "spare_domains": (None, FOUR_HOSTS | LOST_HOSTS | QUICK | {"cluster.hosts": 6}),
    "overruns": (None, FOUR_HOSTS | LOST_HOSTS | QUICK | {"host.replacement": SELDOM_SLOW}),
    "empty_slots": (None, FOUR_HOSTS | LOST_HOSTS | QUICK | {"disk.replacement": "1 day", "disk.afr": "0.1%"}),
    "crowd": (None, FEW_GROUPS | LOST_RACKS | LISTED),
    "victims": ("rare-clusters/minio", {"shock.every": "10 y", "shock.kill_probability": 0.005}),
    "to_fail": (None, FEW_GROUPS | {"mission": "until healthy", "start.failed": 3}),
    "rounds": ("clusters/oldest-first", {"disk.afr": "1%"}),
    "near": (None, FEW_GROUPS | {"placement.groups": 2000, "cluster.hosts": 30}),
    "reach": (None, FEW_GROUPS | LOST_RACKS | LISTED | {"layout.code": "3+3", "cluster.racks": 20}),
    "least_stage": ("rare-clusters/minio", {"rebuild.delay": LONG_TAIL}),
    "most_stage": ("rare-clusters/minio", {"disk.replacement": SELDOM_SLOW}),
    "stuck": (None, FOUR_HOSTS | LOST_HOSTS | {"cluster.hosts": 3}),
    "delayed": (None, FOUR_HOSTS | {"rebuild.delay": "2 days", "rebuild.time": "1 min"}),
    "groups": ("rare-clusters/small-shards", {}),
    "running": ("rare-clusters/ceph-3x", {}),
    "losing": ("rare-clusters/small-shards", {}),
}
KINDS = {"array": (arrays.Features, OF_ARRAYS), "cluster": (clusters.Features, OF_CLUSTERS)}


def estimate(kind, feature, seed, precision, max_time):
    case, changes = KINDS[kind][1][feature]
    scenario = stripesim.load(CASES / f"{case}.toml" if case else {}, changes)
    options = {"metric": "probability", "method": "rare", "workers": 1}
    return stripesim.run(scenario, seed=seed, precision=precision, max_time=max_time, **options).loss_probability


@cache
def reference(kind, feature):
    return estimate(kind, feature, seed=0, precision=0.04, max_time=600)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(("kind", "feature"), [(kind, name) for kind in KINDS for name in KINDS[kind][0]._fields])
def test_without_a_feature_the_result_is_right_or_untrusted(monkeypatch, kind, feature, seed):
    truth = reference(kind, feature)
    assert truth.converged
    with_all = estimate(kind, feature, seed, precision=0.1, max_time=10)
    monkeypatch.setattr(Sampler, "ignored", 1 << KINDS[kind][0]._fields.index(feature))
    found = estimate(kind, feature, seed, precision=0.1, max_time=10)
    assert found != with_all, "the scenario does not use this feature"
    if found.trusted and found.estimate:
        error = math.hypot(found.relative_error, truth.relative_error)
        assert abs(math.log(found.estimate / truth.estimate)) < 4.4 * error
    elif found.trusted:
        assert truth.estimate in found
