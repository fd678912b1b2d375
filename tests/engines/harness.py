"""Harsh scenarios, and the two statistical tests that this folder and tests/verify use.

An estimate is compared with theory through its own interval, which misses with the chance MISS. Two samples are
compared figure by figure with Bernstein's inequality at the same chance, which is a cautious bound. They make
about 300 comparisons of the first kind and 2,500 of the second, so new random streams would raise a false alarm
somewhere less than once in 1,000 times.
"""

import math
import operator
import warnings
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

import stripesim
from stripesim.clusters.routes import KINDS_OF_LOSS
from stripesim.rules.sample import CAUSES, NEW_UNBE, OLD_UNBE
from stripesim.rules.tallies import path_of, totals_of
from stripesim.runs.answers import answer_of
from stripesim.runs.composite import plan_for
from stripesim.runs.engines import prepare
from stripesim.runs.models import simulator_of
from stripesim.runs.options import Options
from stripesim.sampler.engine import Sampler
from stripesim.scenario.clusters.built import BuiltCluster

MISS = 3e-7

_WEAR = {"degraded_hours", "unavailable_hours", "failures", "replacements", "waits", "lone_failures"}

HARSH = {"mission": "100 h", "layout.code": "2+2", "disk.mttf": "150 h", "rebuild.time": "20 h"}


def exponential(hours):
    return {"dist": "exponential", "mean": f"{hours} h"}


def units(count):
    return {"disk.capacity": f"{4 * count} KiB"}


def requests(per_hour, write_fraction):
    return {"workload.rate": f"{per_hour / 3600:.12g}/s", "workload.write_fraction": write_fraction}


def scenario(*parts):
    """HARSH, overridden by each part in turn."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stripesim.ScenarioWarning)
        loaded = stripesim.load({}, HARSH)
        for part in parts:
            loaded = stripesim.load(loaded, part)
    return loaded


def run(system, precision, metric="probability", **options):
    """A result whose intervals miss with the chance MISS. It must end by its precision, never by the clock."""
    result = stripesim.run(
        system, seed=1, precision=precision, metric=metric, confidence=1 - MISS, workers=1, max_time=300, **options
    )
    assert result.converged
    return result


def first_answer(system, method, chunks=4):
    """The loss probability after a set amount of work, for a run that can never converge."""
    never = np.zeros(1, np.uint8)
    plan = plan_for(system, "probability", "numba", method, 1, never)
    sums = reduce(operator.add, (plan.run_chunk(chunk, never) for chunk in range(chunks)))
    return answer_of(system, Options(precision=0.5), "loss probability", plan, sums)


def estimate(system, precision, metric="probability", **options):
    result = run(system, precision, metric, **options)
    return result.loss_probability if metric == "probability" else result.mttdl_hours


def counted_losses(system, paths, engine="numba"):
    """An interval for the loss probability from so many plain missions, for less work than the shortest run does."""
    rng, stop, simulator = np.random.default_rng(1), np.zeros(1, np.uint8), simulator_of(system)
    if engine == "numba":
        sample = Sampler(simulator.compiled(system.horizon)).simulate(paths, rng, stop, None)
    else:
        sample = simulator.simulate(system.horizon, paths, rng, stop, literal=False)
    return binomtest(len(sample.losses), paths).proportion_ci(1 - MISS)


def assert_pins(interval, value, precision):
    """The interval holds the value, and rejects one that is off by a little more than its width, either way."""
    assert value in interval
    assert value * (1 + 2.5 * precision) not in interval
    assert value / (1 + 2.5 * precision) not in interval


class Figure(NamedTuple):
    """One of the quantities that a result is made of, over a sample of missions."""

    values: np.ndarray  # for each mission, weighted
    weighted: bool
    # What this sample says of a plain mission's value. Another sample may be too small to have met the rare ones.
    plain_variance: float
    largest: float

    @property
    def mean(self):
        return float(self.values.mean())


def missions(system, paths, engine="numba", method="plain", watches=False):
    """Play missions, and return their figures by name."""
    rng, stop = np.random.default_rng([*engine.encode(), *method.encode()]), np.zeros(1, np.uint8)
    sampler, _ = prepare(engine, system, system.horizon, method, rng, stop, watches=watches)
    weighted = sampler.weighting.method == "rare"
    rows, losses = sampler.simulate(paths, rng, stop)
    scores = {
        "loss": np.ones(len(losses)),
        "stripes lost": losses["stripes"],
        "after a lone failure": losses["after_lone_failure"],
        "old UNBE": losses["unbe"] == OLD_UNBE,
        "new UNBE": losses["unbe"] == NEW_UNBE,
        **{cause: losses["cause"] == index for index, cause in enumerate(CAUSES)},
        **{f"loss by {third}/3": losses["time"] <= system.mission * third / 3 for third in (1, 2)},
    }
    if isinstance(system, BuiltCluster):
        scores |= _where_lost(system, [sampler.weighting.described_route(route) for route in losses["route"].tolist()])
    names = totals_of(path_of(system.kind))._fields
    figures = {name: Figure(rows[name], weighted, rows[name].var(), np.ptp(rows[name])) for name in names}
    for name, score in scores.items():
        values = np.bincount(losses["path"], losses["weight"] * score, paths)
        variance = (losses["weight"] * score * score).sum() / paths - values.mean() ** 2
        figures[name] = Figure(values, weighted, variance, float(score.max(initial=0)))
    return figures


def _where_lost(system, routes):
    """For each pool, each kind of host and each kind of loss, which of the losses are laid to it."""
    places = {"pool": [pool.name for pool in system.pools], "host_kind": range(len(system.hardware.host_kinds))}
    involved = {
        f"with {kind}": np.array([kind in route.values["involves"] for route in routes]) for kind in KINDS_OF_LOSS
    }
    return involved | {
        f"{key} {place}": np.array([route.values.get(key) == place for route in routes], bool)
        for key in places
        for place in places[key]
    }


def disagreements(ours, theirs):
    """The figures whose means differ between two samples by more than chance allows."""
    return {name: (ours[name].mean, theirs[name].mean) for name in ours if _differ(ours[name], theirs[name])}


def differences(system, kernel, simpy):
    """`disagreements` between engines, but for what the kernel goes on counting while a stripe is in limbo."""
    has_limbo = system.kind == "array" and system.workload and system.workload.write_fraction
    return {name: means for name, means in disagreements(kernel, simpy).items() if not (has_limbo and name in _WEAR)}


def _differ(*pair):
    """Bernstein's inequality, with the variances and ranges that the samples show. It allows for skewed figures."""
    surprise, variance, step = math.log(2 / MISS), 0.0, 0.0
    for values, weighted, _, _ in pair:
        variance += (values.var() if weighted else max(one.plain_variance for one in pair)) / len(values)
        step = max(step, (np.ptp(values) if weighted else max(one.largest for one in pair)) / len(values))
    skew, rounding = surprise * step / 3, 1e-9 * (1 + pair[0].mean)
    return abs(pair[0].mean - pair[1].mean) > skew + math.sqrt(skew**2 + 2 * surprise * max(variance, 0)) + rounding
