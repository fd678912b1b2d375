"""Random clusters over all the keys that bear on durability, and the figures that a sample of missions gives."""

import math
import warnings

import numpy as np
from engines.harness import Figure

import stripesim
from stripesim.clusters.kernel.choice import choose_keeping
from stripesim.clusters.kernel.engine import ClusterModel
from stripesim.clusters.processes.engine import simulate
from stripesim.rules.sample import CAUSES
from stripesim.sampler.engine import Sampler
from stripesim.sampler.pilot import run_pilot

NEVER = np.zeros(1, np.uint8)
CODES = {"2x": 2, "3x": 3, "2+1": 3, "2+2": 4, "3+2": 5, "4+2": 6, "4+3": 7, "lrc(2,1,1)": 4, "lrc(4,2,1)": 7}


def load(keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stripesim.ScenarioWarning)
        return stripesim.load({}, keys)


def random_keys(seed, calm=1.0, shards_per_disk=None):
    """With `calm` 1 the mission is 100 h, and losses are common. A larger one makes all that goes wrong rarer.

    With `shards_per_disk`, groups are placed at random and rebuilds take a fixed time, so that they can be counted.
    """
    rng = np.random.default_rng(seed)
    while True:
        keys = _draw_keys(rng, calm, shards_per_disk)
        try:
            if load(keys).tolerated("disk"):
                return keys
        except stripesim.ScenarioError:  # it cannot be placed
            continue


def _draw_keys(rng, calm, shards_per_disk):
    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    def hours(mean):
        return f"{mean * math.exp(rng.uniform(-0.7, 0.7)):.4g} h"

    def duration(mean):
        spread = {"dist": "lognormal", "median": hours(mean / 2), "sigma": 1.2}
        return one_of(hours(mean), hours(mean), {"dist": "exponential", "mean": hours(mean)}, spread)

    code, racks = one_of(*CODES), one_of(1, 2, 3, 4, 5)
    hosts, size = racks * one_of(1, 2, 3, *[5, 7] * (racks == 1)), one_of(1, 2, 3)
    disks, domain = hosts * size, one_of("disk", "host", "host", "rack")
    life = calm * 30 * disks
    ageing = {"dist": "weibull", "shape": one_of(0.6, 3), "scale": hours(life)}
    keys = {
        "mission": f"{100 * calm} h",
        "cluster": {"racks": racks, "hosts": hosts, "disks_per_host": size, "fill": one_of("100%", "60%")},
        "layout.code": code,
        "placement.domain": domain,
        "placement.per_domain": 1 if domain == "disk" else one_of(1, 1, 2, 3),
        "placement.groups": max(round((shards_per_disk or one_of(0.5, 2, 4)) * disks / CODES[code]), 1),
        "disk.capacity": "1 TB",
        "disk.replacement": one_of("0 h", duration(10)),
        "rebuild.delay": one_of("0 h", duration(2)),
        "rebuild.order": one_of("most damaged first", "oldest first"),
        **one_of({"disk.mttf": hours(life)}, {"disk.lifetime": ageing, "disk.age": one_of("0 h", hours(life / 2))}),
        **one_of({"rebuild.write_speed": "100 GB/h"}, {"rebuild.time": hours(8) if shards_per_disk else duration(8)}),
        **one_of({}, {}, {"rebuild.at_once": one_of(1, 3)}),
    }
    if not shards_per_disk and rng.random() < 0.2:
        keys |= {"placement.groups": "sets", "placement.per_domain": None}
    if "rebuild.write_speed" in keys and "rebuild.at_once" not in keys and rng.random() < 0.5:
        keys[f"{one_of('host', 'rack')}.bandwidth"] = "150 GB/h"
    for level, count in (("host", hosts), ("rack", racks)):
        if count > 1 and rng.random() < 0.45:
            keys[f"{level}.destroyed_every"] = hours(calm * 150 * count)
        keys[f"{level}.replacement"] = one_of("0 h", duration(20), duration(20))
    if rng.random() < 0.3:
        within, kills = one_of("cluster", "rack", "host"), one_of("disks", "hosts")
        count = {"cluster": 1, "rack": racks, "host": hosts}[within]
        chance = one_of(0.1, 0.3) / calm**0.5
        keys["shock"] = {"every": hours(calm**0.5 * 100 * count), "kill_probability": chance}
        keys["shock"] |= {"within": within, "kills": kills}
    if rng.random() < 0.25:
        keys["errors.per_bit_read"] = 2e-14 / calm
    if rng.random() < 0.25:
        keys["errors.latent_every"] = hours(80 * calm)
        keys[one_of("scrub.interval", "scrub.delay")] = duration(8)
    return keys


def kernel_figures(scenario, paths, keeping=None, method="plain", seed=1):
    model = ClusterModel(scenario, scenario.mission, keeping or choose_keeping(scenario))
    sampler, rng = Sampler(model), np.random.default_rng(seed)
    importance = run_pilot(sampler, method, rng, NEVER).importance
    return _figures(scenario, sampler.simulate(paths, rng, NEVER, importance), importance is not None)


def simpy_figures(scenario, paths):
    return _figures(scenario, simulate(scenario, scenario.mission, paths, np.random.default_rng(2), NEVER), False)


def _figures(scenario, sample, weighted):
    rows, losses = sample
    names = ("hours", "degraded_hours", "failures", "replacements")
    figures = {name: Figure(rows[name], weighted, rows[name].var(), np.ptp(rows[name])) for name in names}
    scores = {
        "loss": np.ones(len(losses)),
        "groups lost": losses["stripes"] / scenario.stripes,
        "early loss": losses["time"] <= scenario.mission / 2,
        **{cause: losses["cause"] == index for index, cause in enumerate(CAUSES)},
    }
    for name, score in scores.items():
        values = np.bincount(losses["path"], losses["weight"] * score, len(rows))
        variance = (losses["weight"] * score * score).sum() / len(rows) - values.mean() ** 2
        figures[name] = Figure(values, weighted, variance, float(score.max(initial=0)))
    return figures
