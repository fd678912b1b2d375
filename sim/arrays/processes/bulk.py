"""The stripes that nobody has looked at: each lies on a random set of members, and has no bad unit."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from .store import Gap
from .sweep import Geometry, Sweep

# A run of stripes, and the members that are missing from all its addresses unless users have written there.
Span = tuple[range, list[int]]


class Bulk:
    """Draws placements. Those that an earlier search has ruled out stay ruled out, as stripes never move."""

    def __init__(self, shape: Geometry, gaps: dict[int, Gap], rng: np.random.Generator, per_unit_read: float) -> None:
        self._shape, self._gaps, self._rng = shape, gaps, rng
        self._per_unit_read = per_unit_read
        self._searched: list[tuple[range, frozenset[int]]] = []
        self.share_ruled_out = 0.0  # of a stripe's placements, at most

    def place(self, stripe: int) -> list[int]:
        while True:
            members = self._pick(self._shape.members, self._shape.width)
            if not self._is_ruled_out(stripe, members):
                return members

    def crowded_spans(self) -> Iterator[Span]:
        """Where more members are missing than there is parity."""
        positions = {member: gap.position for member, gap in self._gaps.items()}
        for after, through in pairwise(sorted({*positions.values(), self._shape.addresses})):
            lacking = [member for member, position in positions.items() if position <= after]
            if len(lacking) > self._shape.parity:
                yield self._shape.between(after, through), lacking

    def crowded_share(self, lacking: Sequence[int]) -> float:
        """The chance that a stripe lies on more of these members than it has parity."""
        return sum(self._overlaps(lacking)[self._shape.parity + 1 :])

    def place_crowded(self, stripe: int, lacking: Sequence[int]) -> list[int] | None:
        """Such a placement, or None if the one drawn has been ruled out."""
        fewest = self._shape.parity + 1
        members = self._place_on(lacking, fewest + weighted_index(self._rng, self._overlaps(lacking)[fewest:]))
        return None if self._is_ruled_out(stripe, members) else members

    def rule_out(self, stripes: range, lacking: Sequence[int]) -> None:
        """Note that every such stripe of a span has been found."""
        self._searched.append((stripes, frozenset(lacking)))
        self.share_ruled_out += self.crowded_share(lacking)

    def spans_ahead(self, sweep: Sweep, own: int, through: int) -> Iterator[Span]:
        """What a rebuild will find missing. That changes only where it overtakes another or is overtaken."""
        cuts = {sweep.position, through}
        for other in (gap.rebuild for gap in self._gaps.values()):
            if other and other.duration != sweep.duration:
                meeting = self._shape.addresses * (other.start - sweep.start) / (sweep.duration - other.duration)
                if sweep.position < meeting < through:
                    cuts.add(int(meeting))
        for after, last in pairwise(sorted(cuts)):
            middle = (after + 1 + last) / 2
            turn = sweep.time_of(middle), own
            lacking = [
                member
                for member, gap in self._gaps.items()
                if gap.rebuild in (None, sweep) or (gap.rebuild and (gap.rebuild.time_of(middle), member) > turn)
            ]
            yield self._shape.between(after, last), lacking

    def misreads(self, stripes: range, lacking: Sequence[int], rebuilt: Sequence[int]) -> Iterator[int]:
        """The stripes that read errors would cost a rebuild if users had written none of the missing units."""
        chance = sum(self._misread_chances(lacking, rebuilt))
        hazard = -math.log1p(-chance) if chance < 1 else math.inf
        stripe = stripes.start
        while hazard and (skipped := self._rng.standard_exponential() / hazard) < stripes.stop - stripe:
            stripe += int(skipped) + 1
            yield stripe - 1

    def place_misread(self, lacking: Sequence[int], rebuilt: Sequence[int]) -> list[int]:
        """The placement of such a stripe."""
        overlap = weighted_index(self._rng, self._misread_chances(lacking, rebuilt))
        while True:
            members = self._place_on(lacking, overlap)
            if not set(rebuilt).isdisjoint(members):
                return members

    def unreadable(self, missing: int) -> float:
        """The chance that failed reads leave too few units of a stripe that has some missing."""
        return _binomial_tail(self._shape.parity - missing, self._shape.width - missing, self._per_unit_read)

    def _misread_chances(self, lacking: Sequence[int], rebuilt: Sequence[int]) -> list[float]:
        """By its number of missing units, the chance that a stripe is one of the rebuild's, and unreadable."""
        others = len(lacking) - len(set(rebuilt))
        return [
            chance * (1 - math.comb(others, missing) / math.comb(len(lacking), missing)) * self.unreadable(missing)
            for missing, chance in enumerate(self._overlaps(lacking)[: self._shape.parity + 1])
        ]

    def _overlaps(self, lacking: Sequence[int]) -> tuple[float, ...]:
        return _hypergeometric(self._shape.members, len(lacking), self._shape.width)

    def _place_on(self, lacking: Sequence[int], overlap: int) -> list[int]:
        """A placement on exactly so many of the lacking members."""
        shape = self._shape
        shuffled = self._pick(shape.members, min(shape.width + len(lacking), shape.members))
        members = [member for member in shuffled if member not in lacking][: shape.width - overlap]
        members += [lacking[index] for index in self._pick(len(lacking), overlap)]
        self._rng.shuffle(members)
        return members

    def _pick(self, among: int, count: int) -> list[int]:
        # Shuffling all of a small group is quicker than `choice`.
        picked = self._rng.permutation(among)[:count] if among < 500 else self._rng.choice(among, count, replace=False)
        return list(picked.tolist())

    def _is_ruled_out(self, stripe: int, members: Sequence[int]) -> bool:
        parity = self._shape.parity
        return any(stripe in run and len(lacking.intersection(members)) > parity for run, lacking in self._searched)


def weighted_index(rng: np.random.Generator, weights: Sequence[float]) -> int:
    left = rng.random() * sum(weights)
    for index, weight in enumerate(weights):
        left -= weight
        if left < 0:
            return index
    return weights.index(max(weights))  # only rounding leads here


@lru_cache(maxsize=1024)
def _hypergeometric(members: int, marked: int, width: int) -> tuple[float, ...]:
    """The chance that a random set of `width` members has 0, 1, ... marked ones."""
    sets = math.comb(members, width)
    counts = range(min(marked, width) + 1)
    return tuple(math.comb(marked, count) * math.comb(members - marked, width - count) / sets for count in counts)


@lru_cache(maxsize=1024)
def _binomial_tail(allowed: int, trials: int, chance: float) -> float:
    from scipy.special import bdtrc

    return float(bdtrc(allowed, trials, chance))
