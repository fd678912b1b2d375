"""References that add up, route by route, how often a system is expected to enter a fatal state.

That number is at least the chance of a loss. It counts a second entry that follows on the first, so the lower end of
each range takes off a generous allowance for those.
"""

import math

import numpy as np
from scipy import fft, stats
from verify.families import laws
from verify.families.closed_forms import overlap_chance
from verify.families.draws import MOST_SLACK, YEAR, Case, Unsuitable, about, from_entries, rounded
from verify.families.laws import time

CELLS = 2**15  # into which a mission is cut
ROUNDING = 0.01  # the error that is allowed for cutting time into cells


def slot_history(survival, age, rebuild, mission):
    """In each cell of time, the chance that a slot fails while healthy, and the chance that it is not healthy."""
    step = mission / CELLS

    def transform(values):
        return fft.rfft(values, 2 * CELLS)

    def convolved(one, other):
        return np.maximum(fft.irfft(one * other)[:CELLS], 0)

    def by_lag(values):  # from eighths of cells to whole lags, given that an event lies anywhere in its cell
        return np.convolve(values, np.r_[1:16:2, 15:0:-2] / 16)[7::8][:CELLS]

    first = -np.diff(survival(age + step * np.arange(CELLS + 1))) / survival(age)
    edges = step / 8 * np.arange(8 * CELLS + 1)
    alive, unfinished = survival(edges), rebuild.survival(edges[1:] - step / 16)
    deaths = transform(by_lag(-np.diff(alive)))
    failures = generation = first
    while generation.sum() > 1e-4 * first.sum():
        generation = convolved(transform(generation), deaths)
        failures = failures + generation
    failures = transform(failures)
    when_healthy = first + convolved(failures, transform(by_lag(-np.diff(alive) * (1 - unfinished))))
    return when_healthy, convolved(failures, transform(by_lag((alive[1:] + alive[:-1]) / 2 * unfinished) / 8))


def overlapping_rebuilds(draw):
    """Any life and any rebuild time, so that bursts of failures compete with the tail of slow rebuilds."""
    (data, parity), mission, mttf = draw.code(2, 3, 4), draw.mission(), draw.mttf()
    life, age, rebuild = draw.life(mttf), draw.one_of(0, 0, YEAR), draw.duration(draw.between(16, 100))
    return _overlaps(draw, data, parity, draw.groups(1, 10, 1000), mission, mttf, life, age, rebuild)[0]


def ample_pool(draw):
    """The same in a fleet whose spares all but never run out. They only multiply the classes that the pilot meets."""
    (data, parity), mission, mttf = draw.code(3, 4, 5, 6), draw.mission(), draw.mttf()
    life, rebuild, groups = draw.steady_life(mttf), draw.duration(draw.between(16, 100)), draw.groups(5, 20, 50)
    case, highest_rate = _overlaps(draw, data, parity, groups, mission, mttf, life, 0, rebuild)
    longest = draw.between(48, 240)
    delivery = draw.one_of(laws.fixed(longest), laws.uniform(longest / 4, longest))
    hot = parity + int(stats.poisson.isf(1e-9, highest_rate * longest))
    return case._replace(keys=case.keys | {"spares.hot": hot, "spares.delivery": delivery.written})


def _overlaps(draw, data, parity, groups, mission, mttf, life, age, rebuild):
    """The case, and the highest rate of failures among all its disks."""
    disks = data + parity
    keys = {"mission": time(mission), "layout.code": f"{data}+{parity}", "layout.groups": groups}
    keys |= {"disk.lifetime": life.written, "disk.age": time(age), "rebuild.time": rebuild.written}
    parts = [life]
    if draw.chance(0.3):
        parts.append(draw.life(3 * mttf))
        keys["channel.lifetime"] = parts[1].written

    def survival(hours):
        return math.prod(part.survival(hours) for part in parts)

    fails, down = slot_history(survival, age, rebuild, mission)
    entries = disks * fails * stats.binom.pmf(parity, disks - 1, down)

    # An entry is not the first if the slot that makes it has just been rebuilt, or if other slots have failed and been
    # rebuilt since `staying` of those that are down went down.
    lags = np.arange(CELLS)
    ahead = np.cumsum(rebuild.survival(mission * (lags[::-1] + 0.5) / CELLS))[::-1]
    older = ahead / ahead[0]  # the chance that a slot that is down has been so for longer than a lag
    dies_young = -np.diff(survival(mission * np.arange(CELLS + 1) / CELLS)) @ older**parity
    window, so_far = (older > 0.1).sum(), np.cumsum(fails)
    rate = np.maximum(fails, (so_far - so_far[np.maximum(lags - window, 0)]) / window)  # now or lately
    repeats = dies_young + sum(
        math.comb(parity, staying) * (older**staying).sum() * disks * rate * (disks * down) ** (parity - staying)
        for staying in range(1, parity + 1)
    )
    fewest = entries @ np.maximum(1 - 2 * repeats, 0)
    reference = from_entries(groups * fewest * (1 - ROUNDING), groups * entries.sum() * (1 + ROUNDING))
    return Case(keys, reference), groups * disks * rate.max() * CELLS / mission


