"""Codes, times, bounds and files as the users of other tools write them."""

import warnings

import pytest

import stripesim
from stripesim.notes import unwarned, warnings_to
from stripesim.scenario.arrays.layouts import make_layout
from stripesim.scenario.defaults import load_with_defaults
from stripesim.scenario.describe import describe
from stripesim.scenario.quantities import hours
from stripesim.scenario.scaling import scaled_keys


def cluster(code, hosts=8, disks=8, **more):
    keys = {"mission": "1 y", "disk.afr": "2%", "rebuild.time": "6 h", "layout.code": code}
    return stripesim.load(keys | {"cluster": {"hosts": hosts, "disks_per_host": disks}} | more)


@pytest.mark.parametrize(
    ("spellings", "disks", "meaning"),
    [
        (["Z2", "z-2", "raidz2-0", "RAIDZ2-11", "zfs raidz2", "8-wide RAIDZ2"], 8, ("raidz2", 8, 1)),
        (["8-wide RAIDZ2", "8 wide Z2", "raidz2 (8 disks)", "RAID-Z2, 8-wide", "8w z2"], None, ("raidz2", 8, 1)),
        (["3 x RAIDZ2 | 8 wide", "3x 8-wide raidz2"], None, ("raidz2", 8, 3)),
        (["12-wide dRAID2"], None, ("draid2", 12, 1)),
        (["dual parity", "double-parity", "SHR-2"], 8, ("6+2", 8, 1)),
        (["RAID-TP", "triple parity", "RAID-TEC"], 12, ("9+3", 12, 1)),
        (["SHR", "single parity"], 2, ("1+1", 2, 1)),
        (["mirrors", "striped mirrors", "mirrored pairs", "raid10,n2", "md raid10"], 8, ("raid10", 8, 1)),
        (["mirror-0", "mirror-7", "md raid1"], 2, ("raid1", 2, 1)),
        (["JBOD", "linear", "btrfs single"], 4, ("raid0", 4, 1)),
        (["btrfs raid1", "btrfs RAID-10", "RAID1 (btrfs)"], 5, ("2x", 5, 1)),
        (["btrfs raid6", "6-disk RAID 6"], 6, ("raid6", 6, 1)),
        (["raid1c3", "btrfs raid1c3", "size=3", "replicated size 3", "3 cp", "RF3", "replica 3"], 6, ("3x", 6, 1)),
        (["k=4 m=2", "m=2, k=4", "K = 4; M = 2", "plugin=isa k=4 m=2", "EC (k=4,m=2)"], None, ("4+2", None, 1)),
        (["RS-6-3-1024k", "RS-LEGACY-6-3-1024k"], None, ("6+3", None, 1)),
        (["XOR-2-1-1024k"], None, ("2+1", None, 1)),
        (["EC:4"], 16, ("12+4", 16, 1)),
        (["EC:4"], 36, ("8+4", 12, 3)),
    ],
)
def test_a_dialect_means_the_same_as_the_standard_words(spellings, disks, meaning):
    assert {make_layout(code, disks, 1) for code in spellings} == {make_layout(*meaning)}


@pytest.mark.parametrize(
    ("code", "disks", "words"),
    [
        ("3/2", 12, ['"2+1"', '"3x", with layout.min_shards = 2']),
        ("size=3 min_size=2", 12, ['"3x", with layout.min_shards = 2']),
        ("k=8 m=4 l=3", None, ["Ceph's LRC, which is not modelled", "lrc(k,l,g)", "their size", '"8+4"']),
        ("k=4 m=3 c=2", None, ['"shec" is not modelled']),
        ("k=4 m=2 crush-failure-domain=rack", None, ['"4+2"', "placement.domain"]),
        ("8-wide raidz2", 6, ["layout.disks: layout.code says 8, not 6"]),
        ("0-wide raidz2", None, ["no disks"]),
        ("mirror-3", None, ['"2-way mirror" or "3-way mirror"']),
        ("raid10,f2", 4, ['"raid10"', '"2x"']),
        ("dual parity", None, ["layout.disks: missing"]),
        ("RAID-TP", 3, ["at least 4"]),
        ("EC:4", 6, ["sets of 6", '"EC:3"']),
        ("EC:4", 17, ["cannot divide 17 drives"]),
    ],
)
def test_what_is_not_taken_gets_the_right_reading(code, disks, words, refusal):
    message = refusal(make_layout, code, disks, 1)
    assert [word for word in words if word not in message] == []


def test_a_cluster_speaks_the_same_dialects(refusal):
    assert cluster("k=4 m=2") == cluster("4+2")
    assert cluster("size=3") == cluster("3x")
    assert cluster("RS-6-3-1024k", hosts=10) == cluster("6+3", hosts=10)
    assert "Ceph's LRC" in refusal(cluster, "k=8 m=4 l=3")


