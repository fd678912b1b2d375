"""A Ceph cluster as a scenario, from whichever of its outputs are there."""

from collections.abc import Iterator, Sequence
from functools import partial

from ...notes import Note
from ...scenario import limits, typical
from ...scenario.faults import printable, shown
from ...scenario.model import Level
from .. import draft as drafts
from ..draft import Draft, Drafts, Keys, guess, read
from ..paste import Line, Paste
from . import settings, tree
from .data import Placed, data_keys, lower_guesses
from .documents import Document
from .hardware import Hardware
from .outputs import Outputs
from .pools import Plan
from .rules import Spread, grouped, rule_text
from .tree import Osd

EVERY_POOL = "ceph:all"
_CEPHS_OWN_POOLS = (".mgr", "device_health_metrics")  # they hold no user's data, and Ceph makes them anew
_HALTING_FLAGS = ("noout", "nodown", "norecover", "nobackfill", "noscrub", "nodeep-scrub")
_FLASH = ("ssd", "nvme")
_MOST_NAMES = 5

_NEW_RACK = "1 month"
_BY_HAND = "1 day"
_FLASH_SPEED = guess("200 MB/s", "of one backfill on flash")
_GUESSES = {
    "disk.afr": drafts.AFR,
    "disk.replacement": drafts.REPLACEMENT,
    "host.destroyed_every": guess("200 y", "with the data on its disks"),
    "host.replacement": guess("2 weeks", "until a new host is in service"),
    "rebuild.write_speed": guess(typical.SHARD_WRITE_SPEED, "of one backfill"),
    "rebuild.delay": guess("10 min", "Ceph's default mon_osd_down_out_interval"),
    "rebuild.per_disk": guess(1, "Ceph's default osd_max_backfills"),
    "errors.latent_every": drafts.LATENT_EVERY,
    "scrub.interval": guess(typical.CLUSTER_SCRUB, "Ceph's default osd_deep_scrub_interval"),
}
_DEVICE_GUESSES = {
    "device.destroyed_every": guess("67 y", "a drive that OSDs share, at a disk's AFR"),
    "device.replacement": drafts.REPLACEMENT,
}


def find(pastes: list[Paste], documents: list[Document]) -> Drafts:
    """Each pool, and before them EVERY_POOL if there are several."""
    outputs = Outputs(pastes, documents)
    names = [name for name in outputs.pools if name not in _CEPHS_OWN_POOLS] or list(outputs.pools)
    if not names:
        is_shown = outputs.osds or outputs.profiles or outputs.groups or outputs.rules or outputs.metadata
        return {"ceph": partial(_draft, outputs, [])} if is_shown else {}
    whole = {EVERY_POOL: partial(_draft, outputs, names)} if len(names) > 1 else {}
    return whole | {name: partial(_draft, outputs, [name]) for name in names}


def _draft(outputs: Outputs, names: list[str]) -> Draft:
    notes: list[Note] = []
    plans = _plans(outputs, names, notes)
    osds = _in_service(outputs, plans, notes)
    spreads = _spreads(plans, osds)
    hardware = Hardware(outputs, osds, spreads, notes)
    down = [osd for osd in hardware.osds.values() if not osd.is_up]
    pools = [
        Placed(plan, spread, plan.homes(spread, [osd.id for osd in down]))
        for plan, spread in zip(plans, spreads, strict=True)
    ]
    pools = _within_the_limit(pools)
    layouts = [pool.plan.layout(pool.width) for pool in pools]
    tables = [
        layout | data | _placement(pool, hardware)
        for pool, layout, data in zip(pools, layouts, data_keys(pools, hardware), strict=True)
    ]
    title = f"Ceph pool {plans[0].name}" if len(plans) == 1 and names else "Ceph cluster"
    keys = {"name": read(title, plans[0].line), "mission": drafts.mission(down[0].line if down else None)}
    keys |= _start(down, pools, hardware) | _GUESSES | (_DEVICE_GUESSES if hardware.devices else {})
    keys |= _delays(pools, hardware)
    lists = {"hosts": list(hardware.tables())}
    if len(pools) == 1:
        keys |= tables[0]
    else:
        lists["pool"] = [{"name": read(each.name, each.line)} | own for each, own in zip(plans, tables, strict=True)]
    draft = Draft(keys, lists, [*_shared_notes(plans), *dict.fromkeys(notes), *_about_the_cluster(plans, hardware)])
    if not hardware.measured:
        lower_guesses(draft)
    return draft


