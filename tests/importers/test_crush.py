"""From a CRUSH rule to a scenario's rule that is the same, or riskier, or to a refusal."""

import json
from pathlib import Path

import pytest
from importers.cephs import BY_HOST, brief, hosts, inside, metadata, pool, rule, tree
from importers.importing import draft, keys, notes, refusal

FAULTS = {path.stem: path.read_text(encoding="utf-8") for path in (Path(__file__).parent / "faults").iterdir()}
THREE = ["hh"] * 3
HOSTS = hosts(*["hhs"] * 5)
RACKS = inside("rack", THREE, THREE, THREE)
ROOTS = {"root default": hosts(*THREE), "root other": hosts(*THREE, prefix="m")}
DEEP = {
    f"datacenter {site}": {
        f"rack {site}{rack}": {f"chassis {site}{rack}{n}": hosts("h", "h", prefix=f"{site}{rack}{n}h") for n in "123"}
        for rack in "ab"
    }
    for site in "xy"
}
SITES = "take a; chooseleaf firstn {} type host; take b; chooseleaf firstn {} type host"
HYBRID = "take default class ssd; chooseleaf firstn 1 type host; take default class hdd; chooseleaf firstn -1 type host"


def steps(*choices, mode="firstn"):
    """The last is a chooseleaf."""
    *outer, last = (f"{mode} {choice.replace(' ', ' type ')}" for choice in choices)
    return "; ".join(["take default", *(f"choose {each}" for each in outer), f"chooseleaf {last}"])


@pytest.mark.parametrize(
    ("buckets", "size", "crush", "expected"),
    [
        (HOSTS, 3, steps("0 osd"), "3 disks"),
        (HOSTS, 3, steps("5 host"), "3 hosts"),
        (HOSTS, 3, steps("0 host", "2 osd"), "2 hosts x 2 disks"),
        (HOSTS, 3, steps("1 host", "0 osd"), "1 host x 3 disks"),
        (HOSTS, 6, "take default; choosemsr 3 type host; choosemsr 2 type osd", "3 hosts x 2 disks"),
        (HOSTS, 3, f"{BY_HOST}; take default; chooseleaf firstn 0 type osd", "3 hosts"),
        (RACKS, 4, steps("0 rack", "-2 host"), "2 racks x 2 hosts"),
        (RACKS, 8, steps("3 rack", "3 host", mode="indep"), "3 racks x 3 hosts"),
        (inside("chassis", THREE, THREE, THREE), 3, steps("0 chassis"), "3 racks"),
        (inside("zone", THREE, THREE, THREE), 3, steps("0 zone"), "3 sites"),
        (inside("room", THREE, THREE, THREE), 4, SITES.format(2, -2), "2 sites x 2 hosts"),
        (ROOTS, 4, SITES.format(2, 2).replace(" a;", " default;").replace(" b;", " other;"), "2 sites x 2 hosts"),
        (DEEP, 4, steps("2 datacenter", "2 chassis"), "2 sites x 2 racks"),
        (DEEP, 4, steps("2 rack", "2 chassis"), "2 sites x 2 racks"),
    ],
)
def test_a_rule_that_a_scenario_can_express(buckets, size, crush, expected):
    text = tree(buckets) + pool(size) + rule(crush)
    assert keys(text)["placement"]["rule"] == expected
    assert not {"rule replaced", "undersized"} & set(notes(text))


@pytest.mark.parametrize(
    ("buckets", "size", "crush", "expected", "stand_ins"),
    [
        (HOSTS, 3, HYBRID, "2 hosts x 2 disks", "anywhere"),
        (inside("room", THREE, THREE), 3, SITES.format(2, 1), "3 hosts", "anywhere"),
        (inside("room", ["hh"] * 2, THREE), 3, SITES.format(0, 0), "3 hosts", "none"),
        (inside("rack", ["hh"], THREE, THREE), 3, steps("0 rack", "2 host"), "3 hosts", "none"),
        (DEEP, 8, steps("2 datacenter", "2 rack", "2 chassis"), "8 hosts", "anywhere"),
    ],
)
def test_a_rule_that_it_cannot_is_replaced_by_a_riskier_one(buckets, size, crush, expected, stand_ins):
    text = tree(buckets) + pool(size) + rule(crush)
    assert keys(text)["placement"] == {"rule": expected, "stand_ins": stand_ins, "groups": 8}
    assert notes(text)["rule replaced"]["rule"] == '"r1"'


