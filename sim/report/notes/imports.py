"""What an import could not represent, and what it did instead.

Most are shown with each result, away from the input, so they say where a line is.
"""

from collections.abc import Callable

from ...wording import listed

_ADD_RULE = "Add the output of `ceph osd crush rule dump`."
_ADD_GROUPS = "For the real placement, add all of `ceph pg dump pgs_brief`."


def _rule_replaced(pools: list[str], rule: str, steps: str, heals: bool, is_mapped: bool) -> str:
    use = "Beside the real placement, stand-ins follow" if is_mapped else "It is replaced by"
    wait = "" if heals else ", and shards wait for a new disk, since the real rule has no place to spare"
    return (
        f"A scenario cannot express the CRUSH rule {rule} of {listed(pools, 'and')} on this hardware. {use} the "
        f'riskier "{steps}"{wait}.' + ("" if is_mapped else f" That overstates the risk. {_ADD_GROUPS}")
    )


WORDS: dict[str, str | Callable[..., str]] = {
    # Any array.
    "failed beside rebuilding": "{group} has a failed disk beside one that is being rebuilt, and a scenario starts "
    "with only one kind. All are taken as just failed, which overstates the risk. If the failed one is replaced "
    "today, add start.rebuilt = 0.",
    "spare not taken": "The failed disk (input {place}) has not taken a free spare, but in the scenario it does so at "
    "once. If yours will not, set spares.hot = 0.",
    "spares not shared": "Parts cannot share spares, so each part of data has them all. That understates the risk a "
    "little.",
    "hot spares beside dRAID": "A dRAID vdev takes only its distributed spares. Its hot spares are left out, which "
    "overstates the risk.",
    "rebuild only begun": "The rebuild has only begun, so its pace is a rough one. Import it again later.",
    # md.
    "no fixed mirrors": "This raid10 has no fixed mirrors: each disk shares data with its neighbours. It is taken as "
    "{copies} copies of which any {copies} disks can lose data, which overstates the risk.",
    "empty slots": "The mirror has {slots} empty slots. They are taken as bays that never had a disk, and left out.",
    "reshaping": "A reshape is running. The device is taken as it will be after it.",
    "resyncing": "A resync is running, and until it ends a rebuild may give wrong data. It is taken as done, which "
    "understates the risk until then.",
    "journal left out": "The journal disk is left out. In write-back mode, its loss can lose recent writes.",
    # ZFS.
    "bystanders resilvering": "More disks of {group} are resilvering than it can spare, and yet it works, so they "
    "lack only a little. Those that replace no other disk are taken as healthy, which understates the risk.",
    "distributed spare in use": "In {group} a distributed spare stands in for a disk (input {place}). It is taken as "
    "{code}, as if that disk were never replaced, which overstates the risk.",
    "disks differ in size": "The disks of {group} differ in size. Each is taken as {smallest:size}, all that ZFS uses.",
    "listing differs": "`zpool list` shows other vdevs than `zpool status`, so only the pool's size is taken from it.",
    "log left out": "The log ({place}) is left out. Its loss does not lose the pool, only the last seconds of writes "
    "if the host crashes then too.",
    "cache left out": "The cache ({place}) is left out, since it holds only copies.",
    "spare in use": "A spare in use ({place}) counts as one of its vdev's disks, and not in spares.hot.",
    "checksum errors": "Checksum errors (input {place}) are not taken as a sign of a failing disk, since cables and "
    "memory cause them too. If you doubt the disk, give it a higher AFR in disk.unlike.",
    "listing alone": "`zpool list` shows no resilver and no errors. To take those in, add `zpool status`.",
    "status without its end": 'The input seems to be cut before its line "errors:". Spares may be missing, so check '
    "spares.hot.",
    "data lost already": "The pool has lost some data already (input {place}). The scenario gives the risk of losing "
    "more.",
    "gap in the vdevs": "The vdevs' numbers have a gap. That is right if one was removed from the pool. If it was "
    "only left out of the input, as by `zpool status -e`, the risk is higher.",
    "indentation lost": "The input has lost its indentation, so each disk is taken to belong to the vdev above it. "
    "Check layout.disks: a lone disk that was added to the pool would be missed.",
    "resilver deferred": "A disk (input {place}) waits for the running resilver to end, but in the scenario it begins "
    "at once, which understates the risk. `zpool resilver` makes it begin.",
    "resilver without a slot": "A resilver is running, but the input shows no slot that lacks its data for it, as "
    "when the old disk still works. If one does, count it in start.failed.",
    # Ceph's pools.
    "no pool shown": "No pool is shown, so one is guessed, with 100 random groups on a disk. Add the output of "
    "`ceph osd pool ls detail`.",
    "pools guessed": "No pool is shown, so each is guessed from its groups, as copies or as a code with 2 parity "
    "shards. The real code may be far riskier. Add the output of `ceph osd pool ls detail`.",
    "other pools left out": "The other pools are left out, and so are their risk and their share of each rebuild.",
    "own pool left out": "Ceph's own pool {pool} is left out, since it holds no user's data.",
    "empty pools left out": "Pools that hold no object are left out: {pools:and}.",
    "all pools empty": "No object is stored yet, so the amount of data is guessed.",
    "no profile shown": "The k and m of {pools:and} are guessed from size, stripe_width and min_size. Add the output "
    "of `ceph osd erasure-code-profile get NAME`.",
    "LRC not modelled": "Ceph's LRC is not modelled. For {pools:and} it is taken as {code}, which survives any m "
    "losses and no more, and reads more to rebuild. That overstates the risk and the usable space.",
    "SHEC not modelled": 'The plugin "shec" is not modelled. For {pools:and} it is taken as {code}, which survives '
    "any c losses and no more. That overstates the risk and the usable space.",
    # Ceph's rules.
    "rule replaced": _rule_replaced,
    "undersized": "For {pools:and}, the CRUSH rule may find a place for only {width} of a group's {size} shards. "
    "Every group is taken to have {width}.",
    "lost host not healed": "The CRUSH rule of {pools:and} chooses hosts and then OSDs, so Ceph does not heal a lost "
    "host until it is replaced or taken out of the CRUSH map. host.delay is the time that you would take to do that. "
    "If you would wait for the new host, set it to host.replacement: the risk may be many times higher.",
    "OSDs passed over": "The CRUSH rule of {pools:and} never chooses {count:#OSD} of its root, such as osd.{osd}, so "
    "no shard lies there. Check that the tree is whole, and has each in a bucket of the type that the rule chooses.",
    "rule not shown": "The CRUSH rule of {pools:and} is not shown, and the real one may be riskier than the guess. "
    + _ADD_RULE,
    "root guessed": "The tree has several roots, and {root} is taken for {pools:and}. " + _ADD_RULE,
    "class guessed": "The OSDs are of several classes, and {device_class} is taken for {pools:and}. " + _ADD_RULE,
    "too few domains": "With {shards} shards and only {count:#failure domain} of the type {domain}, the OSD is taken "
    "as the domain of {pools:and}. " + _ADD_RULE,
    "rule may spread wider": "The CRUSH rule is guessed, and the real one may spread over each {bucket}. " + _ADD_RULE,
    # Ceph's groups.
    "groups not all listed": "Only {listed:,} of the {count:,} groups of {pools:and} are listed, so all are placed at "
    "random. " + _ADD_GROUPS,
    "groups do not fit": "Some listed groups of {pools:and} lack shards, or lie on other OSDs than their rule takes, "
    "so all are placed at random. Give outputs that were made at one time.",
    "map too large": "A scenario's maps can hold {limit:,} shards, so the groups of {pools:and} are placed at random.",
    "groups moving": "Data is moving in {count:#group} of {pools:and}. It is taken to be where it is going.",
    # Ceph's hardware.
    "hosts guessed": "No host or size is shown. OSDs that share no group are taken to share a host, so each shard has "
    "a host of its own. If the real ones do not, the risk is far higher. Add the output of `ceph osd df tree`.",
    "sizes from weights": "No size is shown, so each disk's capacity is its CRUSH weight in TiB.",
    "weights unlike sizes": "The CRUSH weight and the size disagree for {count:#OSD}, such as osd.{osd}. Capacities "
    "follow the weights, as the data does, so a warning about room may be wrong for those.",
    "hosts joined": "Hosts of the CRUSH map whose OSDs have the same hostname are taken as one machine.",
    "levels left out": "A scenario has only racks and sites, so the buckets of the type {types:and} are left out.",
    "never destroyed": "No {levels:or} is ever destroyed in this scenario. To count a fire or a flood, set "
    "{levels[0]}.destroyed_every.",
    "device of several classes": "OSDs of several classes share a drive. Each class is given a device of its own, "
    "which understates the risk for a pool that uses them all.",
    "device of unlike disks": "OSDs of unlike sizes share a drive. Each is given their mean size.",
    # Ceph's state.
    "no states shown": "The input does not show which OSDs are up, so all are taken to be. Add `ceph osd tree`.",
    "flags set": "Ceph is held back by {flags:and}. The scenario heals and scrubs as if no such flag were set, which "
    "understates the risk while one is.",
    "OSDs being emptied": "OSDs that are up but out are being emptied, and are left out: {count:,}, such as osd.{osd}.",
    "healed OSDs left out": "OSDs that are down and out, and taken as healed, are left out: {count:,}, such as "
    "osd.{osd}.",
    "unused OSDs down": "OSDs that are down, but have no weight or serve none of these pools, are left out: {count:,}, "
    "such as osd.{osd}.",
    "down and out": "OSDs that are down and out count as just failed: {count:,}, such as osd.{osd}. Ceph may have "
    "healed some or all of their data, so that overstates the risk. If `ceph status` shows no degraded group, add it "
    "to the input.",
    "unit may be only off": "Every OSD of {units:and} is down, and counts as destroyed, with its data. What is only "
    'switched off has lost nothing: remove it from start.lost, and set a mission such as "5 y".',
    "more down than can be spared": "More OSDs are down than a group of {pools:and} can spare. Groups that are placed "
    "at random may then be lost from the start, whether or not the real ones are. " + _ADD_GROUPS,
    "degraded with none down": "Some groups are degraded, though no OSD of these pools is down. They are taken as "
    "whole, which understates the risk until Ceph has healed them.",
}
