"""What clusters cost: CPU seconds to ±1% at 95% on one core, pilot included, and how time and memory grow with size.

python benchmarks/cluster_kernel.py [cases] [simedc] [scaling] [--peer COMMAND ...]
"""

import argparse
import multiprocessing
import re
import resource
import shlex
import subprocess
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from precision import CASES, timed

import stripesim

YARDSTICK = "rare/weibull-14-2"
LARGE = {
    "mission": "5 y",
    "cluster": {"racks": 50, "hosts": 500, "disks_per_host": 20, "fill": "70%"},
    "layout": {"code": "6+3"},
    "placement": {"domain": "rack", "groups": 10**9},
    "disk": {"capacity": "16 TB", "afr": "2%", "replacement": "3 days"},
    "host": {"destroyed_every": "200 y", "replacement": "2 weeks"},
    "rebuild": {"write_speed": "40 MB/s", "delay": "10 min"},
}
SIZES = {
    "10,000 disks, 1e9 groups": {},
    "100,000 disks, 1e9 groups": {"cluster.racks": 500, "cluster.hosts": 5000},
    "10,000 disks, 1e10 groups": {"placement.groups": 10**10},
}


def load(source, overrides=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stripesim.ScenarioWarning)
        return stripesim.load(source, overrides)


def cost(scenario, precision=0.01, metric="probability"):
    result, seconds = timed(scenario, metric=metric, precision=precision, seed=1, max_time=3600)
    assert result.converged
    return (result.loss_probability or result.unavailability).estimate, seconds


def print_cases(paths):
    yardstick = cost(load(CASES / f"{YARDSTICK}.toml"))[1]
    print(f"| case | estimate | seconds | times `{YARDSTICK}` ({yardstick:.2f} s) |\n|---|---|---|---|")
    for path in paths:
        estimate, seconds = cost(
            load(path), metric="availability" if path.parent.name == "availability" else "probability"
        )
        name = path.relative_to(CASES).with_suffix("")
        print(f"| `{name}` | {estimate:.3g} | {seconds:.1f} | {seconds / yardstick:.0f} |", flush=True)


def peak_mib():
    """Linux's VmHWM is the process's own peak. getrusage would give its parent's, if that were higher."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure_size(overrides):
    return *cost(load(LARGE, overrides), 0.05), peak_mib()


def print_scaling():
    """Each size has a process of its own, since peak memory is a process's. The first run only compiles."""
    print("| cluster | loss probability | seconds to ±5% | peak MiB |\n|---|---|---|---|")
    cost(load(CASES / "rare-clusters/small-shards.toml"), 0.5)
    for name, overrides in SIZES.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            estimate, seconds, peak = pool.submit(measure_size, overrides).result()
        print(f"| {name} | {estimate:.3g} | {seconds:.1f} | {peak:.0f} |", flush=True)


def print_peer(commands):
    """Each command is one level of the peer's splitting. Its error follows from the failures that each one counts."""
    before, variance = resource.getrusage(resource.RUSAGE_CHILDREN), 0.0
    for command in commands:
        output = subprocess.run(shlex.split(command), capture_output=True, text=True, check=True).stdout
        variance += 1 / int(re.findall(r"failed: (\d+)", output)[-1])
    after, percent = resource.getrusage(resource.RUSAGE_CHILDREN), 196 * variance**0.5
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    theirs, ours = seconds * percent**2, cost(load(CASES / "rare-clusters/mlec-10-2.toml"))[1]
    print(f"mlec-10-2: the peer took {seconds:.1f} s for ±{percent:.1f}%, so {theirs:.0f} s for ±1%;", end=" ")
    print(f"{theirs / ours:,.0f} times our {ours:.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="some of cases, simedc and scaling; by default all, or the peer alone")
    parser.add_argument("--peer", action="append", metavar="COMMAND", help="of mlec-sim, once for each level")
    options = parser.parse_args()
    parts = options.parts or ([] if options.peer else ["cases", "simedc", "scaling"])
    paths = [*sorted(CASES.glob("rare-clusters/*")), *sorted(CASES.glob("availability/*"))] * ("cases" in parts)
    paths += [CASES / "simedc-default.toml"] * ("simedc" in parts)
    if paths:
        print_cases(paths)
    if "scaling" in parts:
        print_scaling()
    if options.peer:
        print_peer(options.peer)


if __name__ == "__main__":
    main()
