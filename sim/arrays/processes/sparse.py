"""A store whose time and memory do not grow with capacity.

It keeps the *known* stripes, those that some event has singled out. All others are the `Bulk`. A known stripe is
brought up to date when it is next looked at: by then a rebuild may have passed it, or a user rewritten a missing unit.
"""

import math
from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...rules import stripe as rules
from ...rules.clock import Bell, Clock
from ...rules.sample import READ_ERROR
from ...rules.stripe import BAD, FEW_STRIPES, GOOD, MISSING, SAFE, Stripe
from ...scenario.arrays.model import ArrayScenario
from .bulk import Bulk, Span, weighted_index
from .ledger import Harm, Ledger
from .store import Gap, Store
from .sweep import Sweep

_MOST_REMEMBERED = 4096  # stripes without damage, while the group is degraded
_MOST_RULED_OUT = 0.01  # of the bulk's placements; beyond that, it is no longer as good as random
_ALWAYS_COUNTED = 64  # the size of a loss among more stripes than this is estimated,
_ENOUGH_FOUND = 8  # from so many lost ones


class Traffic:
    """A group's requests as independent Poisson streams, in rates per hour for each data unit.

    A write is *faulty* if it would leave any of its 1 + m units bad, were they all there. That does not depend on
    the state of the stripe, so faulty and clean writes are streams of their own.
    """

    def __init__(self, scenario: ArrayScenario) -> None:
        workload, layout, per_unit = scenario.workload, scenario.layout, scenario.errors.per_unit_write
        requests = workload.rate / (scenario.stripes * layout.data) if workload else 0.0
        writes = requests * workload.write_fraction if workload else 0.0
        faulty = 1.0 if per_unit == 1 else -math.expm1((1 + layout.parity) * math.log1p(-per_unit))
        self.reads = requests - writes
        self.faulty_writes = writes * faulty
        self.clean_writes = writes * (1 - faulty)


@dataclass
class Known:
    members: list[int]
    units: Stripe
    updated: float = 0.0
    kept: bool = False  # for the whole mission, because its placement has decided something


