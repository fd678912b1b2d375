"""The compiled engine for clusters. tests/verify/test_cluster_kernel.py has the longer runs."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from clusters.random_clusters import NEVER, kernel_figures, load, random_keys, simpy_figures
from clusters.small import case, cluster, rule, shape
from engines.harness import assert_pins, disagreements, estimate, first_answer, scenario

import stripesim
from stripesim.clusters.kernel.choice import choose_keeping
from stripesim.clusters.kernel.code import count_essential, damage_of
from stripesim.clusters.kernel.crowding import rare_crowdings, unforced_routes
from stripesim.clusters.kernel.engine import ClusterModel
from stripesim.sampler.engine import Sampler

KEEPINGS = ["listed", "counted"]
SOUND_DISKS = {"disk.afr": None, "disk.mttf": "1e18 h"}


def rare_figure(system, keeping, paths, name="loss"):
    """Its mean, and five standard errors."""
    values = kernel_figures(system, paths, keeping, "rare")[name].values
    return values.mean(), 5 * values.std() / math.sqrt(paths)


@pytest.mark.parametrize("seed", range(3))
def test_the_engines_agree_on_a_random_cluster_and_so_does_forced_sampling(seed):
    system = load(random_keys(seed))
    plain = kernel_figures(system, 5000)
    assert not disagreements(plain, simpy_figures(system, 300))
    assert not disagreements(plain, kernel_figures(system, 300, method="rare"))


def test_a_cluster_of_sets_is_the_array_of_those_groups():
    ageing = {"dist": "weibull", "shape": 1.5, "scale": "20 y"}
    slow = {"dist": "lognormal", "median": "10 h", "sigma": 1}
    keys = {"mission": "5 y", "layout.code": "4+2", "disk.lifetime": ageing, "rebuild.time": slow}
    array = estimate(scenario(keys | {"layout.groups": 3, "disk.mttf": None}), 0.02)
    sets = load(keys | shape(6, 3) | {"placement.groups": "sets"})
    assert array.estimate < 1e-6
    assert_pins(estimate(sets, 0.08), array.estimate, 0.08)


@pytest.mark.parametrize("keeping", KEEPINGS)
def test_all_disks_of_one_host_lose_no_group_that_has_one_shard_in_each(keeping):
    shock = {"shock.every": "1 y", "shock.kill_probability": 1, "shock.within": "host", "placement.groups": 2000}
    quick = shock | SOUND_DISKS | {"rebuild.write_speed": "1 PB/s"}
    assert kernel_figures(cluster(quick), 100, keeping)["failures"].mean > 10
    assert kernel_figures(cluster(quick), 100, keeping)["loss"].mean == 0
    assert kernel_figures(cluster(quick, rule("3x", "disk")), 100, keeping)["loss"].mean > 0.9


@pytest.mark.parametrize("keeping", KEEPINGS)
def test_the_one_placement_in_thousands_that_has_a_group_in_one_host_is_found(keeping):
    system = cluster(shape(100, 3), rule("3x", "disk", groups=10), SOUND_DISKS, {"host.destroyed_every": "1000 y"})
    system = stripesim.load(system, {"rebuild.write_speed": "1 PB/s"})
    exact = 10 * 100 / math.comb(300, 3) * -math.expm1(-1 / 1000)
    mean, error = rare_figure(system, keeping, 400)
    assert abs(mean - exact) < error + 0.002 * exact < 0.15 * exact


@pytest.mark.parametrize("keeping", KEEPINGS)
def test_a_shock_loses_as_many_groups_as_have_all_their_shards_on_its_victims(keeping):
    shock = {"shock.every": "1e4 y", "shock.kill_probability": 0.05, "shock.kills": "hosts"}
    system = cluster(shape(60, 1), SOUND_DISKS, shock, {"placement.groups": 3000})
    exact = 1e-4 * 3000 * 0.05**3
    mean, error = rare_figure(system, keeping, {"listed": 400, "counted": 3000}[keeping], "groups lost")
    assert abs(mean - exact) < error < 0.2 * exact


def test_a_shard_that_stands_in_on_the_spare_host_keeps_a_lost_host_from_healing_however_shards_are_kept():
    tight = {"host.destroyed_every": "50 y", "host.replacement": "90 days", "placement.groups": 160, "disk.afr": "5%"}
    waiting, prompt = (cluster(tight, {"disk.replacement": wait}) for wait in ("90 days", "0 h"))
    (listed, one), (counted, other) = (rare_figure(waiting, keeping, 2000) for keeping in KEEPINGS)
    assert abs(listed - counted) < math.hypot(one, other) < 0.4 * listed
    assert rare_figure(prompt, "counted", 500)[0] < 0.5 * listed


@pytest.mark.parametrize("keeping", KEEPINGS)
def test_the_digits_do_not_depend_on_the_room_that_was_allocated(keeping):
    system, samples = case("clusters/rack-shocks"), []
    for room in (1, 16):
        model = ClusterModel(system, system.mission, keeping)
        model.room = room
        samples.append(Sampler(model).simulate(200, np.random.default_rng(1), NEVER, None))
    assert len(samples[0].losses) > 5
    assert all((one == other).all() for one, other in zip(*samples, strict=True))


@pytest.mark.parametrize("code", ["3+2", "lrc(4,2,1)", "lrc(6,3,2)"])
def test_damage_and_essential_shards_follow_the_code(code):
    system = cluster(shape(12, 1), rule(code), {"errors.per_bit_read": 1e-15})
    pool, code = ClusterModel(system, 1.0, "listed").packed.pools[0], system.code
    for count in range(code.width + 1):
        for missing in combinations(range(code.width), count):
            bits = sum(1 << position for position in missing)
            damage = damage_of(pool, bits)
            assert (damage < pool.fatal) == code.decodes(missing)
            assert damage == pool.fatal or count_essential(pool, bits, damage) == code.essential(set(missing))


def test_the_chances_of_crowds_are_those_of_all_choices_of_hosts():
    system = cluster(shape(20, 1, racks=5), rule("1+3", groups=2), {"rack.destroyed_every": "100 y"})
    crowds = Counter(max(Counter(host // 4 for host in hosts).values()) for hosts in combinations(range(20), 4))
    at_most = np.cumsum([crowds[size] for size in range(5)]) / math.comb(20, 4)
    (crowding,) = rare_crowdings(system)
    assert crowding.chances == pytest.approx(np.diff(at_most**2, prepend=0))
    assert crowding.least_rare == 4
    assert [route.cause.values for route in unforced_routes(system)] == [{"level": "rack"}]


def test_a_rare_crowd_that_stand_ins_complete_is_found_or_else_the_estimate_is_not_trusted(monkeypatch):
    never_replaced = {"disk.afr": "20%", "disk.replacement": "10 y", "rack.destroyed_every": "100 y"}
    system = cluster(shape(300, 1, racks=100), rule("3x", groups=20), never_replaced, {"rebuild.time": "1 min"})
    at_least = 20 * 100 / math.comb(300, 3) / 100  # and stand-ins crowd a little more than homes do
    assert 0.9 * at_least < estimate(system, 0.05).estimate < 1.3 * at_least
    varied = stripesim.load(system, {"rebuild.time": {"dist": "uniform", "low": "0 h", "high": "2 min"}})
    listed = first_answer(varied, "rare", chunks=16).metric
    assert (listed.keeping, listed.trusted) == ("listed", False)
    assert 0 < listed.estimate < listed.high < 0.9 * at_least
    # The same missions pass every other check.
    monkeypatch.setattr("stripesim.clusters.simulator.unforced_routes", lambda *_: ())
    unwarned = first_answer(varied, "rare", chunks=16).metric
    assert (unwarned.estimate, unwarned.trusted) == (listed.estimate, True)


def test_two_rare_pairs_in_one_group_are_found():
    racks = {"rack.destroyed_every": "1000 y", "rebuild.time": "24 h", "placement.groups": 10}
    system = cluster(shape(600, 1, racks=300), rule("4+3"), SOUND_DISKS, racks)
    # Each of the group's 105 pairs of pairs lies in two racks by this chance, and either rack may be lost first.
    assert_pins(estimate(system, 0.05), 10 * 105 / (599 * 597) * 2 * 1e-3 * 24 / 8_760_000, 0.05)


def test_small_clusters_are_listed_and_large_ones_counted():
    varied = {"rebuild.write_speed": None, "rebuild.time": {"dist": "exponential", "mean": "5 h"}}
    assert choose_keeping(cluster()) == "listed"
    assert choose_keeping(cluster({"placement.groups": 100_000})) == "counted"
    assert choose_keeping(cluster({"placement.groups": 100_000}, varied)) == "listed"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"rebuild.write_speed": None, "rebuild.time": {"dist": "exponential", "mean": "5 h"}}, "rebuild.time"),
        (rule("2+2", per_domain=2) | {"disk.afr": "10%", "disk.replacement": "1 y"}, "Replace sooner"),
    ],
)
def test_what_can_be_neither_listed_nor_counted_is_refused(keys, cause):
    with pytest.raises(stripesim.ScenarioError, match=f"{cause}.* or have at most .* groups"):
        stripesim.run(cluster(keys, {"placement.groups": 10**8}), workers=1)


def test_the_routes_name_what_was_lost():
    result = stripesim.run(case("rare-clusters/ceph-4-2-hosts"), precision=0.1, seed=1, workers=1)
    routes = result.details.routes
    assert result.as_note(next(iter(routes))).values == {"cause": "disks", "involves": ["disk", "host"]}
