"""What Ceph would print of a made-up cluster."""

import json
from itertools import count

# An OSD is a letter. Each has its class, its weight, and whether it is up and in.
OSDS = {
    "h": ("hdd", 1, True, True),
    "H": ("hdd", 2, True, True),
    "s": ("ssd", 1, True, True),
    "d": ("hdd", 1, False, True),
    "o": ("hdd", 1, False, False),
    "e": ("hdd", 1, True, False),
    "z": ("hdd", 0, True, True),
}
BY_HOST = "take default; chooseleaf firstn 0 type host"


def hosts(*osds, prefix="n"):
    return {f"host {prefix}{number}": letters for number, letters in enumerate(osds)}


def inside(kind, *held):
    """Buckets of one type, named a, b and so on, each with its hosts."""
    return {f"{kind} {name}": hosts(*osds, prefix=name) for name, osds in zip("abcdef", held, strict=False)}


def _nodes(buckets):
    """Each bucket and OSD in the tree's order, as a table of `ceph osd tree --format json` with its depth."""
    osd_ids, bucket_ids, nodes = count(), count(-1, -1), []

    def add(title, held, depth):
        kind, name = title.split()
        nodes.append(node := {"id": next(bucket_ids), "name": name, "type": kind, "depth": depth})
        if isinstance(held, dict):
            children = [add(*each, depth + 1) for each in held.items()]
        else:
            children = [osd(*OSDS[letter], depth + 1) for letter in held]
            nodes.extend(children)
        node |= {"children": [each["id"] for each in children]}
        node |= {"crush_weight": sum(each["crush_weight"] for each in children)}
        return node

    def osd(device_class, weight, is_up, is_in, depth):
        number, state = next(osd_ids), {"status": "up" if is_up else "down", "reweight": int(is_in), "depth": depth}
        return {"id": number, "name": f"osd.{number}", "device_class": device_class, "crush_weight": weight} | state

    for root in (buckets if next(iter(buckets)).startswith("root") else {"root default": buckets}).items():
        add(*root, 0)
    return nodes


def tree(buckets):
    rows = ["ID    CLASS  WEIGHT     TYPE NAME  STATUS  REWEIGHT  PRI-AFF"]
    for node in _nodes(buckets):
        start = f"{node['id']:>6} {node.get('device_class', ''):5} {node['crush_weight']:12.5f}  "
        state = f"  {node['status']}  {node['reweight']}  1.00000" if node["id"] >= 0 else ""
        rows.append(start + "    " * node["depth"] + f"{node.get('type', '')} {node['name']}".strip() + state)
    return "\n".join(rows) + "\n"


def rule(steps, number=1):
    """Each `take` after the first has an `emit` before it."""
    lines = [f"\tstep {step}" for step in f"{steps.replace('; take', '; emit; take')}; emit".split("; ")]
    return "\n".join([f"rule r{number} {{", f"\tid {number}", "\ttype replicated", *lines, "}\n"])


def crush_text(buckets, steps=BY_HOST):
    nodes = {node["id"]: node for node in _nodes(buckets)}
    lines = [f"device {id_} {node['name']} class {node['device_class']}" for id_, node in nodes.items() if id_ >= 0]
    for node in (node for node in reversed(nodes.values()) if node["id"] < 0):
        lines += [f"{node['type']} {node['name']} {{", f"\tid {node['id']}\t\t# do not change", "\talg straw2"]
        lines += [f"\titem {nodes[each]['name']} weight {nodes[each]['crush_weight']:.3f}" for each in node["children"]]
        lines.append("}")
    return "\n".join(["# begin crush map", *lines, rule(steps), "# end crush map\n"])


def pool(size=3, data=None, number=1, rule=1, groups=8, name=None):
    """With `data` shards it is coded."""
    kind = f"erasure profile ec size {size} min_size {data + 1}" if data else f"replicated size {size} min_size 2"
    return (
        f"pool {number} '{name or f'p{number}'}' {kind} crush_rule {rule} object_hash rjenkins pg_num {groups} "
        f"pgp_num {groups} last_change 9 flags hashpspool stripe_width {4096 * (data or 0)} application rbd\n"
    )


def brief(up, acting=None, number=1, state="active+clean"):
    """`ceph pg dump pgs_brief`, which is in no order."""
    rows = [
        f"{number}.{seed:x}  {state}  {_list(wanted)}  {wanted[0]}  {_list(held)}  {held[0]}"
        for seed, (wanted, held) in enumerate(zip(up, acting or up, strict=True))
    ]
    return "\n".join(["PG_STAT  STATE  UP  UP_PRIMARY  ACTING  ACTING_PRIMARY", *reversed(rows), "dumped pgs_brief\n"])


def _list(osds):
    return f"[{','.join(map(str, osds))}]"


def metadata(number, hostname, data, db=None, size=2**40):
    drives = list(filter(None, (data, db)))
    return {
        "id": number,
        "front_addr": f"[v2:192.0.2.{number % 250}:6800/1]",
        "bluestore_bdev_devices": data,
        "bluestore_bdev_size": str(size),
        "device_ids": ",".join(f"{drive}=MAKER_SERIAL{number}" for drive in drives),
        "devices": ",".join(drives),
        "hostname": hostname,
    } | ({"bluefs_db_devices": db} if db else {})


def report(buckets, stored=(10**11,), groups=8, osd_metadata=()):
    """Each pool has three copies by host, and so many bytes."""
    nodes = {node["id"]: node for node in _nodes(buckets)}
    osds = [node for node in nodes.values() if node["id"] >= 0]
    settings = {"type": 1, "size": 3, "min_size": 2, "crush_rule": 1, "pg_num": groups}
    steps = [{"op": "take", "item_name": "default"}, {"op": "chooseleaf_firstn", "num": 0, "type": "host"}]

    def bucket(node, suffix):
        items = [{"id": each, "weight": nodes[each]["crush_weight"] * 65536} for each in node["children"]]
        number = node["id"] - 10**6 * bool(suffix)
        return {"id": number, "name": node["name"] + suffix, "type_name": node["type"], "items": items}

    def state(osd):
        up = {"up": int(osd["status"] == "up"), "in": osd["reweight"], "weight": osd["reweight"]}
        return {"osd": osd["id"], "public_addr": "192.0.2.1:6800/1"} | up

    document = {
        "cluster_fingerprint": "0",
        "osdmap": {
            "flags": "sortbitwise",
            "pools": [{"pool": n, "pool_name": f"p{n}"} | settings for n in range(1, len(stored) + 1)],
            "osds": list(map(state, osds)),
        },
        "osd_metadata": list(osd_metadata),
        "crushmap": {
            "devices": [{"id": osd["id"], "name": osd["name"], "class": osd["device_class"]} for osd in osds],
            "buckets": [bucket(node, end) for node in nodes.values() if node["id"] < 0 for end in ("", "~hdd")],
            "rules": [{"rule_id": 1, "rule_name": "r1", "steps": [*steps, {"op": "emit"}]}],
        },
        "pool_stats": [
            {"poolid": n, "stat_sum": {"num_bytes": size, "num_objects": size // 2**22}}
            for n, size in enumerate(stored, 1)
        ],
    }
    return f"{json.dumps(document, indent=4)}\nreport 12345\n"
