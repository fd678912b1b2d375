from dataclasses import replace

import numpy as np
import pytest
from report.made_up import metric, near, no_loss, result
from scipy import stats

from stripesim import Estimate, ScenarioError
from stripesim.estimate.risk import annual_risk, meets, parse_target, ratio
from stripesim.report.study import StudyView
from stripesim.report.terminal import as_text
from stripesim.study.designs import Design, Study


@pytest.mark.parametrize(("chance", "annual"), [(0.75, 0.5), (2e-20, 1e-20), (1.0, 1.0)])
def test_the_annual_risk_compounds_to_the_missions(chance, annual):
    two_years = result(metric(chance, chance, chance), {"mission": "2 y"})
    assert annual_risk(two_years).estimate == pytest.approx(annual, rel=1e-12, abs=0)


def test_a_mission_that_always_loses_data_only_bounds_the_annual_risk():
    risk = annual_risk(result(metric(1.0, 0.999, 1.0), {"mission": "3 y"}))
    assert (risk.estimate, risk.low, risk.high) == (None, pytest.approx(0.9), None)


def test_relative_errors_of_a_ratio_add_in_quadrature():
    quotient = ratio(
        Estimate(10.0, 10 / np.exp(0.03), 10 * np.exp(0.03)), Estimate(2.0, 2 / np.exp(0.04), 2 * np.exp(0.04))
    )
    assert (quotient.low, quotient.estimate, quotient.high) == pytest.approx((5 / np.exp(0.05), 5, 5 * np.exp(0.05)))


def test_the_interval_of_a_ratio_covers_as_often_as_it_says():
    """A true coverage of 95% leaves this band in under 1 seed of 10,000; a ratio 50% off is mostly excluded."""
    counts = np.random.default_rng(1).poisson((400, 100), size=(4000, 2)).astype(float)
    errors = stats.norm.ppf(0.975) * np.sqrt(counts)
    pairs = np.stack([counts, counts - errors, counts + errors], axis=-1)
    quotients = [ratio(Estimate(*top), Estimate(*bottom)) for top, bottom in pairs]
    assert 0.936 < np.mean([4 in quotient for quotient in quotients]) < 0.964
    assert np.mean([6 in quotient for quotient in quotients]) < 0.2


def test_a_ratio_with_a_bound_is_a_bound():
    seen, unseen = Estimate(1.0, 0.5, 2.0), Estimate(0.0, None, 0.01)
    assert ratio(unseen, seen) == Estimate(None, None, 0.02)
    assert ratio(seen, unseen) == Estimate(None, 50.0, None)
    assert ratio(unseen, unseen) == Estimate(None, None, None)


@pytest.mark.parametrize(
    "text", ["11 nines", "11-Nines a year", "99.999999999%", "0.99999999999", "1e-11", 1e-11, "1 in 100,000,000,000"]
)
def test_spellings_of_a_target(text):
    assert parse_target(text) == 1e-11


@pytest.mark.parametrize(
    "text", ["11", "nines", "0 nines", "100%", "0", "nan", "inf", "-1e-5", "1e-999", "", "1 in 0", "1 in 1,5"]
)
def test_what_is_no_target_is_refused(text):
    with pytest.raises(ScenarioError, match='Write "11 nines"'):
        parse_target(text)


@pytest.mark.parametrize(
    ("risk", "mission", "verdict"),
    [
        (near(0.98e-6), "1 y", "yes"),
        (near(0.995e-6), "1 y", "unsure"),
        (near(1.005e-6), "1 y", "unsure"),
        (near(1.02e-6), "1 y", "no"),
        (near(4.9e-6), "5 y", "yes"),
        (near(0.9e-6), "6 months", "no"),
        (no_loss(5e-7), "1 y", "yes"),
        (no_loss(5e-6), "1 y", "unsure"),
        (near(1e-9, trusted=False), "1 y", "unsure"),
    ],
)
def test_a_target_is_judged_by_the_whole_interval(risk, mission, verdict):
    assert meets(result(risk, {"mission": mission}), 1e-6) == verdict


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({}, 0.25),
        ({"layout.disks": 40}, 0.25),
        ({"layout.code": "3x"}, 2.0),
        ({"layout.code": "raid01", "layout.disks": 8}, 1.0),
        ({"layout.groups": 2, "spares.hot": 4, "spares.delivery": "1 day"}, 0.5),
    ],
)
def test_overhead_counts_parity_and_hot_spares(overrides, expected):
    assert result(None, overrides).scenario.overhead == expected


