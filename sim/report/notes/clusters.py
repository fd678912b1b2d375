"""What a cluster's shortcuts leave out, and the routes that its sampler cannot force."""

from collections.abc import Callable

WORDS: dict[str, str | Callable[..., str]] = {
    "placement forgotten": (
        "counting groups forgets where a group lies once it is whole, and here the same disks are lost again"
    ),
    "stand-in blocks": "counting groups forgets where a stand-in lies, and here one may take a shard's last place",
    "stand-in reshapes": (
        "counting groups forgets where a stand-in lies, and here that changes what a host or rack holds"
    ),
    "disk refilled evenly": (
        "counting groups forgets which shards a new disk has been given, and here one is often lost again soon"
    ),
    "shards independent": (
        "counting groups spreads a group's shards in a domain independently, and here a domain is small"
    ),
    "shock not finished": (
        "counting groups takes the rest of a fatal shock to strike shards one by one, and a host holds several"
    ),
    "fewer groups": "Give the cluster fewer groups, so that each shard can be followed.",
    "crowded group": "a rare placement that crowds a group into few {level}s",
}
