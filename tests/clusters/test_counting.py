"""What counting approximates: where that matters, shards are listed or the result says so.

Each comparison allows five standard errors.
"""

import math
from itertools import combinations

import numpy as np
import pytest
from clusters.random_clusters import kernel_figures
from clusters.small import cluster, rule, shape
from engines.harness import assert_pins, disagreements, estimate, first_answer

import stripesim
from stripesim.clusters.kernel.approximations import counting_errors
from stripesim.clusters.kernel.choice import choose_keeping
from stripesim.notes import Note
from stripesim.rules.shortcuts import are_small

SOUND_DISKS = {"disk.afr": None, "disk.mttf": "1e18 h"}
PROMPT = {"rebuild.write_speed": None, "rebuild.time": "1 s"}
SLOW = {"disk.afr": "5%", "disk.replacement": "1 day", "host.replacement": "3 days"}
COUNTLESS = {"placement.groups": 10**9}


def figure(system, keeping, paths, name="loss", method="plain"):
    """Its mean, and five standard errors."""
    values = kernel_figures(system, paths, keeping, method)[name].values
    return values.mean(), 5 * values.std() / math.sqrt(paths)


def error_of(system):
    return sum(shortcut.error for shortcut in counting_errors(system, system.mission))


def causes_of(system):
    return [shortcut.cause.kind for shortcut in counting_errors(system, system.mission)]


def quick_run(system, **options):
    return stripesim.run(system, **{"metric": "probability", "precision": 0.2, "seed": 1, "workers": 1} | options)


def shocks(every, chance, within, kills):
    return {"shock": {"every": every, "kill_probability": chance, "within": within, "kills": kills}}


def shaken_racks(hazard):
    """Ten racks of three hosts, each of which has so many shocks in a mission. Also the exact chance of a loss."""
    layout = shape(30, 1, racks=10) | rule("3x", groups=8)
    struck, in_rack = -math.expm1(-hazard), 1 / math.comb(30, 3)
    chances = (math.comb(10, n) * struck**n * (1 - struck) ** (10 - n) * (1 - n * in_rack) ** 8 for n in range(11))
    return cluster(layout, SOUND_DISKS, PROMPT, shocks(f"{1 / hazard} y", 1, "rack", "hosts")), 1 - sum(chances)


def test_shocks_that_return_to_a_rack_find_the_same_groups_there():
    system, exact = shaken_racks(2.0)
    assert_pins(estimate(system, 0.1), exact, 0.1)


@pytest.mark.parametrize("hazard", [0.3, 1.0])
def test_the_figure_for_forgetting_is_about_the_error_that_counting_makes(hazard):
    system, exact = shaken_racks(hazard)
    counted, noise = figure(system, "counted", 4000, method="rare")
    assert exact + noise < counted
    assert counted == pytest.approx(exact * (1 + error_of(system)), abs=noise + hazard**2 / 10 * exact)


@pytest.mark.parametrize(("hazard", "keeping"), [(0.0058, "counted"), (0.0062, "listed")])
def test_groups_are_counted_up_to_an_error_of_three_in_a_thousand(hazard, keeping):
    system, exact = shaken_racks(hazard)
    found = estimate(system, 0.05)
    assert found.keeping == keeping
    assert_pins(found, exact, 0.05)


def test_a_longer_horizon_gives_shocks_the_time_to_return():
    system, _ = shaken_racks(0.001)
    assert [choose_keeping(system, horizon=years * 8760) for years in (1, 10)] == ["counted", "listed"]


@pytest.mark.parametrize(
    ("layout", "shock", "repairs"),
    [
        (shape(12, 2) | rule("4+2", groups=300), ("1 y", 0.2, "cluster", "hosts"), SLOW),
        (shape(12, 2) | rule("4+3", groups=100), ("1 y", 0.25, "cluster", "disks"), PROMPT),
        (shape(12, 2) | rule("lrc(4,2,1)", groups=100), ("1 y", 0.25, "cluster", "hosts"), PROMPT),
        (shape(16, 2, racks=4) | rule("4+2", groups=600), ("5 y", 0.5, "rack", "disks"), PROMPT),
        (shape(6, 6) | rule("3x", "disk", groups=2000), ("10 y", 0.7, "host", "disks"), SLOW),
    ],
)
def test_under_harsh_shocks_counting_agrees_with_listing_where_a_run_would_trust_it(layout, shock, repairs):
    system = cluster(layout, repairs, shocks(*shock))
    assert are_small(counting_errors(system, system.mission), sizes_too=True)
    listed, counted = (kernel_figures(system, 5000, keeping) for keeping in ("listed", "counted"))
    del listed["failures"]  # counting does not play the rest of a fatal shock
    assert 0.2 < listed["loss"].mean < 0.8
    assert not disagreements(listed, counted)


