"""The SimPy engine: single missions whose losses are staged, and chances that are known in closed form."""

import math
from collections import Counter

import numpy as np
import pytest
from clusters.small import cluster, rule, shape
from scipy.stats import binomtest

import stripesim
from stripesim.clusters.processes.system import Cluster
from stripesim.rules.clock import Clock

STAGED = {"disk.mttf": "1e15 h", "disk.replacement": "1000 h", "host.replacement": "2000 h"}
MIRROR = shape(2, 1) | rule("2x", groups=1)


def losing(*steps):
    """A process that destroys parts, from steps such as (10, "hosts", 0)."""

    def process(system):
        for hours, kind, *indices in steps:
            yield system.env.timeout(hours - system.env.now)
            system.fail([getattr(system, kind)[index] for index in indices])

    return process


def story(changes, *steps, seed=1):
    return stripesim.trace(cluster(STAGED, changes), seed=seed, processes=[losing(*steps)], limit=10_000)


def times(events, name):
    return events.hours[events.event == name].tolist()


def assert_chance(hits, trials, chance):
    """The count fits the chance, and would not fit one that is a third larger."""
    assert binomtest(int(hits), trials, chance).pvalue > 1e-4
    assert binomtest(int(hits), trials, chance * 4 / 3).pvalue < 1e-4


def test_three_copies_on_three_hosts_heal_a_lost_disk_but_not_a_lost_host():
    three = shape(3, 4) | {"rebuild.at_once": 16}
    assert times(story(three, (5, "slots", 0)), "all groups are whole") == [15]
    assert times(story(three, (5, "hosts", 0)), "all groups are whole") == [2015]
    assert times(story({"rebuild.at_once": 16}, (5, "hosts", 0)), "all groups are whole") == [15]


def test_the_time_to_heal_is_that_of_a_mission():
    sets = rule("3+1", groups="sets") | {"rebuild.at_once": 2, "rebuild.delay": "3 h"}
    for level, kind, hours in (("disk", "slots", 1040), ("host", "hosts", 2080)):
        assert times(story(sets, (0, kind, 0)), "all groups are whole") == [hours]
        assert cluster(STAGED, sets).heal_hours(level) == hours


def test_a_lost_stand_in_matters_only_until_the_shard_has_come_home():
    def process(hours):
        def lose_stand_in(system):
            shard = system.groups[0].shards[0]
            system.fail([shard.home])
            yield system.env.timeout(500)
            stand_in = shard.place
            yield system.env.timeout(hours - 500)
            system.fail([stand_in])

        return lose_stand_in

    scenario = cluster(STAGED, shape(5, 1), rule("2x", groups=1))
    for hours, rebuilds in ((999, 2), (1001, 1)):
        assert len(times(stripesim.trace(scenario, seed=1, processes=[process(hours)]), "shard rebuilt")) == rebuilds


def test_a_destroyed_rack_cancels_the_replacements_inside_it():
    racks = shape(6, 2, 3) | rule("3x", "rack") | {"rack.replacement": "3000 h"}
    events = story(racks, (0, "slots", 0), (1, "hosts", 1), (2, "racks", 0), (3, "racks", 0), (4, "slots", 1))
    assert events.event[events.event.str.contains("installed")].tolist() == ["rack installed"]
    assert times(events, "rack installed") == [3002]
    assert times(events, "disk fails") == [0]


def test_a_shard_that_loses_its_place_during_its_rebuild_waits_again():
    def process(system):
        homes = [shard.home for shard in system.groups[0].shards]
        system.fail(homes[:1])
        yield system.env.timeout(1)
        system.fail([slot for slot in system.slots if slot not in homes])

    scenario = cluster(STAGED, shape(3, 1), rule("2x", groups=1), {"rebuild.time": "10 h"})
    events = stripesim.trace(scenario, seed=1, processes=[process])
    assert (times(events, "shard has no place to go"), times(events, "rebuild starts")) == ([10], [0, 1000])