class SparseStore(Store):
    def __init__(self, scenario: ArrayScenario, env: Clock, ledger: Ledger, group: int) -> None:
        super().__init__(scenario, env, ledger, group)
        # The stripes that have a bad unit or are in limbo, each with a bell that rings when it changes.
        self.damaged: dict[int, Bell] = {}
        self.on_damaged: Callable[[int, Bell], object] | None = None
        self._known: dict[int, Known] = {}
        self._known_in_order: list[int] = []
        self._damaged_in_order: list[int] = []
        self._bulk = Bulk(self.shape, self.gaps, env.rng, self._per_unit_read)
        self._misreads: dict[Sweep, Span] = {}  # from a rebuild's next unreadable stripe to the end of its address
        self._rewrite_rate = Traffic(scenario).clean_writes
        self._small = self.shape.stripes <= FEW_STRIPES and (scenario.layout.declustered or self._has_writes)

    def units(self, stripe: int) -> Stripe:
        known = self._look_up(stripe)
        if rules.count(known.units, MISSING):
            address = self.shape.address(stripe)
            # The requests on a damaged stripe are played one by one, so none is owed.
            since = self._env.now if stripe in self.damaged else known.updated
            for position, state in enumerate(known.units.tolist()):
                if state == MISSING:
                    gap = self.gaps.get(known.members[position])
                    if gap is None or gap.position >= address or self._is_rewritten(gap, position, since):
                        known.units[position] = GOOD
        known.updated = self._env.now
        return known.units

    def members(self, stripe: int) -> list[int]:
        return self._look_up(stripe).members

    def _erase(self, members: Sequence[int], harm: Harm) -> None:
        for stripe, known in list(self._known.items()):
            if positions := [known.members.index(member) for member in members if member in known.members]:
                units = self.units(stripe)
                for position in positions:
                    units[position] = MISSING
                if self._assess(stripe, harm) or stripe in self.damaged:
                    self._changed(stripe)
        if len(self.gaps) > self.shape.parity:
            self._search_bulk(harm)

    def restore(self, member: int) -> None:
        super().restore(member)
        if not self.gaps and not self._small:
            self._misreads.clear()
            for stripe in self._known.keys() - self.damaged.keys():
                self._forget(stripe)

    def skip_to(self, member: int, address: int) -> None:
        """Each stripe finds that out when it is next looked at."""

    def served(self, stripe: int, succeeded: bool, spoiled: Sequence[int] = ()) -> None:
        if stripe in self.damaged and not spoiled and not self._is_damaged(stripe):
            self._ledger.log("request repairs stripe", self._group, stripe=stripe)
        super().served(stripe, succeeded, spoiled)

    def scrub_stop(self, sweep: Sweep) -> int:
        return self._next_address(self._damaged_in_order, sweep)

    def rebuild_stop(self, sweep: Sweep, members: Sequence[int]) -> int:
        if not self._per_unit_read:
            return self._next_address(self._damaged_in_order, sweep)
        if self._small:
            return sweep.position + 1
        stop = self._next_address(self._known_in_order, sweep)
        self._misreads.pop(sweep, None)
        for stripes, lacking in self._bulk.spans_ahead(sweep, members[0], stop - 1):
            for stripe in self._bulk.misreads(stripes, lacking, members):
                address = self.shape.address(stripe)
                self._misreads[sweep] = range(stripe, self.shape.at(address).stop), lacking
                return address
        return stop

    def rebuild(self, sweep: Sweep, members: Sequence[int], address: int) -> None:
        if sweep not in self._misreads:
            super().rebuild(sweep, members, address)
            return
        stripes, lacking = self._misreads.pop(sweep)
        harm = Harm()
        for stripe in (stripes[0], *self._bulk.misreads(stripes[1:], lacking, members)):
            if self._is_still_unreadable(lacking, members):
                self._ledger.log("read error", self._group, stripe=stripe)
                harm.add(READ_ERROR)
        self.suffer(harm)

    def _is_still_unreadable(self, lacking: Sequence[int], rebuilt: Sequence[int]) -> bool:
        """Thin the bulk's fatal read errors, which were drawn as if users had rewritten nothing."""
        members = self._bulk.place_misread(lacking, rebuilt)
        gaps = [(self.gaps[member], position) for position, member in enumerate(members) if member in lacking]
        missing = sum(not self._is_rewritten(gap, position, 0.0) for gap, position in gaps)
        return self._env.rng.random() * self._bulk.unreadable(len(gaps)) <= self._bulk.unreadable(missing)

    def _search_bulk(self, harm: Harm) -> None:
        """Look at the bulk's stripes that may have too many units missing, in random order, until the loss is sure."""
        spans = list(self._bulk.crowded_spans())
        picks = [self._to_search(*span) for span in spans]
        left = [count for count, _ in picks]
        total, found = sum(left), 0
        for looked_at in range(total):
            if self._env.stop[0]:  # where users have rewritten nearly everything, the search can be long
                return
            index = weighted_index(self._env.rng, left)
            left[index] -= 1
            if self._look_at(*spans[index], crowded=picks[index][1], harm=harm):
                found += 1
                if harm.is_loss and found >= _ENOUGH_FOUND and total > _ALWAYS_COUNTED:
                    harm.stripes += total * (found - 1) / looked_at - found  # Haldane's unbiased estimate
                    return
        for (stripes, lacking), (_, crowded) in zip(spans, picks, strict=True):
            for stripe in _within(self._known_in_order, stripes):
                self._known[stripe].kept = True
            if crowded:
                self._bulk.rule_out(stripes, lacking)

    def _to_search(self, stripes: range, lacking: Sequence[int]) -> tuple[int, bool]:
        """How many of a span's stripes to look at, and whether those are only the crowded ones."""
        unknown = len(stripes) - len(_within(self._known_in_order, stripes))
        share = self._bulk.crowded_share(lacking)
        if unknown <= FEW_STRIPES or self._bulk.share_ruled_out + share > _MOST_RULED_OUT:
            return unknown, False
        rng = self._env.rng  # whose binomial loses a chance that is tiny beside 1
        return int(rng.binomial(unknown, share) if share > 1e-9 else rng.poisson(unknown * share)), True

    def _look_at(self, stripes: range, lacking: Sequence[int], crowded: bool, harm: Harm) -> bool:
        """Take a random stripe out of the bulk, and tell whether it is harmed."""
        while (stripe := stripes[self._env.rng.integers(len(stripes))]) in self._known:
            pass
        members = self._bulk.place_crowded(stripe, lacking) if crowded else self._bulk.place(stripe)
        if members is None:
            return False
        self._learn(stripe, members)
        harmed = self._assess(stripe, harm)
        if harmed and not harm.is_loss:
            self._changed(stripe)
        return harmed

    def _is_rewritten(self, gap: Gap, position: int, since: float) -> bool:
        hours = self._env.now - max(since, gap.writable_since)
        if position >= self.shape.data or hours <= 0 or not self._rewrite_rate:
            return False
        return self._env.rng.random() < -math.expm1(-self._rewrite_rate * hours)

    def _suspects(self, stripes: range) -> list[int]:
        return _within(self._damaged_in_order, stripes)

    def _to_read(self, address: int) -> Iterable[int]:
        stripes = self.shape.at(address)
        return stripes if self._per_unit_read else self._suspects(stripes)

    def _next_address(self, in_order: list[int], sweep: Sweep) -> int:
        index = bisect_left(in_order, self.shape.at(sweep.position + 1).start)
        return self.shape.address(in_order[index]) if index < len(in_order) else self.shape.addresses

    def _changed(self, stripe: int) -> None:
        super()._changed(stripe)
        if bell := self.damaged.get(stripe):
            bell.ring()
        if self._is_damaged(stripe):
            if not bell:
                self._mark_damaged(stripe)
            return
        if bell:
            del self.damaged[stripe], self._damaged_in_order[bisect_left(self._damaged_in_order, stripe)]
        self._history.pop(stripe, None)
        if not self._small and (not self.gaps or len(self._known) - len(self.damaged) > _MOST_REMEMBERED):
            self._forget(stripe)

    def _is_damaged(self, stripe: int) -> bool:
        return rules.count(self.units(stripe), BAD) > 0 or self.verdict(stripe) != SAFE

    def _mark_damaged(self, stripe: int) -> None:
        bell = self.damaged[stripe] = Bell(self._env)
        insort(self._damaged_in_order, stripe)
        self.bell.ring()
        if self.on_damaged:
            self.on_damaged(stripe, bell)

    def _look_up(self, stripe: int) -> Known:
        return self._known.get(stripe) or self._learn(stripe, self._bulk.place(stripe))

    def _learn(self, stripe: int, members: list[int]) -> Known:
        units = np.array([MISSING if member in self.gaps else GOOD for member in members], np.int8)
        known = self._known[stripe] = Known(members, units)
        insort(self._known_in_order, stripe)
        if self._per_unit_read:
            self.bell.ring()
        return known

    def _forget(self, stripe: int) -> None:
        if not self._known[stripe].kept:
            del self._known[stripe], self._known_in_order[bisect_left(self._known_in_order, stripe)]


def _within(in_order: list[int], stripes: range) -> list[int]:
    return in_order[bisect_left(in_order, stripes.start) : bisect_left(in_order, stripes.stop)]
