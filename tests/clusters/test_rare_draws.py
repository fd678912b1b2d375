"""Rare placements in a cluster as it is built, which a run must be long enough to have met."""

from math import comb

import numpy as np
import pytest
from clusters.exact_placement import placements
from clusters.random_clusters import load

from stripesim.clusters.rare_draws import chances_among
from stripesim.clusters.shape import room_level
from stripesim.runs.models import simulator_of

COPIES = {"mission": "5 y", "layout": {"code": "3x", "data": "32 GB"}, "placement.groups": 32}
COPIES |= {"disk": {"capacity": "1 TB", "mttf": "1e6 h"}, "rebuild": {"write_speed": "1 TB/s", "delay": "10 h"}}
ON_THREE_HOSTS = 32 / comb(200, 3)


def hosts(count, rack="a", disks=1, **own):
    return {"count": count, "rack": rack, "disks": [{"count": disks} | own]}


def routes(keys):
    cluster = load(COPIES | keys)
    return simulator_of(cluster).unforced_routes(cluster.horizon)


@pytest.mark.parametrize(
    "steps", [[(4, "host")], [(4, "disk")], [(2, "rack"), (2, "host")], [(2, "rack"), (2, "disk")]]
)
def test_the_shards_on_some_disks_are_as_many_as_trying_every_draw_finds(steps):
    rule = " x ".join(f"{count} {level}s" for count, level in steps)
    cluster = load(
        COPIES | {"hosts": [hosts(3, rack, 2) for rack in "abc"], "layout.code": "2+2", "placement.rule": rule}
    )
    disks, some = [{"disk": n, "host": n // 2, "rack": n // 6, "capacity": 1} for n in range(18)], {0, 1, 2, 7, 17}
    exact = placements(disks, steps, 4, is_ordered=False)
    expected = np.bincount([len(some.intersection(homes)) for homes in exact], list(exact.values()), 5)
    assert chances_among(cluster.hardware, cluster.pools[0], np.isin(range(18), list(some))) == pytest.approx(expected)


@pytest.mark.parametrize("lost", [["rack b"], ["host 0", "disk 1", "host 199"]])
def test_a_group_on_the_lost_units_is_a_route_though_the_rule_does_not_name_their_level(lost):
    (route,) = routes({"hosts": [hosts(197), hosts(3, "b")], "start.lost": lost})
    assert (route.share, route.chance) == pytest.approx((1, ON_THREE_HOSTS))


def test_a_group_on_a_batch_that_fails_at_one_age_is_a_route():
    route = routes({"hosts": [hosts(197), hosts(3, lifetime="32768 h")]})[-1]
    assert route.chance == pytest.approx(ON_THREE_HOSTS)
    assert route.share > 0.5


def test_the_share_of_a_group_on_frail_disks_goes_by_the_product_of_their_rates():
    route = routes({"hosts": [hosts(197), hosts(3, mttf="2000 h")]})[-1]
    triples = sum(comb(3, frail) * 500**frail * comb(197, 3 - frail) for frail in range(4))
    assert (route.share, route.chance) == pytest.approx((500**3 / triples, ON_THREE_HOSTS), rel=0.01)


def test_disks_that_are_somewhat_frailer_ask_for_no_longer_run():
    assert all(route.share < 3 * route.chance for route in routes({"hosts": [hosts(197), hosts(3, mttf="1e5 h")]}))


@pytest.mark.parametrize(("group", "shares"), [([0, 98, 99], [1]), ([97, 98, 99], []), ([0, 1, 2], [])])
def test_a_failure_before_a_wave_is_a_route_where_the_wave_needs_it_for_a_loss(group, shares):
    keys = {"hosts": [hosts(97), hosts(3, lifetime="32768 h")], "placement.groups": None}
    found = routes(keys | {"placement.map": [group, [3, 4, 5]]})
    assert [route.share for route in found] == pytest.approx(shares, rel=1e-3)
    assert all(route.chance < 10 / 32768 for route in found)


@pytest.mark.parametrize("shape", [0.4, 4])
def test_neither_infancy_nor_wear_is_a_wave(shape):
    life = {"dist": "weibull", "shape": shape, "scale": "1e5 h"}
    assert not routes({"hosts": [hosts(100), hosts(100, lifetime=life)], "placement.groups": 1000})


def test_a_rack_that_is_passed_over_does_not_hide_that_the_others_have_one_host_to_spare():
    keys = {"layout.code": "2+2", "placement": {"rule": "2 racks x 2 hosts", "stand_ins": "nearest"}}
    keys |= {"hosts": [hosts(3, "a", 4), hosts(3, "b", 4), hosts(1, "c", 4)], "host.destroyed_every": "100 y"}
    assert room_level(load(COPIES | keys)) == "host"
