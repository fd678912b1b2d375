"""How soon a run ends once another thread has cancelled it, and what a snapshot costs.

Each kind of run is cancelled at several moments. None may take over half a second. Usage: python benchmarks/stopping.py
"""

import time
from concurrent.futures import ThreadPoolExecutor

import stripesim
from stripesim.runs.api import simulate
from stripesim.runs.run import Run

PROMISED = 0.5
MOMENTS = (0.01, 0.05, 0.2, 0.7, 2.0)  # seconds into the run
PART = {"layout.code": "8+2", "disk": {"capacity": "16 TB", "afr": "2%"}, "rebuild.time": "30 h", "mission": "5 y"}
KINDS = {
    "an array": ([stripesim.load("zfs-pool")], {}),
    "a cluster": ([stripesim.load("ceph-4-2")], {}),
    "shards that are too many to list": ([stripesim.load("hdfs")], {}),
    "a million groups": ([stripesim.load("ceph-3x", {"placement.groups": 10**6, "rebuild.per_disk": None})], {}),
    "the SimPy engine": ([stripesim.load("ceph-3x")], {"engine": "simpy"}),
    "uncertain inputs": ([stripesim.load("home-nas", {"uncertain.disk.afr": "1%..5%"})], {"max_time": 3}),
    "ten parts": ([stripesim.load(PART | {"part": [{"name": str(number)} for number in range(10)]})], {}),
    "a sweep": ([stripesim.load(PART, {"layout.code": f"{data}+2"}) for data in range(2, 200)], {"precision": 0.1}),
}


def measure(scenarios, keywords, moment):
    """The seconds that a snapshot takes, and those from a cancel until the run has returned."""
    run = Run(**{"seed": 1, "precision": 1e-6} | keywords)
    with ThreadPoolExecutor() as pool:
        outcome = pool.submit(simulate, run, scenarios)
        time.sleep(moment)
        began = time.perf_counter()
        run.snapshot()
        cancelled = time.perf_counter()
        run.cancel()
        if outcome.result()[-1].stopped != "interrupted":
            raise SystemExit("The run had ended by itself, so nothing was measured.")
    return cancelled - began, time.perf_counter() - cancelled


def main():
    print(f"{'':34}{'snapshot, s':>12}{'cancel, s':>12}{'of the promise':>16}")
    slowest = 0.0
    for name, (scenarios, keywords) in KINDS.items():
        stripesim.run(scenarios[0], **keywords | {"max_time": 0.01})  # compiles, if need be
        snapshot, cancel = map(max, zip(*(measure(scenarios, keywords, moment) for moment in MOMENTS), strict=True))
        print(f"{name:34}{snapshot:12.3f}{cancel:12.3f}{cancel / PROMISED:16.2f}")
        slowest = max(slowest, cancel)
    if slowest > PROMISED:
        raise SystemExit("A run took too long to stop.")


if __name__ == "__main__":
    main()
