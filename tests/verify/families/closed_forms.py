"""Exact references for systems in which either the disks are never repaired or only the units ever go bad."""

import math

import numpy as np
from scipy import special, stats
from verify.families import laws, markov
from verify.families.draws import YEAR, Case, exactly, of_one_size, rounded
from verify.families.laws import time


def any_of(count, chance):
    """The chance that any of so many independent things happens."""
    return -np.expm1(count * np.log1p(-np.minimum(chance, 1 - 1e-16)))


def overlap_chance(overlap, disks, down, width):
    """The chance that `width` random disks include so many of those that are down. SciPy's hypergeom is too slow."""
    return special.comb(down, overlap) * special.comb(disks - down, width - overlap) / special.comb(disks, width)


def no_repair(draw):
    """Ageing disks and channels, shocks and latent errors, on any layout. Only the state at the end matters."""
    data, parity = draw.wide_code() if draw.chance(0.3) else draw.code(2, 3, 4, 5)
    width, mission, mttf = data + parity, draw.one_of(730, 2190, YEAR), draw.mttf()
    disks, groups = draw.one_of(width, width, 2 * width, width + 100), draw.groups(1, 1, 10)
    units = draw.one_of(1, 10, 100, 10**9)
    life, age = draw.life(mttf), draw.one_of(0, 0, YEAR)
    keys = {"mission": time(mission), "layout.code": f"{data}+{parity}", "layout.disks": disks, "layout.groups": groups}
    keys |= {"disk.lifetime": life.written, "disk.age": time(age), "disk.capacity": f"{4 * units} KiB"}
    keys["rebuild.policy"] = "none"
    alive, bad, shocks, kill = life.survival(age + mission) / life.survival(age), 0.0, 0.0, 0.0
    routes = draw.some_of(draw.one_of(1, 2, 3), "channel", "shocks", "latent")
    if "channel" in routes:
        channel = draw.life(3 * mttf)
        keys["channel.lifetime"] = channel.written
        alive *= channel.survival(age + mission) / channel.survival(age)
    if "shocks" in routes:
        kill = min(rounded((1 - alive) * draw.between(1, 10)), 0.3)
        every = min(rounded(mission * (1 + kill / (1 - alive)) ** (parity + 1) / draw.rivalry()), 1e19)
        keys |= {"shock.every": time(every), "shock.kill_probability": kill}
        shocks = mission / every
    if "latent" in routes:
        every = rounded(mission / (1 - alive) / draw.rivalry())
        keys["errors.latent_every"] = time(every)
        bad = -math.expm1(-mission / every / units)

    dead, overlap, count = np.arange(disks + 1)[:, None], np.arange(width + 1), np.arange(40)
    ruined = np.where(overlap > parity, 1, stats.binom.sf(parity - overlap, width - overlap, bad))
    stripe_is_lost = overlap_chance(overlap, disks, dead, width) @ ruined
    deaths = stats.binom.pmf(dead, disks, 1 - alive * (1 - kill) ** count)  # by the number of shocks
    group_is_lost = any_of(disks * units // width, stripe_is_lost) @ deaths
    return Case(keys, exactly(stats.poisson.pmf(count, shocks) @ any_of(groups, group_is_lost)))


def bad_units_meet(draw):
    """Latent errors and UNBEs on disks that never fail. Between regular scrubs, each stripe is a small chain."""
    data, parity = draw.code(1, 2, 3)
    stripes, interval, passes = draw.one_of(10, 1000, 10**6), draw.one_of(168, 730, 2190), draw.one_of(4, 12)
    latent_every = rounded(interval * (data + parity) / draw.between(0.01, 3) / draw.harshness)
    rate, share = rounded(stripes * data / interval * draw.between(0.1, 10)), draw.one_of(0.1, 0.5, 0.9)
    unbe = rounded(draw.rivalry() * data / latent_every / (rate * share) / (1 + parity))
    latent, requests = 1 / latent_every / stripes, rate / stripes / data  # on one unit

    def moves(state):
        bad_data, bad_parity = state
        after = [((data - bad_data) * latent, (bad_data + 1, bad_parity))]
        after += [((parity - bad_parity) * latent, (bad_data, bad_parity + 1))]
        after += [(bad_data * requests * (1 - share), (bad_data - 1, bad_parity))]
        for targets, others in ((bad_data, bad_data - 1), (data - bad_data, bad_data)):
            for spoilt, chance in enumerate((1 - unbe, unbe)):
                for count in range(parity + 1):
                    ways = math.comb(parity, count) * unbe**count * (1 - unbe) ** (parity - count)
                    after.append((targets * requests * share * chance * ways, (others + spoilt, count)))
        return [(rate, markov.LOST if sum(state) > parity else state) for rate, state in after]

    chance = markov.loss_probability(*markov.explore([(1.0, (0, 0))], moves), interval)
    keys = {"mission": time(interval * passes), "layout.code": f"{data}+{parity}", "rebuild.policy": "none"}
    keys |= {"disk.lifetime": laws.weibull(10, 1e12).written, "disk.capacity": f"{4 * stripes} KiB"}
    keys |= {"workload.rate": f"{rate:g}/h", "workload.write_fraction": share, "errors.per_unit_write": min(unbe, 1)}
    keys |= {"errors.latent_every": time(latent_every), "scrub.interval": time(interval)}
    chance = any_of(stripes * passes, chance) if unbe < 1 else 1
    return Case(keys, exactly(chance), beside=of_one_size(chance, 4096 * data, 4096 * data * stripes))
