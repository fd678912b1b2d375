"""Random small clusters over all the keys of hardware and pools, and the figures on which two engines differ."""

import math

import numpy as np
from clusters.random_clusters import CODES, load
from engines.harness import disagreements, missions

import stripesim

ENCLOSURES = ("device", "host", "rack", "site")


def random_keys(seed, calm=1.0, has_outages=False):
    """With `calm` 1 the mission is 100 h, and losses are common. A larger one makes all that goes wrong rarer."""
    draws = _Draws(seed, calm)
    while True:
        try:
            keys = draws.cluster(has_outages)
            if load(keys).tolerated("disk"):
                return keys
        except stripesim.ScenarioError:  # it cannot be placed
            continue


def in_tables(keys, pools=1):
    """A uniform cluster with `[[hosts]]` and so many pools. Its rule keeps it from being played as a uniform one."""
    uniform = load(keys)
    topology, placement, width = uniform.topology, uniform.placement, uniform.code.width
    racks = [f"r{rack}" for rack in range(topology.racks)]
    hosts = [{"count": topology.hosts, "rack": racks, "disks": [{"count": topology.disks_per_host}]}]
    table = {"layout": {"data": f"{uniform.usable_bytes / pools / 1e12:.12g} TB"}}
    table["placement"] = {"rule": f"{width} {placement.domain}s", "groups": placement.groups // pools}
    rest = {key: value for key, value in keys.items() if key.partition(".")[0] not in ("cluster", "placement")}
    return rest | {"hosts": hosts, "pool": [table | {"name": name} for name in "xyz"[:pools]]}


def differences(keys, paths, engine="simpy", method="plain"):
    """From twenty times as many plain missions of the kernel."""
    system = load(keys)
    return disagreements(missions(system, 20 * paths), missions(system, paths, engine, method))


def differences_in_availability(seed, paths):
    system = load(random_keys(seed, has_outages=True))
    kernel, simpy = (missions(system, paths, engine, watches=True) for engine in ("numba", "simpy"))
    causes = ("outage_hours", "shortage_hours")
    for cause in causes:  # the kernel integrates even one that SimPy is too unlikely to meet
        simpy[cause] = simpy[cause]._replace(largest=simpy["unavailable_hours"].largest)
    names = ("hours", "unavailable_hours", "interruptions", *causes)
    return disagreements({name: kernel[name] for name in names}, simpy)


class _Draws:
    def __init__(self, seed, calm):
        self.rng, self.calm = np.random.default_rng(seed), calm

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def maybe(self, chance, keys):
        return keys if self.rng.random() < chance else {}

    def hours(self, mean):
        return f"{mean * math.exp(self.rng.uniform(-0.7, 0.7)):.4g} h"

    def duration(self, mean):
        spread = {"dist": "lognormal", "median": self.hours(mean / 2), "sigma": 1.2}
        return self.one_of(
            self.hours(mean), self.hours(mean), {"dist": "exponential", "mean": self.hours(mean)}, spread
        )

    def cluster(self, has_outages):
        sites, racks = list("abc"[: self.one_of(1, 1, 2, 3)]), list("pqrs"[: self.one_of(1, 1, 2, 3, 4)])
        kinds = [self.hosts(sites, racks) for _ in range(self.one_of(1, 2, 2, 3))]
        keys = {"mission": f"{100 * self.calm} h", "disk.capacity": "4 TB", "hosts": kinds}
        keys |= {"rebuild.write_speed": "100 GB/h", "disk.mttf": "1 h"}
        hardware = load(keys | {"layout": {"code": "1x", "data": "1 GB"}, "rebuild.per_disk": 1}).hardware
        life = self.calm * self.one_of(25, 50, 100) * hardware.count("disk")
        for run in (run for kind in kinds for run in kind["disks"]):
            run |= self.life(life)
        keys |= {
            "disk.mttf": self.hours(life),
            "disk.replacement": self.one_of("0 h", self.duration(10), self.duration(40)),
        }
        keys["pool"] = [self.pool(name, hardware, has_outages) for name in "xyz"[: self.one_of(1, 1, 2, 3)]]
        keys |= self.rebuilds() | self.errors() | self.maybe(0.3, self.shock(hardware))
        for level in ENCLOSURES:
            keys |= self.enclosure(level, hardware.count(level), has_outages)
        return keys | self.maybe(0.3, self.start(hardware, has_outages))

    def hosts(self, sites, racks):
        runs = [
            {"count": self.one_of(1, 1, 2, 3), "class": device_class}
            | self.maybe(0.5, {"capacity": self.one_of("2 TB", "8 TB", "20 TB")})
            | self.maybe(0.4, {"per_device": self.one_of(1, 2)})
            for device_class in self.one_of(["hdd"], ["hdd"], ["hdd", "hdd"], ["hdd", "ssd"])
        ]
        places = {"site": self.rng.permutation(sites).tolist(), "rack": self.rng.permutation(racks).tolist()}
        return {"count": self.one_of(1, 2, 3, 4), "disks": runs} | places

    def life(self, mean):
        ageing = {"lifetime": {"dist": "weibull", "shape": self.one_of(0.6, 3), "scale": self.hours(mean)}}
        return self.one_of({}, {"mttf": self.hours(mean / 2)}, ageing, ageing | {"age": self.hours(mean / 2)})

    def pool(self, name, hardware, has_outages):
        classes = [run.device_class for host in hardware.hosts for run in host.kind.disks for _ in range(run.count)]
        placement = self.one_of({}, {}, {"class": "hdd"}, {"class": self.one_of(*classes)})
        disks = np.flatnonzero(hardware.capacities(placement.get("class")))
        code = self.one_of("2x", *(code for code, width in CODES.items() if width <= len(disks)))
        width = CODES[code]
        groups = max(round(self.one_of(0.5, 1.5, 3) * len(disks) / width), 1)
        placement |= self.rule(width, hardware, disks) | {
            "stand_ins": self.one_of("anywhere", "nearest", "nearest", "none")
        }
        if len(disks) >= width and self.rng.random() < 0.3:  # such a map mostly breaks its rule
            placement["map"] = [self.rng.permutation(disks)[:width].tolist() for _ in range(groups)]
        else:
            placement["groups"] = groups
        data = {"2x": 1, "3x": 1, "lrc(2,1,1)": 2, "lrc(4,2,1)": 4}.get(code) or int(code[0])
        layout = {"code": code, "data": f"{groups * data * self.one_of(230, 470, 710)} GB"}
        layout |= self.maybe(0.5 * has_outages, {"min_shards": data + 1})
        speed = self.maybe(0.3, {"rebuild": {"write_speed": "61 GB/h"}})
        return {"name": name, "layout": layout, "placement": placement} | speed

    def rule(self, width, hardware, disks):
        """Often it needs all the units of its first level, and so soon runs out of room to heal."""
        levels = [level for level in ("site", "rack", "host", "device") if self.rng.random() < 0.35]
        levels = [level for level in levels if hardware.holders[level][disks].min() >= 0] or ["host"]
        units = len(set(hardware.holders[levels[0]][disks]))
        count = max(min(self.one_of(units, units, units - 1), width), 1)
        each = math.ceil(width / count)
        if self.rng.random() < 0.3 and levels[0] != "device":
            return self.one_of({"domain": "disk"}, *[{"domain": levels[0], "per_domain": each}] * 4)
        steps = [f"{count} {levels[0]}s"]
        for level in levels[1:]:
            steps.append(f"{(count := self.one_of(each, math.ceil(each / 2)))} {level}s")
            each = math.ceil(each / count)
        return {"rule": " x ".join(steps + [f"{each} disks"] * (each > 1))}

    def rebuilds(self):
        keys = {"rebuild.delay": self.one_of("0 h", self.duration(2)), "rebuild.per_disk": self.one_of(None, 1, 1, 2)}
        keys |= self.maybe(0.3, {"rebuild.order": "oldest first"})
        lanes = {"rebuild.at_once": self.one_of(1, 3, 20)}
        return keys | self.one_of({}, lanes, lanes, {"host.bandwidth": "150 GB/h"})

    def errors(self):
        latent = {"errors.latent_every": self.hours(80 * self.calm)}
        latent[self.one_of("scrub.interval", "scrub.delay")] = self.duration(8)
        return self.maybe(0.25, {"errors.per_bit_read": 5e-15 / self.calm}) | self.maybe(0.25, latent)

    def shock(self, hardware):
        within, rarity = self.one_of("cluster", "site", "rack", "host"), self.calm**0.5
        every = self.hours(rarity * 100 * (1 if within == "cluster" else hardware.count(within)))
        shock = {"every": every, "kill_probability": self.one_of(0.1, 0.3) / rarity}
        return {"shock": shock | {"within": within, "kills": self.one_of("disks", "hosts")}}

    def enclosure(self, level, count, has_outages):
        if not count:
            return {}
        keys = {"replacement": self.one_of("0 h", self.duration(20), self.duration(50))}
        keys |= self.maybe(0.5 * (count > 1), {"destroyed_every": self.hours(self.calm * 150 * count)})
        keys |= self.maybe(0.5, {"delay": self.one_of("0 h", self.duration(8), self.duration(8))})
        if has_outages and (level == "host" or self.rng.random() < 0.5):
            keys |= {"outage_every": self.hours(self.calm * 100 * count), "outage": self.duration(5)}
        return {f"{level}.{key}": value for key, value in keys.items()}

    def start(self, hardware, has_outages):
        levels = [self.one_of("disk", "disk", *ENCLOSURES) for _ in range(self.one_of(0, 1, 1, 2))]
        lost = [
            hardware.name_of(level, self.rng.integers(hardware.count(level)))
            for level in levels
            if hardware.count(level) > 1
        ]
        keys = {"start.lost": lost or None, "start.failed": self.one_of(0, 0, 1) if lost else self.one_of(1, 2)}
        return keys | self.maybe(0.5 * (not has_outages), {"mission": "until healthy"})
