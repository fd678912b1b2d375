"""The forms of Ceph's outputs, and the pools, data and hardware that they show."""

import json
from itertools import permutations

import pytest
from importers.cephs import BY_HOST, brief, crush_text, hosts, inside, metadata, pool, report, rule, tree
from importers.importing import SAMPLES, draft, edited, keys, notes, refusal

from stripesim.importers import choose
from stripesim.importers.choose import import_texts
from stripesim.scenario import limits

FOUR = hosts("hh", "hh", "hh", "hh")
ROWS = [[0, 2, 4], [3, 5, 7], [6, 1, 2], [4, 7, 0]]
MAPPED = tree(FOUR) + pool(groups=4) + rule(BY_HOST)
HOLE = 2147483647


def test_an_erasure_coded_pool():
    found = keys(SAMPLES["ceph-healthy"])
    assert found["layout"] == {"code": "4+2", "min_shards": 5}
    assert found["placement"] == {"groups": 256, "rule": "6 hosts", "stand_ins": "nearest"}
    assert found["hosts"] == [{"count": 7, "disks": [{"count": 2, "capacity": "8 TB"}]}]
    assert (found["cluster"], found["rebuild"]["per_disk"], found["mission"]) == ({"fill": "49.3%"}, 1, "5 y")


def test_json_with_a_rule_that_picks_a_class_and_racks():
    found = keys(SAMPLES["ceph-json"])
    disks = [{"count": 1, "capacity": "960 GB", "class": "ssd"}]
    assert found["hosts"] == [{"count": 2, "rack": f"rack{rack}", "disks": disks} for rack in range(3)]
    assert found["placement"] == {"groups": 128, "rule": "3 racks", "stand_ins": "anywhere"}
    assert (found["cluster"], found["rack"]["delay"]) == ({"fill": "10%"}, "1 day")


def test_the_outputs_may_come_in_any_files_and_order():
    buckets = inside("rack", ["hH", "hh"], ["hh"], ["Hd"])
    outputs = [tree(buckets), crush_text(buckets), pool(groups=4), brief(ROWS)]
    expected = keys(*outputs)
    assert "map" in expected["placement"]
    assert all(keys(*order) == keys("".join(order)) == expected for order in permutations(outputs))


def test_a_report_the_crush_map_and_a_tree_show_the_same_cluster():
    buckets = inside("rack", ["hH", "sh"], ["hd", "hh"])
    states = "".join(f"osd.{n} {'down' if n == 5 else 'up  '} in  weight 1 up_from 0\n" for n in range(8))
    expected = keys(tree(buckets), pool(), rule(BY_HOST))
    assert keys(crush_text(buckets), pool(), states) == keys(report(buckets, stored=[0])) == expected
    assert expected["start"] == {"lost": ["disk 5"]}
    assert "no states shown" in notes(crush_text(buckets), pool())


@pytest.mark.parametrize(
    ("header", "bucket", "osd"),
    [
        ("# id\tweight\ttype name\tup/down\treweight", "-{}\t{}\t{}", "{0}\t2\t\t\tosd.{0}\tup\t1"),
        ("ID WEIGHT  TYPE NAME UP/DOWN REWEIGHT PRIMARY-AFFINITY", "-{} {} {}", "{0} 2 \t\t\tosd.{0} up 1.0 1.0"),
        (
            "ID WEIGHT  REWEIGHT SIZE USE AVAIL %USE VAR PGS TYPE NAME",
            "-{} {} - 2048G 1G 2047G 0.05 1.00 - {}",
            "{0} 2 1.0 2048G 1G 2047G 0.05 1.00 64 \t\t\tosd.{0}",
        ),
    ],
)
def test_the_trees_of_older_releases(header, bucket, osd):
    rows = [header, bucket.format(1, 6, "root default")]
    for number in range(3):
        rows += [bucket.format(number + 2, 2, f"\thost n{number}"), osd.format(number)]
    assert keys("\n".join(rows))["hosts"] == [{"count": 3, "disks": [{"count": 1, "capacity": "2.2 TB"}]}]


