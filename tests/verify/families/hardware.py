"""Clusters as they are built: unlike and ageing disks in devices, hosts and sites, with maps, rules and pools."""

import math
from collections import Counter
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from clusters.exact_placement import placements
from clusters.random_clusters import load
from clusters.random_hardware import in_tables, random_keys
from verify.families import laws
from verify.families.draws import TB, YEAR, Case, Twin, Unsuitable, from_entries, rounded, within
from verify.families.first_order import CELLS, ROUNDING, slot_history
from verify.families.laws import time
from verify.families.pairs import ageing_cluster
from verify.families.pools import HEALING, dotted

ENCLOSURES = ("device", "host", "site")
AT_ONCE = {"rebuild.write_speed": "100 TB/s", "rebuild.at_once": 1000}  # for shards of 1 GB
_MOST_SETS = 30_000


class Kind(NamedTuple):
    """Of disk."""

    life: laws.Law
    age: float
    capacity: int  # in TB
    device_class: str

    @classmethod
    def drawn(cls, draw, sturdiness=1, device_class="hdd"):
        life = draw.steady_life(rounded(draw.mttf() * sturdiness))
        return cls(life, draw.one_of(0, 0.3, 2) * YEAR, draw.one_of(4, 8, 20), device_class)

    def written(self, count):
        keys = {"count": count, "lifetime": self.life.written, "age": time(self.age)}
        return keys | {"capacity": f"{self.capacity} TB", "class": self.device_class}


