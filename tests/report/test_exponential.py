import math

import pytest
from scipy import stats

import stripesim
from stripesim.scenario.distributions import Exponential, Fixed, Gamma, Uniform, Weibull
from stripesim.study.exponential import NoTwin, expected_failures, exponential_twin


@pytest.mark.parametrize("hours", [1e-9, 1.0, 500.0, 1e5, 1e12])
def test_exponential_parts_fail_at_their_rate_whatever_their_age(hours):
    assert expected_failures(Exponential(100.0), hours) == pytest.approx(hours / 100, rel=1e-5)
    assert expected_failures(Exponential(100.0), hours, age=50.0) == pytest.approx(hours / 100, rel=1e-5)


@pytest.mark.parametrize("age", [0.0, 3.0])
@pytest.mark.parametrize("hours", [0.1, 2.0, 30.0])
def test_two_stage_lives_match_their_closed_form(hours, age):
    # A failure ends every second stage of rate 1. A survivor is in its second stage with the chance age / (1 + age).
    in_second = age / (1 + age)
    exact = hours / 2 + (in_second - 0.5) * -math.expm1(-2 * hours) / 2
    assert expected_failures(Gamma(2, 2.0), hours, age) == pytest.approx(exact, rel=1e-5)


def test_uniform_lives_match_their_closed_form():
    assert expected_failures(Uniform(0.0, 1.0), 1.0) == pytest.approx(math.e - 1, rel=1e-5)


def test_fixed_lives_are_counted():
    assert expected_failures(Fixed(2.0), 7.0) == pytest.approx(3)
    assert expected_failures(Fixed(2.0), 7.0, age=1.5) == pytest.approx(4)


def test_infant_mortality_approaches_the_renewal_theorem():
    # M(t) → t / mean + (CV² − 1) / 2, and shape 0.5 has a mean of 2 and CV² = 5.
    assert expected_failures(Weibull(0.5, 1.0), 400.0) == pytest.approx(202, rel=2e-4)


def scenario(**overrides):
    keys = {
        "mission": "1000 h",
        "layout.code": "raid1",
        "disk.lifetime": {"dist": "gamma", "shape": 2, "mean": "2000 h"},
        "rebuild.time": "1 h",
    }
    return stripesim.load(keys, {key.replace("__", "."): value for key, value in overrides.items()})


def mean_of_twin(match, **overrides):
    lifetime = exponential_twin(scenario(**overrides), match).disk.lifetime
    assert isinstance(lifetime, Exponential)
    return lifetime.mean


def test_twins_match_the_mean_life_or_the_failures():
    assert mean_of_twin("mean_life") == 2000
    assert mean_of_twin("mission_failures") == pytest.approx(1000 / (0.5 - (1 - math.exp(-2)) / 4), rel=1e-5)
    assert mean_of_twin("mission_failures", disk__age="1000 h") == pytest.approx(2000, rel=1e-5)


def test_without_repair_the_twin_has_the_same_chance_to_survive_the_mission():
    surviving = (3 * math.exp(-2)) / (2 * math.exp(-1))  # S(t) = (1 + t) exp(−t), from 1 to 2
    mean = mean_of_twin("mission_failures", rebuild__policy="none", disk__age="1000 h")
    assert math.exp(-1000 / mean) == pytest.approx(surviving)


def test_a_twin_changes_lifetimes_and_nothing_else():
    original = scenario(channel__lifetime={"dist": "uniform", "low": "0 h", "high": "9000 h"})
    twin = exponential_twin(original, "mean_life")
    assert twin.channel == Exponential(4500.0)
    assert (twin.layout, twin.rebuild, twin.mission) == (original.layout, original.rebuild, original.mission)


@pytest.mark.parametrize(
    ("lifetime", "match", "reason"),
    [
        ({"dist": "exponential", "afr": "1%"}, "mean_life", "exponential already"),
        (stats.pareto(0.9, scale=1e4), "mean_life", "infinite"),
        ({"dist": "uniform", "low": "1 y", "high": "2 y"}, "mission_failures", "impossible"),
    ],
)
def test_where_there_is_no_twin_the_reason_is_given(lifetime, match, reason):
    twin = exponential_twin(scenario(disk__lifetime=lifetime), match)
    assert isinstance(twin, NoTwin)
    assert reason in twin.reason
