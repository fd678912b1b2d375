"""Warnings about a scenario. Most are about one key, and start with it."""

from collections.abc import Callable

from ...wording import percent, period, size_text

_WAITS = {
    "rebuild": "a rebuild",
    "delivery": "a delivery",
    "shard": "one shard's rebuild",
    "delay": "the wait for a rebuild",
}
_WITHOUT = {
    "hot": "spares are unlimited. For no spares write hot = 0",
    "rate": "there are no requests. Add it",
    "interval": "there is no scrub. Add it, or scrub.delay",
    "crash_every": "controllers never crash. Add it",
    "outage_every": "there are no outages. Add it",
    "every": "there are no shocks. Add it",
    "destroyed_every": "none is ever lost. Add it",
}


def _long_wait(key: str, what: str, hours: float, life: float) -> str:
    return (
        f"{key}: {_WAITS[what]} takes {period(hours)}, longer than a disk's life of {period(life)}. "
        "Check the units of both."
    )


def _nothing_read(size: float | None, chance: float) -> str:
    reading = (
        f"One read of all {size_text(size)} meets an error {percent(chance, 2)} of the time. "
        if size and chance
        else ""
    )
    return (
        f"only rebuilds read, and nothing here is rebuilt. {reading}"
        "For sectors that go bad by themselves, write errors.latent_every"
    )


def _little_room(key: str, disk: int, fill: float, level: str) -> str:
    when = f"after the loss of one {level}, disk {disk} would be" if level else f"disk {disk} is"
    if fill > 1 + 1e-9:
        harm = "The simulation heals all the same, so it may understate the risk"
    else:
        harm = "Real stores stop healing onto a disk at about 90%, and the simulation does not"
    return f"{key}: {when} {percent(fill)} full. {harm}. Store less, or add disks."


