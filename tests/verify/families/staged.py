"""Exact references: one group of exponential disks, whose other durations are made of exponential stages."""

import math
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from typing import NamedTuple

from verify.families import laws, markov
from verify.families.draws import Case, exactly, of_one_size, rounded
from verify.families.laws import Law, time

# A timer is its number of stages left and the rate of each. These two stand still: one is yet to be drawn.
FRESH, IDLE = (0, 0.0), (-1, 0.0)


class State(NamedTuple):
    """Each tuple holds timers."""

    waiting: int = 0
    dirty: bool = False
    rebuild: tuple = ()  # one for each new disk
    delivery: tuple = ()
    delay: tuple = ()  # one for each bad unit
    interval: tuple = ()
    restart: tuple = ()
    resync: tuple = ()


TIMED = State._fields[2:]


@dataclass
class Group:
    """The rules of the model. With read errors or latent errors, they hold only for disks of one unit."""

    data: int
    parity: int
    mttf: float
    laws: dict[str, Law]  # by the names in TIMED
    keys: dict = field(default_factory=dict)  # the scenario's other keys; times are numbers

    def rate(self, key):
        return 1 / self.keys.get(key, math.inf)

    def start(self):
        return list(self.settled(State(interval=(FRESH,) * ("interval" in self.laws))))

    def moves(self, state):
        for source in (self.failures, self.shocks, self.errors, self.crashes, self.ticks):
            for rate, after in source(state):
                if rate:
                    yield from ((rate * chance, target) for chance, target in self.settled(after))

    def settled(self, state):
        """Judge a state, install disks, start rebuilds and draw the fresh timers."""
        if state == markov.LOST or self.margin(state) < 0 or (state.dirty and (state.waiting or state.rebuild)):
            yield 1.0, markov.LOST
            return
        waiting = max(len(state.delivery) - self.keys.get("spares.hot", 0), 0)
        new, policy = state.rebuild + (IDLE,) * (state.waiting - waiting), self.keys["rebuild.policy"]
        if policy == "parallel":
            new = tuple(FRESH if timer == IDLE else timer for timer in new)
        elif new and (set(new) == {IDLE} or (policy == "batch" and waiting < state.waiting)):
            new = (FRESH, *[IDLE] * (len(new) - 1))
        state = state._replace(waiting=waiting, rebuild=new)
        for drawn in product(*(self.drawn(name, getattr(state, name)) for name in TIMED)):
            chances, timers = zip(*drawn, strict=True)
            yield math.prod(chances), State(waiting, state.dirty, *timers)

    def drawn(self, name, timers):
        if FRESH not in timers:
            return [(1.0, tuple(sorted(timers)))]
        return [
            (weight * chance, drawn)
            for weight, *timer in self.laws[name].stages
            for chance, drawn in self.drawn(name, (*without(timers, [FRESH]), tuple(timer)))
        ]

    def margin(self, state):
        """How many more units the stripe can spare."""
        return self.parity - state.waiting - len(state.rebuild) - len(state.delay)

    def running(self, state):
        return self.keys.get("controller.count", 1) - len(state.restart)

    def killed(self, state, good=0, bad=(), new=()):
        count, left = good + len(bad) + len(new), without(state.rebuild, new)
        if self.keys["rebuild.policy"] == "batch" and left:  # the pass goes on for the others
            left = (max(state.rebuild), *[IDLE] * (len(left) - 1))
        orders = state.delivery + (FRESH,) * count * ("delivery" in self.laws)
        return state._replace(
            waiting=state.waiting + count, rebuild=left, delivery=orders, delay=without(state.delay, bad)
        )

    def failures(self, state):
        stress = self.keys.get("disk.degraded_stress", 1) if state.waiting or state.rebuild else 1
        yield (self.data + self.margin(state)) * stress / self.mttf, self.killed(state, good=1)
        for timer in state.delay:
            yield stress / self.mttf, self.killed(state, bad=[timer])
        for timer in state.rebuild:
            yield self.keys.get("disk.rebuild_stress", 1) / self.mttf, self.killed(state, new=[timer])

    def shocks(self, state):
        if not (kill := self.keys.get("shock.kill_probability")):
            return
        healthy, installed = self.data + self.margin(state), self.data + self.parity - state.waiting
        for good, bad, new in product(range(healthy + 1), subsets(state.delay), subsets(state.rebuild)):
            count = good + len(bad) + len(new)
            chance = math.comb(healthy, good) * kill**count * (1 - kill) ** (installed - count)
            after = markov.LOST if good > self.margin(state) else self.killed(state, good, bad, new)
            yield chance * self.rate("shock.every"), after

    def errors(self, state):
        good, timer = self.data + self.margin(state), FRESH if "delay" in self.laws else IDLE
        yield good * self.rate("errors.latent_every"), state._replace(delay=(*state.delay, timer))
        if self.running(state) and not self.margin(state):
            passes = len(state.rebuild) - state.rebuild.count(IDLE)
            yield passes * good * self.rate("errors.rebuild_read_every"), markov.LOST

    def crashes(self, state):
        after = state._replace(restart=(*state.restart, FRESH))
        if not self.running(after) and self.data > 1 and not self.keys.get("controller.journal"):
            after = after._replace(dirty=True, resync=())
        yield self.running(state) * self.rate("controller.crash_every"), after

    def ticks(self, state):
        for name in TIMED if self.running(state) else TIMED[1:]:
            timers = getattr(state, name)
            for stages, rate in set(timers) - {IDLE}:
                others, rate_of_all = without(timers, [(stages, rate)]), rate * timers.count((stages, rate))
                if stages > 1:
                    yield rate_of_all, state._replace(**{name: (*others, (stages - 1, rate))})
                else:
                    ends = self.ends(name, state, state._replace(**{name: others}))
                    yield from ((rate_of_all * chance, after) for chance, after in ends)

    def ends(self, name, before, after):
        """What follows from a timer's running out."""
        if name == "rebuild":
            unreadable = -math.expm1(8 * 4096 * math.log1p(-self.keys.get("errors.per_bit_read", 0)))
            good = self.data + self.margin(before)
            fatal = sum(
                math.comb(good, read) * (1 - unreadable) ** read * unreadable ** (good - read)
                for read in range(self.data)
            )
            left = () if self.keys["rebuild.policy"] == "batch" else after.rebuild
            return [(fatal, markov.LOST), (1 - fatal, after._replace(rebuild=left, delay=()))]
        if name == "interval":
            after = after._replace(interval=(FRESH,), delay=())
        if len(after.delay) < len(before.delay) and self.keys.get("scrub.restores_failed") and self.running(after):
            after = after._replace(rebuild=())
        if name == "restart" and before.dirty and not self.running(before):
            after = after._replace(resync=(FRESH,))
        return [(1.0, after._replace(dirty=False) if name == "resync" else after)]

    def written(self):
        tables = {"rebuild": "rebuild.time", "delivery": "spares.delivery", "delay": "scrub.delay"}
        tables |= {"interval": "scrub.interval", "restart": "controller.restart", "resync": "controller.resync"}
        keys = {"layout.code": f"{self.data}+{self.parity}", "disk.mttf": time(self.mttf)}
        keys |= {key: time(value) if key.endswith("every") else value for key, value in self.keys.items()}
        return keys | {tables[name]: law.written for name, law in self.laws.items()}


