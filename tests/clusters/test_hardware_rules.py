"""The rules of clusters as they are built, one by one, on staged losses in the SimPy engine."""

import math
from collections import Counter

import numpy as np
import pytest
from clusters.exact_placement import placements
from clusters.random_clusters import NEVER, load
from clusters.test_processes import assert_chance, losing, times
from scipy.stats import chisquare

import stripesim
from stripesim.clusters.processes.engine import play_mission
from stripesim.clusters.processes.placement import homes
from stripesim.clusters.routes import described_route

STAGED = {
    "mission": "1 y",
    "disk": {"mttf": "1e15 h", "capacity": "100 TB", "replacement": "1000 h"},
    "host.replacement": "2000 h",
    "rebuild.write_speed": "100 GB/h",
    "rebuild.at_once": 50,
}
ONE_EACH, NEAREST, NONE = {"rebuild.per_disk": 1}, {"placement.stand_ins": "nearest"}, {"placement.stand_ins": "none"}


def hosts(*sizes, **where):
    return {
        "hosts": [
            {"disks": [{"count": size}]} | {key: names[host] for key, names in where.items()}
            for host, size in enumerate(sizes)
        ]
    }


def copies(*rows, **placement):
    """A map whose shards have 1 TB each, and so take 10 h."""
    keys = {"layout.code": f"{len(rows[0])}x", "layout.data": f"{len(rows)} TB", "placement.map": list(rows)}
    return keys | {f"placement.{key}": value for key, value in placement.items()}


def pool(name, *rows, **placement):
    layout = {"code": f"{len(rows[0])}x", "data": f"{len(rows)} TB"}
    return {"name": name, "layout": layout, "placement": {"map": list(rows)} | placement}


def story(keys, *steps):
    return stripesim.trace(load(STAGED | keys), seed=1, processes=[losing(*steps)], limit=10_000)


def slots(events, name="shard rebuilt"):
    return events.slot[events.event == name].tolist()


def missions(keys, count, *steps):
    """The outcome and the events of each."""
    scenario, rng = load(STAGED | keys), np.random.default_rng(1)
    for _ in range(count):
        events = []
        yield play_mission(scenario, scenario.horizon, rng, NEVER, [losing(*steps)], events.append), events


def assert_frequencies(counts, chances):
    assert counts.keys() <= chances.keys()
    assert chisquare([counts[key] for key in chances], np.array([*chances.values()]) * counts.total()).pvalue > 1e-4


@pytest.mark.parametrize(
    ("steps", "width"),
    [
        ([(2, "host")], 2),
        ([(3, "disk")], 3),
        ([(2, "site"), (2, "host")], 3),  # one site has a single host, and the fourth disk is dropped
        ([(2, "rack"), (2, "disk")], 4),
        ([(1, "site"), (2, "host"), (2, "disk")], 4),  # only one site has two such hosts
    ],
)
def test_each_placement_is_as_likely_as_drawing_by_capacity_makes_it(steps, width):
    built = [("a", "1", [1, 3]), ("b", "1", [2, 2]), ("a", "2", [4]), ("c", "1", [3, 1]), ("b", "1", [2, 3])]
    disks, tables = [], []
    for host, (site, rack, sizes) in enumerate(built):
        runs = [{"capacity": f"{size}00 TB"} for size in sizes]
        tables.append({"site": site, "rack": rack, "disks": [*runs, {"class": "ssd"}]})
        for size in sizes:
            disk = len(disks) + host
            disks.append({"disk": disk, "host": host, "rack": site + rack, "site": site, "capacity": size})
    rule = " x ".join(f"{count} {level}s" for count, level in steps)
    keys = {"hosts": tables, "layout": {"code": f"{width}x", "data": "1 TB"}}
    scenario = load(STAGED | keys | {"placement": {"rule": rule, "class": "hdd", "groups": 30_000}})
    drawn = homes(scenario.pools[0], scenario.hardware, np.random.default_rng(1))
    assert_frequencies(Counter(map(tuple, drawn.tolist())), placements(disks, steps, width))


