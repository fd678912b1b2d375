"""The risk per failure, and the sizes of a system of parts, against exact values."""

import math
from dataclasses import replace

import pytest
from engines.harness import exponential
from large.support import digits
from report.made_up import near, no_loss

import stripesim
from stripesim.analytic.alarms import with_alarms
from stripesim.analytic.reference import markov_answer
from stripesim.estimate.composite import joined
from stripesim.report.causes import named_causes
from stripesim.results.run import Checked

RAID6 = {"mission": "5 y", "layout.code": "6+2", "disk.mttf": "50 y", "rebuild.time": exponential(24)}
FATAL_SHOCKS = {"shock.every": "50 y", "shock.kill_probability": 1}
# As good as exponential, but a run cannot know that a failure at time zero is like any other.
AGEING = {"disk.mttf": None, "disk.lifetime": {"dist": "weibull", "shape": 1.000001, "scale": "50 y"}}


def run(keys, overrides=None, **settings):
    settings = {"seed": 1, "precision": 0.1, "workers": 1, "metric": "probability"} | settings
    return stripesim.run(stripesim.load(keys, overrides), **settings)


def exact(overrides):
    return markov_answer(stripesim.load(RAID6, overrides).after_one_failure()).loss_probability


def assert_covers(figures, truth, width):
    """Of ten honest 95% intervals, four miss once in a thousand times."""
    assert len(figures) == 10
    assert all(figure.trusted and figure.high - figure.low < 2 * width * truth for figure in figures)
    assert sum(truth in figure for figure in figures) >= 7


def test_the_interval_of_parts_allows_for_the_error_in_their_weights():
    parts = [{"name": "shock-mounted", "layout": {"code": "2+1"}}, {"name": "b", "layout": {"code": "4+2"}}]
    keys = {"mission": "5 y", "disk.afr": "1.5%", "rebuild.time": "10 h", "part": parts}
    results = [run(keys, seed=seed) for seed in range(10)]
    assert_covers([result.loss_per_failure for result in results], 1.1417e-5, 0.01)
    assert [cause for cause, _ in named_causes(results[0])] == ["too many failed disks"]


@pytest.mark.parametrize(
    ("rebuild", "changes", "metric"),
    [
        ({}, {}, "probability"),
        ({"policy": "none"}, {}, "probability"),
        ({}, {"mission": "2 days"}, "probability"),
        ({}, {}, "mttdl"),
    ],
    ids=["repaired", "never repaired", "short", "MTTDL"],
)
def test_the_disks_of_a_part_without_redundancy_count_though_none_is_ever_replaced(rebuild, changes, metric):
    parts = [
        {"name": "nas", "layout": {"code": "raidz2", "disks": 6}, "rebuild": {"time": "14 h"}},
        {"name": "copy", "layout": {"code": "raid0", "disks": 2}, "rebuild": rebuild or {"time": "14 h"}},
    ]
    found = run({"mission": "5 y", "disk.afr": "1.5%", "part": parts}, changes, metric=metric).loss_per_failure
    assert found.trusted
    assert found.estimate == pytest.approx(0.25, rel=0.05)


@pytest.mark.parametrize("keys", [FATAL_SHOCKS, FATAL_SHOCKS | {"layout.groups": 3}], ids=["one group", "three"])
def test_a_run_is_aimed_at_it_where_other_routes_take_the_work(keys):
    assert_covers([run(RAID6, keys, seed=seed).loss_per_failure for seed in range(10)], exact(keys), 0.05)


def test_that_run_gives_the_same_digits_on_two_workers_and_from_a_checkpoint(tmp_path):
    first, again = (run(RAID6, FATAL_SHOCKS, checkpoint=tmp_path / "progress.json") for _ in range(2))
    assert first.loss_per_failure.trusted
    assert digits(first) == digits(again) == digits(run(RAID6, FATAL_SHOCKS, workers=2))


def test_it_is_not_trusted_where_no_such_run_would_be_of_the_same_quantity():
    result = run(RAID6, FATAL_SHOCKS | AGEING | {"shock.every": "1e5 y", "layout.code": "6+3"})
    assert result.loss_probability.trusted
    assert result.to_dict()["loss_per_failure"]["trusted"] is False
    assert any(note.startswith("The risk per failure cannot be trusted") for note in result.notes)
    assert run(RAID6, AGEING).loss_per_failure.trusted


def test_repairs_that_outlast_the_mission_are_not_left_out():
    """The mission's end cuts off 9% of the losses."""
    slow = {"mission": "1 y", "layout.code": "2+1", "rebuild.time": {"dist": "lognormal", "median": "10 h", "sigma": 2}}
    assert run(RAID6, slow).loss_per_failure.estimate == pytest.approx(3.347e-4, rel=0.02)
    assert not run(RAID6, slow | AGEING, precision=0.03).loss_per_failure.trusted


def test_a_route_that_the_exact_chain_shows_to_be_missing_casts_doubt_on_every_figure():
    result = run(RAID6, {"disk.capacity": "1 TB"})
    alarmed = with_alarms(replace(result, markov=replace(result.markov, loss_probability=0.5)))
    assert result.loss_per_failure.trusted
    assert not any(each.trusted for each in (alarmed.loss_per_failure, alarmed.details.nomdl))


BARE_DISKS = {
    "mission": "1 y",
    "layout.code": "1x",
    "rebuild.time": "1 h",
    "part": [
        {"name": "small", "disk": {"capacity": "1 TB", "mttf": "0.5 y"}},
        {"name": "large", "disk": {"capacity": "9 TB", "mttf": "1 y"}},
    ],
}


def test_the_sizes_of_parts_are_those_of_the_first_loss():
    details, size = run(BARE_DISKS, precision=0.003).details, (2 * 1e12 + 9e12) / 3
    assert details.bytes_lost.estimate == pytest.approx(size, rel=0.03)
    assert details.nomdl.estimate == pytest.approx(-math.expm1(-3) * size / 10, rel=0.03)


@pytest.mark.parametrize(("risk", "trusted"), [(near(1e-6), False), (near(1e-9), True)], ids=["matters", "cannot"])
def test_a_size_is_trusted_only_if_that_of_every_part_that_could_matter_is(risk, trusted):
    sound, found = sizes_beside(risk, Checked(1.0, 0.9, 1.1, trusted=False))
    assert (found.bytes_lost.trusted, found.nomdl.trusted) == (trusted, trusted)
    assert found.bytes_lost.high > sound.bytes_lost.estimate * 1.005


def test_a_part_that_has_seen_no_loss_may_yet_hold_most_of_the_bytes():
    _, found = sizes_beside(no_loss(1e-6), None)
    assert found.bytes_lost.high > 4e12
    assert found.nomdl.high > 9e5


def sizes_beside(risk, size):
    """The details of the small disk, at a risk of 1e-6, and those of the system if the large one has these figures."""
    sound = replace(
        run(RAID6).details, loss_curve={}, bytes_lost=Checked(1e12, 1e12, 1e12), nomdl=Checked(1e6, 1e6, 1e6)
    )
    parts = {"small": (near(1e-6), sound), "large": (risk, replace(sound, bytes_lost=size, nomdl=size))}
    return sound, joined(stripesim.load(BARE_DISKS), parts)
