"""A small cluster to make variants of."""

import warnings
from pathlib import Path

import stripesim

CASES = Path(__file__).parents[1] / "cases"

SMALL = {
    "mission": "1 y",
    "cluster.hosts": 4,
    "cluster.disks_per_host": 3,
    "layout.code": "3x",
    "placement.groups": 16,
    "disk.afr": "2%",
    "disk.capacity": "4 TB",
    "rebuild.write_speed": "100 GB/h",  # a shard of 1 TB in 10 h
}

ROOMS = {
    "mission": "5 y",
    "layout": {"code": "8+3", "usable": "5 PB"},
    "placement": {"domain": "rack", "per_domain": 4},
    "cluster": {"racks": 3, "disks_per_host": 24, "fill": "70%"},
    "disk": {"capacity": "22 TB", "afr": "1.5%"},
    "rack": {"destroyed_every": "1000 y", "replacement": "3 months"},
    "rebuild": {"write_speed": "40 MB/s"},
}


def cluster(*changes):
    """SMALL with the keys of each mapping in turn, and without warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stripesim.ScenarioWarning)
        return stripesim.load(SMALL, {key: value for change in changes for key, value in change.items()})


def case(name, **overrides):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stripesim.ScenarioWarning)
        return stripesim.load(CASES / f"{name}.toml", overrides)


def shape(hosts, disks_per_host, racks=1):
    return {"cluster.hosts": hosts, "cluster.disks_per_host": disks_per_host, "cluster.racks": racks}


def rule(code, domain="host", per_domain=None, **more):
    given = {"layout.code": code, "placement.domain": domain, "placement.per_domain": per_domain}
    return given | {f"placement.{key}": value for key, value in more.items()}
