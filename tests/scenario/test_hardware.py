"""The keys of [[hosts]] and [[pool]]: by their dotted names, refused, and warned of."""

import random
from collections import Counter

import numpy as np
import pytest
from scenario.built import BARE, MIXED, built, kinds, random_hosts, random_spread, settings_in

import stripesim
from stripesim.scenario import limits
from stripesim.scenario.clusters.room import fills
from stripesim.scenario.keys import key_named, role_of
from stripesim.scenario.loader import as_document
from stripesim.scenario.overrides import apply_overrides
from stripesim.scenario.scaling import scaled_keys

UNIFORM = {key: value for key, value in BARE.items() if key != "hosts"} | {
    "cluster": {"hosts": 4, "disks_per_host": 3},
    "layout": {"code": "3x"},
}
INDEX = "pool.default.rgw.layout"


@pytest.mark.parametrize(
    ("key", "unit", "role"),
    [
        ("hosts.0.count", "count", "choice"),
        ("hosts[1].disks[0].afr", "failure rate", "assumption"),
        ("hosts.a.rack.b.disks.0.lifetime.shape", "duration", "assumption"),
        (f"{INDEX}.layout.code", "code", "choice"),
        ("pool..mgr.placement.class", "text", "choice"),
        ("part.a.b.hosts.0.disks.0.capacity", "size", "choice"),
    ],
)
def test_a_dotted_key_is_known(key, unit, role):
    assert (key_named(key).unit, role_of(key)) == (unit, role)


def test_overrides_reach_entries_by_name_or_number_and_displace_their_rivals():
    changes = {"hosts.big.example.org.disks.0.count": 3, "hosts.0.disks.0.mttf": "1e5 h", "pool.0.layout.code": "2+2"}
    cluster = built(MIXED, changes, {f"{INDEX}.placement": {"domain": "host", "shard": "1 GB"}})
    data, index = cluster.pools
    assert (cluster.disks, cluster.disk.lifetime.mean, data.code.name, data.groups) == (33, 1e5, "2+2", 16)
    assert (index.rule.limits, index.device_class, index.groups) == ({"host": 1, "disk": 1}, "ssd", 100)
    assert built(BARE, {"cluster.fill": "50%"}).fill == pytest.approx(0.5)
    assert built(UNIFORM, {"hosts": BARE["hosts"], "layout.data": "1 TB"}) == built(BARE)


def test_parts_uncertain_inputs_guesses_and_scaling_reach_them():
    parts = built(MIXED, {"part": [{"name": "a"}, {"name": "b", "hosts.0.count": 8, "hosts.0.disks.0.afr": "1%"}]})
    assert [part.disks for part in parts.parts] == [32, 42]
    assert scaled_keys(parts, 2).items() >= {("hosts.0.disks.0.afr", "6%"), ("part.b.hosts.0.disks.0.afr", "2%")}
    assert scaled_keys(parts, 2)["pool.1.rebuild.write_speed"] == "400 MB/s"
    assert "[[pool]]" in next(doubt for doubt in parts.warnings if doubt.kind == "parts share no hardware")
    speed = f"{INDEX}.rebuild.write_speed"
    cluster = built(MIXED | {"uncertain": {speed: "1..2 MB/s"}, "guessed": {speed: "200 MB/s"}})
    assert cluster.guesses == (speed,) == tuple(each.key for each in cluster.uncertain)
    changed = built(cluster, {"pool.1.rebuild.write_speed": "1 MB/s"})
    assert (changed.guesses, kinds(changed)) == ((), {speed: "set though uncertain"})