def _plans(outputs: Outputs, names: list[str], notes: list[Note]) -> list[Plan]:
    listed = [outputs.pools[name] for name in names]
    pools = [settings.pool_in(each) if isinstance(each, Line) else each for each in listed]
    plans = [Plan(outputs, pool) for pool in pools] or [Plan(outputs, None)]
    if not outputs.osds:
        raise _first_line(outputs, plans[0]).fault(
            f"this is Ceph's output, but it shows no hosts and OSDs. Add that of `ceph report`, or of `{tree.COMMAND}`."
        )
    if empty := [plan for plan in plans if plan.is_empty]:
        is_new = len(empty) == len(plans)
        notes.append(Note("all pools empty") if is_new else Note("empty pools left out", pools=_names(empty)))
        plans = plans if is_new else [plan for plan in plans if not plan.is_empty]
    notes += [Note("hosts guessed")] * (not outputs.shown_osds)
    notes += [Note("pools guessed")] * any(pool.is_guess for pool in pools)
    if len(plans) > limits.POOLS:
        raise plans[0].line.fault(f"{len(plans):,} pools are over the limit of {limits.POOLS}. Pick one with --pool.")
    if not names:
        notes.append(Note("no pool shown"))
    elif outputs.pools.keys() - {*names, *_CEPHS_OWN_POOLS}:
        notes.append(Note("other pools left out"))
    elif own := sorted(outputs.pools.keys() - set(names)):
        notes.append(Note("own pool left out", pool=shown(own[0])))
    return plans


def _first_line(outputs: Outputs, plan: Plan) -> Line:
    lines = [plan.pool.line] if plan.pool else []
    lines += [next(iter(groups.values())).line for groups in outputs.groups.values()]
    lines += [rule.line for rule in outputs.rules.values()]
    lines += [line for profile in outputs.profiles for line in profile.lines.values()]
    return lines[0] if lines else outputs.documents[0].line


def _spreads(plans: Sequence[Plan], osds: Sequence[Osd]) -> list[Spread]:
    """For each pool. Those that have the same rule and size share the work."""
    alike = {(plan.rule, plan.size): Spread(plan.rule, plan.size, osds) for plan in plans}
    return [alike[plan.rule, plan.size] for plan in plans]


def _in_service(outputs: Outputs, plans: Sequence[Plan], notes: list[Note]) -> list[Osd]:
    """The OSDs that are in, and those that are out but whose data may not be healed yet."""
    kept = {osd.id for osd in outputs.osds if osd.is_in}
    if not kept:
        raise outputs.osds[0].line.fault("every OSD is out, so no pool has a place for its data.")
    if drained := {osd.id for osd in outputs.osds if osd.is_up} - kept:
        notes.append(Note("OSDs being emptied", count=len(drained), osd=min(drained)))
    out = dict.fromkeys(osd.id for osd in outputs.osds if not (osd.is_up or osd.is_in))
    is_healed = all(plan.groups for plan in plans) if outputs.is_degraded is None else not outputs.is_degraded
    if out and not is_healed:
        spreads = _spreads(plans, [osd for osd in outputs.osds if osd.id not in drained])
        down = [osd.id for osd in outputs.osds if osd.is_in and not osd.is_up]
        spare = [(each, plan.parity - plan.size + each.shards) for plan, each in zip(plans, spreads, strict=True)]
        for number in out:
            # No more are lost than every pool can spare, or it would have lost data.
            if all(each.most_on([*down, number]) <= most for each, most in spare if number in each.osds):
                down.append(number)
        kept |= set(down)
    if healed := out.keys() - kept:
        notes.append(Note("healed OSDs left out", count=len(healed), osd=min(healed)))
    return [osd for osd in outputs.osds if osd.id in kept]


def _within_the_limit(pools: Sequence[Placed]) -> list[Placed]:
    """The first pools keep their maps."""
    kept, room = [], limits.MAPPED_SHARDS
    for pool in pools:
        if pool.homes and pool.shards > room:
            pool.plan.remark("map too large", limit=limits.MAPPED_SHARDS)
            kept.append(Placed(pool.plan, pool.spread, None))
        else:
            kept.append(pool)
            room -= pool.shards if pool.homes else 0
    return kept


def _placement(pool: Placed, hardware: Hardware) -> Keys:
    plan, spread = pool.plan, pool.spread
    stand_ins = "nearest" if plan.is_coded or spread.is_indep else "anywhere"
    steps = spread.same_steps(hardware.units, hardware.types, pool.width if pool.homes else None)
    if steps is None:
        steps = spread.riskier_steps(hardware.units, pool.width)
        stand_ins = stand_ins if spread.has_room_to_heal else "none"
        rule, heals = shown(plan.rule.rule_name), stand_ins != "none"
        plan.remark("rule replaced", rule=rule, steps=rule_text(steps), heals=heals, is_mapped=bool(pool.homes))
    if spread.passed_over:
        plan.remark("OSDs passed over", count=len(spread.passed_over), osd=min(spread.passed_over))
    keys = {"placement.rule": plan.of_rule(rule_text(steps), f"the rule {printable(plan.rule.rule_name)}")}
    if spread.osds in hardware.classes:
        keys["placement.class"] = plan.of_rule(hardware.classes[spread.osds])
    keys["placement.stand_ins"] = read(stand_ins, plan.line, "where Ceph heals")
    if all(hardware.osds[osd].device_class in _FLASH for osd in spread.osds):
        keys["rebuild.write_speed"] = _FLASH_SPEED
    if pool.homes:
        homes = [[hardware.numbers[osd] for osd in row] for row in pool.homes]
        reason = "each group's disks, as this file numbers them: from 0, in the order of [[hosts]]"
        keys["placement.map"] = read(homes, plan.groups[0].line, reason)
    elif plan.pool and plan.pool.is_guess:
        keys["placement.groups"] = guess(plan.pool.pg_num, "up to the last that is listed", plan.line)
    elif plan.pool:
        keys["placement.groups"] = read(plan.pool.pg_num, plan.line, "pg_num")
    return keys