def test_under_a_map_a_rack_may_be_too_small_for_the_rule():
    text = tree(inside("rack", ["h"], ["h"], ["h", "h"])) + pool(groups=2) + rule(steps("0 rack", "2 host"))
    found = keys(text, brief([[0, 1, 2], [2, 3, 0]]))["placement"]
    assert (found["rule"], found["map"]) == ("3 racks x 2 hosts", [[0, 1, 2], [2, 3, 0]])


def test_a_rule_that_is_replaced_keeps_its_map():
    text = tree(HOSTS) + pool(groups=2) + rule(HYBRID) + brief([[2, 0, 3], [5, 6, 9]])
    assert keys(text)["placement"]["map"] == [[2, 0, 3], [5, 6, 9]]


@pytest.mark.parametrize(
    ("buckets", "crush", "words"),
    [
        (HOSTS, "take default; choose firstn 0 type host", '"emit" is unknown, or does not lead to OSDs'),
        (HOSTS, steps("0 rack"), 'it chooses by "rack"'),
        (HOSTS, steps("-3 host"), "places no shard"),
        (HOSTS, "; ".join([steps("2 host")] * 2), "takes some OSDs twice"),
        (hosts("hh", "h", "h", "h"), steps("0 host", "2 osd"), "some are too small"),
    ],
)
def test_any_other_rule_is_refused_by_name(buckets, crush, words):
    message = refusal(tree(buckets), pool(), rule(crush))
    assert ('the CRUSH rule "r1"' in message, words in message) == (True, True)


@pytest.mark.parametrize(
    ("buckets", "crush", "code"),
    [
        (hosts(*["hh"] * 5), steps("0 host", mode="indep"), "4+1"),
        (hosts(*["hh"] * 8), steps("-2 host", mode="indep"), "4+0"),
        # The short rack leaves a hole, though the three have seven hosts.
        (inside("rack", ["h"], ["h"] * 3, ["h"] * 3), steps("0 rack", "2 host", mode="indep"), "4+1"),
    ],
)
def test_an_undersized_pool_has_the_shards_that_its_worst_group_gets(buckets, crush, code):
    text = tree(buckets) + pool(6, 4) + rule(crush)
    assert (keys(text)["layout"]["code"], notes(text)["undersized"]["size"]) == (code, 6)


def test_a_pool_that_cannot_place_its_data_shards_is_refused():
    assert "only 3 of its 6 shards" in refusal(tree(hosts(*THREE)), pool(6, 4), rule(BY_HOST))


def test_roots_become_classes_and_their_hosts_one_machine():
    text = tree(ROOTS) + pool() + pool(number=2, rule=2) + rule(BY_HOST) + rule(BY_HOST.replace("default", "other"), 2)
    assert [each["placement"]["class"] for each in keys(text)["pool"]] == ["default", "other"]
    machines = json.dumps([metadata(n, f"box{n // 2 % 3}", f"sd{'abcdefghijkl'[n]}") for n in range(12)])
    assert [draft(*texts).checked().hardware.count("host") for texts in ([text], [text, machines])] == [6, 3]


def test_two_hosts_of_one_rule_on_one_machine_may_hold_two_copies():
    machines = json.dumps([metadata(n, f"box{n // 2}", f"sd{'ab'[n % 2]}") for n in range(6)])
    assert draft(tree(hosts(*"hhhhhh")), pool(), rule(BY_HOST), machines).checked().tolerated("host") == 1


def test_pools_that_overlap_only_in_part_are_refused_together():
    text = tree({"root default": HOSTS, "root other": hosts(*THREE, prefix="m")})
    for number, take in enumerate(["default", "default class ssd", "other"], 1):
        text += pool(number=number, rule=number) + rule(BY_HOST.replace("default", take), number)
    assert 'rule "r2" cannot be simulated: it shares some of its OSDs' in refusal(text)
    assert draft(text, pool="p2").checked().disks == 5