@pytest.mark.parametrize(
    ("changes", "start", "words"),
    [
        ({"hosts": 8}, "hosts", "cluster.hosts"),
        ({"hosts": []}, "hosts", "empty"),
        ({"hosts": None, "placement": None}, "pool", "no [cluster] table and no [[hosts]]"),
        ({"cluster.hosts": 9}, "cluster.hosts", "hosts.0.count"),
        ({"hosts.0.afr": "1%"}, "hosts.0.afr", "goes in its disks"),
        ({"hosts.0.mission": "1 y"}, "hosts.0.mission", "outside [[hosts]]"),
        ({"hosts.0.name": "a"}, "hosts.0.name", "for one host"),
        ({"hosts.0.count": 1, "hosts.0.name": "big.example.org"}, "hosts.1.name", "another host"),
        ({"hosts.0.rack": [True]}, "hosts.0.rack", "not a name"),
        ({"hosts.0.rack": "a, b"}, "hosts.0.rack", "as a list"),
        ({"disk.afr": None}, "hosts.0.disks.1.afr", "missing"),
        ({"disk.capacity": None}, "hosts.0.disks.0.capacity", "missing"),
        ({"disk.age": "9 y", "hosts.1.disks.0.lifetime": "5 y"}, "disk.age", "hosts.1.disks.0.lifetime"),
        ({"hosts.0.count": 50_000}, "hosts", "limit of 200,000"),
        ({"hosts.1.disks": [{"class": n} for n in range(limits.CLASSES)]}, "hosts", "classes are over the limit"),
        ({"hosts.1.disks": [{"age": f"{n} h"} for n in range(limits.DISK_KINDS)]}, "hosts", "kinds of disk"),
        ({"placement.groups": 5_000_000}, "placement.groups", "limit of 20,000,000"),
        ({"pool.dta.layout.code": "3x"}, "pool.dta", "Did you mean data?"),
        ({"pool.1.name": "data"}, "pool.1.name", "another pool"),
        ({"pool.data.code": "3x"}, "pool.data.code", "layout.code?"),
        ({"pool.data.rebuild.delay": "1 h"}, "pool.data.rebuild.delay", "for the whole cluster"),
        ({"pool.data.layout.disks": 8}, "pool.data.layout.disks", "a key of arrays"),
        ({"pool.data.layout.data": "1"}, "pool.data.layout.data", "no unit"),
        ({"pool.data.layout.data": None}, "pool.data.layout.data", "missing"),
        ({"pool.data.placement.class": "HDD"}, "pool.data.placement.class", 'Did you mean "hdd"?'),
        ({"pool.data.placement": {"rule": "5 hosts", "domain": "host"}}, "pool.data.placement.rule", "exclude"),
        ({"pool.data.placement.rule": "2 hosts x 3 racks"}, "pool.data.placement.rule", "lower level"),
        ({"layout.min_shards": 3}, "layout.min_shards", 'for the pool "default.rgw.layout"'),
        ({"layout.usable": "1 PB"}, "layout.usable", "exclude"),
        ({"rebuild.time": "1 h"}, "rebuild.time", "write_speed"),
        ({"rebuild": None}, "pool.data.rebuild.write_speed", "missing"),
        ({"start.lost": ["big.example.org"]}, "start.lost", "not a unit"),
        ({"start.lost": ["host big.example.com"]}, "start.lost", 'Did you mean "host big.example.org"?'),
        ({"start.lost": ["disk 32"]}, "start.lost", "from 0 to 31"),
        ({"start.lost": ["site north"]}, "start.lost", '"site east" and "site west"'),
        ({"start.lost": ["rack a"]}, "start.lost", '"rack east/a" or "rack west/a"'),
        ({"start.lost": ["host 3"], "hosts.1.name": "3"}, "start.lost", "Rename"),
        ({"start.lost": ["host 6", "host big.example.org"]}, "start.lost", "twice"),
        ({"start.lost": ["site east", "device 1"]}, "start.lost", "already"),
        ({"start": {"lost": ["site east"], "failed": 16}}, "start.failed", "only 15 disks"),
    ],
)
def test_a_wrong_key_is_refused_where_the_file_has_it(refusal, changes, start, words):
    message = refusal(built, MIXED, changes)
    assert message.startswith(f"{start}: ")
    assert words in message


def test_lost_units_go_by_names_and_numbers():
    cluster = built(MIXED, {"start.lost": ["Host  big.example.org", "rack d", "rack east/b", "device 1", "disk 0"]})
    assert cluster.start.lost == (("host", 6), ("rack", 5), ("rack", 2), ("device", 1), ("disk", 0))
    assert cluster.failed_at_start == 2 + 5 + 5 + 2 + 1
    assert built(BARE, {"hosts.0.rack": [1, 2], "start.lost": "rack 1"}).start.lost == (("rack", 0),)
    odd = built(MIXED, {"hosts.1.name": "a\x1b[2J", "start.lost": ["host a\x1b[2J"]})
    assert odd.hardware.name_of(*odd.start.lost[0]) == "host a\\x1b[2J"


