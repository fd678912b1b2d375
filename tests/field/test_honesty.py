"""What a fit says when the records cannot carry it."""

import json
import math

import pandas as pd
import pytest
from field.fleets import YEAR, fleet, noted
from scipy import stats

import stripesim


def frame(hours, failed, entry=0):
    return pd.DataFrame({"entry_hours": entry, "exit_hours": hours, "failed": failed})


def test_no_failures_give_a_bound_and_no_fit():
    fit = stripesim.fit(frame([YEAR] * 100, 0))
    assert (fit.afr.estimate, fit.afr.low, fit.afr.high) == (0, 0, pytest.approx(-math.log(0.025) / 100))
    assert fit.lifetime == 'lifetime = { dist = "exponential", afr = "3.689%" }'
    assert "nothing to fit" in noted(fit)
    weibull = json.loads(json.dumps(fit.to_dict(), allow_nan=False))["fits"]["weibull"]
    assert (weibull["shape"], weibull["scale_hours"], weibull["converged"]) == (None, None, False)


def test_too_few_failures_are_flagged_and_get_a_constant_rate():
    fit = stripesim.fit(frame([9000, 9500, 9900] + [10_000] * 200, [1] * 3 + [0] * 200))
    assert next(iter(fit.fits)) != "exponential" == fit.chosen
    assert {lifetime.problem.kind for lifetime in fit.fits.values() if lifetime.converged} == {"too few failures"}
    assert "too few failures" in repr(fit)


def test_failures_all_at_one_age_have_no_maximum():
    records = frame([5000] * 30, 1)
    fit = stripesim.fit(records, trust=True)
    for dist in ("weibull", "lognormal", "gamma"):
        assert fit.fits[dist].problem.kind == "likelihood still rises"
        assert (fit.fits[dist].parameters, fit.fits[dist].aic) == ({}, None)
    assert "did not converge" in repr(fit)
    with pytest.raises(stripesim.ScenarioError, match="no weibull fit"):
        stripesim.fit(records, dist="weibull")


def test_a_narrow_window_of_ages_cannot_bound_a_shape():
    records = frame([30_010, 30_020, 30_030, 30_040] * 5 + [30_048] * 3000, [1] * 20 + [0] * 3000, entry=30_000)
    fit = stripesim.fit(records, trust=True)
    assert fit.chosen == "exponential"
    assert all(fit.fits[dist].problem for dist in ("weibull", "lognormal", "gamma"))
    assert noted(fit)["young ages unseen"] == {"youngest": 30_000}


def test_the_covered_ages_ignore_a_stray_old_drive():
    records = pd.concat([fleet(oldest_entry=0, window=2 * YEAR), frame([25 * YEAR], 0)])
    fit = stripesim.fit(records)
    assert fit.covered_hours == (0, pytest.approx(2 * YEAR, rel=0.02))
    assert noted(fit)["ages covered"]["oldest"] == fit.covered_hours[1]
    assert noted(fit)["very old drive"] == {"hours": 25 * YEAR}


def test_a_gap_in_the_ages_is_named():
    young, old = fleet(oldest_entry=0, window=YEAR), frame([5 * YEAR] * 500, 0, entry=4 * YEAR)
    gap = noted(stripesim.fit(pd.concat([young, old])))["gap in the ages"]
    assert gap == {"hours": pytest.approx(3 * YEAR, rel=1e-3)}


def test_a_shape_that_adds_little_is_said_to():
    """The failures are the exponential's own quantiles, so no shape can gain on it."""
    hours = stats.expon(scale=20_000).ppf([(rank + 0.5) / 200 for rank in range(200)])
    assert stripesim.fit(frame(hours, 1), trust=True).chosen == "exponential"
    nearly = stats.weibull_min(1.09, scale=20_000).ppf([(rank + 0.5) / 200 for rank in range(200)])
    assert "constant rate as good" in noted(stripesim.fit(frame(nearly, 1), trust=True))


def test_exposure_without_ages_gives_only_a_rate():
    fit = stripesim.fit(
        pd.DataFrame({"Model": ["A", "B"], "Drive Days": [365_000, 730_000], "Drive Failures": [12, 18]})
    )
    assert fit.afr.estimate == pytest.approx(0.01)
    assert [name for name, lifetime in fit.fits.items() if lifetime.converged] == ["exponential"]
    assert noted(fit)["models pooled"] == {"models": 2}
