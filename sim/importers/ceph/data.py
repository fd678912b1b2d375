"""How much data each pool holds: as the input shows it, or else its share of what its disks hold."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from ...scenario.typical import SHARDS_ON_A_DISK
from ...wording import size_text
from ..draft import Keys, guess, read
from .hardware import Hardware
from .pools import Plan
from .rules import Spread

_FILL = 0.7
_FULLEST = 0.85  # Ceph's default nearfull_ratio
_LEAST_FILL = 1e-4
_LEAST_SHARD = 4096


@dataclass(frozen=True)
class Placed:
    plan: Plan
    spread: Spread
    homes: list[list[int]] | None

    @property
    def width(self) -> int:
        return len(self.homes[0]) if self.homes else self.spread.shards

    @property
    def shards(self) -> int:
        return self.plan.pool.pg_num * self.width if self.plan.pool else SHARDS_ON_A_DISK * len(self.spread.osds)

    def shares(self, capacities: Mapping[int, float]) -> dict[int, float]:
        """Of its shards, on each OSD."""
        if self.homes:
            return {osd: count / self.shards for osd, count in Counter(o for row in self.homes for o in row).items()}
        total = sum(capacities[osd] for osd in self.spread.osds)
        return {osd: capacities[osd] / total for osd in self.spread.osds}


def data_keys(pools: Sequence[Placed], hardware: Hardware) -> list[Keys]:
    """`layout.data` for each pool, or `cluster.fill` for a lone one whose own data is not shown."""
    capacities, measured = hardware.capacities, [osd for osd in hardware.osds.values() if osd.used and osd.size]
    unknown = [pool for pool in pools if not _own_bytes(pool)]
    fills = {osd.id: osd.used / osd.size for osd in measured}
    usual = fmean(fills.values()) if fills else _FILL
    left = {osd: fills.get(osd, usual) * capacity for osd, capacity in capacities.items()}
    shards = defaultdict[int, float](float)
    for pool in pools if unknown else ():
        own = _own_bytes(pool)
        for osd, share in pool.shares(capacities).items():
            left[osd] -= own * share
            shards[osd] += 0 if own else pool.shards * share

    def shared_out(pool: Placed) -> float:
        """All shards on the same disks are taken to be of one size."""
        osds = pool.spread.osds
        capacity, held = sum(capacities[osd] for osd in osds), sum(shards[osd] for osd in osds)
        shard = max(sum(left[osd] for osd in osds), _LEAST_FILL * capacity) / held
        if pool.homes and not measured:
            shard = min(shard, *(_FULLEST * capacities[osd] / shards[osd] for osd in osds if shards[osd]))
        return shard * pool.shards

    def keys_of(pool: Placed) -> Keys:
        raw, stored = _own_bytes(pool) or shared_out(pool), pool.plan.stored
        data = size_text(max(raw, _LEAST_SHARD * pool.shards) * (pool.plan.size - pool.plan.parity) / pool.width)
        if stored and not pool.plan.is_empty:
            return {"layout.data": read(data, stored.line)}
        if len(pools) > 1:
            return {"layout.data": guess(data, "its groups' share of the disks' use. `ceph df` would show it")}
        fill = f"{100 * min(raw / sum(capacities.values()), 1):.3g}%"
        if measured:
            return {"cluster.fill": read(fill, measured[0].line, "the use of these OSDs by all pools")}
        limit = f"The map's fullest disk is then at most {_FULLEST:.0%} full. " if pool.homes else ""
        return {"cluster.fill": guess(fill, f"{limit}`ceph df` would show the data")}

    return list(map(keys_of, pools))


def _own_bytes(pool: Placed) -> float:
    """In all its shards, or 0 if the input shows no data in it."""
    if pool.plan.stored is None or pool.plan.is_empty:
        return 0.0
    return max(pool.plan.stored.usage.bytes, 1.0) * pool.width / pool.plan.data_shards
