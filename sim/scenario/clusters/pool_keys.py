"""The keys that hold for one pool: its own, and the file's for the rest."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

from ..faults import Fault, Place, dotted, shown
from ..fields import Table
from .schema import ClusterKeys, CodeKeys, PlacementKeys, PoolKeys

Keys = TypeVar("Keys", bound=Table)


@dataclass(frozen=True)
class PoolView:
    file: ClusterKeys
    own: PoolKeys | None  # None if the file has no [[pool]]

    @classmethod
    def all_of(cls, keys: ClusterKeys) -> list[Self]:
        return [cls(keys, own) for own in keys.pool] if keys.pool else [cls(keys, None)]

    @property
    def name(self) -> str:
        return self.own.name if self.own else ""

    @cached_property
    def layout(self) -> CodeKeys:
        return _overridden(self.file.layout, self.own.layout if self.own else None)

    @cached_property
    def placement(self) -> PlacementKeys:
        return _overridden(self.file.placement, self.own.placement if self.own else None)

    @property
    def write_speed(self) -> float | None:
        return (self.own and self.own.rebuild and self.own.rebuild.write_speed) or self.file.rebuild.write_speed

    def placed_by(self, changes: PlacementKeys) -> Self:
        """With some keys of its own placement set, as overrides would set them."""
        own = self.own or PoolKeys(name="lone")
        placement = _overridden(own.placement, changes) if own.placement else changes
        return replace(self, own=own.model_copy(update={"placement": placement}))

    def all_placed_by(self, changes: PlacementKeys) -> list[Self]:
        """Every pool, with some keys of the file's placement set."""
        return self.all_of(self.file.model_copy(update={"placement": _overridden(self.file.placement, changes)}))

    def inherits(self, key: str) -> bool:
        """Whether the file's value of a dotted key holds for it, if the file has one."""
        name, _, inner = key.partition(".")
        own = getattr(self.own, name, None) if name in PoolKeys.tables() else None
        return not (own and any(own.has(each) for each in (inner, *own.rivals_of(inner))))

    def own_key(self, key: str) -> Place:
        return (*(("pool", self.name) if self.own else ()), *key.split("."))

    def place(self, key: str) -> Place:
        """Where the file has a dotted key, or else where it would add it."""
        name, _, inner = key.partition(".")
        is_a_pools = name in PoolKeys.tables() and inner in PoolKeys.tables()[name].own_keys()
        is_shared = not is_a_pools or (getattr(self.file, name).has(inner) and self.inherits(key))
        return tuple(key.split(".")) if is_shared else self.own_key(key)

    def key(self, key: str) -> str:
        return dotted(self.place(key))

    @contextmanager
    def faults(self) -> Iterator[None]:
        """Put the faults of a block at the keys as the file has them."""
        try:
            yield
        except Fault as fault:
            place = self.place(".".join(map(str, fault.place)))
            whose = f"for the pool {shown(self.name)}, " if self.own and place[0] in ("layout", "placement") else ""
            raise type(fault)(place, whose + fault.problem) from None


def _overridden(shared: Keys, own: Keys | None) -> Keys:
    """A key also displaces those that say the same thing in another way."""
    if own is None:
        return shared
    displaced = own.model_fields_set | {rival for key in own.model_fields_set for rival in own.rivals_of(key)}
    return own.model_copy(update={key: getattr(shared, key) for key in shared.model_fields_set - displaced})