def test_stand_ins_are_of_the_class_and_drawn_by_capacity():
    spare = {"disks": [{"capacity": "200 TB"}, {"capacity": "500 TB"}, {"class": "ssd"}]}
    keys = {
        "hosts": [{"count": 2, "disks": [{"count": 2}]}, spare],
        "disk.capacity": "100 TB",
        "placement.class": "hdd",
    }
    keys |= copies(*[[0, 2]] * 1000) | {"layout.data": "1 TB"}
    assert_frequencies(Counter(slots(story(keys, (0, "slots", 0)))), {1: 1 / 8, 4: 2 / 8, 5: 5 / 8})


@pytest.mark.parametrize(
    ("rule", "lost", "stand_ins"),
    [
        ("2 racks x 1 hosts", [0], {1}),
        ("2 racks x 1 hosts", [0, 1], {2, 3}),
        ("2 racks x 1 hosts", [0, 1, 2, 3], {6, 7}),
        ("2 racks", [0], {1, 2, 3}),
        ("2 hosts", [0, 1], {2, 3, 6, 7}),
    ],
)
def test_the_nearest_stand_ins_are_in_the_smallest_unit_that_the_rule_names(rule, lost, stand_ins):
    keys = hosts(2, 2, 2, 2, rack="aabc") | copies(*[[0, 4]] * 50, rule=rule) | NEAREST
    assert set(slots(story(keys, (0, "slots", *lost)))) == stand_ins


@pytest.mark.parametrize(
    ("rule", "stand_ins"),
    [
        ("2 racks x 2 hosts", {1}),
        ("2 racks x 2 disks", {1, 3}),
        ("4 hosts", {1, 8, 9}),
        ("4 disks", {1, 3, 5, 7, 8, 9}),
    ],
)
def test_only_the_levels_that_the_rule_names_have_limits(rule, stand_ins):
    keys = hosts(2, 2, 2, 2, 2, rack="aabbb") | copies(*[[0, 2, 4, 6]] * 80, rule=rule)
    assert set(slots(story(keys, (0, "slots", 0)))) == stand_ins


def test_a_shard_counts_once_in_a_unit_that_holds_both_its_home_and_its_stand_in():
    keys = hosts(4, 2) | copies([0, 1, 4, 5], rule="2 hosts x 2 disks")
    assert times(story(keys, (0, "slots", 0), (50, "slots", 1)), "shard rebuilt") == [10, 60]


def test_without_stand_ins_a_shard_waits_for_its_home():
    assert times(story(hosts(2, 2, 2) | copies([0, 2]) | NONE, (0, "slots", 0)), "shard rebuilt") == [1010]


@pytest.mark.parametrize(("per_disk", "ends"), [(None, [10] * 3), (1, [10, 20, 30]), (2, [10, 10, 20])])
def test_a_disk_takes_so_many_rebuilds_at_a_time_of_all_pools_and_classes(per_disk, ends):
    pools = [pool("one", [0, 2], [0, 3], **{"class": "hdd"}), pool("other", [0, 2])]
    events = story(hosts(2, 2) | {"pool": pools, "rebuild.per_disk": per_disk}, (0, "slots", 0))
    assert times(events, "shard rebuilt") == ends


def test_a_free_lane_passes_over_older_shards_whose_target_is_busy():
    keys = hosts(2, 2, 2) | copies([0, 4], [0, 4], [2, 5]) | ONE_EACH | NEAREST | {"rebuild.at_once": 2}
    events = story(keys, (0, "slots", 0), (1, "slots", 2))
    assert (times(events, "rebuild starts"), slots(events, "rebuild starts")) == ([0, 1, 10], [1, 3, 1])


def test_a_shard_keeps_its_target_but_ends_at_home_once_that_has_a_disk():
    events = story(hosts(2, 1) | copies(*[[0, 2]] * 3) | ONE_EACH | {"disk.replacement": "15 h"}, (0, "slots", 0))
    assert (slots(events, "rebuild starts"), slots(events)) == ([1, 1, 1], [1, 0, 0])
    assert times(events, "shard rebuilt") == [10, 20, 30]


