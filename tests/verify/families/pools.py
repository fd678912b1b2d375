"""Degraded starts, unlike disks, pools of each group's own, dRAID and parts."""

import math
from collections import Counter

import numpy as np
from scipy import stats
from verify.families import laws, markov, staged, unsolved
from verify.families.draws import YEAR, Case, Unsuitable, exactly, rounded, within
from verify.families.laws import time
from verify.families.staged import IDLE, State

HEALING = "until healthy"
_FOR_EVER = 1e8  # hours, by which a chain has long come to rest


def degraded_chain(draw):
    """The staged chain from a degraded start: until it is healthy, for a time, or until it loses data."""
    group = staged.draw_group(draw)
    failed, rebuilt = 1 + int(draw.rng.integers(group.parity)), draw.one_of(None, None, 0, 0.5, 0.99)
    keys = {"start.failed": failed} | group.written()
    healthy = State(interval=(staged.FRESH,) * ("interval" in group.laws))
    if rebuilt is None:
        start = list(group.settled(group.killed(healthy, good=failed)))
    else:
        keys["start.rebuilt"] = rebuilt
        start = [
            (chance, state._replace(rebuild=tuple((stages, rate / (1 - rebuilt)) for stages, rate in state.rebuild)))
            for chance, state in group.settled(healthy._replace(rebuild=(IDLE,) * failed))
        ]
    if "interval" in group.laws:
        hours = draw.between(50, 3000)
        keys["start.since_scrub"] = time(hours)
        start = [(chance * more, after) for chance, state in start for more, after in gathered(group, state, hours)]
    merged = Counter()
    for chance, state in start:
        merged[state] += chance
    at_once = merged.pop(markov.LOST, 0.0)
    start = [(chance, state) for state, chance in merged.items()]
    if draw.chance(0.15):
        hours = markov.mean_time_to_loss(*markov.explore(start, group.moves))
        return Case({"mission": "1 y"} | keys, exactly(hours), "mttdl")
    if draw.chance(0.35):
        mission = draw.mission()
        chance = markov.loss_probability(*markov.explore(start, group.moves), mission)
        return Case({"mission": time(mission)} | keys, exactly(at_once + chance))
    chain = markov.explore(start, lambda state: group.moves(state) if state.waiting or state.rebuild else ())
    chance = exactly(at_once + markov.loss_probability(*chain, _FOR_EVER))
    is_lone = failed == 1 and rebuilt is None and "interval" not in group.laws
    return Case({"mission": HEALING} | keys, chance, beside={"per_failure": chance} if is_lone else {})


def gathered(group, state, hours):
    """What has gone bad in so many hours, and how many stages of the scrub's interval have passed."""
    good, bad_chance = group.data + group.margin(state), -math.expm1(-hours * group.rate("errors.latent_every"))
    [(stages, rate)] = state.interval
    yield stats.binom.sf(group.margin(state), good, bad_chance), markov.LOST
    for bad in range(group.margin(state) + 1):
        chance, spoilt = stats.binom.pmf(bad, good, bad_chance), state._replace(delay=(IDLE,) * bad)
        for passed in range(stages):
            yield chance * stats.poisson.pmf(passed, rate * hours), spoilt._replace(interval=((stages - passed, rate),))
        for more, after in group.settled(spoilt._replace(interval=(staged.FRESH,))):  # overdue
            yield chance * stats.poisson.sf(stages - 1, rate * hours) * more, after


def last_resilver(draw):
    """No redundancy is left, so any failure, misread or bad unit in what is not yet rebuilt loses data."""
    (data, parity), rebuilt, since = draw.code(1, 2, 2, 3), draw.one_of(0, 0.3, 0.9), draw.between(100, 3000)
    width, rebuild, units = data + parity, draw.duration(draw.between(8, 100)), 10**9
    disks = width * draw.one_of(1, 1, 3, 10)
    life, age = draw.steady_life(draw.mttf() * draw.groups(1, 1e3, 1e5)), draw.one_of(0.3, 2) * YEAR
    left = (1 - rebuilt) * rebuild.mean_until(_FOR_EVER)
    hazard = float(-np.diff(np.log(life.survival(np.array([age, age + 24.0]))))[0]) / 24
    failures = (disks - parity) * hazard * left
    # The disks' worth of units that share a stripe with all the failed disks.
    exposed = data * disks / width * math.comb(width, parity) / math.comb(disks, parity) * (1 - rebuilt)
    per_bit = rounded(failures * draw.rivalry() / exposed / units / 8 / 4096) * draw.chance(0.6)
    latent = rounded(exposed * since / failures / draw.rivalry())
    keys = {
        "mission": HEALING,
        "start": {"failed": parity, "rebuilt": rebuilt, "since_scrub": time(since)},
        "layout": {"code": f"{data}+{parity}", "disks": disks, "groups": 1},
        "disk": {"lifetime": life.written, "age": time(age), "capacity": f"{4 * units} KiB"},
        "rebuild": {"time": rebuild.written, "policy": "batch"},
        "errors": {"per_bit_read": per_bit, "latent_every": time(latent)},
    }
    errors = exposed * (per_bit * units * 8 * 4096 + (since + left / 2) / latent)
    # A new disk that fails starts the rebuild again, and in a very long rebuild the hazard moves or the risk saturates.
    hours = np.geomspace(1e-2, 1e6, 4000)
    typical = float(np.diff(hours**2) @ rebuild.survival(hours[1:])) / rebuild.mean_until(_FOR_EVER)
    young = float(1 - life.survival(np.array(typical)))
    return Case(
        keys,
        within(failures + errors, 0.01 + typical / age + (disks * hazard * typical + 3 * young) / (1 - rebuilt) ** 2),
    )


