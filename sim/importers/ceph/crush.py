"""The CRUSH map, as JSON or as `crushtool -d` prints it: its rules, and the tree that its buckets make."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Annotated

from pydantic import Field

from ...scenario.faults import shown
from ...scenario.limits import CLUSTER_DISKS
from ..paste import Line, Paste
from .documents import Amount, Document
from .tree import MOST_LEVELS, Bucket, Osd

_COMMAND = "crushtool -d"
_BLOCK = re.compile(r"\s*(?P<type>[\w-]+) (?P<name>[\w.~-]+) *\{ *(?:#.*)?$")
_CHOICE = re.compile(r"[^#]*?\bstep +choose\w* +(?:firstn|indep|-?[0-9])")
_DEVICE = re.compile(r"\s*device ([0-9]{1,9}) (\S+)(?: class (\S+))?$")
_ITEM = re.compile(r"item (\S+) weight ([0-9]{1,9}(?:\.[0-9]+)?)\b")
_ID = re.compile(r"(?:id|ruleset) ([0-9]{1,9})$")
_STEP = re.compile(
    r"step (?:take (?P<bucket>\S+)(?: class (?P<class>\S+))?|(?P<other>emit|set_\w+)(?: -?[0-9]+)?"
    r"|(?P<op>choose\w*(?: firstn| indep)?) (?P<num>-?[0-9]{1,9}) type (?P<type>\S+))"
)
_ONE = 0x10000  # a weight of 1, in JSON


@dataclass(frozen=True)
class Step:
    op: str
    item_name: str = ""  # a bucket, with ~ and a device class if it has one
    type: str = ""
    num: int = 0


@dataclass(frozen=True)
class Rule:
    rule_id: int | None  # None for a guess
    rule_name: str
    steps: tuple[Step, ...]
    line: Line = field(default=Line("", 0))

    @property
    def placing(self) -> list[Step]:
        """Its steps, less those that only tune it."""
        return [step for step in self.steps if not step.op.startswith("set_")]


@dataclass
class Crush:
    """Devices and buckets are known by their names."""

    devices: dict[str, tuple[int, str]] = field(default_factory=dict)  # the number and the class
    buckets: dict[str, tuple[Bucket, dict[str, float]]] = field(default_factory=dict)  # with their items' weights
    rules: list[Rule] = field(default_factory=list)

    def tree(self) -> list[Osd]:
        """It is empty for an excerpt, which may lack any of the buckets."""
        held = {item for _, items in self.buckets.values() for item in items}
        roots = [bucket for name, (bucket, _) in self.buckets.items() if name not in held and "~" not in name]
        waiting: list[tuple[Bucket, ...]] = [(root,) for root in reversed(roots)]
        osds, visits = list[Osd](), 0
        while waiting and self.devices and self.rules:
            path = waiting.pop()
            bucket, items = self.buckets[path[-1].name]
            if len(path) > MOST_LEVELS or (visits := visits + len(items)) > 5 * CLUSTER_DISKS:
                raise bucket.line.fault("these buckets hold each other, or far too many OSDs. Paste them unchanged.")
            for name, weight in items.items():
                if name in self.devices:
                    number, device_class = self.devices[name]
                    osds.append(Osd(number, bucket.line, path, device_class, weight))
                elif name not in self.buckets:
                    raise bucket.line.cut(f"{shown(bucket.name)} holds {shown(name)}, which is not listed", _COMMAND)
            inner = [self.buckets[name][0] for name, weight in items.items() if name in self.buckets and weight]
            waiting += [(*path, each) for each in reversed(inner)]
        return osds


def from_text(paste: Paste) -> Crush:
    crush, lines = Crush(), iter(paste)
    for line in lines:
        if device := _DEVICE.match(line.text):
            crush.devices[device[2]] = int(device[1]), device[3] or ""
        elif block := _BLOCK.match(line.text):
            body = list(_body(lines))
            if block["type"] == "rule":
                crush.rules.append(_rule(block["name"], line, body))
            elif any(each.text.startswith("id -") for each in body):
                items = {item[1]: float(item[2]) for each in body if (item := _ITEM.match(each.text))}
                crush.buckets[block["name"]] = Bucket(block["type"], block["name"], line), items
        elif _CHOICE.match(line.text):
            raise line.cut("this step is not on a line of its own, under a line `rule NAME {`", _COMMAND)
    return crush


def _body(lines: Iterator[Line]) -> Iterator[Line]:
    """Without comments and spare spaces. Any line that CRUSH would not have there ends it."""
    for line in lines:
        text = " ".join(line.text.partition("#")[0].split())
        if not re.match(r"$|(id|ruleset|type|m.._size|step|alg|hash|item) ", text):
            return
        yield replace(line, text=text)


def _rule(name: str, line: Line, body: list[Line]) -> Rule:
    steps = []
    for each in body:
        if step := _STEP.fullmatch(each.text):
            op = (step["op"] or step["other"] or "take").replace(" ", "_")
            item = "~".join(filter(None, step.group("bucket", "class")))
            steps.append(Step(op, item, step["type"] or "", int(step["num"] or 0)))
        elif each.text.startswith("step"):
            raise each.unreadable(_COMMAND)
    number = next((int(found[1]) for each in body if (found := _ID.match(each.text))), None)
    if number is None or not steps or steps[-1].op != "emit":
        raise line.cut(f"the rule {shown(name)} lacks its id or its last step", _COMMAND)
    return Rule(number, name, tuple(steps), line)


@dataclass(frozen=True)
class _Item:
    id: int
    weight: Amount


@dataclass(frozen=True)
class _Bucket:
    id: int
    name: str
    type_name: str
    items: tuple[_Item, ...]


@dataclass(frozen=True)
class _Device:
    id: int
    name: str
    device_class: Annotated[str, Field(alias="class")] = ""


def from_json(document: Document) -> Crush:
    crush, names = Crush(), {}
    for rule in document.records(Rule, "rules", "rule_name"):
        crush.rules.append(replace(rule, line=document.line_with("rule_name", rule.rule_name)))
    buckets = document.records(_Bucket, "buckets", "type_name")
    for device in document.records(_Device, "devices", "name") if buckets else ():
        names[device.id] = device.name
        crush.devices[device.name] = device.id, device.device_class
    names |= {bucket.id: bucket.name for bucket in buckets}
    for each in buckets:
        items = {names.get(item.id, str(item.id)): item.weight / _ONE for item in each.items}
        crush.buckets[each.name] = Bucket(each.type_name, each.name, document.line_with("name", each.name)), items
    return crush