WORDS: dict[str, str | Callable[..., str]] = {
    "about a file": "{file}: {doubt}",
    "not UTF-8": "it is not UTF-8, and was read as {codec} ({page}). If its text comes out wrong, save it as UTF-8.",
    "bound for a figure": "{key}: {bound} is a bound, and is taken as the figure itself, {figure}. "
    "The true figure may be far from it, so try others too.",
    # Keys that do nothing, and why
    "no effect": "{key}: it has no effect, since {reason}.",
    "switched off": lambda table, switch: f"without {table}.{switch} {_WITHOUT[switch]}",
    "nothing is read": _nothing_read,
    "a draid has its own spares": "a dRAID has the spares of its code, here {spares} for each group",
    "a draid rebuilds in batches": 'a dRAID always rebuilds under the policy "batch"',
    "every part has its own": "every part has its own. Set part.NAME.{key}",
    "every pool has its own": "every pool has its own. Set pool.NAME.{key}",
    "all disks have their own": "all disks in [[hosts]] have their own. Set a key such as hosts.0.disks.0.{key}",
    "no devices": "no disks share a device. Give them a per_device in [[hosts]]",
    "the data is given": "layout.data says how much is stored",
    "sets have no stand-ins": "sets are always rebuilt in place",
    # Disks, repairs and errors
    "short life": "{key}: a disk lives only {hours:period} on average. Check the number and its unit.",
    "low failure rate": "{key}: {afr:percent} a year is far below any real disk's rate. Check for a surplus % sign.",
    "exact lifetime": "{key}: it takes exact values, so {device}s will fail in the same instant. Give a continuous "
    "distribution, or at least {enough} observations.",
    "stress under one": "{key}: {stress:g} makes failures rarer. It is a factor: for 50% more write 1.5.",
    "wait outlasts a disk": _long_wait,
    "controllers mostly down": "{key}: it is longer than crash_every, so controllers are mostly down. Check both.",
    "many read errors": "{key}: reading one disk meets {errors:brief} errors. Data sheets give 1e-14 or less.",
    "nothing to scrub": "{key}: no unit ever goes bad, so scrubs change nothing. Give them work with "
    "errors.latent_every.",
    "scrub after the mission": "{key}: the first scrub comes after the mission's end. Check the units of both.",
    "scrubs overlap": "{key}: it is longer than the interval, so passes overlap. Check the units of both.",
    # The start
    "too many failed in a group": "{key}: all {failed} lie in the first group, which is sure to survive only "
    "{tolerated}. Give each degraded group a [[part]] of its own.",
    "seldom healthy": "{key}: about {failures:.2g} more disks fail while one heals, so the system is seldom healthy, "
    "and the mission may last very long. Give it as a time.",
    "no errors gather": "{key}: no latent errors gather without errors.latent_every. Add it.",
    # An array's layout
    "disks kept for a new code": "{key}: layout.disks is still {disks}, so {code} is declustered over all of them. "
    "For groups of {width} disks, also set layout.disks=unset.",
    "striped mirrors may be meant": '{key}: "1+0" is one data unit and no parity. For striped mirrors write "raid10".',
    "nested level may be meant": '{key}: "{code}" is {data} data units and no parity. For RAID {code} write "{level}", '
    "with the number of its spans in layout.groups.",
    "mirror of many ways": "{key}: raid1 keeps a copy on each of the {disks} disks. For two copies on any number of "
    'disks, as btrfs and some NAS makers keep, write "2x". For pairs write "raid10". If it is meant, write '
    '"{disks}-way mirror".',
    "widely declustered": "{key}: the stripes of {code} lie on any of the {disks:,} disks, so any {fatal} of those can "
    "lose data. Ceph, HDFS and MinIO keep to placement groups on distinct hosts, and their risk can be far lower. For "
    "them write a [cluster], as in `stripesim examples ceph-3x`.",
    # A cluster's layout
    "one domain is fatal": "{key}: a {level} can hold {held} shards of a group, and {code} can spare only {spare}, so "
    "the loss of one {level} can lose data. Surviving that takes {needed} {level}s or more, with placement.domain = "
    '"{level}" and per_domain = {spare} or less.',
    "none to heal onto": "{key}: {code} needs all {count} {level}s, so there is none to heal onto, and a lost {level} "
    "leaves groups degraded until it is replaced. Add a {level}.",
    "some cannot heal": "{key}: without {unit}, {code} has no {level} to heal onto, so its loss leaves groups "
    "degraded until it is replaced. Add a {level} like it.",
    "map breaks its rule": "{key}: it puts {held} shards of a group in one {level}, and the rule allows {limit}. "
    "The map is taken as it is. Check the rule, and that the disks are numbered in the order of the file.",
    "map kept for new hardware": "{key}: it still has its old numbers, which may now be those of other disks, and it "
    "leaves new disks empty. To place the groups by the rule, also set placement.groups for its pool.",
    "names differ in case": '{key}: the {what} "{one}" is not the {what} "{other}". If they are one, spell them alike.',
    "little room": _little_room,
    "too full to heal": "{key}: at {fill:percent}, the disks that take over a lost {level}'s data have no room for it. "
    "The simulation heals all the same, so it may understate the risk. Keep the fill to {most:percent} or less.",
    "outage may be meant": "{key}: each {level} loses all its data every {hours:period}. If it only goes down and "
    "comes back, write {level}.outage_every and {level}.outage.",
    "mostly out": "{key}: it is longer than outage_every, so {level}s are mostly out. Check both.",
    "quorum kept for a new code": "{key}: layout.min_shards is still {shards}. Check that it suits the new code.",
    # Parts and uncertain inputs
    "parts share no hardware": "{key}: parts share no racks, hosts or disks, so each of these like clusters has its "
    "own, and a fire or a failure counts once for each. If they are pools on the same hardware, that overstates the "
    "risk: describe the cluster once, with a [[pool]] for each.",
    "parts share no shocks": "{key}: parts share no shocks, so one that would strike them all counts once for each, "
    "which may overstate the risk. If each part does have its own, give the key within the parts.",
    "set though uncertain": "{key}: it is uncertain, so the mean risk ignores the value that was set. To make it "
    "certain, also set uncertain.{key}=unset.",
    "uncertain inputs ignored": "{key}: {user} takes each key's own value. `stripesim run` gives the mean over the "
    "uncertain ones.",
    # A scenario with no file
    "assumed value": "Assumed {key} = {value}.",
    "assumed no wait": "Assumed that a new disk is at hand at once (see disk.replacement).",
    "assumed no errors": "Assumed that no sector is ever unreadable (see errors.latent_every).",
    "assumed no lost hosts": "Assumed that no host is ever lost (see host.destroyed_every).",
    # Why there is no MTTDL
    "ends when healthy": "the mission ends when the system is healthy",
    "may be lost at once": "the disks that have failed at the start may lose data at once",
    "safe once healed": "with disks that never fail, a system that has once healed is safe for ever",
}
