"""The statistics, against known parameters, closed forms and lifelines."""

import math

import lifelines
import mpmath
import numpy as np
import pandas as pd
import pytest
from field.fleets import WEAR_OUT, YEAR, fleet, noted
from scipy import optimize, stats

import stripesim
from stripesim.field.likelihood import FAMILIES, Likelihood, maximise
from stripesim.field.observed import Spells
from stripesim.field.rates import afr, tabulate

LAWS = {
    "weibull": (WEAR_OUT, {"shape": 2.0, "scale_hours": 60_000}),
    "lognormal": (stats.lognorm(0.9, scale=30_000), {"median_hours": 30_000, "sigma": 0.9}),
    "gamma": (stats.gamma(3.0, scale=10_000), {"shape": 3.0, "mean_hours": 30_000}),
}
AS_SCIPY = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda median, sigma: stats.lognorm(sigma, scale=median),
    "gamma": lambda shape, mean: stats.gamma(shape, scale=mean / shape),
}


@pytest.fixture(scope="module")
def records():
    return fleet()


@pytest.fixture(scope="module")
def fitted(records):
    return stripesim.fit(records)


def estimates(lifetime):
    return [parameter.estimate for parameter in lifetime.parameters.values()]


def log_likelihood(law, records):
    """The textbook form, drive by drive."""
    entry, exit_, failed = (records[name].to_numpy() for name in ("entry_hours", "exit_hours", "failed"))
    return np.where(failed, law.logpdf(exit_), law.logsf(exit_)).sum() - law.logsf(entry).sum()


def weibull_profile(records, shape):
    """For a given shape, the best scale has a closed form."""
    scale = ((records.exit_hours**shape - records.entry_hours**shape).sum() / records.failed.sum()) ** (1 / shape)
    return log_likelihood(stats.weibull_min(shape, scale=scale), records), scale


@pytest.mark.parametrize("dist", LAWS)
def test_known_parameters_are_recovered_and_wrong_ones_are_not(dist):
    """Two intervals at 99.99%: a false alarm has a chance of 2e-4."""
    law, truth = LAWS[dist]
    fit = stripesim.fit(fleet(law, 12_000), confidence=0.9999)
    for name, value in truth.items():
        assert value in fit.fits[dist].parameters[name]
        assert 1.25 * value not in fit.fits[dist].parameters[name]
    assert fit.fits[dist].aic < fit.fits["exponential"].aic - 100


def test_ignoring_the_age_at_entry_would_be_noticed(records, fitted):
    as_if_new = stripesim.fit(records.drop(columns="entry_hours"))
    assert as_if_new.afr.high < fitted.afr.low
    assert "observed from new" in noted(as_if_new)


def test_lifelines_finds_the_same_fits(records, fitted):
    data = {"durations": records.exit_hours, "event_observed": records.failed, "entry": records.entry_hours}
    weibull = lifelines.WeibullFitter().fit(**data)
    lognormal = lifelines.LogNormalFitter().fit(**data)
    assert estimates(fitted.fits["weibull"]) == pytest.approx([weibull.rho_, weibull.lambda_], rel=2e-4)
    assert estimates(fitted.fits["lognormal"]) == pytest.approx([math.exp(lognormal.mu_), lognormal.sigma_], rel=2e-4)
    assert fitted.fits["weibull"].aic == pytest.approx(weibull.AIC_, abs=0.01)
    assert fitted.fits["exponential"].aic == pytest.approx(lifelines.ExponentialFitter().fit(**data).AIC_, abs=0.01)

    piecewise = fitted.fits["piecewise"]
    cuts = [piece.start_hours for piece in piecewise.pieces[1:]]
    theirs = lifelines.PiecewiseExponentialFitter(np.array(cuts) / YEAR).fit(
        records.exit_hours / YEAR, records.failed, entry=records.entry_hours / YEAR
    )
    assert [piece.afr.estimate for piece in piecewise.pieces] == pytest.approx(list(1 / theirs.params_), rel=2e-3)


def test_lifelines_draws_the_same_kaplan_meier_curve():
    records = fleet(drives=400, oldest_entry=0)
    late = fleet(drives=300, seed=2)
    records = pd.concat([records, late])
    curve = stripesim.fit(records).kaplan_meier
    theirs = lifelines.KaplanMeierFitter().fit(records.exit_hours, records.failed, entry=records.entry_hours)
    assert curve.failed == pytest.approx(list(1 - theirs.survival_function_at_times(curve.hours)), abs=1e-9)
    bounds = theirs.confidence_interval_cumulative_density_.asof(list(curve.hours))
    assert curve.low == pytest.approx(list(bounds.min(axis=1)), abs=1e-6)
    assert curve.high == pytest.approx(list(bounds.max(axis=1)), abs=1e-6)


