"""What an import could not represent, and what it did instead.

Most are shown with each result, away from the input, so they say where a line is.
"""

from collections.abc import Callable

from ...wording import counted

_ADD_RULE = "Add the output of `ceph osd crush rule dump`."


def _too_few_domains(shards: int, count: int, domain: str, each: int | None) -> str:
    taken = f"each is taken to hold {each}" if each else "its failure domain is taken to be the OSD"
    return (
        f"The pool has {shards} shards and only {counted(count, domain)}, so {taken}. If its rule allows only one in "
        "each, the pool never has all its shards, and the risk is higher."
    )


def _racks_evened(bucket: str, least: int, most: int, racks: int, hosts: int) -> str:
    span = f"{least} to {most}" if least < most else least
    return f"Each {bucket} has {span} hosts. They are taken as {racks} racks of {hosts}."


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
    # Ceph's code and rule.
    "no profile shown": "The pool's k and m are guessed from its size, stripe_width and min_size. Add the output of "
    "`ceph osd erasure-code-profile get NAME`.",
    "no pool shown": "No pool is shown, so it has 100 groups on a disk. Add the output of `ceph osd pool ls detail`.",
    "other pools left out": "The other pools are left out, and all the data on these OSDs is taken to be this pool's. "
    "If it holds little of it, lower cluster.fill.",
    "LRC not modelled": "Ceph's LRC is not modelled. It is taken as {data}+{parity}, without its local parities, "
    "which save it from some further losses and speed up its rebuilds.",
    "SHEC not modelled": 'The plugin "shec" is not modelled. It always survives the loss of c shards, so it is taken '
    "as {data}+{parity}, which overstates the risk and the usable space.",
    "rule takes several": "The CRUSH rule draws on several roots or classes. All shards are taken to lie in the "
    "first, {first}, spread as its last step spreads them.",
    "root guessed": "The tree has several roots, and the pool is taken to lie in {root}. " + _ADD_RULE,
    "class guessed": "The OSDs are of several classes, and the pool is taken to keep to {device_class}. " + _ADD_RULE,
    "too few domains": _too_few_domains,
    "rule may spread over racks": "If the CRUSH rule spreads over each {bucket} of the tree, set placement.domain = "
    '"rack".',
    # Ceph's hardware.
    "uneven hosts": "The hosts are uneven, with {least} to {most} OSDs and {osds} in all. They are taken as {hosts} "
    "hosts of {per_host}. The loss of a larger host would take longer to heal.",
    "racks left out": "Not every {bucket} has the same number of hosts, so they are left out. That matters if a whole "
    "one can be lost, or if the CRUSH rule spreads over them.",
    "racks evened": _racks_evened,
    "uneven OSDs": "The OSDs are uneven, from {least:size} to {most:size}. Each is taken as their mean, {mean:size}.",
    "classes taken as alike": "The pool lies on OSDs of the classes {classes:and}, which are all taken as alike.",
    "OSD being emptied": "An OSD that is up but out ({place}) is being emptied, and is left out.",
    "down and out": "An OSD that is down and out (input {place}) may be healed already, which the tree does not show. "
    "Such OSDs count as just failed, up to the {parity} that the code can spare. If `ceph status` shows no degraded "
    'objects, remove start.failed and set a mission such as "5 y".',
    "down in one domain": "{down} OSDs are down, but those in one {domain} never share a group, and a scenario fails "
    "random disks. They are taken as {failed:#failed disk}. More data is degraded than that, and for longer, so this "
    "understates the risk.",
}
