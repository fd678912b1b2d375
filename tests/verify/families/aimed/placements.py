"""Placements that differ in risk, and ones that must not be forgotten because the same disks are lost again."""

import math
from collections import Counter
from itertools import product

import numpy as np
from scipy import stats
from verify.families import laws
from verify.families.aimed.systems import (
    INSIDE,
    MISSION,
    counts,
    declustered,
    delayed,
    enclosures,
    lost_every,
    placed,
    settings,
)
from verify.families.closed_forms import any_of, overlap_chance
from verify.families.draws import TB, Case, about, within
from verify.families.laws import time


def crowds(width, count, size):
    """The chance of each way in which a group on random parts may spread over `count` enclosures of `size` parts."""
    spreads = {(): 1.0}
    for taken in range(width):
        before, spreads, free = spreads, Counter(), count * size - taken
        for spread, chance in before.items():
            spreads[(1, *spread)] += chance * (count - len(spread)) * size / free
            for place, crowd in enumerate(spread):
                grown = sorted((*spread[:place], crowd + 1, *spread[place + 1 :]))
                spreads[tuple(grown)] += chance * (size - crowd) / free
    return +spreads


def scattered(level, count, size, code, groups):
    """Groups that are placed with no regard to these enclosures."""
    placement = {"domain": INSIDE[level], "groups": groups}
    return {"mission": time(MISSION), "layout.code": code, "placement": placement} | enclosures(level, count, size)


@settings(
    ("host", 40, 2, "2x", 50),
    ("host", 30, 4, "3+1", 18),
    ("rack", 50, 2, "2+1", 2),
    ("rack", 12, 3, "2x", 64),
    harsh=("host", 12, 2, "2x", 12, 5000, 20),
)
def fatal_crowds(level, count, size, code, groups, mttf=500_000, hours=0.5):
    """Single parity. A placement with two shards of a group in one enclosure dies early, and the others very late."""
    width, whole = counts(code)[2], 10 * mttf
    keys = scattered(level, count, size, code, groups) | delayed(hours)
    keys |= lost_every(INSIDE[level], mttf) | lost_every(level, whole)
    overlaps = 0.0
    for (some, life), (others, other_life) in product([(size, mttf), (1, whole)], repeat=2):
        pairs = count * (count - 1) * some * others
        overlaps += pairs * any_of(groups, width * (width - 1) / pairs) * hours / life / other_life
    crowded = np.arange(groups + 1)
    chances = stats.binom.pmf(crowded, groups, 1 - crowds(width, count, size)[(1,) * width])
    rates = overlaps + count * any_of(crowded, 1 / count) / whole
    return Case(keys, about(chances @ (1 / rates), 0.02 + 3 * width * hours / mttf), "mttdl")


@settings(("host", 60, 20), ("host", 100, 200), ("rack", 40, 3), harsh=("host", 12, 4, 3000, 30))
def lesser_crowds(level, count, groups, mttf=500_000, hours=24):
    """Three copies, in enclosures of two parts. No crowd is fatal, but one makes its placement far riskier."""
    whole = 10 * mttf
    keys = scattered(level, count, 2, "3x", groups) | delayed(hours)
    keys |= lost_every(INSIDE[level], mttf) | lost_every(level, whole)
    either, crowded = 1 / mttf + 1 / whole, np.arange(groups + 1)
    apart, together = 3 * hours**2 * either**3, (2 * hours / whole + 3 * (hours / mttf) ** 2) * either
    chances = stats.binom.pmf(crowded, groups, crowds(3, count, 2)[1, 2])
    mean = chances @ (1 / (crowded * together + (groups - crowded) * apart))
    return Case(keys, about(mean, 0.01 + 6 * hours * either + groups / math.comb(count, 3)), "mttdl")


def shocked(keys, shock, shocks, groups, spreads, fatal_chance, slack):
    """Only shocks do harm, and it is mended at once. Groups seldom share a fate, which the slack allows for."""
    keys |= {"disk.afr": 0, "rebuild.time": "0.01 s", "shock": shock | {"every": time(MISSION / shocks)}}
    one_group = sum(chance * -math.expm1(-shocks * fatal_chance(spread)) for spread, chance in spreads.items())
    return Case(keys, about(any_of(groups, one_group), 0.005 + slack))


