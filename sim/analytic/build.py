"""The model's rules as the events of a Markov chain, in which disks and groups that are alike share a state."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from .chain import Chain, Event, NoChain, TooManyStates, explore
from .features import binomial, more_than
from .rates import Rates

# The states looked at, times their groups, may be this many for each state allowed. That keeps a refusal quick.
_WORK_PER_STATE = 1000
_WORK_PER_OUTCOME = 10


class Group(NamedTuple):
    """Slots that are not healthy (under raid01, all in one set), and healthy disks whose one unit is bad."""

    waiting: int = 0
    rebuilding: int = 0
    bad: int = 0
    unlike: tuple[int, ...] = ()  # of each kind, those that are still in service

    @property
    def down(self) -> int:
        return self.waiting + self.rebuilding


class System(NamedTuple):
    groups: tuple[Group, ...]
    queue: tuple[int, ...] = ()  # the group of each slot that waits for a delivery, longest first
    pool: int = 0
    crashed: int = 0
    dirty: bool = False


Outcomes = Iterator[tuple[float, System | None]]


def build_chain(rates: Rates, most_states: int) -> Chain:
    """Raises NoChain if the chain would be too large."""
    if math.comb(rates.groups + rates.parity, rates.parity) > most_states:  # the ways for slots to be down
        raise TooManyStates(most_states)
    rules = _Rules(rates, most_states)
    return explore(rules.start(), rules.events, rules.label, most_states, rates.copies)


class _Rules:
    def __init__(self, rates: Rates, most_states: int) -> None:
        self.rates = rates
        self.work_left = _WORK_PER_STATE * most_states
        # The victims of one shock queue for spares in the order of their groups, which are then no longer alike.
        self.groups_alike = not (rates.shock and rates.hot_spares is not None)

    def start(self) -> System:
        rates, counts = self.rates, [kind[0] for kind in self.rates.unlike]
        healthy = Group(unlike=tuple(counts))
        for _ in range(rates.failed - (rates.disks - sum(counts))):  # once the ordinary disks have all failed
            counts[next(kind for kind, count in enumerate(counts) if count)] -= 1
        first = Group(waiting=rates.failed, unlike=tuple(counts))
        system = System((first, *(healthy,) * (rates.groups - 1)), pool=rates.hot_spares or 0)
        if rates.start_with_disks:
            return _install(system, 0, rates.failed)
        system = self._replace_disks(system, 0, rates.failed)
        for _ in range(rates.failed if rates.delivery == math.inf else 0):
            system = _deliver(system)
        return system

    def events(self, system: System) -> list[Event[System]]:
        rates = self.rates
        if rates.until_healthy and not any(group.down for group in system.groups):
            return []
        running = rates.controllers - system.crashed
        events: list[Event[System]] = []

        def add(count: int, rate: float, after: System) -> None:
            if count and rate:
                events.append((count * rate, [(1.0, self._settled(after))]))

        add(running, rates.crash, self._crash(system))
        add(system.crashed, rates.restart, system._replace(crashed=system.crashed - 1))
        add(system.dirty and running > 0, rates.resync, system._replace(dirty=False))
        if rates.hot_spares is not None:
            add(rates.hot_spares - system.pool + len(system.queue), rates.delivery, _deliver(system))
        for index, alike in self._distinct_groups(system):
            for rate, outcomes in self._with_unlike(system.groups[index], running > 0):
                after = [(chance, group and self._with_group(system, index, group)) for chance, group in outcomes]
                events.append((alike * rate, after))
        if rates.shock:
            events.append((rates.shock, self._shock(system)))
        return events

    def label(self, system: System) -> str:
        groups = [_in_words(group) for group in system.groups]
        if len(groups) > 1:
            groups = [f"group {number}: {damage}" for number, damage in enumerate(groups, 1) if damage]
        lines = list(filter(None, groups)) or ["healthy"]
        if len(set(system.queue)) > 1:
            lines.append("queue " + " ".join(str(index + 1) for index in system.queue))
        if self.rates.hot_spares:
            lines.append(f"{system.pool} in the pool")
        if system.crashed:
            lines.append(f"{system.crashed} crashed")
        return "; ".join([*lines, "dirty"] if system.dirty else lines)

    def _distinct_groups(self, system: System) -> list[tuple[int, int]]:
        """One group of each kind, and how many there are like it."""
        kinds: dict[Group | int, list[int]] = defaultdict(list)
        queued = set(system.queue)
        for index, group in enumerate(system.groups):
            kinds[group if self.groups_alike and index not in queued else index].append(index)
        return [(indices[0], len(indices)) for indices in kinds.values()]

    def _with_unlike(self, group: Group, can_rebuild: bool) -> Iterator[Event[Group]]:
        """The events of the ordinary disks leave the unlike ones as they are, and those fail at their own rates."""
        for rate, outcomes in self._group_events(group, can_rebuild):
            yield rate, [(chance, after and after._replace(unlike=group.unlike)) for chance, after in outcomes]
        for kind, (_, failure, degraded_failure) in enumerate(self.rates.unlike):
            if count := group.unlike[kind]:
                left = (*group.unlike[:kind], count - 1, *group.unlike[kind + 1 :])
                after = group._replace(waiting=group.waiting + 1, unlike=left) if self._margin(group) else None
                yield count * (degraded_failure if group.down else failure), [(1.0, after)]

    def _group_events(self, group: Group, can_rebuild: bool) -> Iterator[Event[Group]]:
        """What happens within a group. A slot whose disk fails is left waiting."""
        rates = self.rates
        waiting, rebuilding, bad, unlike = group
        failure = rates.degraded_failure if group.down else rates.failure
        good, margin = rates.disks - group.down - bad - sum(unlike), self._margin(group)
        if rates.mirrored_sets and group.down:
            half = rates.disks // 2
            yield half * failure, [(1.0, None)]
            if rates.policy != "none":
                yield (half - group.down) * failure, [(1.0, Group(waiting + 1, rebuilding))]
        else:
            yield good * failure, [(1.0, Group(waiting + 1, rebuilding, bad) if margin else None)]
            yield good * rates.latent, [(1.0, Group(waiting, rebuilding, bad + 1) if margin else None)]
        if bad:
            yield bad * failure, [(1.0, Group(waiting + 1, rebuilding, bad - 1))]
            unfinished = 0 if rates.restores_failed and can_rebuild else rebuilding
            if rates.scrub_each_unit:
                yield bad * rates.scrub, [(1.0, Group(waiting, unfinished, bad - 1))]
            else:
                yield rates.scrub, [(1.0, Group(waiting, unfinished))]
        if rebuilding:
            yield rebuilding * rates.new_disk_failure, [(1.0, Group(waiting + 1, rebuilding - 1, bad))]
        if rebuilding and can_rebuild:
            running = rebuilding if rates.policy == "parallel" else 1
            yield running * rates.rebuild, self._finish_rebuild(group)
            if not margin:
                yield (running if rates.all_rebuilds_exposed else 1) * rates.fatal_read, [(1.0, None)]

    def _margin(self, group: Group) -> int:
        """How many more units the worst stripe can lose."""
        return max(self.rates.parity - group.down - group.bad, 0)

    def _finish_rebuild(self, group: Group) -> Iterator[tuple[float, Group | None]]:
        """Only disks of one unit get here with bad units or read errors, and their rebuild reads at its end."""
        rates, margin = self.rates, self._margin(group)
        failed_reads = binomial(rates.disks - group.down - group.bad, rates.unit_read_error)
        yield failed_reads[margin + 1 :].sum(), None
        yield (
            failed_reads[: margin + 1].sum(),
            Group(group.waiting, 0 if rates.policy == "batch" else group.rebuilding - 1),
        )

    def _crash(self, system: System) -> System:
        last = system.crashed + 1 == self.rates.controllers
        return system._replace(crashed=system.crashed + 1, dirty=system.dirty or (last and self.rates.write_hole))

    def _shock(self, system: System) -> Outcomes:
        """Strike one group after another, merging the outcomes that differ only in the order of the groups."""
        struck: dict[tuple[Group, ...], float] = {(): 1.0}
        for group in system.groups:
            blows = list(self._blows(group))
            self._spend(len(struck) * len(blows))
            further: dict[tuple[Group, ...], float] = defaultdict(float)
            for (groups, so_far), (chance, after) in product(struck.items(), blows):
                if after is None:
                    yield so_far * chance, None
                else:
                    longer = (*groups, after)
                    further[tuple(sorted(longer)) if self.groups_alike else longer] += so_far * chance
            struck = further
        for groups, chance in struck.items():
            after_all = system._replace(groups=groups)
            for index, group in enumerate(groups):
                after_all = self._replace_disks(after_all, index, group.waiting - system.queue.count(index))
            yield chance, self._settled(after_all)

    def _blows(self, group: Group) -> Iterator[tuple[float, Group | None]]:
        """What a shock can do to one group."""
        rates, kill = self.rates, self.rates.kill_probability
        if rates.mirrored_sets:
            half = rates.disks // 2
            hit, spared = more_than(0, half, kill), binomial(half, kill)[0]
            yield (hit if group.down else hit * hit), None
            victims = binomial(half - group.down, kill) * spared
            if not group.down:
                victims[1:] *= 2  # either set
        else:
            good, margin = rates.disks - group.down - group.bad, self._margin(group)
            yield more_than(margin, good, kill), None
            victims = binomial(good, kill)[: margin + 1]
        self._spend(len(victims) * (group.rebuilding + 1) * (group.bad + 1))
        for (healthy, first), (new, second), (bad, third) in product(
            enumerate(victims), enumerate(binomial(group.rebuilding, kill)), enumerate(binomial(group.bad, kill))
        ):
            waiting = group.waiting + healthy + new + bad
            if rates.mirrored_sets and rates.policy == "none":
                waiting = min(waiting, 1)  # a set that is out for good may as well lack one disk
            yield first * second * third, Group(waiting, group.rebuilding - new, group.bad - bad)

    def _with_group(self, system: System, index: int, group: Group) -> System | None:
        failed = group.waiting - system.groups[index].waiting
        return self._settled(self._replace_disks(_put(system, index, group), index, failed))

    def _replace_disks(self, system: System, index: int, failed: int) -> System:
        """Give spares to a group's slots that have just failed, and queue those that get none."""
        if self.rates.policy == "none" or not failed:
            return system
        if self.rates.hot_spares is None:
            return _install(system, index, failed)
        taken = min(failed, system.pool)
        system = system._replace(pool=system.pool - taken, queue=system.queue + (index,) * (failed - taken))
        return _install(system, index, taken)

    def _settled(self, system: System) -> System | None:
        """Loss if the write hole strikes. Otherwise the state with its groups in a standard order."""
        self._spend(1)
        if system.dirty and any(group.down for group in system.groups):
            return None
        if not self.groups_alike:
            return system
        places = {index: place for place, index in enumerate(dict.fromkeys(system.queue))}
        others = sorted((group for index, group in enumerate(system.groups) if index not in places), reverse=True)
        groups = (*(system.groups[index] for index in places), *others)
        return system._replace(groups=groups, queue=tuple(places[index] for index in system.queue))

    def _spend(self, outcomes: int) -> None:
        self.work_left -= outcomes * (self.rates.groups + _WORK_PER_OUTCOME)
        if self.work_left < 0:
            raise NoChain("the chain would have too many transitions")


def _in_words(group: Group) -> str:
    counts = [f"{count} {kind}" for kind, count in zip(Group._fields[:-1], group, strict=False) if count]
    return ", ".join(counts + [f"{'+'.join(map(str, group.unlike))} unlike"] * any(group.unlike))


def _put(system: System, index: int, group: Group) -> System:
    return system._replace(groups=(*system.groups[:index], group, *system.groups[index + 1 :]))


def _install(system: System, index: int, disks: int) -> System:
    waiting, rebuilding, bad, unlike = system.groups[index]
    return _put(system, index, Group(waiting - disks, rebuilding + disks, bad, unlike))


def _deliver(system: System) -> System:
    if not system.queue:
        return system._replace(pool=system.pool + 1)
    return _install(system._replace(queue=system.queue[1:]), system.queue[0], 1)
