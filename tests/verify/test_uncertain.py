"""Over 400 seeds, the interval of a mean over uncertain inputs holds its exact value 92% to 98% of the time."""

import numpy as np
import pytest
from estimate.exact_means import exact_mean
from estimate.spiky_means import SPIKY

import stripesim

SEEDS = 400
MIRROR = {
    "mission": "1 y",
    "layout.code": "raid1",
    "disk.afr": "2%",
    "rebuild.time": {"dist": "exponential", "mean": "100 h"},
}
DOUBTS = {
    "a rare value": {"disk.afr": {"values": ["1%", "200%"], "weights": [999, 1]}},  # it has 97% of the risk
    "a range": {"disk.afr": "0.5%..40%"},
    "a rare value and a range": {
        "disk.afr": {"values": ["1%", "200%"], "weights": [999, 1]},
        "rebuild.time.mean": "10 h..1000 h",
    },
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_the_interval_is_honest_and_the_mean_unbiased(doubt):
    scenario = stripesim.load(MIRROR | {"uncertain": DOUBTS[doubt]})
    exact = exact_mean(scenario)
    means = [
        stripesim.run(scenario, seed=seed, precision=0.05, metric="probability", workers=1).loss_probability
        for seed in range(SEEDS)
    ]
    errors = np.array([mean.estimate / exact - 1 for mean in means])
    held = np.mean([exact in mean for mean in means])
    print(f"{doubt}: held {held:.1%}, bias {errors.mean():.3%} ± {errors.std() / SEEDS**0.5:.3%}")
    assert all(mean.converged for mean in means)
    assert 0.92 <= held <= 0.98
    assert abs(errors.mean()) < 3.5 * errors.std() / SEEDS**0.5


@pytest.mark.filterwarnings("ignore:.*it takes exact values")
@pytest.mark.parametrize("name", SPIKY)
def test_a_risk_in_a_sliver_of_the_ranges_is_found(name):
    """Within twice the interval and the reference's 1%: a false alarm in under 1 seed of 2,000."""
    keys, exact = SPIKY[name]
    found = stripesim.run(keys, seed=1, precision=0.2, metric="probability", max_time="10 min").loss_probability
    assert found.converged
    assert abs(found.estimate - exact()) < found.high - found.low + 0.01 * found.estimate