class Hardware:
    """The tables of a file, and a row for each disk with its kind and the units that hold it."""

    def __init__(self):
        self.tables, self.disks = [], []

    def add_host(self, site, runs, per_device=None):
        """`runs` are pairs of a kind and a count. Only the first has devices."""
        host, tables = len(self.tables), [kind.written(count) for kind, count in runs]
        for run, (kind, count) in enumerate(runs):
            for place in range(count):
                device = (host, place // per_device) if per_device and not run else None
                row = {"disk": len(self.disks), "device": device, "host": host, "site": site}
                self.disks.append(row | {"kind": kind, "capacity": kind.capacity})
        tables[0] |= {"per_device": per_device} if per_device else {}
        self.tables.append({"site": site, "disks": tables})

    def of_class(self, device_class):
        return [disk for disk in self.disks if disk["kind"].device_class == device_class]

    def units(self, mission, gaps, downtimes):
        """For each unit that can be lost: its disks, and its history as `slot_history` gives it."""
        histories, units = {}, []

        def history(level, kind, rate):
            def by(survival):
                return np.array(slot_history(survival, kind.age if kind else 0, downtimes[level], mission))

            of_units = by(lambda hours: np.exp(-rate * hours)) if rate else 0.0
            if not kind:
                return of_units
            # A destroyed unit renews its disks, but their losses with it are its own.
            return np.maximum(by(lambda hours: kind.life.survival(hours) * np.exp(-rate * hours)) - of_units, 0)

        for level in ("disk", *gaps):
            for unit in dict.fromkeys(disk[level] for disk in self.disks if disk[level] is not None):
                held = [disk for disk in self.disks if disk[level] == unit]
                around = sum(1 / gap for outer, gap in gaps.items() if held[0][outer] is not None)
                key = (level, held[0]["kind"], around) if level == "disk" else (level, None, 1 / gaps[level])
                name = (level, id(key[1]), key[2])
                if name not in histories:
                    histories[name] = history(*key)
                units.append(([disk["disk"] for disk in held], histories[name]))
        return units


def overlaps(units, most, survives, mission):
    """The chance of a loss, from the sets of up to `most` units that are fatal together, though no fewer of them are.

    `survives` takes an array by case, alternative and disk, which marks the disks that are down. For each case it gives
    the chance of a placement that survives all its alternatives.
    """
    if math.comb(len(units), most) > _MOST_SETS:
        raise Unsuitable
    disks = np.arange(1 + max(max(held) for held, _ in units))
    holds = np.array([np.isin(disks, held) for held, _ in units])
    by_id = {id(history): history for _, history in units}
    counts = Counter()
    for size in range(1, most + 1):
        sets = np.array(list(combinations(range(len(units)), size)))
        but_one = np.stack([holds[np.delete(sets, left_out, axis=1)].any(axis=1) for left_out in range(size)], axis=1)
        chances = survives(but_one) - survives(holds[sets].any(axis=1, keepdims=True))
        for members, chance in zip(sets[chances > 1e-12].tolist(), chances[chances > 1e-12], strict=True):
            counts[tuple(sorted(id(units[member][1]) for member in members))] += chance
    entries = sum(
        count * math.prod(by_id[name][int(place != last)] for place, name in enumerate(names)).sum()
        for names, count in counts.items()
        for last in range(len(names))
    )
    return allowed_for(entries, entries, units, most)


def allowed_for(fewest, most, units, order):
    """From bounds on the entries into a fatal state. While its units are down, any other loss may be a second one."""
    longest = max(history[1].sum() / history[0].sum() for _, history in units)  # in cells
    others = sum(history[1].max() + longest * history[0].max() for _, history in units)
    slack = 1 + ROUNDING + order * longest / CELLS
    return from_entries(fewest / slack / (1 + 4 * others + 4 * fewest), most * slack)


def brief(draw, hours):
    """A duration without a long tail, which `overlaps` could not allow for."""
    return draw.one_of(laws.fixed(hours), laws.uniform(hours / 2, 1.5 * hours), laws.weibull(draw.between(1, 3), hours))


def unlike_hosts(draw, sites):
    hardware, ssd = Hardware(), Kind.drawn(draw, device_class="ssd")
    for _ in range(2):
        runs = [(Kind.drawn(draw), draw.one_of(1, 2, 3))] + [(ssd, 1)] * draw.chance(0.4)
        per_device = draw.one_of(None, 2)
        for _ in range(draw.one_of(2, 3, 4)):
            hardware.add_host("abc"[len(hardware.tables) % sites], runs, per_device)
    return hardware


def some_pool(draw, name, hardware, is_mapped):
    """Its table, its parities, and the `survives` that `overlaps` takes."""
    device_class = draw.one_of("hdd", "hdd", "ssd")
    (data, parity), disks = (draw.one_of(1, 1, 2, 3), draw.one_of(1, 2, 2, 3)), hardware.of_class(device_class)
    width, groups = data + parity, draw.groups(2, 10, 60)
    steps = draw.one_of(
        *[[(width, "host")]] * 3,
        [(width, "disk")],
        [(math.ceil(width / 2), "host"), (2, "disk")],
        [(math.ceil(width / 2), "site"), (2, draw.one_of("host", "disk"))],
    )
    chances = placements(disks, steps, width, is_ordered=False)
    if not chances:
        raise Unsuitable
    rows, chances = np.array(list(chances)), np.array(list(chances.values()))
    placement = {"class": device_class, "rule": " x ".join(f"{count} {level}s" for count, level in steps)}
    placement["stand_ins"] = draw.one_of("anywhere", "nearest", "none")
    if is_mapped:
        rows = rows[draw.rng.choice(len(rows), groups, p=chances)]
        if draw.chance(0.4):  # one group heeds no rule
            rows[0] = draw.some_of(width, *(disk["disk"] for disk in disks))
        placement["map"] = rows.tolist()
    else:
        placement["groups"] = groups
    holds = np.array([np.isin(np.arange(len(hardware.disks)), row) for row in rows], np.float32).T

    def survives(down):
        def of_some(cases):
            kills = (cases.astype(np.float32) @ holds > parity).any(axis=1)
            return ~kills.any(axis=1) if is_mapped else (1 - np.minimum(kills @ chances, 1)) ** groups

        return np.concatenate([of_some(down[first : first + 500]) for first in range(0, len(down), 500)])

    layout = {"code": f"{data}+{parity}", "data": f"{groups * data} GB"}
    return {"name": name, "layout": layout, "placement": placement}, parity, survives


def _overlapping_delays(draw, is_mapped):
    """Units are replaced at once, and their shards are rebuilt in no time once their level's delay is over."""
    mission, hardware = draw.mission(), unlike_hosts(draw, draw.one_of(1, 2, 3))
    pools = [some_pool(draw, name, hardware, is_mapped) for name in "xyz"[: draw.one_of(1, 2, 2, 3)]]
    tables, parities, survivals = zip(*pools, strict=True)
    levels = [level for level in ENCLOSURES if len({disk[level] for disk in hardware.disks}) > 1 and draw.chance(0.5)]
    gaps = {level: rounded(draw.mttf() * draw.between(1, 1000)) for level in levels}
    delays = {level: brief(draw, draw.between(16, 200)) for level in ("disk", *levels)}
    keys = {"mission": time(mission), "hosts": hardware.tables, "pool": list(tables)} | AT_ONCE
    keys |= {"rebuild.delay": delays["disk"].written} | draw.one_of({}, {"rebuild.per_disk": 1})
    for level in levels:
        keys |= {f"{level}.destroyed_every": time(gaps[level]), f"{level}.delay": delays[level].written}

    def survives(down):
        return math.prod(1.0 * survival(down) for survival in survivals)

    return Case(keys, overlaps(hardware.units(mission, gaps, delays), max(parities) + 1, survives, mission))


def maps_on_unlike_hosts(draw):
    return _overlapping_delays(draw, is_mapped=True)


def rules_on_unlike_hosts(draw):
    return _overlapping_delays(draw, is_mapped=False)


def no_room_left(draw):
    """Each site holds so many shards of every group, on hosts of one disk. They heal in no time while there is room.

    So all groups lack as many shards as the sites lack hosts, and the first losses on the way to that do no damage.
    Once they lack m, the loss of any other shard is fatal.
    """
    sites, each, mission = draw.one_of(1, 1, 2, 3), draw.one_of(2, 3, 4), draw.mission()
    parity, stand_ins = draw.one_of(1, 1, 2), draw.one_of("anywhere", "anywhere", "nearest")
    hardware, kinds, spares = Hardware(), [Kind.drawn(draw) for _ in range(2)], [draw.one_of(0, 1, 1, 2)] * sites
    spares[0] = draw.one_of(1, 2)
    for site, spare in zip("abc", spares, strict=False):
        for _ in range(each + spare):
            hardware.add_host(site, [(draw.one_of(*kinds), 1)])
    if parity >= sites * each:
        raise Unsuitable
    gaps = draw.one_of({}, {"host": rounded(draw.mttf() * draw.between(0.3, 10))})
    waits = {level: brief(draw, draw.between(24, 300)) for level in ("disk", *gaps)}
    data, groups = sites * each - parity, draw.groups(1, 8, 64)
    keys = {"mission": time(mission), "hosts": hardware.tables} | AT_ONCE | draw.one_of({}, {"rebuild.per_disk": 1})
    keys["layout"] = {"code": f"{data}+{parity}", "data": f"{groups * data} GB"}
    keys["placement"] = {"rule": f"{sites} sites x {each} hosts", "groups": groups, "stand_ins": stand_ins}
    keys |= {f"{level}.replacement": wait.written for level, wait in waits.items()}
    keys |= {f"{level}.destroyed_every": time(gap) for level, gap in gaps.items()}
    units = hardware.units(mission, gaps, waits)
    histories = [sum(history for held, history in units if held == [disk["disk"]]) for disk in hardware.disks]
    fails, down = np.reshape(histories, (len(histories), 2, -1, 64)).transpose(1, 0, 2, 3)
    fails, down, fewest, most = fails.sum(axis=2), down.mean(axis=2), 0.0, 0.0
    in_sites = [[disk for disk in hardware.disks if disk["site"] == site] for site in "abc"[:sites]]
    for site, disks in enumerate(in_sites):
        homes = placements(disks, [(each, "host")], each, is_ordered=False)
        for last in (disk["disk"] for disk in disks):
            is_home = 1 - (1 - min(sum(chance for row, chance in homes.items() if last in row), 1)) ** groups
            by_site = [_how_many([down[disk["disk"]] for disk in some if disk["disk"] != last]) for some in in_sites]
            for counts in product(*(range(len(chances)) for chances in by_site)):
                if np.maximum(np.subtract(counts, spares), 0).sum() == parity:
                    entries = fails[last] @ math.prod(by_site[place][count] for place, count in enumerate(counts))
                    # With no spare host left, the last disk holds a shard. Else it may be a home, or a stand-in.
                    fewest += entries * (1 if counts[site] >= spares[site] else is_home)
                    most += entries * (1 if counts[site] else is_home)
    # The rebuilds themselves last 1e-5 s each, in which time a shard is missing although there is room.
    rebuilding = fails.sum() / mission * groups * 3e-9
    most += 2 * fails.sum() * rebuilding * (down.sum(axis=0).max() + rebuilding) ** (parity - 1)
    return Case(keys, allowed_for(fewest, most, units, parity + 1 + max(spares)))


def _how_many(chances):
    """For each number, the chance that so many of some independent events happen."""
    counts = [1.0]
    for chance in chances:
        counts = [same * (1 - chance) + fewer * chance for same, fewer in zip([*counts, 0], [0, *counts], strict=True)]
    return counts


def one_rebuild_to_a_disk(draw):
    """Single parity under a map, on hosts of two disks. A failed disk's shards of all pools go to one target in turn.

    Data is lost if a disk fails before the last of the shards that it shares with that one, or is unreadable.
    """
    hardware, sturdiness, mission = Hardware(), draw.groups(1, 300, 1e4), draw.mission()
    kinds = [Kind.drawn(draw, sturdiness)._replace(age=draw.one_of(0.3, 2) * YEAR) for _ in range(2)]
    for _ in range(hosts := draw.one_of(4, 6, 12)):
        hardware.add_host("a", [(draw.one_of(*kinds), 2)])
    tables, groups = [], []  # each group's disks, and the TB and the hours of one of its shards
    for name in "xyz"[: draw.one_of(1, 2, 3)]:
        data, size, speed = draw.one_of(1, 2, 3), draw.between(0.01, 0.1), draw.between(0.02, 0.2)
        rows = [
            [2 * host + draw.one_of(0, 1) for host in draw.some_of(data + 1, *range(hosts))]
            for _ in range(draw.groups(4, 12, 30))
        ]
        groups += [(row, size, size / speed) for row in rows]
        layout = {"code": f"{data}+1", "data": f"{len(rows) * data * size:.12g} TB"}
        rebuild = {"write_speed": f"{speed} TB/h"}
        tables.append({"name": name, "layout": layout, "placement": {"map": rows}, "rebuild": rebuild})
    delay, replacement = draw.between(0.1, 10), draw.one_of(0, 5, 100)
    keys = {"hosts": hardware.tables, "pool": tables, "placement.stand_ins": "nearest"}
    keys |= {"rebuild": {"delay": time(delay), "per_disk": 1, "at_once": 8}, "disk.replacement": time(replacement)}

    by_kind = {id(kind): slot_history(kind.life.survival, kind.age, laws.fixed(1), mission)[0] for kind in kinds}
    rates = np.array([by_kind[id(disk["kind"])] for disk in hardware.disks]) * CELLS / mission
    firsts = rates * mission / CELLS  # by disk and cell, the chance that it begins a loss
    if is_degraded := draw.chance(0.35):
        first, rates = groups[0][0][0], rates[:, :1]
        keys |= {"mission": HEALING, "start.lost": [f"disk {first}"]}
        firsts = np.eye(len(rates))[:, [first]]
    else:
        keys["mission"] = time(mission)
    scrub, mean_size = draw.between(100, 1000), sum(len(row) * size for row, size, _ in groups) / len(rates)
    failures = read = latent = longest = 0.0
    for first, chances in enumerate(firsts):
        own = [group for group in groups if first in group[0]]
        total = sum(hours for *_, hours in own)
        for second in {disk for row, *_ in own for disk in row} - {first}:
            shared = [hours for row, _, hours in own if second in row]
            exposed = delay + sum(shared) + (total - sum(shared)) * len(shared) / (len(shared) + 1)
            failures += exposed * float(chances @ rates[second])
        others = chances.sum() * sum((len(row) - 1) * size for row, size, _ in own)
        read, latent = read + others * 8 * TB, latent + others / mean_size * (scrub / 2 + delay + total / 2)
        longest = max(longest, delay + total)
    entries = failures
    if draw.chance(0.3):
        keys["errors.per_bit_read"] = per_bit = rounded(failures * draw.rivalry() / read)
        entries += read * per_bit
    if draw.chance(0.3):
        every = rounded(latent / failures / draw.rivalry())
        keys |= {"errors.latent_every": time(every), "scrub.interval": time(scrub)}
        entries += latent / every
    drift = longest / (0.3 * YEAR if is_degraded else mission)
    crowded = 3 * (longest + replacement) * rates.max(axis=1).sum() + 2 * entries / min(firsts.sum(), 1)
    beside = {"per_failure": within(entries, ROUNDING + drift + crowded)} if is_degraded else {}
    return Case(keys, within(entries, ROUNDING + drift + crowded), beside=beside)


def any_hardware(draw):
    """All the keys at once. The only reference is a longer run from other seeds."""
    keys = random_keys(int(draw.rng.integers(2**32)), calm=draw.one_of(100, 1000) / draw.harshness)
    system = load(keys)
    if system.may_start_lost or not all(map(system.tolerated, system.lost_levels)):  # losses would be common
        raise Unsuitable
    return Case(keys, None)


def _uniform(draw):
    keys = ageing_cluster(draw, draw.one_of(1, 2, 4), 2 * draw.one_of(4, 16, 64))
    keys |= {"rebuild.write_speed": "50 MB/s", "disk.replacement": draw.duration(draw.between(24, 200)).written}
    for level in draw.some_of(draw.one_of(0, 1, 2), "host", "rack"):
        keys[f"{level}.destroyed_every"] = time(draw.between(1e6, 1e8) * (30 if level == "rack" else 1))
        keys[f"{level}.replacement"] = draw.duration(draw.between(100, 1000)).written
    latent = {"errors.latent_every": "10 y", "scrub.interval": "1 week"}
    keys |= draw.one_of({}, {}, latent, {"errors.per_bit_read": draw.between(1e-18, 1e-15)})
    return keys


def uniform_or_built(draw):
    """One pool or two halves, against the engine for uniform clusters."""
    keys = _uniform(draw)
    return Case(in_tables(keys, draw.one_of(1, 2)), None, twin=Twin(keys))


def one_level_or_another(draw):
    """A device that holds all of a host's disks is that host, and a site of one rack is that rack."""
    keys = in_tables(_uniform(draw))
    keys |= {"rebuild.per_disk": draw.one_of(1, 2), "placement.stand_ins": draw.one_of("anywhere", "nearest")}
    (level, other), (hosts,), (pool,) = draw.one_of(("host", "device"), ("rack", "site")), keys["hosts"], keys["pool"]
    keys |= {f"{level}.destroyed_every": time(draw.between(1e6, 1e9)), f"{level}.delay": time(draw.between(1, 100))}
    renamed = {key.replace(f"{level}.", f"{other}."): value for key, value in keys.items()}
    if other == "device":
        renamed["hosts"] = [hosts | {"disks": [run | {"per_device": run["count"]} for run in hosts["disks"]]}]
    else:
        renamed["hosts"] = [hosts | {"site": hosts["rack"]}]
        rule = pool["placement"]["rule"].replace(level, other)
        renamed["pool"] = [pool | {"placement": pool["placement"] | {"rule": rule}}]
    return Case(renamed, None, twin=Twin(keys))


def classes_or_parts(draw):
    """Pools on classes that share no host and no lane are independent clusters."""
    mission, parts, hosts, pools = time(draw.mission()), [], [], []
    shared = {"rebuild.write_speed": "50 MB/s", "rebuild.delay": draw.duration(draw.between(0.1, 10)).written}
    shared["disk.replacement"] = draw.duration(draw.between(24, 200)).written
    for name in ("hdd", "ssd"):
        (data, parity), kind = draw.one_of((1, 2), (4, 2), (2, 2)), Kind.drawn(draw, device_class=name)
        count, disks, groups = data + parity + draw.one_of(0, 1, 4), draw.one_of(1, 2, 4), draw.one_of(8, 64)
        layout, run = {"code": f"{data}+{parity}"}, kind.written(disks)
        part = {"name": name, "cluster": {"hosts": count, "disks_per_host": disks}, "layout": layout}
        part |= {"placement.groups": groups, "disk": {key: run[key] for key in ("lifetime", "age", "capacity")}}
        parts.append(dotted(part | shared))
        hosts.append({"count": count, "disks": [run]})
        size = {"data": f"{count * disks * kind.capacity * data / (data + parity):.12g} TB"}
        pools.append({"name": name, "layout": layout | size, "placement": {"class": name, "groups": groups}})
    keys = {"mission": mission, "hosts": hosts, "pool": pools} | shared
    return Case(keys, None, twin=Twin({"mission": mission, "part": parts}, differs=("per_failure",)))
