"""The order in which lanes take missing shards."""

from collections.abc import Callable

from .parts import Group, Shard

Urgency = tuple[int, float]  # the least comes first


class Queue:
    """The lanes that the pools of one class share, and the shards that wait for them."""

    def __init__(self, lanes: int, most_damaged_first: bool, uniform: Callable[[], float]) -> None:
        self.free_lanes = lanes
        self._by_damage, self._random = most_damaged_first, uniform
        self._equals: dict[Urgency, list[Shard]] = {}
        self._filed: dict[Shard, tuple[Urgency, int]] = {}  # in which list each is, and where

    def __contains__(self, shard: Shard) -> bool:
        return shard in self._filed

    def can_start(self) -> bool:
        return bool(self.free_lanes and self._filed)

    def add(self, shard: Shard) -> None:
        urgency = -len(shard.group.missing) * self._by_damage, shard.missing_since or 0.0
        equals = self._equals.setdefault(urgency, [])
        self._filed[shard] = urgency, len(equals)
        equals.append(shard)

    def bid(self) -> tuple[Urgency, float]:
        """The least is that of the queue with the most urgent shard. In a tie, each shard has the same chance."""
        urgency = min(self._equals)
        return urgency, -(self._random() ** (1 / len(self._equals[urgency])))

    def take(self) -> Shard:
        """A shard of the most damaged group; among equals the one that is missing longest, and then any."""
        equals = self._equals[min(self._equals)]
        shard = equals[int(self._random() * len(equals))]
        self.remove(shard)
        return shard

    def reorder(self, group: Group) -> None:
        """Take note that the group has lost or regained a shard."""
        for shard in group.missing if self._by_damage else ():
            if shard in self._filed:
                self.remove(shard)
                self.add(shard)

    def remove(self, shard: Shard) -> None:
        urgency, index = filing = self._filed.pop(shard)
        equals = self._equals[urgency]
        if (last := equals.pop()) is not shard:
            equals[index], self._filed[last] = last, filing
        elif not equals:
            del self._equals[urgency]
