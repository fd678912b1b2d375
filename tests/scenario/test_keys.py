"""What each key becomes, and how a wrong one is refused."""

import math

import pytest

import stripesim
from stripesim.scenario import distributions as d
from stripesim.scenario import model
from stripesim.scenario.arrays import model as arrays
from stripesim.scenario.keys import keys_of
from stripesim.scenario.loader import may_be_unavailable

EVERY_KEY = [key for key in keys_of("array") if "." in key]


def test_each_key_reaches_the_scenario():
    keys = {
        "format": 1,
        "name": "All",
        "mission": "5 y",
        "layout": {"code": "4+2", "disks": 9, "groups": 3},
        "disk": {"mttf": "1e5 h", "capacity": "1 TB", "unit": "1 MB", "age": "1 y"},
        "disk.degraded_stress": 2,
        "disk.rebuild_stress": 5,
        "channel": {"lifetime": {"dist": "exponential", "afr": "1%"}},
        "spares": {"hot": 2, "delivery": "3 days"},
        "rebuild": {"write_speed": "100 GB/h", "compute_speed": "500 GB/h", "policy": "Serial"},
        "errors": {"per_bit_read": 1e-15, "rebuild_read_every": "300 h", "latent_every": "2 y", "per_unit_write": 1e-9},
        "workload": {"rate": "2/s", "write_fraction": "30%"},
        "scrub": {"interval": "1 week", "duration": "10 h", "restores_failed": True},
        "controller": {"count": 2, "crash_every": "2000 h", "restart": "30 min", "resync": "9 h", "journal": True},
        "shock": {"every": "10 y", "kill_probability": "3%"},
    }
    assert stripesim.load(keys) == model.Scenario(
        name="All",
        mission=43800,
        layout=arrays.Layout("4+2", 4, 2, 9, 3),
        disk=model.Disk(d.Exponential(1e5), 1e12, 1e6, age=8760, degraded_stress=2, rebuild_stress=5),
        channel=d.Exponential(876000),
        spares=arrays.Spares(2, d.Fixed(72)),
        rebuild=arrays.Rebuild(d.Fixed(12), "serial"),
        errors=model.Errors(per_bit_read=1e-15, rebuild_read_every=300, latent_every=17520, per_unit_write=1e-9),
        workload=arrays.Workload(7200, 0.3),
        scrub=model.Scrub(interval=d.Fixed(168), duration=d.Fixed(10), restores_failed=True),
        controller=arrays.Controller(2000, d.Fixed(0.5), count=2, resync=d.Fixed(9), journal=True),
        shock=arrays.Shock(87600, 0.03),
    )


def test_defaults(plain):
    disk = model.Disk(d.Exponential(8760 / 0.02), capacity=16e12)
    assert plain() == model.Scenario(43800, arrays.Layout("raid6", 6, 2, 8), disk, arrays.Rebuild(d.Fixed(24)), "Büro")


def test_decimal_sizes_divide_exactly(plain):
    assert plain("disk.capacity=4.1 MB", "disk.unit=0.1 MB").disk.units == 41


@pytest.mark.parametrize(
    ("table", "distribution"),
    [
        ('"exponential", mean = "2 days"', d.Exponential(48)),
        ('"Exponential", afr = "400%"', d.Exponential(2190)),
        ('"exponential", survival = 0.5, at = "1 day"', d.Exponential(24 / math.log(2))),
        ('"weibull", shape = 2, scale = "12 h", location = "6 h"', d.Weibull(shape=2, scale=12, location=6)),
        ('"lognormal", median = "20 h", sigma = 0.8', d.Lognormal(median=20, sigma=0.8)),
        ('"gamma", shape = 4, mean = "36 h"', d.Gamma(shape=4, mean_hours=36)),
        ('"uniform", low = "0 h", high = "3 days"', d.Uniform(0, 72)),
        ('"uniform", low = "1 day", high = "24 h"', d.Fixed(24)),
        ('"piecewise", ages = ["0 y", "1 y"], afr = ["0%", "876%"]', d.Piecewise((0, 8760), (0, 0.001))),
        ('"mixture", of = ["1 h", "2 h"], weights = ["75%", 0.25]', d.Mixture((d.Fixed(1), d.Fixed(2)), (0.75, 0.25))),
        ('"mixture", of = ["1 h", "2 h"], weights = [3, 1]', d.Mixture((d.Fixed(1), d.Fixed(2)), (0.75, 0.25))),
        ('"mixture", of = ["1 h", "2 h"], weights = [0, 1]', d.Fixed(2)),
        ('"empirical", values = [2, "5 h", 1], unit = "days"', d.Empirical((5, 24, 48))),
    ],
)
def test_each_distribution(plain, table, distribution):
    assert plain(f"rebuild.time={{ dist = {table} }}").rebuild.time == distribution