@pytest.mark.parametrize("dist", AS_SCIPY)
def test_each_fit_is_the_maximum_of_the_textbook_likelihood(records, fitted, dist):
    best = np.array(estimates(fitted.fits[dist]))
    reached = log_likelihood(AS_SCIPY[dist](*best), records)
    assert fitted.fits[dist].log_likelihood == pytest.approx(reached, abs=0.005)
    for nudge in ([1, 0], [-1, 0], [0, 1], [0, -1], [1, -1], [-1, 1]):
        assert log_likelihood(AS_SCIPY[dist](*best * (1 + 1e-3 * np.array(nudge))), records) < reached


def test_rare_early_failures_do_not_stall_the_search():
    """A scale 100,000 times the oldest age, with late entry: where a search over shape and scale goes astray."""
    records = fleet(stats.weibull_min(0.42, scale=1.7e9), 9000, oldest_entry=200, window=20_000)
    exact = optimize.minimize_scalar(
        lambda shape: -weibull_profile(records, shape)[0], bounds=(0.1, 2), options={"xatol": 1e-9}
    )
    fit = stripesim.fit(records).fits["weibull"]
    assert estimates(fit) == pytest.approx([exact.x, weibull_profile(records, exact.x)[1]], rel=1e-4)


def test_intervals_end_where_the_profile_likelihood_has_fallen_enough(records, fitted):
    fit = fitted.fits["weibull"]
    shape, scale = fit.parameters.values()
    level = pytest.approx(fit.log_likelihood - stats.chi2.ppf(0.95, 1) / 2, abs=0.02)
    for end in (shape.low, shape.high):
        assert weibull_profile(records, end)[0] == level
    for end in (scale.low, scale.high):
        best = optimize.minimize_scalar(
            lambda k, end=end: -log_likelihood(stats.weibull_min(k, scale=end), records), bounds=(1, 4)
        )
        assert -best.fun == level


def test_intervals_cover_the_truth_as_often_as_they_claim():
    """100 fleets of some 40 failures, at a level of 80%. Each count is checked with a false-alarm rate of 1e-3."""
    covered = np.zeros(2)
    for seed in range(100):
        records = fleet(drives=250, seed=seed)
        table = tabulate(
            Spells(records.entry_hours.to_numpy(), records.exit_hours.to_numpy(), records.failed.to_numpy() == 1)
        )
        fit = maximise(FAMILIES["weibull"], Likelihood(table), 0.8)
        covered += [value in fit[name] for name, value in LAWS["weibull"][1].items()]
    for count in covered:
        assert stats.binomtest(int(count), 100, 0.8).pvalue > 1e-3
        assert stats.binomtest(int(count), 100, 0.99).pvalue < 1e-3


@pytest.mark.parametrize("failures", [1, 7, 1565])
def test_the_afr_interval_leaves_exactly_its_tails(failures):
    rate = afr(failures, 500 * YEAR, 0.9)
    assert rate.estimate == failures / 500
    at_least_as_many = mpmath.gammainc(failures, 0, rate.low * 500, regularized=True)
    at_most_as_many = mpmath.gammainc(failures + 1, rate.high * 500, mpmath.inf, regularized=True)
    assert [float(at_least_as_many), float(at_most_as_many)] == pytest.approx([0.05, 0.05])


def test_a_table_of_expected_counts_gives_back_its_weibull():
    years = np.arange(8)
    failures = 1e8 * np.diff((np.arange(9) * YEAR / 280_000) ** 1.5)
    fit = stripesim.fit(pd.DataFrame({"age_year": years, "drive_days": 365e8, "failures": failures.round()}))
    assert estimates(fit.fits["weibull"]) == pytest.approx([1.5, 280_000], rel=1e-5)
    assert [band.failures for band in fit.afr_by_age] == list(failures.round())
    assert fit.kaplan_meier.failed[-1] == pytest.approx(stats.weibull_min(1.5, scale=280_000).cdf(8 * YEAR), rel=1e-5)


def test_a_bathtub_is_fitted_best_in_pieces():
    counts = [900, 200, 200, 210, 600, 1200]
    fit = stripesim.fit(pd.DataFrame({"age_years": range(6), "drive_years": 20_000, "failures": counts}))
    assert fit.chosen == next(iter(fit.fits)) == "piecewise"
    assert fit.fits["piecewise"].table["afr"] == ["4.5%", "1%", "1%", "1.05%", "3%", "6%"]
    assert "rate still rising" in noted(fit)
    aics = [lifetime.aic for lifetime in fit.fits.values()]
    assert aics == sorted(aics)