def test_every_remedy_for_a_layout_that_cannot_be_placed_places_it():
    rng, tried, pools = random.Random(1), Counter(), [{"name": "a.b"}, {"name": "c"}]
    for _ in range(200):
        racks = rng.randint(1, 2)
        hardware = rng.choice(
            [
                {"hosts": random_hosts(rng), "placement.class": rng.choice([None, "hdd"])},
                {"hosts": [{"count": rng.randint(1, 5), "disks": [{"count": 2, "per_device": 2}]}]},
                {"hosts": None, "cluster": {"hosts": 2 * racks, "disks_per_host": rng.randint(1, 2), "racks": racks}},
            ]
        )
        keys = hardware | random_spread(rng) | {"layout.code": rng.choice(["3x", "4+2", "2+2"])}
        keys |= {"placement.groups": rng.choice([8, 8, "sets"]), "pool": rng.choice([None, pools[:1], pools])}
        try:
            built(BARE, keys)
        except stripesim.ScenarioError as error:
            for changes in settings_in(str(error)):
                assert built(_applied(keys), changes).disks
                tried.update(key.rpartition(".")[2] for key in changes)
    assert tried.keys() >= {"per_domain", "domain", "rule", "groups", "count", "rack"}
    assert tried.keys() >= {"racks", "hosts", "disks_per_host"}


def _applied(keys):
    document = as_document(BARE)
    apply_overrides(document, keys)
    return document


@pytest.mark.parametrize(("disks", "is_fatal"), [(2, False), (3, True)])
def test_a_remedy_by_disk_says_if_a_host_is_then_fatal(refusal, disks, is_fatal):
    message = refusal(built, BARE, {"hosts.0.count": 2, "hosts.0.disks.0.count": disks, "placement.domain": "site"})
    assert ('domain = "disk"' in message, "the loss of one host loses data" in message) == (True, is_fatal)


def test_the_refusals_of_a_rule(refusal):
    hosts = [{"name": str(host), "rack": rack, "disks": [{"count": 2}]} for host, rack in enumerate("aaaabbbbcc")]
    assert refusal(built, BARE, {"hosts": hosts, "layout.code": "8+3", "placement.rule": "3 racks x 4 hosts"}) == (
        "placement.rule: 8+3 cannot be placed: it needs 3 racks of 4 hosts, and the cluster has 2. "
        'Set placement.rule = "3 racks x 2 hosts x 2 disks" (then the loss of one rack loses data). '
        "Or add 2 hosts to rack c."
    )
    wide = {f"{INDEX}.layout.code": "7x", f"{INDEX}.placement.domain": "host"}
    assert all(built(MIXED, wide, changes).disks for changes in settings_in(refusal(built, MIXED, wide)))
    assert refusal(built, MIXED, wide) == (
        f'{INDEX}.layout.code: 7x cannot be placed: it needs 7 hosts with disks of the class "ssd", and the cluster '
        f"has 6. Set {INDEX}.placement.class = unset or hosts.0.count = 7."
    )


@pytest.mark.parametrize(
    ("domain", "first_sets"),
    [
        ("disk", [[0, 1, 2, 3], [8, 9, 10, 11]]),
        ("device", [[0, 2, 8, 10], [4, 6, 12, 14]]),
        ("host", [[0, 8, 4, 12], [1, 9, 5, 13]]),
        ("site", [[0, 4, 8, 12], [1, 5, 9, 13]]),
    ],
)
def test_sets_take_a_disk_from_each_domain_in_turn(domain, first_sets):
    hosts = [{"count": 4, "site": ["a", "b"], "disks": [{"count": 4, "per_device": 2}]}]
    cluster = built(BARE, {"hosts": hosts, "layout.code": "2+2", "placement": {"groups": "sets", "domain": domain}})
    assert cluster.pools[0].map[:2].tolist() == first_sets


@pytest.mark.parametrize("domain", ["disk", "host", "rack"])
def test_sets_lie_as_in_a_uniform_cluster(domain):
    keys = {"cluster.racks": 2, "layout.code": "4+2", "placement": {"groups": "sets", "domain": domain}}
    assert built(UNIFORM, keys, {"rebuild.per_disk": 1}).pools == built(UNIFORM, keys).built.pools


def test_the_words_of_ceph_and_zfs():
    racks = {"cluster.racks": 4}
    for word, level in {"osd": "disk", "zone": "rack", "Chassis": "rack"}.items():
        assert built(UNIFORM, racks, {"placement.domain": word}) == built(UNIFORM, racks, {"placement.domain": level})
    assert built(MIXED, {f"{INDEX}.placement.domain": "zone"}).pools[1].rule.steps[0].level == "site"
    sets = {"placement.groups": "sets"}
    for level, code in {"raidz2": "2+2", "raid5": "3+1", "mirror": "2x", "raidz1 6 wide": "5+1"}.items():
        assert built(UNIFORM, sets, {"layout.code": level}) == built(UNIFORM, sets, {"layout.code": code})


