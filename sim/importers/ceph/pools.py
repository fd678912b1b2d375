"""One pool: its code, its rule or a guess at it, and where its groups lie."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...scenario import limits
from ...scenario.faults import printable, shown
from ..draft import Keys, Value, guess, read
from ..paste import Line
from .crush import Rule, Step
from .groups import Group, Usage
from .outputs import Outputs, Stored
from .rules import Spread, grouped
from .settings import Pool, Profile
from .tree import Osd

_STRIPE_UNIT = 4096  # Ceph's default

Remark = tuple[str, dict[str, object]]  # the kind and the values of a note that several pools may share


@dataclass
class Plan:
    """A pool on its way into a scenario. `pool` is None if the input shows none."""

    outputs: Outputs
    pool: Pool | None
    remarks: list[Remark] = field(default_factory=list)

    def remark(self, kind: str, **values: object) -> None:
        self.remarks.append((kind, values))

    @property
    def name(self) -> str:
        return printable(self.pool.pool_name, 200) if self.pool else "ceph"

    @property
    def line(self) -> Line:
        return self.pool.line if self.pool else self.outputs.osds[0].buckets[0].line

    @cached_property
    def profile(self) -> Profile | None:
        """The one that the pool names, or else the only one that could be its own."""
        pool, profiles = self.pool, self.outputs.profiles
        if pool is not None:
            if not pool.is_coded:
                return None
            name = pool.erasure_code_profile
            profiles = [profile for profile in profiles if profile.width == pool.size or not profile.has_shards]
            named = [profile for profile in profiles if profile.name == name]
            profiles = named[-1:] or [profile for profile in profiles if not name or not profile.name]
        return profiles[-1] if len({(each.number("k"), each.number("m")) for each in profiles}) == 1 else None

    @cached_property
    def size(self) -> int:
        size = self.pool.size if self.pool else self.profile.width if self.profile else 3
        if not 0 < size <= limits.SHARDS_IN_GROUP or (self.pool and not 0 < self.pool.pg_num < 2**32):
            raise self.line.fault(f"a pool must have groups, and each from 1 to {limits.SHARDS_IN_GROUP} shards.")
        return size

    @property
    def is_coded(self) -> bool:
        return self.pool.is_coded if self.pool else self.profile is not None

    @cached_property
    def data_shards(self) -> int:
        if self.profile and not self.profile.has_shards:
            raise self.profile.lines["layers"].fault(f"the LRC of {shown(self.name)}, in layers, cannot be simulated.")
        if self.profile:
            return self.profile.number("k")
        return _likely_data_shards(self.pool) if self.pool and self.is_coded else 1

    @cached_property
    def parity(self) -> int:
        """How many shards it can lose, whichever they are."""
        if self.profile and self.profile.settings.get("plugin") == "shec":
            return min(self.profile.number("c") or 2, self.profile.number("m"))
        return self.profile.number("m") if self.profile and self.profile.number("l") else self.size - self.data_shards

    def layout(self, width: int) -> Keys:
        """For groups that get so many of their shards."""
        needed, pool = self.size - self.parity, self.pool
        if width < needed:
            raise self.line.fault(
                f"the rule of {shown(self.name)} finds a place for only {width} of its {self.size} shards, and it "
                f"needs {needed}. Its data is out of reach already, or the outputs are not of one cluster."
            )
        if width < self.size:
            self.remark("undersized", size=self.size, width=width)
        code = f"{needed}+{width - needed}" if self.is_coded else f"{width}x"
        if self.profile:
            value = read(code, self.profile.lines["k"], "k and m")
            if needed != self.data_shards:
                self.remark("LRC not modelled" if self.profile.number("l") else "SHEC not modelled", code=code)
        elif pool and pool.is_guess:
            value = guess(code, "the width of its groups", pool.line)
        elif pool and not self.is_coded:
            value = read(code, pool.line, "size")
        else:
            value = guess(code, "no profile is shown", pool.line) if pool else guess(code, "Ceph's default")
            self.remarks += [("no profile shown", {})] * self.is_coded
        keys = {"layout.code": value}
        if pool and pool.min_size > 0:
            keys["layout.min_shards"] = read(min(pool.min_size, width), pool.line, "min_size")
        return keys

    @cached_property
    def _listed(self) -> dict[int, Group]:
        return self.outputs.groups.get(self.pool.number, {}) if self.pool and self.pool.number is not None else {}

    @cached_property
    def groups(self) -> list[Group]:
        """All of them, or none."""
        listed, count = self._listed, self.pool.pg_num if self.pool else 0
        if len(listed) == count and all(seed < count for seed in listed):
            return [listed[seed] for seed in range(count)]
        if listed:
            self.remark("groups not all listed", listed=len(listed), count=count)
        return []

    @cached_property
    def stored(self) -> Stored | None:
        usages = [group.usage for group in self.groups if group.usage]
        if usages and len(usages) == len(self.groups):
            total = Usage(sum(each.bytes for each in usages), num_objects=sum(each.num_objects for each in usages))
            return Stored(total, self.groups[0].line)
        return self.outputs.stored.get(self.pool.number) if self.pool else None

    @property
    def is_empty(self) -> bool:
        return self.stored is not None and not (self.stored.usage.bytes or self.stored.usage.num_objects)

    @cached_property
    def rule(self) -> Rule:
        rules = self.outputs.rules
        number = self.pool.crush_rule if self.pool else None
        if (self.pool is None or self.pool.is_guess) and len(rules) == 1:
            (number,) = rules
        if number in rules:
            return rules[number]
        if (
            self.pool and not self.pool.is_guess and (rules or (number and not self.profile))
        ):  # else Ceph's own rule, or the profile's, is likely
            self.remark("rule not shown")
        return self._guessed_rule()

    def _guessed_rule(self) -> Rule:
        settings = self.profile.settings if self.profile else {}
        root = settings.get("crush-root") or self._guessed_root()
        osds = [osd for osd in self.outputs.osds if any(bucket.name == root for bucket in osd.buckets)]
        device_class = settings.get("crush-device-class", "") if self.profile else self._guessed_class(osds)
        osds = [osd for osd in osds if device_class in ("", osd.device_class)]
        domain = settings.get("crush-failure-domain") or (osds[0].host.type if osds else "host")
        each = (self.profile and self.profile.number("crush-osds-per-failure-domain")) or 1
        domains = {osd.id: osd.bucket(domain) for osd in osds}
        count = len(set(domains.values()) - {None})
        rows = ([domains.get(osd, osd) for osd in group.up] for group in self._listed.values() if domain != "osd")
        if any(max(Counter(row).values(), default=0) > each for row in rows):
            domain = "osd"
        elif domain != "osd" and count * each < self.size and not self.groups:
            self.remark("too few domains", shards=self.size, count=count, domain=printable(domain))
            domain = "osd"
        if each > 1 and domain != "osd":
            steps = [Step("choosemsr", type=domain), Step("choosemsr", type="osd", num=each)]
        else:
            steps = [Step("chooseleaf_indep" if self.is_coded else "chooseleaf_firstn", type=domain)]
        take = Step("take", "~".join(filter(None, (root, device_class))))
        return Rule(None, "that is guessed", (take, *steps, Step("emit")), self.outputs.osds[0].buckets[0].line)

    @cached_property
    def _seen_on(self) -> list[Osd]:
        numbers = {osd for group in self._listed.values() for osd in group.up}
        return [osd for osd in self.outputs.osds if osd.id in numbers]

    def _guessed_root(self) -> str:
        roots = grouped(self._seen_on or self.outputs.osds, lambda osd: osd.buckets[0].name)
        root = "default" if "default" in roots else _heaviest(roots)
        if len(roots) > 1:
            self.remark("root guessed", root=shown(root))
        return root

    def _guessed_class(self, osds: Sequence[Osd]) -> str:
        """Rule 0 is Ceph's own, which takes every class. People add a rule mostly to keep a pool to one."""
        classes = grouped(self._seen_on or osds, lambda osd: osd.device_class)
        if self.pool is None or self.pool.crush_rule == 0 or (self._seen_on and len(classes) > 1):
            return ""
        if len(classes) > 1:
            self.remark("class guessed", device_class=shown(_heaviest(classes)))
        return _heaviest(classes)

    def homes(self, spread: Spread, down: Sequence[int]) -> list[list[int]] | None:
        """Each group's OSDs. Ceph's lists leave out those that are down, which are dealt in turn to the gaps."""
        rows = [([osd for osd in each.up if osd in spread.osds], each.acting) for each in self.groups]
        width = self.size if all(len(up) >= self.size for up, _ in rows) else spread.shards
        homes, waiting = [], deque(osd for osd in down if osd in spread.osds)
        for up, acting in rows:
            held = [osd for osd in acting if osd in spread.osds]
            # A group that is only moving counts where it is going. One that lacks a shard counts as it is.
            for row in (held, up) if len(acting) < width else (up, held):
                # An upmap may break the rule.
                if len(set(home := _filled(row[:width], width, spread, waiting))) == width:
                    homes.append(home)
                    break
            else:
                self.remark("groups do not fit")
                return None
        if moving := sum(len(acting) >= width and set(up) != set(acting) for up, acting in rows):
            self.remark("groups moving", count=moving)
        return homes or None

    def of_rule(self, value: object, reason: str = "") -> Value:
        """A value that is as sure as the rule is."""
        if self.rule.rule_id is None:
            return guess(value, "the input shows no CRUSH rule")
        return read(value, self.rule.line, reason)


def _filled(row: list[int], width: int, spread: Spread, waiting: deque[int]) -> list[int]:
    for _ in range(len(waiting) if len(row) < width else 0):
        waiting.rotate(-1)
        if spread.most_on([*row, waiting[-1]]) > len(row):
            row.append(waiting[-1])
            if len(row) == width:
                break
    return row


def _heaviest(groups: dict[str, list[Osd]]) -> str:
    return max(groups, key=lambda name: sum(osd.weight for osd in groups[name]))


def _likely_data_shards(pool: Pool) -> int:
    """By default a stripe is k units of 4 KiB, and min_size is k, or k + 1. The commonest m is 2."""
    if pool.is_guess:
        return pool.size - 2
    data, rest = divmod(pool.stripe_width, _STRIPE_UNIT)
    if rest or not 1 < data <= min(pool.min_size, pool.size - 1):
        data = max(min(pool.min_size - (pool.size > 3), pool.size - 1), 1)
    return data
