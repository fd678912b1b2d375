"""How the keys of degraded and mixed pools are read, refused and described."""

import tomllib

import jsonschema
import pytest

import stripesim
from stripesim import ScenarioError, ScenarioWarning
from stripesim.scenario.describe import describe, to_toml
from stripesim.scenario.distributions import Exponential, Fixed, Weibull
from stripesim.scenario.json_schema import json_schema
from stripesim.scenario.scaling import scaled_keys
from stripesim.study.grid import assumptions_among

pytestmark = pytest.mark.filterwarnings("error::stripesim.ScenarioWarning")

POOL = {
    "mission": "5 y",
    "layout": {"code": "raidz2", "disks": 8},
    "disk": {"capacity": "18 TB", "afr": "2%"},
    "rebuild": {"write_speed": "100 MB/s"},
}
CLUSTER = {"cluster": {"hosts": 4, "disks_per_host": 2}, "layout.code": "3x", "layout.disks": None}
SHOCK = {"shock": {"every": "10 y", "kill_probability": "1%"}}
HEALING = {"mission": "until healthy"}
PARTS = """
mission = "5 y"
layout = { code = "raidz2", disks = 8 }
disk = { capacity = "10 TB", lifetime = { dist = "weibull", shape = 1.2, scale = "9e5 h" } }
rebuild.time = { dist = "exponential", mean = "96 h" }

[[part]]
name = "data"
layout.groups = 2
disk.lifetime.shape = 2

[[part]]
name = "Special vdev"
layout = { code = "mirror", disks = "unset" }
disk = { afr = "1%", capacity = "1 TB" }
rebuild.time = { dist = "uniform", low = "1 h", high = "3 h" }
"""


def pool(overrides):
    return stripesim.load(POOL, overrides)


def parts(overrides=None):
    return stripesim.load(tomllib.loads(PARTS), overrides)


@pytest.mark.parametrize(
    ("code", "disks", "name"),
    [
        ("draid2:32d:36c:2s", None, "draid2:32d:36c:2s"),
        ("dRAID2:2s:36c:4d", 36, "draid2:4d:36c:2s"),
        ("draid2:8d:36c:2s-0", None, "draid2:8d:36c:2s"),
        ("draid", 20, "draid1:8d:20c:0s"),
        ("draid3:1s", 9, "draid3:5d:9c:1s"),
    ],
)
def test_draid_is_read_as_openzfs_writes_it(code, disks, name):
    assert pool({"layout.code": code, "layout.disks": disks}).layout.code == name


def test_a_draids_spares_are_space_and_speed_up_its_rebuild():
    draid = pool({"layout": {"code": "draid2:8d:36c:2s", "disks": None, "groups": 2}})
    assert (draid.disks_owned, draid.rebuild.policy, draid.spares.hot, draid.spares.per_group) == (72, "batch", 2, True)
    assert draid.usable_bytes == pytest.approx(2 * 34 * 0.8 * 18e12)
    assert draid.overhead == pytest.approx(36 / (34 * 0.8) - 1)
    assert (draid.rebuild.time.mean, draid.rebuild.after_wait.mean) == pytest.approx((50 * 10 / 35, 50))
    assert pool({"layout.code": "draid2"}).rebuild.time.mean == pytest.approx(50)
    given = pool({"layout.code": "draid2:1s", "rebuild.time": "9 h", "disk.replacement": "2 h"})
    assert (given.rebuild.time, given.rebuild.after_wait, given.spares.delivery) == (Fixed(9), None, Fixed(2))


def test_each_groups_own_spares_are_counted():
    keys = {"layout.groups": 3, "spares": {"hot": 2, "delivery": "1 week"}}
    assert (pool(keys).disks_owned, pool(keys | {"spares.per_group": True}).disks_owned) == (26, 30)


def test_an_unlike_disk_takes_what_it_leaves_out_from_the_rest():
    mixed = pool({"disk.age": "1 y", "disk.unlike": [{"count": 2, "age": "6 y"}, {"mttf": "9000 h"}, {"count": 0}]})
    ordinary = Exponential(8760 / 0.02)
    assert mixed.first_disks == [(ordinary, 8760)] * 5 + [(ordinary, 6 * 8760)] * 2 + [(Exponential(9000), 8760)]
    assert stripesim.load(mixed, {"disk.unlike.1.afr": "50%"}).unlike[1].lifetime == Exponential(17520)