def test_hosts_that_weigh_a_little_more_than_their_osds_are_not_taken_for_a_cut():
    assert keys(tree(FOUR).replace("2.00000", "2.25000").replace("8.00000", "9.00000"))["hosts"][0]["count"] == 4


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ([pool()], "shows no hosts and OSDs"),
        ([rule(BY_HOST)], "shows no hosts and OSDs"),
        ([crush_text(FOUR).partition("root default")[0], pool()], "shows no hosts and OSDs"),
        ([crush_text(FOUR).replace("host n1 {", "")], 'holds "n1", which is not listed'),
        ([crush_text(FOUR).replace("item osd.0 ", "item n0 ")], "hold each other"),
        ([tree(FOUR), rule(BY_HOST).partition("\tstep emit")[0]], "lacks its id or its last step"),
        ([crush_text(hosts("hh", "hh", "hh")), tree(FOUR)], "lacks osd.6"),
        ([report(FOUR)[:2000]], "breaks off"),
        ([tree(hosts("o", "o", "e"))], "every OSD is out"),
        ([tree(FOUR), pool(size=2)[3:] + pool(number=2)], "is not a whole line"),
        ([tree(FOUR), pool(size=0)], "from 1 to 62 shards"),
    ],
)
def test_outputs_that_are_not_whole_are_refused(texts, words):
    assert words in refusal(*texts)


def test_an_input_beyond_a_limit_is_refused(monkeypatch):
    assert "1,000,000 lines" in refusal("\n" * 1_000_001)
    monkeypatch.setattr(choose, "MOST_BYTES", 1000)
    assert "together are over the limit" in refusal(tree(FOUR), tree(FOUR))


def test_every_pool_is_taken_unless_one_is_picked():
    text = tree(hosts(*["hhs"] * 4)) + pool(name=".mgr", number=3) + pool(4, 2) + pool(number=2, rule=2, name="a.b")
    text += rule("take default class hdd; chooseleaf indep 0 type host") + rule(BY_HOST.replace(";", " class ssd;"), 2)
    coded, flash = keys(text)["pool"]
    assert coded["placement"] == {"rule": "4 hosts", "class": "hdd", "stand_ins": "nearest", "groups": 8}
    assert flash["placement"] == {"rule": "3 hosts", "class": "ssd", "stand_ins": "anywhere", "groups": 8}
    assert {"pool.a.b.layout.data", "pool.p1.layout.code"} < set(draft(text).checked().guesses)
    assert (draft(text, pool="a.b").checked().disks, draft(text).checked().disks) == (4, 12)
    assert "other pools left out" in [note.kind for note in draft(text, pool="a.b").notes]


def test_too_many_pools_are_refused_and_one_can_be_picked():
    text = tree(FOUR) + "".join(pool(number=number) for number in range(3000))
    assert "3,000 pools are over the limit" in refusal(text)
    assert keys(text, pool="p2999")["name"] == "Ceph pool p2999"


def data_of(*texts):
    return [each["layout"]["data"] for each in keys(*texts)["pool"]]


def test_a_pools_data_is_read_and_an_empty_pool_is_left_out():
    assert data_of(report(FOUR, stored=[10**12, 0, 5 * 10**10])) == ["1 TB", "50 GB"]
    assert "all pools empty" in notes(report(FOUR, stored=[0, 0]))


@pytest.mark.parametrize(
    "shown",
    [
        "POOL  ID  PGS  STORED  OBJECTS  USED  %USED  MAX AVAIL\np1  1  8  1 TiB  262.14k  3 TiB  30  1 TiB\n",
        "POOL  ID  STORED  (DATA)  (OMAP)  OBJECTS  USED\np1  1  1.0 TiB  1.0 TiB  0 B  5  3 TiB\n",
        json.dumps({"pools": [{"name": "p1", "id": 1, "stats": {"stored": 2**40, "objects": 5, "max_avail": 1}}]}),
    ],
)
def test_pools_whose_data_is_not_shown_share_the_rest_by_their_shards(shown):
    """70% of 8 TiB, less three copies of 1 TiB, leaves 2.6 TiB for shards in the ratio 1 to 3."""
    pools = pool() + pool(number=2) + pool(number=3, groups=24)
    assert data_of(tree(FOUR), pools, shown) == ["1.1 TB", "238 GB", "715 GB"]