def unreadable_units(draw):
    """Failed disks against read errors, latent errors and the write hole, also on few declustered stripes."""
    (data, parity), mission, mttf, hours = draw.code(1, 2, 2, 3, 3, 4), draw.mission(), draw.mttf(), draw.between(8, 48)
    width, life = data + parity, draw.steady_life(mttf)
    disks, groups = draw.one_of((width, 1), (width, 20), (4 * width, 1), (200, 1), (500, 1))
    units = draw.one_of(100, 10**4, 4 * 10**9) if disks > width else 4 * 10**9
    stripes, unit = disks * units // width, 16 * 10**12 // units
    keys = {"mission": time(mission), "layout.code": f"{data}+{parity}", "layout.disks": disks, "layout.groups": groups}
    keys |= {"disk.lifetime": life.written, "disk.capacity": "16 TB", "disk.unit": f"{unit} B"}
    keys["rebuild.time"] = time(hours)
    fails, down = slot_history(life.survival, 0, laws.fixed(hours), mission)
    left = ((np.arange(400) + 0.5) / 400) ** 3  # the share of the addresses that no rebuild has reached
    widths = np.diff(np.linspace(0, 1, 401) ** 3)

    def entries(missing, ruined):
        """Sets of so many slots that are down at once, and share a stripe that is ruined with a chance."""
        shared = math.comb(width, missing) / math.comb(disks, missing)
        sets = groups * math.comb(disks, missing) * missing * (fails @ down ** (missing - 1))
        ahead, weights = left, (missing - 1) * (1 - left) ** (missing - 2) * widths
        if missing == 1:
            ahead, weights = np.ones(1), np.ones(1)
        hazard = -np.log1p(-np.minimum(shared * ruined(ahead), 1 - 1e-16))
        return sets * np.mean(-np.expm1(-stripes * np.ceil(ahead * units) / units * hazard) @ weights)

    # Each route's rate is set by the chance of one bad unit at which it would rival that of failed disks.
    by_disks = entries(parity + 1, lambda ahead: 1.0)
    rival = 1e-20 * by_disks / entries(parity, lambda ahead: 1e-20 * data)
    routes = ["reads"] + ["latent"] * (unit < 10**6) + ["timed"] * (disks == width) + ["write hole"] * (data > 1)
    routes = draw.some_of(draw.one_of(1, 2, 3), *routes)
    unreadable = latent = interval = timed = by_crashes = 0.0
    ages = [np.zeros((1, 1))] * 2  # how long bad units have gathered: as uneven, and as even, as it may be
    if "reads" in routes:
        keys["errors.per_bit_read"] = per_bit = rounded(rival * draw.between(0.1, 300) / 8 / unit)
        unreadable = -math.expm1(-8 * unit * per_bit)
    if "timed" in routes:
        every = rounded(hours / units / rival / draw.rivalry())
        keys["errors.rebuild_read_every"], timed = time(every), hours / units / every
    if "latent" in routes:
        interval = draw.one_of(146, 365, 730)
        every = max(rounded(interval / 2 / units / rival / draw.between(0.1, 300)), YEAR)
        keys["errors.latent_every"], latent = time(every), 1 / every / units
        delay = laws.uniform(0, interval)
        keys |= draw.one_of({"scrub.delay": delay.written}, {"scrub.interval": time(interval)})
        keys |= {"scrub.duration": time(48)} if "scrub.interval" in keys and draw.chance(0.5) else {}
        ages = [interval * (np.arange(20)[:, None] + 0.5) / 20, np.full((1, 1), interval / 2)]
    if "write hole" in routes:
        restart, resync = draw.duration(draw.between(0.05, 1)), draw.duration(draw.between(1, 8))
        dirty = restart.mean_until(mission) + resync.mean_until(mission)
        exposure = groups * disks * (down.mean() * mission + fails.sum() * dirty)
        every = min(rounded(exposure / by_disks / draw.rivalry()), 1e19)
        keys |= {"controller.crash_every": time(every), "controller.restart": restart.written}
        keys["controller.resync"], by_crashes = resync.written, exposure / every

    def by_units(age):
        total = entries(
            parity,
            lambda ahead: -np.expm1(data * (math.log1p(-unreadable) - timed - latent * (age + hours * ahead / 2))),
        )
        for missing in range(1, parity):
            ruined = stats.binom.sf(parity - missing, width - missing, unreadable)
            total += entries(missing, lambda ahead, ruined=ruined: ruined)
        return total

    rate = fails.max() * CELLS / mission
    slack = ROUNDING + (parity + 1) * hours / mission + 2 * interval / mission
    fewest = (by_disks + by_units(ages[0])) * (1 - 3 * disks * rate * hours - width * rate * interval)
    if by_crashes:
        fewest += by_crashes * (1 - 2 * groups * disks * rate * (hours + 30 * dirty))
    return Case(keys, from_entries(fewest * (1 - slack), (by_disks + by_units(ages[1]) + by_crashes) * (1 + slack)))


