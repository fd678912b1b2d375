"""What clusters of unlike hardware cost on one core: CPU seconds to ±5%, pilot included, and peak memory.

python benchmarks/hardware.py [cases] [scaling] [--versus PYTHON]

The yardstick is `rare-clusters/ceph-8-3` to ±1%, here or in the installation that --versus names.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from precision import CASES

FOLDER = Path(__file__).parent
# Peak memory is a process's, so each run has its own. The first run in it only loads the kernel.
RUN = """
import ast, sys
from cluster_kernel import CASES, cost, load, peak_mib
source, precision = ast.literal_eval(sys.argv[1])
cost(load(CASES / "rare-clusters/minio.toml"), 0.5)
print(*cost(load(source), precision), peak_mib())
"""


def measure(source, precision=0.05, python=sys.executable):
    command = [python, "-c", RUN, repr((source, precision))]
    return map(float, subprocess.run(command, cwd=FOLDER, capture_output=True, text=True, check=True).stdout.split())


def mixed(size):
    """Old and new hosts in three racks, with a coded pool and a replicated one."""
    racks = ["a", "b", "c"]
    old = [{"count": 12, "capacity": "8 TB", "afr": "3%", "per_device": 6}]
    new = [{"count": 12, "capacity": "20 TB"}, {"count": 2, "capacity": "2 TB", "class": "ssd"}]
    coded = {"rule": "3 racks x 2 hosts", "class": "hdd", "groups": 1024 * size, "stand_ins": "nearest"}
    copied = {"domain": "rack", "class": "ssd", "groups": 128 * size}
    return {
        "mission": "5 y",
        "disk": {"afr": "1.5%", "replacement": "3 days"},
        "device": {"destroyed_every": "200 y", "replacement": "3 days"},
        "host": {"destroyed_every": "200 y", "replacement": "2 weeks"},
        "rebuild": {"write_speed": "40 MB/s", "delay": "10 min", "per_disk": 1},
        "hosts": [{"count": 12 * size, "rack": racks, "disks": disks} for disks in (old, new)],
        "pool": [
            {"name": "data", "layout": {"code": "4+2", "data": f"{size} PB"}, "placement": coded},
            {"name": "index", "layout": {"code": "3x", "data": f"{size} TB"}, "placement": copied},
        ],
    }


def print_cases(python):
    _, yardstick, _ = measure(str(CASES / "rare-clusters/ceph-8-3.toml"), 0.01, python)
    print(f"| case | estimate | seconds | times the yardstick ({yardstick:.1f} s) | peak MiB |\n|---|---|---|---|---|")
    for path in sorted(CASES.glob("rare-hardware/*.toml")):
        estimate, seconds, peak = measure(str(path))
        print(
            f"| `{path.stem}` | {estimate:.3g} | {seconds:.1f} | {seconds / yardstick:.1f} | {peak:.0f} |", flush=True
        )


def print_scaling():
    print("| disks | groups | estimate | seconds | peak MiB |\n|---|---|---|---|---|")
    for size in (1, 10, 100):
        estimate, seconds, peak = measure(mixed(size))
        print(f"| {312 * size:,} | {1152 * size:,} | {estimate:.3g} | {seconds:.1f} | {peak:.0f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="cases or scaling; by default both")
    parser.add_argument("--versus", default=sys.executable, metavar="PYTHON")
    options = parser.parse_args()
    if "cases" in (options.parts or ["cases"]):
        print_cases(options.versus)
    if "scaling" in (options.parts or ["scaling"]):
        print_scaling()


if __name__ == "__main__":
    main()