def _start(down: Sequence[Osd], pools: Sequence[Placed], hardware: Hardware) -> Keys:
    notes, numbers = hardware.notes, [osd.id for osd in down]
    if not down:
        if hardware.outputs.is_degraded and all(pool.width == pool.plan.size for pool in pools):
            notes.append(Note("degraded with none down"))
        return {}
    lost = hardware.lost()
    if units := [unit for unit in lost if not unit.startswith("disk")]:
        notes.append(Note("unit may be only off", units=_some(units)))
    for pool in pools:
        if not pool.homes and pool.spread.most_on(numbers) > pool.plan.parity - pool.plan.size + pool.width:
            pool.plan.remark("more down than can be spared")
    reason = f"down: {', '.join(f'osd.{number}' for number in sorted(numbers))}"
    if out := [osd for osd in down if not osd.is_in]:
        notes.append(Note("down and out", count=len(out), osd=out[0].id))
    return {"start.lost": guess(lost, reason, out[0].line) if out else read(lost, down[0].line, reason)}


def _delays(pools: Sequence[Placed], hardware: Hardware) -> Keys:
    """Ceph marks no whole rack out by itself, nor anything larger. Under some rules, that would not help either."""
    keys: Keys = {}
    kinds: dict[Level, str] = {"host": next(iter(hardware.osds.values())).host.type, **hardware.types}
    for level, kind in kinds.items():
        stuck = [pool.plan for pool in pools if any(kind in run.fixed for run in pool.spread.runs)]
        if level != "host":
            keys[f"{level}.replacement"] = guess(_NEW_RACK, f"until a new {printable(kind)} is in service")
        if stuck and level == "host":
            keys["host.delay"] = guess(_BY_HAND, "until someone takes it out of the CRUSH map")
            for plan in stuck:
                plan.remark("lost host not healed")
        elif stuck:
            keys[f"{level}.delay"] = guess(_NEW_RACK, "its replacement, since a rule picks no other")
        elif level != "host" and kind != "chassis":
            keys[f"{level}.delay"] = guess(_BY_HAND, "until someone marks it out")
    racks = grouped(hardware.hosts, lambda host: tuple(host.places.values()))
    if any(places and len(hosts) == 1 for places, hosts in racks.items()) and "chassis" not in kinds.values():
        keys.setdefault("host.delay", guess(_BY_HAND, "Ceph does not mark out a rack's only host"))
    return keys


def _about_the_cluster(plans: Sequence[Plan], hardware: Hardware) -> Iterator[Note]:
    outputs, used = hardware.outputs, hardware.osds
    flags = outputs.flags.union(*(plan.pool.flags_names.split(",") for plan in plans if plan.pool))
    if halting := [flag for flag in _HALTING_FLAGS if flag in flags]:
        yield Note("flags set", flags=halting)
    if unused := [osd for osd, (is_up, is_in, _) in outputs.states.items() if is_in and not is_up and osd not in used]:
        yield Note("unused OSDs down", count=len(unused), osd=min(unused))
    if outputs.shown_osds and not outputs.states:
        yield Note("no states shown")
    if hardware.types:
        yield Note("never destroyed", levels=list(hardware.types))
        if any(plan.rule.rule_id is None for plan in plans):
            yield Note("rule may spread wider", bucket=printable(next(iter(hardware.types.values()))))


def _shared_notes(plans: Sequence[Plan]) -> Iterator[Note]:
    """One for all the pools of which the same is to be said."""
    said = [(plan, kind, values) for plan in plans for kind, values in plan.remarks]
    for same in grouped(said, lambda each: repr(each[1:])).values():
        _, kind, values = same[0]
        yield Note(kind, pools=_names([plan for plan, _, _ in same]), **values)


def _names(plans: Sequence[Plan]) -> list[str]:
    return _some([shown(plan.name) for plan in plans])


def _some(names: list[str]) -> list[str]:
    return names if len(names) <= _MOST_NAMES + 1 else [*names[:_MOST_NAMES], f"{len(names) - _MOST_NAMES} more"]
