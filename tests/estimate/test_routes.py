"""Routes to loss: that a result names them, and says so when it may have missed one. Each check errs once in 15,000."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from estimate.partway import answer_after, kinds
from scipy import stats

import stripesim
from stripesim.analytic.alarms import with_alarms
from stripesim.analytic.approximation import first_order
from stripesim.arrays.kernel.engine import ArrayModel
from stripesim.arrays.kernel.threats import SWEEP_READ
from stripesim.runs.models import simulator_of
from stripesim.sampler import engine, learning, pilot

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")

CASES = Path(__file__).parents[1] / "cases"
RANGES = {
    row["case"].removeprefix("routes/"): (float(row["low"]), float(row["high"]))
    for row in csv.DictReader((CASES / "expected-routes.csv").read_text().splitlines())
    if row["metric"] == "loss_probability"
}
# tests/verify/test_routes.py has the slower ones.
QUICK = ["bit-rot", "few-stripes-two-routes", "firmware-timer", "lost-order", "replacements-die-young", "wide-shocks"]


def probability(scenario, precision=0.08, **options):
    return stripesim.run(scenario, seed=1, precision=precision, metric="probability", workers=1, **options)


def errors_off(metric, low, high=None):
    assert metric.converged
    return abs(math.log(metric.estimate / min(max(metric.estimate, low), high or low))) / metric.relative_error


@pytest.mark.parametrize("name", QUICK)
def test_a_route_that_is_easy_to_miss_is_found(name):
    assert errors_off(probability(CASES / f"routes/{name}.toml").loss_probability, *RANGES[name]) < 4


def test_each_route_has_its_share_and_keeps_it_in_a_file(tmp_path):
    """To first order, a second disk fails during a rebuild, or one shock takes both."""
    rate, rebuild, every, kills = 1e-7, 10.0, 1e5, 1.5e-4
    keys = {"layout.code": "1+1", "disk.mttf": f"{1 / rate} h", "rebuild.time": f"{rebuild} h", "mission": "5 y"}
    result = probability(
        stripesim.load({}, keys | {"shock.every": f"{every} h", "shock.kill_probability": kills}), 0.02
    )
    overlaps, shocks = 2 * rate**2 * rebuild, kills**2 / every + 4 * kills / every * rate * rebuild
    routes = result.details.routes
    assert list(routes) == ["two disks down after a shock", "two disks down"]
    assert routes["two disks down"].estimate == pytest.approx(overlaps / (overlaps + shocks), abs=0.02)
    assert sum(share.estimate for share in routes.values()) == pytest.approx(1)
    assert "two disks down after a shock" in result._repr_html_()

    (path := tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    assert stripesim.read_result(path).details.routes == routes


def test_a_pool_that_runs_dry_is_named():
    route, share = next(iter(probability(CASES / "routes/lost-order.toml").details.routes.items()))
    assert route == "four disks down while the spare pool was empty"
    assert share.estimate > 0.5


def test_a_slow_rebuild_is_forced_where_later_failures_must_wait_for_spares():
    """Left to chance, it gave scores so uneven that only 84% of short runs' intervals held the truth."""
    time = {"dist": "mixture", "weights": [0.9975, 0.0025], "of": ["4 h", "80 h"]}
    keys = {"layout.code": "3x", "disk.afr": "1%", "rebuild.time": time, "spares.hot": 1, "spares.delivery": "100 h"}
    routes = probability(stripesim.load({}, keys | {"mission": "5 y"})).details.routes
    assert any("slow rebuild and while the spare pool was empty" in route for route in routes)


def test_a_pilot_that_is_blind_to_read_errors_is_not_trusted_until_chance_has_met_them(monkeypatch):
    keys = {"layout.code": "8+2", "disk.afr": "1%", "disk.capacity": "1 TB", "rebuild.time": "10 h", "mission": "5 y"}
    scenario = stripesim.load({}, keys | {"errors.per_bit_read": 1e-18})
    sighted = probability(scenario, 0.05)
    reads = ArrayModel(scenario, scenario.mission).packed.threats["source"] == SWEEP_READ

    def learn(*arguments, **keywords):
        importance = learning.learn(*arguments, **keywords)
        importance.forcing[:, reads] = 0
        return importance

    monkeypatch.setattr(pilot, "learn", learn)
    early, late = (answer_after(chunks, scenario, "probability") for chunks in (4, 40))
    assert early.metric.high < 0.7 * sighted.loss_probability.estimate
    assert (early.metric.trusted, kinds(early)) == (False, ["starved route"])
    assert late.metric.trusted and sighted.loss_probability.estimate in late.metric