@pytest.mark.parametrize(
    ("buckets", "crush", "level", "delay"),
    [
        (HOSTS, steps("0 host"), "host", None),
        (HOSTS, steps("0 host", "1 osd"), "host", "1 day"),
        (HOSTS, steps("0 host", "2 osd"), "host", None),
        (HOSTS, "take default; choosemsr 3 type host; choosemsr 1 type osd", "host", None),
        (RACKS, steps("0 rack"), "rack", "1 day"),
        (RACKS, steps("3 rack", "1 host"), "rack", "1 month"),
        (inside("chassis", THREE, THREE), steps("0 host"), "rack", None),
        (inside("rack", ["hh"], THREE), steps("0 host"), "host", "1 day"),
    ],
)
def test_a_lost_unit_waits_as_long_as_ceph_would(buckets, crush, level, delay):
    assert keys(tree(buckets), pool(), rule(crush))[level].get("delay") == delay


def test_a_rule_that_is_not_shown_is_a_named_guess():
    assert [draft(tree(HOSTS), pool(rule=number)).checked().disks for number in (0, 1)] == [15, 10]
    assert notes(tree(HOSTS), pool())["class guessed"]["device_class"] == '"hdd"'
    assert "placement.rule" in draft(tree(HOSTS), pool()).guesses
    assert notes(tree(RACKS), pool())["rule may spread wider"] == {"bucket": "rack"}
    assert keys(tree(hosts("hhhh")), pool())["placement"]["rule"] == "3 disks"


@pytest.mark.parametrize("opening", ["{", " { # mine"])
def test_a_rule_may_be_written_by_hand(opening):
    assert keys(tree(HOSTS), pool(), rule(steps("0 osd")).replace(" {", opening))["placement"]["rule"] == "3 disks"


@pytest.mark.parametrize("change", [("\n", " "), (" {", "\n{"), ("rule r1 {", "")])
def test_a_mangled_rule_does_not_give_way_to_a_guess(change):
    assert "this step is not on a line of its own" in refusal(
        tree(HOSTS), pool(), rule(steps("0 osd")).replace(*change)
    )


def test_a_rule_that_is_missing_or_shown_in_two_forms_is_named():
    assert "rule not shown" in notes(tree(HOSTS), pool(rule=0), rule(BY_HOST))
    assert ["rule not shown" in notes(tree(HOSTS), pool(rule=number)) for number in (0, 1)] == [False, True]
    assert "has other steps on line 1 of c" in refusal(tree(HOSTS), pool(), rule(steps("0 osd")), rule(BY_HOST))


def test_osds_outside_every_bucket_that_the_rule_chooses_are_named():
    found = notes(tree(RACKS | hosts("hh")), pool(), rule(steps("0 rack")))
    assert found["OSDs passed over"] == {"pools": ['"p1"'], "count": 2, "osd": 18}


def test_a_map_that_breaks_its_rule_is_kept():
    scenario = draft(tree(HOSTS), pool(groups=1), rule(BY_HOST), brief([[0, 1, 3]])).checked()
    assert (scenario.tolerated("host"), scenario.warnings[0].kind) == (1, "map breaks its rule")


def test_a_map_corrects_a_guessed_rule():
    assert keys(tree(HOSTS), pool(groups=8), brief([[0, 1, 3]]))["placement"]["rule"] == "3 disks"
    assert draft(tree(HOSTS), pool(groups=1), brief([[2, 5, 8]])).checked().disks == 5
    assert keys(tree(HOSTS), pool(groups=1), brief([[0, 1, 3]]))["placement"]["rule"] == "3 disks"


