import pytest
from importers.importing import SAMPLES, edited, keys, notes, refusal

from stripesim.importers.choose import import_texts

POOL = "pool 2 'p' replicated size 3 min_size 2 crush_rule {} object_hash rjenkins pg_num 64 pgp_num 64\n"


def tree(*hosts, rule=0):
    """An OSD is a letter: h for an HDD, s for an SSD, d for an HDD that is down, o for one that is also out."""
    rows, count = [], 0
    for number, osds in enumerate(hosts):
        rows.append(f"-{number + 2:<3}      {len(osds)}.00000      host n{number}")
        for osd in osds:
            kind, state = "ssd" if osd == "s" else "hdd", {"d": "down  1.0", "o": "down  0"}.get(osd, "up  1.0")
            rows.append(f"{count:<3} {kind}   1.00000          osd.{count}  {state}  1.00000")
            count += 1
    head = ["ID CLASS  WEIGHT  TYPE NAME  STATUS  REWEIGHT  PRI-AFF", f"-1        {count}.00000  root default"]
    return "\n".join([*head, *rows, POOL.format(rule)])


def test_an_erasure_coded_pool():
    found = keys(SAMPLES["ceph-healthy"])
    assert found["layout"] == {"code": "4+2", "min_shards": 5}
    assert found["placement"] == {"groups": 256, "domain": "host"}
    assert found["cluster"] == {"hosts": 7, "disks_per_host": 2, "fill": "49.3%"}
    assert (found["disk"]["capacity"], found["mission"], notes(SAMPLES["ceph-healthy"])) == ("8.03 TB", "5 y", {})


def test_the_outputs_may_come_in_any_files_and_order():
    parts = SAMPLES["ceph-healthy"].split("# ceph")[1:]
    assert keys(*(part.partition("\n")[2] for part in reversed(parts))) == keys(SAMPLES["ceph-healthy"])


def test_a_tree_without_sizes_and_with_an_osd_down():
    found = keys(SAMPLES["ceph-degraded"])
    assert (found["layout"]["code"], found["placement"]["groups"], found["disk"]["capacity"]) == ("3x", 512, "8 TB")
    assert (found["start"], found["mission"]) == ({"failed": 1}, "until healthy")


def test_json_with_a_rule_that_picks_a_class_and_racks():
    found = keys(SAMPLES["ceph-json"])
    assert found["cluster"] == {"racks": 3, "hosts": 6, "disks_per_host": 1, "fill": "10%"}
    assert (found["placement"], found["disk"]["capacity"]) == ({"groups": 128, "domain": "rack"}, "960 GB")


def test_a_rule_of_two_steps_puts_several_shards_in_a_rack():
    steps = '{"op":"choose_indep","num":3,"type":"rack"},{"op":"chooseleaf_indep","num":2,"type":"host"}'
    text = edited("ceph-json", '{"op":"chooseleaf_firstn","num":0,"type":"rack"}', steps, '"type": 1', '"type": 3')
    found = keys(text.replace('"size": 3', '"size": 6'), '{"k": "4", "m": "2", "plugin": "isa"}')
    assert (found["layout"]["code"], found["placement"]) == ("4+2", {"groups": 128, "domain": "rack", "per_domain": 2})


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
    found = keys("\n".join(rows))
    assert (found["cluster"]["hosts"], found["cluster"]["disks_per_host"], found["disk"]["capacity"]) == (
        3,
        1,
        "2.2 TB",
    )


def test_uneven_hosts_are_named():
    text = tree("hh", "hhh", "hhhh", "hhh")
    assert (keys(text)["cluster"]["hosts"], keys(text)["cluster"]["disks_per_host"]) == (4, 3)
    assert notes(text)["uneven hosts"] == {"least": 2, "most": 4, "osds": 12, "hosts": 4, "per_host": 3}


def test_only_cephs_own_rule_is_taken_to_mix_classes():
    assert [keys(tree(*["hhs"] * 3, rule=rule))["cluster"]["disks_per_host"] for rule in (0, 1)] == [3, 2]
    assert notes(tree(*["hhs"] * 3, rule=1))["class guessed"] == {"device_class": '"hdd"'}


@pytest.mark.parametrize(
    ("hosts", "failed", "kinds"),
    [
        (["ddd", "hhh", "hhh", "hhh"], 1, ["down in one domain"]),
        (["dhh", "hdh", "hhh", "hhh"], 2, []),
        (["ohh", "ohh", "ohh", "hhh"], 2, ["down and out"]),
    ],
)
def test_osds_that_are_down_count_by_their_hosts(hosts, failed, kinds):
    assert keys(tree(*hosts))["start"] == {"failed": failed}
    assert list(notes(tree(*hosts))) == kinds


def test_an_osd_that_is_out_is_only_guessed_to_lack_its_data():
    drafts = [import_texts({"": tree(first, "hh", "hh", "hh")}) for first in ("dh", "oh")]
    assert ["start.failed" in draft.guesses for draft in drafts] == [False, True]


def test_zones_stand_for_racks_where_no_rule_is_shown():
    text = SAMPLES["ceph-json"].replace('"type":"rack"', '"type":"zone"').rpartition('[{"rule_id"')[0]
    assert (keys(text)["cluster"]["racks"], keys(text)["placement"]["domain"]) == (3, "host")
    assert notes(text)["rule may spread over racks"] == {"bucket": "zone"}


def test_hosts_that_weigh_a_little_more_than_their_osds_are_not_taken_for_a_cut():
    text = tree(*["hh"] * 4).replace("2.00000", "2.25000").replace("8.00000", "9.00000")
    assert keys(text)["cluster"]["hosts"] == 4


def test_a_single_host_spreads_over_its_disks():
    assert keys(tree("hhhh"))["placement"]["domain"] == "disk"


def test_too_few_domains_hold_several_shards_each():
    text = edited("ceph-healthy", "size 6", "size 11", "k=4\nm=2", "k=8\nm=3")
    assert keys(text)["placement"]["per_domain"] == 2
    assert notes(text)["too few domains"] == {"shards": 11, "count": 7, "domain": "host", "each": 2}


def test_an_osd_that_is_down_shows_no_size():
    row = next(line for line in SAMPLES["ceph-healthy"].splitlines() if line.endswith("osd.3"))
    down = "  3    hdd    7.27740  0  0 B  0 B  0 B  0 B  0 B  0 B  0  0  0  down  osd.3".replace(
        " osd", " " * 60 + "osd"
    )
    found = keys(edited("ceph-healthy", row, down))
    assert (found["start"], found["disk"]["capacity"], found["cluster"]["fill"]) == ({"failed": 1}, "8.03 TB", "49.3%")


def test_a_profile_is_taken_only_for_its_own_pool():
    other = edited("ceph-healthy", "get ec42", "get other", "k=4\nm=2", "k=3\nm=3")
    assert keys(other)["layout"]["code"] == "4+2"
    assert "no profile shown" in notes(other)


def test_codes_that_are_not_modelled_are_named():
    lrc = edited("ceph-healthy", "size 6", "size 8", "plugin=jerasure", "l=3\nplugin=lrc")
    shec = edited("ceph-healthy", "plugin=jerasure", "c=1\nplugin=shec")
    assert [keys(text)["layout"]["code"] for text in (lrc, shec)] == ["4+2", "5+1"]
    assert ("LRC not modelled" in notes(lrc), "SHEC not modelled" in notes(shec)) == (True, True)


def test_a_pool_needs_its_tree():
    assert "ceph osd df tree" in refusal(POOL.format(0))
