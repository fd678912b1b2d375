import numpy as np
import pytest
from scipy import stats

import stripesim
from stripesim.estimate.intervals import jackknife, student_quantile, wilson
from stripesim.estimate.probability import Probability
from stripesim.estimate.weighting import Weighting
from stripesim.rules.records import dtype_of
from stripesim.rules.sample import LOSS, Sample
from stripesim.rules.tallies import ArrayPath
from stripesim.sampler.audit import Audit
from stripesim.sampler.sums import LANES, deal

MIRROR = {"mission": "1 y", "layout": {"code": "raid1", "disks": 2}, "disk": {"afr": "1%"}, "rebuild": {"time": "1 h"}}


@pytest.mark.parametrize(("losses", "trials"), [(1, 10**9), (7, 20), (20, 20), (500, 10**6)])
def test_wilson_is_scipys(losses, trials):
    expected = stats.binomtest(losses, trials).proportion_ci(0.95, method="wilson")
    assert wilson(losses / trials, trials, 0.95) == pytest.approx(tuple(expected), rel=1e-9)


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 5, 12, 29, 30, 63, 10_000])
@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.99, 0.9999])
def test_student_quantile_is_scipys(confidence, freedom):
    exact = stats.t.ppf((1 + confidence) / 2, freedom)
    assert student_quantile(confidence, freedom) == pytest.approx(exact, rel=1e-8 if freedom < 30 else 1e-5)


def test_jackknife_of_a_mean_is_its_standard_error():
    values = np.random.default_rng(1).exponential(size=LANES)
    value, error, freedom = jackknife(lambda sums: sums[:, 0] / sums[:, 1], np.column_stack((values, np.ones(LANES))))
    assert (value, error * value, freedom) == pytest.approx((values.mean(), stats.sem(values), LANES - 1))


def test_lanes_do_not_depend_on_how_paths_are_cut_into_chunks():
    rows = np.random.default_rng(1).random((200, 3))
    assert deal(rows[:70], 0) + deal(rows[70:75], 70) + deal(rows[75:], 75) == pytest.approx(deal(rows, 0))


def metric_of(weights):
    paths, losses = np.zeros(len(weights), dtype_of(ArrayPath)), np.zeros(len(weights), LOSS)
    losses["path"], losses["weight"] = np.arange(len(weights)), weights
    estimator = Probability(stripesim.load(MIRROR), 1, Weighting(1e12, Audit(np.zeros(0), np.zeros(0), 0.0)))
    return estimator.metric(estimator.summed(Sample(paths, losses), 0), 0.05, 0.95)


def test_weights_that_a_few_paths_carry_are_not_trusted():
    even = np.random.default_rng(1).exponential(1e-12, 100_000)
    assert metric_of(even).converged
    # This interval is well within the precision, but one path accounts for most of its width.
    lopsided = metric_of(np.append(even, 1e-9))
    assert lopsided.high - lopsided.low < 0.1 * lopsided.estimate
    assert not lopsided.trusted
    assert not lopsided.converged


def test_a_handful_of_equal_weights_is_not_convergence():
    few = metric_of(np.full(20, 1e-12))
    assert not few.converged
    assert few.high > 1.4 * few.estimate


def test_no_loss_gives_one_sided_bounds():
    result = stripesim.run(
        stripesim.load(MIRROR, {"layout.code": "4x", "layout.disks": 4}), method="plain", seed=1, max_time=1
    )
    chance, mttdl = result.loss_probability, result.mttdl_hours
    assert (chance.estimate, chance.low, mttdl.estimate, mttdl.high) == (0, None, None, None)
    assert chance.high == pytest.approx(stats.beta.ppf(0.95, 1, chance.paths))
    assert 0 < mttdl.low < result.markov.mttdl_hours
    assert not result.converged
