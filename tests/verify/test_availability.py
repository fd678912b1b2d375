"""The unavailability's intervals hold the truth as often as they claim, and the engines agree on it."""

import numpy as np
import pytest
from clusters.outage_cases import HARSH_CLUSTERS, WEIBULL, disagreements, sound_sets, unavailability
from clusters.small import cluster, rule, shape
from engines.harness import assert_pins
from scipy.stats import binom


def test_coverage():
    scenario, exact = sound_sets(1e-3)
    held = sum(exact in unavailability(scenario, 0.05, seed, 0.95).unavailability for seed in range(400))
    print(f"{held} of 400 intervals hold {exact:.4g}")
    assert 0.92 <= held / 400 <= 0.98


@pytest.mark.parametrize("name", HARSH_CLUSTERS)
def test_the_engines_agree(name):
    assert disagreements(name, 0.08) == {}


@pytest.mark.parametrize("seed", range(30))
def test_one_set_whose_disks_fail_follows_the_binomial_however_data_is_lost(seed):
    """Each shard is silent by the same small chance, on its own, whatever the shapes of the durations."""
    rng = np.random.default_rng(seed)
    data, parity = int(rng.integers(2, 11)), int(rng.integers(2, 5))
    least, life, stay = data + int(rng.integers(parity)), 10 ** rng.uniform(5, 6.5), 10 ** rng.uniform(3.5, 7)
    keys = {
        "mission": "10 y",
        "layout.min_shards": least,
        "disk.mttf": f"{life} h",
        "disk.replacement": {"dist": "lognormal", "median": "10 h", "sigma": 0.8},
        "rebuild.time": "12 h",
        "host.outage_every": f"{stay} h",
        "host.outage": WEIBULL,
    }
    losses = [{}, {"rack.destroyed_every": "3000 y"}, {"errors.per_bit_read": 1e-17}][seed % 3]
    scenario = cluster(shape(data + parity, 1), rule(f"{data}+{parity}", groups="sets"), keys, losses)
    missing, out = (scenario.disk_replacement.mean + 12) / life, scenario.host.outage.mean / stay
    width, silent, out = data + parity, data + parity - least + 1, out / (1 + out)
    # A group that lacks more shards than it has parities is lost, which ends the mission.
    exact = sum(
        binom.pmf(lacks, width, missing) * binom.sf(silent - lacks - 1, width - lacks, out)
        for lacks in range(parity + 1)
    )
    assert_pins(unavailability(scenario, 0.1, seed).unavailability, exact, 0.1)