@pytest.mark.parametrize(("hosts", "disks", "code"), [(8, 8, "12+4"), (3, 16, "8+4"), (20, 4, "6+4"), (7, 4, "10+4")])
def test_minio_chooses_the_size_of_its_sets(hosts, disks, code):
    with warnings.catch_warnings(action="ignore"):
        assert cluster("EC:4", hosts, disks) == cluster(code, hosts, disks, placement={"groups": "sets"})


def test_a_mirror_that_counts_its_ways_gets_no_warning(plain):
    assert plain("layout.code=3-way mirror", "layout.disks=3").layout.parity == 2


def test_read_errors_without_a_rebuild_are_not_claimed(plain):
    lone = {"layout": {"code": "1x", "disks": 1}, "disk.capacity": "500 GB", "errors.per_bit_read": 1e-14}
    with unwarned():
        scenario = plain(lone, "rebuild.policy=none")
    (doubt,) = scenario.warnings
    assert doubt.values["reason"].values == pytest.approx({"size": 500e9, "chance": 0.0392}, rel=1e-3)
    assert "read errors" not in describe(scenario)
    assert "read errors" in describe(plain("errors.per_bit_read=1e-14"))


@pytest.mark.parametrize(
    ("key", "bound", "figure"),
    [
        ("errors.per_bit_read", "<1 in 10^14", 1e-14),
        ("errors.per_bit_read", "≤ 1 per 10¹⁵ bits read", 1e-15),
        ("errors.per_bit_read", "less than 1 sector in 10^15 bits transferred", 1e-15),
        ("disk.afr", "<= 0.44%", "0.44%"),
        ("disk.mttf", "Up to 2.5M hours", "2500000 h"),
    ],
)
def test_a_bound_is_taken_as_the_figure_with_a_note(plain, key, bound, figure):
    with unwarned():
        scenario = plain({key: bound})
    assert [(doubt.kind, doubt.values["key"]) for doubt in scenario.warnings] == [("bound for a figure", key)]
    assert scenario == plain({key: figure})
    assert scaled_keys(scenario, 2) == scaled_keys(plain({key: figure}), 2)


@pytest.mark.parametrize(
    "text",
    ["41h7m", "41h07m00s", "1d17h7m", "2467m0s", "1 days 17:07:00", "1 day, 17:07:00", "1-17:07:00", "41:07:00"],
)
def test_times_as_tools_print_them(text):
    assert hours(text) == pytest.approx(41 + 7 / 60, rel=1e-15)


def test_times_as_people_say_them(refusal):
    assert hours("1 day, 2 hours and 30 minutes") == 26.5
    assert hours("1y 2m 3d") == 8760 + 2 * 730 + 72
    assert '"1 y 6 min" or "1 y 6 months"' in refusal(hours, "1y6m")
    assert '"8 h 30 min" or "8 min 30 s"' in refusal(hours, "8:30")
    assert "not a time" in refusal(hours, "41:67:00")
    assert "not a time" in refusal(hours, "30m 1h")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp932", "予備の性能表"), ("cp932", "表"), ("cp936", "存储服务器"), ("cp949", "저장소"), ("cp950", "備份功能")],
)
def test_an_east_asian_code_page_is_read_and_named(plain_text, write, encoding, name):
    path, given = write(plain_text.replace("Büro", name).encode(encoding)), []
    with warnings_to(given.append):
        assert stripesim.load(path).name == name
    assert [(note.values["file"], note.values["doubt"].values["codec"]) for note in given] == [(str(path), encoding)]


@pytest.mark.parametrize("name", ["Größe", "“Été” à Orléans", "São João – ação", "ÄÖÜ"])
def test_western_text_is_not_taken_for_east_asian(plain_text, write, name):
    assert stripesim.load(write(plain_text.replace("Büro", name).encode("cp1252"))).name == name


def test_with_no_file_every_default_is_named():
    scenario, assumed = load_with_defaults({"layout.code": "raidz2", "layout.disks": 8, "spares.hot": 1})
    defaults = {note.values["key"]: note.values["value"] for note in assumed if note.kind == "assumed value"}
    assert set(defaults) == {"mission", "disk.afr", "disk.capacity", "rebuild.write_speed", "spares.delivery"}
    keys = {key: value.strip('"') for key, value in defaults.items()}
    assert scenario == stripesim.load(keys | {"layout": {"code": "raidz2", "disks": 8}, "spares.hot": 1})


def test_with_no_file_what_is_given_is_not_assumed(plain):
    scenario, assumed = load_with_defaults(plain("disk.mttf=1e6 h").document)
    assert scenario == plain("disk.mttf=1e6 h")
    assert [note.kind for note in assumed] == ["assumed no wait", "assumed no errors"]


def test_with_no_file_a_layout_is_needed(refusal):
    assert "--set layout.code=raidz2" in refusal(load_with_defaults, {"disk.afr": "2%"})
