"""What the chain and the formulas share: what a scenario has beyond exponential failures and rebuilds, and chances."""

import math
from functools import lru_cache

import numpy as np

from ..scenario.arrays.model import ArrayScenario
from ..scenario.distributions import Distribution, Exponential, Floats, Gamma, Mixture, Piecewise, Weibull
from ..scenario.model import Scenario
from .prediction import NotApplicable

# What a formula may or may not cover.
AGEING = "ageing"
DURATIONS = "durations"
STRESS = "stress"
WAITS = "waits for spares"
READ_ERROR_RATE = "read errors"
READ_ERRORS = "read errors by the bit"
LATENT_ERRORS = "latent errors"
UNBES = "UNBEs"
REQUESTS = "requests"
CRASHES = "controller crashes"
SHOCKS = "shocks"
DECLUSTERING = "declustering"


def is_exponential(duration: Distribution) -> bool:
    """Whether the duration has no memory, under whatever name it was given."""
    match duration:
        case Exponential() | Weibull(shape=1, location=0) | Gamma(shape=1):
            return True
        case Piecewise(rates=rates):
            return len(set(rates)) == 1
        case Mixture(parts=parts):
            return all(map(is_exponential, parts)) and len({part.mean for part in parts}) == 1
    return False


def features(scenario: ArrayScenario) -> set[str]:
    disk, errors, scrub = scenario.disk, scenario.errors, scenario.scrub
    repaired, latent = is_repaired(scenario), errors.latent_every < math.inf
    durations = [scenario.rebuild.time, scenario.spares.delivery if scenario.spares else None] if repaired else []
    durations += [scrub.interval, scrub.delay] if scrub and latent else []
    present = {
        AGEING: not all(is_exponential(life) for life in (disk.lifetime, scenario.channel) if life),
        DURATIONS: any(time.mean and not is_exponential(time) for time in durations if time),
        STRESS: disk.degraded_stress != 1 or (repaired and disk.rebuild_stress != 1),
        WAITS: repaired and scenario.spares,
        READ_ERROR_RATE: repaired and errors.rebuild_read_every < math.inf,
        READ_ERRORS: repaired and errors.per_bit_read,
        LATENT_ERRORS: latent,
        UNBES: errors.per_unit_write and writes_per_hour(scenario),
        REQUESTS: scenario.workload and scenario.workload.rate,
        CRASHES: scenario.controller and (repaired or scenario.has_write_hole),
        SHOCKS: scenario.shock and scenario.shock.kill_probability,
        DECLUSTERING: scenario.layout.declustered,
    }
    return {feature for feature, is_there in present.items() if is_there}


def suits_formulas(scenario: Scenario) -> bool:
    """They are all for one system that starts healthy, with disks that are alike and do fail."""
    if scenario.kind == "composite":
        return False
    return not (scenario.start.is_amiss or scenario.unlike_lives or scenario.disk.never_fails)


def is_repaired(scenario: ArrayScenario) -> bool:
    """Whether there can be a rebuild."""
    return scenario.rebuild.policy != "none" and scenario.layout.parity > 0


def is_one_stripe(scenario: ArrayScenario) -> bool:
    """Whether a group is a single block of fragments."""
    return scenario.stripes == 1 and scenario.layout.disks == scenario.layout.width


def writes_per_hour(scenario: ArrayScenario) -> float:
    """To one group."""
    return scenario.workload.rate * scenario.workload.write_fraction if scenario.workload else 0.0


def failure_rate(scenario: ArrayScenario, stress: float = 1.0) -> float:
    """Of a disk or its channel, as if both were exponential with their mean lives."""
    return stress / scenario.disk.lifetime.mean + (1 / scenario.channel.mean if scenario.channel else 0.0)


def rebuild_hours(scenario: ArrayScenario) -> float:
    """The mean time of a rebuild, for a formula that needs one."""
    if not is_repaired(scenario) or scenario.rebuild.time is None:
        raise NotApplicable("it needs failed disks to be rebuilt")
    return scenario.rebuild.time.mean


@lru_cache(maxsize=256)
def binomial(trials: int, chance: float) -> Floats:
    """The chance of each number of hits, from none to all. A sum over its tail keeps the digits that 1 − x loses."""
    hits = np.arange(trials + 1)
    if chance in (0, 1):
        return np.asarray(hits == trials * chance, dtype=float)
    log_ways = np.concatenate(([0.0], np.cumsum(np.log((trials - hits[:-1]) / hits[1:]))))
    return np.asarray(np.exp(log_ways + hits * math.log(chance) + (trials - hits) * math.log1p(-chance)))


def more_than(most: int, trials: int, chance: float) -> float:
    """The chance of more than `most` hits."""
    return min(float(binomial(trials, chance)[most + 1 :].sum()), 1.0)


def any_of(trials: float, chance: float) -> float:
    """The chance of at least one hit."""
    return -math.expm1(trials * math.log1p(-chance)) if chance < 1 else float(trials > 0)


def shared_stripes(scenario: ArrayScenario, disks: int) -> float:
    """The mean number of stripes that have a unit on each of so many given disks of a group."""
    layout = scenario.layout
    return scenario.stripes * math.prod((layout.width - taken) / (layout.disks - taken) for taken in range(disks))
