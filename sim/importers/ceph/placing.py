"""Which OSDs a pool lies on, and what its shards are spread over."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...notes import Note
from ...scenario.faults import printable, shown
from ...wording import listed
from ..paste import Line
from .settings import Profile, Rule
from .tree import COMMAND, Osd


@dataclass(frozen=True)
class Placing:
    """What a CRUSH rule says. `line` is None where the input does not show one."""

    root: str = "default"
    device_class: str = ""  # empty for all
    domain: str = "host"
    per_domain: int = 1
    line: Line | None = None


def from_rule(rule: Rule, width: int, notes: list[Note]) -> Placing:
    line = rule.line
    takes = [step.item_name for step in rule.steps if step.op == "take"]
    choices = [step for step in rule.steps if step.op.startswith("choose")]
    if not takes or not choices:
        raise line.fault("this CRUSH rule takes or chooses nothing. Paste it unchanged.")
    root, _, device_class = takes[0].partition("~")
    if len(takes) > 1:
        notes.append(Note("rule takes several", first=shown(takes[0])))
        return Placing(root, device_class, choices[-1].type, line=line)
    per_domain = math.prod(step.num if step.num > 0 else width + step.num for step in choices[1:])
    if per_domain >= width:  # the rule picks one outer bucket, and spreads the shards inside it
        return Placing(root, device_class, choices[-1].type, line=line)
    return Placing(root, device_class, choices[0].type, max(per_domain, 1), line)


def from_profile(profile: Profile) -> Placing:
    settings = profile.settings
    return Placing(
        settings.get("crush-root") or "default",
        settings.get("crush-device-class", ""),
        settings.get("crush-failure-domain") or "host",
        profile.number("crush-osds-per-failure-domain") or 1,
        profile.lines.get("crush-failure-domain"),
    )


def guessed(osds: list[Osd], rule_id: int | None, notes: list[Note]) -> Placing:
    """Rule 0 is Ceph's own, which takes every class. People add a rule mostly to keep a pool to one."""
    roots = _by_weight((osd.buckets[0].name, osd.weight) for osd in osds)
    root = "default" if "default" in roots else roots[0]
    if len(roots) > 1:
        notes.append(Note("root guessed", root=shown(root)))
    classes = _by_weight((osd.device_class, osd.weight) for osd in osds if osd.buckets[0].name == root)
    if rule_id == 0 or len(classes) == 1:
        return Placing(root)
    notes.append(Note("class guessed", device_class=shown(classes[0])))
    return Placing(root, classes[0])


def osds_of(placing: Placing, osds: list[Osd]) -> list[Osd]:
    inside = [osd for osd in osds if any(bucket.name == placing.root for bucket in osd.buckets)]
    if not inside and placing.line is None:
        inside = osds
    chosen = [osd for osd in inside if placing.device_class in ("", osd.device_class)]
    if not chosen:
        kinds = listed(sorted({printable(f"{osd.buckets[0].name} {osd.device_class}".strip()) for osd in osds}), "and")
        raise (placing.line or osds[0].line).fault(
            f"the pool lies on {shown(f'{placing.root} {placing.device_class}'.strip())}, and the tree has only "
            f"{kinds}. Paste the whole output of `{COMMAND}`, from the same cluster."
        )
    return chosen


def fitted(placing: Placing, osds: list[Osd], width: int, notes: list[Note]) -> Placing:
    """Where the domains are too few for the shards, the pool probably has another rule than the input tells."""
    domains = {osd.host if placing.domain == "host" else osd.bucket(placing.domain) for osd in osds} - {None}
    if not domains or len(domains) * placing.per_domain >= width:
        return placing
    each = math.ceil(width / len(domains)) if placing.line else None
    notes.append(Note("too few domains", shards=width, count=len(domains), domain=printable(placing.domain), each=each))
    return replace(placing, per_domain=each) if each else replace(placing, domain="osd")


def _by_weight(weights: Iterable[tuple[str, float]]) -> list[str]:
    """The names, heaviest first."""
    totals: defaultdict[str, float] = defaultdict(float)
    for name, weight in weights:
        totals[name] += weight
    return sorted(totals, key=totals.__getitem__, reverse=True)