@pytest.mark.parametrize(
    ("rebuild", "is_trusted", "words"),
    [({"dist": "exponential", "mean": "24 h"}, False, "exact Markov chain"), ("24 h", True, "first-order formula")],
)
def test_a_simulation_far_below_theory_is_itself_doubted(rebuild, is_trusted, words):
    keys = {"layout.code": "8+2", "disk.afr": "1%", "rebuild.time": rebuild, "mission": "5 y"}
    result = probability(stripesim.load({}, keys))
    assert result.loss_probability.trusted and not result.notes
    low = replace(result.loss_probability, estimate=result.loss_probability.estimate / 10)
    doubted = with_alarms(replace(result, loss_probability=low))
    assert (doubted.loss_probability.estimate, doubted.loss_probability.trusted) == (low.estimate, is_trusted)
    assert words in doubted.notes[0] and "missed a route" in doubted.notes[0]


def test_a_mission_shorter_than_a_repair_is_not_held_to_the_formula():
    keys = {"mission": "1 day", "layout.code": "2+1", "disk.afr": "0.5%", "rebuild.time": "10 days"}
    result = probability(stripesim.load({}, keys))
    assert result.loss_probability.estimate == pytest.approx(3 * (0.005 / 365) ** 2, rel=0.1)
    assert first_order(result.scenario).loss_probability > 10 * result.loss_probability.estimate
    assert not with_alarms(replace(result, markov=None)).notes


def test_a_degraded_start_that_seldom_shares_one_of_few_stripes_is_not_trusted():
    keys = {"mission": "until healthy", "start.failed": 4, "layout": {"code": "4+4", "disks": 100}}
    scenario = stripesim.load({}, keys | {"disk": {"afr": "1%", "capacity": "4 KiB"}, "rebuild.time": "10 h"})
    (share, chance, _), *_ = simulator_of(scenario).unforced_routes(scenario.horizon)
    assert (share, chance) == (1, pytest.approx(12 * 70 / math.comb(100, 4)))
    found = answer_after(4, scenario, "probability").metric
    assert found.losses and not found.trusted


def test_a_fleet_with_many_classes_is_right_or_with_too_little_room_for_them_untrusted(monkeypatch):
    """To first order, only the mean time of a rebuild matters. The pool all but never runs dry."""
    keys = {"mission": "1 y", "layout": {"code": "12+5", "groups": 50}, "disk.mttf": "6e5 h"}
    keys |= {
        "spares": {"hot": 10, "delivery": "5 d"},
        "rebuild.time": {"dist": "lognormal", "median": "60 h", "sigma": 0.5},
    }
    fleet, down = stripesim.load({}, keys), 60 * math.exp(0.125) / 6e5
    first_order = 8760 / 6e5 * 50 * 17 * math.comb(16, 5) * down**5
    assert errors_off(probability(fleet).loss_probability, 0.97 * first_order, first_order) < 4

    monkeypatch.setattr(engine, "FIRST_CLASSES", 1024)
    monkeypatch.setattr(engine, "MOST_CLASSES", 1024)
    cramped = answer_after(4, fleet, "probability")
    assert (cramped.metric.trusted, kinds(cramped)) == (False, ["unsurveyed"])


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_rebuild_may_follow_one_that_was_nearly_done_at_the_start(seed):
    """Most of the risk comes after that first one has ended. The value is that of the hunt's phase-type chain."""
    keys = {"mission": "until healthy", "start": {"failed": 1, "rebuilt": 0.99}, "layout.code": "10+3"}
    keys |= {"disk.mttf": "332000 h", "rebuild.policy": "serial"}
    system = stripesim.load({}, keys | {"rebuild.time": {"dist": "gamma", "shape": 2, "mean": "97.8 h"}})
    found = stripesim.run(system, seed=seed, precision=0.08, metric="probability").loss_probability
    assert errors_off(found, 6.7e-13) < 4


def test_a_class_does_not_give_away_a_failure_that_is_drawn_already():
    """Without repair, a stripe is lost if each of its five units has failed or gone bad by the end."""
    life, hours, units, latent_every = stats.weibull_min(0.565, scale=2e7), 43_800.0, 8, 3e5
    keys = {"layout.code": "1+4", "disk.lifetime": life, "disk.capacity": f"{4 * units} KiB", "rebuild.policy": "none"}
    scenario = stripesim.load({}, keys | {"errors.latent_every": f"{latent_every} h", "mission": f"{hours} h"})
    bad = -math.expm1(-hours / latent_every / units)
    exact = sum(stats.binom.pmf(down, 5, life.cdf(hours)) * (1 - (1 - bad ** (5 - down)) ** units) for down in range(6))
    assert errors_off(probability(scenario).loss_probability, exact) < 4