@pytest.mark.parametrize(
    ("table", "key", "words"),
    [
        ("{ shape = 2 }", ".dist", "missing"),
        ('{ dist = "weibul" }', ".dist", 'Did you mean "weibull"?'),
        ('{ dist = "fixed" }', "", "just the time"),
        ('{ dist = "weibull", shape = 2 }', ".scale", "missing"),
        ('{ dist = "weibull", shap = 2, scale = "1 h" }', ".shap", "Did you mean rebuild.time.shape?"),
        ('{ dist = "weibull", shape = 0, scale = "1 h" }', ".shape", "0.05 to 1000"),
        ('{ dist = "lognormal", median = "1 h", sigma = 1e9 }', ".sigma", "limits"),
        ('{ dist = "exponential" }', "", "mean, or afr, or survival with at"),
        ('{ dist = "exponential", survival = 0.9 }', "", "survival with at"),
        ('{ dist = "exponential", survival = 1, at = "1 y" }', ".survival", "below 1"),
        ('{ dist = "exponential", mean = "1 h", afr = "1%" }', ".afr", "exclude each other"),
        ('{ dist = "uniform", low = "2 h", high = "1 h" }', ".high", "below low"),
        ('{ dist = "piecewise", ages = ["1 y"], afr = ["1%"] }', ".ages", "start at zero"),
        ('{ dist = "piecewise", ages = ["0 y", "0 y"], afr = ["1%", "2%"] }', ".ages", "rise"),
        ('{ dist = "piecewise", ages = ["0 y"], afr = ["1%", "2%"] }', ".afr", "one rate for each age"),
        ('{ dist = "piecewise", ages = ["0 y"], afr = [0] }', ".afr", "for ever"),
        ('{ dist = "piecewise", ages = ["0 y"], afr = [5] }', ".afr.0", "ambiguous"),
        ('{ dist = "piecewise", ages = "0 y", afr = ["1%"] }', ".ages", "not a list"),
        ('{ dist = "mixture", of = ["1 h", "2 h"], weights = [0.9, 0.01] }', ".weights", "add up to 0.91"),
        ('{ dist = "mixture", of = ["1 h", "2 h"], weights = [1] }', ".weights", "one for each"),
        ('{ dist = "mixture", of = [], weights = [] }', ".weights", "add up to 0"),
        ('{ dist = "mixture", of = ["1 h", "0 h"], weights = [1, 1] }', "", "zero"),
        ('{ dist = "mixture", of = [{ dist = "exponential" }], weights = [1] }', ".of.0", "lacks"),
        ('{ dist = "mixture", of = [{ dist = "gamma", shape = 1 }], weights = [1] }', ".of.0.mean", "missing"),
        ('{ dist = "empirical" }', ".file", "missing"),
        ('{ dist = "empirical", values = ["1 h", 2] }', ".values.1", "no unit"),
    ],
)
def test_a_wrong_distribution_is_refused_by_key(plain, refusal, table, key, words):
    message = refusal(plain, f"rebuild.time={table}")
    assert f"plain.toml: rebuild.time{key}: " in message
    assert words in message


@pytest.mark.parametrize("key", ["format", "mission", *EVERY_KEY])
@pytest.mark.parametrize("value", [math.nan, math.inf, -1, "-1 h", [1]])
def test_nonsense_is_refused_by_key(plain, refusal, key, value):
    place = f"{key}.0" if (key, value) == ("disk.unlike", [1]) else key
    assert f"plain.toml: {place}: " in refusal(plain, {key: value})


@pytest.mark.parametrize(
    "key", [key for key in EVERY_KEY if not key.endswith(("journal", "restores_failed", "per_group"))]
)
def test_a_boolean_is_no_number(plain, refusal, key):
    assert f"{key}: true is not" in refusal(plain, {key: True})


@pytest.mark.parametrize(
    "assignment",
    [
        *("mission=0 y", "layout.disks=0", "layout.groups=0", "controller.count=0", "disk.rebuild_stress=0"),
        *("disk.afr=0", "disk.mttf=0 h", "disk.lifetime=0 h", "channel.lifetime=0 h", "disk.capacity=0 TB"),
        *("disk.unit=0 B", "rebuild.time=0 h", "rebuild.write_speed=0 MB/s", "scrub.interval=0 h", "shock.every=0 y"),
        *("errors.latent_every=0 h", "errors.rebuild_read_every=0 h", "controller.crash_every=0 h"),
    ],
)
def test_a_meaningless_zero_is_refused_by_key(plain, refusal, assignment):
    assert f"plain.toml: {assignment.partition('=')[0]}: " in refusal(plain, assignment)


