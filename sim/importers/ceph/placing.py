"""Which OSDs a pool lies on, and the cluster of equal racks, hosts and disks that stands for them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import fmean

from ...notes import Note
from ...scenario.faults import printable, shown
from ...wording import listed, size_text
from ..draft import Draft, guess, read
from ..paste import Line
from .settings import Profile, Rule
from .tree import COMMAND, Osd

_FILL = "70%"
_LEAST_FILL = 1e-4
_UNEVEN = 1.1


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
    per_domain = math.prod(step.num if step.num > 0 else width + step.num for step in choices[1:])
    # With room for all the shards in one outer bucket, the rule picks one, and spreads them inside it.
    if len(takes) > 1 or per_domain >= width:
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


def add_topology(draft: Draft, osds: list[Osd], placing: Placing, width: int) -> None:
    hosts = Counter(osd.host for osd in osds)
    count = _add_racks(draft, osds, placing, len(hosts))
    fewest = {"host": placing.per_domain, "osd": math.ceil(min(width, len(osds)) / count)}.get(placing.domain, 1)
    per_host = max(round(len(osds) / count), fewest)
    first = next(iter(hosts)).line
    draft.keys["cluster.hosts"] = read(count, first)
    draft.keys["cluster.disks_per_host"] = read(per_host, osds[0].line, "OSDs")
    if len(set(hosts.values())) > 1:
        sizes = sorted(hosts.values())
        draft.notes.append(
            Note("uneven hosts", least=sizes[0], most=sizes[-1], osds=len(osds), hosts=count, per_host=per_host)
        )
    domain = {"osd": "disk", "host": "host"}.get(placing.domain, "rack")
    if placing.line is None:
        draft.keys["placement.domain"] = guess(domain, "the input shows no CRUSH rule")
    else:
        reason = f"the failure domain is {printable(placing.domain)}"
        draft.keys["placement.domain"] = read(domain, placing.line, reason)
        if placing.per_domain > 1:
            draft.keys["placement.per_domain"] = read(placing.per_domain, placing.line)


def _rack_like(osds: list[Osd]) -> str:
    """The racks, or else the outermost type that divides the hosts, such as a zone or a datacenter."""
    buckets = dict.fromkeys(bucket for osd in osds for bucket in osd.buckets[1:] if bucket != osd.host)
    dividing = [kind for kind, count in Counter(bucket.type for bucket in buckets).items() if count > 1]
    return "rack" if "rack" in dividing or not dividing else dividing[0]


def _add_racks(draft: Draft, osds: list[Osd], placing: Placing, hosts: int) -> int:
    """A rack stands for any failure domain above the host. Returns the hosts, as equal racks need them."""
    is_domain = placing.domain not in ("osd", "host")
    kind = placing.domain if is_domain else _rack_like(osds)
    rack_of = {osd.host: osd.bucket(kind) for osd in osds}
    racks = Counter(rack for rack in rack_of.values() if rack)
    if not racks:
        if is_domain and placing.line:
            raise placing.line.fault(
                f"the failure domain is {shown(kind)}, and the tree has none. Are both of one cluster?"
            )
        return hosts
    name, line = printable(kind), next(iter(racks)).line
    is_even = len(set(racks.values())) == 1 and racks.total() == hosts
    if not is_even and not is_domain:
        draft.notes.append(Note("racks left out", bucket=name))
        return hosts
    draft.keys["cluster.racks"] = read(len(racks), line, "" if kind == "rack" else f"each stands for a {name}")
    if placing.line is None and len(racks) > 1:
        draft.notes.append(Note("rule may spread over racks", bucket=name))
    per_rack = max(round(hosts / len(racks)), placing.per_domain if is_domain else 1)
    if not is_even or per_rack * len(racks) != hosts:
        least, most = min(racks.values()), max(racks.values())
        draft.notes.append(Note("racks evened", bucket=name, least=least, most=most, racks=len(racks), hosts=per_rack))
    return per_rack * len(racks)


def add_sizes(draft: Draft, osds: list[Osd]) -> None:
    measured = [osd for osd in osds if osd.size]
    sizes = [osd.size for osd in measured] or [osd.weight * 2**40 for osd in osds]
    mean = size_text(fmean(sizes))
    if measured:
        fill = min(max(sum(osd.used for osd in measured) / sum(sizes), _LEAST_FILL), 1)
        reason = "the use of these OSDs by all pools"
        draft.keys["cluster.fill"] = read(f"{100 * fill:.3g}%", measured[0].line, reason)
        draft.keys["disk.capacity"] = read(mean, measured[0].line)
    else:
        draft.keys["cluster.fill"] = guess(_FILL, f"`{COMMAND}` would show it")
        draft.keys["disk.capacity"] = guess(mean, "a weight is a size in TiB", osds[0].line)
    if max(sizes) > _UNEVEN * min(sizes):
        draft.notes.append(Note("uneven OSDs", least=min(sizes), most=max(sizes), mean=fmean(sizes)))
    if len(classes := sorted({printable(osd.device_class) for osd in osds if osd.device_class})) > 1:
        draft.notes.append(Note("classes taken as alike", classes=classes))


def add_start(draft: Draft, osds: list[Osd], placing: Placing, parity: int) -> Osd | None:
    """A scenario's failed disks are random ones, so each stands for a failure domain with OSDs down.

    Returns the first OSD that counts as failed.
    """
    down = [osd for osd in osds if not osd.is_up]
    if not down:
        return None
    still_in = _shards_hit([osd for osd in down if osd.is_in], placing)
    failed = max(still_in, min(_shards_hit(down, placing), parity))
    if out := [osd for osd in down if not osd.is_in]:
        draft.notes.append(Note("down and out", place=out[0].line.place, parity=parity))
    if len(down) > _shards_hit(down, placing):
        draft.notes.append(Note("down in one domain", down=len(down), domain=printable(placing.domain), failed=failed))
    if not failed:
        return None
    line = down[0].line
    draft.keys["start.failed"] = (
        read(failed, line, "down") if failed == still_in else guess(failed, "down and out", line)
    )
    return down[0]


def _shards_hit(down: list[Osd], placing: Placing) -> int:
    """The most shards of one group that these OSDs can hold."""
    domains = Counter(osd.bucket(placing.domain) or osd.name for osd in down)
    return sum(min(count, placing.per_domain) for count in domains.values())
