"""The formulas that people use for clusters. None is exact, and each says what it assumes and what it ignores."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from ..notes import Note
from ..scenario.clusters.code import Code
from ..scenario.clusters.model import ClusterScenario
from ..scenario.clusters.uniform import UniformCluster
from ..scenario.distributions import Floats
from .chain import Chain
from .features import AGEING, LATENT_ERRORS, SHOCKS, any_of, is_exponential
from .prediction import NotApplicable, Prediction, both, require
from .solve import mean_time


def venkatesan(scenario: UniformCluster) -> list[Prediction]:
    """Venkatesan and Iliadis's MTTDL for tiny shards on any of n disks, with the most damaged rebuilt first.

    1 / MTTDL = nλ ((k + 1) x)^m / m! × Π over e = 1..m of ((w − e) / (n − e))^(m − e), where x = λ × a disk's data /
    the speed.
    """
    code, disks, rebuild = scenario.code, scenario.disks, scenario.rebuild
    require(not scenario.placement.in_sets and not code.local_groups, "k+m or copies, placed at random")
    failure, parity = 1 / scenario.disk.lifetime.mean, code.tolerates
    overlap = (code.data + 1) * failure * scenario.shards_per_disk * rebuild.shard_hours
    shared = math.prod(((code.width - down) / (disks - down)) ** (parity - down) for down in range(1, parity + 1))
    rate = disks * failure * overlap**parity / math.factorial(parity) * shared
    ignored = {
        "the delay": rebuild.delay.mean > 0,
        "the order of rebuilds": rebuild.order != "most damaged first",
        "the limit on lanes": rebuild.lanes != max(disks // (code.data + 1), 1),
        "failure domains": scenario.topology.disks_in(scenario.placement.domain) > 1,
        "waits for a new disk": not scenario.heals_without("disk") and scenario.disk_replacement.mean > 0,
    }
    return _at_rate("Venkatesan and Iliadis", scenario, rate, Note("tiny shards"), _beyond_disks(scenario) | ignored)


def cidon(scenario: UniformCluster) -> list[Prediction]:
    """Cidon et al.'s chance that f of N nodes lost at once hold all w copies of one of c groups, at each shock."""
    shock, code = scenario.shock, scenario.code
    if shock is None or shock.within != "cluster" or code.data > 1 or code.local_groups:
        raise NotApplicable("it needs copies, and shocks that strike the whole cluster")
    nodes = scenario.topology.hosts if shock.kills == "hosts" else scenario.disks
    require(shock.kills == "disks" or scenario.most_shards_in("host") == 1, "each copy on a node of its own")
    lost = shock.kill_probability * nodes
    require(lost >= code.width, "shocks that destroy at least as many nodes as there are copies")
    each = any_of(scenario.placement.groups, math.prod((lost - held) / (nodes - held) for held in range(code.width)))
    assumed = Note("exact shocks", lost=lost, nodes=nodes, fatal=each)
    return _at_rate("Cidon et al.", scenario, each / shock.every, assumed, {"all other failures": True})


def group_chain(scenario: UniformCluster) -> list[Prediction]:
    """One group's birth-and-death chain times the number of groups, as in the papers on Azure's LRC and on Xorbas."""
    code, failure = scenario.code, 1 / scenario.disk.lifetime.mean
    decodable = decodable_shares(code)
    states = len(decodable) - 1
    failures = (code.width - np.arange(states)) * failure
    onward = np.minimum(decodable[1:] / decodable[:-1], 1.0)
    repairs = np.full(states - 1, 1 / scenario.repair_hours("disk"))
    rates = np.diag((failures * onward)[:-1], 1) + np.diag(repairs, -1)
    rate = scenario.placement.groups / mean_time(Chain(rates, failures * (1 - onward)))
    return _at_rate("one group's chain", scenario, rate, Note("independent groups"), _beyond_disks(scenario))


FORMULAS: tuple[Callable[[UniformCluster], list[Prediction]], ...] = (venkatesan, cidon, group_chain)


def likeness_of(cluster: ClusterScenario) -> UniformCluster | None:
    """What the formulas can take for it."""
    if isinstance(cluster, UniformCluster):
        return cluster
    built = cluster.built
    if not built.pools[0].in_sets:
        return built.likeness
    at_random = built.changed(pools=tuple(replace(pool, homes=None, in_sets=False) for pool in built.pools)).likeness
    return at_random and at_random.changed(placement=replace(at_random.placement, in_sets=True))


def predictions(cluster: ClusterScenario, likeness: UniformCluster) -> Iterator[Prediction]:
    """Those of every formula that applies to the likeness. Each also ignores how the cluster differs from that."""
    built = cluster.built
    ignored = {
        "the limit on rebuilds onto one disk": built.rebuild.per_disk,
        "where shards are rebuilt": built.pools[0].stand_ins != likeness.built.pools[0].stand_ins,
        "the delays of larger units": any(enclosure.delay for enclosure in cluster.enclosures.values()),
    }
    for formula in FORMULAS:
        with suppress(NotApplicable, ArithmeticError):
            yield from (_also_ignoring(each, compress(ignored, ignored.values())) for each in formula(likeness))


def _also_ignoring(prediction: Prediction, features: Iterable[str]) -> Prediction:
    note = prediction.note
    assert isinstance(note, Note)
    every = sorted((*note.values["features"], *features))
    return replace(prediction, note=Note(note.kind, **note.values | {"features": every}))


def decodable_shares(code: Code) -> Floats:
    """For each number of missing shards, the share of its patterns that decode, up to the first that has none."""
    local, spare = code.local_groups, code.global_parities
    # Patterns by the local groups that they touch and the shards that they lack.
    patterns = {(0, missing): math.comb(code.width if not local else spare, missing) for missing in range(spare + 1)}
    for _ in range(local):
        size, before, patterns = code.data // local + 1, patterns, {}
        for (touched, missing), ways in before.items():
            for more in range(size + 1):
                if missing + more - touched - (more > 0) <= spare:
                    key = touched + (more > 0), missing + more
                    patterns[key] = patterns.get(key, 0) + ways * math.comb(size, more)
    shares = np.zeros(local + spare + 2)
    for (_, missing), ways in patterns.items():
        shares[missing] += ways / math.comb(code.width, missing)
    return shares


def _beyond_disks(scenario: UniformCluster) -> dict[str, bool]:
    return {
        AGEING: not is_exponential(scenario.disk.lifetime),
        "destroyed hosts": scenario.host.destroyed_every < math.inf,
        "destroyed racks": scenario.rack.destroyed_every < math.inf,
        "read errors": scenario.errors.per_bit_read > 0,
        LATENT_ERRORS: scenario.latent_rate > 0,
        SHOCKS: scenario.shock is not None,
    }


def _at_rate(
    model: str, scenario: UniformCluster, rate: float, assumed: Note, ignored: dict[str, bool]
) -> list[Prediction]:
    note = Note("model assumes", assumed=assumed, features=sorted(name for name, there in ignored.items() if there))
    return both(model, -math.expm1(-rate * scenario.mission), 1 / rate, "approximation", note)
