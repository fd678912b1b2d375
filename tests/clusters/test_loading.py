"""What a cluster's keys become, and how a wrong one is refused."""

import re
import warnings
from itertools import product

import pytest
from clusters.small import ROOMS, SMALL, case, cluster, rule, shape

import stripesim
from stripesim.runs.identity import meaning
from stripesim.scenario import distributions as d
from stripesim.scenario.arrays.schema import ArrayKeys
from stripesim.scenario.clusters.schema import ClusterKeys
from stripesim.scenario.describe import describe

ARRAY = {"mission": "1 y", "layout.code": "4+2", "disk.afr": "2%", "rebuild.time": "1 day"}


def refusal(*changes):
    with pytest.raises(stripesim.ScenarioError) as caught:
        cluster(*changes)
    return str(caught.value)


def doubts(*changes):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        stripesim.load(SMALL, {key: value for change in changes for key, value in change.items()})
    return [str(warning.message) for warning in caught]


def test_both_kinds_are_scenarios_and_an_array_keeps_its_digest():
    array = stripesim.load("vault")
    assert isinstance(array, stripesim.Scenario)
    assert isinstance(cluster(), stripesim.Scenario)
    assert stripesim.Scenario(array.mission, array.layout, array.disk, array.rebuild, array.name) == array
    assert meaning(array) == "fbf7ebcfebe7dc97486b4435770bf1e9c9704dd85e2fc6c58bbdc634c6477afa"
    assert meaning(cluster()) != meaning(cluster({"placement.groups": 17}))


def test_the_figures_that_follow_from_the_keys():
    pool = case("rare-clusters/ceph-4-2-hosts")
    assert pool.shard_bytes == pytest.approx(64 * 16e12 * 0.7 / (1024 * 6))
    assert pool.usable_bytes == pytest.approx(477.9e12, rel=1e-4)
    assert pool.rebuild.shard_hours == pytest.approx(pool.shard_bytes / 40e6 / 3600)
    assert cluster({"placement.groups": None}).placement.groups == 400
    assert case("rare-clusters/mlec-10-2").placement.groups == 120 * 20 * 2**40 // (12 * 4 * 2**20)


@pytest.mark.parametrize(
    ("changes", "lanes"),
    [
        ({}, 6),
        ({"layout.code": "3+1"}, 3),
        ({"placement.groups": "sets"}, 12),
        ({"host.bandwidth": "75 GB/h"}, 3),
        ({"rack.bandwidth": "250 GB/h"}, 2),
        ({"rack.bandwidth": "1 GB/h"}, 1),
        ({"rack.bandwidth": "1 GB/h", "rebuild.at_once": 9}, 9),
        (shape(31, 10) | {"layout.code": "lrc(12,2,2)"}, 40),  # 6.75 shards are read for one
    ],
)
def test_lanes(changes, lanes):
    assert cluster(changes).rebuild.lanes == lanes


@pytest.mark.parametrize(("at_once", "hours"), [(1, 6), (4, 24), (50, 24)])
def test_a_disks_time_is_shared_among_its_shards(at_once, hours):
    assert cluster({"rebuild.time": "24 h", "rebuild.at_once": at_once}).rebuild.shard_hours == hours


@pytest.mark.parametrize(
    ("scrub", "age"),
    [
        ({"interval": "100 h"}, 50),
        ({"interval": {"dist": "exponential", "mean": "100 h"}}, 100),
        ({"interval": {"dist": "uniform", "low": "0 h", "high": "300 h"}}, 100),
        ({"interval": {"dist": "mixture", "of": ["10 h", "30 h"], "weights": [1, 1]}}, 12.5),
        ({"delay": {"dist": "uniform", "low": "0 h", "high": "300 h"}}, 150),
    ],
)
def test_the_age_of_latent_errors(scrub, age):
    assert cluster({"errors.latent_every": "1 y", "scrub": scrub}).scrub_age == pytest.approx(age, rel=1e-5)


@pytest.mark.parametrize("code", ["lrc(4,2,1)", "LRC (4, 2, 1)", "lrc-4-2-1", "LRC 4+2+1"])
def test_spellings_of_an_lrc(code):
    assert cluster(shape(8, 1), {"layout.code": code}).code.name == "lrc(4,2,1)"


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"cluster.hosts": None}, "cluster.hosts", "missing"),
        ({"cluster.racks": 3}, "cluster.racks", "cluster.hosts = 6"),
        (shape(100_000, 100), "cluster.hosts", "limit of 200,000"),
        ({"cluster.fill": "0%"}, "cluster.fill", "zero"),
        ({"layout.code": "raid6"}, "layout.code", 'like "4+2"'),
        ({"layout.code": "RS(6,3)"}, "layout.code", "ambiguous"),
        ({"layout.code": "lrc(12,5,2)"}, "layout.code", "not their size"),
        ({"layout.code": "lrc(22,11,2)"}, "layout.code", "limit of 10"),
        ({"layout.code": "60+10"}, "layout.code", "limit of 62"),
        ({"placement.groups": "set"}, "placement.groups", 'or "sets"'),
        ({"placement.groups": 10**13}, "placement.groups", "limits"),
        ({"placement.shard": "1 B"}, "placement.shard", "limit"),
        ({"placement.shard": "1 PB"}, "placement.shard", "no room"),
        ({"placement.domain": "node"}, "placement.domain", '"host", "rack" or "site"'),
        ({"placement.pg_num": 8}, "placement.pg_num", "Did you mean placement.groups?"),
        ({"disk.capacity": None}, "disk.capacity", "rebuild.write_speed needs it"),
        ({"rebuild.write_speed": None}, "rebuild.write_speed", "missing"),
        ({"rebuild.time": "1 h", "host.bandwidth": "1 GB/s"}, "host.bandwidth", "write_speed"),
        ({"errors.latent_every": "1 y"}, "scrub.interval", "missing"),
        ({"shock.every": "1 y"}, "shock.kill_probability", "missing"),
        (rule("4+2", per_domain=1, groups="sets"), "placement.per_domain", "placement.per_domain = 2"),
    ],
)
def test_a_wrong_key_is_refused(changes, key, words):
    message = refusal(changes)
    assert message.startswith(f"{key}: ")
    assert words in message