def test_a_guessed_fill_leaves_room_on_the_fullest_disk_of_a_map():
    """One disk has 4 of the 12 shards, which at 85% of it makes 2.55 disks in all."""
    assert keys(MAPPED, brief([[0, 2, 4], [0, 3, 5], [0, 6, 2], [0, 7, 4]]))["cluster"] == {"fill": "31.9%"}


def test_a_guessed_fill_leaves_room_on_the_smallest_of_three_hosts():
    assert keys(tree(hosts("h", "hh", "hhh")), pool())["cluster"] == {"fill": "42.5%"}


def test_a_profile_is_taken_only_for_its_own_pool():
    other = edited("ceph-healthy", "get ec42", "get other", "k=4\nm=2", "k=3\nm=3")
    assert keys(other)["layout"]["code"] == "4+2"
    assert "no profile shown" in notes(other)


def test_codes_that_are_not_modelled_survive_only_what_they_are_sure_to():
    start = tree(hosts(*"h" * 9)) + "POOL ID STORED OBJECTS USED\np1 1 4 GiB 9 8 GiB\n"
    lrc, shec = start + pool(8, 4) + "k=4\nl=3\nm=2\nplugin=lrc", start + pool(7, 4) + "c=2\nk=4\nm=3\nplugin=shec"
    assert (notes(lrc)["LRC not modelled"]["code"], notes(shec)["SHEC not modelled"]["code"]) == ("6+2", "5+2")
    for text in (lrc, shec):
        assert draft(text).checked().built.pools[0].shard_bytes == pytest.approx(2**30 / 8, rel=0.005)
    assert "in layers" in refusal(start + pool(8, 4) + 'layers=[["DDc",""]]\nmapping=DD_\nplugin=lrc')


def listed(header, row):
    lists = [",".join(map(str, osds)) for osds in ROWS]
    return "\n".join([header, *(row.format(seed=seed, osds=osds) for seed, osds in enumerate(lists))])


STATS = [{"pgid": f"1.{seed}", "up": osds, "acting": osds} for seed, osds in enumerate(ROWS)]
WHOLE_STATS = [each | {"stat_sum": {"num_bytes": 10**9, "num_objects": 5}} for each in STATS]


@pytest.mark.parametrize(
    ("text", "data"),
    [
        (brief(ROWS), None),
        (brief(ROWS).partition("\n")[2], None),
        (json.dumps({"pg_ready": True, "pg_stats": STATS}), None),
        (json.dumps(STATS, indent=4), None),
        (json.dumps({"pg_ready": True, "pg_map": {"pg_stats": WHOLE_STATS}}), "4 GB"),
        (
            listed(
                "PG  OBJECTS  BYTES  OMAP_BYTES*  STATE  SINCE  UP  ACTING  SCRUB_SCHEDULING",
                "1.{seed}  5  750000000  250000000  active+clean  2d  [{osds}]p0  [{osds}]p0  periodic scrub [x]",
            ),
            "4 GB",
        ),
        (
            listed(
                "PG_STAT  OBJECTS  BYTES  STATE  STATE_STAMP  UP  UP_PRIMARY  ACTING  ACTING_PRIMARY",
                "1.{seed}  5  1000000000  active+clean  2017-01-05 09:00:00.0  [{osds}]  0  [{osds}]  0",
            ),
            "4 GB",
        ),
    ],
    ids=range(7),
)
def test_every_list_of_groups_gives_the_map(text, data):
    found = keys(MAPPED, text)
    assert (found["placement"]["map"], found["layout"].get("data")) == (ROWS, data)