@pytest.mark.parametrize(
    ("keys", "changes", "expected"),
    [
        (MIXED, {}, {}),
        (MIXED, {"name": "a", "disk.afr": "1%", "rebuild.write_speed": "1 MB/s", "placement.domain": "host"}, {}),
        (MIXED, {"layout.code": "3x"}, {"layout.code": "every pool has its own"}),
        (MIXED, {"uncertain": {"layout.data": "1..2 TB"}}, {"layout.data": "every pool has its own"}),
        (BARE, {"hosts.0.disks.0.mttf": "9 y", "disk.afr": "1%"}, {"disk.afr": "all disks have their own"}),
        (BARE, {"device.destroyed_every": "9 y"}, {"device.destroyed_every": "no devices"}),
        (MIXED, {"site.replacement": "1 h"}, {"site.replacement": "switched off"}),
        (MIXED, {"cluster.fill": "50%"}, {"cluster.fill": "the data is given"}),
        (MIXED, {"hosts.1.disks.0.afr": "0.01%"}, {"hosts.1.disks.0.afr": "low failure rate"}),
        (MIXED, {"pool.1.rebuild.write_speed": "1 B/s"}, {f"{INDEX}.rebuild.write_speed": "wait outlasts a disk"}),
        (MIXED, {"device.destroyed_every": "1 month"}, {"device.destroyed_every": "outage may be meant"}),
        (BARE, {"placement.rule": "1 host x 3 disks"}, {"placement.rule": "one domain is fatal"}),
        (BARE, {"hosts.0.count": 3}, {"hosts": "none to heal onto"}),
        (BARE, {"hosts.0.rack": list("aabc"), "placement.domain": "rack"}, {"hosts": "some cannot heal"}),
        (BARE | {"layout.min_shards": 2}, {"layout.code": "2x"}, {"layout.code": "quorum kept for a new code"}),
        (MIXED, {"hosts.1.site": "East"}, {"hosts": "names differ in case"}),
        (UNIFORM, {"rebuild.per_disk": 1}, {}),
    ],
)
def test_what_is_hardly_meant(keys, changes, expected):
    assert kinds(built(keys, changes)) == expected


@pytest.mark.parametrize(
    ("fill", "stand_ins", "expected"),
    [
        (0.6, "nearest", []),
        (0.7, "nearest", [("disk", 0.7 * 4 / 3)]),
        (0.7, "anywhere", []),
        (0.82, "anywhere", [("host", 0.82 * 10 / 9)]),
        (0.95, "none", [("", 0.95)]),
        (0.95, "nearest", [("", 0.95), ("disk", 0.95 * 4 / 3)]),
    ],
)
def test_a_disk_that_is_over_nine_tenths_full(fill, stand_ins, expected):
    changes = {"hosts.0.count": 10, "hosts.0.disks.0.count": 4, "cluster.fill": fill, "placement.stand_ins": stand_ins}
    found = [(doubt.values["level"], doubt.values["fill"]) for doubt in built(BARE, changes).warnings]
    assert found == [(level, pytest.approx(share)) for level, share in expected]


@pytest.mark.parametrize("stand_ins", ["anywhere", "nearest"])
@pytest.mark.parametrize("level", ["disk", "host"])
def test_the_fill_after_a_loss_is_near_that_of_healing_each_shard(stand_ins, level):
    rng = np.random.default_rng(1)
    hosts = [
        {"count": 5, "rack": rack, "disks": [{"count": size}]} for rack, size in zip("abc", (2, 3, 4), strict=True)
    ]
    keys = {"hosts": hosts, "layout.code": "2+2", "placement": {"rule": "2 racks x 2 hosts", "stand_ins": stand_ins}}
    holders = built(BARE, keys).hardware.holders
    racks, hosts = holders["rack"], holders["host"]

    def draw():
        chosen = (5 * rack + rng.choice(5, 2, replace=False) for rack in rng.choice(3, 2, False, [2 / 9, 3 / 9, 4 / 9]))
        return [rng.choice(np.flatnonzero(hosts == host)) for pair in chosen for host in pair]

    homes = np.array([draw() for _ in range(1000)])
    cluster, gains = built(BARE, keys, {"placement.map": homes}), np.zeros((holders[level].max() + 1, len(hosts)))
    for group in homes:
        for home in group:
            others, lost = group[group != home], holders[level][home]
            may = (np.bincount(racks[others], minlength=3)[racks] < 2) & ~np.isin(hosts, hosts[others])
            may &= holders[level] != lost
            rings = [may & (units == units[home]) for units in (hosts, racks) if stand_ins == "nearest"]
            may = next(ring for ring in (*rings, may) if ring.any())
            gains[lost] += may / may.sum() * cluster.pools[0].shard_bytes / 4e12
    assert (fills(cluster, level) - fills(cluster)).max() == pytest.approx(gains.max(), rel=0.15)