def test_every_remedy_for_a_layout_that_cannot_be_placed_places_it():
    tried = 0
    shapes = [shape(1, 2), shape(2, 6), shape(4, 1, 2), shape(6, 2, 3), shape(5, 3)]
    for hardware, code, domain, each, groups in product(
        shapes, ["3x", "4+2", "8+3"], ["disk", "host", "rack"], [None, 2, 4], [8, "sets"]
    ):
        keys = (
            hardware | rule(code, domain, each, groups=groups) | ({"placement.per_domain": None} if groups != 8 else {})
        )
        try:
            cluster(keys)
        except stripesim.ScenarioError as error:
            for remedy in str(error).partition(" Set ")[2].replace(" or ", ", ").split(", "):
                changes = dict(re.findall(r'([a-z]+\.[a-z_]+) = "?(\w+)', remedy))
                assert changes, error
                assert cluster(keys, changes).disks
                tried += 1
    assert tried > 200


def test_the_refusal_of_six_shards_on_four_hosts():
    assert refusal({"layout.code": "4+2"}) == (
        "layout.code: 4+2 cannot be placed: with 1 shard in each it needs 6 hosts, and the cluster has 4. "
        "Set placement.per_domain = 2 or cluster.hosts = 6."
    )
    assert "per_domain = 2 (then the loss of one host loses data)" in refusal({"layout.code": "4+1"})


@pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")
def test_a_cluster_that_is_sized_gets_advice_without_a_number_of_hosts():
    narrow = {"layout.code": "6+3", "placement.per_domain": 2}
    with pytest.raises(stripesim.ScenarioError, match=r"Set placement.per_domain = 3 or cluster.racks = 5\.$"):
        stripesim.load(ROOMS, narrow)
    assert stripesim.load(ROOMS, narrow | {"cluster.racks": 5}).topology.hosts == 25


@pytest.mark.parametrize(("ours", "theirs", "keys"), [(ClusterKeys, ArrayKeys, SMALL), (ArrayKeys, ClusterKeys, ARRAY)])
def test_a_key_of_the_other_kind_is_refused_with_the_nearest_one(ours, theirs, keys):
    foreign = [key for key in theirs.dotted_keys() if key not in ours.dotted_keys()]
    foreign = [key for key in foreign if not key.startswith(("cluster.", "hosts"))]  # those make it a cluster
    assert len(foreign) > 10
    for key in foreign:
        with pytest.raises(stripesim.ScenarioError, match=f"^{key}: this is a key of") as caught:
            stripesim.load(keys, {key: 1})
        named = set(re.findall(r"[a-z]+\.[a-z_]+", str(caught.value).partition(": ")[2]))
        assert named <= set(ours.dotted_keys())
        assert named or "[" in str(caught.value)


def test_overrides_turn_an_array_into_a_cluster_and_back():
    pool = stripesim.load("vault", shape(30, 2) | {"layout.groups": None})
    assert (pool.kind, pool.disks) == ("cluster", 60)
    assert stripesim.load(pool, {"cluster": None, "layout.groups": 60}) == stripesim.load("vault")


def test_an_arrays_replacement_is_a_delivery_with_no_hot_spare():
    array = stripesim.load(ARRAY, {"disk.replacement": "3 days"})
    assert (array.spares.hot, array.spares.delivery, array.heal_hours("disk")) == (0, d.Fixed(72), 96)
    with pytest.raises(stripesim.ScenarioError, match=r"disk\.replacement: .*\[spares\]"):
        stripesim.load(array, {"spares.hot": 1})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (rule("6+2", per_domain=3), "the loss of one host can lose data. Surviving that takes 4 hosts"),
        (shape(6, 2, 2) | {"rack.destroyed_every": "50 y"}, "the loss of one rack can lose data"),
        (shape(3, 4), "there is none to heal onto"),
        ({"cluster.fill": "76%"}, "lost host's data have no room for it"),
        (shape(3, 4) | {"cluster.fill": "76%"}, "lost disk's data have no room for it"),
    ],
)
def test_a_trap_is_warned_of(changes, words):
    assert any(words in doubt for doubt in doubts(changes))


@pytest.mark.parametrize(
    "changes",
    [{}, {"cluster.fill": "75%"}, shape(1, 12) | rule("3x", "disk"), rule("3+1", groups="sets") | {"cluster.fill": 1}],
)
def test_a_sound_layout_draws_no_warning(changes):
    assert doubts(changes) == []


def test_describe():
    assert describe(case("clusters/two-per-rack")) == (
        "4+2 on 12 hosts with 2 disks of 8 TB in 4 racks, 75% full, 96 groups with 2 shards to a rack, AFR 10%, "
        "a new disk in 3 days, 2 shards rebuilt at a time in 1.39 h each, each rack destroyed every 3 years"
    )
