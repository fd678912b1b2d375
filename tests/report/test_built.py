"""What is said of a cluster of unlike hosts and several pools: where its risk sits, its picture, and what to do."""

import json
from dataclasses import replace

import pytest
from report.made_up import caused, facts, near
from report.test_hardware import drawn, states

import stripesim
from stripesim.notes import Note
from stripesim.report.remedies import remedies
from stripesim.report.system import at_the_start

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")

# The first loss of any unit loses data, so each share is a ratio of rates, which add up to 25% a year.
BARE = {
    "hosts": [
        {"count": 2, "disks": [{"count": 2, "afr": "1%"}]},
        {"name": "flash", "disks": [{"afr": "8%", "class": "ssd"}]},
        {"disks": [{"afr": "9%"}]},
    ],
    "pool": [
        {"name": "bulk", "placement": {"class": "hdd", "map": [[0], [1], [2], [3], [5]]}},
        {"name": "fast", "placement": {"class": "ssd", "map": [[4]]}},
    ],
    "layout": {"code": "1x", "data": "1 GB"},
    "disk.capacity": "1 TB",
    "host.destroyed_every": "100 y",
    "rebuild.write_speed": "100 MB/s",
}
SHARES = {
    "pools": {"bulk": 0.64, "fast": 0.36},
    "levels": {"disk": 0.84, "host": 0.16},
    "host_kinds": {
        "1 host with 1 disk of 1 TB (hdd, AFR 9%)": 0.40,
        "host flash with 1 disk of 1 TB (ssd, AFR 8%)": 0.36,
        "2 hosts with 2 disks of 1 TB (hdd, AFR 1%)": 0.24,
    },
}
SURE = {"metric": "probability", "confidence": 0.9999, "seed": 1, "workers": 1}  # 11 intervals miss in 0.1% of seeds


@pytest.fixture(scope="module")
def bare():
    return stripesim.run(BARE | {"mission": "1 y"}, precision=0.03, **SURE)


@pytest.mark.parametrize("field", SHARES)
def test_the_shares_are_those_of_the_rates(bare, field):
    found = getattr(bare.details, field)
    assert list(found) == list(SHARES[field])
    for name, share in SHARES[field].items():
        assert share in found[name]
        assert found[name].high - found[name].low < 0.06


def test_the_mttdl_of_groups_that_are_placed_at_random_is_plain_data():
    keys = BARE | {"mission": "1 y", "pool": [{"name": "bulk"}], "layout": {"code": "2x", "data": "1 TB"}}
    result = stripesim.run(keys, metric="mttdl", precision=0.5, seed=1, workers=1)
    assert json.loads(json.dumps(result.to_dict()))["mttdl_hours"]["converged"] is True


def test_routes_name_the_pool_and_are_one_for_all_kinds_of_host(bare):
    routes = {bare.as_note(words): share for words, share in bare.details.routes.items()}
    found = {(route.values["pool"], *route.values["involves"]): share for route, share in routes.items()}
    exact = {("bulk", "disk"): 0.52, ("fast", "disk"): 0.32, ("bulk", "host"): 0.12, ("fast", "host"): 0.04}
    assert list(found) == list(exact)
    assert all(share in found[route] for route, share in exact.items())


def test_the_shares_are_shown_and_saved(bare, tmp_path):
    assert bare.to_dict()["pools"] == pytest.approx(SHARES["pools"], abs=0.03)
    assert {"Risk by pool", "Risk by level", "Risk by host"} <= facts(bare).keys() & facts(bare, verbose=True).keys()
    bare.save(tmp_path / "run.json")
    assert stripesim.read_result(tmp_path / "run.json").details == bare.details


def test_a_system_of_parts_gives_them_as_shares_of_the_whole():
    twice = BARE | {"mission": "1 y", "part": [{"name": "east"}, {"name": "west"}]}
    shares = stripesim.run(twice, precision=0.05, **SURE).details.pools
    assert len(shares) == 4
    assert 0.32 in shares["east: bulk"]
    assert 0.18 in shares["west: fast"]


