"""How soon the page has a first figure after a change, and whether many quick changes leave the server as it was.

The server runs in this process, and is called as the page calls it. Usage: python benchmarks/page.py
"""

import json
import os
import re
import statistics
import threading
import time
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import stripesim
from stripesim.scenario.shipped import shipped_text
from stripesim.serve.server import Server

ARRAYS, CLUSTERS = ("home-nas", "zfs-pool", "vault", "dual-controller-array"), ("ceph-4-2", "minio", "hdfs")
MOST_TIMES_A_ROUGH_RUN = 4
REPEATS, CHANGES, ROUNDS = 7, 500, 4
MOST_GROWTH = 1.1  # of the memory, from the end of the first round of changes to the end of the last


class Page:
    def __init__(self, link):
        self.address, self.token = urlsplit(link).netloc, link.partition("token=")[2]
        self.answering = None

    def post(self, path, message):
        connection = HTTPConnection(self.address)
        connection.request("POST", path, json.dumps(message), {"Authorization": f"Bearer {self.token}"})
        return connection

    def type_afr(self, name, afr):
        """Hang up on the last answer, make the change, and ask for the next."""
        if self.answering:
            self.answering.close()
        change = {"inputs": {"scenario": shipped_text(name)}, "edits": [{"place": ["disk", "afr"], "text": afr}]}
        scenario = json.load(self.post("/change", change).getresponse())["scenario"]
        self.answering = self.post("/answer", {"scenario": scenario})

    def until(self, pattern):
        for line in self.answering.getresponse():
            if found := re.search(pattern, "".join(json.loads(line)["regions"].values())):
                return found
        raise SystemExit(f"The answer ended without {pattern}.")


def timed(task, *arguments, **keywords):
    began = time.perf_counter()
    task(*arguments, **keywords)
    return time.perf_counter() - began


def first_figures(page):
    print(f"{'':24}{'rough run, s':>14}{'first figure, s':>17}{'ratio':>7}")
    ratios = {}
    for name in (*ARRAYS, *CLUSTERS):
        stripesim.run(name, max_time=0.01)  # compiles, if need be
        rough, first = [], []
        for afr in (f"{1.5 + turn / 100}%" for turn in range(1, REPEATS + 1)):
            scenario = stripesim.load(name, {"disk.afr": afr})
            rough.append(timed(stripesim.run, scenario, seed=1, precision=0.3, metric="probability"))
            first.append(timed(lambda name=name, afr=afr: (page.type_afr(name, afr), page.until('class="figure"'))))
            page.answering.close()
            idle()
        rough, first = statistics.median(rough), statistics.median(first)
        ratios[name] = first / rough
        print(f"{name:24}{rough:14.3f}{first:17.3f}{ratios[name]:7.1f}")
    return max(ratios[name] for name in ARRAYS) <= MOST_TIMES_A_ROUGH_RUN


def idle():
    """Wait until no run has a thread left, or a while has passed."""
    deadline = time.monotonic() + 10
    while any(thread.name == "stripesim" for thread in threading.enumerate()) and time.monotonic() < deadline:
        time.sleep(0.02)


def megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def quick_changes(page, name):
    """They come at gaps from none to a tenth of a second, so that runs are cancelled at every stage."""
    print(f"\n{name}, after{'MB':>10}{'threads':>9}{'most threads':>14}{'last answer':>13}")
    memory, are_right = [], True
    for done in range(CHANGES, CHANGES * ROUNDS + 1, CHANGES):
        most = 0
        for change in range(done - CHANGES, done):
            page.type_afr(name, afr := f"{1 + change / 1000:.3f}%")
            time.sleep(change % 11 / 100 * (change % 3 == 0))
            most = max(most, threading.active_count())
        found = page.until(r'data-answer="(\w+)"')
        result = json.load(page.post("/download", {"answer": found[1], "name": "result.json"}).getresponse())
        direct = stripesim.run(stripesim.load(name, {"disk.afr": afr}), seed=1, metric="probability")
        is_right = result["loss_probability"]["estimate"] == direct.loss_probability.estimate
        idle()
        memory.append(megabytes())
        left = sum(thread.name == "stripesim" for thread in threading.enumerate())
        are_right &= is_right and not left
        threads, verdict = threading.active_count(), "right" if is_right else "WRONG"
        print(f"{done:>{len(name) + 7},}{memory[-1]:10.0f}{threads:9}{most:14}{verdict:>13}")
    print(f"memory, last over first: {memory[-1] / memory[0]:.2f}")
    return are_right and memory[-1] <= MOST_GROWTH * memory[0]


def main():
    server = Server(0)
    threading.Thread(target=server.run, daemon=True).start()
    page = Page(server.link)
    if not all([first_figures(page), quick_changes(page, "zfs-pool"), quick_changes(page, "ceph-4-2")]):
        raise SystemExit("A target was missed.")


if __name__ == "__main__":
    main()
