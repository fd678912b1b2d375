"""The mean over uncertain inputs. tests/verify/test_uncertain.py counts how often its interval holds."""

import math

import numpy as np
import pytest
from estimate.exact_means import exact_mean, exact_risk
from estimate.made_up_means import SHAPES, UNIT, mean_of
from estimate.partway import kinds
from estimate.spiky_means import ANY_AGE, FAULT, SPIKY, STAGGERED, STEP, mixed

import stripesim
from stripesim.estimate.averaging import Guide
from stripesim.estimate.space import Space
from stripesim.report.verdicts import shortfalls
from stripesim.runs import trials
from stripesim.runs.workers import compiling
from stripesim.scenario import loader

MIRROR = {
    "mission": "1 y",
    "layout.code": "raid1",
    "disk.afr": "2%",
    "rebuild.time": {"dist": "exponential", "mean": "100 h"},
}
RARE_VALUE = {"disk.afr": {"values": ["1%", "200%"], "weights": [999, 1]}}
QUICK = {"seed": 1, "precision": 0.05, "metric": "probability"}
ATOMS = pytest.mark.filterwarnings("ignore:.*it takes exact values")


def mirror(doubts):
    return stripesim.load(MIRROR | {"uncertain": doubts})


def test_the_mean_its_percentiles_and_its_effects_match_the_chain(tmp_path):
    """Four intervals at 99.99%: a false alarm in under 1 seed of 2,000."""
    scenario = mirror({"disk.afr": "0.5%..40%"})
    result = stripesim.run(scenario, confidence=0.9999, **QUICK | {"metric": "both"})
    spread = result.uncertain["loss_probability"]
    assert result.converged
    assert exact_mean(scenario) in result.loss_probability
    assert exact_risk(scenario, {}) in spread.at_own_values
    assert exact_risk(scenario, {}) not in result.loss_probability
    for setting in spread.effects[0].settings:
        assert exact_risk(scenario, {"disk.afr": setting.value}) in setting.risk
    for level, risk in spread.percentiles.items():
        assert risk == pytest.approx(exact_risk(scenario, {"disk.afr": f"{0.5 * 80 ** (int(level) / 100)}%"}), rel=0.05)
    assert "At the keys' own values\nMTTDL" in str(result)
    assert "DISAGREES" not in str(result)
    result.save(tmp_path / "result.json")
    assert stripesim.read_result(tmp_path / "result.json") == result


def test_workers_and_checkpoints_change_no_digit(tmp_path, monkeypatch):
    scenario, calls = mirror(RARE_VALUE), iter(range(10**6))
    alone = stripesim.run(scenario, workers=1, **QUICK)
    assert alone.loss_probability.estimate == pytest.approx(exact_mean(scenario), rel=0.05)

    def interrupt(stage, _):
        if stage == "inputs" and next(calls) == 6:
            raise KeyboardInterrupt

    saving = QUICK | {"workers": 3, "checkpoint": tmp_path / "progress.json"}
    cut = stripesim.run(scenario, progress=interrupt, **saving)
    assert (cut.stopped, cut.loss_probability.trusted) == ("interrupted", False)
    assert stripesim.run(scenario, **saving) == alone
    monkeypatch.setattr(trials, "plan_for", lambda *_: pytest.fail("a saved run was made again"))
    assert stripesim.run(scenario, **saving) == alone
    with pytest.raises(stripesim.ScenarioError, match="another scenario"):
        stripesim.run(mirror({"disk.afr": ["1%", "200%"]}), **saving)


def test_dask_changes_no_digit(monkeypatch):
    distributed = pytest.importorskip("distributed")
    compiling("numba").result()
    monkeypatch.setattr("stripesim.runs.scheduler.LOCAL_SECONDS", 0.0)
    local = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=1, processes=False, **local) as client:
        assert stripesim.run(mirror(RARE_VALUE), scheduler=client, **QUICK) == stripesim.run(
            mirror(RARE_VALUE), **QUICK
        )


def test_the_unavailability_is_a_mean_too():
    """A lone controller is down for restart / (restart + crash_every) of a long mission."""
    keys = {"controller": {"crash_every": "10 d", "restart": "1 h", "journal": True}}
    scenario = stripesim.load(MIRROR | keys | {"uncertain": {"controller.restart": ["1 h", "10 h"]}})
    result = stripesim.run(scenario, **QUICK | {"metric": "availability"})
    assert result.unavailability.estimate == pytest.approx((1 / 241 + 10 / 250) / 2, rel=0.02)