class Mixed:
    """Groups with unlike disks, and a pool each or one between them. Every duration is exponential.

    A group is its slots that wait, those that rebuild, its orders, and how many of each unlike kind it still has.
    """

    def __init__(self, draw, groups):
        self.data, self.parity = draw.one_of(2, 4, 8), draw.one_of(1, 2, 2, 3)
        self.groups, self.mttf, self.hours = groups, draw.mttf() * draw.one_of(1, 10), draw.between(4, 100)
        kinds = draw.one_of([], [1], [2], [1, 1], [2, 1]) if groups == 1 else draw.one_of([], [], [1])
        self.unlike = [(count, rounded(self.mttf / draw.one_of(0.1, 3, 30, 300))) for count in kinds]
        self.hot, self.delivery = draw.one_of(None, 0, 1, 2), draw.between(48, 3000)
        self.failed = draw.one_of(0, 1, 1, self.parity)
        if self.failed + sum(kinds) > self.data + self.parity:
            raise Unsuitable

    def written(self):
        keys = {"start.failed": self.failed, "layout.code": f"{self.data}+{self.parity}", "layout.groups": self.groups}
        keys |= {"disk.mttf": time(self.mttf), "rebuild.time": laws.exponential(self.hours).written}
        keys["disk.unlike"] = [{"count": count, "mttf": time(mttf)} for count, mttf in self.unlike]
        if self.hot is not None:
            keys["spares"] = {"hot": self.hot, "delivery": laws.exponential(self.delivery).written, "per_group": True}
        return keys

    def start(self):
        first = healthy = (0, 0, 0, tuple(count for count, _ in self.unlike))
        for _ in range(self.failed):
            first = self.fail(*first)
        return tuple(sorted([first, *[healthy] * (self.groups - 1)]))

    def fail(self, waiting, rebuilding, orders, unlike):
        if waiting + rebuilding == self.parity:
            return markov.LOST
        if self.hot is None:
            return waiting, rebuilding + 1, 0, unlike
        if orders > self.hot + self.parity + 3:  # too rare to matter, and it keeps the chain finite
            return waiting, rebuilding, orders, unlike
        return waiting + (orders >= self.hot), rebuilding + (orders < self.hot), orders + 1, unlike

    def group_moves(self, waiting, rebuilding, orders, unlike):
        ordinary = self.data + self.parity - waiting - rebuilding - sum(unlike)
        yield ordinary / self.mttf, self.fail(waiting, rebuilding, orders, unlike)
        for kind, (_, mttf) in enumerate(self.unlike):
            fewer = tuple(count - (place == kind) for place, count in enumerate(unlike))
            yield unlike[kind] / mttf, self.fail(waiting, rebuilding, orders, fewer)
        yield rebuilding / self.mttf, self.fail(waiting, rebuilding - 1, orders, unlike)
        yield rebuilding / self.hours, (waiting, rebuilding - 1, orders, unlike)
        yield orders / self.delivery, (max(waiting - 1, 0), rebuilding + (waiting > 0), orders - 1, unlike)

    def moves(self, state):
        for place, group in enumerate(state):
            for rate, after in self.group_moves(*group):
                yield (
                    rate,
                    after if after == markov.LOST else tuple(sorted([*state[:place], after, *state[place + 1 :]])),
                )


def mixed_parts(draw):
    """One to three such parts, for a time or until all are healthy at once."""
    parts = [Mixed(draw, draw.one_of(1, 1, 2, 3)) for _ in range(draw.one_of(1, 1, 2, 2, 3))]
    keys = parts[0].written()
    if len(parts) > 1:
        keys = {"part": [{"name": f"part {place}"} | dotted(part.written()) for place, part in enumerate(parts)]}

    def moves(states):
        for place, (part, state) in enumerate(zip(parts, states, strict=True)):
            for rate, after in part.moves(state):
                yield rate, after if after == markov.LOST else (*states[:place], after, *states[place + 1 :])

    start = [(1.0, tuple(part.start() for part in parts))]
    if draw.chance(0.2):
        return Case(
            {"mission": "1 y"} | keys, exactly(markov.mean_time_to_loss(*markov.explore(start, moves))), "mttdl"
        )
    if draw.chance(0.5) or not any(part.failed for part in parts):
        mission = draw.mission()
        chances = [
            markov.loss_probability(*markov.explore([(1.0, part.start())], part.moves), mission) for part in parts
        ]
        return Case({"mission": time(mission)} | keys, exactly(-math.expm1(np.log1p(-np.minimum(chances, 0.5)).sum())))

    def until_healthy(states):
        return moves(states) if any(group[0] or group[1] for state in states for group in state) else ()

    chance = markov.loss_probability(*markov.explore(start, until_healthy), _FOR_EVER)
    # The length of the parts' missions is itself an estimate.
    return Case({"mission": HEALING} | keys, exactly(chance) if len(parts) == 1 else within(chance, 0.01))