def test_the_picture_shows_each_level_and_what_is_lost():
    boxes = drawn("ceph-mixed", {"start.lost": ["host 1", "device 7", "disk 85"]})
    assert [box.label for box in boxes if box.is_lost] == ["Host 1: lost", "Device 7: lost, 8 TB, hdd, AFR 3%"]
    assert {"Rack a", "Host 8", "2 TB, ssd, AFR 1.5%"} <= {box.label for box in boxes}
    assert (states(boxes)["failed"], states(boxes).total()) == (12 + 4 + 1, 114)
    for rack in (box for box in drawn("ceph-mixed") if box.label.startswith("Rack")):
        assert states(run for host in rack.boxes for run in host.boxes)["other"] == 38 - 2


def test_a_large_picture_keeps_every_kind_of_host_and_the_lost_one():
    labels = [box.label for box in drawn("ceph-mixed", {"hosts.0.count": 300, "start.lost": ["host 200"]})]
    assert {"Host 200: lost", "Host 300"} <= set(labels)
    assert len(labels) < 100


@pytest.mark.parametrize(("lost", "words"), [("host 0", "survive 1 more"), ("rack a", "no parity left")])
def test_lost_units_count_by_the_shards_that_they_hold(lost, words):
    assert words in at_the_start(stripesim.load("ceph-mixed", {"start.lost": [lost]}))


def advice(overrides, pool, *involves, name="ceph-mixed"):
    run = caused({}, {("disks",): 1.0})
    route = Note("route in a cluster", cause="disks", involves=list(involves), **({"pool": pool} if pool else {}))
    run = replace(run, scenario=stripesim.load(name, overrides), details=replace(run.details, routes={route: near(1)}))
    return [remedy.changes for remedy in remedies(run)]


FASTER = {"rebuild.write_speed": "80MB/s"}
MAPPED = {"pool.metadata.placement.map": [[78, 85, 99]], "pool.metadata.placement.groups": None}


def test_remedies_are_for_the_riskiest_pool_in_its_own_keys():
    wider = {"pool.data.layout.code": "4+3", "pool.data.placement.rule": "3 racks x 3 hosts"}
    assert advice({}, "data", "disk") == [FASTER, wider]
    own_speed = {"pool.data.rebuild.write_speed": "10 MB/s"}
    assert advice(own_speed, "data", "disk")[0] == {"pool.data.rebuild.write_speed": "20MB/s"}


def test_hosts_are_added_to_a_kind_that_the_pool_uses():
    slow = {"pool.metadata.placement.domain": "host", "hosts.1.count": 3, "host.replacement": "1 y"}
    assert advice(slow, "metadata", "host")[0] == {"hosts.1.count": 6}


def test_a_new_layout_gives_up_the_map():
    changes = advice(MAPPED | {"pool.metadata.placement.domain": "host"}, "metadata", "disk")[-1]
    assert changes == {
        "pool.metadata.layout.code": "4x",
        "pool.metadata.placement.map": None,
        "pool.metadata.placement.groups": 1,
    }


@pytest.mark.parametrize(("name", "code"), [("ceph-3x", "4x"), ("ceph-4-2", "4+3")])
def test_the_shipped_ceph_scenarios_have_remedies(name, code):
    faster, wider = advice({}, None, "disk", name=name)
    assert (faster, wider["layout.code"]) == (FASTER, code)


def test_formulas_take_a_likeness_and_say_what_they_ignore():
    own, plain = (stripesim.predict(stripesim.load("ceph-3x", {"rebuild.per_disk": most})) for most in (1, None))
    assert list(own.value) == pytest.approx(list(plain.value))
    assert own.note.str.contains("onto one disk").all()
    assert not plain.note.str.contains("onto one disk").any()
    with pytest.raises(stripesim.ScenarioError, match="only for one pool"):
        stripesim.validate("ceph-mixed")


def test_a_sweep_varies_a_kind_of_host_and_a_pool():
    vary = {"hosts.0.count": [2, 3], "pool.bulk.layout.data": ["1 GB", "3 GB"]}
    changes = {"mission": "1 y", "pool.bulk.placement.map": None, "pool.fast.placement.map": None}
    frame = stripesim.sweep(stripesim.load(BARE | {"mission": "1 y"}, changes), vary, precision=0.3, **SURE)
    assert list(frame.disks) == [6, 6, 8, 8]
    assert list(frame.usable_tb) == pytest.approx([0.002, 0.004] * 2)
    assert "tolerates_sites" not in frame
