"""The approximations in an unavailability, on rare interruptions whose lengths are not exponential."""

import math

import pytest
from clusters.outage_cases import unavailability
from engines.harness import MISS, assert_pins
from estimate.partway import answer_after, kinds
from scipy import integrate, special, stats

import stripesim
from stripesim.rules.outages import table_error
from stripesim.scenario.distributions import Exponential, Fixed

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")

SOUND = {"mission": "1000 h", "layout.code": "4+2", "disk.mttf": "1e12 h", "rebuild.time": "1 day"}
HEAVY = {"dist": "weibull", "shape": 0.25, "scale": "1 h"}  # its mean is a day
HEAVY_LAW = stats.weibull_min(0.25)


def after(chunks, keys, engine="numba", method="auto"):
    return answer_after(chunks, stripesim.load({}, keys), "availability", engine, method)


def controllers(count, every, restart, journal=True):
    return {"controller": {"count": count, "crash_every": every, "restart": restart, "journal": journal}}


def test_restarts_as_long_as_the_mission():
    """Each of two is down with the chance t / every until 600 h, and with 600 h / every from then on."""
    result = unavailability(stripesim.load({}, SOUND | controllers(2, "1e9 h", "600 h")), 0.01)
    assert_pins(result.unavailability, (600**3 / 3 + 600**2 * 400) / 1e18 / 1000, 0.01)
    assert 2 * (600**2 / 2 + 600 * 400) / 1e18 / 1000 * 8760 in result.interruptions.per_year


def test_heavy_tailed_restarts_that_a_write_hole_cuts_short():
    """Any failed disk ends the interruption with a loss. That is rare within a mean restart, but not in a long one."""
    keys = SOUND | controllers(1, "1e9 h", HEAVY, False) | {"disk.mttf": "24000 h", "rebuild.time": "1 s"}
    hours, _ = integrate.quad(lambda t: (1000 - t) * HEAVY_LAW.sf(t) * math.exp(-t / 4000), 0, 1000, points=[1, 30])
    answer = after(2, keys)
    assert answer.metric.trusted
    assert hours / 1e9 / 1000 in answer.metric
    assert answer.metric.estimate > 1.02 * hours / 1e9 / 1000
    assert kinds(answer)[0] == "allowance for interruptions"


def test_interruptions_that_most_often_end_in_a_loss():
    answer = after(1, SOUND | controllers(1, "1e9 h", "500 h", False) | {"disk.mttf": "500 h", "rebuild.time": "1 s"})
    assert not answer.metric.trusted
    assert kinds(answer)[0] == "losses while down"


@pytest.mark.parametrize(("mttf", "trusted"), [("500 h", False), ("50000 h", True)])
def test_a_run_ends_where_only_losses_during_interruptions_hold_it_back(mttf, trusted):
    keys = SOUND | controllers(1, "1e9 h", "500 h", False) | {"disk.mttf": mttf, "rebuild.time": "1 s"}
    result = stripesim.run(keys, metric="availability", seed=1, workers=1, max_time="1 day")
    assert (result.stopped, result.converged, result.unavailability.trusted) == ("precision", False, trusted)


def test_a_mean_ends_soon_where_its_runs_can_never_be_trusted():
    keys = SOUND | controllers(1, "1e9 h", "500 h", False) | {"disk.mttf": "500 h", "rebuild.time": "1 s"}
    keys["uncertain"] = {"disk.mttf": ["400 h", "500 h"]}
    result = stripesim.run(keys, metric="availability", seed=1, workers=1, max_time="1 day")
    assert (result.stopped, result.unavailability.trusted) == ("precision", False)
    assert not any(note.values.get("needs_time") for note in result.remarks)


def test_a_table_that_cannot_follow_regular_outages_says_so():
    assert table_error(3000, Exponential(2.0), 1e4, 3) < 1e-4
    assert table_error(1, Fixed(100.0), 1e5, 100) > 1e-4


def test_with_none_seen_the_bound_allows_for_early_losses():
    """A rare mission might be unavailable for all its length, which is a hundred times that of the others."""
    keys = SOUND | controllers(1, "1e12 h", "1 y") | {"layout.code": "raid0", "layout.disks": 2, "disk.mttf": "20 h"}
    metric = after(1, keys, method="plain").metric
    assert metric.estimate == 0
    assert metric.high == pytest.approx(-math.log(MISS) / metric.paths * 100, rel=0.2)


PAIR = {
    "mission": "1000 h",
    "cluster": {"racks": 2, "hosts": 2, "disks_per_host": 1},
    "layout.code": "2x",
    "placement": {"domain": "rack", "groups": 1},
    "disk.mttf": "1e15 h",
    "rebuild.time": "1 h",
}


def test_rare_heavy_tailed_outages_of_hosts():
    def chance_out(hours):
        return 24 * special.gammainc(4, hours**0.25) / 1e8

    exact = integrate.quad(lambda hours: chance_out(hours) ** 2, 0, 1000, epsabs=0, epsrel=1e-4)[0] / 1000
    system = stripesim.load({}, PAIR | {"host": {"outage_every": "1e8 h", "outage": HEAVY}})
    assert_pins(unavailability(system, 0.03).unavailability, exact, 0.03)


def test_brief_interruptions_that_fill_hardly_any_of_the_time():
    """Racks are out ten million times as much as hosts, which go out ten times as often."""
    outages = {
        "rack": {"outage_every": "1e7 h", "outage": "100 h"},
        "host": {"outage_every": "1e6 h", "outage": "1e-6 h"},
    }
    assert 2 * 1e-5 * 0.95 * (1e-7 + 1e-6) * 8760 in after(2, PAIR | outages).interruptions.per_year