def test_a_target_is_chosen_when_the_delay_ends():
    keys = hosts(2, 1) | copies([0, 2]) | ONE_EACH | {"disk.replacement": "5 h"}
    for delay, target in (("4 h", 1), ("5 h", 0)):
        assert slots(story(keys | {"rebuild.delay": delay}, (0, "slots", 0)), "rebuild starts") == [target]


def test_a_lost_target_stops_its_rebuild_which_starts_from_nothing_with_no_new_delay():
    keys = hosts(2, 1, 1) | copies([0, 2], [0, 2]) | NEAREST | {"rebuild.delay": "3 h"}
    steps = (0, "slots", 0), (7, "slots", 1)
    events = story(keys | ONE_EACH, *steps)
    assert (times(events, "rebuild stops"), times(events, "shard rebuilt"), slots(events)) == ([7], [17, 27], [3, 3])
    assert times(story(keys, *steps), "shard rebuilt") == [13, 13]


def test_a_shard_that_chooses_again_keeps_its_age():
    keys = hosts(2, 2, 1, 1) | copies([0, 4], [2, 4]) | NEAREST | ONE_EACH | {"rebuild.at_once": 1}
    events = story(keys, (0, "slots", 0), (1, "slots", 2), (2, "slots", 1))
    assert events.group[events.event == "rebuild starts"].tolist() == [0, 0, 1]


def test_a_target_takes_up_room_and_shards_choose_in_random_order():
    keys, first = hosts(1, 1, 1, 1) | copies([0, 1, 2]) | ONE_EACH, Counter()
    for _, events in missions(keys, 100, (0, "slots", 0, 1)):
        (stuck,) = [event for event in events if event.event == "shard has no place to go"]
        assert [event.hours for event in events if event.event == "rebuild starts"] == [0, 1000]
        first[stuck.slot] += 1
    assert_frequencies(first, {0: 0.5, 1: 0.5})


def test_a_target_that_is_given_up_leaves_room_for_another_shard():
    keys = hosts(1, 1, 1, 1) | copies([0, 1, 2]) | ONE_EACH | {"disk.replacement": "5 h"}
    events = story(keys, (0, "slots", 0), (1, "hosts", 1))
    assert (times(events, "shard rebuilt"), slots(events)) == ([10, 20], [0, 3])


@pytest.mark.parametrize(("other", "ends"), [({"class": "hdd"}, [10, 20]), ({}, [10, 10])])
def test_pools_of_one_class_share_their_lanes(other, ends):
    pools = [pool("one", [0, 2], **{"class": "hdd"}), pool("other", [0, 3], **other)]
    assert times(story(hosts(2, 2) | {"pool": pools, "rebuild.at_once": 1}, (0, "slots", 0)), "shard rebuilt") == ends


def test_most_damaged_is_most_missing_shards_and_a_tie_is_among_shards():
    # The narrow group is nearer to a loss, but lacks fewer.
    pools = [pool("narrow", [0, 3]), pool("wide", [0, 1, 3, 4])]
    keys = hosts(1, 1, 1, 1, 1, 1, 1) | {"pool": pools, "rebuild.at_once": 1}
    for order, chances in (("most damaged first", {"pool wide": 1}), ("oldest first", {"pool wide": 2 / 3})):
        played = missions(keys | {"rebuild.order": order}, 300, (0, "slots", 0, 1))
        firsts = Counter(next(e.note for e in events if e.event == "rebuild starts") for _, events in played)
        assert firsts["pool wide"] == pytest.approx(300 * chances["pool wide"], abs=33 * (order == "oldest first"))


LEVELLED = {
    "hosts": [{"count": 2, "site": ["east", "west"], "rack": "r", "disks": [{"count": 3, "per_device": 2}]}],
    "rebuild.delay": "1 h",
    **{f"{level}.delay": f"{hours} h" for level, hours in (("device", 2), ("host", 3), ("site", 5))},
    **{f"{level}.replacement": "0 h" for level in ("disk", "host")},
}


@pytest.mark.parametrize(("kind", "delay"), [("slots", 1), ("devices", 2), ("hosts", 3), ("racks", 1), ("sites", 5)])
def test_each_level_has_its_delay(kind, delay):
    assert times(story(LEVELLED | copies([0, 3]), (0, kind, 0)), "rebuild starts") == [delay]