@settings(
    ("host", 60, 4, "3x", "disks", 40, 0.8, 10),
    ("host", 40, 8, "8+3", "disks", 30, 0.6, 20),
    ("rack", 30, 3, "3x", "hosts", 16, 0.5, 40),
    ("rack", 50, 5, "6+3", "disks", 100, 0.9, 5),
    harsh=("rack", 10, 3, "3x", "hosts", 10, 0.6, 10),
)
def shocks_return(level, count, size, code, kills, groups, kill, shocks):
    """Each host or rack has many shocks, which can be fatal only to the rare group that crowds into it."""
    _, parity, width = counts(code)
    spreads = crowds(width, count, size)
    crowded = groups * sum(chance for spread, chance in spreads.items() if spread[-1] > parity)

    def fatal_chance(spread):
        return stats.binom.sf(parity, spread, kill).sum()

    shock = {"kill_probability": kill, "within": level, "kills": kills}
    keys = scattered(level, count, size, code, groups)
    return shocked(keys, shock, shocks, groups, spreads, fatal_chance, crowded / count)


@settings(
    (30, 2, "2x", 2, 0.004, 1000),
    (40, 3, "3x", 3, 0.004, 1000),
    (60, 4, "2+2", 1, 0.01, 300),
    harsh=(20, 2, "2x", 2, 0.01, 300),
)
def shocks_find_the_crowd(hosts, disks, code, groups, kill, shocks):
    """The whole cluster has so many shocks that each host dies in several, while two seldom die together."""
    _, parity, width = counts(code)

    def fatal_chance(spread):
        fates = [dead for dead in product((0, 1), repeat=len(spread)) if np.dot(dead, spread) > parity]
        return sum(kill ** sum(dead) * (1 - kill) ** dead.count(0) for dead in fates)

    keys, shock = scattered("host", hosts, disks, code, groups), {"kill_probability": kill, "kills": "hosts"}
    slack = (groups - 1) * width * (kill + width / hosts**2)
    return shocked(keys, shock, shocks, groups, crowds(width, hosts, disks), fatal_chance, slack)


@settings(
    ("3x", 75, 10, 0.001, 50),
    ("4+2", 60, 26, 0.0005, 200),
    harsh=("3x", 30, 30, 0.02, 20),
)
def shocks_on_stripes(code, disks, units, kill, shocks):
    """A declustered array under many shocks, with about as many stripes as the kernel keeps, or with more."""
    data, parity, width = counts(code)
    stripes, dead = disks * units // width, np.arange(disks + 1)
    is_lost = overlap_chance(np.arange(parity + 1, width + 1), disks, dead[:, None], width).sum(axis=1)
    fatal = stats.binom.pmf(dead, disks, kill) @ any_of(stripes, is_lost)
    chance, share = -math.expm1(-shocks * fatal), stats.binom.sf(parity, width, kill) / fatal
    keys = {"mission": time(MISSION), "layout.code": code, "layout.disks": disks, "rebuild.time": "0.1 s"}
    keys |= {"disk.afr": 0, "disk.capacity": f"{4 * units} KiB"}
    keys["shock"] = {"every": time(MISSION / shocks), "kill_probability": kill}
    sizes = {"bytes_lost": about(share * stripes * data * 4096, 0.01), "nomdl": about(chance * share * TB, 0.01)}
    return Case(keys, about(chance, 0.01), beside=sizes)


@settings(
    (declustered("2x", 10, 600), 0.9, 1e7),
    (declustered("3+1", 10, 1200), 0.8, 1e8),
    (placed("2x", 10, 300, 2, 160_000), 0.9, 1e8),
    harsh=(declustered("2x", 10, 40), 0.8, 1e5),
)
def flapping_slots(system, share, mttf):
    """Most new disks die just after their rebuild, so the same two slots are down together time and again.

    The gaps are shorter than a rebuild. Two slots therefore meet if their whole spells of trouble do.
    """
    life = laws.mixture(laws.exponential(mttf), share, laws.uniform(1.2 * system.hours, 1.8 * system.hours))
    spell = system.hours * (1 + 1.5 * share / (1 - share))
    keys = {"mission": time(MISSION), "disk.lifetime": life.written, "disk.age": time(2 * system.hours)} | system.keys
    slack = 0.005 + 3 * spell * (1 / MISSION + system.disks / mttf)
    return Case(keys, within(system.entries(MISSION / mttf, spell / mttf), slack))