@pytest.mark.parametrize(
    ("overrides", "fault"),
    [
        (HEALING, "start.failed: missing"),
        ({"mission": "until it is healthy"}, 'mission: .*"until healthy"'),
        (HEALING | {"start.failed": 1, "rebuild.policy": "none"}, "rebuild.policy: .*never heals"),
        ({"start.failed": 9}, "start.failed: .*only 8 disks"),
        ({"start.rebuilt": "5%"}, "start.failed: missing"),
        ({"start": {"failed": 3, "rebuilt": "5%"}}, "start.failed: raidz2 has lost data"),
        ({"start": {"failed": 1, "rebuilt": "100%"}}, "start.rebuilt: .*healthy"),
        ({"start": {"failed": 1, "rebuilt": 0}, "rebuild.policy": "none"}, "start.rebuilt: .*nothing is rebuilt"),
        ({"disk.unlike": [{"count": 9, "afr": "9%"}]}, "disk.unlike: .*only 8 slots"),
        ({"disk.unlike": [{"afr": "9%", "mttf": "9 y"}]}, "disk.unlike.0.mttf: afr is given too"),
        ({"disk.unlike": [{"lifetime": "1 y", "age": "2 y"}]}, "disk.unlike.0.age: no disk lives"),
        ({"disk.afr": 0}, "disk.afr: .*nothing here can lose data"),
        ({"disk.afr": 0, "errors.per_bit_read": 1e-14}, "disk.afr: .*nothing here can lose data"),
        ({"disk.afr": 0, "disk.unlike": [{"count": 2, "afr": "9%"}]}, "disk.afr: .*nothing here can lose data"),
        ({"layout.code": "draid2:4d:12c"}, "layout.disks: the code has 12 children, not 8"),
        ({"layout.code": "draid2", "layout.disks": None}, "layout.disks: missing"),
        ({"layout.code": "draid2:6d:1s"}, "layout.code: .*at least 9 children"),
        ({"layout.code": "draid4"}, "layout.code: .*parity from 1 to 3"),
        ({"layout.code": "draid2:2d:3d"}, "layout.code: .*not a dRAID"),
        (CLUSTER | {"start.failed": 9}, "start.failed: .*only 8 disks"),
        (CLUSTER | {"start": {"failed": 1, "rebuilt": 0.5}}, "start.rebuilt: this is a key of arrays"),
        (CLUSTER | {"disk.unlike": [{"afr": "9%"}]}, "disk.unlike: this is a key of arrays"),
        ({"part": {"name": "a"}}, "part: it is not a list"),
        ({"part": [{}]}, "part.0.name: missing"),
        ({"part": [{"name": "a"}, {"name": "a"}]}, "part.1.name: another part"),
        ({"part": [{"name": "a", "mission": "1 y"}]}, "part.a.mission: it holds for the whole system"),
        ({"part": [{"name": "a", "disk": {"arf": "1%"}}]}, "part.a.disk.arf: unknown key. Did you mean disk.afr"),
        ({"parts": [{"name": "a"}]}, "parts: unknown key. Did you mean part"),
    ],
)
def test_what_cannot_be_is_refused_by_its_key(overrides, fault):
    with pytest.raises(ScenarioError, match=f"^{fault}"):
        pool(overrides)


@pytest.mark.parametrize(
    ("overrides", "key", "kind"),
    [
        ({"start.failed": 3}, "start.failed", "too many failed in a group"),
        ({"start.since_scrub": "1 week"}, "start.since_scrub", "no errors gather"),
        (HEALING | {"start.failed": 1, "layout.groups": 5000}, "mission", "seldom healthy"),
        ({"layout.code": "draid2:1s", "spares": {"hot": 3, "delivery": "1 h"}}, "spares.hot", "no effect"),
        ({"layout.code": "draid2:1s", "rebuild.policy": "serial"}, "rebuild.policy", "no effect"),
        ({"part": [{"name": "a", "disk": {"afr": "1%"}}], "disk.afr": "3%"}, "disk.afr", "no effect"),
        ({"part": [{"name": "a", "disk": {"rebuild_stress": 0.5}}]}, "part.a.disk.rebuild_stress", "stress under one"),
        (CLUSTER | {"part": [{"name": "rbd"}, {"name": "cephfs"}]}, "part", "parts share no hardware"),
        (SHOCK | {"part": [{"name": "a"}, {"name": "b"}]}, "shock.every", "parts share no shocks"),
    ],
)
def test_what_is_hardly_meant_draws_a_warning(overrides, key, kind):
    with pytest.warns(ScenarioWarning, match=f"^{key}: "):
        (doubt,) = pool(overrides).warnings
    assert (doubt.values["key"], doubt.kind) == (key, kind)


def test_a_part_overrides_the_files_keys_as_set_would():
    data, special = parts().parts
    assert (data.disks, data.disk.lifetime, data.rebuild.time) == (16, Weibull(2, 9e5), Exponential(96))
    assert (special.disks, special.disk.lifetime, special.rebuild.time.mean) == (2, Exponential(876000), 2)


