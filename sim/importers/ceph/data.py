"""How much data each pool holds: as the input shows it, or else its share of what its disks hold."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from ...scenario.clusters import room
from ...scenario.clusters.model import ClusterScenario
from ...scenario.typical import SHARDS_ON_A_DISK
from ...wording import size_text
from ..draft import Draft, Keys, guess, read
from .hardware import Hardware
from .pools import Plan
from .rules import Spread

_FILL = 0.7
_FULLEST = 0.85  # Ceph's default nearfull_ratio
_LEAST_FILL = 1e-4
_LEAST_SHARD = 4096
_SHOWN_BY = "`ceph df` would show the data"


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

    @property
    def raw_bytes(self) -> float:
        """In all its shards, or 0 if the input shows no data in it."""
        if self.plan.stored is None or self.plan.is_empty:
            return 0.0
        return max(self.plan.stored.usage.bytes, 1.0) * self.width / self.plan.data_shards


def data_keys(pools: Sequence[Placed], hardware: Hardware) -> list[Keys]:
    """`layout.data` for each pool, or `cluster.fill` for a lone one whose own data is not shown."""
    capacities, measured = hardware.capacities, hardware.measured
    fills = {osd.id: osd.used / osd.size for osd in measured}
    usual = fmean(fills.values()) if fills else _FILL
    # On each OSD, the bytes that no pool's figure explains, and the shards of the pools that have none.
    unexplained = {osd: fills.get(osd, usual) * capacity for osd, capacity in capacities.items()}
    shards = defaultdict[int, float](float)
    for pool in () if all(pool.raw_bytes for pool in pools) else pools:
        raw, total = pool.raw_bytes, sum(capacities[osd] for osd in pool.spread.osds)
        for osd in pool.spread.osds:
            unexplained[osd] -= raw * capacities[osd] / total
            shards[osd] += 0 if raw else pool.shards * capacities[osd] / total

    def shared_out(pool: Placed) -> float:
        left, capacity, held = (
            sum(each[osd] for osd in pool.spread.osds) for each in (unexplained, capacities, shards)
        )
        return max(left, _LEAST_FILL * capacity) * pool.shards / held

    def keys_of(pool: Placed) -> Keys:
        raw, stored = pool.raw_bytes or shared_out(pool), pool.plan.stored
        data = size_text(max(raw, _LEAST_SHARD * pool.shards) * (pool.plan.size - pool.plan.parity) / pool.width)
        if stored and pool.raw_bytes:
            return {"layout.data": read(data, stored.line)}
        if len(pools) > 1:
            return {"layout.data": guess(data, f"its groups' share of the disks' use. {_SHOWN_BY}")}
        fill = _percent(raw / sum(capacities.values()))
        if measured:
            return {"cluster.fill": read(fill, measured[0].line, "the use of these OSDs by all pools")}
        return {"cluster.fill": guess(fill, _SHOWN_BY)}

    return list(map(keys_of, pools))


def lower_guesses(draft: Draft) -> None:
    """On unlike hardware, the usual fill may be more than the fullest disk can hold."""
    tables = draft.lists.get("pool", [draft.keys])
    if not any(key in draft.guesses for key in ("cluster.fill", "layout.data")):
        return
    scenario = draft.checked()
    assert isinstance(scenario, ClusterScenario)
    cluster, reason = scenario.built, f"as much as leaves its fullest disk {_FULLEST:.0%} full. {_SHOWN_BY}"
    fills = room.fills(cluster, None)
    for keys, pool in zip(tables, cluster.pools, strict=True):
        scale = _FULLEST / float(fills[pool.uses(cluster.hardware)].max())
        data = size_text(scale * pool.raw_bytes * pool.code.data / pool.code.width)
        for key, value in (("cluster.fill", _percent(scale * cluster.fill)), ("layout.data", data)):
            if scale < 1 and key in keys and keys[key].is_guess:
                keys[key] = guess(value, reason)


def _percent(fill: float) -> str:
    return f"{100 * min(fill, 1):.3g}%"