def dotted(keys):
    """A file's nested tables, from dotted keys."""
    tables = {}
    for key, value in keys.items():
        table, _, inner = key.partition(".")
        tables[table] = tables.get(table, {}) | {inner: value} if inner else value
    return tables


def draid_waits(draw):
    """Single parity: a failure's rebuild is quick if one of the spares is free, and else waits and is slow."""
    data, children, spares = draw.one_of(4, 8), draw.one_of(12, 30, 90), draw.one_of(0, 1, 1, 2)
    groups, mission, delivery = draw.groups(1, 3), 5 * YEAR, draw.between(100, 600)
    mttf, slow = rounded(draw.mttf() * draw.groups(1, 300, 3000)), draw.between(20, 100)
    rate, ahead = children / mttf, np.arange(60)  # the orders that a failure finds open
    waits = delivery * (ahead - spares + 1) / (ahead + 1) + slow
    exposure = stats.poisson.pmf(ahead, rate * delivery) @ np.where(
        ahead < spares, slow * (data + 1) / (children - 1), waits
    )
    keys = {
        "mission": time(mission),
        "layout": {"code": f"draid1:{spares}s:{children}c:{data}d", "groups": groups},
        "disk": {"mttf": time(mttf), "capacity": f"{slow * 0.36:.12g} TB"},
        "spares.delivery": time(delivery),
        "rebuild.write_speed": "100 MB/s",
    }
    if draw.chance(0.5):  # which makes the groups one system, and changes nothing else
        keys["controller"] = {"crash_every": "1e9 y", "restart": "1 s", "journal": True}
    entries = groups * rate * mission * (children - 1) / mttf * float(exposure)
    return Case(keys, within(entries, (delivery + slow) * (2 / mission + 2 * rate)))


def degraded_cluster(draw):
    """Shards are rebuilt in no time after a fixed delay, within which enough disks of one group must fail."""
    (data, parity), delay, age = draw.code(1, 2, 2, 3), draw.between(8, 100), draw.one_of(0.3, 2) * YEAR
    width, failed = data + parity, 1 + int(draw.rng.integers(parity + 1))
    hosts, disks = width + draw.one_of(0, 2, 20), draw.one_of(1, 4)
    groups = math.ceil(draw.groups(1, 30, 1e4, 1e7) * hosts * disks / width)
    life = draw.steady_life(draw.mttf() * draw.groups(1, 100))
    chance = float(1 - np.divide(*life.survival(np.array([age + delay, age]))))
    keys = {
        "mission": HEALING,
        "start.failed": failed,
        "cluster": {"hosts": hosts, "disks_per_host": disks},
        "layout.code": f"{data}+{parity}",
        "placement.groups": groups,
        "disk": {"lifetime": life.written, "age": time(age)},
        "rebuild": {"time": "0.01 s", "delay": time(delay)},
    }
    all_disks, more = hosts * disks, parity + 1 - failed
    choices = math.comb(hosts, parity + 1) * disks ** (parity + 1)  # of disks on distinct hosts
    share_a_group = (
        choices / math.comb(all_disks, parity + 1) * (1 - (1 - math.comb(width, parity + 1) / choices) ** groups)
    )
    # A failed disk that holds no shard ends the mission at once, but could not have been fatal either.
    entries = math.comb(all_disks - failed, more) * chance**more * share_a_group
    return Case(keys, within(entries, 0.005 + 3 * (parity + 1) * all_disks * chance + 2 * entries))


def any_pool(draw):
    """`any_keys` with a degraded start, and some more of these keys. The reference is a longer run from other seeds."""
    keys = unsolved.any_keys(draw).keys | {"start.failed": 1}
    extras = [
        {"mission": HEALING},
        {"start.rebuilt": draw.one_of(0, 0.5, 0.95)},
        {"start.since_scrub": time(draw.between(100, 3000))},
        {"disk.unlike": [{"lifetime": draw.life(draw.mttf() / 30).written, "count": 2, "age": "0 h"}]},
        {"spares.per_group": True},
    ]
    for extra in draw.some_of(3, *extras):
        keys |= extra
    return Case(keys, None)