def study(kind, risks, key, target=None):
    designs = [Design(result(risk, {key: label}), {key: label}) for label, risk in risks.items()]
    return Study(kind, {key: list(risks)}, designs, target)


def test_the_best_design_is_the_cheapest_that_surely_meets_the_target():
    risks = {"8+1": near(1e-3), "10+2": near(1e-6), "8+2": near(5e-7), "12+3": near(1e-8), "8+4": near(1e-12)}
    codes = study("sweep", risks, "layout.code", target=1e-6)
    assert codes.best.labels == {"layout.code": "12+3"}
    words = said(codes)
    assert "meets the target: layout.code=12+3, at 25%" in words
    assert "layout.code=10+2 may meet it with less" in words


def said(study):
    return " ".join(as_text(StudyView(study).summary()).split())


def test_the_free_room_of_every_cluster_is_overhead_if_any_design_has_a_size():
    cluster = {"layout.code": "4+2", "cluster": {"disks_per_host": 10, "fill": "50%"}}
    sized, given = (result(near(1e-9), cluster | keys) for keys in ({"layout.usable": "40 TB"}, {"cluster.hosts": 12}))

    def overheads(*results):
        designs = [Design(each, {"name": place}) for place, each in enumerate(results)]
        return [row["overhead"] for row in Study("compare", {"name": range(len(designs))}, designs).rows()]

    assert sized.scenario.disks == given.scenario.disks
    assert overheads(sized, given) == [2.0, 2.0]
    assert overheads(given) == [0.5]


def test_space_beyond_what_is_wanted_is_overhead():
    """For 7 TB, 8+3 takes 11 disks and 16+3 takes 19."""
    codes = ["8+3", "16+3"]
    designs = [Design(result(near(1e-9), {"layout.code": k, "layout.usable": "7 TB"}), {"code": k}) for k in codes]
    sized = Study("sweep", {"code": codes}, designs, 1e-6)
    assert [row["overhead"] for row in sized.rows()] == pytest.approx([4 / 7, 12 / 7], rel=1e-4)
    assert "meets the target: code=8+3, at 57.1%" in said(sized)


def test_a_figure_that_cannot_be_trusted_beats_no_design_and_is_not_headlined_bare():
    risks = {"8+1": near(1e-12, trusted=False), "8+2": near(1e-6), "7+2": near(1e-5)}
    codes = study("sweep", risks, "layout.code")
    assert [design.labels["layout.code"] for design in codes.unbeaten] == ["8+1", "8+2"]
    assert "for layout.code=8+1 (which cannot be trusted) to" in StudyView(codes).page()


def test_a_design_must_meet_both_targets_and_shows_its_worst_of_each():
    figures = {  # the risk and the unavailability
        ("8+2", "1%"): (1e-9, 2e-4),
        ("8+2", "4%"): (1e-7, 1e-6),
        ("8+3", "1%"): (1e-12, 3e-6),
        ("8+3", "4%"): (1e-10, 1e-6),
    }
    axes = {"layout.code": ["8+2", "8+3"], "disk.afr": ["1%", "4%"]}
    labelled = [(dict(zip(axes, labels, strict=True)), *map(near, pair)) for labels, pair in figures.items()]
    designs = [Design(result(risk, labels, unavailability=share), labels) for labels, risk, share in labelled]
    both = Study("sweep", axes, designs, 1e-6, 1e-5, ["disk.afr"])
    assert "8+2 no 7.0 2.00e-4 ±1.0% 25% 8+3 best 10.0 3.00e-6 ±1.0% 37.5%" in said(both)
    assert both.best.labels == {"layout.code": "8+3", "disk.afr": "4%"}
    assert replace(both, target=None).best.labels == {"layout.code": "8+3", "disk.afr": "1%"}


def test_a_design_without_outages_is_not_quietly_available():
    codes = replace(study("compare", {"8+1": near(1e-3), "8+2": near(1e-6)}, "layout.code"), availability_target=1e-9)
    assert "met only because the scenario has nothing that interrupts access" in said(codes)


def test_risks_over_different_missions_are_compared_by_the_year():
    missions = study("compare", {"1 y": near(1e-6), "10 y": near(2e-5)}, "mission")
    assert [row["risk_ratio"] for row in missions.rows()] == pytest.approx([1, 2], rel=1e-4)
    assert "as the missions differ" in said(missions)