@pytest.mark.parametrize(("key", "harmless", "other"), [("crash_every", "never", "10 d"), ("restart", "0 h", "1 h")])
def test_data_that_is_always_available_at_the_keys_own_values_need_not_be_so_on_average(key, harmless, other):
    controller = {"crash_every": "10 d", "restart": "1 h", "journal": True, key: harmless}
    doubts = {f"controller.{key}": [harmless, other]}
    scenario = stripesim.load(MIRROR | {"controller": controller, "uncertain": doubts})
    result = stripesim.run(scenario, seed=1, precision=0.05, availability_target="3 nines")
    assert result.unavailability.estimate == pytest.approx(1 / 241 / 2, rel=0.05)
    assert result.meets_target == "no"


def test_parts_share_a_draw():
    """Drawn for each part on its own, the mean would be near 0.71."""
    parts = {"layout": {"code": "raid0", "disks": 1}, "part": [{"name": "a"}, {"name": "b"}]}
    keys = {"mission": "1 y", "disk.afr": "1%", "rebuild.policy": "none", "uncertain": {"disk.afr": ["1%", "300%"]}}
    assert stripesim.run(keys | parts, **QUICK).loss_probability.estimate == pytest.approx(0.5087, rel=0.03)


@pytest.mark.parametrize("shape", ["two routes", "two rare values together", "a step", "a cliff at one end"])
def test_risks_that_are_no_product_of_the_inputs(shape):
    inputs, risk, exact = SHAPES[shape]
    precision = 0.05 if shape.startswith("two") else 0.1
    found, _ = mean_of(inputs, risk, seed=1, precision=precision)
    assert abs(found.estimate - exact) < found.high - found.low <= 2 * precision * found.estimate


def test_a_sliver_that_only_the_survey_meets_forbids_trust():
    found, mean = mean_of(UNIT[:1], lambda x: 1e-9 * (1 + 1e7 * (x == 1)), seed=1, precision=0.1, most=120)
    assert mean.has_enough_draws
    assert not found.trusted


def test_a_percentile_is_trusted_only_where_the_runs_bear_the_surface_out():
    def trust(risk):
        _, mean = mean_of(UNIT[:1], risk, seed=1, precision=0.1, most=32)
        return [percentile.trusted for percentile in Guide.of(mean.space, mean.probes).percentiles().values()]

    assert all(trust(lambda x: 1e-6 * (1 + x) ** 4))
    assert not any(trust(lambda x: 1e-6 * 30 ** math.sin(1000 * x)))


def test_a_burst_of_failures_at_one_age():
    """First-order bounds put the mean between 2.48e-7 and 2.64e-7. At most ages the risk is 1e-10."""
    burst = {"dist": "piecewise", "ages": ["0 h", "40000 h", "40200 h"], "afr": ["1%", "100%", "1%"]}
    keys = {"mission": "1 month", "layout": {"code": "raid6", "disks": 8}, "rebuild.time": "24 h"}
    found = stripesim.run(keys | {"disk.lifetime": burst, "uncertain": ANY_AGE}, **QUICK).loss_probability
    assert found.converged
    assert abs(found.estimate - 2.56e-7) < found.high - found.low + 0.08e-7


@ATOMS
@pytest.mark.parametrize(
    "name", ["an atom meets a day's mission", "two ages resonate", "a rare law with an atom", STEP]
)
def test_the_charts_find_a_spike_without_a_run(name):
    """For a mirror, the chance that two failures meet is the risk, but for a factor of at most 2 or so."""
    keys, exact = SPIKY[name]
    space = Space.charted(stripesim.load(keys), lambda: None)
    mean = sum(
        chance * chart.mean_signs[1] for cell, chance in enumerate(space.chances) for chart in space.charts[cell]
    )
    assert space.is_fully_charted
    assert 0.4 < mean / exact() < 1.1
    lattice, cell = space.lattice(np.random.default_rng(1)), len(space.cells) - 1
    candidates = space.candidates(cell, lattice)
    chances = space.places(cell, candidates).chances / space.chances[cell]
    assert [chances.sum(), chances @ candidates[:, 0]] == pytest.approx([1, 0.5], rel=0.02)


@ATOMS
def test_the_edge_of_a_step_gets_its_share_of_the_draws():
    """Failures that barely overlap count in full. If the intervals hold, 4 of 12 miss in 1 set of seeds of 400."""

    def risk(**values):
        hours = float(values["rebuild.time"].removesuffix(" h"))
        return 4.6e-9 * hours + 4e-4 * (hours > 100)

    space = Space.charted(stripesim.load(SPIKY[STEP][0]), lambda: None)
    exact = (4.6e-9 * 92 + 4e-4 * math.log(1.02)) / math.log(10.2)
    means = [mean_of(space, risk, seed, precision=0.1)[0] for seed in range(12)]
    assert sum(exact not in mean for mean in means) < 4
    assert np.mean([mean.estimate for mean in means]) == pytest.approx(exact, rel=0.05)


