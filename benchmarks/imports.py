"""Time and memory of `stripesim.import_scenario` on a made-up Ceph cluster, at one size and at ten times that size."""

import random
import sys
import time
import tracemalloc
from pathlib import Path

import stripesim

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from importers import cephs

HOSTS, DISKS_IN_HOST, GROUPS = 50, 20, 16_384


def outputs(scale):
    """In racks of ten hosts, with one host down. Four OSDs share each NVMe."""
    hosts, groups, chance = scale * HOSTS, scale * GROUPS, random.Random(0)
    racks = {f"rack r{n}": cephs.hosts(*["h" * DISKS_IN_HOST] * 10, prefix=f"r{n}n") for n in range(hosts // 10)}
    racks["rack r0"]["host r0n0"] = "d" * DISKS_IN_HOST
    rows = [
        [host * DISKS_IN_HOST + chance.randrange(DISKS_IN_HOST) for host in chance.sample(range(hosts), 3) if host]
        for _ in range(groups)
    ]
    metadata = [
        cephs.metadata(osd, f"n{osd // DISKS_IN_HOST}", f"dm-{osd}", f"nvme{osd // 4}n1")
        for osd in range(hosts * DISKS_IN_HOST)
    ]
    return {
        "report and groups": cephs.report(racks, [10**14], groups, metadata) + cephs.brief(rows),
        "texts": cephs.tree(racks) + cephs.crush_text(racks) + cephs.pool(groups=groups) + cephs.brief(rows),
    }


def cost(text):
    """The least CPU time of three, and the peak of Python's and NumPy's memory."""
    times = []
    for _ in range(3):
        start = time.process_time()
        scenario = stripesim.import_scenario(text=text)
        times.append(time.process_time() - start)
    assert scenario.pools[0].map is not None
    tracemalloc.start()
    stripesim.import_scenario(text=text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


if __name__ == "__main__":
    small, large = outputs(1), outputs(10)
    print(f"{HOSTS * DISKS_IN_HOST:,} disks and {GROUPS:,} groups, then ten times both")
    for name in small:
        (time_1, memory_1), (time_10, memory_10) = cost(small[name]), cost(large[name])
        print(
            f"{name} ({len(small[name]) / 1e6:.1f} MB, {len(large[name]) / 1e6:.1f} MB): "
            f"{time_1:.2f} s, {time_10:.2f} s ({time_10 / time_1:.1f} times); "
            f"{memory_1:.0f} MB, {memory_10:.0f} MB ({memory_10 / memory_1:.1f} times)"
        )