def without(timers, some):
    left = list(timers)
    for timer in some:
        left.remove(timer)
    return tuple(left)


def subsets(timers):
    return [some for size in range(len(timers) + 1) for some in combinations(timers, size)]


class Plain(NamedTuple):
    """The route of overlapping rebuilds, roughly. Each other route is drawn so that it rivals this one."""

    disks: int
    parity: int
    mttf: float
    hours: float  # of a rebuild

    @property
    def down(self):
        return self.hours / self.mttf

    @property
    def rate(self):
        return self.disks / self.mttf * math.comb(self.disks - 1, self.parity) * self.down**self.parity


def spare_pool(draw, plain):
    hours, rivalry, hot = draw.between(48, 3000), draw.rivalry(), 0
    risk = (hours / plain.hours) ** plain.parity
    while risk > rivalry and hot < 12:
        hot += 1
        risk *= plain.disks * hours / plain.mttf / (hot + plain.parity)
    return {"spares.hot": hot}, {"delivery": draw.one_of(draw.staged_duration(hours), laws.exponential(hours))}


def shocks(draw, plain):
    kill = min(rounded(plain.down * draw.between(3, 300)), 0.3)
    rate = draw.rivalry() * plain.rate / math.comb(plain.disks, plain.parity + 1) / kill ** (plain.parity + 1)
    return {"shock.every": max(rounded(1 / rate), 2000), "shock.kill_probability": kill}, {}