@pytest.mark.parametrize(
    ("assignments", "key", "words"),
    [
        (["mission=unset"], "mission", "missing"),
        (["layout=unset"], "layout.code", "missing"),
        (["layout=raid6"], "layout", "not a table"),
        (["layout.code=6"], "layout.code", '"raid6"'),
        (["layout.disks=7.5"], "layout.disks", "not whole"),
        (["disk.afr=unset"], "disk.afr", "disk.mttf, or disk.lifetime"),
        (["disk.afr=1%", "disk.mttf=1e6 h"], "disk.mttf", "afr is given too"),
        (["disk.capacity=1 kB"], "disk.capacity", "less than one unit"),
        (["disk.capacity=unset", "rebuild.write_speed=1 MB/s"], "disk.capacity", "rebuild.write_speed needs it"),
        (["disk.capacity=unset", "errors.per_bit_read=1e-15"], "disk.capacity", "errors.per_bit_read needs it"),
        (["disk.capacity=unset", "errors.latent_every=1 y"], "disk.capacity", "errors.latent_every needs it"),
        (["disk.capacity=unset", "errors.per_unit_write=1e-9"], "disk.capacity", "errors.per_unit_write needs it"),
        (["disk.lifetime=3 y", "disk.age=3 y"], "disk.age", "no disk lives"),
        (['channel.lifetime={dist="weibull", shape=4, scale="1 y"}', "disk.age=9 y"], "disk.age", "no channel lives"),
        (["errors.per_unit_write=1e-9"], "workload.rate", "errors.per_unit_write needs it"),
        (["workload.rate=1/s"], "workload.write_fraction", "missing"),
        (["spares.hot=1"], "spares.delivery", "missing"),
        (["rebuild=unset"], "rebuild.time", 'policy = "none"'),
        (["rebuild.compute_speed=1 GB/s"], "rebuild.write_speed", "missing"),
        (["rebuild.time=1 h", "rebuild.write_speed=1 GB/s"], "rebuild.write_speed", "time is given too"),
        (["rebuild.policy=paralel"], "rebuild.policy", 'Did you mean "parallel"?'),
        (["scrub.interval=1 week", "scrub.delay=1 day"], "scrub.delay", "interval is given too"),
        (["controller.crash_every=1 y"], "controller.restart", "missing"),
        (["controller.journal=1"], "controller.journal", "true or false"),
        (["shock.every=1 y"], "shock.kill_probability", "missing"),
        (["format=2", "racks=3"], "format", "Upgrade stripesim"),
        (["disk.capacty=1 TB"], "disk.capacty", "Did you mean disk.capacity?"),
        (["mission=unset", "mision=1 y"], "mision", "Did you mean mission?"),
        (["disks.afr=1%"], "disks", "Did you mean disk?"),
        (["disks=8"], "disks", "Did you mean layout.disks?"),
        (["afr=1%"], "afr", "Did you mean disk.afr?"),
        (["disk.latent_every=1 y"], "disk.latent_every", "Did you mean errors.latent_every?"),
        (["rebuild.mission=1 y"], "rebuild.mission", "above the first [table]"),
        (["disk.ure=1e-14"], "disk.ure", "Did you mean errors.per_bit_read?"),
        (["shock.colour=red"], "shock.colour", "every and kill_probability"),
        (["disk.capacty=unset"], "disk.capacty", "Did you mean disk.capacity?"),
    ],
)
def test_a_fault_names_file_key_and_remedy(plain, refusal, assignments, key, words):
    message = refusal(plain, *assignments)
    assert f"plain.toml: {key}: " in message
    assert words in message


@pytest.mark.parametrize(
    "assignments",
    [
        ["spares.hot=unlimited", "spares.delivery=1 day"],
        ["errors.latent_every=never", "errors.per_bit_read=0"],
        ["scrub.interval=never", "scrub.duration=1 h"],
        ["controller.crash_every=never", "controller.count=2"],
        ["shock.every=1 y", "shock.kill_probability=0"],
        ["workload.rate=0/s"],
    ],
)
def test_a_feature_can_be_turned_off(plain, assignments):
    assert plain(*assignments) == plain()


def test_moot_keys_are_accepted(plain):
    assert plain("rebuild.policy=none", "spares.hot=1") == plain("rebuild.policy=none", "rebuild.time=unset")
    journal = plain(
        "controller.crash_every=1 y", "controller.restart=0 h", "controller.resync=9 h", "controller.journal=yes"
    )
    assert not journal.has_write_hole
    delayed = plain("errors.latent_every=1 y", "scrub.delay=1 week", "scrub.duration=1 day")
    assert delayed.scrub == model.Scrub(delay=d.Fixed(168))


