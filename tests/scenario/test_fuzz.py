"""Whatever is thrown at the loader gives a usable scenario or a ScenarioError."""

import json
import math
import tomllib
import warnings
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import stripesim
from stripesim.scenario.clusters.built import BuiltCluster
from stripesim.scenario.describe import describe, to_toml
from stripesim.scenario.durations import FORMS
from stripesim.scenario.keys import EVERY_KEY, TABLES
from stripesim.scenario.overrides import parse_assignment

SEEDED = settings(
    derandomize=True, database=None, deadline=None, max_examples=300, suppress_health_check=list(HealthCheck)
)
CASES = sorted((Path(__file__).parents[1] / "cases").glob("*/*.toml"))
KEYS = sorted({*TABLES, *EVERY_KEY})
PARAMETERS = sorted({key for form in FORMS.values() for key in form.model_fields} - {"file"})

cases = st.sampled_from(CASES)
numbers = st.sampled_from([0, 1, 2, 12, 0.5, 1e-7, 1e19, 1e-300, 1e300]) | st.integers() | st.floats()
quantities = st.builds("{} {}".format, numbers, st.sampled_from(["h", "s", "y", "%", "TB", "B", "MB/s", "/s", "m"]))
words = st.sampled_from([*FORMS, "never", "unlimited", "none", "serial", "raid10", "raid01", "3x", "2+2", "h", "sets"])
scalars = quantities | numbers | words | st.booleans() | st.none() | st.text("0123456789.,eE^ +-%/inhkM", max_size=9)
values = st.recursive(
    scalars | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(PARAMETERS), inner, max_size=3),
    max_leaves=5,
)


def places(value, prefix=""):
    entries = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [place for key, entry in entries for place in (f"{prefix}{key}", *places(entry, f"{prefix}{key}."))]


def check(load):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stripesim.ScenarioWarning)
        try:
            scenario = load()
        except stripesim.ScenarioError as error:
            assert str(error).isprintable()
            assert len(str(error)) < 800
            return
        assert stripesim.load(json.loads(json.dumps(scenario.document, allow_nan=False))) == scenario
        assert stripesim.load(tomllib.loads(to_toml(scenario))) == scenario
    assert describe(scenario).isprintable()
    assert 0 < scenario.horizon < math.inf
    assert all(part.disk.lifetime.mean > 0 for part in scenario.parts)
    assert all(part.stripes >= 1 for part in scenario.parts if not isinstance(part, BuiltCluster))


@SEEDED
@given(cases, st.data())
def test_changed_values(case, data):
    present = st.sampled_from(places(tomllib.loads(case.read_text())))
    inner = st.builds("{}.{}".format, present, st.sampled_from([*PARAMETERS, "0", ""]))
    changes = data.draw(st.dictionaries(present | st.sampled_from(KEYS) | inner, values, min_size=1, max_size=2))
    check(lambda: stripesim.load(case, changes))


@SEEDED
@given(st.sampled_from(["disk.lifetime", "rebuild.time"]), st.data())
def test_distributions_with_extreme_parameters(key, data):
    times = st.sampled_from(["0 h", "1 ms", "1 h", "1e20 h"])
    shapes = st.sampled_from([0.05, 1, 10, 1000])
    lists = st.lists(times, min_size=1, max_size=3)
    parameters = {
        "exponential": {"survival": st.floats(0, 1), "at": times},
        "weibull": {"shape": shapes, "scale": times, "location": times},
        "lognormal": {"median": times, "sigma": shapes},
        "gamma": {"shape": shapes, "mean": times},
        "uniform": {"low": times, "high": times},
        "piecewise": {"ages": lists, "afr": st.lists(st.sampled_from([0, 1e-16, "1e12%"]), min_size=1, max_size=3)},
        "empirical": {"values": lists | lists.map(lambda values: values * 30)},
    }
    simple = st.one_of([st.fixed_dictionaries({"dist": st.just(name), **keys}) for name, keys in parameters.items()])
    pair = {"of": st.tuples(simple | times, simple), "weights": st.sampled_from([(1, 1), (1e-100, 1), (0, 1)])}
    table = data.draw(simple | st.fixed_dictionaries({"dist": st.just("mixture"), **pair}))
    age = data.draw(times)
    check(lambda: stripesim.load("vault", {key: table, "disk.age": age}))


@SEEDED
@given(cases, st.sampled_from(KEYS) | st.text(max_size=9), scalars | st.text("{}[]=\"',a1 .\n\\", max_size=12))
def test_assignments(case, key, value):
    check(lambda: stripesim.load(case, dict([parse_assignment(f"{key}={value}")])))


@pytest.mark.parametrize("suffix", [".toml", ".json", ".csv"])
@settings(SEEDED, max_examples=200)
@given(cases, st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), st.binary(max_size=3)), min_size=1, max_size=3))
def test_damaged_files(write, suffix, case, edits):
    text = case.read_text()
    content = {".toml": text, ".json": json.dumps(tomllib.loads(text)), ".csv": "hours\n20.5\n1 day\n3e1\n"}[suffix]
    damaged = bytearray(content.encode())
    for where, length, replacement in edits:
        start = int(where * len(damaged))
        damaged[start : start + length] = replacement
    path = write(bytes(damaged), f"damaged{suffix}")
    if suffix == ".csv":
        check(lambda: stripesim.load(case, {"rebuild.time": {"dist": "empirical", "file": path}}))
    else:
        check(lambda: stripesim.load(path))