@pytest.mark.parametrize(
    ("layout", "shock"),
    [
        (shape(24, 1, racks=4) | rule("3x", groups=8), ("6 months", 0.9, "rack", "hosts")),
        (shape(6, 6) | rule("3x", "disk", groups=10), ("3 months", 0.8, "host", "disks")),
    ],
)
def test_where_harsh_shocks_lead_counting_astray_shards_are_listed_or_trust_is_refused(monkeypatch, layout, shock):
    system = cluster(layout, PROMPT, shocks(*shock))
    listed = first_answer(system, "plain", chunks=16).metric
    monkeypatch.setattr("stripesim.clusters.kernel.choice.can_be_listed", lambda *_: False)
    counted = first_answer(system, "plain", chunks=16).metric
    assert (listed.keeping, listed.trusted) == ("listed", True)
    assert (counted.keeping, counted.trusted) == ("counted", False)
    assert counted.low > 1.2 * listed.high
    assert causes_of(system) == ["placement forgotten"]


def tight_racks(hosts_in_rack, *changes):
    """4+2 on three racks. A failed disk's stand-ins take up a host that a lost host's shards may need."""
    waits = {"disk.replacement": "1 week", "host.replacement": "1 week", "rebuild.delay": "10 h"}
    layout = shape(3 * hosts_in_rack, 2, racks=3) | rule("4+2", "rack", 2, groups=10_000)
    return cluster(layout, waits, PROMPT, {"host.destroyed_every": "50 y"}, *changes)


def test_a_stand_in_on_a_racks_only_spare_host_raises_the_risk_by_no_more_than_its_figure():
    harsh = {
        "disk.afr": "30%",
        "disk.replacement": "1 y",
        "host.destroyed_every": "5 y",
        "host.replacement": "2 months",
    }
    system = tight_racks(3, harsh, {"placement.groups": 20})
    (listed, one), (counted, other) = (figure(system, each, 20_000) for each in ("listed", "counted"))
    assert counted + math.hypot(one, other) < listed < counted * (1 + error_of(system))


@pytest.mark.parametrize(("hosts_in_rack", "keeping"), [(2, "counted"), (3, "listed"), (4, "counted")])
def test_stand_ins_block_only_where_a_rack_has_one_host_to_spare(hosts_in_rack, keeping):
    assert choose_keeping(tight_racks(hosts_in_rack)) == keeping


def test_a_quick_rebuild_makes_the_rare_state_with_no_host_to_spare_matter():
    assert error_of(tight_racks(4, {"rebuild.delay": "10 min"})) > 0.003 > error_of(tight_racks(4))


def test_a_small_error_is_no_reason_for_a_slow_list():
    layout = shape(21, 24, racks=3) | rule("8+3", "rack", 4, groups=4581)
    system = cluster(
        layout, {"host.destroyed_every": "200 y", "host.replacement": "2 weeks", "disk.replacement": "3 d"}
    )
    assert 0.003 < error_of(system) < 0.05
    assert choose_keeping(system) == "counted"


def test_counting_follows_a_racks_last_host_which_holds_twice_its_share():
    keys = {"host.destroyed_every": "1 y", "host.replacement": "6 months", "rebuild.delay": "10 min"}
    system = cluster(shape(6, 2, racks=3), rule("3x", "rack", groups=12), PROMPT, keys)
    (listed, one), (counted, other) = (figure(system, each, 30_000) for each in ("listed", "counted"))
    assert abs(listed - counted) < math.hypot(one, other) < 0.25 * listed


def test_shocks_in_a_small_domain_with_several_shards_move_counting_by_no_more_than_its_figure():
    layout = shape(8, 4) | rule("3x", per_domain=3, groups=2)
    system = cluster(layout, SOUND_DISKS, PROMPT, shocks("1e4 y", 0.3, "host", "disks"))
    exact = 2 * 1e-4 * 0.3**3
    counted, noise = figure(system, "counted", 3000, "groups lost", "rare")
    assert noise < abs(counted - exact) < exact * error_of(system)
    assert choose_keeping(stripesim.load(system, {"placement.groups": 10_000})) == "listed"


@pytest.mark.parametrize(
    ("keys", "cause", "keeping"),
    [
        (shape(8, 3) | rule("4+2", per_domain=2) | {"host.destroyed_every": "100 y"}, "stand-in reshapes", "counted"),
        ({"disk.afr": "90%", "rebuild.write_speed": "10 GB/h"}, "disk refilled evenly", "listed"),
    ],
)
def test_the_other_approximations_are_named_where_they_matter(keys, cause, keeping):
    system = cluster(keys, {"placement.groups": 5_000, "disk.replacement": "1 month"})
    assert cause in causes_of(system)
    assert choose_keeping(system) == keeping
    assert choose_keeping(cluster(keys, PROMPT, {"placement.groups": 10_000})) == "counted"


@pytest.mark.parametrize("method", ["plain", "rare"])
def test_what_cannot_be_listed_is_counted_and_not_trusted(method):
    harsh = {"disk.afr": "10%", "host.destroyed_every": "4 y", "rebuild.delay": "2 d"}
    answer = first_answer(tight_racks(3, COUNTLESS, harsh), method, chunks=16)
    assert (answer.metric.keeping, answer.metric.method) == ("counted", method)
    assert not (answer.metric.trusted or answer.metric.converged or answer.details.nomdl.trusted)
    assert any(Note("stand-in blocks") in note for note in answer.notes)