@pytest.mark.parametrize(
    ("assignments", "key", "kind", "values"),
    [
        (["rebuild.time=60 y"], "rebuild.time", "wait outlasts a disk", {"hours": 60 * 8760, "life": 50 * 8760}),
        (["rebuild.write_speed=1 kB/s"], "rebuild.write_speed", "wait outlasts a disk", {"what": "rebuild"}),
        (["spares.hot=0", "spares.delivery=99 y"], "spares.delivery", "wait outlasts a disk", {"what": "delivery"}),
        (["disk.mttf=200.000 h"], "disk.mttf", "short life", {"hours": 200}),
        (["disk.afr=0.015%"], "disk.afr", "low failure rate", {"afr": pytest.approx(0.00015)}),
        (["disk.lifetime=5 y"], "disk.lifetime", "exact lifetime", {"device": "disk"}),
        (["disk.degraded_stress=0.5"], "disk.degraded_stress", "stress under one", {"stress": 0.5}),
        (["errors.per_bit_read=1e-4"], "errors.per_bit_read", "many read errors", {"errors": pytest.approx(1.28e10)}),
        (["layout.code=raid1", "layout.disks=3"], "layout.disks", "mirror of many ways", {"disks": 3}),
        (["layout.code=1+0", "layout.disks=8"], "layout.code", "striped mirrors may be meant", {}),
        (["layout.code=5+0", "layout.disks=unset"], "layout.code", "nested level may be meant", {"level": "raid50"}),
        (["layout.code=6+0", "layout.disks=12"], "layout.code", "nested level may be meant", {"level": "raid60"}),
        (["layout.code=3x", "layout.disks=120"], "layout.disks", "widely declustered", {"fatal": 3}),
        (["layout.code=4+2"], "layout.code", "disks kept for a new code", {"disks": 8, "width": 6}),
        (["scrub.interval=1 month"], "scrub.interval", "nothing to scrub", {}),
        (["errors.latent_every=1 y", "scrub.interval=6 y"], "scrub.interval", "scrub after the mission", {}),
        (
            ["errors.latent_every=1 y", "scrub.interval=1 d", "scrub.duration=2 d"],
            "scrub.duration",
            "scrubs overlap",
            {},
        ),
        (["controller.crash_every=1 h", "controller.restart=1 y"], "controller.restart", "controllers mostly down", {}),
        (["layout.code=raid0", "errors.rebuild_read_every=1 y"], "errors.rebuild_read_every", "no effect", {}),
    ],
)
def test_what_is_hardly_meant_gets_one_warning(doubts, assignments, key, kind, values):
    (doubt,) = doubts(*assignments)
    assert (doubt.kind, doubt.values) == (kind, doubt.values | values | {"key": key})
    assert doubt.startswith(f"{key}: ")


@pytest.mark.parametrize(
    ("key", "value", "switch"),
    [
        ("spares.delivery", "1 week", "hot"),
        ("workload.write_fraction", 0.5, "rate"),
        ("scrub.duration", "1 day", "interval"),
        ("controller.count", 2, "crash_every"),
        ("shock.kill_probability", "1%", "every"),
    ],
)
def test_a_table_does_nothing_without_its_switch(doubts, key, value, switch):
    (doubt,) = doubts({key: value})
    assert (doubt.kind, doubt.values["key"], doubt.values["reason"].values["switch"]) == ("no effect", key, switch)


def test_a_warning_reaches_python_with_the_name_of_its_file(plain):
    with pytest.warns(stripesim.ScenarioWarning) as caught:
        (doubt,) = plain("disk.lifetime=5 y").warnings
    assert [str(each.message).rpartition("plain.toml: ")[1:] for each in caught] == [("plain.toml: ", doubt)]


@pytest.mark.parametrize(("kind", "other"), [("array", "cluster"), ("cluster", "array")])
def test_every_key_describes_itself(kind, other):
    for name, key in keys_of(kind).items():
        assert key.unit and key.role and key.help.endswith("."), name
        assert key.nearest or name in keys_of(other) or name.startswith("cluster."), name


@pytest.mark.parametrize(
    ("doubt", "expected"),
    [
        ({"controller.crash_every": ["never", "1 y"]}, True),
        ({"controller": [{"crash_every": "1 y"}]}, True),
        ({"controller.restart": "1..2 h"}, False),
    ],
)
def test_an_uncertain_key_can_make_data_unavailable(plain, doubt, expected):
    never = plain("controller.crash_every=never", "controller.restart=1 h")
    assert may_be_unavailable(stripesim.load(never, {"uncertain": doubt})) is expected
