"""Clusters with the keys for hardware and pools, to make variants of."""

import re
import tomllib

import stripesim
from stripesim.notes import unwarned
from stripesim.scenario.overrides import parse_value

BARE = {
    "mission": "1 y",
    "disk": {"afr": "2%", "capacity": "4 TB"},
    "rebuild": {"write_speed": "40 MB/s"},
    "layout": {"code": "3x", "data": "1 TB"},
    "placement": {"groups": 16},
    "hosts": [{"count": 4, "disks": [{"count": 3}]}],
}

MIXED_TEXT = """\
mission = "1 y"
disk = { afr = "2%", capacity = "4 TB" }
rebuild.write_speed = "40 MB/s"
placement.groups = 16

[[hosts]]
count = 6
site = ["east", "west"]
rack = ["a", "a", "b", "b", "c", "d"]
disks = [{ count = 4, per_device = 2, afr = "3%" }, { class = "ssd", capacity = "1 TB" }]

[[hosts]]
name = "big.example.org"
site = "east"
rack = "c"
disks = [{ count = 2, capacity = "8 TB" }]

[[pool]]
name = "data"
layout = { code = "3+2", data = "10 TB" }
placement.class = "hdd"

[[pool]]
name = "default.rgw.layout"
layout = { code = "2x", data = "100 GB" }
placement = { class = "ssd", rule = "2 sites" }
rebuild.write_speed = "200 MB/s"
"""
MIXED = tomllib.loads(MIXED_TEXT)


def built(keys, *changes):
    """With the overrides of each mapping in turn. Its warnings are only kept."""
    with unwarned():
        return stripesim.load(keys, {key: value for change in changes for key, value in change.items()})


def kinds(scenario):
    """Each warning's kind, or its reason's, by its key."""
    return {doubt.values["key"]: doubt.values.get("reason", doubt).kind for doubt in scenario.warnings}


def settings_in(message):
    """The overrides of each remedy that a refusal names."""
    remedies = re.search(r"\. Set (.*?)\.(?: Or add|$)", re.sub(r" \(then .*?\)", "", message))
    for remedy in re.split(r"(?:,| or) (?=[a-z])", remedies[1]) if remedies else ():
        pairs = (setting.split(" = ") for setting in remedy.split(" with "))
        yield {key: parse_value(value) for key, value in pairs}


def random_hosts(rng, most_disks=3):
    def run():
        devices = {"per_device": rng.choice([1, 2, 3])} if rng.random() < 0.7 else {}
        return {"count": rng.randint(1, most_disks), "class": rng.choice(["hdd"] * 4 + ["ssd"])} | devices

    return [
        {"site": rng.choice("xy"), "rack": rng.choice("ab"), "disks": [run() for _ in range(rng.randint(1, 2))]}
        for _ in range(rng.randint(2, 6))
    ]


def random_spread(rng):
    levels = ["site", "rack", "host", "device", "disk"]
    if rng.random() < 0.3:
        return {"placement.domain": rng.choice(levels), "placement.per_domain": rng.randint(1, 3)}
    named = sorted(rng.sample(levels, rng.randint(1, 3)), key=levels.index)
    return {"placement.rule": " x ".join(f"{rng.randint(1, 3)} {level}s" for level in named)}