def test_the_map_follows_the_files_own_numbers():
    """Like hosts share a table, and like disks a run. An OSD without weight has no number."""
    text = tree(hosts("hHh", "zH", "Hhh")) + pool(groups=2) + brief([[1, 4, 5], [2, 4, 7]])
    assert keys(text)["placement"]["map"] == [[2, 6, 5], [1, 6, 4]]
    assert [table.get("name") for table in keys(text)["hosts"]] == [None, "n1"]


def test_a_list_that_is_not_whole_or_too_long_gives_no_map(monkeypatch):
    assert notes(MAPPED, brief(ROWS[:3]))["groups not all listed"] == {"pools": ['"p1"'], "listed": 3, "count": 4}
    assert "groups do not fit" in notes(MAPPED, brief([*ROWS[:3], [0, 2, 99]]))
    assert "groups do not fit" in notes(MAPPED, brief([*ROWS[:3], [0, 2, 2]]))
    monkeypatch.setattr(limits, "MAPPED_SHARDS", 11)
    assert ("map too large" in notes(MAPPED, brief(ROWS)), keys(MAPPED, brief(ROWS))["placement"]["groups"]) == (
        True,
        4,
    )


def test_a_group_that_is_moving_counts_where_it_is_going():
    moving = brief(ROWS, [[1, 2, 4], *ROWS[1:]])
    assert (keys(MAPPED, moving)["placement"]["map"], notes(MAPPED, moving)["groups moving"]["count"]) == (ROWS, 1)


@pytest.mark.parametrize("hole", [[], [HOLE], ["NONE"]])
def test_a_hole_is_given_to_an_osd_that_is_down_and_keeps_the_rule(hole):
    text = tree(hosts("dh", "hd", "hh", "hh")) + pool(groups=3) + rule(BY_HOST)
    found = keys(text, brief([[1, *hole, 4], [2, 5, *hole], [1, 2, 7]]))
    assert (found["placement"]["map"], found["start"]["lost"]) == (
        [[1, 4, 3], [2, 5, 0], [1, 2, 7]],
        ["disk 0", "disk 3"],
    )


def test_a_group_that_is_being_healed_still_lacks_its_shard():
    text = tree(hosts("oh", "hh", "hh", "hh")) + pool(groups=1)
    assert keys(text, brief([[2, 4, 6]], [[2, 4]], state="active+degraded"))["placement"]["map"] == [[2, 4, 0]]


@pytest.mark.parametrize(
    ("buckets", "lost"),
    [
        (hosts("hd", "dh", "hh", "hh"), ["disk 1", "disk 2"]),
        (hosts("hh", "dd", "hd", "hh"), ["host n1", "disk 3"]),
        (hosts("d", "h", "h", "h"), ["disk 0"]),
        (inside("rack", ["hh", "hh"], ["dd", "dd"]), ["rack b"]),
        (inside("room", ["dd", "dd"], ["hh", "hh"]), ["site a"]),
        (hosts("oh", "oh", "oh", "hh"), ["disk 0", "disk 2"]),
    ],
)
def test_the_largest_units_that_are_down_start_lost(buckets, lost):
    found = keys(tree(buckets))
    assert (found["start"]["lost"], found["mission"]) == (lost, "until healthy")


@pytest.mark.parametrize(
    ("state", "is_lost"),
    [
        ("", True),
        ("    pgs:  7 active+clean\n          1 active+undersized+degraded\n", True),
        (brief([[2, 4, 6]]), True),
        ("    pgs:  7 active+clean\n          1 active+remapped+backfilling\n", False),
        (brief([[2, 4, 6]] * 8), False),
        ('{"fsid": "0", "health": {"status": "HEALTH_OK"}}', False),
    ],
)
def test_an_osd_that_is_down_and_out_is_healed_only_if_the_input_says_so(state, is_lost):
    made = draft(tree(hosts("oh", "hh", "hh", "hh")), pool(), state)
    assert ("start.lost" in made.guesses, made.checked().disks) == (is_lost, 7 + is_lost)


