"""MTTDLs whose loss rate settles late or never, and survival curves that fall too steeply for their spans."""

import heapq
import math

import numpy as np
from scipy import stats
from verify.families import laws, markov
from verify.families.aimed.systems import array, counts, failures, sets, settings
from verify.families.closed_forms import any_of
from verify.families.draws import YEAR, Case, Reference, about, rounded
from verify.families.first_order import CELLS
from verify.families.laws import time


def area(loss_by, groups, points):
    """The mean time to the first loss in independent groups, from one group's chance of a loss by some hours."""
    logs, step = np.linspace(0, math.log(1e16), points, retstep=True)
    with np.errstate(over="ignore"):  # of a steep hazard, long after the last disk has died
        return 1 + step * np.exp(logs) @ (1 - any_of(groups, loss_by(np.exp(logs))))


@settings(
    ("3x", 1000, 1.3, 1),
    ("5+3", 400, 1.1, 2),
    ("4+2", 600, 1.0, 1),
    ("8+4", 300, 1.5, 4),
    harsh=("3x", 30, 1.2, 2),
)
def growing_backlog(code, groups, load, lanes):
    """Sets whose rebuilds queue for lanes that cannot keep up. The reference plays that queue."""
    (_, parity, width), mttf, rng = counts(code), 500_000, np.random.default_rng(1)
    disks = width * groups
    hours = rounded(load * lanes * mttf / disks)

    def life():
        now, free, whole_at = 0.0, [0.0] * lanes, [[0.0] * width for _ in range(groups)]
        while True:
            gaps, victims = rng.exponential(mttf / disks, 500), rng.integers(disks, size=500)
            for gap, disk in zip(gaps.tolist(), victims.tolist(), strict=True):
                now, group, slot = now + gap, whole_at[disk // width], disk % width
                if group[slot] <= now:
                    group[slot] = max(free[0], now) + hours
                    heapq.heapreplace(free, group[slot])
                    if sorted(group)[-parity - 1] > now:
                        return now

    lives = np.array([life() for _ in range(600)])
    keys = {"mission": "5 y", "disk.mttf": time(mttf), "rebuild.at_once": lanes, "rebuild.order": "oldest first"}
    reference = Reference(lives.mean(), lives.mean(), stats.sem(lives) / lives.mean())
    return Case(sets(code, hours, groups).keys | keys, reference, "mttdl")


@settings(("6+2", 2000, 1), ("3x", 300, 1000), ("8+3", 40, 10**6), harsh=("6+2", 30, 2))
def pool_runs_down(code, hot, groups):
    """No order arrives in time, so a group is all but safe until its spares are gone, and is lost soon after."""
    (_, parity, width), mttf = counts(code), 100_000
    delivery = rounded(3 * mttf * (hot + 3 * parity) / width)
    hours, step = np.linspace(0, delivery, 6000, retstep=True)
    runs_dry = stats.gamma.pdf(hours, hot, scale=mttf / width) * step
    lost = np.convolve(runs_dry, stats.binom.sf(parity, width, -np.expm1(-hours / mttf)))[: len(hours)]
    keys = {"mission": "5 y", "disk.mttf": time(mttf)} | array(code, 0.01, groups).keys
    keys["spares"] = {"hot": hot, "delivery": time(delivery), "per_group": True}
    return Case(keys, about(step * (np.sum(1 - any_of(groups, lost)) - 0.5), 0.002), "mttdl")


@settings(
    ("2+2", 100_000, 1e7, 1e5, 0),
    ("4+2", 1000, 2e6, 5e4, 0.05),
    ("3x", 1, 1e7, 1e5, 0.02),
    harsh=("3+1", 2, 3e4, 3000, 0.1),
)
def disks_turn_over(code, groups, sound, poor, share):
    """Slots pass slowly between sound disks and poor ones. A share of all disks is sound, or else just the first."""
    (_, parity, width), hours = counts(code), 24
    keys = {"mission": "5 y"} | array(code, hours, groups).keys
    if share:
        keys["disk.lifetime"] = laws.mixture(laws.exponential(poor), share, laws.exponential(sound)).written
    else:
        keys |= {"disk.mttf": time(poor), "disk.unlike": [{"count": width, "mttf": time(sound)}]}

    def moves(count):  # of sound disks
        yield count / sound * (1 - share), count - 1
        yield (width - count) / poor * share, count + 1
        for some in range(parity + 2):
            others = parity + 1 - some
            rates = math.comb(count, some) / sound**some * math.comb(width - count, others) / poor**others
            yield (parity + 1) * hours**parity * rates, markov.LOST

    chain = markov.explore([(stats.binom.pmf(count, width, share or 1), count) for count in range(width + 1)], moves)
    mean = area(np.vectorize(lambda hours: markov.loss_probability(*chain, hours)), groups, 300)
    return Case(keys, about(mean, 0.005 + 3 * width * hours / poor), "mttdl")


@settings(
    ("6+2", 10**6, laws.weibull(40, 5 * YEAR)),
    ("3x", 10**7, laws.lognormal(4 * YEAR, 0.3)),
    ("8+3", 10**4, laws.mixture(laws.exponential(1e7), 0.02, laws.uniform(20_000, 20_010))),
    harsh=("4+2", 3, laws.weibull(4, YEAR)),
)
def cliff(code, groups, life):
    """Nothing is repaired, and the first of very many groups is lost at nearly the same age every time."""
    _, parity, width = counts(code)
    keys = {"mission": "1 y", "layout.code": code, "layout.groups": groups, "rebuild.policy": "none"}
    mean = area(lambda hours: stats.binom.sf(parity, width, 1 - life.survival(hours)), groups, 200_000)
    return Case(keys | {"disk.lifetime": life.written}, about(mean, 0.001), "mttdl")


@settings(
    (array("6+2", 4, 50_000), laws.weibull(10, 5 * YEAR)),
    (array("2x", 2, 3000), laws.uniform(4 * YEAR, 6 * YEAR)),
    (array("4+2", 4, 300_000), laws.lognormal(5 * YEAR, 0.15)),
    harsh=(array("3+1", 40, 30), laws.weibull(5, 5 * YEAR)),
)
def waves_of_wear(system, life):
    """Disks wear out together, and so do their replacements. The first loss comes with one of these waves."""
    horizon = 16 * life.mean_until(1e7)
    failing, down = failures(life.survival, 0, horizon, system.hours)
    entries, slack = system.entries(failing, down), 0.005 + 3 * system.disks * down.max()

    def mean(factor):
        survival, settled = np.exp(-factor * np.cumsum(entries)), factor * entries[-CELLS // 16 :].mean()
        return float(survival.sum() + survival[-1] / settled) * horizon / CELLS

    keys = {"mission": "5 y", "disk.lifetime": life.written} | system.keys
    return Case(keys, Reference(mean(1 + slack), mean(1 / (1 + slack))), "mttdl")
