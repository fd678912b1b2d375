"""What a CRUSH rule does on a tree, and the scenario's rule that is the same, or else riskier."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from ...errors import ScenarioError
from ...scenario.faults import printable, shown
from ...scenario.model import LEVELS, Level
from ...wording import counted, listed
from . import tree
from .crush import Rule
from .tree import Osd

_OSD = "osd"
Key = TypeVar("Key")
Item = TypeVar("Item")
Units = Mapping[Level, Mapping[int, object]]  # for each level of the scenario, the unit that holds each OSD
Steps = dict[Level, int]  # a scenario's rule, from the top down


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict[Key, list[Item]](list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


class Choice(NamedTuple):
    number: int
    type: str


@dataclass(frozen=True)
class Run:
    """A rule's steps from one `take` to its `emit`. The last choice is of OSDs."""

    take: str
    osds: dict[int, Osd]
    choices: tuple[Choice, ...]
    shards: int  # the fewest that it finds for a group
    fixed: frozenset[str]  # the types of bucket in whose place CRUSH picks no other, though all its OSDs are out

    def layers(self) -> Iterator[tuple[Choice, list[int]]]:
        """Each choice, with the number of units that it has to choose from in each bucket of the one before."""
        parents = [list(self.osds.values())]
        for choice in self.choices:
            units = [_units(osds, choice.type) for osds in parents]
            yield choice, list(map(len, units))
            parents = [unit for each in units for unit in each]

    def trimmed(self, room: int) -> "Run":
        """Without picks that find no unit, or that no shard needs."""
        choices, inner = list[Choice](), 1
        for choice, counts in reversed(list(self.layers())):
            choices.insert(0, choice._replace(number=min(choice.number, max(counts), math.ceil(room / inner))))
            inner *= min(choices[0].number, *counts) or 1
        return replace(self, choices=tuple(choices))


def _units(osds: Sequence[Osd], kind: str) -> list[list[Osd]]:
    return list(grouped(osds, lambda osd: osd.id if kind == _OSD else osd.bucket(kind)).values())


def _most(osds: Sequence[Osd], choices: Sequence[Choice]) -> int:
    """The most shards of one group that can lie on these OSDs."""
    first, *inner = choices
    if not inner:
        return min(first.number, len(osds))
    return sum(sorted((_most(unit, inner) for unit in _units(osds, first.type)), reverse=True)[: first.number])


def _fewest(osds: Sequence[Osd], choices: Sequence[Choice], room: int, is_indep: bool) -> int:
    """The shards of a group that draws the smallest units. Under `indep`, a pick that fails leaves a hole."""
    first, *inner = choices
    if not inner:
        return min(first.number, len(osds), room)
    span, found = math.prod(choice.number for choice in inner), 0
    for unit in sorted(_units(osds, first.type), key=lambda unit: _fewest(unit, inner, span, is_indep))[: first.number]:
        shards = _fewest(unit, inner, room, is_indep)
        found, room = found + shards, max(room - (span if is_indep else shards), 0)
    return found