def dry_pool(draw):
    """Many groups that share spares: quick rebuilds that overlap, against the long waits of a pool that has run dry.

    The disks on order are those of a queue with unlimited servers, whatever the law of a delivery. Slots are served in
    turn, so those that are down either were waiting one rebuild's time ago or have failed since.
    """
    (data, parity), mission, mttf, hours = draw.code(2, 3, 3, 4), draw.mission(), draw.mttf(), draw.between(1, 24)
    width, groups, usual = data + parity, draw.groups(5, 10, 30, 100, 300), draw.between(100, 3000)
    delivery, disks = draw.duration(usual), width * groups
    times = (np.arange(200) + 0.5) * mission / 200
    ages = np.linspace(0, mission, 40_001)
    on_order = disks / mttf * np.interp(times, ages[1:], np.cumsum(delivery.survival(ages[1:] - ages[1] / 2)) * ages[1])
    if on_order[-1] > 100:
        raise Unsuitable
    counts = np.arange(int(2 * on_order[-1]) + 100)
    orders = stats.poisson.pmf(counts[:, None], on_order).mean(axis=1)
    recent = stats.poisson.pmf(counts, disks * hours / mttf)
    exposed = groups * overlap_chance(parity, disks, np.minimum(counts, disks), width) * data * mission / mttf

    def entries(hot, thinned=False):
        waiting = np.bincount(np.maximum(counts - hot, 0), orders, len(counts))
        down = np.convolve(waiting, recent)[: len(counts)]
        if thinned:  # a slot that is down already adds nothing by failing
            down = down * np.cumprod(np.maximum(1 - np.maximum(counts - 1, 0) / disks, 0))
        return down @ exposed

    target = entries(len(counts)) * (1 + draw.between(0.3, 100))
    hot = next(hot for hot in counts.tolist() if entries(hot) <= target)
    keys = {"mission": time(mission), "layout.code": f"{data}+{parity}", "layout.groups": groups}
    keys |= {"disk.mttf": time(mttf), "rebuild.time": time(hours), "spares.hot": hot}
    keys["spares.delivery"] = delivery.written
    residual = (ages @ delivery.survival(ages)) / delivery.survival(ages).sum()
    repeats = 2 * width / mttf * (hours + residual * (parity + 1) / (hot + parity))
    slack = 2 * ROUNDING + hours * (hot + parity) / mission
    return Case(keys, from_entries(entries(hot, thinned=True) * (1 - repeats - slack), entries(hot) * (1 + slack)))


def shocks_and_wide_codes(draw):
    """With a fixed rebuild time, a slot is down if it has failed within that time.

    So the slots are independent, given the number of shocks in that time, and a second entry needs a new failure in it.
    """
    data, parity = draw.wide_code() if draw.chance(0.5) else draw.code(2, 3, 4)
    mission, mttf, hours, groups = draw.mission(), draw.mttf(), draw.between(8, 100), draw.groups(1, 1, 10)
    disks, every = data + parity, draw.between(5000, 10**6)
    rival = hours / mttf * ((parity + 1) * every / hours) ** (1 / (parity + 1))
    kill = min(rounded(rival * draw.between(0.3, 10)), 0.3)
    shocks = np.arange(40)
    down = -np.expm1(shocks * math.log1p(-kill) - hours / mttf)
    chances = stats.poisson.pmf(shocks, hours / every)
    fatal = -np.expm1(groups * np.log1p(-np.minimum(stats.binom.sf(parity, disks, down), 1 - 1e-16)))
    rate = (
        groups * data / mttf * (chances @ stats.binom.pmf(parity, disks, down)) + chances[:-1] @ np.diff(fatal) / every
    )
    keys = {"mission": time(mission), "layout.code": f"{data}+{parity}", "layout.groups": groups}
    keys |= {"disk.mttf": time(mttf), "rebuild.time": time(hours)}
    keys |= {"shock.every": time(every), "shock.kill_probability": kill}
    alone = math.exp(-hours * (disks / mttf + 1 / every))
    reference = from_entries(rate * (mission - hours) * alone, rate * mission)
    # A loss may also come once the first disk is rebuilt, but that takes one more victim.
    later = 3 * disks * (hours / mttf + kill)
    per_failure = chances @ stats.binom.sf(parity - 1, disks - 1, down)
    return Case(keys, reference, beside={"per_failure": about(per_failure, later)} if later < MOST_SLACK else {})
