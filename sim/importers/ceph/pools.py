"""A Ceph pool as a cluster, from whichever of the outputs are there."""

from functools import partial

from ...notes import Note
from ...scenario import typical
from ...scenario.faults import printable
from .. import draft as drafts
from ..draft import Draft, Drafts, guess, read
from ..paste import Line, Paste
from . import placing, settings, tree
from .documents import documents
from .settings import Pool, Profile, Rule
from .tree import Osd

_CEPHS_OWN_POOLS = (".mgr", "device_health_metrics")
_GUESSES = {
    "disk.afr": drafts.AFR,
    "disk.replacement": drafts.REPLACEMENT,
    "host.destroyed_every": guess("200 y", "with the data on its disks"),
    "host.replacement": guess("2 weeks", "until a new host is in service"),
    "rebuild.write_speed": guess(typical.SHARD_WRITE_SPEED, "of one backfill"),
    "rebuild.delay": guess("10 min", "Ceph's default mon_osd_down_out_interval"),
    "errors.latent_every": drafts.LATENT_EVERY,
    "scrub.interval": guess(typical.CLUSTER_SCRUB, "Ceph's default osd_deep_scrub_interval"),
}

_STRIPE_UNIT = 4096  # Ceph's default


def find(pastes: list[Paste]) -> Drafts:
    found = [document for paste in pastes for document in documents(paste)]
    # A line of text is read only if its pool is chosen.
    pools: dict[str, Pool | Line] = {name: line for paste in pastes for name, line in settings.pool_lines(paste)}
    pools |= {pool.pool_name: pool for document in found for pool in settings.pools_in(document)}
    pools = {name: pool for name, pool in pools.items() if name not in _CEPHS_OWN_POOLS} or pools
    rules = {rule.rule_id: rule for document in found for rule in settings.rules_in(document)}
    osds, profiles = tree.osds_in(pastes, found), settings.profiles_in(pastes, found)
    draft_of = partial(_draft, osds, profiles, rules, has_others=len(pools) > 1)
    if not pools and (osds or profiles):
        return {"ceph": partial(draft_of, None)}
    return {name: partial(draft_of, pool) for name, pool in pools.items()}


def _draft(
    osds: list[Osd], profiles: list[Profile], rules: dict[int, Rule], listed: Pool | Line | None, *, has_others: bool
) -> Draft:
    pool = settings.pool_in(listed) if isinstance(listed, Line) else listed
    if not osds:
        line = pool.line if pool else profiles[0].lines["k"]
        raise line.fault(
            f"this is of a Ceph pool, but no hosts and OSDs are shown. Add the output of `{tree.COMMAND}`."
        )
    title = f"Ceph pool {printable(pool.pool_name)}" if pool else "Ceph cluster"
    draft = Draft({"name": read(title, pool.line if pool else osds[0].buckets[0].line)})
    profile = _profile_of(pool, profiles)
    data, parity = _add_code(draft, pool, profile)
    rule_id = pool.crush_rule if pool else 0
    if pool and rule_id is not None and rule_id in rules:
        where = placing.from_rule(rules[rule_id], data + parity, draft.notes)
    else:
        where = placing.from_profile(profile) if profile else placing.guessed(osds, rule_id, draft.notes)
    osds = placing.osds_of(where, osds)
    if drained := [osd for osd in osds if osd.is_up and not osd.is_in and any(each.is_in for each in osds)]:
        draft.notes.append(Note("OSD being emptied", place=drained[0].line.place))
        osds = [osd for osd in osds if osd not in drained]
    where = placing.fitted(where, osds, data + parity, draft.notes)
    placing.add_topology(draft, osds, where, data + parity)
    placing.add_sizes(draft, osds)
    failed = placing.add_start(draft, osds, where, parity)
    draft.keys |= {"mission": drafts.mission(failed.line if failed else None)} | _GUESSES
    if has_others:
        draft.notes.append(Note("other pools left out"))
    return draft


def _profile_of(pool: Pool | None, profiles: list[Profile]) -> Profile | None:
    """The one that the pool names, or else the only one that could be its own."""
    if pool is not None:
        if not pool.is_coded:
            return None
        name = pool.erasure_code_profile
        profiles = [profile for profile in profiles if profile.width == pool.size]
        named = [profile for profile in profiles if profile.name == name]
        profiles = named[-1:] or [profile for profile in profiles if not name or not profile.name]
    return profiles[-1] if len({(each.number("k"), each.number("m")) for each in profiles}) == 1 else None


def _add_code(draft: Draft, pool: Pool | None, profile: Profile | None) -> tuple[int, int]:
    """Give the draft its code and its groups. Returns the data and the parity shards."""
    keys = draft.keys
    if profile is not None:
        data, parity = _shards(draft, profile)
        keys["layout.code"] = read(f"{data}+{parity}", profile.lines["k"], "k and m")
    elif pool is None:
        data, parity = 1, 2
        keys["layout.code"] = guess("3x", "Ceph's default")
    elif pool.is_coded:
        data, parity = _likely_shards(pool)
        keys["layout.code"] = guess(f"{data}+{parity}", "no profile is shown", pool.line)
        draft.notes.append(Note("no profile shown"))
    else:
        data, parity = 1, pool.size - 1
        keys["layout.code"] = read(f"{pool.size}x", pool.line, "size")
    if pool is None:
        draft.notes.append(Note("no pool shown"))
        return data, parity
    if pool.min_size and pool.size == data + parity:
        keys["layout.min_shards"] = read(pool.min_size, pool.line, "min_size")
    keys["placement.groups"] = read(pool.pg_num, pool.line, "pg_num")
    return data, parity


def _shards(draft: Draft, profile: Profile) -> tuple[int, int]:
    data, parity = profile.number("k"), profile.number("m")
    if profile.number("l"):
        draft.notes.append(Note("LRC not modelled", data=data, parity=parity))
    elif profile.settings.get("plugin") == "shec":
        sure = min(profile.number("c") or 2, parity)
        data, parity = data + parity - sure, sure
        draft.notes.append(Note("SHEC not modelled", data=data, parity=parity))
    return data, parity


def _likely_shards(pool: Pool) -> tuple[int, int]:
    """By default a stripe is k units of 4 KiB, and min_size is k, or k + 1."""
    data, rest = divmod(pool.stripe_width, _STRIPE_UNIT)
    if rest or not 1 < data <= min(pool.min_size, pool.size - 1):
        data = max(min(pool.min_size - (pool.size > 3), pool.size - 1), 1)
    return data, pool.size - data