@dataclass(frozen=True)
class Spread:
    """A rule, as it places the groups of one size on some OSDs."""

    rule: Rule
    size: int
    tree: Sequence[Osd]

    @cached_property
    def is_indep(self) -> bool:
        return any(step.op.endswith(("indep", "msr")) for step in self.rule.steps)

    @cached_property
    def runs(self) -> list[Run]:
        runs, room = list[Run](), self.size
        for take, choices, fixed in self._parsed():
            osds = self._taken(take, choices)
            if shards := _fewest(list(osds.values()), choices, room, self.is_indep):
                runs.append(Run(take, osds, choices, shards, fixed).trimmed(room))
            room = max(room - (math.prod(choice.number for choice in choices) if self.is_indep else shards), 0)
        if not runs:
            raise self.refusal("it places no shard")
        if sum(len(run.osds) for run in runs) > len({number for run in runs for number in run.osds}):
            raise self.refusal("it takes some OSDs twice, so two shards of a group may lie on one disk")
        return _joined(runs)

    def refusal(self, reason: str) -> ScenarioError:
        return self.rule.line.fault(
            f"the CRUSH rule {shown(self.rule.rule_name)} cannot be simulated: {reason}. --pool can pick a pool that "
            "has another rule."
        )

    def _parsed(self) -> Iterator[tuple[str, tuple[Choice, ...], frozenset[str]]]:
        take, choices, fixed = "", list[Choice](), set[str]()
        for step in self.rule.placing:
            is_whole = bool(choices) and choices[-1].type == _OSD
            if step.op == "take":
                take, choices, fixed = step.item_name, [], set()
            elif step.op.startswith("choose") and take and not is_whole and len(choices) < tree.MOST_LEVELS:
                kind = _OSD if step.type == "device" else step.type  # its name in the oldest maps
                choices.append(Choice(step.num if step.num > 0 else max(self.size + step.num, 0), kind))
                if step.op.startswith("chooseleaf") and kind != _OSD:
                    choices.append(Choice(1, _OSD))
                elif not step.op.endswith("msr"):
                    fixed.add(kind)
            elif step.op == "emit" and is_whole:
                # Under firstn, a surplus pick moves up into the place of one that fails.
                surplus = (choices[0].number - 1) * math.prod(each.number for each in choices[1:]) >= self.size
                yield take, tuple(choices), frozenset(fixed if self.is_indep or not surplus else ())
                take, choices = "", []
            else:
                raise self.refusal(f"its step {shown(step.op)} is unknown, or does not lead to OSDs")

    def _inside(self, take: str) -> list[Osd]:
        name, _, device_class = take.partition("~")
        inside = [osd for osd in self.tree if any(bucket.name == name for bucket in osd.buckets)]
        return [osd for osd in inside if device_class in ("", osd.device_class)]

    def _taken(self, take: str, choices: Sequence[Choice]) -> dict[int, Osd]:
        name, _, device_class = take.partition("~")
        if not (osds := self._inside(take)):
            kinds = sorted({printable(f"{osd.buckets[0].name} {osd.device_class}".strip()) for osd in self.tree})
            raise self.rule.line.fault(
                f"the pool lies on {shown(f'{name} {device_class}'.strip())}, and the tree has only "
                f"{listed(kinds[:10], 'and')}. Paste the whole output of `{tree.COMMAND}`, from the same cluster."
            )
        for choice in choices[:-1]:
            if not (osds := [osd for osd in osds if osd.bucket(choice.type)]):
                raise self.refusal(f"it chooses by {shown(choice.type)}, and the tree has none in {shown(name)}")
        return {osd.id: osd for osd in osds}

    @cached_property
    def osds(self) -> frozenset[int]:
        return frozenset(number for run in self.runs for number in run.osds)

    @cached_property
    def passed_over(self) -> set[int]:
        """The OSDs that it takes and never chooses, such as those outside any rack."""
        return {osd.id for take, _, _ in self._parsed() for osd in self._inside(take)} - self.osds

    @property
    def shards(self) -> int:
        """The fewest that a group gets."""
        return sum(run.shards for run in self.runs)

    def most_on(self, osds: Iterable[int]) -> int:
        """The most shards of one group that can lie on these OSDs."""
        numbers = set(osds)
        held = ((run, [run.osds[number] for number in numbers if number in run.osds]) for run in self.runs)
        return sum(_most(osds, run.choices) for run, osds in held)

    def same_steps(self, units: Units, types: Mapping[Level, str], mapped: int | None) -> Steps | None:
        """If the scenario's levels can say the same. `mapped` is the width of the groups, if their homes are known."""
        run, *others = self.runs
        # A scenario's rule passes over a unit that is too small for it, and CRUSH does not.
        if others or not (mapped or all(min(counts) >= choice.number for choice, counts in run.layers())):
            return None
        if math.prod(choice.number for choice in run.choices) < (mapped or 0):
            return None
        steps, below = Steps(), list(LEVELS[::-1])
        for choice in run.choices[:-1]:
            alike = [level for level in below if level in units and _divide_alike(run, choice.type, units[level])]
            if not alike:
                return None
            level = next((level for level in alike if types.get(level, level) == choice.type), alike[-1])
            steps[level], below = choice.number, below[below.index(level) + 1 :]
        return steps | {"disk": run.choices[-1].number}

    def riskier_steps(self, units: Units, width: int) -> Steps:
        """Every group has as many shards in one host as any group may have, and no larger unit has a limit."""
        hosts = grouped(self.osds, units["host"].__getitem__).values()
        most = max(map(self.most_on, hosts))
        needed = math.ceil(width / most)
        if most < width and sum(len(host) >= most for host in hosts) >= needed:
            return {"host": needed, "disk": most}
        if any(choice.number > 1 for run in self.runs for choice in run.choices[1:]):
            raise self.refusal("its buckets are no hosts, racks or sites of a scenario, or some are too small for it")
        return {"disk": width}

    @property
    def has_room_to_heal(self) -> bool:
        """Whether the last step above the OSDs has a unit to spare, wherever it chooses."""
        lasts = (list(run.layers())[-2:][0] for run in self.runs)
        return all(min(counts) > choice.number for choice, counts in lasts)


def _divide_alike(run: Run, kind: str, units: Mapping[int, object]) -> bool:
    pairs = {(osd.bucket(kind), units[number]) for number, osd in run.osds.items()}
    return len(pairs) == len({bucket for bucket, _ in pairs}) == len({unit for _, unit in pairs})


def _joined(runs: list[Run]) -> list[Run]:
    """To take two sites in turn, and do the same in each, is to choose two sites."""
    kinds = {_type_taken(run) for run in runs}
    is_full = runs[0].shards == math.prod(choice.number for choice in runs[0].choices)
    shapes = {(run.take.partition("~")[2], run.choices, run.shards) for run in runs}
    if len(runs) == 1 or len(kinds) > 1 or len(shapes) > 1 or not is_full:
        return runs
    osds = {number: osd for run in runs for number, osd in run.osds.items()}
    first = Choice(len(runs), kinds.pop())
    take = "+".join(run.take for run in runs)
    return [Run(take, osds, (first, *runs[0].choices), len(runs) * runs[0].shards, runs[0].fixed | {first.type})]


def _type_taken(run: Run) -> str:
    buckets = next(iter(run.osds.values())).buckets
    return next(bucket.type for bucket in buckets if bucket.name == run.take.partition("~")[0])


def rule_text(steps: Steps) -> str:
    """One disk in each unit goes without saying."""
    said = [(count, level) for level, count in steps.items() if level != "disk" or count > 1 or len(steps) == 1]
    return " x ".join(counted(count, level) for count, level in said)