def controllers(draw, plain):
    """A write hole, or with a journal an outage so long that failures pile up."""
    count, journal = draw.one_of(1, 2), draw.chance(0.5)
    hours = rounded(plain.hours * draw.between(3, 30)) if journal else draw.between(0.1, 10)
    outages = draw.rivalry() / hours * (plain.hours / hours) ** plain.parity
    if not journal:
        outages = draw.rivalry() * plain.rate / plain.disks / plain.down
    rate = outages if count == 1 else math.sqrt(outages / 2 / hours)
    keys = {"controller.count": count, "controller.journal": journal}
    keys["controller.crash_every"] = min(max(rounded(1 / rate), 2000), 1e19)
    return keys, {"restart": draw.staged_duration(hours), "resync": laws.exponential(draw.between(1, 24))}


def read_errors(draw, plain):
    timed = {"errors.rebuild_read_every": rounded(plain.mttf / draw.rivalry())}
    per_bit = {"errors.per_bit_read": rounded(plain.down * draw.rivalry() / 8 / 4096)}
    return {"disk.capacity": "4 KiB"} | draw.one_of(timed, per_bit, timed | per_bit), {}


def latent_errors(draw, plain):
    hours = draw.between(100, 2000)
    keys = {"disk.capacity": "4 KiB", "errors.latent_every": rounded(hours / plain.down / draw.rivalry())}
    keys["scrub.restores_failed"] = draw.chance(0.2)
    return keys, {draw.one_of("interval", "delay"): draw.staged_duration(hours)}


def stress(draw, plain):
    return {"disk.degraded_stress": draw.between(1, 10), "disk.rebuild_stress": draw.between(1, 1000)}, {}


def draw_group(draw):
    wide = draw.chance(0.12)
    data, parity = draw.wide_code() if wide else draw.code(1, 2, 2, 3, 3, 4)
    plain = Plain(data + parity, parity, rounded(draw.mttf() / (30 if wide else 1)), draw.between(4, 100))
    keys = {"rebuild.policy": draw.one_of("parallel", "parallel", "serial", "batch")}
    group = Group(data, parity, plain.mttf, {"rebuild": draw.staged_duration(plain.hours)}, keys)
    routes = [read_errors, stress] + [spare_pool, spare_pool, shocks, controllers, latent_errors] * (not wide)
    for route in draw.some_of(draw.one_of(1, 2, 2, 3), *routes):
        keys, timed = route(draw, plain)
        group = replace(group, keys=group.keys | keys, laws=group.laws | timed)
    return group


def staged_chain(draw):
    """Any policy, with a spare pool, shocks, controllers, stress, read errors or latent errors."""
    group, mission = draw_group(draw), draw.mission()
    chance = markov.loss_probability(*markov.explore(group.start(), group.moves), mission)
    shares_nothing = not any(key.startswith(("spares", "shock", "controller")) for key in group.keys)
    groups = draw.groups(1, 10, 1000) if shares_nothing else 1
    keys = {"mission": time(mission), "layout.groups": groups} | group.written()
    chance, stripe = -math.expm1(groups * math.log1p(-min(chance, 0.5))), 4096 * group.data
    sizes = of_one_size(chance, stripe, groups * stripe) if "disk.capacity" in keys else {}
    return Case(keys, exactly(chance), beside=sizes)


def staged_chain_mttdl(draw):
    """The MTTDL of the same."""
    group = draw_group(draw)
    hours = markov.mean_time_to_loss(*markov.explore(group.start(), group.moves))
    return Case({"mission": "1 y"} | group.written(), exactly(hours), "mttdl")