def test_a_small_error_goes_into_the_interval():
    keys = shape(8, 3) | rule("4+2", per_domain=2) | {"host.destroyed_every": "10 y", "disk.replacement": "1 month"}
    system = cluster(keys, COUNTLESS)
    result, error = quick_run(system), error_of(system)
    found = result.loss_probability
    assert 0.003 < error < 0.05
    assert found.converged
    assert found.high / found.estimate > (1 + 1.95 * found.relative_error) * (1 + error) * 0.999
    assert any(Note("stand-in reshapes") in note for note in result.notes)


@pytest.mark.parametrize("destroyed", ["host", "rack"])
def test_a_very_large_cluster_with_room_is_counted_without_a_doubt(destroyed):
    keys = {f"{destroyed}.destroyed_every": "200 y", f"{destroyed}.replacement": "2 weeks", "disk.replacement": "3 d"}
    system = cluster(shape(1000, 10, racks=50), rule("6+3", "rack"), COUNTLESS, keys, {"mission": "10 y"})
    assert counting_errors(system, system.mission) == ()


def undecodable(name, chance):
    code = cluster(shape(10, 1), rule(name)).code
    patterns = (lost for count in range(code.width + 1) for lost in combinations(range(code.width), count))
    return sum(
        chance ** len(lost) * (1 - chance) ** (code.width - len(lost)) for lost in patterns if not code.decodes(lost)
    )


@pytest.mark.parametrize(
    ("layout", "shock", "share"),
    [
        (shape(40, 2, racks=4) | rule("3x"), (0.4, "rack", "hosts"), 4 * 0.4**3 * math.comb(10, 3) / math.comb(40, 3)),
        (shape(4, 8) | rule("3x", "disk"), (0.5, "host", "disks"), 4 * 0.5**3 * math.comb(8, 3) / math.comb(32, 3)),
        (shape(10, 2, racks=2) | rule("5+3", "rack", 4), (0.5, "rack", "disks"), 2 * 0.5**4),
        (shape(10, 1) | rule("lrc(4,2,1)"), (0.3, "cluster", "hosts"), undecodable("lrc(4,2,1)", 0.3)),
    ],
)
def test_counting_gives_the_size_of_a_loss_in_a_shock(layout, shock, share):
    system = cluster(layout, SOUND_DISKS, PROMPT, shocks("1e4 y", *shock), {"placement.groups": 2000})
    mean, noise = figure(system, "counted", 600, "groups lost", "rare")
    assert abs(mean - 1e-4 * 2000 * share) < noise < 0.2 * mean


def test_the_size_alone_is_doubted_where_a_shocks_victims_hold_several_shards():
    system = cluster(shape(8, 3), rule("4+2", per_domain=2), COUNTLESS, shocks("100 y", 0.1, "cluster", "hosts"))
    result = quick_run(system)
    assert result.loss_probability.trusted
    assert not (result.details.bytes_lost.trusted or result.details.nomdl.trusted)
    assert any(Note("shock not finished") in note for note in result.notes)


def test_lanes_that_take_two_shards_of_a_group_read_it_only_once():
    """Each group that a lost host leaves with one copy is read until its first shard is back, a few rounds later."""
    keys = {"host.destroyed_every": "100 y", "rebuild.at_once": 10, "errors.per_bit_read": 1e-16}
    system = cluster(shape(3, 2), rule("3x", per_domain=2, groups=120), SOUND_DISKS, keys)
    mean, noise = figure(stripesim.load(system, {"rebuild.write_speed": "1 TB/s"}), "counted", 3000, method="rare")
    assert abs(mean + np.expm1(-120 * system.read_hazard / 100)) < noise < 0.03 * mean


@pytest.mark.filterwarnings("ignore:part. parts share no racks")
def test_a_result_says_how_each_clusters_groups_were_kept(tmp_path):
    pool = {"cluster": {"hosts": 4, "disks_per_host": 3}, "layout": {"code": "3x"}}
    parts = [
        {"name": "small", "placement": {"groups": 16}} | pool,
        {"name": "large", "placement": {"groups": 10**9}} | pool,
        {"name": "boot", "layout": {"code": "mirror"}},
    ]
    result = quick_run({"mission": "1 y", "disk": {"afr": "2%"}, "rebuild": {"time": "10 h"}, "part": parts})
    assert result.to_dict()["loss_probability"]["keeping"] == {"small": "listed", "large": "counted"}
    assert "groups listed in small, counted in large;" in result._repr_html_()
    result.save(tmp_path / "result.json")
    assert stripesim.read_result(tmp_path / "result.json").loss_probability == result.loss_probability
    assert "; groups listed;" in quick_run(cluster())._repr_html_()