@ATOMS
def test_spikes_too_thin_to_chart_forbid_trust(monkeypatch):
    monkeypatch.setattr("stripesim.estimate.chart._MOST_CORNERS", 100)
    doubts = ANY_AGE | {"disk.unlike.0.age": "0 h..8 y"}
    space = Space.charted(stripesim.load(MIRROR | {"disk.afr": None} | STAGGERED | {"uncertain": doubts}), lambda: None)
    found, mean = mean_of(space, lambda **_: 1e-9, seed=1, precision=0.1, most=32)
    assert not found.trusted
    assert "charted" in mean.faults[0]


@ATOMS
def test_each_part_has_a_chart_of_its_own_age():
    parts = [{"name": name, "disk": {"lifetime": mixed(0.01, FAULT)}} for name in "ab"]
    doubts = {"part.a.disk.age": "0 h..8 y", "part.b.disk.age": "0 h..8 y", "rebuild.time.mean": "1 h..9 h"}
    space = Space.charted(stripesim.load(MIRROR | {"part": parts, "uncertain": doubts}), lambda: None)
    assert [chart.axes for chart in space.charts[0]] == [[0], [1]]


def test_a_checkpoint_lends_a_trial_only_to_the_same_question(tmp_path):
    saving = QUICK | {"precision": 0.3, "checkpoint": tmp_path / "progress.json"}
    stripesim.run(MIRROR, sensitivity=2, **saving)
    reordered = dict(reversed(MIRROR.items()))
    for keys, asked in [(MIRROR, {"sensitivity": 10}), (reordered, {"sensitivity": 2, "confidence": 0.99})]:
        fresh = stripesim.run(keys, **QUICK | asked | {"precision": 0.3})
        assert stripesim.run(keys, **saving | asked).sensitivity == fresh.sensitivity


OLD = MIRROR | {"disk.afr": None, "disk.lifetime": {"dist": "weibull", "shape": 5, "scale": "7 y"}, "disk.age": "8 y"}


def test_a_sensitivity_leaves_out_a_value_that_cannot_be():
    """With half the scale, no disk lives to be eight."""
    result = stripesim.run(OLD, sensitivity=2, **QUICK)
    settings = {effect.key: effect.settings for effect in result.sensitivity.effects}
    assert result.converged
    assert [setting.risk == result.loss_probability for setting in settings["disk.lifetime"]] == [False, True]
    assert kinds(result).count("run left out") == 1


def test_inputs_that_cannot_be_together_have_no_mean_but_keep_the_run():
    doubts = {"disk.age": ["1 y", "12 y"], "disk.lifetime.scale": ["4 y", "7 y"]}
    result = stripesim.run(OLD | {"uncertain": doubts}, **QUICK)
    assert (result.loss_probability.estimate, result.loss_probability.trusted) == (None, False)
    assert result.at_own_values.converged
    assert any("no disk lives to" in note for note in result.notes)
    assert not any("--max-time" in words for words in (*shortfalls(result), *result.notes))


def test_loading_tries_few_values_if_there_are_many_parts(monkeypatch):
    tried, make = [], loader._make_certain
    monkeypatch.setattr(loader, "_make_certain", lambda keys, values: tried.append(values) or make(keys, values))
    parts = [{"name": f"p{number}"} for number in range(100)]
    stripesim.load(MIRROR | {"part": parts, "uncertain": {"disk.afr": [f"{afr}%" for afr in range(1, 201)]}})
    assert [values["disk.afr"] for values in tried] == ["1%", "200%", "2%", "3%"]


@pytest.mark.parametrize(("doubted", "trusted"), [(lambda afr: afr > 3, False), (lambda afr: afr == 0.5, True)])
def test_the_mean_is_untrusted_if_a_run_that_matters_is(doubted, trusted):
    inputs = SHAPES["two routes"][0][:1]
    found, _ = mean_of(inputs, lambda afr: 1e-15 * afr**8, 1, 0.05, lambda afr: not doubted(afr), most=40)
    assert (found.trusted, found.converged) == (trusted, trusted)


@pytest.mark.parametrize("use", [stripesim.predict, lambda scenario: stripesim.trace(scenario, seed=1)])
def test_what_cannot_average_says_so(use):
    with pytest.warns(stripesim.ScenarioWarning, match="each key's own value"):
        use(mirror(RARE_VALUE))
