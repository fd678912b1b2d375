"""Losses whose probability comes from one route, and whose bytes come from another that is far rarer."""

import math

import numpy as np
from scipy import stats
from verify.families.aimed.systems import MISSION, array, counts, covered, delayed, moments, sets, settings
from verify.families.draws import TB, YEAR, Case, about, rounded, within
from verify.families.laws import time

CAPACITY = 12 * TB
SCRUBS = 730  # hours apart


def sized(keys, entries, share, usable, slack, **others):
    """From the expected entries into a fatal state, and the share of all data that they are expected to lose."""
    sizes = {"nomdl": about(share * TB, slack + entries), "bytes_lost": about(share * usable / entries, slack)}
    return Case(
        {"mission": time(MISSION), "disk.capacity": "12 TB"} | keys, within(entries, slack), beside=sizes | others
    )


@settings(
    (array("4+1", 12), 2e6, 1e-15, None),
    (array("12+3", 30, 20), 1e6, 3e-15, None),
    (array("8+2", 20), 1e6, 0, 5 * YEAR),
    (sets("4+2", 16), 1e6, 1e-14, None),
    (sets("6+3", 24, 4), 1e6, 0, 2 * YEAR),
    harsh=(array("3+2", 150), 40_000, 3e-15, 8 * YEAR),
)
def behind_unreadable_units(system, mttf, per_bit, latent_every):
    """With m slots down, an unreadable unit loses one stripe, and the far rarer next failure loses terabytes.

    That is the whole of a set, and of an array what its oldest rebuild has not reached.
    """
    (data, parity, width), hours, is_array = counts(system.code), system.hours, "cluster" not in system.keys
    groups, keys = system.groups, system.keys | {"disk.mttf": time(mttf), "errors.per_bit_read": per_bit}
    slack = 0.01 + 3 * width * hours / mttf + (parity + 1) * hours / MISSION
    if latent_every:
        keys |= {"errors.latent_every": time(latent_every), "scrub.interval": time(SCRUBS)}
        slack += is_array * width * SCRUBS / mttf / 2  # an earlier rebuild cleans the disks too
    latent = data / (latent_every or math.inf)

    # In shares of a rebuild: what the oldest has left when the m-th slot goes down, and the time since then.
    left = moments(1)[:, None] if parity > 1 else np.ones((1, 1))
    weights = (parity - 1) * (1 - left) ** (parity - 2) / len(left) if parity > 1 else left
    ages = moments(SCRUBS) if is_array else np.array([SCRUBS / 2])
    clean = np.exp(-latent * left * ages).mean(axis=1, keepdims=True)

    def lasts(since):
        return clean * np.exp(-since * (data * 8 * CAPACITY * per_bit + latent * hours * (left - since / 2)))

    since = left * moments(1)
    by_disks = weights * data * hours / mttf * lasts(since) * left / since.shape[1]
    by_units = float(np.sum(weights * (1 - lasts(left))))
    exposures = groups * math.comb(width, parity) * parity * (hours / mttf) ** parity * MISSION / hours
    share = exposures / groups * (np.sum(by_disks * (left - since if is_array else 1)) + by_units * 4096 / CAPACITY)
    entries = exposures * (by_units + by_disks.sum())
    others_down = 0 if is_array else groups * width * hours / mttf  # in a cluster, a failure is then not lone
    per_failure = about(entries * mttf / MISSION / groups / width, slack + others_down)
    return sized(keys, entries, share, groups * data * CAPACITY, slack, per_failure=per_failure)


@settings(
    ("2x", 4, 50, 10**6, 0.1),
    ("3x", 5, 100, 10**9, 2),
    ("4+2", 8, 20, 4000, 6),
    harsh=("2x", 3, 4, 100, 100, 2e5),
)
def racks_carry_the_bytes(code, racks, disks, groups, hours, mttf=4e6):
    """Most losses are of a few groups on failed disks. Most bytes go when racks burn together."""
    (data, parity, width), rack_life = counts(code), mttf / 2
    keys = {"cluster": {"racks": racks, "hosts": racks, "disks_per_host": disks}, "layout.code": code} | delayed(hours)
    keys |= {"placement": {"domain": "rack", "groups": groups}, "disk.mttf": time(mttf)}
    keys["rack.destroyed_every"] = time(rack_life)
    fatal, overlaps = parity + 1, MISSION * (parity + 1) * hours**parity
    entries = overlaps * sum(
        math.comb(fatal, failed)
        * covered(math.comb(racks, fatal) * disks**failed, code, groups)
        / (mttf**failed * rack_life ** (fatal - failed))
        for failed in range(fatal + 1)
    )
    share = overlaps * math.comb(width, fatal) * (1 / mttf + 1 / rack_life) ** fatal
    slack = 0.01 + 2 * racks * hours * (disks / mttf + 1 / rack_life)
    return sized(keys, entries, share, racks * disks * CAPACITY * data / width, slack)


@settings(("8+2", 100, 0.2, 6), ("3x", 200, 0.1, 4), harsh=("3+1", 20, 0.4, 60, 1e5))
def a_shock_carries_the_bytes(code, disks, kill, hours, mttf=1e6):
    """Failed disks share few stripes of a declustered array. A very rare shock loses ten times their bytes."""
    (data, parity, width), overlaps = counts(code), MISSION / mttf * (hours / mttf) ** counts(code)[1]
    by_disks, of_a_shock = overlaps * math.comb(width, parity + 1), stats.binom.sf(parity, width, kill)
    every = rounded(MISSION * of_a_shock / by_disks / 10)
    keys = {"layout.code": code, "layout.disks": disks, "disk.mttf": time(mttf), "rebuild.time": time(hours)}
    keys["shock"] = {"every": time(every), "kill_probability": kill}
    entries = overlaps * (parity + 1) * math.comb(disks, parity + 1)
    entries += MISSION / every * stats.binom.sf(parity, disks, kill)
    share, slack = by_disks + MISSION / every * of_a_shock, 0.01 + 3 * disks * hours / mttf
    return sized(keys, entries, share, disks * CAPACITY * data / width, slack)


@settings(
    ("4+2", 2, 12, 10**7, 0.3, 1e9),
    ("6+3", 3, 20, 10**8, 0.02, 1e7),
    harsh=("4+2", 2, 5, 200, 0.3, 1e6),
)
def the_rest_of_a_shock(code, per_host, hosts, groups, kill, every):
    """Shocks destroy hosts, each with several shards of a group. All that one destroys counts towards the size."""
    data, parity, width = counts(code)
    keys = {"cluster": {"hosts": hosts, "disks_per_host": 4}, "layout.code": code, "disk.afr": 0}
    keys |= {"placement": {"per_domain": per_host, "groups": groups}, "rebuild.time": "1 s"}
    keys["shock"] = {"every": time(every), "kill_probability": kill, "kills": "hosts"}
    entries, share = MISSION / every * stats.binom.sf(parity // per_host, [hosts, width // per_host], kill)
    return sized(keys, entries, share, 4 * hosts * CAPACITY * data / width, 0.002)