def test_a_device_takes_its_run_of_disks_and_cancels_their_replacements():
    keys = LEVELLED | copies([0, 3], [1, 3], [2, 3]) | NONE | {"disk.replacement": "50 h", "device.replacement": "99 h"}
    assert times(story(keys, (0, "slots", 0), (1, "devices", 0)), "shard rebuilt") == [110, 110]
    assert slots(story(keys, (0, "devices", 1))) == [2]


def test_each_unit_lost_at_the_start_is_a_loss_of_its_own():
    events = story(LEVELLED | copies([0, 3], [2, 3]) | {"start.lost": ["device 0", "disk 2"]})
    assert times(events, "rebuild starts") == [1, 2]
    varied = {"start.lost": ["disk 0", "disk 2"], "rebuild.delay": {"dist": "exponential", "mean": "1 h"}}
    assert len(set(times(story(LEVELLED | copies([0, 3], [2, 3]) | varied), "rebuild starts"))) == 2


def test_the_failed_disks_of_the_start_are_among_those_left():
    keys = hosts(3, 2) | copies([0, 3]) | {"start.lost": ["host 0"], "start.failed": 1}
    assert_chance(sum(outcome.cause is not None for outcome, _ in missions(keys, 600)), 600, 1 / 2)


def test_a_shock_strikes_within_a_site_and_its_hosts_take_their_delay():
    shock = {"shock": {"every": "2000 h", "kill_probability": 1, "within": "site", "kills": "hosts"}}
    events = story(LEVELLED | copies([0, 3]) | shock)
    assert set(events.note[events.event == "shock"]) == {"site east", "site west"}
    assert times(events, "rebuild starts") == [hours + 3 for hours in times(events, "shock")]


def test_a_loss_tells_its_size_its_pool_its_levels_and_a_kind_of_host():
    pools = [pool("small", [0, 2], [1, 2]), pool("safe", [0, 3]), pool("large", [0, 2])]
    pools[2]["layout"]["data"] = "5 TB"
    keys = hosts(2, 1, 1) | {"pool": pools, "rebuild.delay": "9 h"}
    scenario, routes = load(STAGED | keys), Counter()
    for outcome, _ in missions(keys, 200, (0, "hosts", 0), (1, "slots", 2)):
        assert outcome.stripes * scenario.stripe_bytes == pytest.approx(7e12)
        route = described_route(scenario, outcome.route).values
        assert (route["cause"], route["involves"]) == ("disks", ["disk", "host"])
        routes[route["pool"], route["host_kind"]] += 1
    assert_frequencies(routes, {(name, kind): 1 / 4 for name in ("small", "large") for kind in (0, 1)})


def test_a_shard_takes_latent_errors_by_its_size_among_the_bytes_of_its_class():
    pools = [pool("one", [0, 1]), pool("other", [1, 2])]
    pools[1]["layout"]["data"] = "5 TB"  # so a disk has 4 TB on average
    keys = hosts(1, 1, 1) | {"pool": pools, "errors.latent_every": "25 h", "scrub.interval": "90 h"}
    lost = sum(outcome.cause is not None for outcome, _ in missions(keys, 800, (0, "slots", 0)))
    assert_chance(lost, 800, -math.expm1(-(45 + 5) / 4 / 25))


@pytest.mark.parametrize("level", ["device", "site"])
def test_an_outage_at_any_level_blocks_a_pool_by_its_own_quorum(level):
    keys = LEVELLED | {f"{level}.outage_every": "2000 h", f"{level}.outage": "1 min"}
    pools = [pool("lax", [0, 3]), pool("strict", [2, 5])]
    pools[1]["layout"]["min_shards"] = 2
    events = story(keys | {"pool": pools})
    outages = events[(events.event == f"{level} goes out") & ~events.note.isin(["device 0", "device 2"])]
    assert times(events, "data is unavailable") == outages.hours.tolist() != []
    assert set(events.note[events.event == "data is unavailable"]) == {"pool strict"}
