"""Means over uncertain inputs, where the risk lies in a spike, behind a step, or in a corner."""

import numpy as np
from scipy import stats
from verify.families import laws
from verify.families.aimed.systems import array, counts, sets, settings
from verify.families.draws import YEAR, Case, about, within
from verify.families.laws import time


def ranging(low, high):
    """A range of hours as a scenario writes it, and equally likely values from it."""
    shares = (np.arange(20_000) + 0.5) / 20_000
    return f"{time(low)}..{time(high)}", low * (high / low) ** shares if low else high * shares


def bursting(usual, age, hours, hazard):
    """A life with a steady rate, but for so much hazard in the hours after one age."""
    return laws.piecewise([0, age, age + hours], [usual, hazard / hours, usual])


@settings(
    (array("4+1", 6), 32_768, 24, 1000, 10 * YEAR),
    (array("8+3", 12, 4), 9000, 500, 0, 5 * YEAR),
    (sets("3x", 8, 2), 26_000, 100, 100, 6 * YEAR),
    harsh=(array("9+1", 12, 400), 3000, 400, 1000, 8000),
)
def burst_at_some_age(system, age, hours, youngest, oldest):
    """One disk in 200 dies at a set age, which a short mission holds only if the disks start just below it."""
    life, mission, (written, starts) = bursting(2e-7, age, hours, 0.005), 1500, ranging(youngest, oldest)
    ages = np.arange(0, oldest + mission + 1, 0.5)
    hazard = -np.log(life.survival(ages))
    down = hazard[1:] - np.diff(hazard) / 2 - np.interp(ages[1:] - 0.25 - system.hours, ages, hazard)
    so_far = np.r_[0, np.cumsum(system.entries(np.diff(hazard), down))]
    entries = np.interp(starts + mission, ages, so_far) - np.interp(starts, ages, so_far)
    keys = {"mission": time(mission), "disk.lifetime": life.written, "uncertain": {"disk.age": written}}
    slack = 0.005 * (system.parity + 2) + 2 * system.disks * down.max() + system.hours / mission + entries.max()
    return Case(system.keys | keys, within(entries.mean(), slack))


@settings((300, 4 * YEAR), (1000, 8 * YEAR), harsh=(1000, 2 * YEAR, 0.08, 600))
def bursts_coincide(burst, oldest, hazard=0.01, hours=12):
    """One disk of a mirror meets its burst in mid-mission. The other does so at that time only for a few ages."""
    usual, mission, age = 1e-8, YEAR // 2, 1.5 * YEAR
    keys = {"mission": time(mission), "disk.lifetime": bursting(usual, age, burst, hazard).written}
    keys |= {"disk.unlike": [{"age": time(age - mission / 2)}], "uncertain": {"disk.age": ranging(0, oldest)[0]}}
    entries = 2 * hours * (usual + hazard / oldest) * (usual * mission + hazard)
    return Case(array("2x", hours).keys | keys, within(entries, 0.005 + 2 * hazard))


def shifted(location):
    """Infant mortality that sets in at some age."""
    life = laws.weibull(0.4, 1e9)
    return laws.Law(life.written | {"location": time(location)}, lambda age: life.survival(max(age - location, 0)))


@settings(
    ("6+2", "location", shifted, YEAR, 20 * YEAR, 5 * YEAR),
    ("3x", "scale", lambda scale: laws.weibull(30, scale), 4.6 * YEAR, 100 * YEAR, 4 * YEAR),
    ("4+2", "low", lambda low: laws.uniform(low, 1000 * YEAR), 0.95 * YEAR, 50 * YEAR, YEAR),
    harsh=("3x", "scale", lambda scale: laws.weibull(5, scale), YEAR, 10 * YEAR, 2 * YEAR),
)
def edge_of_a_life(code, parameter, life, least, most, age):
    """Nothing is repaired. Unless a parameter puts the disks' deaths into the mission, only channels fail."""
    (_, parity, width), mission, channel = counts(code), 1000, 1e8
    written, values = ranging(least, most)
    alive = np.array([law.survival(age + mission) / law.survival(age) for law in map(life, values)])
    keys = {"mission": time(mission), "layout.code": code, "rebuild.policy": "none", "disk.age": time(age)}
    keys |= {"disk.lifetime": life(most / 2).written, "channel.lifetime": laws.exponential(channel).written}
    chance = stats.binom.sf(parity, width, 1 - alive * np.exp(-mission / channel)).mean()
    return Case(keys | {"uncertain": {f"disk.lifetime.{parameter}": written}}, about(chance, 0.01))


@settings(
    ("8+3", 5e5, 1e9, {6: 99_999, 600: 1}),
    ("10+6", 2e5, 1e10, {2: 900, 20: 99, 200: 1}),
    harsh=("4+1", 30_000, 1e6, {20: 9, 200: 1}),
)
def rare_corner(code, shortest, longest, weights):
    """The risk is that of the shortest lives of a wide range together with a rebuild time that is seldom drawn."""
    (written, lives), mission, hours = ranging(shortest, longest), 5 * YEAR, np.array(list(weights))
    system, down = array(code, min(weights)), hours[:, None] / lives
    entries = system.entries(mission / lives, down) * np.array(list(weights.values()))[:, None] / sum(weights.values())
    later = 2 * system.disks * down + system.parity * hours[:, None] / mission + system.entries(mission / lives, down)
    rebuilds = {"values": list(map(time, weights)), "weights": list(weights.values())}
    keys = {"mission": time(mission), "disk.mttf": time(longest)}
    keys["uncertain"] = {"disk.mttf": written, "rebuild.time": rebuilds}
    return Case(system.keys | keys, within(entries.sum() / len(lives), 0.005 + np.average(later, weights=entries)))