@pytest.mark.parametrize(("order", "groups"), [("most damaged first", [1, 0, 1]), ("oldest first", [0, 1, 1])])
def test_the_order_of_rebuilds(order, groups):
    sets = rule("2+2", groups="sets") | {"rebuild.at_once": 1, "rebuild.order": order, "disk.replacement": "0 h"}
    events = story(sets, (0, "slots", 2), (1, "slots", 0), (2, "slots", 1, 4))
    assert events.group[events.event == "rebuild starts"].tolist() == [2, *groups]


def test_disks_of_one_host_never_lose_a_group_and_three_hosts_lose_whole_groups():
    scenario = cluster(STAGED)
    assert not stripesim.play(scenario, 50, seed=1, processes=[losing((1, "slots", 0, 1, 2))]).lost.any()
    missions = stripesim.play(scenario, 200, seed=1, processes=[losing((1, "hosts", 0, 1, 2))])
    assert_chance(missions.stripes_lost.sum() * scenario.stripe_bytes / 1e12 + 0.5, 200 * 16, 1 / 4)


def test_unreadable_units_on_the_last_copy():
    errors = {"errors.per_bit_read": 0.3 / 32e12, "errors.latent_every": "500 h", "scrub.interval": "100 h"}
    scenario = cluster(STAGED, MIRROR, errors, {"disk.replacement": "30 h", "mission": "100 h"})
    causes = Counter(stripesim.play(scenario, 4000, seed=1, processes=[losing((0, "slots", 0))]).cause)
    # Latent errors count for half a scrub's interval, the wait for the disk, and half of the rebuild's 40 h.
    assert_chance(causes["bad_unit"] + causes["read_error"], 4000, -math.expm1(-0.3 - (50 + 30 + 20) / 500))
    steps = [(step + 0.5) / 1000 for step in range(1000)]
    by_reads = sum(0.3 / 1000 * math.exp(-80 / 500 - 0.3 * x - 40 / 500 * (x - x * x / 2)) for x in steps)
    assert_chance(causes["read_error"], 4000, by_reads)


@pytest.mark.parametrize(("within", "shocks"), [("cluster", 1), ("rack", 2)])
def test_shocks_that_destroy_hosts(within, shocks):
    shock = {"shock.every": "1 y", "shock.kill_probability": 0.5, "shock.within": within, "shock.kills": "hosts"}
    quick = {"rebuild.time": "1 s", "host.replacement": "0 h"}
    scenario = cluster(STAGED, shape(4, 1, 2), rule("2x", groups="sets"), shock, quick)
    fatal = 1 - (3 / 4) ** (2 / shocks)  # each rack holds one pair
    assert_chance(stripesim.play(scenario, 3000, seed=1).lost.sum(), 3000, -math.expm1(-shocks * fatal))


def test_sets_are_the_array_of_the_same_disks():
    keys = {"mission": "300 h", "disk.mttf": "1000 h", "rebuild.time": {"dist": "exponential", "mean": "80 h"}}
    array = stripesim.load(keys | {"layout.code": "4+2", "layout.groups": 2})
    chain = stripesim.predict(array).query("model == 'Markov chain' and metric == 'probability'").iloc[0]
    assert chain.kind == "exact"
    missions = stripesim.play(cluster(shape(6, 2), rule("4+2", groups="sets"), keys), 4000, seed=1)
    assert_chance(missions.lost.sum(), 4000, chain.value)


@pytest.mark.parametrize("stops_at", ["building", "failure"])
def test_a_stopped_mission_leaves_its_long_loops(stops_at):
    """Each of them would take seconds with a million groups."""
    stop, reviewed = np.full(1, stops_at == "building", np.uint8), []
    system = Cluster(cluster(rule("3x", groups=1000)), Clock(np.random.default_rng(1), stop), None, 1.0)
    system.start()
    system.watchers.append(lambda group: (reviewed.append(group), stop.fill(1)))
    system.fail(system.hosts[:1])
    assert (len(system.groups), len(reviewed)) == ((0, 0) if stops_at == "building" else (1000, 1))
    assert system.ledger.play_out() is None