@pytest.mark.parametrize(
    ("name", "expected", "hosts_tolerated"),
    [
        ("ceph-three-level-rule", "3 racks x 2 hosts x 2 disks", 1),
        ("crush-rack-then-osd", "2 racks x 2 disks", 1),
        ("crush-text-rule", "3 disks", 0),
        ("crush-two-takes", "2 sites x 2 hosts", 3),
        ("ceph-stretch-osd-down", "2 sites x 2 hosts", 3),
        ("ceph-undersized", "2 hosts", 1),
        ("ceph-host-then-osd-rule", "3 hosts x 2 disks", 1),
        ("ceph-report", "3 hosts", 2),
    ],
)
def test_reported_rules(name, expected, hosts_tolerated):
    assert keys(FAULTS[name])["placement"]["rule"] == expected
    assert draft(FAULTS[name]).checked().tolerated("host") == hosts_tolerated


def test_both_sites_are_kept_with_the_failed_disk_of_the_second():
    scenario = draft(FAULTS["ceph-stretch-osd-down"]).checked()
    assert (scenario.hardware.sites, scenario.start.lost) == (["site1", "site2"], (("disk", 20),))
    assert notes(FAULTS["crush-two-takes"])["never destroyed"] == {"levels": ["site"]}


def test_a_host_that_is_down_is_lost_until_it_is_replaced():
    scenario = draft(FAULTS["ceph-host-down"]).checked()
    assert (scenario.start.lost, scenario.repair_hours("host") >= 14 * 24) == ((("host", 2),), True)
    assert notes(FAULTS["ceph-host-down"])["unit may be only off"] == {"units": ["host gamma"]}


def test_an_undersized_pool_has_two_copies():
    assert keys(FAULTS["ceph-undersized"])["layout"]["code"] == "2x"


def test_healed_osds_are_left_out():
    scenario = draft(FAULTS["ceph-healed-osds"]).checked()
    assert (scenario.disks, scenario.failed_at_start, scenario.mission) == (28, 0, 5 * 8760)


def test_what_keeps_ceph_from_healing_is_named():
    assert draft(FAULTS["ceph-host-then-osd-rule"]).checked().delay("host").mean == 24
    assert "lost host not healed" in notes(FAULTS["ceph-host-then-osd-rule"])
    assert notes(FAULTS["ceph-noout-flags"])["flags set"]["flags"] == [
        "noout",
        "norecover",
        "nobackfill",
        "nodeep-scrub",
    ]


def test_a_failed_disk_takes_its_three_siblings_to_93_percent():
    doubt, *_ = draft(FAULTS["ceph-ec-4-per-host"]).checked().warnings
    assert (doubt.kind, doubt.values["level"], doubt.values["fill"]) == (
        "little room",
        "disk",
        pytest.approx(0.7 * 4 / 3),
    )


def test_a_racks_guessed_delay_draws_no_warning():
    assert draft(tree(inside("rack", *[["hhhh"] * 4] * 3)), pool(), rule(BY_HOST)).checked().warnings == ()


def test_a_whole_pg_dump_is_read():
    found = keys(FAULTS["ceph-pg-dump"], FAULTS["ceph-report"].replace('"pg_num": 128', '"pg_num": 2'))
    assert (found["placement"]["map"], found["layout"]["data"]) == ([[0, 2, 4], [1, 3, 5]], "83.9 MB")


def test_a_list_of_groups_alone_gives_its_map_on_guessed_hosts():
    made = draft(FAULTS["ceph-pg-dump"])
    found = keys(FAULTS["ceph-pg-dump"])
    assert (found["placement"]["map"], found["layout"]) == ([[0, 2, 4], [1, 3, 5]], {"code": "3x", "data": "83.9 MB"})
    assert found["hosts"] == [{"count": 3, "disks": [{"count": 2, "capacity": "16 TB"}]}]
    assert {"layout.code", "placement.rule", "count", "disks"} <= set(made.guesses)
    assert {"hosts guessed", "pools guessed"} <= {note.kind for note in made.notes}


def test_a_list_of_groups_beside_a_tree_gives_the_pools():
    found = keys(tree(HOSTS), brief([[0, 3]]), brief([[0, 3, 6, 9, 12]], number=2))
    assert [(each["name"], each["layout"]["code"]) for each in found["pool"]] == [("pool-1", "2x"), ("pool-2", "3+2")]
