"""Mirrors whose risk sits in a sliver of their uncertain ranges, with their mean risks by quadrature.

A mirror with a fixed rebuild loses data if its first two disks fail within one rebuild of each other. What new disks
add is under 1% here. The laws are written out again, so that the references owe nothing to the product.
"""

import numpy as np
from scipy.special import ndtr

YEAR = 8760.0
BACKGROUND = {"dist": "exponential", "mean": "1000 y"}
MIRROR = {"layout.code": "raid1", "rebuild.time": "24 h"}


def mixed(share, part):
    return {"dist": "mixture", "of": [BACKGROUND, part], "weights": [1 - share, share]}


def failed_by(share, hump):
    return lambda hours: (1 - share) * -np.expm1(-hours / (1000 * YEAR)) + share * hump(hours)


def atom(share, at):
    return failed_by(share, lambda hours: hours >= at)


def narrow(share, median, sigma):
    return failed_by(share, lambda hours: ndtr(np.log(np.maximum(hours, 1e-9) / median) / sigma))


def mirror_risk(mission, first, second, rebuild=24.0, steps=400):
    """Each disk is its law's distribution function and a column of ages."""

    def failed(disk, hours):
        law, ages = disk
        return (law(ages + hours.clip(0, mission)) - law(ages)) / (1 - law(ages))

    edges = np.linspace(0, mission, steps + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    return (
        np.diff(failed(first, edges)) * (failed(second, middles + rebuild) - failed(second, middles - rebuild))
    ).sum(-1)


def even(low, high, count):
    return (low + (high - low) * (np.arange(count) + 0.5) / count)[:, None]


def alike(mission, law, ages):
    return mirror_risk(mission, (law, ages), (law, ages), steps=96).mean()


def moving_hump():
    medians = 30_000 * (5 / 3) ** even(0, 1, 12)[:, 0]
    return np.mean([alike(730, narrow(0.01, median, 0.002), even(0, 8 * YEAR, 4000)) for median in medians])


def rare_law():
    calm, bad = (alike(168, atom(share, 40_000), even(0, 8 * YEAR, 20_000)) for share in (0.0, 0.2))
    return 0.999 * calm + 0.001 * bad


FAULT = "40000 h"
HUMP = {"dist": "lognormal", "median": "40000 h", "sigma": 0.002}
ANY_AGE = {"disk.age": "0 h..8 y"}
STAGGERED = {"disk.lifetime": mixed(0.02, FAULT), "disk.age": "34980 h", "disk.unlike": [{"age": "34880 h"}]}
STEP = "a step at the end of a range"

# The keys, and a function that gives the mean.
SPIKY = {
    "an atom meets a day's mission": (
        MIRROR | {"mission": "1 d", "disk.lifetime": mixed(0.01, FAULT), "uncertain": ANY_AGE},
        lambda: alike(24, atom(0.01, 40_000), even(0, 8 * YEAR, 70_080)),
    ),
    "a hump without corners": (
        MIRROR | {"mission": "1 week", "disk.lifetime": mixed(0.01, HUMP), "uncertain": ANY_AGE},
        lambda: alike(168, narrow(0.01, 40_000, 0.002), even(0, 8 * YEAR, 20_000)),
    ),
    "the age and the hump both move": (
        MIRROR
        | {"mission": "730 h", "disk.lifetime": mixed(0.01, HUMP)}
        | {"uncertain": ANY_AGE | {"disk.lifetime.of.1.median": "30000 h..50000 h"}},
        moving_hump,
    ),
    "two ages resonate": (
        MIRROR | STAGGERED | {"mission": "1 y", "uncertain": {"disk.unlike.0.age": "0 h..8 y"}},
        lambda: mirror_risk(
            YEAR, (atom(0.02, 40_000), np.array([34_980.0])), (atom(0.02, 40_000), even(0, 8 * YEAR, 14_600))
        ).mean(),
    ),
    STEP: (
        MIRROR | STAGGERED | {"mission": "1 y", "uncertain": {"rebuild.time": "10 h..102 h"}},
        lambda: mirror_risk(
            YEAR,
            (atom(0.02, 40_000), np.array([34_980.0])),
            (atom(0.02, 40_000), np.array([34_880.0])),
            10 * 10.2 ** even(0, 1, 10_000),
            steps=219,  # the middle of one is the atom
        ).mean(),
    ),
    "a rare law with an atom": (
        MIRROR
        | {"mission": "1 week", "disk.lifetime": BACKGROUND}
        | {"uncertain": ANY_AGE | {"disk.lifetime": {"values": [BACKGROUND, mixed(0.2, FAULT)], "weights": [999, 1]}}},
        rare_law,
    ),
}
