"""One system written in two ways. Each is the other's reference, so no formula limits what they may hold."""

from clusters.random_clusters import load
from verify.families import laws, unsolved
from verify.families.draws import YEAR, Case, Twin, Unsuitable, rounded
from verify.families.laws import time
from verify.families.pools import dotted

import stripesim
from stripesim.clusters.kernel.choice import choose_keeping


def ageing_array(draw, life=None):
    """One group, with one more thing that can go wrong, or none."""
    keys = {"mission": time(draw.mission()), "layout.code": "{}+{}".format(*draw.code(2, 2, 3, 4))}
    keys |= {"disk.capacity": "16 TB", "disk.lifetime": (life or draw.life(draw.mttf())).written}
    keys |= {"disk.age": time(draw.one_of(0, YEAR)), "rebuild.time": draw.duration(draw.between(8, 50)).written}
    keys["rebuild.policy"] = draw.one_of("parallel", "serial", "batch")
    return keys | draw.one_of(lambda _: {}, unsolved.stress, unsolved.read_errors, unsolved.latent_errors)(draw)


def ageing_cluster(draw, disks, groups):
    racks, domain = draw.one_of(6, 10, 20), draw.one_of("disk", "host", "host", "rack")
    return {
        "mission": time(draw.mission()),
        "cluster": {"racks": racks, "hosts": racks * draw.one_of(1, 2, 4), "disks_per_host": disks},
        "layout.code": draw.one_of("3x", "4+2", "3+3"),
        "placement": {"domain": domain, "groups": groups},
        "disk": {"capacity": "16 TB", "lifetime": draw.steady_life(draw.mttf()).written},
        "rebuild.delay": draw.duration(draw.between(0.1, 10)).written,
    }


def keeping(keys):
    try:
        return choose_keeping(load(keys))
    except stripesim.ScenarioError as error:
        raise Unsuitable from error


def shock_or_destruction(draw):
    """A shock that kills all the hosts of a rack, or all the disks of a host, destroys it."""
    keys = ageing_cluster(draw, draw.one_of(2, 4), draw.one_of(8, 32, 256))
    keys["rebuild.time"] = time(draw.between(0.01, 10))
    (level, part), every = draw.one_of(("rack", "host"), ("host", "disk")), time(draw.between(5e4, 1e8))
    shock = {"shock": {"every": every, "kill_probability": 1.0, "within": level, "kills": f"{part}s"}}
    destruction = {f"{level}.destroyed_every": every}
    if level == "rack":  # a destroyed host would cancel the replacements of failed disks, which a shock does not
        shock["host.replacement"] = destruction["rack.replacement"] = time(draw.one_of(0, 100, 1000))
    keeping(keys | shock)
    return Case(keys | shock, None, twin=Twin(keys | destruction))


def counted_or_listed(draw):
    """A cluster whose groups the engine counts, against the same with every shard listed.

    A list is slow, so the cluster is small, and a rack holds just enough shards for counting to be chosen.
    """
    keys, hours, racks = ageing_cluster(draw, 8, 1), draw.between(1, 20), draw.one_of(4, 6)
    keys |= {"mission": "1 y", "layout.code": draw.one_of("2x", "3x", "2+2")}
    keys["cluster"] |= {"racks": racks, "hosts": racks * draw.one_of(2, 4)}
    keys["placement"] = {"domain": "rack", "groups": racks * draw.one_of(130, 180, 260)}
    keys["disk.replacement"] = time(draw.one_of(0, 48, 500))
    keys["rack"] = {"destroyed_every": time(draw.between(1e6, 1e9)), "replacement": time(draw.between(24, 1000))}
    keys["rebuild.time"] = time(hours)
    if keeping(keys) != "counted":
        raise Unsuitable
    return Case(keys, None, twin=Twin(keys, is_listed=True))


def sets_or_array(draw):
    """They differ only in the size of a loss, and in that a new disk's failure starts an array's rebuild again."""
    (data, parity), groups, hours = draw.code(1, 2, 3, 4), draw.one_of(1, 1, 5), draw.between(8, 50)
    life = draw.steady_life(draw.mttf())
    rebuild = draw.one_of(laws.fixed(hours), laws.weibull(2, hours), laws.lognormal(hours, 0.8))
    keys = {"mission": time(draw.mission()), "layout.code": f"{data}+{parity}", "rebuild.time": rebuild.written}
    keys |= {"disk.capacity": "16 TB", "disk.lifetime": life.written, "disk.age": time(draw.one_of(0, YEAR))}
    keys |= draw.one_of({}, {"disk.replacement": time(draw.between(10, 200))}, unsolved.shocks(draw))
    in_sets = {"cluster": {"hosts": data + parity, "disks_per_host": groups}, "placement.groups": "sets"}
    # In a cluster, a failure is lone only if all the sets are whole, and a loss in any of them counts.
    differs = ("bytes_lost", "nomdl") + ("per_failure",) * (groups > 1)
    return Case(keys | in_sets, None, twin=Twin(keys | {"layout.groups": groups}, differs, 0.02))


def groups_or_parts(draw):
    """Groups that share nothing."""
    keys, groups = ageing_array(draw), [draw.one_of(1, 3, 50) for _ in range(draw.one_of(2, 3))]
    parts = [dotted({"name": f"part {place}", "layout.groups": count}) for place, count in enumerate(groups)]
    return Case(keys | {"part": parts}, None, twin=Twin(keys | {"layout.groups": sum(groups)}))


def one_law_two_ways(draw):
    """A Weibull life; or a mixture of two such, unlike disks that have it, or the first of a disk's and a channel's."""
    shape, mttf = draw.between(0.7, 3), draw.mttf()
    scale = rounded(3 * YEAR * (mttf / 3 / YEAR) ** (1 / shape))
    life, half = laws.weibull(shape, scale), laws.weibull(shape, scale * 2 ** (1 / shape))
    keys = ageing_array(draw, life)
    ways = [{"disk.lifetime": laws.mixture(life, 0.3, life).written}]
    ways += [{"disk.unlike": [{"count": 2, "lifetime": life.written}]}]
    if "disk.degraded_stress" not in keys:  # a channel feels none
        ways += [{"disk.lifetime": half.written, "channel.lifetime": half.written}]
    return Case(keys | draw.one_of(*ways), None, draw.one_of("probability", "probability", "mttdl"), twin=Twin(keys))


def doubt_or_none(draw):
    """An uncertain input whose values are all but equal."""
    keys = ageing_array(draw) | {"disk.age": "1 y"}
    ages = draw.one_of(["8760 h", "8760.001 h", "8760.002 h"], "8760 h..8760.01 h")
    return Case(keys | {"uncertain": {"disk.age": ages}}, None, twin=Twin(keys))