def test_an_override_reaches_the_file_or_one_part():
    changed = parts({"rebuild.time": "9 h", "part.special vdev.disk.mttf": "1e6 h", "part.0.layout.groups": 3})
    data, special = changed.parts
    assert (data.rebuild.time, data.disks) == (Fixed(9), 24)
    assert (special.rebuild.time.mean, special.disk.lifetime) == (2, Exponential(1e6))


def test_parts_that_say_what_is_their_own_draw_no_warning():
    assert not pool({"part": [{"name": "a"} | SHOCK, {"name": "b"} | SHOCK]}).warnings
    assert not pool(CLUSTER | {"part": [{"name": "a"}, {"name": "b", "cluster": {"hosts": 5}}]}).warnings


@pytest.mark.parametrize("key", ["part.3.5in.disk.afr", 'part."3.5in".disk.afr'])
def test_a_parts_name_may_have_dots(key):
    system = stripesim.load(POOL | {"part": [{"name": "3"}, {"name": "3.5in"}]}, {key: "4%"})
    assert [8760 / part.disk.lifetime.mean for part in system.parts] == pytest.approx([0.02, 0.04])
    assert assumptions_among([key, "part.3.5in.layout.code"], (), ()) == [key]


def test_each_part_is_scaled_under_its_own_name():
    named = [{"name": name, "disk": {"afr": afr}} for name, afr in (("1", "1%"), ("2.5in", "3%"))]
    system = stripesim.load(POOL | {"part": named})
    doubled = stripesim.load(system, {key: to for key, to in scaled_keys(system, 2).items() if key.startswith("part")})
    assert [8760 / part.disk.lifetime.mean for part in doubled.parts] == pytest.approx([0.02, 0.06])


@pytest.mark.parametrize(
    ("names", "steps"),
    [(["nas", "off-site"], ["nas", "1"]), (["Site-A", "site_a"], ["0", "1"]), (["1", "2"], ["0", "2"])],
)
def test_a_part_is_scaled_under_its_number_unless_its_name_is_a_word_or_the_number_is_taken(names, steps):
    system = stripesim.load(POOL | {"part": [{"name": name, "disk": {"afr": "1%"}} for name in names]})
    assert [key for key in scaled_keys(system, 2) if key.startswith("part")] == [f"part.{s}.disk.afr" for s in steps]


def test_a_part_is_scaled_in_the_parameters_that_it_changes():
    scaled = scaled_keys(parts({"part.data.disk.lifetime.scale": "1000 y"}), 2)
    assert {key: to for key, to in scaled.items() if key.startswith("part.data")} == {
        "part.data.disk.lifetime.scale": "2000 y"
    }


def test_a_system_of_parts_is_summed_up():
    system = parts()
    assert (system.disks, system.tolerated("disk"), system.heal_hours("disk")) == (18, 1, 96)
    assert (system.usable_bytes, system.overhead) == pytest.approx((121e12, 41 / 121))


def test_a_parts_observations_are_found_beside_the_file(tmp_path):
    (tmp_path / "hours.txt").write_text("5 h\n7 h\n")
    (tmp_path / "pool.toml").write_text(
        PARTS.replace('"uniform", low = "1 h", high = "3 h"', '"empirical", file = "hours.txt"')
    )
    assert stripesim.load(tmp_path / "pool.toml").parts[1].rebuild.time.mean == 6


def test_parts_are_written_out_as_they_were_read_and_suit_the_schema():
    document = tomllib.loads(to_toml(parts()))
    assert stripesim.load(document) == parts()
    validator = jsonschema.Draft202012Validator(json_schema())
    validator.validate(document)
    assert not validator.is_valid(document | {"part": [{"name": "a", "disk": {"arf": "1%"}}]})


def test_the_description_tells_of_every_key():
    keys = {"start": {"failed": 2, "rebuilt": 0.4, "since_scrub": "9 days"}, "errors.latent_every": "5 y"}
    keys |= {"layout": {"code": "draid2:1s", "groups": 2}, "disk.afr": 0, "disk.unlike": [{"afr": "30%"}]}
    assert describe(pool(keys)) == (
        "2 groups of dRAID 5+2 declustered over 8 disks of 18 TB, disks that never fail, 1 unlike disk with AFR 30%, "
        "batch rebuild in 50 h (50 h after a wait), 1 distributed spare for each group, delivery in 0 s, "
        "latent errors every 5 years, starting with 2 new disks 40% rebuilt, last scrubbed 9 days ago"
    )