def test_osds_that_hold_nothing_are_left_out_and_a_destroyed_one_is_down():
    assert draft(tree(hosts("eh", "zh", "hh"))).checked().disks == 4
    assert keys(tree(hosts("dh", "hh", "hh")).replace("down", "destroyed"))["start"] == {"lost": ["disk 0"]}


@pytest.mark.parametrize(
    "down",
    [
        tree(hosts("dh", "hh", "hh", "hh")),
        "osd.0 down in  weight 1 up_from 0\n",
        "[WRN] OSD_DOWN: 1 osds down\n    osd.0 (root=default,host=n0) is down\n",
    ],
)
def test_an_osd_is_down_if_any_output_says_so(down):
    assert all(keys(*order)["start"] == {"lost": ["disk 0"]} for order in permutations([down, report(FOUR)]))


def test_an_osd_that_is_down_is_not_left_out_in_silence():
    text = tree(hosts("zh", "hh", "hh")).replace("osd.0  up", "osd.0  down")
    assert notes(text)["unused OSDs down"] == {"count": 1, "osd": 0}
    assert notes(tree(hosts("dd", "dd", "hh")))["unit may be only off"] == {"units": ["host n0", "host n1"]}


def test_what_the_start_cannot_show_is_said():
    assert "more down than can be spared" in notes(tree(hosts("dh", "dh", "dh", "hh")), pool())
    assert "degraded with none down" in notes(tree(FOUR), pool(), "    pgs:  8 active+recovering+degraded")


def test_capacities_follow_the_weights_at_the_scale_of_the_sizes():
    sizes = json.dumps([metadata(n, f"n{n}", "sda", size=size * 10**12) for n, size in enumerate([4, 4, 8, 12])])
    text = tree(hosts("h", "h", "H", "H")) + sizes
    assert [table["disks"][0]["capacity"] for table in keys(text)["hosts"]] == ["4 TB", "8 TB"]
    assert notes(text)["weights unlike sizes"] == {"count": 1, "osd": 3}


def test_osds_that_share_a_drive_get_a_device_and_the_map_follows():
    drives = [("sda", "nvme0n1"), ("sdb", "nvme1n1"), ("sdc", "nvme0n2"), ("sdd", "nvme1n1"), ("sde", None)]
    records = [metadata(number, "n0", *each) for number, each in enumerate(drives)]
    records += [metadata(5, "n1", "sda1"), metadata(6, "n1", "sda2"), metadata(7, "n2", "sda", "sdb"), {"id": 8}]
    text = report(hosts("hdhdh", "hh", "hh"), groups=2, osd_metadata=records) + brief([[2, 5, 7], [6, 8]])
    found = keys(text)
    runs = [[(run["count"], run.get("per_device")) for run in table["disks"]] for table in found["hosts"]]
    assert runs == [[(4, 2), (1, None)], [(2, 2)], [(1, 1), (1, None)]]
    assert (found["placement"]["map"], found["start"]["lost"]) == ([[1, 5, 7], [6, 8, 2]], ["device 1"])


def test_a_device_of_unlike_disks_stays_whole():
    records = [metadata(number, "n0", f"sd{name}", "nvme0n1", size=0) for number, name in enumerate("abc")]
    text = tree(hosts("hHs", "h", "h")) + json.dumps(records)
    assert keys(text)["hosts"][0]["disks"][0] == {"count": 2, "capacity": "1.65 TB", "per_device": 2}
    assert {"device of unlike disks", "device of several classes"} < set(notes(text))


def test_no_address_or_serial_number_is_copied():
    buckets = {
        "host 192.0.2.7": "dd",
        "host ip-192-0-2-8": "h",
        "rack 192.0.2.0": hosts("H"),
        "rack 7": {"host m": "H"},
    }
    records = [metadata(number, f"192.0.2.{number // 2}", "sda") for number in range(3)]
    made = import_texts({"": report(buckets, osd_metadata=records)})
    assert ("192" in made.text(), "SERIAL" in made.text(), made.checked().failed_at_start) == (False, False, 2)
